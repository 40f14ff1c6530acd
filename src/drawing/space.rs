//! An index of the rectangles and lines on a drawing, each with its owner, and the search for a label's spot in it.

use std::cell::Cell;

use emath::{Pos2, Rect, Vec2};
use rstar::{AABB, RTree, RTreeObject};

use super::polyline::{self, Piece};
use crate::sorting::Order;

/// Items looked at. It is ample for the largest model with a few links at each node. One with many thousands of links in
/// one place would take quadratic time, and is drawn more roughly instead.
const MOST_WORK: usize = 20_000_000;
/// Between a label and its line.
const LABEL_GAP: f32 = 3.0;
/// A label nearer than this to another line could be taken for that line's.
const DOUBT: f32 = 7.0;
/// Lengths of the line that leads to a label for which there is no room beside its own line.
const LEADERS: [f32; 8] = [10.0, 20.0, 32.0, 48.0, 70.0, 100.0, 150.0, 220.0];
/// How far a leader goes along its line for each step away from it.
const SLANTS: [f32; 7] = [0.0, 1.0, -1.0, 0.4, -0.4, 2.5, -2.5];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    Area(Rect),
    Line(Piece),
}

#[derive(PartialEq)]
pub struct Item<T> {
    pub extent: Extent,
    pub owner: T,
}

pub struct Space<T> {
    items: RTree<Item<T>>,
    work: Cell<usize>,
}

/// Where a label is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    pub rect: Rect,
    /// The point of its line that it belongs to.
    pub anchor: Pos2,
    /// Whether it is so far from there that a thin line must lead to it.
    pub has_leader: bool,
}

impl Extent {
    pub fn bounds(self) -> Rect {
        match self {
            Self::Area(rect) => rect,
            Self::Line([a, b]) => Rect::from_two_pos(a, b),
        }
    }

    pub fn touches(self, rect: Rect) -> bool {
        match self {
            Self::Area(area) => area.intersects(rect),
            Self::Line(piece) => polyline::touches(piece, rect),
        }
    }
}

impl Spot {
    pub fn leader(self) -> Option<Piece> {
        self.has_leader.then(|| [self.anchor, self.rect.clamp(self.anchor)])
    }
}

fn envelope(rect: Rect) -> AABB<[f32; 2]> {
    AABB::from_corners(rect.min.into(), rect.max.into())
}

impl<T> RTreeObject for Item<T> {
    type Envelope = AABB<[f32; 2]>;

    fn envelope(&self) -> Self::Envelope {
        envelope(self.extent.bounds())
    }
}

impl<T> FromIterator<(Extent, T)> for Space<T> {
    fn from_iter<I: IntoIterator<Item = (Extent, T)>>(items: I) -> Self {
        let items = RTree::bulk_load(items.into_iter().map(|(extent, owner)| Item { extent, owner }).collect());
        Self { items, work: Cell::new(0) }
    }
}

impl<T: Copy + PartialEq> Space<T> {
    pub fn add(&mut self, extent: Extent, owner: T) {
        self.items.insert(Item { extent, owner });
    }

    pub fn add_line(&mut self, line: &[Pos2], owner: T) {
        polyline::pieces(line).for_each(|piece| self.add(Extent::Line(piece), owner));
    }

    pub fn remove_line(&mut self, line: &[Pos2], owner: T) {
        polyline::pieces(line).for_each(|piece| _ = self.items.remove(&Item { extent: Extent::Line(piece), owner }));
    }

    pub fn spend(&self, work: usize) {
        self.work.update(|done| done + work);
    }

    pub fn work(&self) -> usize {
        self.work.get()
    }

    /// Whether so much has been searched that the rest must be drawn without searching.
    pub fn is_exhausted(&self) -> bool {
        self.work.get() > MOST_WORK
    }

    pub fn add_spot(&mut self, spot: Spot, owner: T) {
        self.add(Extent::Area(spot.rect), owner);
        spot.leader().into_iter().for_each(|leader| self.add(Extent::Line(leader), owner));
    }

    pub fn touching(&self, rect: Rect) -> impl Iterator<Item = &Item<T>> {
        self.spend(4);
        let near = self.items.locate_in_envelope_intersecting(envelope(rect)).inspect(|_| self.spend(1));
        near.filter(move |item| item.extent.touches(rect))
    }

    pub fn is_free(&self, rect: Rect) -> bool {
        self.touching(rect).next().is_none()
    }

