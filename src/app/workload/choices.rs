//! The lists and tick boxes that the pages choose columns and settings with.

use eframe::egui::Ui;

use crate::app::widgets;
use crate::workload::Log;

/// A drop-down list of names, after its label.
pub fn pick<T: PartialEq>(
    ui: &mut Ui,
    label: &str,
    width: f32,
    value: &mut T,
    options: impl IntoIterator<Item = (T, String)>,
) -> bool {
    ui.weak(label);
    let options = options.into_iter().map(|(option, name)| (option, name, ""));
    widgets::narrow(ui, width, |ui| widgets::choice(ui, label, value, options))
}

/// The names of the columns of numbers, the amounts first.
pub fn numeric_names(log: &Log) -> Vec<String> {
    let mut columns: Vec<_> = log.columns.iter().filter(|column| column.numbers().is_some()).collect();
    columns.sort_by_key(|column| !column.is_quantity());
    columns.into_iter().map(|column| column.name.clone()).collect()
}

/// A drop-down list of the columns of numbers. `name` becomes the `usual`-th of them unless it is one.
pub fn pick_column(ui: &mut Ui, label: &str, log: &Log, name: &mut String, usual: usize) {
    let names = numeric_names(log);
    if !names.contains(name) {
        let quantities = log.columns.iter().filter(|column| column.is_quantity()).map(|column| &column.name);
        *name = quantities.take(usual.saturating_add(1)).last().or(names.last()).cloned().unwrap_or_default();
    }
    pick(ui, label, 150.0, name, names.into_iter().map(|name| (name.clone(), name)));
}

/// A button for each of `names`, which puts it in or out of `chosen`.
pub fn toggles(ui: &mut Ui, label: &str, names: &[String], chosen: &mut Vec<String>) {
    ui.weak(label);
    chosen.retain(|name| names.contains(name));
    for name in names {
        let mut is_chosen = chosen.contains(name);
        if ui
            .checkbox(&mut is_chosen, widgets::shortened(name, 24))
            .accessible_name(format!("{label} {name}"))
            .changed()
        {
            *chosen = names
                .iter()
                .filter(|other| if *other == name { is_chosen } else { chosen.contains(other) })
                .cloned()
                .collect();
        }
    }
}
