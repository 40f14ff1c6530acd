//! Heights for the vertices of some layers, so that chains are straight and a fan is centred on its stem.
//!
//! It is the method of Brandes and Köpf (2001), with vertices of any size: line each vertex up with a median neighbour,
//! once from each corner of the drawing, and take the mean of the two middle results.

use std::collections::HashMap;

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::layers::{Edge, LEFT, Layered, RIGHT};
use crate::sorting::Order;

/// The layers' vertices, numbered from the top of the first layer to the bottom of the last.
struct Alignment<'a> {
    graph: &'a Layered,
    vertices: Vec<usize>,
    layers: Vec<std::ops::Range<usize>>,
    /// The edges that each vertex may be lined up along, from the top down.
    choices: Vec<[Vec<Edge>; 2]>,
}

/// By vertex.
pub fn heights(graph: &Layered, layers: &[Vec<usize>]) -> HashMap<usize, f32> {
    let alignment = Alignment::new(graph, layers);
    let corners = [(LEFT, 1.0), (RIGHT, 1.0), (LEFT, -1.0), (RIGHT, -1.0)];
    let results = corners.map(|(side, down)| alignment.starting_at(side, down));
    let ranges = results.each_ref().map(|heights| {
        let extents = heights.iter().zip(&alignment.vertices).map(|(y, at)| (y, graph.extent(*at)));
        extents.fold([f32::MAX, f32::MIN], |[top, bottom], (y, own)| [top.min(y + own.min), bottom.max(y + own.max)])
    });
    let least = ranges.into_iter().min_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))).unwrap_or_default();
    let balanced = |(index, vertex): (usize, &usize)| {
        let mut heights = [0, 1, 2, 3].map(|run| results[run][index] + least[run / 2] - ranges[run][run / 2]);
        heights.order_by(f32::total_cmp);
        (*vertex, ((heights[1] + heights[2]) / 2.0).floor())
    };
    alignment.vertices.iter().enumerate().map(balanced).collect()
}

impl<'a> Alignment<'a> {
    fn new(graph: &'a Layered, layers: &[Vec<usize>]) -> Self {
        let vertices = layers.concat();
        let numbers: HashMap<usize, usize> = vertices.iter().enumerate().map(|(number, at)| (*at, number)).collect();
        // A block lines up with a block if it can, and a lane with a lane.
        let has_like = |at: usize, side: usize| {
            graph.vertices[at].edges[side].iter().any(|edge| graph.is_lane(edge.to) == graph.is_lane(at))
        };
        let likes: Vec<[bool; 2]> = vertices.iter().map(|at| [LEFT, RIGHT].map(|side| has_like(*at, side))).collect();
        let choices = |number: usize, side: usize| {
            let choice = |edge: &Edge| {
                let to = *numbers.get(&edge.to)?;
                let is_like = graph.is_lane(edge.to) == graph.is_lane(vertices[number]);
                (is_like || !(likes[number][side] || likes[to][1 - side])).then_some(Edge { to, ..*edge })
            };
            let mut edges: Vec<Edge> = graph.vertices[vertices[number]].edges[side].iter().filter_map(choice).collect();
            edges.order_by_key(|edge| edge.to);
            edges
        };
        let choices = (0..vertices.len()).map(|number| [LEFT, RIGHT].map(|side| choices(number, side))).collect();
        let layers = layers.iter().map(|layer| numbers[&layer[0]]..numbers[&layer[0]] + layer.len()).collect();
        Self { graph, vertices, layers, choices }
    }

    /// Where its edge on that side leads, if neither end has another.
    fn chained(&self, at: usize, side: usize) -> Option<usize> {
        let [edge] = self.choices[at][side][..] else { return None };
        (self.choices[edge.to][1 - side].len() == 1).then_some(edge.to)
    }

    /// Lines each vertex up with a neighbour on one side, and packs the lines to the top, or if `down` is -1, the bottom.
    fn starting_at(&self, side: usize, down: f32) -> Vec<f32> {
        let count = self.vertices.len();
        let mut layers: Vec<Vec<usize>> = self.layers.iter().map(|layer| layer.clone().collect()).collect();
        if side == RIGHT {
            layers.reverse();
        }
        layers.iter_mut().filter(|_| down < 0.0).for_each(|layer| layer.reverse());
        let rank = |at: usize| if down > 0.0 { at + 1 } else { count - at };

        // For each vertex, the first of its line, and its height from that one.
        let mut lines: Vec<(usize, f32)> = (0..count).map(|at| (at, 0.0)).collect();
        for layer in &layers {
            // No other edge may take the way of a chain.
            let mut limits = vec![usize::MAX; layer.len() + 1];
            for (index, at) in layer.iter().enumerate().rev() {
                limits[index] = self.chained(*at, side).map_or(limits[index + 1], rank);
            }
            let mut taken = 0;
            for (at, limit) in layer.iter().copied().zip(limits) {
                let edges = &self.choices[at][side];
                let (upper, lower) = (edges.len().saturating_sub(1) / 2, edges.len() / 2);
                let medians = if down > 0.0 { [upper, lower] } else { [lower, upper] };
                let is_free = |edge: &&Edge| taken < rank(edge.to) && rank(edge.to) <= limit;
                if let Some(edge) = medians.into_iter().filter_map(|index| edges.get(index)).find(is_free) {
                    lines[at] = (lines[edge.to].0, lines[edge.to].1 + edge.port - edge.own_port);
                    taken = rank(edge.to);
                }
            }
        }

        let mut distances: DiGraph<f32, f32> = DiGraph::new();
        (0..count).for_each(|_| _ = distances.add_node(0.0));
        for pair in layers.iter().flat_map(|layer| layer.windows(2)) {
            let (upper, lower) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
            let [above, below] = [upper, lower].map(|at| self.graph.extent(self.vertices[at]));
            let distance = lines[upper].1 + above.max - below.min - lines[lower].1;
            distances.add_edge(NodeIndex::new(lines[pair[0]].0), NodeIndex::new(lines[pair[1]].0), distance);
        }
        let order = toposort(&distances, None).expect("the lines don't cross");
        for line in &order {
            let before = distances.edges_directed(*line, petgraph::Incoming);
            distances[*line] = before.map(|edge| distances[edge.source()] + edge.weight()).fold(0.0, f32::max);
        }
        // A line that nothing has pushed joins those after it.
        for line in order.iter().rev() {
            let latest = distances.edges(*line).map(|edge| distances[edge.target()] - edge.weight()).reduce(f32::min);
            distances[*line] = latest.unwrap_or(distances[*line]);
        }
        lines.into_iter().map(|(first, height)| down * distances[NodeIndex::new(first)] + height).collect()
    }
}
