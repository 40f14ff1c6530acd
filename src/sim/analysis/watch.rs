//! Which measures the automatic stop waits for, and which series must settle before it may.

use super::pool::PooledBatches;
use crate::model::check::{Overload, Resolved, ResolvedKind};
use crate::model::{Measure, Quantity};
use crate::results::{Cell, Sheet};
use crate::sim::engine::{ClassStat, NodeStat, TypeStat};
use crate::sim::plan::Plan;

/// With less than this share of both the traffic and the jobs, a station or class is not waited for.
const RARE: f64 = 0.01;
/// Waiting and loss are waited for from this share of the time or of the arrivals on.
const NOTICEABLE: f64 = 0.05;

/// Tells the significant measures from the rare ones, by what the run has seen so far.
pub struct Significance<'a> {
    plan: &'a Plan<'a>,
    pool: &'a PooledBatches<'a>,
    busiest_station: f64,
    job_time: f64,
    /// By class: the time that its jobs spend at the nodes that settle, other than thinking.
    active_time: Vec<f64>,
    firings: f64,
}

impl<'a> Significance<'a> {
    pub fn new(plan: &'a Plan<'a>, pool: &'a PooledBatches<'a>, overloads: &[Overload]) -> Self {
        let total = |sum: NodeStat, node: usize| pool.total(&plan.of_nodes(sum, Some(node), None));
        let stations = (0..plan.model.nodes.len()).filter(|node| plan.model.nodes[*node].kind.traits().is_watched);
        let settling = stations.clone().filter(|node| overloads.iter().all(|overload| overload.node != *node));
        let mut active_time = vec![0.0; plan.model.classes.len()];
        for (node_class, &(node, class)) in plan.node_classes.iter().enumerate() {
            let at = &plan.model.nodes[node];
            let is_active = !at.is_resource() && at.class(class).is_some_and(|at_node| !at_node.thinking);
            if is_active && overloads.iter().all(|overload| overload.node != node) {
                active_time[class] += pool.total(&[(plan.node_slot(node_class, NodeStat::JobTime), 1.0)]);
            }
        }
        Self {
            active_time,
            plan,
            pool,
            busiest_station: stations.map(|node| total(NodeStat::Arrivals, node)).fold(0.0, f64::max),
            job_time: settling.map(|node| total(NodeStat::JobTime, node)).sum(),
            firings: pool.total(&plan.firings(None, None)),
        }
    }

    fn total(&self, sum: NodeStat, cell: Cell) -> f64 {
        self.pool.total(&self.plan.of_nodes(sum, cell.node, cell.class))
    }

    /// At a node with no service time, a wait is compared with the jobs' time in the whole network.
    fn is_negligible_wait(&self, cell: Cell) -> bool {
        use Measure::*;
        let least = match cell.node.map(|node| &self.plan.model.nodes[node]) {
            Some(node) if node.limits_waiting_only() => NOTICEABLE,
            Some(node) if let ResolvedKind::Place { .. } = node.kind => RARE,
            _ => return false,
        };
        let whole = cell.class.map_or_else(
            || self.active_time.iter().sum(),
            |class| self.plan.model.chain_of(class).classes.iter().map(|class| self.active_time[*class]).sum::<f64>(),
        );
        matches!(cell.measure, Jobs | QueueLength | WaitTime | ResponseTime | ResidenceTime)
            && self.total(NodeStat::JobTime, cell) <= least * whole
    }

