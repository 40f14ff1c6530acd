//! What `Traffic` keeps of a class, a node and a class at a node: only what some method reads.

use crate::model::check::{CacheSettings, ClassAtNode, Hop, Quorum, RegionLimits, Resolved, ResolvedClass};
use crate::model::check::{FiringMode, ResolvedKind, ResolvedNode, ResolvedRouting, ServerKind, Station};
use crate::model::check::{RoutingRule, VacationRule, take_apart};
use crate::model::{Assignment, Balking, Breakdown, Count, Discipline, Distribution, RateSchedule, Schedule, WhenFull};

/// The fields are as those of `ResolvedClass`.
#[derive(Clone)]
pub struct Class<'a> {
    pub name: String,
    /// Between arrivals; `None` if it is closed.
    pub gaps: Option<&'a Distribution>,
    pub batch: &'a Count<f64>,
    pub rate: f64,
    pub rate_schedule: Option<&'a RateSchedule>,
    pub has_own_arrivals: bool,
    pub reference_node: usize,
    pub initial: &'a [(usize, u32)],
    pub chain: usize,
    pub counts_as: usize,
}

#[derive(Clone)]
pub struct Node<'a> {
    pub name: String,
    pub role: Role<'a>,
    pub region: Option<usize>,
    pub is_station: bool,
    pub keeps_jobs: bool,
    pub is_resource: bool,
    /// Whether it is a station with a capacity that its visitors can reach.
    pub may_drop: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role<'a> {
    Source,
    Router,
    Sink,
    Delay,
    Queue(ServiceCenter<'a>),
    ClassSwitch,
    /// With its limit on the jobs that are forked.
    Fork(Option<u32>),
    /// A join or a scaler.
    Join,
    /// With its units.
    Pool(u32),
    /// With its pool, and its room.
    Acquire(usize, Option<u32>),
    Release(usize),
    Region(&'a RegionLimits),
    Gate {
        rate: f64,
        depth: f64,
        room: Option<u32>,
    },
    Cache(&'a CacheSettings),
    /// With its limit on the tokens of all classes.
    Place(Option<u32>),
    Transition(&'a [FiringMode]),
    /// A kind that every table refuses.
    Refused,
}

#[derive(Clone, Copy, PartialEq)]
pub struct ServiceCenter<'a> {
    pub servers: u32,
    pub capacity: Option<u32>,
    /// Empty unless it is load-dependent.
    pub speeds: &'a [f64],
    pub polling_limit: u32,
    pub server_types: &'a [ServerKind],
    pub assignment: Assignment,
    pub switchovers: &'a [(Option<usize>, Option<usize>, Distribution)],
    pub breakdown: Option<&'a Breakdown<Distribution>>,
    pub vacation: Option<&'a VacationRule>,
    pub shifts: Option<&'a Schedule<f64>>,
    station: &'a Station,
}

/// The jobs of one class at a node that they can reach. The settings are as those of `ClassAtNode`.
#[derive(Clone)]
pub struct Stream<'a> {
    pub node: usize,
    pub class: usize,
    pub chain: usize,
    /// Of the service time.
    pub mean: f64,
    /// Visits per cycle of a closed chain, or per unit of time for an open one.
    pub flow: f64,
    /// The next streams, with their probabilities.
    pub route: Vec<(usize, f64)>,
    /// Whether one of its jobs can find its next station full, and hold up this node.
    pub may_block: bool,
    pub priority: f64,
    pub time: &'a Distribution,
    pub discipline: Discipline,
    pub weight: f64,
    pub units: u32,
    pub thinking: bool,
    pub visits: f64,
    pub is_round_robin: bool,
    pub hops: &'a [Hop],
    pub routing: &'a ResolvedRouting,
    pub becomes: &'a [(usize, f64)],
    pub when_full: &'a WhenFull<Distribution>,
    pub balking: Option<&'a Balking<f64>>,
    pub patience: Option<&'a Distribution>,
    pub wait_for: &'a Quorum,
    pub capacity: Option<u32>,
    pub setup: Option<&'a Distribution>,
    pub switch_off: &'a Distribution,
}

impl<'a> Class<'a> {
    pub(super) fn new(class: &'a ResolvedClass) -> Self {
        take_apart!(let ResolvedClass { name, population, batch, rate_schedule, reference_node, initial, chain, counts_as }
            = class; skipping id, priority, deadline, completes, takes_others, has_jobs);
        let (name, gaps, rate, has_own_arrivals) =
            (name.clone(), population.gaps(), class.rate(), class.has_own_arrivals());
        let (reference_node, chain, counts_as) = (*reference_node, *chain, *counts_as);
        let rate_schedule = rate_schedule.as_ref();
        Self { name, gaps, batch, rate, rate_schedule, has_own_arrivals, reference_node, initial, chain, counts_as }
    }

    /// The gaps between its arrivals, if there are any.
    pub fn arrivals(&self) -> Option<&'a Distribution> {
        self.gaps.filter(|_| self.rate > 0.0)
    }
}

