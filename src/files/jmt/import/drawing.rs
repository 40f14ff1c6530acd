//! The positions and colours of a JMT drawing. What is missing or unreadable is laid out afresh.

use std::collections::{HashMap, HashSet};

use emath::{Pos2, Rect, Vec2};

use super::simulation::Names;
use super::xml::Element;
use crate::drawing::{centre, polyline};
use crate::files::jmt::vocabulary::SPREAD;
use crate::model::{Color, Layout, LinkStyle, Network, NodeId, NodeKind, Place};

/// The side of a node's icon in JMT, once the drawing is spread.
const ICON: f32 = 50.0;
/// Fewer slanting links than this are no tangle when they are square.
const LEAST_MESH: usize = 6;
/// A drawing with more links was not laid out by hand.
const MOST_LINKS: usize = 2_000;

pub fn read(jmodel: Element, names: &Names, network: &Network) -> Layout {
    let place = |station: Element| {
        let position = station.child("position")?;
        let coordinate = |axis: &str| position.get(axis)?.trim().parse::<f64>().ok().filter(|value| value.is_finite());
        let is_turned = coordinate("angle").is_some_and(|degrees| degrees.to_radians().cos() < -0.5);
        let place = Place::at(SPREAD * coordinate("x")?, SPREAD * coordinate("y")?);
        Some((names.find_node(station.name())?, Place { flipped: position.is_true("rotate") != is_turned, ..place }))
    };
    let color =
        |class: Element| Some((names.find_class(class.name())?, class.get("color")?.parse().ok().filter(is_free)?));
    let mut layout = Layout {
        places: jmodel.children("station").filter_map(place).collect(),
        colors: jmodel.children("userClass").filter_map(color).collect(),
        ..Layout::default()
    };
    // Generators put every node on one spot.
    let mut taken = HashSet::new();
    if !layout.places.values().all(|place| taken.insert((place.x, place.y))) && taken.len() == 1 {
        layout.places.clear();
    }
    layout.links = link_style(jmodel, network, &layout);
    layout
}

/// JMT colours its classes by itself, the first one blue. Here blue means exact and orange simulated, so a class of such a
/// hue takes a colour of the palette instead.
fn is_free(Color(rgb): &Color) -> bool {
    let [red, green, blue] = rgb.map(f32::from);
    let hue = Vec2::new(2.0 * red - green - blue, 3f32.sqrt() * (green - blue));
    let is_taken = [15.0..50.0, -165.0..-110.0].iter().any(|degrees| degrees.contains(&hue.angle().to_degrees()));
    !is_taken || hue.length() < 100.0
}

/// JMT draws a link as a straight line unless the file gives it a shape. Square links read better than either, except
/// where the author has drawn curves, or has made room for many slanting links that could share no trunk.
fn link_style(jmodel: Element, network: &Network, layout: &Layout) -> LinkStyle {
    // An arc's two points are its handles, measured from its ends.
    let is_bent = |arc: Element| arc.children("point").any(|handle| handle.point().is_some_and(|at| at != (0.0, 0.0)));
    let is_curved = |shape: Element| shape.children("arc").any(is_bent);
    let shapes: Vec<bool> = jmodel.children("connectionShape").map(is_curved).collect();
    let curves = shapes.iter().filter(|is_curved| **is_curved).count();
    if 2 * curves > shapes.len() {
        return LinkStyle::Curved;
    }
    let links: Vec<[NodeId; 2]> =
        network.nodes.iter().flat_map(|node| node.links.iter().map(|to| [node.id, *to])).collect();
    // A Petri net's arcs are curved already.
    let is_petri_net = network.nodes.iter().any(|node| matches!(node.kind, NodeKind::Transition(_)));
    if !shapes.is_empty() || is_petri_net || links.len() > MOST_LINKS {
        return LinkStyle::Automatic;
    }
    let mut degrees: HashMap<(usize, NodeId), usize> = HashMap::new();
    links
        .iter()
        .flat_map(|link| link.iter().copied().enumerate())
        .for_each(|end| *degrees.entry(end).or_default() += 1);
    let line = |link: &[NodeId; 2]| -> Option<[Pos2; 2]> {
        Some([centre(*layout.places.get(&link[0])?), centre(*layout.places.get(&link[1])?)])
    };
    let is_meshed = |link: &&[NodeId; 2]| {
        let slants = line(link).is_some_and(|[from, to]| (to - from).abs().min_elem() > ICON / 2.0);
        slants && link.iter().copied().enumerate().all(|end| degrees[&end] > 1)
    };
    let is_clear = |link: &[NodeId; 2]| {
        let others = layout.places.iter().filter(|(node, _)| !link.contains(node));
        let mut icons = others.map(|(_, place)| Rect::from_center_size(centre(*place), Vec2::splat(ICON)));
        line(link).is_some_and(|line| !icons.any(|icon| polyline::touches(line, icon)))
    };
    let meshed = links.iter().filter(is_meshed).count();
    match meshed >= LEAST_MESH && 3 * meshed > links.len() && links.iter().all(is_clear) {
        true => LinkStyle::Straight,
        false => LinkStyle::Automatic,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_keeps_its_colour_unless_that_is_blue_or_orange() {
        let keeps = |color: &str| is_free(&color.parse().unwrap());
        assert!(["#FF0000", "#00FF00", "#FF00FF", "#00FFFF", "#808080", "#112233"].into_iter().all(keeps));
        assert!(!["#0000FF", "#0A66C2", "#FFC800", "#B45309"].into_iter().any(keeps));
    }
}
