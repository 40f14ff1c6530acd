//! Paths for links, in horizontal and vertical pieces that go around nodes and keep apart from one another.
//!
//! A path leaves its port, turns to a horizontal lane, follows it, and turns to the other port. Of the lanes and
//! turning points worth trying, the cheapest wins. The user may fix any of the three.

use std::collections::HashMap;

use emath::{Pos2, Rangef, Rect, Vec2, pos2};

use super::Link;
use crate::model::{Bend, NodeId};

/// Between a link and a node, and between two links side by side.
const GAP: f32 = 10.0;
const TURNS_TRIED: usize = 3;
const LANES_TRIED: usize = 14;
/// Among more nodes than this, a link takes a plain way, and it checks no more links on a track. Else a huge star would
/// take quadratic time.
const MOST_CHECKED: usize = 100;
/// Costs, as lengths of path.
const BEND_COST: f32 = 25.0;
const CROSSING_COST: f32 = 3_000.0;
const OVERLAP_COST: f32 = 400.0;

/// A link's end at a node.
#[derive(Clone, Copy)]
pub struct End {
    pub node: NodeId,
    pub port: Pos2,
    /// The way that the port faces.
    pub outwards: Vec2,
    /// The node with its text.
    pub footprint: Rect,
}

/// From where a link is clear of an upright node, or else from the port: the two turns, the two ends of the lane,
/// and the other end.
pub type Course = [Pos2; 6];

pub struct Wiring {
    /// From left to right.
    obstacles: Vec<Rect>,
    widest: f32,
    /// The pieces laid so far, by the track that they lie on.
    tracks: HashMap<Track, Vec<(Rangef, Link)>>,
}

/// Whether it is horizontal, and its rounded position across.
type Track = (bool, i32);

fn track([a, b]: [Pos2; 2]) -> (Track, Rangef) {
    let (is_horizontal, rect) = (a.y == b.y, Rect::from_two_pos(a, b));
    let (across, along) = if is_horizontal { (a.y, rect.x_range()) } else { (a.x, rect.y_range()) };
    ((is_horizontal, (across / (GAP / 2.0)).round() as i32), along)
}

fn pieces(path: &[Pos2]) -> impl Iterator<Item = [Pos2; 2]> {
    path.windows(2).map(|ends| [ends[0], ends[1]]).filter(|[a, b]| a != b)
}

impl End {
    /// Where the first horizontal piece begins.
    fn foot(self) -> Pos2 {
        match self.outwards.y {
            0.0 => self.port,
            down if down > 0.0 => pos2(self.port.x, self.footprint.bottom() + 2.0 * GAP),
            _ => pos2(self.port.x, self.footprint.top() - 2.0 * GAP),
        }
    }

    fn turn(self, choice: usize) -> f32 {
        let (left, right, room) = (self.footprint.left(), self.footprint.right(), GAP * (1 + choice) as f32);
        match self.outwards.x {
            0.0 => [self.port.x, left - GAP, right + GAP][choice],
            rightwards if rightwards > 0.0 => right.max(self.port.x + GAP) + room,
            _ => left.min(self.port.x - GAP) - room,
        }
    }
}

impl Wiring {
    pub fn new(mut obstacles: Vec<Rect>) -> Self {
        obstacles.sort_by(|a, b| a.left().total_cmp(&b.left()));
        Self { widest: obstacles.iter().map(Rect::width).fold(0.0, f32::max), obstacles, tracks: HashMap::new() }
    }

