//! Deadlock detection: finds the jobs that can never move again, in all or part of the network.
//!
//! Every waiting job is first assumed to be stuck. A job is cleared if it could move once every job that is not stuck
//! had released what it holds. This is repeated until no more are cleared.

mod cycle;
mod tokens;

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{Activity, Engine, Held, JobId, Role, Sender, Station};
use crate::sim::plan::Plan;

#[derive(Clone, Debug, PartialEq)]
pub struct Deadlock {
    pub time: f64,
    /// A cycle of nodes, each waiting for the next. If there is no cycle, the nodes where jobs are stuck.
    pub nodes: Vec<usize>,
    pub is_cycle: bool,
    /// With no cycle: the transitions that would take the stuck tokens, and can never fire.
    pub transitions: BTreeSet<usize>,
}

#[derive(Clone, Copy)]
struct Waiter {
    job: JobId,
    node: usize,
    wait: Wait,
}

/// What a job waits for.
#[derive(Clone, Copy)]
enum Wait {
    /// Room at a full node, with the sender that it blocks.
    Room(Option<Sender>),
    /// Room at a full node, while it retries from outside.
    Orbit,
    /// A server, at a station that has blocked servers or serves batches.
    Server { station: usize, queue: usize, key: u128 },
    /// Its turn to leave a delay that is blocked.
    Turn,
    /// Units of a pool.
    Units { pool: usize },
    /// Room in a region.
    Seat { region: usize },
    /// To be split, at a fork that has reached its limit.
    Fork { fork: usize },
    /// Its own tasks to reach the join.
    Tasks { group: usize },
    /// The other tasks of its job, at a join or a semaphore.
    Siblings { group: usize },
    /// A transition to take it from a place.
    Firing { place: usize },
    /// The tokens that its station needs to serve any job.
    Tokens { mode: usize },
}

impl Wait {
    /// Whether the job has yet to be admitted to its `node_class`.
    fn awaits_admission(self) -> bool {
        matches!(self, Self::Room(_) | Self::Orbit | Self::Seat { .. })
    }
}

/// What the stuck jobs hold.
#[derive(Default)]
struct StuckHoldings {
    /// By node: the stuck jobs inside it, and the stuck jobs that block it as their sender.
    room: Vec<u32>,
    sent: Vec<u32>,
    /// The blocked servers, each as a station and a server.
    servers: HashSet<(usize, usize)>,
    tokens: Vec<u32>,
    units: Vec<u32>,
    seats: Vec<Vec<u32>>,
    /// By fork, its stuck forked jobs; by task group, its stuck running tasks.
    open: Vec<u32>,
    tasks: HashMap<usize, u32>,
}

impl Engine {
    /// Call this only when no immediate event is pending.
    pub fn deadlock(&self, plan: &Plan) -> Option<Deadlock> {
        let mut stuck = self.waiters();
        let unadmitted = self.unadmitted(&stuck);
        let outlook = loop {
            let (tied_up, before) = (self.tied_up(&stuck), stuck.len());
            let outlook = self.outlook(plan, &stuck, &unadmitted, &tied_up);
            let mut is_queue_stuck = vec![false; self.resources.pools.len()];
            let mut is_held_up = vec![false; self.stations.len()];
            // While any job moves or comes, it may complete a batch, or push another out.
            let is_still = before == self.jobs_present() && !self.is_making_jobs();
            let may_be_pushed_out = |waiter: &Waiter| {
                !is_still && plan.model.may_be_pushed_out(waiter.node, self.state.jobs[waiter.job].zone.class.into())
            };
            stuck.retain(|waiter| match waiter.wait {
                Wait::Server { .. } | Wait::Tokens { .. } if may_be_pushed_out(waiter) => false,
                Wait::Firing { place } => !outlook.may_lose[place],
                Wait::Tokens { mode } => self.is_dead(&self.net.modes[mode], &outlook),
                Wait::Units { pool } => {
                    let needs = self.state.node_classes[self.state.jobs[waiter.job].node_class as usize].extra.units;
                    is_queue_stuck[pool] |= tied_up.units[pool] + needs > self.resources.pools[pool].capacity;
                    is_queue_stuck[pool]
                }
                Wait::Server { station, queue, key } => {
                    let lacks_jobs = || (is_still || self.is_shut(waiter.node, &tied_up)) && self.lacks_jobs(waiter);
                    let is_stuck = is_held_up[station] || self.is_stuck(waiter, &tied_up) || lacks_jobs();
                    is_held_up[station] |= is_stuck && self.stations[station].holds_up_others(queue, key);
                    is_stuck
                }
                _ => self.is_stuck(waiter, &tied_up),
            });
            if stuck.is_empty() {
                return None;
            } else if stuck.len() == before {
                break outlook;
            }
        };
        let time = self.now();
        if let Some(nodes) = self.cycle(plan, &stuck, &outlook) {
            return Some(Deadlock { time, nodes, is_cycle: true, transitions: BTreeSet::new() });
        }
        // Tokens in a place that no transition takes from have reached their end, and are not stuck.
        let has_arrived =
            |waiter: &&Waiter| matches!(waiter.wait, Wait::Firing { place } if self.takers(place).next().is_none());
        let nodes: BTreeSet<usize> = stuck.iter().filter(|it| !has_arrived(it)).map(|it| it.node).collect();
        // Retrials, failures and shift changes go on for ever, even when no job can move.
        let is_still = !self.has_events() || (stuck.len() == self.jobs_present() && !self.is_making_jobs());
        let places = stuck.iter().filter(|waiter| !has_arrived(waiter)).filter_map(|waiter| match waiter.wait {
            Wait::Firing { place } => Some(place),
            _ => None,
        });
        let places: BTreeSet<usize> = places.collect();
        // Leftover tokens in a net that still runs are no deadlock, unless more jobs are sent to their place.
        let is_sent_to =
            |place: &usize| outlook.may_gain[*place] || unadmitted[self.net.places[*place].node_class as usize] > 0;
        let transitions = places.iter().flat_map(|place| self.takers(*place)).map(|(_, mode)| mode.node).collect();
        let lacks_tokens = stuck.iter().any(|waiter| matches!(waiter.wait, Wait::Tokens { .. }));
        let lacks_jobs = stuck.iter().any(|waiter| self.lacks_jobs(waiter));
        let is_dead = !nodes.is_empty() && (is_still || lacks_tokens || lacks_jobs || places.iter().any(is_sent_to));
        is_dead.then(|| Deadlock { time, nodes: Vec::from_iter(nodes), is_cycle: false, transitions })
    }

