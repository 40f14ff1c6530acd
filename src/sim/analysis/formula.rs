//! Each measure, but for the percentiles, as a ratio of the engine's sums.

use crate::model::Measure::{self, *};
use crate::model::check::Service;
use crate::results::Cell;
use crate::sim::engine::{ClassSum, LaneSum, Meter, TypeSum};
use crate::sim::history::Blend;
use crate::sim::plan::Plan;

pub struct Formula {
    /// The measure is the product of these totals, each to its power. The first is the numerator.
    pub factors: Vec<(Blend, i32)>,
    /// Counts the events that the measure rests on.
    pub observations: Blend,
    /// If it never varies, that is the model's doing rather than the run's: the population of a closed class.
    pub may_be_constant: bool,
    pub is_signed: bool,
}

impl Formula {
    fn ratio(numerator: Blend, denominator: Blend, observations: Blend) -> Self {
        Self {
            factors: vec![(numerator, 1), (denominator, -1)],
            observations,
            may_be_constant: false,
            is_signed: false,
        }
    }

    /// From the total of each factor.
    pub fn value(&self, totals: impl Iterator<Item = f64>) -> Option<f64> {
        let least = if self.is_signed { f64::MIN } else { 0.0 };
        let value: f64 = totals.zip(&self.factors).map(|(total, (_, power))| total.max(least).powi(*power)).product();
        value.is_finite().then_some(value)
    }
}

const ABANDONS: [ClassSum; 3] = [ClassSum::Balks, ClassSum::Reneges, ClassSum::Exits];

fn times(blend: Blend, factor: f64) -> Blend {
    blend.into_iter().map(|(slot, weight)| (slot, weight * factor)).collect()
}

fn plus(mut blend: Blend, more: Blend) -> Blend {
    blend.extend(more);
    blend
}

fn less(whole: Blend, part: Blend) -> Blend {
    plus(whole, times(part, -1.0))
}

