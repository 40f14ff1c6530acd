//! What the product-form methods share: a model reduced to a closed network of demands, and the way back.
//!
//! The open chains are folded into each station's speed (`open`). A model that breaks the `conditions` reduces just
//! the same, to the closest product-form model: every queue shares its servers, and has no limit.

mod closed;
mod conditions;
mod open;

use std::sync::atomic::AtomicBool;

pub use closed::{Center, ClosedNetwork, Occupancy, Solution};
pub use conditions::{can_simplify, caveats, is_correlated, is_impartial, is_ranked, is_symmetric, unknown_visits};
pub use open::Speeds;

use super::flows::Tally;
use super::overload::Saturation;
use super::traffic::Traffic;
use crate::model::check::{Resolved, Station};
use crate::model::text::quote;
use crate::model::{Code, Note};

/// The part of a model that has a long run, split into the closed chains and the nodes where jobs compete.
pub struct Plan<'a> {
    pub traffic: Traffic<'a>,
    pub saturation: Saturation,
    /// By node: it is saturated, or what comes to it is not known.
    spoilt: Vec<bool>,
    /// The closed chains that keep moving.
    pub closed: Vec<usize>,
    /// The nodes that become centers.
    pub contended: Vec<usize>,
}

/// The closed network, with what it takes to unfold its solution.
pub struct Folded {
    pub network: ClosedNetwork,
    pub speeds: Vec<Speeds>,
}

impl<'a> Plan<'a> {
    pub fn new(model: &'a Resolved) -> Self {
        let mut traffic = Traffic::new(model);
        let saturation = traffic.throttle(|_| true);
        let nodes = 0..model.nodes.len();
        let is_contended: Vec<bool> = nodes.clone().map(|node| traffic.is_contended(node)).collect();
        let is_spoilt = |node: usize| saturation.is_saturated[node] || traffic.open_load(node).is_nan();
        let mut spoilt: Vec<bool> = nodes.clone().map(|node| is_contended[node] && is_spoilt(node)).collect();
        let mut closed: Vec<usize> = (0..traffic.chains.len())
            .filter(|chain| traffic.chains[*chain].jobs.is_some_and(|jobs| jobs > 0))
            .collect();
        // Any queue sets the pace of a closed chain, and so of every other queue that the chain visits.
        let visited = |chain: usize| {
            let lanes = traffic.chains[chain].lanes.iter().map(|lane| &traffic.lanes[*lane]);
            lanes.filter(|lane| traffic.is_used(lane) && is_contended[lane.node]).map(|lane| lane.node)
        };
        while let Some(stuck) = closed.iter().position(|chain| visited(*chain).any(|node| spoilt[node])) {
            visited(closed.remove(stuck)).for_each(|node| spoilt[node] = true);
        }
        let contended = nodes.filter(|node| is_contended[*node] && !spoilt[*node]).collect();
        Self { traffic, saturation, spoilt, closed, contended }
    }

    /// A limit or a routing rule may be all that keeps a station stable, and then the closest model says nothing.
    pub fn false_overload(&self) -> Option<Note> {
        let model = self.traffic.model;
        let is_doubtful = |node: usize| model.overloads.is_empty() || !model.is_judged_by_load(node);
        let node = (0..model.nodes.len()).find(|node| self.saturation.is_saturated[*node] && is_doubtful(*node))?;
        let name = &model.nodes[node].name;
        let message = format!("In the closest product-form model, {} would be overloaded.", quote(name));
        Some(Note::error(Code::NotProductForm, message).at(name))
    }

