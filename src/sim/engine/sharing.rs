//! A station whose jobs share the servers equally, none getting more than one.
//!
//! All its jobs advance at the same pace, so one running total of the work done per job serves them all: a job leaves
//! when the total has grown by its own work. An event costs the logarithm of the jobs present.

use super::Answer;
use super::calendar::{Calendar, Endings};
use super::jobs::{JobId, Jobs};
use super::lane::{Lane, LaneSum};
use crate::model::check::Station;

pub struct Sharing {
    timer: usize,
    station: Station,
    /// By the value of `work` at which each is done.
    serving: Endings,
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

    /// Brings the station and one of its lanes up to `now`.
    #[inline]
    pub fn catch_up(&mut self, now: f64, lane: &mut Lane) {
        let elapsed = now - std::mem::replace(&mut self.since, now);
        self.work += self.pace * elapsed;
        self.lag += self.lag_pace * elapsed;
        lane.catch_up(now);
        let lagged = self.lag - std::mem::replace(&mut lane.since_lag, self.lag);
        lane.add(LaneSum::WaitingTime, lane.present * lagged);
    }

    #[inline]
    pub fn admit(&mut self, job: JobId, now: f64, jobs: &mut Jobs, lane: &mut Lane, calendar: &mut Calendar) -> Answer {
        if self.station.capacity.is_some_and(|capacity| self.serving.len() >= capacity) {
            return Answer::Refused;
        }
        self.catch_up(now, lane);
        lane.present += 1.0;
        jobs[job].arrived = now;
        jobs[job].waited = -self.lag;
        self.serving.push(self.work + lane.time.draw(), job);
        self.reschedule(now, calendar);
        Answer::Accepted
    }

    #[inline]
    pub fn release(&mut self, now: f64, jobs: &mut Jobs, lanes: &mut [Lane], calendar: &mut Calendar) -> JobId {
        let (work, done) = self.serving.pop();
        let job = &mut jobs[done];
        let lane = &mut lanes[job.lane as usize];
        self.catch_up(now, lane);
        // Free of rounding, so that jobs with equal work leave at the same instant.
        self.work = work;
        job.waited += self.lag;
        lane.depart(job, now);
        self.reschedule(now, calendar);
        done
    }

    #[inline]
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
