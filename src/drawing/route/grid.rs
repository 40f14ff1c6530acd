//! The cheapest square path for one link, by A* search on a grid whose lines run beside the nodes and links near it.
//!
//! Source: Wybrow, Marriott and Stuckey, "Orthogonal connector routing" (2009), for the search over points and
//! directions. Here the links that are already laid are part of the cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use emath::{Pos2, Rangef, Rect, Vec2, pos2};

use super::{CLEARANCE, Owner, PITCH, Router, STUB};
use crate::drawing::polyline::{self, Piece};
use crate::drawing::space::Extent;

const MOST_POINTS: usize = 400_000;
/// On a grid with more points than this, the search heads for its goal more greedily.
const MANY_POINTS: usize = 8_000;
/// Costs, as lengths of path.
const BEND_COST: f32 = 30.0;
const CROSSING_COST: f32 = 70.0;
/// Of going back to the trunk from its start, or leaving the trunk to its end. Links that part and meet again look wrong.
const REJOINING_COST: f32 = 300.0;
/// Right, down, left and up.
const WAYS: [Vec2; 4] = [Vec2::RIGHT, Vec2::DOWN, Vec2::LEFT, Vec2::UP];

/// What lies on the edge from a point to the next along an axis.
const BLOCKED: u16 = 1;
const ALONG_STRANGER: u16 = 2;
/// It is so near to a node or a stranger that the drawing would look cramped.
const CRAMPED: u16 = 4;
/// A link from the same port or to the same port runs here, forwards or backwards along the axis.
const SHARED: [u16; 2] = [8, 16];
/// A line along this axis passes through the edge's first point.
const PASSED: u16 = 32;
/// Another link's labels are meant to go here.
const RESERVED: u16 = 64;
/// The link that is `SHARED` has the same start, or the same end.
const TRUNK: [u16; 2] = [128, 256];
/// It is that near to a node on one side, or on the other. With both, it squeezes through a gap.
const SQUEEZED: [u16; 2] = [512, 1024];
/// The distance from a node at which a link is no longer `CRAMPED`.
const ELBOW_ROOM: f32 = 15.0;

struct Grid {
    /// The positions of the upright lines, and of the level ones.
    lines: [Vec<f32>; 2],
    /// For each point, its edges along the two axes.
    edges: Vec<[u16; 2]>,
}

impl Grid {
    /// The lines of an axis that lie within a range.
    fn within(&self, axis: usize, range: Rangef) -> Range<usize> {
        let lines = &self.lines[axis];
        lines.partition_point(|at| *at < range.min)..lines.partition_point(|at| *at <= range.max)
    }

    fn point(&self, at: Pos2) -> usize {
        let [column, row] = [0, 1].map(|axis| self.within(axis, Rangef::point(at[axis])).start);
        row * self.lines[0].len() + column
    }

    fn position(&self, point: usize) -> Pos2 {
        pos2(self.lines[0][point % self.lines[0].len()], self.lines[1][point / self.lines[0].len()])
    }

    fn mark(&mut self, [columns, rows]: [Range<usize>; 2], axis: usize, flag: u16) {
        for row in rows.filter(|_| !columns.is_empty()) {
            let first = row * self.lines[0].len();
            self.edges[first + columns.start..first + columns.end].iter_mut().for_each(|edges| edges[axis] |= flag);
        }
    }

    /// Marks the edges along an axis that have some length within a rectangle.
    fn mark_edges(&mut self, rect: Rect, axis: usize, flag: u16) {
        let mut ranges = [self.within(0, rect.x_range()), self.within(1, rect.y_range())];
        let along = self.within(axis, Rangef::new(rect.min[axis] + 0.01, rect.max[axis] - 0.01));
        ranges[axis] = along.start.saturating_sub(1)..along.end;
        self.mark(ranges, axis, flag);
    }

    fn mark_area(&mut self, rect: Rect, flag: u16) {
        (0..2).for_each(|axis| self.mark_edges(rect, axis, flag));
    }

    /// `trunk` has the flags of the ports that it shares with the link being laid.
    fn add_line(&mut self, piece: Piece, trunk: u16) {
        let is_related = trunk != 0;
        let way = polyline::direction(piece);
        let axis = usize::from(way.y.abs() > way.x.abs());
        let (along, across) = (WAYS[axis], WAYS[1 - axis]);
        if way[1 - axis] != 0.0 {
            // A slanted line is in the way only where it is nearly level or upright, and then piece by piece.
            let count = if way[1 - axis].abs() < 0.3 && !is_related {
                (piece[1] - piece[0]).abs().min_elem() as u32 / 6 + 1
            } else {
                0
            };
            for step in 0..count.min(100) {
                let part = [step, step + 1].map(|end| piece[0].lerp(piece[1], end as f32 / count as f32));
                self.mark_edges(Rect::from_points(&part).expand2(across * CLEARANCE), axis, ALONG_STRANGER);
            }
            return;
        }
        let rect = Rect::from_points(&piece);
        let inner = rect.shrink2(along * 0.5);
        self.mark([self.within(0, inner.x_range()), self.within(1, inner.y_range())], axis, PASSED);
        if is_related {
            self.mark_edges(rect, axis, SHARED[usize::from(way[axis] < 0.0)] | trunk);
            // Just beside it, the two would look like one thick line.
            for side in [-1.0, 1.0] {
                let beside = rect.translate(across * side * (CLEARANCE + 0.5)).expand2(across * CLEARANCE);
                self.mark_edges(beside, axis, ALONG_STRANGER);
            }
        } else {
            // Beyond its ends too, so that no two corners meet.
            self.mark_edges(rect.expand2(across * (PITCH - 2.5) + along * (CLEARANCE + 1.0)), axis, ALONG_STRANGER);
            self.mark_edges(rect.expand2(across * (3.0 * PITCH - 2.5)), axis, CRAMPED);
        }
    }
}

