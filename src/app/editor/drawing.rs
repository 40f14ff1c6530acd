//! The drawing as it is seen: links, nodes, notes, and the problems at each node.

use std::collections::HashMap;

use eframe::egui::{Align2, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2};

use super::canvas::{Hover, has_exit};
use super::paint::{FADED, Pen};
use super::readings::{self, Readings};
use super::{Editor, Inline, Selection};
use crate::app::answers::Answers;
use crate::app::theme;
use crate::drawing::Figure;
use crate::model::{Network, Node, Note, Severity};

impl Editor {
    pub(super) fn paint_drawing(&mut self, ui: &Ui, pen: Pen, network: &Network, answers: &Answers, hover: &Hover) {
        pen.painter.rect_filled(self.camera.screen, 0, pen.tokens.canvas);
        pen.grid();
        if network.nodes.is_empty() {
            let hint = "Drag a Source, a Queue and a Sink here from the left, or click each in turn.\n\
                        The answers appear as soon as the model is complete.";
            let (middle, font) = (self.camera.screen.center(), theme::regular(14.0));
            pen.painter.text(middle, Align2::CENTER_CENTER, hint, font, pen.tokens.weak);
        }
        for figure in &self.scene.figures {
            let is_lit = self.selection.nodes.contains(&figure.id) || hover.node == Some(figure.id);
            pen.frame(figure, if is_lit { pen.tokens.accent } else { pen.tokens.link });
        }
        self.paint_links(ui, pen, network, answers, hover);
        for (index, note) in self.scene.notes.iter().enumerate() {
            pen.note(note);
            if self.selection.annotation == Some(index) {
                let rect = self.camera.rect_to_screen(note.rect).expand(5.0);
                pen.painter.rect_stroke(rect, 4, Stroke::new(1.0, pen.tokens.accent), StrokeKind::Outside);
            }
        }

        let mut problems: HashMap<&str, &Note> = HashMap::new();
        for note in answers.notes.iter().rev().filter(|note| note.severity != Severity::Info) {
            problems.extend(note.nodes.iter().map(|node| (node.as_str(), note)));
        }
        let bottleneck = readings::bottleneck(network, answers).filter(|_| !answers.are_hidden);
        let class = self.class.map(|class| network.class_name(class));
        let visible = self.camera.visible();
        for (figure, node) in self.scene.figures.iter().zip(&network.nodes) {
            if !figure.footprint.intersects(visible) {
                continue;
            }
            let mut painter = pen.painter.clone();
            painter.set_opacity(if figure.is_faded { FADED } else { 1.0 });
            let pen = Pen { painter: &painter, ..pen };
            if bottleneck == Some(node.id) {
                let halo = Rect::from_center_size(figure.centre, 2.0 * figure.symbol.reach).expand2(vec2(6.0, 3.0));
                painter.rect_filled(self.camera.rect_to_screen(halo), 12.0 * self.camera.zoom, pen.tokens.halo());
            }
            self.paint_node(pen, figure, node, hover);
            if let Some(note) = problems.get(figure.name.as_str()) {
                paint_problem(ui, pen, figure, note);
            }
            if !figure.is_faded && !answers.are_hidden {
                Readings { ui, figure, node, network, class }.paint(pen, answers, self.measure);
            }
        }
    }

    fn paint_links(&mut self, ui: &Ui, pen: Pen, network: &Network, answers: &Answers, hover: &Hover) {
        let visible = self.camera.visible();
        let wires = || self.scene.wires.iter().filter(|wire| wire.bounds.expand(20.0).intersects(visible));
        let plain = self.class.map_or(pen.tokens.link, |class| pen.tokens.class(network, class));
        // Links share stretches, so the stronger are painted over the weaker.
        wires().filter(|wire| wire.is_faded).for_each(|wire| pen.wire(wire, pen.tokens.border, 1.4));
        wires().filter(|wire| !wire.is_faded).for_each(|wire| pen.wire(wire, plain, 1.4));
        for wire in wires().filter(|wire| [hover.link, self.selection.link].contains(&Some((wire.from, wire.to)))) {
            pen.wire(wire, pen.tokens.accent, 2.2);
        }
        let mut clicked = None;
        for wire in wires().filter(|wire| !wire.is_faded && pen.shows_text()) {
            if self.shows_flows && !answers.are_hidden {
                readings::flow(ui, pen, wire, network, answers, self.class);
            }
            let spot = Rect::from_center_size(self.camera.to_screen(wire.label_at), vec2(10.0, 10.0));
            let rect = pen.tag(wire.label_at, &wire.label, theme::regular(11.5), pen.tokens.text).unwrap_or(spot);
            let response = ui.interact(rect, ui.scope_id().with((wire.from, wire.to)), Sense::CLICK);
            let name = || format!("Link from {} to {}", network.node_name(wire.from), network.node_name(wire.to));
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name()));
            if response.clicked() {
                clicked = Some(((wire.from, wire.to), !wire.label.is_empty() || response.double_clicked()));
            }
        }
        if let Some((link, edits)) = clicked {
            (self.selection, self.inline) = (Selection::link(link.0, link.1), edits.then(|| Inline::share(link)));
        }
    }

    fn paint_node(&self, pen: Pen, figure: &Figure, node: &Node, hover: &Hover) {
        let tokens = pen.tokens;
        let (is_selected, is_hovered) = (self.selection.nodes.contains(&figure.id), hover.node == Some(figure.id));
        let ink = if is_selected || is_hovered { tokens.accent } else { tokens.symbol };
        pen.figure(figure, ink, if is_selected { tokens.selected } else { tokens.panel });
        pen.titles(figure, if is_selected { ink } else { tokens.text });
        if has_exit(node) && (is_selected || is_hovered || node.links.is_empty()) && self.camera.zoom > 0.3 {
            let port = self.camera.to_screen(figure.exit() + figure.heading * 4.0);
            pen.painter.circle(port, 4.5, tokens.accent, Stroke::new(1.5, tokens.canvas));
        }
    }
}

fn paint_problem(ui: &Ui, pen: Pen, figure: &Figure, note: &Note) {
    let beside = figure.centre - figure.symbol.reach - vec2(8.0, -4.0);
    let at = pen.camera.to_screen(figure.frame.map_or(beside, |frame| frame.left_top()));
    let radius = 8.0 * pen.camera.zoom.clamp(0.7, 1.3);
    pen.painter.circle(at, radius, pen.tokens.severity(note.severity).1, Stroke::new(1.5, pen.tokens.canvas));
    pen.painter.text(at, Align2::CENTER_CENTER, "!", theme::bold((radius * 1.5).round()), pen.tokens.on_accent);
    let badge = Rect::from_center_size(at, vec2(2.0, 2.0) * radius);
    ui.interact(badge, ui.scope_id().with((figure.id, "problem")), Sense::hover()).on_hover_text(note.message());
}
