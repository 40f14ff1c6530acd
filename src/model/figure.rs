//! How plots are presented: the page's size, the type, the labels and a target.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::syntax::is_default;
use super::text::{quote, rounded};
use super::{Network, Question, Scope};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FigureError {
    #[error(
        "{} is not a size. Write column, paper, a4, letter, slide, 4:3, a width such as 12cm, or both sides as in 16x9cm. \
         The units are mm, cm, in, pt and px.",
        quote(.0)
    )]
    NoSize(String),
    #[error("{} has a side under 2 cm or over 2 m. Choose a size between them.", quote(.0))]
    ExtremeSize(String),
    #[error("{} is not a size of type. Give a number of points from 4 to 72.", quote(.0))]
    NoFontSize(String),
    #[error("{} is not a target. Give a number, in the unit of the plot's axis.", quote(.0))]
    NoTarget(String),
}

/// Whatever is empty is left to Kendall.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FigureSettings {
    #[serde(skip_serializing_if = "is_default")]
    pub size: PageSize,
    #[serde(skip_serializing_if = "is_default")]
    pub font_size: Option<FontSize>,
    /// In place of a sweep's curves.
    #[serde(skip_serializing_if = "is_default")]
    pub bars: bool,
    /// For each of the page's plots in turn.
    #[serde(skip_serializing_if = "is_default")]
    pub plots: Vec<PlotSettings>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PlotSettings {
    #[serde(skip_serializing_if = "is_default")]
    pub title: String,
    #[serde(skip_serializing_if = "is_default")]
    pub x_label: String,
    #[serde(skip_serializing_if = "is_default")]
    pub y_label: String,
    /// A line at this value, with the places where the curves cross it.
    #[serde(skip_serializing_if = "is_default")]
    pub target: Option<f64>,
}

/// In points, of which an inch has 72.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct PageSize {
    /// As it was typed.
    text: String,
    pub width: f32,
    /// Without one, the page is as high as its plots need.
    pub height: Option<f32>,
}

/// Of the numbers on the axes, in points.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f32", into = "f32")]
pub struct FontSize(f32);

/// A pixel is that of a PNG, so that one has just the pixels that were asked for.
const UNITS: [(&str, f32); 5] =
    [("mm", 72.0 / 25.4), ("cm", 72.0 / 2.54), ("in", 72.0), ("pt", 1.0), ("px", 72.0 / 300.0)];
const SIDES: RangeInclusive<f32> = 56.6..=5_670.0;

impl PageSize {
    /// Each with its name, what it is for, and its sides.
    pub const PRESETS: [(&str, &str, &str); 6] = [
        ("paper", "Paper, 6 in wide", "6in"),
        ("column", "Paper's column, 3.5 in wide", "3.5in"),
        ("a4", "A4 text, 16 cm wide", "16cm"),
        ("letter", "Letter text, 6.5 in wide", "6.5in"),
        ("slide", "Slide, 16:9", "960x540pt"),
        ("4:3", "Slide, 4:3", "720x540pt"),
    ];

    /// Type that can be read where a page of this size is used.
    fn usual_font(&self) -> f32 {
        let for_a_room = (self.width / 48.0).max(self.height.unwrap_or(0.0).min(self.width) / 27.0);
        match self.width {
            ..300.0 => 8.0,
            ..500.0 => 9.0,
            _ => for_a_room.round(),
        }
    }
}

impl Default for PageSize {
    fn default() -> Self {
        Self { text: Self::PRESETS[0].0.to_owned(), width: 432.0, height: None }
    }
}

impl FromStr for PageSize {
    type Err = FigureError;

    fn from_str(typed: &str) -> Result<Self, FigureError> {
        let text = typed.to_lowercase().replace(char::is_whitespace, "").replace('×', "x").replace(',', ".");
        let text = if text == "16:9" { "slide".to_owned() } else { text };
        let sides = Self::PRESETS.iter().find(|(name, ..)| *name == text).map_or(&*text, |(.., sides)| sides);
        // The x of a pixel is not the one between the sides.
        let between = sides.match_indices('x').find(|(at, _)| !sides[..*at].ends_with('p')).map(|(at, _)| at);
        let (width, height) = between.map_or((sides, None), |at| (&sides[..at], Some(&sides[at + 1..])));
        let unit_of = |side: &str| UNITS.into_iter().find(|(sign, _)| side.ends_with(sign));
        let length = |side: &str| {
            let (sign, points) = unit_of(side).or(unit_of(sides))?;
            Some(side.strip_suffix(sign).unwrap_or(side).parse::<f32>().ok()? * points)
        };
        let checked = |side: &str| match length(side) {
            Some(length) if SIDES.contains(&length) => Ok(length),
            Some(_) => Err(FigureError::ExtremeSize(typed.to_owned())),
            None => Err(FigureError::NoSize(typed.to_owned())),
        };
        Ok(Self { width: checked(width)?, height: height.map(checked).transpose()?, text })
    }
}

