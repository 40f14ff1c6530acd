//! How many states a chain will have, roughly.

use std::collections::HashSet;

use statrs::function::factorial::{ln_binomial, ln_factorial};

use super::cuts::Cuts;
use crate::model::{Discipline, Replacement, WhenFull};
use crate::solve::input::{MarkovNetwork, Role};

/// What the model itself allows.
pub struct Limits {
    /// By stream: whether jobs stay there, and the most that can, blocked ones aside.
    keeps_jobs: Vec<bool>,
    most: Vec<Option<f64>>,
    /// By stream: among how many streams that limit is shared.
    sharers: Vec<f64>,
    /// The streams that only tasks come to.
    tasks: HashSet<usize>,
    /// By chain.
    pub has_tokens: Vec<bool>,
}

/// The streams that jobs pass only after one that `opens` a span, and before one that `closes` it.
fn only_within(net: &MarkovNetwork, opens: impl Fn(usize) -> bool, closes: impl Fn(usize) -> bool) -> HashSet<usize> {
    let (traffic, all) = (&net.traffic, 0..net.times.len());
    let is_placed =
        |stream: usize| traffic.classes[traffic[stream].class].initial.iter().any(|it| it.0 == net.node(stream));
    let is_outside = |stream: &usize| closes(*stream) || traffic.begins(&traffic[*stream]) || is_placed(*stream);
    let mut outside = traffic.downstream_until(all.clone().filter(|it| is_outside(it) && !opens(*it)), &opens);
    outside.extend(all.clone().filter(is_outside));
    &traffic.downstream_until(all.filter(|stream| opens(*stream)), closes) - &outside
}

impl Limits {
    pub fn new(net: &MarkovNetwork) -> Self {
        let (traffic, streams) = (&net.traffic, 0..net.times.len());
        let keeps_jobs = |stream: usize| match traffic.role(stream) {
            Role::Delay => net.times[stream].main.is_some(),
            Role::Queue(_) | Role::Place(_) | Role::Fork(_) | Role::Acquire(..) | Role::Region(_) => true,
            _ => false,
        };
        let has_tokens = |streams: &[usize]| streams.iter().any(|it| matches!(traffic.role(*it), Role::Place(_)));
        let is_join = |stream: usize| traffic.role(stream) == Role::Join;
        let mut limits = Self {
            keeps_jobs: streams.clone().map(keeps_jobs).collect(),
            most: streams.clone().map(|stream| own_limit(net, stream)).collect(),
            sharers: streams.clone().map(|stream| traffic.at(net.node(stream)).len() as f64).collect(),
            tasks: only_within(net, |stream| traffic[stream].forks(), |it| is_join(it) && !traffic[it].forks()),
            has_tokens: traffic.chains.iter().map(|chain| has_tokens(&chain.streams)).collect(),
        };
        for (node, at) in traffic.nodes.iter().enumerate() {
            match at.role {
                Role::Pool(units) => {
                    let takes = |stream: usize| net.home(net.node(stream)) == node && traffic[stream].units > 0;
                    let span = only_within(net, takes, |stream| traffic.role(stream) == Role::Release(node));
                    limits.share(span, |_| f64::from(units));
                }
                Role::Fork(Some(most)) => {
                    limits.share(only_within(net, |stream| net.node(stream) == node, is_join), |_| f64::from(most));
                }
                Role::Region(region) => {
                    let allows = |stream: usize| {
                        let each = region.limits.iter().map(|limit| limit.most / limit.costs[traffic[stream].class]);
                        each.fold(f64::INFINITY, f64::min).floor()
                    };
                    limits.share(region.nodes.iter().flat_map(|node| traffic.at(*node)).collect(), allows);
                }
                _ => {}
            }
        }
        limits
    }

    /// Applies a limit on some streams together.
    fn share(&mut self, mut streams: HashSet<usize>, most: impl Fn(usize) -> f64) {
        streams.retain(|stream| self.keeps_jobs[*stream]);
        for &stream in streams.iter().filter(|stream| most(**stream).is_finite()) {
            self.most[stream] = Some(most(stream).min(self.most[stream].unwrap_or(f64::INFINITY)));
            self.sharers[stream] = self.sharers[stream].max(streams.len() as f64);
        }
    }

    /// The streams at which any number of whole jobs might gather.
    pub fn unlimited(&self) -> impl Iterator<Item = usize> {
        (0..self.most.len()).filter(|it| self.keeps_jobs[*it] && self.most[*it].is_none() && !self.tasks.contains(it))
    }
}

fn own_limit(net: &MarkovNetwork, index: usize) -> Option<f64> {
    let (traffic, stream) = (&net.traffic, &net.traffic[index]);
    let feeds = |sender: &usize| traffic[*sender].route.iter().any(|(to, _)| *to == index);
    let is_made = || net.modes.iter().flat_map(|mode| &mode.outputs).any(|(to, _)| *to == index);
    let is_firm = match stream.when_full {
        WhenFull::Drop | WhenFull::PushOut => true,
        WhenFull::Block => {
            (0..net.times.len()).filter(feeds).all(|it| net.servers[net.node(it)].can_be_blocked) && !is_made()
        }
        WhenFull::Wait | WhenFull::Retry(_) => false,
    };
    let most = match traffic.role(index) {
        Role::Region(region) => (region.drops[stream.class] || region.limits.is_empty()).then_some(0),
        Role::Queue(station) => station.capacity.filter(|_| is_firm),
        Role::Place(capacity) => capacity.into_iter().chain(stream.capacity).min().filter(|_| is_firm),
        Role::Acquire(_, room) => room,
        _ => None,
    };
    most.map(f64::from)
}

