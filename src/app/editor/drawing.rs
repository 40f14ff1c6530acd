//! The drawing as it is seen: links, nodes, and the answers and problems at each node.

use std::collections::HashMap;

use eframe::egui::{Align2, Color32, Pos2, Rect, Role, Sense, Stroke, Ui, WidgetInfo, vec2};

use super::canvas::Hover;
use super::paint::{FADED, Pen};
use super::scene::Figure;
use super::{Editor, Selection};
use crate::app::answers::{Answer, Answers};
use crate::app::{theme, words};
use crate::model::text::rounded;
use crate::model::{Measure, Network, NodeKind, Note, Severity};
use crate::results::{Kind, Row};

/// Heights from a node's centre.
const NAME: f32 = -32.0;
const CAPTION: f32 = 30.0;
const BAR: f32 = 45.0;
const ANSWER: f32 = 60.0;
const LINE: f32 = 14.0;
/// From this utilisation on, waits grow fast.
const HEAVY_LOAD: f64 = 0.9;

impl Editor {
    pub(super) fn paint_drawing(&mut self, ui: &Ui, pen: Pen, network: &Network, answers: &Answers, hover: &Hover) {
        pen.painter.rect_filled(self.camera.screen, 0, pen.tokens.canvas);
        pen.grid();
        if network.nodes.is_empty() {
            let hint = "Drag a Source, a Queue and a Sink here from the left, or click each in turn.\n\
                        The answers appear as soon as the model is complete.";
            pen.painter.text(
                self.camera.screen.center(),
                Align2::CENTER_CENTER,
                hint,
                theme::regular(14.0),
                pen.tokens.weak,
            );
        }
        self.paint_links(ui, pen, network, hover);

        let mut problems: HashMap<&str, &Note> = HashMap::new();
        for note in answers.notes.iter().rev().filter(|note| note.severity != Severity::Info) {
            problems.extend(note.nodes.iter().map(|node| (node.as_str(), note)));
        }
        let bottleneck = bottleneck(network, answers.leading());
        let class = self.class.map(|class| network.class_name(class));
        for figure in self.scene.figures.iter().filter(|figure| figure.footprint.intersects(self.camera.visible())) {
            let mut painter = pen.painter.clone();
            painter.set_opacity(if figure.is_faded { FADED } else { 1.0 });
            let pen = Pen { painter: &painter, ..pen };
            self.paint_node(pen, figure, network, hover);
            if let Some(note) = problems.get(figure.name.as_str()) {
                paint_problem(ui, pen, figure, note);
            }
            if figure.is_measured && !figure.is_faded {
                let readings = Readings { ui, figure, network, class, is_bottleneck: bottleneck == Some(&figure.name) };
                readings.paint(pen, answers, self.measure);
            }
        }
    }

    fn paint_links(&mut self, ui: &Ui, pen: Pen, network: &Network, hover: &Hover) {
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
        for wire in wires().filter(|wire| !wire.is_faded) {
            let spot = Rect::from_center_size(self.camera.to_screen(wire.label_at), vec2(10.0, 10.0));
            let rect = pen.tag(wire.label_at, &wire.label, pen.tokens.text).unwrap_or(spot);
            let response = ui.interact(rect, ui.scope_id().with((wire.from, wire.to)), Sense::CLICK);
            let name = || format!("Link from {} to {}", network.node_name(wire.from), network.node_name(wire.to));
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name()));
            clicked = clicked.or(response.clicked().then_some(Selection::link(wire.from, wire.to)));
        }
        self.selection = clicked.unwrap_or(std::mem::take(&mut self.selection));
    }

    fn paint_node(&self, pen: Pen, figure: &Figure, network: &Network, hover: &Hover) {
        let tokens = pen.tokens;
        let (is_selected, is_hovered) = (self.selection.nodes.contains(&figure.id), hover.node == Some(figure.id));
        let ink = if is_selected || is_hovered { tokens.accent } else { tokens.symbol };
        pen.figure(figure, ink, if is_selected { tokens.selected } else { tokens.panel });
        pen.text(
            figure.centre + vec2(0.0, NAME),
            &figure.name,
            theme::bold(13.0),
            if is_selected { ink } else { tokens.text },
        );
        pen.text(figure.centre + vec2(0.0, CAPTION), &figure.caption, theme::regular(11.5), tokens.weak);
        let node = network.node(figure.id).filter(|node| node.kind != NodeKind::Sink);
        if node.is_some_and(|node| is_selected || is_hovered || node.links.is_empty()) && self.camera.zoom > 0.3 {
            let port = self.camera.to_screen(figure.exit() + figure.heading * 4.0);
            pen.painter.circle(port, 4.5, tokens.accent, Stroke::new(1.5, tokens.canvas));
        }
    }
}

