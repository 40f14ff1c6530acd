//! The state of one class at one node: its service times, its routing and its statistics.

use super::{Cohorts, Gauge, METERS, Meter, NODE_STATS, NodeStat, Outcome, TYPE_STATS, TypeStat, Zone, exceeds};
use crate::model::{Balking, Survival, WhenFull};
use crate::sim::process::ByLoad;
use crate::sim::random::{Sampler, Stream};
use crate::sim::tallies::TimeTally;

/// What the node does with a job. A number is a position in the engine's list of that kind.
#[derive(Clone, Copy)]
pub enum Role {
    PlainStation(u32),
    PlainSharing(u32),
    PassThrough,
    Sink,
    Station(u32),
    Weighted(u32),
    Switch(u32),
    Fork(u32),
    /// A join. A scaler also has a fork, which then splits the job again.
    Join(Option<u32>),
    Semaphore(u32),
    Place(u32),
    Acquire(u32),
    Release(u32),
    Gate(u32),
    Cache(u32),
    /// A pool or a region, to which no job is routed.
    Resource,
}

#[derive(Clone)]
#[repr(align(128))]
pub struct ClassAtNodeState {
    pub role: Role,
    pub node: u32,
    pub zone: Zone,
    /// Whether an arrival needs `check_arrival`: it may be rejected, it ends a cycle, or it is observed.
    pub needs_check: bool,
    pub may_refuse: bool,
    pub ends_cycle: bool,
    pub thinking: bool,
    pub has_service_level: bool,
    /// The waits above this are tallied: 0 for all, or infinity for none. It saves every visit the test of a flag.
    pub least_wait: f64,
    /// Which of a plain station's priority queues the class waits in, and at which end it joins.
    pub queue: u16,
    pub at_front: bool,
    /// Service times; at a source, the gaps between arrivals.
    pub time: Sampler,
    pub route: Route,
    pub present: f64,
    pub waiting: f64,
    /// Under plain sharing: the station's `lag` when this class's waiting time was last updated.
    pub since_lag: f64,
    pub sums: [f64; NODE_STATS],
    pub responses: TimeTally,
    /// The response time and the wait of the last job to leave.
    pub last: (f64, f64),
    pub extra: Box<Extra>,
}

/// The rarely used fields, boxed to keep the common ones within few cache lines.
#[derive(Clone)]
pub struct Extra {
    pub waits: TimeTally,
    pub meters: [Gauge; METERS],
    pub by_type: Box<[[Gauge; TYPE_STATS]]>,
    pub when_full: WhenFull<Sampler>,
    /// At a place, the limit on this class alone. At an acquire node or a gate, the limit on the waiting jobs.
    pub capacity: u32,
    pub balking: Option<Balking<f64>>,
    pub patience: Option<Sampler>,
    /// By `Loss`: the `node_class` that such a job goes to.
    pub diversions: [Option<u32>; 3],
    pub by_load: Option<ByLoad>,
    /// For rules that use an expected time: the mean service time on the servers that can take the class, and the
    /// station's load-dependent speeds, if any.
    pub mean_service: f64,
    pub speeds: Box<[f64]>,
    pub deadline: Option<f64>,
    pub survival: Option<Survival<f64>>,
    pub reward: f64,
    /// The departures before the sums were last taken.
    pub departed: f64,
    pub last_departure: f64,
    /// The servers, or the units of a pool, that a job takes.
    pub units: u32,
    /// For a job's own choices, such as whether to balk.
    pub stream: Stream,
}

impl ClassAtNodeState {
    #[inline(always)]
    pub fn add(&mut self, sum: NodeStat, amount: f64) {
        self.sums[sum as usize] += amount;
    }

    #[inline(always)]
    pub fn meter(&mut self, meter: Meter) -> &mut Gauge {
        &mut self.extra.meters[meter as usize]
    }

    /// `None` if the station's servers have no types.
    pub fn of_type(&mut self, kind: usize, sum: TypeStat) -> Option<&mut Gauge> {
        Some(&mut self.extra.by_type.get_mut(kind)?[sum as usize])
    }

    #[inline(always)]
    pub fn shift_present(&mut self, change: f64, now: f64) {
        self.add(NodeStat::JobTime, -change * now);
        self.present += change;
    }

    #[inline(always)]
    pub fn shift_waiting(&mut self, change: f64, now: f64) {
        self.add(NodeStat::WaitingTime, -change * now);
        self.waiting += change;
    }

    /// Returns the sums up to now, and resets them.
    pub fn take_sums(&mut self, now: f64) -> [f64; NODE_STATS] {
        let mut sums = std::mem::take(&mut self.sums);
        for (sum, level) in [(NodeStat::JobTime, self.present), (NodeStat::WaitingTime, self.waiting)] {
            sums[sum as usize] += level * now;
            self.add(sum, -level * now);
        }
        self.extra.departed += sums[NodeStat::Departures as usize];
        sums
    }

    /// Counts a visit that ends now, in the period in which it began. `index` is its own.
    #[inline(always)]
    pub fn end_visit(&mut self, index: u32, arrived: f64, waited: f64, limit: f64, now: f64, cohorts: &mut Cohorts) {
        let response = now - arrived;
        if arrived < cohorts.before {
            self.extra.departed += 1.0;
            cohorts.set_aside(arrived, Outcome::Visit { node_class: index, response, waited });
        } else {
            self.record(response, waited, limit, now);
        }
        self.last = (response, waited);
    }

    #[inline(always)]
    pub fn record(&mut self, response: f64, waited: f64, limit: f64, now: f64) {
        self.add(NodeStat::Departures, 1.0);
        self.add(NodeStat::Response, response);
        self.add(NodeStat::Wait, waited);
        if exceeds(response, limit, now) {
            self.add(NodeStat::Exceeding, 1.0);
        }
        self.responses.add(response);
        // The other visits are counted as waits of zero when the tally is taken.
        if exceeds(waited, self.least_wait, now) {
            self.extra.waits.add(waited);
            self.meter(Meter::Waited).sum += 1.0;
        }
    }
}

/// How the next `node_class` of a departing job is chosen.
#[derive(Clone)]
pub enum Route {
    Fixed(u32),
    Chance(Box<RandomChoice>),
    /// By a position in the engine's `routers`.
    ByRouter(u32),
}

#[derive(Clone)]
#[repr(align(64))]
pub struct RandomChoice {
    /// The cumulative probability of each choice, and its `node_class`.
    node_classes: Box<[(f64, u32)]>,
    stream: Stream,
}

impl RandomChoice {
    pub fn new(node_classes: impl Iterator<Item = (f64, u32)>, stream: Stream) -> Self {
        let running_total = |total: &mut f64, (probability, node_class): (f64, u32)| {
            *total += probability;
            Some((*total, node_class))
        };
        Self { node_classes: node_classes.scan(0.0, running_total).collect(), stream }
    }

    #[inline(always)]
    pub fn next(&mut self) -> u32 {
        let (chance, node_classes) = (self.stream.uniform(), &self.node_classes);
        node_classes[node_classes[..node_classes.len() - 1].partition_point(|(total, _)| *total <= chance)].1
    }
}
