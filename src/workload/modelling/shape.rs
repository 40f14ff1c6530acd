//! From measured times to a process. Every process gets the measured mean, whatever its fit's own is, since the load on
//! a queue depends on nothing else.

use std::path::Path;
use std::sync::Arc;

use super::short;
use crate::model::process::{
    CENTRED_NOISE, DETERMINISTIC, ERLANG, Family, GAMMA, HYPEREXPONENTIAL, MAP2, MMPP, PARETO, TRACE, Times, TraceFile,
};
use crate::model::text::rounded;
use crate::model::{Distribution, Process, Scope, limits};
use crate::workload::bursts::Modulation;
use crate::workload::fit::{Estimator, Fit, Fits};
use crate::workload::{Arrivals, Error, Log, Sample, Step, Summary, gaps, lagged_correlations};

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
    pub fn two_phase(values: Vec<f64>) -> Result<Self, Error> {
        let correlations = lagged_correlations(&values, &values, 200);
        let summary =
            Sample::new(values).map(|sample| sample.summary).filter(|summary| summary.scv >= 0.5 && summary.min >= 0.0);
        let needs = "times with an SCV of 0.5 or more";
        let Summary { scv, skewness, .. } = summary.ok_or(Error::Unsuitable { what: "A MAP(2)", needs })?;
        let misfit = |decay: &f64| {
            let expected = |lag: i32| decay.powi(lag) * (1.0 - 1.0 / scv) / 2.0;
            (1..).zip(&correlations[1..]).map(|(lag, found)| (expected(lag) - found).powi(2)).sum::<f64>()
        };
        let decays = (0..2_000).map(|step| f64::from(step) / 2e3).chain((1..100).map(|step| f64::from(step) / -1e2));
        let decay = decays.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(0.0);
        Ok(Self::TwoPhase([scv, skewness.max(0.0), decay]))
    }

    pub fn noise(log: &Log, arrivals: &Arrivals) -> Result<Self, Error> {
        let needs = "exact or spread times, and enough of them for a Hurst parameter";
        let hurst =
            arrivals.hurst.filter(|_| !arrivals.is_coarse()).ok_or(Error::Unsuitable { what: "Noise", needs })?;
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
    pub fn of_service(log: &Log) -> Option<(Self, f64)> {
        let column = log.likely_service()?;
        let (shape, mean) = Self::of_values(column.numbers()?.to_vec())?;
        Some((shape, mean * column.unit?.seconds))
    }

    /// The file's text, and the shape that replays it from `path`.
    pub fn trace(times: impl Iterator<Item = f64>, path: &Path) -> Result<(String, Self), Error> {
        // Twelve digits drop the noise of subtracting two times.
        let lines: Vec<String> = times.filter(|time| !time.is_nan()).map(|time| rounded(time, 12) + "\n").collect();
        let times: Vec<f64> = lines.iter().filter_map(|line| line.trim_end().parse().ok()).collect();
        let text = lines.concat();
        if times.iter().any(|time| *time < 0.0) || times.iter().all(|time| *time == 0.0) {
            return Err(Error::Unsuitable { what: "A trace", needs: "times that are not negative, and not all zero" });
        } else if text.len() as u64 > limits::FILE_BYTES {
            return Err(Error::LongTrace);
        }
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let name = path.to_string_lossy().into_owned();
        Ok((text, Self::Trace(TraceFile { name, content: Some(Ok((path, Arc::new(Times::new(times))))) })))
    }

    pub fn with_mean(&self, mean: f64) -> Result<Process, Error> {
        let process = match self {
            Self::Exponential => Process::exponential_mean(short(mean)),
            Self::Moments(cv) if *cv >= 0.001 => process(&GAMMA, [("mean", mean), ("cv", *cv)]),
            Self::Moments(_) => process(&DETERMINISTIC, [("mean", mean)]),
            Self::Fitted(fit) => fitted(fit, mean)?,
            Self::Bursts(bursts) => {
                let pace = 1.0 / (mean * bursts.rate());
                let (rates, leaving) =
                    (bursts.rates.map(|rate| short(rate * pace)), bursts.seconds.map(|stay| short(pace / stay)));
                Process::of(&MMPP, &[("rates", &rates), ("leaving", &leaving)])
            }
            &Self::TwoPhase([scv, skewness, decay]) => {
                process(&MAP2, [("mean", mean), ("scv", scv), ("skewness", skewness), ("decay", decay)])
            }
            &Self::Noise([cv, hurst, length]) => {
                process(&CENTRED_NOISE, [("rate", 1.0 / mean), ("cv", cv), ("hurst", hurst), ("length", length)])
            }
            Self::Trace(file) => {
                let own =
                    Distribution::Trace { times: Arc::clone(file.times().map_err(Error::Trace)?), scale: 1.0 }.mean();
                let mut process = process(&TRACE, [("scale", mean / own)]);
                process.trace = Some(file.clone());
                process
            }
        };
        process.resolve(&Scope::new(&[]))?;
        Ok(process)
    }
}

/// Of a family whose parameters are single numbers.
fn process<const N: usize>(family: &'static Family, parameters: [(&str, f64); N]) -> Process {
    let parameters = parameters.map(|(name, value)| (name, [short(value)]));
    Process::of(family, &parameters.each_ref().map(|(name, value)| (*name, &value[..])))
}

fn fitted(fit: &Fit, mean: f64) -> Result<Process, Error> {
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
        Distribution::Coxian { ref rates, .. } => Process::of(
            fit.family,
            &[("rates", &Vec::from_iter(rates.iter().map(|rate| short(rate * fit.mean() / mean))))],
        ),
        Distribution::Uniform { min, max } => {
            process(fit.family, [("min", min * mean / fit.mean()), ("max", max * mean / fit.mean())])
        }
        Distribution::Pareto { shape, .. } if shape <= 1.0 => return Err(Error::InfiniteMean),
        Distribution::Pareto { shape, .. } => {
            process(&PARETO, [("shape", shape), ("minimum", mean * (shape - 1.0) / shape)])
        }
        _ => process(fit.family, [("mean", mean), ("cv", fit.distribution.cv())]),
    })
}
