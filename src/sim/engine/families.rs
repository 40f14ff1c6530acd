//! A forked job and its tasks, from the fork through any semaphores to the join.

use slab::Slab;

use super::Fate;
use super::floor::{Chore, Floor};
use super::fork::Splitter;
use super::jobs::{JobId, Line};
use super::observer::Happening;
use super::sums::Meter;
use crate::model::check::Quorum;

#[derive(Clone, Default)]
pub struct Families {
    pub forks: Vec<Fork>,
    /// By lane, for forks and joins. A join's rule is that of the lane of the forked job's class.
    pub splitters: Vec<Option<Box<Splitter>>>,
    pub quorums: Vec<Quorum>,
    pub has_quorums: bool,
    /// By semaphore, and the class of the forked job.
    pub thresholds: Vec<Vec<u32>>,
    pub all: Slab<Family>,
    tasks: Vec<u32>,
}

#[derive(Clone)]
pub struct Fork {
    pub node: usize,
    pub limit: u32,
    /// The jobs between it and their join.
    pub open: u32,
    pub line: Line,
}

#[derive(Clone)]
pub struct Family {
    /// `None` once the job has moved on.
    pub parent: Option<JobId>,
    pub fork: u32,
    class: u16,
    /// The tasks that are at neither a join nor a semaphore.
    pub at_large: u32,
    joined: Line,
    come: u32,
    /// What became of the first task that was lost.
    loss: Option<Fate>,
    stops: Vec<Halt>,
}

/// A family's tasks at one semaphore.
#[derive(Clone)]
struct Halt {
    semaphore: u32,
    /// The tasks that are still to come before it opens.
    missing: u32,
    line: Line,
}

impl Families {
    pub fn reach_fork(&mut self, job: JobId, index: u32, floor: &mut Floor) {
        let now = floor.now;
        floor.enter(job);
        floor.lane_of(job).meter(Meter::Span).shift(1.0, now);
        let fork = &mut self.forks[index as usize];
        if fork.open < fork.limit {
            self.split(job, index, true, floor);
        } else {
            floor.begin_wait(job);
            fork.line.join(job, false, &mut floor.jobs);
        }
    }

    /// A job at a scaler has not entered it: its tasks have.
    fn split(&mut self, job: JobId, fork: u32, has_entered: bool, floor: &mut Floor) {
        let (lane, now) = (floor.jobs[job].lane, floor.now);
        let splitter = self.splitters[lane as usize].as_mut().expect("a job that can be forked has a rule");
        splitter.split(&mut self.tasks, floor.job_limit);
        if self.tasks.is_empty() {
            floor.lane_of(job).meter(Meter::Span).shift(-1.0, now);
            if has_entered {
                floor.count_out(lane);
            }
            return floor.drop_at(lane, job);
        } else if has_entered {
            floor.depart(job);
        }
        let at_large = self.tasks.len() as u32;
        if !floor.has_room_for(at_large) {
            return;
        }
        let (zone, started, serial) = (floor.jobs[job].zone, floor.jobs[job].started, floor.jobs[job].serial);
        self.forks[fork as usize].open += 1;
        let (parent, class, joined, stops) = (Some(job), zone.class, Line::default(), Vec::new());
        let family = self.all.insert(Family { parent, fork, class, at_large, joined, come: 0, loss: None, stops });
        let node = self.forks[fork as usize].node;
        for to in &self.tasks {
            let (task, entry) = floor.jobs.create(lane, zone, started);
            entry.family = Some(family as u32);
            floor.observe(task, node, Happening::Forked { parent: serial });
            floor.chores.push_back(Chore::Go { job: task, to: *to });
        }
    }

    /// Whether a task's job, or one further up, is in a region.
    #[inline(always)]
    pub fn is_within(&self, task: JobId, region: u16, floor: &Floor) -> bool {
        !self.all.is_empty() && self.has_parent_within(task, region, floor)
    }

    fn has_parent_within(&self, task: JobId, region: u16, floor: &Floor) -> bool {
        let parent = |task: &JobId| self.all[floor.jobs[*task].family? as usize].parent;
        std::iter::successors(parent(&task), parent).any(|job| floor.jobs[job].zone.region == region)
    }

    /// For a job that is no task. Gives whether it goes on at once.
    pub fn pass_join(&mut self, job: JobId, fork: Option<u32>, floor: &mut Floor) -> bool {
        floor.enter(job);
        floor.depart(job);
        self.leave_join(job, fork, floor)
    }

    /// Gives whether the job goes on at once, rather than being forked by a scaler.
    pub fn leave_join(&mut self, job: JobId, fork: Option<u32>, floor: &mut Floor) -> bool {
        let now = floor.now;
        floor.lane_of(job).meter(Meter::Passed).sum += 1.0;
        let Some(fork) = fork else { return true };
        floor.jobs[job].arrived = now;
        floor.lane_of(job).meter(Meter::Span).shift(1.0, now);
        self.split(job, fork, false, floor);
        false
    }

    #[inline(always)]
    pub fn reach_join(&mut self, task: JobId, index: u32, floor: &mut Floor) {
        let (family, now) = (&mut self.all[index as usize], floor.now);
        let (lane, present) = floor.enter(task);
        let node = lane.node as usize;
        family.at_large -= 1;
        if family.parent.is_none() {
            merge(task, floor);
            return self.review(index, floor);
        }
        if present == 1 {
            floor.site_meter(node, Meter::Busy).set(1.0, now);
        }
        family.come += 1;
        family.joined.join(task, true, &mut floor.jobs);
        if self.has_quorums {
            self.check_quorum(index, node, floor);
        }
        self.review(index, floor);
    }

