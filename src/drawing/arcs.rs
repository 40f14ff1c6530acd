//! The wires of a state diagram: curved arcs from circle to circle, and loops.

use std::collections::HashSet;
use std::f32::consts::TAU;

use emath::{Pos2, Vec2};

use super::route::{End, Owner, PortId, Request};
use super::space::{Extent, Space};
use super::state_diagram::{self, Circles};
use super::{Arrow, Figure, Wire, centre, labels, polyline, wiring::Line};
use crate::model::{Bend, LinkStyle};
use crate::sorting::Order;

/// How far a loop's curve is pulled out, and half the angle between its ends.
const LOOP_PULL: f32 = 46.0;
const LOOP_SPREAD: f32 = 0.45;
/// Half the width of a state's longest answer.
const TEXT_REACH: f32 = 75.0;

/// From one figure to another, by their positions.
pub struct Arc {
    ends: [usize; 2],
    bend: Option<Bend>,
    pub path: Vec<Pos2>,
    /// The way that it bows.
    outwards: Vec2,
}

pub fn arcs(figures: &[Figure], links: &[([usize; 2], Option<Bend>)]) -> Vec<Arc> {
    let places = Vec::from_iter(figures.iter().map(|figure| figure.centre));
    let radius = figures.iter().map(|figure| figure.symbol.reach.x).fold(0.0, f32::max);
    let mut circles = Circles::new(&places, radius).with_berth(TEXT_REACH);
    let pairs: HashSet<[usize; 2]> = links.iter().map(|(ends, _)| *ends).collect();
    let mut arcs =
        Vec::from_iter(links.iter().map(|&(ends, bend)| Arc { ends, bend, path: Vec::new(), outwards: Vec2::UP }));
    // Short arcs first, since they have the least choice. Loops take the room that is left.
    let mut order = Vec::from_iter(0..arcs.len());
    order
        .order_by_key(|index| (places[links[*index].0[0]].distance(places[links[*index].0[1]]) as u32).wrapping_sub(1));
    // By figure: the ways in which arcs meet it. Its text is usually below it.
    let mut taken = vec![vec![Vec2::DOWN]; figures.len()];
    for index in order {
        let arc = &mut arcs[index];
        let ([from, to], via) = (arc.ends, arc.bend.and_then(Bend::via).map(centre));
        let centres = [places[from], places[to]];
        if centres[0].distance(centres[1]) < 2.0 * radius {
            let wanted = via.map(|via| via - centres[0]).filter(|way| way.length() > 1.0);
            arc.outwards = wanted.map_or_else(|| freest(&taken[from]), Vec2::normalized);
            let way = |turn: f32| Vec2::angled(arc.outwards.angle() + turn * LOOP_SPREAD);
            let [start, tip] = [centres[0] + way(-1.0) * radius, centres[1] + way(1.0) * radius];
            arc.path = polyline::bezier([start, start + way(-1.2) * LOOP_PULL, tip + way(1.2) * LOOP_PULL, tip]);
        } else {
            let (middle, left) = (centres[0].lerp(centres[1], 0.5), (centres[1] - centres[0]).normalized().rot90());
            let has_reverse = pairs.contains(&[to, from]);
            let usual = state_diagram::usual_bow(centres, true) * if has_reverse { 1.5 } else { 1.0 };
            let bowed = |bow: f32| Arrow::bowed(centres, radius, bow);
            let (arrow, top, _) = match via {
                Some(via) => bowed((via - middle).dot(left) / 0.8),
                None => circles.arc(arc.ends, usual, has_reverse).unwrap_or_else(|| bowed(usual)),
            };
            circles.add(index, &arrow);
            arc.outwards = left * (top - middle).dot(left).signum();
            arc.path = [&arrow.line[..], &arrow.head[..1]].concat();
        }
        taken[from].push((arc.path[0] - centres[0]).normalized());
        taken[to].push((arc.path[arc.path.len() - 1] - centres[1]).normalized());
    }
    arcs
}

/// Of eight directions, the one furthest from those that are `taken`. Upwards wins if it has room enough.
fn freest(taken: &[Vec2]) -> Vec2 {
    let ways = [0, 4, -2, 2, -1, 1, -3, 3].map(|eighths| Vec2::angled((eighths - 2) as f32 * TAU / 8.0));
    let crowding = |way: &Vec2| taken.iter().map(|other| (100.0 * other.dot(*way)) as i32).fold(45, i32::max);
    ways.into_iter().min_by_key(crowding).unwrap_or(Vec2::UP)
}

/// There is an arc for each line.
pub fn wires(lines: Vec<Line>, arcs: Vec<Arc>, obstacles: &[(Extent, Owner)]) -> Vec<Wire> {
    let pieces = arcs.iter().enumerate().flat_map(|(index, arc)| {
        polyline::pieces(&arc.path).map(move |piece| (Extent::Line(piece), Owner::Wire(index)))
    });
    let mut space: Space<Owner> = obstacles.iter().copied().chain(pieces).collect();
    let need = |arc: &Arc| labels::Need { flow: None, room: None, side: Some(arc.outwards), is_settled: false };
    let needs: Vec<labels::Need> = arcs.iter().map(need).collect();
    let wire = |(index, (line, Arc { ends, bend, path, .. })): (usize, (Line, Arc))| {
        let end = |end: usize| {
            let (port, at) = (PortId::Own(index, end == 0), path[end * (path.len() - 1)]);
            End { figure: ends[end], port, at, outwards: Vec2::ZERO, slack: 0.0, radius: 0.0 }
        };
        let request = Request { ends: [end(0), end(1)], style: LinkStyle::Curved, bend };
        line.wire(request, path.clone(), path)
    };
    let mut wires: Vec<Wire> = lines.into_iter().zip(arcs).enumerate().map(wire).collect();
    labels::place(&mut space, &mut wires, &needs);
    wires
}
