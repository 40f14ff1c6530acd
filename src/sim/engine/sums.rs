//! What the engine adds up. Every mean is a ratio of these sums.

/// Kept for every class at every node.
#[derive(Clone, Copy)]
pub enum LaneSum {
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

pub const LANE_SUMS: usize = LaneSum::Exceeding as usize + 1;

/// Kept only at the kinds of node that have it. What belongs to a node as a whole is kept with its first class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meter {
    /// Integrated over time: the servers at work, those of them setting up or switching over, and those held.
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
    /// The jobs that leave the network after a slow service.
    Exits,
    Reward,
    Retries,
    /// The jobs, as against the tasks, that leave a join.
    Passed,
    Spans,
    SpanTime,
    Tardiness,
    Earliness,
    /// Of deadlines, or at a cache, of lookups.
    Misses,
    Hits,
}

pub const METERS: usize = Meter::Hits as usize + 1;

/// Kept for each class and each type of server at a station that has types.
#[derive(Clone, Copy)]
pub enum TypeSum {
    Busy,
    /// A job that needs several servers counts for the type of its first.
    Departures,
    Response,
}

pub const TYPE_SUMS: usize = TypeSum::Response as usize + 1;

/// Kept for each class, over whole jobs: a job that is forked counts once.
#[derive(Clone, Copy)]
pub enum ClassSum {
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

pub const CLASS_SUMS: usize = ClassSum::Reneges as usize + 1;

/// A level and its integral over time. One that is never shifted serves as a plain sum.
///
/// The integral is `sum + level * now`, so a change of level needs no memory of the last. A lane keeps its jobs so too.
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

    /// The sum up to now, which starts again from zero.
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
