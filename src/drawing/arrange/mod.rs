//! Places for a network's nodes.
//!
//! The automatic layout is layered, after Sugiyama, Tagawa and Toda (1981): `ranking` puts the nodes in columns,
//! `layers` adds lanes for the links, `order` sorts each column, `align` gives the heights, and `rows` wraps the columns.
//! What belongs together, such as a region's nodes, is laid out first and then moves as one `Block`.
//!
//! The layout crates either have no clusters or recurse once for each node, and none turns nodes or wraps rows.

mod align;
mod block;
mod insert;
mod layers;
mod order;
mod parts;
mod ranking;
mod rows;
mod search;
mod spread;
mod states;
mod structure;
#[cfg(test)]
mod tests;
mod unfold;

use super::Facts;
use crate::model::Network;
use structure::Structure;
pub use unfold::unfold;

/// The least distance between the rooms of two nodes.
const CLEARANCE: f32 = 24.0;

/// Gives a place to each node that has none. The others stay where they are.
pub fn complete(network: &mut Network) {
    if network.is_state_diagram() && !is_complete(network) {
        states::add_missing(network);
    } else if !is_complete(network) {
        add_missing(network, &Facts::of(network));
    }
}

fn is_complete(network: &Network) -> bool {
    network.nodes.iter().all(|node| network.layout.places.contains_key(&node.id))
}

fn add_missing(network: &mut Network, facts: &Facts) {
    let structure = Structure::new(network, facts);
    let added: Vec<_> = structure.views.values().flat_map(|view| insert::missing(&structure, view)).collect();
    network.layout.places.extend(added.into_iter().map(|(node, place)| (network.nodes[node].id, place)));
}

/// Lays the whole network out afresh.
pub fn afresh(network: &mut Network) {
    network.layout.places.clear();
    network.layout.bends.clear();
    complete(network);
}

/// Makes room in a drawing that was made for smaller nodes, and completes it. Its rows and columns keep their order.
pub fn adopt(network: &mut Network) {
    if network.layout.places.is_empty() {
        return complete(network);
    }
    let facts = Facts::of(network);
    // The second round lines up the nodes that the first one had to add or take out of a region's frame.
    for _ in 0..2 {
        network.layout = spread::layout(&Structure::new(network, &facts));
        if is_complete(network) {
            break;
        }
        add_missing(network, &facts);
    }
    let steps = insert::steps_of_notes(&Structure::new(network, &facts));
    for (note, step) in network.layout.annotations.iter_mut().zip(steps) {
        (note.x, note.y) = (note.x + step.x as i32, note.y + step.y as i32);
    }
}

/// Sorts columns of the numbers from 0 up so that few links cross. A link stays in its column or joins it to the next.
pub(super) fn untangled(columns: Vec<Vec<usize>>, links: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<usize>> {
    let mut graph = layers::Layered::of_layers(columns, links);
    order::minimise_crossings(&mut graph);
    graph.layers
}
