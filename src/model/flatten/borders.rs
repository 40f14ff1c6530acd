//! What crosses the border of each group with copies, and whether every copy can be given the same.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::{GroupError, Hierarchy};
use crate::model::text::quote;
use crate::model::*;

/// The most links that feeders get so as to choose a copy themselves. Beyond that, they share a router.
const MOST_DIRECT_LINKS: f64 = 10_000.0;

/// How jobs get into the copies of a group.
#[derive(Clone, Copy)]
pub struct Entry {
    pub node: NodeId,
    /// The feeders apply the group's rule themselves, so that a full copy can block them. Otherwise a router does.
    pub is_direct: bool,
}

#[derive(Default)]
struct Crossings {
    feeders: IndexSet<NodeId>,
    entries: IndexSet<NodeId>,
    exits: IndexSet<NodeId>,
    targets: IndexSet<NodeId>,
    /// A diversion has one end, so it needs a router to choose a copy.
    is_diverted_to: bool,
}

struct Checker<'a> {
    network: &'a Network,
    hierarchy: &'a Hierarchy,
    notes: &'a mut Vec<Note>,
}

/// By group with copies. With an error among the `notes`, some are missing.
pub fn entries(network: &Network, hierarchy: &Hierarchy, notes: &mut Vec<Note>) -> HashMap<NodeId, Entry> {
    let mut checker = Checker { network, hierarchy, notes };
    network.classes.iter().for_each(|class| checker.class(class));
    network.nodes.iter().filter(|node| node.group().is_none()).for_each(|node| checker.node(node));
    let (mut crossings, mut entries) = (checker.crossings(), HashMap::new());
    for (node, group) in network.groups() {
        if group.nodes.is_empty() {
            let message = "is a group with no nodes. Put some in it, or delete it.";
            checker.notes.push(Note::warning(Code::Unreachable, message).about(&node.name));
        } else if group.copies.is_some() {
            match checker.entry(node.id, &group.balancing, &crossings.remove(&node.id).unwrap_or_default()) {
                Ok(entry) => _ = entries.insert(node.id, entry),
                Err(why) => checker.object(node.id, why),
            }
        }
    }
    entries
}

