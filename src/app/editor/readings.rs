//! Which answers are written on the drawing: under each node, and along each link.

use std::fmt::Debug;
use std::hash::Hash;

use eframe::egui::{Rect, Ui};

use crate::app::answers::Answers;
use crate::app::widgets;
use crate::drawing::{Emphasis, Link, Reading, has_load, shown_measure};
use crate::model::text::rounded;
use crate::model::{ClassId, Measure, Network, Node, NodeId};
use crate::results::{Kind, Row, words};

/// The busiest of several queues and pools, unless another is as busy or the answer is still to come.
pub fn bottleneck(network: &Network, answers: &Answers) -> Option<NodeId> {
    let answer = (!answers.is_outdated()).then(|| answers.leading())?;
    let queues = network.nodes.iter().filter(|node| has_load(&node.kind));
    let load = |node: &Node| Some((answer.row(Measure::Utilization, Some(&node.name), None)?.value?, node.id));
    let mut loads: Vec<(f64, NodeId)> = queues.filter_map(load).collect();
    loads.sort_by(|a, b| b.0.total_cmp(&a.0));
    let [(most, node), (next, _), ..] = loads[..] else { return None };
    (most > next * 1.02).then_some(node)
}

pub struct Readings<'a> {
    pub network: &'a Network,
    pub answers: &'a Answers,
    pub class: Option<ClassId>,
    pub measure: Measure,
}

impl Readings<'_> {
    fn rows(&self, node: &Node, measure: Measure) -> Vec<(&Row, Emphasis)> {
        let class = self.class.filter(|_| measure != Measure::FiringRate).map(|class| self.network.class_name(class));
        self.answers.values(measure, Some(&node.name), class)
    }

    pub fn utilization(&self, node: usize) -> Option<(f64, Kind, Emphasis)> {
        let node = self.network.nodes.get(node).filter(|node| has_load(&node.kind))?;
        let mut rows = self.rows(node, Measure::Utilization).into_iter();
        rows.find_map(|(row, emphasis)| Some((row.value?, row.kind, emphasis)))
    }

    pub fn at(&self, node: usize) -> Vec<Reading> {
        let rows = self.network.nodes.get(node).and_then(|n| Some(self.rows(n, shown_measure(&n.kind, self.measure)?)));
        let reading = |(row, emphasis): (&Row, Emphasis)| {
            let suffix = if row.measure == Measure::HitRatio { " hit" } else { "" };
            let text = self.answers.spell(row, self.network) + suffix;
            Reading { measure: row.measure, kind: row.kind, emphasis, text }
        };
        rows.into_iter().flatten().map(reading).collect()
    }

    /// The jobs per unit of time along a link, by the method that is to be trusted most.
    pub fn flow(&self, (from, to): Link) -> Option<Reading> {
        let answer = self.answers.leading();
        let kind = answer.kind().filter(|kind| *kind == Kind::Simulated || !self.answers.is_outdated())?;
        let flow = rounded(*answer.flows.get(&(from, to, self.class))?, 3);
        let text = format!("{}{flow} /{}", if kind == Kind::Exact { "" } else { "≈" }, self.network.time_unit);
        Some(Reading { measure: Measure::Throughput, kind, emphasis: Emphasis::Plain, text })
    }

    pub fn announce_at(&self, ui: &Ui, rect: Rect, node: NodeId, reading: &Reading) {
        let key = (node, reading.measure, reading.kind.name(), reading.text.ends_with('%'));
        let subject = || format!("{} at {}", words::measure(reading.measure, false), self.network.node_name(node));
        announce(ui, rect, key, subject, reading);
    }

    pub fn announce_flow(&self, ui: &Ui, rect: Rect, (from, to): Link, reading: &Reading) {
        let subject = || format!("Flow from {} to {}", self.network.node_name(from), self.network.node_name(to));
        announce(ui, rect, (from, to, "flow"), subject, reading);
    }
}

/// Says what a number is, on hover and to screen readers.
fn announce(ui: &Ui, rect: Rect, key: impl Hash + Debug, subject: impl Fn() -> String, reading: &Reading) {
    // A large drawing has thousands of these, so each is a widget only if it may be heard or is pointed at.
    let is_heard = || ui.ctx().accesskit_node_builder(eframe::egui::accesskit_root_id(), |_| ()).is_some();
    if ui.ctx().pointer_hover_pos().is_some_and(|at| rect.expand(8.0).contains(at)) || is_heard() {
        let sentence = || format!("{}: {} ({})", subject(), reading.text, reading.kind.name());
        widgets::speak(ui, rect, key, sentence).on_hover_ui(|ui| drop(ui.label(sentence())));
    }
}
