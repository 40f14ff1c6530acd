//! The geometry of a network's drawing, for the window and for exported figures alike.
//!
//! Lengths are in points at 100% zoom, with y downwards.

mod captions;
mod figure;
mod scene;
mod symbol;
mod wire;
mod wiring;

use emath::{Pos2, Vec2, pos2, vec2};
pub use figure::{ANSWER_LINE, Figure, TEXT_WIDTH};
pub use scene::{NOTE_LINE, Scene, TextBox};
pub use symbol::{Mark, Symbol};
pub use wire::{Arrow, Wire};

use crate::model::Place;

pub fn centre(place: Place) -> Pos2 {
    pos2(place.x as f32, place.y as f32)
}

/// The way that jobs pass through a node.
pub fn heading(place: Place) -> Vec2 {
    let sign = if place.flipped { -1.0 } else { 1.0 };
    if place.upright { vec2(0.0, sign) } else { vec2(sign, 0.0) }
}
