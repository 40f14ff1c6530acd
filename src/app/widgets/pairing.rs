//! Which knob or measure each measured column stands for.

use eframe::egui::{Label, Ui};

use crate::app::widgets;
use crate::model::knob::Knob;
use crate::model::{ColumnRole, Measure, MeasuredColumn, Network, Quantity};
use crate::results::words;

/// The measures that monitors and load testers report. A heading or a model's file can name any other.
fn likely_quantities(network: &Network) -> Vec<Quantity> {
    use Measure::*;
    let is_felt = |measure: &Measure| measure.name().starts_with("user_") && words::is_whole_cycle(network, None, None);
    let percentiles = ResponseTime.percentiles().map(|(measure, _)| measure);
    let of_system = Measure::ALL.into_iter().filter(is_felt).chain([ResponseTime, Throughput, Jobs, DropRate]);
    let mut all = Vec::from_iter(of_system.chain(percentiles).map(|measure| Quantity::new(measure, None, None)));
    for class in network.classes.iter().filter(|_| network.classes.len() > 1) {
        let time = if network.may_think(class) { UserResponseTime } else { ResponseTime };
        all.extend([time, Throughput].map(|measure| Quantity::new(measure, None, Some(class.id))));
    }
    for node in network.queues() {
        let measures = [Utilization, ResponseTime, WaitTime, Throughput, Jobs, QueueLength, LossProbability];
        all.extend(measures.map(|measure| Quantity::new(measure, Some(node.id), None)));
    }
    all
}

pub fn role_label(role: Option<&ColumnRole>, network: &Network) -> String {
    match role {
        None => "Left out".to_owned(),
        Some(ColumnRole::Knob(knob)) => format!("Knob {}", knob.text(network)),
        Some(ColumnRole::Measure(quantity)) => words::quantity(*quantity, network),
    }
}

/// A list for each column, under its heading.
pub fn pairing(ui: &mut Ui, network: &Network, columns: &mut [MeasuredColumn]) {
    let measures = likely_quantities(network).into_iter().map(ColumnRole::Measure);
    let mut roles = Vec::from_iter(measures.chain(Knob::all(network).into_iter().map(ColumnRole::Knob)).map(Some));
    roles.insert(0, None);
    for (index, column) in columns.iter_mut().enumerate() {
        let own = (!roles.contains(&column.role)).then(|| column.role.clone());
        let options = own.iter().chain(&roles).map(|role| (role.clone(), role_label(role.as_ref(), network), ""));
        ui.horizontal(|ui| {
            let heading = |ui: &mut Ui| ui.horizontal(|ui| ui.add(Label::new(&column.heading).truncate()));
            widgets::narrow(ui, (0.42 * ui.available_width()).min(160.0), heading);
            let name = format!("Column {}", column.heading);
            ui.push_id(index, |ui| widgets::choice(ui, &name, &mut column.role, options));
        });
    }
}
