//! A plot's data as shapes within a frame. The window and the page both draw these.

use super::{
    Anchor, Dash, Datum, Frame, Ink, Marker, Outline, Pen, Plot, Position, Scale, Series, Shape, Style, Text, font,
    heat,
};
use crate::model::text::rounded;

const BAND_OPACITY: f32 = 0.16;
/// The width of a legend's sample, in ems.
pub const SWATCH: f32 = 2.0;

struct Painter {
    frame: Frame,
    shapes: Vec<Shape>,
    /// They go on top, each at one of its possible places.
    notes: Vec<Vec<Text>>,
    /// Each curve's crosses have a row of their own.
    gap_rows: f32,
}

/// Everything inside the axes.
pub fn of_plot(plot: &Plot, frame: Frame) -> Vec<Shape> {
    let mut painter = Painter::new(frame);
    painter.shapes.extend(plot.heat.iter().flat_map(|map| heat::tiles(map, frame)));
    let sides = plot.column_sides();
    let columns = plot.series.iter().zip(&sides).flat_map(|(series, sides)| series.data.iter().zip(sides));
    let has_values = columns.into_iter().all(|(datum, [left, right])| {
        // A bar that has its category to itself has the gaps beside it too.
        let spare = if right - left > 0.5 { 0.15 } else { 0.0 };
        let room = frame.towards(0, right + spare) - frame.towards(0, left - spare);
        font::width(&column_value(datum), frame.em, false) < 1.08 * room
    });
    for (series, sides) in plot.series.iter().zip(&sides) {
        series.data.iter().zip(sides).for_each(|(datum, sides)| painter.column(datum, *sides, series.ink, has_values));
        painter.series(series);
    }
    let notes = super::notes::placed(painter.notes, &painter.shapes, frame);
    painter.shapes.into_iter().chain(notes.into_iter().map(Shape::Text)).collect()
}

/// The legend's sample of the series with a name, from a spot at its left.
pub fn swatch(plot: &Plot, name: &str, [left, middle]: Position, em: f32) -> Vec<Shape> {
    let (top_left, bottom_right) = ([left, middle - 0.45 * em], [left + SWATCH * em, middle + 0.45 * em]);
    let frame = Frame { top_left, bottom_right, extent: [[0.0, 1.0]; 2], scales: [Scale::Linear; 2], em };
    let mut painter = Painter::new(frame);
    let mut drawn: Vec<Style> = Vec::new();
    let named = || plot.series.iter().filter(|series| series.name == name);
    // A curve that several methods draw is shown by its colour alone.
    let is_curve = |series: &&Series| !matches!(series.style, Style::Gaps | Style::Columns);
    let is_mixed = named().filter(is_curve).any(|series| !series.group.is_empty() && series.group != name);
    if let Some(series) = named().next().filter(|_| is_mixed) {
        painter.series(&Series::new("", series.ink, Style::Line(Dash::Solid), [[0.0, 0.5], [1.0, 0.5]]));
    }
    for series in named().filter(|_| !is_mixed) {
        let span = series.data.iter().any(|datum| datum.span.is_some()).then_some([0.0, 1.0]);
        let middle = |x: f64| Datum { span, ..Datum::at(x, 0.5) };
        let (style, data) = match series.style {
            Style::Line(_) | Style::Steps(_) | Style::Band => (series.style, vec![middle(0.0), middle(1.0)]),
            Style::Points(marker) | Style::NamedPoints(marker) => (Style::Points(marker), vec![middle(0.5)]),
            Style::Bars | Style::Columns | Style::Rows => (Style::Bars, vec![Datum::at(0.5, 1.0).spanning(0.2, 0.8)]),
            Style::Area => (Style::Area, [[0.2, 0.0], [0.8, 0.0], [0.8, 1.0], [0.2, 1.0]].map(Datum::from).to_vec()),
            Style::Upright(dash) | Style::Level(dash) => (Style::Level(dash), vec![Datum::at(0.5, 0.5)]),
            Style::Gaps | Style::Notes | Style::Crossings => (series.style, vec![Datum::at(0.5, 0.5)]),
        };
        if !drawn.contains(&style) {
            drawn.push(style);
            painter.series(&Series::new("", series.ink, style, data));
        }
    }
    painter.shapes
}

impl Painter {
    fn new(frame: Frame) -> Self {
        Self { frame, shapes: Vec::new(), notes: Vec::new(), gap_rows: 0.0 }
    }

