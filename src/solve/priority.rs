//! The waits at a station that serves by priority.
//!
//! For open classes at one server, these are Cobham's (1954) formulas and their preemptive form. Closed classes see
//! the station with their own job taken out (Bryant, Krzesinski, Lakshmi and Chandy, 1984). Several servers act as one
//! fast one, whose waits are scaled by Erlang's chance of waiting (Bondi and Buzen, 1984).

use super::erlang;
use super::input::{Stream, Traffic};
use crate::model::Discipline;
use crate::sorting::Order;

#[derive(Clone, Copy)]
pub struct PriorityClass {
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
    /// For `classes` in falling order of priority: the time of a visit that is not service. Infinite, if it starves.
    pub fn waits(self, classes: &[PriorityClass]) -> Vec<f64> {
        let servers = f64::from(self.servers);
        let load = |class: &PriorityClass| class.rate * class.mean / servers;
        let in_service = |class: &PriorityClass| load(class) * class.residual / servers;
        let crowding = |load: f64| {
            if load > 0.0 {
                erlang::waiting(self.servers, load * servers) / load.min(1.0)
            } else {
                f64::from(self.servers == 1)
            }
        };
        // Without preemption, a starving class still takes all the time that is left, and no more.
        let mut left: f64 = 1.0;
        let mut begun = 0.0;
        for level in classes.chunk_by(|a, b| a.priority == b.priority).filter(|_| !self.preempts) {
            let offered: f64 = level.iter().map(load).sum();
            begun += level.iter().map(in_service).sum::<f64>() * if offered > left { left / offered } else { 1.0 };
            left = (left - offered).max(0.0);
        }
        let scale = if self.preempts { 1.0 } else { crowding(1.0 - left) };

        let (mut waits, mut higher_load, mut higher_work) = (Vec::with_capacity(classes.len()), 0.0, 0.0);
        for level in classes.chunk_by(|a, b| a.priority == b.priority) {
            let free = 1.0 - higher_load;
            let stretch = if self.preempts { 1.0 / free } else { scale };
            if self.preempts {
                begun += stretch * level.iter().map(in_service).sum::<f64>();
            }
            let ahead = |class: &PriorityClass| {
                let own = class.own_share * in_service(class) * stretch;
                (scale * begun - own + higher_work + class.correction).max(0.0)
            };
            let room = |class: &PriorityClass| free + load(class) * class.own_share;
            let weight = |class: &PriorityClass| load(class) / room(class);
            let slack = 1.0 - level.iter().map(weight).sum::<f64>();
            if !(free > 0.0 && slack > 1e-14) {
                waits.resize(classes.len(), f64::INFINITY);
                break;
            }
            let work = level.iter().map(|class| weight(class) * ahead(class)).sum::<f64>() / slack;
            let so_far = higher_load + level.iter().map(load).sum::<f64>();
            let crowding = if self.preempts { crowding(so_far) } else { 1.0 };
            for class in level {
                let interruptions = if self.preempts { class.mean / servers * higher_load / free } else { 0.0 };
                waits.push(crowding * ((ahead(class) + work) / room(class) + interruptions));
            }
            (higher_load, higher_work) = (so_far, higher_work + work);
        }
        waits
    }
}

/// Each used stream of a station with its wait, if the streams' arrivals are Poisson.
pub fn stream_waits(traffic: &Traffic, node: usize) -> Vec<(usize, f64)> {
    let mut streams: Vec<(usize, &Stream)> = traffic.used_at(node).collect();
    streams.order_by(|(_, a), (_, b)| b.rank().total_cmp(&a.rank()));
    let class = |(_, stream): &(usize, &Stream)| PriorityClass {
        priority: stream.rank(),
        rate: stream.flow,
        mean: stream.mean,
        residual: stream.residual(),
        own_share: 0.0,
        correction: 0.0,
    };
    let rule = Priorities {
        servers: traffic.station(node).map_or(1, |station| station.servers),
        preempts: streams.iter().any(|(_, stream)| stream.discipline == Discipline::PreemptivePriority),
    };
    let waits = rule.waits(&streams.iter().map(class).collect::<Vec<_>>());
    let mut waits: Vec<(usize, f64)> = streams.iter().map(|(index, _)| *index).zip(waits).collect();
    waits.order_by_key(|(stream, _)| *stream);
    waits
}
