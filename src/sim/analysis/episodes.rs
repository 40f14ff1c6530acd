//! An allowance for episodes that are rare but long: a yearly failure, a slow branch that one job in a million takes,
//! or a phase of an arrival process.
//!
//! A run that has met few of them gives a mean that is too low, and a variance that doesn't show it. The model tells
//! how often they come and, by a fluid approximation, about how much each adds.

use super::pool::{Estimate, PooledBatches};
use crate::model::Distribution;
use crate::model::Measure::*;
use crate::model::check::{Population, Resolved, Stoppage};
use crate::results::Cell;
use crate::sim::engine::{ClassStat, NodeStat};
use crate::sim::plan::{MOST_EVENTS, Plan};
use crate::sorting::Order;

/// With this many episodes, the run's own variance can be trusted.
const ENOUGH: f64 = 300.0;
/// An episode's effect grows with the square of its length. This is E[L⁴] / E[L²]² for an exponential length L.
const SPREAD: f64 = 6.0;
/// An episode that changes the system's jobs by less than this share is ignored. At most `MOST_KINDS` are kept.
const NEGLIGIBLE: f64 = 3e-3;
const MOST_KINDS: usize = 16;

/// One kind of episode. Its totals are over the run.
struct Episode {
    node: usize,
    /// How many the run should have met.
    count: f64,
    /// The time that open jobs wait because of them, if they gather without limit.
    waiting: f64,
    /// The class whose jobs take these long times, and the total of those.
    own: Option<(usize, f64)>,
    /// The share of the time in which the flow is not as usual.
    disruption: f64,
    /// Where the jobs gather.
    places: Vec<usize>,
}

#[derive(Default)]
pub struct Episodes {
    kinds: Vec<Episode>,
    duration: f64,
    /// The factor by which the run may still grow before its limit on events.
    room: f64,
}

impl Episode {
    /// The share of its totals that the run may have missed.
    fn doubt(&self) -> f64 {
        (2.0 * (SPREAD / self.count).sqrt()).min(2.0)
    }
}

fn mean_square(time: &Distribution) -> f64 {
    Some(time.mean().powi(2) * (1.0 + time.cv().powi(2))).filter(|square| square.is_finite()).unwrap_or(0.0)
}

/// The open jobs' waiting that one episode causes, if it raises a station's load to `peak` for a time with this mean
/// square, and leaves it this share of its speed.
fn backlog(model: &Resolved, node: usize, peak: f64, speed: f64, mean_square: f64) -> f64 {
    let load = model.load(node);
    let flow: f64 = model.visitors(node).map(|(class, at_node)| model.chain_of(class).rate * at_node.visits).sum();
    let excess = (peak * load - speed).max(0.0);
    let waiting = flow / load * excess * (1.0 + excess / (1.0 - load)) * mean_square / 2.0;
    if load > 0.0 && load < 1.0 { waiting } else { 0.0 }
}

