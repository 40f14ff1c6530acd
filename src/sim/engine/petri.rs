//! Places and transitions. Tokens stay in their places until a mode fires.
//!
//! A station that places feed has a mode too, after those of the transitions. That only tells how many jobs may be in
//! service, and takes its tokens when one is done.

use std::collections::VecDeque;

use super::calendar::key;
use super::floor::{Chore, Floor};
use super::heap::{Handle, Heap};
use super::jobs::JobId;
use super::lane::Role;
use super::observer::Happening;
use super::{Engine, Fate};
use crate::model::Discipline;
use crate::sim::random::{Sampler, Stream};

#[derive(Clone)]
pub struct Net {
    pub timer: usize,
    pub places: Vec<Place>,
    pub modes: Vec<Mode>,
    /// The firings under way: each one's mode, and its position in the mode's list.
    pub timers: Heap<(usize, usize)>,
    /// The modes whose places have changed, and the immediate modes that are enabled.
    stale: Vec<usize>,
    ready: Vec<usize>,
    /// The nodes of the stations whose places have changed.
    stations_due: Vec<usize>,
    is_review_due: bool,
    stream: Stream,
    /// The tokens that a firing has taken.
    taken: Vec<JobId>,
}

/// The tokens of one class in one place.
#[derive(Clone)]
pub struct Place {
    pub lane: u32,
    pub discipline: Discipline,
    pub tokens: VecDeque<JobId>,
    /// The modes that it enables or inhibits.
    pub readers: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Mode {
    pub node: usize,
    pub is_station: bool,
    pub region: u16,
    /// `None` if it is immediate.
    pub time: Option<Sampler>,
    /// Whether its firing can fall on the same instant as another's.
    pub can_tie: bool,
    pub servers: u32,
    /// The lower goes first.
    pub rank: u32,
    pub weight: f64,
    /// Places with their numbers of tokens.
    pub inputs: Vec<(u32, u32)>,
    pub resources: Vec<(u32, u32)>,
    pub inhibitors: Vec<(u32, u32)>,
    /// Lanes with their numbers of tokens.
    pub outputs: Vec<(u32, u32)>,
    pub under_way: Vec<Handle>,
    pub is_stale: bool,
    pub firings: f64,
}

impl Net {
    pub fn new(timer: usize, stream: Stream) -> Self {
        let (places, modes, stale, ready, stations_due, taken) = Default::default();
        Self {
            timer,
            places,
            modes,
            timers: Heap::default(),
            stale,
            ready,
            stations_due,
            is_review_due: false,
            stream,
            taken,
        }
    }

    pub fn tokens(&self, place: u32) -> u32 {
        self.places[place as usize].tokens.len() as u32
    }

    pub fn put(&mut self, token: JobId, place: u32, floor: &mut Floor) {
        self.places[place as usize].tokens.push_back(token);
        self.touch_readers(place, floor);
    }

    fn touch_readers(&mut self, place: u32, floor: &mut Floor) {
        for reader in 0..self.places[place as usize].readers.len() {
            self.touch(self.places[place as usize].readers[reader], floor);
        }
    }

    /// Has a mode looked at again once all jobs have come to rest.
    pub fn touch(&mut self, mode: usize, floor: &mut Floor) {
        // A job that comes meanwhile must not start on tokens that are gone.
        if self.modes[mode].is_station {
            floor.sites[self.modes[mode].node].enabling_degree = self.degree(&self.modes[mode]) as u32;
        }
        if !std::mem::replace(&mut self.modes[mode].is_stale, true) {
            self.stale.push(mode);
        }
        if !std::mem::replace(&mut self.is_review_due, true) {
            floor.chores.push_back(Chore::Review);
        }
    }

    /// The firings that a mode can have under way.
    fn degree(&self, mode: &Mode) -> usize {
        if mode.inhibitors.iter().any(|(place, tokens)| self.tokens(*place) >= *tokens) {
            return 0;
        }
        let needed = mode.inputs.iter().chain(&mode.resources);
        let allowed = needed.map(|(place, tokens)| self.tokens(*place) / tokens).min();
        allowed.unwrap_or(if mode.servers == u32::MAX && !mode.is_station { 1 } else { mode.servers }).min(mode.servers)
            as usize
    }

    fn forget(&mut self, mode: usize, position: usize) {
        let under_way = &mut self.modes[mode].under_way;
        under_way.swap_remove(position);
        if let Some(moved) = under_way.get(position) {
            self.timers.item_mut(*moved).1 = position;
        }
    }

