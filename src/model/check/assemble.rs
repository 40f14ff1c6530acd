//! From the spots that jobs can reach to the stops of the checked model.

use super::context::Context;
use super::graph::Graph;
use super::{ClassAtNode, Hop, ResolvedClass, ResolvedNode, Rule, Service};
use crate::model::text::quote;
use crate::model::{Code, Discipline, NodeKind, Note, limits};

pub fn add_stops(
    context: &Context,
    graph: &Graph,
    visits: &[f64],
    classes: &[ResolvedClass],
    nodes: &mut [ResolvedNode],
    notes: &mut Vec<Note>,
) {
    for (spot, visits) in graph.spots.iter().zip(visits) {
        let (node, class) = (&mut nodes[spot.node], &classes[spot.class]);
        if node.classes[spot.class].is_none() {
            let mut stop = context.class_at_node(&context.network.nodes[spot.node], node, spot.class, notes);
            if let NodeKind::Delay(delay) = &context.network.nodes[spot.node].kind {
                stop.thinking = class.is_closed() && delay.thinking.unwrap_or(class.reference_node == spot.node);
            }
            add_routes(&mut stop, graph, spot.node, spot.class, node.service.decides_class());
            node.classes[spot.class] = Some(Box::new(stop));
        }
        // Visits are counted on the way out, so at a join they are jobs rather than tasks.
        let counts = spot.leaving || matches!(node.service, Service::Sink | Service::Place { .. });
        if let Some(stop) = node.classes[spot.class].as_mut().filter(|_| counts) {
            stop.visits += visits;
        }
    }
    for (index, class) in classes.iter().enumerate() {
        let is_endless = |node: &&ResolvedNode| {
            node.class(index).is_some_and(|stop| stop.visits.is_nan() || stop.visits > limits::VISITS)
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
    nodes.iter_mut().for_each(fold_priorities);
    add_resource_stops(nodes);
}

fn add_routes(stop: &mut ClassAtNode, graph: &Graph, node: usize, class: usize, is_switch: bool) {
    stop.routing = graph.ways.get(&(node, class)).cloned().unwrap_or_default();
    stop.in_turn = stop.routing.rule == Rule::InTurn;
    stop.hops.clone_from(&stop.routing.exits);
    if is_switch {
        stop.becomes = graph.becomes.get(&(node, class)).cloned().unwrap_or_default();
        let onwards = |&(class, chance): &(usize, f64)| {
            graph.ways[&(node, class)].exits.iter().map(move |exit| Hop { share: chance * exit.share, ..*exit })
        };
        stop.hops = stop.becomes.iter().flat_map(onwards).collect();
    }
    let mut positions = std::collections::HashMap::new();
    for hop in &stop.hops {
        let position = *positions.entry(hop.node).or_insert(stop.route.len());
        stop.route.resize(stop.route.len().max(position + 1), (hop.node, 0.0));
        stop.route[position].1 += hop.share;
    }
}

/// Priorities first and then first come is the discipline `Priority`, which more methods know.
fn fold_priorities(node: &mut ResolvedNode) {
    let is_plain = node
        .classes()
        .all(|(_, stop)| stop.discipline.by_priority() || stop.discipline.family() == Discipline::FirstCome);
    let Service::Queue(station) = &mut node.service else { return };
    if is_plain && std::mem::take(&mut station.priority_first) {
        for stop in node.classes.iter_mut().flatten().filter(|stop| !stop.discipline.by_priority()) {
            stop.discipline =
                if stop.discipline.newest_first() { Discipline::PriorityLastCome } else { Discipline::Priority };
        }
    }
}

/// A pool's visits are its acquisitions, and a region's the entries into it.
fn add_resource_stops(nodes: &mut [ResolvedNode]) {
    let mut uses = Vec::new();
    for node in nodes.iter() {
        for (class, stop) in node.classes() {
            uses.extend(node.region.map(|region| (region, class, 0.0)));
            if let Service::Acquire { pool, .. } = node.service {
                uses.push((pool, class, stop.visits));
            }
            let entering = stop.routing.exits.iter().filter(|exit| nodes[exit.node].region != node.region);
            uses.extend(
                entering.filter_map(|exit| Some((nodes[exit.node].region?, exit.class, stop.visits * exit.share))),
            );
        }
    }
    for (resource, class, visits) in uses {
        nodes[resource].classes[class].get_or_insert_default().visits += visits;
    }
}
