//! Bars for categories: where each stands, the names beneath them, and a sweep's curves as such bars.

use std::collections::HashMap;

use super::{Anchor, Datum, Frame, Ink, Plot, Ruler, Series, Shape, Style, Text, font};
use crate::drawing::{Font, wrapped};
use crate::model::text::in_sentence;

pub const MOST_CATEGORIES: usize = 60;
/// The share of a category's room that its bars fill, and that one of them fills at most.
const FILLED: f64 = 0.8;
const WIDEST: f64 = 0.56;
const NAME_LINES: usize = 3;
/// In ems.
const LINE: f32 = 1.2;
/// Names are set this much smaller before they are turned.
const LEVEL_SIZES: [f32; 3] = [1.0, 0.9, 0.8];
const LONGEST_NAME: f32 = 11.0;

impl Plot {
    /// By series, then datum: the values of x at the sides of a column. A category's columns are centred on it.
    pub fn column_sides(&self) -> Vec<Vec<[f64; 2]>> {
        let mut counts: HashMap<u64, f64> = HashMap::new();
        let mut take_place = |datum: &Datum| {
            let count = counts.entry(datum.x.to_bits()).or_default();
            *count += 1.0;
            (datum.x, *count - 1.0)
        };
        let columns = self.series.iter().map(|series| series.data.iter().filter(|_| series.style == Style::Columns));
        let places: Vec<Vec<(f64, f64)>> = columns.map(|data| data.map(&mut take_place).collect()).collect();
        let width = (FILLED / counts.values().copied().fold(1.0, f64::max)).min(WIDEST);
        let sides =
            |(x, place): (f64, f64)| [0.04, 0.96].map(|side| x + width * (place + side - counts[&x.to_bits()] / 2.0));
        places.into_iter().map(|places| places.into_iter().map(sides).collect()).collect()
    }

    pub fn can_be_bars(&self) -> bool {
        self.heat.is_none() && (1..=MOST_CATEGORIES).contains(&self.x.categories.len())
    }
}

/// Each curve becomes a bar at each of the axis's categories. What lies between them is dropped.
pub(super) fn convert(plot: &mut Plot) {
    let categories = std::mem::take(&mut plot.x.categories);
    let names = categories.iter().map(|value| plot.x.spell(*value)).collect();
    plot.x = Ruler { names, ..Ruler::new(&plot.x.label) };
    let at_categories = |series: &Series| -> Vec<Datum> {
        let index = |datum: &Datum| categories.iter().position(|value| *value == datum.x);
        let data = series.data.iter().filter(|datum| series.style == Style::Gaps || !datum.y.is_nan());
        data.filter_map(|datum| Some(Datum { x: index(datum)? as f64, ..datum.clone() })).collect()
    };
    let is_curve = |series: &Series| {
        let is_drawn = matches!(series.style, Style::Line(_) | Style::Steps(_) | Style::Points(_));
        is_drawn && !series.is_backdrop && !series.is_sample()
    };
    // A bar has no dashes or markers to tell its method by. The axis names the only one, or else the legend does.
    let mut methods = plot.series.iter().filter(|series| is_curve(series)).map(|series| &series.group);
    let only = methods.next().filter(|first| !first.is_empty() && methods.all(|other| other == *first)).cloned();
    plot.y.label.extend(only.iter().map(|method| format!(", {}", in_sentence(method))));
    for series in std::mem::take(&mut plot.series) {
        let data = at_categories(&series);
        match series.style {
            Style::Level(_) => plot.add(series),
            Style::Gaps => plot.add(Series { data, further_knobs: None, ..series }),
            _ if is_curve(&series) => {
                let (name, group) = match &only {
                    Some(method) => (series.curve_name().to_owned(), method.clone()),
                    None => (series.title(), String::new()),
                };
                let is_taken = |ink: &Ink| plot.series.iter().any(|other| other.ink == *ink);
                let free = [series.ink].into_iter().chain((0..7).map(Ink::Series)).find(|ink| !is_taken(ink));
                match plot.series.iter_mut().find(|other| other.style == Style::Columns && other.name == name) {
                    // Its points and the line through them are one curve.
                    Some(same) => {
                        same.data.retain(|known| data.iter().all(|datum| datum.x != known.x));
                        same.data.extend(data);
                    }
                    None => plot
                        .series
                        .push(Series { group, ..Series::new(&name, free.unwrap_or(series.ink), Style::Columns, data) }),
                }
            }
            _ => {}
        }
    }
}

/// The names of categories under an axis: level and wrapped if that breaks no word, and otherwise turned.
pub struct Names {
    /// By category.
    lines: Vec<Vec<String>>,
    is_turned: bool,
    size: f32,
    /// The room that they take below the axis.
    pub height: f32,
}

