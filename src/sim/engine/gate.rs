//! A token bucket, kept as the time at which it next has a whole token.

use super::{ImmediateEvent, JobId, JobQueue, SimulationState, exceeds};

#[derive(Clone)]
pub struct Gate {
    timer: usize,
    /// The time between two tokens, and the time from one token to a full bucket.
    interval: f64,
    reserve: f64,
    opens: f64,
    pub queue: JobQueue,
}

impl Gate {
    pub fn new(timer: usize, rate: f64, depth: f64) -> Self {
        let reserve = (depth - 1.0) / rate;
        Self { timer, interval: 1.0 / rate, reserve, opens: -reserve, queue: JobQueue::default() }
    }

    fn take_token(&mut self, now: f64) {
        self.opens = self.opens.max(now - self.reserve) + self.interval;
    }

    /// Returns whether the job goes on at once.
    pub fn arrive(&mut self, job: JobId, state: &mut SimulationState) -> bool {
        if self.queue.first().is_none() && !exceeds(self.opens, state.now, state.now) {
            self.take_token(state.now);
            state.begin_visit(job);
            state.end_visit(job);
            return true;
        }
        if state.join_if_room(job, &mut self.queue) {
            state.calendar.set(self.timer, self.opens.max(state.now));
        }
        false
    }

    pub fn open(&mut self, state: &mut SimulationState) {
        if let Some(job) = self.queue.pop(&mut state.jobs) {
            self.take_token(state.now);
            state.end_wait(job);
            state.end_visit(job);
            state.immediate_events.push_back(ImmediateEvent::RouteOn(job));
        }
        state.calendar.set(self.timer, self.queue.first().map_or(f64::INFINITY, |_| self.opens.max(state.now)));
    }
}
