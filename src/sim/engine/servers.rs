//! A plain station, whose servers each take one job and finish it. With no limit on the servers, a delay.

use super::calendar::Endings;
use super::floor::Floor;
use super::jobs::{JobId, Line};

#[derive(Clone)]
pub struct Servers {
    timer: usize,
    servers: u32,
    pub serving: Endings,
    /// One for each priority, the highest first.
    pub lines: Box<[Line]>,
}

impl Servers {
    pub fn new(timer: usize, servers: u32, lines: usize) -> Self {
        Self { timer, servers, serving: Endings::default(), lines: vec![Line::default(); lines].into() }
    }

    #[inline(always)]
    pub fn admit(&mut self, job: JobId, floor: &mut Floor) {
        floor.enter(job);
        let lane = &mut floor.lanes[floor.jobs[job].lane as usize];
        if self.serving.len() < self.servers {
            let (end, earliest) = (floor.now + lane.time.draw(floor.now), self.serving.earliest());
            self.serving.push(end, job);
            if end < earliest {
                floor.calendar.set(self.timer, end);
            }
        } else {
            lane.shift_waiting(1.0, floor.now);
            self.lines[lane.line as usize].join(job, lane.at_front, &mut floor.jobs);
        }
    }

    /// Ends the service that is due, and starts the next before the finished job moves on.
    #[inline(always)]
    pub fn release(&mut self, floor: &mut Floor) -> JobId {
        let (_, done) = self.serving.pop();
        floor.depart(done);
        if let Some(next) = self.lines.iter_mut().find_map(|line| line.take_first(&mut floor.jobs)) {
            let (job, now) = (&mut floor.jobs[next], floor.now);
            let lane = &mut floor.lanes[job.lane as usize];
            lane.shift_waiting(-1.0, now);
            job.waited = now - job.arrived;
            self.serving.push(now + lane.time.draw(now), next);
        }
        floor.calendar.set(self.timer, self.serving.earliest());
        done
    }
}
