//! One class at one node: its times, its way onwards, and its running sums.

use super::jobs::Zone;
use super::sums::{Gauge, LANE_SUMS, LaneSum, METERS, Meter, TYPE_SUMS, TypeSum, exceeds};
use crate::model::{Balking, Survival, WhenFull};
use crate::sim::process::ByLoad;
use crate::sim::random::{Sampler, Stream};
use crate::sim::tallies::TimeTally;

/// What the node does with a job. A number is a position in the engine's list of that kind.
#[derive(Clone, Copy)]
pub enum Role {
    Served(u32),
    Shared(u32),
    Passing,
    Leaving,
    Station(u32),
    Weighted(u32),
    Switch(u32),
    Fork(u32),
    /// A scaler goes on to fork the job.
    Join {
        fork: Option<u32>,
    },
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
pub struct Lane {
    pub role: Role,
    pub node: u32,
    pub zone: Zone,
    /// Whether an arrival may be turned away, ends a cycle, or is observed.
    pub has_door: bool,
    pub may_refuse: bool,
    pub ends_cycle: bool,
    pub thinking: bool,
    /// Which of a plain station's lines it waits in, and at which end.
    pub line: u16,
    pub at_front: bool,
    /// Service times; at a source, the gaps between arrivals.
    pub time: Sampler,
    pub route: Route,
    pub present: f64,
    pub waiting: f64,
    /// Under plain sharing: the station's lag up to which the waiting is added up.
    pub since_lag: f64,
    pub sums: [f64; LANE_SUMS],
    pub responses: TimeTally,
    /// The response time and the wait of the last job to leave.
    pub last: (f64, f64),
    pub extra: Box<Extra>,
}

/// What only some lanes use, kept out of the way of the others.
#[derive(Clone)]
pub struct Extra {
    pub meters: [Gauge; METERS],
    pub by_type: Box<[[Gauge; TYPE_SUMS]]>,
    pub when_full: WhenFull<Sampler>,
    /// At a place, the limit on this class alone. At an acquire node or a gate, on the jobs that wait.
    pub capacity: u32,
    pub balking: Option<Balking<f64>>,
    pub patience: Option<Sampler>,
    pub by_load: Option<ByLoad>,
    /// For the rules that go by an expected time: the mean on the servers that can take the class, and the station's
    /// speeds by its number of jobs, if it has any.
    pub mean_service: f64,
    pub speeds: Box<[f64]>,
    pub deadline: Option<f64>,
    pub survival: Option<Survival<f64>>,
    pub reward: f64,
    /// The departures before the sums were last taken.
    pub departed: f64,
    /// The servers, or the units of a pool, that a job takes.
    pub units: u32,
    /// For a job's own choices, such as whether to balk.
    pub stream: Stream,
}

impl Lane {
    #[inline(always)]
    pub fn add(&mut self, sum: LaneSum, amount: f64) {
        self.sums[sum as usize] += amount;
    }

    #[inline(always)]
    pub fn meter(&mut self, meter: Meter) -> &mut Gauge {
        &mut self.extra.meters[meter as usize]
    }

    /// `None` if the station's servers have no types.
    pub fn of_type(&mut self, kind: usize, sum: TypeSum) -> Option<&mut Gauge> {
        Some(&mut self.extra.by_type.get_mut(kind)?[sum as usize])
    }

    #[inline(always)]
    pub fn shift_present(&mut self, change: f64, now: f64) {
        self.add(LaneSum::JobTime, -change * now);
        self.present += change;
    }

    #[inline(always)]
    pub fn shift_waiting(&mut self, change: f64, now: f64) {
        self.add(LaneSum::WaitingTime, -change * now);
        self.waiting += change;
    }

    /// The sums up to now, which start again from zero.
    pub fn take_sums(&mut self, now: f64) -> [f64; LANE_SUMS] {
        let mut sums = std::mem::take(&mut self.sums);
        for (sum, level) in [(LaneSum::JobTime, self.present), (LaneSum::WaitingTime, self.waiting)] {
            sums[sum as usize] += level * now;
            self.add(sum, -level * now);
        }
        self.extra.departed += sums[LaneSum::Departures as usize];
        sums
    }

    /// Counts a visit that has ended.
    #[inline(always)]
    pub fn record(&mut self, response: f64, waited: f64, limit: f64, now: f64) {
        self.add(LaneSum::Departures, 1.0);
        self.add(LaneSum::Response, response);
        self.add(LaneSum::Wait, waited);
        if exceeds(response, limit, now) {
            self.add(LaneSum::Exceeding, 1.0);
        }
        self.responses.add(response);
        self.last = (response, waited);
    }
}

/// Chooses the next lane.
#[derive(Clone)]
pub enum Route {
    Fixed(u32),
    Chance(Box<Chances>),
    /// By one of the engine's choosers.
    Chosen(u32),
}

#[derive(Clone)]
#[repr(align(64))]
pub struct Chances {
    /// Each lane with the running total of the probabilities up to it.
    lanes: Box<[(f64, u32)]>,
    stream: Stream,
}

impl Chances {
    pub fn new(lanes: impl Iterator<Item = (f64, u32)>, stream: Stream) -> Self {
        let running_total = |total: &mut f64, (probability, lane): (f64, u32)| {
            *total += probability;
            Some((*total, lane))
        };
        Self { lanes: lanes.scan(0.0, running_total).collect(), stream }
    }

    #[inline(always)]
    pub fn next(&mut self) -> u32 {
        let (chance, lanes) = (self.stream.uniform(), &self.lanes);
        lanes[lanes[..lanes.len() - 1].partition_point(|(total, _)| *total <= chance)].1
    }
}
