//! A forked job and its tasks, from the fork through any semaphores to the join.

use slab::Slab;

use super::{EventKind, ImmediateEvent, JobId, JobOutcome, JobQueue, Meter, SimulationState, Splitter};
use crate::model::check::Quorum;

#[derive(Clone, Default)]
pub struct ForkJoin {
    pub forks: Vec<Fork>,
    /// By `node_class`. A join uses the quorum of the class of the job that was forked.
    pub splitters: Vec<Option<Box<Splitter>>>,
    pub quorums: Vec<Quorum>,
    pub has_quorums: bool,
    /// By semaphore, and the class of the forked job.
    pub thresholds: Vec<Vec<u32>>,
    pub groups: Slab<TaskGroup>,
    tasks: Vec<u32>,
}

#[derive(Clone, Default)]
pub struct Fork {
    pub node: usize,
    pub limit: u32,
    /// The jobs that it has forked and that have not yet joined.
    pub open: u32,
    pub queue: JobQueue,
}

#[derive(Clone, Default)]
pub struct TaskGroup {
    /// `None` once the job has moved on.
    pub parent: Option<JobId>,
    pub fork: u32,
    class: u16,
    /// The number of tasks that are not waiting at a join or a semaphore.
    pub running: u32,
    joined: JobQueue,
    arrived: u32,
    /// What became of the first task that was lost.
    loss: Option<JobOutcome>,
    semaphores: Vec<SemaphoreWait>,
}

/// A task group's tasks at one semaphore.
#[derive(Clone)]
struct SemaphoreWait {
    semaphore: u32,
    /// The tasks that are still to come before it opens.
    missing: u32,
    queue: JobQueue,
}

impl ForkJoin {
    pub fn reach_fork(&mut self, job: JobId, index: u32, state: &mut SimulationState) {
        let now = state.now;
        state.begin_visit(job);
        state.node_class_of(job).meter(Meter::Span).shift(1.0, now);
        let fork = &mut self.forks[index as usize];
        if fork.open < fork.limit {
            self.split(job, index, true, state);
        } else {
            state.begin_wait(job);
            fork.queue.push(job, false, &mut state.jobs);
        }
    }

    /// Makes a job's tasks. `has_entered` is false at a scaler, which counted the arriving tasks and not the job.
    fn split(&mut self, job: JobId, fork: u32, has_entered: bool, state: &mut SimulationState) {
        let (node_class, now) = (state.jobs[job].node_class, state.now);
        let splitter = self.splitters[node_class as usize].as_mut().expect("a job that can be forked has a rule");
        splitter.split(&mut self.tasks, state.job_limit);
        if self.tasks.is_empty() {
            state.node_class_of(job).meter(Meter::Span).shift(-1.0, now);
            if has_entered {
                state.shift_jobs(node_class, -1);
            }
            return state.drop_at(node_class, job);
        } else if has_entered {
            state.end_visit(job);
        }
        let running = self.tasks.len() as u32;
        if !state.has_room_for(running) {
            return;
        }
        let (zone, started, serial) = (state.jobs[job].zone, state.jobs[job].started, state.jobs[job].serial);
        self.forks[fork as usize].open += 1;
        let group = self.groups.insert(TaskGroup {
            parent: Some(job),
            fork,
            class: zone.class,
            running,
            ..TaskGroup::default()
        });
        let node = self.forks[fork as usize].node;
        for to in &self.tasks {
            let (task, entry) = state.jobs.create(node_class, zone, started);
            entry.group = Some(group as u32);
            state.observe(task, node, EventKind::Forked { parent: serial });
            state.immediate_events.push_back(ImmediateEvent::MoveTo(task, *to));
        }
    }

    /// Whether a task's parent, or an earlier ancestor, is in a region.
    #[inline(always)]
    pub fn is_within(&self, task: JobId, region: u16, state: &SimulationState) -> bool {
        !self.groups.is_empty() && self.has_parent_within(task, region, state)
    }

    fn has_parent_within(&self, task: JobId, region: u16, state: &SimulationState) -> bool {
        let parent = |task: &JobId| self.groups[state.jobs[*task].group? as usize].parent;
        std::iter::successors(parent(&task), parent).any(|job| state.jobs[job].zone.region == region)
    }

    /// Returns whether the job goes on at once, rather than being forked by a scaler.
    pub fn leave_join(&mut self, job: JobId, fork: Option<u32>, state: &mut SimulationState) -> bool {
        let now = state.now;
        state.node_class_of(job).meter(Meter::Passed).sum += 1.0;
        let Some(fork) = fork else { return true };
        state.jobs[job].arrived = now;
        state.node_class_of(job).meter(Meter::Span).shift(1.0, now);
        self.split(job, fork, false, state);
        false
    }

    #[inline(always)]
    pub fn reach_join(&mut self, task: JobId, index: u32, state: &mut SimulationState) {
        let (group, now) = (&mut self.groups[index as usize], state.now);
        let (node_class, present) = state.begin_visit(task);
        let node = node_class.node as usize;
        group.running -= 1;
        if group.parent.is_none() {
            merge(task, state);
            return self.finish_if_complete(index, state);
        }
        if present == 1 {
            state.node_meter(node, Meter::Busy).set(1.0, now);
        }
        group.arrived += 1;
        group.joined.push(task, true, &mut state.jobs);
        if self.has_quorums {
            self.check_quorum(index, node, state);
        }
        self.finish_if_complete(index, state);
    }