    pub fn is_significant(&self, cell: Cell) -> bool {
        if is_at_transition(cell, self.plan.model) {
            return self.pool.total(&self.plan.formula(cell).observations) > RARE * self.firings;
        }
        if self.plan.model.states.is_some() {
            let stays = |node| self.pool.total(&self.plan.of_nodes(NodeStat::Departures, node, None));
            return stays(cell.node) > RARE * stays(None) || self.total(NodeStat::JobTime, cell) > RARE * self.job_time;
        }
        if let Some(kind) = cell.part {
            let served = self.pool.total(&self.plan.of_type(TypeStat::Departures, cell, kind));
            return served > NOTICEABLE * self.busiest_station;
        }
        let completions = |class: Option<usize>| self.pool.total(&self.plan.of_classes(ClassStat::Completions, class));
        let is_busy = match cell.node {
            Some(_) => self.total(NodeStat::Arrivals, cell) > RARE * self.busiest_station,
            None => completions(cell.class) > RARE * completions(None),
        };
        let exceeds = |part: NodeStat, whole: NodeStat| self.total(part, cell) > NOTICEABLE * self.total(whole, cell);

        // Tokens can rest in a place for ever, and need never finish.
        let is_at_rest = || {
            let model = self.plan.model;
            let is_token = self.plan.has_tokens && cell.class.is_none_or(|class| model.chain_of(class).multiplies);
            let needs_completions = cell.node.is_none() || cell.measure == Measure::ResidenceTime;
            let is_rare = needs_completions && completions(cell.class) <= RARE * RARE * self.firings;
            is_token && (is_rare || (cell.node.is_some() && !is_busy))
        };
        (is_busy || self.total(NodeStat::JobTime, cell) > RARE * self.job_time)
            && !is_at_rest()
            && !self.is_negligible_wait(cell)
            && match cell.measure {
                Measure::ServiceLevel => true,
                measure if matches!(measure.tail_of().unwrap_or(measure), Measure::QueueLength | Measure::WaitTime) => {
                    exceeds(NodeStat::WaitingTime, NodeStat::JobTime)
                }
                Measure::HitRatio => {
                    let hits = self.pool.total(&self.plan.formula(cell).factors[0].0);
                    hits > RARE * self.total(NodeStat::Arrivals, cell)
                }
                Measure::DropRate | Measure::LossProbability => exceeds(NodeStat::Drops, NodeStat::Arrivals),
                Measure::AbandonRate | Measure::AbandonProbability => {
                    self.pool.total(&self.plan.abandons(cell.node, cell.class))
                        > NOTICEABLE * self.total(NodeStat::Arrivals, cell)
                }
                _ => true,
            }
    }
}

fn is_at_transition(cell: Cell, model: &Resolved) -> bool {
    cell.node.is_some_and(|node| !model.nodes[node].modes().is_empty())
}

fn is_usual(measure: Measure) -> bool {
    use Measure::*;
    let is_time = matches!(measure, ResponseTime | UserResponseTime | WaitTime | ResidenceTime);
    let is_rate =
        matches!(measure, Throughput | ArrivalRate | DropRate | AbandonRate | FiringRate | RewardRate | Power);
    is_time
        || is_rate
        || matches!(measure, ServiceLevel | Probability | AbsorptionTime | TotalReward)
        || matches!(measure, Utilization | Jobs | QueueLength | LossProbability | AbandonProbability | HitRatio)
}

/// The cells of the system and the stations that have a long-run value, each once.
pub fn candidates<'a>(plan: &'a Plan, sheet: &'a Sheet, overloads: &'a [Overload]) -> impl Iterator<Item = Cell> {
    let model = plan.model;
    sheet.cells.iter().copied().filter(move |cell| {
        let repeats_total = cell.class.is_some() && model.classes.len() == 1;
        !repeats_total
            && cell.aggregate.is_none()
            && cell.node.is_none_or(|node| model.nodes[node].kind.traits().is_watched)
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
        let mut visitors = cell.nodes(model).flat_map(|node| model.visitors(node));
        is_at_transition(*cell, model) || visitors.any(|(visitor, _)| cell.class.is_none_or(|class| class == visitor))
    };
    cells
        .filter(|cell| sheet.cells.contains(cell) && is_visited(cell) && has_long_run(*cell, model, overloads))
        .collect()
}
