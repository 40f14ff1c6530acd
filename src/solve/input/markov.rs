//! A network whose times are all made of exponential phases, so that it is a Markov chain.

use super::conditions::goes_by_rank;
use super::coverage::settings;
use super::{Coverage, Input, Role, ServiceCenter, Stream, Traffic};
use crate::model::check::{Hop, RegionLimits, RoutingRule, on_cycles, reachable};
use crate::model::{Count, Discipline, Note, WhenFull};
use crate::solve::not_applicable;
use crate::solve::phases::Phases;

#[derive(Clone)]
pub struct MarkovNetwork<'a> {
    pub traffic: Traffic<'a>,
    /// By stream: its service time, or at a source its gap. `None` if it takes no time.
    pub phases: Vec<Option<Phases>>,
    /// By node: the open jobs past which the chain is cut off.
    pub cuts: Vec<Option<u32>>,
    pub has_blocking: bool,
}

impl<'a> Input<'a> for MarkovNetwork<'a> {
    // No job is held up by a log or a deadline.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs, initial, batch), ignores(deadline), refuses(rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes, region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds), moot(polling_limit, assignment), refuses(priority_first,
            sharing_limit, time_slice, server_types, switchovers, breakdown, vacation, shifts, weight_control);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, becomes,
            when_full, weight, balking, patience), ignores(deadline), moot(capacity, switch_off, wait_for),
            refuses(times_by_load, units, setup, survival, reward);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue, ClassSwitch, Region), ignores(Logger),
            refuses(Fork, Join, Scaler, Semaphore, Place, Transition, Pool, Acquire, Release, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin, ShortestQueue, PowerOfK, ByLoad), moot(Branches, RandomLinks),
            refuses(WeightedRoundRobin, LeastUtilization, ShortestResponse, FastestService, HitOrMiss);
        enum WhenFull: uses(Drop, Wait, Block), refuses(Retry);
        correlated times: uses(Map);
        disciplines: |it| goes_by_rank(it)
            || matches!(it, Discipline::DiscriminatorySharing | Discipline::GeneralizedSharing);
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        if !traffic.overloads.is_empty() {
            return Err(not_applicable("The Markov chain of an overloaded model has no long run."));
        }
        let phases = |stream: &Stream| {
            let time = match traffic.nodes[stream.node].role {
                Role::Source => traffic.classes[stream.class].arrivals(),
                _ => (stream.mean > 0.0).then_some(stream.time),
            };
            time.map(|time| Phases::of(time).ok_or_else(|| traffic.objection(stream.node, Phases::LACKING))).transpose()
        };
        let phases = traffic.streams.iter().map(phases).collect::<Result<_, _>>()?;
        let has_blocking = traffic.streams.iter().any(|stream| stream.may_block);
        let net = Self { phases, cuts: vec![None; traffic.nodes.len()], has_blocking, traffic };
        for stream in 0..net.phases.len() {
            if let Some(what) = net.uncovered(stream) {
                return Err(net.traffic.objection(net.node(stream), &format!("{what}, which chain doesn't cover.")));
            }
        }
        net.check_instant_loops().map(|()| net)
    }
}

