//! Each measure that needs no histogram, as a ratio of the engine's sums.

use crate::model::Measure::{self, *};
use crate::model::check::ResolvedKind;
use crate::results::Cell;
use crate::sim::engine::{ClassStat, Meter, NodeStat, TypeStat};
use crate::sim::history::WeightedSum;
use crate::sim::plan::Plan;

#[derive(Default)]
pub struct Formula {
    /// The measure is the product of these totals, each to its power. The first is the numerator.
    pub factors: Vec<(WeightedSum, i32)>,
    /// Counts the events that the measure rests on.
    pub observations: WeightedSum,
    /// Whether a constant series is exact, as a closed class's population is, and not a sign of too short a run.
    pub may_be_constant: bool,
    pub is_signed: bool,
    /// Whether the product is a mean square over a squared mean, and the measure 1 less than that.
    pub is_scv: bool,
}

impl Formula {
    pub(super) fn ratio(numerator: WeightedSum, denominator: WeightedSum, observations: WeightedSum) -> Self {
        Self { factors: vec![(numerator, 1), (denominator, -1)], observations, ..Self::default() }
    }

    /// The mean for each of some events, which are also its observations.
    pub(super) fn per(total: WeightedSum, events: WeightedSum) -> Self {
        Self::ratio(total, events.clone(), events)
    }

    /// From the total of each factor.
    pub fn value(&self, totals: impl Iterator<Item = f64>) -> Option<f64> {
        let least = if self.is_signed { f64::MIN } else { 0.0 };
        let value: f64 = totals.zip(&self.factors).map(|(total, (_, power))| total.max(least).powi(*power)).product();
        let scv = if value > 1.0 + 1e-9 { value - 1.0 } else { 0.0 };
        value.is_finite().then_some(if self.is_scv { scv } else { value })
    }

    /// The relative error of the measure's `value`, from that of the product.
    pub fn precision(&self, value: f64, of_product: f64) -> f64 {
        if self.is_scv && value > 0.0 { of_product * (value + 1.0) / value } else { of_product }
    }
}

const ABANDONS: [ClassStat; 3] = [ClassStat::Balks, ClassStat::Reneges, ClassStat::Exits];

fn sum_of(slots: impl Iterator<Item = usize>) -> WeightedSum {
    slots.map(|slot| (slot, 1.0)).collect()
}

pub(super) fn times(terms: WeightedSum, factor: f64) -> WeightedSum {
    terms.into_iter().map(|(slot, weight)| (slot, weight * factor)).collect()
}

pub(super) fn less(whole: WeightedSum, part: WeightedSum) -> WeightedSum {
    [whole, times(part, -1.0)].concat()
}

