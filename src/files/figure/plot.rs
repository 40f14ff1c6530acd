//! What a plot shows, in the units of its data.

use super::{Dash, Heat, Ink, ticks};
use crate::model::text::{rounded, with_interval};
use crate::model::{Measure, Network};
use crate::results::{Row, words};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plot {
    pub title: String,
    pub x: Ruler,
    pub y: Ruler,
    /// Later ones lie on top. Those with the same name share a line of the legend; one with no name has none.
    pub series: Vec<Series>,
    pub heat: Option<Heat>,
    /// A diagram: no axes, and the same scale both ways.
    pub is_bare: bool,
}

/// An axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ruler {
    /// With its unit.
    pub label: String,
    pub scale: Scale,
    /// Values that it reaches, whatever the data.
    pub includes: Vec<f64>,
    /// It has these ends exactly.
    pub ends: Option<[f64; 2]>,
    pub is_whole: bool,
    /// In place of round numbers, if there is room for them.
    pub marked: Vec<f64>,
    /// In place of the numbers 0, 1, 2 and so on.
    pub names: Vec<String>,
    /// Its values are seconds after midnight.
    pub is_clock: bool,
    /// The values that were asked for, at which the curves can be shown as bars.
    pub categories: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    Logarithmic,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub name: String,
    /// A second name, such as its method. Hiding that in the legend hides it too.
    pub group: String,
    pub ink: Ink,
    pub style: Style,
    pub data: Vec<Datum>,
    /// The axes are not stretched to show it.
    pub is_backdrop: bool,
    /// Nor are they for a value above this.
    pub ceiling: f64,
    /// If its x is a sweep's first knob: the values of the others.
    pub further_knobs: Option<Vec<f64>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// It breaks at a datum with no `y`. Spans are a band around it.
    Line(Dash),
    /// The same, but it holds each `y` until the next `x`. A last datum with no `y` ends the last step.
    Steps(Dash),
    /// Spans are whiskers.
    Points(Marker),
    /// Each with its note beside it.
    NamedPoints(Marker),
    /// The spans alone, such as bounds.
    Band,
    /// Up from zero, each over its span of x.
    Bars,
    /// Up from zero at the category whose index is `x`, beside those of the other series. Spans are whiskers.
    Columns,
    /// Lying down at `y`, each over its span of x, with its `x` written at the end.
    Rows,
    /// A convex polygon.
    Area,
    /// A line across the plot at each `x`, with its note.
    Upright(Dash),
    /// The same at each `y`.
    Level(Dash),
    /// A cross on the axis at each `x` that has no value.
    Gaps,
    /// Where a curve meets a target: a ring with its note, and a line down to the axis. They are not in the legend.
    Crossings,
    /// The notes alone, centred.
    Notes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Marker {
    Dot,
    Ring,
    Diamond,
    /// Small, for thousands of points.
    Speck,
}

/// A coordinate that doesn't exist is NaN.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Datum {
    pub x: f64,
    pub y: f64,
    pub span: Option<[f64; 2]>,
    /// Shown on hover, or by the style.
    pub note: String,
}

impl Scale {
    /// Where a value goes along the axis, if it has a place.
    pub fn place(self, value: f64) -> Option<f64> {
        Some(if self == Self::Linear { value } else { value.log10() }).filter(|place| place.is_finite())
    }

    pub fn value(self, place: f64) -> f64 {
        if self == Self::Linear { place } else { 10f64.powf(place) }
    }

    pub fn logarithmic_if(is_logarithmic: bool) -> Self {
        if is_logarithmic { Self::Logarithmic } else { Self::Linear }
    }
}

impl Ruler {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn with_zero(label: impl Into<String>) -> Self {
        Self { includes: vec![0.0], ..Self::new(label) }
    }

