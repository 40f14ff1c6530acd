//! A random time as one number in a cell: its mean, or its rate. An empty cell disables it.

use super::grid::Cell;
use crate::app::inspector::process::describe;
use crate::app::widgets::Unit;
use crate::model::process::{DISABLED, EXPONENTIAL, ZERO};
use crate::model::text::rounded;
use crate::model::{Expr, Network, Process};

fn field_name(unit: Unit) -> &'static str {
    if unit == Unit::Rate { "rate" } else { "mean" }
}

fn leads_with(process: &Process, unit: Unit) -> bool {
    process.fields().first().is_some_and(|field| field.name == field_name(unit))
}

pub fn cell(process: &Process, unit: Unit, network: &Network) -> Cell {
    let text = match process {
        _ if process.is(&DISABLED) => String::new(),
        _ if leads_with(process, unit) => process.arguments[0][0].to_string(),
        _ => match process.resolve(&network.scope()) {
            Ok(time) => rounded(if unit == Unit::Rate { 1.0 / time.mean() } else { time.mean() }, 10),
            Err(_) => "?".to_owned(),
        },
    };
    let is_plain = [&EXPONENTIAL, &DISABLED, &ZERO].into_iter().any(|family| process.is(family));
    let family: String = if is_plain { String::new() } else { describe(process.family()).0.chars().take(5).collect() };
    Cell::field(text, "none", format!("{} {family}", unit.sign(network)).trim_end())
}

/// Keeps the distribution's shape.
pub fn set(process: &mut Process, text: &str, unit: Unit, network: &Network) -> Result<(), String> {
    if cell(process, unit, network).text() == text {
        return Ok(());
    }
    if text.is_empty() {
        *process = Process::of(&DISABLED, &[]);
        return Ok(());
    }
    let (field, scope) = (unit.read(text, network)?, network.scope());
    let value = scope.at_least_zero(&field).map_err(|why| format!("it {why}"))?;
    if [&EXPONENTIAL, &DISABLED, &ZERO].into_iter().any(|family| process.is(family)) {
        *process = Process::with_fields(&EXPONENTIAL, vec![(field_name(unit), vec![field])]).unwrap_or_default();
    } else if leads_with(process, unit) {
        process.arguments[0] = vec![field];
    } else if matches!(field, Expr::Formula(_)) && field.parameters().next().is_some() {
        return Err("this distribution isn't given by its mean. Type a number, or edit it on the drawing.".to_owned());
    } else if value == 0.0 {
        return Err("this distribution can't be scaled to zero. Type more than 0, or empty the cell.".to_owned());
    } else {
        let mean = if unit == Unit::Rate { 1.0 / value } else { value };
        process.set_mean(mean, &scope).map_err(|why| format!("the time {why}"))?;
    }
    Ok(())
}
