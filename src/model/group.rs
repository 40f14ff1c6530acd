//! Groups: named parts of a network, each drawn as one box.

use std::collections::HashSet;
use std::fmt;

use super::{Choice, Expr, Network, Node, NodeId, NodeKind, Routing, limits};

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

/// Which copy of a node: its number in each group with copies that it is in, from the outermost inwards. The default
/// has no numbers, and means the drawn node itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CopyPath([u16; limits::COPY_DEPTH]);

impl CopyPath {
    fn numbers(self) -> impl Iterator<Item = u16> {
        self.0.into_iter().take_while(|number| *number > 0)
    }

    pub fn depth(self) -> usize {
        self.numbers().count()
    }

    pub fn is_copy(self) -> bool {
        self.depth() > 0
    }

    /// Its outermost numbers.
    pub(super) fn first(mut self, depth: usize) -> Self {
        self.0[depth..].fill(0);
        self
    }

    /// One group further in. Copies are numbered from 1.
    pub(super) fn then(mut self, number: u16) -> Self {
        self.0[self.depth()] = number;
        self
    }
}

/// What follows the drawn node's name, as in `Server 2`.
impl fmt::Display for CopyPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.numbers().try_for_each(|number| write!(f, " {number}"))
    }
}

impl Group {
    /// The rules that can choose among copies. The others name single links.
    pub fn rules() -> Vec<Routing> {
        Routing::all().into_iter().filter(Routing::treats_links_alike).collect()
    }
}

impl Routing {
    pub fn treats_links_alike(&self) -> bool {
        use Routing::*;
        match self {
            Random | RoundRobin | ShortestQueue | PowerOfK { .. } => true,
            LeastUtilization(_) | ShortestResponse(_) | FastestService(_) => true,
            Probabilities(_) | Weights(_) | WeightedRoundRobin(_) | ByLoad(_) | Switching(_) => false,
            HitOrMiss | Disabled => false,
        }
    }

    /// Whether it looks at the nodes that it chooses among.
    pub fn compares_targets(&self) -> bool {
        self.treats_links_alike() && !matches!(self, Self::Random | Self::RoundRobin)
    }
}

impl Node {
    pub fn group(&self) -> Option<&Group> {
        if let NodeKind::Group(group) = &self.kind { Some(group) } else { None }
    }
}

impl Network {
    pub fn groups(&self) -> impl Iterator<Item = (&Node, &Group)> {
        self.nodes.iter().filter_map(|node| Some((node, node.group()?)))
    }

    pub fn group_mut(&mut self, id: NodeId) -> Option<&mut Group> {
        if let NodeKind::Group(group) = &mut self.node_mut(id)?.kind { Some(group) } else { None }
    }

    /// The nodes that are in no group.
    pub fn ungrouped(&self) -> Vec<NodeId> {
        let members: HashSet<&NodeId> = self.groups().flat_map(|(_, group)| &group.nodes).collect();
        self.nodes.iter().map(|node| node.id).filter(|id| !members.contains(id)).collect()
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

    /// Whether the node has such a copy when its groups have enough of them.
    pub fn may_have_copy(&self, node: NodeId, copy: CopyPath) -> bool {
        let has_copies = |id: &&NodeId| self.node(**id).and_then(Node::group).is_some_and(|it| it.copies.is_some());
        !copy.is_copy()
            || (self.node(node).is_some_and(|node| node.group().is_none())
                && self.groups_around(node).iter().filter(has_copies).count() == copy.depth())
    }

    /// The drawn node and the copy that a name such as `Server 2` stands for.
    pub fn copy_named(&self, name: &str) -> Option<(NodeId, CopyPath)> {
        let (mut stem, mut numbers) = (name, Vec::new());
        while numbers.len() < limits::COPY_DEPTH {
            let (before, number) = stem.rsplit_once(' ')?;
            numbers.insert(0, number.parse().ok().filter(|number| *number > 0)?);
            stem = before;
            let copy = numbers.iter().copied().fold(CopyPath::default(), CopyPath::then);
            let node = self.nodes.iter().find(|node| node.name == stem && self.may_have_copy(node.id, copy));
            if let Some(node) = node {
                return Some((node.id, copy));
            }
        }
        None
    }
}
