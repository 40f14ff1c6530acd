//! A waiting job that changes class. Until it leaves, its `node_class` stays the one that it came in, which keeps the
//! station's statistics by class whole. It is served as `Job::served_as`.

use super::discipline::ticket_of;
use super::{Station, StationEvent};
use crate::sim::engine::{JobId, JobTimer, SimulationState};
use crate::sim::random::Sampler;

#[derive(Clone)]
pub struct ClassChange {
    /// The queue that the job moves to.
    pub to: usize,
    pub after: Sampler,
    /// Whether both classes have the same patience, which then runs on.
    pub keeps_patience: bool,
}

impl Station {
    /// The queue of the class that a job is served as.
    #[inline(always)]
    pub fn queue_of(&self, job: JobId, state: &SimulationState) -> usize {
        (state.jobs[job].served_as - state.nodes[self.node].node_classes.start) as usize
    }

    /// A service time of the class that the job is served as.
    pub(super) fn draw_work(job: JobId, state: &mut SimulationState) -> f64 {
        let entry = &mut state.jobs[job];
        let own = std::mem::replace(&mut entry.node_class, entry.served_as);
        let work = state.draw_work(job);
        state.jobs[job].node_class = own;
        work
    }

    #[inline(always)]
    pub(super) fn plan_change(&mut self, job: JobId, queue: usize, state: &mut SimulationState) {
        if let Some(change) = &mut self.queues[queue].change {
            let time = state.now + change.after.draw(state.now);
            state.jobs[job].change_timer = Some(self.set_timer(time, StationEvent::ClassChange(job)));
        }
    }

    /// The job keeps its place in the order of arrival. Under polling it joins the end of its new queue.
    #[inline(never)]
    pub(super) fn change_class(&mut self, job: JobId, state: &mut SimulationState) {
        let from = self.queue_of(job, state);
        let Some(ClassChange { to, keeps_patience, .. }) = self.queues[from].change else { return };
        let (key, _) = self.queues[from].waiting.remove(state.jobs[job].handle);
        let served_as = state.nodes[self.node].node_classes.start + to as u32;
        (state.jobs[job].served_as, state.jobs[job].change_timer) = (served_as, None);
        if self.queues[to].discipline.by_size() {
            state.jobs[job].work = Self::draw_work(job, state);
        }
        if !keeps_patience {
            state.cancel_job_timer(job);
            if let Some(patience) = &mut state.node_classes[served_as as usize].extra.patience {
                let end = state.now + patience.draw(state.now);
                state.set_job_timer(job, end, JobTimer::Renege);
            }
        }
        self.tickets += 1;
        let ticket = ticket_of(key).filter(|_| !self.discipline.polls()).unwrap_or(self.tickets);
        let key = self.key(to, job, ticket, state);
        state.jobs[job].handle = self.queues[to].waiting.push(key, job);
        self.plan_change(job, to, state);
    }
}
