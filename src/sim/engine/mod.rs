//! The event engine. A model is compiled to flat tables; the loop then only follows indices.
//!
//! Every station and every open class has one timer in the calendar. Nothing is allocated per event: the job store
//! and the stations' heaps grow to their peak and are then reused.

mod calendar;
mod compile;
mod jobs;
mod lane;
mod servers;
mod sharing;

use calendar::Calendar;
use jobs::{JobId, Jobs};
pub use lane::{LANE_SUMS, LaneSum};
use lane::{Lane, Role};
use servers::Servers;
use sharing::Sharing;

/// What is summed for each class over the jobs that finish: leave by a sink, or end a cycle.
#[derive(Clone, Copy)]
pub enum ClassSum {
    Completions,
    Response,
    Thinking,
}

pub const CLASS_SUMS: usize = 3;

/// What a timer's running out means.
#[derive(Clone, Copy)]
enum Event {
    Arrival { lane: u32 },
    ServiceEnd { station: u32 },
    SharedServiceEnd { station: u32 },
}

/// A node's answer to the offer of a job.
enum Answer {
    Accepted,
    Refused,
    /// The node takes no time, and offers the job to the next.
    PassedOn,
}

/// Why `run_until` returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Reached,
    StepsSpent,
    TooManyJobs,
}

pub struct Engine {
    pub now: f64,
    pub services: u64,
    /// Hand-overs so far. It measures the work done, also where jobs only circle through routers.
    pub steps: u64,
    calendar: Calendar,
    /// By timer.
    events: Vec<Event>,
    jobs: Jobs,
    job_limit: usize,
    lanes: Vec<Lane>,
    servers: Vec<Servers>,
    sharing: Vec<Sharing>,
    class_sums: Vec<[f64; CLASS_SUMS]>,
}

impl Engine {
    /// Runs the events up to and including time `end`, pausing once `steps` more hand-overs are done.
    pub fn run_until(&mut self, end: f64, steps: u64) -> Pause {
        let last_step = self.steps.saturating_add(steps);
        while self.steps < last_step {
            let (time, timer) = self.calendar.next();
            if time > end {
                self.now = end;
                return Pause::Reached;
            }
            self.now = time;
            let job = match self.events[timer] {
                Event::Arrival { .. } if self.jobs.count() >= self.job_limit => return Pause::TooManyJobs,
                Event::Arrival { lane } => self.create(lane, timer),
                Event::ServiceEnd { station } => {
                    self.services += 1;
                    self.servers[station as usize].release(time, &mut self.jobs, &mut self.lanes, &mut self.calendar)
                }
                Event::SharedServiceEnd { station } => {
                    self.services += 1;
                    self.sharing[station as usize].release(time, &mut self.jobs, &mut self.lanes, &mut self.calendar)
                }
            };
            self.send_on(job);
        }
        Pause::StepsSpent
    }

    fn create(&mut self, source: u32, timer: usize) -> JobId {
        let lane = &mut self.lanes[source as usize];
        lane.add(LaneSum::Departures, 1.0);
        self.calendar.set(timer, self.now + lane.time.draw());
        self.jobs.create(source, self.now)
    }

    /// Routes a job from the lane that it has just left, until some node keeps it or it is gone.
    #[inline]
    fn send_on(&mut self, job: JobId) {
        loop {
            self.steps += 1;
            let next = self.lanes[self.jobs[job].lane as usize].route.next();
            self.jobs[job].lane = next;
            self.lanes[next as usize].add(LaneSum::Arrivals, 1.0);
            let cycle = self.lanes[next as usize].ends_cycle.then(|| self.jobs[job].restart(self.now));
            match self.offer(job) {
                Answer::Refused => {
                    self.lanes[next as usize].add(LaneSum::Drops, 1.0);
                    return self.jobs.remove(job);
                }
                answer => {
                    if let Some((response, thinking)) = cycle {
                        self.complete(next, response, thinking);
                    }
                    if matches!(answer, Answer::Accepted) {
                        return;
                    }
                }
            }
        }
    }

    /// Offers a job to the node of its lane.
    #[inline]
    fn offer(&mut self, job: JobId) -> Answer {
        let index = self.jobs[job].lane;
        let lane = &mut self.lanes[index as usize];
        match lane.role {
            Role::Served { station } => {
                self.servers[station as usize].admit(job, self.now, &mut self.jobs, lane, &mut self.calendar)
            }
            Role::Shared { station } => {
                self.sharing[station as usize].admit(job, self.now, &mut self.jobs, lane, &mut self.calendar)
            }
            Role::Passing => {
                lane.add(LaneSum::Departures, 1.0);
                Answer::PassedOn
            }
            Role::Leaving => {
                let response = self.now - self.jobs[job].started;
                lane.add(LaneSum::Departures, 1.0);
                lane.add(LaneSum::Response, response);
                self.complete(index, response, 0.0);
                self.jobs.remove(job);
                Answer::Accepted
            }
        }
    }

    #[inline]
    fn complete(&mut self, lane: u32, response: f64, thinking: f64) {
        let sums = &mut self.class_sums[self.lanes[lane as usize].class as usize];
        sums[ClassSum::Completions as usize] += 1.0;
        sums[ClassSum::Response as usize] += response;
        sums[ClassSum::Thinking as usize] += thinking;
    }

    /// The lanes' sums and then the classes', up to now. They start again from zero.
    pub fn take_sums(&mut self) -> impl Iterator<Item = f64> {
        for lane in &mut self.lanes {
            match lane.role {
                Role::Shared { station } => self.sharing[station as usize].catch_up(self.now, lane),
                _ => lane.catch_up(self.now),
            }
        }
        let of_lanes = self.lanes.iter_mut().flat_map(|lane| std::mem::take(&mut lane.sums));
        of_lanes.chain(self.class_sums.iter_mut().flat_map(std::mem::take))
    }

    pub fn jobs_present(&self) -> usize {
        self.jobs.count()
    }

    pub fn has_events(&self) -> bool {
        self.calendar.next().0.is_finite()
    }
}
