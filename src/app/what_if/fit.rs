//! Fitting: the knobs that best match measured points, with the points over the model's curves.

use std::path::PathBuf;

use eframe::egui::{Label, RichText, ScrollArea, Ui};

use super::verdict::verdict;
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Figure, pickers, tiles};
use crate::files::figure::Plot;
use crate::files::findings;
use crate::model::{Fitting, Network, Severity};
use crate::study::fit::{Fitted, percent};

const NOTES_SHOWN: usize = 4;
const RANGE_END: f32 = 52.0;
const LEAST_PLOT: f32 = 170.0;

/// In place of the fit, until there are measurements. Gives the file that was chosen.
pub fn offer(ui: &mut Ui) -> Option<PathBuf> {
    ui.add_space(8.0);
    ui.heading("Fit the model to measurements");
    ui.label(
        "Open a table with a row for each load that was measured, and columns such as users, throughput (req/s), \
         response time (ms) and CPU %.",
    );
    ui.add_space(8.0);
    widgets::file_from(&widgets::primary(ui, "Open measurements…"))
}

pub fn controls(ui: &mut Ui, network: &Network, fitting: &mut Fitting) {
    widgets::section(ui, "Columns");
    widgets::pairing(ui, network, &mut fitting.columns);
    fitting.vary.retain(|range| fitting.columns.iter().all(|column| column.knob() != Some(&range.knob)));
    let spare = fitting.spare_knobs(network);
    let names = Vec::from_iter(spare.iter().map(|knob| knob.text(network)));
    let options = Vec::from_iter(spare.into_iter().zip(names.iter().map(String::as_str)));
    let added = widgets::section_with(ui, "Knobs to fit, from and to", |ui| widgets::adder(ui, "+ Knob", &options));
    fitting.vary.extend(added.map(|knob| Fitting::likely_range(knob, network)));
    fitting.vary.retain_mut(|range| {
        let name = range.knob.text(network);
        let line = |ui: &mut Ui| {
            let width = ui.available_width() - 2.0 * (RANGE_END + ui.spacing().item_spacing.x);
            let is_removed =
                widgets::narrow(ui, width, |ui| widgets::removable(ui, &name, &format!("Don't fit {name}")));
            for (end, value) in [("from", &mut range.low), ("to", &mut range.high)] {
                widgets::narrow(ui, RANGE_END, |ui| widgets::plain_number(ui, &format!("{name} {end}"), value));
            }
            !is_removed
        };
        ui.horizontal_top(line).inner
    });
    if fitting.vary.is_empty() {
        widgets::hint(ui, "With none, the model is compared with the measurements as it stands.");
    }
    ui.add_space(8.0);
    pickers::method(ui, &mut fitting.method);
}

pub fn show(
    ui: &mut Ui,
    network: &mut Network,
    (fitting, fitted): (&Fitting, &Fitted),
    plots: &[Plot],
    is_current: bool,
) {
    let subject = if fitting.vary.is_empty() { "The model" } else { "The fit" };
    let text = format!("{subject} is typically {} off the measurements", percent(fitted.error));
    verdict(ui, &text, network, &fitting.settings(&fitted.found.values), is_current);
    ScrollArea::vertical().show(ui, |ui| {
        if let [heading, lines @ ..] = &findings::fit::knobs(fitting, fitted, network).lines[..]
            && !lines.is_empty()
        {
            tiles::table(ui, "estimates", heading, |ui| lines.iter().for_each(|line| tiles::cells(ui, line.clone())));
        }
        let notes = fitted.found.results.notes.iter();
        for note in notes.filter(|note| note.severity != Severity::Info || note.code() == "fit").take(NOTES_SHOWN) {
            let (sign, color) = Tokens::of(ui).severity(note.severity);
            ui.add(Label::new(RichText::new(format!("{sign} {}", note.message())).size(12.0).color(color)).wrap());
        }
        ui.add_space(6.0);
        let rows = plots.chunks(2);
        let height = (ui.available_height() / rows.len() as f32 - ui.spacing().item_spacing.y).max(LEAST_PLOT);
        for (index, row) in rows.enumerate() {
            let draw = |ui: &mut Ui, plot: &Plot| _ = Figure::new(plot).panel_of(plots).height(height).show(ui);
            ui.push_id(index, |ui| match row {
                [left, right] => tiles::halves(ui, |first, second| (draw(first, left), draw(second, right)).0),
                _ if plots.len() == 1 => draw(ui, &row[0]),
                _ => tiles::halves(ui, |first, _| draw(first, &row[0])),
            });
        }
    });
}