    pub fn station(&self, node: usize) -> &'a Station {
        self.traffic.model.nodes[node].station().expect("only stations are contended")
    }

    /// By closed chain.
    pub fn demands(&self, node: usize) -> Vec<f64> {
        let mut demands = vec![0.0; self.closed.len()];
        for (_, lane) in self.traffic.used_at(node) {
            self.closed.binary_search(&lane.chain).into_iter().for_each(|position| demands[position] += lane.demand());
        }
        demands
    }

    pub fn populations(&self) -> Vec<usize> {
        self.closed.iter().filter_map(|chain| self.traffic.chains[*chain].jobs).map(|jobs| jobs as usize).collect()
    }

    /// The closed jobs that can be at a node.
    pub fn closed_jobs(&self, node: usize) -> u64 {
        let visitors = self.populations().into_iter().zip(self.demands(node)).filter(|(_, demand)| *demand > 0.0);
        visitors.map(|(jobs, _)| jobs as u64).sum()
    }

    /// The operations that folding takes, and the number of different speeds at each center that has closed jobs.
    pub fn shape(&self) -> (f64, Vec<usize>) {
        let (mut folding, mut speeds) = (0.0, Vec::new());
        for &node in &self.contended {
            let steady_from = self.station(node).steady_from();
            let changing = u64::from(steady_from).min(self.closed_jobs(node));
            if self.traffic.open_load(node) > 0.0 {
                folding += 8.0 * f64::from(steady_from) * (changing + 2) as f64;
            }
            speeds.extend((changing > 0).then_some(changing as usize));
        }
        (folding, speeds)
    }

    /// The nodes that are `apart` become centers with no demands.
    pub fn fold(&self, apart: &[usize], cancel: &AtomicBool) -> Option<Folded> {
        let mut network =
            ClosedNetwork { populations: self.populations(), think: vec![0.0; self.closed.len()], centers: Vec::new() };
        let mut all_speeds = Vec::new();
        for node in 0..self.spoilt.len() {
            let demands = if apart.contains(&node) { vec![0.0; self.closed.len()] } else { self.demands(node) };
            if self.contended.binary_search(&node).is_ok() {
                let speeds =
                    Speeds::new(self.station(node), self.traffic.open_load(node), self.closed_jobs(node), cancel)?;
                network.centers.push(Center { demands, speeds: speeds.for_closed_jobs() });
                all_speeds.push(speeds);
            } else {
                network.think.iter_mut().zip(demands).for_each(|(think, demand)| *think += demand);
            }
        }
        Some(Folded { network, speeds: all_speeds })
    }

    /// By lane. At a node that was set apart, only the rates hold.
    pub fn unfold(&self, folded: &Folded, solution: &Solution) -> Vec<Tally> {
        let traffic = &self.traffic;
        let position = |chain: usize| self.closed.binary_search(&chain).ok();
        let tally = |index: usize| {
            let lane = &traffic.lanes[index];
            let pace = match position(lane.chain) {
                _ if !traffic.is_used(lane) => return Tally::default(),
                Some(position) => solution.throughput[position],
                None if traffic.is_closed(lane) => f64::NAN,
                None => 1.0,
            };
            let passing = Tally::passing(pace * lane.flow, lane.mean);
            if self.saturation.is_saturated[lane.node] {
                let served = Tally::passing(passing.arrivals * self.saturation.served[index], lane.mean);
                // The work done at top speed is a share of the servers.
                let station = self.station(lane.node);
                let busy = served.busy * f64::from(station.servers) / station.top_speed();
                Tally { arrivals: passing.arrivals, jobs: f64::INFINITY, busy, ..served }
            } else {
                Tally { jobs: if self.spoilt[lane.node] { f64::NAN } else { passing.jobs }, ..passing }
            }
        };
        let mut tallies: Vec<Tally> = (0..traffic.lanes.len()).map(tally).collect();
        for ((&node, speeds), occupancy) in self.contended.iter().zip(&folded.speeds).zip(&solution.centers) {
            let demands = self.demands(node);
            for (index, lane) in traffic.used_at(node).filter(|(_, lane)| lane.mean > 0.0) {
                let work = tallies[index].busy;
                (tallies[index].jobs, tallies[index].busy) = match position(lane.chain) {
                    Some(chain) => speeds.closed_presence(occupancy, chain, lane.demand() / demands[chain], work),
                    None => speeds.open_presence(occupancy, work),
                };
            }
        }
        tallies
    }
}
