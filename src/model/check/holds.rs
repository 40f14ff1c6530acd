//! Nodes that keep jobs waiting while others are further on, so that a queue forms away from its cause.

use std::collections::HashSet;

use super::{Hop, Resolved, Service};

impl Resolved {
    /// The nodes whose jobs count against a limit at this one: those within its region, before the release of its
    /// pool or before its join, and those that can block it.
    pub fn nodes_held_by(&self, holder: usize) -> HashSet<usize> {
        let service = |node: usize| &self.nodes[node].service;
        let goes_on = |exit: &&Hop| match service(holder) {
            Service::Acquire { pool, .. } => *service(exit.node) != Service::Release { pool: *pool },
            Service::Fork { limit } => limit.is_some() && *service(exit.node) != Service::Join,
            Service::Source | Service::Queue(_) | Service::Delay => self.blocks(exit),
            _ => false,
        };
        let (mut held, mut frontier) = (HashSet::new(), vec![holder]);
        while let Some(node) = frontier.pop() {
            let exits = self.nodes[node].classes().flat_map(|(_, stop)| &stop.routing.exits).filter(goes_on);
            frontier.extend(exits.map(|exit| exit.node).filter(|to| held.insert(*to)));
        }
        let limited = self.nodes[holder].limits().filter(|region| !region.limits.is_empty());
        held.extend(limited.into_iter().flat_map(|region| &region.nodes));
        held.remove(&holder);
        held
    }

    /// By node: those that it is held by, in the order of the flow.
    pub fn holders(&self) -> Vec<Vec<usize>> {
        let mut holders = vec![Vec::new(); self.nodes.len()];
        for holder in self.flow_order.iter().copied() {
            self.nodes_held_by(holder).into_iter().for_each(|node| holders[node].push(holder));
        }
        holders
    }
}
