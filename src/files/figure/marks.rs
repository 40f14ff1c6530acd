//! A plot's data as shapes within a frame. The window and the page both draw these.

use super::{Anchor, Datum, Heat, Ink, Marker, Outline, Pen, Plot, Scale, Series, Shape, Spot, Style, Text, font, ticks};
use crate::model::text::rounded;

const BAND_OPACITY: f32 = 0.16;
/// The width of a legend's sample, in ems.
pub const SWATCH: f32 = 2.0;

/// Where a plot's data go.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub top_left: Spot,
    pub bottom_right: Spot,
    /// The places at the ends of each axis.
    pub extent: [[f64; 2]; 2],
    pub scales: [Scale; 2],
    /// The size of small text, which every other size follows.
    pub em: f32,
}

impl Frame {
    fn edges(&self, axis: usize) -> [f32; 2] {
        [[self.top_left[0], self.bottom_right[0]], [self.bottom_right[1], self.top_left[1]]][axis]
    }

    pub fn of_place(&self, axis: usize, place: f64) -> f32 {
        let ([low, high], [start, end]) = (self.extent[axis], self.edges(axis));
        start + (end - start) * ((place - low) / (high - low)).clamp(-1e4, 1e4) as f32
    }

    fn along(&self, axis: usize, value: f64) -> Option<f32> {
        self.scales[axis].place(value).map(|place| self.of_place(axis, place))
    }

    /// The same, but zero lies far down a logarithmic axis.
    fn towards(&self, axis: usize, value: f64) -> f32 {
        self.of_place(axis, self.scales[axis].place(value).unwrap_or(if value > 0.0 { f64::MAX } else { f64::MIN }))
    }

    fn within(&self, axis: usize, position: f32) -> f32 {
        position.max(self.top_left[axis]).min(self.bottom_right[axis])
    }

    fn nearest(&self, x: f64, y: f64) -> Spot {
        [self.within(0, self.towards(0, x)), self.within(1, self.towards(1, y))]
    }

    pub fn spot(&self, x: f64, y: f64) -> Option<Spot> {
        Some([self.along(0, x)?, self.along(1, y)?])
    }

    pub fn holds(&self, spot: Spot) -> bool {
        (0..2).all(|axis| (self.within(axis, spot[axis]) - spot[axis]).abs() < 0.5)
    }

    /// The parts of a line that are inside, by Liang and Barsky's (1984) clipping.
    fn clipped(&self, spots: &[Spot]) -> Vec<Vec<Spot>> {
        let mut parts: Vec<Vec<Spot>> = Vec::new();
        for pair in spots.windows(2) {
            let (mut enters, mut leaves) = (0f32, 1f32);
            for (axis, (from, to)) in pair[0].into_iter().zip(pair[1]).enumerate() {
                let [one, other] = [self.top_left[axis] - 0.01, self.bottom_right[axis] + 0.01].map(|edge| (edge - from) / (to - from));
                (enters, leaves) = (enters.max(one.min(other)), leaves.min(one.max(other)));
            }
            let [start, end] = [enters, leaves].map(|share| between(pair[0], pair[1], share));
            match parts.last_mut() {
                _ if enters > leaves => {}
                Some(part) if part.last() == Some(&start) => part.push(end),
                _ => parts.push(vec![start, end]),
            }
        }
        parts
    }

    /// The band of the spans, cut at the top and the bottom.
    fn ribbon(&self, data: &[Datum]) -> Outline {
        let ends = |datum: &Datum| datum.span.map(|span| span.map(|end| [self.towards(0, datum.x), self.towards(1, end)]));
        let pairs: Vec<[Spot; 2]> = data.iter().filter_map(ends).collect();
        let mut cut = pairs[..pairs.len().min(1)].to_vec();
        for step in pairs.windows(2) {
            let crossing = |side: usize| self.edges(1).map(|edge| (edge - step[0][side][1]) / (step[1][side][1] - step[0][side][1]));
            let mut shares: Vec<f32> = [0, 1].into_iter().flat_map(crossing).filter(|share| 0.0 < *share && *share < 1.0).collect();
            shares.sort_by(f32::total_cmp);
            cut.extend(shares.into_iter().chain([1.0]).map(|share| [0, 1].map(|side| between(step[0][side], step[1][side], share))));
        }
        Outline::Ribbon(cut.into_iter().map(|pair| pair.map(|[x, y]| [x, self.within(1, y)])).collect())
    }
}

fn between(from: Spot, to: Spot, share: f32) -> Spot {
    [0, 1].map(|axis| from[axis] * (1.0 - share) + to[axis] * share)
}

struct Painter {
    frame: Frame,
    shapes: Vec<Shape>,
    /// They go on top, with the corners of each.
    notes: Vec<(Text, [Spot; 2])>,
}

