//! One line between two nodes on the drawing.

use emath::{Pos2, Rect, Vec2};

use super::route::Request;
use super::space::Spot;
use super::{Link, polyline};
use crate::model::{Bend, LinkStyle, NodeId, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Link,
    /// It only disables a transition, and ends in a ring instead of a point.
    Inhibitor,
    /// Only jobs that a station loses take it. It is dashed.
    Diversion,
    /// From a pool to a node that acquires or releases it. No job takes it.
    Tie,
}

#[derive(Clone)]
pub struct Wire {
    /// The nodes that it joins. A group's box stands for the nodes in it.
    pub ends: [NodeId; 2],
    /// The links that it stands for: none for a tie, and perhaps several at a group's box.
    pub links: Vec<Link>,
    /// How many such lines share the flow of those links: the copies of the open group, for a line across its border.
    pub copies: f64,
    pub role: Role,
    pub path: Vec<Pos2>,
    /// The path with round corners and hops.
    pub line: Vec<Pos2>,
    /// With its labels.
    pub bounds: Rect,
    pub label: String,
    pub label_spot: Option<Spot>,
    /// The room for its flow.
    pub flow_spot: Option<Spot>,
    /// The point that its labels belong to, or else its middle.
    pub anchor: Pos2,
    /// Whether the user may bend it. A link out of the open group is bent where it is seen whole.
    pub can_bend: bool,
    pub is_faded: bool,
    /// It was laid or left during a drag, and is to be laid again after it.
    pub(super) is_rough: bool,
    pub(super) request: Request,
}

/// A line up to the base of its head.
pub struct Arrow {
    pub line: Vec<Pos2>,
    /// The tip first.
    pub head: [Pos2; 3],
}

impl Arrow {
    /// `scale` sizes the head.
    pub fn along(line: &[Pos2], scale: f32) -> Option<Self> {
        let tip = *line.last()?;
        let clear = line.iter().rposition(|point| point.distance(tip) > 9.0 * scale).unwrap_or(0);
        let along = (tip - line[clear]).normalized();
        let (base, wing) = (tip - along * 9.0 * scale, along.rot90() * 4.2 * scale);
        Some(Self { line: [&line[..=clear], &[base]].concat(), head: [tip, base + wing, base - wing] })
    }

    /// From one circle to another, bowing to its left. Also gives its middle, and the way that it bows.
    pub fn bowed([from, to]: [Pos2; 2], radius: f32, bow: f32) -> (Self, Pos2, Vec2) {
        let outwards = (to - from).normalized().rot90();
        let control = from.lerp(to, 0.5) + outwards * 1.5 * bow;
        let [start, tip] = [from, to].map(|centre| centre + (control - centre).normalized() * (radius + 1.0));
        let along = (tip - control).normalized();
        let (base, wing) = (tip - along * 9.0, along.rot90() * 4.4);
        let point = |share: f32| start.lerp(control, share).lerp(control.lerp(base, share), share);
        let line = (0..=12).map(|step| point(step as f32 / 12.0)).collect();
        (Self { line, head: [tip, base + wing, base - wing] }, point(0.52), outwards)
    }

    /// The centre and radius of the ring that takes the head's place on an inhibitor arc.
    pub fn ring(&self) -> (Pos2, f32) {
        let [tip, left, right] = self.head;
        let centre = tip.lerp(left.lerp(right, 0.5), 0.5);
        (centre, centre.distance(tip))
    }
}

impl Wire {
    /// The first of those that it stands for.
    pub fn link(&self) -> Option<Link> {
        self.links.first().copied()
    }

    pub fn distance(&self, point: Pos2) -> f32 {
        polyline::distance(&self.path, point)
    }

    /// The point this share of the way along it.
    pub fn point_at(&self, share: f32) -> Pos2 {
        polyline::point_at(&self.path, share * polyline::length(&self.path)).0
    }

    /// The direction of its piece nearest to a point. `None` if it has no level and upright pieces.
    pub fn direction_at(&self, point: Pos2) -> Option<Vec2> {
        let (_, way) = polyline::point_at(&self.path, polyline::distance_along(&self.path, point));
        (self.request.style == LinkStyle::Square).then_some(way)
    }

    /// Its bend, with the piece that was taken hold of at `grip` moved to `place`.
    pub fn bent(&self, grip: Pos2, place: Place) -> Bend {
        let Some(way) = self.direction_at(grip) else { return Bend::through(place) };
        let bend = self.request.bend.unwrap_or_default();
        if way.y == 0.0 {
            return Bend { lane: Some(place.y), ..if bend.out == bend.back { Bend::default() } else { bend } };
        }
        // The lane is the longest level piece that doesn't begin or end at a port.
        let inner = polyline::pieces(&self.path[1..self.path.len() - 1]).filter(|[a, b]| a.y == b.y);
        let Some([start, _]) = inner.max_by_key(|[a, b]| a.distance(*b) as u32) else {
            return Bend { out: Some(place.x), lane: None, back: Some(place.x) };
        };
        let bend = Bend { lane: Some(Place::coordinate(start.y.into())), ..bend };
        match polyline::distance_along(&self.path, grip) <= polyline::distance_along(&self.path, start) {
            true => Bend { out: Some(place.x), ..bend },
            false => Bend { back: Some(place.x), ..bend },
        }
    }
}
