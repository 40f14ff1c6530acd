//! The replications' kept batches, pooled into one estimate and interval for each measure.

use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};

use super::formula::Formula;
use super::spectral;
use crate::sim::history::History;

/// A measure seen in fewer batches than this has no meaningful variance.
const FEWEST_ACTIVE_BATCHES: usize = 10;
/// The replications are taken to disagree if chance would spread them so widely less often than this.
const DISAGREEMENT_LEVEL: f64 = 0.001;

/// The variance is taken to be at least that of plain batch means, with this many batches in each. The spectral
/// estimate is noisy, and a run would otherwise stop just when it happens to be low.
const GROUPS: [usize; 2] = [4, 16];
const ROUNDING: f64 = 1e-12;

/// A factor of a formula: its series by replication and batch, its total, and its power.
type Factor = (Vec<Vec<f64>>, f64, i32);

/// A replication's history from the end of its warm-up on.
#[derive(Clone, Copy)]
pub struct AfterWarmup<'a> {
    pub history: &'a History,
    pub first: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub value: Option<f64>,
    /// Half the interval's width, as a share of the value.
    pub precision: Option<f64>,
    pub observations: f64,
    /// The ends of an interval that is not symmetric.
    pub ends: Option<(f64, f64)>,
    /// The part of `precision` that allows for very long times which the run may not have drawn.
    pub unseen: f64,
}

impl Estimate {
    pub fn interval(&self) -> Option<(f64, f64)> {
        let around =
            |(value, precision): (f64, f64)| (value - value.abs() * precision, value + value.abs() * precision);
        self.ends.or(self.value.zip(self.precision).map(around))
    }
}

#[derive(Default)]
pub struct PooledBatches<'a> {
    replications: Vec<AfterWarmup<'a>>,
    pub confidence: f64,
    /// Student's t for the spectral estimates together, and for the spread between replications.
    within_quantile: f64,
    between_quantile: Option<f64>,
    disagreement_ratio: f64,
    /// The batches in a period of the model's schedules. Within one, they differ by more than chance.
    in_period: usize,
}

/// Student's t quantile for a two-sided confidence interval.
pub fn student(freedom: f64, confidence: f64) -> Option<f64> {
    Some(StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf((1.0 + confidence) / 2.0))
}

impl<'a> PooledBatches<'a> {
    pub fn new(replications: Vec<AfterWarmup<'a>>, confidence: f64, in_period: usize) -> Self {
        let count = replications.len() as f64;
        let within = count * spectral::DEGREES_OF_FREEDOM;
        let quantile = |freedom: f64| student(freedom, confidence);
        let ratio = FisherSnedecor::new(count - 1.0, within).map(|ratio| ratio.inverse_cdf(1.0 - DISAGREEMENT_LEVEL));
        Self {
            replications,
            confidence,
            within_quantile: quantile(within).unwrap_or(f64::INFINITY),
            between_quantile: quantile(count - 1.0),
            disagreement_ratio: ratio.unwrap_or(f64::INFINITY),
            in_period,
        }
    }

    /// One replication, for its totals only.
    pub fn totals_of(replication: AfterWarmup<'a>) -> Self {
        Self { replications: vec![replication], ..Self::default() }
    }

    /// By replication, then batch.
    pub fn series(&self, terms: &[(usize, f64)]) -> Vec<Vec<f64>> {
        self.replications.iter().map(|kept| kept.history.series(terms, kept.first..kept.history.batches)).collect()
    }

    pub fn total(&self, terms: &[(usize, f64)]) -> f64 {
        self.replications.iter().map(|kept| kept.history.total(terms, kept.first)).sum()
    }

    pub fn estimate(&self, formula: &Formula) -> Estimate {
        let observations = self.total(&formula.observations);
        let factors = Vec::from_iter(formula.factors.iter().map(|(terms, power)| {
            let series = self.series(terms);
            let total = series.iter().flatten().sum::<f64>();
            (series, total, *power)
        }));
        let value = formula.value(factors.iter().map(|(_, total, _)| *total));
        let precision = match value {
            // The numerator has no terms, so the value is exactly zero.
            Some(_) if formula.factors[0].0.is_empty() => Some(0.0),
            Some(value) if value != 0.0 => {
                self.precision(&factors, observations, formula.may_be_constant).map(|it| formula.precision(value, it))
            }
            Some(_) if formula.is_scv && observations >= FEWEST_ACTIVE_BATCHES as f64 => Some(0.0),
            _ => None,
        };
        Estimate { value, precision, observations, ..Estimate::default() }
    }

    fn precision(&self, factors: &[Factor], observations: f64, may_be_constant: bool) -> Option<f64> {
        // Each batch's part in the relative error of the value, to first order. They sum to zero.
        let part = |run: usize, batch: usize| {
            factors.iter().map(|(series, total, power)| f64::from(*power) * series[run][batch] / total).sum::<f64>()
        };
        let numerator = &factors[0].0;
        let parts =
            numerator.iter().enumerate().map(|(run, series)| (0..series.len()).map(|batch| part(run, batch)).collect());
        let parts: Vec<Vec<f64>> = parts.collect();
        let all_parts = || parts.iter().flatten();
        if may_be_constant && all_parts().nth(1).is_some() && all_parts().all(|part| part.abs() < ROUNDING) {
            return Some(0.0);
        }
        let active = numerator.iter().flatten().filter(|sum| **sum != 0.0).count();
        let count = parts.len() as f64;
        let between = count / (count - 1.0) * parts.iter().map(|run| run.iter().sum::<f64>().powi(2)).sum::<f64>();
        let from_spread = self.between_quantile.map(|quantile| quantile * between.sqrt());
        if parts.iter().all(|run| run.len() == 1) {
            return from_spread.filter(|_| active >= FEWEST_ACTIVE_BATCHES.min(parts.len()));
        }
        let by_groups = GROUPS.map(|size| {
            let groups = parts.iter().flat_map(|run| run.chunks(size.max(self.in_period)));
            groups.map(|group| group.iter().sum::<f64>().powi(2)).sum::<f64>()
        });
        let by_spectrum = parts.into_iter().map(spectral::variance_of_total).sum::<Option<f64>>()?;
        let within = by_groups.into_iter().fold(by_spectrum, f64::max);
        let half_width = match from_spread {
            _ if active < FEWEST_ACTIVE_BATCHES => return None,
            Some(from_spread) if between > self.disagreement_ratio * within => from_spread,
            _ => self.within_quantile * within.sqrt(),
        };
        // Even with no chance involved, a replication can end one observation earlier or later.
        Some(half_width.max(count / observations.max(count)))
    }
}
