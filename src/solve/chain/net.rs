//! A model as the chain sees it, and what follows from a state without any move.

use super::state::{Job, Line, State};
use crate::model::check::{Hop, Population, RegionLimits, Resolved, Rule, Service, Station};
use crate::model::{Count, Discipline, Note, WhenFull};
use crate::solve::phases::Phases;
use crate::solve::priority::rank;
use crate::solve::traffic::Traffic;

pub struct Net<'a> {
    pub traffic: Traffic<'a>,
    /// By lane: its service time, or at a source its gap. `None` if it takes no time.
    pub phases: Vec<Option<Phases>>,
    /// By node: the open jobs past which the chain is cut off.
    pub cuts: Vec<Option<u32>>,
    pub has_blocking: bool,
}

impl<'a> Net<'a> {
    pub fn new(model: &'a Resolved) -> Result<Self, Note> {
        let traffic = Traffic::new(model);
        let mut phases = Vec::new();
        for (index, lane) in traffic.lanes.iter().enumerate() {
            let class = &model.classes[lane.class];
            let time = match (&class.population, traffic.service(index)) {
                (Population::Open(gap), Service::Source) => Some(gap).filter(|_| class.rate() > 0.0),
                _ => Some(&lane.stop.time).filter(|_| lane.mean > 0.0),
            };
            phases.push(
                time.map(|time| Phases::of(time).ok_or_else(|| traffic.objection(lane.node, Phases::LACKING)))
                    .transpose()?,
            );
        }
        let has_blocking =
            traffic.lanes.iter().flat_map(|lane| &lane.stop.routing.exits).any(|exit| model.blocks(exit));
        let net = Self { phases, cuts: vec![None; model.nodes.len()], has_blocking, traffic };
        for lane in 0..net.phases.len() {
            if let Some(what) = net.uncovered(lane) {
                return Err(net.traffic.objection(net.node(lane), &format!("{what}, which chain doesn't cover.")));
            }
        }
        net.check_instant_loops().map(|()| net)
    }