    fn series(&mut self, series: &Series) {
        let (frame, ink, em) = (self.frame, series.ink, self.frame.em);
        let thin = Pen::new(ink, 0.09 * em);
        let [[left, top], [right, bottom]] = [frame.top_left, frame.bottom_right];
        let spots = series.data.iter().map(|datum| frame.spot(datum.x, datum.y));
        match series.style {
            Style::Line(dash) => {
                self.bands(series, BAND_OPACITY);
                self.line(spots, Pen { ink, width: 0.16 * em, dash });
            }
            Style::Steps(dash) => {
                let held = |pair: &[Datum]| [pair[0].clone(), Datum { x: pair[1].x, ..pair[0].clone() }];
                let corners = series.data.windows(2).flat_map(held).chain(series.data.last().cloned());
                return self.series(&Series::new("", ink, Style::Line(dash), corners));
            }
            Style::Band => {
                self.bands(series, BAND_OPACITY / 2.0);
                for side in 0..2 {
                    let edge = series.data.iter().map(|datum| frame.spot(datum.x, datum.span?[side]));
                    self.line(edge, Pen::new(ink, 0.07 * em));
                }
            }
            Style::Area => {
                let area = Outline::Closed(spots.flatten().collect());
                self.shapes.push(Shape::Fill(area.clone(), ink, if series.is_backdrop { 0.12 } else { 0.3 }));
                self.shapes
                    .extend((!series.is_backdrop).then_some(Shape::Stroke(area, Pen { ink: Ink::Paper, ..thin })));
            }
            Style::Gaps => self.gap_rows += 1.0,
            _ => {}
        }
        for datum in &series.data {
            let spot = frame.spot(datum.x, datum.y).filter(|spot| frame.holds(*spot));
            let x = frame.along(0, datum.x).filter(|x| frame.holds([*x, top]));
            let y = frame.along(1, datum.y).filter(|y| frame.holds([left, *y]));
            match (series.style, datum.span) {
                (Style::Points(marker) | Style::NamedPoints(marker), span) => {
                    if let Some((x, span)) = x.zip(span) {
                        self.whisker(x, span.map(|end| frame.towards(1, end)), thin);
                    }
                    spot.into_iter().for_each(|spot| self.marker(spot, marker, series));
                }
                (Style::Bars, Some([from, to])) => self.bar(frame.nearest(from, datum.y), frame.nearest(to, 0.0), ink),
                (Style::Rows, Some([from, to])) => {
                    self.bar(frame.nearest(from, datum.y + 0.32), frame.nearest(to, datum.y - 0.32), ink);
                    let (gap, anchor) = if to < from { (-0.4, Anchor::End) } else { (0.4, Anchor::Start) };
                    let inside = if to < from { Anchor::Start } else { Anchor::End };
                    let places = spot.map(|[x, y]| [([x + gap * em, y], anchor), ([x - gap * em, y], inside)]);
                    self.note(&rounded(datum.x, 4), Ink::Text, places.into_iter().flatten());
                }
                (Style::Upright(dash), _) if let Some(x) = x => {
                    self.shapes.push(Shape::line([x, top], [x, bottom], Pen { dash, ..thin }));
                    let rows = [0.8, 2.1, 3.4].into_iter().flat_map(|gap| [top + gap * em, bottom - gap * em]);
                    self.note(&datum.note, ink, beside(x, 0.4 * em, rows));
                }
                (Style::Level(dash), _) if let Some(y) = y => {
                    self.shapes.push(Shape::line([left, y], [right, y], Pen { dash, ..thin }));
                    let along = [
                        (left + 0.4 * em, Anchor::Start),
                        (right - 0.4 * em, Anchor::End),
                        (left.midpoint(right), Anchor::Middle),
                    ];
                    let places =
                        along.into_iter().flat_map(|(x, anchor)| [-0.8, 0.8].map(|down| ([x, y + down * em], anchor)));
                    self.note(&datum.note, ink, places);
                }
                (Style::Gaps, _) if let Some(x) = x => {
                    // At the foot, an overload would look like the best of times.
                    self.shapes.extend(cross([x, top + (0.8 * self.gap_rows - 0.3) * em], ink, em))
                }
                (Style::Crossings, _) if let Some([x, y]) = spot => {
                    self.shapes.push(Shape::line([x, y], [x, bottom], Pen { dash: Dash::Dotted, ..thin }));
                    self.marker([x, y], Marker::Ring, series);
                    let heights = [-1.0, 1.0, -2.2, 2.2, -3.4, 3.4].map(|dy| y + dy * em);
                    self.note(&datum.note, ink, beside(x, 0.6 * em, heights));
                    // What the user asked to read has the first choice of places.
                    self.notes.rotate_right(1);
                }
                (Style::Notes, _) if let Some(spot) = spot => self.note(&datum.note, ink, [(spot, Anchor::Middle)]),
                _ => {}
            }
            if let (Style::NamedPoints(_), Some([x, y])) = (series.style, spot) {
                self.note(&datum.note, Ink::Text, beside(x, 0.7 * em, [-0.6, 0.7, -1.8, 1.9].map(|dy| y + dy * em)));
            }
        }
    }

