//! Intervals for events that a run saw seldom or never, such as a rare loss.
//!
//! Such events come in clusters, and the clusters as a Poisson stream. So the count is a weighted sum of Poisson
//! variables, whose interval is that of Fay and Feuer (1997). Its upper end allows for one cluster more than was seen.

use statrs::distribution::{ContinuousCDF, Gamma};

use super::formula::{Formula, less};
use super::pool::{Estimate, PooledBatches};
use crate::model::Measure::{self, *};
use crate::model::check::{ClassAtNode, Resolved};
use crate::model::{Loss, WhenFull};
use crate::results::Cell;

/// Events are rare if they fall into fewer batches than this, and than this share of them.
const FEWEST_BATCHES: usize = 100;
const LEAST_SHARE: f64 = 0.25;
/// A cluster that was not seen may have this many events, or this many times the variance over the mean of a queue's
/// jobs. In M/M/1/K, that ratio is the mean number lost in a busy period that loses any.
pub const LEAST_CLUSTER: f64 = 5.0;
const DISPERSIONS: f64 = 3.0;

/// Whether it is the rate or the share of an event that may be rare.
pub fn counts_events(measure: Measure) -> bool {
    let of_losses = matches!(measure, DropRate | LossProbability | AbandonRate | AbandonProbability | BalkRate);
    of_losses || matches!(measure, RenegeRate | RetryRate | MissProbability | ExceedProbability | WaitProbability)
}

/// The size of a cluster, for queues with these distributions of their jobs.
pub fn cluster_size<'a>(queues: impl Iterator<Item = &'a [f64]>) -> f64 {
    let dispersion = |probabilities: &[f64]| {
        let moment =
            |order: i32| (0..).zip(probabilities).map(|(jobs, share)| share * f64::from(jobs).powi(order)).sum::<f64>();
        moment(2) / moment(1) - moment(1)
    };
    queues.map(|queue| DISPERSIONS * dispersion(queue)).fold(LEAST_CLUSTER, f64::max)
}

/// Gives the estimate of a count its interval, if the events were rare.
pub fn refine(estimate: Estimate, formula: &Formula, pool: &PooledBatches, cluster: impl Fn() -> f64) -> Estimate {
    let (Some(value), series) = (estimate.value, pool.series(&formula.factors[0].0)) else { return estimate };
    let (batches, active) =
        (series.iter().flatten().count(), series.iter().flatten().filter(|count| **count > 0.0).count());
    if estimate.precision.is_some() && (active >= FEWEST_BATCHES || active as f64 >= LEAST_SHARE * batches as f64) {
        return estimate;
    }
    let clusters = || series.iter().flat_map(|run| run.split(|count| *count <= 0.0)).map(|run| run.iter().sum::<f64>());
    let (total, squares) = (clusters().sum::<f64>(), clusters().map(|size| size * size).sum::<f64>());
    let extra = clusters().fold(cluster(), f64::max);
    let quantile = |mean: f64, variance: f64, level: f64| {
        Gamma::new(mean * mean / variance, 1.0).map_or(0.0, |gamma| gamma.inverse_cdf(level) * variance / mean)
    };
    let whole = pool.total(&formula.factors[1].0);
    let low = quantile(total, squares, (1.0 - pool.confidence) / 2.0) / whole;
    let high = quantile(total + extra, squares + extra * extra, (1.0 + pool.confidence) / 2.0) / whole;
    Estimate { ends: Some((low, high)), precision: (value > 0.0).then(|| high / value - 1.0), ..estimate }
}

/// Gives a share, such as a hit ratio, its interval if the hits or the misses were rare. Each has its size of cluster.
pub fn refine_share(
    hits: Estimate,
    mut formula: Formula,
    pool: &PooledBatches,
    cluster: impl Fn() -> f64,
    of_misses: f64,
) -> Estimate {
    let is_constant = hits.precision == Some(0.0);
    let hits = Estimate { precision: hits.precision.filter(|_| !is_constant), ..hits };
    let Some(ratio) = hits.value.filter(|ratio| *ratio > 0.5) else {
        return refine(hits, &formula, pool, cluster);
    };
    formula.factors[0].0 = less(formula.factors[1].0.clone(), std::mem::take(&mut formula.factors[0].0));
    let misses = Estimate { value: Some(1.0 - ratio), ends: None, ..hits };
    let Some((low, high)) = refine(misses, &formula, pool, || of_misses).ends else { return hits };
    Estimate { ends: Some(((1.0 - high).max(0.0), 1.0 - low)), precision: Some((ratio + high - 1.0) / ratio), ..hits }
}

/// Gives a service level its interval if the prompt starts, or the others, were rare.
pub fn refine_level(level: Estimate, formula: Formula, pool: &PooledBatches, cluster: f64) -> Estimate {
    let refined = refine_share(level, formula, pool, || cluster, cluster);
    match refined.value.zip(refined.ends).filter(|(value, _)| *value > 0.5) {
        // A job that waits from one batch into the next looks like a miss, so the misses seen may be none.
        Some((_, (low, _))) => Estimate { ends: Some((low, 1.0)), ..refined },
        None => refined,
    }
}

/// Whether a cache can miss in the long run.
pub fn can_miss(model: &Resolved, cell: Cell) -> bool {
    cell.node.and_then(|node| model.nodes[node].cache()).is_some_and(|cache| {
        let ranges = || cache.lookups.iter().flatten().map(|lookup| &lookup.popularity.items);
        let span = ranges().map(|items| *items.end()).max().zip(ranges().map(|items| *items.start()).min());
        cache.time_to_live.is_some() || span.is_some_and(|(last, first)| last - first >= cache.lists.iter().sum())
    })
}

/// Whether the model lets the event of a cell happen at all.
pub fn can_happen(model: &Resolved, cell: Cell) -> bool {
    let allows = |node: usize, class: usize, at_node: &ClassAtNode| {
        let at = &model.nodes[node];
        let can_be_full = if at.station().is_some() { model.may_drop(node) } else { at.can_be_full(class) };
        // The system doesn't count a job that is diverted.
        let counts = |loss: Loss| cell.node.is_some() || at_node.loses(loss);
        match cell.measure {
            DropRate | LossProbability => match at.limits() {
                Some(region) => region.drops[class] && !region.limits.is_empty(),
                None => {
                    at_node.routing.rule.may_lose()
                        || (can_be_full && model.drops_when_full(node, class) && counts(Loss::Drop))
                }
            },
            RetryRate => can_be_full && matches!(at_node.when_full, WhenFull::Retry(_)),
            BalkRate => at_node.balking.is_some() && counts(Loss::Balk),
            RenegeRate => at_node.patience.is_some() && counts(Loss::Renege),
            AbandonRate | AbandonProbability if cell.node.is_none() => at_node.can_leave_early(),
            AbandonRate | AbandonProbability => at_node.can_abandon(),
            _ => true,
        }
    };
    let is_meant = |class: usize| {
        cell.class.is_none_or(|own| {
            let may_become = cell.node.is_none_or(|node| model.nodes[node].changes_class());
            own == class || (may_become && model.classes[own].chain == model.classes[class].chain)
        })
    };
    cell.nodes(model).any(|node| model.visitors(node).any(|(class, at)| is_meant(class) && allows(node, class, at)))
}
