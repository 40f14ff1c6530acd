//! How a network is drawn. No answer depends on it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use super::choice::choices;
use super::{ClassId, NameError, NodeId};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub places: BTreeMap<NodeId, Place>,
    /// A class without one takes the next colour of the palette.
    pub colors: BTreeMap<ClassId, Color>,
    /// By the link's two ends. A link without one finds its own way.
    pub bends: BTreeMap<(NodeId, NodeId), Bend>,
    pub annotations: Vec<Annotation>,
    pub links: LinkStyle,
}

choices! {
    /// The shape of a drawing's links.
    LinkStyle {
        Automatic: "Automatic", "Curved for the arcs of a Petri net, and square for all other links.";
        Square: "Square", "Level and upright pieces that go round the nodes.";
        Straight: "Straight", "The shortest way from node to node.";
        Curved: "Curved", "Smooth curves from node to node.";
    }
}

/// The pieces of a link that the user has placed. It turns at `out`, runs level at `lane`, and turns again at `back`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bend {
    pub out: Option<i32>,
    pub lane: Option<i32>,
    pub back: Option<i32>,
}

impl Bend {
    /// Of a straight or curved link, which passes through one point.
    pub fn through(place: Place) -> Self {
        Self { out: Some(place.x), lane: Some(place.y), back: Some(place.x) }
    }

    /// That point, if it is such a bend.
    pub fn via(self) -> Option<Place> {
        Some(Place { x: self.out.filter(|_| self.out == self.back)?, y: self.lane?, ..Place::default() })
    }
}

/// Free text on the drawing, with its upper left corner.
#[derive(Clone, Debug, PartialEq)]
pub struct Annotation {
    pub text: String,
    pub x: i32,
    pub y: i32,
}

/// The centre of a node's symbol, in points at 100% zoom, with y downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Place {
    pub x: i32,
    pub y: i32,
    /// Jobs pass from right to left, or upwards.
    pub flipped: bool,
    /// Jobs pass downwards, unless it is flipped.
    pub upright: bool,
}

impl Place {
    /// Far enough for any drawing, and near enough for single-precision graphics.
    const REACH: f64 = 2e6;

    pub fn at(x: f64, y: f64) -> Self {
        Self::default().moved_to(x, y)
    }

    /// Facing the same way.
    pub fn moved_to(self, x: f64, y: f64) -> Self {
        Self { x: Self::coordinate(x), y: Self::coordinate(y), ..self }
    }

    pub fn coordinate(value: f64) -> i32 {
        value.clamp(-Self::REACH, Self::REACH).round() as i32
    }
}

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub [u8; 3]);

impl FromStr for Color {
    type Err = NameError;

    /// Reads `#RRGGBB`, or JMT's `#AARRGGBB`.
    fn from_str(text: &str) -> Result<Self, NameError> {
        let digits = text.strip_prefix('#').filter(|digits| matches!(digits.len(), 6 | 8));
        match digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()).map(u32::to_be_bytes) {
            Some([_, red, green, blue]) => Ok(Self([red, green, blue])),
            None => Err(NameError::UnknownColor(text.to_owned())),
        }
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02X}{green:02X}{blue:02X}")
    }
}
