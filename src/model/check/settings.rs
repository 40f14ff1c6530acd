//! The settings of checked nodes, and of a class at a node. Nodes and classes are numbered by position.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{CacheSettings, Named, SettingError};
use crate::model::{
    Assignment, Balking, Basis, BatchService, Breakdown, Count, Discipline, Distribution, LoadRange, Loss, Process,
    Schedule, Scope, Survival, TimeSlice, WhenFull,
};

/// What a node does with a job. A semaphore's thresholds are by the class of the job that was forked.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "most nodes are queues, so boxing them would save nothing")]
pub enum ResolvedKind {
    Source,
    Router,
    Sink,
    Delay,
    Queue(Station),
    ClassSwitch,
    Fork { limit: Option<u32> },
    Join,
    Scaler,
    Semaphore { thresholds: Vec<u32> },
    Logger { file: String },
    Place { capacity: Option<u32> },
    Transition(Vec<FiringMode>),
    Pool { capacity: u32 },
    Acquire { pool: usize, capacity: Option<u32> },
    Release { pool: usize },
    Region(RegionLimits),
    Gate { rate: f64, depth: f64, room: Option<u32> },
    Cache(CacheSettings),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Station {
    /// The number of servers of all types together; with shifts, the most of each type that are on duty.
    pub servers: u32,
    pub capacity: Option<u32>,
    /// Empty unless the station is load-dependent.
    pub speeds: Vec<f64>,
    /// Higher priorities are served first, and the discipline orders the jobs within each.
    pub priority_first: bool,
    pub sharing_limit: Option<u32>,
    pub time_slice: Option<TimeSlice<f64>>,
    pub polling_limit: u32,
    /// Empty if all the servers are alike.
    pub server_types: Vec<ServerKind>,
    pub assignment: Assignment,
    /// From a class, to a class, and the time. `None` stands for any.
    pub switchovers: Vec<(Option<usize>, Option<usize>, Distribution)>,
    pub breakdown: Option<Breakdown<Distribution>>,
    pub vacation: Option<VacationRule>,
    /// Of all types together.
    pub shifts: Option<Schedule<f64>>,
    pub weight_control: Option<WeightTable>,
    pub batch_service: Option<BatchService<f64>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct VacationRule {
    pub time: Distribution,
    pub single: bool,
    pub after_service: f64,
}

/// What a station that places feed needs for each job in service. The lists are as a `FiringMode`'s.
#[derive(Clone, Debug, PartialEq)]
pub struct TokenNeeds {
    pub inputs: Vec<Tokens>,
    pub resources: Vec<Tokens>,
    pub inhibitors: Vec<Tokens>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WeightTable {
    pub watch: usize,
    pub period: f64,
    /// Each rate with its weights, by class.
    pub rows: Vec<(f64, Vec<f64>)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ServerKind {
    pub name: String,
    /// The labels of its result rows in the class column: first for all classes together, then for each class.
    pub row_labels: Vec<String>,
    /// With shifts, the most on duty.
    pub servers: u32,
    /// By step of the station's `shifts`. Empty without them.
    pub on_duty: Vec<u32>,
    pub speed: f64,
    /// By class.
    pub serves: Vec<bool>,
    pub own_times: Vec<Option<Distribution>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FiringMode {
    pub name: String,
    /// `None` if it is immediate.
    pub time: Option<Distribution>,
    pub servers: Option<u32>,
    pub priority: f64,
    pub weight: f64,
    /// Each list has a node and class at most once, and no count of zero.
    pub inputs: Vec<Tokens>,
    pub inhibitors: Vec<Tokens>,
    pub outputs: Vec<Tokens>,
    /// Whether tokens can reach all its inputs. If not, its arcs may name classes that never visit those nodes.
    pub can_fire: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tokens {
    pub node: usize,
    pub class: usize,
    pub count: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RegionLimits {
    pub nodes: Vec<usize>,
    /// All its limits: total, by class and by group, on weights and on sizes.
    pub limits: Vec<Limit>,
    /// By class.
    pub weights: Vec<f64>,
    pub sizes: Vec<f64>,
    pub drops: Vec<bool>,
}

/// The jobs inside, each counted at its class's cost, add up to no more than `most`.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    /// By class.
    pub costs: Vec<f64>,
    pub most: f64,
}

/// A class at a node that it can reach. A pool or a region has one for each class that uses it.
#[derive(Clone, Debug)]
pub struct ClassAtNode {
    /// The service time. If it depends on the load, the time of a job that is alone.
    pub time: Distribution,
    pub discipline: Discipline,
    pub thinking: bool,
    /// The `hops`, added up by node.
    pub route: Vec<(usize, f64)>,
    /// Round robin: the next nodes take turns.
    pub is_round_robin: bool,
    /// Per arrival or cycle of the class's chain, if no job is dropped. See `Chain::has_exact_visits`.
    pub visits: f64,
    /// Where a job that arrives in this class goes next, with any class switch here applied. The shares are positive
    /// and sum to 1, but out of a fork they are the mean numbers of tasks. A place and a sink have none.
    pub hops: Vec<Hop>,
    /// How a job that leaves in this class is sent on.
    pub routing: ResolvedRouting,
    /// At a class switch: the classes that it becomes, with their probabilities. At a cache, those mean nothing.
    pub becomes: Vec<(usize, f64)>,
    pub when_full: WhenFull<Distribution>,
    /// At a place: the limit on this class alone.
    pub capacity: Option<u32>,
    pub times_by_load: Option<LoadTimes>,
    pub weight: f64,
    pub balking: Option<Balking<f64>>,
    pub patience: Option<Distribution>,
    /// Where its jobs go that are dropped or give up. Their shares are placeholders.
    pub diversions: Vec<(Loss, Hop)>,
    /// The class that a waiting job becomes, and after how long.
    pub change: Option<(usize, Distribution)>,
    pub deadline: Option<f64>,
    /// The servers that a job holds; at an acquire node, the units of the pool.
    pub units: u32,
    /// The set-up time, and the idle time after which a server switches off.
    pub setup: Option<Distribution>,
    pub switch_off: Distribution,
    /// At a join or a scaler, for a job of this class.
    pub wait_for: Quorum,
    pub survival: Option<Survival<f64>>,
    pub reward: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hop {
    pub node: usize,
    pub class: usize,
    pub share: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ResolvedRouting {
    /// Under a state-dependent rule, their shares are equal placeholders.
    pub exits: Vec<Hop>,
    pub rule: RoutingRule,
}

/// How one of a routing's exits is chosen. Lists are by exit.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum RoutingRule {
    #[default]
    Probabilistic,
    RoundRobin,
    WeightedRoundRobin(Vec<u32>),
    ShortestQueue,
    PowerOfK {
        k: u32,
        memory: bool,
    },
    LeastUtilization(Basis),
    ShortestResponse(Basis),
    FastestService(Basis),
    /// Ranges of load, each with its first number of jobs and its probabilities. The first also covers lower loads.
    ByLoad(Vec<(u32, Vec<f64>)>),
    /// A cache: the first exit for a hit, and the second for a miss.
    HitOrMiss,
    /// A fork: each exit is taken with its own probability, and gets a number of tasks.
    Branches(Vec<(f64, Count<f64>)>),
    /// A fork: one task on each of this many exits.
    RandomLinks(Count<f64>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Quorum {
    #[default]
    All,
    Any(u32),
    /// Classes, and the tasks of each.
    Each(Vec<(usize, u32)>),
}

/// Service times by the number of jobs at the station when the service starts.
#[derive(Clone, Debug)]
pub struct LoadTimes {
    /// Each range's first number of jobs and its time, in rising order from 1.
    pub ranges: Vec<(u32, Process)>,
    /// The time at the start of each range but the first, which is `ClassAtNode::time`.
    pub(super) later_times: Vec<Distribution>,
    pub(super) scope: Arc<Scope>,
}

impl Default for ClassAtNode {
    fn default() -> Self {
        Self {
            time: Distribution::Deterministic(0.0),
            discipline: Discipline::default(),
            thinking: false,
            route: Vec::new(),
            is_round_robin: false,
            visits: 0.0,
            hops: Vec::new(),
            routing: ResolvedRouting::default(),
            becomes: Vec::new(),
            when_full: WhenFull::Drop,
            capacity: None,
            times_by_load: None,
            weight: 1.0,
            balking: None,
            patience: None,
            diversions: Vec::new(),
            change: None,
            deadline: None,
            units: 1,
            setup: None,
            switch_off: Distribution::Deterministic(0.0),
            wait_for: Quorum::All,
            survival: None,
            reward: 0.0,
        }
    }
}

impl ClassAtNode {
    /// The mean service time over all the visits of one arrival or cycle.
    pub fn demand(&self) -> f64 {
        self.visits * self.time.mean()
    }

    pub fn can_abandon(&self) -> bool {
        self.balking.is_some() || self.patience.is_some() || self.survival.is_some()
    }

    /// Whether a job that abandons can leave the network.
    pub fn can_leave_early(&self) -> bool {
        (self.balking.is_some() && self.loses(Loss::Balk))
            || (self.patience.is_some() && self.loses(Loss::Renege))
            || self.survival.is_some()
    }
}

impl Station {
    /// The work done per unit of time with `jobs` present.
    pub fn speed(&self, jobs: u32) -> f64 {
        match self.speeds.len().min(jobs as usize).checked_sub(1) {
            Some(index) => self.speeds[index],
            None => f64::from(jobs.min(self.servers)),
        }
    }

    /// A number of jobs from which the speed no longer changes. It is 1 only for a plain single server.
    pub fn steady_from(&self) -> u32 {
        if self.speeds.is_empty() { self.servers } else { self.speeds.len().max(2) as u32 }
    }

    /// The speed with a long queue.
    pub fn top_speed(&self) -> f64 {
        self.speed(self.steady_from())
    }

    /// The number of the most specific switch-over that matches a change of class.
    pub fn switchover(&self, from: Option<usize>, to: usize) -> Option<usize> {
        let matching = self.switchovers.iter().enumerate().filter(|(_, (its_from, its_to, _))| {
            (its_from.is_none() || *its_from == from) && its_to.is_none_or(|its_to| its_to == to)
        });
        matching.max_by_key(|(_, (from, to, _))| (to.is_some(), from.is_some())).map(|(index, _)| index)
    }
}

impl FiringMode {
    /// By class: the tokens that a firing puts out, less those that it takes.
    pub(super) fn gains(&self) -> BTreeMap<usize, i64> {
        let mut gains = BTreeMap::new();
        for (arcs, sign) in [(&self.inputs, -1), (&self.outputs, 1)] {
            arcs.iter().for_each(|arc| *gains.entry(arc.class).or_insert(0) += sign * i64::from(arc.count));
        }
        gains
    }
}

impl RoutingRule {
    /// Whether the choice depends on where the other jobs are.
    pub fn goes_by_state(&self) -> bool {
        use RoutingRule::*;
        !matches!(self, Probabilistic | RoundRobin | WeightedRoundRobin(_) | Branches(_) | RandomLinks(_))
    }

    /// Of a fork: whether a job can yield no task, and so be lost.
    pub fn may_lose(&self) -> bool {
        match self {
            Self::Branches(branches) => {
                branches.iter().all(|(chance, tasks)| *chance < 1.0 || tasks.chance_of_none() > 0.0)
            }
            Self::RandomLinks(links) => links.chance_of_none() > 0.0,
            _ => false,
        }
    }
}

impl LoadTimes {
    /// The least number of jobs that has the same distribution as `jobs`.
    pub fn first_alike(&self, jobs: u32) -> u32 {
        let (from, time) = self.range(jobs);
        let varies = time.all_fields().iter().any(|field| field.parameters().any(|name| name == LoadRange::JOBS));
        if varies { jobs } else { *from }
    }

    fn range(&self, jobs: u32) -> &(u32, Process) {
        &self.ranges[self.ranges.partition_point(|(from, _)| *from <= jobs).saturating_sub(1)]
    }

    /// The service time with this many jobs present. An error completes the sentence "The time ...".
    pub fn at(&self, jobs: u32) -> Result<Distribution, SettingError> {
        let mut scope = Scope::clone(&self.scope);
        scope.set(LoadRange::JOBS, f64::from(jobs));
        match self.range(jobs).1.resolve(&scope) {
            Ok(Distribution::Never) => Err(SettingError::NeverEndsAtLoad(jobs)),
            other => other.of(&format!("with n = {jobs}")),
        }
    }
}
