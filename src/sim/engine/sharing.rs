//! A plain station whose jobs share the servers equally, none getting more than one.
//!
//! All its jobs advance at the same pace, so one running total of the work done per job serves them all: a job leaves
//! when the total has grown by its own work. An event costs the logarithm of the jobs present.

use super::calendar::{Calendar, Endings};
use super::floor::Floor;
use super::jobs::JobId;
use super::lane::Lane;
use super::sums::LaneSum;
use crate::model::check::Station;

#[derive(Clone)]
#[repr(align(128))]
pub struct Sharing {
    timer: usize,
    station: Station,
    /// By the value of `work` at which each is done.
    pub serving: Endings,
    /// Since the station was last empty: the work done per job, and the time that a job went without a server.
    work: f64,
    lag: f64,
    /// How fast the two grow.
    pace: f64,
    lag_pace: f64,
    since: f64,
}

impl Sharing {
    pub fn new(timer: usize, station: Station) -> Self {
        Self { timer, station, serving: Endings::default(), work: 0.0, lag: 0.0, pace: 0.0, lag_pace: 0.0, since: 0.0 }
    }

    /// Brings the station, and the waiting in one of its lanes, up to `now`.
    #[inline(always)]
    pub fn catch_up(&mut self, now: f64, lane: &mut Lane) {
        let elapsed = now - std::mem::replace(&mut self.since, now);
        self.work += self.pace * elapsed;
        self.lag += self.lag_pace * elapsed;
        let lagged = self.lag - std::mem::replace(&mut lane.since_lag, self.lag);
        lane.add(LaneSum::WaitingTime, lane.present * lagged);
    }

    #[inline(always)]
    pub fn admit(&mut self, job: JobId, floor: &mut Floor) {
        let now = floor.now;
        self.catch_up(now, floor.lane_of(job));
        floor.enter(job);
        floor.jobs[job].waited = -self.lag;
        self.serving.push(self.work + floor.lane_of(job).time.draw(now), job);
        self.reschedule(now, &mut floor.calendar);
    }

    #[inline(always)]
    pub fn release(&mut self, floor: &mut Floor) -> JobId {
        let (work, done) = self.serving.pop();
        self.catch_up(floor.now, floor.lane_of(done));
        // Free of rounding, so that jobs with equal work leave at the same instant.
        self.work = work;
        floor.jobs[done].waited += self.lag;
        floor.depart(done);
        self.reschedule(floor.now, &mut floor.calendar);
        done
    }

    #[inline(always)]
    fn reschedule(&mut self, now: f64, calendar: &mut Calendar) {
        let present = self.serving.len();
        if present == 0 {
            (self.work, self.lag, self.pace, self.lag_pace) = (0.0, 0.0, 0.0, 0.0);
            return calendar.set(self.timer, f64::INFINITY);
        }
        self.pace = self.station.speed(present) / f64::from(present);
        self.lag_pace = f64::from(present.saturating_sub(self.station.servers)) / f64::from(present);
        calendar.set(self.timer, now + (self.serving.earliest() - self.work).max(0.0) / self.pace);
    }
}
