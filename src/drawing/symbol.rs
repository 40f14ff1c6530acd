//! The textbook symbol of each kind of node, as shapes around its centre, with jobs passing from left to right.

use emath::{Pos2, Vec2, pos2, vec2};

use super::polyline;
use crate::model::text::rounded;
use crate::model::{Group, Mode, NodeKind, Queue, Schedule, Scope};

pub enum Mark {
    /// Convex, filled with the paper's colour, and outlined.
    Body(Vec<Pos2>),
    Ring(Pos2, f32),
    /// Convex, and filled with ink.
    Solid(Vec<Pos2>),
    Dot(Pos2, f32),
    Line(Vec<Pos2>),
    Text(Pos2, String),
    /// A state's own, in the middle.
    Name(String),
}

/// Of the smallest state, and of the largest.
pub const STATE_RADII: [f32; 2] = [24.0, 44.0];

/// The loop that tells a state from a place in the palette.
const STATE_SIGN: [Pos2; 4] = [pos2(16.0, -8.0), pos2(44.0, -24.0), pos2(44.0, 24.0), pos2(16.0, 8.0)];

pub struct Symbol {
    pub marks: Vec<Mark>,
    /// Half its width and height. Links end there.
    pub reach: Vec2,
}

fn points<const N: usize>(corners: [(f32, f32); N]) -> Vec<Pos2> {
    corners.into_iter().map(|(x, y)| pos2(x, y)).collect()
}

fn line<const N: usize>(corners: [(f32, f32); N]) -> Mark {
    Mark::Line(points(corners))
}

fn block(left: f32, right: f32, half_height: f32) -> Vec<Pos2> {
    points([(left, -half_height), (right, -half_height), (right, half_height), (left, half_height)])
}

