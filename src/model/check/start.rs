//! Where each class starts: its source or reference node, and its jobs at time zero.

use super::fields::heavy_tail;
use super::routes::{Router, Routes, leading_to};
use super::{Population, Resolved, ResolvedClass, ResolvedNode, Service, traffic};
use crate::model::process::DISABLED;
use crate::model::text::{list, quote};
use crate::model::{Class, ClassKind, Code, NodeId, NodeKind, Note, limits};

/// A class and its way through the network.
pub struct Journey {
    pub class: ResolvedClass,
    pub routes: Routes,
    /// By node.
    pub visits: Vec<f64>,
}

/// `None` if the class has an error, which is then among the `notes`.
pub fn journey(class: &Class, router: &Router, nodes: &[ResolvedNode], notes: &mut Vec<Note>) -> Option<Journey> {
    let resolved = resolve_class(class, router, nodes).map_err(|note| notes.push(note)).ok()?;
    if let Population::Open(gap) = &resolved.population {
        notes.extend(heavy_tail(&format!("The time between arrivals of {}", quote(&class.name)), gap));
    }
    let home = resolved.home;
    let (routes, mut faults) = router.explore(class, resolved.initial.iter().map(|(node, _)| *node).chain([home]));
    if faults.is_empty() {
        faults.extend(router.trap(class, home, &routes));
    }
    if !faults.is_empty() {
        notes.append(&mut faults);
        return None;
    }
    let visits = traffic::visits(&routes, home, nodes.len());
    if let Some(node) = visits.iter().position(|visits| visits.is_nan() || *visits > limits::VISITS) {
        let message = format!(
            "A job of {} visits {} more than {:e} times before it finishes. Raise the probability of leaving that loop.",
            quote(&class.name),
            quote(&nodes[node].name),
            limits::VISITS
        );
        notes.push(Note::error(Code::TooLarge, message).at(&nodes[node].name));
        return None;
    }
    Some(Journey { class: resolved, routes, visits })
}

fn resolve_class(class: &Class, router: &Router, nodes: &[ResolvedNode]) -> Result<ResolvedClass, Note> {
    let name = quote(&class.name);
    let invalid =
        |what: &str, why: &str| Note::error(Code::InvalidValue, format!("For the class {name}, {what} {why}"));
    let mut initial = Vec::new();
    for (node, jobs) in class.initial.iter().filter_map(|(id, jobs)| Some((router.position(*id)?, jobs))) {
        let what = format!("the number of initial jobs at {}", quote(&nodes[node].name));
        match router.scope.count(jobs, 0).map_err(|why| invalid(&what, &why).at(&nodes[node].name))? {
            0 => {}
            jobs if nodes[node].holds_jobs() || nodes[node].service == Service::Router => initial.push((node, jobs)),
            _ => return Err(invalid(&what, "must be 0. Put them at a queue or a delay.").at(&nodes[node].name)),
        }
    }
    let (population, home) = match &class.kind {
        ClassKind::Open { arrivals, source } => {
            let home = source_of(&name, *source, router, nodes)?;
            let gap = arrivals.resolve(router.scope).and_then(|gap| match gap.mean() {
                0.0 => Err("is zero, which would bring endless jobs at once. Give a positive time.".to_owned()),
                _ => Ok(gap),
            });
            (
                Population::Open(gap.map_err(|why| invalid("the time between arrivals", &why).at(&nodes[home].name))?),
                home,
            )
        }
        ClassKind::Closed { population, reference } => {
            let jobs = router.scope.count(population, 0).map_err(|why| invalid("the population", &why))?;
            let chosen =
                reference.and_then(|id| router.position(id)).or_else(|| default_reference(class, &initial, router));
            match chosen {
                Some(home) if !matches!(nodes[home].service, Service::Source | Service::Sink) => {
                    (Population::Closed(jobs), home)
                }
                Some(home) => {
                    return Err(invalid("the reference node", "is a source or a sink. Choose a node of its cycle.")
                        .at(&nodes[home].name));
                }
                None => {
                    return Err(Note::error(
                        Code::Incomplete,
                        format!("{name} has no node to visit. Add a delay or a queue."),
                    ));
                }
            }
        }
    };
    let priority = router.scope.number(&class.priority).map_err(|why| invalid("the priority", &why))?;
    Ok(ResolvedClass { id: class.id, name: class.name.clone(), priority, population, home, initial })
}

