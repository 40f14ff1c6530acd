//! What a fit found.

use super::{Table, joined};
use crate::model::text::{rounded, significant, with_interval};
use crate::model::{Fitting, Network};
use crate::study::fit::{CONFIDENCE, Estimate, Fitted, percent};

pub fn sentence(fitting: &Fitting, fitted: &Fitted, network: &Network) -> String {
    let count: usize = fitted.columns.iter().map(|it| it.measured.iter().filter(|value| !value.is_nan()).count()).sum();
    let settings = fitting.vary.iter().zip(&fitted.estimates).map(|(range, estimate)| {
        let value = with_interval(estimate.value, estimate.interval);
        format!("{} {}{value}", range.knob.text(network), if value.starts_with('<') { "" } else { "= " })
    });
    let subject =
        if fitting.vary.is_empty() { "As it stands".to_owned() } else { format!("With {}", joined(settings)) };
    let measurements = if count == 1 { "measurement".to_owned() } else { format!("{count} measurements") };
    format!("{subject}, the model is typically {} off the {measurements}.", percent(fitted.error))
}

pub fn knobs(fitting: &Fitting, fitted: &Fitted, network: &Network) -> Table {
    let lines =
        fitting.vary.iter().zip(&fitted.estimates).map(|(range, Estimate { value, standard_error, interval })| {
            let error = standard_error.map_or("unknown".to_owned(), |error| significant(error, 2));
            let interval = interval.map(|(low, high)| format!("{} to {}", significant(low, 4), significant(high, 4)));
            vec![range.knob.text(network), significant(*value, 4), error, interval.unwrap_or_default()]
        });
    Table::new(&["Knob", "Value", "Standard error", &format!("{}% interval", rounded(100.0 * CONFIDENCE, 3))], 1, lines)
}

/// What each column stands for, and how far the model is off it.
pub fn columns(fitting: &Fitting, fitted: &Fitted, network: &Network) -> Table {
    let mut compared = fitted.columns.iter();
    let lines = fitting.columns.iter().map(|column| {
        let role = column.role.as_ref().map_or("(left out)".to_owned(), |role| role.text(network));
        let unit = column.conversion(network).map(|(unit, _)| unit).unwrap_or_default();
        let error = column.quantity().and_then(|_| compared.next()).map(|compared| percent(compared.error));
        vec![column.heading.clone(), role, unit, error.unwrap_or_default()]
    });
    Table::new(&["Column", "Stands for", "Read in", "Error"], 3, lines)
}

/// For scripts. `docs/command-line.md` describes the fields.
pub fn json(fitting: &Fitting, fitted: &Fitted, network: &Network) -> serde_json::Value {
    use serde_json::json;
    let knobs = fitting.vary.iter().zip(&fitted.estimates).map(|(range, estimate)| {
        let (low, high) = estimate.interval.unzip();
        json!({"knob": range.knob.text(network), "value": estimate.value, "standard_error": estimate.standard_error,
            "low": low, "high": high})
    });
    let mut compared = fitted.columns.iter();
    let columns = fitting.columns.iter().map(|column| {
        let own = column.quantity().and_then(|_| compared.next());
        json!({"heading": column.heading, "name": column.role.as_ref().map(|role| role.text(network)),
            "values": column.in_units_of(network).ok(), "fitted": own.map(|own| &own.fitted), "error": own.map(|own| own.error)})
    });
    json!({"error": fitted.error, "kind": fitted.kind, "knobs": Vec::from_iter(knobs), "columns": Vec::from_iter(columns)})
}