    /// Starts and cancels firings to suit the marking. Gives an immediate mode to fire, if there is one.
    fn review(&mut self, floor: &mut Floor) -> Option<usize> {
        while let Some(index) = self.stale.pop() {
            let degree = self.degree(&self.modes[index]);
            let mode = &mut self.modes[index];
            mode.is_stale = false;
            if mode.is_station {
                self.stations_due.push(mode.node);
                continue;
            }
            let Some(time) = &mut mode.time else {
                self.ready.retain(|ready| *ready != index);
                self.ready.extend((degree > 0).then_some(index));
                continue;
            };
            while mode.under_way.len() < degree {
                // The least of exponential times is each one's in proportion to its rate.
                let lot = if mode.can_tie { (self.stream.exponential() / mode.weight) as f32 } else { 0.0 };
                let key = key(floor.now + time.draw(floor.now), u64::from(mode.rank) << 32 | u64::from(lot.to_bits()));
                mode.under_way.push(self.timers.push(key, (index, mode.under_way.len())));
            }
            while self.modes[index].under_way.len() > degree {
                let position = self.stream.below(self.modes[index].under_way.len());
                self.timers.remove(self.modes[index].under_way[position]);
                self.forget(index, position);
            }
        }
        floor.calendar.set(self.timer, self.timers.earliest());

        let rank = self.ready.iter().map(|mode| self.modes[*mode].rank).min()?;
        let mut rivals = self.ready.iter().copied().filter(|mode| self.modes[*mode].rank == rank);
        let total: f64 = rivals.clone().map(|mode| self.modes[mode].weight).sum();
        let chosen = match rivals.clone().count() {
            1 => 0,
            count if total == 0.0 => self.stream.below(count),
            _ => self.stream.pick(rivals.clone().map(|mode| self.modes[mode].weight / total)),
        };
        rivals.nth(chosen)
    }

    fn take(&mut self, place: u32) -> JobId {
        let Place { tokens, discipline, .. } = &mut self.places[place as usize];
        let token = match discipline {
            Discipline::LastCome => tokens.pop_back(),
            Discipline::RandomOrder => tokens.swap_remove_back(self.stream.below(tokens.len())),
            _ => tokens.pop_front(),
        };
        token.expect("a mode fires only while it is enabled")
    }
}

impl Engine {
    pub(super) fn review_net(&mut self) {
        if !self.floor.chores.is_empty() {
            return self.floor.chores.push_back(Chore::Review);
        }
        self.net.is_review_due = false;
        if let Some(mode) = self.net.review(&mut self.floor) {
            return self.fire(mode);
        }
        // Immediate transitions go first, so a job is not interrupted by a marking that lasts no time.
        while let Some(node) = self.net.stations_due.pop() {
            match self.floor.lanes_at(node)[0].role {
                Role::Station(station) => self.stations[station as usize].dispatch(&mut self.floor),
                Role::Weighted(station) => self.weighted[station as usize].reschedule(&mut self.floor),
                _ => unreachable!("places feed only those two kinds of station"),
            }
        }
    }

    /// Takes the tokens of a service that has ended.
    pub(super) fn use_up_tokens(&mut self, mode: usize) {
        self.take_inputs(mode);
        self.floor.chores.extend(self.net.taken.drain(..).map(|token| Chore::End(token, Fate::Done)));
        self.refill_inputs(mode);
    }

    pub(super) fn fire_timed(&mut self) {
        let (_, (mode, position)) = self.net.timers.remove_at(0);
        self.net.forget(mode, position);
        self.fire(mode);
    }

    fn take_inputs(&mut self, index: usize) {
        let (net, floor) = (&mut self.net, &mut self.floor);
        let Mode { node, region, .. } = net.modes[index];
        for input in 0..net.modes[index].inputs.len() {
            let (place, tokens) = net.modes[index].inputs[input];
            for _ in 0..tokens {
                let token = net.take(place);
                floor.depart(token);
                floor.observe(token, node, Happening::Arrived { waited: 0.0 });
                if floor.jobs[token].zone.region != region {
                    self.resources.leave_region(token, floor);
                }
                net.taken.push(token);
            }
        }
    }

    /// Lets in the tokens that wait outside the places that a mode has taken from.
    fn refill_inputs(&mut self, index: usize) {
        for input in 0..self.net.modes[index].inputs.len() {
            let (place, _) = self.net.modes[index].inputs[input];
            self.net.touch_readers(place, &mut self.floor);
            self.let_in(self.floor.lanes[self.net.places[place as usize].lane as usize].node as usize);
        }
    }

    /// A token that is put out is one of its class that was taken, or else a new job. Those left over have finished.
    fn fire(&mut self, index: usize) {
        self.take_inputs(index);
        let (net, floor) = (&mut self.net, &mut self.floor);
        let node = net.modes[index].node;
        net.modes[index].firings += 1.0;
        self.services += u64::from(net.modes[index].time.is_some());
        net.taken.reverse();
        for &(to, tokens) in &net.modes[index].outputs {
            let class = floor.lanes[to as usize].zone.class;
            for _ in 0..tokens {
                let job = match net.taken.iter().rposition(|token| floor.jobs[*token].zone.class == class) {
                    Some(position) => net.taken.remove(position),
                    None if floor.has_room_for(1) => {
                        let job = floor.create(to);
                        floor.observe(job, node, Happening::Born);
                        job
                    }
                    None => break,
                };
                floor.chores.push_back(Chore::Go { job, to });
            }
        }
        floor.chores.extend(net.taken.drain(..).map(|token| Chore::End(token, Fate::Done)));
        net.touch(index, floor);
        let queued = floor.chores.len();
        self.refill_inputs(index);
        self.unblock_senders(queued);
    }
}
