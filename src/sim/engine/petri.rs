//! Petri net places and transitions. Tokens stay in their places until a mode fires.
//!
//! A station that needs tokens has a mode too, listed after those of the transitions. That mode never fires: it limits
//! the jobs in service, and its input tokens are taken when a service ends.

use std::collections::VecDeque;

use super::{Engine, EventKind, Handle, Heap, ImmediateEvent, JobId, JobOutcome, SimulationState, key, station_for};
use crate::model::Discipline;
use crate::sim::random::{Sampler, Stream};

#[derive(Clone, Default)]
pub struct PetriNet {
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
    is_update_due: bool,
    pub stream: Stream,
    /// The tokens that a firing has taken.
    taken: Vec<JobId>,
}

/// The tokens of one class in one place.
#[derive(Clone, Default)]
pub struct Place {
    pub node_class: u32,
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
    /// Each `node_class` that receives tokens, with their number.
    pub outputs: Vec<(u32, u32)>,
    pub under_way: Vec<Handle>,
    pub is_stale: bool,
    pub firings: f64,
}

impl PetriNet {
    pub fn tokens(&self, place: u32) -> u32 {
        self.places[place as usize].tokens.len() as u32
    }

    pub fn put(&mut self, token: JobId, place: u32, state: &mut SimulationState) {
        self.places[place as usize].tokens.push_back(token);
        self.mark_readers_stale(place, state);
    }

    fn mark_readers_stale(&mut self, place: u32, state: &mut SimulationState) {
        for reader in 0..self.places[place as usize].readers.len() {
            self.mark_stale(self.places[place as usize].readers[reader], state);
        }
    }

    /// Schedules an update of a mode, for when all jobs have stopped moving at this instant.
    pub fn mark_stale(&mut self, mode: usize, state: &mut SimulationState) {
        // A station's limit changes at once, so that a job arriving before the update can't use tokens that are gone.
        if self.modes[mode].is_station {
            state.nodes[self.modes[mode].node].enabling_degree = self.degree(&self.modes[mode]) as u32;
        }
        if !std::mem::replace(&mut self.modes[mode].is_stale, true) {
            self.stale.push(mode);
        }
        if !std::mem::replace(&mut self.is_update_due, true) {
            state.immediate_events.push_back(ImmediateEvent::UpdateNet);
        }
    }

    /// The enabling degree: how many firings a mode can have under way.
    fn degree(&self, mode: &Mode) -> usize {
        if mode.inhibitors.iter().any(|(place, tokens)| self.tokens(*place) >= *tokens) {
            return 0;
        }
        let needed = mode.inputs.iter().chain(&mode.resources);
        let allowed = needed.map(|(place, tokens)| self.tokens(*place) / tokens).min();
        allowed.unwrap_or(if mode.servers == u32::MAX && !mode.is_station { 1 } else { mode.servers }).min(mode.servers)
            as usize
    }

    fn remove_firing(&mut self, mode: usize, position: usize) {
        let under_way = &mut self.modes[mode].under_way;
        under_way.swap_remove(position);
        if let Some(moved) = under_way.get(position) {
            self.timers.item_mut(*moved).1 = position;
        }
    }

    /// Starts and cancels firings to suit the marking. Returns an immediate mode to fire, if there is one.
    fn update(&mut self, state: &mut SimulationState) -> Option<usize> {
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
                // Ties are broken by weight: an exponential time is the least in proportion to its rate.
                let tie_breaker = if mode.can_tie { (self.stream.exponential() / mode.weight) as f32 } else { 0.0 };
                let order = u64::from(mode.rank) << 32 | u64::from(tie_breaker.to_bits());
                let key = key(state.now + time.draw(state.now), order);
                mode.under_way.push(self.timers.push(key, (index, mode.under_way.len())));
            }
            while self.modes[index].under_way.len() > degree {
                let position = self.stream.below(self.modes[index].under_way.len());
                self.timers.remove(self.modes[index].under_way[position]);
                self.remove_firing(index, position);
            }
        }
        state.calendar.set(self.timer, self.timers.earliest());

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

    fn end_taken(&mut self, state: &mut SimulationState) {
        state.immediate_events.extend(self.taken.drain(..).map(|token| ImmediateEvent::End(token, JobOutcome::Done)));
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
    pub(super) fn update_net(&mut self) {
        if !self.state.immediate_events.is_empty() {
            return self.state.immediate_events.push_back(ImmediateEvent::UpdateNet);
        }
        self.net.is_update_due = false;
        if let Some(mode) = self.net.update(&mut self.state) {
            return self.fire(mode);
        }
        // Immediate transitions go first, so a job is not interrupted by a marking that lasts no time.
        while let Some(node) = self.net.stations_due.pop() {
            station_for(self.state.role_of(node), &mut self.stations, &mut self.weighted).dispatch(&mut self.state);
        }
    }

    /// Takes the tokens of a service that has ended.
    pub(super) fn use_up_tokens(&mut self, mode: usize) {
        self.take_inputs(mode);
        self.net.end_taken(&mut self.state);
        self.refill_inputs(mode);
    }

    pub(super) fn fire_timed(&mut self) {
        let (_, (mode, position)) = self.net.timers.remove_at(0);
        self.net.remove_firing(mode, position);
        self.fire(mode);
    }

    fn take_inputs(&mut self, index: usize) {
        let (net, state) = (&mut self.net, &mut self.state);
        let Mode { node, region, .. } = net.modes[index];
        for input in 0..net.modes[index].inputs.len() {
            let (place, tokens) = net.modes[index].inputs[input];
            for _ in 0..tokens {
                let token = net.take(place);
                state.end_visit(token);
                state.observe(token, node, EventKind::Arrived { waited: 0.0 });
                if state.jobs[token].zone.region != region {
                    self.resources.leave_region(token, state);
                }
                net.taken.push(token);
            }
        }
    }

    /// Lets in the tokens that wait outside the places that a mode has taken from.
    fn refill_inputs(&mut self, index: usize) {
        for input in 0..self.net.modes[index].inputs.len() {
            let (place, _) = self.net.modes[index].inputs[input];
            self.net.mark_readers_stale(place, &mut self.state);
            let node_class = self.net.places[place as usize].node_class;
            self.admit_waiting(self.state.node_classes[node_class as usize].node as usize);
        }
    }

    /// Each output token reuses an input token of its class, or else is a new job. Unused input tokens end.
    fn fire(&mut self, index: usize) {
        self.take_inputs(index);
        let (net, state) = (&mut self.net, &mut self.state);
        let node = net.modes[index].node;
        net.modes[index].firings += 1.0;
        self.services += u64::from(net.modes[index].time.is_some());
        net.taken.reverse();
        for &(to, tokens) in &net.modes[index].outputs {
            let class = state.node_classes[to as usize].zone.class;
            for _ in 0..tokens {
                let job = match net.taken.iter().rposition(|token| state.jobs[*token].zone.class == class) {
                    Some(position) => net.taken.remove(position),
                    None if state.has_room_for(1) => {
                        let job = state.create(to);
                        state.observe(job, node, EventKind::Born);
                        job
                    }
                    None => break,
                };
                state.immediate_events.push_back(ImmediateEvent::MoveTo(job, to));
            }
        }
        net.end_taken(state);
        net.mark_stale(index, state);
        let queued = state.immediate_events.len();
        self.refill_inputs(index);
        self.unblock_senders(queued);
    }
}
