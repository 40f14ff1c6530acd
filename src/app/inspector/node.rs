//! The fields of a node, or of several at once.

use eframe::egui::Ui;

use super::{class, edit_class, edit_node, name_row, per_class, process, routing, title};
use crate::app::editor::kind_name;
use crate::app::widgets::{self, Form, Unit};
use crate::model::{Delay, Discipline, Network, Node, NodeId, NodeKind, Queue};

const DISCIPLINES: [(Discipline, &str, &str); 5] = [
    (Discipline::FirstCome, "First come", "The job that has waited longest is served next."),
    (Discipline::LastCome, "Last come", "The newest job is served next. No service is interrupted."),
    (Discipline::Sharing, "Processor sharing", "All jobs present are served at once, sharing the servers equally."),
    (Discipline::Priority, "Priority", "The class with the larger priority goes first. No service is interrupted."),
    (Discipline::PriorityLastCome, "Priority, last come", "By priority, and the newest first among equals."),
];

pub fn show(ui: &mut Ui, network: &mut Network, id: NodeId) {
    edit_node(ui, network, id, |ui, form, node| {
        title(ui, kind_name(&node.kind));
        let others = form.network.nodes.iter().filter(|other| other.id != id);
        name_row(ui, &mut node.name, others.map(|other| other.name.as_str()));
        settings(ui, form, &mut node.kind);
    });
    if network.sources().any(|source| source == id) {
        arrivals(ui, network, id);
    }
    edit_node(ui, network, id, routing::show);
}

fn settings(ui: &mut Ui, form: &mut Form, kind: &mut NodeKind) {
    match kind {
        NodeKind::Queue(queue) => self::queue(ui, form, queue),
        NodeKind::Delay(delay) => self::delay(ui, form, delay),
        NodeKind::Source | NodeKind::Router | NodeKind::Sink => {}
    }
}

fn queue(ui: &mut Ui, form: &mut Form, queue: &mut Queue) {
    form.number(ui, ("Servers", "They share one waiting line."), &mut queue.servers, Unit::Count);
    let capacity =
        ("Capacity", "The most jobs that it holds, waiting and in service. A job that finds it full is dropped.");
    form.optional(ui, capacity, &mut queue.capacity, Unit::Count, "unlimited");
    per_class::show(ui, form, "Service time", &mut queue.service, process::show);
    per_class::show(ui, form, "Order of service", &mut queue.discipline, |ui, _, discipline| {
        let options = DISCIPLINES.map(|(discipline, name, help)| (discipline, name.to_owned(), help));
        widgets::choice_row(ui, ("Discipline", ""), discipline, options);
    });
    if queue.discipline.shared == Discipline::Sharing || !queue.speeds.is_empty() {
        let help = "Load dependence: the work done per unit of time with 1, 2, 3 … jobs present. The last holds from there on.";
        form.list(ui, ("Speeds", help), &mut queue.speeds, Unit::Plain);
    }
}

fn delay(ui: &mut Ui, form: &mut Form, delay: &mut Delay) {
    let roles = [(None, "If it is the reference"), (Some(true), "Yes"), (Some(false), "No")];
    let help = "Thinking is left out of a closed class's response time, and counted in its cycle time.";
    widgets::choice_row(
        ui,
        ("Thinking", help),
        &mut delay.thinking,
        roles.map(|(role, name)| (role, name.to_owned(), "")),
    );
    per_class::show(ui, form, "Time spent", &mut delay.service, process::show);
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

/// Shows the first node's fields. What is changed there is given to each node of its kind.
pub fn several(ui: &mut Ui, network: &mut Network, nodes: &[NodeId]) {
    title(ui, &format!("{} nodes", nodes.len()));
    let mut chosen = nodes.iter().filter_map(|id| network.node(*id));
    let Some(before) = chosen.find(|node| node.service().is_some()).cloned() else { return };
    let kind = kind_name(&before.kind).to_lowercase();
    widgets::hint(ui, &format!("These are the fields of {}. A change goes to every selected {kind}.", before.name));
    edit_node(ui, network, before.id, |ui, form, node| settings(ui, form, &mut node.kind));
    let Some(after) = network.node(before.id).filter(|after| **after != before).cloned() else { return };
    for node in network.nodes.iter_mut().filter(|node| nodes.contains(&node.id)) {
        spread(&before, &after, node);
    }
}

fn spread(before: &Node, after: &Node, target: &mut Node) {
    fn follow<T: Clone + PartialEq>(before: &T, after: &T, target: &mut T) {
        if before != after {
            target.clone_from(after);
        }
    }
    /// Fails to compile if a field is left out.
    macro_rules! each_field {
        ($kind:ident, $before:expr, $after:expr, $target:expr, [$($field:ident),*]) => {{
            let $kind { $($field),* } = $target;
            $(follow(&$before.$field, &$after.$field, $field);)*
        }};
    }
    match (&before.kind, &after.kind, &mut target.kind) {
        (NodeKind::Queue(before), NodeKind::Queue(after), NodeKind::Queue(target)) => {
            each_field!(Queue, before, after, target, [servers, capacity, discipline, service, speeds]);
        }
        (NodeKind::Delay(before), NodeKind::Delay(after), NodeKind::Delay(target)) => {
            each_field!(Delay, before, after, target, [service, thinking]);
        }
        _ => {}
    }
}
