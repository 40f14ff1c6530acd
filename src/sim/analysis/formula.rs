//! Each measure as a ratio of the engine's sums.

use crate::model::Measure;
use crate::model::check::Service;
use crate::results::Cell;
use crate::sim::engine::{ClassSum, LaneSum};
use crate::sim::history::Blend;
use crate::sim::plan::Plan;

pub struct Formula {
    /// The measure is the product of these totals, each to its power. The first is the numerator.
    pub factors: Vec<(Blend, i32)>,
    /// Counts the events that the measure rests on.
    pub observations: Blend,
}

impl Plan<'_> {
    /// A sum over the lanes of a node or of all, and of a class or of all.
    pub fn of_lanes(&self, sum: LaneSum, node: Option<usize>, class: Option<usize>) -> Blend {
        self.lanes_of(node, class).map(|lane| (self.lane_slot(lane, sum), 1.0)).collect()
    }

    pub fn of_classes(&self, sum: ClassSum, class: Option<usize>) -> Blend {
        class
            .map_or(0..self.model.classes.len(), |class| class..class + 1)
            .map(|class| (self.class_slot(class, sum), 1.0))
            .collect()
    }

    pub fn duration(&self) -> Blend {
        vec![(self.duration_slot(), 1.0)]
    }

    pub fn formula(&self, cell: Cell) -> Formula {
        let Cell { measure, node, class, .. } = cell;
        let here = |sum: LaneSum| self.of_lanes(sum, node, class);
        let finished = |sum: ClassSum| self.of_classes(sum, class);
        let departures = if node.is_some() { here(LaneSum::Departures) } else { finished(ClassSum::Completions) };
        let sources = || {
            self.lanes_of(None, class).filter(|lane| self.model.nodes[self.lanes[*lane].0].service == Service::Source)
        };
        let arrivals = || match node {
            Some(_) => here(LaneSum::Arrivals),
            None => sources().map(|lane| (self.lane_slot(lane, LaneSum::Departures), 1.0)).collect(),
        };
        let station = node.and_then(|node| self.model.nodes[node].station());
        let never_waits = node.is_some() && station.is_none();
        let weighted = |blend: Blend, factor: f64| blend.into_iter().map(move |(slot, weight)| (slot, weight * factor));
        let less = |whole: Blend, part: Blend| whole.into_iter().chain(weighted(part, -1.0)).collect::<Blend>();

        let (numerator, denominator) = match measure {
            Measure::QueueLength | Measure::WaitTime if never_waits => (Blend::new(), self.duration()),
            Measure::Jobs => (here(LaneSum::JobTime), self.duration()),
            Measure::QueueLength => (here(LaneSum::WaitingTime), self.duration()),
            Measure::Utilization => {
                let servers = station.map_or(1.0, |station| f64::from(station.servers));
                (less(here(LaneSum::JobTime), here(LaneSum::WaitingTime)), weighted(self.duration(), servers).collect())
            }
            Measure::WaitTime => (here(LaneSum::Wait), departures.clone()),
            Measure::ResponseTime if node.is_some() => (here(LaneSum::Response), departures.clone()),
            Measure::ResponseTime => (finished(ClassSum::Response), departures.clone()),
            Measure::UserResponseTime => {
                (less(finished(ClassSum::Response), finished(ClassSum::Thinking)), departures.clone())
            }
            Measure::ResidenceTime => (here(LaneSum::Response), finished(ClassSum::Completions)),
            Measure::Throughput => (departures.clone(), self.duration()),
            Measure::ArrivalRate => (arrivals(), self.duration()),
            Measure::DropRate => (here(LaneSum::Drops), self.duration()),
            Measure::LossProbability if node.is_some() => (here(LaneSum::Drops), arrivals()),
            Measure::LossProbability => {
                let open =
                    self.lanes_of(None, class).filter(|lane| !self.model.classes[self.lanes[*lane].1].is_closed());
                (open.map(|lane| (self.lane_slot(lane, LaneSum::Drops), 1.0)).collect(), arrivals())
            }
            Measure::Power => {
                let factors = vec![(departures.clone(), 2), (finished(ClassSum::Response), -1), (self.duration(), -1)];
                return Formula { factors, observations: departures };
            }
            _ => unreachable!("the model's features were refused"),
        };
        let counts_itself = matches!(measure, Measure::ArrivalRate | Measure::DropRate | Measure::LossProbability);
        let observations = if counts_itself { numerator.clone() } else { departures };
        Formula { factors: vec![(numerator, 1), (denominator, -1)], observations }
    }
}
