//! The statistical accumulators. Every mean is a ratio of these sums.

/// Kept for every class at every node.
#[derive(Clone, Copy)]
pub enum NodeStat {
    /// The jobs present, and those of them waiting, integrated over time.
    JobTime,
    WaitingTime,
    Arrivals,
    Departures,
    Drops,
    /// Over the departures. At a sink, the time since the job entered the network.
    Response,
    Wait,
    /// The departures that took longer than the response limit.
    Exceeding,
}

pub const NODE_STATS: usize = NodeStat::Exceeding as usize + 1;

/// A statistic that only some kinds of node keep. One that belongs to a whole node is kept with its first class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meter {
    /// Integrated over time: the busy servers, those of them setting up or switching over, and the blocked servers.
    Busy,
    Overhead,
    Blocked,
    /// The servers that are on duty or finishing a job, and those of them that work and are switched on.
    Staffed,
    Active,
    Orbit,
    /// The jobs between a fork and their join.
    Span,
    Capacity,
    Memory,
    /// The rest are counted or summed over jobs.
    Balks,
    Reneges,
    /// The departures that have waited.
    Waited,
    /// The arrivals that start service within the wait limit.
    Prompt,
    /// Of a whole node: the gaps between its departures, and their squares.
    Gaps,
    SquaredGaps,
    /// The same between the departures of one class, at a station that is not plain.
    ClassGaps,
    SquaredClassGaps,
    /// The jobs that leave the network after a slow service.
    Exits,
    Reward,
    Retries,
    /// The jobs that leave a join. Its tasks are not counted.
    Passed,
    Spans,
    SpanTime,
    Tardiness,
    Earliness,
    /// The missed deadlines, or at a cache, the missed lookups.
    Misses,
    Hits,
}

pub const METERS: usize = Meter::Hits as usize + 1;

/// Kept for each class and each type of server at a station that has types.
#[derive(Clone, Copy)]
pub enum TypeStat {
    Busy,
    /// A job that needs several servers counts for the type of its first.
    Departures,
    Response,
    /// As `Meter::Staffed`.
    Staffed,
}

pub const TYPE_STATS: usize = TypeStat::Staffed as usize + 1;

/// Kept for each class, over whole jobs: a job that is forked counts once.
#[derive(Clone, Copy)]
pub enum ClassStat {
    JobTime,
    Arrivals,
    /// Of the jobs that leave by a sink or a transition, or end a cycle.
    Completions,
    Response,
    Thinking,
    Exceeding,
    Tardiness,
    Earliness,
    Misses,
    Drops,
    Balks,
    Exits,
    Reneges,
}

pub const CLASS_STATS: usize = ClassStat::Reneges as usize + 1;

/// A time-weighted statistic: a level and its integral. If the level never changes, it serves as a plain sum.
///
/// The integral is `sum + level * now`, so the time of the last change is not needed. `NodeStat::JobTime` works alike.
#[derive(Clone, Copy, Default)]
pub struct Gauge {
    pub level: f64,
    pub sum: f64,
}

impl Gauge {
    #[inline(always)]
    pub fn set(&mut self, level: f64, now: f64) {
        self.sum -= (level - self.level) * now;
        self.level = level;
    }

    #[inline(always)]
    pub fn shift(&mut self, change: f64, now: f64) {
        self.sum -= change * now;
        self.level += change;
    }

    pub fn until(&self, now: f64) -> f64 {
        self.sum + self.level * now
    }

    /// Returns the integral up to now, and resets it.
    pub fn take(&mut self, now: f64) -> f64 {
        let sum = self.until(now);
        self.sum = -self.level * now;
        sum
    }
}

/// Whether a time is above a limit by more than the rounding of the clock that it was read from.
#[inline(always)]
pub fn exceeds(time: f64, limit: f64, now: f64) -> bool {
    time > limit && time > limit + 8.0 * f64::EPSILON * now
}

/// The tardiness, the earliness, and 1 for a miss.
pub fn against_deadline(time: f64, deadline: f64, now: f64) -> [f64; 3] {
    if exceeds(time, deadline, now) { [time - deadline, 0.0, 1.0] } else { [0.0, (deadline - time).max(0.0), 0.0] }
}
