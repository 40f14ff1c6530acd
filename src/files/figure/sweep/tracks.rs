//! How each method's values are named and drawn.

use crate::files::figure::{Dash, Ink, Marker, Style};
use crate::results::{Kind, words};
use crate::study::Method;

/// A method, and the standing of its values.
pub type Track = (&'static str, Kind);

pub fn standing((method, kind): Track) -> String {
    match kind {
        Kind::Simulated => "Simulated".to_owned(),
        // A formula of knobs alone.
        Kind::Exact if method == Method::Simulation.name() => "Exact".to_owned(),
        Kind::Bound if method == "bounds" => "Bounds".to_owned(),
        Kind::Bound => format!("Bounds ({method})"),
        _ => format!("{} ({method})", words::label(kind.name())),
    }
}

pub fn is_line(kind: Kind) -> bool {
    matches!(kind, Kind::Exact | Kind::Approximate)
}

/// How many of the tracks before it are drawn in the same way.
fn rank(tracks: &[Track], index: usize) -> usize {
    let own = tracks[index].1;
    tracks[..index].iter().filter(|(_, kind)| *kind == own || (is_line(*kind) && is_line(own))).count()
}

/// Only the first exact method has a solid line.
pub fn style(tracks: &[Track], index: usize) -> Style {
    let solid = tracks.iter().position(|(_, kind)| *kind == Kind::Exact);
    let broken_before = rank(tracks, index).saturating_sub(usize::from(solid.is_some_and(|solid| solid < index)));
    match tracks[index].1 {
        Kind::Simulated => Style::Points(Marker::Dot),
        Kind::Bound => Style::Band,
        _ if solid == Some(index) => Style::Line(Dash::Solid),
        _ => Style::Line(if broken_before == 0 { Dash::Dashed } else { Dash::Dotted }),
    }
}

/// With one curve, colour is free to tell the methods apart. The second of the palette is too like the simulation's.
pub fn lone_ink(tracks: &[Track], index: usize, kind: Kind) -> Ink {
    match (kind, rank(tracks, index)) {
        (Kind::Bound, 0) => Ink::Weak,
        (Kind::Bound, rank) => Ink::Series(6 - rank % 5),
        (_, 0) => Ink::Accent,
        (_, rank) => Ink::Series(2 + (rank - 1) % 5),
    }
}
