//! The jobs per unit of time along each link, from the nodes' throughputs.

use std::collections::HashMap;

use crate::model::check::{Resolved, RoutingRule};
use crate::model::{ClassId, Loss, Measure, NodeId};
use crate::results::{Kind, Results};

/// By the drawn link's ends, and by class or for all together. A link within a group with copies has their mean.
pub type LinkFlows = HashMap<(NodeId, NodeId, Option<ClassId>), Flow>;

/// A rate, and the kind of the least certain row that it follows from.
type Flow = (f64, Kind);

/// A link is left out if its flow doesn't follow from the results, as when routing by state shares a target.
pub fn link_flows(model: &Resolved, results: &Results) -> LinkFlows {
    let wanted = [Measure::Throughput, Measure::ArrivalRate, Measure::HitRatio];
    let of_losses = [Measure::DropRate, Measure::BalkRate, Measure::RenegeRate];
    let rows = results.rows.iter().filter(|row| wanted.contains(&row.measure) || of_losses.contains(&row.measure));
    let rates: HashMap<_, Flow> = rows.filter_map(|row| Some((row.key(), (row.value?, row.kind)))).collect();
    let rate = |measure: Measure, node: usize, class: usize| {
        rates.get(&(measure, Some(&*model.nodes[node].name), Some(&*model.classes[class].name))).copied()
    };
    // A class's flows follow from its hit ratio only if no job changes class there.
    let hit_ratio = |node: usize, class: usize| {
        let mut changes =
            model.nodes[node].classes().flat_map(|(from, at)| at.becomes.iter().map(move |(to, _)| (from, *to)));
        rate(Measure::HitRatio, node, class).filter(|_| changes.all(|(from, to)| from == to))
    };
    let mut feeders: HashMap<(usize, usize), usize> = HashMap::new();
    for hop in model.nodes.iter().flat_map(|node| node.ways_on()) {
        *feeders.entry((hop.node, hop.class)).or_default() += 1;
    }
    let mut flows: HashMap<_, Option<Flow>> = HashMap::new();
    for (from, node) in model.nodes.iter().enumerate() {
        let traits = node.kind.traits();
        for (class, at) in node.classes() {
            // Whether each job that the node counts as its throughput leaves by one link, in the same class.
            let is_plain = !traits.forks && !traits.decides_class && at.survival.is_none() && !node.changes_class();
            let is_by_share = matches!(at.routing.rule, RoutingRule::Probabilistic | RoutingRule::RoundRobin)
                || at
                    .routing
                    .exits
                    .iter()
                    .all(|hop| model.nodes[hop.node].id == model.nodes[at.routing.exits[0].node].id);
            let diverted = at.diversions.iter().map(|(loss, hop)| (Some(*loss), hop));
            for (loss, hop) in at.routing.exits.iter().map(|hop| (None::<Loss>, hop)).chain(diverted) {
                let Some(((start, end), copies)) = model.grouping.drawn_link(from, hop.node) else { continue };
                let target = &model.nodes[hop.node];
                let flow = if let Some(loss) = loss.filter(|_| !node.changes_class()) {
                    rate(of_losses[loss as usize], from, class)
                } else if is_plain && is_by_share {
                    rate(Measure::Throughput, from, class).map(|(rate, kind)| (rate * hop.share, kind))
                } else if at.routing.rule == RoutingRule::HitOrMiss
                    && let Some((hits, of_hits)) = hit_ratio(from, class)
                {
                    let share = if std::ptr::eq(hop, &at.routing.exits[0]) { hits } else { 1.0 - hits };
                    rate(Measure::Throughput, from, class).map(|(rate, kind)| (rate * share, kind.with(of_hits)))
                } else if feeders[&(hop.node, hop.class)] == 1 && target.region == node.region {
                    let measure = if target.keeps_jobs() { Measure::ArrivalRate } else { Measure::Throughput };
                    rate(measure, hop.node, hop.class).filter(|_| !target.kind.traits().decides_class)
                } else {
                    None
                };
                for class in [None, Some(model.classes[hop.class].id)] {
                    let sum = flows.entry((start, end, class)).or_insert(Some((0.0, Kind::Exact)));
                    *sum = sum.zip(flow).map(|(sum, flow)| (sum.0 + flow.0 / copies, sum.1.with(flow.1)));
                }
            }
        }
    }
    flows.into_iter().filter_map(|(link, flow)| Some((link, flow?))).collect()
}
