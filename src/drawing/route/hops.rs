//! Where two links cross, the more level one hops over the other.

use emath::{Pos2, Rect};

use super::{Owner, Router};
use crate::drawing::polyline::{self, HOP_RADIUS, Piece};
use crate::drawing::space::Extent;
use crate::model::LinkStyle;

/// The sine of the least angle at which a hop looks like one.
const LEAST_ANGLE: f32 = 0.3;
/// From a link's tip, within which a hop would hide the arrowhead.
const HEAD: f32 = 9.0 + HOP_RADIUS;

impl Router<'_> {
    /// A link as it is drawn: smoothed, and with its hops.
    pub fn line(&self, index: usize) -> Vec<Pos2> {
        let line = self.requests[index].smoothed(&self.paths[index]);
        let pieces = polyline::pieces(&self.paths[index]).filter(|_| !self.space.is_exhausted());
        let is_at_a_node = |at: &Pos2| {
            self.space
                .touching(Rect::from_pos(*at).expand(HOP_RADIUS))
                .any(|item| matches!(item.owner, Owner::Symbol(_)))
        };
        let crossings = pieces.flat_map(|piece| self.crossings(index, piece)).filter(|at| !is_at_a_node(at));
        let room = HOP_RADIUS..polyline::length(&line) - HEAD;
        let hops: Vec<f32> =
            crossings.map(|at| polyline::distance_along(&line, at)).filter(|at| room.contains(at)).collect();
        if hops.is_empty() { line } else { polyline::with_hops(&line, hops) }
    }

    fn crossings(&self, index: usize, piece: Piece) -> impl Iterator<Item = Pos2> {
        // At a corner, links join or part.
        let is_corner = move |wire: usize, piece: Piece, at: Pos2| {
            self.requests[wire].style != LinkStyle::Curved && piece.iter().any(|end| end.distance(at) < 1.0)
        };
        self.space.touching(Rect::from_points(&piece)).filter_map(move |item| {
            let (Extent::Line(crossed), Owner::Wire(other)) = (item.extent, item.owner) else { return None };
            let [ours, theirs] = [piece, crossed].map(polyline::direction);
            let is_over =
                (ours.x.abs(), index) > (theirs.x.abs(), other) && ours.rot90().dot(theirs).abs() > LEAST_ANGLE;
            let are_joined = self.requests[index].shares_a_port(&self.requests[other]);
            polyline::crossing(piece, crossed).filter(|at| {
                is_over && !(are_joined && (is_corner(index, piece, *at) || is_corner(other, crossed, *at)))
            })
        })
    }
}
