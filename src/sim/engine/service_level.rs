//! Counts the arrivals at a queue that start service within the wait limit.

use super::{Counter, JobId, Meter, SimulationState, exceeds};

/// The arrival of a job that has yet to start. A job that has to retry keeps its first.
/// It is packed so that a `Job` stays within two cache lines.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub struct Arrival {
    time: f64,
    node_class: u32,
}

impl SimulationState {
    /// For each job that is counted as an arrival at a queue that `has_service_level`.
    pub fn note_arrival(&mut self, job: JobId) {
        self.jobs[job].unstarted = Some(Arrival { time: self.now, node_class: self.jobs[job].node_class });
    }

    /// For each job that gets a server. Only the first time in a visit counts.
    #[inline(always)]
    pub fn note_start(&mut self, job: JobId) {
        if let Some(arrival) = self.jobs[job].unstarted {
            self.count_start(job, arrival);
        }
    }

    #[inline(never)]
    fn count_start(&mut self, job: JobId, Arrival { time, node_class }: Arrival) {
        self.jobs[job].unstarted = None;
        // A job that gave up at an earlier queue still has its arrival there.
        let is_here = self.node_classes[node_class as usize].node as usize == self.node_of(job);
        if is_here && !exceeds(self.now - time, self.wait_limit, self.now) {
            self.count(time, node_class, Counter::Meter(Meter::Prompt), 1.0);
        }
    }
}