impl Plan<'_> {
    /// A statistic summed over this node and this class. `None` matches any.
    pub fn of_nodes(&self, sum: NodeStat, node: Option<usize>, class: Option<usize>) -> WeightedSum {
        sum_of(self.node_classes_of(node, class).map(|node_class| self.node_slot(node_class, sum)))
    }

    pub fn of_meters(&self, meter: Meter, node: Option<usize>, class: Option<usize>) -> WeightedSum {
        sum_of(self.node_classes_of(node, class).filter_map(|node_class| self.meter_slot(node_class, meter)))
    }

    pub fn of_classes(&self, sum: ClassStat, class: Option<usize>) -> WeightedSum {
        self.of_classes_that(sum, |other| class.is_none_or(|class| class == other))
    }

    fn of_classes_that(&self, sum: ClassStat, counts: impl Fn(usize) -> bool) -> WeightedSum {
        sum_of((0..self.model.classes.len()).filter(|class| counts(*class)).map(|class| self.class_slot(class, sum)))
    }

    /// Over a class's whole chain, or over all classes.
    pub fn of_chain(&self, sum: ClassStat, class: Option<usize>) -> WeightedSum {
        let classes = &self.model.classes;
        self.of_classes_that(sum, |other| class.is_none_or(|class| classes[class].chain == classes[other].chain))
    }

    pub fn firings(&self, node: Option<usize>, mode: Option<usize>) -> WeightedSum {
        let is_meant =
            |(at, number): (usize, usize)| node.is_none_or(|node| node == at) && mode.is_none_or(|mode| mode == number);
        sum_of((0..self.modes.len()).filter(|it| is_meant(self.modes[*it])).map(|it| self.mode_slot(it)))
    }

    pub fn abandons(&self, node: Option<usize>, class: Option<usize>) -> WeightedSum {
        [Meter::Balks, Meter::Reneges, Meter::Exits].map(|meter| self.of_meters(meter, node, class)).concat()
    }

    /// The time of the visits that have ended. Where jobs go on after a wait with no service, that wait is part of their
    /// way too, and only the jobs present tell it.
    pub fn stays(&self, node: Option<usize>, class: Option<usize>) -> WeightedSum {
        let slot = |node_class: usize| {
            let (node, class) = self.node_classes[node_class];
            let sum =
                if self.model.diverts_after_waiting(node, class) { NodeStat::JobTime } else { NodeStat::Response };
            self.node_slot(node_class, sum)
        };
        sum_of(self.node_classes_of(node, class).map(slot))
    }

    pub fn duration(&self) -> WeightedSum {
        vec![(self.duration_slot(), 1.0)]
    }

    /// Not for a group's utilisation: see `Analyzer::busiest`.
    pub fn formula(&self, cell: Cell) -> Formula {
        if let Some(recipe) = cell.recipe(self.model) {
            return self.aggregate_formula(cell, recipe).expect("the busiest station stands in for its group");
        }
        let formula = match cell.node {
            _ if let Some(chain) = &self.model.states => self.state_formula(chain, cell),
            Some(node) if !self.model.nodes[node].modes().is_empty() => self.transition_formula(cell, node),
            Some(node) if let Some(kind) = cell.part => self.type_formula(cell, node, kind),
            Some(node) => self.node_formula(cell, node),
            None => self.system_formula(cell.measure, cell.class),
        };
        Formula { is_signed: cell.measure.is_signed(), ..formula }
    }

    fn rate(&self, events: WeightedSum) -> Formula {
        Formula::ratio(events.clone(), self.duration(), events)
    }

    fn system_formula(&self, measure: Measure, class: Option<usize>) -> Formula {
        let counts = |other: usize| class.is_none_or(|class| class == self.model.classes[other].counts_as);
        let sum = |sum: ClassStat| self.of_classes_that(sum, counts);
        let node_classes = || (0..self.node_classes.len()).filter(|it| counts(self.node_classes[*it].1));
        let of_nodes = |sum: NodeStat| sum_of(node_classes().map(|it| self.node_slot(it, sum)));
        let of_meters = |meter: Meter| sum_of(node_classes().filter_map(|it| self.meter_slot(it, meter)));
        let open =
            |sum: ClassStat| self.of_classes_that(sum, |other| counts(other) && !self.model.classes[other].is_closed());
        let per_job = |total| Formula::per(total, sum(ClassStat::Completions));
        let is_due = |other: usize| counts(other) && self.model.classes[other].deadline.is_some();
        let per_deadline = |total| Formula::per(total, self.of_classes_that(ClassStat::Completions, is_due));
        let of_arrivals = |lost: WeightedSum| {
            if class.is_some_and(|class| self.model.classes[class].has_own_arrivals()) {
                return Formula::ratio(lost.clone(), open(ClassStat::Arrivals), lost);
            }
            let mut arrivals = self.of_chain(ClassStat::Arrivals, class);
            let closed = self.of_classes_that(ClassStat::Arrivals, |other| self.model.classes[other].is_closed());
            arrivals.retain(|slot| !closed.contains(slot));
            Formula::ratio(lost.clone(), arrivals, lost)
        };
        let mean = |time: WeightedSum| Formula::ratio(time, self.duration(), of_nodes(NodeStat::Departures));
        match measure {
            Jobs => Formula { may_be_constant: true, ..mean(sum(ClassStat::JobTime)) },
            QueueLength => mean(of_nodes(NodeStat::WaitingTime)),
            ResponseTime => per_job(sum(ClassStat::Response)),
            UserResponseTime => per_job(less(sum(ClassStat::Response), sum(ClassStat::Thinking))),
            ExceedProbability => {
                Formula { observations: sum(ClassStat::Exceeding), ..per_job(sum(ClassStat::Exceeding)) }
            }
            ServiceLevel => {
                let at_queues = node_classes().filter(|it| self.has_service_level(self.node_classes[*it].0));
                Formula::per(
                    of_meters(Meter::Prompt),
                    sum_of(at_queues.map(|it| self.node_slot(it, NodeStat::Arrivals))),
                )
            }
            Throughput => self.rate(sum(ClassStat::Completions)),
            ArrivalRate => self.rate(open(ClassStat::Arrivals)),
            DropRate => self.rate(sum(ClassStat::Drops)),
            BalkRate => self.rate(sum(ClassStat::Balks)),
            RenegeRate => self.rate(sum(ClassStat::Reneges)),
            AbandonRate => self.rate(ABANDONS.map(sum).concat()),
            RetryRate => self.rate(of_meters(Meter::Retries)),
            RewardRate => mean(of_meters(Meter::Reward)),
            LossProbability => of_arrivals(open(ClassStat::Drops)),
            AbandonProbability => of_arrivals(ABANDONS.map(open).concat()),
            Lateness => per_deadline(less(sum(ClassStat::Tardiness), sum(ClassStat::Earliness))),
            Tardiness => per_deadline(sum(ClassStat::Tardiness)),
            Earliness => per_deadline(sum(ClassStat::Earliness)),
            MissProbability => per_deadline(sum(ClassStat::Misses)),
            Power => Formula {
                factors: vec![(sum(ClassStat::Completions), 2), (sum(ClassStat::Response), -1), (self.duration(), -1)],
                ..per_job(WeightedSum::new())
            },
            _ => unreachable!("the sheet has no such row for the system"),
        }
    }

    /// A transition's throughput counts the tokens that it puts out.
    fn transition_formula(&self, cell: Cell, node: usize) -> Formula {
        if cell.measure == FiringRate {
            return self.rate(self.firings(cell.node, cell.part));
        }
        let modes = self.model.nodes[node].modes().iter().enumerate();
        let arcs = modes.flat_map(|(number, mode)| mode.outputs.iter().map(move |arc| (number, arc)));
        let arcs = arcs.filter(|(_, arc)| cell.class.is_none_or(|class| class == arc.class));
        self.rate(arcs.flat_map(|(mode, arc)| times(self.firings(cell.node, Some(mode)), arc.count.into())).collect())
    }

    pub fn of_type(&self, sum: TypeStat, cell: Cell, kind: usize) -> WeightedSum {
        sum_of(self.node_classes_of(cell.node, cell.class).map(|node_class| self.type_slot(node_class, kind, sum)))
    }

    /// A type's response time is that of the jobs that it finishes, with their wait.
    fn type_formula(&self, cell: Cell, node: usize, kind: usize) -> Formula {
        let sum = |sum: TypeStat| self.of_type(sum, cell, kind);
        let (visits, servers) = (sum(TypeStat::Departures), self.model.nodes[node].server_types()[kind].servers);
        match cell.measure {
            Utilization if !self.model.nodes[node].server_types()[kind].on_duty.is_empty() => {
                let staffed = self.of_type(TypeStat::Staffed, Cell { class: None, ..cell }, kind);
                Formula::ratio(sum(TypeStat::Busy), staffed, visits)
            }
            Utilization => Formula::ratio(sum(TypeStat::Busy), times(self.duration(), servers.into()), visits),
            ResponseTime => Formula::per(sum(TypeStat::Response), visits),
            _ => self.rate(visits),
        }
    }

    fn node_formula(&self, cell: Cell, node: usize) -> Formula {
        let (resolved, class) = (&self.model.nodes[node], cell.class);
        let sum = |sum: NodeStat| self.of_nodes(sum, cell.node, class);
        let meter = |meter: Meter| self.of_meters(meter, cell.node, class);
        let visits = || sum(NodeStat::Departures);
        let per_visit = |total: WeightedSum| Formula::per(total, visits());
        let mean = |time: WeightedSum| Formula::ratio(time, self.duration(), visits());
        let of_arrivals = |lost: WeightedSum| Formula::ratio(lost.clone(), sum(NodeStat::Arrivals), lost);
        let abandons = || self.abandons(cell.node, class);
        let per_deadline = |total: WeightedSum| {
            let has_deadline = |node_class: &usize| {
                resolved.class(self.node_classes[*node_class].1).is_some_and(|at_node| at_node.deadline.is_some())
            };
            let due = self.node_classes_of(cell.node, class).filter(has_deadline);
            Formula::per(total, sum_of(due.map(|it| self.node_slot(it, NodeStat::Departures))))
        };
        let of_servers = |time: WeightedSum| {
            let servers = match resolved.station().and_then(|station| station.shifts.as_ref()) {
                Some(_) => self.of_meters(Meter::Staffed, cell.node, None),
                None => times(self.duration(), resolved.kind.traits().servers.unwrap_or(1).into()),
            };
            Formula::ratio(time, servers, visits())
        };
        let busy = || match () {
            _ if resolved.is_free_delay() => sum(NodeStat::JobTime),
            _ if self.meters(node).contains(&Meter::Busy) => meter(Meter::Busy),
            _ => less(sum(NodeStat::JobTime), sum(NodeStat::WaitingTime)),
        };
        let per_completion = |total| Formula::ratio(total, self.of_chain(ClassStat::Completions, class), visits());
        match (cell.measure, &resolved.kind) {
            (QueueLength | WaitTime, _) if resolved.is_free_delay() => mean(WeightedSum::new()),
            (Jobs, ResolvedKind::Place { .. }) => {
                let inputs = self.model.nodes.iter().flat_map(|at| {
                    at.modes().iter().map(|mode| &mode.inputs).chain(at.token_needs.iter().map(|needs| &needs.inputs))
                });
                let may_be_constant = inputs.flatten().all(|arc| arc.node != node);
                Formula { may_be_constant, ..mean(sum(NodeStat::JobTime)) }
            }
            (Jobs, _) => mean(sum(NodeStat::JobTime)),
            (QueueLength, _) => mean(sum(NodeStat::WaitingTime)),
            (Utilization, ResolvedKind::Pool { .. }) => of_servers(meter(Meter::Capacity)),
            (Utilization, _) => of_servers(busy()),
            (EffectiveUtilization, _) => of_servers(less(meter(Meter::Busy), meter(Meter::Overhead))),
            (Blocked, _) => of_servers(meter(Meter::Blocked)),
            (ActiveServers, _) => mean(meter(Meter::Active)),
            (WaitTime, _) => per_visit(sum(NodeStat::Wait)),
            (WaitProbability, _) => Formula { observations: meter(Meter::Waited), ..per_visit(meter(Meter::Waited)) },
            (ServiceLevel, _) => Formula::per(meter(Meter::Prompt), sum(NodeStat::Arrivals)),
            (DepartureScv, _) => {
                let [gaps, squares] = match class.is_some() && self.has_class_gaps(node) {
                    true => [Meter::ClassGaps, Meter::SquaredClassGaps],
                    false => [Meter::Gaps, Meter::SquaredGaps],
                };
                let factors = vec![(meter(squares), 1), (visits(), 1), (meter(gaps), -2)];
                Formula { factors, is_scv: true, ..per_visit(WeightedSum::new()) }
            }
            (ResponseTime, _) => per_visit(sum(NodeStat::Response)),
            (ExceedProbability, _) => {
                Formula { observations: sum(NodeStat::Exceeding), ..per_visit(sum(NodeStat::Exceeding)) }
            }
            (ResidenceTime, _) => per_completion(self.stays(cell.node, class)),
            (Visits, _) => Formula { may_be_constant: true, ..per_completion(visits()) },
            (Demand, _) => Formula { may_be_constant: true, ..per_completion(busy()) },
            (Throughput, kind) if kind.traits().joins => self.rate(meter(Meter::Passed)),
            (Throughput, _) => self.rate(visits()),
            (ArrivalRate, _) => self.rate(sum(NodeStat::Arrivals)),
            (DropRate, _) => self.rate(sum(NodeStat::Drops)),
            (BalkRate, _) => self.rate(meter(Meter::Balks)),
            (RenegeRate, _) => self.rate(meter(Meter::Reneges)),
            (AbandonRate, _) => self.rate(abandons()),
            (RetryRate, _) => self.rate(meter(Meter::Retries)),
            (HitRatio, _) => {
                let lookups = [Meter::Hits, Meter::Misses].map(meter).concat();
                Formula { may_be_constant: true, ..Formula::per(meter(Meter::Hits), lookups) }
            }
            (LossProbability, ResolvedKind::Scaler) => {
                Formula::ratio(sum(NodeStat::Drops), meter(Meter::Passed), sum(NodeStat::Drops))
            }
            (LossProbability, _) => of_arrivals(sum(NodeStat::Drops)),
            (AbandonProbability, _) => of_arrivals(abandons()),
            (RewardRate, _) => mean(meter(Meter::Reward)),
            (OrbitJobs, _) => mean(meter(Meter::Orbit)),
            (OrbitTime, _) => {
                let found_room = [visits(), meter(Meter::Reneges), meter(Meter::Balks)].concat();
                Formula::ratio(meter(Meter::Orbit), found_room, visits())
            }
            (SpanTime, _) => Formula::per(meter(Meter::SpanTime), meter(Meter::Spans)),
            (SpanJobs, _) => Formula::ratio(meter(Meter::Span), self.duration(), meter(Meter::Spans)),
            (CapacityUsed, _) => mean(meter(Meter::Capacity)),
            (MemoryUsed, _) => mean(meter(Meter::Memory)),
            (Lateness, _) => per_deadline(less(meter(Meter::Tardiness), meter(Meter::Earliness))),
            (Tardiness, _) => per_deadline(meter(Meter::Tardiness)),
            (Earliness, _) => per_deadline(meter(Meter::Earliness)),
            (MissProbability, _) => per_deadline(meter(Meter::Misses)),
            _ => unreachable!("the sheet has no such row for a node"),
        }
    }
}
