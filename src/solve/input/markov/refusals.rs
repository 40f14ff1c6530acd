//! The settings that the chain takes one by one, but not together. Most would need the order in which the jobs in
//! service came, which a state doesn't keep.

use super::MarkovNetwork;
use crate::model::check::{RoutingRule, on_cycles, reachable};
use crate::model::{Basis, Count, Discipline, Note, Replacement, WhenFull};
use crate::solve::input::Role;

pub const MOST_ITEMS: u32 = 10_000;
const MOST_TURNS: u64 = 10_000;

/// The reason of the first condition that holds.
fn first<const N: usize>(conditions: [(bool, &'static str); N]) -> Option<&'static str> {
    conditions.into_iter().find(|(holds, _)| *holds).map(|(_, reason)| reason)
}

impl MarkovNetwork<'_> {
    pub(super) fn refusal(&self) -> Option<Note> {
        let of_stream = |stream: usize| {
            let what = self.at_station(stream).or_else(|| self.elsewhere(stream)).or_else(|| self.in_routing(stream));
            Some((self.node(stream), what?))
        };
        let unnumbered = self.holdings.get(u64::BITS as usize);
        let (node, what) = ((0..self.times.len()).find_map(of_stream).or_else(|| self.instant_loop()))
            .or_else(|| Some((self.node(*unnumbered?), "is one of too many regions and acquire nodes, by class")))?;
        Some(self.uncovered(node, what))
    }

    pub fn uncovered(&self, node: usize, what: &str) -> Note {
        self.traffic.objection(node, &format!("{what}, which chain doesn't cover."))
    }

    fn at_station(&self, index: usize) -> Option<&'static str> {
        let (stream, times) = (&self.traffic[index], &self.times[index]);
        let (station, servers) = (self.station(stream.node), &self.servers[stream.node]);
        let is_map = self.traffic.nodes[stream.node].is_station && times.main.iter().any(|it| it.carried.is_some());
        let (station, discipline) = match station {
            Some(station) => (station, stream.discipline),
            None => return is_map.then_some("draws correlated times for several jobs at once"),
        };
        let (has_several, breakdown) = (station.servers > 1, station.breakdown);
        let is_by_mean = matches!(discipline, Discipline::ShortestExpected | Discipline::LongestExpected);
        let is_instant = times.main.is_none() || times.own.iter().flatten().any(Option::is_none);
        let frees_together = breakdown.is_some_and(|it| it.together) || servers.can_be_blocked || is_instant;
        let can_be_away = breakdown.is_some() || station.vacation.is_some() || station.shifts.is_some();
        let waits_for_room = matches!(stream.when_full, WhenFull::Wait | WhenFull::Block);
        first([
            (
                is_map && (has_several || discipline.shares() || discipline.preempts()),
                "draws correlated times for several jobs at once",
            ),
            (is_map && breakdown.is_some_and(|it| it.restart), "starts correlated times again after a breakdown"),
            (
                discipline.preempts() && has_several && servers.are_told_apart,
                "preempts jobs on several servers that differ, fail or go off duty",
            ),
            (
                times.own.iter().any(Option::is_some) && (breakdown.is_some() || discipline.preempts()),
                "interrupts jobs whose time goes by the type of their server",
            ),
            (is_instant && station.shifts.is_some(), "has shifts, and services that take no time"),
            (station.shifts.is_some() && !station.server_types.is_empty(), "has both shifts and server types"),
            (is_by_mean && !station.server_types.is_empty(), "orders jobs by their mean time on servers that differ"),
            (
                servers.idle_in_order && frees_together,
                "chooses the longest idle of servers that can come free together",
            ),
            (
                discipline.polls() && can_be_away && !self.walks(stream.node),
                "polls with no switch-over time, by a server that can be away",
            ),
            (stream.patience.is_some_and(|it| !it.is_exponential()), "has a patience that is not exponential"),
            (
                stream.patience.is_some() && waits_for_room && self.traffic.nodes[stream.node].may_drop,
                "has jobs that can give up while they wait for room",
            ),
        ])
    }

    /// Whether a round of a polling server takes any time.
    pub fn walks(&self, node: usize) -> bool {
        let streams = self.traffic.at(node);
        let next = streams.clone().cycle().skip(1);
        streams.zip(next).any(|(from, to)| self.switchover(Some(self.traffic[from].class), to).is_some())
    }

    /// From a class to that of a stream.
    pub fn switchover(&self, from: Option<usize>, to: usize) -> Option<&crate::solve::phases::Phases> {
        let (node, class) = (self.node(to), self.traffic[to].class);
        self.servers[node].switchovers[self.station(node)?.switchover(from, class)?].as_ref()
    }

    fn elsewhere(&self, index: usize) -> Option<&'static str> {
        let stream = &self.traffic[index];
        match self.traffic.role(index) {
            Role::Source if self.servers[stream.node].can_be_blocked => {
                (self.traffic.classes[stream.class].batch.most() > 1.0).then_some("has batches that can be blocked")
            }
            Role::Cache(cache) => first([
                (cache.time_to_live.is_some(), "has a time to live"),
                (
                    matches!(cache.policy, Replacement::Lfu | Replacement::PseudoLru | Replacement::Lifo),
                    "replaces items by another policy than LRU, MRU, FIFO or random",
                ),
            ]),
            _ => None,
        }
    }

    fn in_routing(&self, index: usize) -> Option<&'static str> {
        use RoutingRule::*;
        let routing = self.traffic[index].routing;
        let is_unlimited = |count: &Count<f64>| count.most().is_infinite();
        let has_types = |node: usize| self.station(node).is_some_and(|station| !station.server_types.is_empty());
        match &routing.rule {
            Branches(branches) if branches.iter().any(|(_, tasks)| is_unlimited(tasks)) => {
                Some("makes an unlimited number of tasks")
            }
            _ if routing.exits.len() < 2 => None,
            PowerOfK { memory: true, .. } => Some("routes by remembered queue lengths"),
            LeastUtilization(Basis::Expected) | ShortestResponse(Basis::Recent) | FastestService(Basis::Recent) => {
                Some("routes by how the next stations have performed")
            }
            ShortestResponse(_) | FastestService(_) if routing.exits.iter().any(|exit| has_types(exit.node)) => {
                Some("routes by the mean times of servers that differ")
            }
            WeightedRoundRobin(turns) if turns.iter().map(|turns| u64::from(*turns)).sum::<u64>() > MOST_TURNS => {
                Some("has a very long round of turns")
            }
            _ => None,
        }
    }

    /// A move would have endless outcomes if a job could go round a loop of nodes that it doesn't stop at.
    fn instant_loop(&self) -> Option<(usize, &'static str)> {
        let (traffic, passes) = (&self.traffic, |stream: usize| !self.traffic.nodes[self.node(stream)].is_station);
        let next = |stream: usize| {
            let hops = traffic[stream].hops.iter().filter(move |_| passes(stream));
            hops.filter_map(|hop| traffic.stream(hop.node, hop.class))
        };
        let edges = (0..self.times.len()).flat_map(|from| next(from).map(move |to| (from, to)));
        let looped = reachable(on_cycles(edges), next).into_iter().filter(|stream| passes(*stream)).min()?;
        Some((self.node(looped), "is on or after a loop that takes no time"))
    }
}
