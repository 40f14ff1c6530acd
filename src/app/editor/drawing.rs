//! The drawing on the canvas, with what only the editor shows: the grid, exits, problems, and labels that respond.

use std::collections::HashMap;

use eframe::egui::{Align2, Pos2, Rect, Role, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2};

use super::canvas::{Hover, has_port};
use super::{Editor, Inline, Selection, announce};
use crate::app::answers::Answers;
use crate::app::theme::{self, Tokens};
use crate::drawing::{self, Figure, Ink, Label, Link, Style};
use crate::model::{Network, NodeId, Note, Severity};

const GRID_LINES: f32 = 40.0;

impl Editor {
    pub(super) fn paint_drawing(&mut self, ui: &Ui, network: &Network, answers: &Answers, hover: &Hover) {
        let (painter, tokens, camera) = (ui.painter(), Tokens::of(ui), self.camera);
        painter.rect_filled(camera.screen, 0, tokens.canvas);
        self.paint_grid(ui);
        if network.nodes.is_empty() {
            let hint = "Drag a Source, a Queue and a Sink here from the left, or click each in turn.\n\
                        The answers appear as soon as the model is complete.";
            painter.text(camera.screen.center(), Align2::CENTER_CENTER, hint, theme::regular(14.0), tokens.weak);
        }
        let class_color = self.class.map(|class| tokens.class(network, class));
        let style = Style {
            link: class_color.map_or(Ink::Link, |color| Ink::Rgb([color.r(), color.g(), color.b()])),
            selected: &self.selection.nodes,
            hovered: hover.node,
            highlighted: &[hover.link.as_slice(), self.selection.link.as_slice()].concat(),
            readings: self.readings(network, answers),
            ..Style::PLAIN
        };
        for (rect, label) in camera.paint(painter, tokens, |list| list.network(&self.scene, style)) {
            match label {
                Label::Link(link, role) => self.on_link_label(ui, rect, link, role, network),
                Label::Flow(ends, reading) => announce::flow(ui, rect, network, ends, &reading),
                Label::Node(node, reading) => announce::at_node(ui, rect, network, node, &reading),
            }
        }
        if let Some(note) = self.selection.annotation.and_then(|index| self.scene.notes.get(index)) {
            let rect = camera.rect_to_screen(note.rect).expand(5.0);
            painter.rect_stroke(rect, 4, Stroke::new(1.0, tokens.accent), StrokeKind::Outside);
        }

        // A group's box has the problems of the nodes in it.
        let mut problems: HashMap<NodeId, &Note> = HashMap::new();
        let notes = answers.notes.iter().rev().filter(|note| note.severity != Severity::Info);
        let named: HashMap<&str, &Note> =
            notes.flat_map(|note| note.nodes.iter().map(move |node| (node.as_str(), note))).collect();
        for (node, note) in network.nodes.iter().filter_map(|node| Some((node, *named.get(node.name.as_str())?))) {
            let Some(figure) = self.scene.figure(node.id) else { continue };
            let gravest = problems.entry(figure.id).or_insert(note);
            *gravest = std::cmp::min_by_key(*gravest, note, |note| note.severity);
        }
        let seen = self
            .scene
            .figures
            .iter()
            .filter(|figure| !figure.is_outside && figure.footprint.intersects(camera.visible()));
        for (figure, node) in seen.filter_map(|figure| Some((figure, network.node(figure.id)?))) {
            let is_active = self.selection.nodes.contains(&node.id) || hover.node == Some(node.id);
            if has_port(node) && (is_active || (node.has_exit() && node.links.is_empty())) && camera.zoom > 0.3 {
                let port = camera.to_screen(figure.exit() + figure.heading * 4.0);
                painter.circle(port, 4.5, tokens.accent, Stroke::new(1.5, tokens.canvas));
            }
            problems.get(&figure.id).into_iter().for_each(|note| self.paint_problem(ui, figure, note));
        }
    }

    fn paint_grid(&self, ui: &Ui) {
        let (screen, step) = (self.camera.screen, GRID_LINES * self.camera.zoom);
        if step >= 14.0 {
            let (phase, stroke) = (self.camera.to_screen(Pos2::ZERO) - screen.min, (1.0, Tokens::of(ui).grid));
            let lines = |axis: usize| {
                let first = screen.min[axis] + phase[axis].rem_euclid(step);
                (0..=(screen.size()[axis] / step) as u32).map(move |line| first + line as f32 * step)
            };
            lines(0).for_each(|x| _ = ui.painter().vline(x, screen.y_range(), stroke));
            lines(1).for_each(|y| _ = ui.painter().hline(screen.x_range(), y, stroke));
        }
    }

    fn on_link_label(&mut self, ui: &Ui, rect: Rect, link @ (from, to): Link, role: drawing::Role, network: &Network) {
        let response = ui.interact(rect, ui.scope_id().with((link, role)), Sense::CLICK);
        let name = || format!("Link from {} to {}", network.node_name(from), network.node_name(to));
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name()));
        if response.clicked() {
            let edits = response.double_clicked() || self.scene.wire(link).is_some_and(|wire| !wire.label.is_empty());
            (self.selection, self.inline) = (Selection::link(from, to), edits.then(|| Inline::share(link)));
        }
    }

    fn paint_problem(&self, ui: &Ui, figure: &Figure, note: &Note) {
        let beside = figure.symbol_rect().left_bottom() - vec2(8.0, 6.0);
        let at = self.camera.to_screen(figure.frame.map_or(beside, |frame| frame.left_top()));
        let (radius, tokens) = (8.0 * self.camera.zoom.clamp(0.7, 1.3), Tokens::of(ui));
        ui.painter().circle(at, radius, tokens.severity(note.severity).1, Stroke::new(1.5, tokens.canvas));
        ui.painter().text(at, Align2::CENTER_CENTER, "!", theme::bold((radius * 1.5).round()), tokens.on_accent);
        let badge = Rect::from_center_size(at, Vec2::splat(2.0 * radius));
        ui.interact(badge, ui.scope_id().with((figure.id, "problem")), Sense::hover()).on_hover_text(note.message());
    }
}