impl fmt::Display for PageSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl TryFrom<String> for PageSize {
    type Error = FigureError;

    fn try_from(text: String) -> Result<Self, FigureError> {
        text.parse()
    }
}

impl From<PageSize> for String {
    fn from(size: PageSize) -> Self {
        size.text
    }
}

impl FromStr for FontSize {
    type Err = FigureError;

    fn from_str(text: &str) -> Result<Self, FigureError> {
        let points = text.trim().trim_end_matches("pt").trim().replace(',', ".").parse::<f32>();
        points.map_err(|_| FigureError::NoFontSize(text.to_owned()))?.try_into()
    }
}

impl TryFrom<f32> for FontSize {
    type Error = FigureError;

    fn try_from(points: f32) -> Result<Self, FigureError> {
        let refusal = || FigureError::NoFontSize(rounded(points.into(), 4));
        (4.0..=72.0).contains(&points).then_some(Self(points)).ok_or_else(refusal)
    }
}

impl From<FontSize> for f32 {
    fn from(size: FontSize) -> Self {
        size.0
    }
}

impl PlotSettings {
    /// A number, a percentage, or nothing.
    pub fn parse_target(text: &str) -> Result<Option<f64>, FigureError> {
        match super::knob::typed_number(text, &Scope::new(&[])) {
            Ok(value) => Ok(Some(value)),
            Err(_) if matches!(text.trim(), "" | "none") => Ok(None),
            Err(_) => Err(FigureError::NoTarget(text.to_owned())),
        }
    }
}

impl FigureSettings {
    /// For a page of so many plots. Where they share a fixed height, the usual type is smaller.
    pub fn font(&self, plots: usize) -> f32 {
        let (usual, sharing) = (self.size.usual_font(), if self.size.height.is_some() { plots.max(1) } else { 1 });
        self.font_size.map_or((usual / (sharing as f32).powf(0.25)).round().max(8.0), f32::from)
    }

    pub fn plot(&self, index: usize) -> PlotSettings {
        self.plots.get(index).cloned().unwrap_or_default()
    }

    pub fn edit_plot<T>(&mut self, index: usize, edit: impl FnOnce(&mut PlotSettings) -> T) -> T {
        self.plots.resize(self.plots.len().max(index + 1), PlotSettings::default());
        let outcome = edit(&mut self.plots[index]);
        while self.plots.pop_if(|last| is_default(last)).is_some() {}
        outcome
    }

    /// Forgets the labels and the targets that were meant for other knobs or measures than those now asked for.
    pub fn follow(&mut self, before: &Question, now: &Question, network: &Network) {
        let [(old_knobs, old_measures), (knobs, measures)] = [before, now].map(|question| {
            let (mut question, mut knobs, mut measures) = (question.clone(), Vec::new(), Vec::new());
            question.retain_knobs(|knob| (knobs.push(knob.clone()), true).1);
            question.retain_quantities(|quantity| (measures.push(*quantity), true).1);
            (knobs, measures)
        });
        if old_measures != measures && (old_measures.is_empty() || !measures.starts_with(&old_measures)) {
            self.plots.truncate(1);
            self.edit_plot(0, |plot| *plot = PlotSettings { x_label: plot.x_label.clone(), ..Default::default() });
        }
        let [old_rows, rows] = [before, now].map(|question| match question {
            Question::Sweep(sweep) if sweep.is_heat_map(network) => sweep.over.get(1).map(|axis| &axis.knob),
            _ => None,
        });
        if old_rows != rows {
            (0..self.plots.len()).for_each(|index| self.edit_plot(index, |plot| plot.y_label.clear()));
        }
        if old_knobs.first() != knobs.first() {
            for index in 0..self.plots.len() {
                self.edit_plot(index, |plot| (plot.x_label.clear(), plot.title.clear()));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_is_read_as_people_type_it() {
        let read = |text: &str| text.parse().map(|size: PageSize| (size.width.round(), size.height.map(f32::round)));
        for text in ["2x1in", "2in x 1in", "5,08 × 2,54 CM", "50.8mmx72pt", "600x300px", "600px X 300px"] {
            assert_eq!(read(text), Ok((144.0, Some(72.0))), "{text}");
        }
        assert_eq!((read("16:9"), read("A4")), (Ok((960.0, Some(540.0))), Ok((454.0, None))));
        assert_eq!("paper".parse(), Ok(PageSize::default()));
        for text in ["", "x", "16x9", "16x", "xcm", "1x2x3cm", "wide", "0cm", "-9cm", "nancm", "1e9in", "é×éin"] {
            assert!(read(text).is_err(), "{text}");
        }
    }
}