impl<'a> MarkovNetwork<'a> {
    fn uncovered(&self, index: usize) -> Option<&'static str> {
        let (traffic, stream) = (&self.traffic, &self.traffic[index]);
        let station = self.station(stream.node);
        let is_source = traffic.role(index) == Role::Source;
        let serves_singly = station.is_some_and(|station| station.servers == 1) && !stream.discipline.shares();
        let batch = traffic.classes[stream.class].batch;
        let others = || traffic.at(stream.node).filter(|other| *other != index);
        let is_blocked_in_region = |exit: &Hop| traffic.model.blocks(exit) && traffic.nodes[exit.node].region.is_some();
        let is_told_apart = || {
            let ties = others().any(|other| self.rank(other) == self.rank(index));
            stream.time.is_exponential() && !ties
        };
        let changes_seats = |region: &RegionLimits| {
            let costs_differ =
                |(from, to): (usize, usize)| region.limits.iter().any(|it| it.costs[from] != it.costs[to]);
            traffic.switches_within(stream.node).any(costs_differ)
        };
        let is_map = self.phases[index].as_ref().is_some_and(|phases| phases.carried.is_some());
        let may_wait = station.is_some() && !stream.discipline.shares();
        let waits_for_room = || *stream.when_full != WhenFull::Drop && traffic.nodes[stream.node].may_drop;
        let can_be_kept = || {
            (self.can_be_held(index) && self.can_be_blocked(stream.node))
                || ((may_wait || waits_for_room()) && others().any(|other| self.phases[other].is_some()))
        };
        Some(if is_map && !is_source && (!serves_singly || stream.discipline.preempts()) {
            "draws correlated times for several jobs at once"
        } else if is_source && (matches!(batch, Count::Geometric { .. }) || (stream.may_block && batch.most() > 1.0)) {
            "has batches that are unlimited or can be blocked"
        } else if self.has_blocking
            && traffic.nodes[stream.node].limits().is_some_and(|region| !region.drops[stream.class])
        {
            "holds jobs outside, in a model with blocking"
        } else if traffic.nodes[stream.node].limits().is_some_and(changes_seats) {
            "has limits by class, and jobs that change class within it"
        } else if self.phases[index].is_none() && !is_source && can_be_kept() {
            "has jobs that wait for a service of no time"
        } else if stream.discipline.preempts()
            && (stream.may_block || stream.patience.is_some() || !(serves_singly || is_told_apart()))
        {
            "preempts jobs that can be blocked, give up, or be one of several in service"
        } else if stream.patience.is_some_and(|patience| !patience.is_exponential()) {
            "has a patience that is not exponential"
        } else if stream.patience.is_some() && waits_for_room() {
            "has jobs that can give up while they wait for room"
        } else if stream.balking.is_some() && stream.discipline.shares() {
            "has jobs that balk at shared servers"
        } else if is_source && stream.routing.exits.iter().any(is_blocked_in_region) {
            "can be blocked by a station within a region"
        } else if matches!(stream.routing.rule, RoutingRule::PowerOfK { memory: true, .. }) {
            "routes by remembered queue lengths"
        } else {
            return None;
        })
    }

    /// A move would have endless outcomes if a job could go round a loop in no time.
    fn check_instant_loops(&self) -> Result<(), Note> {
        let streams = &self.traffic.streams;
        let next = |stream: usize| {
            let hops = streams[stream].hops.iter().filter(move |_| self.phases[stream].is_none());
            hops.filter_map(|hop| self.traffic.stream(hop.node, hop.class))
        };
        let edges = (0..streams.len()).flat_map(|from| next(from).map(move |to| (from, to)));
        let looped =
            reachable(on_cycles(edges), next).into_iter().filter(|stream| self.phases[*stream].is_none()).min();
        let reason = "is on or after a loop that takes no time, which chain doesn't cover.";
        looped.map_or(Ok(()), |stream| Err(self.traffic.objection(self.node(stream), reason)))
    }

    pub fn node(&self, stream: usize) -> usize {
        self.traffic[stream].node
    }

    pub fn station(&self, node: usize) -> Option<ServiceCenter<'a>> {
        self.traffic.station(node)
    }

    pub fn rank(&self, stream: usize) -> f64 {
        self.traffic[stream].rank()
    }

    pub fn is_source(&self, stream: usize) -> bool {
        self.traffic.role(stream) == Role::Source
    }

    /// Whether a job that leaves a stream can hold up its node.
    pub fn can_be_held(&self, stream: usize) -> bool {
        let is_served = self.traffic.nodes[self.node(stream)].is_station;
        self.is_source(stream) || (is_served && !self.traffic[stream].discipline.shares())
    }

    /// Whether a job of any class can find its next station full, and block this node.
    pub fn can_be_blocked(&self, node: usize) -> bool {
        self.traffic.all_at(node).any(|stream| stream.may_block)
    }
}
