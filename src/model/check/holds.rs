//! Nodes that keep jobs waiting while others are further on, so that a queue forms away from its cause.

use std::collections::HashSet;

use super::{Hop, Resolved, ResolvedKind, ResolvedNode, reachable};
use crate::model::WhenFull;

impl ResolvedNode {
    /// The exits of all its classes.
    pub fn exits(&self) -> impl Iterator<Item = &Hop> {
        self.classes().flat_map(|(_, at_node)| &at_node.routing.exits)
    }
}

impl Resolved {
    /// Whether a job that takes this exit can find it full and block its sender.
    pub fn blocks(&self, exit: &Hop) -> bool {
        let next = &self.nodes[exit.node];
        next.can_be_full(exit.class)
            && next.class(exit.class).is_some_and(|at_node| at_node.when_full == WhenFull::Block)
    }

    /// The nodes whose jobs count against a limit at this one: those within its region, before the release of its
    /// pool or before its join, and those that can block it.
    pub fn nodes_held_by(&self, holder: usize) -> HashSet<usize> {
        use ResolvedKind::*;
        let kind = |node: usize| &self.nodes[node].kind;
        let goes_on = |exit: &&Hop| match kind(holder) {
            Acquire { pool, .. } => *kind(exit.node) != Release { pool: *pool },
            Fork { limit } => limit.is_some() && *kind(exit.node) != Join,
            Source | Queue(_) | Delay => self.blocks(exit),
            Router | Sink | ClassSwitch | Join | Scaler | Semaphore { .. } | Logger { .. } | Place { .. } => false,
            Transition(_) | Pool { .. } | Release { .. } | Region(_) | Gate { .. } | Cache(_) => false,
        };
        // A job that is diverted keeps its units, but holds no server.
        let ways = |from: usize| {
            let diverted = self.nodes[from].classes().flat_map(|(_, at)| &at.diversions).map(|(_, hop)| hop);
            self.nodes[from].exits().chain(diverted.filter(|_| matches!(kind(holder), Acquire { .. } | Fork { .. })))
        };
        let mut held = reachable([holder], |from| ways(from).filter(goes_on).map(|exit| exit.node));
        let limited = self.nodes[holder].limits().filter(|region| !region.limits.is_empty());
        held.extend(limited.into_iter().flat_map(|region| &region.nodes));
        held.remove(&holder);
        held
    }

    /// The nodes whose `nodes_held_by` include this one, in flow order.
    pub fn holders_of(&self, node: usize) -> &[usize] {
        &self.holders.get_or_init(|| {
            let mut holders = vec![Vec::new(); self.nodes.len()];
            for holder in self.flow_order.iter().copied() {
                self.nodes_held_by(holder).into_iter().for_each(|node| holders[node].push(holder));
            }
            holders
        })[node]
    }
}
