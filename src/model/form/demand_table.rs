//! A table of service times and visits, as a network.
//!
//! Each class is routed so that it pays each station its visits, on average, per cycle or arrival: around its busiest
//! station where the visits are those of a central server, and otherwise through the stations in turn. The queues share
//! the processor, which gives the product form that a table assumes. The means then don't depend on the order of visits.

use std::collections::{BTreeMap, VecDeque};

use super::Draft;
use crate::model::process::DISABLED;
use crate::model::text::{round_to, tidy};
use crate::model::*;

pub struct DemandTable {
    pub classes: Vec<(String, TableClass)>,
    pub stations: Vec<TableStation>,
    /// A router picks each visit at random. It is for queues without a product form, where the order would matter.
    pub in_random_order: bool,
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

/// Visits that differ by less than this share differ only by rounding.
const ROUNDING: f64 = 1e-11;
/// Visits are taken to so many digits. An export has one more, so a table comes back from it with the same weights.
const DIGITS: usize = 12;

/// From a node, to a node, and how often in one cycle or arrival.
type Flow = (NodeId, NodeId, f64);

impl DemandTable {
    /// The stations keep their positions in the table as their ids, and so do the classes. No node has a place yet.
    pub fn network(&self) -> Network {
        let mut draft = Draft::default();
        let stations = Vec::from_iter(self.stations.iter().map(|it| draft.node(&it.name, it.kind(), [0.0; 2])));
        let mut added = BTreeMap::new();
        let mut node = |draft: &mut Draft, name: &'static str, kind: NodeKind| {
            *added.entry(name).or_insert_with(|| draft.node(&draft.0.unused_node_name(name), kind, [0.0; 2]))
        };
        let mut routes: BTreeMap<NodeId, BTreeMap<ClassId, Vec<(NodeId, Expr)>>> = BTreeMap::new();
        for (index, (name, class)) in self.classes.iter().enumerate() {
            let visits =
                stations.iter().zip(&self.stations).map(|(id, station)| (*id, round_to(station.visits[index], DIGITS)));
            let mut visits: Vec<(NodeId, f64)> = visits.filter(|(_, visits)| *visits != 0.0).collect();
            let (kind, ends) = match *class {
                TableClass::Open { rate } => (
                    ClassKind::Open { arrivals: Process::exponential_rate(rate), source: None },
                    [node(&mut draft, "Arrivals", NodeKind::Source), node(&mut draft, "Done", NodeKind::Sink)],
                ),
                TableClass::Closed { population } => {
                    let reference = match self.reference(index) {
                        Some(station) => stations[station],
                        None => node(&mut draft, "New cycle", NodeKind::Router),
                    };
                    visits.retain(|(station, _)| *station != reference);
                    (ClassKind::Closed { population: population.into(), reference: Some(reference) }, [reference; 2])
                }
            };
            // The checks name a number of visits that makes no sense, if it stays a weight as it was written.
            let flows = if self.in_random_order || visits.iter().any(|(_, visits)| *visits < 0.0) {
                around(node(&mut draft, "Next visit", NodeKind::Router), &visits, ends)
            } else {
                central_server(&visits, ends).unwrap_or_else(|| in_series(&visits, ends))
            };
            let class = draft.class(name, kind);
            for (from, to, flow) in flows {
                draft.link(from, to);
                routes.entry(from).or_default().entry(class).or_default().push((to, flow.into()));
            }
        }
        for (from, by_class) in routes {
            if draft.at(from).links.len() > 1 {
                let rules = by_class.into_iter().map(|(class, mut weights)| {
                    if let [(_, only)] = &mut weights[..] {
                        *only = 1.0.into();
                    }
                    (class, Routing::Weights(weights))
                });
                draft.at(from).routing = PerClass::gather(rules.collect()).unwrap_or_default();
            }
        }
        draft.0.layout.places.clear();
        draft.0
    }

    /// A cycle ends at each arrival there, so it must be a station with one visit. The users' terminals suit best.
    fn reference(&self, class: usize) -> Option<usize> {
        let is_once = |station: &usize| (self.stations[*station].visits[class] - 1.0).abs() < ROUNDING;
        let once = (0..self.stations.len()).filter(is_once).filter(|_| !self.in_random_order);
        once.min_by_key(|station| self.stations[*station].servers.is_some() || !self.stations[*station].thinking)
    }
}

/// Each visit to one of the `others` starts from the hub, and returns to it.
fn around(hub: NodeId, others: &[(NodeId, f64)], [start, end]: [NodeId; 2]) -> Vec<Flow> {
    let trips = others.iter().flat_map(|&(station, visits)| [(hub, station, visits), (station, hub, visits)]);
    [(start, hub, 1.0)].into_iter().chain(trips).chain([(hub, end, 1.0)]).collect()
}

/// If one station has a visit for each of the others' and one more. It repeats itself for any visits beyond those.
fn central_server(visits: &[(NodeId, f64)], ends: [NodeId; 2]) -> Option<Vec<Flow>> {
    let (hub, most) = visits.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let others: Vec<_> = visits.iter().copied().filter(|(station, _)| *station != hub).collect();
    let spare = most - 1.0 - others.iter().map(|(_, visits)| visits).sum::<f64>();
    let repeats = (spare > ROUNDING * most).then(|| (hub, hub, tidy(spare)));
    (spare >= -ROUNDING * most).then(|| around(hub, &others, ends).into_iter().chain(repeats).collect())
}

/// A station with more than one visit repeats itself, and one with fewer takes only a share of the jobs.
fn in_series(visits: &[(NodeId, f64)], [start, end]: [NodeId; 2]) -> Vec<Flow> {
    // The shares of the jobs by the node that they left last. The oldest goes on first, which needs the fewest links.
    let (mut underway, mut flows) = (VecDeque::from([(start, 1.0_f64)]), Vec::new());
    for &(station, visits) in visits {
        let entering = visits.min(1.0);
        let mut wanted = entering;
        while wanted > ROUNDING * entering
            && let Some((from, share)) = underway.pop_front()
        {
            flows.push((from, station, tidy(share.min(wanted))));
            if share - wanted > ROUNDING * share {
                underway.push_front((from, share - wanted));
            }
            wanted -= share;
        }
        flows.extend((visits - 1.0 > ROUNDING).then(|| (station, station, tidy(visits - 1.0))));
        underway.push_back((station, entering));
    }
    flows.extend(underway.into_iter().map(|(from, share)| (from, end, tidy(share))));
    flows
}

impl TableStation {
    fn kind(&self) -> NodeKind {
        let classes = self.times.iter().zip(&self.visits).enumerate();
        let visitors = classes.filter(|(_, (time, visits))| **time != 0.0 || **visits != 0.0);
        let times = visitors.map(|(class, (time, _))| (ClassId(class as u32), Process::exponential_mean(*time)));
        let service = PerClass::gather(times.collect()).unwrap_or_else(|| PerClass::new(Process::of(&DISABLED, &[])));
        match self.servers {
            None => NodeKind::Delay(Delay { service, thinking: Some(self.thinking), ..Delay::default() }),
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
