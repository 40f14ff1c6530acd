//! The order in which jobs pass the nodes.

use petgraph::visit::DfsPostOrder;

use super::{ClassKind, Network, NodeId, NodeKind};

impl Network {
    /// Every node, from the likeliest to be where jobs start. Some come more than once.
    pub fn flow_starts(&self) -> impl Iterator<Item = NodeId> {
        let having = |wanted: fn(&NodeKind) -> bool| self.nodes.iter().filter(move |n| wanted(&n.kind)).map(|n| n.id);
        let references = self.classes.iter().filter_map(|class| match class.kind {
            ClassKind::Closed { reference, .. } => reference,
            ClassKind::Open { .. } => None,
        });
        having(|kind| *kind == NodeKind::Source)
            .chain(references.filter(|id| self.node(*id).is_some()))
            .chain(having(|kind| matches!(kind, NodeKind::Delay(_))))
            .chain(having(|_| true))
    }

    /// The nodes so that only links that close a loop point backwards: the reverse postorder of a search from
    /// where jobs start.
    pub fn flow_order(&self) -> Vec<NodeId> {
        let graph = self.link_graph();
        let (mut search, mut finished) = (DfsPostOrder::empty(&graph), Vec::new());
        for root in self.flow_starts() {
            search.move_to(root);
            finished.extend(std::iter::from_fn(|| search.next(&graph)));
        }
        finished.reverse();
        finished
    }
}