fn choose(all: f64, some: f64) -> f64 {
    ln_binomial(all as u64, some as u64).exp()
}

/// The ways to put so many like jobs into places, each with its limit.
fn placements(jobs: u64, limits: &[Option<f64>]) -> f64 {
    let unlimited = limits.iter().filter(|limit| limit.is_none_or(|limit| limit >= jobs as f64)).count() as f64;
    if unlimited == limits.len() as f64 || jobs * limits.len() as u64 > 1_000_000 {
        return choose(jobs as f64 + (unlimited - 1.0).max(0.0), jobs as f64);
    }
    let mut ways = vec![0.0f64; jobs as usize + 1];
    ways[0] = 1.0;
    for limit in limits.iter().map(|limit| limit.map_or(ways.len(), |limit| limit as usize + 1)).collect::<Vec<_>>() {
        (1..ways.len()).for_each(|total| ways[total] += ways[total - 1]);
        (limit..ways.len()).rev().for_each(|total| ways[total] -= ways[total - limit]);
    }
    if ways[jobs as usize].is_nan() { f64::INFINITY } else { ways[jobs as usize].max(1.0) }
}

/// It errs on the low side, since the search stops at the limit anyway. Nothing quick tells how many markings a net has.
pub fn estimate(net: &MarkovNetwork, own: &Limits, cuts: &Cuts) -> f64 {
    let traffic = &net.traffic;
    let phases = |stream: usize| net.times[stream].main.as_ref().map_or(1, |phases| phases.count());
    let serves_all = |stream: usize| net.station(net.node(stream)).is_none() || traffic[stream].discipline.shares();
    let kinds = |stream: usize| if serves_all(stream) { phases(stream) } else { 1 };
    let counts = |stream: usize| {
        let passes = match traffic.role(stream) {
            Role::Queue(_) => net.times[stream].main.is_none(),
            role => role == Role::Fork(None) && traffic.is_closed(&traffic[stream]),
        };
        own.keeps_jobs[stream] && !passes && traffic.is_used(&traffic[stream]) && !own.has_tokens[traffic[stream].chain]
    };
    // Each stream gets an equal part of a limit that several share.
    let limit = |stream: usize| own.most[stream].map(|most| (most / own.sharers[stream]).ceil());
    let (mut states, mut all_jobs) = (1.0, 0.0);
    for chain in traffic.chains.iter().filter(|chain| chain.jobs.is_some()) {
        let places = chain.streams.iter().copied().filter(|stream| counts(*stream)).flat_map(|stream| {
            std::iter::repeat_n(limit(stream).map(|most| most / kinds(stream) as f64), kinds(stream))
        });
        states *= placements(chain.jobs.unwrap_or(0), &places.collect::<Vec<_>>());
        all_jobs += chain.jobs.unwrap_or(0) as f64;
    }
    for node in 0..traffic.nodes.len() {
        let is_open =
            |stream: &usize| counts(*stream) && !traffic.is_closed(&traffic[*stream]) && !own.tasks.contains(stream);
        let open = || traffic.at(node).filter(is_open);
        if let Role::Cache(cache) = traffic.nodes[node].role {
            let asked = traffic.at(node).map(|stream| net.times[stream].popularity.len() as u64).max().unwrap_or(0);
            let room = cache.lists.iter().map(|room| u64::from(*room)).sum::<u64>().min(asked);
            let orders = if cache.policy == Replacement::Random { 0.0 } else { ln_factorial(room) };
            states *= (ln_binomial(asked, room) + orders).exp();
        }
        let Some(first) = open().next() else { continue };
        let most = cuts.limits[net.home(node)].map_or_else(|| open().filter_map(limit).sum(), f64::from);
        let discipline = traffic[first].discipline;
        let has_order = net.station(node).is_some() && !serves_all(first) && discipline != Discipline::RandomOrder;
        let tied = open().filter(|stream| has_order && !discipline.polls() && net.rank(*stream) == net.rank(first));
        let in_line = most - net.station(node).map_or(0.0, |station| f64::from(station.servers));
        let branches = if traffic.role(first) == Role::Fork(None) { traffic[first].routing.exits.len() } else { 0 };
        let kinds = open().map(kinds).sum::<usize>().max(branches) as f64;
        states *= choose(most + kinds, kinds).max((tied.count() as f64).powf(in_line.max(0.0)));
        all_jobs += most;
    }
    for stream in (0..traffic.streams.len()).filter(|stream| phases(*stream) > 1) {
        let servers = net.station(net.node(stream)).map_or(1.0, |station| f64::from(station.servers));
        if net.gaps(stream).is_some() || net.times[stream].main.as_ref().is_some_and(|it| it.carried.is_some()) {
            states *= phases(stream) as f64;
        } else if !serves_all(stream)
            && traffic.used_at(net.node(stream)).next().is_some_and(|(first, _)| first == stream)
        {
            let busy = servers.min((all_jobs / 2.0).floor());
            (states, all_jobs) = (states * choose(busy + phases(stream) as f64 - 1.0, busy), all_jobs - 2.0 * busy);
        }
    }
    states
}
