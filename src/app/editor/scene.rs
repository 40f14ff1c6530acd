//! The drawing worked out: where each symbol, link and label goes. It is rebuilt when the model changes.

use std::collections::HashMap;

use eframe::egui::{Pos2, Rect, Vec2, pos2, vec2};

use super::captions::Captions;
use super::symbol::Symbol;
use super::wiring::{End, Wiring};
use super::{centre, heading};
use crate::model::check::Resolved;
use crate::model::{ClassId, Network, Node, NodeId};

/// Names and captions are cut to this width.
pub const TEXT_WIDTH: f32 = 128.0;
/// Roughly, of a letter in a name. Only the room kept free for links depends on it.
const LETTER_WIDTH: f32 = 6.8;
const ROOM_ABOVE: f32 = 42.0;
const ROOM_BELOW_CAPTION: f32 = 40.0;
const ROOM_BELOW_ANSWERS: f32 = 82.0;

pub struct Figure {
    pub id: NodeId,
    pub name: String,
    pub caption: String,
    pub centre: Pos2,
    pub heading: Vec2,
    pub symbol: Symbol,
    /// The symbol with its text, which links go around.
    pub footprint: Rect,
    /// Whether answers are written under it.
    pub is_measured: bool,
    /// The chosen class never comes here.
    pub is_faded: bool,
}

pub struct Wire {
    pub from: NodeId,
    pub to: NodeId,
    pub path: Vec<Pos2>,
    pub bounds: Rect,
    pub label: String,
    pub label_at: Pos2,
    pub is_faded: bool,
}

#[derive(Default)]
pub struct Scene {
    pub figures: Vec<Figure>,
    pub wires: Vec<Wire>,
    /// Each class, with its rate or population.
    pub classes: Vec<(ClassId, String)>,
    positions: HashMap<NodeId, usize>,
}

impl Figure {
    fn new(node: &Node, captions: &Captions) -> Self {
        let place = captions.network.layout.places.get(&node.id).copied().unwrap_or_default();
        let (centre, symbol) = (centre(place), Symbol::of(&node.kind, &captions.scope));
        let (caption, is_measured) = (captions.node(node), node.service().is_some());
        let letters = node.name.chars().count().max(caption.chars().count() * 7 / 8) as f32;
        // A station's width is fixed, so that its links stay put while a slider changes its caption.
        let width =
            if is_measured { TEXT_WIDTH } else { (letters * LETTER_WIDTH).clamp(2.0 * symbol.reach.x, TEXT_WIDTH) };
        let below = if is_measured { ROOM_BELOW_ANSWERS } else { ROOM_BELOW_CAPTION };
        let footprint = Rect::from_min_max(centre - vec2(width / 2.0, ROOM_ABOVE), centre + vec2(width / 2.0, below));
        let (name, heading) = (node.name.clone(), heading(place));
        Self { id: node.id, name, caption, centre, heading, symbol, footprint, is_measured, is_faded: false }
    }

    pub fn exit(&self) -> Pos2 {
        self.centre + self.heading * self.symbol.reach.x
    }

    pub fn entrance(&self) -> Pos2 {
        self.centre - self.heading * self.symbol.reach.x
    }

    /// Where a click takes hold of it: the symbol and the name.
    pub fn handle(&self) -> Rect {
        let reach = self.symbol.reach;
        Rect::from_min_max(
            pos2(self.centre.x - reach.x - 3.0, self.footprint.top()),
            self.centre + reach + vec2(3.0, 20.0),
        )
    }

    fn end(&self, port: Pos2, outwards: Vec2) -> End {
        End { node: self.id, port, outwards: outwards.x, clearance: self.footprint.width() / 2.0 - self.symbol.reach.x }
    }
}

impl Wire {
    pub fn distance(&self, point: Pos2) -> f32 {
        let segments = self.path.windows(2).map(|ends| Rect::from_two_pos(ends[0], ends[1]).distance_to_pos(point));
        segments.fold(f32::INFINITY, f32::min)
    }
}

impl Scene {
    pub fn new(network: &Network, class: Option<ClassId>) -> Self {
        let captions = Captions { network, scope: network.scope(), class };
        let mut scene = Self {
            figures: network.nodes.iter().map(|node| Figure::new(node, &captions)).collect(),
            wires: Vec::new(),
            classes: network.classes.iter().map(|class| (class.id, captions.class(class))).collect(),
            positions: network.nodes.iter().enumerate().map(|(index, node)| (node.id, index)).collect(),
        };
        scene.wires = scene.lay_wires(&captions);
        if let Some(class) = class
            && let Ok(model) = network.resolve()
        {
            scene.fade_unused(&model, class);
        }
        scene
    }

    fn lay_wires(&self, captions: &Captions) -> Vec<Wire> {
        let links = captions.network.nodes.iter().flat_map(|node| node.links.iter().map(move |to| (node, *to)));
        let links = links.filter_map(|(node, to)| Some((node, self.figure(node.id)?, self.figure(to)?)));
        let mut links: Vec<_> = links.collect();
        // Short links first, so that they get the straight ways and long ones go around.
        links
            .sort_by_key(|(_, from, to)| (from.exit().x > to.entrance().x, from.exit().distance(to.entrance()) as u32));
        let mut wiring = Wiring::new(self.figures.iter().map(|figure| figure.footprint).collect());
        let paths: Vec<Vec<Pos2>> = links
            .iter()
            .map(|(_, from, to)| wiring.lay(from.end(from.exit(), from.heading), to.end(to.entrance(), -to.heading)))
            .collect();
        let wire = |((node, from, to), path): ((&Node, &Figure, &Figure), Vec<Pos2>)| Wire {
            from: from.id,
            to: to.id,
            bounds: Rect::from_points(&path),
            label: captions.link(node, to.id),
            label_at: wiring.label_place(&path, (from.id, to.id)),
            path,
            is_faded: false,
        };
        links.into_iter().zip(paths).map(wire).collect()
    }

    fn fade_unused(&mut self, model: &Resolved, class: ClassId) {
        let Some(class) = model.class_index(class) else { return };
        let stop = |node: NodeId| model.nodes[self.positions[&node]].stop(class);
        for figure in &mut self.figures {
            figure.is_faded = stop(figure.id).is_none();
        }
        for wire in &mut self.wires {
            wire.is_faded =
                stop(wire.from).is_none_or(|stop| stop.route.iter().all(|(to, _)| model.nodes[*to].id != wire.to));
        }
    }

    pub fn figure(&self, id: NodeId) -> Option<&Figure> {
        self.positions.get(&id).map(|index| &self.figures[*index])
    }

    pub fn figure_at(&self, point: Pos2) -> Option<&Figure> {
        let near = self.figures.iter().filter(|figure| figure.handle().expand(10.0).contains(point));
        near.min_by_key(|figure| figure.centre.distance(point) as u32)
    }

    /// Where links run together, the one whose label is nearest.
    pub fn wire_at(&self, point: Pos2, tolerance: f32) -> Option<&Wire> {
        let near = self
            .wires
            .iter()
            .filter(|wire| wire.bounds.expand(tolerance).contains(point) && wire.distance(point) <= tolerance);
        near.min_by_key(|wire| wire.label_at.distance(point) as u32)
    }

    pub fn bounds(&self) -> Rect {
        let parts = self.figures.iter().map(|figure| figure.footprint).chain(self.wires.iter().map(|wire| wire.bounds));
        parts.fold(Rect::NOTHING, Rect::union)
    }
}