/// Every kind that the model has, however common.
fn all_kinds(plan: &Plan, pool: &PooledBatches, duration: f64) -> Vec<Episode> {
    let model = plan.model;
    let mut kinds = Vec::new();
    let mut add = |node: usize, count: f64, each: f64, own, disruption| {
        kinds.push(Episode { node, count, waiting: count * each, own, disruption, places: Vec::new() });
    };
    for (node, at) in model.nodes.iter().enumerate().filter(|(_, at)| at.is_station()) {
        let servers = at.station().map_or(f64::INFINITY, |station| f64::from(station.servers));
        if let Some(breakdown) = at.station().and_then(|station| station.breakdown.as_ref()) {
            let cycle = breakdown.uptime.mean() + breakdown.repair.mean();
            let apart = if breakdown.together { 1.0 } else { servers };
            let each = backlog(model, node, 1.0, 1.0 - 1.0 / apart, mean_square(&breakdown.repair));
            add(node, apart * duration / cycle, each, None, breakdown.repair.mean() / cycle);
        }
        if let Some(vacation) = at.station().and_then(|station| station.vacation.as_ref()) {
            let count = vacation.after_service * pool.total(&plan.of_nodes(NodeStat::Departures, Some(node), None));
            let each = backlog(model, node, 1.0, 0.0, mean_square(&vacation.time));
            add(node, count, each, None, count * vacation.time.mean() / duration);
        }
        for (class, at_node) in model.visitors(node).filter(|(class, _)| model.chain_of(*class).has_exact_visits) {
            let chain = model.chain_of(class);
            let completions = |class: &usize| pool.total(&plan.of_classes(ClassStat::Completions, Some(*class)));
            let count = at_node.visits * chain.classes.iter().map(completions).sum::<f64>();
            let (time, stays) = (count * at_node.time.mean(), !at_node.discipline.shares());
            let each =
                if stays { backlog(model, node, 1.0, 1.0 - 1.0 / servers, mean_square(&at_node.time)) } else { 0.0 };
            // A slow closed job reduces the circulating population, and one that holds a server stops the others.
            let held =
                chain.jobs.map_or(0.0, |jobs| 1.0 / f64::from(jobs)).max(if stays { 1.0 / servers } else { 0.0 });
            add(node, count, each, Some((class, time)), held * time / duration);
            for (share, stay, factor) in at_node.time.phases_in_time() {
                let each = backlog(model, node, 1.0, factor, 2.0 * stay * stay);
                add(node, share * time / stay, each, None, share * (factor - 1.0).abs());
            }
            let Population::Open(gap) = &model.classes[class].population else { continue };
            let part = model.classes[class].rate() * at_node.demand() / model.open_load(node);
            for (share, stay, factor) in gap.phases_in_time() {
                let each = backlog(model, node, 1.0 + part * (factor - 1.0), 1.0, 2.0 * stay * stay);
                add(node, share * duration / stay, each, None, share * part * (factor - 1.0).abs());
            }
        }
    }
    kinds
}

impl Episodes {
    /// There are none up to a horizon, where the question is not about the long run.
    pub fn new(plan: &Plan, pool: &PooledBatches, steps: u64) -> Self {
        let (model, duration) = (plan.model, pool.total(&plan.duration()));
        if model.settings.horizon.is_some() {
            return Self::default();
        }
        let in_all = pool.total(&plan.of_classes(ClassStat::JobTime, None));
        let weight = |kind: &Episode| {
            kind.doubt() * ((kind.waiting + kind.own.map_or(0.0, |(_, time)| time)) / in_all + kind.disruption)
        };
        let mut kinds = all_kinds(plan, pool, duration);
        kinds.retain(|kind| kind.count > 0.0 && kind.count < ENOUGH && weight(kind) > NEGLIGIBLE);
        kinds.order_by(|a, b| weight(b).total_cmp(&weight(a)));
        kinds.truncate(MOST_KINDS);
        for kind in kinds.iter_mut().filter(|kind| kind.waiting > 0.0) {
            let class = kind.own.map(|(class, _)| class);
            let stoppage = Stoppage { class, ..model.stoppage(kind.node, &Distribution::Never) };
            kind.places = model.backlogs(&stoppage).iter().map(|backlog| backlog.node).collect();
        }
        Self { kinds, duration, room: MOST_EVENTS as f64 / steps as f64 }
    }

