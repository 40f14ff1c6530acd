//! A snapshot of the jobs at each node, for the animation.

use super::{Activity, Engine, Heap, JobId, JobQueue, Meter, Role, Station};

/// A job's serial number, as in `TraceEvent::job`, and its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobTag {
    pub job: u64,
    pub class: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ServerState {
    Idle,
    Busy(JobTag),
    /// Setting up, or switching over.
    Preparing(JobTag),
    Blocked(JobTag),
    Broken,
    /// Off duty, on vacation, or switched off.
    Off,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeState {
    /// As the measure `jobs` counts them.
    pub jobs: u32,
    /// The next to be served comes first. Tokens, and tasks at a join, wait too.
    pub waiting: Vec<JobTag>,
    /// One for each server. Under sharing and at a delay, one for each job in service.
    pub servers: Vec<ServerState>,
    /// Waiting for room; at a region, waiting to enter.
    pub outside: Vec<JobTag>,
    pub orbit: u32,
    /// Of a pool, the units in use; of a transition, the firings under way.
    pub in_use: u32,
}

fn in_order<'a>(heaps: impl Iterator<Item = &'a Heap<JobId>>) -> Vec<JobId> {
    let mut entries: Vec<(u128, JobId)> = heaps.flat_map(Heap::entries).collect();
    entries.sort_unstable_by_key(|(key, _)| *key);
    entries.into_iter().map(|(_, job)| job).collect()
}

impl Engine {
    fn tag(&self, job: JobId) -> JobTag {
        JobTag { job: self.state.jobs[job].serial, class: self.state.jobs[job].zone.class.into() }
    }

    /// Each list is cut off after `most` entries.
    pub fn node_state(&self, node: usize, most: usize) -> NodeState {
        let (state, status, node_classes) = (&self.state, &self.state.nodes[node], self.state.classes_at(node));
        let tags = |jobs: &mut dyn Iterator<Item = JobId>| jobs.take(most).map(|job| self.tag(job)).collect::<Vec<_>>();
        let busy = |jobs: &mut dyn Iterator<Item = JobId>| {
            let mut serving = tags(jobs);
            serving.sort_unstable_by_key(|tag| tag.job);
            serving.into_iter().map(ServerState::Busy).collect::<Vec<_>>()
        };
        let is_here = |job: &JobId| state.node_of(*job) == node;
        let queued = |queue: JobQueue| tags(&mut queue.jobs(&state.jobs).filter(is_here));
        let mut snapshot = NodeState { jobs: status.present, ..NodeState::default() };
        snapshot.outside = tags(&mut status.outside.iter().map(|(job, _)| *job));
        if node_classes.iter().any(|node_class| node_class.extra.meters[Meter::Orbit as usize].level > 0.0) {
            snapshot.orbit = state.orbiting().filter(is_here).count() as u32;
        }
        match node_classes.first().map(|node_class| node_class.role) {
            Some(Role::PlainStation(index)) => {
                let station = &self.plain_stations[index as usize];
                snapshot.waiting = tags(&mut station.queues().flat_map(|queue| queue.jobs(&state.jobs)));
                snapshot.servers = busy(&mut station.serving.jobs());
                if status.servers < u32::MAX {
                    snapshot.servers.resize(most.min(status.servers as usize), ServerState::Idle);
                }
            }
            Some(Role::PlainSharing(index)) => {
                snapshot.servers = busy(&mut self.sharing[index as usize].serving.jobs())
            }
            Some(Role::Station(index)) => {
                let station = &self.stations[index as usize];
                snapshot.waiting = tags(&mut in_order(station.queues.iter().map(|queue| &queue.waiting)).into_iter());
                let servers = (0..station.servers.len()).map(|server| self.server_state(station, server));
                snapshot.servers =
                    servers.filter(|it| !station.is_delay || *it != ServerState::Idle).take(most).collect();
            }
            Some(Role::Weighted(index)) => {
                let classes = &self.weighted[index as usize].classes;
                snapshot.waiting = tags(&mut in_order(classes.iter().map(|class| &class.waiting)).into_iter());
                snapshot.servers = busy(&mut classes.iter().flat_map(|it| it.serving.entries()).map(|(_, job)| job));
            }
            Some(Role::Fork(fork)) => snapshot.waiting = queued(self.fork_join.forks[fork as usize].queue),
            Some(Role::Join(_) | Role::Semaphore(_)) => {
                let queues = self.fork_join.groups.iter().flat_map(|(_, group)| group.queues());
                snapshot.waiting = tags(&mut queues.flat_map(|queue| queue.jobs(&state.jobs)).filter(is_here));
            }
            Some(Role::Place(first)) => {
                let places = &self.net.places[first as usize..][..node_classes.len()];
                snapshot.waiting = tags(&mut places.iter().flat_map(|place| &place.tokens).copied());
            }
            Some(Role::Acquire(pool)) => snapshot.waiting = queued(self.resources.pools[pool as usize].queue),
            Some(Role::Gate(gate)) => snapshot.waiting = queued(self.gates[gate as usize].queue),
            Some(Role::Resource) => {
                let queues = self.resources.regions.iter().filter(|it| it.node == node).flat_map(|it| &it.queues);
                snapshot.outside = tags(&mut queues.flat_map(|queue| queue.jobs(&state.jobs)));
                let pool = self.resources.pools.iter().find(|pool| pool.node == node);
                snapshot.in_use = pool.map_or(0, |pool| pool.capacity - pool.free);
            }
            None => {
                let modes = self.net.modes.iter().filter(|mode| mode.node == node);
                snapshot.in_use = modes.map(|mode| mode.under_way.len() as u32).sum();
            }
            Some(Role::PassThrough | Role::Sink | Role::Switch(_) | Role::Release(_) | Role::Cache(_)) => {}
        }
        snapshot
    }

    fn server_state(&self, station: &Station, index: usize) -> ServerState {
        let server = &station.servers[index];
        match server.activity {
            _ if server.is_broken => ServerState::Broken,
            Activity::Helping(lead) => self.server_state(station, lead),
            Activity::Preparing(job) => ServerState::Preparing(self.tag(job)),
            Activity::Serving(job) => ServerState::Busy(self.tag(job)),
            Activity::Finished(job) | Activity::Blocked(job, _) => ServerState::Blocked(self.tag(job)),
            Activity::Idle if server.is_off || !server.is_on_duty => ServerState::Off,
            Activity::Idle if self.state.nodes[station.node].is_on_vacation => ServerState::Off,
            Activity::Idle => ServerState::Idle,
        }
    }
}