    fn line(&mut self, spots: impl Iterator<Item = Option<Position>>, pen: Pen) {
        for stretch in spots.collect::<Vec<_>>().split(Option::is_none) {
            let stretch: Vec<Position> = stretch.iter().flatten().copied().collect();
            if let [only] = stretch[..]
                && self.frame.holds(only)
            {
                self.shapes.push(Shape::Fill(Outline::Circle(only, 1.8 * pen.width), pen.ink, 1.0));
            }
            self.shapes
                .extend(self.frame.clipped(&stretch).into_iter().map(|part| Shape::Stroke(Outline::Open(part), pen)));
        }
    }

    fn bands(&mut self, series: &Series, opacity: f32) {
        let stretches = series.data.split(|datum| datum.span.is_none()).filter(|stretch| stretch.len() > 1);
        self.shapes.extend(stretches.map(|stretch| Shape::Fill(self.frame.ribbon(stretch), series.ink, opacity)));
    }

    fn bar(&mut self, one: Position, other: Position, ink: Ink) {
        if one[0] != other[0] && one[1] != other[1] {
            self.shapes.push(Shape::Fill(Outline::rectangle(one, other), ink, 0.7));
        }
    }

    fn column(&mut self, datum: &Datum, [left, right]: [f64; 2], ink: Ink, has_value: bool) {
        let (frame, x) = (self.frame, self.frame.towards(0, left.midpoint(right)));
        if datum.y.is_nan() {
            return self.shapes.extend(cross([x, frame.bottom_right[1] - 0.5 * frame.em], ink, frame.em));
        }
        let (one, other) = (frame.nearest(left, datum.y), frame.nearest(right, 0.0));
        // So that the grid doesn't show through.
        self.shapes.push(Shape::Fill(Outline::rectangle(one, other), Ink::Paper, 1.0));
        self.bar(one, other, ink);
        let ends = datum.span.unwrap_or([datum.y; 2]).map(|end| frame.towards(1, end));
        if datum.span.is_some() {
            self.whisker(x, ends, Pen::new(Ink::Text, 0.09 * frame.em));
        }
        let (end, away) = if datum.y < 0.0 { (ends[0], frame.em) } else { (ends[1], -frame.em) };
        let places = [0.75, 1.3, 1.9].map(|gap| ([x, end + gap * away], Anchor::Middle));
        self.note(&column_value(datum), Ink::Text, places.into_iter().filter(|_| has_value));
    }

    fn whisker(&mut self, x: f32, ends: [f32; 2], pen: Pen) {
        let cap = 0.25 * self.frame.em;
        self.line(ends.into_iter().map(|y| Some([x, y])), pen);
        let caps = ends.into_iter().filter(|y| self.frame.holds([x, *y]));
        self.shapes.extend(caps.map(|y| Shape::line([x - cap, y], [x + cap, y], pen)));
    }

    fn marker(&mut self, [x, y]: Position, marker: Marker, series: &Series) {
        let radius = self.frame.em * if matches!(series.style, Style::Points(_)) { 0.25 } else { 0.4 };
        let (reach, ink) = (1.4 * radius, series.ink);
        let outline = match marker {
            Marker::Dot | Marker::Ring => Outline::Circle([x, y], radius),
            Marker::Speck => return self.shapes.push(Shape::Fill(Outline::Circle([x, y], radius / 1.8), ink, 0.6)),
            Marker::Diamond => Outline::Closed(vec![[x, y - reach], [x + reach, y], [x, y + reach], [x - reach, y]]),
        };
        let is_hollow = marker == Marker::Ring;
        self.shapes.push(Shape::Fill(outline.clone(), if is_hollow { Ink::Paper } else { ink }, 1.0));
        self.shapes.extend(is_hollow.then(|| Shape::Stroke(outline, Pen::new(ink, 0.11 * self.frame.em))));
    }

    fn note(&mut self, note: &str, ink: Ink, places: impl IntoIterator<Item = (Position, Anchor)>) {
        let (em, note) = (self.frame.em, font::fitted(note, self.frame.em, 24.0 * self.frame.em));
        if !note.is_empty() {
            self.notes.push(places.into_iter().map(|(at, anchor)| Text::new(at, anchor, &note, em, ink)).collect());
        }
    }
}

fn column_value(datum: &Datum) -> String {
    if datum.y.is_nan() { String::new() } else { rounded(datum.y, 3) }
}

/// The places for a note to the right and the left of `x`, at each height.
fn beside(x: f32, gap: f32, heights: impl IntoIterator<Item = f32>) -> impl Iterator<Item = (Position, Anchor)> {
    heights.into_iter().flat_map(move |y| [([x + gap, y], Anchor::Start), ([x - gap, y], Anchor::End)])
}

pub(super) fn cross([x, y]: Position, ink: Ink, em: f32) -> [Shape; 2] {
    let (arm, pen) = (0.28 * em, Pen::new(ink, 0.13 * em));
    [arm, -arm].map(|rise| Shape::line([x - arm, y - rise], [x + arm, y + rise], pen))
}
