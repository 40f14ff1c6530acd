//! The lists and tick boxes that the pages choose columns and settings with.

use eframe::egui::Ui;

use crate::app::widgets;
use crate::workload::{Column, Log, TimeUnit};

/// A drop-down list of names, after its label.
pub fn pick<T: PartialEq>(
    ui: &mut Ui,
    label: &str,
    width: f32,
    value: &mut T,
    options: impl IntoIterator<Item = (T, impl Into<String>)>,
) -> bool {
    ui.weak(label);
    let options = options.into_iter().map(|(option, name)| (option, name, ""));
    widgets::narrow(ui, width, |ui| widgets::choice(ui, label, value, options))
}

/// The names of the columns of numbers, the amounts first.
pub fn numeric_names(log: &Log) -> Vec<String> {
    [log.names(Column::is_quantity), log.names(|column| column.numbers().is_some() && !column.is_quantity())].concat()
}

/// A drop-down list of the columns of numbers. `name` becomes the `usual`-th of them unless it is one.
pub fn pick_column(ui: &mut Ui, label: &str, log: &Log, name: &mut String, usual: usize) {
    let names = numeric_names(log);
    if !names.contains(name) {
        let quantities = log.names(Column::is_quantity);
        *name = quantities.get(usual).or(quantities.last()).or(names.last()).cloned().unwrap_or_default();
    }
    pick(ui, label, 150.0, name, names.into_iter().map(|name| (name.clone(), name)));
}

pub fn pick_unit(ui: &mut Ui, unit: &mut Option<TimeUnit>) {
    pick(ui, "in", 64.0, unit.get_or_insert(TimeUnit::SECOND), TimeUnit::ALL.map(|unit| (unit, unit.sign)));
}

/// A button for each of `names`, which puts it in or out of `chosen`.
pub fn toggles(ui: &mut Ui, label: &str, names: &[String], chosen: &mut Vec<String>) {
    ui.weak(label);
    chosen.retain(|name| names.contains(name));
    for name in names {
        let mut is_chosen = chosen.contains(name);
        let tick = ui.checkbox(&mut is_chosen, widgets::shortened(name, 24));
        if tick.accessible_name(format!("{label} {name}")).changed() {
            *chosen = names.iter().filter(|other| chosen.contains(other) != (*other == name)).cloned().collect();
        }
    }
}