impl<'a> Node<'a> {
    pub(super) fn new(node: &'a ResolvedNode, may_drop: bool) -> Self {
        let ResolvedNode { name, kind, region, id: _, token_needs: _, classes: _ } = node;
        let role = match *kind {
            ResolvedKind::Source => Role::Source,
            ResolvedKind::Router | ResolvedKind::Logger { file: _ } => Role::Router,
            ResolvedKind::Sink => Role::Sink,
            ResolvedKind::Delay => Role::Delay,
            ResolvedKind::Queue(ref station) => Role::Queue(ServiceCenter::new(station)),
            ResolvedKind::ClassSwitch => Role::ClassSwitch,
            ResolvedKind::Fork { limit } => Role::Fork(limit),
            ResolvedKind::Join | ResolvedKind::Scaler => Role::Join,
            ResolvedKind::Pool { capacity } => Role::Pool(capacity),
            ResolvedKind::Acquire { pool, capacity } => Role::Acquire(pool, capacity),
            ResolvedKind::Release { pool } => Role::Release(pool),
            ResolvedKind::Region(ref limits) => Role::Region(limits),
            ResolvedKind::Gate { rate, depth, room } => Role::Gate { rate, depth, room },
            ResolvedKind::Cache(ref cache) => Role::Cache(cache),
            ResolvedKind::Place { capacity } => Role::Place(capacity),
            ResolvedKind::Transition(ref modes) => Role::Transition(modes),
            ResolvedKind::Semaphore { thresholds: _ } => Role::Refused,
        };
        let (is_station, keeps_jobs, is_resource) = (node.is_station(), node.keeps_jobs(), node.is_resource());
        Self { name: name.clone(), role, region: *region, is_station, keeps_jobs, is_resource, may_drop }
    }

    pub fn station(&self) -> Option<ServiceCenter<'a>> {
        if let Role::Queue(station) = self.role { Some(station) } else { None }
    }

    pub fn limits(&self) -> Option<&'a RegionLimits> {
        if let Role::Region(limits) = self.role { Some(limits) } else { None }
    }
}

impl<'a> ServiceCenter<'a> {
    fn new(station: &'a Station) -> Self {
        take_apart!(let Station { servers, capacity, speeds, polling_limit, server_types, assignment, switchovers,
            breakdown, vacation, shifts } = station; skipping priority_first, sharing_limit, time_slice, weight_control,
            batch_service);
        Self {
            servers: *servers,
            capacity: *capacity,
            speeds,
            polling_limit: *polling_limit,
            server_types,
            assignment: *assignment,
            switchovers,
            breakdown: breakdown.as_ref(),
            vacation: vacation.as_ref(),
            shifts: shifts.as_ref(),
            station,
        }
    }

    /// The number of the switch-over that a change of class takes.
    pub fn switchover(self, from: Option<usize>, to: usize) -> Option<usize> {
        self.station.switchover(from, to)
    }

    pub fn speed(self, jobs: u32) -> f64 {
        self.station.speed(jobs)
    }

    pub fn steady_from(self) -> u32 {
        self.station.steady_from()
    }

    pub fn top_speed(self) -> f64 {
        self.station.top_speed()
    }
}

impl<'a> Stream<'a> {
    /// Without its route.
    pub(super) fn new(model: &Resolved, node: usize, class: usize, at: &'a ClassAtNode) -> Self {
        take_apart!(let ClassAtNode { time, discipline, weight, units, thinking, visits, is_round_robin, hops, routing,
            becomes, when_full, balking, patience, wait_for, capacity, setup, switch_off } = at;
            skipping route, times_by_load, deadline, survival, reward, diversions, change);
        let chain = model.chain_of(class);
        Self {
            node,
            class,
            chain: model.classes[class].chain,
            mean: time.mean(),
            flow: if chain.jobs.is_some() { *visits } else { chain.rate * visits },
            route: Vec::new(),
            may_block: routing.exits.iter().any(|exit| model.blocks(exit)),
            priority: model.classes[class].priority,
            time,
            discipline: *discipline,
            weight: *weight,
            units: *units,
            thinking: *thinking,
            visits: *visits,
            is_round_robin: *is_round_robin,
            hops,
            routing,
            becomes,
            when_full,
            balking: balking.as_ref(),
            patience: patience.as_ref(),
            wait_for,
            capacity: *capacity,
            setup: setup.as_ref(),
            switch_off,
        }
    }

    /// Whether it is at a fork or a scaler, and makes tasks there.
    pub fn forks(&self) -> bool {
        matches!(self.routing.rule, RoutingRule::Branches(_) | RoutingRule::RandomLinks(_))
    }

    pub fn can_abandon(&self) -> bool {
        self.balking.is_some() || self.patience.is_some()
    }

    /// What a station's order goes by: the larger is served first. It is the same for all, if the order is impartial.
    pub fn rank(&self) -> f64 {
        match self.discipline {
            Discipline::ShortestExpected => -self.mean,
            Discipline::LongestExpected => self.mean,
            other if other.by_priority() => self.priority,
            _ => 0.0,
        }
    }

    /// The service time over all the visits of one arrival or cycle.
    pub fn job_demand(&self) -> f64 {
        self.visits * self.mean
    }

    /// The work per cycle of a closed chain, or per unit of time for an open one.
    pub fn demand(&self) -> f64 {
        if self.mean > 0.0 { self.flow * self.mean } else { 0.0 }
    }

    /// The squared coefficient of variation of the service time.
    pub fn scv(&self) -> f64 {
        self.time.cv().powi(2)
    }

    /// The mean service that a job has left, seen at a random moment of it.
    pub fn residual(&self) -> f64 {
        self.mean * (1.0 + self.scv()) / 2.0
    }
}