/// Everything inside the axes.
pub fn of_plot(plot: &Plot, frame: Frame) -> Vec<Shape> {
    let mut painter = Painter { frame, shapes: Vec::new(), notes: Vec::new() };
    plot.heat.iter().for_each(|heat| painter.heat(heat));
    plot.series.iter().for_each(|series| painter.series(series));
    painter.shapes.into_iter().chain(painter.notes.into_iter().map(|(text, _)| Shape::Text(text))).collect()
}

/// The legend's sample of the series with a name, from a spot at its left.
pub fn swatch(plot: &Plot, name: &str, [left, middle]: Spot, em: f32) -> Vec<Shape> {
    let (top_left, bottom_right) = ([left, middle - 0.45 * em], [left + SWATCH * em, middle + 0.45 * em]);
    let frame = Frame { top_left, bottom_right, extent: [[0.0, 1.0]; 2], scales: [Scale::Linear; 2], em };
    let mut painter = Painter { frame, shapes: Vec::new(), notes: Vec::new() };
    let mut drawn: Vec<Style> = Vec::new();
    let named = || plot.series.iter().filter(|series| series.name == name);
    // A curve that several methods draw is shown by its colour alone.
    let is_mixed = named().any(|series| !series.group.is_empty() && series.group != name && series.style != Style::Gaps);
    if let Some(series) = named().next().filter(|_| is_mixed) {
        painter.series(&Series::new("", series.ink, Style::Line(super::Dash::Solid), [[0.0, 0.5], [1.0, 0.5]]));
    }
    for series in named().filter(|_| !is_mixed) {
        let span = series.data.iter().any(|datum| datum.span.is_some()).then_some([0.0, 1.0]);
        let middle = |x: f64| Datum { span, ..Datum::at(x, 0.5) };
        let (style, data) = match series.style {
            Style::Line(_) | Style::Band => (series.style, vec![middle(0.0), middle(1.0)]),
            Style::Points(marker) | Style::NamedPoints(marker) => (Style::Points(marker), vec![middle(0.5)]),
            Style::Bars | Style::Rows => (Style::Bars, vec![Datum::at(0.5, 1.0).spanning(0.2, 0.8)]),
            Style::Area => (Style::Area, [[0.2, 0.0], [0.8, 0.0], [0.8, 1.0], [0.2, 1.0]].map(Datum::from).to_vec()),
            Style::Upright(dash) | Style::Level(dash) => (Style::Level(dash), vec![Datum::at(0.5, 0.5)]),
            Style::Gaps | Style::Notes => (series.style, vec![Datum::at(0.5, 0.5)]),
        };
        if !drawn.contains(&style) {
            drawn.push(style);
            painter.series(&Series::new("", series.ink, style, data));
        }
    }
    painter.shapes
}

