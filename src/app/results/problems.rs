//! The list of problems and notes. Clicking one goes to its node.

use eframe::egui::{Align, CursorIcon, Label, Layout, RichText, ScrollArea, Sense, Ui};

use crate::app::answers::Answers;
use crate::app::editor::Editor;
use crate::app::theme::Tokens;
use crate::model::edit::Remedy;
use crate::model::{Network, Note};

/// A model can have a problem at each of thousands of nodes.
const SHOWN: usize = 200;

pub fn show(ui: &mut Ui, network: &mut Network, answers: &Answers, editor: &mut Editor) {
    let notes = &answers.notes;
    ScrollArea::vertical().id_salt("problems").auto_shrink(false).content_margin(6).show(ui, |ui| {
        if notes.is_empty() {
            ui.weak(if answers.is_solving() { "Solving…" } else { "The model has no problems." });
        }
        ui.spacing_mut().interact_size.y = 16.0;
        for (note, remedy) in notes.iter().zip(&answers.remedies).take(SHOWN) {
            ui.horizontal_top(|ui| line(ui, network, note, *remedy, editor));
        }
        if notes.len() > SHOWN {
            ui.weak(format!("And {} more.", notes.len() - SHOWN));
        }
    });
}

fn line(ui: &mut Ui, network: &mut Network, note: &Note, remedy: Option<Remedy>, editor: &mut Editor) {
    let (sign, color) = Tokens::of(ui).severity(note.severity);
    ui.add_sized([14.0, 22.0], Label::new(RichText::new(sign).color(color)));
    ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
        if let Some(remedy) = remedy
            && ui.button(RichText::new(remedy.label(network)).color(Tokens::of(ui).accent)).clicked()
        {
            remedy.apply(network);
        }
        ui.vertical(|ui| {
            let node = note.nodes.iter().find_map(|name| network.nodes.iter().find(|node| node.name == *name));
            let sense = if node.is_some() { Sense::click() } else { Sense::hover() };
            ui.add_space(3.0);
            let text = ui.add(Label::new(note.message()).wrap().sense(sense));
            if let Some(node) = node
                && text.on_hover_cursor(CursorIcon::PointingHand).clicked()
            {
                editor.reveal(node.id);
            }
        });
    });
}
