//! The positions and colours of a JMT drawing. What is missing or unreadable is laid out afresh.

use super::simulation::Names;
use super::xml::Element;
use crate::files::jmt::vocabulary::SPREAD;
use crate::model::{Layout, Place};

pub fn read(jmodel: Element, names: &Names) -> Layout {
    let place = |station: Element| {
        let position = station.child("position")?;
        let coordinate = |axis: &str| position.get(axis)?.trim().parse::<f64>().ok().filter(|value| value.is_finite());
        let is_turned = coordinate("angle").is_some_and(|degrees| degrees.to_radians().cos() < -0.5);
        let place = Place::at(SPREAD * coordinate("x")?, SPREAD * coordinate("y")?);
        Some((names.find_node(station.name())?, Place { flipped: position.is_true("rotate") != is_turned, ..place }))
    };
    let color = |class: Element| Some((names.find_class(class.name())?, class.get("color")?.parse().ok()?));
    let mut layout = Layout {
        places: jmodel.children("station").filter_map(place).collect(),
        colors: jmodel.children("userClass").filter_map(color).collect(),
        ..Layout::default()
    };
    // Generators put every node on one spot.
    let mut taken = std::collections::HashSet::new();
    if !layout.places.values().all(|place| taken.insert((place.x, place.y))) && taken.len() == 1 {
        layout.places.clear();
    }
    layout
}
