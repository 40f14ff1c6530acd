//! The list of problems and notes. Clicking one goes to its node.

use eframe::egui::{CursorIcon, Label, ScrollArea, Sense, Ui};

use crate::app::editor::Editor;
use crate::app::theme::Tokens;
use crate::model::{Network, Note};

/// A model can have a problem at each of thousands of nodes.
const SHOWN: usize = 200;

pub fn show(ui: &mut Ui, network: &Network, notes: &[Note], editor: &mut Editor) {
    ScrollArea::vertical().id_salt("problems").auto_shrink(false).content_margin(6).show(ui, |ui| {
        if notes.is_empty() {
            ui.weak("The model has no problems.");
        }
        ui.spacing_mut().interact_size.y = 16.0;
        for note in notes.iter().take(SHOWN) {
            ui.horizontal_top(|ui| {
                let (sign, color) = Tokens::of(ui).severity(note.severity);
                ui.add_sized([14.0, 16.0], Label::new(eframe::egui::RichText::new(sign).color(color)));
                let node = note.nodes.iter().find_map(|name| network.nodes.iter().find(|node| node.name == *name));
                let line = ui.add(Label::new(note.message()).wrap().sense(if node.is_some() {
                    Sense::click()
                } else {
                    Sense::hover()
                }));
                if let Some(node) = node
                    && line.on_hover_cursor(CursorIcon::PointingHand).clicked()
                {
                    editor.reveal(node.id);
                }
            });
        }
        if notes.len() > SHOWN {
            ui.weak(format!("And {} more.", notes.len() - SHOWN));
        }
    });
}
