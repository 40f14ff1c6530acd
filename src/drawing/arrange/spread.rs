//! Makes room in a drawing from another program, by widening the gaps between its columns and between its rows.
//!
//! No gap shrinks, so the order stays, and so does the room that has been made. A drawing with room enough stays as it is.

use std::collections::{BTreeMap, HashSet};

use emath::{Rect, Vec2, vec2};

use super::CLEARANCE;
use super::structure::Structure;
use crate::model::{Layout, Place};
use crate::sorting::Order;

/// Nodes this nearly in line were meant to be in line.
const TOLERANCE: i32 = 26;

/// The columns of a drawing, or its rows.
struct Axis {
    /// The least coordinate in each, as it was drawn.
    starts: Vec<i32>,
    /// Where each was, and how far it now is from the next.
    drawn: Vec<i32>,
    gaps: Vec<f32>,
}

impl Axis {
    fn new(mut values: Vec<i32>) -> Self {
        values.sort_unstable();
        let mut lines = Vec::new();
        let mut runs: Vec<&[i32]> = values.chunk_by(|a, b| b - a <= TOLERANCE).rev().collect();
        while let Some(run) = runs.pop() {
            // A slope is no line. It is parted at its largest step.
            let parting = (1..run.len()).max_by_key(|at| (run[*at] - run[at - 1], (*at).min(run.len() - at)));
            match parting.filter(|_| run[run.len() - 1] - run[0] > TOLERANCE * 3 / 2) {
                Some(at) => runs.extend([&run[at..], &run[..at]]),
                None => lines.push(run),
            }
        }
        let drawn: Vec<i32> = lines.iter().map(|line| line[line.len() / 2]).collect();
        let gaps = drawn.windows(2).map(|pair| (pair[1] - pair[0]).max(TOLERANCE + 1) as f32).collect();
        Self { starts: lines.iter().map(|line| line[0]).collect(), drawn, gaps }
    }

    fn line_of(&self, value: i32) -> usize {
        self.starts.partition_point(|start| *start <= value).saturating_sub(1)
    }

    fn positions(&self) -> Vec<f32> {
        let mut positions: Vec<f32> = self.drawn.iter().take(1).map(|first| *first as f32).collect();
        self.gaps.iter().for_each(|gap| positions.push(positions[positions.len() - 1] + gap));
        positions
    }
}

/// A node, or a region's frame.
struct Item {
    nodes: Vec<usize>,
    /// On each axis, its first line and its last.
    lines: [[usize; 2]; 2],
    /// How far it reaches before its first lines, and past its last.
    reach: [Vec2; 2],
}

struct Grid([Axis; 2]);

impl Grid {
    fn rooms(&self, items: &[Item]) -> Vec<Rect> {
        let [xs, ys] = self.0.each_ref().map(Axis::positions);
        let corner = |item: &Item, end: usize| vec2(xs[item.lines[0][end]], ys[item.lines[1][end]]).to_pos2();
        items
            .iter()
            .map(|item| Rect::from_min_max(corner(item, 0) - item.reach[0], corner(item, 1) + item.reach[1]))
            .collect()
    }

