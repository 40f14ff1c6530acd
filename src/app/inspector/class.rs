//! The fields of a class of jobs.

use eframe::egui::Ui;

use super::{edit_class, lists, name_row, process, title};
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Form, Unit};
use crate::model::{Class, ClassId, ClassKind, Color, Network, Node, NodeId, NodeKind};

pub fn show(ui: &mut Ui, network: &mut Network, id: ClassId) {
    edit_class(ui, network, id, |ui, form, class| {
        title(ui, if class.is_closed() { "Closed class" } else { "Open class" });
        let others = form.network.classes.iter().filter(|other| other.id != id);
        name_row(ui, &mut class.name, others.map(|other| other.name.as_str()));
        entry_node(ui, form.network, class);
        let priority = ("Priority", "The larger is served first, at stations that serve by priority.");
        form.number(ui, priority, &mut class.priority, Unit::Plain);
        let deadline = ("Deadline", "A job is due to finish this long after it arrives, or begins its cycle.");
        form.optional(ui, deadline, &mut class.deadline, Unit::Time, "none");
    });
    color(ui, network, id);
    edit_class(ui, network, id, |ui, form, class| {
        widgets::section(ui, if class.is_closed() { "Jobs" } else { "Arrivals" });
        load(ui, form, class);
        initial_jobs(ui, form, class);
    });
    ui.add_space(8.0);
    if ui.button("Delete class").clicked() {
        network.forget_class(id);
    }
}

/// Its arrivals or its population.
pub fn load(ui: &mut Ui, form: &mut Form, class: &mut Class) {
    match &mut class.kind {
        ClassKind::Open { arrivals, .. } => {
            process::show(ui, form, arrivals);
            let is_used = class.batch != Default::default() || class.schedule.is_some();
            widgets::fold(ui, "Batches and schedule", is_used, |ui| {
                lists::count(ui, form, ("Batch size", "The jobs that each arrival brings."), &mut class.batch);
                lists::schedule(ui, form, &mut class.schedule);
            });
        }
        ClassKind::Closed { population, .. } => {
            form.number(ui, ("Population", "The number of jobs that circulate."), population, Unit::Count);
        }
    }
}

fn entry_node(ui: &mut Ui, network: &Network, class: &mut Class) {
    let nodes = network.nodes.iter().filter(|node| class.may_start_at(node)).map(|node| (node.id, &node.name));
    let options = widgets::or_none("Automatic", nodes);
    let cycle = "A cycle ends with each return to this node. By default it is a delay, if the class visits one.";
    let (label, node) = match &mut class.kind {
        ClassKind::Open { source, .. } => (("Source", "Where its jobs enter."), source),
        ClassKind::Closed { reference, .. } => (("Reference", cycle), reference),
    };
    widgets::choice_row(ui, label, node, options);
}

fn color(ui: &mut Ui, network: &mut Network, class: ClassId) {
    let [red, green, blue, _] = Tokens::of(ui).class(network, class).to_array();
    let mut rgb = [red, green, blue];
    if widgets::row(ui, "Colour", "", |ui| ui.name_inputs("Colour", |ui| ui.color_edit_button_srgb(&mut rgb))).changed()
    {
        network.layout.colors.insert(class, Color(rgb));
    }
}

fn initial_jobs(ui: &mut Ui, form: &mut Form, class: &mut Class) {
    let network = form.network;
    let is_free = |node: &&Node| {
        (node.service().is_some() || matches!(node.kind, NodeKind::Place(_)))
            && class.initial.iter().all(|(taken, _)| *taken != node.id)
    };
    let free: Vec<(NodeId, &str)> =
        network.nodes.iter().filter(is_free).map(|node| (node.id, node.name.as_str())).collect();
    let added = widgets::section_with(ui, "Jobs at the start", |ui| widgets::adder(ui, "+ At node", &free));
    class.initial.extend(added.map(|node| (node, 1.0.into())));
    class.initial.retain_mut(|(node, jobs)| {
        let name = network.node_name(*node);
        let label = format!("At {name}");
        let controls = |ui: &mut Ui| {
            widgets::before_icon(ui, |ui| form.bare_number(ui, &label, jobs, Unit::Count));
            widgets::icon(ui, "×", &format!("Remove the jobs at {name}"))
        };
        !widgets::row(ui, &label, "", |ui| ui.horizontal_top(controls).inner).clicked()
    });
    if class.is_closed() {
        widgets::hint(ui, "Jobs that are not placed here start at the reference node.");
    }
}