impl Plan<'_> {
    /// A sum over the lanes of a node or of all, and of a class or of all.
    pub fn of_lanes(&self, sum: LaneSum, node: Option<usize>, class: Option<usize>) -> Blend {
        self.lanes_of(node, class).map(|lane| (self.lane_slot(lane, sum), 1.0)).collect()
    }

    pub fn of_meters(&self, meter: Meter, node: Option<usize>, class: Option<usize>) -> Blend {
        self.lanes_of(node, class).filter_map(|lane| Some((self.meter_slot(lane, meter)?, 1.0))).collect()
    }

    pub fn of_classes(&self, sum: ClassSum, class: Option<usize>) -> Blend {
        self.of_classes_that(sum, |other| class.is_none_or(|class| class == other))
    }

    fn of_classes_that(&self, sum: ClassSum, counts: impl Fn(usize) -> bool) -> Blend {
        let classes = (0..self.model.classes.len()).filter(|class| counts(*class));
        classes.map(|class| (self.class_slot(class, sum), 1.0)).collect()
    }

    /// Over a class's whole chain, or over all classes.
    fn of_chain(&self, sum: ClassSum, class: Option<usize>) -> Blend {
        let classes = &self.model.classes;
        self.of_classes_that(sum, |other| class.is_none_or(|class| classes[class].chain == classes[other].chain))
    }

    pub fn firings(&self, node: Option<usize>, mode: Option<usize>) -> Blend {
        let is_meant =
            |(at, number): (usize, usize)| node.is_none_or(|node| node == at) && mode.is_none_or(|mode| mode == number);
        (0..self.modes.len())
            .filter(|index| is_meant(self.modes[*index]))
            .map(|index| (self.mode_slot(index), 1.0))
            .collect()
    }

    pub fn abandons(&self, node: Option<usize>, class: Option<usize>) -> Blend {
        [Meter::Balks, Meter::Reneges, Meter::Exits].map(|meter| self.of_meters(meter, node, class)).concat()
    }

    pub fn duration(&self) -> Blend {
        vec![(self.duration_slot(), 1.0)]
    }

    pub fn formula(&self, cell: Cell) -> Formula {
        let formula = match cell.node {
            Some(node) if !self.model.nodes[node].modes().is_empty() => self.transition_formula(cell, node),
            Some(node) if let Some(kind) = cell.part => self.type_formula(cell, node, kind),
            Some(node) => self.node_formula(cell, node),
            None => self.system_formula(cell.measure, cell.class),
        };
        Formula { is_signed: cell.measure == Lateness, ..formula }
    }

    fn rate(&self, events: Blend) -> Formula {
        Formula::ratio(events.clone(), self.duration(), events)
    }

    fn system_formula(&self, measure: Measure, class: Option<usize>) -> Formula {
        let counts = |other: usize| class.is_none_or(|class| class == self.model.classes[other].counts_as);
        let sum = |sum: ClassSum| self.of_classes_that(sum, counts);
        let lanes = || (0..self.lanes.len()).filter(|lane| counts(self.lanes[*lane].1));
        let of_lanes = |sum: LaneSum| lanes().map(|lane| (self.lane_slot(lane, sum), 1.0)).collect::<Blend>();
        let of_meters = |meter: Meter| lanes().filter_map(|lane| Some((self.meter_slot(lane, meter)?, 1.0))).collect();
        let open =
            |sum: ClassSum| self.of_classes_that(sum, |other| counts(other) && !self.model.classes[other].is_closed());
        let per_job = |total: Blend| Formula::ratio(total, sum(ClassSum::Completions), sum(ClassSum::Completions));
        let per_deadline = |total: Blend| {
            let due = self.of_classes_that(ClassSum::Completions, |other| {
                counts(other) && self.model.classes[other].deadline.is_some()
            });
            Formula::ratio(total, due.clone(), due)
        };
        let of_arrivals = |lost: Blend| {
            if class.is_some_and(|class| self.model.classes[class].has_own_arrivals()) {
                return Formula::ratio(lost.clone(), open(ClassSum::Arrivals), lost);
            }
            let mut arrivals = self.of_chain(ClassSum::Arrivals, class);
            let closed = self.of_classes_that(ClassSum::Arrivals, |other| self.model.classes[other].is_closed());
            arrivals.retain(|slot| !closed.contains(slot));
            Formula::ratio(lost.clone(), arrivals, lost)
        };
        let mean = |time: Blend| Formula::ratio(time, self.duration(), of_lanes(LaneSum::Departures));
        match measure {
            Jobs => Formula { may_be_constant: true, ..mean(sum(ClassSum::JobTime)) },
            QueueLength => mean(of_lanes(LaneSum::WaitingTime)),
            ResponseTime => per_job(sum(ClassSum::Response)),
            UserResponseTime => per_job(less(sum(ClassSum::Response), sum(ClassSum::Thinking))),
            ExceedProbability => {
                Formula { observations: sum(ClassSum::Exceeding), ..per_job(sum(ClassSum::Exceeding)) }
            }
            Throughput => self.rate(sum(ClassSum::Completions)),
            ArrivalRate => self.rate(open(ClassSum::Arrivals)),
            DropRate => self.rate(sum(ClassSum::Drops)),
            BalkRate => self.rate(sum(ClassSum::Balks)),
            RenegeRate => self.rate(sum(ClassSum::Reneges)),
            AbandonRate => self.rate(ABANDONS.map(sum).concat()),
            RetryRate => self.rate(of_meters(Meter::Retries)),
            RewardRate => mean(of_meters(Meter::Reward)),
            LossProbability => of_arrivals(open(ClassSum::Drops)),
            AbandonProbability => of_arrivals(ABANDONS.map(open).concat()),
            Lateness => per_deadline(less(sum(ClassSum::Tardiness), sum(ClassSum::Earliness))),
            Tardiness => per_deadline(sum(ClassSum::Tardiness)),
            Earliness => per_deadline(sum(ClassSum::Earliness)),
            MissProbability => per_deadline(sum(ClassSum::Misses)),
            Power => Formula {
                factors: vec![(sum(ClassSum::Completions), 2), (sum(ClassSum::Response), -1), (self.duration(), -1)],
                ..per_job(Blend::new())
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

    pub fn of_type(&self, sum: TypeSum, cell: Cell, kind: usize) -> Blend {
        self.lanes_of(cell.node, cell.class).map(|lane| (self.type_slot(lane, kind, sum), 1.0)).collect()
    }

    /// A type's response time is that of the jobs that it finishes, with their wait.
    fn type_formula(&self, cell: Cell, node: usize, kind: usize) -> Formula {
        let sum = |sum: TypeSum| self.of_type(sum, cell, kind);
        let (visits, servers) = (sum(TypeSum::Departures), self.model.nodes[node].server_types()[kind].servers);
        match cell.measure {
            Utilization => Formula::ratio(sum(TypeSum::Busy), times(self.duration(), servers.into()), visits),
            ResponseTime => Formula::ratio(sum(TypeSum::Response), visits.clone(), visits),
            _ => self.rate(visits),
        }
    }

    fn node_formula(&self, cell: Cell, node: usize) -> Formula {
        let (resolved, class) = (&self.model.nodes[node], cell.class);
        let sum = |sum: LaneSum| self.of_lanes(sum, cell.node, class);
        let meter = |meter: Meter| self.of_meters(meter, cell.node, class);
        let visits = || sum(LaneSum::Departures);
        let per_visit = |total: Blend| Formula::ratio(total, visits(), visits());
        let mean = |time: Blend| Formula::ratio(time, self.duration(), visits());
        let of_arrivals = |lost: Blend| Formula::ratio(lost.clone(), sum(LaneSum::Arrivals), lost);
        let abandons = || self.abandons(cell.node, class);
        let per_deadline = |total: Blend| {
            let has_deadline =
                |lane: &usize| resolved.class(self.lanes[*lane].1).is_some_and(|stop| stop.deadline.is_some());
            let due = self.lanes_of(cell.node, class).filter(has_deadline);
            let due: Blend = due.map(|lane| (self.lane_slot(lane, LaneSum::Departures), 1.0)).collect();
            Formula::ratio(total, due.clone(), due)
        };
        let of_servers = |time: Blend| {
            let servers = match &resolved.service {
                Service::Queue(station) if station.shifts.is_some() => self.of_meters(Meter::Staffed, cell.node, None),
                Service::Queue(station) => times(self.duration(), station.servers.into()),
                Service::Pool { capacity } => times(self.duration(), (*capacity).into()),
                _ => self.duration(),
            };
            Formula::ratio(time, servers, visits())
        };
        match (cell.measure, &resolved.service) {
            (QueueLength | WaitTime, _) if resolved.is_free_delay() => mean(Blend::new()),
            (Jobs, Service::Place { .. }) => {
                let inputs = self.model.nodes.iter().flat_map(|at| {
                    at.modes().iter().map(|mode| &mode.inputs).chain(at.token_needs.iter().map(|needs| &needs.inputs))
                });
                Formula { may_be_constant: inputs.flatten().all(|arc| arc.node != node), ..mean(sum(LaneSum::JobTime)) }
            }
            (Jobs, _) => mean(sum(LaneSum::JobTime)),
            (QueueLength, _) => mean(sum(LaneSum::WaitingTime)),
            (Utilization, Service::Pool { .. }) => of_servers(meter(Meter::Capacity)),
            (Utilization, _) if resolved.is_free_delay() => of_servers(sum(LaneSum::JobTime)),
            (Utilization, _) if self.meters(node).contains(&Meter::Busy) => of_servers(meter(Meter::Busy)),
            (Utilization, _) => of_servers(less(sum(LaneSum::JobTime), sum(LaneSum::WaitingTime))),
            (EffectiveUtilization, _) => of_servers(less(meter(Meter::Busy), meter(Meter::Overhead))),
            (Blocked, _) => of_servers(meter(Meter::Blocked)),
            (ActiveServers, _) => mean(meter(Meter::Active)),
            (WaitTime, _) => per_visit(sum(LaneSum::Wait)),
            (ResponseTime, _) => per_visit(sum(LaneSum::Response)),
            (ExceedProbability, _) => {
                Formula { observations: sum(LaneSum::Exceeding), ..per_visit(sum(LaneSum::Exceeding)) }
            }
            (ResidenceTime, _) => {
                Formula::ratio(sum(LaneSum::Response), self.of_chain(ClassSum::Completions, class), visits())
            }
            (Throughput, Service::Join | Service::Scaler) => self.rate(meter(Meter::Passed)),
            (Throughput, _) => self.rate(visits()),
            (ArrivalRate, _) => self.rate(sum(LaneSum::Arrivals)),
            (DropRate, _) => self.rate(sum(LaneSum::Drops)),
            (BalkRate, _) => self.rate(meter(Meter::Balks)),
            (RenegeRate, _) => self.rate(meter(Meter::Reneges)),
            (AbandonRate, _) => self.rate(abandons()),
            (RetryRate, _) => self.rate(meter(Meter::Retries)),
            (HitRatio, _) => {
                let lookups = plus(meter(Meter::Hits), meter(Meter::Misses));
                Formula { may_be_constant: true, ..Formula::ratio(meter(Meter::Hits), lookups.clone(), lookups) }
            }
            (LossProbability, Service::Scaler) => {
                Formula::ratio(sum(LaneSum::Drops), meter(Meter::Passed), sum(LaneSum::Drops))
            }
            (LossProbability, _) => of_arrivals(sum(LaneSum::Drops)),
            (AbandonProbability, _) => of_arrivals(abandons()),
            (RewardRate, _) => mean(meter(Meter::Reward)),
            (OrbitJobs, _) => mean(meter(Meter::Orbit)),
            (OrbitTime, _) => {
                let found_room = [visits(), meter(Meter::Reneges), meter(Meter::Balks)].concat();
                Formula::ratio(meter(Meter::Orbit), found_room, visits())
            }
            (SpanTime, _) => Formula::ratio(meter(Meter::SpanTime), meter(Meter::Spans), meter(Meter::Spans)),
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
