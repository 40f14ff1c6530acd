//! The model's own fields, shown while nothing is selected: its name, its classes and how it is simulated.

use eframe::egui::{Button, TextEdit, Ui};

use super::{class, edit_class, title};
use crate::app::selection::Selection;
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Entry, Form, Unit};
use crate::model::{Network, TimeOfDay};
use crate::study::Method;

pub fn show(ui: &mut Ui, network: &mut Network, selection: &mut Selection) {
    title(ui, "Model");
    let name = Entry { name: "Model name", hint: "Untitled", suffix: "" };
    widgets::row(ui, "Name", "", |ui| name.text(ui, &mut network.name));
    widgets::time_unit(ui, &mut network.time_unit);
    let solvers = Method::all().filter(|method| matches!(method, Method::Solver(solver) if solver.gives_values()));
    let named = solvers.map(|method| (Some(method.name().to_owned()), method.name(), ""));
    let options = [(None, "Automatic", widgets::pickers::BEST_METHOD)].into_iter().chain(named);
    let help = "The method to try first, if it takes the model as it is.";
    widgets::choice_row(ui, ("Method", help), &mut network.method, options);
    let description = TextEdit::multiline(&mut network.description).hint_text("Description").desired_rows(1);
    ui.add(description.desired_width(f32::INFINITY).margin(6)).accessible_name("Description");
    if network.is_state_diagram() && network.classes.is_empty() {
        widgets::chain_kind(ui, network);
    } else {
        classes(ui, network, selection);
    }
    ui.add_space(4.0);
    widgets::fold(ui, "Simulation", false, |ui| simulation(ui, network));
}

fn classes(ui: &mut Ui, network: &mut Network, selection: &mut Selection) {
    let kinds = [(false, "Open: jobs arrive and leave"), (true, "Closed: a fixed number circulates")];
    if let Some(is_closed) = widgets::section_with(ui, "Classes", |ui| widgets::adder(ui, "+ Class", &kinds)) {
        let source = network.sources().next();
        *selection =
            Selection::class(if is_closed { network.add_closed_class() } else { network.add_open_class(source) });
    }
    for id in network.classes.iter().map(|class| class.id).collect::<Vec<_>>() {
        edit_class(ui, network, id, |ui, form, class| {
            ui.horizontal(|ui| {
                widgets::dot(ui, Tokens::of(ui).class(form.network, id));
                let name = Button::new(widgets::shortened(&class.name, 24)).frame_when_inactive(false);
                if ui.add(name).accessible_name(format!("Edit {}", class.name)).clicked() {
                    *selection = Selection::class(id);
                }
                ui.weak(if class.is_closed() { "closed" } else { "open" });
            });
            if class.is_closed() {
                class::load(ui, form, class);
            }
        });
    }
}

fn simulation(ui: &mut Ui, network: &mut Network) {
    let mut settings = network.simulation.clone();
    let mut form = Form::new(network, "");
    let precision = ("Precision", "It stops when each interval's half-width is within this share of its value.");
    form.number(ui, precision, &mut settings.precision, Unit::Probability);
    let confidence = ("Confidence", "How often an interval holds the true value.");
    form.number(ui, confidence, &mut settings.confidence, Unit::Probability);
    widgets::row(ui, "Seed", "The same seed gives the same result.", |ui| {
        Entry::named("Seed").whole(ui, &mut settings.seed, 0..=u64::MAX)
    });
    let horizon = ("Horizon", "Simulate exactly this long, with no early stop.");
    form.optional(ui, horizon, &mut settings.horizon, Unit::Time, "to the precision");
    let warmup = ("Warm-up", "The simulated time to discard at the start.");
    form.optional(ui, warmup, &mut settings.warmup, Unit::Time, "detected");
    let replications = ("Replications", "Independent runs, which are pooled.");
    form.optional(ui, replications, &mut settings.replications, Unit::Count, "automatic");
    form.optional(ui, ("Time limit", "In seconds on the clock."), &mut settings.max_seconds, Unit::Plain, "none");
    let (name, help) = ("Starts at", "The time of day at the start. Plots against time then show the clock.");
    let mut starts_at = form.network.starts_at;
    widgets::row(ui, name, help, |ui| {
        let spell = |time: &Option<TimeOfDay>| time.map(String::from).unwrap_or_default();
        let refusal = |_| widgets::EntryError::Refused("write hours and minutes, as in 08:30.");
        let read = |text: &str| (!text.is_empty()).then(|| text.parse().map_err(refusal)).transpose();
        Entry { name, hint: "no time of day", suffix: "" }.show(ui, &mut starts_at, spell, read)
    });
    let limit = ("Response limit", "Gives the probability that a response takes longer than this.");
    form.optional(ui, limit, &mut settings.response_limit, Unit::Time, "none");
    let limit =
        ("Wait limit", "Gives the service level: the share of the arrivals that start service within this time.");
    form.optional(ui, limit, &mut settings.wait_limit, Unit::Time, "none");
    if !settings.watch.is_empty() {
        widgets::hint(ui, "It stops when these are precise, instead of all the main measures:");
    }
    settings.watch.retain(|quantity| {
        let text = quantity.text(form.network);
        !widgets::removable(ui, &text, &format!("Don't wait for {text}"))
    });
    network.parameters.extend(form.promoted);
    (network.simulation, network.starts_at) = (settings, starts_at);
}
