//! Choosing a measure, a place and a class on one line, among those that the model has answers for.

use eframe::egui::Ui;

use super::{choice, narrow, or_none};
use crate::app::answers::Answers;
use crate::model::{Measure, Network, Quantity};
use crate::results::words;

pub fn quantity(ui: &mut Ui, network: &Network, answers: &Answers, quantity: &mut Quantity) {
    quantity.part = None;
    if !network.has_quantity(*quantity) {
        (quantity.node, quantity.class) = (None, None);
    }
    let nodes = or_none("System", network.nodes.iter().map(|node| (node.id, &node.name)));
    narrow(ui, 140.0, |ui| choice(ui, "Where", &mut quantity.node, nodes));
    if network.classes.len() > 1 {
        let classes = or_none("All classes", network.classes.iter().map(|class| (class.id, &class.name)));
        narrow(ui, 120.0, |ui| choice(ui, "Of class", &mut quantity.class, classes));
    }
    let (node, class) = quantity.names(network);
    // A simulation has the percentiles of every response time and of a queue's wait, even where the analytic answer
    // has none.
    let is_queue = quantity.node.and_then(|id| network.node(id)?.queue()).is_some();
    let basis = |measure: Measure| match measure.tail_of() {
        Some(Measure::WaitTime) if is_queue => Measure::WaitTime,
        Some(Measure::ResponseTime) if measure.percentile().is_some() => Measure::ResponseTime,
        _ => measure,
    };
    let exists = |measure: &Measure| answers.each().any(|answer| answer.row(basis(*measure), node, class).is_some());
    let mut measures: Vec<Measure> = Measure::ALL.into_iter().filter(exists).collect();
    measures.retain(|measure| *measure == quantity.measure || !words::is_repeat((*measure, node, class), network));
    if measures.is_empty() {
        measures.push(quantity.measure);
    } else if !measures.contains(&quantity.measure) {
        quantity.measure = measures[0];
    }
    let is_whole_cycle = words::is_whole_cycle(network, node, class);
    let options =
        measures.into_iter().map(|measure| (measure, words::measure(measure, is_whole_cycle), measure.explanation()));
    narrow(ui, 200.0, |ui| choice(ui, "Measure", &mut quantity.measure, options));
}
