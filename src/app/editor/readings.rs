//! The answers that are written on the drawing: under each node, and along each link.

use std::fmt::Debug;
use std::hash::Hash;

use eframe::egui::{Align, Color32, Rect, Ui, vec2};

use super::paint::{FADED, Pen};
use crate::app::answers::{Answers, Emphasis};
use crate::app::{theme, widgets, words};
use crate::drawing::{ANSWER_LINE, Figure, Wire};
use crate::model::text::rounded;
use crate::model::{ClassId, Measure, Network, Node, NodeId, NodeKind};
use crate::results::{Kind, Row};

/// From this utilisation on, waits grow fast.
const HEAVY_LOAD: f64 = 0.9;

/// Whether its utilisation is a share of a capacity.
fn has_load(node: &Node) -> bool {
    matches!(node.kind, NodeKind::Queue(_) | NodeKind::Pool(_))
}

/// The busiest of several queues and pools, unless another is as busy or the answer is still to come.
pub fn bottleneck(network: &Network, answers: &Answers) -> Option<NodeId> {
    let answer = (!answers.is_solving()).then(|| answers.leading())?;
    let queues = network.nodes.iter().filter(|node| has_load(node));
    let load = |node: &Node| Some((answer.row(Measure::Utilization, Some(&node.name), None)?.value?, node.id));
    let mut loads: Vec<(f64, NodeId)> = queues.filter_map(load).collect();
    loads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let [(most, node), (next, _), ..] = loads[..] else { return None };
    (most > next * 1.02).then_some(node)
}

/// The answers under one node.
pub struct Readings<'a> {
    pub ui: &'a Ui,
    pub figure: &'a Figure,
    pub node: &'a Node,
    pub network: &'a Network,
    pub class: Option<&'a str>,
}

impl Readings<'_> {
    pub fn paint(&self, pen: Pen, answers: &Answers, wanted: Measure) {
        let Some(mut at) = self.figure.answers_at else { return };
        let mut shadow = pen.painter.clone();
        shadow.multiply_opacity(FADED);
        let rows = |measure: Measure| {
            let class = self.class.filter(|_| measure != Measure::FiringRate);
            let pen = |emphasis| if emphasis == Emphasis::Faint { Pen { painter: &shadow, ..pen } } else { pen };
            let values = answers.values(measure, Some(&self.node.name), class).into_iter();
            values.map(|(row, emphasis)| (row, pen(emphasis), emphasis)).collect::<Vec<_>>()
        };
        let loads = rows(Measure::Utilization).into_iter().map(|(row, pen, _)| (row, pen));
        let load = loads.filter(|_| has_load(self.node)).find(|(row, _)| row.value.is_some());
        let start = at + vec2(if self.figure.align == Align::Center { -46.0 } else { 0.0 }, -3.0);
        let track = Rect::from_min_size(start, vec2(58.0, 6.0));
        load.into_iter().for_each(|(row, pen)| bar(pen, row, track));
        if !pen.shows_text() {
            return;
        }
        if let Some((row, pen)) = load {
            self.percentage(pen, row, track);
            at.y += ANSWER_LINE + 1.0;
        }
        for (row, pen, emphasis) in rows(self.measure(wanted)) {
            let text = answers.spell(row, self.network) + if row.measure == Measure::HitRatio { " hit" } else { "" };
            let font = if emphasis == Emphasis::Headline { theme::bold(12.0) } else { theme::regular(12.0) };
            let rect = pen.aligned(at, self.figure.align, &text, font, color(pen, row.kind));
            self.announce(rect, row, &text);
            at.y += ANSWER_LINE;
        }
    }

    /// Some kinds of node have a measure of their own that says more than the usual one.
    fn measure(&self, wanted: Measure) -> Measure {
        match (&self.node.kind, wanted) {
            (NodeKind::Transition(_), _) => Measure::FiringRate,
            (NodeKind::Cache(_), wanted) if wanted != Measure::Throughput => Measure::HitRatio,
            (NodeKind::Fork(_), Measure::ResponseTime) => Measure::SpanTime,
            (NodeKind::Fork(_), Measure::Jobs) => Measure::SpanJobs,
            (NodeKind::Place(_), Measure::ResponseTime) => Measure::Jobs,
            _ => wanted,
        }
    }

    /// Beside the bar.
    fn percentage(&self, pen: Pen, row: &Row, track: Rect) {
        let Some(load) = row.value else { return };
        let digits = if (0.995..1.0).contains(&load) { 4 } else { 2 };
        let text =
            format!("{}{}%", if row.kind == Kind::Approximate { "≈" } else { "" }, rounded(100.0 * load, digits));
        let at = track.right_center() + vec2(6.0, 0.0);
        let rect = pen.aligned(at, Align::Min, &text, theme::regular(11.5), pen.tokens.text);
        self.announce(rect.map(|rect| rect.union(pen.camera.rect_to_screen(track))), row, &text);
    }

    fn announce(&self, rect: Option<Rect>, row: &Row, text: &str) {
        let key = (self.node.id, row.measure, row.method, text.ends_with('%'));
        let sentence =
            || format!("{} at {}: {text} ({})", words::measure(row.measure, false), self.node.name, row.kind.name());
        announce(self.ui, rect, key, sentence);
    }
}

