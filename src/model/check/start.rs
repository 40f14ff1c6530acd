//! Where each class starts: its source or reference node, and its jobs at time zero.

use std::fmt::Display;

use super::class_at_node::caveat;
use super::{Context, Named, Population, Resolved, ResolvedClass, ResolvedNode, reachable};
use crate::model::process::DISABLED;
use crate::model::text::{list, quote};
use crate::model::{Class, ClassKind, Code, Count, Node, NodeId, NodeKind, Note};

/// The classes that have no error. The others' errors are among the `notes`.
pub fn classes(context: &Context, horizon: Option<f64>, notes: &mut Vec<Note>) -> Vec<ResolvedClass> {
    let mut classes = Vec::new();
    for (index, class) in context.network.classes.iter().enumerate() {
        match context.class(index, class, horizon) {
            Ok(resolved) => {
                if let Population::Open(gap) = &resolved.population {
                    notes.extend(caveat(&format!("The time between arrivals of {}", quote(&class.name)), gap));
                }
                classes.push(resolved);
            }
            Err(note) => notes.push(note),
        }
    }
    classes
}

/// How suitable a node is as a default reference node, from 0 for the best. `None` if no job can start there.
fn reference_rank(kind: &NodeKind, has_initial_jobs: bool) -> Option<usize> {
    use NodeKind::*;
    match kind {
        Delay(delay) => [Some(true), None, Some(false)].iter().position(|mark| *mark == delay.thinking),
        Queue(_) => Some(3),
        Place(_) if has_initial_jobs => Some(4),
        Router | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_) | Logger(_) | Place(_) => Some(5),
        Acquire(_) | Release(_) | Gate(_) | Cache(_) => Some(5),
        Source | Sink | Transition(_) | Pool(_) | Region(_) | Group(_) | State(_) => None,
    }
}

/// Whether a job can start at this node, as an initial job or in a new cycle.
fn takes_jobs(node: &Node) -> bool {
    reference_rank(&node.kind, false).is_some()
}

impl Context<'_> {
    fn class(&self, index: usize, class: &Class, horizon: Option<f64>) -> Result<ResolvedClass, Note> {
        let Class { id, name, comment: _, kind, priority, initial: placed, deadline, batch: size, schedule } = class;
        let (name, nodes, scope) = (quote(name), &self.network.nodes, &self.scope);
        let invalid = |why: &dyn Display| Note::error(Code::InvalidValue, format!("For the class {name}, {why}"));
        let mut initial = Vec::new();
        for (node, jobs) in placed.iter().filter_map(|(id, jobs)| Some((self.position(*id)?, jobs))) {
            let at = &nodes[node].name;
            let what = format!("the number of initial jobs at {}", quote(at));
            match scope.count(jobs, 0).of(&what).map_err(|why| invalid(&why).at(at))? {
                0 => {}
                jobs if takes_jobs(&nodes[node]) => initial.push((node, jobs)),
                _ => return Err(invalid(&format!("{what} must be 0. Put them at a queue or a delay.")).at(at)),
            }
        }
        let (mut batch, mut rate_schedule) = (Count::Fixed(1.0), None);
        let (population, reference_node) = match kind {
            ClassKind::Open { arrivals, source } => {
                let source = self.source_of(&name, *source);
                let source = if arrivals.is(&DISABLED) { source.unwrap_or(0) } else { source? };
                let at_source = |why| invalid(&why).at(&nodes[source].name);
                batch = size.resolve(scope).of("the size of a batch").map_err(at_source)?;
                let schedule = schedule.as_ref().map(|schedule| schedule.resolve(scope, horizon));
                rate_schedule = schedule.transpose().of("the schedule").map_err(at_source)?;
                (Population::Open(self.gap(arrivals).of("the time between arrivals").map_err(at_source)?), source)
            }
            ClassKind::Closed { population, reference } => {
                let jobs = scope.count(population, 0).of("the population").map_err(|why| invalid(&why))?;
                let node =
                    reference.and_then(|id| self.position(id)).or_else(|| self.default_reference(index, &initial));
                let message = format!("{name} has no node to visit. Add a delay or a queue.");
                let node = node.ok_or(Note::error(Code::Incomplete, message))?;
                if !takes_jobs(&nodes[node]) {
                    let why = "the reference node is one where no job stays. Choose a node of its cycle.";
                    return Err(invalid(&why).at(&nodes[node].name));
                }
                // A copy sees only its share of the cycles, and another node would give them another meaning.
                if self.origins.iter().filter(|other| other.node == self.origins[node].node).count() > 1 {
                    let why =
                        "its cycles would end at a node that has copies. Choose a reference node outside the group.";
                    return Err(invalid(&why).at(&nodes[node].name));
                }
                (Population::Closed(jobs), node)
            }
        };
        Ok(ResolvedClass {
            id: *id,
            name: class.name.clone(),
            priority: scope.number(priority).of("the priority").map_err(|why| invalid(&why))?,
            population,
            reference_node,
            initial,
            deadline: self.amount(deadline).of("the deadline").map_err(|why| invalid(&why))?,
            batch,
            rate_schedule,
            chain: index,
            completes: false,
            counts_as: index,
            takes_others: false,
            has_jobs: false,
        })
    }

    fn source_of(&self, class: &str, chosen: Option<NodeId>) -> Result<usize, Note> {
        let nodes = &self.network.nodes;
        let sources: Vec<usize> = (0..nodes.len()).filter(|node| nodes[*node].kind == NodeKind::Source).collect();
        let remedy = match (chosen.and_then(|id| self.position(id)), &sources[..]) {
            (Some(chosen), _) if sources.contains(&chosen) => return Ok(chosen),
            (None, [only]) => return Ok(*only),
            (_, []) => "Add a source".to_owned(),
            _ => format!("Choose its source among {}", list(sources.iter().map(|node| &nodes[*node].name))),
        };
        Err(Note::error(Code::Incomplete, format!("The open class {class} has no source to enter at. {remedy}.")))
    }

    /// A node that the class keeps returning to: a thinking delay if there is one, else a delay, a queue or any other.
    /// It goes by the class's routing alone, since the other classes are not known yet.
    fn default_reference(&self, class: usize, initial: &[(usize, u32)]) -> Option<usize> {
        let (nodes, id) = (&self.network.nodes, self.network.classes[class].id);
        let switches = nodes.iter().any(Node::may_switch_class);
        let next: Vec<Vec<usize>> = (nodes.iter().enumerate())
            .map(|(index, node)| match node.kind.routes() && !switches {
                true => self.routing(index, class).unwrap_or_default().exits.iter().map(|exit| exit.node).collect(),
                false => node.links.iter().filter_map(|link| self.position(*link)).collect(),
            })
            .collect();
        let next = |from: usize| next[from].iter().copied();
        let reached = reachable(initial.iter().map(|(node, _)| *node), next);
        let forked = (0..nodes.len()).filter(|node| nodes[*node].split().is_some()).flat_map(next);
        let with_tasks = reachable(forked, |at| next(at).filter(move |_| !matches!(nodes[at].kind, NodeKind::Join(_))));
        let rank = |node: usize| {
            let is_disabled = nodes[node].service().is_some_and(|service| service.of(id).is(&DISABLED));
            let kind = reference_rank(&nodes[node].kind, initial.iter().any(|(marked, _)| *marked == node))?;
            (initial.is_empty() || reached.contains(&node))
                .then(|| (with_tasks.contains(&node), is_disabled, kind, node))
        };
        let mut candidates: Vec<_> = (0..nodes.len()).filter_map(rank).collect();
        candidates.sort_unstable();
        let mut candidates = candidates.into_iter().map(|(.., node)| node);
        // Each try searches the whole network, so a large one that has no cycle yet must not try every node.
        const TRIES: usize = 50;
        let is_on_cycle = |node: &usize| reachable(next(*node), next).contains(node);
        candidates.clone().take(TRIES).find(is_on_cycle).or_else(|| candidates.next())
    }
}

