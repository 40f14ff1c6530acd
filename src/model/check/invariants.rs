//! What a Petri net's arcs prove, whatever its times, priorities and inhibitors: its invariants (Murata, 1989).
//!
//! Every other node is taken into the net. A class at a node is one more place, and each of its links a transition.
//! A job counts at the node that it is heading for, from the moment that it leaves the last.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::farkas::{Semiflows, Sparse, semiflows, summed};
use super::traits::Stay;
use super::{ClassAtNode, Resolved, ResolvedKind, Tokens};
use crate::model::WhenFull;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Invariants {
    /// Sums of tokens that never change, such as "Idle + Busy = 3". One that losses can lower has "≤".
    pub places: Vec<String>,
    /// Firings that together leave every marking as it was, such as "Start + Finish".
    pub transitions: Vec<String>,
    /// The places whose tokens no invariant bounds. Something else may, such as a capacity or an inhibitor.
    pub uncovered: Vec<String>,
    /// If not, the search was cut short, and the net may have more.
    pub is_complete: bool,
}

impl Invariants {
    /// `None` for a model with no place.
    pub fn of(model: &Resolved) -> Option<Self> {
        let is_place = |node: &usize| matches!(model.nodes[*node].kind, ResolvedKind::Place { .. });
        let mut places = (0..model.nodes.len()).filter(is_place).peekable();
        places.peek()?;
        let net = Net::new(model);
        let (of_places, of_steps) = (net.place_semiflows(), net.step_semiflows());
        let bounds = net.bounds(&of_places.weights);
        let has_place = |weights: &&Sparse| weights.iter().any(|(slot, _)| is_place(&net.slots[*slot].0));
        let sums = of_places.weights.iter().filter(has_place).map(|weights| net.sum_text(weights, &bounds));
        let cycles = of_steps.weights.iter().filter_map(|weights| net.cycle_text(weights));
        let uncovered = places.filter(|node| bounds.of_nodes[*node].is_none());
        Some(Self {
            places: sums.collect(),
            transitions: Vec::from_iter(cycles.collect::<IndexSet<_>>()),
            uncovered: uncovered.map(|node| model.nodes[node].name.clone()).collect(),
            is_complete: of_places.is_complete && of_steps.is_complete,
        })
    }

    /// By node: the most tokens or jobs that can be there or waiting to get in, where the invariants prove a limit.
    pub fn bounds(model: &Resolved) -> Vec<Option<u64>> {
        let net = Net::new(model);
        net.bounds(&net.place_semiflows().weights).of_nodes
    }
}

/// A firing of a mode, or a job's move along a link. Losses are left out, since they only ever lower a sum.
struct Step {
    node: usize,
    mode: Option<usize>,
    /// By slot.
    changes: Sparse,
}

struct Net<'a> {
    model: &'a Resolved,
    /// The nodes and classes that tokens or jobs can be at, in order.
    slots: Vec<(usize, usize)>,
    steps: Vec<Step>,
    /// By slot: the initial marking, and whether a job that was served may fail to come.
    initial: Vec<u32>,
    is_missed: Vec<bool>,
}

struct Bounds {
    of_slots: Vec<Option<u64>>,
    of_nodes: Vec<Option<u64>>,
}

/// Whether jobs wait there for a number of tasks, or turn into one, that the arcs don't fix.
fn handles_tasks(kind: &ResolvedKind) -> bool {
    kind.traits().forks || kind.traits().stay == Stay::WaitsForTasks
}

