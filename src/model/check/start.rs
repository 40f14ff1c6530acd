//! Where each class starts: its source or reference node, and its jobs at time zero.

use super::class_at_node::caveat;
use super::context::{Context, Named};
use super::{Population, Resolved, ResolvedClass, ResolvedNode};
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

/// Whether a job can be put there, as an initial job or at the start of its cycle.
fn takes_jobs(node: &Node) -> bool {
    node.fits_in_region() && !matches!(node.kind, NodeKind::Transition(_))
}

impl Context<'_> {
    fn class(&self, index: usize, class: &Class, horizon: Option<f64>) -> Result<ResolvedClass, Note> {
        let (name, nodes, scope) = (quote(&class.name), &self.network.nodes, &self.scope);
        let invalid = |why: String| Note::error(Code::InvalidValue, format!("For the class {name}, {why}"));
        let mut initial = Vec::new();
        for (node, jobs) in class.initial.iter().filter_map(|(id, jobs)| Some((self.position(*id)?, jobs))) {
            let what = format!("the number of initial jobs at {}", quote(&nodes[node].name));
            match scope.count(jobs, 0).of(&what).map_err(|why| invalid(why).at(&nodes[node].name))? {
                0 => {}
                jobs if takes_jobs(&nodes[node]) => initial.push((node, jobs)),
                _ => {
                    return Err(
                        invalid(format!("{what} must be 0. Put them at a queue or a delay.")).at(&nodes[node].name)
                    );
                }
            }
        }
        let (mut batch, mut pace) = (Count::Fixed(1.0), None);
        let (population, home) = match &class.kind {
            ClassKind::Open { arrivals, source } => {
                let home = self
                    .source_of(&name, *source)
                    .or_else(|fault| if arrivals.is(&DISABLED) { Ok(0) } else { Err(fault) })?;
                let at_home = |why: String| invalid(why).at(&nodes[home].name);
                batch = class.batch.resolve(scope).of("the size of a batch").map_err(at_home)?;
                let schedule = class.schedule.as_ref().map(|schedule| schedule.resolve(scope, horizon));
                pace = schedule.transpose().of("the schedule").map_err(at_home)?;
                (Population::Open(self.gap(arrivals).of("the time between arrivals").map_err(at_home)?), home)
            }
            ClassKind::Closed { population, reference } => {
                let jobs = scope.count(population, 0).of("the population").map_err(invalid)?;
                match reference.and_then(|id| self.position(id)).or_else(|| self.default_reference(index, &initial)) {
                    Some(home) if takes_jobs(&nodes[home]) => (Population::Closed(jobs), home),
                    Some(home) => {
                        let why = "the reference node is one where no job stays. Choose a node of its cycle.";
                        return Err(invalid(why.to_owned()).at(&nodes[home].name));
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
        Ok(ResolvedClass {
            id: class.id,
            name: class.name.clone(),
            priority: scope.number(&class.priority).of("the priority").map_err(invalid)?,
            population,
            reference_node: home,
            initial,
            deadline: self.amount(&class.deadline).of("the deadline").map_err(invalid)?,
            batch,
            pace,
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
                true => self.routing(index, class).iter().flat_map(|way| &way.exits).map(|exit| exit.node).collect(),
                false => node.links.iter().filter_map(|link| self.position(*link)).collect(),
            })
            .collect();
        let reach = |starts: Vec<usize>, goes_on: &dyn Fn(usize) -> bool| {
            let (mut reached, mut frontier) = (vec![false; nodes.len()], starts);
            while let Some(node) = frontier.pop() {
                if !std::mem::replace(&mut reached[node], true) && goes_on(node) {
                    frontier.extend(&next[node]);
                }
            }
            reached
        };
        let starts = if initial.is_empty() {
            (0..nodes.len()).collect()
        } else {
            initial.iter().map(|(node, _)| *node).collect()
        };
        let reached = reach(starts, &|_| true);
        let forked = (0..nodes.len()).filter(|node| nodes[*node].split().is_some()).flat_map(|fork| next[fork].clone());
        let has_tasks = reach(forked.collect(), &|node| !matches!(nodes[node].kind, NodeKind::Join(_)));
        let rank = |node: usize| {
            let is_disabled = nodes[node].service().is_some_and(|service| service.of(id).is(&DISABLED));
            let kind = match &nodes[node].kind {
                NodeKind::Delay(delay) => {
                    [Some(true), None, Some(false)].iter().position(|mark| *mark == delay.thinking)?
                }
                NodeKind::Queue(_) => 3,
                NodeKind::Place(_) if initial.iter().any(|(marked, _)| *marked == node) => 4,
                _ => 5,
            };
            (reached[node] && takes_jobs(&nodes[node])).then_some((has_tasks[node], is_disabled, kind, node))
        };
        let mut candidates: Vec<_> = (0..nodes.len()).filter_map(rank).collect();
        candidates.sort_unstable();
        let mut candidates = candidates.into_iter().map(|(.., node)| node);
        // Each try searches the whole network, so a large one that has no cycle yet must not try every node.
        const TRIES: usize = 50;
        candidates
            .clone()
            .take(TRIES)
            .find(|node| reach(next[*node].clone(), &|_| true)[*node])
            .or_else(|| candidates.next())
    }
}

/// Completes the initial jobs: a closed class's others go to its reference node, or where there is room.
pub fn place_jobs(model: &mut Resolved, notes: &mut Vec<Note>) {
    let capacity = |node: &ResolvedNode| node.capacity().filter(|_| !node.limits_waiting_only()).unwrap_or(u32::MAX);
    let mut room: Vec<u32> = model.nodes.iter().map(capacity).collect();
    let nodes = &model.nodes;
    let own_room =
        |node: usize, class: usize| nodes[node].class(class).map_or(0, |stop| stop.capacity.unwrap_or(u32::MAX));
    for (index, class) in model.classes.iter_mut().enumerate() {
        let mut left = class.jobs().unwrap_or(u32::MAX);
        for (node, jobs) in &mut class.initial {
            let name = &nodes[*node].name;
            if *jobs > left {
                let message = format!(
                    "{} has more initial jobs than its population, so only {left} start at {}. Lower the initial jobs.",
                    quote(&class.name),
                    quote(name)
                );
                notes.push(Note::warning(Code::InitialJobs, message).at(name));
                *jobs = left;
            }
            if *jobs > room[*node].min(own_room(*node, index)) {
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
    // Where jobs can be tasks or hold resources, a job put just anywhere would break the model's meaning.
    let can_spread = nodes.iter().all(|node| node.holds_jobs() || !node.keeps_jobs() || node.limits().is_some());
    for (index, class) in model.classes.iter_mut().enumerate() {
        let Some(population) = class.jobs() else { continue };
        let mut left = population - class.initial.iter().map(|(_, jobs)| jobs).sum::<u32>();
        let others = (0..nodes.len()).filter(|node| can_spread && nodes[*node].holds_jobs());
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
