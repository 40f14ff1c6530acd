//! Which measures the automatic stop waits for, and which series must settle before it may.

use super::pool::Pool;
use crate::model::check::{Overload, Resolved, ResolvedNode, Service};
use crate::model::{Measure, Quantity};
use crate::results::{Cell, Sheet};
use crate::sim::engine::{ClassSum, LaneSum, TypeSum};
use crate::sim::plan::Plan;

/// With less than this share of both the traffic and the jobs, a station or class is not waited for.
const RARE: f64 = 0.01;
/// Waiting and loss are waited for from this share of the time or of the arrivals on.
const NOTICEABLE: f64 = 0.05;

/// Tells the everyday from the rare, by what the run has seen so far.
pub struct Prominence<'a> {
    plan: &'a Plan<'a>,
    pool: &'a Pool<'a>,
    busiest_station: f64,
    job_time: f64,
    /// By class: the time that its jobs spend at the nodes that settle, other than thinking.
    active_time: Vec<f64>,
    firings: f64,
}

impl<'a> Prominence<'a> {
    pub fn new(plan: &'a Plan<'a>, pool: &'a Pool<'a>, overloads: &[Overload]) -> Self {
        let total = |sum: LaneSum, node: usize| pool.total(&plan.of_lanes(sum, Some(node), None));
        let stations = (0..plan.model.nodes.len()).filter(|node| is_telling(&plan.model.nodes[*node]));
        let settling = stations.clone().filter(|node| overloads.iter().all(|overload| overload.node != *node));
        let mut active_time = vec![0.0; plan.model.classes.len()];
        for (lane, &(node, class)) in plan.lanes.iter().enumerate() {
            let at = &plan.model.nodes[node];
            let is_active = !at.is_resource() && at.class(class).is_some_and(|stop| !stop.thinking);
            if is_active && overloads.iter().all(|overload| overload.node != node) {
                active_time[class] += pool.total(&[(plan.lane_slot(lane, LaneSum::JobTime), 1.0)]);
            }
        }
        Self {
            active_time,
            plan,
            pool,
            busiest_station: stations.map(|node| total(LaneSum::Arrivals, node)).fold(0.0, f64::max),
            job_time: settling.map(|node| total(LaneSum::JobTime, node)).sum(),
            firings: pool.total(&plan.firings(None, None)),
        }
    }

    fn total(&self, sum: LaneSum, cell: Cell) -> f64 {
        self.pool.total(&self.plan.of_lanes(sum, cell.node, cell.class))
    }

    /// At a node with no service, a wait has only the jobs' time in the whole network to be compared with.
    fn is_negligible_wait(&self, cell: Cell) -> bool {
        use Measure::*;
        let least = match cell.node.map(|node| &self.plan.model.nodes[node].service) {
            Some(Service::Acquire { .. } | Service::Gate { .. }) => NOTICEABLE,
            Some(Service::Place { .. }) => RARE,
            _ => return false,
        };
        let whole = cell.class.map_or_else(
            || self.active_time.iter().sum(),
            |class| self.plan.model.chain_of(class).classes.iter().map(|class| self.active_time[*class]).sum::<f64>(),
        );
        matches!(cell.measure, Jobs | QueueLength | WaitTime | ResponseTime | ResidenceTime)
            && self.total(LaneSum::JobTime, cell) <= least * whole
    }

