//! Places for the states of a diagram: in columns by their distance from the first, or on a circle if most are linked.

use std::collections::HashSet;
use std::f32::consts::{PI, TAU};

use emath::{Vec2, vec2};

use crate::drawing::state_diagram;
use crate::model::{Network, Place};

const PITCH: Vec2 = vec2(200.0, 200.0);

/// Those that have no place go below the others.
pub fn add_missing(network: &mut Network) {
    let position = |id| network.nodes.iter().position(|node| node.id == id);
    let links = network.nodes.iter().zip(0..).flat_map(|(node, from)| node.links.iter().map(move |to| (from, *to)));
    let links = links.filter_map(|(from, to)| Some([from, position(to)?])).filter(|[from, to]| from != to);
    let (links, count) = (Vec::from_iter(links), network.nodes.len());
    let pairs: HashSet<[usize; 2]> = links.iter().map(|[from, to]| [*from.min(to), *from.max(to)]).collect();
    let is_dense = pairs.len() > 2 * count || (count > 3 && 2 * pairs.len() == count * (count - 1));
    let cells = match is_dense {
        true => {
            let radius = 0.65 / (PI / count as f32).sin();
            (0..count).map(|state| Vec2::angled(PI + TAU * state as f32 / count as f32) * radius).collect()
        }
        false => state_diagram::cells(&vec![&[][..]; count], &links),
    };
    let top = cells.iter().map(|cell| cell.y).fold(0.0, f32::min);
    let below = network.layout.places.values().map(|place| place.y as f32 + PITCH.y).fold(0.0, f32::max);
    for (node, cell) in network.nodes.iter().zip(cells) {
        let at = ((cell - vec2(0.0, top)) * PITCH + vec2(0.0, below)) / 10.0;
        let place = Place::at(10.0 * f64::from(at.x.round()), 10.0 * f64::from(at.y.round()));
        network.layout.places.entry(node.id).or_insert(place);
    }
}
