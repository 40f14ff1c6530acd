//! An allowance for the very long times that a run may not have drawn.
//!
//! With a heavy tail, much of a mean is due to times that come once in many runs. A run without one gives a value that
//! is too low, and a variance that doesn't show it. The distribution tells how much is missing, so the interval is
//! widened by that: upwards for the waits, which follow the second moment, and both ways for what follows the first.

use super::pool::{Estimate, PooledBatches};
use crate::model::Distribution;
use crate::model::Measure::*;
use crate::model::check::Population;
use crate::results::Cell;
use crate::sim::engine::{ClassStat, NodeStat};
use crate::sim::plan::Plan;
use crate::sorting::Order;

/// Times so long that a run is expected to draw only this many may all be missing from it.
const UNSEEN_DRAWS: f64 = 3.0;
/// A smaller allowance changes no interval that is worth reading.
const NEGLIGIBLE: f64 = 1e-3;
/// The backlogs at other nodes are traced only for this many of the heaviest stoppages.
const MOST_TRACED: usize = 8;
/// An error in a load grows into one this many times as large in a wait, at most.
const MOST_GAIN: f64 = 20.0;

/// Each field is the amount that may be missing, as a share of the amount seen.
#[derive(Default)]
pub struct TailAllowance {
    /// By node: of its waiting, and of its jobs.
    waits: Vec<(f64, f64)>,
    /// By node: of its work.
    works: Vec<f64>,
    /// Of the system's waiting, of its jobs, and of its work or its arrivals.
    system_waits: (f64, f64),
    system_work: f64,
    /// From a relative error in the work to one in the times, at the busiest open station.
    gain: f64,
}

/// The part of a moment that so many draws may lack, as a share of the rest.
fn missing(time: &Distribution, order: f64, draws: f64) -> f64 {
    let share = if time.has_moment(order) { time.tail_share(order, (UNSEEN_DRAWS / draws).min(0.5)) } else { 0.0 };
    share / (1.0 - share).max(1e-3)
}

/// Raises the upper end for a standard deviation or an SCV, which follow higher moments than any mean does.
pub fn widen_spread(estimate: Estimate, cell: Cell, plan: &Plan, pool: &PooledBatches) -> Estimate {
    let draws = |node: usize| pool.total(&plan.of_nodes(NodeStat::Departures, Some(node), None));
    let of_times = cell.spread_by(plan.model).into_iter().map(|(node, time, order)| missing(time, order, draws(node)));
    let share = of_times.fold(0.0, f64::max);
    match estimate.value.zip(estimate.interval()) {
        Some((value, (low, high))) if share > NEGLIGIBLE && value > 0.0 => {
            let unseen =
                if cell.measure == DepartureScv { share * (value + 1.0) / value } else { (1.0 + share).sqrt() - 1.0 };
            let high = value + (high - value).hypot(value * unseen);
            let precision = Some((high - value).max(value - low) / value);
            Estimate { precision, ends: Some((low, high)), unseen: estimate.unseen + unseen, ..estimate }
        }
        _ => estimate,
    }
}