    #[inline(never)]
    fn check_quorum(&mut self, index: u32, node: usize, floor: &mut Floor) {
        let family = &self.all[index as usize];
        // The family's line has its tasks at every join, and each join counts only its own.
        let has = |tasks: u32, class: Option<usize>| {
            let here = family.joined.jobs(&floor.jobs).filter(|task| floor.node_of(*task) == node);
            let counted = here.filter(|task| class.is_none_or(|class| class == floor.jobs[*task].zone.class as usize));
            family.come >= tasks && counted.count() >= tasks as usize
        };
        let is_met = match &self.quorums[floor.lane_at(node, family.class) as usize] {
            Quorum::All => false,
            Quorum::Any(tasks) => has(*tasks, None),
            Quorum::Each(needs) => needs.iter().all(|(class, tasks)| has(*tasks, Some(*class))),
        };
        if is_met {
            self.conclude(index, None, floor);
        }
    }

    /// A task has ended before any join.
    pub fn end_task(&mut self, index: u32, fate: Fate, floor: &mut Floor) {
        let family = &mut self.all[index as usize];
        family.at_large -= 1;
        family.loss = family.loss.or(Some(fate).filter(|fate| *fate != Fate::Done));
        self.review(index, floor);
    }

    /// Once no task is at large, nothing is waited for: semaphores open, and then the job moves on or is lost.
    #[inline]
    fn review(&mut self, index: u32, floor: &mut Floor) {
        if self.all[index as usize].at_large == 0 {
            self.wind_up(index, floor);
        }
    }

    #[inline(never)]
    fn wind_up(&mut self, index: u32, floor: &mut Floor) {
        let family = &mut self.all[index as usize];
        if let Some(stop) = family.stops.iter().position(|stop| stop.line.first().is_some()) {
            return family.open(stop, floor);
        }
        let loss = family.loss;
        self.conclude(index, loss, floor);
        self.all.remove(index as usize);
    }

    /// Merges the tasks that have come. The job goes on from the join of the last, or ends if none came.
    fn conclude(&mut self, index: u32, loss: Option<Fate>, floor: &mut Floor) {
        let family = &mut self.all[index as usize];
        let Some(parent) = family.parent.take() else { return };
        let join = family.joined.first().map(|task| floor.lane_at(floor.node_of(task), family.class));
        while let Some(task) = family.joined.take_first(&mut floor.jobs) {
            merge(task, floor);
        }
        let (now, arrived) = (floor.now, floor.jobs[parent].arrived);
        let lane = floor.lane_of(parent);
        lane.meter(Meter::Span).shift(-1.0, now);
        if loss.is_none() {
            lane.meter(Meter::Spans).sum += 1.0;
            lane.meter(Meter::SpanTime).sum += now - arrived;
        }
        floor.chores.push_back(match (loss, join) {
            (None, Some(lane)) => Chore::Resume { job: parent, lane },
            _ => Chore::End(parent, loss.unwrap_or(Fate::Done)),
        });

        let index = family.fork;
        self.forks[index as usize].open -= 1;
        while self.forks[index as usize].open < self.forks[index as usize].limit {
            let Some(next) = self.forks[index as usize].line.take_first(&mut floor.jobs) else { break };
            floor.end_wait(next);
            self.split(next, index, true, floor);
        }
    }

    /// Gives whether the job goes on at once.
    pub fn reach_semaphore(&mut self, job: JobId, semaphore: u32, floor: &mut Floor) -> bool {
        floor.enter(job);
        let Some(index) = floor.jobs[job].family else {
            floor.depart(job);
            return true;
        };
        let family = &mut self.all[index as usize];
        let stop = family.stops.iter().position(|stop| stop.semaphore == semaphore).unwrap_or_else(|| {
            let missing = self.thresholds[semaphore as usize][family.class as usize];
            family.stops.push(Halt { semaphore, missing, line: Line::default() });
            family.stops.len() - 1
        });
        family.at_large -= 1;
        family.stops[stop].line.join(job, false, &mut floor.jobs);
        family.stops[stop].missing = family.stops[stop].missing.saturating_sub(1);
        if family.stops[stop].missing == 0 {
            family.open(stop, floor);
        }
        self.review(index, floor);
        false
    }
}

impl Family {
    /// Its tasks at the join, and at each semaphore.
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        std::iter::once(self.joined).chain(self.stops.iter().map(|stop| stop.line))
    }

    fn open(&mut self, stop: usize, floor: &mut Floor) {
        self.stops[stop].missing = 0;
        while let Some(task) = self.stops[stop].line.take_first(&mut floor.jobs) {
            self.at_large += 1;
            floor.depart(task);
            floor.chores.push_back(Chore::SendOn(task));
        }
    }
}

/// Ends a task at its join.
#[inline(always)]
fn merge(task: JobId, floor: &mut Floor) {
    let (lane, present) = floor.depart(task);
    if present == 0 {
        let (node, now) = (lane.node as usize, floor.now);
        floor.site_meter(node, Meter::Busy).set(0.0, now);
    }
    if floor.jobs[task].holdings.is_some() || floor.observer.is_some() {
        floor.chores.push_back(Chore::End(task, Fate::Merged));
    } else {
        floor.jobs.remove(task);
    }
}
