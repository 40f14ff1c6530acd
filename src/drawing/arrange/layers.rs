//! Blocks in layers, which are the drawing's columns, with a lane kept free for each link that passes a layer.

use std::collections::{HashMap, HashSet};

use emath::Rangef;

use super::block::Block;
use super::ranking::{Link, Ranking, Return};
use crate::sorting::Order;

/// The sides of a vertex, as indices.
pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;
/// Kept free above and below a block.
const MARGIN: f32 = 20.0;
/// Kept free above and below a lane.
const LANE: f32 = 10.0;
/// Past this many edges, the longest links have no say in the layout. It bounds the work.
const MOST_EDGES: usize = 20_000;

/// The part of a link between two neighbouring layers, seen from one end.
#[derive(Clone, Copy)]
pub struct Edge {
    pub to: usize,
    pub own_port: f32,
    pub port: f32,
    pub is_labelled: bool,
}

#[derive(Default)]
pub struct Vertex {
    pub layer: usize,
    pub edges: [Vec<Edge>; 2],
    /// The vertices of its own layer that a link makes a U-turn to, on each side.
    pub turns: [Vec<usize>; 2],
}

pub struct Layered {
    /// These are the first vertices. The others are pieces of lanes.
    pub blocks: Vec<Block>,
    pub vertices: Vec<Vertex>,
    /// Each from the top down.
    pub layers: Vec<Vec<usize>>,
    joined: HashSet<(usize, usize)>,
}

impl Layered {
    pub fn new(blocks: Vec<Block>, Ranking { ranks, forward, mut returns }: Ranking) -> Self {
        let turned: HashSet<usize> = returns.iter().flat_map(|way| way.via.iter().copied()).collect();
        let vertices = ranks.iter().map(|layer| Vertex { layer: *layer, ..Vertex::default() }).collect();
        let layers = vec![Vec::new(); ranks.iter().max().map_or(0, |last| last + 1)];
        let mut graph = Self { blocks, vertices, layers, joined: HashSet::new() };
        (0..ranks.len()).filter(|at| !turned.contains(at)).for_each(|at| graph.layers[ranks[at]].push(at));
        graph.add_forward(forward);
        // Short loops lie inside long ones.
        returns.sort_by_cached_key(|way| way.from.iter().map(|from| ranks[*from] - ranks[way.to]).max());
        returns.iter().for_each(|way| graph.add_return(way));
        graph.layers.retain(|layer| !layer.is_empty());
        for (index, layer) in graph.layers.iter().enumerate() {
            layer.iter().for_each(|vertex| graph.vertices[*vertex].layer = index);
        }
        graph
    }

    /// Of vertices that take no room, whose layers are given. No link passes a layer.
    pub fn of_layers(layers: Vec<Vec<usize>>, links: impl Iterator<Item = [usize; 2]>) -> Self {
        let mut vertices: Vec<Vertex> = layers.iter().flatten().map(|_| Vertex::default()).collect();
        for (index, layer) in layers.iter().enumerate() {
            layer.iter().for_each(|vertex| vertices[*vertex].layer = index);
        }
        let mut graph = Self { blocks: Vec::new(), vertices, layers, joined: HashSet::new() };
        for mut ends in links {
            ends.order_by_key(|end| graph.vertices[*end].layer);
            match ends.map(|end| graph.vertices[end].layer) {
                [left, right] if left < right => _ = graph.join(ends, [0.0; 2], false),
                _ => graph.add_turn(ends, RIGHT),
            }
        }
        graph
    }

    pub fn is_lane(&self, vertex: usize) -> bool {
        vertex >= self.blocks.len()
    }

    /// The heights that a vertex keeps to itself.
    pub fn extent(&self, vertex: usize) -> Rangef {
        self.blocks.get(vertex).map_or(Rangef::new(-LANE, LANE), |block| block.room.y_range().expand(MARGIN))
    }

    pub fn size(&self) -> usize {
        self.vertices.len() + self.joined.len()
    }