    pub fn between(label: impl Into<String>, low: f64, high: f64) -> Self {
        Self { ends: Some([low, high]), ..Self::new(label) }
    }

    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { scale: Scale::Logarithmic, ..Self::new(label) }
    }

    /// For seconds after midnight, which may go on into the next days.
    pub fn clock() -> Self {
        Self { is_clock: true, ..Self::new("Time of day") }
    }

    /// For the values of a measure, with their unit.
    pub fn of_measure(title: &str, measure: Measure, network: &Network) -> Self {
        Self::with_zero(words::titled_unit(title, &measure.unit(&network.time_unit)))
    }

    pub fn whole(self) -> Self {
        Self { is_whole: true, ..self }
    }

    /// The places of its ends, with a share of `margin` beyond the data.
    pub(super) fn extent(&self, values: impl Iterator<Item = f64>, margin: f64) -> [f64; 2] {
        if let Some([Some(low), Some(high)]) = self.ends.map(|ends| ends.map(|end| self.scale.place(end)))
            && low < high
        {
            return [low, high];
        }
        let places = values.chain(self.includes.iter().copied()).filter_map(|value| self.scale.place(value));
        let (low, high) = places.fold((f64::MAX, f64::MIN), |(low, high), place| (low.min(place), high.max(place)));
        let size = low.abs().max(high.abs());
        let margin = match high - low {
            _ if low > high => return [0.0, 1.0],
            // Rounding errors must not be blown up to look like a trend.
            width if width <= 1e-9 * size => (0.1 * size).max(if size == 0.0 { 1.0 } else { 0.0 }),
            width => margin * width,
        };
        [if low == 0.0 && self.scale == Scale::Linear { 0.0 } else { low - margin }, high + margin]
    }

    pub fn spell(&self, value: f64) -> String {
        if self.is_clock {
            return ticks::time_and_day(value);
        }
        self.names.get(value.round() as usize).cloned().unwrap_or_else(|| rounded(value, 6))
    }
}

impl Datum {
    pub fn at(x: f64, y: f64) -> Self {
        Self { x, y, ..Self::default() }
    }

    pub fn spanning(self, low: f64, high: f64) -> Self {
        Self { span: Some([low, high]), ..self }
    }

    pub fn with_interval(self, interval: Option<(f64, f64)>) -> Self {
        Self { span: interval.map(Into::into), ..self }
    }

    pub fn noted(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }
}

impl From<[f64; 2]> for Datum {
    fn from([x, y]: [f64; 2]) -> Self {
        Self::at(x, y)
    }
}

impl Series {
    /// An analytic value, as a dashed line across a plot.
    pub fn level_of(row: &Row) -> Option<Self> {
        Some(Self::new(&words::label(row.kind.name()), Ink::Accent, Style::Level(Dash::Dashed), [[0.0, row.value?]]))
    }

    pub fn new<D: Into<Datum>>(name: &str, ink: Ink, style: Style, data: impl IntoIterator<Item = D>) -> Self {
        Self {
            name: name.to_owned(),
            group: String::new(),
            ink,
            style,
            data: data.into_iter().map(D::into).collect(),
            is_backdrop: false,
            ceiling: f64::INFINITY,
            further_knobs: None,
        }
    }

    /// Its name and its group.
    pub fn title(&self) -> String {
        match (&self.name[..], &self.group[..]) {
            (name, group) if group.is_empty() || name == group => name.to_owned(),
            ("", group) => group.to_owned(),
            (name, group) => format!("{name} – {group}"),
        }
    }

    /// A plot's only curve is named after its method, and has no name of its own.
    pub(super) fn curve_name(&self) -> &str {
        if self.name == self.group { "" } else { &self.name }
    }

    /// Whether it is there for the legend alone.
    pub fn is_sample(&self) -> bool {
        matches!(&self.data[..], [only] if only.x.is_nan() && only.y.is_nan())
    }

    pub fn backdrop(self) -> Self {
        Self { is_backdrop: true, ..self }
    }