fn bar(pen: Pen, row: &Row, track: Rect) {
    let Some(load) = row.value else { return };
    let track = pen.camera.rect_to_screen(track);
    let fill = if load >= HEAVY_LOAD { pen.tokens.error } else { color(pen, row.kind) };
    let corners = if track.height() < 4.0 { 0 } else { 3 };
    pen.painter.rect_filled(track, corners, pen.tokens.border);
    pen.painter.rect_filled(track.with_max_x(track.left() + track.width() * load.min(1.0) as f32), corners, fill);
}

/// The jobs per unit of time along a link, by the method that is to be trusted most.
pub fn flow(ui: &Ui, pen: Pen, wire: &Wire, network: &Network, answers: &Answers, class: Option<ClassId>) {
    let answer = answers.leading();
    let Some((flow, kind)) = answer.flows.get(&(wire.from, wire.to, class)).zip(answer.kind()) else { return };
    if answers.is_solving() && kind != Kind::Simulated {
        return;
    }
    let text = format!("{}{} /{}", if kind == Kind::Exact { "" } else { "≈" }, rounded(*flow, 3), network.time_unit);
    let offset = match (wire.label.is_empty(), wire.is_upright_at(wire.label_at)) {
        (true, true) => 0.0,
        (true, false) => 10.0,
        (false, _) => 14.0,
    };
    let at = wire.label_at + vec2(0.0, if wire.is_overhead_at(wire.label_at) { -offset } else { offset });
    let rect = pen.tag(at, &text, theme::regular(10.5), color(pen, kind).gamma_multiply(0.85));
    let ends = || format!("from {} to {}", network.node_name(wire.from), network.node_name(wire.to));
    announce(ui, rect, (wire.from, wire.to, "flow"), || format!("Flow {}: {text} ({})", ends(), kind.name()));
}

/// Says what a number is, on hover and to screen readers.
fn announce(ui: &Ui, rect: Option<Rect>, key: impl Hash + Debug, sentence: impl Fn() -> String) {
    // A large drawing has thousands of these, so each is a widget only if it may be heard or is pointed at.
    let is_heard = || ui.ctx().accesskit_node_builder(eframe::egui::accesskit_root_id(), |_| ()).is_some();
    let is_pointed_at = |rect: &Rect| ui.ctx().pointer_hover_pos().is_some_and(|at| rect.expand(8.0).contains(at));
    let Some(rect) = rect.filter(|rect| is_pointed_at(rect) || is_heard()) else { return };
    widgets::speak(ui, rect, key, &sentence).on_hover_ui(|ui| drop(ui.label(sentence())));
}

fn color(pen: Pen, kind: Kind) -> Color32 {
    if kind == Kind::Simulated { pen.tokens.simulated } else { pen.tokens.accent }
}
