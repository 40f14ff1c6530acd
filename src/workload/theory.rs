//! The distribution function of any distribution, for plotting.

use nalgebra::{DMatrix, RowDVector};
use statrs::distribution::{ContinuousCDF, Normal};

use super::fit::share_below;
use crate::model::Distribution as D;
use crate::model::limits::MATRIX_PHASES;
use crate::model::process::{dense, in_series};

/// The probability that one time is no longer than `start`, and than each of `steps` further steps. A burst process and
/// noise have none.
pub fn shares_below(distribution: &D, start: f64, step: f64, steps: usize) -> Option<Vec<f64>> {
    let times = || (0..=steps).map(|at| start + at as f64 * step);
    let of_phases = |initial: RowDVector<f64>, hidden: DMatrix<f64>| {
        let early = times().take_while(|time| *time < 0.0).count();
        let over = |time: f64| Some(&hidden * time).filter(|it| it.amax() < 1e9).map(|it| it.exp());
        let (first, step) = (initial * over(start + early as f64 * step)?, over(step)?);
        let later = std::iter::successors(Some(first), |phases| Some(phases * &step)).map(|phases| 1.0 - phases.sum());
        Some(std::iter::repeat_n(0.0, early).chain(later).take(steps + 1).collect())
    };
    Some(match *distribution {
        D::Deterministic(value) => times().map(|time| f64::from(time >= value)).collect(),
        D::Normal { mu, sigma } => {
            let normal = Normal::new(mu, sigma).ok()?;
            times().map(|time| 1.0 - normal.sf(time.max(0.0)) / normal.sf(0.0)).collect()
        }
        D::Coxian { ref rates, ref exits } if rates.len() <= MATRIX_PHASES => {
            let initial = RowDVector::from_fn(rates.len(), |_, phase| f64::from(phase == 0));
            of_phases(initial, dense(&in_series(rates, |phase| 1.0 - exits[phase])))?
        }
        D::PhaseType(ref markov) | D::Map(ref markov) => {
            of_phases(RowDVector::from_row_slice(&markov.initial), dense(&markov.hidden))?
        }
        D::Trace { times: ref trace, scale } => {
            // So long a trace is thinned, because the editor asks in every frame.
            let taken = trace.values.iter().step_by(trace.values.len().div_ceil(20_000));
            let (mut shares, weight) = (vec![0.0; steps + 1], 1.0 / taken.len() as f64);
            for time in taken {
                let edge = shares.get_mut(((time * scale - start) / step).ceil() as usize);
                edge.into_iter().for_each(|share| *share += weight);
            }
            (1..=steps).for_each(|at| shares[at] += shares[at - 1]);
            shares
        }
        _ => Some(Vec::from_iter(times().map(|time| share_below(distribution, time))))
            .filter(|shares| !shares.iter().any(|share| share.is_nan()))?,
    })
}

#[cfg(test)]
mod tests {
    use crate::model::process::FAMILIES;
    use crate::model::{Process, Scope};

    #[test]
    fn every_distribution_function_rises_to_one_and_gives_the_distributions_mean() {
        let mut plotted = 0;
        for family in FAMILIES {
            let Ok(time) = Process::default().converted(family, 0, &Scope::default()).resolve(&Scope::default()) else {
                continue;
            };
            let shares = super::shares_below(&time, -0.999, 0.002, 100_000).filter(|_| time.mean() > 0.0);
            let Some(shares) = shares else { continue };
            let mean: f64 = shares[500..].iter().map(|share| 0.002 * (1.0 - share)).sum();
            assert!(shares[499] == 0.0 && shares[100_000] > 0.995, "{}", family.name);
            assert!((mean / time.mean() - 1.0).abs() < 0.005, "{}", family.name);
            plotted += 1;
        }
        assert!(plotted >= 14);
    }
}
