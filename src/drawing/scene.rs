//! The drawing worked out: where each symbol, link and label goes. It is rebuilt when the model changes.

use std::collections::HashMap;

use emath::{Pos2, Rect, Vec2, pos2};

use super::captions::Captions;
use super::display_list::Font;
use super::facts::Facts;
use super::figure::TextBlock;
use super::level::{Level, Terminus};
use super::ports::{self, Connection};
use super::route::Owner;
use super::space::Extent;
use super::{Figure, Link, Role, Wire, arcs, labels, polyline, sides, wiring};
use crate::model::{Annotation, ClassId, Network, Node, NodeId, NodeKind, Place};
use crate::sorting::Order;

pub(super) const NOTE: Font = Font { size: 13.0, is_bold: false, room: 270.0 };
/// From one line of a note to the next.
pub(super) const NOTE_LINE: f32 = 17.0;
/// From the open group's nodes to the nodes outside it, and from one of those to the next.
const OUTSIDE_STEP: Vec2 = Vec2::new(190.0, 80.0);

/// Which drawing of a network.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct View {
    /// Shows this class's settings, and fades what the class never uses.
    pub class: Option<ClassId>,
    /// Shows the inside of this group, and not the top level.
    pub group: Option<NodeId>,
}

#[derive(Default)]
pub struct Scene {
    /// In the order of the network's nodes, and then those outside the open group.
    pub figures: Vec<Figure>,
    pub wires: Vec<Wire>,
    /// In the order of the layout's annotations, which are all on the top level.
    pub notes: Vec<TextBlock>,
    /// Each class, with its rate or population if it has one.
    pub classes: Vec<(ClassId, Option<String>)>,
    /// How many times the model has what is drawn. It is more than 1 inside a group with copies.
    pub copies: f64,
    /// Of the figure that stands for each node.
    positions: HashMap<NodeId, usize>,
    /// What the links go round.
    obstacles: Vec<(Extent, Owner)>,
}

/// A line between two figures, by their positions.
struct Draft {
    connection: Connection,
    links: Vec<Link>,
    label: String,
}

pub(super) fn note_block(note: &Annotation) -> TextBlock {
    let TextBlock { lines, rect } = TextBlock::new(&note.text, NOTE, NOTE_LINE);
    let size = rect.size().max(Vec2::new(28.0, NOTE_LINE));
    TextBlock { lines, rect: Rect::from_min_size(pos2(note.x as f32, note.y as f32), size) }
}

impl Scene {
    pub fn new(network: &Network, view: View) -> Self {
        Self::default().followed_by(network, &Facts::of(network), view, false)
    }

    /// The scene after an edit. One that `is_dragged` may be rough, until the one that follows the drag.
    pub fn followed_by(self, network: &Network, facts: &Facts, view: View, is_dragged: bool) -> Self {
        let (captions, level) = (Captions::new(network, facts, view.class), Level::new(network, view.group));
        let mut figures: Vec<Figure> = level.nodes.iter().map(|node| Figure::new(node, &captions)).collect();
        let (lines, outsiders) = lines(&level, &captions);
        let kinds: Vec<&NodeKind> =
            level.nodes.iter().chain(outsiders.iter().map(|(node, _)| node)).map(|node| &node.kind).collect();
        add_outsiders(&mut figures, &outsiders, &lines, &captions);
        let annotations = network.layout.annotations.iter().filter(|_| view.group.is_none());
        let notes: Vec<TextBlock> = annotations.map(note_block).collect();
        let note_rects: Vec<Rect> = notes.iter().map(|note| note.rect).collect();

        // A diagram's arcs go from circle to circle whatever its texts are. Other links are routed round those.
        let (has_arcs, connections) =
            (kinds.iter().all(|kind| matches!(kind, NodeKind::State(_))), lines.iter().map(|line| &line.connection));
        let (arcs, requests) = match has_arcs {
            true => (arcs::arcs(&figures, &Vec::from_iter(connections.map(|it| (it.ends, it.bend)))), Vec::new()),
            false => (Vec::new(), ports::requests(&mut figures, &kinds, connections, network.layout.links)),
        };
        let pieces = arcs.iter().flat_map(|arc| polyline::pieces(&arc.path)).map(Extent::Line);
        let fixed = Vec::from_iter(note_rects.iter().copied().map(Extent::Area).chain(pieces));
        let members = |index: usize| {
            let region = level.nodes.get(index).and_then(|node| node.region());
            region.into_iter().flat_map(|region| &region.nodes).filter_map(|member| level.position(*member))
        };
        sides::choose(&mut figures, &|index| members(index).next().is_some(), &requests, &fixed);
        for index in 0..figures.len() {
            if let Some(contents) = members(index).map(|member| figures[member].footprint).reduce(Rect::union) {
                figures[index].enclose(contents);
            }
        }
        let obstacles = obstacles(&figures, &note_rects);
        let flow = labels::flow_size(&network.time_unit);
        let line = |Draft { connection: Connection { ends, role, .. }, links, label }| {
            // A transition's firing rate says what flows on its arcs.
            let has_flow = matches!(role, Role::Link | Role::Diversion)
                && !ends.iter().any(|end| matches!(kinds[*end], NodeKind::Transition(_)));
            let can_bend = role != Role::Tie && ends.iter().all(|end| !figures[*end].is_outside);
            let outside = ends.iter().map(|end| &figures[*end]).find(|figure| figure.is_outside);
            let copies = outside.map_or(1.0, |outside| copies_beside(network, view.group, Some(outside.id)));
            wiring::Line {
                copies,
                ends: ends.map(|end| figures[end].id),
                links,
                role,
                label,
                flow: has_flow.then_some(flow),
                can_bend,
            }
        };
        let lines = lines.into_iter().map(line).collect();
        let wires = match has_arcs {
            true => arcs::wires(lines, arcs, &obstacles),
            false => wiring::wires(lines, &requests, &obstacles, (self.wires, &self.obstacles), is_dragged),
        };
        let classes = network.classes.iter().map(|class| (class.id, captions.class(class))).collect();
        let mut scene = Self {
            figures,
            wires,
            notes,
            classes,
            copies: copies_beside(network, view.group, None),
            positions: level.into_positions(),
            obstacles,
        };
        view.class.into_iter().for_each(|class| scene.fade_unused(network, facts, class));
        scene
    }