    /// The least stretch that parts two items: its factor, its axis, and its gaps. None does if their lines interleave.
    fn stretch(&self, a: &Item, b: &Item) -> Option<(f32, usize, std::ops::Range<usize>)> {
        let ways = [(0, a, b), (0, b, a), (1, a, b), (1, b, a)].into_iter().filter_map(|(axis, first, second)| {
            let gaps = Some(first.lines[axis][1]..second.lines[axis][0]).filter(|gaps| !gaps.is_empty())?;
            let needed = (first.reach[1][axis] + CLEARANCE + second.reach[0][axis]).ceil();
            Some((needed / self.0[axis].gaps[gaps.clone()].iter().sum::<f32>(), axis, gaps))
        });
        ways.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Parts the items that are too near. Gives those that no stretch can part from another, and so have to go.
    fn separate(&mut self, items: &[Item]) -> HashSet<usize> {
        let rooms: Vec<Rect> = self.rooms(items).iter().map(|room| room.expand(CLEARANCE / 2.0 - 0.01)).collect();
        let mut by_left: Vec<usize> = (0..items.len()).collect();
        by_left.order_by(|a, b| rooms[*a].left().total_cmp(&rooms[*b].left()));
        let (mut pairs, mut evicted) = (Vec::new(), HashSet::new());
        for (index, a) in by_left.iter().copied().enumerate() {
            let abreast = by_left[index + 1..].iter().copied().take_while(|b| rooms[*b].left() < rooms[a].right());
            for b in abreast.filter(|b| rooms[a].intersects(rooms[*b])) {
                match self.stretch(&items[a], &items[b]) {
                    _ if evicted.contains(&a) => break,
                    Some((.., gaps)) => pairs.push((gaps.len(), a, b)),
                    None if evicted.contains(&b) => {}
                    None => _ = evicted.insert(if items[a].nodes.len() < items[b].nodes.len() { a } else { b }),
                }
            }
        }
        // Near neighbours first, since the room for them often does for the others.
        pairs.sort_unstable();
        for (_, a, b) in pairs.into_iter().filter(|(_, a, b)| !evicted.contains(a) && !evicted.contains(b)) {
            if let Some((factor, axis, gaps)) = self.stretch(&items[a], &items[b]).filter(|(factor, ..)| *factor > 1.0)
            {
                self.0[axis].gaps[gaps].iter_mut().for_each(|gap| *gap = (*gap * factor - 0.001).ceil());
            }
        }
        evicted
    }
}

/// The network's layout with room for every node. A node that lies on another, or amid a strange region, loses its place.
pub fn layout(structure: &Structure) -> Layout {
    let mut layout = structure.network.layout.clone();
    for (group, view) in &structure.views {
        let drawn: Vec<(usize, Place)> = view.iter().filter_map(|at| Some((*at, structure.place(*at)?))).collect();
        if drawn.is_empty() {
            continue;
        }
        let axes: [fn(&Place) -> i32; 2] = [|place| place.x, |place| place.y];
        let mut grid = Grid(axes.map(|axis| Axis::new(drawn.iter().map(|(_, place)| axis(place)).collect())));
        let item = |(node, place): &(usize, Place)| Item {
            nodes: vec![*node],
            lines: [0, 1].map(|axis| [grid.0[axis].line_of(axes[axis](place)); 2]),
            reach: [-structure.rooms[*node].min.to_vec2(), structure.rooms[*node].max.to_vec2()],
        };
        let without = |items: Vec<Item>, gone: HashSet<usize>| -> Vec<Item> {
            items.into_iter().enumerate().filter(|(at, _)| !gone.contains(at)).map(|(_, item)| item).collect()
        };
        let nodes: Vec<Item> = drawn.iter().map(item).collect();
        let gone = grid.separate(&nodes);
        let outermost = framed(structure, &grid, without(nodes, gone));
        let gone = grid.separate(&outermost);
        let kept: HashSet<usize> = without(outermost, gone).into_iter().flat_map(|item| item.nodes).collect();

        let positions = grid.0.each_ref().map(Axis::positions);
        for (node, place) in drawn {
            let id = structure.network.nodes[node].id;
            let [x, y] = [0, 1].map(|axis| positions[axis][grid.0[axis].line_of(axes[axis](&place))].into());
            match kept.contains(&node) {
                true => layout.places.insert(id, place.moved_to(x, y)),
                false => layout.places.remove(&id),
            };
        }
        // A note moves with the row and the column before it.
        for note in layout.annotations.iter_mut().filter(|_| group.is_none()) {
            for (axis, value) in [&mut note.x, &mut note.y].into_iter().enumerate() {
                let line = grid.0[axis].line_of(*value);
                *value += positions[axis][line] as i32 - grid.0[axis].drawn[line];
            }
        }
    }
    layout
}

/// With one item for the nodes of each region.
fn framed(structure: &Structure, grid: &Grid, nodes: Vec<Item>) -> Vec<Item> {
    let mut regions: BTreeMap<Option<usize>, Vec<Item>> = BTreeMap::new();
    nodes.into_iter().for_each(|item| regions.entry(structure.region[item.nodes[0]]).or_default().push(item));
    let mut items = regions.remove(&None).unwrap_or_default();
    for (region, members) in regions.into_iter().filter_map(|(region, members)| Some((region?, members))) {
        let ends = |axis: usize| {
            let lines = members.iter().map(|member| member.lines[axis]);
            lines.fold([usize::MAX, 0], |[first, last], lines| [first.min(lines[0]), last.max(lines[1])])
        };
        let nodes = members.iter().map(|member| member.nodes[0]).collect();
        let bare = Item { nodes, lines: [ends(0), ends(1)], reach: [Vec2::ZERO; 2] };
        let frame = structure.frame(region, grid.rooms(&members).into_iter().fold(Rect::NOTHING, Rect::union));
        let core = grid.rooms(std::slice::from_ref(&bare))[0];
        items.push(Item { reach: [core.min - frame.min, frame.max - core.max], ..bare });
    }
    items
}
