//! Places for nodes that have none: columns in the direction of flow, with loops going back.

use std::collections::HashMap;

use petgraph::visit::DfsPostOrder;

use super::{ClassKind, Network, NodeId, NodeKind, Place};

const COLUMN_WIDTH: f64 = 200.0;
const ROW_HEIGHT: f64 = 140.0;

impl Network {
    /// Lays out the nodes without a place, below any that have one.
    pub fn complete_layout(&mut self) {
        if self.nodes.iter().all(|node| self.layout.places.contains_key(&node.id)) {
            return;
        }
        let columns = self.columns();
        let tallest = columns.iter().map(Vec::len).max().unwrap_or(1) as f64;
        let lowest = self.layout.places.values().map(|place| f64::from(place.y)).reduce(f64::max);
        let top = lowest.map_or(0.0, |y| y + ROW_HEIGHT);
        for (column, members) in columns.iter().enumerate() {
            let margin = (tallest - members.len() as f64) / 2.0;
            for (row, node) in members.iter().enumerate() {
                let place = Place::at(column as f64 * COLUMN_WIDTH, top + (margin + row as f64) * ROW_HEIGHT);
                self.layout.places.entry(*node).or_insert(place);
            }
        }
    }

    /// Each node goes one column past the furthest node that feeds it, links that close a loop aside.
    fn columns(&self) -> Vec<Vec<NodeId>> {
        let order = self.flow_order();
        let rank: HashMap<NodeId, usize> = order.iter().enumerate().map(|(rank, id)| (*id, rank)).collect();
        let mut depth = vec![0; order.len()];
        let mut columns: Vec<Vec<NodeId>> = Vec::new();
        for (from, id) in order.iter().enumerate() {
            let links = self.node(*id).into_iter().flat_map(|node| &node.links);
            for to in links.filter_map(|to| rank.get(to).copied()).filter(|to| *to > from) {
                depth[to] = depth[to].max(depth[from] + 1);
            }
            columns.resize(columns.len().max(depth[from] + 1), Vec::new());
            columns[depth[from]].push(*id);
        }
        columns
    }

    /// The nodes so that only links that close a loop point backwards: the reverse postorder of a search from
    /// where jobs start.
    pub fn flow_order(&self) -> Vec<NodeId> {
        let having = |wanted: fn(&NodeKind) -> bool| self.nodes.iter().filter(move |n| wanted(&n.kind)).map(|n| n.id);
        let references = self.classes.iter().filter_map(|class| match class.kind {
            ClassKind::Closed { reference, .. } => reference,
            ClassKind::Open { .. } => None,
        });
        let roots = having(|kind| *kind == NodeKind::Source)
            .chain(references)
            .chain(having(|kind| matches!(kind, NodeKind::Delay(_))))
            .chain(having(|_| true));

        let graph = self.link_graph();
        let (mut search, mut finished) = (DfsPostOrder::empty(&graph), Vec::new());
        for root in roots.filter(|id| self.node(*id).is_some()) {
            search.move_to(root);
            finished.extend(std::iter::from_fn(|| search.next(&graph)));
        }
        finished.reverse();
        finished
    }
}
