//! A trace of what happens to each job, for animations and logs. A run without an observer pays nothing for it.

use std::collections::HashMap;

use super::{Job, JobOutcome};

/// One thing that happens to a job. Nodes and classes are numbered as in the resolved model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TraceEvent {
    pub time: f64,
    /// Counted from 1, and never used again. A task has a number of its own.
    pub job: u64,
    pub class: usize,
    /// The node of its last move.
    pub from: Option<usize>,
    pub node: usize,
    pub what: EventKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EventKind {
    /// The job is created: at a source, at a transition, or at its first node when the run starts.
    Born,
    /// The task is created at a fork, from the job `parent`.
    Forked { parent: u64 },
    /// It arrives along a link. `waited` is its waiting time at the node that it left.
    Arrived { waited: f64 },
    /// It finds the node or its region full, and waits for room.
    WaitsOutside,
    /// It finds the node full, and will retry later.
    Orbits,
    /// It is admitted after waiting outside or retrying.
    Admitted,
    /// Its tasks have come, and it goes on from the join.
    Resumed,
    /// It leaves the network, or merges at a join.
    Ended(JobOutcome),
}

#[derive(Clone, Default)]
pub struct Observer {
    pub moves: Vec<TraceEvent>,
    /// By job: where it was seen last.
    whereabouts: HashMap<u64, usize>,
}

impl Observer {
    #[cold]
    pub fn note(&mut self, time: f64, job: &Job, node: usize, what: EventKind) {
        let from = match what {
            EventKind::Ended(_) => self.whereabouts.remove(&job.serial),
            _ => self.whereabouts.insert(job.serial, node),
        };
        let node = if matches!(what, EventKind::Ended(_)) { from.unwrap_or(node) } else { node };
        self.moves.push(TraceEvent { time, job: job.serial, class: job.zone.class.into(), from, node, what });
    }
}
