//! The list of problems and notes. Clicking one goes to its node.

use eframe::egui::{Align, CursorIcon, Label, Layout, RichText, ScrollArea, Sense, Ui};

use crate::app::answers::Answers;
use crate::app::remedy::Remedy;
use crate::app::theme::Tokens;
use crate::model::{Network, NodeId, Note};

/// A model can have a problem at each of thousands of nodes.
const SHOWN: usize = 200;

/// Gives the node of a note that was clicked.
pub fn show(ui: &mut Ui, network: &mut Network, answers: &Answers) -> Option<NodeId> {
    let (notes, mut clicked) = (&answers.notes, None);
    ScrollArea::vertical().id_salt("problems").auto_shrink(false).content_margin(6).show(ui, |ui| {
        if notes.is_empty() {
            ui.weak(if answers.is_outdated() { "Solving…" } else { "The model has no problems." });
        }
        ui.spacing_mut().interact_size.y = 16.0;
        for (note, remedy) in notes.iter().zip(&answers.remedies).take(SHOWN) {
            ui.horizontal_top(|ui| line(ui, network, note, *remedy, &mut clicked));
        }
        if notes.len() > SHOWN {
            ui.weak(format!("And {} more.", notes.len() - SHOWN));
        }
    });
    clicked
}

fn line(ui: &mut Ui, network: &mut Network, note: &Note, remedy: Option<Remedy>, clicked: &mut Option<NodeId>) {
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
                *clicked = Some(node.id);
            }
        });
    });
}
