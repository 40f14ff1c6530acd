//! The geometry of a Markov chain's diagram: its states, arcs that go round the states they pass, and a spot for each rate.

use std::collections::HashSet;

use emath::{Pos2, Rect, Vec2, vec2};
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use super::space::{Extent, Space, Spot};
use super::{Arrow, arrange, font, polyline};
use crate::sorting::Order;

pub const STATE_RADIUS: f32 = 27.0;
/// Of a rate's text.
pub const RATE_SIZE: f32 = 12.0;
/// Of a rate, so that two side by side don't read as one.
const RATE_MARGIN: Vec2 = vec2(7.0, 1.0);
const PITCH: Vec2 = vec2(132.0, 112.0);
/// Between an arc and a state that it passes.
const CLEARANCE: f32 = 7.0;
/// What to try in turn until everything fits: how far the states are spread, and the longest leader to a rate.
const ATTEMPTS: [(f32, f32); 8] =
    [(1.0, 0.0), (1.2, 0.0), (1.45, 0.0), (1.45, 32.0), (1.8, 48.0), (2.4, 70.0), (3.2, 100.0), (4.5, 220.0)];

/// From a state, to a state, and the rate as it is written.
pub type Move = (usize, usize, String);

pub struct StateDiagram {
    pub places: Vec<Pos2>,
    /// One of each for every move.
    pub arcs: Vec<Arrow>,
    pub rates: Vec<Spot>,
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    State(usize),
    Move(usize),
}

impl StateDiagram {
    /// Each state is given by its jobs at each station.
    pub fn new(states: &[&[u32]], moves: &[Move]) -> Self {
        let cells = cells(states, &Vec::from_iter(moves.iter().map(|(from, to, _)| [*from, *to])));
        let attempt = |index: usize| {
            let (spread, leader) = ATTEMPTS[index];
            let places = cells.iter().map(|cell| (*cell * PITCH * spread).to_pos2()).collect();
            Self::at(places, moves, leader, index + 1 == ATTEMPTS.len())
        };
        (0..ATTEMPTS.len()).find_map(attempt).expect("the last attempt takes what it can get")
    }

    /// `None` if something finds no room, unless this is the last attempt.
    fn at(places: Vec<Pos2>, moves: &[Move], leader: f32, is_last: bool) -> Option<Self> {
        let mut circles = Circles::new(&places, STATE_RADIUS);
        // Short arcs first, since they have the least choice.
        let mut order: Vec<usize> = (0..moves.len()).collect();
        order.order_by_key(|index| places[moves[*index].0].distance(places[moves[*index].1]) as u32);
        let pairs: HashSet<(usize, usize)> = moves.iter().map(|(from, to, _)| (*from, *to)).collect();
        let mut arcs = Vec::new();
        for index in order {
            let (from, to, _) = moves[index];
            let has_reverse = pairs.contains(&(to, from));
            let straight = || Arrow::bowed([places[from], places[to]], STATE_RADIUS, 0.0);
            let usual = usual_bow([places[from], places[to]], has_reverse);
            let (arrow, _, outwards) = circles.arc([from, to], usual, has_reverse).or(is_last.then(straight))?;
            circles.add(index, &arrow);
            arcs.push((index, arrow, outwards));
        }
        let (mut space, mut drawn) = (circles.space, Vec::new());
        for (index, arrow, outwards) in arcs {
            let is_own = |owner: Owner| owner == Owner::Move(index);
            let size = vec2(font::width(&moves[index].2, RATE_SIZE, false), RATE_SIZE);
            let anchors = anchors(&arrow.line).filter(|(at, _)| {
                let mut near = space.touching(Rect::from_pos(*at).expand(3.0));
                near.all(|item| is_own(item.owner))
            });
            let anchor = arrow.line[arrow.line.len() / 2];
            let on_the_arc = Spot { rect: Rect::from_center_size(anchor, size), anchor, has_leader: false };
            let spot = space.find_spot(anchors, size, outwards, leader, &is_own).or(is_last.then_some(on_the_arc))?;
            space.add_spot(Spot { rect: spot.rect.expand2(RATE_MARGIN), ..spot }, Owner::Move(index));
            drawn.push((index, (arrow, spot)));
        }
        drawn.order_by_key(|(index, _)| *index);
        let (arcs, rates) = drawn.into_iter().map(|(_, parts)| parts).unzip();
        Some(Self { places, arcs, rates })
    }

    pub fn bounds(&self) -> Rect {
        let states = Rect::from_points(&self.places).expand(STATE_RADIUS);
        let arcs = self.arcs.iter().map(|arc| Rect::from_points(&arc.line));
        arcs.chain(self.rates.iter().map(|rate| rate.rect)).fold(states, Rect::union)
    }
}

/// How far an arc bows if nothing is in its way.
pub(super) fn usual_bow([from, to]: [Pos2; 2], is_curved: bool) -> f32 {
    if is_curved { 6.0 + 0.05 * from.distance(to) } else { 0.0 }
}

/// States of one size, with the arcs that have been laid among them.
pub(super) struct Circles<'a> {
    space: Space<Owner>,
    places: &'a [Pos2],
    radius: f32,
    berth: f32,
}

impl<'a> Circles<'a> {
    pub fn new(places: &'a [Pos2], radius: f32) -> Self {
        let state = |(index, at): (usize, &Pos2)| {
            (Extent::Area(Rect::from_center_size(*at, Vec2::splat(2.0 * radius))), Owner::State(index))
        };
        Self { space: places.iter().enumerate().map(state).collect(), places, radius, berth: 0.0 }
    }

