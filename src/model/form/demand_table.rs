//! A table of service times and visits, as a network.
//!
//! Every job goes round a dispatcher, whose routing weights are the visits as written and 1 for finishing. So a job
//! pays each station its visits, on average, per cycle or arrival. The queues share the processor, which gives the
//! product form that a table assumes.

use crate::model::process::DISABLED;
use crate::model::{
    Class, ClassId, ClassKind, Delay, Discipline, Network, Node, NodeId, NodeKind, PerClass, Place, Process, Queue,
    Routing,
};

pub struct DemandTable {
    pub classes: Vec<(String, TableClass)>,
    pub stations: Vec<TableStation>,
}

#[derive(Clone, Copy)]
pub enum TableClass {
    Open { rate: f64 },
    Closed { population: f64 },
}

pub struct TableStation {
    pub name: String,
    /// `None` for a delay.
    pub servers: Option<f64>,
    pub speeds: Vec<f64>,
    pub thinking: bool,
    /// By class.
    pub times: Vec<f64>,
    pub visits: Vec<f64>,
}

const STATIONS_IN_A_COLUMN: usize = 6;

impl DemandTable {
    /// The stations keep their positions in the table as their ids, and so do the classes.
    pub fn network(&self) -> Network {
        let mut network = Network::default();
        for (index, station) in self.stations.iter().enumerate() {
            let (column, row) = ((index / STATIONS_IN_A_COLUMN) as f64, (index % STATIONS_IN_A_COLUMN) as f64);
            let id = NodeId(index as u32);
            network.nodes.push(Node::new(id, &station.name, station.kind()));
            network.layout.places.insert(id, Place::at(440.0 + 240.0 * column, 130.0 * row));
        }
        let stations: Vec<NodeId> = network.nodes.iter().map(|node| node.id).collect();
        let rows = self.stations.len().min(STATIONS_IN_A_COLUMN) as f64;
        let middle = 65.0 * (rows - 1.0);
        let has =
            |closed: bool| self.classes.iter().any(|(_, class)| matches!(class, TableClass::Closed { .. }) == closed);
        let mut add = |wanted: bool, name: &str, kind: NodeKind, place: Place| {
            let id = NodeId(network.nodes.len() as u32);
            if wanted {
                let name = network.unused_node_name(name);
                network.nodes.push(Node::new(id, name, kind));
                network.layout.places.insert(id, place);
            }
            wanted.then_some(id)
        };
        let dispatcher = add(true, "Visits", NodeKind::Router, Place::at(200.0, middle));
        let cycle = add(has(true), "Cycle", NodeKind::Router, Place::at(0.0, middle));
        add(has(false), "Arrivals", NodeKind::Source, Place::at(0.0, middle - if has(true) { 130.0 } else { 0.0 }));
        let sink = add(has(false), "Done", NodeKind::Sink, Place::at(440.0, 130.0 * rows));

        let mut routes = Vec::new();
        for (index, (name, class)) in self.classes.iter().enumerate() {
            let (kind, end) = match *class {
                TableClass::Open { rate } => {
                    (ClassKind::Open { arrivals: Process::exponential_rate(rate), source: None }, sink)
                }
                TableClass::Closed { population } => {
                    (ClassKind::Closed { population: population.into(), reference: cycle }, cycle)
                }
            };
            let visits = stations.iter().zip(&self.stations).map(|(id, station)| (*id, station.visits[index]));
            let weights = visits.filter(|(_, visits)| *visits != 0.0).chain(end.map(|end| (end, 1.0)));
            routes.push((
                ClassId(index as u32),
                Routing::Weights(weights.map(|(id, visits)| (id, visits.into())).collect()),
            ));
            network.classes.push(Class::new(ClassId(index as u32), name, kind));
        }
        for node in network.nodes.iter_mut().filter(|node| Some(node.id) != sink) {
            if Some(node.id) == dispatcher {
                node.links = stations.iter().copied().chain(cycle).chain(sink).collect();
                node.routing = PerClass::gather(std::mem::take(&mut routes)).unwrap_or_default();
            } else {
                node.links.extend(dispatcher);
            }
        }
        network
    }
}

impl TableStation {
    fn kind(&self) -> NodeKind {
        let visitors = self
            .times
            .iter()
            .zip(&self.visits)
            .enumerate()
            .filter(|(_, (time, visits))| **time != 0.0 || **visits != 0.0);
        let times = visitors.map(|(class, (time, _))| (ClassId(class as u32), Process::exponential_mean(*time)));
        let service = PerClass::gather(times.collect()).unwrap_or_else(|| PerClass::new(Process::of(&DISABLED, &[])));
        match self.servers {
            None => NodeKind::Delay(Delay { service, thinking: self.thinking.then_some(true), ..Delay::default() }),
            Some(servers) => NodeKind::Queue(Queue {
                servers: servers.into(),
                capacity: None,
                discipline: PerClass::new(Discipline::Sharing),
                service,
                speeds: self.speeds.iter().map(|speed| (*speed).into()).collect(),
                ..Queue::default()
            }),
        }
    }
}
