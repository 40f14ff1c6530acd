//! The fields of a node.

use eframe::egui::Ui;

use super::{
    cache, class, edit_class, edit_node, fork, group, name_row, per_class, petri, process, queue, resource, routing,
    title,
};
use crate::app::widgets::{self, Entry, Form, Unit};
use crate::model::*;

pub fn show(ui: &mut Ui, network: &mut Network, id: NodeId) {
    let has_copies = |network: &Network| network.node(id).and_then(Node::group).is_some_and(|it| it.copies.is_some());
    let had_copies = has_copies(network);
    edit_node(ui, network, id, |ui, form, node| {
        title(ui, node.kind.name()).on_hover_text(node.kind.explanation());
        let others = form.network.nodes.iter().filter(|other| other.id != id);
        name_row(ui, &mut node.name, others.map(|other| other.name.as_str()));
        settings(ui, form, node);
        petri::enabling(ui, form, node);
    });
    if has_copies(network) && !had_copies {
        network.avoid_names_of_copies(&network.with_members(&[id]));
    }
    match network.node(id).map(|node| &node.kind) {
        Some(NodeKind::Group(_)) => group::members(ui, network, id),
        Some(NodeKind::State(_)) => {
            widgets::section(ui, "The whole diagram");
            widgets::chain_kind(ui, network);
        }
        Some(NodeKind::Source) => arrivals(ui, network, id),
        Some(NodeKind::Place(_)) => petri::tokens(ui, network, id),
        Some(NodeKind::Region(_)) => resource::members(ui, network, id),
        _ => {}
    }
    edit_node(ui, network, id, routing::show);
    links(ui, network, id);
}

pub fn settings(ui: &mut Ui, form: &mut Form, node: &mut Node) {
    let Node { id, kind, links, .. } = node;
    match kind {
        NodeKind::Queue(queue) => queue::show(ui, form, queue),
        NodeKind::Delay(delay) => self::delay(ui, form, delay),
        NodeKind::ClassSwitch(switch) => fork::class_switch(ui, form, switch),
        NodeKind::Fork(Fork { split, limit }) => {
            let help = "The most jobs between this fork and their join. The others wait here.";
            form.limit(ui, ("Jobs at once", help), limit, Unit::Count);
            fork::split(ui, form, split, links);
        }
        NodeKind::Join(Join { wait_for }) => fork::join(ui, form, wait_for),
        NodeKind::Scaler(Scaler { wait_for, split }) => {
            fork::join(ui, form, wait_for);
            fork::split(ui, form, split, links);
        }
        NodeKind::Semaphore(Semaphore { threshold }) => {
            per_class::number(ui, form, ("Threshold", "The tasks of one job that open it."), threshold, Unit::Count);
        }
        NodeKind::Logger(Logger { file }) => {
            let entry = Entry { name: "Log file", hint: "the node's name", suffix: "" };
            widgets::row(ui, "File", "A name without a folder. Loggers may share one.", |ui| entry.text(ui, file));
            widgets::hint(ui, "After a simulation, choose Write the loggers' files in the Run menu.");
        }
        NodeKind::Place(place) => petri::place(ui, form, place),
        NodeKind::Transition(transition) => petri::transition(ui, form, transition, *id),
        NodeKind::Pool(Pool { capacity }) => {
            form.number(ui, ("Units", "Threads, connections or locks."), capacity, Unit::Count);
            widgets::hint(ui, "Jobs take units at an acquire node, and give them back at a release node.");
        }
        NodeKind::Acquire(acquire) => resource::acquire(ui, form, acquire),
        NodeKind::Release(Release { pool }) => resource::pool(ui, form.network, pool),
        NodeKind::Region(region) => resource::region(ui, form, region),
        NodeKind::Gate(Gate { rate, depth, room }) => {
            form.number(ui, ("Rate", "The most jobs that pass per unit of time, in the long run."), rate, Unit::Rate);
            let help = "The most jobs that pass at once after a lull. With 1, jobs are evenly spaced.";
            form.number(ui, ("Burst", help), depth, Unit::Plain);
            let help = "The most jobs that wait. With 0, a job that can't pass at once is turned away.";
            form.limit(ui, ("Waiting room", help), room, Unit::Count);
        }
        NodeKind::Group(group) => group::copies(ui, form, group),
        NodeKind::Cache(cache) => cache::show(ui, form, cache),
        NodeKind::State(state) => super::state::show(ui, form, state, links),
        NodeKind::Source | NodeKind::Router | NodeKind::Sink => {}
    }
}

fn delay(ui: &mut Ui, form: &mut Form, delay: &mut Delay) {
    let roles = widgets::or_none("If it is the reference", [(true, "Yes"), (false, "No")]);
    let help = "Thinking is left out of a closed class's response time, and counted in its cycle time.";
    widgets::choice_row(ui, ("Thinking", help), &mut delay.thinking, roles);
    per_class::show(ui, form, "Time spent", &mut delay.service, process::show);
    widgets::fold(ui, "Time by load", delay.service_by_load != PerClass::default(), |ui| {
        widgets::hint(ui, "The time depends on the jobs present when it starts. A field may use their number, n.");
        queue::times_by_load(ui, form, &mut delay.service_by_load);
    });
}

/// Linking without the pointer.
fn links(ui: &mut Ui, network: &mut Network, from: NodeId) {
    let Some(node) = network.node(from).filter(|node| node.has_exit()) else { return };
    let targets = node.targets();
    widgets::fold(ui, "Links", false, |ui| {
        for to in targets {
            let name = network.node_name(to);
            if widgets::removable(ui, &format!("To {name}"), &format!("Remove the link to {name}")) {
                network.unlink(from, to);
            }
        }
        let free = network.nodes.iter().filter(|node| network.check_link(from, node.id).is_ok());
        let free: Vec<(NodeId, &str)> = free.map(|node| (node.id, node.name.as_str())).collect();
        widgets::adder(ui, "+ Link", &free).into_iter().for_each(|to| network.link(from, to));
    });
}

fn arrivals(ui: &mut Ui, network: &mut Network, source: NodeId) {
    for id in network.entering_at(source) {
        edit_class(ui, network, id, |ui, form, class| {
            widgets::section(ui, &format!("Arrivals of {}", widgets::shortened(&class.name, 24)));
            class::load(ui, form, class);
        });
    }
    ui.add_space(4.0);
    if ui.button("+ Class that arrives here").clicked() {
        network.add_open_class(Some(source));
    }
}
