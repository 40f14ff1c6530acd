//! What a study has to say: its conclusion, and remarks on it.

use eframe::egui::{Align, Label, Layout, RichText, Ui};

use crate::app::theme::Tokens;
use crate::app::widgets;
use crate::files::report::Report;
use crate::model::knob::Knob;
use crate::model::{Network, Severity};

/// With the button that gives the model the `settings`. An outdated conclusion can't be applied.
pub fn verdict(ui: &mut Ui, text: &str, network: &mut Network, settings: &[(Knob, f64)], is_current: bool) {
    let is_new = settings.iter().any(|(knob, value)| network.reading(knob) != Some(*value));
    if headline(ui, text, "Set the model to this", is_new && is_current)
        && let Ok(turned) = network.turned(settings)
    {
        *network = turned;
    }
}

/// Tells whether its button was clicked.
pub fn headline(ui: &mut Ui, text: &str, button: &str, is_enabled: bool) -> bool {
    ui.add_space(4.0);
    let line = |ui: &mut Ui| {
        let button = ui.add_enabled_ui(is_enabled, |ui| widgets::primary(ui, button)).inner;
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(text).heading()).truncate())
        });
        button.clicked()
    };
    ui.horizontal(|ui| widgets::from_right(ui, line)).inner
}

/// A report's first warnings and errors, each with the first point that has it.
pub fn remarks(ui: &mut Ui, report: &Report) {
    for (note, points) in
        report.distinct_notes().into_iter().filter(|(note, _)| note.severity != Severity::Info).take(3)
    {
        let place = points.first().map(|first| format!("{}: ", report.label(first))).unwrap_or_default();
        remark(ui, note.severity, &(place + note.message()));
    }
}

pub fn remark(ui: &mut Ui, severity: Severity, text: &str) {
    let (sign, color) = Tokens::of(ui).severity(severity);
    ui.add(Label::new(RichText::new(format!("{sign} {text}")).size(12.0).color(color)).truncate());
}