    /// Every waiting job. The jobs of one pool or station are listed in their order of service.
    fn waiters(&self) -> Vec<Waiter> {
        let (state, mut all) = (&self.state, Vec::new());
        let mut add = |jobs: &mut dyn Iterator<Item = JobId>, node: Option<usize>, wait: Wait| {
            all.extend(jobs.map(|job| Waiter { job, node: node.unwrap_or_else(|| state.node_of(job)), wait }));
        };
        for (job, sender) in state.nodes.iter().flat_map(|status| &status.outside) {
            add(&mut std::iter::once(*job), None, Wait::Room(*sender));
        }
        add(&mut state.orbiting(), None, Wait::Orbit);
        let disabled_mode = |node: usize| state.nodes[node].mode.filter(|_| state.nodes[node].enabling_degree == 0);
        let is_patient = |job: &JobId| state.jobs[*job].timer.is_none() && state.jobs[*job].change_timer.is_none();
        for station in &self.stations {
            let Some(mode) = disabled_mode(station.node) else { continue };
            let waiting = station.queues.iter().flat_map(|queue| queue.waiting.entries());
            add(&mut waiting.map(|(_, job)| job).filter(is_patient), None, Wait::Tokens { mode: mode as usize });
        }
        for station in &self.weighted {
            let Some(mode) = disabled_mode(station.node) else { continue };
            let present = station.classes.iter().flat_map(|it| it.waiting.entries().chain(it.serving.entries()));
            add(&mut present.map(|(_, job)| job).filter(is_patient), None, Wait::Tokens { mode: mode as usize });
        }
        let may_stall = |station: &Station| state.nodes[station.node].blocked > 0 || station.serves_batches();
        for (index, station) in self.stations.iter().enumerate().filter(|(_, station)| may_stall(station)) {
            let mut waiting = Vec::new();
            for (queue, of_class) in station.queues.iter().enumerate().filter(|_| disabled_mode(station.node).is_none())
            {
                let patient = of_class.waiting.entries().filter(|(_, job)| is_patient(job));
                waiting.extend(patient.map(|(key, job)| (key, queue, job)));
            }
            waiting.sort_unstable_by_key(|(key, ..)| *key);
            for (key, queue, job) in waiting {
                add(
                    &mut std::iter::once(job).chain(station.waiting_with(job)),
                    None,
                    Wait::Server { station: index, queue, key },
                );
            }
            let finished = |server: &usize| {
                if let Activity::Finished(job) = station.servers[*server].activity { Some(job) } else { None }
            };
            add(&mut station.finished.iter().filter_map(finished), None, Wait::Turn);
        }
        for (pool, of) in self.resources.pools.iter().enumerate() {
            add(&mut of.queue.jobs(&state.jobs), None, Wait::Units { pool });
        }
        for (region, of) in self.resources.regions.iter().enumerate() {
            add(&mut of.queues.iter().flat_map(|queue| queue.jobs(&state.jobs)), Some(of.node), Wait::Seat { region });
        }
        for (fork, of) in self.fork_join.forks.iter().enumerate() {
            add(&mut of.queue.jobs(&state.jobs), None, Wait::Fork { fork });
        }
        for (group, of) in &self.fork_join.groups {
            add(&mut of.parent.into_iter(), None, Wait::Tasks { group });
            add(&mut of.queues().flat_map(|queue| queue.jobs(&state.jobs)), None, Wait::Siblings { group });
        }
        for (place, of) in self.net.places.iter().enumerate() {
            add(&mut of.tokens.iter().copied(), None, Wait::Firing { place });
        }
        all
    }

