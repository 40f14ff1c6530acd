//! Builds the resolved model's `ClassAtNode`s from the states that jobs can reach.

use super::context::Context;
use super::route_graph::RouteGraph;
use super::{ClassAtNode, Hop, Resolved, ResolvedKind, ResolvedNode, RoutingRule};
use crate::model::text::quote;
use crate::model::{Code, Discipline, NodeKind, Note, limits};

pub fn add_classes(context: &Context, graph: &RouteGraph, visits: &[f64], model: &mut Resolved, notes: &mut Vec<Note>) {
    let Resolved { classes, nodes, .. } = model;
    for (state, visits) in graph.states.iter().zip(visits) {
        let (node, class) = (&mut nodes[state.node], &classes[state.class]);
        if node.classes[state.class].is_none() {
            let mut at_node = context.class_at_node(state.node, node, state.class, notes);
            if let NodeKind::Delay(delay) = &context.network.nodes[state.node].kind {
                at_node.thinking = class.is_closed() && delay.thinking.unwrap_or(class.reference_node == state.node);
            }
            add_routes(&mut at_node, graph, state.node, state.class, node.kind.traits().decides_class);
            node.classes[state.class] = Some(Box::new(at_node));
        }
        // Visits are counted on the way out, so at a join they are jobs rather than tasks.
        let counts = state.leaving || node.kind.traits().ends_route;
        if let Some(at_node) = node.classes[state.class].as_mut().filter(|_| counts) {
            at_node.visits += visits;
        }
    }
    for (index, class) in classes.iter().enumerate() {
        let is_endless = |node: &&ResolvedNode| {
            node.class(index).is_some_and(|at_node| at_node.visits.is_nan() || at_node.visits > limits::VISITS)
        };
        if let Some(node) = nodes.iter().find(is_endless) {
            let message = format!(
                "A job of {} visits {} more than {:e} times before it finishes. Raise the probability of leaving that loop.",
                quote(&class.name),
                quote(&node.name),
                limits::VISITS
            );
            notes.push(Note::error(Code::TooLarge, message).at(&node.name));
        }
    }
    context.idle_diversions(nodes, notes);
    nodes.iter_mut().for_each(fold_priorities);
    add_resource_classes(nodes);
}

fn add_routes(at_node: &mut ClassAtNode, graph: &RouteGraph, node: usize, class: usize, is_switch: bool) {
    at_node.routing = graph.routings.get(&(node, class)).cloned().unwrap_or_default();
    at_node.is_round_robin = at_node.routing.rule == RoutingRule::RoundRobin;
    at_node.hops.clone_from(&at_node.routing.exits);
    if is_switch {
        at_node.becomes = graph.becomes.get(&(node, class)).cloned().unwrap_or_default();
        let onwards = |&(class, chance): &(usize, f64)| {
            graph.routings[&(node, class)].exits.iter().map(move |exit| Hop { share: chance * exit.share, ..*exit })
        };
        at_node.hops = at_node.becomes.iter().flat_map(onwards).collect();
    }
    let mut shares = indexmap::IndexMap::new();
    at_node.hops.iter().for_each(|hop| *shares.entry(hop.node).or_insert(0.0) += hop.share);
    at_node.route = shares.into_iter().collect();
}

/// Replaces `priority_first` on a first-come station with the equivalent discipline, which more methods cover.
fn fold_priorities(node: &mut ResolvedNode) {
    let is_plain = |discipline: Discipline| discipline.by_priority() || discipline.family() == Discipline::FirstCome;
    let is_plain = node.classes().all(|(_, at_node)| is_plain(at_node.discipline));
    let ResolvedKind::Queue(station) = &mut node.kind else { return };
    if is_plain && std::mem::take(&mut station.priority_first) {
        for at_node in node.classes.iter_mut().flatten().filter(|at_node| !at_node.discipline.by_priority()) {
            at_node.discipline =
                if at_node.discipline.newest_first() { Discipline::PriorityLastCome } else { Discipline::Priority };
        }
    }
}

/// A pool's visits are its acquisitions, and a region's the entries into it.
fn add_resource_classes(nodes: &mut [ResolvedNode]) {
    let mut uses = Vec::new();
    for node in nodes.iter() {
        for (class, at_node) in node.classes() {
            uses.extend(node.region.map(|region| (region, class, 0.0)));
            if let ResolvedKind::Acquire { pool, .. } = node.kind {
                uses.push((pool, class, at_node.visits));
            }
            let entering = at_node.ways_on().filter(|exit| nodes[exit.node].region != node.region);
            uses.extend(entering.filter_map(|to| Some((nodes[to.node].region?, to.class, at_node.visits * to.share))));
        }
    }
    for (resource, class, visits) in uses {
        nodes[resource].classes[class].get_or_insert_default().visits += visits;
    }
}
