//! Tables on their way out of the window: to the clipboard, or to a CSV file.

use eframe::egui::{Popup, Ui};

use super::dialogs::{self, Purpose};
use super::widgets;
use crate::files::report::delimited;

/// A button with the ways to take a table along. `rows` gives its cells, the titles first.
pub fn table_menu(ui: &mut Ui, name: &str, rows: impl FnOnce() -> Vec<Vec<String>>) {
    let button = ui.add(widgets::quiet(ui, "Export")).accessible_name(format!("Export {}", name.to_lowercase()));
    Popup::menu(&button).show(|ui| {
        let (copy, save) = (ui.button("Copy for a spreadsheet"), ui.button("Save as CSV…"));
        if copy.clicked() {
            ui.ctx().copy_text(delimited(&rows(), b'\t'));
        } else if save.clicked() {
            dialogs::request(
                ui.ctx(),
                Purpose::Export { extension: "csv", bytes: delimited(&rows(), b',').into_bytes() },
            );
        }
    });
}