    /// For states with texts this far to each side, which an upright arc that skips a state must pass too.
    pub fn with_berth(self, berth: f32) -> Self {
        Self { berth, ..self }
    }

    pub fn add(&mut self, index: usize, arrow: &Arrow) {
        if !self.space.is_exhausted() {
            self.space.add_line(&arrow.line, Owner::Move(index));
            self.space.add(Extent::Area(Rect::from_points(&arrow.head)), Owner::Move(index));
        }
    }

    /// The clear arc that is nearest to its `usual` bow. Two that go both ways bow to their left, and so keep apart.
    pub fn arc(&self, ends: [usize; 2], usual: f32, has_reverse: bool) -> Option<(Arrow, Pos2, Vec2)> {
        const GENTLE: usize = 9;
        let (space, centres) = (&self.space, ends.map(|end| self.places[end]));
        let bows =
            (0..90).map(|step| step as f32 * (3.0 + 0.04 * step as f32)).flat_map(|more| [usual - more, usual + more]);
        let bows = bows.skip(1).filter(|bow| !has_reverse || *bow > 6.0 || *bow < -usual - 20.0);
        let mut choices = bows.take_while(|_| !space.is_exhausted()).map(|bow| Arrow::bowed(centres, self.radius, bow));
        // An arc that starts at another's head would seem to point both ways.
        let has_own_ends = |arrow: &Arrow| {
            let mut near = [arrow.line[0], arrow.head[0]]
                .into_iter()
                .flat_map(|end| space.touching(Rect::from_pos(end).expand(4.0)));
            near.all(|item| matches!(item.owner, Owner::State(_)))
        };
        let mut gentle = choices.clone().take(GENTLE).filter(|(arrow, ..)| has_own_ends(arrow));
        let is_clear = |(arrow, ..): &(Arrow, Pos2, Vec2)| self.is_clear(arrow, ends);
        gentle.find(is_clear).or_else(|| choices.find(is_clear))
    }

    /// Whether an arc passes no state but its ends, and can be told from every other arc.
    fn is_clear(&self, arrow: &Arrow, ends: [usize; 2]) -> bool {
        let (Self { space, places, radius, berth }, mut alongside) = (self, 0.0);
        for piece in polyline::pieces(&arrow.line) {
            for item in space.touching(Rect::from_points(&piece).expand(CLEARANCE)) {
                match (item.owner, item.extent) {
                    (Owner::State(state), _) if ends.contains(&state) => {}
                    (Owner::State(state), _) if polyline::distance(&piece, places[state]) < radius + CLEARANCE => {
                        return false;
                    }
                    (_, Extent::Line(other)) => alongside += polyline::run_alongside(piece, other, 3.0),
                    (_, Extent::Area(_)) => {}
                }
            }
        }
        let chord = ends.map(|end| places[end]);
        let berth = berth * (chord[1] - chord[0]).normalized().y.abs();
        let is_skipped = |state: &usize| !ends.contains(state) && polyline::distance(&chord, places[*state]) < *radius;
        let is_near = |state: usize| polyline::distance(&arrow.line, places[state]) < radius + berth;
        let is_too_near = || berth > 0.0 && (0..places.len()).filter(is_skipped).any(is_near);
        alongside < 0.2 * polyline::length(&arrow.line) && !is_too_near()
    }
}

/// Points of an arc with its direction there, from its middle outwards.
fn anchors(line: &[Pos2]) -> impl Iterator<Item = (Pos2, Vec2)> {
    let length = polyline::length(line);
    let steps = (length / 14.0).min(30.0) as i32;
    let offsets = (0..steps).flat_map(|step| [-step, step]).skip(1);
    offsets.map(move |step| polyline::point_at(line, length * (0.5 + 0.5 * step as f32 / steps as f32)))
}

/// Each state's column and row. The column is its number of arcs from the first state, so no arc passes a column.
pub(super) fn cells(states: &[&[u32]], moves: &[[usize; 2]]) -> Vec<Vec2> {
    let pairs = moves.iter().map(|[from, to]| (*from as u32, *to as u32));
    let distances = dijkstra(&UnGraph::<(), ()>::from_edges(pairs.chain([(0, 0)])), 0.into(), None, |_| 1);
    let levels: Vec<Option<usize>> = (0..states.len()).map(|at| distances.get(&NodeIndex::new(at)).copied()).collect();
    let last = levels.iter().flatten().max().map_or(0, |level| level + 1);
    let mut columns: Vec<Vec<usize>> = vec![Vec::new(); last + 1];
    levels.iter().enumerate().for_each(|(state, level)| columns[level.unwrap_or(last)].push(state));
    for column in &mut columns {
        column.order_by(|a, b| states[*a].iter().rev().cmp(states[*b].iter().rev()));
    }
    let columns = arrange::untangled(columns, moves.iter().copied());
    // Arcs between tall columns would be too steep to tell apart.
    let tallest = columns.iter().map(Vec::len).max().unwrap_or(0);
    let width = (tallest as f32 / 4.0).clamp(1.0, 4.0);
    let mut cells = vec![Vec2::ZERO; states.len()];
    for (level, column) in columns.iter().enumerate() {
        for (row, state) in column.iter().enumerate() {
            cells[*state] = vec2(width * level as f32, row as f32 - (column.len() - 1) as f32 / 2.0);
        }
    }
    cells
}
