//! Which rows a model has. Every method fills in the same sheet, so that their answers line up.

use super::{Kind, Row};
use crate::model::Measure::{self, *};
use crate::model::check::{Overload, Resolved, Service};

/// A measure at a node or for the system, of a class or of all, by position in the resolved model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub measure: Measure,
    pub node: Option<usize>,
    pub class: Option<usize>,
}

pub struct Sheet<'a> {
    model: &'a Resolved,
    pub cells: Vec<Cell>,
}

impl<'a> Sheet<'a> {
    pub fn new(model: &'a Resolved) -> Self {
        let has_capacity = |node: usize| model.nodes[node].station().is_some_and(|station| station.capacity.is_some());
        let can_drop = (0..model.nodes.len()).any(has_capacity);
        let mut cells = Vec::new();
        for node in each_and_all(model.nodes.len()) {
            for class in each_and_all(model.classes.len()) {
                let chosen = || class.map_or(0..model.classes.len(), |class| class..class + 1);
                let any = |closed: bool| chosen().any(|class| model.classes[class].is_closed() == closed);
                let comes = node.is_none_or(|node| chosen().any(|class| model.nodes[node].stop(class).is_some()));
                let applies = |measure: &Measure| match (node.map(|node| &model.nodes[node].service), measure) {
                    (None, ResponseTime | Throughput | Jobs | QueueLength | Power) => true,
                    (None, UserResponseTime) => any(true),
                    (None, ArrivalRate) => any(false),
                    (None, DropRate) => can_drop,
                    (None, LossProbability) => can_drop && any(false),
                    (Some(_), Throughput) => true,
                    (Some(Service::Sink | Service::Delay | Service::Queue(_)), ResponseTime) => comes,
                    (Some(Service::Delay | Service::Queue(_)), WaitTime) => comes,
                    (
                        Some(Service::Delay | Service::Queue(_)),
                        Utilization | Jobs | QueueLength | ResidenceTime | ArrivalRate,
                    ) => true,
                    (Some(_), DropRate) => node.is_some_and(has_capacity),
                    (Some(_), LossProbability) => node.is_some_and(has_capacity) && comes,
                    _ => false,
                };
                cells.extend(Measure::ALL.into_iter().filter(applies).map(|measure| Cell { measure, node, class }));
            }
        }
        Self { model, cells }
    }

    pub fn row(&self, cell: Cell, method: &'static str, kind: Kind, value: Option<f64>) -> Row {
        Row {
            method,
            kind,
            measure: cell.measure,
            node: cell.node.map(|node| self.model.nodes[node].name.clone()),
            class: cell.class.map(|class| self.model.classes[class].name.clone()),
            // Adding zero turns the -0 of an empty sum into 0.
            value: value.filter(|value| value.is_finite()).map(|value| value + 0.0),
            interval: None,
        }
    }
}

impl Cell {
    /// Whether the mean has no long-run value because of these overloads.
    pub fn is_unbounded(&self, model: &Resolved, overloads: &[Overload]) -> bool {
        let grows = matches!(
            self.measure,
            Jobs | QueueLength | WaitTime | ResponseTime | UserResponseTime | ResidenceTime | Power
        );
        overloads.iter().any(|overload| {
            overload.starved.iter().filter(|class| self.class.is_none_or(|ours| ours == **class)).any(|class| {
                let is_closed = model.classes[*class].is_closed();
                match self.node {
                    // A closed class ends up waiting there for ever, so nothing about it settles anywhere.
                    _ if is_closed && self.class.is_some() => true,
                    Some(node) if model.nodes[node].service == Service::Sink => {
                        grows && model.downstream(*class, [overload.node])[node]
                    }
                    Some(node) => grows && node == overload.node,
                    None => grows,
                }
            })
        })
    }
}

/// `None` for all together, then each index.
fn each_and_all(count: usize) -> impl Iterator<Item = Option<usize>> {
    std::iter::once(None).chain((0..count).map(Some))
}
