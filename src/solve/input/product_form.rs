//! A model as a product-form network. One that breaks the `conditions` becomes the closest network that has a product
//! form: every queue shares its servers, and has no limit.

use std::collections::{BTreeMap, BTreeSet};

use super::coverage::settings;
use super::{Coverage, Input, ServiceCenter, Traffic, caveats};
use crate::model::check::Resolved;
use crate::model::text::quote;
use crate::model::{Code, Note};
use crate::solve::overload::Saturation;

/// The part of a model that has a long run, split into the closed chains and the nodes where jobs compete.
pub struct ProductForm<'a> {
    pub traffic: Traffic<'a>,
    pub saturation: Saturation,
    /// By node: it is saturated, or what comes to it is not known.
    pub spoilt: Vec<bool>,
    /// The closed chains that keep moving.
    pub closed: Vec<usize>,
    /// The nodes that become centers.
    pub contended: Vec<usize>,
    /// By node and chain, within a fork: the most tasks of one job that can be there.
    most_tasks: BTreeMap<(usize, usize), f64>,
}

impl<'a> Input<'a> for ProductForm<'a> {
    // The long run forgets the initial jobs, and no job is held up by a log or a deadline. Breakdowns are refused,
    // since servers that never failed would hide an overload. `caveats` judges the disciplines.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs), ignores(initial, deadline), simplifies(batch), refuses(rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes, region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds), moot(polling_limit, assignment),
            simplifies(priority_first, sharing_limit, switchovers),
            refuses(time_slice, server_types, breakdown, vacation, shifts, weight_control, batch_service);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, becomes,
            when_full, weight), ignores(deadline), moot(capacity, switch_off, wait_for), simplifies(balking, patience,
            setup), refuses(times_by_load, units, survival, reward, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue, ClassSwitch), ignores(Logger),
            simplifies(Pool, Acquire, Release, Region),
            refuses(Fork, Join, Scaler, Semaphore, Place, Transition, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin), moot(Branches, RandomLinks),
            simplifies(WeightedRoundRobin, ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService),
            refuses(ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop), simplifies(Wait, Block, Retry), refuses(PushOut);
        correlated times: simplifies(Map, Burst, Trace, Noise);
        disciplines: |_| true;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let mut input = Self::closest(traffic);
        input.traffic.is_lossless &= caveats(&input.traffic, false).is_empty();
        Ok(input)
    }
}

/// How the closest product-form model differs from a model, whatever that uses.
pub fn product_form_losses(model: &Resolved) -> Vec<Note> {
    let notes = ProductForm::closest(Traffic::new(model)).losses(false).into_iter();
    notes.filter(|note| note.code == Code::NotProductForm).collect()
}

impl<'a> ProductForm<'a> {
    pub fn closest(traffic: Traffic<'a>) -> Self {
        Self::with_tasks(traffic, BTreeMap::new())
    }

    pub(super) fn with_tasks(mut traffic: Traffic<'a>, most_tasks: BTreeMap<(usize, usize), f64>) -> Self {
        let saturation = traffic.throttle(|_| true);
        let nodes = 0..traffic.nodes.len();
        let has_too_few_servers = |node: usize| {
            let chains: BTreeSet<usize> = traffic.streams_at(node).map(|stream| stream.chain).collect();
            let tasks = |chain: usize| {
                traffic.chains[chain].jobs.unwrap_or(0) as f64 * most_tasks.get(&(node, chain)).unwrap_or(&1.0)
            };
            let servers = traffic.station(node).filter(|_| traffic.streams_at(node).any(|stream| stream.mean > 0.0));
            servers.is_some_and(|station| chains.into_iter().map(tasks).sum::<f64>() > station.servers.into())
        };
        let is_contended: Vec<bool> =
            nodes.clone().map(|node| traffic.is_contended(node) || has_too_few_servers(node)).collect();
        let is_spoilt = |node: usize| saturation.is_saturated[node] || traffic.open_load(node).is_nan();
        let mut spoilt: Vec<bool> = nodes.clone().map(|node| is_contended[node] && is_spoilt(node)).collect();
        let mut closed: Vec<usize> = (0..traffic.chains.len())
            .filter(|chain| traffic.chains[*chain].jobs.is_some_and(|jobs| jobs > 0))
            .collect();
        // Any queue sets the pace of a closed chain, and so of every other queue that the chain visits.
        let visited = |chain: usize| {
            let streams = traffic.streams_of(&traffic.chains[chain]);
            streams.filter(|stream| traffic.is_used(stream) && is_contended[stream.node]).map(|stream| stream.node)
        };
        while let Some(stuck) = closed.iter().position(|chain| visited(*chain).any(|node| spoilt[node])) {
            visited(closed.remove(stuck)).for_each(|node| spoilt[node] = true);
        }
        let contended = nodes.filter(|node| is_contended[*node] && !spoilt[*node]).collect();
        Self { traffic, saturation, spoilt, closed, contended, most_tasks }
    }

    /// The `caveats`, with an error if they leave the closest model useless.
    pub fn losses(&self, knows_orders: bool) -> Vec<Note> {
        let mut notes = caveats(&self.traffic, knows_orders);
        notes.extend(self.false_overload().filter(|_| !notes.is_empty()));
        notes
    }

    /// A limit or a routing rule may be all that keeps a station stable, and then the closest model says nothing.
    fn false_overload(&self) -> Option<Note> {
        let traffic = &self.traffic;
        let is_doubtful = |node: usize| traffic.overloads.is_empty() || !traffic.is_judged_by_load(node);
        let node = (0..traffic.nodes.len()).find(|node| self.saturation.is_saturated[*node] && is_doubtful(*node))?;
        let name = &traffic.nodes[node].name;
        let message = format!("In the closest product-form model, {} would be overloaded.", quote(name));
        Some(Note::error(Code::NotProductForm, message).at(name))
    }

    pub fn station(&self, node: usize) -> ServiceCenter<'a> {
        self.traffic.station(node).expect("only stations are contended")
    }

    /// By closed chain.
    pub fn demands(&self, node: usize) -> Vec<f64> {
        let mut demands = vec![0.0; self.closed.len()];
        for stream in self.traffic.streams_at(node) {
            if let Ok(position) = self.closed.binary_search(&stream.chain) {
                demands[position] += stream.demand();
            }
        }
        demands
    }

    pub fn populations(&self) -> Vec<usize> {
        self.closed.iter().filter_map(|chain| self.traffic.chains[*chain].jobs).map(|jobs| jobs as usize).collect()
    }

    /// The most tasks of one job that can be at a node. A job that is not forked is one.
    pub fn most_tasks(&self, node: usize, chain: usize) -> f64 {
        self.most_tasks.get(&(node, chain)).copied().unwrap_or(1.0)
    }

    /// The closed jobs, or their tasks, that can be at a node.
    pub fn closed_jobs(&self, node: usize) -> u64 {
        let visitors = self.closed.iter().zip(self.demands(node)).filter(|(_, demand)| *demand > 0.0);
        let most = |chain: usize| self.traffic.chains[chain].jobs.unwrap_or(0) as f64 * self.most_tasks(node, chain);
        visitors.map(|(chain, _)| most(*chain)).sum::<f64>().min(1e15) as u64
    }
}
