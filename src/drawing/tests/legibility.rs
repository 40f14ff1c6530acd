//! Finds what makes a drawing hard to read. It goes by the painted shapes and by brute force, and shares no geometry with
//! the router.

use emath::{Pos2, Rect, TSTransform};

use crate::drawing::*;
use crate::model::{Choice, ClassId, Measure, Network};
use crate::results::{Kind, Row};

/// Two long answers at every node, and a flow on every link.
pub struct Crowded([Row; 2]);

impl Default for Crowded {
    fn default() -> Self {
        let row = |kind| Row {
            method: "mva",
            kind,
            measure: Measure::ResponseTime,
            node: None,
            class: None,
            value: Some(0.99951),
            interval: None,
        };
        Self([row(Kind::Approximate), row(Kind::Simulated)])
    }
}

impl Values for Crowded {
    fn values(&self, _: Measure, _: Option<&str>, _: Option<&str>) -> Vec<(&Row, Emphasis)> {
        self.0.iter().zip([Emphasis::Headline, Emphasis::Plain]).collect()
    }

    fn spell(&self, _: &Row, network: &Network) -> String {
        format!("0.00888 ± 0.00088 {}", network.time_unit)
    }

    fn flow(&self, _: Link, _: Option<ClassId>) -> Option<(f64, Kind)> {
        Some((0.0888, Kind::Simulated))
    }
}

pub fn painted(network: &Network, scene: &Scene, zoom: f32) -> DisplayList {
    let values = &Crowded::default();
    let readings = Readings { network, values, class: None, measure: Measure::ResponseTime, has_flows: true };
    let mut list = DisplayList::new(TSTransform::from_scaling(zoom), Rect::EVERYTHING);
    list.network(scene, Style { readings: Some(readings), ..Style::PLAIN });
    list
}

/// Each with the room of its capitals and descenders.
pub fn texts(list: &DisplayList) -> Vec<(&str, Rect)> {
    list.shapes
        .iter()
        .filter_map(|shape| if let Shape::Text(text) = shape { Some(text) } else { None })
        .map(|text| (&*text.text, text.rect().shrink2([0.0, 0.1 * text.size].into())))
        .collect()
}

pub fn overlaps(texts: &[(&str, Rect)]) -> Vec<String> {
    let pairs = texts.iter().enumerate().flat_map(|(index, a)| texts[..index].iter().map(move |b| (a, b)));
    pairs.filter(|(a, b)| a.1.intersects(b.1)).map(|(a, b)| format!("{:?} is over {:?}", a.0, b.0)).collect()
}

/// A point on each unit of its length.
fn dots(line: &[Pos2]) -> Vec<Pos2> {
    let along = |[a, b]: &[Pos2; 2]| {
        let (a, b, count) = (*a, *b, a.distance(*b).ceil().max(1.0));
        (0..count as u32).map(move |step| a.lerp(b, step as f32 / count))
    };
    let mut dots: Vec<Pos2> = line.array_windows().flat_map(along).collect();
    dots.dedup_by(|a, b| a.distance(*b) < 0.7);
    dots
}

fn is_square(wire: &Wire) -> bool {
    wire.path.array_windows().all(|[a, b]| a.x == b.x || a.y == b.y)
}

