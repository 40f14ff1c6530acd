//! A job's way through the network: from lane to lane, and out.

use super::door::Answer;
use super::floor::{Chore, Sender};
use super::jobs::JobId;
use super::lane::{Role, Route};
use super::observer::Happening;
use super::sums::LaneSum;
use super::{Engine, Fate};

/// A job that has passed this many nodes in no time goes on as a chore, so that a loop can be noticed.
const MOST_HOPS: usize = 32;

impl Engine {
    /// The next lane of a job that has just left its own.
    #[inline(always)]
    pub(super) fn route(&mut self, job: JobId) -> u32 {
        let from = self.floor.jobs[job].lane;
        match &mut self.floor.lanes[from as usize].route {
            Route::Fixed(lane) => *lane,
            Route::Chance(chances) => chances.next(),
            &mut Route::Chosen(chooser) => self.choosers[chooser as usize].next(job, &self.floor),
        }
    }

    pub(super) fn send_on(&mut self, job: JobId) {
        let to = self.route(job);
        self.hand_over(job, to, None);
    }

    /// Moves a job to a lane, and on until some node keeps it. Gives whether it holds its `sender`.
    #[inline(never)]
    pub(super) fn hand_over(&mut self, job: JobId, to: u32, sender: Option<Sender>) -> bool {
        self.move_to(job, to, sender)
    }

    /// The same, for the main loop to take in whole.
    #[inline(always)]
    pub(super) fn move_to(&mut self, job: JobId, mut to: u32, mut sender: Option<Sender>) -> bool {
        for _ in 0..MOST_HOPS {
            let (lane, entry) = (&mut self.floor.lanes[to as usize], &mut self.floor.jobs[job]);
            let role = lane.role;
            if lane.has_door || lane.zone.code() != entry.zone.code() {
                match self.pass_door(job, to, sender) {
                    Answer::Accepted => {}
                    answer => return answer == Answer::SenderHeld,
                }
            } else {
                entry.lane = to;
                lane.add(LaneSum::Arrivals, 1.0);
            }
            if !self.admit(job, role) {
                return false;
            }
            (to, sender) = (self.route(job), None);
        }
        self.steps += MOST_HOPS as u64;
        self.floor.chores.push_back(Chore::Go { job, to });
        false
    }

    /// Has the node of its lane deal with a job. Gives whether the job goes on at once.
    #[inline(always)]
    pub(super) fn admit(&mut self, job: JobId, role: Role) -> bool {
        let floor = &mut self.floor;
        match role {
            Role::Served(station) => self.servers[station as usize].admit(job, floor),
            Role::Shared(station) => self.sharing[station as usize].admit(job, floor),
            Role::Passing => {
                floor.lane_of(job).add(LaneSum::Departures, 1.0);
                return true;
            }
            Role::Leaving => self.leave(job),
            Role::Join { .. } if let Some(family) = floor.jobs[job].family => {
                self.resources.give_back_units(job, None, floor);
                self.families.reach_join(job, family, floor);
            }
            _ => return self.admit_elsewhere(job, role),
        }
        false
    }

    /// At a sink. A whole job that holds nothing is spared the call of `end`.
    #[inline(always)]
    fn leave(&mut self, id: JobId) {
        let floor = &mut self.floor;
        let (job, limit, now) = (&mut floor.jobs[id], floor.response_limit, floor.now);
        floor.lanes[job.lane as usize].record(now - job.started, 0.0, limit, now);
        if job.holdings.is_some() || job.family.is_some() || floor.observer.is_some() {
            return self.end(id, Fate::Done);
        }
        floor.classes[job.zone.class as usize].count_end(job, Fate::Done, limit, now);
        floor.jobs.remove(id);
    }

    #[inline(never)]
    fn admit_elsewhere(&mut self, job: JobId, role: Role) -> bool {
        let floor = &mut self.floor;
        match role {
            Role::Switch(switch) => {
                floor.jobs[job].lane = self.switches[switch as usize].next();
                floor.lane_of(job).add(LaneSum::Departures, 1.0);
                return true;
            }
            Role::Cache(cache) => {
                self.caches[cache as usize].serve(job, floor);
                return true;
            }
            Role::Fork(fork) => self.families.reach_fork(job, fork, floor),
            Role::Join { fork } => {
                return self.families.pass_join(job, fork, floor);
            }
            Role::Semaphore(semaphore) => return self.families.reach_semaphore(job, semaphore, floor),
            Role::Acquire(pool) => return self.resources.acquire(job, pool, floor),
            Role::Gate(gate) => return self.gates[gate as usize].admit(job, floor),
            Role::Release(pool) => {
                self.resources.give_back_units(job, Some(pool), floor);
                floor.lane_of(job).add(LaneSum::Departures, 1.0);
                return true;
            }
            _ => {
                floor.enter(job);
                self.accept(job);
            }
        }
        false
    }

    /// Gives a job that has entered to one of the kinds of node that can have jobs wait outside.
    pub(super) fn accept(&mut self, job: JobId) {
        let floor = &mut self.floor;
        match floor.lane_of(job).role {
            Role::Station(station) => self.stations[station as usize].accept(job, floor),
            Role::Weighted(station) => self.weighted[station as usize].accept(job, floor),
            Role::Place(place) => self.net.put(job, place, floor),
            _ => unreachable!("only stations and places have a line outside"),
        }
    }

    /// Takes a job or a task out of the network.
    #[inline(never)]
    pub(super) fn end(&mut self, job: JobId, fate: Fate) {
        let floor = &mut self.floor;
        if floor.observer.is_some() {
            floor.observe(job, floor.node_of(job), Happening::Ended(fate));
        }
        if floor.jobs[job].holdings.is_some() {
            self.resources.give_back_all(job, matches!(fate, Fate::Done | Fate::Merged), floor);
        }
        if fate != Fate::Merged {
            match floor.jobs[job].family {
                Some(family) => self.families.end_task(family, fate, floor),
                None => {
                    let job = &mut floor.jobs[job];
                    floor.classes[job.zone.class as usize].count_end(job, fate, floor.response_limit, floor.now);
                }
            }
        }
        floor.jobs.remove(job);
    }

    /// A job whose tasks have come goes on from their join, or is forked again by a scaler.
    pub(super) fn resume(&mut self, job: JobId, lane: u32) {
        let floor = &mut self.floor;
        let (node, region) = (floor.lanes[lane as usize].node as usize, floor.lanes[lane as usize].zone.region);
        floor.jobs[job].lane = lane;
        floor.observe(job, node, Happening::Resumed);
        if floor.jobs[job].zone.region != region {
            self.resources.leave_region(job, floor);
            self.resources.squeeze_in(job, region, &self.families, floor);
        }
        let Role::Join { fork } = floor.lanes[lane as usize].role else { return };
        if self.families.leave_join(job, fork, floor) {
            self.send_on(job);
        }
    }
}
