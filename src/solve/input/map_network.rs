//! A closed network of one class as the linear programmes see it: stations, and the chances of going between them.

use std::collections::BTreeMap;

use super::coverage::settings;
use super::{Coverage, Input, Traffic, is_impartial};
use crate::model::check::visits;
use crate::model::{Discipline, Note};
use crate::solve::not_applicable;
use crate::solve::phases::Phases;

const MOST_STATIONS: usize = 100;

pub struct MapNetwork<'a> {
    pub traffic: Traffic<'a>,
    pub jobs: usize,
    pub stations: Vec<MapStation>,
}

pub struct MapStation {
    pub stream: usize,
    pub phases: Phases,
    /// With 0, 1, ... jobs, up to them all.
    pub speeds: Vec<f64>,
    /// By station: the chance of going there next.
    pub onwards: Vec<f64>,
}

impl MapStation {
    /// The rate of a change of phase within a service; for the same phase, minus that of leaving it in any way.
    pub fn hidden(&self, from: usize, to: usize) -> f64 {
        let moves = self.phases.moves[from].iter();
        match from == to {
            true => -self.phases.ending[from] - moves.map(|(_, rate)| rate).sum::<f64>(),
            false => moves.filter(|(phase, _)| *phase == to).map(|(_, rate)| rate).sum(),
        }
    }

    /// The rate of ending a service in one phase, and beginning the next in another.
    pub fn ending(&self, from: usize, to: usize) -> f64 {
        self.phases.ending[from] * self.phases.after(from)[to]
    }

    pub fn is_single_server(&self) -> bool {
        self.speeds[1..].iter().all(|speed| *speed == 1.0)
    }
}

impl<'a> Input<'a> for MapNetwork<'a> {
    // The long run forgets the initial jobs, and no job is held up by a log or a deadline.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs), ignores(initial, deadline), refuses(batch, rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes), moot(region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds), moot(polling_limit, assignment), refuses(priority_first,
            sharing_limit, time_slice, server_types, switchovers, breakdown, vacation, shifts, weight_control,
            batch_service);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, when_full),
            ignores(deadline), moot(becomes, weight, capacity, switch_off, wait_for),
            refuses(times_by_load, balking, patience, units, setup, survival, reward, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue), ignores(Logger), refuses(ClassSwitch, Fork, Join,
            Scaler, Semaphore, Place, Transition, Pool, Acquire, Release, Region, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin), moot(Branches, RandomLinks), refuses(WeightedRoundRobin,
            ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService, ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop), refuses(Wait, Block, Retry, PushOut);
        correlated times: uses(Map);
        disciplines: |discipline| discipline == Discipline::RandomOrder;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let is_timed = |stream: &usize| traffic.is_used(&traffic[*stream]) && traffic[*stream].mean > 0.0;
        let streams: Vec<usize> = (0..traffic.streams.len()).filter(is_timed).collect();
        let jobs = match &traffic.model.classes[..] {
            [class] if (2..=MOST_STATIONS).contains(&streams.len()) => class.jobs().filter(|jobs| *jobs > 0),
            _ => None,
        };
        let Some(jobs) = jobs else {
            return Err(not_applicable("These bounds are for one closed class, at 2 to 100 stations."));
        };
        if let Some(stream) =
            traffic.streams.iter().find(|stream| traffic.nodes[stream.node].may_drop || stream.is_round_robin)
        {
            let reason = "has a capacity or routes in turn, which these bounds don't cover.";
            return Err(traffic.objection(stream.node, reason));
        }
        let station = |&index: &usize| {
            let (stream, node) = (&traffic[index], traffic[index].node);
            let speed = |jobs: u32| traffic.station(node).map_or(f64::from(jobs), |station| station.speed(jobs));
            let phases = Phases::of(stream.time).ok_or_else(|| traffic.objection(node, Phases::LACKING))?;
            let (speeds, onwards) = ((0..=jobs).map(speed).collect(), onwards(&traffic, index, &streams));
            let station = MapStation { stream: index, phases, speeds, onwards };
            let serves_singly = station.is_single_server() && (jobs == 1 || is_impartial(&traffic, node));
            let reason = "serves several jobs at once, so these bounds need its times to be exponential.";
            if station.phases.count() > 1 && !serves_singly {
                Err(traffic.objection(node, reason))
            } else {
                Ok(station)
            }
        };
        let stations = streams.iter().map(station).collect::<Result<_, _>>()?;
        Ok(Self { traffic, jobs: jobs as usize, stations })
    }
}

/// The chance that each of the `stations` is the next after a stream, past the nodes that take no time.
fn onwards(traffic: &Traffic, from: usize, stations: &[usize]) -> Vec<f64> {
    let start = traffic.streams.len();
    let route = |stream: usize| if stations.contains(&stream) { Vec::new() } else { traffic[stream].route.clone() };
    let mut routes: BTreeMap<usize, _> = (0..start).map(|stream| (stream, route(stream))).collect();
    routes.insert(start, traffic[from].route.clone());
    let visits = visits(&routes, start, start + 1);
    stations.iter().map(|stream| visits[*stream]).collect()
}
