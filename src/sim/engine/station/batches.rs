//! Batch service: a server takes several waiting jobs, and serves them in one service time.
//!
//! The first job of a batch is served as any other job is. The rest are its server's `mates`.

use super::discipline::is_interrupted;
use super::{Station, StationEvent};
use crate::sim::engine::{JobId, SimulationState};

impl Station {
    pub fn serves_batches(&self) -> bool {
        self.settings.batch_service.is_some()
    }

    /// Whether a server of this type may put a job of the `other` queue in a batch that begins with one of `queue`.
    fn may_join(&self, kind: usize, queue: usize, other: usize) -> bool {
        let mixes = self.settings.batch_service.as_ref().is_some_and(|rule| !rule.one_class);
        other == queue || (mixes && self.can_serve(kind, other))
    }

    /// From when on a server of this type may start a batch with the first job of a queue, if no other job comes.
    #[inline(never)]
    fn batch_due(&self, kind: usize, queue: usize, state: &SimulationState) -> f64 {
        let Some(rule) = &self.settings.batch_service else { return 0.0 };
        let joining = (0..self.queues.len()).filter(|other| self.may_join(kind, queue, *other));
        let lines = joining.map(|other| &self.queues[other].waiting);
        let is_complete = lines.clone().map(|line| line.len()).sum::<usize>() >= rule.least as usize;
        if is_complete || self.queues[queue].waiting.first_key().is_some_and(is_interrupted) {
            return 0.0;
        }
        let Some(longest) = rule.longest_wait else { return f64::INFINITY };
        let waiting = lines.flat_map(|line| line.entries());
        waiting.map(|(_, job)| state.jobs[job].queued + longest).fold(f64::INFINITY, f64::min)
    }

    /// Whether a server of this type can serve a queue, and has enough jobs to start with.
    #[inline(always)]
    pub(super) fn is_ready(&self, kind: usize, queue: usize, state: &SimulationState) -> bool {
        self.can_serve(kind, queue) && (!self.serves_batches() || self.batch_due(kind, queue, state) <= state.now)
    }

    /// Whether the jobs of a queue can only be served once more have come.
    pub fn lacks_jobs(&self, queue: usize, state: &SimulationState) -> bool {
        let mut able = self.servers.iter().filter(|server| self.can_serve(server.kind, queue));
        able.all(|server| self.batch_due(server.kind, queue, state).is_infinite())
    }

    /// Sets the timer for the next batch. One that is complete waits for it too, so that all the jobs that one event
    /// brings can join.
    #[inline(never)]
    pub(super) fn plan_batch(&mut self, state: &SimulationState) {
        let kinds = (0..self.idle.len()).filter(|kind| !self.idle[*kind].is_empty());
        let queues = (0..self.queues.len()).filter(|queue| !self.queues[*queue].waiting.is_empty());
        let pairs = kinds.flat_map(|kind| queues.clone().map(move |queue| (kind, queue)));
        let dues = pairs.filter(|(kind, queue)| self.can_serve(*kind, *queue));
        let due = dues.map(|(kind, queue)| self.batch_due(kind, queue, state)).fold(f64::INFINITY, f64::min);
        if let Some(timer) = self.batch_timer.take() {
            self.timers.remove(timer);
        }
        self.batch_timer = due.is_finite().then(|| self.set_timer(due.max(state.now), StationEvent::BatchDue));
    }

    #[inline(never)]
    pub(super) fn start_batches(&mut self, state: &mut SimulationState) {
        self.batch_timer = None;
        while let Some((queue, position)) = self.next_to_serve(state) {
            self.start(queue, position, state);
        }
    }

    /// Gives a server that has taken its first job the next ones in line, or the same as before an interruption.
    #[inline(never)]
    pub(super) fn fill_batch(&mut self, lead: usize, first: JobId, queue: usize, state: &mut SimulationState) {
        let (kind, most) =
            (self.servers[lead].kind, self.settings.batch_service.as_ref().map_or(1, |rule| rule.most as u32));
        if let Some(index) = self.interrupted.iter().position(|(its, _)| *its == first) {
            self.servers[lead].mates = self.interrupted.swap_remove(index).1;
            return self.servers[lead].mates.iter().for_each(|mate| state.end_wait(*mate));
        }
        for _ in 1..most {
            let next = self.first_in_line(|station, other| station.may_join(kind, queue, other), state);
            let Some((_, other, position)) = next else { break };
            let (_, mate) = self.take(other, position, state);
            self.servers[lead].mates.push(mate);
        }
    }

    /// An interrupted batch stays together, behind its first job.
    pub(super) fn set_batch_aside(&mut self, lead: usize, first: JobId, state: &mut SimulationState) {
        let mates = std::mem::take(&mut self.servers[lead].mates);
        mates.iter().for_each(|mate| state.begin_wait(*mate));
        self.interrupted.push((first, mates));
    }

    /// The rest of the batch of a job that has been interrupted.
    pub fn waiting_with(&self, first: JobId) -> impl Iterator<Item = JobId> {
        self.interrupted.iter().filter(move |(its, _)| *its == first).flat_map(|(_, mates)| mates).copied()
    }
}