    pub fn is_everyday(&self, cell: Cell) -> bool {
        if is_at_transition(cell, self.plan.model) {
            return self.pool.total(&self.plan.formula(cell).observations) > RARE * self.firings;
        }
        if let Some(kind) = cell.part {
            let served = self.pool.total(&self.plan.of_type(TypeSum::Departures, cell, kind));
            return served > NOTICEABLE * self.busiest_station;
        }
        let completions = |class: Option<usize>| self.pool.total(&self.plan.of_classes(ClassSum::Completions, class));
        let is_busy = match cell.node {
            Some(_) => self.total(LaneSum::Arrivals, cell) > RARE * self.busiest_station,
            None => completions(cell.class) > RARE * completions(None),
        };
        let exceeds = |part: LaneSum, whole: LaneSum| self.total(part, cell) > NOTICEABLE * self.total(whole, cell);

        // Tokens can rest in a place for ever, and need never finish.
        let is_at_rest = || {
            let model = self.plan.model;
            let is_token = self.plan.has_tokens && cell.class.is_none_or(|class| model.chain_of(class).multiplies);
            let needs_completions = cell.node.is_none() || cell.measure == Measure::ResidenceTime;
            let is_rare = needs_completions && completions(cell.class) <= RARE * RARE * self.firings;
            is_token && (is_rare || (cell.node.is_some() && !is_busy))
        };
        (is_busy || self.total(LaneSum::JobTime, cell) > RARE * self.job_time)
            && !is_at_rest()
            && !self.is_negligible_wait(cell)
            && match cell.measure {
                Measure::QueueLength | Measure::WaitTime => exceeds(LaneSum::WaitingTime, LaneSum::JobTime),
                Measure::HitRatio => {
                    let hits = self.pool.total(&self.plan.formula(cell).factors[0].0);
                    hits > RARE * self.total(LaneSum::Arrivals, cell)
                }
                Measure::DropRate | Measure::LossProbability => exceeds(LaneSum::Drops, LaneSum::Arrivals),
                Measure::AbandonRate | Measure::AbandonProbability => {
                    self.pool.total(&self.plan.abandons(cell.node, cell.class))
                        > NOTICEABLE * self.total(LaneSum::Arrivals, cell)
                }
                _ => true,
            }
    }
}

fn is_at_transition(cell: Cell, model: &Resolved) -> bool {
    cell.node.is_some_and(|node| !model.nodes[node].modes().is_empty())
}

/// Whether a node's means are waited for.
fn is_telling(node: &ResolvedNode) -> bool {
    node.holds_jobs()
        || matches!(
            node.service,
            Service::Place { .. }
                | Service::Transition(_)
                | Service::Acquire { .. }
                | Service::Region(_)
                | Service::Gate { .. }
                | Service::Cache(_)
        )
}

fn is_usual(measure: Measure) -> bool {
    use Measure::*;
    let is_time = matches!(measure, ResponseTime | UserResponseTime | WaitTime | ResidenceTime);
    let is_rate =
        matches!(measure, Throughput | ArrivalRate | DropRate | AbandonRate | FiringRate | RewardRate | Power);
    is_time
        || is_rate
        || matches!(measure, Utilization | Jobs | QueueLength | LossProbability | AbandonProbability | HitRatio)
}

/// The cells of the system and the stations that have a long-run value, each once.
pub fn candidates<'a>(plan: &'a Plan, sheet: &'a Sheet, overloads: &'a [Overload]) -> impl Iterator<Item = Cell> {
    let model = plan.model;
    sheet.cells.iter().copied().filter(move |cell| {
        let repeats_total = cell.class.is_some() && model.classes.len() == 1;
        !repeats_total
            && cell.node.is_none_or(|node| is_telling(&model.nodes[node]))
            && is_usual(cell.measure)
            && has_long_run(*cell, model, overloads)
    })
}

fn has_long_run(cell: Cell, model: &Resolved, overloads: &[Overload]) -> bool {
    !cell.is_unbounded(model, overloads) && !cell.is_infinite(model, &model.infinite_means)
}

/// The cells of some quantities, less those that can have no value.
pub fn marked(quantities: &[Quantity], plan: &Plan, sheet: &Sheet, overloads: &[Overload]) -> Vec<Cell> {
    let model = plan.model;
    let cells = quantities.iter().map(|quantity| Cell::of(*quantity, model));
    let is_visited = |cell: &Cell| {
        let keeps_coming = |&(node, class): &(usize, usize)| model.visitors(node).any(|(visitor, _)| visitor == class);
        is_at_transition(*cell, model)
            || plan.lanes_of(cell.node, cell.class).any(|lane| keeps_coming(&plan.lanes[lane]))
    };
    cells
        .filter(|cell| sheet.cells.contains(cell) && is_visited(cell) && has_long_run(*cell, model, overloads))
        .collect()
}
