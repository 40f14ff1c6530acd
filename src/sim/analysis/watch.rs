//! Which measures the automatic stop waits for, and which series must settle before it may.

use super::pool::Pool;
use crate::model::Measure;
use crate::model::check::{Overload, ResolvedNode, Service};
use crate::results::{Cell, Sheet};
use crate::sim::engine::{ClassSum, LaneSum};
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
    firings: f64,
}

impl<'a> Prominence<'a> {
    pub fn new(plan: &'a Plan<'a>, pool: &'a Pool<'a>, overloads: &[Overload]) -> Self {
        let total = |sum: LaneSum, node: usize| pool.total(&plan.of_lanes(sum, Some(node), None));
        let stations = (0..plan.model.nodes.len()).filter(|node| is_telling(&plan.model.nodes[*node]));
        let settling = stations.clone().filter(|node| overloads.iter().all(|overload| overload.node != *node));
        Self {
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

    pub fn is_everyday(&self, cell: Cell) -> bool {
        if cell.measure == Measure::FiringRate {
            return self.pool.total(&self.plan.firings(cell.node, cell.mode)) > RARE * self.firings;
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
            let is_token =
                !self.plan.modes.is_empty() && cell.class.is_none_or(|class| model.chain_of(class).multiplies);
            let needs_completions = cell.node.is_none() || cell.measure == Measure::ResidenceTime;
            let is_rare = needs_completions && completions(cell.class) <= RARE * RARE * self.firings;
            is_token && (is_rare || (cell.node.is_some() && !is_busy))
        };
        (is_busy || self.total(LaneSum::JobTime, cell) > RARE * self.job_time)
            && !is_at_rest()
            && match cell.measure {
                Measure::QueueLength | Measure::WaitTime => exceeds(LaneSum::WaitingTime, LaneSum::JobTime),
                Measure::DropRate | Measure::LossProbability => exceeds(LaneSum::Drops, LaneSum::Arrivals),
                Measure::AbandonRate | Measure::AbandonProbability => {
                    self.pool.total(&self.plan.abandons(cell.node, cell.class))
                        > NOTICEABLE * self.total(LaneSum::Arrivals, cell)
                }
                _ => true,
            }
    }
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
        )
}

fn is_usual(measure: Measure) -> bool {
    use Measure::*;
    let is_time = matches!(measure, ResponseTime | UserResponseTime | WaitTime | ResidenceTime);
    let is_rate =
        matches!(measure, Throughput | ArrivalRate | DropRate | AbandonRate | FiringRate | RewardRate | Power);
    is_time || is_rate || matches!(measure, Utilization | Jobs | QueueLength | LossProbability | AbandonProbability)
}

/// The cells of the system and the stations that have a long-run value, each once.
pub fn candidates<'a>(plan: &'a Plan, sheet: &'a Sheet, overloads: &'a [Overload]) -> impl Iterator<Item = Cell> {
    let model = plan.model;
    sheet.cells.iter().copied().filter(move |cell| {
        let repeats_total = cell.class.is_some() && model.classes.len() == 1;
        !repeats_total
            && cell.node.is_none_or(|node| is_telling(&model.nodes[node]))
            && is_usual(cell.measure)
            && !cell.is_unbounded(model, overloads)
    })
}

/// The user's own choice of cells, less those that can have no value. Empty if there is none.
pub fn marked(plan: &Plan, sheet: &Sheet, overloads: &[Overload]) -> Vec<Cell> {
    let model = plan.model;
    let cells = model.settings.watch.iter().map(|quantity| Cell::of(*quantity, model));
    let is_visited = |cell: &Cell| {
        let keeps_coming = |&(node, class): &(usize, usize)| model.visitors(node).any(|(visitor, _)| visitor == class);
        cell.measure == Measure::FiringRate
            || plan.lanes_of(cell.node, cell.class).any(|lane| keeps_coming(&plan.lanes[lane]))
    };
    cells
        .filter(|cell| sheet.cells.contains(cell) && is_visited(cell) && !cell.is_unbounded(model, overloads))
        .collect()
}
