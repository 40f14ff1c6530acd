//! The cycle of nodes that wait for each other.

use std::collections::BTreeSet;

use super::tokens::Prospects;
use super::{Wait, Waiter};
use crate::sim::engine::Engine;
use crate::sim::engine::floor::Sender;
use crate::sim::engine::resources::Held;
use crate::sim::plan::Plan;

impl Engine {
    /// The graph's vertices are the nodes, where jobs are stuck; then the lanes, to which none comes; then the modes.
    pub(super) fn cycle(&self, plan: &Plan, stuck: &[Waiter], prospects: &Prospects) -> Option<Vec<usize>> {
        let (nodes, lanes) = (self.floor.sites.len(), self.floor.lanes.len());
        let (starved, dead) = (|lane: usize| nodes + lane, |mode: usize| nodes + lanes + mode);
        let mut waits_for = vec![BTreeSet::new(); dead(self.net.modes.len())];
        for &Waiter { job, node, wait } in stuck {
            match wait {
                Wait::Room(Some(Sender::Server { station, .. })) => {
                    waits_for[self.stations[station as usize].node].insert(node);
                }
                Wait::Room(Some(Sender::Source { node: source })) => _ = waits_for[source as usize].insert(node),
                Wait::Units { pool } => _ = waits_for[node].insert(self.resources.pools[pool].node),
                Wait::Seat { .. } => _ = waits_for[starved(self.floor.jobs[job].lane as usize)].insert(node),
                Wait::Siblings { family } => {
                    waits_for[node].insert(self.families.forks[self.families.all[family].fork as usize].node);
                }
                Wait::Firing { place } => waits_for[node].extend(self.takers(place).map(|(mode, _)| dead(mode))),
                Wait::Tokens { mode } => _ = waits_for[node].insert(dead(mode)),
                _ => {}
            }
            if let Some(family) = self.floor.jobs[job].family.filter(|_| !matches!(wait, Wait::Siblings { .. })) {
                waits_for[self.families.forks[self.families.all[family as usize].fork as usize].node].insert(node);
            }
            for held in self.resources.holdings(job, &self.floor) {
                let resource = match held {
                    Held::Seat { region, .. } => self.resources.regions[region as usize].node,
                    Held::Units { pool, .. } => self.resources.pools[pool as usize].node,
                };
                waits_for[resource].insert(node);
            }
        }
        let lane_of = |place: usize| self.net.places[place].lane as usize;
        for (index, mode) in self.net.modes.iter().enumerate() {
            waits_for[dead(index)].extend(self.lacking(mode, prospects).map(|place| starved(lane_of(place))));
            waits_for[dead(index)].extend(self.inhibiting(mode, prospects).map(|place| plan.lanes[lane_of(place)].0));
            mode.outputs.iter().for_each(|(lane, _)| _ = waits_for[starved(*lane as usize)].insert(dead(index)));
        }
        for (lane, &(node, class)) in plan.lanes.iter().enumerate().filter(|_| !self.net.modes.is_empty()) {
            for hop in plan.model.nodes[node].class(class).iter().flat_map(|stop| &stop.hops) {
                waits_for[starved(plan.lane(hop.node, hop.class))].extend([starved(lane), node]);
            }
        }

        let node_of = |vertex: usize| match vertex {
            _ if vertex < nodes => vertex,
            _ if vertex < nodes + lanes => plan.lanes[vertex - nodes].0,
            _ => self.net.modes[vertex - nodes - lanes].node,
        };
        let starts: BTreeSet<usize> = stuck.iter().map(|waiter| waiter.node).collect();
        let mut cycle: Vec<usize> = first_cycle(&waits_for, starts)?.into_iter().map(node_of).collect();
        let mut seen = BTreeSet::new();
        cycle.retain(|node| seen.insert(*node));
        Some(cycle)
    }
}

/// By depth-first search.
fn first_cycle(edges: &[BTreeSet<usize>], starts: BTreeSet<usize>) -> Option<Vec<usize>> {
    let (mut is_seen, mut is_on_path) = (vec![false; edges.len()], vec![false; edges.len()]);
    let mut path: Vec<usize> = Vec::new();
    let mut untried = vec![starts.iter()];
    while let Some(choices) = untried.last_mut() {
        match choices.next() {
            Some(next) if is_on_path[*next] => {
                return Some(path.into_iter().skip_while(|vertex| vertex != next).collect());
            }
            Some(next) if is_seen[*next] => {}
            Some(next) => {
                (is_seen[*next], is_on_path[*next]) = (true, true);
                path.push(*next);
                untried.push(edges[*next].iter());
            }
            None => {
                untried.pop();
                path.pop().into_iter().for_each(|vertex| is_on_path[vertex] = false);
            }
        }
    }
    None
}
