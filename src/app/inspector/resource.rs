//! The fields of regions and pools, and of the nodes that use a pool.

use eframe::egui::Ui;

use super::{lists, per_class};
use crate::app::widgets::{self, Form, Unit};
use crate::model::*;

pub fn region(ui: &mut Ui, form: &mut Form, region: &mut Region) {
    let capacity = ("Capacity", "The most jobs inside, each counted with its weight.");
    form.limit(ui, capacity, &mut region.capacity, Unit::Count);
    let memory = ("Memory", "The most that the sizes of the jobs inside add up to.");
    form.limit(ui, memory, &mut region.memory, Unit::Plain);
    per_class::show(ui, form, "A job that doesn't fit", &mut region.drops, |ui, _, drops| {
        let rules = [(false, "Waits outside", "Its sender carries on."), (true, "Is dropped", "It is lost.")];
        widgets::choice_row(ui, ("When full", ""), drops, rules);
    });
    let plain = Region {
        nodes: region.nodes.clone(),
        capacity: region.capacity.clone(),
        memory: region.memory.clone(),
        drops: region.drops.clone(),
        ..Region::default()
    };
    widgets::fold(ui, "Limits by class", *region != plain, |ui| limits_by_class(ui, form, region));
}

fn limits_by_class(ui: &mut Ui, form: &mut Form, region: &mut Region) {
    let Region { capacity_each, memory_each, weight, size, groups, .. } = region;
    per_class::limit(ui, form, ("Class capacity", "For each class alone."), capacity_each, Unit::Count);
    per_class::limit(ui, form, ("Class memory", "For each class alone."), memory_each, Unit::Plain);
    per_class::number(ui, form, ("Weight", "What a job counts against a capacity."), weight, Unit::Plain);
    per_class::number(ui, form, ("Size", "What a job takes of the memory."), size, Unit::Plain);
    let new = |_: &[ClassGroup]| Some(ClassGroup::default());
    lists::cards(ui, "Group", groups, new, |ui, group| {
        lists::classes(ui, form.network, &mut group.classes, true);
        form.limit(ui, ("Capacity", "For these classes together."), &mut group.capacity, Unit::Count);
        form.limit(ui, ("Memory", "For these classes together."), &mut group.memory, Unit::Plain);
    });
}

pub fn members(ui: &mut Ui, network: &mut Network, id: NodeId) {
    let Some(members) = network.region_mut(id).map(|region| region.nodes.clone()) else { return };
    let others = network.nodes.iter().filter(|node| node.fits_in_region() && !members.contains(&node.id));
    let others: Vec<(NodeId, &str)> = others.map(|node| (node.id, node.name.as_str())).collect();
    if let Some(node) = widgets::section_with(ui, "Nodes inside", |ui| widgets::adder(ui, "+ Node", &others)) {
        network.put_in_region(node, id);
    }
    for member in members {
        let name = network.node_name(member);
        if widgets::removable(ui, name, &format!("Take {name} out of the region")) {
            network.region_mut(id).into_iter().for_each(|region| region.nodes.retain(|node| *node != member));
        }
    }
}

pub fn pool(ui: &mut Ui, network: &Network, pool: &mut Option<NodeId>) {
    if network.pools().next().is_none() {
        return widgets::complaint(ui, "The model has no pool. Add one from the palette.");
    }
    let named = network.pools().map(|pool| (pool, network.node_name(pool)));
    widgets::choice_row(ui, ("Pool", ""), pool, widgets::or_none("The only one", named));
}

pub fn acquire(ui: &mut Ui, form: &mut Form, acquire: &mut Acquire) {
    pool(ui, form.network, &mut acquire.pool);
    per_class::number(ui, form, ("Units", "How many a job takes."), &mut acquire.units, Unit::Count);
    let room = ("Waiting room", "A job that would have to wait beyond this many is dropped.");
    form.limit(ui, room, &mut acquire.capacity, Unit::Count);
}