    /// The values that it covers along x (0) or y (1).
    fn reach(&self, axis: usize) -> impl Iterator<Item = f64> {
        let (spans_along, has_place) = match self.style {
            Style::Bars | Style::Rows => (0, true),
            Style::Upright(_) | Style::Gaps => (1, axis == 0),
            Style::Level(_) => (1, axis == 1),
            _ => (1, true),
        };
        let beside = move |datum: &Datum| match self.style {
            _ if axis == spans_along => datum.span,
            Style::Bars => Some([0.0; 2]),
            Style::Columns => Some([datum.x - 0.5, datum.x + 0.5]),
            Style::Rows => Some([datum.y - 0.5, datum.y + 0.5]),
            _ => None,
        };
        let counts = move |datum: &&Datum| has_place && (axis == 0 || datum.y.is_nan() || datum.y <= self.ceiling);
        let data = self.data.iter().filter(counts);
        let floor = (self.style == Style::Columns && axis == 1).then_some(0.0);
        data.flat_map(move |datum| beside(datum).into_iter().flatten().chain([[datum.x, datum.y][axis]])).chain(floor)
    }

    /// A datum's value as text, if it has one to read.
    pub fn reading(&self, datum: &Datum) -> Option<String> {
        let between = |[low, high]: [f64; 2]| format!("{} to {}", rounded(low, 4), rounded(high, 4));
        match (self.style, datum.span) {
            (Style::Area | Style::Notes | Style::Upright(_) | Style::Crossings, _) => None,
            (Style::Level(_), _) if datum.x.is_nan() => None,
            (Style::Gaps, _) => Some("no value".to_owned()),
            (Style::Rows, _) => Some(if datum.x.is_nan() { "no value".to_owned() } else { rounded(datum.x, 5) }),
            (Style::Band, span) if !datum.x.is_nan() => span.map(between),
            _ if datum.y.is_nan() => None,
            (Style::Bars, _) | (_, None) => Some(rounded(datum.y, 5)),
            (_, Some([low, high])) => Some(with_interval(datum.y, Some((low, high)))),
        }
    }
}

impl Plot {
    pub fn new(title: impl Into<String>, x: Ruler, y: Ruler) -> Self {
        Self { title: title.into(), x, y, ..Self::default() }
    }

    /// A series with no data is left out, of the legend too.
    pub fn add(&mut self, series: Series) {
        self.series.extend((!series.data.is_empty()).then_some(series));
    }

    /// Adds a plain series.
    pub fn draw(&mut self, name: &str, ink: Ink, style: Style, data: impl IntoIterator<Item = impl Into<Datum>>) {
        self.add(Series::new(name, ink, style, data));
    }

    /// The places of the ends of the x axis, and of the y axis.
    pub fn extent(&self) -> [[f64; 2]; 2] {
        // Columns have their values written above them.
        let headroom = if self.series.iter().any(|series| series.style == Style::Columns) { 0.13 } else { 0.06 };
        [(0, &self.x, 0.02), (1, &self.y, headroom)].map(|(axis, ruler, margin)| match &self.heat {
            _ if axis == 0 && ruler.ends.is_none() && !ruler.names.is_empty() => [-0.5, ruler.names.len() as f64 - 0.5],
            Some(heat) if ruler.ends.is_none() => {
                let borders = heat.borders(axis, ruler.scale);
                [borders[0], borders[borders.len() - 1]]
            }
            _ => {
                let leading = self.series.iter().filter(|series| !series.is_backdrop);
                ruler.extent(leading.flat_map(|series| series.reach(axis)), margin)
            }
        })
    }

    /// Its axes as they are, with nothing between them.
    pub fn blank(&self) -> Self {
        let [mut x, mut y] = [self.x.clone(), self.y.clone()];
        for (ruler, places) in [&mut x, &mut y].into_iter().zip(self.extent()) {
            ruler.ends = Some(places.map(|place| ruler.scale.value(place)));
        }
        Self::new(&self.title, x, y)
    }

    /// The names in the legend, in order.
    pub fn legend(&self) -> Vec<&str> {
        let mut seen = std::collections::HashSet::from([""]);
        let (leading, backdrops): (Vec<&Series>, Vec<_>) =
            self.series.iter().partition(|series| !series.is_backdrop && !series.is_sample());
        let listed = leading.into_iter().chain(backdrops);
        let listed = listed.filter(|series| series.style != Style::Crossings && !series.data.is_empty());
        let names = listed.map(|series| series.name.as_str());
        names.filter(|name| seen.insert(name)).collect()
    }
}
