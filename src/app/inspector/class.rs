//! The fields of a class of jobs.

use eframe::egui::Ui;

use super::{edit_class, lists, name_row, process, title};
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Form, Unit};
use crate::model::{Choice, Class, ClassId, ClassKind, Color, Network, Node, NodeId, NodeKind, Profile};

pub fn show(ui: &mut Ui, network: &mut Network, id: ClassId) {
    edit_class(ui, network, id, |ui, form, class| {
        title(ui, if class.is_closed() { "Closed class" } else { "Open class" });
        let others = form.network.classes.iter().filter(|other| other.id != id);
        name_row(ui, &mut class.name, others.map(|other| other.name.as_str()));
        home(ui, form.network, class);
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
                schedule(ui, form, &mut class.schedule);
            });
        }
        ClassKind::Closed { population, .. } => {
            form.number(ui, ("Population", "The number of jobs that circulate."), population, Unit::Count);
        }
    }
}

pub fn schedule(ui: &mut Ui, form: &mut Form, schedule: &mut Option<Profile>) {
    let mut name = schedule.as_ref().map(Choice::name);
    let kinds = Profile::all().into_iter().map(|kind| (Some(kind.name()), kind.name().to_owned(), kind.explanation()));
    let options = [(None, "Steady".to_owned(), "")].into_iter().chain(kinds);
    if widgets::choice_row(ui, ("Schedule", "How the rate changes with the time."), &mut name, options) {
        *schedule = Profile::all().into_iter().find(|kind| Some(kind.name()) == name);
    }
    let period = match schedule {
        Some(Profile::Steps { steps, period }) => {
            lists::pairs(ui, form, [("From time", Unit::Time), ("Factor", Unit::Plain)], steps);
            period
        }
        Some(Profile::Formula { factor, period }) => {
            widgets::hint(ui, "The rate is multiplied by this formula in the time t:");
            widgets::Entry::named("Factor").show(ui, factor, ToString::to_string, str::parse);
            period
        }
        None => return,
    };
    form.optional(ui, ("Repeats after", ""), period, Unit::Time, "never");
}

fn home(ui: &mut Ui, network: &Network, class: &mut Class) {
    let nodes = |fits: fn(&Node) -> bool| {
        let named =
            network.nodes.iter().filter(move |node| fits(node)).map(|node| (Some(node.id), node.name.clone(), ""));
        [(None, "Automatic".to_owned(), "")].into_iter().chain(named)
    };
    match &mut class.kind {
        ClassKind::Open { source, .. } => widgets::choice_row(
            ui,
            ("Source", "Where its jobs enter."),
            source,
            nodes(|node| node.kind == NodeKind::Source),
        ),
        ClassKind::Closed { reference, .. } => {
            let help = "A cycle ends with each return to this node. By default it is a delay, if the class visits one.";
            let is_on_the_way = |node: &Node| node.fits_in_region();
            widgets::choice_row(ui, ("Reference", help), reference, nodes(is_on_the_way))
        }
    };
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