pub fn faults(network: &Network, scene: &Scene) -> Vec<String> {
    let list = painted(network, scene, 1.0);
    let name = |wire: &Wire| format!("{} → {}", network.node_name(wire.ends[0]), network.node_name(wire.ends[1]));
    let symbols: Vec<&Figure> = scene.figures.iter().filter(|figure| figure.frame.is_none()).collect();
    let mut texts = texts(&list);
    let mut faults = overlaps(&texts);
    faults.extend(texts.iter().filter(|(text, _)| text.ends_with('…')).map(|(text, _)| format!("{text:?} is cut")));
    // The number of servers or tokens is part of a symbol.
    texts.retain(|(_, rect)| !symbols.iter().any(|figure| figure.symbol_rect().contains_rect(*rect)));
    for (index, figure) in symbols.iter().enumerate() {
        let covered = texts.iter().filter(|(_, rect)| rect.intersects(figure.symbol_rect()));
        faults.extend(covered.map(|(text, _)| format!("{text:?} is over the node {}", figure.name)));
        let covered = symbols[..index].iter().filter(|other| other.symbol_rect().intersects(figure.symbol_rect()));
        faults.extend(covered.map(|other| format!("The node {} is over {}", other.name, figure.name)));
    }
    let lines: Vec<Vec<Pos2>> = scene.wires.iter().map(|wire| dots(&wire.line)).collect();
    for (index, (wire, line)) in scene.wires.iter().zip(&lines).enumerate() {
        let bounds = Rect::from_points(line);
        let enters = |rect: Rect| rect.intersects(bounds) && line.iter().any(|dot| rect.contains(*dot));
        faults.extend(
            texts.iter().filter(|(_, rect)| enters(*rect)).map(|(text, _)| format!("{} crosses {text:?}", name(wire))),
        );
        for figure in &symbols {
            let kind = network.node(figure.id).unwrap().kind.name();
            let is_round = kind == "State" || (kind == "Place" && wire.ends.contains(&figure.id));
            let radius = if kind == "State" { figure.symbol_rect().width() / 2.0 - 1.5 } else { 16.0 };
            let is_entered = match is_round {
                true => line.iter().any(|dot| dot.distance(figure.centre) < radius),
                false => enters(figure.symbol_rect().shrink(1.5)),
            };
            faults.extend(is_entered.then(|| format!("{} goes through {}", name(wire), figure.name)));
        }
        let carries_jobs = wire.role == Role::Link
            && wire.ends.iter().all(|end| !["Transition", "State"].contains(&network.node(*end).unwrap().kind.name()));
        faults.extend((carries_jobs && wire.flow_spot.is_none()).then(|| format!("{} has no flow", name(wire))));
        for (other, other_line) in scene.wires[..index].iter().zip(&lines) {
            let common = bounds.expand(3.0).intersect(Rect::from_points(other_line).expand(3.0));
            if wire.ends[0] == other.ends[0] || wire.ends[1] == other.ends[1] || !common.is_positive() {
                continue;
            }
            let theirs: Vec<&Pos2> = other_line.iter().filter(|dot| common.contains(**dot)).collect();
            let near: Vec<bool> = line
                .iter()
                .map(|dot| common.contains(*dot) && theirs.iter().any(|it| it.distance_sq(*dot) < 4.0))
                .collect();
            let longest = near.split(|is_near| !is_near).map(<[bool]>::len).max().unwrap_or(0);
            // Two lines that cross at 10° are within 2 points of each other for 23.
            let limit = if is_square(wire) && is_square(other) { 9 } else { 23 };
            faults
                .extend((longest > limit).then(|| format!("{} runs along {} for {longest}", name(wire), name(other))));
            if is_square(wire) && is_square(other) {
                let paths = [wire, other].map(|wire| dots(&wire.path));
                let is_on = |line: &[Pos2], dot: Pos2| line.iter().any(|it| it.distance_sq(dot) < 1.0);
                let mut meetings =
                    paths[0].iter().filter(|dot| longest > 0 && common.contains(**dot) && is_on(&paths[1], **dot));
                let has_no_hop = meetings.any(|dot| is_on(line, *dot) && is_on(other_line, *dot));
                faults.extend(has_no_hop.then(|| format!("{} meets {} without a hop", name(wire), name(other))));
            }
        }
    }
    faults
}

/// Those of the top level and of the inside of each group.
pub fn faults_on_all_levels(network: &Network) -> Vec<String> {
    let groups = network.nodes.iter().filter(|node| node.group().is_some()).map(|node| Some(node.id));
    groups.chain([None]).flat_map(|group| faults(network, &Scene::new(network, View { class: None, group }))).collect()
}
