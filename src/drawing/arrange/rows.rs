//! Sets the layers side by side with channels for the links between them, and wraps a long line of them into rows.
//! Every second row runs from right to left, so that the links between rows are short.

use std::collections::HashMap;
use std::ops::Range;

use emath::{Rangef, Vec2, vec2};

use super::align;
use super::block::{Block, PAGE, on_grid, out_to_grid};
use super::layers::{LEFT, Layered, RIGHT};

/// Between two layers that only straight links join, with room for their flows.
const CHANNEL: f32 = 70.0;
/// From one upright piece of a link to the next.
const TRACK: f32 = 10.0;
const LABEL_WIDTH: f32 = 50.0;
const ROW_GAP: f32 = 30.0;
/// A line of this many layers is never wrapped.
const LONGEST_LINE: usize = 7;
/// How much larger a drawing has to come out on the page to be worth a further row.
const LEAST_GAIN: f32 = 1.15;
/// The further gain that it takes if a second link has to go from one row to the next.
const GAIN_FOR_LINKS: f32 = 0.5;

pub fn wrapped(graph: &Layered) -> Block {
    let (mut whole, mut is_upside_down) = (Block::EMPTY, false);
    for (index, range) in breaks(graph).into_iter().enumerate() {
        // Several links go round a bend without crossing only if their order is reversed.
        is_upside_down ^= entering(graph, range.start) > 1;
        let mut layers = graph.layers[range].to_vec();
        layers.iter_mut().filter(|_| is_upside_down).for_each(|layer| layer.reverse());
        let mut row = row(graph, &layers);
        if index % 2 == 1 {
            row.turn();
        }
        let below = whole.room.bottom() + ROW_GAP - row.room.top();
        let shift = match index {
            0 => Vec2::ZERO,
            _ if index % 2 == 1 => vec2(whole.room.right() - row.room.right(), below),
            _ => vec2(whole.room.left() - row.room.left(), below),
        };
        whole.add(&row, shift);
    }
    whole
}

/// The links that come into a layer from the one before.
fn entering(graph: &Layered, layer: usize) -> usize {
    graph.layers[layer].iter().map(|at| graph.vertices[*at].edges[LEFT].len()).sum()
}

fn width(graph: &Layered, layer: &[usize]) -> f32 {
    layer.iter().filter_map(|at| graph.blocks.get(*at)).map(|block| block.room.width()).fold(0.0, f32::max)
}

/// The layers of each row, so that the drawing is large on the page and few links go between rows.
fn breaks(graph: &Layered) -> Vec<Range<usize>> {
    let count = graph.layers.len();
    let mut lefts = vec![0.0];
    graph.layers.iter().for_each(|layer| lefts.push(lefts[lefts.len() - 1] + width(graph, layer) + CHANNEL));
    let height = |layer: &Vec<usize>| layer.iter().map(|at| graph.extent(*at).span()).sum::<f32>();
    let heights: Vec<f32> = graph.layers.iter().map(height).collect();
    let further: Vec<f32> = (0..count).map(|layer| entering(graph, layer).saturating_sub(1) as f32).collect();
    let split = |rows: usize| {
        let mut ranges: Vec<Range<usize>> = Vec::new();
        for left in (1..=rows).rev() {
            let start = ranges.last().map_or(0, |range| range.end);
            let share = (lefts[count] - lefts[start]) / left as f32;
            let cost = |end: &usize| {
                (lefts[*end] - lefts[start] - share).abs() / share + 0.1 * further.get(*end).unwrap_or(&0.0)
            };
            // From the right, so that a tie leaves the last row the shortest.
            let ends = (start + 1..count + 2 - left).take(3 * count / rows).rev();
            let end = ends.min_by(|a, b| cost(a).total_cmp(&cost(b))).filter(|_| left > 1);
            ranges.push(start..end.unwrap_or(count));
        }
        let size = |range: &Range<usize>| {
            vec2(lefts[range.end] - lefts[range.start], heights[range.clone()].iter().copied().fold(0.0, f32::max))
        };
        let size = ranges.iter().map(size).fold(Vec2::ZERO, |all, row| vec2(all.x.max(row.x), all.y + row.y));
        let links = ranges.iter().map(|range| further[range.start]).fold(0.0, f32::max);
        let handicap = LEAST_GAIN.powi(rows.min(3) as i32) * (1.0 + GAIN_FOR_LINKS * links.sqrt());
        ((size / PAGE).max_elem() * handicap, ranges)
    };
    let most = if count > LONGEST_LINE { 2 * count.isqrt() } else { 1 };
    (1..=most).map(split).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, ranges)| ranges).unwrap_or_default()
}

fn row(graph: &Layered, layers: &[Vec<usize>]) -> Block {
    let heights = align::heights(graph, layers);
    let (mut row, mut left) = (Block::EMPTY, 0.0);
    for (index, layer) in layers.iter().enumerate() {
        let width = width(graph, layer);
        for at in layer {
            match graph.blocks.get(*at) {
                Some(block) => row.add(block, vec2(left + on_grid(width / 2.0 - block.room.center().x), heights[at])),
                None => row.room.extend_with_y(heights[at]),
            }
        }
        left += width + layers.get(index + 1).map_or(0.0, |next| channel(graph, &heights, [layer, next]));
    }
    Block { room: out_to_grid(row.room), ..row }
}

/// The width of the channel between two layers. Links share a track if they share an end.
fn channel(graph: &Layered, heights: &HashMap<usize, f32>, [left, right]: [&[usize]; 2]) -> f32 {
    let sides = [(left, RIGHT), (right, LEFT)];
    let links = sides.map(|(layer, side)| {
        most_abreast(layer.iter().map(|at| {
            let ends = graph.vertices[*at].edges[side].iter();
            ends.flat_map(|edge| [heights[at] + edge.own_port, heights[&edge.to] + edge.port]).collect()
        }))
    });
    let turns = sides.map(|(layer, side)| {
        most_abreast(
            layer
                .iter()
                .filter(|at| graph.is_lane(**at))
                .map(|at| graph.vertices[*at].turns[side].iter().chain([at]).map(|end| heights[end]).collect()),
        )
    });
    let is_labelled = left.iter().flat_map(|at| &graph.vertices[*at].edges[RIGHT]).any(|edge| edge.is_labelled);
    let tracks = links[0].max(links[1]) + turns[0] + turns[1];
    CHANNEL + TRACK * tracks as f32 + if is_labelled { LABEL_WIDTH } else { 0.0 }
}

/// The most upright pieces at any one height, where each piece joins some heights.
fn most_abreast(pieces: impl Iterator<Item = Vec<f32>>) -> usize {
    let range = |heights: Vec<f32>| {
        heights.into_iter().fold(Rangef::NOTHING, |range, y| Rangef::new(range.min.min(y), range.max.max(y)))
    };
    let pieces = pieces.map(range).filter(|range| range.span() > 1.0);
    let mut changes: Vec<(i32, isize)> =
        pieces.flat_map(|range| [(range.min as i32, 1), (range.max as i32, -1)]).collect();
    changes.sort_unstable();
    changes.into_iter().fold((0, 0), |(now, most), (_, change)| (now + change, most.max(now + change))).1 as usize
}
