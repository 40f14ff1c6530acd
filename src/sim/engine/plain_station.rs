//! A plain station, whose servers each take one job and finish it. With no limit on the servers, a delay.

use super::{Completions, JobId, JobQueue, SimulationState};

#[derive(Clone)]
#[repr(align(128))]
pub struct PlainStation {
    timer: usize,
    servers: u32,
    pub serving: Completions,
    /// The queue of the highest priority is stored inline, since it is usually the only one.
    first_queue: JobQueue,
    lower_queues: Box<[JobQueue]>,
}

impl PlainStation {
    pub fn new(timer: usize, servers: u32, queues: usize) -> Self {
        let lower_queues = vec![JobQueue::default(); queues.saturating_sub(1)].into();
        Self { timer, servers, serving: Completions::default(), first_queue: JobQueue::default(), lower_queues }
    }

    pub fn queues(&self) -> impl Iterator<Item = &JobQueue> {
        std::iter::once(&self.first_queue).chain(&self.lower_queues)
    }

    #[inline(always)]
    pub fn arrive(&mut self, job: JobId, state: &mut SimulationState) {
        let now = state.now;
        let (node_class, _) = state.begin_visit(job);
        if self.serving.len() < self.servers {
            let (end, earliest) = (now + node_class.time.draw(now), self.serving.earliest());
            self.serving.push(end, job);
            if end < earliest {
                state.calendar.set(self.timer, end);
            }
        } else {
            node_class.shift_waiting(1.0, now);
            let lower = self.lower_queues.get_mut((node_class.queue as usize).wrapping_sub(1));
            lower.unwrap_or(&mut self.first_queue).push(job, node_class.at_front, &mut state.jobs);
        }
    }

    /// Ends the service that is due, and starts the next before the finished job moves on.
    #[inline(always)]
    pub fn release(&mut self, state: &mut SimulationState) -> JobId {
        let ((_, done), now) = (self.serving.pop(), state.now);
        state.end_visit(done);
        let queue = match self.first_queue.first() {
            Some(_) => Some(&mut self.first_queue),
            None => self.lower_queues.iter_mut().find(|queue| queue.first().is_some()),
        };
        if let Some((next, job)) = queue.and_then(|queue| queue.pop_job(&mut state.jobs)) {
            let node_class = &mut state.node_classes[job.node_class as usize];
            node_class.shift_waiting(-1.0, now);
            job.waited = now - job.arrived;
            self.serving.push(now + node_class.time.draw(now), next);
        }
        state.calendar.set(self.timer, self.serving.earliest());
        done
    }
}
