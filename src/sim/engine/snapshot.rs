//! Who is where at this instant, for a drawing.

use super::Engine;
use super::floor::Alarm;
use super::heap::Heap;
use super::jobs::JobId;
use super::lane::Role;
use super::station::{Station, Task};
use super::sums::Meter;

/// A job by its number in the moves, with its class.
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
        JobTag { job: self.floor.jobs[job].serial, class: self.floor.jobs[job].zone.class.into() }
    }

    /// Each list is cut off after `most` entries.
    pub fn node_state(&self, node: usize, most: usize) -> NodeState {
        let (floor, site, lanes) = (&self.floor, &self.floor.sites[node], self.floor.lanes_at(node));
        let tags = |jobs: &mut dyn Iterator<Item = JobId>| jobs.take(most).map(|job| self.tag(job)).collect::<Vec<_>>();
        let busy = |jobs: &mut dyn Iterator<Item = JobId>| {
            let mut serving = tags(jobs);
            serving.sort_unstable_by_key(|tag| tag.job);
            serving.into_iter().map(ServerState::Busy).collect::<Vec<_>>()
        };
        let is_here = |job: &JobId| floor.node_of(*job) == node;
        let mut state = NodeState { jobs: site.present, ..NodeState::default() };
        state.outside = tags(&mut site.outside.iter().map(|(job, _)| *job));
        if lanes.iter().any(|lane| lane.extra.meters[Meter::Orbit as usize].level > 0.0) {
            let orbiting =
                floor.alarms.entries().filter(|(_, (job, alarm))| matches!(alarm, Alarm::Retry) && is_here(job));
            state.orbit = orbiting.count() as u32;
        }
        match lanes.first().map(|lane| lane.role) {
            Some(Role::Served(index)) => {
                let station = &self.servers[index as usize];
                state.waiting = tags(&mut station.lines().flat_map(|line| line.jobs(&floor.jobs)));
                state.servers = busy(&mut station.serving.jobs());
                if site.servers < u32::MAX {
                    state.servers.resize(most.min(site.servers as usize), ServerState::Idle);
                }
            }
            Some(Role::Shared(index)) => state.servers = busy(&mut self.sharing[index as usize].serving.jobs()),
            Some(Role::Station(index)) => {
                let station = &self.stations[index as usize];
                state.waiting = tags(&mut in_order(station.lines.iter().map(|line| &line.waiting)).into_iter());
                let servers = (0..station.servers.len()).map(|server| self.server_state(station, server));
                state.servers =
                    servers.filter(|state| !station.is_delay || *state != ServerState::Idle).take(most).collect();
            }
            Some(Role::Weighted(index)) => {
                let classes = &self.weighted[index as usize].classes;
                state.waiting = tags(&mut in_order(classes.iter().map(|class| &class.waiting)).into_iter());
                state.servers = busy(&mut classes.iter().flat_map(|class| class.serving.entries()).map(|(_, job)| job));
            }
            Some(Role::Fork(fork)) => {
                state.waiting = tags(&mut self.families.forks[fork as usize].line.jobs(&floor.jobs))
            }
            Some(Role::Join { .. } | Role::Semaphore(_)) => {
                let lines = self.families.all.iter().flat_map(|(_, family)| family.lines());
                state.waiting = tags(&mut lines.flat_map(|line| line.jobs(&floor.jobs)).filter(is_here));
            }
            Some(Role::Place(first)) => {
                let places = &self.net.places[first as usize..][..lanes.len()];
                state.waiting = tags(&mut places.iter().flat_map(|place| &place.tokens).copied());
            }
            Some(Role::Acquire(pool)) => {
                state.waiting = tags(&mut self.resources.pools[pool as usize].line.jobs(&floor.jobs).filter(is_here));
            }
            Some(Role::Gate(gate)) => state.waiting = tags(&mut self.gates[gate as usize].line.jobs(&floor.jobs)),
            Some(Role::Resource) => {
                let lines =
                    self.resources.regions.iter().filter(|region| region.node == node).flat_map(|region| &region.lines);
                state.outside = tags(&mut lines.flat_map(|line| line.jobs(&floor.jobs)));
                let pool = self.resources.pools.iter().find(|pool| pool.node == node);
                state.in_use = pool.map_or(0, |pool| pool.capacity - pool.free);
            }
            None => {
                let modes = self.net.modes.iter().filter(|mode| mode.node == node);
                state.in_use = modes.map(|mode| mode.under_way.len() as u32).sum();
            }
            Some(_) => {}
        }
        state
    }

    fn server_state(&self, station: &Station, index: usize) -> ServerState {
        let server = &station.servers[index];
        match server.task {
            _ if server.is_broken => ServerState::Broken,
            Task::Helping(lead) => self.server_state(station, lead),
            Task::Preparing(job) => ServerState::Preparing(self.tag(job)),
            Task::Serving(job) => ServerState::Busy(self.tag(job)),
            Task::Finished(job) | Task::Held { job, .. } => ServerState::Blocked(self.tag(job)),
            Task::None if server.is_off || !server.is_on_duty || station.is_away => ServerState::Off,
            Task::None => ServerState::Idle,
        }
    }
}