fn grid(router: &Router, index: usize, window: Rect, turn: Pos2) -> Option<Grid> {
    let request = &router.requests[index];
    let items: Vec<_> = router.space.touching(window.expand(PITCH)).collect();
    let rooms = router.label_rooms.touching(window).filter(|room| room.owner != index);
    let rooms: Vec<Rect> = rooms.map(|room| room.extent.bounds()).collect();
    let lines = [0, 1].map(|axis| {
        let on_pitch = |at: f32, round: fn(f32) -> f32| round(at / PITCH) * PITCH;
        let mut lines = vec![on_pitch(turn[axis], f32::round)];
        lines.extend(
            rooms.iter().flat_map(|room| [on_pitch(room.min[axis], f32::floor), on_pitch(room.max[axis], f32::ceil)]),
        );
        lines.extend([on_pitch(window.min[axis], f32::ceil), on_pitch(window.max[axis], f32::floor)]);
        for item in &items {
            match item.extent {
                Extent::Area(area) => {
                    for clear in [CLEARANCE + 2.0, ELBOW_ROOM + 1.0].map(|margin| area.expand(margin)) {
                        lines.extend([on_pitch(clear.min[axis], f32::floor), on_pitch(clear.max[axis], f32::ceil)]);
                    }
                }
                Extent::Line([a, b]) if a[axis] == b[axis] => {
                    lines.extend([a[axis], on_pitch(a[axis] - 8.0, f32::floor), on_pitch(a[axis] + 8.0, f32::ceil)]);
                    lines.extend([-3.0, 3.0].map(|steps| on_pitch(a[axis] + steps * PITCH, f32::round)));
                }
                Extent::Line(_) => {}
            }
        }
        lines.retain(|at| (window.min[axis]..=window.max[axis]).contains(at));
        lines.extend(request.ends.map(|end| end.foot()[axis]));
        lines.sort_unstable_by(f32::total_cmp);
        lines.dedup();
        lines
    });
    let points = Some(lines[0].len() * lines[1].len()).filter(|points| *points <= MOST_POINTS)?;
    router.space.spend(points / 8 + 8 * items.len());
    let mut grid = Grid { lines, edges: vec![[0; 2]; points] };
    rooms.into_iter().for_each(|room| grid.mark_area(room, RESERVED));
    for item in items {
        match (item.extent, item.owner) {
            (_, Owner::Symbol(figure)) if request.ends.iter().any(|end| end.figure == figure && end.radius > 0.0) => {}
            // One that covers a port can't be avoided, and the search would try every way before it gave in.
            (Extent::Area(area), _) if request.ends.iter().any(|end| area.contains(end.foot())) => {}
            (Extent::Area(area), _) => {
                grid.mark_area(area.expand(CLEARANCE), BLOCKED);
                grid.mark_area(area.expand(ELBOW_ROOM), CRAMPED);
                for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let shift = WAYS[1 - axis + 2 * side] * 1.5 * ELBOW_ROOM;
                    grid.mark_edges(area.union(area.translate(shift)), axis, SQUEEZED[side]);
                }
            }
            (Extent::Line(piece @ [port, foot]), Owner::Stub(id)) => {
                // A line across it would cross an arrowhead.
                let way = polyline::direction(piece);
                grid.mark_area(
                    Rect::from_two_pos(port, foot - way * 2.0).expand2(way.yx().abs() * (CLEARANCE + 1.0)),
                    BLOCKED,
                );
                if !request.has_port(id) {
                    grid.add_line(piece, 0);
                }
            }
            (Extent::Line(piece), Owner::Wire(other)) => {
                let shared = (0..2).filter(|end| request.ends[*end].port == router.requests[other].ends[*end].port);
                grid.add_line(piece, shared.map(|end| TRUNK[end]).sum());
            }
            (Extent::Line(piece), _) => grid.add_line(piece, 0),
        }
    }
    Some(grid)
}

