//! Estimates for groups, and for the mean over a node's copies. Their sums are added up batch by batch, so that an
//! interval takes in how the nodes move together.

use super::formula::{Formula, times};
use super::pool::{Estimate, student};
use crate::model::Measure;
use crate::results::{Cell, Recipe};
use crate::sim::engine::Meter;
use crate::sim::history::WeightedSum;
use crate::sim::plan::Plan;

impl Plan<'_> {
    /// `None` for the largest of some values, which is no ratio of sums.
    pub fn aggregate_formula(&self, cell: Cell, recipe: Recipe) -> Option<Formula> {
        let total = |sum: &[(Cell, f64)], of: &dyn Fn(Cell) -> WeightedSum| -> WeightedSum {
            sum.iter().flat_map(|(cell, weight)| times(of(*cell), *weight)).collect()
        };
        // Each term is a total over the duration.
        let numerator = |cell: Cell| self.formula(cell).factors.swap_remove(0).0;
        Some(match recipe {
            Recipe::Mean(copies) => copies.into_iter().map(|copy| self.formula(copy)).reduce(pooled)?,
            Recipe::Sum(sum) => {
                let observations = total(&sum, &|cell| self.formula(cell).observations);
                let is_sealed = cell.group_sums(self.model)?.throughput.as_ref().is_none_or(Vec::is_empty);
                Formula {
                    may_be_constant: is_sealed,
                    ..Formula::ratio(total(&sum, &numerator), self.duration(), observations)
                }
            }
            Recipe::Little(jobs, flow) => {
                // As at a node, only the visits that have ended count.
                let time = |cell: Cell| match cell.measure {
                    Measure::Jobs => self.stays(cell.node, cell.class),
                    Measure::SpanJobs => self.of_meters(Meter::SpanTime, cell.node, cell.class),
                    _ => numerator(cell),
                };
                Formula::per(total(&jobs, &time), total(&flow, &numerator))
            }
            Recipe::Largest(_) => return None,
        })
    }
}

fn pooled(mut all: Formula, one: Formula) -> Formula {
    all.factors.iter_mut().zip(one.factors).for_each(|((terms, _), (more, _))| terms.extend(more));
    all.observations.extend(one.observations);
    all
}

/// The position of the highest estimate.
pub fn highest(estimates: &[Estimate]) -> usize {
    let value = |index: &usize| estimates[*index].value.unwrap_or(0.0);
    (0..estimates.len()).max_by(|a, b| value(a).total_cmp(&value(b))).unwrap_or(0)
}

/// An estimate of the largest of some means. Any of those that come close could be on top by chance, so the lower end
/// allows for them all (Bonferroni).
pub fn largest(estimates: &[Estimate], confidence: f64) -> Estimate {
    /// About as few as an estimate has, which makes the allowance no smaller than it should be.
    const FREEDOM: f64 = 10.0;
    let top = estimates[highest(estimates)];
    let Some((value, (low, high))) = top.value.zip(top.interval()).filter(|(value, _)| *value > 0.0) else {
        return top;
    };
    let rivals = || estimates.iter().filter_map(Estimate::interval).map(|(_, high)| high).filter(|high| *high >= low);
    let quantile = |count: usize| student(FREEDOM, 1.0 - (1.0 - confidence) / count as f64).unwrap_or(1.0);
    let (low, high) = (value - (value - low) * quantile(rivals().count()) / quantile(1), rivals().fold(high, f64::max));
    Estimate { precision: Some((value - low).max(high - value) / value), ends: Some((low, high)), ..top }
}

/// What a run may have missed of a value, as shares of it.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    below: f64,
    above: f64,
    unseen: f64,
}

impl Allowance {
    /// That of a sum, given each term's weight and its estimate with no error but its allowance.
    pub fn of_sum(terms: impl Iterator<Item = (Estimate, f64)>) -> Self {
        let (mut total, mut sum) = (0.0, Self::default());
        for (estimate, weight) in terms {
            let value = estimate.value.unwrap_or(0.0);
            let (low, high) = estimate.ends.unwrap_or((value, value));
            total += weight * value;
            sum.below += weight * (value - low);
            sum.above += weight * (high - value);
            sum.unseen += weight * value * estimate.unseen;
        }
        let share = |amount: f64| if total > 0.0 { amount / total } else { 0.0 };
        Self { below: share(sum.below), above: share(sum.above), unseen: share(sum.unseen) }
    }

    /// That of a ratio, to first order.
    pub fn over(self, other: Self) -> Self {
        Self { below: self.below + other.above, above: self.above + other.below, unseen: self.unseen + other.unseen }
    }

    pub fn widen(self, estimate: Estimate) -> Estimate {
        match estimate.value.zip(estimate.precision) {
            Some((value, precision)) if precision > 0.0 && self.below + self.above > 0.0 => {
                let (below, above) = (precision + self.below, precision + self.above);
                let ends = Some((value * (1.0 - below), value * (1.0 + above)));
                Estimate { precision: Some(below.max(above)), ends, unseen: self.unseen, ..estimate }
            }
            _ => estimate,
        }
    }
}