impl<'a> Net<'a> {
    fn new(model: &'a Resolved) -> Self {
        let mut slots = Vec::new();
        for (index, node) in model.nodes.iter().enumerate() {
            if !matches!(node.kind, ResolvedKind::Source | ResolvedKind::Sink) && !node.is_resource() {
                slots.extend(node.classes().map(|(class, _)| (index, class)));
            }
        }
        let (initial, is_missed) = (vec![0; slots.len()], vec![false; slots.len()]);
        let mut net = Self { model, slots, steps: Vec::new(), initial, is_missed };
        for (class, of_class) in model.classes.iter().enumerate() {
            for &(node, jobs) in &of_class.initial {
                net.slot(node, class).into_iter().for_each(|slot| net.initial[slot] += jobs);
            }
        }
        for (index, node) in model.nodes.iter().enumerate() {
            for (number, mode) in node.modes().iter().enumerate().filter(|(_, mode)| mode.can_fire) {
                net.add_step(index, Some(number), &mode.inputs, &mode.outputs);
            }
            if !node.kind.traits().ends_route && !node.is_resource() {
                node.classes().for_each(|(class, at)| net.add_links(index, class, at));
            }
        }
        net
    }

    fn slot(&self, node: usize, class: usize) -> Option<usize> {
        self.slots.binary_search(&(node, class)).ok()
    }

    fn add_step(&mut self, node: usize, mode: Option<usize>, taken: &[Tokens], given: &[Tokens]) {
        let arcs = taken.iter().map(|arc| (arc, -1)).chain(given.iter().map(|arc| (arc, 1)));
        let terms = arcs.filter_map(|(arc, sign)| Some((self.slot(arc.node, arc.class)?, sign * i64::from(arc.count))));
        let changes = summed(terms.collect()).expect("the counts are far below 64 bits");
        self.steps.push(Step { node, mode, changes });
    }

    fn add_links(&mut self, node: usize, class: usize, at: &ClassAtNode) {
        let sender = &self.model.nodes[node];
        let mut taken = vec![Tokens { node, class, count: 1 }];
        taken.extend(sender.token_needs.iter().flat_map(|needs| &needs.inputs));
        let uses_tokens = taken.len() > 1;
        if at.hops.is_empty() || handles_tasks(&sender.kind) {
            self.add_step(node, None, &std::mem::take(&mut taken), &[]);
        }
        let changed = at.change.iter().map(|(class, _)| (node, *class));
        for (to, class) in at.diversions.iter().map(|(_, hop)| (hop.node, hop.class)).chain(changed) {
            self.add_step(node, None, &taken[..taken.len().min(1)], &[Tokens { node: to, class, count: 1 }]);
        }
        for hop in &at.hops {
            self.add_step(node, None, &taken, &[Tokens { node: hop.node, class: hop.class, count: 1 }]);
            // A blocked delay keeps its finished jobs, whose tokens are gone.
            let is_kept = uses_tokens && self.model.nodes[hop.node].can_be_full(hop.class);
            if let Some(slot) = self.slot(hop.node, hop.class) {
                self.is_missed[slot] |= at.survival.is_some() || is_kept;
            }
        }
    }

    fn place_semiflows(&self) -> Semiflows {
        let mut rows = vec![Sparse::new(); self.slots.len()];
        for (index, step) in self.steps.iter().enumerate() {
            step.changes.iter().for_each(|(slot, change)| rows[*slot].push((index, *change)));
        }
        semiflows(rows, self.steps.len())
    }

    fn step_semiflows(&self) -> Semiflows {
        semiflows(self.steps.iter().map(|step| step.changes.clone()).collect(), self.slots.len())
    }

    fn total(&self, weights: &Sparse) -> u128 {
        weights.iter().map(|(slot, weight)| *weight as u128 * u128::from(self.initial[*slot])).sum()
    }

    fn bounds(&self, invariants: &[Sparse]) -> Bounds {
        let least = |bound: Option<u64>, other: Option<u64>| bound.into_iter().chain(other).min();
        let (mut of_slots, mut of_nodes) = (vec![None; self.slots.len()], vec![None; self.model.nodes.len()]);
        for weights in invariants {
            let total = self.total(weights);
            let most = |weight: i64| u64::try_from(total / weight as u128).ok();
            weights.iter().for_each(|(slot, weight)| of_slots[*slot] = least(of_slots[*slot], most(*weight)));
            for at_node in weights.chunk_by(|a, b| self.slots[a.0].0 == self.slots[b.0].0) {
                let node = self.slots[at_node[0].0].0;
                if at_node.len() == self.model.nodes[node].classes().count() {
                    let lightest = at_node.iter().map(|(_, weight)| *weight).min();
                    of_nodes[node] = least(of_nodes[node], lightest.and_then(most));
                }
            }
        }
        for (node, bound) in of_nodes.iter_mut().enumerate() {
            let mut classes = self.model.nodes[node].classes();
            let sum = classes.try_fold(0, |sum: u64, (class, _)| sum.checked_add(of_slots[self.slot(node, class)?]?));
            *bound = least(*bound, sum);
        }
        Bounds { of_slots, of_nodes }
    }

