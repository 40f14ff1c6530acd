//! A setting that classes share, with the exceptions for single classes.

use eframe::egui::Ui;

use crate::app::theme::Tokens;
use crate::app::widgets::{self, Form, Unit};
use crate::model::{ClassId, Expr, Network, PerClass};

/// As a section with a title.
pub fn show<T: Clone + PartialEq>(
    ui: &mut Ui,
    form: &mut Form,
    title: &str,
    setting: &mut PerClass<T>,
    fields: impl FnMut(&mut Ui, &mut Form, &mut T),
) {
    ui.push_id(title, |ui| {
        widgets::section_with(ui, title, |ui| adder(ui, form.network, setting));
        each(ui, form, setting, fields);
    });
}

/// Within a section. `key` tells it from its neighbours.
pub fn fields<T: Clone + PartialEq>(
    ui: &mut Ui,
    form: &mut Form,
    key: &str,
    setting: &mut PerClass<T>,
    fields: impl FnMut(&mut Ui, &mut Form, &mut T),
) {
    ui.push_id(key, |ui| {
        each(ui, form, setting, fields);
        if form.network.classes.len() > setting.own.len() + 1 {
            ui.spacing_mut().interact_size.y = 14.0;
            ui.spacing_mut().button_padding.y = 0.0;
            widgets::row(ui, "", "", |ui| adder(ui, form.network, setting));
        }
    });
}

pub fn number(ui: &mut Ui, form: &mut Form, label: (&str, &str), setting: &mut PerClass<Expr>, unit: Unit) {
    fields(ui, form, label.0, setting, |ui, form, field| form.number(ui, label, field, unit));
}

pub fn limit(ui: &mut Ui, form: &mut Form, label: (&str, &str), setting: &mut PerClass<Option<Expr>>, unit: Unit) {
    fields(ui, form, label.0, setting, |ui, form, field| form.limit(ui, label, field, unit));
}

/// A behaviour that some of the classes may lack.
pub fn optional<T: Clone + PartialEq + Default>(
    ui: &mut Ui,
    form: &mut Form,
    verb: &str,
    setting: &mut PerClass<Option<T>>,
    mut inner: impl FnMut(&mut Ui, &mut Form, &mut T),
) {
    let may_differ = form.network.classes.len() > 1;
    fields(ui, form, verb, setting, |ui, form, behaviour| {
        let mut is_on = behaviour.is_some();
        if (may_differ || !is_on) && ui.checkbox(&mut is_on, verb).changed() {
            *behaviour = is_on.then(T::default);
        }
        behaviour.iter_mut().for_each(|behaviour| inner(ui, form, behaviour));
    });
}

fn adder<T: Clone + PartialEq>(ui: &mut Ui, network: &Network, setting: &mut PerClass<T>) {
    let sharers = network.classes.iter().filter(|class| !setting.own.contains_key(&class.id));
    let options: Vec<(ClassId, &str)> = sharers.map(|class| (class.id, class.name.as_str())).collect();
    if let Some(class) = (options.len() > 1).then(|| widgets::adder(ui, "+ By class", &options)).flatten() {
        setting.own_mut(class);
    }
}

fn each<T>(
    ui: &mut Ui,
    form: &mut Form,
    setting: &mut PerClass<T>,
    mut fields: impl FnMut(&mut Ui, &mut Form, &mut T),
) {
    let network = form.network;
    if let [only] = &network.classes[..] {
        return fields(ui, form, setting.own.get_mut(&only.id).unwrap_or(&mut setting.shared));
    }
    let sharers: Vec<_> = network.classes.iter().filter(|class| !setting.own.contains_key(&class.id)).collect();
    for class in &network.classes {
        let Some(own) = setting.own.get_mut(&class.id) else { continue };
        let heading_and_fields = |ui: &mut Ui| (class_heading(ui, network, class.id, true), fields(ui, form, own));
        if ui.push_id(class.id, heading_and_fields).inner.0 {
            setting.own.remove(&class.id);
        }
    }
    match sharers[..] {
        [] if !network.classes.is_empty() => return,
        [last] => _ = class_heading(ui, network, last.id, false),
        _ if sharers.len() < network.classes.len() => _ = ui.label("The other classes"),
        _ => {}
    }
    fields(ui, form, &mut setting.shared);
}

/// Tells whether its remove button was clicked.
pub fn class_heading(ui: &mut Ui, network: &Network, class: ClassId, is_removable: bool) -> bool {
    let name = network.class_name(class);
    let row = ui.horizontal(|ui| {
        widgets::dot(ui, Tokens::of(ui).class(network, class));
        ui.label(widgets::shortened(name, 28));
        is_removable && widgets::icon(ui, "×", &format!("Treat {name} like the other classes")).clicked()
    });
    row.inner
}
