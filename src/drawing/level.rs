//! What one drawing of a network shows: the top level or the inside of a group, with each group in it as one box.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::Link;
use crate::model::{Network, Node, NodeId, NodeKind};

pub struct Level<'a> {
    pub nodes: Vec<&'a Node>,
    /// For each node that is drawn here or is within a box here, the position in `nodes` of what stands for it.
    shown_as: HashMap<NodeId, usize>,
}

/// Where a line ends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Terminus {
    /// By its position in the level.
    Inside(usize),
    /// A node outside the open group.
    Outside(NodeId),
}

impl<'a> Level<'a> {
    pub fn new(network: &'a Network, group: Option<NodeId>) -> Self {
        let members = |id: NodeId| network.node(id).and_then(Node::group).map_or(&[][..], |group| &group.nodes);
        let grouped: HashSet<&NodeId> = match group {
            Some(group) => members(group).iter().collect(),
            None => network.nodes.iter().filter_map(Node::group).flat_map(|group| &group.nodes).collect(),
        };
        let nodes: Vec<&Node> =
            network.nodes.iter().filter(|node| grouped.contains(&node.id) == group.is_some()).collect();
        let mut shown_as: HashMap<NodeId, usize> = nodes.iter().map(|node| node.id).zip(0..).collect();
        let mut unopened: Vec<(NodeId, usize)> = nodes.iter().map(|node| node.id).zip(0..).collect();
        while let Some((id, index)) = unopened.pop() {
            for member in members(id) {
                if !shown_as.contains_key(member) {
                    shown_as.insert(*member, index);
                    unopened.push((*member, index));
                }
            }
        }
        Self { nodes, shown_as }
    }

    pub fn position(&self, node: NodeId) -> Option<usize> {
        self.shown_as.get(&node).copied()
    }

    /// The network's links that are seen here, by the ends of the line that stands for them.
    pub fn links(&self, network: &Network) -> IndexMap<[Terminus; 2], Vec<Link>> {
        let mut lines: IndexMap<_, Vec<Link>> = IndexMap::new();
        let links = network.nodes.iter().flat_map(|node| node.targets().into_iter().map(|to| (node.id, to)));
        for (from, to) in links.filter(|(_, to)| network.node(*to).is_some()) {
            match [from, to].map(|id| self.position(id).map_or(Terminus::Outside(id), Terminus::Inside)) {
                [Terminus::Outside(_), Terminus::Outside(_)] => {}
                [Terminus::Inside(a), Terminus::Inside(b)] if a == b && self.nodes[a].id != from => {}
                ends => lines.entry(ends).or_default().push((from, to)),
            }
        }
        lines
    }

    /// The positions of each pool and of the nodes that acquire or release it.
    pub fn ties(&self, network: &Network) -> Vec<[usize; 2]> {
        let pools: Vec<NodeId> = network.pools().collect();
        let only = pools.first().copied().filter(|_| pools.len() == 1);
        let tie = |node: &Node| {
            let pool = match &node.kind {
                NodeKind::Acquire(acquire) => acquire.pool,
                NodeKind::Release(release) => release.pool,
                _ => return None,
            };
            Some([self.position(pool.or(only)?)?, self.position(node.id)?]).filter(|[pool, user]| pool != user)
        };
        let mut ties: Vec<[usize; 2]> = network.nodes.iter().filter_map(tie).collect();
        ties.sort_unstable();
        ties.dedup();
        ties
    }

    pub fn into_positions(self) -> HashMap<NodeId, usize> {
        self.shown_as
    }
}
