//! A random time: its family, the way to enter it, its fields and its moments.

use eframe::egui::Ui;

use crate::app::widgets::{self, Form, Unit};
use crate::app::words;
use crate::model::Process;
use crate::model::process::{FAMILIES, Field, Role};
use crate::model::text::rounded;

pub fn show(ui: &mut Ui, form: &mut Form, process: &mut Process) {
    let mut name = process.family().name;
    let families = FAMILIES.into_iter().map(|family| (family.name, family.name.to_owned(), ""));
    if widgets::choice_row(ui, ("Distribution", "Changing it keeps the mean."), &mut name, families)
        && let Some(family) = FAMILIES.into_iter().find(|family| family.name == name)
    {
        *process = process.converted(family, 0, &form.scope);
    }
    let (family, mut way) = (process.family(), process.form());
    let ways = family.forms.iter().enumerate().map(|(index, way)| {
        (
            index,
            words::label(&way.fields.iter().map(|field| field.name.replace("cv", "CV")).collect::<Vec<_>>().join(", ")),
            "",
        )
    });
    if family.forms.len() > 1 && widgets::choice_row(ui, ("Given by", ""), &mut way, ways) {
        *process = process.converted(family, way, &form.scope);
    }
    for (field, entries) in process.fields().iter().zip(&mut process.arguments) {
        let label = if field.name == "cv" { "CV".to_owned() } else { words::label(field.name) };
        match &mut entries[..] {
            [entry] if !field.is_list => form.number(ui, (&label, help(field)), entry, unit(field)),
            _ => form.list(ui, (&label, help(field)), entries, unit(field)),
        }
    }
    moments(ui, form, process);
}

fn unit(field: &Field) -> Unit {
    match field.role {
        Role::Time => Unit::Time,
        Role::Rate => Unit::Rate,
        Role::Count => Unit::Count,
        Role::Probability => Unit::Probability,
        _ => Unit::Plain,
    }
}

fn help(field: &Field) -> &'static str {
    match field.name {
        "cv" => "The coefficient of variation: the standard deviation over the mean. The exponential has 1.",
        "rate" => "One over the mean time.",
        "exits" => "For each phase but the last, the probability of ending after it.",
        _ => "",
    }
}

/// What the fields come to, where they don't say it themselves.
fn moments(ui: &mut Ui, form: &Form, process: &Process) {
    let is_plain = process.fields().iter().all(|field| matches!(field.name, "mean" | "cv" | "rate"));
    match process.resolve(&form.scope) {
        Ok(_) if is_plain => {}
        Ok(time) => {
            let (mean, cv) = (rounded(time.mean(), 4), rounded(time.cv(), 3));
            widgets::row(ui, "", "", |ui| {
                widgets::hint(ui, &format!("Mean {mean} {}, CV {cv}", form.network.time_unit))
            });
        }
        Err(why) => widgets::complaint(ui, &format!("The time {why}")),
    }
}