impl Painter {
    fn series(&mut self, series: &Series) {
        let (frame, ink, em) = (self.frame, series.ink, self.frame.em);
        let thin = Pen::new(ink, 0.09 * em);
        let [[left, top], [right, bottom]] = [frame.top_left, frame.bottom_right];
        match series.style {
            Style::Line(dash) => {
                self.bands(series, BAND_OPACITY);
                self.line(series.data.iter().map(|datum| frame.spot(datum.x, datum.y)), Pen { ink, width: 0.16 * em, dash });
            }
            Style::Band => {
                self.bands(series, BAND_OPACITY / 2.0);
                for side in 0..2 {
                    self.line(series.data.iter().map(|datum| frame.spot(datum.x, datum.span?[side])), Pen { width: 0.07 * em, ..thin });
                }
            }
            Style::Area => {
                let corners: Vec<Spot> = series.data.iter().filter_map(|datum| frame.spot(datum.x, datum.y)).collect();
                self.shapes.push(Shape::Fill(Outline::Closed(corners.clone()), ink, if series.is_backdrop { 0.12 } else { 0.3 }));
                self.shapes.extend((!series.is_backdrop).then(|| Shape::Stroke(Outline::Closed(corners), Pen { ink: Ink::Paper, ..thin })));
            }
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
                }
                (Style::Upright(dash), _) if let Some(x) = x => {
                    self.shapes.push(Shape::line([x, top], [x, bottom], Pen { dash, ..thin }));
                    let rows = [0.8, 2.1, 3.4].map(|down| top + down * em).into_iter();
                    let sides = rows.flat_map(|y| [([x + 0.4 * em, y], Anchor::Start), ([x - 0.4 * em, y], Anchor::End)]);
                    self.note(&datum.note, ink, sides);
                }
                (Style::Level(dash), _) if let Some(y) = y => {
                    self.shapes.push(Shape::line([left, y], [right, y], Pen { dash, ..thin }));
                    self.note(&datum.note, ink, [-0.8, 0.8].map(|down| ([left + 0.4 * em, y + down * em], Anchor::Start)));
                }
                (Style::Gaps, _) if let Some(x) = x => self.cross([x, bottom - 0.5 * em], ink),
                (Style::Notes, _) if let Some(spot) = spot => self.note(&datum.note, ink, [(spot, Anchor::Middle)]),
                _ => {}
            }
            if let (Style::NamedPoints(_), Some([x, y])) = (series.style, spot) {
                let around = [[0.7, -0.6], [-0.7, -0.6], [0.7, 0.7], [-0.7, 0.7], [0.7, -1.8], [0.7, 1.9]];
                let side = |[dx, dy]: Spot| ([x + dx * em, y + dy * em], if dx > 0.0 { Anchor::Start } else { Anchor::End });
                self.note(&datum.note, Ink::Text, around.map(side));
            }
        }
    }

    fn line(&mut self, spots: impl Iterator<Item = Option<Spot>>, pen: Pen) {
        for stretch in spots.collect::<Vec<_>>().split(Option::is_none) {
            let stretch: Vec<Spot> = stretch.iter().flatten().copied().collect();
            if let [only] = stretch[..]
                && self.frame.holds(only)
            {
                self.shapes.push(Shape::Fill(Outline::Circle(only, 1.8 * pen.width), pen.ink, 1.0));
            }
            self.shapes.extend(self.frame.clipped(&stretch).into_iter().map(|part| Shape::Stroke(Outline::Open(part), pen)));
        }
    }

    fn bands(&mut self, series: &Series, opacity: f32) {
        let stretches = series.data.split(|datum| datum.span.is_none()).filter(|stretch| stretch.len() > 1);
        self.shapes.extend(stretches.map(|stretch| Shape::Fill(self.frame.ribbon(stretch), series.ink, opacity)));
    }

    fn bar(&mut self, one: Spot, other: Spot, ink: Ink) {
        if one[0] != other[0] && one[1] != other[1] {
            self.shapes.push(Shape::Fill(Outline::rectangle(one, other), ink, 0.7));
        }
    }

    fn whisker(&mut self, x: f32, ends: [f32; 2], pen: Pen) {
        let cap = 0.25 * self.frame.em;
        self.line(ends.into_iter().map(|y| Some([x, y])), pen);
        let caps = ends.into_iter().filter(|y| self.frame.holds([x, *y]));
        self.shapes.extend(caps.map(|y| Shape::line([x - cap, y], [x + cap, y], pen)));
    }

    fn cross(&mut self, [x, y]: Spot, ink: Ink) {
        let (arm, pen) = (0.28 * self.frame.em, Pen::new(ink, 0.13 * self.frame.em));
        self.shapes.extend([arm, -arm].map(|rise| Shape::line([x - arm, y - rise], [x + arm, y + rise], pen)));
    }

    fn marker(&mut self, [x, y]: Spot, marker: Marker, series: &Series) {
        let radius = self.frame.em * if matches!(series.style, Style::NamedPoints(_)) { 0.4 } else { 0.25 };
        let (reach, ink) = (1.4 * radius, series.ink);
        let outline = match marker {
            Marker::Dot | Marker::Ring => Outline::Circle([x, y], radius),
            Marker::Speck => return self.shapes.push(Shape::Fill(Outline::Circle([x, y], radius / 1.8), ink, 0.6)),
            Marker::Square => Outline::rectangle([x - radius, y - radius], [x + radius, y + radius]),
            Marker::Diamond => Outline::Closed(vec![[x, y - reach], [x + reach, y], [x, y + reach], [x - reach, y]]),
        };
        let is_hollow = marker == Marker::Ring;
        self.shapes.push(Shape::Fill(outline.clone(), if is_hollow { Ink::Paper } else { ink }, 1.0));
        self.shapes.extend(is_hollow.then(|| Shape::Stroke(outline, Pen::new(ink, 0.11 * self.frame.em))));
    }

    /// At the first of the places where it is inside the frame and clear of the other notes, if there is one.
    fn note(&mut self, note: &str, ink: Ink, places: impl IntoIterator<Item = (Spot, Anchor)>) {
        let em = self.frame.em;
        let placed = |(at, anchor): (Spot, Anchor)| {
            let text = Text::new(at, anchor, &font::fitted(note, em, 24.0 * em), em, ink);
            let left = at[0] + text.offset()[0];
            let corners = [[left, at[1] - 0.55 * em], [left + text.width(), at[1] + 0.55 * em]];
            (text, corners)
        };
        let overlap = |[a, b]: [Spot; 2], [c, d]: [Spot; 2]| (0..2).all(|axis| a[axis] < d[axis] && c[axis] < b[axis]);
        let is_clear = |(_, corners): &(Text, [Spot; 2])| {
            corners.iter().all(|corner| self.frame.holds(*corner)) && !self.notes.iter().any(|(_, other)| overlap(*corners, *other))
        };
        let found = places.into_iter().filter(|_| !note.is_empty()).map(placed).find(is_clear);
        self.notes.extend(found);
    }

    fn heat(&mut self, heat: &Heat) {
        let frame = self.frame;
        let [xs, ys] = [0, 1].map(|axis| {
            let borders = heat.borders(axis, frame.scales[axis]).into_iter();
            borders.map(|place| frame.within(axis, frame.of_place(axis, place))).collect::<Vec<_>>()
        });
        let [low, high] = heat.extent();
        for (index, value) in heat.values.iter().enumerate().filter_map(|(index, value)| Some((index, (*value)?))) {
            let (column, row) = (index / heat.ys.len(), index % heat.ys.len());
            let (one, other) = ([xs[column], ys[row + 1]], [xs[column + 1], ys[row]]);
            let (middle, [width, height]) = (between(one, other, 0.5), [0, 1].map(|axis| other[axis] - one[axis]));
            if width <= 0.0 || height <= 0.0 {
                continue;
            }
            let share = heat.shade.scale.place(value).map(|place| (place - low) / (high - low));
            // Each lies a little under the next, so that no seam shows between them.
            let tile = Outline::rectangle([one[0], frame.within(1, one[1] - 0.5)], [frame.within(0, other[0] + 0.5), other[1]]);
            self.shapes.push(Shape::Fill(tile, share.map_or(Ink::Grid, shade), 1.0));
            let ink = share.map_or(Ink::Text, |share| Ink::Rgb([if share > 0.6 { 0 } else { 255 }; 3]));
            let text = Text::new(middle, Anchor::Middle, &rounded(value, 3), 0.9 * frame.em, ink);
            if value.is_nan() && width.min(height) > 0.8 * frame.em {
                self.cross(middle, Ink::Error);
            } else if !value.is_nan() && height > 1.3 * frame.em && width > text.width().max(2.4 * frame.em) + 2.0 {
                self.shapes.push(Shape::Text(text));
            }
        }
    }
}