/// From port to port, within `reach` of them. `None` if the grid would be too large.
pub fn search(router: &Router, index: usize, reach: f32, sharing: f32) -> Option<Vec<Pos2>> {
    let ([from, to], lead) = (router.requests[index].ends, router.lead(index));
    // Of equal ways, it takes the one that turns here.
    let turn = lead.map_or(from.at.lerp(to.at, 0.5), |lead| lead.tip);
    let grid = grid(router, index, Rect::from_two_pos(from.at, to.at).expand(reach), turn)?;
    let (start, goal, target) = (grid.point(from.foot()), grid.point(to.foot()), to.foot());
    let (columns, rows) = (grid.lines[0].len(), grid.lines[1].len());
    let mut greed = if grid.edges.len() > MANY_POINTS { 1.25 } else { 0.8 };
    let turning_cost = |at: Pos2| {
        let axis = usize::from(from.outwards.x == 0.0);
        BEND_COST + (0.03 * (at[axis] - turn[axis]).abs()).min(6.0) + lead.map_or(0.0, |lead| 3.0 * lead.lost_at(at))
    };

    // A state is a point and the way that the path came to it. Costs are never negative, so their bits are in order.
    let mut costs = vec![u32::MAX; 4 * grid.edges.len()];
    let mut came_by = vec![u8::MAX; costs.len()];
    let mut open = BinaryHeap::new();
    for way in (0..4).filter(|way| from.radius > 0.0 || WAYS[*way] == from.outwards) {
        costs[4 * start + way] = 0;
        open.push(Reverse((0, 0, 4 * start + way)));
    }
    let neighbour = |point: usize, way: usize| match way {
        0 => (point % columns + 1 < columns).then(|| point + 1),
        1 => (point / columns + 1 < rows).then(|| point + columns),
        2 => (!point.is_multiple_of(columns)).then(|| point - 1),
        _ => point.checked_sub(columns),
    };
    let mut best: Option<(f32, usize)> = None;
    while let Some(Reverse((estimate, bits, state))) = open.pop() {
        if best.is_some_and(|(cost, _)| cost <= f32::from_bits(estimate)) {
            break;
        }
        if bits > costs[state] {
            continue;
        }
        router.space.spend(1);
        greed += router.impatience;
        let (point, heading, cost) = (state / 4, state % 4, f32::from_bits(bits));
        let here = grid.position(point);
        if point == goal && WAYS[heading] != to.outwards {
            let cost =
                cost + if WAYS[heading].dot(to.outwards) == 0.0 && to.radius == 0.0 { turning_cost(here) } else { 0.0 };
            best = best.filter(|(least, _)| *least <= cost).or(Some((cost, state)));
        }
        let behind = neighbour(point, (heading + 2) % 4).filter(|_| point != start);
        let before = behind.map_or(TRUNK[0], |behind| grid.edges[point.min(behind)][heading % 2]);
        // A link meets a circle head on.
        let is_at_circle = [from, to].iter().any(|end| end.radius > 0.0 && here.distance(end.at) < end.radius + STUB);
        for way in [heading, (heading + 1) % 4, (heading + 3) % 4] {
            let Some(next) = neighbour(point, way) else { continue };
            let (axis, there) = (way % 2, grid.position(next));
            let (flags, length) = (grid.edges[point.min(next)][axis], (there[axis] - here[axis]).abs());
            let is_shared = flags & SHARED[way / 2] != 0;
            let mut step = match flags {
                _ if flags & BLOCKED != 0 => 1_500.0 + 40.0 * length,
                _ if flags & (ALONG_STRANGER | SHARED[1 - way / 2]) != 0 => 400.0 + 10.0 * length,
                _ if flags & RESERVED != 0 => 3.5 * length,
                _ if is_shared => sharing * length,
                _ if SQUEEZED.iter().all(|side| flags & side != 0) => 4.5 * length,
                _ if flags & CRAMPED != 0 => 1.5 * length,
                _ => length,
            };
            if (flags & !before & TRUNK[0]) | (before & !flags & TRUNK[1]) != 0 {
                step += REJOINING_COST;
            }
            if way != heading {
                step += if is_at_circle { 10.0 * BEND_COST } else { 0.0 };
                step += turning_cost(here);
            } else if grid.edges[point][1 - axis] & PASSED != 0 && !is_shared {
                step += CROSSING_COST;
            }
            let (state, total) = (4 * next + way, cost + step);
            // The margin keeps a greedy search from going over the same ground for small gains.
            if costs[state] == u32::MAX || total < f32::from_bits(costs[state]) * (1.0 - 0.05 * (greed - 0.8).min(2.0))
            {
                (costs[state], came_by[state]) = (total.to_bits(), heading as u8);
                let left = target - there;
                let must_turn = left[1 - axis] != 0.0 || left.dot(WAYS[way]) < 0.0;
                let estimate = total + greed * (left.x.abs() + left.y.abs()) + if must_turn { BEND_COST } else { 0.0 };
                open.push(Reverse((estimate.to_bits(), total.to_bits(), state)));
            }
        }
    }
    let back = |state: &usize| {
        let way = Some(came_by[*state]).filter(|way| *way != u8::MAX)?;
        Some(4 * neighbour(state / 4, (state % 4 + 2) % 4)? + usize::from(way))
    };
    let points: Vec<Pos2> = std::iter::successors(Some(best?.1), back).map(|state| grid.position(state / 4)).collect();
    Some(polyline::simplified([from.at].into_iter().chain(points.into_iter().rev()).chain([to.at])))
}
