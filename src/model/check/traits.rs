//! The properties of each kind of node that the checks and the simulator's analysis go by.

use super::{ResolvedKind, Station};

/// How a job spends its time at a node.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stay {
    #[default]
    PassesThrough,
    Served,
    Waits,
    WaitsForTasks,
    /// It counts as being at a pool or a region while it is at other nodes.
    Elsewhere,
}

#[derive(Clone, Copy, Default)]
pub struct Traits {
    pub stay: Stay,
    /// How many servers, or units of a pool, a utilisation is a share of. `None` if it is a plain mean number in use.
    pub servers: Option<u32>,
    pub capacity: Option<u32>,
    /// The capacity counts only the jobs that have to wait.
    pub limits_waiting_only: bool,
    /// A job's class is decided there, and the job is then routed in that class.
    pub decides_class: bool,
    /// No routing leads out of it: a job ends there, or stays until a transition takes it.
    pub ends_route: bool,
    /// Each job goes on whole and by chance alone, whatever the other jobs do.
    pub passes_jobs: bool,
    pub forks: bool,
    pub joins: bool,
    /// Its measures count or time jobs that are at other nodes.
    pub spans_nodes: bool,
    pub can_deadlock: bool,
    /// By default, a simulation runs until its means are precise.
    pub is_watched: bool,
}

impl ResolvedKind {
    pub fn traits(&self) -> Traits {
        let none = Traits::default();
        let station = Traits { stay: Stay::Served, passes_jobs: true, is_watched: true, ..none };
        let barrier = Traits { stay: Stay::Waits, limits_waiting_only: true, ..station };
        let waits = Traits { stay: Stay::Waits, can_deadlock: true, ..none };
        let join = Traits { stay: Stay::WaitsForTasks, joins: true, spans_nodes: true, ..none };
        let resource = Traits { stay: Stay::Elsewhere, spans_nodes: true, can_deadlock: true, ..none };
        match *self {
            Self::Source => none,
            Self::Router | Self::Logger { .. } => Traits { passes_jobs: true, ..none },
            Self::Sink => Traits { ends_route: true, spans_nodes: true, ..none },
            Self::Delay => station,
            Self::Queue(Station { servers, capacity, .. }) => Traits { servers: Some(servers), capacity, ..station },
            Self::Gate { room, .. } => Traits { capacity: room, ..barrier },
            Self::ClassSwitch => Traits { decides_class: true, passes_jobs: true, ..none },
            Self::Cache(_) => Traits { decides_class: true, is_watched: true, ..none },
            Self::Fork { .. } => Traits { forks: true, spans_nodes: true, ..waits },
            Self::Join => join,
            Self::Scaler => Traits { forks: true, ..join },
            Self::Semaphore { .. } => Traits { stay: Stay::WaitsForTasks, ..none },
            Self::Place { capacity } => Traits { capacity, ends_route: true, is_watched: true, ..waits },
            Self::Transition(_) => Traits { can_deadlock: true, is_watched: true, ..none },
            Self::Pool { capacity } => Traits { servers: Some(capacity), ..resource },
            Self::Acquire { capacity, .. } => Traits { capacity, can_deadlock: true, ..barrier },
            Self::Release { .. } => Traits { passes_jobs: true, can_deadlock: true, ..none },
            Self::Region(_) => Traits { is_watched: true, ..resource },
        }
    }
}
