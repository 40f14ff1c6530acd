//! The numbers behind plots, for a spreadsheet.

use super::{Datum, Plot, Ruler, Series, Style};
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
        let block = |series: &Series| {
            let line = |datum: &Datum| {
                let [low, high] = datum.span.unwrap_or([f64::NAN; 2]).map(number);
                let x = if matches!(series.style, Style::Level(_)) { f64::NAN } else { datum.x };
                vec![series.title(), cell(&plot.x, x), cell(&plot.y, datum.y), low, high, datum.note.clone()]
            };
            Vec::from_iter(series.data.iter().filter(|datum| !datum.x.is_nan() || !datum.y.is_nan()).map(line))
        };
        let mut blocks = Vec::from_iter(plot.series.iter().filter(|series| series.style != Style::Notes).map(block));
        // Points and the line that joins them are the same numbers.
        blocks.dedup();
        lines.extend(blocks.into_iter().flatten());
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::super::{Dash, Ink, Marker};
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

    #[test]
    fn joined_points_are_listed_once_and_a_level_line_has_no_x() {
        let mut plot = Plot::new("", Ruler::default(), Ruler::default());
        for style in [Style::Line(Dash::Dotted), Style::Points(Marker::Dot)] {
            plot.add(Series::new("Simulated", Ink::Text, style, [[1.0, 5.0], [2.0, 6.0]]));
        }
        plot.add(Series::new("Target", Ink::Text, Style::Level(Dash::Dashed), [[0.0, 4.0]]));
        let lines = Vec::from_iter(as_table(&[plot]).iter().map(|line| line[..3].join(",")));
        assert_eq!(lines[1..], ["Simulated,1,5", "Simulated,2,6", "Target,,4"]);
    }
}
