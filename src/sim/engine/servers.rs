//! A plain station, whose servers each take one job and finish it. With no limit on the servers, a delay.

use super::calendar::Endings;
use super::floor::Floor;
use super::jobs::{JobId, Line};

#[derive(Clone)]
#[repr(align(128))]
pub struct Servers {
    timer: usize,
    servers: u32,
    pub serving: Endings,
    /// The line of the highest priority, which is mostly the only one, and then those of the others.
    first_line: Line,
    lower_lines: Box<[Line]>,
}

impl Servers {
    pub fn new(timer: usize, servers: u32, lines: usize) -> Self {
        let lower_lines = vec![Line::default(); lines.saturating_sub(1)].into();
        Self { timer, servers, serving: Endings::default(), first_line: Line::default(), lower_lines }
    }

    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        std::iter::once(&self.first_line).chain(&self.lower_lines)
    }

    #[inline(always)]
    pub fn admit(&mut self, job: JobId, floor: &mut Floor) {
        let now = floor.now;
        let (lane, _) = floor.enter(job);
        if self.serving.len() < self.servers {
            let (end, earliest) = (now + lane.time.draw(now), self.serving.earliest());
            self.serving.push(end, job);
            if end < earliest {
                floor.calendar.set(self.timer, end);
            }
        } else {
            lane.shift_waiting(1.0, now);
            let lower = self.lower_lines.get_mut((lane.line as usize).wrapping_sub(1));
            lower.unwrap_or(&mut self.first_line).join(job, lane.at_front, &mut floor.jobs);
        }
    }

    /// Ends the service that is due, and starts the next before the finished job moves on.
    #[inline(always)]
    pub fn release(&mut self, floor: &mut Floor) -> JobId {
        let ((_, done), now) = (self.serving.pop(), floor.now);
        floor.depart(done);
        let line = match self.first_line.first() {
            Some(_) => Some(&mut self.first_line),
            None => self.lower_lines.iter_mut().find(|line| line.first().is_some()),
        };
        if let Some((next, job)) = line.and_then(|line| line.take_first_job(&mut floor.jobs)) {
            let lane = &mut floor.lanes[job.lane as usize];
            lane.shift_waiting(-1.0, now);
            job.waited = now - job.arrived;
            self.serving.push(now + lane.time.draw(now), next);
        }
        floor.calendar.set(self.timer, self.serving.earliest());
        done
    }
}
