//! The main answers in a narrow column, for the views that don't show the drawing.

use eframe::egui::{Grid, Label, RichText, Ui};

use crate::app::answers::{Answers, Emphasis};
use crate::app::theme::Tokens;
use crate::app::widgets;
use crate::model::{Code, Measure, Network, Severity};
use crate::results::{Kind, words};
use crate::sorting::Order;

const STATIONS_SHOWN: usize = 60;

pub fn summary(ui: &mut Ui, network: &Network, answers: &Answers) {
    let (answer, tokens) = (answers.leading(), Tokens::of(ui));
    widgets::section_with(ui, "Answers", |ui| {
        let row = answer.results.rows.first().filter(|_| !answers.is_outdated());
        ui.weak(match row {
            Some(row) if row.kind == Kind::Simulated => row.kind.name().to_owned(),
            Some(row) => format!("{}, by {}", row.kind.name(), row.method),
            None => String::new(),
        })
    });
    let mut notes: Vec<_> = answers.notes.iter().filter(|note| note.severity != Severity::Info).collect();
    notes.order_by_key(|note| (note.severity, note.code != Code::Unstable));
    for note in notes.into_iter().take(3) {
        let (sign, color) = tokens.severity(note.severity);
        ui.add(Label::new(RichText::new(format!("{sign} {}", note.message())).small().color(color)).wrap());
    }
    if answers.is_outdated() {
        return drop(ui.weak("Solving…"));
    }
    let headline = |measure: Measure, node: Option<&str>| {
        let mut values = answers.values(measure, node, None).into_iter();
        values.find(|(_, emphasis)| *emphasis == Emphasis::Headline).map(|(row, _)| row)
    };
    let cell = |ui: &mut Ui, measure: Measure, node: Option<&str>| {
        let Some(row) = headline(measure, node) else { return drop(ui.label("")) };
        let text = answers.spell(row, network);
        let color = if row.kind == Kind::Simulated { tokens.simulated } else { tokens.accent };
        let name = format!("{} at {}: {text}", words::row_title(row, network), node.unwrap_or("System"));
        ui.label(RichText::new(text).size(12.0).color(color)).accessible_name(name);
    };
    ui.spacing_mut().interact_size.y = 18.0;
    Grid::new("system").spacing([12.0, 2.0]).show(ui, |ui| {
        let main = [Measure::UserResponseTime, Measure::ResponseTime, Measure::Throughput];
        let of_states = [Measure::AbsorptionTime, Measure::TotalReward, Measure::RewardRate];
        let main = if network.is_state_diagram() { of_states } else { main };
        let rows = main.into_iter().filter_map(|measure| headline(measure, None));
        for row in rows.filter(|row| !words::is_repeat(row.key(), network)) {
            ui.label(RichText::new(words::row_title(row, network)).size(12.0));
            cell(ui, row.measure, None);
            ui.end_row();
        }
    });
    ui.add_space(8.0);
    let nodes = || network.queues().chain(network.states().map(|(node, _)| node));
    let has_rows = !answer.is_empty() && nodes().next().is_some();
    let columns: &[(&str, Measure)] = match network.is_state_diagram() {
        true => &[("Probability", Measure::Probability)],
        false => &[("Utilization", Measure::Utilization), ("Response", Measure::ResponseTime)],
    };
    Grid::new("stations").spacing([12.0, 2.0]).show(ui, |ui| {
        for title in [""].into_iter().chain(columns.iter().map(|(title, _)| *title)).filter(|_| has_rows) {
            ui.label(RichText::new(title).size(12.0).weak());
        }
        ui.end_row();
        for node in nodes().filter(|_| has_rows).take(STATIONS_SHOWN) {
            ui.label(RichText::new(widgets::shortened(&node.name, 12)).size(12.0));
            columns.iter().for_each(|(_, measure)| cell(ui, *measure, Some(&node.name)));
            ui.end_row();
        }
    });
}