fn source_of(class: &str, chosen: Option<NodeId>, router: &Router, nodes: &[ResolvedNode]) -> Result<usize, Note> {
    let sources: Vec<usize> = (0..nodes.len()).filter(|node| nodes[*node].service == Service::Source).collect();
    let remedy = match (chosen.and_then(|id| router.position(id)), &sources[..]) {
        (Some(chosen), _) if sources.contains(&chosen) => return Ok(chosen),
        (None, [only]) => return Ok(*only),
        (_, []) => "Add a source".to_owned(),
        _ => format!("Choose its source among {}", list(sources.iter().map(|node| &nodes[*node].name))),
    };
    Err(Note::error(Code::Incomplete, format!("The open class {class} has no source to enter at. {remedy}.")))
}

/// A node that the class keeps returning to: a thinking delay if there is one, else a delay, a queue or a router.
fn default_reference(class: &Class, initial: &[(usize, u32)], router: &Router) -> Option<usize> {
    let nodes = &router.network.nodes;
    let rank = |node: usize| {
        let is_disabled = nodes[node].service().is_some_and(|service| service.of(class.id).is(&DISABLED));
        let kind = match &nodes[node].kind {
            NodeKind::Delay(delay) => {
                [Some(true), None, Some(false)].iter().position(|mark| *mark == delay.thinking)?
            }
            NodeKind::Queue(_) => 3,
            NodeKind::Router => 4,
            NodeKind::Source | NodeKind::Sink => return None,
        };
        Some((is_disabled, kind, node))
    };
    let starts: Vec<usize> =
        if initial.is_empty() { (0..nodes.len()).collect() } else { initial.iter().map(|(node, _)| *node).collect() };
    let (routes, _) = router.explore(class, starts);
    let mut candidates: Vec<_> = routes.keys().filter_map(|node| rank(*node)).collect();
    candidates.sort_unstable();
    let mut candidates = candidates.into_iter().map(|(_, _, node)| node);
    let is_on_cycle = |node: &usize| {
        let leading = leading_to(&routes, [*node]);
        routes[node].iter().any(|(next, _)| leading.contains(next))
    };
    // Each try searches the whole network, so a large one that has no cycle yet must not try every node.
    const TRIES: usize = 50;
    candidates.clone().take(TRIES).find(is_on_cycle).or_else(|| candidates.next())
}

/// Completes the initial jobs: a closed class's others go to its reference node, or where there is room.
pub fn place_jobs(model: &mut Resolved, notes: &mut Vec<Note>) {
    let capacity = |node: &ResolvedNode| node.station().and_then(|station| station.capacity).unwrap_or(u32::MAX);
    let mut room: Vec<u32> = model.nodes.iter().map(capacity).collect();
    for class in &mut model.classes {
        let mut left = class.jobs().unwrap_or(u32::MAX);
        for (node, jobs) in &mut class.initial {
            let name = &model.nodes[*node].name;
            if *jobs > left {
                let message = format!(
                    "{} has more initial jobs than its population, so only {left} start at {}. Lower the initial jobs.",
                    quote(&class.name),
                    quote(name)
                );
                notes.push(Note::warning(Code::InitialJobs, message).at(name));
                *jobs = left;
            }
            if *jobs > room[*node] {
                let message = format!(
                    "More jobs start at {} than it can hold. Raise its capacity, or start fewer there.",
                    quote(name)
                );
                notes.push(Note::error(Code::InitialJobs, message).at(name));
            }
            left -= *jobs;
            room[*node] = room[*node].saturating_sub(*jobs);
        }
    }
    for (index, class) in model.classes.iter_mut().enumerate() {
        let Some(population) = class.jobs() else { continue };
        let mut left = population - class.initial.iter().map(|(_, jobs)| jobs).sum::<u32>();
        let visited = (0..model.nodes.len())
            .filter(|node| model.nodes[*node].holds_jobs() && model.nodes[*node].stop(index).is_some());
        for node in std::iter::once(class.home).chain(visited) {
            let jobs = left.min(room[node]);
            class.initial.extend((jobs > 0).then_some((node, jobs)));
            (left, room[node]) = (left - jobs, room[node] - jobs);
        }
        if left > 0 {
            let message = format!(
                "The stations of {} have no room for {left} of its jobs. Raise a capacity.",
                quote(&class.name)
            );
            notes.push(Note::error(Code::InitialJobs, message).at(&model.nodes[class.home].name));
        }
    }
}
