//! Making and dissolving groups, and moving nodes between them.

use crate::model::*;

/// Why some nodes can't become a group.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum GroupingError {
    #[error("Select the nodes for the group first.")]
    NoNodes,
    #[error("These nodes are in different groups. Select nodes of one group, or whole groups.")]
    DifferentGroups,
}

impl Network {
    /// The new group lies at the middle of its members, in the group that they were in. A region brings its members.
    pub fn make_group(&mut self, nodes: &[NodeId]) -> Result<NodeId, GroupingError> {
        let chosen = self.outermost(nodes);
        let outer = self.group_of(*chosen.first().ok_or(GroupingError::NoNodes)?);
        if chosen.iter().any(|id| self.group_of(*id) != outer) {
            return Err(GroupingError::DifferentGroups);
        }
        let members: Vec<NodeId> = chosen.iter().flat_map(|id| self.with_region_beside(*id)).collect();
        let places = || members.iter().filter_map(|id| self.layout.places.get(id));
        let middle = |along: fn(&Place) -> i32| {
            let ends = places().map(along).min().zip(places().map(along).max());
            ends.map_or(0.0, |(low, high)| f64::midpoint(low.into(), high.into()))
        };
        let place = Place::at(middle(|place| place.x), middle(|place| place.y));
        let group = self.add_node("Group", NodeKind::Group(Group::default()), place);
        self.move_to_group(&[group], outer);
        self.move_to_group(&members, Some(group));
        Ok(group)
    }

    /// These nodes, less those that are within a group among them.
    pub(super) fn outermost(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let is_outermost = |id: &NodeId| self.groups_around(*id).iter().all(|group| !nodes.contains(group));
        nodes.iter().copied().filter(|id| self.node(*id).is_some()).filter(is_outermost).collect()
    }

    /// Removes the group, and leaves its members once, in the group that it was in.
    pub fn ungroup(&mut self, group: NodeId) {
        let Some(members) = self.node(group).and_then(Node::group).map(|group| group.nodes.clone()) else { return };
        self.move_to_group(&members, self.group_of(group));
        self.forget_node(group);
    }

    /// Takes the node out of any other group. A region brings its members. A group can't be put within itself.
    pub fn put_in_group(&mut self, member: NodeId, group: NodeId) {
        if self.may_join_group(member, group) {
            let moved = self.with_region_beside(member).into_iter().filter(|id| self.may_join_group(*id, group));
            self.move_to_group(&moved.collect::<Vec<_>>(), Some(group));
        }
    }

    /// Moves the node to the group around its own, if there is one.
    pub fn take_out_of_group(&mut self, member: NodeId) {
        if let Some(group) = self.group_of(member) {
            self.move_to_group(&self.with_region_beside(member), self.group_of(group));
        }
    }

    pub fn may_join_group(&self, member: NodeId, group: NodeId) -> bool {
        let exist = self.node(member).is_some() && self.node(group).is_some_and(|node| node.group().is_some());
        exist && member != group && !self.groups_around(group).contains(&member)
    }

    /// The node, and if it is a region, its members as they are drawn beside it: themselves, or the groups they are in.
    fn with_region_beside(&self, id: NodeId) -> Vec<NodeId> {
        let level = self.group_of(id);
        let beside = |member: &NodeId| {
            std::iter::once(*member).chain(self.groups_around(*member)).find(|id| self.group_of(*id) == level)
        };
        let members = self.node(id).and_then(Node::region).into_iter().flat_map(|region| &region.nodes);
        std::iter::once(id).chain(members.filter_map(beside)).collect()
    }

    /// With `None`, to the top level.
    pub(super) fn move_to_group(&mut self, members: &[NodeId], to: Option<NodeId>) {
        for node in &mut self.nodes {
            let NodeKind::Group(group) = &mut node.kind else { continue };
            if Some(node.id) != to {
                group.nodes.retain(|id| !members.contains(id));
                continue;
            }
            for member in members {
                if !group.nodes.contains(member) {
                    group.nodes.push(*member);
                }
            }
        }
        self.avoid_names_of_copies(&self.with_members(members));
    }

    /// After these nodes have been added or given copies: a `Queue 2` beside copies of `Queue` becomes `Queue B`.
    pub fn avoid_names_of_copies(&mut self, changed: &[NodeId]) {
        if self.groups().all(|(_, group)| group.copies.is_none()) {
            return;
        }
        for index in 0..self.nodes.len() {
            let is_meant =
                |(copied, _): &(NodeId, CopyPath)| changed.contains(copied) || changed.contains(&self.nodes[index].id);
            let Some((copied, _)) = self.copy_named(&self.nodes[index].name).filter(is_meant) else { continue };
            let letters = (1..).flat_map(|length| ('B'..='Z').map(move |letter| letter.to_string().repeat(length)));
            let mut names = letters.map(|letters| format!("{} {letters}", self.node_name(copied)));
            self.nodes[index].name =
                names.find(|name| self.nodes.iter().all(|node| node.name != *name)).unwrap_or_default();
        }
    }

    /// Puts a node that lies between two others into the innermost group that has them both, unless it is there.
    pub(super) fn group_between(&mut self, from: NodeId, to: NodeId, node: NodeId) {
        let around = self.groups_around(to);
        let shared = self.groups_around(from).into_iter().find(|group| around.contains(group));
        if let Some(group) = shared.filter(|group| !self.groups_around(node).contains(group)) {
            self.put_in_group(node, group);
        }
    }
}
