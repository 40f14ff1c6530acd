//! The Plan view of a model that keeps a form: its fields, and what its studies recommend.

mod hot_servers;
mod sessions;
mod stages;
mod tiered;

use eframe::egui::{Frame, Label, Margin, RichText, Ui};

use super::answers::IndexedResults;
use super::document::Document;
use super::theme::{self, Tokens};
use super::widgets::{self, Form as Fields};
use crate::model::Network;
use crate::model::form::Form;
use crate::model::text::in_full;

#[derive(Default)]
pub struct Plan {
    tiered: tiered::Tiered,
    sessions: sessions::Sessions,
}

pub fn empty_form(is_site: bool) -> Network {
    match is_site {
        true => Network::of_form("Site", Form::SessionAdmission(Default::default())),
        false => Network::of_form("Web application", Form::TieredApplication(Default::default())),
    }
}

/// Lets `edit` change a copy of the form, with the rest of the model in view, and puts the copy back.
fn edit_form<T>(network: &mut Network, edit: impl FnOnce(&mut Fields, &mut Form) -> T) -> Option<T> {
    let mut form = network.form.clone()?;
    let mut fields = Fields::new(network, "");
    let outcome = edit(&mut fields, &mut form);
    network.parameters.extend(fields.promoted);
    network.form = Some(form);
    Some(outcome)
}

impl Plan {
    pub fn controls(&mut self, ui: &mut Ui, network: &mut Network) {
        edit_form(network, |fields, form| match form {
            Form::TieredApplication(form) => self.tiered.controls(ui, fields, form),
            Form::SessionAdmission(form) => self.sessions.controls(ui, fields, form),
        });
        ui.add_space(4.0);
        widgets::hint(
            ui,
            "The drawing follows this form. Changing a node or a class by hand makes it a plain drawing.",
        );
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document, simulated: &IndexedResults) {
        match document.network.form {
            Some(Form::TieredApplication(_)) => self.tiered.show(ui, document),
            Some(Form::SessionAdmission(_)) => self.sessions.show(ui, document, simulated),
            None => {}
        }
    }
}

fn tabs(ui: &mut Ui, shown: &mut usize, labels: &[&str]) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (index, label) in labels.iter().enumerate() {
            if widgets::tab(ui, label, *shown == index).clicked() {
                *shown = index;
            }
        }
    });
}

/// A study's conclusion, with a button that applies it if there is a label for one. Tells whether that was clicked.
/// The button is disabled until what it would apply `is_ready`.
fn recommendation(ui: &mut Ui, text: &str, button: Option<&str>, is_ready: bool) -> bool {
    use eframe::egui::{Align, Layout};
    let frame = Frame::new().fill(Tokens::of(ui).selected).corner_radius(6).inner_margin(Margin::symmetric(12, 8));
    let line = |ui: &mut Ui| {
        ui.set_min_height(26.0);
        let is_clicked =
            button.is_some_and(|label| ui.add_enabled_ui(is_ready, |ui| widgets::primary(ui, label)).inner.clicked());
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(text).font(theme::bold(14.0))).wrap())
        });
        is_clicked
    };
    frame
        .show(ui, |ui| ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), line).inner).inner)
        .inner
}

/// A table of fields, whose columns share the width. `row` is given each row's number and its cells. Gives the row to remove.
fn grid(
    ui: &mut Ui,
    headings: &[(&str, &str)],
    rows: usize,
    may_remove: bool,
    mut row: impl FnMut(usize, &mut [Ui]),
) -> Option<usize> {
    let width = (ui.available_width() - 40.0).min(170.0 * headings.len() as f32);
    widgets::narrow(ui, width, |ui| {
        ui.columns(headings.len(), |cells| {
            for (ui, (heading, help)) in cells.iter_mut().zip(headings) {
                ui.with_layout(eframe::egui::Layout::top_down(eframe::egui::Align::Min), |ui| {
                    ui.add(Label::new(RichText::new(*heading).font(theme::bold(12.0)).weak()).truncate())
                        .on_hover_text(*help)
                });
            }
        });
    });
    let mut is_removed = |index: &usize| {
        let line = |ui: &mut Ui| {
            widgets::narrow(ui, width, |ui| ui.columns(headings.len(), |cells| row(*index, cells)));
            may_remove
                && rows > 1
                && widgets::icon(ui, "×", &format!("Remove {} {}", headings[0].0.to_lowercase(), index + 1)).clicked()
        };
        ui.push_id((headings[0].0, index), |ui| ui.horizontal_top(line).inner).inner
    };
    (0..rows).filter(&mut is_removed).last()
}

/// `Service 3`, if the first two are taken.
fn unused_name(kind: &str, taken: &[&str]) -> String {
    (taken.len() + 1..)
        .map(|number| format!("{kind} {number}"))
        .find(|name| !taken.contains(&name.as_str()))
        .unwrap_or_default()
}