    /// Whether no line but its own comes within `reach` of the rectangle.
    fn is_apart(&self, rect: Rect, reach: f32, is_own: &dyn Fn(T) -> bool) -> bool {
        self.touching(rect.expand(reach)).all(|item| matches!(item.extent, Extent::Area(_)) || is_own(item.owner))
    }

    /// Whether a label there covers nothing, and plainly belongs to its line.
    pub fn suits(&self, spot: Spot, is_own: &dyn Fn(T) -> bool) -> bool {
        let is_in_the_way = |leader: Piece| {
            let mut near = self.touching(Rect::from_points(&leader).expand(1.0));
            near.any(|item| matches!(item.extent, Extent::Area(area) if polyline::touches(leader, area.expand(1.0))))
        };
        // Texts very near to each other would be read as one.
        let is_apart_from_texts = || {
            self.touching(spot.rect.expand2(Vec2::new(DOUBT, DOUBT / 2.0)))
                .all(|item| matches!(item.extent, Extent::Line(_)))
        };
        self.is_free(spot.rect.expand(1.5))
            && is_apart_from_texts()
            && match spot.leader() {
                Some(leader) => !is_in_the_way(leader),
                None => self.is_apart(spot.rect, DOUBT, is_own),
            }
    }

    /// The points of a line that it shares with no other, with its direction there. Those nearest to the distance
    /// `wanted` from its start come first, and level stretches before upright ones.
    pub fn anchors(
        &self,
        line: &[Pos2],
        wanted: f32,
        is_own: &dyn Fn(T) -> bool,
    ) -> impl Iterator<Item = (Pos2, Vec2)> {
        const MOST: f32 = 150.0;
        const UPRIGHT_COST: f32 = 120.0;
        let length = polyline::length(line);
        let step = (length / MOST).max(7.0);
        let mut points: Vec<(f32, Pos2, Vec2)> = Vec::new();
        let mut travelled = 0.0;
        for piece @ [a, b] in polyline::pieces(line) {
            let (along, count) = (polyline::direction(piece), (a.distance(b) / step) as u32 | 1);
            for index in 0..count {
                let distance = a.distance(b) * (index as f32 + 0.5) / count as f32;
                let cost = (travelled + distance - wanted).abs() + UPRIGHT_COST * along.y.abs();
                points.push((cost, a + along * distance, along));
            }
            travelled += a.distance(b);
        }
        points.order_by(|a, b| a.0.total_cmp(&b.0));
        let points = points.into_iter().map(|(_, at, along)| (at, along));
        points.filter(move |(at, _)| self.is_apart(Rect::from_pos(*at), 3.0, is_own))
    }

    /// A spot for a label of a line, at the first of its `anchors` that has room: on the side that `side` points to, or
    /// else on the other. Failing that it is further off, by a leader of at most `reach`.
    pub fn find_spot(
        &self,
        anchors: impl Iterator<Item = (Pos2, Vec2)>,
        size: Vec2,
        side: Vec2,
        reach: f32,
        is_own: &dyn Fn(T) -> bool,
    ) -> Option<Spot> {
        const MOST_WITH_LEADER: usize = 24;
        let spot = |anchor: Pos2, way: Vec2, gap: f32| {
            let centre = anchor + way * (way.abs().dot(size) / 2.0 + gap);
            Spot { rect: Rect::from_center_size(centre, size), anchor, has_leader: gap > LABEL_GAP }
        };
        let mut tried = Vec::new();
        for (anchor, along) in anchors {
            let across = along.rot90() * along.rot90().dot(side).signum();
            let mut beside = [across, -across].map(|way| spot(anchor, way, LABEL_GAP)).into_iter();
            if let Some(found) = beside.find(|spot| self.suits(*spot, is_own)) {
                return Some(found);
            }
            tried.push((anchor, along, across));
        }
        let tried = tried.iter().step_by(tried.len().div_ceil(MOST_WITH_LEADER).max(1));
        let mut further = LEADERS.into_iter().take_while(|gap| *gap <= reach).flat_map(|gap| {
            tried.clone().flat_map(move |&(anchor, along, across)| {
                let ways = SLANTS.into_iter().flat_map(move |slant| [across, -across].map(|way| way + along * slant));
                ways.map(move |way| spot(anchor, way.normalized(), gap))
            })
        });
        further.find(|spot| self.suits(*spot, is_own))
    }
}
