//! A random time as one number in a cell: its mean, or its rate. An empty cell disables it.

use super::grid::Cell;
use crate::app::widgets::{EntryError, Unit, describe, shortened};
use crate::model::process::{DISABLED, EXPONENTIAL, ZERO};
use crate::model::{Network, Process};

fn field_name(unit: Unit) -> &'static str {
    if unit == Unit::Rate { "rate" } else { "mean" }
}

/// Whether it has no shape to keep.
fn is_plain(process: &Process) -> bool {
    [&EXPONENTIAL, &DISABLED, &ZERO].into_iter().any(|family| process.is(family))
}

/// A family's name, short enough to stand beside a number.
fn abbreviated(name: &str) -> String {
    let stem = ["Det", "Logn", "Hyper", "Hypo"].into_iter().find(|stem| name.starts_with(stem));
    stem.map_or_else(|| shortened(name, 7), |stem| format!("{stem}."))
}

pub fn cell(process: &Process, unit: Unit, network: &Network) -> Cell {
    let unspelt = |text: &str| (text.to_owned(), unit.sign(network));
    let (text, sign) = match process {
        _ if process.is(&DISABLED) => unspelt(""),
        _ if process.leads_with(field_name(unit)) => unit.spell(&process.arguments[0][0], network),
        _ => match process.resolve(&network.scope()) {
            Ok(time) => {
                unit.spell_number(if unit == Unit::Rate { 1.0 / time.mean() } else { time.mean() }, 10, network)
            }
            Err(_) => unspelt("?"),
        },
    };
    let family = if is_plain(process) { String::new() } else { abbreviated(describe(process.family()).0) };
    Cell::field(text, "none", format!("{sign} {family}").trim())
}

/// Keeps the distribution's shape.
pub fn set(process: &mut Process, text: &str, unit: Unit, network: &Network) -> Result<(), EntryError> {
    if cell(process, unit, network).text() == text {
        return Ok(());
    }
    if text.is_empty() {
        *process = Process::of(&DISABLED, &[]);
        return Ok(());
    }
    let (field, scope) = (unit.read(text, network)?, network.scope());
    let value = scope.at_least_zero(&field)?;
    if is_plain(process) {
        *process = Process::with_fields(&EXPONENTIAL, vec![(field_name(unit), vec![field])]).unwrap_or_default();
    } else if process.leads_with(field_name(unit)) {
        process.arguments[0] = vec![field];
    } else if field.parameters().next().is_some() {
        return Err(EntryError::Refused(
            "this distribution isn't given by its mean. Type a number, or edit it on the drawing.",
        ));
    } else if value == 0.0 {
        return Err(EntryError::Refused(
            "this distribution can't be scaled to zero. Type more than 0, or empty the cell.",
        ));
    } else {
        let mean = if unit == Unit::Rate { 1.0 / value } else { value };
        process.set_mean(mean, &scope)?;
    }
    Ok(())
}
