//! Each reason why a network has no product form (Baskett, Chandy, Muntz and Palacios, 1975).

use crate::model::check::Population;
use crate::model::text::quote;
use crate::model::{Code, Discipline, Distribution, Note};
use crate::solve::traffic::Traffic;

/// Whether a station serves some of its jobs before others by their class's priority.
pub fn is_ranked(traffic: &Traffic, node: usize) -> bool {
    let mut priorities = traffic.used_at(node).map(|(_, lane)| traffic.model.classes[lane.class].priority);
    let first = priorities.next();
    traffic.used_at(node).all(|(_, lane)| lane.stop.discipline.by_priority()) && priorities.any(|p| Some(p) != first)
}

/// As warnings, since the closest product-form model can still be solved. A method that `knows_priorities` has
/// nothing against the stations that serve by them.
pub fn caveats(traffic: &Traffic, knows_priorities: bool) -> Vec<Note> {
    let model = traffic.model;
    let mut caveats = Vec::new();
    let mut object = |node: usize, reason: String| {
        caveats.push(Note::warning(Code::NotProductForm, reason).at(&model.nodes[node].name));
    };
    let contended: Vec<bool> = (0..model.nodes.len()).map(|node| traffic.is_contended(node)).collect();
    for chain in &traffic.chains {
        let lanes = || chain.lanes.iter().map(|lane| &traffic.lanes[*lane]).filter(|lane| traffic.is_used(lane));
        // A chain that never meets a queue is unaffected by the timing of its own arrivals and routes.
        if !lanes().any(|lane| contended[lane.node]) {
            continue;
        }
        for class in chain.classes.iter().map(|class| &model.classes[*class]).filter(|class| class.has_jobs()) {
            let name = quote(&class.name);
            match &class.population {
                Population::Open(gap) if !gap.is_exponential() => {
                    object(class.home, format!("The times between arrivals of {name} are not exponential."));
                }
                Population::Closed(_)
                    if lanes().all(|lane| matches!(lane.stop.time, Distribution::Deterministic(_))) =>
                {
                    object(
                        class.home,
                        format!(
                            "All the times of {name} are constant, so its long run depends on where its jobs start."
                        ),
                    );
                }
                _ => {}
            }
        }
        for lane in lanes().filter(|lane| lane.stop.in_turn) {
            object(lane.node, format!("{} routes by round robin, not by chance.", quote(&model.nodes[lane.node].name)));
        }
    }
    for (node, is_contended) in contended.into_iter().enumerate() {
        let name = quote(&model.nodes[node].name);
        if model.may_drop(node) {
            object(node, format!("{name} has a finite capacity, and drops jobs when it is full."));
        }
        let lanes = || traffic.used_at(node).map(|(_, lane)| lane);
        let Some(first) = lanes().next().filter(|_| is_contended) else { continue };
        if first.stop.discipline == Discipline::Sharing {
            continue;
        }
        if is_ranked(traffic, node) {
            if knows_priorities {
                continue;
            }
            object(node, format!("{name} serves by priority."));
        } else if lanes().any(|lane| lane.stop.discipline != first.stop.discipline) {
            object(node, format!("{name} serves some classes first-come and others last-come."));
        }
        let remedy = "Under processor sharing that would not matter.";
        if lanes().any(|lane| !lane.stop.time.is_exponential()) {
            object(node, format!("{name} serves jobs in turn, with times that are not exponential. {remedy}"));
        } else if lanes().any(|lane| (lane.mean / first.mean - 1.0).abs() > 1e-12) {
            object(node, format!("{name} serves jobs in turn, with a different mean for each class. {remedy}"));
        }
    }
    caveats.dedup();
    caveats
}
