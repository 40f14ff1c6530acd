//! The field for a formula over measures and knobs, such as a cost.

use eframe::egui::Ui;

use crate::app::widgets::Entry;
use crate::model::knob::Knob;
use crate::model::{Metric, Network, Quantity};

const HELP: &str = "A formula over measures, knobs and parameters, such as cost = 20 * CPU.servers + 100 * jobs. \
    It may use comparisons and if(condition, then, else).";

/// The textbook's cost, of servers and of waiting, as an example to change.
pub fn likely(network: &Network) -> Metric {
    let servers = Knob::all(network).into_iter().find(|knob| matches!(knob, Knob::Servers(_)));
    let costs = servers.map(|knob| format!("cost = 2 * {} + jobs", knob.text(network))).into_iter();
    let read =
        costs.chain(["cost = model:jobs".to_owned()]).find_map(|text| Metric::parse_formula(&text, network).ok());
    read.unwrap_or_else(|| Quantity::leading(network).into())
}

/// It has the panel's whole width.
pub fn edit(ui: &mut Ui, name: &str, network: &Network, metric: &mut Metric) {
    let entry = Entry { name, hint: "name = formula", suffix: "" };
    let read = |text: &str| Ok(Metric::parse_formula(text, network)?);
    let field = entry.show(ui, metric, |metric| metric.text(network), read);
    field.on_hover_text(format!("{}\n\n{HELP}", metric.text(network)));
}
