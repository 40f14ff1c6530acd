//! Which measures the automatic stop waits for, and which series must settle before it may.

use super::pool::Pool;
use crate::model::Measure;
use crate::model::check::Overload;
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
}

impl<'a> Prominence<'a> {
    pub fn new(plan: &'a Plan<'a>, pool: &'a Pool<'a>, overloads: &[Overload]) -> Self {
        let total = |sum: LaneSum, node: usize| pool.total(&plan.of_lanes(sum, Some(node), None));
        let stations = (0..plan.model.nodes.len()).filter(|node| plan.model.nodes[*node].holds_jobs());
        let settling = stations.clone().filter(|node| overloads.iter().all(|overload| overload.node != *node));
        Self {
            plan,
            pool,
            busiest_station: stations.map(|node| total(LaneSum::Arrivals, node)).fold(0.0, f64::max),
            job_time: settling.map(|node| total(LaneSum::JobTime, node)).sum(),
        }
    }

    fn total(&self, sum: LaneSum, cell: Cell) -> f64 {
        self.pool.total(&self.plan.of_lanes(sum, cell.node, cell.class))
    }

    pub fn is_everyday(&self, cell: Cell) -> bool {
        let completions = |class: Option<usize>| self.pool.total(&self.plan.of_classes(ClassSum::Completions, class));
        let is_busy = match cell.node {
            Some(_) => self.total(LaneSum::Arrivals, cell) > RARE * self.busiest_station,
            None => completions(cell.class) > RARE * completions(None),
        };
        let exceeds = |part: LaneSum, whole: LaneSum| self.total(part, cell) > NOTICEABLE * self.total(whole, cell);
        (is_busy || self.total(LaneSum::JobTime, cell) > RARE * self.job_time)
            && match cell.measure {
                Measure::QueueLength | Measure::WaitTime => exceeds(LaneSum::WaitingTime, LaneSum::JobTime),
                Measure::DropRate | Measure::LossProbability => exceeds(LaneSum::Drops, LaneSum::Arrivals),
                _ => true,
            }
    }
}

/// The cells of the system and the stations that have a long-run value, each once.
pub fn candidates<'a>(plan: &'a Plan, sheet: &'a Sheet, overloads: &'a [Overload]) -> impl Iterator<Item = Cell> {
    let model = plan.model;
    sheet.cells.iter().copied().filter(move |cell| {
        let repeats_total = cell.class.is_some() && model.classes.len() == 1;
        !repeats_total
            && cell.node.is_none_or(|node| model.nodes[node].holds_jobs())
            && !cell.is_unbounded(model, overloads)
    })
}

/// The user's own choice of cells, less those that can have no value. Empty if there is none.
pub fn marked(plan: &Plan, sheet: &Sheet, overloads: &[Overload]) -> Vec<Cell> {
    let model = plan.model;
    let cells = model.settings.watch.iter().map(|quantity| Cell {
        measure: quantity.measure,
        node: quantity.node.and_then(|id| model.node_index(id)),
        class: quantity.class.and_then(|id| model.class_index(id)),
        mode: None,
    });
    let is_visited = |cell: &Cell| {
        let keeps_coming = |&(node, class): &(usize, usize)| model.visitors(node).any(|(visitor, _)| visitor == class);
        plan.lanes_of(cell.node, cell.class).any(|lane| keeps_coming(&plan.lanes[lane]))
    };
    cells
        .filter(|cell| sheet.cells.contains(cell) && is_visited(cell) && !cell.is_unbounded(model, overloads))
        .collect()
}
