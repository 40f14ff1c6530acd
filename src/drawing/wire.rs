//! One link on the drawing.

use emath::{Pos2, Rect, Vec2};

use super::Link;
use super::wiring::Course;
use crate::model::{Bend, NodeId, Place};

const CORNER_RADIUS: f32 = 8.0;

#[derive(Clone)]
pub struct Wire {
    pub from: NodeId,
    pub to: NodeId,
    pub path: Vec<Pos2>,
    pub bounds: Rect,
    pub label: String,
    pub label_at: Pos2,
    /// It only disables a transition, and ends in a ring instead of a point.
    pub inhibits: bool,
    pub is_faded: bool,
    pub(super) course: Course,
}

/// A line with rounded corners, up to the base of its head.
pub struct Arrow {
    pub line: Vec<Pos2>,
    /// The tip first.
    pub head: [Pos2; 3],
}

impl Arrow {
    /// `scale` sizes the head and the corners.
    pub fn along(path: &[Pos2], scale: f32) -> Option<Self> {
        let [.., before, tip] = *path else { return None };
        let along = (tip - before).normalized();
        let (base, wing) = (tip - along * 9.0 * scale, along.rot90() * 4.2 * scale);
        let mut line = vec![path[0]];
        for corner in path.windows(3) {
            let (back, on) = (corner[0] - corner[1], corner[2] - corner[1]);
            let radius = (CORNER_RADIUS * scale).min(back.length() / 2.0).min(on.length() / 2.0);
            let bend = |share: f32| {
                corner[1] + (back.normalized() * (1.0 - share).powi(2) + on.normalized() * share.powi(2)) * radius
            };
            // A curve of a few pixels needs few points, and a large drawing has thousands of them.
            let shares: &[f32] = match radius {
                ..3.5 => &[],
                ..5.5 => &[0.0, 0.5, 1.0],
                _ => &[0.0, 0.25, 0.5, 0.75, 1.0],
            };
            line.extend(shares.iter().copied().map(bend).chain(shares.is_empty().then_some(corner[1])));
        }
        line.push(base);
        line.dedup();
        Some(Self { line, head: [tip, base + wing, base - wing] })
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

fn distance(ends: &[Pos2], point: Pos2) -> f32 {
    Rect::from_two_pos(ends[0], ends[1]).distance_to_pos(point)
}

impl Wire {
    pub fn link(&self) -> Link {
        (self.from, self.to)
    }

    pub fn distance(&self, point: Pos2) -> f32 {
        self.path.windows(2).map(|ends| distance(ends, point)).fold(f32::INFINITY, f32::min)
    }

    /// The point this share of the way along it.
    pub fn point_at(&self, share: f32) -> Pos2 {
        let length = |ends: &[Pos2]| ends[0].distance(ends[1]);
        let mut left = share * self.path.windows(2).map(length).sum::<f32>();
        for ends in self.path.windows(2) {
            if left <= length(ends) {
                return ends[0].lerp(ends[1], left / length(ends));
            }
            left -= length(ends);
        }
        self.course[5]
    }

    /// Which of the course's five pieces is nearest. The odd ones are upright.
    fn piece_at(&self, point: Pos2) -> usize {
        let pieces = self.course.windows(2).enumerate().filter(|(_, ends)| ends[0] != ends[1]);
        pieces.min_by(|(_, a), (_, b)| distance(a, point).total_cmp(&distance(b, point))).map_or(2, |(piece, _)| piece)
    }

    pub fn is_upright_at(&self, point: Pos2) -> bool {
        self.piece_at(point) % 2 == 1
    }

    /// Whether it runs above both its ends there, and so just over the nodes' names.
    pub fn is_overhead_at(&self, point: Pos2) -> bool {
        !self.is_upright_at(point) && point.y < self.course[0].y.min(self.course[5].y)
    }

    /// `bend`, with the piece that was taken hold of at `grip` moved to `place`.
    pub fn bent(&self, bend: Bend, grip: Pos2, place: Place) -> Bend {
        let lane = Some(Place::coordinate(self.course[2].y.into()));
        let has_lane = ![self.course[0].y, self.course[5].y].contains(&self.course[2].y);
        match self.piece_at(grip) {
            1 | 3 if !has_lane => Bend { out: Some(place.x), lane: None, back: Some(place.x) },
            1 => Bend { out: Some(place.x), lane, ..bend },
            3 => Bend { back: Some(place.x), lane, ..bend },
            _ if bend.out == bend.back => Bend { lane: Some(place.y), ..Bend::default() },
            _ => Bend { lane: Some(place.y), ..bend },
        }
    }
}
