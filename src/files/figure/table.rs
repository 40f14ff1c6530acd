//! The numbers behind plots, for a spreadsheet.

use super::{Plot, Style};
use crate::model::Expr;

/// For each plot a heading, and a line for each datum.
pub fn as_table(plots: &[Plot]) -> Vec<Vec<String>> {
    let number = |value: f64| if value.is_finite() { Expr::from(value).to_string() } else { String::new() };
    let mut lines: Vec<Vec<String>> = Vec::new();
    for plot in plots {
        if let Some(heat) = &plot.heat {
            lines.push([&plot.x.label, &plot.y.label, &heat.shade.label].map(String::clone).to_vec());
            let places = heat.xs.iter().flat_map(|x| heat.ys.iter().map(move |y| (*x, *y)));
            lines.extend(
                places.zip(&heat.values).map(|((x, y), value)| [x, y, value.unwrap_or(f64::NAN)].map(number).to_vec()),
            );
            continue;
        }
        let label = |label: &str, otherwise: &str| if label.is_empty() { otherwise } else { label }.to_owned();
        lines.push(vec![
            "series".into(),
            label(&plot.x.label, "x"),
            label(&plot.y.label, "y"),
            "low".into(),
            "high".into(),
            "note".into(),
        ]);
        for series in plot.series.iter().filter(|series| series.style != Style::Notes) {
            for datum in series.data.iter().filter(|datum| !datum.x.is_nan() || !datum.y.is_nan()) {
                let [low, high] = datum.span.unwrap_or([f64::NAN; 2]).map(number);
                let y = if plot.y.names.is_empty() { number(datum.y) } else { plot.y.spell(datum.y) };
                let x = if plot.x.names.is_empty() { number(datum.x) } else { plot.x.spell(datum.x) };
                lines.push(vec![series.title(), x, y, low, high, datum.note.clone()]);
            }
        }
    }
    lines
}
