//! Groups: named parts of a network, each drawn as one box.

use super::{Expr, Network, Node, NodeId, NodeKind, Routing};

/// It has no links of its own. Links run between the real nodes, and some of them cross its border.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Group {
    /// Its direct members, which may be groups. A node is directly in one group at most.
    pub nodes: Vec<NodeId>,
    /// How many times the members stand side by side. With `None` they are there once, under their own names.
    pub copies: Option<Expr>,
    /// How a job chooses among the copies.
    pub balancing: Routing,
}

impl Node {
    pub fn group(&self) -> Option<&Group> {
        if let NodeKind::Group(group) = &self.kind { Some(group) } else { None }
    }
}

impl Network {
    pub fn group_mut(&mut self, id: NodeId) -> Option<&mut Group> {
        if let NodeKind::Group(group) = &mut self.node_mut(id)?.kind { Some(group) } else { None }
    }

    /// The innermost group that a node is in.
    pub fn group_of(&self, member: NodeId) -> Option<NodeId> {
        let holds = |node: &&Node| node.group().is_some_and(|group| group.nodes.contains(&member));
        self.nodes.iter().find(holds).map(|node| node.id)
    }

    /// The groups that a node is in, from the innermost outwards.
    pub fn groups_around(&self, member: NodeId) -> Vec<NodeId> {
        let mut groups = Vec::new();
        // A file may have groups that hold each other.
        while let Some(outer) = self.group_of(*groups.last().unwrap_or(&member)).filter(|id| !groups.contains(id)) {
            groups.push(outer);
        }
        groups
    }
}
