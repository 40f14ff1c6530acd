//! Paths that the user has placed. A square one leaves its port, turns to a level lane, follows it, and turns to the
//! other port. The user may fix any of the three.

use emath::{Pos2, pos2};

use super::{PITCH, Request, Router, slanted};
use crate::drawing::{centre, polyline};
use crate::model::{Bend, LinkStyle};

/// The steps away from a port that are tried for a turn that the user has left free.
const TURNS: u8 = 8;

/// Where a square path turns first, runs level, and turns last.
#[derive(Clone, Copy)]
struct Course {
    out: f32,
    lane: f32,
    back: f32,
}

impl Course {
    fn path(self, request: &Request) -> Vec<Pos2> {
        let ([from, to], Self { out, lane, back }) = (request.ends, self);
        let [start, end] = [from, to].map(|end| if end.outwards.x == 0.0 { end.foot() } else { end.at });
        let turns = [pos2(out, start.y), pos2(out, lane), pos2(back, lane), pos2(back, end.y)];
        polyline::simplified([from.at, start].into_iter().chain(turns).chain([end, to.at]))
    }
}

/// With no regard for what is in the way.
pub fn plain(request: &Request) -> Vec<Pos2> {
    let [from, to] = request.ends.map(super::End::foot);
    let lane = if to.x >= from.x { to.y } else { from.y.min(to.y) - 5.0 * PITCH };
    let path = Course { out: from.x, lane, back: to.x }.path(request);
    if path.len() > 1 { path } else { vec![from, to] }
}

/// Between ports that face each other, with one step half-way.
pub fn stepped(request: &Request) -> Vec<Pos2> {
    let [from, to] = request.ends;
    let half = from.outwards * (to.at - from.at).dot(from.outwards) / 2.0;
    vec![from.at, from.at + half, to.at - half, to.at]
}

impl Router<'_> {
    pub(super) fn bent(&self, index: usize, bend: Bend) -> Vec<Pos2> {
        let request = &self.requests[index];
        if let Some(via) = bend.via().filter(|_| request.style != LinkStyle::Square) {
            return slanted::through(request.ends, centre(via), request.style);
        }
        let turns = |end: usize, fixed: Option<i32>| {
            let (foot, outwards) = (request.ends[end].foot().x, request.ends[end].outwards.x);
            // An upright port steps to the left, since the node's text is on the right.
            let step = PITCH * if outwards == 0.0 { -1.0 } else { outwards };
            let free = (0..TURNS).map(move |steps| foot + step * f32::from(steps));
            fixed.map(|fixed| fixed as f32).into_iter().chain(free.filter(move |_| fixed.is_none()))
        };
        let lane = bend.lane.map_or(request.ends[1].foot().y, |lane| lane as f32);
        let courses =
            turns(0, bend.out).flat_map(|out| turns(1, bend.back).map(move |back| Course { out, lane, back }));
        self.best(index, courses.map(|course| course.path(request)), 1).unwrap_or_else(|| plain(request))
    }
}
