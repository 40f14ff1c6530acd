//! A token bucket, kept as the time at which it next has a whole token.

use super::floor::{Chore, Floor};
use super::jobs::{JobId, Line};
use super::sums::exceeds;

#[derive(Clone)]
pub struct Gate {
    timer: usize,
    /// Between two tokens, and from the first token to a full bucket.
    interval: f64,
    reserve: f64,
    opens: f64,
    pub line: Line,
}

impl Gate {
    pub fn new(timer: usize, rate: f64, depth: f64) -> Self {
        let reserve = (depth - 1.0) / rate;
        Self { timer, interval: 1.0 / rate, reserve, opens: -reserve, line: Line::default() }
    }

    fn take_token(&mut self, now: f64) {
        self.opens = self.opens.max(now - self.reserve) + self.interval;
    }

    /// Gives whether the job goes on at once.
    pub fn admit(&mut self, job: JobId, floor: &mut Floor) -> bool {
        if self.line.first().is_none() && !exceeds(self.opens, floor.now, floor.now) {
            self.take_token(floor.now);
            floor.enter(job);
            floor.depart(job);
            return true;
        }
        if floor.join_if_room(job, &mut self.line) {
            floor.calendar.set(self.timer, self.opens.max(floor.now));
        }
        false
    }

    pub fn open(&mut self, floor: &mut Floor) {
        if let Some(job) = self.line.take_first(&mut floor.jobs) {
            self.take_token(floor.now);
            floor.end_wait(job);
            floor.depart(job);
            floor.chores.push_back(Chore::SendOn(job));
        }
        floor.calendar.set(self.timer, self.line.first().map_or(f64::INFINITY, |_| self.opens.max(floor.now)));
    }
}
