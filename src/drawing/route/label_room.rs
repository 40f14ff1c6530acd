//! Links that share ports run together, but each needs a stretch of its own with room for its labels.

use emath::{Pos2, Rect, Vec2, vec2};

use super::{ALONG_STRANGER, End, Owner, PITCH, Router, SHARING};
use crate::drawing::polyline;
use crate::drawing::space::Extent;
use crate::model::LinkStyle;

/// For a probability and a flow, one below the other.
const LABELS: Vec2 = vec2(56.0, 28.0);
/// The straight stretch at a port that has room for them, and what it leaves free before the next node.
const LEAD: f32 = 78.0;
const BEYOND_LEAD: f32 = 26.0;

/// The straight stretch of a fan's link at its own port.
#[derive(Clone, Copy)]
pub struct Lead {
    end: End,
    pub tip: Pos2,
}

impl Lead {
    pub fn room(self) -> Rect {
        let across = self.end.outwards.yx().abs();
        Rect::from_two_pos(self.end.at, self.tip - self.end.outwards * 2.0).expand2(across * (LABELS.y / 2.0 + 4.0))
    }

    /// How much of it is lost by turning at a point.
    pub fn lost_at(self, point: Pos2) -> f32 {
        let is_on_it = (point - self.end.at).dot(self.end.outwards.rot90()) == 0.0 && self.room().contains(point);
        if is_on_it { point.distance(self.tip) } else { 0.0 }
    }
}

impl Router<'_> {
    fn is_shared(&self, end: End) -> bool {
        self.sharers[&end.port] > 1
    }

    /// `None` unless it is square, and shares just one of its ports.
    pub fn lead(&self, index: usize) -> Option<Lead> {
        let request = Some(&self.requests[index]).filter(|request| request.style == LinkStyle::Square)?;
        let end = match request.ends.map(|end| self.is_shared(end)) {
            [false, true] => request.ends[0],
            [true, false] => request.ends[1],
            _ => return None,
        };
        let ahead = Rect::from_two_pos(end.foot(), end.at + end.outwards * (LEAD + BEYOND_LEAD));
        let obstacles = self.space.touching(ahead).filter_map(|item| match item.extent {
            Extent::Area(area) => Some(area.distance_to_pos(end.at)),
            Extent::Line(_) => None,
        });
        let length = obstacles.fold(LEAD, |length, distance| length.min(distance - BEYOND_LEAD));
        let steps = ((length - end.foot().distance(end.at)) / PITCH).floor();
        (steps > 0.0).then(|| Lead { end, tip: end.foot() + end.outwards * PITCH * steps })
    }

    /// Whether a link is hidden in the trunks of its two ports.
    pub(super) fn is_hidden(&self, index: usize) -> bool {
        let is_own = |owner| owner == Owner::Wire(index) || matches!(owner, Owner::Stub(_));
        self.requests[index].ends.iter().all(|end| self.is_shared(*end))
            && self.space.anchors(&self.paths[index], 0.0, &is_own).next().is_none()
    }

    /// A link without a lead could be hidden in trunks. It then keeps more and more to itself.
    pub(super) fn square_with_label_room(&mut self, index: usize) -> Vec<Pos2> {
        let usual = self.square(index, SHARING);
        if !self.requests[index].ends.iter().any(|end| self.is_shared(*end)) || self.lead(index).is_some() {
            return usual;
        }
        let is_own = |owner| matches!(owner, Owner::Stub(_));
        let anchors =
            |path: &[Pos2]| self.space.anchors(path, polyline::length(path) / 2.0, &is_own).collect::<Vec<_>>();
        let room = |path: &[Pos2]| {
            let spot = self.space.find_spot(anchors(path).into_iter(), LABELS, vec2(0.1, -1.0), 0.0, &is_own)?;
            Some(spot.rect.union(Rect::from_pos(spot.anchor)))
        };
        // A leader can start from a short stretch.
        let stretch = |path: &[Pos2]| anchors(path).get(1).map(|(at, _)| Rect::from_pos(*at).expand(PITCH));
        let apart = |sharing: f32| {
            self.may_try_again()
                .then(|| self.square(index, sharing))
                .filter(|path| self.faults(index, path) < ALONG_STRANGER)
        };
        let with = |room: &dyn Fn(&[Pos2]) -> Option<Rect>, path: Vec<Pos2>| Some((room(&path)?, path));
        let found = with(&room, usual.clone())
            .or_else(|| with(&room, apart(1.0 / SHARING)?))
            .or_else(|| with(&stretch, usual.clone()))
            .or_else(|| with(&stretch, apart(8.0)?));
        let Some((room, path)) = found else { return usual };
        self.label_rooms.add(Extent::Area(room.expand(super::CLEARANCE)), index);
        path
    }
}
