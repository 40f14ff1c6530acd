//! Self-deadlock, which is certain in the long run: a job that can loop through an acquire node without a release ends
//! up waiting for a pool that it holds all of.

use std::collections::{HashMap, HashSet};

use super::plan::Plan;
use crate::model::check::{ResolvedKind, RoutingRule, on_cycles};
use crate::model::text::quote;
use crate::model::{Code, Note};

pub fn note(plan: &Plan) -> Option<Note> {
    let mut by_pool = HashMap::new();
    plan.model.nodes.iter().enumerate().find_map(|(index, node)| {
        let ResolvedKind::Acquire { pool, capacity: None | Some(1..) } = node.kind else { return None };
        let mut takers = node.classes().filter(|(_, at_node)| at_node.units > 0 && at_node.visits > 0.0);
        let looping = by_pool.entry(pool).or_insert_with(|| on_loops_without_release(plan, pool));
        takers.find(|(class, _)| looping.contains(&plan.node_class(index, *class)))?;
        let (name, pool) = (&node.name, &plan.model.nodes[pool].name);
        let message = format!(
            "The network ends in a deadlock, sooner or later: a job can come back to {} any number of times while it \
             still holds units of {}. Release them before it goes back, or send it back to a later node.",
            quote(name),
            quote(pool)
        );
        Some(Note::error(Code::Deadlock, message).at(name).at(pool))
    })
}

/// The node-class pairs that a job can return to without releasing the pool. Only random routing counts, since another rule may
/// limit the rounds.
fn on_loops_without_release(plan: &Plan, pool: usize) -> HashSet<usize> {
    let edges = plan.node_classes.iter().enumerate().flat_map(|(from, &(node, class))| {
        let at = &plan.model.nodes[node];
        let passes = at.kind.traits().passes_jobs && at.kind != ResolvedKind::Release { pool };
        let at_node = at
            .class(class)
            .filter(|_| passes && at.classes().all(|(_, it)| it.routing.rule == RoutingRule::Probabilistic));
        let hops = at_node.into_iter().flat_map(|at_node| &at_node.hops).filter(|hop| hop.share > 0.0);
        hops.map(move |hop| (from, plan.node_class(hop.node, hop.class)))
    });
    on_cycles(edges)
}
