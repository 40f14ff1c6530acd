//! `lr-bounds` and `qr-bounds`: intervals that are sure to hold the means of a closed network with bursty service.
//!
//! The exact marginal probabilities satisfy some linear equations (`rows`), so a mean lies between its least and its
//! largest value under them (Casale, Mi and Smirni, 2010). The linear reduction is for single servers. The quadratic
//! one also takes delays and load-dependent stations, at a cost that grows with the square of the population.

mod programme;
mod rows;

use std::sync::atomic::AtomicBool;

use programme::{Programme, Terms};
use rayon::prelude::*;
use rows::Reduction;

use super::input::MapNetwork;
use super::{Algorithm, Assessment};
use crate::model::{Code, Measure, Note};
use crate::platform::{is_cancelled, with_own_flag};
use crate::results::{Cell, Kind, Results};

const MOST_VARIABLES: f64 = 5e5;
const OPERATIONS_OF_A_VARIABLE: f64 = 2e5;

pub struct MapBounds {
    name: &'static str,
    is_quadratic: bool,
}

pub static LINEAR: MapBounds = MapBounds { name: "lr-bounds", is_quadratic: false };
pub static QUADRATIC: MapBounds = MapBounds { name: "qr-bounds", is_quadratic: true };

type Interval = (f64, f64);

impl Algorithm for MapBounds {
    type Input<'a> = MapNetwork<'a>;
    const KIND: Kind = Kind::Bound;

    fn name(&self) -> &'static str {
        self.name
    }

    fn assess(&self, network: &MapNetwork) -> Assessment {
        let variables = rows::size(network, self.is_quadratic);
        let varying = network.stations.iter().find(|station| !self.is_quadratic && !station.is_single_server());
        let reason = "is not a single server, which lr-bounds needs. Use qr-bounds.";
        let objection = varying.map(|station| network.traffic.objection(network.traffic[station.stream].node, reason));
        let message = format!(
            "The method {} would have {variables:.1e} variables, past the limit of {MOST_VARIABLES:e}. Use fewer jobs or phases.",
            self.name
        );
        let too_large = (variables > MOST_VARIABLES).then(|| Note::error(Code::TooLarge, message));
        let programmes = 2.0 * (network.stations.len() + 1) as f64;
        let operations = programmes * OPERATIONS_OF_A_VARIABLE * variables;
        Assessment { notes: Vec::from_iter(objection.or(too_large)), operations }
    }

    fn solve(&self, network: MapNetwork, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let (reduction, programme) = Reduction::new(&network, self.is_quadratic);
        let stream = |station: usize| &network.traffic[network.stations[station].stream];
        let first = &network.stations[0];
        let mut objectives =
            vec![reduction.mean_of(0, |n, k| first.speeds[n] * first.phases.ending[k] / stream(0).flow)];
        let queues: Vec<usize> =
            (0..network.stations.len()).filter(|i| network.traffic.is_contended(stream(*i).node)).collect();
        objectives.extend(queues.iter().map(|i| reduction.mean_of(*i, |n, _| n as f64)));
        let intervals = extremes(&programme, &objectives, cancel);

        let mut jobs = vec![None; network.traffic.nodes.len()];
        queues.iter().zip(&intervals[1..]).for_each(|(i, interval)| jobs[stream(*i).node] = Some(*interval));
        let known = Known { network: &network, throughput: known_throughput(&network, intervals[0]), jobs };
        let mut results = network.traffic.bounds(self.name, |cell| known.interval(cell));
        let message = "The bounds were stopped early. They hold, but are wider than they need be.";
        results.notes.extend(is_cancelled(cancel).then(|| Note::info(Code::Cancelled, message)));
        Ok(results)
    }
}

/// The least and the largest value of each objective, in parallel.
fn extremes(programme: &Programme, objectives: &[Terms], cancel: &AtomicBool) -> Vec<Interval> {
    with_own_flag(cancel, |stop| {
        let both = |objective: &Terms| {
            let negated = objective.iter().map(|(variable, cost)| (*variable, -cost)).collect();
            rayon::join(|| programme.least(objective, stop).max(0.0), || -programme.least(&negated, stop))
        };
        objectives.par_iter().with_max_len(1).map(both).collect()
    })
}

/// A solver that was stopped may know less than the asymptotic bounds: some job is always being served.
fn known_throughput(network: &MapNetwork, (low, high): Interval) -> Interval {
    let (mut longest_cycle, mut most) = (0.0, high);
    for station in &network.stations {
        let (speeds, demand) = (|| station.speeds[1..].iter().copied(), network.traffic[station.stream].demand());
        longest_cycle += demand / speeds().fold(f64::INFINITY, f64::min);
        most = most.min(speeds().fold(0.0, f64::max) / demand * (1.0 + 1e-14));
    }
    (low.max((1.0 - 1e-14) / longest_cycle), most)
}

struct Known<'a> {
    network: &'a MapNetwork<'a>,
    /// Of cycles.
    throughput: Interval,
    /// By node where jobs can wait.
    jobs: Vec<Option<Interval>>,
}

impl Known<'_> {
    /// By the operational laws.
    fn interval(&self, cell: &Cell) -> Option<Interval> {
        let (traffic, (low, high), all) = (&self.network.traffic, self.throughput, self.network.jobs as f64);
        let Some(node) = cell.node else {
            let thinking: f64 =
                traffic.streams.iter().filter(|stream| stream.thinking).map(|stream| stream.demand()).sum();
            return match cell.measure {
                Measure::Throughput => Some((low, high)),
                Measure::ResponseTime => Some((all / high, all / low)),
                Measure::UserResponseTime => Some(((all / high - thinking).max(0.0), all / low - thinking)),
                _ => None,
            };
        };
        let ((_, stream), at) = (traffic.used_at(node).next()?, &traffic.nodes[node]);
        let times = |factor: f64| (low * factor, high * factor);
        let jobs = self.jobs[node].unwrap_or(times(stream.demand()));
        let residence =
            self.jobs[node].map_or((stream.demand(), stream.demand()), |jobs| (jobs.0 / high, jobs.1 / low));
        match (cell.measure, at.station()) {
            (Measure::Throughput, _) => Some(times(stream.flow)),
            (Measure::Utilization, None) => Some(jobs),
            (Measure::Utilization, Some(station)) if station.speeds.is_empty() => {
                Some(times(stream.demand() / f64::from(station.servers))).map(|(low, high)| (low, high.min(1.0)))
            }
            (Measure::Jobs, _) => Some((jobs.0, jobs.1.min(all))),
            (Measure::ResidenceTime, _) => Some(residence),
            (Measure::ResponseTime, _) => Some((residence.0 / stream.flow, residence.1 / stream.flow)),
            _ => None,
        }
    }
}
