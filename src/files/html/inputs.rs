//! The report's tables of parameters, classes and nodes.

use indexmap::IndexSet;

use super::{paragraph, table};
use crate::drawing::{Captions, Facts};
use crate::model::text::rounded;
use crate::model::{Choice, ClassKind, Network, Node, Process};

pub fn tables(network: &Network) -> String {
    let (scope, facts) = (network.scope(), Facts::of(network));
    let captions = Captions::new(network, &facts, None);
    let line = |cells: &[&str]| cells.iter().map(|cell| (*cell).to_owned()).collect::<Vec<String>>();
    let spell = |process: &Process| {
        ron::to_string(process).unwrap_or_default().replace('"', "").replace(':', ": ").replace(',', ", ")
    };

    let mut parameters = vec![line(&["Parameter", "Given as", "Value"])];
    for parameter in &network.parameters {
        let value = scope.number(&parameter.value).map(|value| rounded(value, 9)).unwrap_or_default();
        parameters.push(line(&[&parameter.name, &parameter.value.to_string(), &value]));
    }
    let mut classes = vec![line(&["Class", "Kind", "Arrivals or population"])];
    for class in &network.classes {
        classes.push(match &class.kind {
            ClassKind::Open { arrivals, .. } => line(&[&class.name, "Open", &spell(arrivals)]),
            ClassKind::Closed { population, .. } => line(&[&class.name, "Closed", &population.to_string()]),
        });
    }
    let service = |node: &Node| match node.service() {
        Some(times) if times.own.is_empty() => spell(&times.shared),
        Some(times) => {
            let each = network.classes.iter().map(|class| format!("{}: {}", class.name, spell(times.of(class.id))));
            each.collect::<Vec<_>>().join("; ")
        }
        None => String::new(),
    };
    let mut nodes = vec![line(&["Node", "Kind", "In short", "Service time", "Rules", "Leads to"])];
    for node in &network.nodes {
        let link = |to: &_| match captions
            .arcs_of((node.id, *to))
            .into_iter()
            .map(|(_, label)| label)
            .find(|label| !label.is_empty())
        {
            Some(label) => format!("{} ({label})", network.node_name(*to)),
            None => network.node_name(*to).to_owned(),
        };
        let links = node.targets().iter().map(link).collect::<Vec<_>>().join(", ");
        nodes.push(line(&[&node.name, node.kind.name(), &captions.node(node), &service(node), &rules(node), &links]));
    }
    let unit = paragraph(&format!("Times are in {}. The model file at the end has every setting.", network.time_unit));
    [unit, table(&parameters, 1), table(&classes, 3), table(&nodes, 6)].concat()
}

/// A node's disciplines, what it does when it is full, and how it chooses among its links.
fn rules(node: &Node) -> String {
    let mut rules = IndexSet::new();
    if let Some(queue) = node.queue() {
        rules.extend(queue.discipline.values().map(Choice::label));
        rules.extend(queue.when_full.values().filter(|_| queue.capacity.is_some()).map(Choice::label));
    }
    rules.extend(node.routing.values().filter(|_| node.kind.routes() && node.links.len() > 1).map(Choice::label));
    Vec::from_iter(rules).join("; ")
}