/// Places the rest of each closed class's population: at its reference node, and then wherever there is room.
pub fn place_jobs(model: &mut Resolved, notes: &mut Vec<Note>) {
    let capacity = |node: &ResolvedNode| node.capacity().filter(|_| !node.limits_waiting_only()).unwrap_or(u32::MAX);
    let mut room: Vec<u32> = model.nodes.iter().map(capacity).collect();
    let nodes = &model.nodes;
    let own_room =
        |node: usize, class: usize| nodes[node].class(class).map_or(0, |at_node| at_node.capacity.unwrap_or(u32::MAX));
    for (index, class) in model.classes.iter_mut().enumerate() {
        let mut left = class.jobs().unwrap_or(u32::MAX);
        for (node, jobs) in &mut class.initial {
            let (name, at) = (&nodes[*node].name, quote(&nodes[*node].name));
            if *jobs > left {
                let message = format!(
                    "{} has more initial jobs than its population, so only {left} start at {at}. Lower the initial jobs.",
                    quote(&class.name)
                );
                notes.push(Note::warning(Code::InitialJobs, message).at(name));
                *jobs = left;
            }
            if *jobs > room[*node].min(own_room(*node, index)) {
                let message =
                    format!("More jobs start at {at} than it can hold. Raise its capacity, or start fewer there.");
                notes.push(Note::error(Code::InitialJobs, message).at(name));
            }
            left -= *jobs;
            room[*node] = room[*node].saturating_sub(*jobs);
        }
    }
    // Where there are forks, pools or places, a job put at an arbitrary station would change the model's meaning.
    let can_spread = nodes.iter().all(|node| node.is_station() || !node.keeps_jobs() || node.limits().is_some());
    for (index, class) in model.classes.iter_mut().enumerate() {
        let Some(population) = class.jobs() else { continue };
        let mut left = population - class.initial.iter().map(|(_, jobs)| jobs).sum::<u32>();
        let others = (0..nodes.len()).filter(|node| can_spread && nodes[*node].is_station());
        let mut placed = vec![0; nodes.len()];
        class.initial.iter().for_each(|(node, jobs)| placed[*node] += *jobs);
        for node in std::iter::once(class.reference_node).chain(others) {
            let jobs = left.min(room[node]).min(own_room(node, index).saturating_sub(placed[node]));
            placed[node] += jobs;
            class.initial.extend((jobs > 0).then_some((node, jobs)));
            (left, room[node]) = (left - jobs, room[node] - jobs);
        }
        if left > 0 {
            let message = format!(
                "The stations of {} have no room for {left} of its jobs. Raise a capacity, or give the initial jobs.",
                quote(&class.name)
            );
            notes.push(Note::error(Code::InitialJobs, message).at(&nodes[class.reference_node].name));
        }
    }
}