    fn new_lane(&mut self, layer: usize) -> usize {
        self.vertices.push(Vertex { layer, ..Vertex::default() });
        self.vertices.len() - 1
    }

    /// Whether they were not joined before.
    fn join(&mut self, [left, right]: [usize; 2], ports: [f32; 2], is_labelled: bool) -> bool {
        let is_new = self.joined.insert((left, right));
        if is_new {
            let [near, far] = ports;
            self.vertices[left].edges[RIGHT].push(Edge { to: right, own_port: near, port: far, is_labelled });
            self.vertices[right].edges[LEFT].push(Edge { to: left, own_port: far, port: near, is_labelled });
        }
        is_new
    }

    /// Long links share a lane with the others at their busier end, as they share a trunk in the drawing.
    fn add_forward(&mut self, mut links: Vec<&Link>) {
        let ranks: Vec<usize> = self.vertices.iter().map(|vertex| vertex.layer).collect();
        let span = |link: &Link| ranks[link.to] - ranks[link.from];
        links.order_by_key(|link| span(link));
        let mut long = vec![[0, 0]; ranks.len()];
        for link in links.iter().filter(|link| span(link) > 1) {
            long[link.from][RIGHT] += 1;
            long[link.to][LEFT] += 1;
        }
        let mut lanes: HashMap<(usize, usize), usize> = HashMap::new();
        for link in links {
            if self.joined.len() > MOST_EDGES {
                break;
            }
            let is_fanning_out = long[link.from][RIGHT] > long[link.to][LEFT];
            let (mut at, owner) = if is_fanning_out { (link.to, link.from) } else { (link.from, link.to) };
            for step in 1..=span(link) {
                let layer = if is_fanning_out { ranks[link.to] - step } else { ranks[link.from] + step };
                let mut new_lane = || {
                    let lane = self.new_lane(layer);
                    self.layers[layer].push(lane);
                    lane
                };
                let onward =
                    if step == span(link) { owner } else { *lanes.entry((owner, layer)).or_insert_with(&mut new_lane) };
                let ends = if is_fanning_out { [onward, at] } else { [at, onward] };
                let ports = [0, 1].map(|end| if self.is_lane(ends[end]) { 0.0 } else { link.ports[end] });
                if !self.join(ends, ports, link.is_labelled && span(link) == 1) {
                    break;
                }
                at = onward;
            }
        }
    }

    fn add_return(&mut self, way: &Return) {
        let first = self.vertices[way.to].layer;
        let layers = way.from.iter().map(|from| self.vertices[*from].layer);
        let (nearest, last) = (layers.clone().min().unwrap_or(first), layers.max().unwrap_or(first));
        let start = first + (nearest + 1 - first - way.via.len()) / 2;
        let (mut lane, has_lanes) = (Vec::new(), self.joined.len() <= MOST_EDGES);
        for layer in if has_lanes { first..last + 1 } else { start..start + way.via.len() } {
            let block = layer.checked_sub(start).and_then(|index| way.via.iter().rev().nth(index).copied());
            block.into_iter().for_each(|block| self.blocks[block].turn());
            let vertex = block.unwrap_or_else(|| self.new_lane(layer));
            self.vertices[vertex].layer = layer;
            let index = if way.is_overhead { 0 } else { self.layers[layer].len() };
            self.layers[layer].insert(index, vertex);
            if let Some(left) = lane.last() {
                self.join([*left, vertex], [0.0; 2], false);
            }
            lane.push(vertex);
        }
        let ends = way.from.iter().map(|from| (*from, RIGHT)).chain([(way.to, LEFT)]);
        for (end, side) in ends.filter(|_| has_lanes) {
            self.add_turn([end, lane[self.vertices[end].layer - first]], side);
        }
    }

    fn add_turn(&mut self, [one, other]: [usize; 2], side: usize) {
        self.vertices[one].turns[side].push(other);
        self.vertices[other].turns[side].push(one);
    }
}
