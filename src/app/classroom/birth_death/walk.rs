//! One history of a birth-death queue. Its times are memoryless, so a change of rates can take effect at once.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Averages, BirthDeath, LISTED_STATES};

/// An overloaded walk stops here.
const MOST_JOBS: usize = 100_000;
const PATH_LENGTH: usize = 120;
const TRAIL_LENGTH: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Job {
    pub number: u64,
    arrived: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EventKind {
    Arrival(u64),
    Loss(u64),
    Departure(u64),
}

#[derive(Clone, Default)]
struct Tally {
    since: f64,
    time_in_state: Vec<f64>,
    job_time: f64,
    busy_time: f64,
    arrivals: u64,
    losses: u64,
    departures: u64,
    response_time: f64,
}

pub struct Walk {
    pub queue: BirthDeath,
    pub now: f64,
    pub waiting: VecDeque<Job>,
    pub servers: Vec<Option<Job>>,
    /// The latest events, each with its time and the jobs after it.
    pub path: VecDeque<(f64, usize, EventKind)>,
    /// The mean number of jobs so far, at moments since the averages began.
    pub trail: Vec<[f64; 2]>,
    pub events: u64,
    jobs: usize,
    next_event: f64,
    numbered: u64,
    tally: Tally,
    /// The events from one point of the trail to the next.
    stride: u64,
    random: Xoshiro256PlusPlus,
}

impl Walk {
    pub fn new(queue: BirthDeath, seed: u64) -> Self {
        let mut walk = Self {
            queue,
            now: 0.0,
            waiting: VecDeque::new(),
            servers: Vec::new(),
            path: VecDeque::new(),
            trail: Vec::new(),
            events: 0,
            jobs: 0,
            next_event: 0.0,
            numbered: 0,
            tally: Tally::default(),
            stride: 1,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        };
        walk.change(queue);
        walk
    }

    pub fn jobs(&self) -> usize {
        self.jobs
    }

    pub fn is_swamped(&self) -> bool {
        self.jobs >= MOST_JOBS && self.queue.load().is_some_and(|load| load >= 1.0)
    }

    /// The jobs stay, as far as there is room for them, and the averages start again.
    pub fn change(&mut self, queue: BirthDeath) {
        self.queue = queue;
        let kept = queue.servers.unwrap_or(self.servers.len());
        let interrupted: Vec<Job> = self.servers.drain(kept.min(self.servers.len())..).flatten().collect();
        interrupted.into_iter().rev().for_each(|job| self.waiting.push_front(job));
        self.servers.resize(kept, None);
        let most = queue.last_state().or(queue.servers.is_none().then_some(LISTED_STATES)).unwrap_or(MOST_JOBS);
        self.servers.iter_mut().filter(|server| server.is_some()).skip(most).for_each(|server| *server = None);
        let busy = self.servers.iter().flatten().count();
        self.waiting.truncate(most - busy);
        self.jobs = busy + self.waiting.len();
        self.start_services();
        (self.tally, self.stride, self.events) = (Tally { since: self.now, ..Tally::default() }, 1, 0);
        self.trail.clear();
        self.plan();
    }

    fn start_services(&mut self) {
        while !self.waiting.is_empty() {
            match self.servers.iter_mut().find(|server| server.is_none()) {
                Some(server) => *server = self.waiting.pop_front(),
                None if self.queue.servers.is_none() => self.servers.push(self.waiting.pop_front()),
                None => break,
            }
        }
    }

    fn total_rate(&self) -> f64 {
        self.queue.offered(self.jobs) + self.queue.death_rate(self.jobs)
    }

    fn plan(&mut self) {
        self.next_event = self.now + self.random.sample::<f64, _>(Exp1) / self.total_rate();
    }

    fn pass_time(&mut self, until: f64) {
        let (span, tally) = (until - std::mem::replace(&mut self.now, until), &mut self.tally);
        if self.jobs <= LISTED_STATES {
            tally.time_in_state.resize(tally.time_in_state.len().max(self.jobs + 1), 0.0);
            tally.time_in_state[self.jobs] += span;
        }
        tally.job_time += span * self.jobs as f64;
        tally.busy_time += span * self.queue.in_service(self.jobs) as f64;
    }

    /// Goes on for this long, or for this many events if they come first.
    pub fn advance(&mut self, time: f64, most_events: usize) {
        let end = self.now + time;
        for _ in 0..most_events {
            if self.next_event > end {
                return self.pass_time(end);
            }
            self.step();
        }
    }

    pub fn step(&mut self) {
        if self.is_swamped() {
            return;
        }
        self.pass_time(self.next_event);
        let is_arrival = self.random.random::<f64>() * self.total_rate() < self.queue.offered(self.jobs);
        let event_kind = if is_arrival { self.arrive() } else { self.depart() };
        self.start_services();
        self.plan();
        if self.path.len() == PATH_LENGTH {
            self.path.pop_front();
        }
        self.path.push_back((self.now, self.jobs, event_kind));
        self.events += 1;
        if self.events.is_multiple_of(self.stride) {
            let span = self.now - self.tally.since;
            self.trail.push([span, self.tally.job_time / span]);
        }
        if self.trail.len() == TRAIL_LENGTH {
            self.trail = self.trail.iter().copied().skip(1).step_by(2).collect();
            self.stride *= 2;
        }
    }

    fn arrive(&mut self) -> EventKind {
        self.numbered += 1;
        self.tally.arrivals += 1;
        if self.queue.birth_rate(self.jobs) == 0.0 {
            self.tally.losses += 1;
            return EventKind::Loss(self.numbered);
        }
        self.waiting.push_back(Job { number: self.numbered, arrived: self.now });
        self.jobs += 1;
        EventKind::Arrival(self.numbered)
    }

    fn depart(&mut self) -> EventKind {
        let chosen = self.random.random_range(0..self.queue.in_service(self.jobs));
        let server = self.servers.iter_mut().filter(|server| server.is_some()).nth(chosen);
        let job = server.and_then(Option::take).expect("every job that can be in service is");
        self.jobs -= 1;
        self.tally.departures += 1;
        self.tally.response_time += self.now - job.arrived;
        EventKind::Departure(job.number)
    }

    /// Since the last change. What has not been seen yet is not a number.
    pub fn observed(&self) -> Averages {
        let (tally, span) = (&self.tally, self.now - self.tally.since);
        Averages {
            probabilities: tally.time_in_state.iter().map(|time| time / span).filter(|_| span > 0.0).collect(),
            jobs: tally.job_time / span,
            busy_servers: tally.busy_time / span,
            throughput: tally.departures as f64 / span,
            response_time: tally.response_time / tally.departures as f64,
            loss_probability: tally.losses as f64 / tally.arrivals as f64,
        }
    }
}
