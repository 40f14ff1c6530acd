//! What the product-form methods share: a model reduced to a closed network of demands, and the way back.
//!
//! The open chains are folded into each station's speed (`open`).

mod closed;
mod open;

use std::sync::atomic::AtomicBool;

pub use closed::{Center, ClosedNetwork, Occupancy, Solution};
pub use open::Speeds;

use super::flows::Tally;
use super::input::ProductForm;

/// The closed network, with what it takes to unfold its solution.
pub struct Folded<'a> {
    pub input: &'a ProductForm<'a>,
    pub network: ClosedNetwork,
    pub speeds: Vec<Speeds>,
}

impl ProductForm<'_> {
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
    pub fn fold(&self, apart: &[usize], cancel: &AtomicBool) -> Option<Folded<'_>> {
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
        Some(Folded { input: self, network, speeds: all_speeds })
    }

    /// By stream. At a node that was set apart, only the rates hold.
    pub fn unfold(&self, folded: &Folded, solution: &Solution) -> Vec<Tally> {
        let traffic = &self.traffic;
        let position = |chain: usize| self.closed.binary_search(&chain).ok();
        let tally = |index: usize| {
            let stream = &traffic[index];
            let pace = match position(stream.chain) {
                _ if !traffic.is_used(stream) => return Tally::default(),
                Some(position) => solution.throughput[position],
                None if traffic.is_closed(stream) => f64::NAN,
                None => 1.0,
            };
            let passing = Tally::passing(pace * stream.flow, stream.mean);
            if self.saturation.is_saturated[stream.node] {
                let served = Tally::passing(passing.arrivals * self.saturation.served[index], stream.mean);
                // The work done at top speed is a share of the servers.
                let station = self.station(stream.node);
                let busy = served.busy * f64::from(station.servers) / station.top_speed();
                Tally { arrivals: passing.arrivals, jobs: f64::INFINITY, busy, ..served }
            } else {
                Tally { jobs: if self.spoilt[stream.node] { f64::NAN } else { passing.jobs }, ..passing }
            }
        };
        let mut tallies: Vec<Tally> = (0..traffic.streams.len()).map(tally).collect();
        for ((&node, speeds), occupancy) in self.contended.iter().zip(&folded.speeds).zip(&solution.centers) {
            let demands = self.demands(node);
            for (index, stream) in traffic.used_at(node).filter(|(_, stream)| stream.mean > 0.0) {
                let work = tallies[index].busy;
                (tallies[index].jobs, tallies[index].busy) = match position(stream.chain) {
                    Some(chain) => speeds.closed_presence(occupancy, chain, stream.demand() / demands[chain], work),
                    None => speeds.open_presence(occupancy, work),
                };
            }
        }
        tallies
    }
}