    fn tied_up(&self, stuck: &[Waiter]) -> StuckHoldings {
        let mut tied_up = StuckHoldings {
            room: vec![0; self.state.nodes.len()],
            sent: vec![0; self.state.nodes.len()],
            tokens: vec![0; self.net.places.len()],
            units: vec![0; self.resources.pools.len()],
            seats: vec![vec![0; self.state.classes.len()]; self.resources.regions.len()],
            open: vec![0; self.fork_join.forks.len()],
            ..StuckHoldings::default()
        };
        for Waiter { job, node, wait } in stuck {
            match *wait {
                Wait::Room(Some(Sender::Server { station, server })) => {
                    let (station, server) = (station as usize, server as usize);
                    let team = self.stations[station].servers[server].helpers.iter().chain([&server]);
                    tied_up.servers.extend(team.map(|member| (station, *member)));
                    tied_up.sent[self.stations[station].node] += 1;
                }
                Wait::Server { .. } | Wait::Tokens { .. } => tied_up.room[*node] += 1,
                Wait::Firing { place } => {
                    tied_up.room[*node] += 1;
                    tied_up.tokens[place] += 1;
                }
                Wait::Tasks { group } => tied_up.open[self.fork_join.groups[group].fork as usize] += 1,
                _ => {}
            }
            if let Some(group) = self.state.jobs[*job].group.filter(|_| !matches!(wait, Wait::Siblings { .. })) {
                *tied_up.tasks.entry(group as usize).or_default() += 1;
            }
            for held in self.resources.holdings(*job, &self.state) {
                match held {
                    Held::Seat { region, class } => tied_up.seats[region as usize][class as usize] += 1,
                    Held::Units { pool, units } => tied_up.units[pool as usize] += units,
                }
            }
        }
        tied_up
    }

    /// Whether it waits for a batch to fill.
    fn lacks_jobs(&self, waiter: &Waiter) -> bool {
        let Wait::Server { station, queue, .. } = waiter.wait else { return false };
        self.stations[station].lacks_jobs(queue, &self.state)
    }

    /// Whether the stuck jobs leave no room for another at a node, or in its region.
    fn is_shut(&self, node: usize, tied_up: &StuckHoldings) -> bool {
        let region = self.state.classes_at(node)[0].zone.region as usize;
        let mut classes = 0..self.state.classes.len();
        tied_up.room[node] + tied_up.sent[node] >= self.state.nodes[node].capacity
            || self.resources.regions.get(region).is_some_and(|of| {
                let comes = |class: &usize| {
                    self.state
                        .node_classes
                        .iter()
                        .any(|it| (it.zone.region as usize, it.zone.class as usize) == (region, *class))
                };
                !classes.any(|class| comes(&class) && of.fits_beside(class, &tied_up.seats[region]))
            })
    }

    fn is_stuck(&self, waiter: &Waiter, tied_up: &StuckHoldings) -> bool {
        let (node, node_class) =
            (waiter.node, &self.state.node_classes[self.state.jobs[waiter.job].node_class as usize]);
        match waiter.wait {
            Wait::Room(_) | Wait::Orbit => {
                tied_up.room[node] + tied_up.sent[node] >= self.state.nodes[node].capacity
                    || matches!(node_class.role, Role::Place(place) if tied_up.tokens[place as usize] >= node_class.extra.capacity)
            }
            Wait::Server { station: index, queue, .. } => {
                let station = &self.stations[index];
                let mut able = station.servers.iter().enumerate().filter(|(server, of)| {
                    station.can_serve(of.kind, queue) && !tied_up.servers.contains(&(index, *server))
                });
                able.nth(station.queues[queue].units - 1).is_none()
            }
            Wait::Turn => tied_up.sent[node] > 0,
            Wait::Seat { region } => {
                !self.resources.regions[region].fits_beside(node_class.zone.class.into(), &tied_up.seats[region])
            }
            Wait::Fork { fork } => tied_up.open[fork] >= self.fork_join.forks[fork].limit,
            Wait::Tasks { group } | Wait::Siblings { group } => {
                tied_up.tasks.get(&group) == Some(&self.fork_join.groups[group].running)
            }
            Wait::Units { .. } | Wait::Firing { .. } | Wait::Tokens { .. } => true,
        }
    }
}
