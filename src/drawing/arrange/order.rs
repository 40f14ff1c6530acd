//! Sorts each layer so that few links cross: sweeps by barycentres and swaps of neighbours, from several starts.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::layers::{Edge, LEFT, Layered, RIGHT};

/// The vertices and edges to go through over all starts. A large graph gets one start.
const WORK: usize = 6_000;
const MOST_STARTS: usize = 40;
const SWEEPS: usize = 6;
/// Two vertices with more pairs of edges than this are left to the barycentres.
const MOST_PAIRS: usize = 400;

#[derive(Clone)]
struct Order<'a> {
    graph: &'a Layered,
    layers: Vec<Vec<usize>>,
    /// Of each vertex in its layer.
    position: Vec<usize>,
}

/// Gives how many are left.
pub fn minimise_crossings(graph: &mut Layered) -> usize {
    let given = Order::new(graph, graph.layers.clone());
    let (mut least, mut best) = (given.crossings(), given.clone());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    for start in 0..(WORK / graph.size().max(1)).clamp(1, MOST_STARTS) {
        let mut layers = graph.layers.clone();
        layers.iter_mut().filter(|_| start > 0).for_each(|layer| layer.shuffle(&mut random));
        let mut order = Order::new(graph, layers);
        for side in [LEFT, RIGHT].into_iter().cycle().take(if least == 0 { 0 } else { SWEEPS }) {
            order.sweep(side);
            order.swap_neighbours(&given);
            let crossings = order.crossings();
            if crossings < least {
                (least, best) = (crossings, order.clone());
            }
        }
    }
    // A shuffled start is as likely to end upside down.
    let reversed = best.layers.iter().map(|layer| layer.iter().rev().copied().collect()).collect();
    let mut choices = [best, Order::new(graph, reversed)];
    choices.iter_mut().for_each(|order| order.swap_neighbours(&given));
    let [best, reversed] = choices.map(|order| ((order.crossings(), order.distance(&given)), order.layers));
    let ((crossings, _), layers) = if reversed.0 < best.0 { reversed } else { best };
    graph.layers = layers;
    crossings
}

/// The pairs that are in falling order. It sorts the values.
fn inversions(values: &mut [usize]) -> usize {
    if values.len() < 2 {
        return 0;
    }
    let (left, right) = values.split_at_mut(values.len() / 2);
    let within = inversions(left) + inversions(right);
    let across: usize = left.iter().map(|value| right.partition_point(|other| other < value)).sum();
    values.sort();
    within + across
}

impl<'a> Order<'a> {
    fn new(graph: &'a Layered, layers: Vec<Vec<usize>>) -> Self {
        let mut position = vec![0; graph.vertices.len()];
        layers.iter().flat_map(|layer| layer.iter().enumerate()).for_each(|(index, at)| position[*at] = index);
        Self { graph, layers, position }
    }

    /// The position of a vertex in its layer, and within that, of a port on it.
    fn key(&self, vertex: usize, port: f32) -> usize {
        let extent = self.graph.extent(vertex);
        1000 * self.position[vertex] + (999.0 * (port - extent.min) / extent.span()) as usize
    }

    fn far_end(&self, edge: &Edge) -> usize {
        self.key(edge.to, edge.port)
    }

    fn distance(&self, other: &Self) -> usize {
        self.position.iter().zip(&other.position).map(|(own, other)| own.abs_diff(*other)).sum()
    }

    fn crossings(&self) -> usize {
        let mut count = 0;
        for layer in &self.layers {
            let vertices = || layer.iter().map(|at| (*at, &self.graph.vertices[*at]));
            let edges = vertices().flat_map(|(at, vertex)| vertex.edges[RIGHT].iter().map(move |edge| (at, edge)));
            let mut ends: Vec<_> = edges.map(|(at, edge)| (self.key(at, edge.own_port), self.far_end(edge))).collect();
            ends.sort_unstable();
            count += inversions(&mut ends.into_iter().map(|(_, far)| far).collect::<Vec<usize>>());
            // A U-turn crosses the edges of the vertices that it passes.
            for side in [LEFT, RIGHT] {
                let mut above = vec![0];
                for (index, (_, vertex)) in vertices().enumerate() {
                    let upper = vertex.turns[side].iter().map(|to| self.position[*to]).filter(|upper| *upper < index);
                    count += upper.map(|upper| above[index] - above[upper + 1]).sum::<usize>();
                    above.push(above[index] + vertex.edges[side].len());
                }
            }
        }
        count
    }

    /// Sorts each layer by its neighbours on one side. A vertex with none there stays next to the other end of its
    /// U-turn, or else where it is.
    fn sweep(&mut self, side: usize) {
        let count = self.layers.len();
        for index in (0..count).map(|index| if side == LEFT { index } else { count - 1 - index }) {
            let mean = |at: &usize| {
                let edges = &self.graph.vertices[*at].edges[side];
                (1000 * edges.iter().map(|edge| self.far_end(edge) as u64).sum::<u64>()).checked_div(edges.len() as u64)
            };
            let layer = &self.layers[index];
            let means: Vec<Option<u64>> = layer.iter().map(mean).collect();
            let key = |slot: usize| {
                let mut turns = self.graph.vertices[layer[slot]].turns[side].iter();
                means[slot].or_else(|| turns.find_map(|to| means[self.position[*to]]))
            };
            let slots: Vec<usize> = (0..layer.len()).filter(|slot| key(*slot).is_some()).collect();
            let mut sorted: Vec<_> = slots.iter().map(|slot| (key(*slot), *slot, layer[*slot])).collect();
            sorted.sort_unstable();
            for (slot, (.., at)) in slots.into_iter().zip(sorted) {
                (self.layers[index][slot], self.position[at]) = (at, slot);
            }
        }
    }

    /// The crossings between the links of two neighbours, if they stand in this order.
    fn between(&self, upper: usize, lower: usize) -> usize {
        let [above, below] = [upper, lower].map(|at| &self.graph.vertices[at]);
        let [top, bottom] = [usize::min, usize::max].map(|pick| pick(self.position[upper], self.position[lower]));
        let on_side = |side: usize| {
            let crossed = |end: usize| below.edges[side].iter().filter(|edge| self.far_end(edge) < end).count();
            let down = above.turns[side].iter().filter(|to| self.position[**to] > bottom).count();
            let up = below.turns[side].iter().filter(|to| self.position[**to] < top).count();
            let edges: usize = above.edges[side].iter().map(|edge| crossed(self.far_end(edge))).sum();
            edges + down * below.edges[side].len() + up * above.edges[side].len()
        };
        on_side(LEFT) + on_side(RIGHT)
    }

    /// Where it makes no difference, two neighbours keep the order that they were `given` in.
    fn swap_neighbours(&mut self, given: &Self) {
        let degree = |at: usize| given.graph.vertices[at].edges.iter().map(Vec::len).sum::<usize>();
        for _ in 0..SWEEPS {
            let mut has_swapped = false;
            for (index, slot) in given.layers.iter().enumerate().flat_map(|(i, l)| (1..l.len()).map(move |s| (i, s))) {
                let (upper, lower) = (self.layers[index][slot - 1], self.layers[index][slot]);
                let cost = |upper: usize, lower: usize| (self.between(upper, lower), given.position[upper]);
                if degree(upper) * degree(lower) <= MOST_PAIRS && cost(lower, upper) < cost(upper, lower) {
                    self.layers[index].swap(slot - 1, slot);
                    self.position.swap(upper, lower);
                    has_swapped = true;
                }
            }
            if !has_swapped {
                break;
            }
        }
    }
}
