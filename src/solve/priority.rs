//! The waits at a station that serves by priority.
//!
//! For open streams at one server, these are Cobham's (1954) formulas and their preemptive form. Closed streams see
//! the station with their own job taken out (Bryant, Krzesinski, Lakshmi and Chandy, 1984). Several servers act as one
//! fast one, whose waits are scaled by Erlang's chance of waiting (Bondi and Buzen, 1984).

use super::erlang;
use super::traffic::{Lane, Traffic};
use crate::model::Discipline;

#[derive(Clone, Copy)]
pub struct Stream {
    pub priority: f64,
    pub rate: f64,
    pub mean: f64,
    /// The mean service that a job has left, seen at a random moment of it.
    pub residual: f64,
    /// The share of its jobs that an arriving one is: 1 over the population, or 0 if it is open.
    pub own_share: f64,
    /// More work that an arriving job finds ahead of it.
    pub correction: f64,
}

#[derive(Clone, Copy)]
pub struct Priorities {
    pub servers: u32,
    pub preempts: bool,
}

impl Priorities {
    /// For `streams` in falling order of priority: the time of a visit that is not service. Infinite, if it starves.
    pub fn waits(self, streams: &[Stream]) -> Vec<f64> {
        let servers = f64::from(self.servers);
        let load = |stream: &Stream| stream.rate * stream.mean / servers;
        let in_service = |stream: &Stream| load(stream) * stream.residual / servers;
        let crowding = |load: f64| {
            if load > 0.0 {
                erlang::waiting(self.servers, load * servers) / load.min(1.0)
            } else {
                f64::from(self.servers == 1)
            }
        };
        // Without preemption, a starving stream still takes all the time that is left, and no more.
        let mut left: f64 = 1.0;
        let mut begun = 0.0;
        for level in streams.chunk_by(|a, b| a.priority == b.priority).filter(|_| !self.preempts) {
            let offered: f64 = level.iter().map(load).sum();
            begun += level.iter().map(in_service).sum::<f64>() * if offered > left { left / offered } else { 1.0 };
            left = (left - offered).max(0.0);
        }
        let scale = if self.preempts { 1.0 } else { crowding(1.0 - left) };

        let (mut waits, mut higher_load, mut higher_work) = (Vec::with_capacity(streams.len()), 0.0, 0.0);
        for level in streams.chunk_by(|a, b| a.priority == b.priority) {
            let free = 1.0 - higher_load;
            let stretch = if self.preempts { 1.0 / free } else { scale };
            if self.preempts {
                begun += stretch * level.iter().map(in_service).sum::<f64>();
            }
            let ahead = |stream: &Stream| {
                let own = stream.own_share * in_service(stream) * stretch;
                (scale * begun - own + higher_work + stream.correction).max(0.0)
            };
            let room = |stream: &Stream| free + load(stream) * stream.own_share;
            let weight = |stream: &Stream| load(stream) / room(stream);
            let slack = 1.0 - level.iter().map(weight).sum::<f64>();
            if !(free > 0.0 && slack > 1e-14) {
                waits.resize(streams.len(), f64::INFINITY);
                break;
            }
            let work = level.iter().map(|stream| weight(stream) * ahead(stream)).sum::<f64>() / slack;
            let so_far = higher_load + level.iter().map(load).sum::<f64>();
            let crowding = if self.preempts { crowding(so_far) } else { 1.0 };
            for stream in level {
                let interruptions = if self.preempts { stream.mean / servers * higher_load / free } else { 0.0 };
                waits.push(crowding * ((ahead(stream) + work) / room(stream) + interruptions));
            }
            (higher_load, higher_work) = (so_far, higher_work + work);
        }
        waits
    }
}

/// Of the disciplines beyond the basics, those whose order goes by `rank` and then by arrival or chance.
pub fn goes_by_rank(discipline: Discipline) -> bool {
    use Discipline::*;
    matches!(discipline, RandomOrder | ShortestExpected | LongestExpected | PreemptivePriority | PreemptiveLastCome)
}

/// What a station's order goes by: the larger is served first. It is the same for all, if the order is impartial.
pub fn rank(traffic: &Traffic, lane: &Lane) -> f64 {
    match lane.stop.discipline {
        Discipline::ShortestExpected => -lane.mean,
        Discipline::LongestExpected => lane.mean,
        other if other.by_priority() => traffic.model.classes[lane.class].priority,
        _ => 0.0,
    }
}

/// Each used lane of a station with its wait, if the lanes' flows are Poisson streams.
pub fn lane_waits(traffic: &Traffic, node: usize) -> Vec<(usize, f64)> {
    let mut lanes: Vec<(usize, &Lane)> = traffic.used_at(node).collect();
    lanes.sort_by(|(_, a), (_, b)| rank(traffic, b).total_cmp(&rank(traffic, a)));
    let stream = |(_, lane): &(usize, &Lane)| Stream {
        priority: rank(traffic, lane),
        rate: lane.flow,
        mean: lane.mean,
        residual: lane.residual(),
        own_share: 0.0,
        correction: 0.0,
    };
    let rule = Priorities {
        servers: traffic.model.nodes[node].station().map_or(1, |station| station.servers),
        preempts: lanes.iter().any(|(_, lane)| lane.stop.discipline == Discipline::PreemptivePriority),
    };
    let waits = rule.waits(&lanes.iter().map(stream).collect::<Vec<_>>());
    let mut waits: Vec<(usize, f64)> = lanes.iter().map(|(index, _)| *index).zip(waits).collect();
    waits.sort_by_key(|(lane, _)| *lane);
    waits
}
