//! A random time: its family, the way to enter it, its fields, its density and its moments.

use eframe::egui::{Ui, vec2};

use crate::app::widgets::{self, Entry, Form, Unit, describe};
use crate::model::process::{FAMILIES, Field, Role, TraceFile};
use crate::model::{Expr, Process, limits};
use crate::results::words;

pub fn show(ui: &mut Ui, form: &mut Form, process: &mut Process) {
    fields(ui, form, process, false);
    match process.resolve(&form.scope) {
        Ok(time) if time.mean() > 0.0 && time.mean().is_finite() => {
            super::shape::show(ui, &time, &form.network.time_unit)
        }
        Ok(_) => {}
        Err(_) if process.trace.as_ref().is_some_and(|file| file.content.is_none() && !file.name.is_empty()) => {
            widgets::hint(ui, "Reading…");
        }
        Err(why) => widgets::complaint(ui, format!("The time {why}")),
    }
}

fn family(ui: &mut Ui, form: &Form, process: &mut Process, is_part: bool) {
    let mut chosen = process.family().name;
    let offered = FAMILIES.into_iter().filter(|family| !is_part || family.parts().is_empty());
    let options = offered.map(|family| (family.name, describe(family).0, describe(family).1));
    if widgets::choice(ui, "Distribution", &mut chosen, options)
        && let Some(family) = FAMILIES.into_iter().find(|family| family.name == chosen)
    {
        *process = process.converted(family, 0, &form.scope);
    }
}

fn fields(ui: &mut Ui, form: &mut Form, process: &mut Process, is_part: bool) {
    widgets::row(ui, "Distribution", "Changing it keeps the mean.", |ui| family(ui, form, process, is_part));
    let (family, mut way) = (process.family(), process.form());
    let ways = family.forms.iter().enumerate().map(|(index, way)| {
        (index, words::label(&way.fields.iter().map(|field| spelling(field.name)).collect::<Vec<_>>().join(", ")), "")
    });
    if family.forms.len() > 1 && widgets::choice_row(ui, ("Given by", ""), &mut way, ways) {
        *process = process.converted(family, way, &form.scope);
    }
    process.trace.iter_mut().for_each(|file| trace(ui, file));
    for (field, entries) in process.fields().iter().zip(&mut process.arguments) {
        let label = words::label(spelling(field.name));
        match &mut entries[..] {
            _ if field.is_matrix => matrix(ui, form, &label, entries),
            [entry] if !field.is_list => form.number(ui, (&label, help(field)), entry, unit(field)),
            _ => form.list(ui, (&label, help(field)), entries, unit(field)),
        }
    }
    let titles = ["Length of a spell A", "Length of a spell B", "Times within A", "Times within B"];
    for (part, title) in process.parts.iter_mut().zip(titles) {
        ui.label(title);
        ui.push_id(title, |ui| fields(ui, form, part, true));
    }
}

fn spelling(name: &str) -> &str {
    match name {
        "cv" => "CV",
        "scv" => "SCV",
        other => other,
    }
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
        "scv" => "The squared coefficient of variation: the variance over the squared mean.",
        "decay" => "The autocorrelation at each lag over that at the one before. At 0, the times are independent.",
        "hurst" => "From 0.5, where the times are independent, towards 1 for ever longer bursts.",
        "rate" => "One over the mean time.",
        "exits" => "For each phase but the last, the probability of ending after it.",
        _ => "",
    }
}

fn trace(ui: &mut Ui, file: &mut TraceFile) {
    let mut name = file.name.clone();
    widgets::row(ui, "File", "One time a line. A name without a folder is looked for beside the model.", |ui| {
        ui.horizontal_top(|ui| {
            let entry = Entry { name: "Trace file", hint: "none", suffix: "" };
            widgets::before_icon(ui, |ui| entry.text(ui, &mut name));
            if let Some(path) = widgets::file_from(&widgets::icon(ui, "…", "Choose the trace file")) {
                name = path.to_string_lossy().into_owned();
            }
        })
    });
    if name != file.name {
        *file = TraceFile::named(name);
    }
}

/// A square of rates, with buttons for a phase more or fewer.
fn matrix(ui: &mut Ui, form: &Form, label: &str, entries: &mut Vec<Expr>) {
    let (old, mut size) = (entries.len().isqrt(), entries.len().isqrt());
    ui.horizontal(|ui| {
        ui.weak(label);
        size -= usize::from(old > 1 && widgets::icon(ui, "−", &format!("One phase fewer in {label}")).clicked());
        size += usize::from(
            old < limits::MATRIX_PHASES && widgets::icon(ui, "+", &format!("One phase more in {label}")).clicked(),
        );
    });
    if size != old {
        let kept = |row: usize, column: usize| (row < old && column < old).then(|| entries[row * old + column].clone());
        *entries = (0..size * size).map(|cell| kept(cell / size, cell % size).unwrap_or(0.0.into())).collect();
    }
    let width = ((ui.available_width() + 3.0) / size.max(1) as f32 - 3.0).max(52.0);
    eframe::egui::ScrollArea::horizontal().id_salt(label).show(ui, |ui| {
        ui.spacing_mut().item_spacing = vec2(3.0, 3.0);
        for (row, cells) in entries.chunks_mut(size.max(1)).enumerate() {
            ui.horizontal_top(|ui| {
                for (column, cell) in cells.iter_mut().enumerate() {
                    let name = format!("{label}, row {}, column {}", row + 1, column + 1);
                    widgets::narrow(ui, width, |ui| form.cell(ui, &name, cell, Unit::Plain));
                }
            });
        }
    });
}