    fn uncovered(&self, index: usize) -> Option<&'static str> {
        let (traffic, lane) = (&self.traffic, &self.traffic.lanes[index]);
        let (stop, station) = (lane.stop, self.station(lane.node));
        let is_source = *traffic.service(index) == Service::Source;
        let serves_singly = station.is_some_and(|station| station.servers == 1) && !stop.discipline.shares();
        let blocks = stop.routing.exits.iter().any(|exit| traffic.model.blocks(exit));
        let batch = &traffic.model.classes[lane.class].batch;
        let others = || traffic.at(lane.node).filter(|other| *other != index);
        let is_blocked_in_region =
            |exit: &Hop| traffic.model.blocks(exit) && traffic.model.nodes[exit.node].region.is_some();
        let is_told_apart = || {
            let ties = others().any(|other| self.rank(other) == self.rank(index));
            stop.time.is_exponential() && !ties
        };
        let changes_seats = |region: &RegionLimits| {
            let costs_differ =
                |(from, to): (usize, usize)| region.limits.iter().any(|it| it.costs[from] != it.costs[to]);
            traffic.switches_within(lane.node).any(costs_differ)
        };
        let is_map = self.phases[index].as_ref().is_some_and(|phases| phases.carried.is_some());
        let may_wait = station.is_some() && !stop.discipline.shares();
        let waits_for_room = || stop.when_full != WhenFull::Drop && traffic.model.may_drop(lane.node);
        let can_be_kept = || {
            (self.can_be_held(index) && self.can_be_blocked(lane.node))
                || ((may_wait || waits_for_room()) && others().any(|other| self.phases[other].is_some()))
        };
        Some(if is_map && !is_source && (!serves_singly || stop.discipline.preempts()) {
            "draws correlated times for several jobs at once"
        } else if is_source && (matches!(batch, Count::Geometric { .. }) || (blocks && batch.most() > 1.0)) {
            "has batches that are unlimited or can be blocked"
        } else if self.has_blocking
            && traffic.model.nodes[lane.node].limits().is_some_and(|region| !region.drops[lane.class])
        {
            "holds jobs outside, in a model with blocking"
        } else if traffic.model.nodes[lane.node].limits().is_some_and(changes_seats) {
            "has limits by class, and jobs that change class within it"
        } else if self.phases[index].is_none() && !is_source && can_be_kept() {
            "has jobs that wait for a service of no time"
        } else if stop.discipline.preempts()
            && (blocks || stop.patience.is_some() || !(serves_singly || is_told_apart()))
        {
            "preempts jobs that can be blocked, give up, or be one of several in service"
        } else if stop.patience.as_ref().is_some_and(|patience| !patience.is_exponential()) {
            "has a patience that is not exponential"
        } else if stop.patience.is_some() && waits_for_room() {
            "has jobs that can give up while they wait for room"
        } else if stop.balking.is_some() && stop.discipline.shares() {
            "has jobs that balk at shared servers"
        } else if is_source && stop.routing.exits.iter().any(is_blocked_in_region) {
            "can be blocked by a station within a region"
        } else if matches!(stop.routing.rule, Rule::PowerOfK { memory: true, .. }) {
            "routes by remembered queue lengths"
        } else {
            return None;
        })
    }

    /// A move would have endless outcomes if a job could go round a loop in no time.
    fn check_instant_loops(&self) -> Result<(), Note> {
        let lanes = &self.traffic.lanes;
        let next = |lane: usize| {
            let hops = lanes[lane].stop.hops.iter().filter(move |_| self.phases[lane].is_none());
            hops.filter_map(|hop| self.traffic.lane(hop.node, hop.class))
        };
        let mut feeders = vec![0; lanes.len()];
        (0..lanes.len()).flat_map(next).for_each(|to| feeders[to] += 1);
        let mut unfed: Vec<usize> = (0..lanes.len()).filter(|lane| feeders[*lane] == 0).collect();
        while let Some(lane) = unfed.pop() {
            for to in next(lane) {
                feeders[to] -= 1;
                unfed.extend((feeders[to] == 0).then_some(to));
            }
        }
        let looped = (0..lanes.len()).find(|lane| feeders[*lane] > 0 && self.phases[*lane].is_none());
        let reason = "is on or after a loop that takes no time, which chain doesn't cover.";
        looped.map_or(Ok(()), |lane| Err(self.traffic.objection(self.node(lane), reason)))
    }

    pub fn node(&self, lane: usize) -> usize {
        self.traffic.lanes[lane].node
    }

    pub fn station(&self, node: usize) -> Option<&'a Station> {
        self.traffic.model.nodes[node].station()
    }

    pub fn rank(&self, lane: usize) -> f64 {
        rank(&self.traffic, &self.traffic.lanes[lane])
    }

    pub fn is_source(&self, lane: usize) -> bool {
        *self.traffic.service(lane) == Service::Source
    }

    /// The lane whose server or source an outside job holds.
    pub fn holder(&self, job: &Job) -> Option<usize> {
        job.mark.checked_sub(1).filter(|_| job.line == Line::Outside)
    }

    /// Whether it is a job of the network. One that a blocked source keeps has not yet arrived.
    pub fn is_job(&self, job: &Job) -> bool {
        job.line <= Line::Outside && !self.is_source(job.lane)
    }

    /// The jobs at a node that are `counted`, with those that wait for room in it.
    pub fn jobs(&self, state: &State, node: usize, counted: impl Fn(&Job) -> bool) -> u32 {
        let from = state.runs.partition_point(|(job, _)| job.node < node);
        let here = state.runs[from..].iter().take_while(|(job, _)| job.node == node);
        here.filter(|(job, _)| self.is_job(job) && counted(job)).map(|(_, count)| count).sum()
    }

    /// Whether a job that leaves a lane can hold up its node.
    pub fn can_be_held(&self, lane: usize) -> bool {
        let is_served = self.traffic.model.nodes[self.node(lane)].holds_jobs();
        self.is_source(lane) || (is_served && !self.traffic.lanes[lane].stop.discipline.shares())
    }

    /// Whether a job of any class can find its next station full, and block this node.
    pub fn can_be_blocked(&self, node: usize) -> bool {
        let model = self.traffic.model;
        model.nodes[node].classes().flat_map(|(_, stop)| &stop.routing.exits).any(|exit| model.blocks(exit))
    }

    /// The blocked jobs that hold up a node: at a station, a server each.
    pub fn held(&self, state: &State, node: usize) -> u32 {
        let holds = |job: &Job| self.holder(job).is_some_and(|lane| self.node(lane) == node);
        if self.has_blocking {
            state.runs.iter().filter(|(job, _)| holds(job)).map(|(_, count)| count).sum()
        } else {
            0
        }
    }

    pub fn has_room(&self, state: &State, node: usize) -> bool {
        let capacity = self.station(node).and_then(|station| station.capacity);
        capacity.is_none_or(|most| {
            state.count(node, Line::Served) + state.count(node, Line::Waiting) + self.held(state, node) < most
        })
    }

    /// Whether one more job of a lane's class is within a region's limits. `seated` has the lanes of those on their way in.
    pub fn fits(&self, state: &State, seated: &[usize], region: usize, lane: usize) -> bool {
        let (model, class) = (self.traffic.model, |lane: usize| self.traffic.lanes[lane].class);
        let inside = || {
            let present = state.runs.iter().filter(|(job, _)| self.is_job(job));
            let all = present.map(|(job, count)| (job.node, job.lane, *count));
            let all = all.chain(seated.iter().map(|lane| (self.node(*lane), *lane, 1)));
            all.filter(|(node, ..)| model.nodes[*node].region == Some(region))
        };
        model.nodes[region].limits().into_iter().flat_map(|region| &region.limits).all(|limit| {
            let used: f64 = inside().map(|(_, lane, count)| limit.costs[class(lane)] * f64::from(count)).sum();
            limit.costs[class(lane)] == 0.0 || used + limit.costs[class(lane)] <= limit.most * (1.0 + 1e-12)
        })
    }

    /// For one of the jobs in service: how fast it is served, and the share of a server that it takes up.
    pub fn pace(&self, state: &State, job: &Job) -> (f64, f64) {
        let stop = self.traffic.lanes[job.lane].stop;
        let Some(station) = self.station(job.node).filter(|_| stop.discipline.shares()) else { return (1.0, 1.0) };
        let (runs, jobs) = (state.line(job.node, Line::Served), state.count(job.node, Line::Served));
        if !stop.discipline.uses_weights() {
            return (station.speed(jobs) / f64::from(jobs), f64::from(station.servers.min(jobs)) / f64::from(jobs));
        }
        let weight = |lane: usize| {
            let of_class: u32 = runs.iter().filter(|(job, _)| job.lane == lane).map(|(_, count)| count).sum();
            let among = if stop.discipline == Discipline::GeneralizedSharing { f64::from(of_class) } else { 1.0 };
            self.traffic.lanes[lane].stop.weight / among
        };
        // No job gets more than a server, so the heaviest are capped until the others can share the rest.
        let mut level: f64 = 0.0;
        for _ in 0..=runs.len() {
            let (mut left, mut weights) = (f64::from(station.servers), 0.0);
            for (weight, count) in runs.iter().map(|(job, count)| (weight(job.lane), f64::from(*count))) {
                if weight * level >= 1.0 { left -= count } else { weights += weight * count }
            }
            level = if weights > 0.0 { level.max(left / weights) } else { level };
        }
        let pace = (weight(job.lane) * level).min(1.0);
        (pace, pace)
    }
}