    fn fade_unused(&mut self, network: &Network, facts: &Facts, class: ClassId) {
        let is_transition =
            |id: NodeId| network.node(id).is_some_and(|node| matches!(node.kind, NodeKind::Transition(_)));
        // A box is used if anything in it is.
        let mut is_used = vec![false; self.figures.len()];
        for (node, position) in &self.positions {
            is_used[*position] |=
                is_transition(*node) || facts.visitors.get(node).is_some_and(|all| all.contains(&class));
        }
        for (figure, is_used) in self.figures.iter_mut().zip(is_used).filter(|_| facts.initial.is_some()) {
            figure.is_faded = !is_used && !figure.is_outside;
        }
        let is_taken = |link @ (from, to): &Link| match [from, to].map(|end| is_transition(*end)) {
            [false, false] => facts.taken.contains(&(*link, class)),
            [false, true] => !facts.avoids(class, *from),
            [true, _] => !facts.avoids(class, *to),
        };
        for wire in self.wires.iter_mut().filter(|wire| wire.role != Role::Tie && facts.initial.is_some()) {
            wire.is_faded = !wire.links.iter().any(is_taken);
        }
    }

    /// The node's own figure, or that of the box that it is in.
    pub fn figure(&self, id: NodeId) -> Option<&Figure> {
        self.positions.get(&id).map(|index| &self.figures[*index])
    }

    pub fn figure_at(&self, point: Pos2) -> Option<&Figure> {
        let near = self.figures.iter().filter(|figure| figure.handle().expand(10.0).contains(point));
        near.min_by_key(|figure| figure.centre.distance(point) as u32)
    }

    pub fn wire(&self, link: Link) -> Option<&Wire> {
        self.wires.iter().find(|wire| wire.links.contains(&link))
    }

    /// Of a link. Where links run together, the one whose label is nearest.
    pub fn wire_at(&self, point: Pos2, tolerance: f32) -> Option<&Wire> {
        let near =
            self.wires.iter().filter(|wire| wire.role != Role::Tie && wire.bounds.expand(tolerance).contains(point));
        let near = near.map(|wire| (wire, wire.distance(point))).filter(|(_, distance)| *distance <= tolerance);
        near.min_by_key(|(wire, distance)| (*distance as u32, wire.anchor.distance(point) as u32)).map(|(wire, _)| wire)
    }

    /// Of the symbols and links, without their text.
    pub fn bare_bounds(&self) -> Rect {
        let figures = self.figures.iter().map(|figure| figure.frame.unwrap_or(figure.symbol_rect()));
        figures.chain(self.wires.iter().map(|wire| Rect::from_points(&wire.line))).fold(Rect::NOTHING, Rect::union)
    }

    pub fn bounds(&self) -> Rect {
        let parts = self.figures.iter().map(|figure| figure.footprint).chain(self.wires.iter().map(|wire| wire.bounds));
        parts.chain(self.notes.iter().map(|note| note.rect)).fold(Rect::NOTHING, Rect::union)
    }
}