/// The colour at a share of the way along viridis, whose lightness rises evenly (van der Walt and Smith, 2015).
pub(super) fn shade(share: f64) -> Ink {
    const STOPS: [u32; 9] = [0x440154, 0x472D7B, 0x3B528B, 0x2C728E, 0x21908C, 0x27AD81, 0x5DC863, 0xAADC32, 0xFDE725];
    let along = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let (from, to) = (STOPS[along.floor() as usize].to_be_bytes(), STOPS[along.ceil() as usize].to_be_bytes());
    Ink::Rgb([1, 2, 3].map(|part| (f64::from(from[part]) * (1.0 - along.fract()) + f64::from(to[part]) * along.fract()) as u8))
}

/// The width of a colour bar with its numbers and label, in ems.
pub const COLOR_BAR: f32 = 7.5;

/// A heat map's key, to the right of its frame.
pub fn color_bar(heat: &Heat, beside: Frame) -> Vec<Shape> {
    const STEPS: usize = 64;
    let (em, left) = (beside.em, beside.bottom_right[0] + beside.em);
    let (frame, [low, high]) = (Frame { extent: [heat.extent(); 2], ..beside }, heat.extent());
    let height = |share: f64| frame.of_place(1, low + share.min(1.0) * (high - low));
    let step = |step: usize| {
        let [from, middle, to] = [0.0, 0.5, 1.5].map(|part| (step as f64 + part) / STEPS as f64);
        Shape::Fill(Outline::rectangle([left, height(to)], [left + em, height(from)]), shade(middle), 1.0)
    };
    let room = height(0.0) - height(1.0);
    let ticks = ticks::along(&heat.shade, [low, high], room / (4.0 * em)).into_iter();
    let numbers = ticks.map(|tick| Text::new([left + 1.4 * em, frame.of_place(1, tick.place)], Anchor::Start, &tick.label, em, Ink::Weak));
    let numbers: Vec<Text> = numbers.collect();
    let at = [left + 2.6 * em + numbers.iter().map(Text::width).fold(0.0, f32::max).min(3.4 * em), height(0.5)];
    let label = Text::new(at, Anchor::Middle, &font::fitted(&heat.shade.label, 1.1 * em, room), 1.1 * em, Ink::Text);
    (0..STEPS).map(step).chain(numbers.into_iter().chain([Text { is_turned: true, ..label }]).map(Shape::Text)).collect()
}
