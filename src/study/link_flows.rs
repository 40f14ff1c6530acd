//! The jobs per unit of time along each link, from the nodes' throughputs.

use std::collections::HashMap;

use crate::model::check::{Resolved, Rule, Service};
use crate::model::{ClassId, Measure, NodeId};
use crate::results::Results;

/// By the link's ends, and by class or for all together.
pub type LinkFlows = HashMap<(NodeId, NodeId, Option<ClassId>), f64>;

/// A link is left out if its flow doesn't follow from the results, as when routing by state shares a target.
pub fn link_flows(model: &Resolved, results: &Results) -> LinkFlows {
    let rates = results
        .rows
        .iter()
        .filter(|row| matches!(row.measure, Measure::Throughput | Measure::ArrivalRate | Measure::HitRatio));
    let rates: HashMap<_, f64> =
        rates.filter_map(|row| Some(((row.measure, row.node.as_deref()?, row.class.as_deref()), row.value?))).collect();
    let rate = |measure: Measure, node: usize, class: usize| {
        rates.get(&(measure, &*model.nodes[node].name, Some(&*model.classes[class].name))).copied()
    };
    // A class's flows follow from its hit ratio only if no job changes class there.
    let hit_ratio = |node: usize, class: usize| {
        let mut changes =
            model.nodes[node].classes().flat_map(|(from, stop)| stop.becomes.iter().map(move |(to, _)| (from, *to)));
        rate(Measure::HitRatio, node, class).filter(|_| changes.all(|(from, to)| from == to))
    };
    let mut feeders: HashMap<(usize, usize), usize> = HashMap::new();
    for hop in model.nodes.iter().flat_map(|node| node.classes()).flat_map(|(_, stop)| &stop.routing.exits) {
        *feeders.entry((hop.node, hop.class)).or_default() += 1;
    }
    let mut flows: HashMap<_, Option<f64>> = HashMap::new();
    for (from, node) in model.nodes.iter().enumerate() {
        for (class, stop) in node.classes() {
            let is_plain = !matches!(
                node.service,
                Service::Fork { .. }
                    | Service::Scaler
                    | Service::ClassSwitch
                    | Service::Cache(_)
                    | Service::Place { .. }
                    | Service::Transition(_)
            );
            let is_plain = is_plain && stop.survival.is_none();
            let is_by_share = matches!(stop.routing.rule, Rule::Chance | Rule::InTurn) || stop.routing.exits.len() == 1;
            for hop in &stop.routing.exits {
                let target = &model.nodes[hop.node];
                let flow = if is_plain && is_by_share {
                    rate(Measure::Throughput, from, class).map(|rate| rate * hop.share)
                } else if stop.routing.rule == Rule::HitOrMiss
                    && let Some(hits) = hit_ratio(from, class)
                {
                    let share = if std::ptr::eq(hop, &stop.routing.exits[0]) { hits } else { 1.0 - hits };
                    rate(Measure::Throughput, from, class).map(|rate| rate * share)
                } else if feeders[&(hop.node, hop.class)] == 1 && target.region == node.region {
                    let measure = if target.keeps_jobs() { Measure::ArrivalRate } else { Measure::Throughput };
                    rate(measure, hop.node, hop.class).filter(|_| !target.service.decides_class())
                } else {
                    None
                };
                for class in [None, Some(model.classes[hop.class].id)] {
                    let sum = flows.entry((node.id, target.id, class)).or_insert(Some(0.0));
                    *sum = sum.zip(flow).map(|(sum, flow)| sum + flow);
                }
            }
        }
    }
    flows.into_iter().filter_map(|(link, flow)| Some((link, flow?))).collect()
}
