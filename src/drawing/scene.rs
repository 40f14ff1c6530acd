//! The drawing worked out: where each symbol, link and label goes. It is rebuilt when the model changes.

use std::collections::HashMap;

use emath::{Pos2, Rect, pos2, vec2};

use super::captions::Captions;
use super::figure::LETTER_WIDTH;
use super::wiring::Wiring;
use super::{Figure, Link, Wire};
use crate::model::check::Resolved;
use crate::model::{Annotation, ClassId, Network, Node, NodeId, NodeKind};

/// From one line of a note to the next.
pub const NOTE_LINE: f32 = 17.0;
const NOTE_LETTERS: usize = 40;

#[derive(Default)]
pub struct Scene {
    /// In the order of the network's nodes.
    pub figures: Vec<Figure>,
    pub wires: Vec<Wire>,
    /// In the order of the layout's annotations.
    pub notes: Vec<TextBox>,
    /// Each class, with its rate or population.
    pub classes: Vec<(ClassId, String)>,
    positions: HashMap<NodeId, usize>,
}

/// A note, broken into lines that start at the upper left corner.
pub struct TextBox {
    pub lines: Vec<String>,
    pub rect: Rect,
}

impl TextBox {
    fn new(note: &Annotation) -> Self {
        let mut lines: Vec<String> = Vec::new();
        for paragraph in note.text.split('\n') {
            let mut line = String::new();
            for word in paragraph.split_inclusive(' ') {
                if !line.is_empty() && line.chars().count() + word.trim_end().chars().count() > NOTE_LETTERS {
                    lines.push(std::mem::take(&mut line));
                }
                line.push_str(word);
            }
            lines.push(line);
        }
        let letters = lines.iter().map(|line| line.trim_end().chars().count()).fold(4, usize::max);
        let size = vec2(letters as f32 * LETTER_WIDTH, lines.len() as f32 * NOTE_LINE);
        Self { lines, rect: Rect::from_min_size(pos2(note.x as f32, note.y as f32), size) }
    }
}

impl Scene {
    /// With a class, it shows that class's settings, and fades what the class never uses.
    pub fn new(network: &Network, class: Option<ClassId>) -> Self {
        let captions = Captions { network, scope: network.scope(), class };
        let mut scene = Self {
            figures: network.nodes.iter().map(|node| Figure::new(node, &captions)).collect(),
            wires: Vec::new(),
            notes: network.layout.annotations.iter().map(TextBox::new).collect(),
            classes: network.classes.iter().map(|class| (class.id, captions.class(class))).collect(),
            positions: network.nodes.iter().enumerate().map(|(index, node)| (node.id, index)).collect(),
        };
        scene.frame_regions(network);
        scene.wires = scene.lay_wires(&captions);
        if let Some(class) = class
            && let Ok(model) = network.resolve()
        {
            scene.fade_unused(&model, class);
        }
        scene
    }

    fn frame_regions(&mut self, network: &Network) {
        for (index, node) in network.nodes.iter().enumerate() {
            let NodeKind::Region(region) = &node.kind else { continue };
            let members = region.nodes.iter().filter_map(|member| self.figure(*member));
            if let Some(contents) = members.map(|member| member.footprint).reduce(Rect::union) {
                self.figures[index].enclose(contents);
            }
        }
    }

    fn lay_wires(&self, captions: &Captions) -> Vec<Wire> {
        let network = captions.network;
        let links = network.nodes.iter().flat_map(|node| node.links.iter().map(move |to| (node, *to)));
        let links = links.filter_map(|(node, to)| Some((node, self.figure(node.id)?, self.figure(to)?)));
        let mut links: Vec<(&Node, &Figure, &Figure)> = links.collect();
        // Short links first, so that they get the straight ways and long ones go around.
        links.sort_by_key(|(_, a, b)| (a.exit().x > b.entrance().x, a.exit().distance(b.entrance()) as u32));
        let obstacles = self.figures.iter().flat_map(|figure| match figure.frame {
            None => vec![figure.footprint],
            Some(frame) => {
                let text = figure.handle().x_range();
                [frame.top()..=frame.top() + 34.0, frame.bottom() - 34.0..=frame.bottom()]
                    .map(|heights| Rect::from_x_y_ranges(text, heights))
                    .into()
            }
        });
        let mut wiring = Wiring::new(obstacles.collect());
        let mut wires = Vec::new();
        for (node, from, to) in links {
            let bend = network.layout.bends.get(&(from.id, to.id)).copied().unwrap_or_default();
            let (course, path) =
                wiring.lay(from.end(from.exit(), from.heading), to.end(to.entrance(), -to.heading), bend);
            wires.push(Wire {
                from: from.id,
                to: to.id,
                bounds: Rect::from_points(&path),
                label: captions.link(node, to.id),
                label_at: Pos2::ZERO,
                inhibits: captions.only_inhibits(from.id, to.id),
                is_faded: false,
                path,
                course,
            });
        }
        wires.iter_mut().for_each(|wire| wire.label_at = wiring.label_place(&wire.path, wire.link()));
        wires
    }

    fn fade_unused(&mut self, model: &Resolved, class: ClassId) {
        let Some(class) = model.class_index(class) else { return };
        let node = |id: NodeId| &model.nodes[self.positions[&id]];
        for figure in &mut self.figures {
            figure.is_faded = node(figure.id).class(class).is_none() && node(figure.id).modes().is_empty();
        }
        for wire in &mut self.wires {
            let (from, to) = (node(wire.from), node(wire.to));
            wire.is_faded = match (from.modes(), to.modes()) {
                ([], []) => (from.class(class))
                    .is_none_or(|stop| stop.routing.exits.iter().all(|exit| model.nodes[exit.node].id != wire.to)),
                ([], _) => from.class(class).is_none(),
                _ => to.class(class).is_none(),
            };
        }
    }

    pub fn figure(&self, id: NodeId) -> Option<&Figure> {
        self.positions.get(&id).map(|index| &self.figures[*index])
    }

    pub fn figure_at(&self, point: Pos2) -> Option<&Figure> {
        let near = self.figures.iter().filter(|figure| figure.handle().expand(10.0).contains(point));
        near.min_by_key(|figure| figure.centre.distance(point) as u32)
    }

    pub fn wire(&self, link: Link) -> Option<&Wire> {
        self.wires.iter().find(|wire| wire.link() == link)
    }

    /// Where links run together, the one whose label is nearest.
    pub fn wire_at(&self, point: Pos2, tolerance: f32) -> Option<&Wire> {
        let near = self
            .wires
            .iter()
            .filter(|wire| wire.bounds.expand(tolerance).contains(point) && wire.distance(point) <= tolerance);
        near.min_by_key(|wire| wire.label_at.distance(point) as u32)
    }

    /// Of the symbols and links, without their text.
    pub fn bare_bounds(&self) -> Rect {
        let figures = self.figures.iter().map(|figure| figure.frame.unwrap_or(figure.symbol_rect()));
        figures.chain(self.wires.iter().map(|wire| wire.bounds)).fold(Rect::NOTHING, Rect::union)
    }

    pub fn bounds(&self) -> Rect {
        let with_labels = |wire: &Wire| wire.bounds.union(Rect::from_center_size(wire.label_at, vec2(40.0, 36.0)));
        let parts = self.figures.iter().map(|figure| figure.footprint).chain(self.wires.iter().map(with_labels));
        parts.chain(self.notes.iter().map(|note| note.rect)).fold(Rect::NOTHING, Rect::union)
    }
}
