//! Plain shapes with colours by purpose, which the window paints and which are exported. Y is downwards.

use emath::{Pos2, Rect, vec2};

use super::font;
use crate::model::text::printable;

pub type Position = [f32; 2];

/// A colour by its purpose, so that each theme of the window can give its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    /// The nth of a palette that colour-blind eyes can tell apart.
    Series(usize),
    /// The nth of another such palette, which has neither the blue of exact answers nor the orange of simulated ones.
    Class(usize),
    /// Analytic answers.
    Accent,
    Simulated,
    /// A preview, or an answer that is out of date.
    Faint,
    Text,
    Weak,
    Grid,
    Paper,
    /// Behind a network's drawing.
    Canvas,
    Symbol,
    Link,
    /// Within a selected or busy symbol.
    Selected,
    /// A node that the chosen class never visits.
    Faded,
    Good,
    Warning,
    Error,
    Rgb([u8; 3]),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Dash {
    #[default]
    Solid,
    Dashed,
    Dotted,
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub ink: Ink,
    pub width: f32,
    pub dash: Dash,
}

#[derive(Clone, Debug)]
pub enum Outline {
    Open(Vec<Position>),
    /// Convex, if the window is to fill it.
    Closed(Vec<Position>),
    Circle(Position, f32),
    /// With the radius of its corners.
    Rounded(Rect, f32),
    /// The area between two lines, given as pairs of their points.
    Ribbon(Vec<[Position; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// One line of text.
#[derive(Clone, Debug)]
pub struct Text {
    /// Half-way up its capitals.
    pub at: Position,
    pub anchor: Anchor,
    pub text: String,
    pub size: f32,
    pub ink: Ink,
    pub is_bold: bool,
    /// It reads from the bottom up.
    pub is_turned: bool,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// With an opacity from 0 to 1.
    Fill(Outline, Ink, f32),
    Stroke(Outline, Pen),
    Text(Text),
}

impl Anchor {
    /// The share of a text's width that lies before its point.
    pub fn share(self) -> f32 {
        match self {
            Self::Start => 0.0,
            Self::Middle => 0.5,
            Self::End => 1.0,
        }
    }
}

impl Pen {
    pub fn new(ink: Ink, width: f32) -> Self {
        Self { ink, width, dash: Dash::Solid }
    }

    /// The lengths of a dash and of a gap.
    pub fn pattern(self) -> Option<[f32; 2]> {
        let unit = self.width.max(1.0);
        match self.dash {
            Dash::Solid => None,
            Dash::Dashed => Some([4.0 * unit, 2.5 * unit]),
            Dash::Dotted => Some([1.2 * unit, 2.0 * unit]),
        }
    }
}

impl Outline {
    pub fn rectangle([left, top]: Position, [right, bottom]: Position) -> Self {
        Self::Closed(vec![[left, top], [right, top], [right, bottom], [left, bottom]])
    }
}

impl Text {
    pub fn new(at: Position, anchor: Anchor, text: &str, size: f32, ink: Ink) -> Self {
        let text = if text.contains(char::is_control) { printable(text) } else { text.to_owned() };
        Self { at, anchor, text, size, ink, is_bold: false, is_turned: false }
    }

    pub fn width(&self) -> f32 {
        font::width(&self.text, self.size, self.is_bold)
    }

    /// From `at` to the start of its baseline, along and across the text.
    pub fn offset(&self) -> Position {
        [-self.anchor.share() * self.width(), font::CAPITALS * self.size / 2.0]
    }

    /// The room that it takes, if it is not turned.
    pub fn rect(&self) -> Rect {
        let corner = Pos2::from(self.at) + vec2(self.offset()[0], -0.6 * self.size);
        Rect::from_min_size(corner, vec2(self.width(), 1.2 * self.size))
    }
}

impl Shape {
    pub fn line(from: Position, to: Position, pen: Pen) -> Self {
        Self::Stroke(Outline::Open(vec![from, to]), pen)
    }
}
