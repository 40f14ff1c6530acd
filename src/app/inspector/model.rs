//! The model's own fields, shown while nothing is selected: its name, its classes and how it is simulated.

use eframe::egui::{Button, TextEdit, Ui};

use super::{class, edit_class, title};
use crate::app::classroom::lesson;
use crate::app::editor::Selection;
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Entry, Form, Unit};
use crate::model::Network;
use crate::study::Method;

pub fn show(ui: &mut Ui, network: &mut Network, selection: &mut Selection) {
    if network.lesson.is_some() {
        lesson::read(ui, network);
        ui.separator();
    }
    // With the same id whether or not a lesson is above, so that writing one doesn't lose the keyboard.
    ui.push_id("model", |ui| fields(ui, network, selection));
}

fn fields(ui: &mut Ui, network: &mut Network, selection: &mut Selection) {
    title(ui, "Model");
    widgets::row(ui, "Name", "", |ui| {
        Entry { name: "Model name", hint: "Untitled", suffix: "" }
            .show(ui, &mut network.name, String::clone, |text| Ok(text.to_owned()))
    });
    let help = "What the model's times are counted in, such as s, ms or min. Changing it converts no number.";
    widgets::row(ui, "Time unit", help, |ui| {
        Entry::named("Time unit").name(ui, &mut network.time_unit, std::iter::empty())
    });
    let solvers = Method::all().filter(|method| matches!(method, Method::Solver(solver) if solver.gives_values()));
    let named = solvers.map(|method| (Some(method.name().to_owned()), method.name().to_owned(), ""));
    let options =
        [(None, "Automatic".to_owned(), "Exact if it can be, or else a close approximation, or else simulated.")]
            .into_iter()
            .chain(named);
    widgets::choice_row(
        ui,
        ("Method", "The method to try first, if it takes the model as it is."),
        &mut network.method,
        options,
    );
    let description = TextEdit::multiline(&mut network.description).hint_text("Description").desired_rows(1);
    ui.add(description.desired_width(f32::INFINITY).margin(6)).accessible_name("Description");
    classes(ui, network, selection);
    ui.add_space(4.0);
    widgets::fold(ui, "Simulation", false, |ui| simulation(ui, network));
    widgets::fold(ui, "Lesson", false, |ui| lesson::write(ui, network));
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
    form.number(
        ui,
        ("Confidence", "How often an interval holds the true value."),
        &mut settings.confidence,
        Unit::Probability,
    );
    widgets::row(ui, "Seed", "The same seed gives the same result.", |ui| {
        let read = |text: &str| text.parse().map_err(|_| "give a whole number, 0 or more.".to_owned());
        Entry::named("Seed").show(ui, &mut settings.seed, u64::to_string, read)
    });
    form.optional(
        ui,
        ("Horizon", "Simulate exactly this long, with no early stop."),
        &mut settings.horizon,
        Unit::Time,
        "to the precision",
    );
    form.optional(
        ui,
        ("Warm-up", "The simulated time to discard at the start."),
        &mut settings.warmup,
        Unit::Time,
        "detected",
    );
    form.optional(
        ui,
        ("Replications", "Independent runs, which are pooled."),
        &mut settings.replications,
        Unit::Count,
        "automatic",
    );
    form.optional(ui, ("Time limit", "In seconds on the clock."), &mut settings.max_seconds, Unit::Plain, "none");
    let limit = ("Response limit", "Gives the probability that a response takes longer than this.");
    form.optional(ui, limit, &mut settings.response_limit, Unit::Time, "none");
    if !settings.watch.is_empty() {
        widgets::hint(ui, "It stops when these are precise, instead of all the main measures:");
    }
    settings.watch.retain(|quantity| {
        let text = quantity.text(form.network);
        let row = ui.horizontal(|ui| {
            let is_dropped = widgets::icon(ui, "×", &format!("Don't wait for {text}")).clicked();
            ui.add(eframe::egui::Label::new(text).truncate());
            is_dropped
        });
        !row.inner
    });
    network.parameters.extend(form.promoted);
    network.simulation = settings;
}
