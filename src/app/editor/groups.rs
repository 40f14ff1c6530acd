//! Going into groups and out of them, and what the editor does differently there.

use eframe::egui::{Button, Pos2, Ui};

use super::{Editor, Selection};
use crate::app::widgets;
use crate::drawing::{arrange, centre};
use crate::model::{Network, Node, NodeId, NodeKind};

/// Of the groups around the open one, in the path above the drawing.
const MOST_IN_PATH: usize = 3;

impl Editor {
    /// With `None`, the top level.
    pub(super) fn open(&mut self, group: Option<NodeId>) {
        if std::mem::replace(&mut self.group, group) != group {
            (self.selection, self.inline) = (Selection::default(), None);
            self.let_go();
            self.fit();
        }
    }

    pub(super) fn leave_group(&mut self, network: &Network) {
        let Some(group) = self.group else { return };
        self.open(network.group_of(group));
        self.selection = Selection::node(group);
    }

    /// A node that is chosen elsewhere, as in the list of problems, is shown where it is.
    pub(super) fn follow_selection(&mut self, network: &Network) {
        if self.group.is_some_and(|group| network.node(group).and_then(Node::group).is_none()) {
            self.open(None);
        }
        if let Some(level) = self.selection.nodes.first().map(|node| network.group_of(*node)) {
            let selection = std::mem::take(&mut self.selection);
            self.open(level);
            self.selection = selection;
        }
    }

    pub(super) fn make_group(&mut self, network: &mut Network) {
        // The selection is all on one level, so it can always be grouped.
        if let Ok(group) = network.make_group(&self.selection.nodes) {
            // The middle of nodes that lie far apart may be another node's place.
            let (members, middle) = (network.with_members(&[group]), centre(network.layout.places[&group]));
            let mut others =
                self.scene.figures.iter().filter(|figure| figure.frame.is_none() && !members.contains(&figure.id));
            if others.any(|figure| figure.footprint.expand(50.0).contains(middle)) {
                network.layout.places.remove(&group);
                crate::drawing::arrange::complete(network);
            }
            self.selection = Selection::node(group);
        }
    }

    pub(super) fn ungroup(&mut self, network: &mut Network) {
        let mut freed = Vec::new();
        for id in std::mem::take(&mut self.selection.nodes) {
            let group = network.node(id).and_then(Node::group).filter(|group| group.copies.is_none());
            let Some(members) = group.map(|group| group.nodes.clone()) else {
                continue;
            };
            arrange::unfold(network, id);
            network.ungroup(id);
            freed.extend(members);
        }
        self.selection = Selection::nodes(freed);
    }

    /// Puts new nodes in the open group, unless they came in a group of their own.
    pub(super) fn adopt(&self, nodes: &[NodeId], network: &mut Network) -> Vec<NodeId> {
        let outermost: Vec<NodeId> = nodes.iter().copied().filter(|node| network.group_of(*node).is_none()).collect();
        self.group.into_iter().for_each(|group| outermost.iter().for_each(|node| network.put_in_group(*node, group)));
        outermost
    }

    /// Moves nodes into a closed group, to free places there.
    pub(super) fn drop_into(&mut self, group: NodeId, nodes: &[NodeId], network: &mut Network) {
        for node in nodes {
            network.put_in_group(*node, group);
            network.layout.places.remove(node);
        }
        arrange::complete(network);
        self.selection = Selection::node(group);
    }

    /// The group whose box is at a point, unless it is among these nodes.
    pub(super) fn box_at(&self, point: Pos2, except: &[NodeId], network: &Network) -> Option<NodeId> {
        let under = self.scene.figures.iter().filter(|figure| figure.symbol_rect().contains(point));
        under
            .map(|figure| figure.id)
            .find(|id| !except.contains(id) && network.node(*id).and_then(Node::group).is_some())
    }

    /// The way from the top level to the open group, with a button for each step back.
    pub(super) fn path(&mut self, ui: &mut Ui, network: &Network, open: NodeId) {
        ui.spacing_mut().item_spacing.x = 2.0;
        let around = network.groups_around(open).into_iter().take(MOST_IN_PATH).rev();
        for level in std::iter::once(None).chain(around.map(Some)) {
            let name = level.map_or("Whole model", |group| network.node_name(group));
            let button = ui.add(Button::new(widgets::shortened(name, 18)).frame_when_inactive(false));
            if button.accessible_name(format!("Back to {name}")).clicked() {
                self.open(level);
            }
            ui.weak("›");
        }
        ui.add_space(4.0);
        ui.strong(widgets::shortened(network.node_name(open), 24));
        if self.scene.copies > 1.0 {
            ui.weak(format!(" one of {} copies", self.scene.copies))
                .on_hover_text("The answers here are the means over the copies.");
        }
    }
}

/// The link that is meant by one between two figures. At a group's box it leaves from the group's exit, or goes to its
/// entry.
pub fn link_between(network: &Network, from: NodeId, to: NodeId) -> (NodeId, NodeId) {
    let inside = |id: NodeId| -> Vec<&Node> {
        let members = network.node(id).and_then(Node::group).map(|_| network.with_members(&[id])).unwrap_or_default();
        members
            .into_iter()
            .filter_map(|member| network.node(member))
            .filter(|node| !node.kind.is_resource() && node.group().is_none())
            .collect()
    };
    let (senders, receivers) = (inside(from), inside(to));
    let is_among = |nodes: &[&Node], id: NodeId| nodes.iter().any(|node| node.id == id);
    // One that already crosses the border, or else one that has no link there yet.
    let exit = senders
        .iter()
        .filter(|node| node.has_exit())
        .max_by_key(|node| (node.links.iter().any(|to| !is_among(&senders, *to)), node.links.is_empty()));
    let entry = receivers.iter().filter(|node| node.kind != NodeKind::Source).min_by_key(|node| {
        let feeders = network.feeders(node.id);
        (feeders.iter().all(|from| is_among(&receivers, *from)), !feeders.is_empty())
    });
    (exit.map_or(from, |node| node.id), entry.map_or(to, |node| node.id))
}
