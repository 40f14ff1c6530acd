//! From measured times to a process. Every process gets the measured mean, whatever its fit's own is, since the load on
//! a queue depends on nothing else.

use std::path::Path;
use std::sync::Arc;

use super::short;
use crate::model::process::{
    CENTRED_NOISE, DETERMINISTIC, ERLANG, GAMMA, HYPEREXPONENTIAL, MAP2, MMPP, PARETO, TRACE, Times, TraceFile,
};
use crate::model::text::rounded;
use crate::model::{Distribution, Process, Scope, limits};
use crate::workload::bursts::Modulation;
use crate::workload::fit::{Estimator, Fit, Fits};
use crate::workload::{Arrivals, Log, Sample, Step, Summary, gaps, lagged_correlations};

/// The shape of some times, apart from their mean.
#[derive(Clone, Debug)]
pub enum Shape {
    Exponential,
    /// The gamma distribution with this coefficient of variation.
    Moments(f64),
    Fitted(Fit),
    Bursts(Modulation),
    /// A MAP(2), by its SCV, its skewness and the decay of its autocorrelation.
    TwoPhase([f64; 3]),
    /// Fractional Gaussian noise, by its coefficient of variation, its Hurst parameter and its length.
    Noise([f64; 3]),
    Trace(TraceFile),
}

impl Shape {
    /// The best fit if it is a good one with about the right mean, and otherwise the first two moments.
    pub fn usual(summary: &Summary, fits: &Fits) -> Self {
        let is_good = |fit: &&Fit| fits.remarks.is_empty() && (fit.mean() / summary.mean - 1.0).abs() < 0.1;
        fits.ranked.first().filter(is_good).cloned().map_or(Self::Moments(summary.scv.sqrt()), Self::Fitted)
    }

    /// Its autocorrelation is decay^lag × (1 - 1/SCV) / 2, which is fitted to the first lags by least squares.
    pub fn two_phase(values: Vec<f64>) -> Result<Self, String> {
        let correlations = lagged_correlations(&values, &values, 200);
        let summary =
            Sample::new(values).map(|sample| sample.summary).filter(|summary| summary.scv >= 0.5 && summary.min >= 0.0);
        let Summary { scv, skewness, .. } = summary.ok_or("A MAP(2) needs times with an SCV of 0.5 or more.")?;
        let misfit = |decay: &f64| {
            (1..)
                .zip(&correlations[1..])
                .map(|(lag, found)| (decay.powi(lag) * (1.0 - 1.0 / scv) / 2.0 - found).powi(2))
                .sum::<f64>()
        };
        let decays = (0..2_000).map(|step| f64::from(step) / 2e3).chain((1..100).map(|step| f64::from(step) / -1e2));
        Ok(Self::TwoPhase([
            scv,
            skewness.max(0.0),
            decays.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(0.0),
        ]))
    }

    pub fn noise(log: &Log, arrivals: &Arrivals) -> Result<Self, String> {
        let hurst = arrivals.hurst.filter(|_| !arrivals.is_coarse());
        let hurst = hurst.ok_or("Noise needs exact or spread times, and enough of them for a Hurst parameter.")?;
        Ok(Self::Noise([arrivals.scv.sqrt(), hurst, log.records().min(limits::COUNT as usize) as f64]))
    }

    fn of_values(values: Vec<f64>) -> Option<(Self, f64)> {
        let sample = Sample::new(values)?;
        Some((Self::usual(&sample.summary, &Fits::of(&sample, Estimator::Likelihood, "")), sample.summary.mean))
    }

    /// The bursts, if there are any, since a distribution of gaps would lose them. With the mean gap.
    pub fn of_arrivals(log: &Log, arrivals: &Arrivals) -> (Self, f64) {
        let of_gaps = || {
            if let Some(windows) = arrivals.counted_windows {
                // A Poisson process's estimate has a variance of 3 over the number of windows. Near 0 it is far surer.
                let is_poisson = arrivals.scv.ln().abs() < 2.5 * (3.0 / windows as f64).sqrt();
                return Some(if is_poisson { Self::Exponential } else { Self::Moments(arrivals.scv.sqrt()) });
            }
            let spread = arrivals.is_coarse().then(|| log.clone().after(&Step::Spread { seed: 1 }).ok()).flatten();
            Some(Self::of_values(gaps(spread.as_ref().unwrap_or(log).times()?).collect())?.0)
        };
        (arrivals.bursts.map(Self::Bursts).or_else(of_gaps).unwrap_or(Self::Exponential), 1.0 / arrivals.rate)
    }

