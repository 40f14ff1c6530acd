//! An open Jackson network in which no job can overtake another, itself or through the jobs that it holds up.
//!
//! A job's times at the queues of its path are then independent (Walrand and Varaiya, 1980). Several servers let jobs
//! overtake, so only a path's first and last queues may have them (Burke, 1969). So does a delay, which must be before
//! or after all the queues of a path unless it is constant.

use std::collections::{BTreeMap, BTreeSet};

use super::single_station::is_first_come;
use super::{Role, Traffic};
use crate::model::{Distribution, Note};
use crate::solve::not_applicable;
use crate::solve::transforms::is_smooth;

/// The stations of all the paths together. Each takes part in every step towards a percentile.
const MOST_VISITS: usize = 400;
/// The links that are followed to find the paths.
const MOST_STEPS: usize = 10_000;

pub struct OvertakeFree<'a> {
    pub traffic: Traffic<'a>,
    pub stations: Vec<usize>,
    pub paths: Vec<Path>,
}

/// One way from a source to a sink.
pub struct Path {
    pub rate: f64,
    /// Those at stations.
    pub streams: Vec<usize>,
    /// The stream at its sink.
    pub end: usize,
}

impl<'a> OvertakeFree<'a> {
    pub(super) fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        if !traffic.has_poisson_arrivals() || traffic.streams.iter().any(|stream| stream.is_round_robin) {
            return Err(not_applicable("The formula for a network needs Poisson arrivals, and routing by chance."));
        }
        let stations = traffic.used_stations();
        stations.iter().try_for_each(|node| check_station(&traffic, *node))?;
        let input = Self { paths: paths(&traffic)?, stations, traffic };
        match input.overtaking_within().or_else(|| input.overtaking_between()) {
            Some(node) => Err(overtaking(&input.traffic, node)),
            None => Ok(input),
        }
    }

    /// A station in the middle of a path that jobs can leave in another order than they came in.
    fn overtaking_within(&self) -> Option<usize> {
        let traffic = &self.traffic;
        let keeps_order = |node: usize| match traffic.station(node) {
            Some(station) => station.servers == 1,
            None => {
                let mean = traffic.streams_at(node).map(|stream| stream.mean).fold(0.0, f64::max);
                traffic.streams_at(node).all(|stream| *stream.time == Distribution::Deterministic(mean))
            }
        };
        let is_queue = |stream: &usize| traffic.station(traffic[*stream].node).is_some();
        let middles = self.paths.iter().filter_map(|Path { streams, .. }| {
            streams.get(streams.iter().position(is_queue)? + 1..streams.iter().rposition(is_queue)?)
        });
        middles.flatten().map(|stream| traffic[*stream].node).find(|node| !keeps_order(*node))
    }

    /// A queue that can be reached from a queue in two ways, or from itself, by the jobs of any classes in relay.
    fn overtaking_between(&self) -> Option<usize> {
        let traffic = &self.traffic;
        // By queue: the ways to a next one, each with the delays that it passes.
        let mut links: BTreeMap<usize, BTreeSet<(usize, Vec<usize>)>> = BTreeMap::new();
        for path in &self.paths {
            let (mut last, mut delays) = (None, Vec::new());
            for node in path.streams.iter().map(|stream| traffic[*stream].node) {
                if traffic.station(node).is_none() {
                    delays.push(node);
                } else if let (passed, Some(from)) = (std::mem::take(&mut delays), last.replace(node)) {
                    links.entry(from).or_default().insert((node, passed));
                }
            }
        }
        links.keys().find_map(|start| {
            let (mut reached, mut ahead) = (BTreeSet::new(), vec![*start]);
            while let Some(node) = ahead.pop() {
                if !reached.insert(node) {
                    return Some(node);
                }
                ahead.extend(links.get(&node).into_iter().flatten().map(|(to, _)| *to));
            }
            None
        })
    }
}

fn overtaking(traffic: &Traffic, node: usize) -> Note {
    traffic.objection(node, "is where jobs can overtake each other, so there is no formula for the time through it.")
}

fn check_station(traffic: &Traffic, node: usize) -> Result<(), Note> {
    let streams = || traffic.streams_at(node);
    let Some(station) = traffic.station(node) else {
        let is_known = streams().all(|it| matches!(it.time, Distribution::Deterministic(_)) || is_smooth(it.time));
        let reason = "has a time whose sum with others has no formula, as a constant, gamma or Coxian time's has.";
        return is_known.then_some(()).ok_or_else(|| traffic.objection(node, reason));
    };
    let mean = streams().map(|stream| stream.mean).fold(0.0, f64::max);
    let is_plain = !traffic.nodes[node].may_drop
        && station.speeds.is_empty()
        && station.vacation.is_none()
        && traffic.all_at(node).all(|stream| stream.setup.is_none())
        && streams().all(|stream| stream.time.is_exponential() && stream.mean == mean && !stream.can_abandon());
    if !(is_plain && is_first_come(traffic, node)) {
        Err(traffic.objection(node, "is not a first-come M/M/c queue, which the formula for a network needs."))
    } else if traffic.open_load(node) >= f64::from(station.servers) * (1.0 - 1e-12) {
        Err(traffic.objection(node, "is overloaded, so the formulas have no value."))
    } else {
        Ok(())
    }
}

fn paths(traffic: &Traffic) -> Result<Vec<Path>, Note> {
    let start = |end: usize| Path { rate: traffic.inflow(&traffic[end]), streams: Vec::new(), end };
    let mut unfinished: Vec<Path> = (0..traffic.streams.len()).map(start).filter(|path| path.rate > 0.0).collect();
    let (mut paths, mut visits, mut steps) = (Vec::new(), 0, 0);
    while let Some(mut path) = unfinished.pop() {
        let at = &traffic[path.end];
        if path.streams.contains(&path.end) {
            return Err(overtaking(traffic, at.node));
        }
        path.streams.extend(traffic.nodes[at.node].is_station.then_some(path.end));
        steps += at.route.len();
        if steps > MOST_STEPS || visits + path.streams.len() > MOST_VISITS {
            return Err(not_applicable("The network's paths are too many or too long for the formula."));
        } else if traffic.role(path.end) == Role::Sink {
            visits += path.streams.len();
            paths.push(path);
        } else {
            let onwards = at.route.iter().rev().filter(|(_, chance)| *chance > 0.0);
            let next =
                |&(end, chance): &(usize, f64)| Path { rate: path.rate * chance, streams: path.streams.clone(), end };
            unfinished.extend(onwards.map(next));
        }
    }
    Ok(paths)
}
