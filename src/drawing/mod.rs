//! A network's drawing, for the window and for exported figures alike. A [`Scene`] says where everything goes, and
//! `paint` turns it into a [`DisplayList`] of shapes.
//!
//! Lengths are in points at 100% zoom, with y downwards.

mod arcs;
pub mod arrange;
mod captions;
mod display_list;
mod facts;
mod figure;
pub mod font;
mod labels;
mod level;
mod overview;
mod paint;
pub mod polyline;
mod ports;
mod readings;
mod route;
mod scene;
mod shape;
mod sides;
mod space;
pub mod state_diagram;
mod symbol;
#[cfg(test)]
mod tests;
mod wire;
mod wiring;
mod wrap;

pub use captions::Captions;
pub use display_list::{DisplayList, Font};
use emath::{Pos2, Vec2, pos2, vec2};
pub use facts::Facts;
pub use figure::{ANSWER, Figure, LINE, footprints, has_load, shown_measure};
pub use paint::{Detail, Label, Style, load_ink};
pub use readings::{Emphasis, Reading, Readings, Values, answer_ink};
pub use scene::{Scene, View};
pub use shape::{Anchor, Dash, Ink, Outline, Pen, Position, Shape, Text};
pub use symbol::Symbol;
pub use wire::{Arrow, Role, Wire};
pub use wrap::wrapped;

use crate::model::{NodeId, Place};

/// From one node to another.
pub type Link = (NodeId, NodeId);

pub fn centre(place: Place) -> Pos2 {
    pos2(place.x as f32, place.y as f32)
}

/// The way that jobs pass through a node.
pub fn heading(place: Place) -> Vec2 {
    let sign = if place.flipped { -1.0 } else { 1.0 };
    if place.upright { vec2(0.0, sign) } else { vec2(sign, 0.0) }
}
