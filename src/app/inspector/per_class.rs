//! A setting that classes share, with the exceptions for single classes.

use eframe::egui::Ui;

use crate::app::theme::Tokens;
use crate::app::widgets::{self, Form};
use crate::model::PerClass;

pub fn show<T: Clone + PartialEq>(
    ui: &mut Ui,
    form: &mut Form,
    title: &str,
    setting: &mut PerClass<T>,
    mut fields: impl FnMut(&mut Ui, &mut Form, &mut T),
) {
    let network = form.network;
    let sharers: Vec<_> = network.classes.iter().filter(|class| !setting.own.contains_key(&class.id)).collect();
    ui.push_id(title, |ui| {
        let options: Vec<_> =
            sharers.iter().filter(|_| sharers.len() > 1).map(|class| (class.id, class.name.as_str())).collect();
        if let Some(class) = widgets::section_with(ui, title, |ui| widgets::adder(ui, "+ By class", &options)) {
            setting.own_mut(class);
        }
        if let [only] = &network.classes[..] {
            return fields(ui, form, setting.own.get_mut(&only.id).unwrap_or(&mut setting.shared));
        }
        for class in &network.classes {
            let Some(own) = setting.own.get_mut(&class.id) else { continue };
            let is_dropped = ui.push_id(class.id, |ui| {
                let is_dropped = class_heading(ui, Tokens::of(ui).class(network, class.id), &class.name, true);
                fields(ui, form, own);
                is_dropped
            });
            if is_dropped.inner {
                setting.own.remove(&class.id);
            }
        }
        match sharers[..] {
            [] if !network.classes.is_empty() => return,
            [last] => drop(class_heading(ui, Tokens::of(ui).class(network, last.id), &last.name, false)),
            _ if sharers.len() < network.classes.len() => drop(ui.label("The other classes")),
            _ => {}
        }
        fields(ui, form, &mut setting.shared);
    });
}

/// Tells whether its remove button was clicked.
fn class_heading(ui: &mut Ui, color: eframe::egui::Color32, name: &str, is_removable: bool) -> bool {
    let row = ui.horizontal(|ui| {
        widgets::dot(ui, color);
        ui.label(widgets::shortened(name, 28));
        is_removable && widgets::icon(ui, "×", &format!("Treat {name} like the other classes")).clicked()
    });
    row.inner
}