    /// Gives the course, and the corners of the whole path from port to port.
    pub fn lay(&mut self, from: End, to: End, bend: Bend) -> (Course, Vec<Pos2>) {
        let (start, end, link) = (from.foot(), to.foot(), (from.node, to.node));
        let span = Rect::from_two_pos(start, end).expand(200.0);
        let first = self.obstacles.partition_point(|obstacle| obstacle.left() < span.left() - self.widest);
        let abreast = self.obstacles[first..].iter().copied().take_while(|obstacle| obstacle.left() <= span.right());
        let within = |span: Rect| {
            let near: Vec<Rect> =
                abreast.clone().filter(|obstacle| obstacle.intersects(span)).take(MOST_CHECKED).collect();
            (near.len() < MOST_CHECKED).then_some(near)
        };
        // A link may have to go around a whole column of nodes.
        let near = within(Rect::everything_right_of(span.left())).or_else(|| within(span));
        let near = near.unwrap_or_else(|| vec![from.footprint, to.footprint]);
        let through = |out: f32, lane: f32, back: f32| {
            let chosen = |fixed: Option<i32>, free: f32| fixed.map_or(free, |fixed| fixed as f32);
            let (out, lane, back) = (chosen(bend.out, out), chosen(bend.lane, lane), chosen(bend.back, back));
            [start, pos2(out, start.y), pos2(out, lane), pos2(back, lane), pos2(back, end.y), end]
        };

        let mut candidates = Vec::new();
        let faces_it = from.outwards == -to.outwards && (end.x - start.x) * from.outwards.x > 0.0;
        let is_cramped = (to.turn(0) - from.turn(0)) * from.outwards.x < 0.0;
        if faces_it && (is_cramped || start.y == end.y) && bend.lane.is_none() {
            let middle = bend.out.or(bend.back).map_or(((start.x + end.x) / 2.0).round(), |fixed| fixed as f32);
            candidates.push(through(middle, end.y, middle));
        }
        let is_clear = |path: &Course| self.cost(path, link, &near, f32::INFINITY) < start.distance(end) + 1.0;
        if !candidates.iter().any(is_clear) {
            for lane in lanes(start, end, &near) {
                let turns = (0..TURNS_TRIED).flat_map(|out| (0..TURNS_TRIED).map(move |back| (out, back)));
                candidates.extend(turns.map(|(out, back)| through(from.turn(out), lane, to.turn(back))));
            }
        }
        let mut best = (f32::INFINITY, candidates[0]);
        for path in candidates {
            // Among equals the earlier wins, whatever the rounding.
            let cost = self.cost(&path, link, &near, best.0);
            best = if cost < best.0 - 0.5 { (cost, path) } else { best };
        }
        let path = simplified(&[&[from.port], &best.1[..], &[to.port]].concat());
        for (track, along) in pieces(&path).map(track) {
            self.tracks.entry(track).or_default().push((along, link));
        }
        (best.1, path)
    }

    /// Stops counting once past `enough`.
    fn cost(&self, path: &Course, link: Link, near: &[Rect], enough: f32) -> f32 {
        let bends = [path[1].y != path[2].y, path[3].y != path[4].y].into_iter().filter(|bends| *bends).count();
        let mut cost = pieces(path).map(|[a, b]| a.distance(b)).sum::<f32>() + 2.0 * BEND_COST * bends as f32;
        for piece in pieces(path) {
            if cost > enough {
                break;
            }
            let rect = Rect::from_two_pos(piece[0], piece[1]);
            // The pieces that lead away from the ports must cross their own nodes' footprints.
            let leads_from = |port: Pos2, turn: Pos2, obstacle: &Rect| {
                obstacle.contains(port)
                    && rect.y_range() == Rangef::point(port.y)
                    && piece.iter().all(|end| (end.x - port.x) * (turn.x - port.x) >= 0.0)
            };
            let blocks = |obstacle: &&Rect| {
                obstacle.intersects(rect)
                    && !leads_from(path[0], path[1], obstacle)
                    && !leads_from(path[5], path[4], obstacle)
            };
            cost += CROSSING_COST * near.iter().filter(blocks).count() as f32;
            // Links that share a start or an end may run together; others would seem to join.
            if self.overlapping(piece).any(|(_, other)| other.0 != link.0 && other.1 != link.1) {
                cost += OVERLAP_COST;
            }
        }
        cost
    }

    /// The pieces that run along a part of this one.
    fn overlapping(&self, piece: [Pos2; 2]) -> impl Iterator<Item = (Rangef, Link)> {
        let ((is_horizontal, across), along) = track(piece);
        let beside = (across - 1..=across + 1).filter_map(move |across| self.tracks.get(&(is_horizontal, across)));
        beside
            .flat_map(|laid| laid.iter().rev().take(MOST_CHECKED))
            .copied()
            .filter(move |(other, _)| other.intersection(along).span() > -1.0)
    }