impl TailAllowance {
    pub fn new(plan: &Plan, pool: &PooledBatches) -> Self {
        let model = plan.model;
        if !model.all_times().iter().any(|(_, time)| time.has_long_tail()) {
            return Self::default();
        }
        let total =
            |sum: NodeStat, node: usize, class: Option<usize>| pool.total(&plan.of_nodes(sum, Some(node), class));
        let nodes = || 0..model.nodes.len();
        let by_node = |sum: NodeStat| Vec::from_iter(nodes().map(|node| total(sum, node, None).max(0.0)));
        let (waiting, present) = (by_node(NodeStat::WaitingTime), by_node(NodeStat::JobTime));
        let in_all = pool.total(&plan.of_classes(ClassStat::JobTime, None)).max(f64::MIN_POSITIVE);

        let stoppages = model.stoppages().into_iter().map(|stoppage| {
            let served = || total(NodeStat::Departures, stoppage.node, stoppage.class);
            let draws = stoppage.cycle.map_or_else(served, |cycle| pool.total(&plan.duration()) / cycle);
            (missing(stoppage.time, stoppage.order, draws), stoppage)
        });
        let mut stoppages: Vec<_> = stoppages.filter(|(share, _)| *share > NEGLIGIBLE).collect();
        stoppages.order_by(|a, b| (b.0 * waiting[b.1.node]).total_cmp(&(a.0 * waiting[a.1.node])));
        let mut waits = vec![0.0f64; model.nodes.len()];
        for (rank, (share, stoppage)) in stoppages.iter().enumerate() {
            let places = match rank < MOST_TRACED {
                true => model.backlogs(stoppage).iter().map(|backlog| backlog.node).collect(),
                false => vec![stoppage.node],
            };
            places.into_iter().for_each(|node| waits[node] = waits[node].max(*share));
        }
        let unseen_wait: f64 = nodes().map(|node| waits[node] * waiting[node]).sum();

        let work = |node: usize| {
            let of_class = |(class, at_node): (usize, &crate::model::check::ClassAtNode)| {
                let draws = total(NodeStat::Departures, node, Some(class));
                (draws * at_node.time.mean(), missing(&at_node.time, 1.0, draws))
            };
            let classes = model.visitors(node).map(of_class);
            let (work, unseen) = classes.fold((0.0, 0.0), |sum, (work, share)| (sum.0 + work, sum.1 + work * share));
            if work > 0.0 { unseen / work } else { 0.0 }
        };
        let works: Vec<f64> = nodes().map(work).collect();
        let arrivals = |class: Option<usize>| pool.total(&plan.of_classes(ClassStat::Arrivals, class));
        let gaps = model.classes.iter().enumerate().map(|(index, class)| match &class.population {
            Population::Open(gap) if arrivals(Some(index)) > 0.0 => {
                missing(gap, 1.0, arrivals(Some(index))) * arrivals(Some(index)) / arrivals(None)
            }
            _ => 0.0,
        });
        let busiest = nodes().map(|node| model.load(node)).filter(|load| *load < 1.0).fold(0.0, f64::max);
        Self {
            system_waits: (unseen_wait / waiting.iter().sum::<f64>().max(f64::MIN_POSITIVE), unseen_wait / in_all),
            system_work: gaps.sum::<f64>() + nodes().map(|node| works[node] * present[node] / in_all).sum::<f64>(),
            waits: nodes()
                .map(|node| (waits[node], waits[node] * waiting[node] / present[node].max(f64::MIN_POSITIVE)))
                .collect(),
            works,
            gain: (1.0 / (1.0 - busiest)).min(MOST_GAIN),
        }
    }

    pub fn widen(&self, estimate: Estimate, cell: Cell, plan: &Plan) -> Estimate {
        let Some((value, precision)) = estimate.value.zip(estimate.precision) else { return estimate };
        if self.works.is_empty() || precision == 0.0 || estimate.ends.is_some() {
            return estimate;
        }
        let (of_waiting, of_jobs) = cell.own_node(plan.model).map_or(self.system_waits, |node| self.waits[node]);
        let is_closed = cell.class.is_some_and(|class| plan.model.chain_of(class).jobs.is_some());
        let wait = match cell.measure {
            _ if is_closed => 0.0,
            QueueLength | WaitTime | OrbitJobs | OrbitTime | RetryRate | Lateness | Tardiness => of_waiting,
            Jobs | ResponseTime | UserResponseTime | ResidenceTime | SpanTime | SpanJobs | Power => of_jobs,
            _ => 0.0,
        };
        let is_linear = matches!(cell.measure, Throughput | ArrivalRate | Utilization | FiringRate | Visits | Demand);
        let work = self.system_work.max(cell.node.map_or(0.0, |node| self.works[node]))
            * if is_linear { 1.0 } else { self.gain };
        if wait + work < NEGLIGIBLE {
            return estimate;
        }
        let (near, far) = (precision.hypot(work), precision.hypot(work + wait));
        // The power falls as the wait grows.
        let (below, above) = if cell.measure == Power { (far, near) } else { (near, far) };
        let ends = Some((value - value.abs() * below, value + value.abs() * above));
        Estimate { precision: Some(far), ends, unseen: work + wait, ..estimate }
    }
}
