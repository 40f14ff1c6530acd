//! Whether a network has a product form, and each reason why not.

use crate::model::check::{Population, Resolved};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Distribution, Note};

/// Whether jobs can slow each other down at a node. Where they can't, it is a delay whatever its settings.
pub fn is_contended(model: &Resolved, node: usize) -> bool {
    model.nodes[node].station().is_some_and(|station| {
        let has_server_each = model.crowd(node).is_some_and(|crowd| crowd <= u64::from(station.servers));
        (!has_server_each || !station.speeds.is_empty()) && model.visitors(node).any(|(_, stop)| stop.demand() > 0.0)
    })
}

pub fn objections(model: &Resolved) -> Vec<Note> {
    let mut objections = Vec::new();
    let mut object = |node: usize, reason: String| {
        objections.push(Note::error(Code::NotProductForm, reason).at(&model.nodes[node].name));
    };
    let contended: Vec<bool> = (0..model.nodes.len()).map(|node| is_contended(model, node)).collect();
    for (index, class) in model.classes.iter().enumerate().filter(|(_, class)| class.has_jobs()) {
        let stops = || {
            model
                .nodes
                .iter()
                .enumerate()
                .filter_map(|(node, at)| Some((node, at.stop(index).filter(|s| s.visits > 0.0)?)))
        };
        // A class that never meets a queue is unaffected by the timing of its own arrivals and routes.
        if !stops().any(|(node, _)| contended[node]) {
            continue;
        }
        let name = quote(&class.name);
        match &class.population {
            Population::Open(gap) if !gap.is_exponential() => {
                object(class.home, format!("The times between arrivals of {name} are not exponential."));
            }
            Population::Closed(_) if stops().all(|(_, stop)| matches!(stop.time, Distribution::Deterministic(_))) => {
                object(
                    class.home,
                    format!("All the times of {name} are constant, so its long run depends on where its jobs start."),
                );
            }
            _ => {}
        }
        for (node, _) in stops().filter(|(_, stop)| stop.in_turn) {
            object(node, format!("{} routes by round robin, not by chance.", quote(&model.nodes[node].name)));
        }
    }
    for (node, is_contended) in contended.into_iter().enumerate() {
        let name = quote(&model.nodes[node].name);
        if model.may_drop(node) {
            object(node, format!("{name} has a finite capacity, and drops jobs when it is full."));
        }
        let visitors = model.visitors(node);
        let Some((first_class, first)) = visitors.clone().next().filter(|_| is_contended) else { continue };
        if first.discipline == Discipline::Sharing {
            continue;
        }
        let priority = |class: usize| model.classes[class].priority;
        if first.discipline.by_priority() && visitors.clone().any(|(class, _)| priority(class) != priority(first_class))
        {
            object(node, format!("{name} serves by priority."));
        } else if visitors.clone().any(|(_, stop)| stop.discipline != first.discipline) {
            object(node, format!("{name} serves some classes first-come and others last-come."));
        }
        let remedy = "Under processor sharing that would not matter.";
        if visitors.clone().any(|(_, stop)| !stop.time.is_exponential()) {
            object(node, format!("{name} serves jobs in turn, with times that are not exponential. {remedy}"));
        } else if visitors.clone().any(|(_, stop)| (stop.time.mean() / first.time.mean() - 1.0).abs() > 1e-12) {
            object(node, format!("{name} serves jobs in turn, with a different mean for each class. {remedy}"));
        }
    }
    objections.dedup();
    objections
}
