//! What a study has to say: its conclusion, and remarks on it.

use eframe::egui::{Align, Label, Layout, RichText, Ui};

use crate::app::theme::Tokens;
use crate::app::widgets;
use crate::model::knob::Knob;
use crate::model::{Network, Severity};

/// With the button that gives the model the `settings`. An outdated conclusion can't be applied.
pub fn verdict(ui: &mut Ui, text: &str, network: &mut Network, settings: &[(Knob, f64)], is_current: bool) {
    let is_new = settings.iter().any(|(knob, value)| network.reading(knob) != Some(*value));
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let button = ui.add_enabled_ui(is_new && is_current, |ui| widgets::primary(ui, "Set the model to this"));
            if button.inner.clicked()
                && let Ok(turned) = network.turned(settings)
            {
                *network = turned;
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(RichText::new(text).heading()).truncate())
            });
        });
    });
}

pub fn remark(ui: &mut Ui, severity: Severity, text: &str) {
    let (sign, color) = Tokens::of(ui).severity(severity);
    ui.add(Label::new(RichText::new(format!("{sign} {text}")).size(12.0).color(color)).truncate());
}
