//! Straight and curved paths. Where the direct way is not free, a square path is pulled taut instead.

use emath::{Pos2, Rect, Rot2, Vec2};

use super::{CLEARANCE, CORNER_RADIUS, End, Owner, Router};
use crate::drawing::polyline::{self, Piece};
use crate::model::LinkStyle;

/// The angles, in radians, by which an arc's two ends are turned to get it out of another's way.
const BOWS: [f32; 7] = [0.0, 0.35, -0.35, 0.7, -0.7, 1.05, -1.05];
/// How far from the direct way the middle of a wider arc is, for one that must pass a node.
const SWINGS: [f32; 7] = [35.0, 60.0, 90.0, 125.0, 165.0, 215.0, 280.0];
/// Between a taut path and the nodes, so that its corners can be rounded.
const MARGIN: f32 = 2.0 * CLEARANCE;
/// The radii tried for a corner of a curved path.
const RADII: [f32; 5] = [160.0, 80.0, 45.0, 25.0, 14.0];

impl End {
    /// The direction nearest to `wanted` in which a link can leave, and the point that it leaves from.
    fn leaving(self, wanted: Vec2) -> (Pos2, Vec2) {
        let way = if self.allows(wanted) {
            wanted.normalized()
        } else {
            Rot2::from_angle(self.slack * -self.outwards.rot90().dot(wanted).signum()) * self.outwards
        };
        (self.at + way * self.radius, way)
    }

    fn allows(self, way: Vec2) -> bool {
        self.radius > 0.0 || way.normalized().dot(self.outwards) >= self.slack.cos() - 1e-4
    }
}

/// A curve that leaves each of two points in a direction.
fn curve([(start, out), (end, back)]: [(Pos2, Vec2); 2]) -> Vec<Pos2> {
    let handle = (0.38 * start.distance(end)).min(130.0);
    polyline::bezier([start, start + out * handle, end + back * handle, end])
}

/// The user's own way, through a point.
pub fn through([from, to]: [End; 2], via: Pos2, style: LinkStyle) -> Vec<Pos2> {
    let along = (to.at - from.at).normalized();
    // A curve leaves more steeply than the point lies, as an arc of a circle does.
    let aim = if style == LinkStyle::Straight { via } else { via + (via - from.at.lerp(to.at, 0.5)) };
    let [start, end] = [from, to].map(|end| end.leaving(aim - end.at));
    if style == LinkStyle::Straight {
        return vec![start.0, via, end.0];
    }
    [&curve([start, (via, -along)]), &curve([(via, along), end])[1..]].concat()
}

impl Router<'_> {
    pub(super) fn slanted(&self, index: usize) -> Vec<Pos2> {
        let request = &self.requests[index];
        let ([from, to], is_straight) = (request.ends, request.style == LinkStyle::Straight);
        let way = to.at - from.at;
        let direct = |bow: f32| {
            let ends = [from.leaving(Rot2::from_angle(bow) * way), to.leaving(Rot2::from_angle(-bow) * -way)];
            let chord = ends[1].0 - ends[0].0;
            match is_straight {
                true => (from.allows(chord) && to.allows(-chord) && chord.dot(way) > 0.0)
                    .then(|| vec![ends[0].0, ends[1].0]),
                // A curve to a port that faces away would be a hairpin.
                false => (ends[0].1.dot(chord.normalized()) > -0.1 && ends[1].1.dot(chord.normalized()) < 0.1)
                    .then(|| curve(ends)),
            }
        };
        let has_choice = from.radius > 0.0 || to.radius > 0.0;
        let bows = BOWS.into_iter().take(if has_choice { BOWS.len() } else { 1 }).filter(|_| from.figure != to.figure);
        let direct = self.best(index, bows.filter_map(direct), 1);
        let swings =
            SWINGS.into_iter().take_while(|swing| *swing < 0.6 * way.length()).flat_map(|swing| [swing, -swing]);
        let middles = swings.map(|swing| from.at.lerp(to.at, 0.5) + way.normalized().rot90() * swing);
        let is_ahead = |via: &Pos2| {
            request.ends.iter().all(|end| {
                end.allows(*via - end.at) || (!is_straight && (*via - end.at).normalized().dot(end.outwards) > 0.3)
            })
        };
        let arcs = middles.filter(is_ahead).map(|via| through(request.ends, via, request.style));
        // A detour is worse than a short run beside an arc of the same place.
        let detour = std::iter::once_with(|| self.pulled(index, &self.square(index, 1.0), !is_straight));
        self.best(index, direct.into_iter().chain(arcs).chain(detour), super::ALONG_STRANGER)
            .unwrap_or_else(|| vec![from.at, to.at])
    }

    /// A square path with its corners cut wherever that adds no fault.
    fn pulled(&self, index: usize, square: &[Pos2], is_curved: bool) -> Vec<Pos2> {
        let [from, to] = self.requests[index].ends;
        let is_clean = |line: &[Pos2], clearance: f32| {
            !polyline::pieces(line).any(|piece| self.is_blocked(index, piece, clearance))
                && self.alongside(index, line).is_empty()
        };
        // Away from its port, it keeps clear of its own node as of any other.
        let grazes = |piece: Piece, end: End| {
            let mut near = self.space.touching(Rect::from_points(&piece).expand(MARGIN));
            let is_grazed = |area: Rect| {
                end.radius == 0.0 && !piece.contains(&end.at) && polyline::touches(piece, area.expand(MARGIN))
            };
            near.any(|item| item.owner == Owner::Symbol(end.figure) && is_grazed(item.extent.bounds()))
        };
        let is_free = |piece @ [a, b]: Piece| {
            (a != from.at || from.allows(b - a))
                && (b != to.at || to.allows(a - b))
                && is_clean(&piece, MARGIN)
                && !grazes(piece, from)
                && !grazes(piece, to)
        };
        let inner = &square[1..square.len() - 1];
        let mut points = [&[from.at, from.foot()], inner, &[to.foot(), to.at]].concat();
        points.dedup();
        // Each round cuts off the corners that can go, and then adds points from which the rest can be cut further.
        for round in 0..3 {
            let (mut taut, mut at) = (vec![points[0]], 0);
            while at + 1 < points.len() {
                at = (at + 2..points.len()).rev().find(|next| is_free([points[at], points[*next]])).unwrap_or(at + 1);
                taut.push(points[at]);
            }
            let taut = polyline::simplified(taut);
            let halves = polyline::pieces(&taut).flat_map(|[a, b]| {
                let is_long = round < 2 && a.distance(b) > 50.0;
                is_long.then(|| a.lerp(b, 0.5)).into_iter().chain([b])
            });
            points = std::iter::once(taut[0]).chain(halves).collect();
        }
        let points =
            outside(outside(points, from).into_iter().rev().collect(), to).into_iter().rev().collect::<Vec<_>>();
        if !is_curved {
            return points;
        }
        polyline::rounded(&points, |corner| {
            let mut curves = RADII.into_iter().map(|radius| polyline::corner(corner, radius));
            curves
                .find(|curve| is_clean(curve, CLEARANCE - 1.0))
                .unwrap_or_else(|| polyline::corner(corner, CORNER_RADIUS))
        })
    }
}

/// Without its start, where that is within the circle of a round end.
fn outside(mut path: Vec<Pos2>, end: End) -> Vec<Pos2> {
    if let Some(first) =
        path.iter().position(|point| point.distance(end.at) > end.radius + 1.0).filter(|_| end.radius > 0.0)
    {
        let rim = end.at + (path[first] - end.at).normalized() * end.radius;
        path.splice(..first, [rim]);
    }
    path
}
