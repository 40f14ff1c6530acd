//! The panel at the right: the fields of the selection, above the parameters' sliders.

mod cache;
mod class;
mod fork;
mod group;
mod model;
mod node;
mod parameters;
mod per_class;
mod petri;
mod process;
mod queue;
mod resource;
mod routing;
mod sample;
mod several;
mod shape;
mod state;

use eframe::egui::{Align2, CentralPanel, Frame, Margin, Panel, Response, ScrollArea, TextEdit, Ui, vec2};
pub use parameters::sliders;
pub use routing::share_on_link;

use super::document::Document;
use super::selection::Selection;
use super::theme::{self, Tokens};
use super::widgets::{self, Form, lists};
use crate::model::{Class, ClassId, Network, Node, NodeId};

/// With nothing selected, the model's `lesson` comes first.
pub fn show(ui: &mut Ui, document: &mut Document, selection: &mut Selection, lesson: impl FnOnce(&mut Ui, &Document)) {
    selection.prune(&document.network);
    let notation = selection.nodes.first().and_then(|node| document.facts().notations.get(node)).cloned();
    sliders_below(ui, &mut document.network);
    scrolled(ui, |ui| {
        if document.network.lesson.is_some() && selection.is_empty() {
            lesson(ui, document);
            ui.separator();
        }
        // With the same id whether or not a lesson is above.
        ui.push_id("fields", |ui| fields(ui, &mut document.network, selection, notation));
    });
}

fn fields(ui: &mut Ui, network: &mut Network, selection: &mut Selection, notation: Option<String>) {
    match (&selection.nodes[..], selection.link, selection.class) {
        ([], Some((from, to)), _) => routing::link(ui, network, from, to),
        ([], None, Some(class)) => class::show(ui, network, class),
        ([], None, None) => match selection.annotation.and_then(|index| network.layout.annotations.get_mut(index)) {
            Some(note) => {
                title(ui, "Note");
                let field = TextEdit::multiline(&mut note.text).desired_width(f32::INFINITY).margin(6);
                ui.add(field).accessible_name("Text of the note");
            }
            None => model::show(ui, network, selection),
        },
        ([node], ..) => {
            notation.iter().for_each(|notation| beside_title(ui, notation));
            node::show(ui, network, *node);
        }
        (nodes, ..) => several::show(ui, network, nodes),
    }
}

/// Shows `above` in what room the sliders leave.
pub fn with_parameters(ui: &mut Ui, network: &mut Network, above: impl FnOnce(&mut Ui, &mut Network)) {
    sliders_below(ui, network);
    scrolled(ui, |ui| above(ui, network));
}

const MARGIN: Margin = Margin { left: 12, right: 10, top: 4, bottom: 8 };

pub fn sliders_below(ui: &mut Ui, network: &mut Network) {
    let height = parameters::height(network).min(ui.available_height() * 0.42);
    Panel::bottom("parameters").resizable(false).exact_size(height).frame(Frame::NONE).show(ui, |ui| {
        ScrollArea::vertical().auto_shrink(false).content_margin(MARGIN).show(ui, |ui| parameters::show(ui, network));
    });
}

/// In the room that is left.
pub fn scrolled(ui: &mut Ui, content: impl FnOnce(&mut Ui)) {
    CentralPanel::no_frame()
        .show(ui, |ui| ScrollArea::vertical().auto_shrink(false).content_margin(MARGIN).show(ui, content));
}

/// Lets `fields` edit a copy of a node, with the rest of the model in view, and puts the copy back.
fn edit_node(ui: &mut Ui, network: &mut Network, id: NodeId, fields: impl FnOnce(&mut Ui, &mut Form, &mut Node)) {
    let Some(mut node) = network.node(id).cloned() else { return };
    let mut form = Form::new(network, &node.name);
    ui.push_id(id, |ui| fields(ui, &mut form, &mut node));
    network.parameters.extend(form.promoted);
    network.node_mut(id).into_iter().for_each(|slot| *slot = node.clone());
}

fn edit_class(ui: &mut Ui, network: &mut Network, id: ClassId, fields: impl FnOnce(&mut Ui, &mut Form, &mut Class)) {
    let Some(mut class) = network.class(id).cloned() else { return };
    let mut form = Form::new(network, &class.name);
    ui.push_id(("class", id), |ui| fields(ui, &mut form, &mut class));
    network.parameters.extend(form.promoted);
    network.class_mut(id).into_iter().for_each(|slot| *slot = class.clone());
}

fn title(ui: &mut Ui, text: &str) -> Response {
    ui.add_space(6.0);
    let label = ui.add(eframe::egui::Label::new(eframe::egui::RichText::new(text).heading()).truncate());
    ui.add_space(2.0);
    label
}

/// Writes a queue's notation at the right of the title that comes next. It takes no room, so the fields stay where they
/// are when an error takes it away.
fn beside_title(ui: &Ui, notation: &str) {
    const HELP: &str = "Kendall's notation: arrivals / service / servers / capacity, then any patience (+) and any \
        discipline but FCFS.\nM is Poisson or exponential, D fixed, E Erlang, H hyperexponential, PH phase-type and G \
        general. A dot stands for arrivals that the rest of the network shapes, and that need not be Poisson.";
    let corner = ui.available_rect_before_wrap().right_top() + vec2(-30.0, 8.0);
    let rect = ui.painter().text(corner, Align2::RIGHT_TOP, notation, theme::regular(14.0), Tokens::of(ui).weak);
    widgets::speak(ui, rect, "notation", || format!("Kendall's notation: {notation}")).on_hover_text(HELP);
}

fn name_row<'t>(ui: &mut Ui, name: &mut String, taken: impl Iterator<Item = &'t str> + Clone) {
    widgets::row(ui, "Name", "", |ui| widgets::Entry::named("Name").name(ui, name, taken));
}
