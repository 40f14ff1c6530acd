//! Finds the jobs that can never move again, in all or part of the network.
//!
//! Every waiting job is first taken to be stuck. One is then cleared if it could move once all the others that are
//! not stuck had got out of its way. That is repeated until none is cleared, so a job that is left is truly stuck.

mod cycle;
mod tokens;

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Engine;
use super::floor::{Alarm, Sender};
use super::jobs::JobId;
use super::lane::Role;
use super::resources::Held;
use super::station::Task;
use crate::sim::plan::Plan;

#[derive(Clone, Debug, PartialEq)]
pub struct Deadlock {
    pub time: f64,
    /// Each waits for the next, and the last for the first. If there is no cycle, the nodes where jobs are stuck.
    pub nodes: Vec<usize>,
    pub is_cycle: bool,
    /// With no cycle: the transitions that would take the stuck tokens, and can never fire.
    pub transitions: Vec<usize>,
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
    Room(Option<Sender>),
    /// Room too, but without counting among the node's jobs.
    Orbit,
    Server {
        station: usize,
        line: usize,
        key: u128,
    },
    /// Finished at a delay that is blocked.
    Turn,
    Units {
        pool: usize,
    },
    Seat {
        region: usize,
    },
    Fork {
        fork: usize,
    },
    Tasks {
        family: usize,
    },
    Siblings {
        family: usize,
    },
    Firing {
        place: usize,
    },
    /// At a station whose places let it serve no job.
    Tokens {
        mode: usize,
    },
}

impl Wait {
    /// Whether the job has still to get into the lane that it has.
    fn is_at_door(self) -> bool {
        matches!(self, Self::Room(_) | Self::Orbit | Self::Seat { .. })
    }
}

/// What the stuck jobs hold.
#[derive(Default)]
struct Frozen {
    /// By node: its room that they fill, and the jobs that it has sent which are among them.
    room: Vec<u32>,
    sent: Vec<u32>,
    /// Stations and servers.
    servers: HashSet<(usize, usize)>,
    tokens: Vec<u32>,
    units: Vec<u32>,
    seats: Vec<Vec<u32>>,
    /// By fork, its open jobs; by family, its tasks at large.
    open: Vec<u32>,
    tasks: HashMap<usize, u32>,
}

