//! The shape of a distribution, for plotting.

use nalgebra::{DMatrix, RowDVector};
use statrs::distribution::{Continuous, ContinuousCDF, Gamma, LogNormal, Normal, Pareto, Weibull};

use crate::model::Distribution as D;
use crate::model::limits::MATRIX_PHASES;
use crate::model::process::{dense, in_series};

/// The density of one time, in the middle of each of `points` equal steps from zero to `end`. A trace gives its
/// histogram. A fixed time and a burst process have none.
pub fn density(distribution: &D, end: f64, points: usize) -> Option<Vec<f64>> {
    let step = end / points as f64;
    let sample = |at: &dyn Fn(f64) -> f64| (0..points).map(|point| at((point as f64 + 0.5) * step)).collect();
    let of = |family: &dyn Continuous<f64, f64>| sample(&|time| family.pdf(time));
    Some(match *distribution {
        D::Exponential { mean } => sample(&|time| (-time / mean).exp() / mean),
        D::Uniform { min, max } => sample(&|time| f64::from((min..=max).contains(&time)) / (max - min)),
        D::Gamma { shape, scale } => {
            let gamma = Gamma::new(shape, 1.0 / scale).ok()?;
            sample(&|time| gamma.ln_pdf(time).exp())
        }
        D::Pareto { shape, minimum } => of(&Pareto::new(minimum, shape).ok()?),
        D::Lognormal { mu, sigma } => of(&LogNormal::new(mu, sigma).ok()?),
        D::Weibull { shape, scale } => of(&Weibull::new(shape, scale).ok()?),
        D::Normal { mu, sigma } => {
            let normal = Normal::new(mu, sigma).ok()?;
            sample(&|time| normal.pdf(time) / normal.sf(0.0))
        }
        D::Hyperexponential { ref probabilities, ref rates } => {
            sample(&|time| probabilities.iter().zip(rates).map(|(p, rate)| p * rate * (-rate * time).exp()).sum())
        }
        D::Coxian { ref rates, ref exits } if rates.len() <= MATRIX_PHASES => {
            let hidden = dense(&in_series(rates, |phase| 1.0 - exits[phase]));
            phase_type(RowDVector::from_fn(rates.len(), |_, phase| f64::from(phase == 0)), &hidden, step, points)?
        }
        D::PhaseType(ref markov) | D::Map(ref markov) => {
            phase_type(RowDVector::from_row_slice(&markov.initial), &dense(&markov.hidden), step, points)?
        }
        D::Trace { ref times, scale } => {
            // So long a trace is thinned, because the editor asks in every frame.
            let stride = times.values.len().div_ceil(20_000);
            let (mut bins, taken) = (vec![0.0; points], times.values.iter().step_by(stride));
            let weight = 1.0 / (step * taken.len() as f64);
            for time in taken {
                bins.get_mut((time * scale / step) as usize).into_iter().for_each(|bin| *bin += weight);
            }
            bins
        }
        _ => return None,
    })
}

fn phase_type(initial: RowDVector<f64>, hidden: &DMatrix<f64>, step: f64, points: usize) -> Option<Vec<f64>> {
    let half_step = hidden * (step / 2.0);
    let half_step = (half_step.amax() < 1e9).then(|| half_step.exp())?;
    let (ending, whole_step) = (-hidden.column_sum(), &half_step * &half_step);
    let phases = std::iter::successors(Some(initial * half_step), |phases| Some(phases * &whole_step));
    Some(phases.take(points).map(|phases| (phases * &ending)[0]).collect())
}

#[cfg(test)]
mod tests {
    use crate::model::process::FAMILIES;
    use crate::model::{Process, Scope};

    #[test]
    fn every_density_has_unit_area_and_the_distributions_mean() {
        let mut plotted = 0;
        for family in FAMILIES {
            let Ok(time) = Process::default().converted(family, 0, &Scope::default()).resolve(&Scope::default()) else {
                continue;
            };
            let Some(density) = super::density(&time, 200.0, 100_000) else { continue };
            let moment = |order: i32| -> f64 {
                let points = density.iter().enumerate();
                points.map(|(point, density)| 0.002 * density * ((point as f64 + 0.5) * 0.002).powi(order)).sum()
            };
            let (area, mean) = (moment(0), moment(1));
            assert!((area - 1.0).abs() < 0.005 && (mean / time.mean() - 1.0).abs() < 0.005, "{}", family.name);
            plotted += 1;
        }
        assert!(plotted >= 14);
    }
}