    #[inline(never)]
    fn check_quorum(&mut self, index: u32, node: usize, state: &mut SimulationState) {
        let group = &self.groups[index as usize];
        // `joined` has the group's tasks at all joins, but a quorum counts only those at this one.
        let has = |tasks: u32, class: Option<usize>| {
            let here = group.joined.jobs(&state.jobs).filter(|task| state.node_of(*task) == node);
            let counted = here.filter(|task| class.is_none_or(|class| class == state.jobs[*task].zone.class as usize));
            group.arrived >= tasks && counted.count() >= tasks as usize
        };
        let is_met = match &self.quorums[state.node_class_at(node, group.class) as usize] {
            Quorum::All => false,
            Quorum::Any(tasks) => has(*tasks, None),
            Quorum::Each(needs) => needs.iter().all(|(class, tasks)| has(*tasks, Some(*class))),
        };
        if is_met {
            self.resume_parent(index, None, state);
        }
    }

    /// A task has ended before any join.
    pub fn end_task(&mut self, index: u32, outcome: JobOutcome, state: &mut SimulationState) {
        let group = &mut self.groups[index as usize];
        group.running -= 1;
        group.loss = group.loss.or(Some(outcome).filter(|outcome| *outcome != JobOutcome::Done));
        self.finish_if_complete(index, state);
    }

    /// With no task running, no more can arrive. So the semaphores open, and then the parent resumes or is lost.
    #[inline]
    fn finish_if_complete(&mut self, index: u32, state: &mut SimulationState) {
        if self.groups[index as usize].running == 0 {
            self.finish(index, state);
        }
    }

    #[inline(never)]
    fn finish(&mut self, index: u32, state: &mut SimulationState) {
        let group = &mut self.groups[index as usize];
        if let Some(wait) = group.semaphores.iter().position(|wait| wait.queue.first().is_some()) {
            return group.open(wait, state);
        }
        let loss = group.loss;
        self.resume_parent(index, loss, state);
        self.groups.remove(index as usize);
    }

    /// Merges the tasks that have arrived. The parent goes on from the join of the last, or ends if none arrived.
    fn resume_parent(&mut self, index: u32, loss: Option<JobOutcome>, state: &mut SimulationState) {
        let group = &mut self.groups[index as usize];
        let Some(parent) = group.parent.take() else { return };
        let join = group.joined.first().map(|task| state.node_class_at(state.node_of(task), group.class));
        while let Some(task) = group.joined.pop(&mut state.jobs) {
            merge(task, state);
        }
        let (now, arrived) = (state.now, state.jobs[parent].arrived);
        let node_class = state.node_class_of(parent);
        node_class.meter(Meter::Span).shift(-1.0, now);
        if loss.is_none() {
            state.count_for(parent, super::Counter::Meter(Meter::Spans), 1.0);
            state.count_for(parent, super::Counter::Meter(Meter::SpanTime), now - arrived);
        }
        state.immediate_events.push_back(match (loss, join) {
            (None, Some(node_class)) => ImmediateEvent::Resume(parent, node_class),
            _ => ImmediateEvent::End(parent, loss.unwrap_or(JobOutcome::Done)),
        });

        let index = group.fork;
        self.forks[index as usize].open -= 1;
        while self.forks[index as usize].open < self.forks[index as usize].limit {
            let Some(next) = self.forks[index as usize].queue.pop(&mut state.jobs) else { break };
            state.end_wait(next);
            self.split(next, index, true, state);
        }
    }

    /// Returns whether the job goes on at once.
    pub fn reach_semaphore(&mut self, job: JobId, semaphore: u32, state: &mut SimulationState) -> bool {
        state.begin_visit(job);
        let Some(index) = state.jobs[job].group else {
            state.end_visit(job);
            return true;
        };
        let group = &mut self.groups[index as usize];
        let wait = group.semaphores.iter().position(|wait| wait.semaphore == semaphore).unwrap_or_else(|| {
            let missing = self.thresholds[semaphore as usize][group.class as usize];
            group.semaphores.push(SemaphoreWait { semaphore, missing, queue: JobQueue::default() });
            group.semaphores.len() - 1
        });
        group.running -= 1;
        group.semaphores[wait].queue.push(job, false, &mut state.jobs);
        group.semaphores[wait].missing = group.semaphores[wait].missing.saturating_sub(1);
        if group.semaphores[wait].missing == 0 {
            group.open(wait, state);
        }
        self.finish_if_complete(index, state);
        false
    }
}

impl TaskGroup {
    /// Its tasks at the join, and at each semaphore.
    pub fn queues(&self) -> impl Iterator<Item = JobQueue> {
        std::iter::once(self.joined).chain(self.semaphores.iter().map(|wait| wait.queue))
    }

    fn open(&mut self, wait: usize, state: &mut SimulationState) {
        self.semaphores[wait].missing = 0;
        while let Some(task) = self.semaphores[wait].queue.pop(&mut state.jobs) {
            self.running += 1;
            state.end_visit(task);
            state.immediate_events.push_back(ImmediateEvent::RouteOn(task));
        }
    }
}

/// Ends a task at its join.
#[inline(always)]
fn merge(task: JobId, state: &mut SimulationState) {
    let (node_class, present) = state.end_visit(task);
    if present == 0 {
        let (node, now) = (node_class.node as usize, state.now);
        state.node_meter(node, Meter::Busy).set(0.0, now);
    }
    if state.jobs[task].holdings.is_some() || state.observer.is_some() {
        state.immediate_events.push_back(ImmediateEvent::End(task, JobOutcome::Merged));
    } else {
        state.jobs.remove(task);
    }
}
