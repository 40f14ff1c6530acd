//! From each class's throughput and the jobs at each node to every other measure, by the operational laws.

use crate::model::check::{Resolved, Service};
use crate::model::{Code, Measure, Note};
use crate::results::{Cell, Kind, Results, Sheet};

/// The jobs of one class at one node. NaN stands for a value that the method can't give.
#[derive(Clone, Copy, Debug, Default)]
pub struct Presence {
    pub jobs: f64,
    /// The servers that they keep busy.
    pub busy: f64,
}

pub struct Flows {
    /// By class: arrivals or cycles per unit of time.
    pub throughput: Vec<f64>,
    /// By node, then class.
    pub presence: Vec<Vec<Presence>>,
    /// By node, then class: an overload upstream has cut the flow that the traffic equations give.
    pub throttled: Vec<Vec<bool>>,
}

impl Presence {
    pub const UNKNOWN: Self = Self { jobs: f64::NAN, busy: f64::NAN };

    fn waiting(self) -> f64 {
        let waiting = self.jobs - self.busy;
        // Less than this is the rounding error of the two terms.
        if waiting <= 1e-12 * self.jobs { 0.0 } else { waiting }
    }
}

impl Flows {
    pub fn results(&self, model: &Resolved, method: &'static str, kind: Kind) -> Results {
        let sheet = Sheet::new(model);
        let totals: Vec<Totals> = (0..model.classes.len()).map(|class| self.totals(model, class)).collect();
        let value = |cell: &Cell| {
            Some(self.value(model, &totals, cell)).filter(|_| !cell.is_unbounded(model, &model.overloads))
        };
        let rows: Vec<_> = sheet.cells.iter().map(|cell| sheet.row(*cell, method, kind, value(cell))).collect();
        let mut notes = Vec::new();
        if self.throttled.iter().flatten().any(|throttled| *throttled) && !model.overloads.is_empty() {
            let message = "Values that depend on what an overloaded station passes on are left out. A simulation gives those that exist.";
            notes.push(Note::info(Code::Unstable, message));
        }
        Results { rows, notes, run: None }
    }

    fn arrivals(&self, model: &Resolved, node: usize, class: usize) -> f64 {
        match model.nodes[node].stop(class).filter(|stop| stop.visits > 0.0) {
            Some(_) if self.throttled[node][class] => f64::NAN,
            Some(stop) => self.throughput[class] * stop.visits,
            None => 0.0,
        }
    }

    fn totals(&self, model: &Resolved, class: usize) -> Totals {
        let mut totals = Totals { completions: self.throughput[class], ..Totals::default() };
        for (node, presence) in self.presence.iter().map(|by_class| by_class[class]).enumerate() {
            totals.jobs += presence.jobs;
            totals.waiting += presence.waiting();
            if !model.nodes[node].stop(class).is_some_and(|stop| stop.thinking) {
                totals.not_thinking += presence.jobs;
            }
            if self.throttled[node][class] {
                totals.completions = f64::NAN;
            }
        }
        totals
    }

    fn value(&self, model: &Resolved, totals: &[Totals], cell: &Cell) -> f64 {
        let classes = || cell.class.map_or(0..model.classes.len(), |class| class..class + 1);
        let sum = |term: &dyn Fn(usize) -> f64| classes().map(term).sum::<f64>();
        let completions = sum(&|class| totals[class].completions);
        let Some(node) = cell.node else {
            let jobs = sum(&|class| totals[class].jobs);
            return match cell.measure {
                Measure::Throughput => completions,
                Measure::Jobs => jobs,
                Measure::QueueLength => sum(&|class| totals[class].waiting),
                Measure::ResponseTime => jobs / completions,
                Measure::UserResponseTime => sum(&|class| totals[class].not_thinking) / completions,
                Measure::Power => completions * completions / jobs,
                Measure::ArrivalRate => sum(&|class| model.classes[class].rate()),
                _ => 0.0,
            };
        };
        let presence = &self.presence[node];
        let arrivals = sum(&|class| self.arrivals(model, node, class));
        let jobs = sum(&|class| presence[class].jobs);
        let waiting = sum(&|class| presence[class].waiting());
        let is_overloaded = model.overloads.iter().any(|overload| overload.node == node);
        let servers = model.nodes[node].station().map_or(1.0, |station| f64::from(station.servers));
        match cell.measure {
            Measure::Throughput if is_overloaded => saturated_throughput(model, node, cell.class),
            Measure::Utilization if is_overloaded && is_all_of(model, node, cell.class) => 1.0,
            Measure::Throughput | Measure::ArrivalRate => arrivals,
            Measure::Utilization if model.nodes[node].service == Service::Delay => jobs,
            Measure::Utilization => (sum(&|class| presence[class].busy) / servers).clamp(0.0, 1.0),
            Measure::Jobs => jobs,
            Measure::QueueLength => waiting,
            Measure::WaitTime => waiting / arrivals,
            Measure::ResponseTime if model.nodes[node].service == Service::Sink => {
                sum(&|class| self.jobs_bound_for(model, node, class)) / arrivals
            }
            Measure::ResponseTime => jobs / arrivals,
            Measure::ResidenceTime if jobs == 0.0 => 0.0,
            Measure::ResidenceTime => jobs / completions,
            _ => 0.0,
        }
    }

    /// The mean number of jobs in the network that will leave by this sink.
    fn jobs_bound_for(&self, model: &Resolved, sink: usize, class: usize) -> f64 {
        if model.nodes[sink].stop(class).is_none() {
            return 0.0;
        }
        let chances = model.chances_of_ending_at(sink, class);
        self.presence
            .iter()
            .zip(chances)
            .filter(|(_, chance)| *chance > 0.0)
            .map(|(at, chance)| at[class].jobs * chance)
            .sum()
    }
}

#[derive(Default)]
struct Totals {
    completions: f64,
    jobs: f64,
    waiting: f64,
    not_thinking: f64,
}

/// Whether `class` stands for everything that comes to the node.
fn is_all_of(model: &Resolved, node: usize, class: Option<usize>) -> bool {
    class.is_none_or(|class| model.visitors(node).all(|(visitor, _)| visitor == class))
}

/// An overloaded station works flat out, which fixes its throughput if all its jobs have the same mean.
fn saturated_throughput(model: &Resolved, node: usize, class: Option<usize>) -> f64 {
    let mut means = model.visitors(node).map(|(_, stop)| stop.time.mean());
    match (model.nodes[node].station(), means.next()) {
        _ if class.is_some_and(|class| model.visitors(node).all(|(visitor, _)| visitor != class)) => 0.0,
        (Some(station), Some(mean)) if is_all_of(model, node, class) && means.all(|other| other == mean) => {
            station.top_speed() / mean
        }
        _ => f64::NAN,
    }
}