    pub fn widen(&self, estimate: Estimate, cell: Cell, plan: &Plan, pool: &PooledBatches) -> Estimate {
        // What never varied, such as a closed population, is not in doubt, unless it was never seen at all.
        let is_open = |value: &f64| {
            !self.kinds.is_empty() && (*value == 0.0 || estimate.precision.is_some_and(|share| share > 0.0))
        };
        let Some(value) = estimate.value.filter(is_open) else { return estimate };
        let (mut either, mut above, mut is_hopeless) = (0.0, 0.0, false);
        for kind in &self.kinds {
            let (both, more) = self.missed(kind, value, cell, plan, pool);
            (either, above) = (either + kind.doubt() * both, above + kind.doubt() * more);
            is_hopeless |= kind.count * self.room < ENOUGH && both + more > NEGLIGIBLE * value.abs();
        }
        if either + above <= NEGLIGIBLE * value.abs() {
            return estimate;
        }
        let (low, high) = estimate.interval().unwrap_or((value, value));
        let (low, high) = match cell.measure {
            Power => (low * value / (value + above) - either, high + either),
            _ => (low - either, high + either + above),
        };
        let unseen = estimate.unseen + if is_hopeless { (either + above) / value.abs() } else { 0.0 };
        let precision = Some((high - value).max(value - low) / value.abs());
        Estimate { precision, ends: Some((low, high)), unseen, ..estimate }
    }

    /// What one kind adds to a value in the long run: in either direction, and upwards.
    fn missed(&self, kind: &Episode, value: f64, cell: Cell, plan: &Plan, pool: &PooledBatches) -> (f64, f64) {
        let (model, own) = (plan.model, cell.own_node(plan.model));
        let is_related =
            |class: usize| cell.class.is_none_or(|ours| model.classes[ours].chain == model.classes[class].chain);
        if !model.visitors(kind.node).any(|(class, _)| is_related(class)) {
            return (0.0, 0.0);
        }
        let gathers = own.map_or(!kind.places.is_empty(), |node| kind.places.contains(&node));
        let waiting = if gathers { kind.waiting } else { 0.0 };
        let is_own = |(class, _): &(usize, f64)| match own {
            Some(node) => node == kind.node && cell.class.is_none_or(|ours| ours == *class),
            None => is_related(*class),
        };
        let serving = kind.own.filter(is_own).map_or(0.0, |(_, time)| time);
        // Converts a job-time into the unit of the value.
        let scaled = |time: f64, sum: NodeStat, class: Option<usize>| {
            let seen = pool.total(&plan.of_nodes(sum, own, class));
            if seen > 0.0 { value * time / seen } else { time / self.duration }
        };
        // The time of a visit changes only if these jobs are mixed with others.
        let is_alone = own.is_some_and(|node| cell.class.is_some() || model.visitors(node).count() == 1);
        let is_lost = kind.waiting > 0.0 && kind.places.is_empty() && own.is_none_or(|node| node == kind.node);
        let completions = || pool.total(&plan.of_chain(ClassStat::Completions, cell.class)).max(1.0);
        let more = match cell.measure {
            QueueLength | WaitTime => scaled(waiting, NodeStat::WaitingTime, None),
            // Jobs also wait while the backlog clears.
            WaitProbability if gathers => (kind.disruption / (1.0 - model.load(kind.node))).min(1.0 - value),
            ServiceLevel if gathers || is_lost => {
                return (kind.disruption / (1.0 - model.load(kind.node)).max(0.01), 0.0);
            }
            ResponseTime if is_alone => scaled(waiting, NodeStat::JobTime, None),
            Jobs | ResponseTime | UserResponseTime | ResidenceTime | SpanTime | SpanJobs | Power => {
                scaled(waiting, NodeStat::JobTime, None) + scaled(serving, NodeStat::JobTime, cell.class)
            }
            Utilization if value == 0.0 => serving / self.duration,
            Throughput | ArrivalRate if value == 0.0 && serving > 0.0 => kind.count / self.duration,
            Demand if value == 0.0 => serving / completions(),
            Visits if value == 0.0 && serving > 0.0 => kind.count / completions(),
            LossProbability | AbandonProbability if is_lost => kind.disruption,
            DropRate | AbandonRate if is_lost => {
                kind.disruption * model.chains.iter().map(|chain| chain.rate).sum::<f64>()
            }
            _ => 0.0,
        };
        (kind.disruption * value.abs(), more)
    }
}
