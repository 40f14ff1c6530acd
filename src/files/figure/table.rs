//! The numbers behind plots, for a spreadsheet.

use super::{Plot, Ruler, Style};
use crate::model::text::in_full;

/// For each plot a heading, and a line for each datum.
pub fn as_table(plots: &[Plot]) -> Vec<Vec<String>> {
    let number = |value: f64| if value.is_finite() { in_full(value) } else { String::new() };
    let cell = |ruler: &Ruler, value: f64| {
        if (ruler.names.is_empty() && !ruler.is_clock) || value.is_nan() { number(value) } else { ruler.spell(value) }
    };
    let mut lines: Vec<Vec<String>> = Vec::new();
    for plot in plots {
        if let Some(heat) = &plot.heat {
            lines.push([&plot.x.label, &plot.y.label, &heat.shade.label].map(String::clone).to_vec());
            let places = heat.xs.iter().flat_map(|x| heat.ys.iter().map(move |y| (*x, *y)));
            let tiles = places.zip(&heat.values).map(|((x, y), value)| [x, y, value.unwrap_or(f64::NAN)]);
            lines.extend(tiles.map(|tile| tile.map(number).to_vec()));
            continue;
        }
        let x = if plot.x.label.is_empty() { "x" } else { &plot.x.label };
        let y = if plot.y.label.is_empty() { "y" } else { &plot.y.label };
        lines.push(["series", x, y, "low", "high", "note"].map(str::to_owned).to_vec());
        for series in plot.series.iter().filter(|series| series.style != Style::Notes) {
            for datum in series.data.iter().filter(|datum| !datum.x.is_nan() || !datum.y.is_nan()) {
                let [low, high] = datum.span.unwrap_or([f64::NAN; 2]).map(number);
                let (x, y) = (cell(&plot.x, datum.x), cell(&plot.y, datum.y));
                lines.push(vec![series.title(), x, y, low, high, datum.note.clone()]);
            }
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::super::{Dash, Ink, Series};
    use super::*;

    #[test]
    fn a_line_across_named_rows_belongs_to_none_of_them() {
        let mut plot = Plot::new("", Ruler::default(), Ruler { names: vec!["CPU".to_owned()], ..Ruler::default() });
        plot.add(Series::new("Bar", Ink::Text, Style::Rows, [[3.0, 0.0]]));
        plot.add(Series::new("Now", Ink::Text, Style::Upright(Dash::Solid), [[2.0, f64::NAN]]));
        let lines = as_table(&[plot]);
        assert_eq!(lines[1][..3], ["Bar", "3", "CPU"]);
        assert_eq!(lines[2][..3], ["Now", "2", ""]);
    }
}