    /// Of the likeliest column of service times, with its mean in seconds.
    #[cfg(feature = "app")]
    pub fn of_service(log: &Log) -> Option<(Self, f64)> {
        let column = log.likely_service()?;
        let (shape, mean) = Self::of_values(column.numbers()?.to_vec())?;
        Some((shape, mean * column.unit?.seconds))
    }

    /// The file's text, and the shape that replays it from `path`.
    pub fn trace(times: impl Iterator<Item = f64>, path: &Path) -> Result<(String, Self), String> {
        // Twelve digits drop the noise of subtracting two times.
        let lines: Vec<String> = times.filter(|time| !time.is_nan()).map(|time| rounded(time, 12) + "\n").collect();
        let times: Vec<f64> = lines.iter().filter_map(|line| line.trim_end().parse().ok()).collect();
        let text = lines.concat();
        if times.iter().any(|time| *time < 0.0) || times.iter().all(|time| *time == 0.0) {
            return Err("A trace needs times that are not negative, and not all zero.".to_owned());
        } else if text.len() as u64 > limits::FILE_BYTES {
            return Err(format!(
                "A trace may have {} MB. Keep an interval of the log first.",
                limits::FILE_BYTES >> 20
            ));
        }
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let name = path.to_string_lossy().into_owned();
        Ok((text, Self::Trace(TraceFile { name, content: Some(Ok((path, Arc::new(Times::new(times))))) })))
    }

    pub fn with_mean(&self, mean: f64) -> Result<Process, String> {
        let process = match self {
            Self::Exponential => Process::exponential_mean(short(mean)),
            Self::Moments(cv) if *cv >= 0.001 => {
                Process::of(&GAMMA, &[("mean", &[short(mean)]), ("cv", &[short(*cv)])])
            }
            Self::Moments(_) => Process::of(&DETERMINISTIC, &[("mean", &[short(mean)])]),
            Self::Fitted(fit) => fitted(fit, mean)?,
            Self::Bursts(bursts) => {
                let pace = 1.0 / (mean * bursts.rate());
                let (rates, leaving) =
                    (bursts.rates.map(|rate| short(rate * pace)), bursts.seconds.map(|stay| short(pace / stay)));
                Process::of(&MMPP, &[("rates", &rates), ("leaving", &leaving)])
            }
            Self::TwoPhase(shape) => {
                let [scv, skewness, decay] = shape.map(|value| [short(value)]);
                Process::of(
                    &MAP2,
                    &[("mean", &[short(mean)]), ("scv", &scv), ("skewness", &skewness), ("decay", &decay)],
                )
            }
            Self::Noise(shape) => {
                let [cv, hurst, length] = shape.map(|value| [short(value)]);
                Process::of(
                    &CENTRED_NOISE,
                    &[("rate", &[short(1.0 / mean)]), ("cv", &cv), ("hurst", &hurst), ("length", &length)],
                )
            }
            Self::Trace(file) => {
                let own = Distribution::Trace { times: Arc::clone(file.times()?), scale: 1.0 }.mean();
                let mut process = Process::of(&TRACE, &[("scale", &[short(mean / own)])]);
                process.trace = Some(file.clone());
                process
            }
        };
        process.resolve(&Scope::new(&[])).map_err(|why| format!("The time {why}"))?;
        Ok(process)
    }
}

fn fitted(fit: &Fit, mean: f64) -> Result<Process, String> {
    Ok(match fit.distribution {
        Distribution::Exponential { .. } => Process::exponential_mean(short(mean)),
        Distribution::Gamma { shape, .. } if fit.family.name == ERLANG.name => {
            Process::of(&ERLANG, &[("mean", &[short(mean)]), ("phases", &[shape])])
        }
        Distribution::Hyperexponential { ref probabilities, ref rates } => {
            let rates: Vec<f64> = rates.iter().map(|rate| short(rate * fit.mean() / mean)).collect();
            let probabilities: Vec<f64> = probabilities.iter().copied().map(short).collect();
            Process::of(&HYPEREXPONENTIAL, &[("probabilities", &probabilities), ("rates", &rates)])
        }
        Distribution::Pareto { shape, .. } if shape <= 1.0 => {
            return Err(
                "This Pareto fit has no mean, so no queue could keep up. Choose another, or the trace.".to_owned()
            );
        }
        Distribution::Pareto { shape, .. } => {
            Process::of(&PARETO, &[("shape", &[short(shape)]), ("minimum", &[short(mean * (shape - 1.0) / shape)])])
        }
        _ => Process::of(fit.family, &[("mean", &[short(mean)]), ("cv", &[short(fit.distribution.cv())])]),
    })
}