    /// The middle of the longest stretch that the link has to itself, so that a label can belong to no other.
    pub fn label_place(&self, path: &[Pos2], link: Link) -> Pos2 {
        let mut best = (0.0, path[0].lerp(path[path.len() - 1], 0.5));
        for piece in pieces(path) {
            let ((is_horizontal, _), along) = track(piece);
            let mut shared: Vec<Rangef> =
                self.overlapping(piece).filter(|(_, other)| *other != link).map(|(range, _)| range).collect();
            shared.sort_by(|a, b| a.min.total_cmp(&b.min));
            let mut free_from = along.min;
            for range in shared.into_iter().chain([Rangef::point(along.max)]) {
                let (length, middle) = (range.min - free_from, (range.min + free_from) / 2.0);
                let worth = if is_horizontal { 2.0 * length } else { length };
                if worth > best.0 {
                    best = (worth, if is_horizontal { pos2(middle, piece[0].y) } else { pos2(piece[0].x, middle) });
                }
                free_from = free_from.max(range.max);
            }
        }
        best.1
    }
}

/// The heights of the two ports, then those just clear of the nodes between them, the nearest first.
fn lanes(start: Pos2, end: Pos2, near: &[Rect]) -> Vec<f32> {
    let between = Rect::from_two_pos(start, end).x_range().expand(GAP);
    let in_the_way = near.iter().filter(|obstacle| obstacle.x_range().intersects(between));
    let beside = |obstacle: &Rect| {
        let (top, bottom) = (obstacle.top(), obstacle.bottom());
        [top - GAP * 0.8, bottom + GAP * 0.8, top - 2.8 * GAP, bottom + 2.8 * GAP]
    };
    let mut lanes: Vec<f32> = in_the_way.flat_map(beside).collect();
    let outermost = [f32::min, f32::max].map(|pick| lanes.iter().copied().reduce(pick));
    lanes.sort_by_key(|lane| (((lane - start.y).abs() + (lane - end.y).abs()) as i32, *lane as i32));
    lanes.dedup();
    lanes.truncate(LANES_TRIED);
    [end.y, start.y].into_iter().chain(lanes).chain(outermost.into_iter().flatten()).collect()
}

/// Without the points at which it goes straight on.
fn simplified(path: &[Pos2]) -> Vec<Pos2> {
    let mut kept: Vec<Pos2> = Vec::new();
    for point in path {
        if let [.., before, last] = kept[..]
            && ((before.x == last.x && last.x == point.x) || (before.y == last.y && last.y == point.y))
        {
            kept.pop();
        }
        kept.push(*point);
        kept.dedup();
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::super::Scene;
    use super::*;
    use crate::files::{self, samples::SAMPLES};

    #[test]
    fn no_link_of_a_sample_crosses_a_symbol_or_runs_along_an_unrelated_link() {
        for (name, text) in SAMPLES {
            let scene = Scene::new(&files::parse(text).unwrap().network, None);
            for wire in &scene.wires {
                for piece in pieces(&wire.path) {
                    assert!(piece[0].x == piece[1].x || piece[0].y == piece[1].y, "{name}");
                    for figure in scene.figures.iter().filter(|figure| figure.frame.is_none()) {
                        let symbol = figure.symbol_rect().shrink(1.0);
                        assert!(!symbol.intersects(Rect::from_two_pos(piece[0], piece[1])), "{name}: {}", figure.name);
                    }
                    for unrelated in scene.wires.iter().filter(|other| other.from != wire.from && other.to != wire.to) {
                        let (ours, along) = track(piece);
                        let overlaps =
                            |(theirs, other): (Track, Rangef)| ours == theirs && along.intersection(other).span() > 0.0;
                        assert!(!pieces(&unrelated.path).map(track).any(overlaps), "{name}");
                    }
                }
            }
        }
    }
}