impl Symbol {
    pub fn of(kind: &NodeKind, scope: &Scope) -> Self {
        let (reach, marks) = match kind {
            NodeKind::Source => {
                (17.0, vec![Mark::Ring(Pos2::ZERO, 17.0), Mark::Solid(points([(-5.0, -8.0), (9.0, 0.0), (-5.0, 8.0)]))])
            }
            NodeKind::Sink => (17.0, vec![Mark::Ring(Pos2::ZERO, 17.0), Mark::Dot(Pos2::ZERO, 8.0)]),
            NodeKind::Router => {
                let diamond = Mark::Body(points([(-18.0, 0.0), (0.0, -18.0), (18.0, 0.0), (0.0, 18.0)]));
                (18.0, vec![diamond, line([(-8.0, 0.0), (-1.0, 0.0), (5.0, -6.0)]), line([(-1.0, 0.0), (5.0, 6.0)])])
            }
            NodeKind::Queue(queue) => (42.0, queue_marks(queue, scope)),
            NodeKind::Delay(_) => (30.0, delay_marks()),
            NodeKind::ClassSwitch(_) => {
                let crossing = |y: f32| line([(-11.0, y), (-5.0, y), (5.0, -y), (11.0, -y)]);
                (17.0, vec![Mark::Body(block(-17.0, 17.0, 15.0)), crossing(-7.0), crossing(7.0)])
            }
            NodeKind::Fork(_) => (17.0, fan(-17.0, 17.0)),
            NodeKind::Join(_) => (17.0, fan(17.0, -17.0)),
            NodeKind::Scaler(_) => (28.0, fan(0.0, -28.0).into_iter().chain(fan(0.0, 28.0)).collect()),
            NodeKind::Semaphore(_) => {
                let lights = [-10.0, 0.0, 10.0].map(|y| Mark::Dot(pos2(0.0, y), 3.2));
                (9.0, [Mark::Body(block(-9.0, 9.0, 18.0))].into_iter().chain(lights).collect())
            }
            NodeKind::Logger(_) => {
                let page = points([(-13.0, -17.0), (5.0, -17.0), (13.0, -9.0), (13.0, 17.0), (-13.0, 17.0)]);
                let writing = [-5.0, 2.0, 9.0].map(|y| line([(-7.0, y), (7.0, y)]));
                (13.0, [Mark::Body(page)].into_iter().chain(writing).collect())
            }
            NodeKind::Place(_) => (18.0, vec![Mark::Ring(Pos2::ZERO, 18.0)]),
            NodeKind::Transition(transition) if transition.modes.iter().all(Mode::is_immediate) => {
                (3.0, vec![Mark::Solid(block(-3.0, 3.0, 19.0))])
            }
            NodeKind::Transition(_) => (7.0, vec![Mark::Body(block(-7.0, 7.0, 18.0))]),
            NodeKind::Pool(_) => {
                let units =
                    [-14.0, 0.0, 14.0].into_iter().flat_map(|x| [-6.5, 6.5].map(|y| Mark::Dot(pos2(x, y), 3.6)));
                (26.0, [Mark::Body(block(-26.0, 26.0, 16.0))].into_iter().chain(units).collect())
            }
            NodeKind::Acquire(acquire) => {
                let mut marks = waiting_line(acquire.capacity.is_some());
                marks.push(Mark::Body(points([(24.0, -17.0), (42.0, 13.0), (6.0, 13.0)])));
                marks.extend([line([(6.0, 0.0), (13.8, 0.0)]), line([(34.2, 0.0), (42.0, 0.0)])]);
                marks.push(Mark::Dot(pos2(24.0, 3.0), 3.6));
                (42.0, marks)
            }
            NodeKind::Gate(gate) => {
                let valve = [-1.0, 1.0].map(|side| {
                    Mark::Body(points([(24.0, 0.0), (24.0 + 18.0 * side, -13.0), (24.0 + 18.0 * side, 13.0)]))
                });
                let handle = [line([(24.0, 0.0), (24.0, -16.0)]), line([(18.0, -16.0), (30.0, -16.0)])];
                (42.0, waiting_line(gate.room.is_some()).into_iter().chain(valve).chain(handle).collect())
            }
            NodeKind::Cache(_) => {
                // Shelves, each with an item.
                let shelves = [-5.7, 5.7].map(|y| line([(-21.0, y), (21.0, y)]));
                let items = [-11.4, 0.0, 11.4]
                    .into_iter()
                    .flat_map(|y| [Mark::Dot(pos2(-14.0, y), 2.2), line([(-7.0, y), (6.0 - 0.7 * y, y)])]);
                (21.0, [Mark::Body(block(-21.0, 21.0, 17.0))].into_iter().chain(shelves).chain(items).collect())
            }
            NodeKind::Release(_) => {
                let triangle = Mark::Body(points([(-18.0, -13.0), (18.0, -13.0), (0.0, 17.0)]));
                let leads = [-1.0, 1.0].map(|side| line([(18.0 * side, 0.0), (10.2 * side, 0.0)]));
                (18.0, [triangle, Mark::Dot(pos2(0.0, -3.0), 3.6)].into_iter().chain(leads).collect())
            }
            NodeKind::State(_) => (18.0, vec![Mark::Ring(Pos2::ZERO, 18.0), Mark::Line(polyline::bezier(STATE_SIGN))]),
            NodeKind::Group(group) => return group_box(group, scope),
            NodeKind::Region(_) => {
                let corner =
                    |(x, y): (f32, f32)| line([(14.0 * x, 17.0 * y), (28.0 * x, 17.0 * y), (28.0 * x, 6.0 * y)]);
                (28.0, [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(corner).into())
            }
        };
        Self { marks, reach: vec2(reach, 19.0) }
    }

    /// An absorbing state has a second ring.
    pub fn of_state(radius: f32, is_absorbing: bool, name: Option<&str>) -> Self {
        let rings = [radius, radius - 4.0].into_iter().take(1 + usize::from(is_absorbing));
        let marks = rings.map(|radius| Mark::Ring(Pos2::ZERO, radius)).chain(name.map(|it| Mark::Name(it.to_owned())));
        Self { marks: marks.collect(), reach: Vec2::splat(radius) }
    }

    /// Puts a place's first tokens in it.
    pub fn add_tokens(&mut self, tokens: u32) {
        let around = |token: u32| Vec2::angled(std::f32::consts::TAU * token as f32 / tokens as f32);
        let spread = if tokens == 1 { 0.0 } else { 4.0 + tokens as f32 };
        match tokens {
            0..=4 => self.marks.extend((0..tokens).map(|token| Mark::Dot((around(token) * spread).to_pos2(), 3.4))),
            _ => self.marks.push(Mark::Text(Pos2::ZERO, short_count(tokens))),
        }
    }

    /// Stretches a transition's bar along `way`, so that it reaches at least this far from its centre.
    pub fn lengthen(&mut self, way: Vec2, reach: f32) {
        let scale = Vec2::splat(1.0) + way * (reach / self.reach.dot(way) - 1.0).max(0.0);
        for mark in &mut self.marks {
            if let Mark::Body(points) | Mark::Solid(points) = mark {
                points.iter_mut().for_each(|point| *point = (point.to_vec2() * scale).to_pos2());
            }
        }
        self.reach = self.reach * scale;
    }

    /// Turned so that jobs pass along `heading`, which is level or upright.
    pub fn facing(mut self, heading: Vec2) -> Self {
        let across = heading.yx().abs();
        let turn = |point: &mut Pos2| *point = (heading * point.x + across * point.y).to_pos2();
        for mark in &mut self.marks {
            match mark {
                Mark::Body(points) | Mark::Solid(points) | Mark::Line(points) => points.iter_mut().for_each(turn),
                Mark::Ring(at, _) | Mark::Dot(at, _) | Mark::Text(at, _) => turn(at),
                Mark::Name(_) => {}
            }
        }
        Self { reach: heading.abs() * self.reach.x + across * self.reach.y, ..self }
    }
}

/// A box with a small network in it. Copies are a stack of boxes, with their number on the first.
fn group_box(group: &Group, scope: &Scope) -> Symbol {
    let shifted = |by: f32, corners: Vec<Pos2>| corners.into_iter().map(|corner| corner + vec2(by, -by)).collect();
    let marks = match &group.copies {
        Some(copies) => {
            let count = scope.count(copies, 0).map_or("?".to_owned(), |count| format!("× {}", short_count(count)));
            let boxes = [4.0, 0.0, -4.0].map(|by| Mark::Body(shifted(by, block(-42.0, 42.0, 20.0))));
            boxes.into_iter().chain([Mark::Text(pos2(-4.0, 4.0), count)]).collect()
        }
        None => {
            let links = [-10.0, 10.0].map(|y| line([(-22.0, 0.0), (0.0, y), (22.0, 0.0)]));
            let nodes = points([(-22.0, 0.0), (0.0, -10.0), (0.0, 10.0), (22.0, 0.0)])
                .into_iter()
                .map(|at| Mark::Ring(at, 6.0));
            [Mark::Body(block(-46.0, 46.0, 24.0))].into_iter().chain(links).chain(nodes).collect()
        }
    };
    Symbol { marks, reach: vec2(46.0, 24.0) }
}

fn short_count(count: u32) -> String {
    if count < 1_000 { count.to_string() } else { format!("{}k", rounded(f64::from(count) / 1e3, 2)) }
}

/// A triangle in which one line becomes three.
fn fan(tip: f32, base: f32) -> Vec<Mark> {
    let along = |share: f32| tip + (base - tip) * share;
    let rays = [-8.0, 0.0, 8.0].map(|y| line([(along(0.36), 0.0), (along(0.84), y)]));
    [Mark::Body(points([(tip, 0.0), (base, -19.0), (base, 19.0)]))].into_iter().chain(rays).collect()
}

/// Open at the back, unless it is finite.
fn waiting_line(is_finite: bool) -> Vec<Mark> {
    let mut marks = vec![Mark::Body(block(if is_finite { -42.0 } else { -24.0 }, 6.0, 13.0))];
    marks.extend(
        [-33.0, -24.0, -14.0, -4.0].into_iter().skip(usize::from(!is_finite)).map(|x| line([(x, -13.0), (x, 13.0)])),
    );
    marks.extend([-13.0, 13.0].map(|y| line([(-42.0, y), (-24.0, y)])));
    marks
}

fn queue_marks<'a>(queue: &'a Queue, scope: &Scope) -> Vec<Mark> {
    let server = pos2(24.0, 0.0);
    let mut marks = waiting_line(queue.capacity.is_some());
    marks.push(Mark::Ring(server, 18.0));
    let count = |servers| scope.count(servers, 0).ok();
    let most = |servers, shifts: Option<&'a Schedule>| match shifts {
        Some(shifts) => shifts.steps.iter().filter_map(|(_, servers)| count(servers)).max(),
        None => count(servers),
    };
    let servers = match &queue.server_types[..] {
        types if types.is_empty() || queue.shifts.is_some() => most(&queue.servers, queue.shifts.as_ref()),
        types => types.iter().try_fold(0u32, |sum, kind| sum.checked_add(most(&kind.servers, kind.shifts.as_ref())?)),
    };
    let has_shifts = queue.shifts.is_some() || queue.server_types.iter().any(|kind| kind.shifts.is_some());
    let sign = if has_shifts { "≤" } else { "×" };
    match servers {
        Some(1) => {}
        Some(servers) => marks.push(Mark::Text(server, format!("{sign}{}", short_count(servers)))),
        None => marks.push(Mark::Text(server, "?".to_owned())),
    }
    marks
}

/// Servers side by side, with no waiting line.
fn delay_marks() -> Vec<Mark> {
    let mut marks = Vec::new();
    for y in [-13.0, 13.0] {
        marks.extend([line([(-30.0, 0.0), (-17.0, y), (17.0, y), (30.0, 0.0)]), Mark::Ring(pos2(0.0, y), 7.0)]);
    }
    marks.extend([-5.0, 0.0, 5.0].map(|x| Mark::Dot(pos2(x, 0.0), 1.2)));
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_rounded_and_not_cut() {
        assert_eq!([999, 1_000, 1_500, 1_999, 250_000].map(short_count), ["999", "1k", "1.5k", "2k", "250k"]);
    }
}
