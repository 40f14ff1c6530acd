//! The textbook symbol of each kind of node, as shapes around its centre, with jobs passing from left to right.

use eframe::egui::{Pos2, Vec2, pos2, vec2};

use crate::model::{NodeKind, Scope};

pub enum Mark {
    /// Convex, filled with the paper's colour, and outlined.
    Body(Vec<Pos2>),
    Ring(Pos2, f32),
    /// Convex, and filled with ink.
    Solid(Vec<Pos2>),
    Dot(Pos2, f32),
    Line(Vec<Pos2>),
    Text(Pos2, String),
}

pub struct Symbol {
    pub marks: Vec<Mark>,
    /// Links enter at `-reach.x` and leave at `reach.x`.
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
            NodeKind::Queue(queue) => {
                (42.0, queue_marks(scope.count(&queue.servers, 1).ok(), queue.capacity.is_some()))
            }
            NodeKind::Delay(_) => (30.0, delay_marks()),
        };
        Self { marks, reach: vec2(reach, 19.0) }
    }
}

/// A waiting line, open at the back unless it is finite, and its server.
fn queue_marks(servers: Option<u32>, is_finite: bool) -> Vec<Mark> {
    let server = pos2(24.0, 0.0);
    let mut marks = vec![Mark::Body(block(if is_finite { -42.0 } else { -24.0 }, 6.0, 13.0))];
    marks.extend(
        [-33.0, -24.0, -14.0, -4.0].into_iter().skip(usize::from(!is_finite)).map(|x| line([(x, -13.0), (x, 13.0)])),
    );
    marks.extend([-13.0, 13.0].map(|y| line([(-42.0, y), (-24.0, y)])));
    marks.push(Mark::Ring(server, 18.0));
    match servers {
        Some(1) => {}
        Some(servers) if servers < 1_000 => marks.push(Mark::Text(server, format!("×{servers}"))),
        Some(servers) => marks.push(Mark::Text(server, format!("{}k", servers / 1_000))),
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