impl Names {
    /// For an axis that is so long.
    pub fn new(names: &[String], length: f32, em: f32) -> Self {
        let slot = length / names.len().max(1) as f32;
        let wrap = |name: &str, room: f32, size: f32| wrapped(name, Font { size, is_bold: false, room });
        let width = |text: &str| font::width(text, em, false);
        let room = slot - 0.5 * em;
        let fits = |name: &String, size: f32| {
            name.split_inclusive([' ', '_', '-']).all(|word| font::width(word.trim_end(), size, false) <= room)
                && wrap(name, room, size).len() <= NAME_LINES
        };
        let are_numbers = names.iter().all(|name| name.parse::<f64>().is_ok());
        let mut sizes =
            LEVEL_SIZES.iter().take(if are_numbers { 1 } else { LEVEL_SIZES.len() }).map(|share| share * em);
        if let Some(size) = sizes.find(|size| names.iter().all(|name| fits(name, *size))) {
            let lines: Vec<Vec<String>> = names.iter().map(|name| wrap(name, room, size)).collect();
            let height = LINE * size * lines.iter().map(Vec::len).max().unwrap_or(1) as f32;
            return Self { lines, is_turned: false, size, height };
        }
        // The numbers that are left out can be told from their neighbours.
        if are_numbers {
            let stride =
                ((names.iter().map(|name| width(name)).fold(0.0, f32::max) + em) / slot).ceil().max(1.0) as usize;
            let shown = |(index, name): (usize, &String)| Vec::from_iter((index % stride == 0).then(|| name.clone()));
            return Self {
                lines: names.iter().enumerate().map(shown).collect(),
                is_turned: false,
                size: em,
                height: LINE * em,
            };
        }
        // With no room for a line each, only every so many are named.
        let (stride, most) =
            ((em / slot).ceil().max(1.0) as usize, ((slot / (LINE * em)) as usize).clamp(1, NAME_LINES));
        let turned = |(index, name): (usize, &String)| {
            let mut lines = if index % stride == 0 { wrap(name, LONGEST_NAME * em, em) } else { Vec::new() };
            if lines.len() > most {
                let rest = lines.split_off(most - 1).join(" ");
                lines.push(font::fitted(&rest, em, LONGEST_NAME * em));
            }
            lines
        };
        let lines: Vec<Vec<String>> = names.iter().enumerate().map(turned).collect();
        let height = lines.iter().flatten().map(|line| width(line)).fold(em, f32::max) + 0.2 * em;
        Self { lines, is_turned: true, size: em, height }
    }

    pub fn shapes(&self, frame: Frame, ink: Ink) -> Vec<Shape> {
        let (em, top) = (self.size, frame.bottom_right[1] + 0.6 * frame.em);
        let mut texts = Vec::new();
        for (category, lines) in self.lines.iter().enumerate() {
            let x = frame.of_place(0, category as f64);
            for (index, line) in lines.iter().enumerate() {
                let (at, anchor) = match self.is_turned {
                    true => ([x + LINE * em * (index as f32 - (lines.len() - 1) as f32 / 2.0), top], Anchor::End),
                    false => ([x, top + LINE * em * (index as f32 + 0.5)], Anchor::Middle),
                };
                texts.push(Shape::Text(Text { is_turned: self.is_turned, ..Text::new(at, anchor, line, em, ink) }));
            }
        }
        texts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_stand_side_by_side_about_their_category() {
        let mut plot = Plot::default();
        plot.draw("A", Ink::Series(0), Style::Columns, [[0.0, 1.0], [1.0, 1.0]]);
        plot.draw("B", Ink::Series(1), Style::Columns, [[0.0, 2.0]]);
        let sides = plot.column_sides();
        assert!(-0.5 < sides[0][0][0] && sides[0][0][1] < 0.0 && sides[1][0] == [-sides[0][0][1], -sides[0][0][0]]);
        assert!((sides[0][1][0] + sides[0][1][1] - 2.0).abs() < 1e-12);
    }

    #[test]
    fn long_names_are_wrapped_and_many_are_turned() {
        let names = |count: usize| Names::new(&vec!["Two faster disks".to_owned(); count], 360.0, 9.0);
        assert_eq!((names(2).lines[0].len(), names(6).lines[0].len(), names(6).is_turned), (1, 2, false));
        assert!(names(30).is_turned && names(30).lines.iter().all(|lines| lines == &["Two faster disks"]));
        assert_eq!(names(100).lines.iter().flatten().count(), 34);
    }
}
