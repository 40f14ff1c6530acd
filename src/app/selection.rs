//! What the inspector shows and the commands act on.

use crate::drawing::Link;
use crate::model::{ClassId, Network, NodeId};

/// Some nodes, or one link, class or note. With nothing selected, the inspector shows the model.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub nodes: Vec<NodeId>,
    pub link: Option<Link>,
    pub class: Option<ClassId>,
    /// By its position in the layout.
    pub annotation: Option<usize>,
}

impl Selection {
    pub fn node(node: NodeId) -> Self {
        Self::nodes(vec![node])
    }

    pub fn nodes(nodes: Vec<NodeId>) -> Self {
        Self { nodes, ..Self::default() }
    }

    pub fn link(from: NodeId, to: NodeId) -> Self {
        Self { link: Some((from, to)), ..Self::default() }
    }

    pub fn class(class: ClassId) -> Self {
        Self { class: Some(class), ..Self::default() }
    }

    pub fn annotation(index: usize) -> Self {
        Self { annotation: Some(index), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn toggle(&mut self, node: NodeId) {
        let mut nodes = std::mem::take(&mut self.nodes);
        match nodes.iter().position(|other| *other == node) {
            Some(index) => drop(nodes.remove(index)),
            None => nodes.push(node),
        }
        *self = Self::nodes(nodes);
    }

    /// Lets go of what is no longer in the model, as after an undo.
    pub fn prune(&mut self, network: &Network) {
        self.nodes.retain(|node| network.node(*node).is_some());
        self.link.take_if(|(from, to)| network.node(*from).is_none_or(|node| !node.targets().contains(to)));
        self.class.take_if(|class| network.class(*class).is_none());
        self.annotation.take_if(|index| *index >= network.layout.annotations.len());
    }

    pub fn delete(self, network: &mut Network) {
        self.nodes.into_iter().for_each(|node| network.remove_node(node));
        self.link.into_iter().for_each(|(from, to)| network.unlink(from, to));
        self.class.into_iter().for_each(|class| network.forget_class(class));
        self.annotation.into_iter().for_each(|index| _ = network.layout.annotations.remove(index));
    }
}