    /// Whether a job that is sent there can be lost, or can wait where the node doesn't count it.
    fn leaks(&self, slot: usize, bounds: &Bounds) -> bool {
        let (index, class) = self.slots[slot];
        let node = &self.model.nodes[index];
        let Some(at) = node.class(class) else { return false };
        // A blocked job takes up room at the station that it has left, so only a place's bound rules this out.
        let is_place = matches!(node.kind, ResolvedKind::Place { .. });
        let overflows = |capacity: Option<u32>, bound: Option<u64>| {
            capacity.is_some_and(|capacity| !is_place || bound.is_none_or(|bound| bound > u64::from(capacity)))
        };
        let waits = matches!(at.when_full, WhenFull::Wait | WhenFull::Block) && !node.limits_waiting_only();
        let can_be_full =
            overflows(node.capacity(), bounds.of_nodes[index]) || overflows(at.capacity, bounds.of_slots[slot]);
        let gives_up = at.balking.is_some() || at.patience.is_some();
        let is_recounted = at.change.is_some() || self.model.may_be_pushed_out(index, class);
        (can_be_full && !waits) || gives_up || is_recounted || node.region.is_some() || self.is_missed[slot]
    }

    fn sum_text(&self, weights: &Sparse, bounds: &Bounds) -> String {
        let term = |&(slot, weight): &(usize, i64)| {
            let (node, class) = (&self.model.nodes[self.slots[slot].0], &self.model.classes[self.slots[slot].1]);
            let is_alone = node.classes().count() == 1;
            let name = if is_alone { node.name.clone() } else { format!("{}.{}", node.name, class.name) };
            node.keeps_jobs().then_some((name, weight))
        };
        let relation = if weights.iter().any(|(slot, _)| self.leaks(*slot, bounds)) { '≤' } else { '=' };
        format!("{} {relation} {}", weighted_sum(weights.iter().filter_map(term)), self.total(weights))
    }

    /// With the arrivals and services that it needs. `None` if no mode fires in it, or it relies on a number of tasks.
    fn cycle_text(&self, weights: &Sparse) -> Option<String> {
        let step = |(step, _): &(usize, i64)| (self.steps[*step].node, self.steps[*step].mode);
        let mut steps = weights.iter().map(step);
        if steps.clone().all(|(_, mode)| mode.is_none())
            || steps.any(|(at, _)| handles_tasks(&self.model.nodes[at].kind))
        {
            return None;
        }
        let mut terms = Vec::new();
        for like in weights.chunk_by(|a, b| step(a) == step(b)) {
            let (node, mode) = step(&like[0]);
            let (node, times) =
                (&self.model.nodes[node], like.iter().map(|(_, times)| i128::from(*times)).sum::<i128>());
            match mode {
                Some(mode) if node.modes().len() > 1 => {
                    terms.push((format!("{}.{}", node.name, node.modes()[mode].name), times));
                }
                None if !node.keeps_jobs() && node.kind != ResolvedKind::Source => {}
                _ => terms.push((node.name.clone(), times)),
            }
        }
        Some(weighted_sum(terms.into_iter()))
    }
}

fn weighted_sum(terms: impl Iterator<Item = (String, impl Into<i128>)>) -> String {
    let text = |(name, weight): (String, i128)| if weight == 1 { name } else { format!("{weight} × {name}") };
    terms.map(|(name, weight)| text((name, weight.into()))).collect::<Vec<_>>().join(" + ")
}
