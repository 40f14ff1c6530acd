//! `lr-bounds` and `qr-bounds`: intervals that are sure to hold the means of a closed network with bursty service.
//!
//! The exact marginal probabilities satisfy some linear equations (`rows`), so a mean lies between its least and its
//! largest value under them (Casale, Mi and Smirni, 2010). The linear reduction is for single servers. The quadratic
//! one also takes delays and load-dependent stations, at a cost that grows with the square of the population.

mod network;
mod programme;
mod rows;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use network::MapNetwork;
use programme::{Programme, Terms};
use rayon::prelude::*;
use rows::Reduction;

use super::{Assessment, Solver};
use crate::model::check::{Feature, Resolved};
use crate::model::{Code, Discipline, Measure, Note};
use crate::results::{Cell, Kind, Results, Row, Sheet};

const MOST_VARIABLES: f64 = 5e5;
const OPERATIONS_OF_A_VARIABLE: f64 = 2e5;

pub struct MapBounds {
    name: &'static str,
    is_quadratic: bool,
}

pub static LINEAR: MapBounds = MapBounds { name: "lr-bounds", is_quadratic: false };
pub static QUADRATIC: MapBounds = MapBounds { name: "qr-bounds", is_quadratic: true };

type Interval = (f64, f64);

impl Solver for MapBounds {
    fn name(&self) -> &'static str {
        self.name
    }

    fn gives_values(&self) -> bool {
        false
    }

    fn knows(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Map | Feature::Logger | Feature::Deadline | Feature::Discipline(Discipline::RandomOrder)
        )
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        match self.network(model) {
            Ok(network) => {
                let programmes = 2.0 * (network.stations.len() + 1) as f64;
                let operations = programmes * OPERATIONS_OF_A_VARIABLE * rows::size(&network, self.is_quadratic);
                Assessment { notes: Vec::new(), operations }
            }
            Err(why) => Assessment::refusal(why),
        }
    }

    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note> {
        let network = self.network(model)?;
        let (reduction, programme) = Reduction::new(&network, self.is_quadratic);
        let lane = |station: usize| &network.traffic.lanes[network.stations[station].lane];
        let first = &network.stations[0];
        let mut objectives = vec![reduction.mean_of(0, |n, k| first.speeds[n] * first.phases.ending[k] / lane(0).flow)];
        let queues: Vec<usize> =
            (0..network.stations.len()).filter(|i| network.traffic.is_contended(lane(*i).node)).collect();
        objectives.extend(queues.iter().map(|i| reduction.mean_of(*i, |n, _| n as f64)));
        let intervals = extremes(&programme, &objectives, cancel);

        let mut jobs = vec![None; model.nodes.len()];
        queues.iter().zip(&intervals[1..]).for_each(|(i, interval)| jobs[lane(*i).node] = Some(*interval));
        let known = Known { network: &network, throughput: known_throughput(&network, intervals[0]), jobs };
        let sheet = Sheet::new(model);
        let row = |cell: &Cell| {
            Some(Row { interval: Some(known.interval(cell)?), ..sheet.row(*cell, self.name, Kind::Bound, None) })
        };
        let mut results = Results { rows: sheet.cells.iter().filter_map(row).collect(), ..Results::default() };
        if cancel.load(Ordering::Relaxed) {
            results.notes.push(Note::info(
                Code::Cancelled,
                "The bounds were stopped early. They hold, but are wider than they need be.",
            ));
        }
        Ok(results)
    }
}

impl MapBounds {
    fn network<'a>(&self, model: &'a Resolved) -> Result<MapNetwork<'a>, Note> {
        let network = MapNetwork::new(model)?;
        let varying = network.stations.iter().find(|station| !self.is_quadratic && !station.is_single_server());
        if let Some(station) = varying {
            let reason = "is not a single server, which lr-bounds needs. Use qr-bounds.";
            return Err(network.traffic.objection(network.traffic.lanes[station.lane].node, reason));
        }
        let variables = rows::size(&network, self.is_quadratic);
        let message = format!(
            "The method {} would have {variables:.1e} variables, past the limit of {MOST_VARIABLES:e}. Use fewer jobs or phases.",
            self.name
        );
        if variables > MOST_VARIABLES { Err(Note::error(Code::TooLarge, message)) } else { Ok(network) }
    }
}

/// The least and the largest value of each objective, in parallel.
fn extremes(programme: &Programme, objectives: &[Terms], cancel: &AtomicBool) -> Vec<Interval> {
    // The solver can't borrow `cancel`, so a thread passes it on.
    let stop = &Arc::new(AtomicBool::new(cancel.load(Ordering::Relaxed)));
    let (working, watching) = channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while watching.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                stop.store(cancel.load(Ordering::Relaxed), Ordering::Relaxed);
            }
        });
        let _working = working;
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
        let (speeds, demand) = (|| station.speeds[1..].iter().copied(), network.traffic.lanes[station.lane].demand());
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
            let thinking: f64 = traffic.lanes.iter().filter(|lane| lane.stop.thinking).map(|lane| lane.demand()).sum();
            return match cell.measure {
                Measure::Throughput => Some((low, high)),
                Measure::ResponseTime => Some((all / high, all / low)),
                Measure::UserResponseTime => Some(((all / high - thinking).max(0.0), all / low - thinking)),
                _ => None,
            };
        };
        let ((_, lane), at) = (traffic.used_at(node).next()?, &traffic.model.nodes[node]);
        let times = |factor: f64| (low * factor, high * factor);
        let jobs = self.jobs[node].unwrap_or(times(lane.demand()));
        let residence = self.jobs[node].map_or((lane.demand(), lane.demand()), |jobs| (jobs.0 / high, jobs.1 / low));
        match (cell.measure, at.station()) {
            (Measure::Throughput, _) => Some(times(lane.flow)),
            (Measure::Utilization, None) => Some(jobs),
            (Measure::Utilization, Some(station)) if station.speeds.is_empty() => {
                Some(times(lane.demand() / f64::from(station.servers))).map(|(low, high)| (low, high.min(1.0)))
            }
            (Measure::Jobs, _) => Some((jobs.0, jobs.1.min(all))),
            (Measure::ResidenceTime, _) => Some(residence),
            (Measure::ResponseTime, _) => Some((residence.0 / lane.flow, residence.1 / lane.flow)),
            _ => None,
        }
    }
}
