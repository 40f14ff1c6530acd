//! A station whose servers each take one job and finish it. With no limit on the servers, a delay.

use super::Answer;
use super::calendar::{Calendar, Endings};
use super::jobs::{JobId, Jobs, Line};
use super::lane::Lane;

pub struct Servers {
    timer: usize,
    servers: u32,
    capacity: u32,
    present: u32,
    serving: Endings,
    /// One for each priority, the highest first.
    lines: Box<[Line]>,
}

impl Servers {
    pub fn new(timer: usize, servers: u32, capacity: u32, lines: usize) -> Self {
        Self {
            timer,
            servers,
            capacity,
            present: 0,
            serving: Endings::default(),
            lines: vec![Line::default(); lines].into(),
        }
    }

    #[inline]
    pub fn admit(&mut self, job: JobId, now: f64, jobs: &mut Jobs, lane: &mut Lane, calendar: &mut Calendar) -> Answer {
        if self.present >= self.capacity {
            return Answer::Refused;
        }
        self.present += 1;
        lane.catch_up(now);
        lane.present += 1.0;
        jobs[job].arrived = now;
        if self.serving.len() < self.servers {
            jobs[job].waited = 0.0;
            self.serving.push(now + lane.time.draw(), job);
            calendar.set(self.timer, self.serving.earliest());
        } else {
            lane.waiting += 1.0;
            self.lines[lane.line as usize].join(job, lane.at_front, jobs);
        }
        Answer::Accepted
    }

    /// Ends the service that is due, and starts the next before the finished job moves on.
    #[inline]
    pub fn release(&mut self, now: f64, jobs: &mut Jobs, lanes: &mut [Lane], calendar: &mut Calendar) -> JobId {
        let (_, done) = self.serving.pop();
        self.present -= 1;
        let lane = &mut lanes[jobs[done].lane as usize];
        lane.catch_up(now);
        lane.depart(&mut jobs[done], now);

        if let Some(next) = self.lines.iter_mut().find_map(|line| line.take_first(jobs)) {
            let job = &mut jobs[next];
            let lane = &mut lanes[job.lane as usize];
            lane.catch_up(now);
            lane.waiting -= 1.0;
            job.waited = now - job.arrived;
            self.serving.push(now + lane.time.draw(), next);
        }
        calendar.set(self.timer, self.serving.earliest());
        done
    }
}