/// The busiest of several queues, unless another is as busy.
fn bottleneck<'a>(network: &'a Network, answer: &Answer) -> Option<&'a String> {
    let queues = network.nodes.iter().filter(|node| node.queue().is_some());
    let mut loads: Vec<(f64, &String)> = queues
        .filter_map(|node| Some((answer.row(Measure::Utilization, Some(&node.name), None)?.value?, &node.name)))
        .collect();
    loads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let [(most, name), (next, _), ..] = loads[..] else { return None };
    (most > next * 1.02).then_some(name)
}

fn paint_problem(ui: &Ui, pen: Pen, figure: &Figure, note: &Note) {
    let at = pen.camera.to_screen(figure.centre + vec2(-figure.symbol.reach.x - 6.0, -19.0));
    let radius = 8.0 * pen.camera.zoom.clamp(0.7, 1.3);
    pen.painter.circle(at, radius, pen.tokens.severity(note.severity).1, Stroke::new(1.5, pen.tokens.canvas));
    pen.painter.text(at, Align2::CENTER_CENTER, "!", theme::bold((radius * 1.5).round()), pen.tokens.on_accent);
    let badge = Rect::from_center_size(at, vec2(2.0, 2.0) * radius);
    ui.interact(badge, ui.scope_id().with((figure.id, "problem")), Sense::hover()).on_hover_text(note.message());
}

/// The answers under one node.
struct Readings<'a> {
    ui: &'a Ui,
    figure: &'a Figure,
    network: &'a Network,
    class: Option<&'a str>,
    is_bottleneck: bool,
}

impl Readings<'_> {
    fn paint(&self, pen: Pen, answers: &Answers, measure: Measure) {
        // An answer to the model as it was a moment ago is only a shadow, until the new one comes.
        let mut shadow = pen.painter.clone();
        shadow.multiply_opacity(if answers.is_solving() { FADED } else { 1.0 });
        let analytic_pen = Pen { painter: &shadow, ..pen };
        let sources = [(&answers.analytic, analytic_pen), (&answers.simulated, pen)];
        let rows = |measure: Measure| {
            sources
                .into_iter()
                .filter_map(move |(answer, pen)| Some((answer.row(measure, Some(&self.figure.name), self.class)?, pen)))
        };
        let is_queue = self.network.node(self.figure.id).is_some_and(|node| node.queue().is_some());
        let mut at = self.figure.centre + vec2(0.0, ANSWER);
        match rows(Measure::Utilization).find(|(row, _)| row.value.is_some()) {
            Some((row, pen)) if is_queue => self.bar(pen, row),
            _ => at.y -= LINE,
        }
        for (row, pen) in rows(measure) {
            let text = words::value_with_unit(row, &self.network.time_unit);
            let font = if row.kind == Kind::Simulated { theme::regular(12.0) } else { theme::bold(12.0) };
            let rect = pen.text(at, &text, font, color(pen, row));
            self.announce(rect, row, &text);
            at.y += LINE;
        }
    }

    fn bar(&self, pen: Pen, row: &Row) {
        let Some(load) = row.value else { return };
        let start: Pos2 = self.figure.centre + vec2(-46.0, BAR - 3.0);
        let track = pen.camera.rect_to_screen(Rect::from_min_size(start, vec2(58.0, 6.0)));
        let fill = if load >= HEAVY_LOAD { pen.tokens.error } else { color(pen, row) };
        pen.painter.rect_filled(track, 3, pen.tokens.border);
        pen.painter.rect_filled(track.with_max_x(track.left() + track.width() * load.min(1.0) as f32), 3, fill);
        let percent = format!("{}%", rounded(100.0 * load, if (0.995..1.0).contains(&load) { 4 } else { 2 }));
        let font = if self.is_bottleneck { theme::bold(11.5) } else { theme::regular(11.5) };
        let rect = pen.text(self.figure.centre + vec2(32.0, BAR), &percent, font, pen.tokens.text);
        if self.is_bottleneck {
            pen.text(
                self.figure.centre + vec2(0.0, NAME - LINE),
                "bottleneck",
                theme::regular(10.5),
                pen.tokens.warning,
            );
        }
        self.announce(rect.map(|rect| rect.union(track)), row, &percent);
    }

    /// Says what a number is, on hover and to screen readers.
    fn announce(&self, rect: Option<Rect>, row: &Row, text: &str) {
        let Some(rect) = rect else { return };
        let id = self.ui.scope_id().with((self.figure.id, row.measure, row.method, text.ends_with('%')));
        let response = self.ui.interact(rect, id, Sense::hover());
        let sentence =
            || format!("{} at {}: {text} ({})", words::measure(row.measure, false), self.figure.name, row.kind.name());
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, sentence()));
        response.on_hover_ui(|ui| drop(ui.label(sentence())));
    }
}

fn color(pen: Pen, row: &Row) -> Color32 {
    if row.kind == Kind::Simulated { pen.tokens.simulated } else { pen.tokens.accent }
}