impl Checker<'_> {
    fn name(&self, node: NodeId) -> String {
        self.network.node_name(node).to_owned()
    }

    fn object(&mut self, group: NodeId, why: GroupError) {
        self.notes.push(why.about(self.network.node_name(group)));
    }

    fn refuse_groups(&mut self, named: impl IntoIterator<Item = NodeId>, by: &str) {
        for id in named {
            if self.network.node(id).is_some_and(|node| node.group().is_some()) {
                self.object(id, GroupError::Named(quote(by)));
            }
        }
    }

    fn class(&mut self, class: &Class) {
        let (ClassKind::Open { source: start, .. } | ClassKind::Closed { reference: start, .. }) = class.kind;
        self.refuse_groups(class.initial.iter().map(|(node, _)| *node).chain(start), &class.name);
        if let Some(node) = start.filter(|_| class.is_closed())
            && let Some(group) = self.hierarchy.copied_around(node).first()
        {
            self.object(*group, GroupError::Reference { node: self.name(node), class: class.name.clone() });
        }
    }

    fn node(&mut self, node: &Node) {
        let (hierarchy, name, named) = (self.hierarchy, || node.name.clone(), node.named_nodes());
        self.refuse_groups(node.targets().iter().chain(&named).copied(), &node.name);
        if let (NodeKind::Source, Some(group)) = (&node.kind, hierarchy.copied_around(node.id).first()) {
            self.object(*group, GroupError::Source(name()));
        }
        for other in named {
            // A region outside a group limits all its copies together.
            match (node.region(), hierarchy.between(node.id, other).1, hierarchy.between(other, node.id).1) {
                (None, [group, ..], _) => {
                    self.object(*group, GroupError::Ambiguous { from: name(), to: self.name(other) })
                }
                (Some(_), _, [group, ..]) => {
                    self.object(*group, GroupError::CutRegion { region: name(), member: self.name(other) });
                }
                _ => {}
            }
        }
        for to in node.links.iter().filter(|_| matches!(node.kind, NodeKind::Place(_))) {
            let crossed = hierarchy.between(node.id, *to).1.iter().chain(hierarchy.between(*to, node.id).1);
            crossed.for_each(|group| self.object(*group, GroupError::Place(name())));
        }
    }

    fn crossings(&self) -> HashMap<NodeId, Crossings> {
        let mut all: HashMap<NodeId, Crossings> = HashMap::new();
        for (from, to) in self.network.nodes.iter().flat_map(|node| node.links.iter().map(|to| (node.id, *to))) {
            for entered in self.hierarchy.between(from, to).1 {
                let crossings = all.entry(*entered).or_default();
                crossings.feeders.insert(from);
                crossings.entries.insert(to);
            }
            for left in self.hierarchy.between(to, from).1 {
                let crossings = all.entry(*left).or_default();
                crossings.exits.insert(from);
                crossings.targets.insert(to);
            }
        }
        for node in &self.network.nodes {
            for (_, to) in node.diversions() {
                for entered in self.hierarchy.between(node.id, to).1 {
                    let crossings = all.entry(*entered).or_default();
                    crossings.entries.insert(to);
                    crossings.is_diverted_to = true;
                }
            }
        }
        all
    }

    fn entry(&mut self, group: NodeId, rule: &Routing, crossings: &Crossings) -> Result<Entry, GroupError> {
        let (network, hierarchy) = (self.network, self.hierarchy);
        let names = |nodes: &IndexSet<NodeId>| nodes.iter().map(|node| self.name(*node)).collect();
        let entry = crossings.entries.first().and_then(|id| network.node(*id)).ok_or(GroupError::NoEntry)?;
        let feeders: Vec<&Node> = crossings.feeders.iter().filter_map(|id| network.node(*id)).collect();
        let compares = |node: &&&Node| node.links.len() > 1 && node.routing.values().any(Routing::compares_targets);
        if crossings.entries.len() > 1 {
            return Err(GroupError::SeveralEntries(names(&crossings.entries)));
        } else if crossings.exits.len() > 1 && crossings.targets.len() > 1 {
            return Err(GroupError::SeveralExits(names(&crossings.exits)));
        } else if !rule.treats_links_alike() {
            return Err(GroupError::UnfitRule(rule.name()));
        } else if let [_, inner, ..] = hierarchy.between(group, entry.id).1
            && rule.compares_targets()
        {
            return Err(GroupError::BeginsWithCopies(self.name(*inner)));
        } else if !can_judge(rule, entry) {
            return Err(GroupError::BlindRule(entry.name.clone()));
        } else if let Some(feeder) = feeders.iter().find(compares) {
            return Err(GroupError::Compared(feeder.name.clone()));
        }
        for feeder in feeders.iter().filter(|feeder| feeder.links.len() == 1) {
            let is_idle = |own: &Routing| own.treats_links_alike() && own != rule && *own != Routing::Random;
            if feeder.routing.values().any(is_idle) {
                let message = format!(
                    "has a routing rule that does nothing, since {} chooses among its own copies. Set the rule there.",
                    quote(network.node_name(group))
                );
                self.notes.push(Note::warning(Code::InvalidValue, message).about(&feeder.name));
            }
        }
        let can_choose = |feeder: &&Node| {
            let is_plain = |own: &Routing| own.treats_links_alike() || *own == Routing::Disabled;
            (feeder.kind.routes() && feeder.links.len() == 1 && feeder.routing.values().all(is_plain))
                && hierarchy.between(feeder.id, group).1.is_empty()
        };
        let senders: f64 =
            feeders.iter().map(|feeder| hierarchy.copies_in(hierarchy.between(group, feeder.id).1)).sum();
        // Such a rule's memory must be shared by all that send jobs.
        let remembers = matches!(rule, Routing::RoundRobin | Routing::PowerOfK { memory: true, .. });
        let links = senders * f64::from(hierarchy.count(group)) * hierarchy.copies_in(hierarchy.copied_around(group));
        let is_direct = !crossings.is_diverted_to
            && feeders.iter().all(can_choose)
            && (senders == 1.0 || (!remembers && links <= MOST_DIRECT_LINKS));
        let blocks = entry.queue().is_some_and(|queue| queue.when_full.values().any(|rule| *rule == WhenFull::Block));
        match feeders.iter().find(|feeder| feeder.service().is_some()) {
            Some(feeder) if blocks && !is_direct && hierarchy.count(group) > 1 => {
                Err(GroupError::CannotBlock { entry: entry.name.clone(), sender: feeder.name.clone() })
            }
            _ => Ok(Entry { node: entry.id, is_direct }),
        }
    }
}

/// Whether a node has what the rule looks at.
fn can_judge(rule: &Routing, node: &Node) -> bool {
    let counts_jobs = matches!(rule, Routing::ShortestQueue | Routing::PowerOfK { .. });
    let has_line = matches!(node.kind, NodeKind::Acquire(_) | NodeKind::Gate(_) | NodeKind::Place(_));
    !rule.compares_targets() || node.service().is_some() || (counts_jobs && has_line)
}
