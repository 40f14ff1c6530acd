//! Which groups each node is in, and how many copies they have.

use std::collections::HashMap;

use super::GroupError;
use crate::model::*;

#[derive(Clone, Debug, Default)]
pub struct Hierarchy {
    /// By node: the groups around it from the outermost inwards, and those of them that have copies.
    around: HashMap<NodeId, (Vec<NodeId>, Vec<NodeId>)>,
    counts: HashMap<NodeId, u32>,
}

impl Hierarchy {
    /// It also refuses a model that its copies would make too large.
    pub(super) fn new(network: &Network) -> Result<Self, Note> {
        let (mut hierarchy, mut parents, scope) = (Self::default(), HashMap::new(), network.scope());
        for (node, group) in network.groups() {
            for member in &group.nodes {
                if let Some(other) = parents.insert(*member, node.id).filter(|other| *other != node.id) {
                    let both = [network.node_name(other).to_owned(), node.name.clone()];
                    return Err(GroupError::InTwoGroups(both).about(network.node_name(*member)));
                }
            }
            if let Some(copies) = &group.copies {
                let count = scope.count(copies, 1).map_err(|why| GroupError::Count(why).about(&node.name))?;
                hierarchy.counts.insert(node.id, count);
            }
        }
        for node in &network.nodes {
            let mut around = Vec::new();
            while let Some(outer) = parents.get(around.first().unwrap_or(&node.id)) {
                if around.contains(outer) {
                    return Err(GroupError::WithinItself.about(network.node_name(*outer)));
                } else if around.len() == limits::GROUP_DEPTH {
                    return Err(GroupError::TooDeep.about(&node.name));
                }
                around.insert(0, *outer);
            }
            let copied: Vec<NodeId> = around.iter().copied().filter(|group| hierarchy.has_copies(*group)).collect();
            if let Some(group) = copied.get(limits::COPY_DEPTH) {
                return Err(GroupError::CopiesTooDeep.about(network.node_name(*group)));
            }
            hierarchy.around.insert(node.id, (around, copied));
        }
        let real = network.nodes.iter().filter(|node| node.group().is_none());
        let size: f64 = real.map(|node| hierarchy.copies_in(hierarchy.copied_around(node.id))).sum();
        match network.groups().map(|(node, _)| node).max_by_key(|node| hierarchy.count(node.id)) {
            Some(largest) if size > limits::NODES as f64 => Err(GroupError::TooManyNodes(size).about(&largest.name)),
            _ => Ok(hierarchy),
        }
    }

    pub fn has_copies(&self, group: NodeId) -> bool {
        self.counts.contains_key(&group)
    }

    pub fn count(&self, group: NodeId) -> u32 {
        self.counts.get(&group).copied().unwrap_or(1)
    }

    /// From the outermost inwards.
    pub fn around(&self, node: NodeId) -> &[NodeId] {
        self.around.get(&node).map_or(&[], |(all, _)| all)
    }

    /// The same, of the groups that have copies.
    pub fn copied_around(&self, node: NodeId) -> &[NodeId] {
        self.around.get(&node).map_or(&[], |(_, copied)| copied)
    }

    /// How many times a node stands that is within these groups.
    pub fn copies_in(&self, groups: &[NodeId]) -> f64 {
        groups.iter().map(|group| f64::from(self.count(*group))).product()
    }

    /// The groups with copies around `to`: those that `from` is in too, and those that lie between them.
    pub fn between(&self, from: NodeId, to: NodeId) -> (&[NodeId], &[NodeId]) {
        let (ours, theirs) = (self.copied_around(from), self.copied_around(to));
        theirs.split_at(ours.iter().zip(theirs).take_while(|(ours, theirs)| ours == theirs).count())
    }
}
