//! Egalitarian processor sharing at a plain station. No job gets more than one server.
//!
//! All jobs advance at the same rate, so one virtual time, `work`, serves them all: a job leaves when that has grown by
//! its own service time. An event takes O(log n) time for n jobs.

use super::{Calendar, ClassAtNodeState, Completions, JobId, NodeStat, SimulationState};
use crate::model::check::Station;

#[derive(Clone, Default)]
#[repr(align(128))]
pub struct PlainSharing {
    timer: usize,
    station: Station,
    /// The jobs, ordered by the value of `work` at which each is done.
    pub serving: Completions,
    /// Since the station was last empty: the work done per job, and the time that a job has gone without a server.
    work: f64,
    lag: f64,
    /// The rates at which `work` and `lag` grow.
    rate: f64,
    lag_rate: f64,
    since: f64,
}

impl PlainSharing {
    pub fn new(timer: usize, station: Station) -> Self {
        Self { timer, station, ..Self::default() }
    }

    /// Advances the virtual time, and one class's waiting time, to `now`.
    #[inline(always)]
    pub fn catch_up(&mut self, now: f64, node_class: &mut ClassAtNodeState) {
        let elapsed = now - std::mem::replace(&mut self.since, now);
        self.work += self.rate * elapsed;
        self.lag += self.lag_rate * elapsed;
        let lagged = self.lag - std::mem::replace(&mut node_class.since_lag, self.lag);
        node_class.add(NodeStat::WaitingTime, node_class.present * lagged);
    }

    #[inline(always)]
    pub fn arrive(&mut self, job: JobId, state: &mut SimulationState) {
        let now = state.now;
        self.catch_up(now, state.node_class_of(job));
        state.begin_visit(job);
        state.jobs[job].waited = -self.lag;
        self.serving.push(self.work + state.node_class_of(job).time.draw(now), job);
        self.reschedule(now, &mut state.calendar);
    }

    #[inline(always)]
    pub fn release(&mut self, state: &mut SimulationState) -> JobId {
        let (work, done) = self.serving.pop();
        self.catch_up(state.now, state.node_class_of(done));
        // Remove the rounding error, so that jobs with equal work leave at the same instant.
        self.work = work;
        state.jobs[done].waited += self.lag;
        state.end_visit(done);
        self.reschedule(state.now, &mut state.calendar);
        done
    }

    #[inline(always)]
    fn reschedule(&mut self, now: f64, calendar: &mut Calendar) {
        let present = self.serving.len();
        if present == 0 {
            (self.work, self.lag, self.rate, self.lag_rate) = (0.0, 0.0, 0.0, 0.0);
            return calendar.set(self.timer, f64::INFINITY);
        }
        self.rate = self.station.speed(present) / f64::from(present);
        self.lag_rate = f64::from(present.saturating_sub(self.station.servers)) / f64::from(present);
        calendar.set(self.timer, now + (self.serving.earliest() - self.work).max(0.0) / self.rate);
    }
}
