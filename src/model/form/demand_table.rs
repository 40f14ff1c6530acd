//! A table of service times and visits, as a network.
//!
//! Every job goes round a dispatcher, whose routing weights are the visits as written and 1 for finishing. So a job
//! pays each station its visits, on average, per cycle or arrival. The queues share the processor, which gives the
//! product form that a table assumes.

use super::Draft;
use crate::model::process::DISABLED;
use crate::model::*;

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
        let mut draft = Draft::default();
        let station = |(index, station): (usize, &TableStation)| {
            let (column, row) = ((index / STATIONS_IN_A_COLUMN) as f64, (index % STATIONS_IN_A_COLUMN) as f64);
            draft.node_at(&station.name, station.kind(), Place::at(440.0 + 240.0 * column, 130.0 * row))
        };
        let stations: Vec<NodeId> = self.stations.iter().enumerate().map(station).collect();
        let rows = self.stations.len().min(STATIONS_IN_A_COLUMN) as f64;
        let middle = 65.0 * (rows - 1.0);
        let closed = self.classes.iter().filter(|(_, class)| matches!(class, TableClass::Closed { .. })).count();
        let (has_closed, has_open) = (closed > 0, closed < self.classes.len());
        let mut add = |name, kind, x, y| draft.node_at(&draft.0.unused_node_name(name), kind, Place::at(x, y));
        let dispatcher = add("Visits", NodeKind::Router, 200.0, middle);
        let cycle = has_closed.then(|| add("Cycle", NodeKind::Router, 0.0, middle));
        let source = has_open.then(|| add("Arrivals", NodeKind::Source, 0.0, middle - 130.0 * f64::from(has_closed)));
        let sink = has_open.then(|| add("Done", NodeKind::Sink, 440.0, 130.0 * rows));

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
            let routing = Routing::Weights(weights.map(|(id, visits)| (id, visits.into())).collect());
            routes.push((draft.class(name, kind), routing));
        }
        stations.iter().chain(&cycle).chain(&source).for_each(|from| draft.link(*from, dispatcher));
        draft.at(dispatcher).links = stations.into_iter().chain(cycle).chain(sink).collect();
        draft.at(dispatcher).routing = PerClass::gather(routes).unwrap_or_default();
        draft.0
    }
}

impl TableStation {
    fn kind(&self) -> NodeKind {
        let classes = self.times.iter().zip(&self.visits).enumerate();
        let visitors = classes.filter(|(_, (time, visits))| **time != 0.0 || **visits != 0.0);
        let times = visitors.map(|(class, (time, _))| (ClassId(class as u32), Process::exponential_mean(*time)));
        let service = PerClass::gather(times.collect()).unwrap_or_else(|| PerClass::new(Process::of(&DISABLED, &[])));
        match self.servers {
            None => NodeKind::Delay(Delay { service, thinking: self.thinking.then_some(true), ..Delay::default() }),
            Some(servers) => NodeKind::Queue(Queue {
                servers: servers.into(),
                discipline: PerClass::new(Discipline::Sharing),
                service,
                speeds: self.speeds.iter().map(|speed| (*speed).into()).collect(),
                ..Queue::default()
            }),
        }
    }
}
