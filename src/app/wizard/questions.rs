//! The wizard's pages on what to ask of the model: the measures to be sure of, and a what-if study.

use eframe::egui::{Grid, Ui};

use crate::app::tables::stations;
use crate::app::widgets::{self, Entry, Form, Unit};
use crate::model::knob::Knob;
use crate::model::{Axis, Measure, Network, Quantity, Question, Study, Sweep, Values, unused_name};
use crate::results::words;

const MAIN: [Measure; 4] = [Measure::ResponseTime, Measure::Throughput, Measure::Jobs, Measure::Utilization];
const STUDY: &str = "What if";

pub fn measures(ui: &mut Ui, network: &mut Network) {
    ui.label("Every measure is collected. Tick those that a simulation must get to the precision; with none, it waits for all the main ones.");
    let mut settings = network.simulation.clone();
    let form = &mut Form::new(network, "");
    widgets::narrow(ui, 300.0, |ui| {
        for (name, field) in [("Precision", &mut settings.precision), ("Confidence", &mut settings.confidence)] {
            widgets::row(ui, name, "", |ui| form.cell(ui, name, field, Unit::Probability));
        }
    });
    ui.add_space(6.0);
    Grid::new("watched").spacing([22.0, 2.0]).show(ui, |ui| {
        ui.label("");
        MAIN.into_iter()
            .for_each(|measure| _ = ui.weak(words::measure(measure, false)).on_hover_text(measure.explanation()));
        ui.end_row();
        for node in std::iter::once(None).chain(stations(network).map(Some)) {
            let place = node.map_or("System", |node| &node.name);
            ui.label(widgets::shortened(place, 24));
            for measure in MAIN.into_iter().filter(|measure| node.is_some() || *measure != Measure::Utilization) {
                let quantity = Quantity::new(measure, node.map(|node| node.id), None);
                let mut is_watched = settings.watch.contains(&quantity);
                let name = format!("{} at {place}", words::measure(measure, false));
                if ui.checkbox(&mut is_watched, "").accessible_name(name).changed() {
                    settings.watch.retain(|other| *other != quantity);
                    settings.watch.extend(is_watched.then_some(quantity));
                }
            }
            ui.end_row();
        }
    });
    network.simulation = settings;
}

/// The knobs that people sweep most, each with a name and a range.
fn suggestions(network: &Network) -> Vec<(String, Axis)> {
    let range =
        |knob: Knob, from: f64, to: f64, points: usize| Axis { knob, values: Values::Range { from, to, points } };
    let mut found = Vec::new();
    if let Some(jobs) = network.reading(&Knob::Population).filter(|_| Knob::Population.check(network).is_ok()) {
        found.push(("The population".to_owned(), range(Knob::Population, 1.0, (2.0 * jobs).max(10.0), 20)));
    }
    if let [first, _, ..] = network.classes.iter().filter(|class| class.is_closed()).collect::<Vec<_>>()[..] {
        found.push(("The mix of the classes".to_owned(), range(Knob::ClassShare(first.id), 0.05, 0.95, 19)));
    }
    if network.classes.iter().any(|class| !class.is_closed()) {
        found.push(("The arrival rates".to_owned(), range(Knob::RateScale, 0.1, 1.5, 15)));
    }
    found
}

/// A name for the wizard's study that none of the model's own has.
pub fn study_name(network: &Network) -> String {
    unused_name(STUDY, " ", network.studies.iter().map(|study| study.name.as_str()))
}

/// Adds, edits or removes the study of this name. It is at the front of the model's list.
pub fn what_if(ui: &mut Ui, network: &mut Network, study_name: &str) {
    let is_ours = |study: &Study| study.name == study_name;
    ui.label("What do you want to vary? The curves open when you finish, and the study is saved with the model.");
    let ours = network.studies.first().filter(|study| is_ours(study));
    let present = ours.and_then(|study| study.sweep()?.over.first()).map(|axis| axis.knob.clone());
    let mut chosen = None;
    if ui.radio(present.is_none(), "Nothing").clicked() {
        network.studies.retain(|study| !is_ours(study));
    }
    for (name, axis) in suggestions(network) {
        if ui.radio(present.as_ref() == Some(&axis.knob), name).clicked() {
            chosen = Some(axis);
        }
    }
    ui.add_space(6.0);
    widgets::narrow(ui, 380.0, |ui| {
        let mut knob = present;
        let knobs = Knob::all(network).into_iter().map(|knob| (Some(knob.clone()), knob.text(network), ""));
        if widgets::choice_row(ui, ("Any knob", ""), &mut knob, knobs)
            && let Some(knob) = knob
        {
            let now = network.reading(&knob).filter(|now| *now > 0.0).unwrap_or(1.0);
            let (from, to) = if knob.counts(network) { (1.0, (2.0 * now).max(10.0)) } else { (now / 4.0, now * 1.5) };
            chosen = Some(Axis { knob, values: Values::Range { from, to, points: 11 } });
        }
        if let Some(axis) = chosen {
            network.studies.retain(|study| !is_ours(study));
            network.studies.insert(0, Study::new(study_name, Question::Sweep(Sweep::over(vec![axis]))));
        }
        if let Some(Study { question: Question::Sweep(sweep), .. }) =
            network.studies.first_mut().filter(|study| is_ours(study))
            && let Some(Axis { values: Values::Range { from, to, points }, .. }) = sweep.over.first_mut()
        {
            widgets::row(ui, "From", "", |ui| widgets::plain_number(ui, "From", from));
            widgets::row(ui, "To", "", |ui| widgets::plain_number(ui, "To", to));
            widgets::row(ui, "Points", "", |ui| Entry::named("Points").whole(ui, points, 0..=u32::MAX as usize));
        }
    });
}

/// Renames in `model` what has been renamed between two drafts, since `take_questions_of` goes by the names.
pub fn follow_renames(before: &Network, after: &Network, model: &mut Network) {
    for node in &mut model.nodes {
        if let Some(now) = before.nodes.iter().find(|old| old.name == node.name).and_then(|old| after.node(old.id)) {
            node.name.clone_from(&now.name);
        }
    }
    for class in &mut model.classes {
        let old = before.classes.iter().find(|old| old.name == class.name);
        if let Some(now) = old.and_then(|old| after.class(old.id)) {
            class.name.clone_from(&now.name);
        }
    }
}
