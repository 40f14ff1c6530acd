//! Which modes of a Petri net may still fire. It errs on the side of firing.

use super::{Frozen, Wait, Waiter};
use crate::model::check::Service;
use crate::sim::engine::Engine;
use crate::sim::engine::floor::Sender;
use crate::sim::engine::lane::Role;
use crate::sim::engine::petri::Mode;
use crate::sim::plan::Plan;

#[derive(Default)]
pub struct Prospects {
    /// By place.
    pub may_gain: Vec<bool>,
    pub may_lose: Vec<bool>,
    /// The most tokens that it could hold, beside the stuck ones of other classes.
    room: Vec<u32>,
}

impl Engine {
    /// The modes that take tokens from a place, with their numbers.
    pub(super) fn takers(&self, place: usize) -> impl Iterator<Item = (usize, &Mode)> {
        let readers = self.net.places[place].readers.iter().map(|mode| (*mode, &self.net.modes[*mode]));
        readers.filter(move |(_, mode)| mode.inputs.iter().any(|(input, _)| *input as usize == place))
    }

    /// The places that will never have enough tokens for a mode.
    pub(super) fn lacking<'a>(&'a self, mode: &'a Mode, prospects: &'a Prospects) -> impl Iterator<Item = usize> {
        let short =
            mode.inputs.iter().chain(&mode.resources).filter(|(place, tokens)| self.net.tokens(*place) < *tokens);
        let short = short.map(|(place, tokens)| (*place as usize, *tokens));
        short
            .filter(|(place, tokens)| !prospects.may_gain[*place] || prospects.room[*place] < *tokens)
            .map(|(place, _)| place)
    }

    /// The places that will always inhibit it.
    pub(super) fn inhibiting<'a>(&'a self, mode: &'a Mode, prospects: &'a Prospects) -> impl Iterator<Item = usize> {
        let full = mode.inhibitors.iter().filter(|(place, tokens)| self.net.tokens(*place) >= *tokens);
        full.map(|(place, _)| *place as usize).filter(|place| !prospects.may_lose[*place])
    }

    pub(super) fn is_dead(&self, mode: &Mode, prospects: &Prospects) -> bool {
        self.lacking(mode, prospects).chain(self.inhibiting(mode, prospects)).next().is_some()
    }

    /// By lane: how many of these jobs wait to get into it.
    pub(super) fn at_doors(&self, waiters: &[Waiter]) -> Vec<u32> {
        let mut jobs = vec![0; self.floor.lanes.len()];
        for waiter in waiters.iter().filter(|waiter| waiter.wait.is_at_door()) {
            jobs[self.floor.jobs[waiter.job].lane as usize] += 1;
        }
        jobs
    }

    /// By node: whether it is a source, or a station with all its servers, that stuck jobs block.
    fn held_for_good(&self, stuck: &[Waiter], frozen: &Frozen) -> Vec<bool> {
        let mut is_held = vec![false; self.floor.sites.len()];
        for waiter in stuck {
            match waiter.wait {
                Wait::Room(Some(Sender::Source { node })) => is_held[node as usize] = true,
                Wait::Room(Some(Sender::Server { station, .. })) => {
                    let station = &self.stations[station as usize];
                    is_held[station.node] =
                        station.is_delay || frozen.sent[station.node] as usize >= station.servers.len();
                }
                _ => {}
            }
        }
        is_held
    }

    /// `at_doors` counts all the waiting jobs, stuck or not.
    pub(super) fn prospects(&self, plan: &Plan, stuck: &[Waiter], at_doors: &[u32], frozen: &Frozen) -> Prospects {
        let (floor, places) = (&self.floor, self.net.places.len());
        let room = |place: usize| {
            let lane = &floor.lanes[self.net.places[place].lane as usize];
            let others = frozen.room[lane.node as usize] - frozen.tokens[place];
            floor.sites[lane.node as usize].capacity.saturating_sub(others).min(lane.extra.capacity)
        };
        let room = (0..places).map(room).collect();
        let mut prospects = Prospects { may_gain: vec![false; places], may_lose: vec![false; places], room };
        if places == 0 {
            return prospects;
        }
        let mut moving: Vec<u32> = floor.sites.iter().map(|site| site.present).collect();
        stuck
            .iter()
            .filter(|waiter| !matches!(waiter.wait, Wait::Tasks { .. } | Wait::Orbit))
            .for_each(|waiter| moving[waiter.node] -= 1);
        // No job gets past a node that is held for good.
        let mut reached = self.held_for_good(stuck, frozen);
        let shut_out = self.at_doors(stuck);
        let gets_job = |lane: &usize| at_doors[*lane] > shut_out[*lane] || is_fed(plan, *lane, &moving);
        let mut frontier: Vec<usize> = (0..floor.lanes.len()).filter(gets_job).collect();
        let mut waiting: Vec<&Mode> = self.net.modes.iter().collect();
        loop {
            while let Some(lane) = frontier.pop() {
                let node = floor.lanes[lane].node as usize;
                if let Role::Place(place) = floor.lanes[lane].role {
                    prospects.may_gain[place as usize] = true;
                } else if !std::mem::replace(&mut reached[node], true) {
                    let exits = plan.model.nodes[node].classes().flat_map(|(_, stop)| &stop.routing.exits);
                    frontier.extend(exits.map(|exit| plan.lane(exit.node, exit.class)));
                }
            }
            let before = waiting.len();
            waiting.retain(|mode| {
                let is_dead = self.is_dead(mode, &prospects);
                if !is_dead {
                    mode.inputs.iter().for_each(|(place, _)| prospects.may_lose[*place as usize] = true);
                    frontier.extend(mode.outputs.iter().map(|(lane, _)| *lane as usize));
                }
                is_dead
            });
            if waiting.len() == before {
                return prospects;
            }
        }
    }
}

/// Whether a lane sends jobs on that no transition has to bring. `moving` is by node.
fn is_fed(plan: &Plan, lane: usize, moving: &[u32]) -> bool {
    let (node, class) = plan.lanes[lane];
    match plan.model.nodes[node].service {
        Service::Source => plan.model.classes[class].rate() > 0.0 || plan.model.classes[class].pace.is_some(),
        Service::Place { .. } => false,
        _ => moving[node] > 0,
    }
}
