//! The fields of a group: its copies, the rule that chooses among them, and its members.

use eframe::egui::Ui;

use super::routing;
use crate::app::widgets::{self, Form, Unit};
use crate::model::text::rounded;
use crate::model::*;

pub fn copies(ui: &mut Ui, form: &mut Form, group: &mut Group) {
    let help = "How many times its nodes stand side by side. It needs one entry and one exit for that.";
    form.optional(ui, ("Copies", help), &mut group.copies, Unit::Count, "none");
    if group.copies.is_none() {
        return;
    }
    widgets::hint(ui, "To ungroup it, empty this field first.");
    widgets::section(ui, "Choice of a copy");
    routing::rule(ui, form, &mut group.balancing, Group::rules(), &[]);
    if group.balancing.compares_targets() {
        widgets::hint(ui, "The rule looks at the first node of each copy.");
    }
}

pub fn members(ui: &mut Ui, network: &mut Network, id: NodeId) {
    let Some(members) = network.group_mut(id).map(|group| group.nodes.clone()) else { return };
    let beside: Vec<NodeId> = match network.group_of(id).and_then(|outer| network.node(outer)?.group()) {
        Some(outer) => outer.nodes.clone(),
        None => network.ungrouped(),
    };
    let others: Vec<_> =
        beside.into_iter().filter(|node| *node != id).map(|node| (node, network.node_name(node))).collect();
    if let Some(node) = widgets::section_with(ui, "Nodes inside", |ui| widgets::adder(ui, "+ Node", &others)) {
        network.put_in_group(node, id);
    }
    for member in members {
        let name = network.node_name(member);
        if widgets::removable(ui, name, &format!("Take {name} out of the group")) {
            network.take_out_of_group(member);
        }
    }
    copy_settings(ui, network, id);
}

/// What has been set for one copy alone, by a file or a study.
fn copy_settings(ui: &mut Ui, network: &mut Network, id: NodeId) {
    if network.copy_settings.is_empty() {
        return;
    }
    let inside = network.with_members(&[id]);
    let is_ours = |index: &usize| network.copy_settings[*index].0.nodes().any(|(_, node)| inside.contains(&node));
    let ours: Vec<usize> = (0..network.copy_settings.len()).filter(is_ours).collect();
    if !ours.is_empty() {
        widgets::section(ui, "Set for one copy");
    }
    for index in ours {
        let (knob, value) = &network.copy_settings[index];
        let name = knob.text(network);
        if widgets::removable(ui, &format!("{name} = {}", rounded(*value, 6)), &format!("Remove the setting of {name}"))
        {
            network.copy_settings.remove(index);
            return;
        }
    }
}