/// Also gives the nodes outside the open group that they lead to or come from, with whether jobs go there. Their figures
/// will follow the level's.
fn lines<'a>(level: &Level, captions: &Captions<'a>) -> (Vec<Draft>, Vec<(&'a Node, bool)>) {
    let network = captions.network;
    let (mut lines, mut outsiders) = (Vec::new(), indexmap::IndexSet::new());
    let all = level.links(network);
    // Several nodes on one side would cross their links, so each is then drawn again for each of its links.
    let is_repeated = [0, 1].map(|end| {
        let mut outside = all.keys().map(|termini| termini[end]).filter(|it| matches!(it, Terminus::Outside(_)));
        outside.next().is_some_and(|first| outside.any(|other| other != first))
    });
    for (termini, links) in all {
        let ends = [0, 1].map(|end| match termini[end] {
            Terminus::Inside(position) => position,
            Terminus::Outside(node) => {
                let partner = is_repeated[end].then_some(termini[1 - end]);
                level.nodes.len() + outsiders.insert_full((node, end == 1, partner)).0
            }
        });
        let is_whole = ends.iter().all(|end| *end < level.nodes.len());
        let bend = network.layout.bends.get(&links[0]).copied().filter(|_| is_whole);
        let arcs = match links[..] {
            // A choice that is made inside a box would seem to be the box's own.
            [(from, to)]
                if level.nodes.get(ends[0]).is_some_and(|node| node.id != from)
                    && network.node(from).is_some_and(|node| node.links.contains(&to)) =>
            {
                vec![(Role::Link, String::new())]
            }
            [link] => captions.arcs_of(link),
            _ => vec![(Role::Link, format!("{} links", links.len()))],
        };
        for (index, (role, label)) in arcs.into_iter().enumerate() {
            let connection = Connection { ends, role, bend: bend.filter(|_| index == 0) };
            lines.push(Draft { connection, links: links.clone(), label });
        }
    }
    let tie = |ends| Draft {
        connection: Connection { ends, role: Role::Tie, bend: None },
        links: Vec::new(),
        label: String::new(),
    };
    lines.extend(level.ties(network).into_iter().map(tie));
    (lines, outsiders.into_iter().filter_map(|(id, is_target, _)| Some((network.node(id)?, is_target))).collect())
}

/// Those that feed the group stand in a column on its left, and the others on its right, each level with its link.
fn add_outsiders(figures: &mut Vec<Figure>, outsiders: &[(&Node, bool)], lines: &[Draft], captions: &Captions) {
    let (inside, room) =
        (figures.len(), figures.iter().map(|figure| figure.footprint).fold(Rect::NOTHING, Rect::union));
    let mut heights = vec![f32::INFINITY; outsiders.len()];
    for [a, b] in lines.iter().map(|line| line.connection.ends).filter(|[a, b]| *a.max(b) >= inside) {
        heights[a.max(b) - inside] = heights[a.max(b) - inside].min(figures[a.min(b)].centre.y);
    }
    let mut order: Vec<usize> = (0..outsiders.len()).collect();
    order.order_by(|a, b| heights[*a].total_cmp(&heights[*b]));
    let mut lowest = [f32::NEG_INFINITY; 2];
    for index in order {
        let column = &mut lowest[usize::from(outsiders[index].1)];
        heights[index] = heights[index].max(*column + OUTSIDE_STEP.y);
        *column = heights[index];
    }
    figures.extend(outsiders.iter().zip(heights).map(|((node, is_target), y)| {
        let x = if *is_target { room.right() + OUTSIDE_STEP.x } else { room.left() - OUTSIDE_STEP.x };
        Figure::outside(node, captions, Place::at(x.into(), y.into()))
    }));
}

/// How many times the inside of a group stands for each time that a node outside it does, or else in the whole model.
fn copies_beside(network: &Network, group: Option<NodeId>, outside: Option<NodeId>) -> f64 {
    let shared = outside.map(|node| network.groups_around(node)).unwrap_or_default();
    let around = group.into_iter().flat_map(|group| [vec![group], network.groups_around(group)].concat());
    let copies = around
        .filter(|group| !shared.contains(group))
        .filter_map(|group| network.node(group)?.group()?.copies.as_ref());
    copies.map(|copies| f64::from(network.scope().count(copies, 1).unwrap_or(1))).product()
}

fn obstacles(figures: &[Figure], notes: &[Rect]) -> Vec<(Extent, Owner)> {
    let texts = figures.iter().flat_map(Figure::texts).chain(notes.iter().copied());
    let mut obstacles: Vec<(Extent, Owner)> = texts.map(|text| (Extent::Area(text), Owner::Text)).collect();
    for (index, figure) in figures.iter().enumerate() {
        match figure.frame {
            Some(frame) => obstacles
                .extend(polyline::pieces(&polyline::around(frame)).map(|side| (Extent::Line(side), Owner::Frame))),
            None => obstacles.push((Extent::Area(figure.symbol_rect()), Owner::Symbol(index))),
        }
    }
    obstacles
}