impl Engine {
    /// To be asked when no chore is left.
    pub fn deadlock(&self, plan: &Plan) -> Option<Deadlock> {
        let mut stuck = self.waiters();
        let at_doors = self.at_doors(&stuck);
        let prospects = loop {
            let (frozen, before) = (self.frozen(&stuck), stuck.len());
            let prospects = self.prospects(plan, &stuck, &at_doors, &frozen);
            let mut is_line_stuck = vec![false; self.resources.pools.len()];
            let mut is_held_up = vec![false; self.stations.len()];
            stuck.retain(|waiter| match waiter.wait {
                Wait::Firing { place } => !prospects.may_lose[place],
                Wait::Tokens { mode } => self.is_dead(&self.net.modes[mode], &prospects),
                Wait::Units { pool } => {
                    let needs = self.floor.lanes[self.floor.jobs[waiter.job].lane as usize].extra.units;
                    is_line_stuck[pool] |= frozen.units[pool] + needs > self.resources.pools[pool].capacity;
                    is_line_stuck[pool]
                }
                Wait::Server { station, line, key } => {
                    let is_stuck = is_held_up[station] || self.is_stuck(waiter, &frozen);
                    is_held_up[station] |= is_stuck && self.stations[station].holds_up_others(line, key);
                    is_stuck
                }
                _ => self.is_stuck(waiter, &frozen),
            });
            if stuck.is_empty() {
                return None;
            } else if stuck.len() == before {
                break prospects;
            }
        };
        let time = self.now();
        if let Some(nodes) = self.cycle(plan, &stuck, &prospects) {
            return Some(Deadlock { time, nodes, is_cycle: true, transitions: Vec::new() });
        }
        // Tokens in a place that no transition takes from have simply arrived.
        let has_arrived =
            |waiter: &&Waiter| matches!(waiter.wait, Wait::Firing { place } if self.takers(place).next().is_none());
        let mut nodes: Vec<usize> =
            stuck.iter().filter(|waiter| !has_arrived(waiter)).map(|waiter| waiter.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        // Tries from an orbit, failures and shifts go on for ever, and move no job.
        let is_still = !self.has_events() || (stuck.len() == self.jobs_present() && !self.is_making_jobs());
        let places = stuck.iter().filter(|waiter| !has_arrived(waiter)).filter_map(|waiter| match waiter.wait {
            Wait::Firing { place } => Some(place),
            _ => None,
        });
        let places: BTreeSet<usize> = places.collect();
        // Tokens that are left over in a net that goes on are no deadlock, unless jobs are sent after them.
        let is_sent_to =
            |place: &usize| prospects.may_gain[*place] || at_doors[self.net.places[*place].lane as usize] > 0;
        let takers: BTreeSet<usize> =
            places.iter().flat_map(|place| self.takers(*place)).map(|(_, mode)| mode.node).collect();
        let lacks_tokens = stuck.iter().any(|waiter| matches!(waiter.wait, Wait::Tokens { .. }));
        let is_dead = !nodes.is_empty() && (is_still || lacks_tokens || places.iter().any(is_sent_to));
        is_dead.then(|| Deadlock { time, nodes, is_cycle: false, transitions: takers.into_iter().collect() })
    }

    /// Those of a pool or a station come in the order of their turns.
    fn waiters(&self) -> Vec<Waiter> {
        let (floor, mut all) = (&self.floor, Vec::new());
        let mut add = |jobs: &mut dyn Iterator<Item = JobId>, node: Option<usize>, wait: Wait| {
            all.extend(jobs.map(|job| Waiter { job, node: node.unwrap_or_else(|| floor.node_of(job)), wait }));
        };
        for (job, sender) in floor.sites.iter().flat_map(|site| &site.outside) {
            add(&mut std::iter::once(*job), None, Wait::Room(*sender));
        }
        let orbiting = floor.alarms.entries().filter(|(_, (_, alarm))| matches!(alarm, Alarm::Retry));
        add(&mut orbiting.map(|(_, (job, _))| job), None, Wait::Orbit);
        let is_disabled = |mode: &usize| floor.sites[self.net.modes[*mode].node].enabling_degree == 0;
        let is_patient = |job: &JobId| floor.jobs[*job].alarm.is_none();
        for station in &self.stations {
            let Some(mode) = station.mode.filter(is_disabled) else { continue };
            let waiting = station.lines.iter().flat_map(|line| line.waiting.entries());
            add(&mut waiting.map(|(_, job)| job).filter(is_patient), None, Wait::Tokens { mode });
        }
        for station in &self.weighted {
            let Some(mode) = station.mode.filter(is_disabled) else { continue };
            let present =
                station.classes.iter().flat_map(|class| class.waiting.entries().chain(class.serving.entries()));
            add(&mut present.map(|(_, job)| job).filter(is_patient), None, Wait::Tokens { mode });
        }
        for (index, station) in self.stations.iter().enumerate().filter(|(_, at)| floor.sites[at.node].blocked > 0) {
            let mut waiting = Vec::new();
            for (line, of_class) in station.lines.iter().enumerate() {
                let has_tokens = station.mode.filter(is_disabled).is_none();
                let patient = of_class.waiting.entries().filter(|(_, job)| has_tokens && is_patient(job));
                waiting.extend(patient.map(|(key, job)| (key, line, job)));
            }
            waiting.sort_unstable_by_key(|(key, ..)| *key);
            for (key, line, job) in waiting {
                add(&mut std::iter::once(job), None, Wait::Server { station: index, line, key });
            }
            let finished = station.finished.iter().map(|server| station.servers[*server].task);
            add(
                &mut finished.filter_map(|task| if let Task::Finished(job) = task { Some(job) } else { None }),
                None,
                Wait::Turn,
            );
        }
        for (pool, of) in self.resources.pools.iter().enumerate() {
            add(&mut of.line.jobs(&floor.jobs), None, Wait::Units { pool });
        }
        for (region, of) in self.resources.regions.iter().enumerate() {
            add(&mut of.lines.iter().flat_map(|line| line.jobs(&floor.jobs)), Some(of.node), Wait::Seat { region });
        }
        for (fork, of) in self.families.forks.iter().enumerate() {
            add(&mut of.line.jobs(&floor.jobs), None, Wait::Fork { fork });
        }
        for (family, of) in &self.families.all {
            add(&mut of.parent.into_iter(), None, Wait::Tasks { family });
            add(&mut of.lines().flat_map(|line| line.jobs(&floor.jobs)), None, Wait::Siblings { family });
        }
        for (place, of) in self.net.places.iter().enumerate() {
            add(&mut of.tokens.iter().copied(), None, Wait::Firing { place });
        }
        all
    }

    fn frozen(&self, stuck: &[Waiter]) -> Frozen {
        let mut frozen = Frozen {
            room: vec![0; self.floor.sites.len()],
            sent: vec![0; self.floor.sites.len()],
            tokens: vec![0; self.net.places.len()],
            units: vec![0; self.resources.pools.len()],
            seats: vec![vec![0; self.floor.classes.len()]; self.resources.regions.len()],
            open: vec![0; self.families.forks.len()],
            ..Frozen::default()
        };
        for Waiter { job, node, wait } in stuck {
            match *wait {
                Wait::Room(Some(Sender::Server { station, server })) => {
                    let (station, server) = (station as usize, server as usize);
                    let team = self.stations[station].servers[server].helpers.iter().chain([&server]);
                    frozen.servers.extend(team.map(|member| (station, *member)));
                    frozen.sent[self.stations[station].node] += 1;
                }
                Wait::Server { .. } | Wait::Tokens { .. } => frozen.room[*node] += 1,
                Wait::Firing { place } => {
                    frozen.room[*node] += 1;
                    frozen.tokens[place] += 1;
                }
                Wait::Tasks { family } => frozen.open[self.families.all[family].fork as usize] += 1,
                _ => {}
            }
            if let Some(family) = self.floor.jobs[*job].family.filter(|_| !matches!(wait, Wait::Siblings { .. })) {
                *frozen.tasks.entry(family as usize).or_default() += 1;
            }
            for held in self.resources.holdings(*job, &self.floor) {
                match held {
                    Held::Seat { region, class } => frozen.seats[region as usize][class as usize] += 1,
                    Held::Units { pool, units } => frozen.units[pool as usize] += units,
                }
            }
        }
        frozen
    }

    fn is_stuck(&self, waiter: &Waiter, frozen: &Frozen) -> bool {
        let (node, lane) = (waiter.node, &self.floor.lanes[self.floor.jobs[waiter.job].lane as usize]);
        match waiter.wait {
            Wait::Room(_) | Wait::Orbit => {
                frozen.room[node] + frozen.sent[node] >= self.floor.sites[node].capacity
                    || matches!(lane.role, Role::Place(place) if frozen.tokens[place as usize] >= lane.extra.capacity)
            }
            Wait::Server { station: index, line, .. } => {
                let station = &self.stations[index];
                let mut able = station.servers.iter().enumerate().filter(|(server, of)| {
                    station.can_serve(of.kind, line) && !frozen.servers.contains(&(index, *server))
                });
                able.nth(lane.extra.units as usize - 1).is_none()
            }
            Wait::Turn => frozen.sent[node] > 0,
            Wait::Seat { region } => {
                !self.resources.regions[region].fits_beside(lane.zone.class.into(), &frozen.seats[region])
            }
            Wait::Fork { fork } => frozen.open[fork] >= self.families.forks[fork].limit,
            Wait::Tasks { family } | Wait::Siblings { family } => {
                frozen.tasks.get(&family) == Some(&self.families.all[family].at_large)
            }
            Wait::Units { .. } | Wait::Firing { .. } | Wait::Tokens { .. } => true,
        }
    }
}
