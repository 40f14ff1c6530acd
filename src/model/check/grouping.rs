//! The way back from a resolved model to its drawing: to the groups, and from copies to the nodes that were copied.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::group_sums::{GroupSums, Survey};
use super::route_graph::{NOT_FORKED, RouteGraph};
use super::{Resolved, ResolvedKind, ResolvedNode};
use crate::model::flatten::{Flat, GroupError, Hierarchy, Origin};
use crate::model::text::quote;
use crate::model::{Code, CopyPath, Network, NodeId, Note};

#[derive(Clone, Debug, Default)]
pub struct Grouping {
    /// In the order of the drawn nodes.
    pub aggregates: Vec<Aggregate>,
    /// By resolved node.
    origins: Vec<Origin>,
    hierarchy: Hierarchy,
    entries: HashMap<NodeId, NodeId>,
    /// By the name of each node that flattening has made.
    drawn_names: HashMap<String, String>,
}

/// A drawn node whose rows sum up those of several resolved nodes.
#[derive(Clone, Debug)]
pub struct Aggregate {
    pub id: NodeId,
    pub name: String,
    pub parts: Parts,
}

#[derive(Clone, Debug)]
pub enum Parts {
    /// The copies of a node in a group.
    Copies(Vec<usize>),
    /// A group, with its queues and pools. If the copies `are_alike`, one of each stands for their mean, which a
    /// simulation estimates better than the highest of them.
    Members { sums: GroupSums, stations: Vec<usize>, are_alike: bool },
}

impl Grouping {
    pub(super) fn new(drawn: &Network, flat: &Flat) -> Self {
        let made = flat.network.nodes.iter().zip(&flat.origins).filter(|(node, origin)| node.id != origin.node);
        let names = made.map(|(node, origin)| (node.name.clone(), drawn.node_name(origin.node).to_owned()));
        Self {
            aggregates: Vec::new(),
            origins: flat.origins.clone(),
            hierarchy: flat.hierarchy.clone(),
            entries: flat.entries.clone(),
            drawn_names: names.collect(),
        }
    }

    /// The position of one copy of a drawn node, or of a node that has none.
    pub fn position(&self, node: NodeId, copy: CopyPath) -> Option<usize> {
        self.origins.iter().position(|origin| *origin == Origin { node, copy })
    }

    /// The position of a group, or of a node that has copies, among the `aggregates`.
    pub fn aggregate_of(&self, node: NodeId) -> Option<usize> {
        self.aggregates.iter().position(|aggregate| aggregate.id == node)
    }

    /// The drawn link that a way between two resolved nodes follows, and how many copies that link has. A way from a
    /// balancer follows none.
    pub fn drawn_link(&self, from: usize, to: usize) -> Option<((NodeId, NodeId), f64)> {
        let (from, to) = (self.origins[from].node, self.origins[to].node);
        let to = self.entries.get(&to).copied().unwrap_or(to);
        let copies = self.hierarchy.copies_in(self.hierarchy.between(from, to).0);
        (!self.entries.contains_key(&from)).then_some(((from, to), copies))
    }

    /// Places notes at the drawn nodes. What is said alike of several copies is said once, of the drawn node.
    pub fn lead_to_drawn(&self, notes: &mut Vec<Note>) {
        if self.drawn_names.is_empty() {
            return;
        }
        let mut distinct: IndexMap<String, Note> = IndexMap::new();
        for mut note in notes.drain(..) {
            let mut general = note.message.clone();
            for name in &mut note.nodes {
                if let Some(drawn) = self.drawn_names.get(name) {
                    general = general.replace(&quote(name), &quote(drawn));
                    name.clone_from(drawn);
                }
            }
            note.nodes = Vec::from_iter(indexmap::IndexSet::<String>::from_iter(note.nodes));
            match distinct.get_mut(&general) {
                Some(first) if first.message != note.message => first.message = general,
                Some(_) => {}
                None => _ = distinct.insert(general, note),
            }
        }
        notes.extend(distinct.into_values());
    }

    /// An error if the tasks of one job can wait for each other in different copies.
    pub(super) fn cut_forks(&self, drawn: &Network, graph: &RouteGraph, nodes: &[ResolvedNode]) -> Option<Note> {
        let waiting = graph.states.iter().filter(|it| it.span != NOT_FORKED && !it.leaving);
        waiting.filter(|state| nodes[state.node].synchronises()).find_map(|state| {
            let (fork, join) = (nodes[graph.states[graph.spans[state.span].forks[0]].node].id, nodes[state.node].id);
            let group = self.hierarchy.between(fork, join).1.first()?;
            let [fork, join] = [fork, join].map(|id| drawn.node_name(id).to_owned());
            Some(GroupError::CutFork { join, fork }.about(drawn.node_name(*group)))
        })
    }

    pub(super) fn aggregates(
        &self,
        drawn: &Network,
        model: &Resolved,
        graph: &RouteGraph,
        notes: &mut Vec<Note>,
    ) -> Vec<Aggregate> {
        // By drawn node: the resolved nodes within it, or that are its copies.
        let mut within: HashMap<NodeId, Vec<usize>> = HashMap::new();
        for (index, Origin { node, copy }) in self.origins.iter().enumerate() {
            let own = (copy.is_copy() || self.hierarchy.has_copies(*node)).then_some(node);
            self.hierarchy.around(*node).iter().chain(own).for_each(|id| within.entry(*id).or_default().push(index));
        }
        let survey = std::cell::LazyCell::new(|| Survey::new(model, graph));
        let mut aggregates = Vec::new();
        for node in &drawn.nodes {
            let Some(nodes) = within.remove(&node.id) else { continue };
            let parts = if node.group().is_some() {
                let sums = survey.sums(&nodes, 1.0 / self.hierarchy.copies_in(self.hierarchy.copied_around(node.id)));
                notes.extend(sums.gap.map(|gap| Note::info(Code::NotApplicable, gap).about(&node.name)));
                let mut seen = std::collections::HashSet::new();
                let has_load =
                    |at: &ResolvedNode| at.station().is_some() || matches!(at.kind, ResolvedKind::Pool { .. });
                let are_alike = drawn.copy_settings.is_empty();
                let stations = nodes
                    .into_iter()
                    .filter(|at| has_load(&model.nodes[*at]) && (seen.insert(model.nodes[*at].id) || !are_alike));
                Parts::Members { sums, stations: stations.collect(), are_alike }
            } else {
                Parts::Copies(nodes)
            };
            aggregates.push(Aggregate { id: node.id, name: node.name.clone(), parts });
        }
        aggregates
    }
}
