//! Fitting distributions to a sample, and ranking the fits.

mod density;
mod estimate;

pub(super) use density::share_below;
use rayon::prelude::*;

use super::sample::thinned;
use super::{Remark, Sample};
use crate::model::Distribution;
use crate::model::process::{self, Family};
use crate::model::text::rounded;
use crate::solve::roots::bisect;
use crate::sorting::Order;

/// A larger sample is judged by this many of its quantiles.
const POINTS: usize = 20_000;
/// Fits this close in AIC are equally well supported (Burnham and Anderson, 2002), so the simpler goes first.
const AIC_TIE: f64 = 2.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Estimator {
    #[default]
    Likelihood,
    Moments,
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub family: &'static Family,
    pub distribution: Distribution,
    pub aic: f64,
    /// The Kolmogorov-Smirnov distance: the largest gap between its distribution function and the data's.
    pub ks: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Fits {
    /// The best first.
    pub ranked: Vec<Fit>,
    pub remarks: Vec<Remark>,
}

impl Fit {
    fn judge(family: &'static Family, distribution: Distribution, points: &[f64]) -> Self {
        let count = points.len() as f64;
        let gap = |(rank, value): (usize, &f64)| {
            let share = density::share_below(&distribution, *value);
            f64::max(share - rank as f64 / count, (rank + 1) as f64 / count - share)
        };
        let ks = points.iter().enumerate().map(gap).fold(0.0, f64::max);
        let likelihood: f64 = points.iter().map(|value| density::log_density(&distribution, *value)).sum();
        let mut fit = Self { family, distribution, aic: 0.0, ks };
        fit.aic = 2.0 * (fit.freedom() as f64 - likelihood);
        fit
    }

    /// Whole numbers of phases are not counted, so that an Erlang can win over the gamma that contains it.
    fn freedom(&self) -> usize {
        self.parameters().iter().filter(|(name, _)| *name != "phases").count()
    }

    pub fn parameters(&self) -> Vec<(&'static str, f64)> {
        match self.distribution {
            Distribution::Gamma { shape, scale } if self.family.name == process::ERLANG.name => {
                vec![("phases", shape), ("mean", shape * scale)]
            }
            Distribution::Gamma { shape, scale } | Distribution::Weibull { shape, scale } => {
                vec![("shape", shape), ("scale", scale)]
            }
            Distribution::Hyperexponential { ref probabilities, ref rates } => {
                vec![("probability", probabilities[0]), ("rate1", rates[0]), ("rate2", rates[1])]
            }
            Distribution::Coxian { ref rates, .. } => vec![("rate1", rates[0]), ("rate2", rates[1])],
            Distribution::Uniform { min, max } => vec![("min", min), ("max", max)],
            Distribution::Lognormal { mu, sigma } => vec![("mu", mu), ("sigma", sigma)],
            Distribution::Pareto { shape, minimum } => vec![("shape", shape), ("minimum", minimum)],
            _ => vec![("mean", self.distribution.mean())],
        }
    }

    /// As in `shape 2.01, scale 0.5`.
    pub fn parameter_text(&self) -> String {
        let texts: Vec<String> =
            self.parameters().iter().map(|(name, value)| format!("{name} {}", rounded(*value, 4))).collect();
        texts.join(", ")
    }

    pub fn mean(&self) -> f64 {
        match self.distribution {
            Distribution::Pareto { shape, .. } if shape <= 1.0 => f64::INFINITY,
            _ => self.distribution.mean(),
        }
    }

    pub fn share_below(&self, value: f64) -> f64 {
        density::share_below(&self.distribution, value)
    }

    /// The points of a QQ plot.
    pub fn quantiles(&self, sample: &Sample) -> Vec<[f64; 2]> {
        let quantile = |share: f64| bisect(-100.0, 100.0, |log: f64| self.share_below(log.exp()) < share).exp();
        super::sample::quantile_pairs(positive(sample), quantile)
    }
}

fn positive(sample: &Sample) -> &[f64] {
    &sample.sorted[sample.sorted.partition_point(|value| *value <= 0.0)..]
}

impl Fits {
    /// `subject` names the numbers in remarks.
    pub fn of(sample: &Sample, estimator: Estimator, subject: &str) -> Self {
        let none = |why: &str| {
            let remarks = vec![Remark::new("no-fit", format!("Nothing is fitted to {subject}: {why}."))];
            Self { ranked: Vec::new(), remarks }
        };
        let values = positive(sample);
        if sample.summary.min < 0.0 {
            return none("some values are negative, and times can't be");
        } else if values.len() < 3 {
            return none("fewer than three values are above zero");
        }
        let points = thinned(values, POINTS);
        let Some(members) = estimate::all(values, &points, estimator) else { return none("the values hardly vary") };
        let mut ranked: Vec<Fit> =
            members.into_par_iter().map(|(family, member)| Fit::judge(family, member, &points)).collect();
        ranked.retain(|fit| !fit.aic.is_nan());
        ranked.order_by(|a, b| a.aic.total_cmp(&b.aic));
        let tied = ranked.iter().take_while(|fit| fit.aic <= ranked[0].aic + AIC_TIE).count();
        ranked[..tied].order_by_key(Fit::freedom);
        // A fit by moments that rules out a value or two has no AIC, so its distance places it.
        for at in ranked.partition_point(|fit| fit.aic.is_finite())..ranked.len() {
            let place = ranked.iter().position(|other| other.ks >= ranked[at].ks).unwrap_or(at);
            ranked[place..=at].rotate_right(1);
        }

        let mut remarks = Vec::new();
        let zeros = sample.sorted.len() - values.len();
        if zeros > 0 {
            let message = format!("The fits to {subject} leave out the zeros, {zeros} of {}.", sample.sorted.len());
            remarks.push(Remark::new("zeros", message));
        }
        // Beyond chance at the 1% level, and large enough to matter.
        if let Some(best) = ranked.first().filter(|best| best.ks > f64::max(0.05, 1.63 / (points.len() as f64).sqrt()))
        {
            let message =
                format!("Even the best fit to {subject} is poor, with a distance of {}.", rounded(best.ks, 2));
            remarks.push(Remark::new("poor-fit", message + " Look for clusters, or replay the trace."));
        }
        Self { ranked, remarks }
    }
}
