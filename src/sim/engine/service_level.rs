//! Counts the arrivals at a queue that start service within the wait limit.

use super::{Engine, JobId, Meter, SimulationState, exceeds};
use crate::sim::plan::Plan;

/// The arrival of a job that has yet to start. A job that has to retry keeps its first.
#[derive(Clone, Copy)]
pub struct Arrival {
    time: f64,
    node_class: u32,
}

#[derive(Clone, Default)]
pub struct PromptStarts {
    pub wait_limit: f64,
    /// The ends of the periods of a transient, in which a start counts for the period of its arrival.
    ends: Vec<f64>,
    /// By period, and then by `node_class`.
    counts: Vec<f64>,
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
        let PromptStarts { wait_limit, ends, counts } = &mut self.prompt_starts;
        if is_here && !exceeds(self.now - time, *wait_limit, self.now) {
            let place = ends.partition_point(|end| *end < time) * self.node_classes.len() + node_class as usize;
            counts.get_mut(place).into_iter().for_each(|count| *count += 1.0);
            self.node_classes[node_class as usize].meter(Meter::Prompt).sum += 1.0;
        }
    }
}

impl Engine {
    /// Also counts the prompt starts by the period of their arrival. Call it before the run.
    pub fn count_by_arrival(&mut self, ends: Vec<f64>) {
        self.state.prompt_starts.counts = vec![0.0; ends.len() * self.state.node_classes.len()];
        self.state.prompt_starts.ends = ends;
    }

    /// Puts those counts into each period's sums, once the run has gone past the last period by the wait limit.
    pub fn credit_arrivals(&self, plan: &Plan, periods: &mut [Vec<f64>]) {
        for (sums, counts) in periods.iter_mut().zip(self.state.prompt_starts.counts.chunks(plan.node_classes.len())) {
            for (node_class, count) in counts.iter().enumerate() {
                plan.meter_slot(node_class, Meter::Prompt).into_iter().for_each(|slot| sums[slot] = *count);
            }
        }
    }
}
