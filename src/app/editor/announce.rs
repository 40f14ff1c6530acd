//! Says what each number on the drawing is, on hover and to screen readers.

use std::fmt::Debug;
use std::hash::Hash;

use eframe::egui::{Rect, Ui};

use crate::app::widgets;
use crate::drawing::Reading;
use crate::model::{Network, NodeId};
use crate::results::words;

pub fn at_node(ui: &Ui, rect: Rect, network: &Network, node: NodeId, reading: &Reading) {
    let key = (node, reading.measure, reading.kind.name(), reading.text.ends_with('%'));
    let subject = || format!("{} at {}", words::measure(reading.measure, false), network.node_name(node));
    announce(ui, rect, key, subject, reading);
}

pub fn flow(ui: &Ui, rect: Rect, network: &Network, [from, to]: [NodeId; 2], reading: &Reading) {
    let subject = || format!("Flow from {} to {}", network.node_name(from), network.node_name(to));
    announce(ui, rect, (from, to, "flow"), subject, reading);
}

fn announce(ui: &Ui, rect: Rect, key: impl Hash + Debug, subject: impl Fn() -> String, reading: &Reading) {
    if is_attended(ui, rect) {
        let sentence = || format!("{}: {} ({})", subject(), reading.text, reading.kind.name());
        widgets::speak(ui, rect, key, sentence).on_hover_ui(|ui| drop(ui.label(sentence())));
    }
}

/// A large drawing has thousands of texts, so each is a widget only if it may be heard or is pointed at.
fn is_attended(ui: &Ui, rect: Rect) -> bool {
    let is_heard = || ui.ctx().accesskit_node_builder(eframe::egui::accesskit_root_id(), |_| ()).is_some();
    ui.ctx().pointer_hover_pos().is_some_and(|at| rect.expand(8.0).contains(at)) || is_heard()
}
