//! The look of a drawing: its layers, colours and line widths.

use emath::{Pos2, Rect, Vec2, vec2};

use super::display_list::Font;
use super::figure::{ANSWER, CAPTION, LINE, NAME, NAME_LINE, TextBlock};
use super::labels::{FLOW, SHARE};
use super::scene::{NOTE, NOTE_LINE};
use super::space::Spot;
use super::symbol::Mark;
use super::{
    Anchor, Arrow, Dash, DisplayList, Emphasis, Figure, Ink, Link, Outline, Pen, Reading, Readings, Role, Scene, Shape,
    Symbol, Wire, answer_ink, polyline,
};
use crate::model::NodeId;

const SYMBOL_WIDTH: f32 = 1.6;
const LINK_WIDTH: f32 = 1.4;
const HIGHLIGHT: Pen = Pen { ink: Ink::Accent, width: 2.2, dash: Dash::Solid };
/// Below this scale the texts would be too small to read, and an overview takes their place.
const LEAST_TEXT: f32 = 0.62;
/// Below this scale, a symbol's inner lines would run together.
const LEAST_DETAIL: f32 = 0.28;
/// Below this scale, hops and round corners can hardly be seen, and a large drawing has thousands.
const LEAST_CURVE: f32 = 0.4;
/// From this utilisation on, waits grow fast.
const HEAVY_LOAD: f64 = 0.9;
const BAR: Vec2 = vec2(58.0, 6.0);

/// How much is written.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Detail {
    Symbols,
    Names,
    All,
}

pub enum Label {
    Link(Link, Role),
    /// By the ends of its wire.
    Flow([NodeId; 2], Reading),
    Node(NodeId, Reading),
}

/// What differs between views of one scene.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    pub detail: Detail,
    pub symbol: Ink,
    pub link: Ink,
    pub selected: &'a [NodeId],
    pub hovered: Option<NodeId>,
    /// The links that are selected or pointed at.
    pub highlighted: &'a [Link],
    pub readings: Option<Readings<'a>>,
}

impl Style<'_> {
    /// With no selection and no answers.
    pub const PLAIN: Style<'static> = Style {
        detail: Detail::All,
        symbol: Ink::Symbol,
        link: Ink::Link,
        selected: &[],
        hovered: None,
        highlighted: &[],
        readings: None,
    };
}

pub fn load_ink(load: f64, reading: &Reading) -> Ink {
    if load >= HEAVY_LOAD { Ink::Error } else { answer_ink(reading.kind, Emphasis::Plain) }
}

impl DisplayList {
    pub fn network(&mut self, scene: &Scene, style: Style) {
        let visible = self.visible;
        let figures: Vec<&Figure> =
            scene.figures.iter().filter(|figure| figure.footprint.intersects(visible)).collect();
        let wires: Vec<&Wire> = scene.wires.iter().filter(|wire| wire.bounds.intersects(visible)).collect();

        // What is selected or pointed at is lit, with its links and their other ends.
        let selected: foldhash::HashSet<NodeId> = style.selected.iter().copied().collect();
        let is_chosen = |node: &NodeId| style.hovered == Some(*node) || selected.contains(node);
        let is_lit = |wire: &&Wire| {
            wire.ends.iter().any(is_chosen) || wire.links.iter().any(|link| style.highlighted.contains(link))
        };
        let lit_wires: Vec<&Wire> = wires.iter().copied().filter(is_lit).collect();
        let lit_ends: foldhash::HashSet<NodeId> = lit_wires.iter().flat_map(|wire| wire.ends).collect();
        let is_lit = |figure: &Figure| is_chosen(&figure.id) || lit_ends.contains(&figure.id);

        for (figure, frame) in figures.iter().filter_map(|figure| Some((figure, figure.frame?))) {
            self.region(frame, if is_lit(figure) { Ink::Accent } else { Ink::Link });
        }
        // Links share stretches, so the stronger are painted over the weaker.
        for (is_faded, ink) in [(true, Ink::Grid), (false, style.link)] {
            let layer = wires.iter().filter(|wire| wire.is_faded == is_faded);
            layer.for_each(|wire| self.wire(wire, Pen::new(ink, LINK_WIDTH)));
        }
        lit_wires.into_iter().for_each(|wire| self.highlight(wire));
        let bottleneck = style.readings.and_then(|readings| scene.figure(readings.bottleneck()?));
        if let Some(figure) = bottleneck {
            let opacity = if figure.is_faded { 0.06 } else { 0.22 };
            self.rounded(figure.symbol_rect().expand2(vec2(6.0, 3.0)), 12.0, Ink::Series(1), opacity);
        }
        for figure in &figures {
            let ink = match figure {
                _ if is_lit(figure) => Ink::Accent,
                Figure { is_faded: true, .. } | Figure { is_outside: true, .. } => Ink::Faded,
                _ => style.symbol,
            };
            let fill = if selected.contains(&figure.id) { Ink::Selected } else { Ink::Paper };
            self.symbol(&figure.symbol, figure.centre, ink, fill);
        }
        let name_ink = |figure: &Figure| match figure {
            _ if selected.contains(&figure.id) => Ink::Accent,
            Figure { is_faded: true, .. } => Ink::Faded,
            Figure { is_outside: true, .. } => Ink::Weak,
            _ => Ink::Text,
        };
        if style.detail == Detail::Symbols {
            return;
        }
        for note in scene.notes.iter().filter(|_| style.detail == Detail::All) {
            self.lines(note, Anchor::Start, NOTE, NOTE_LINE, Ink::Weak);
        }
        if self.transform.scaling < LEAST_TEXT {
            return self.overview(&figures, &wires, style, &is_lit, &name_ink);
        }
        for figure in figures {
            self.lines(&figure.title, figure.anchor, NAME, NAME_LINE, name_ink(figure));
            if style.detail == Detail::All {
                let ink = if figure.is_faded { Ink::Faded } else { Ink::Weak };
                self.lines(&figure.caption, figure.anchor, CAPTION, LINE, ink);
                style.readings.into_iter().for_each(|readings| self.answers(figure, readings));
            }
        }
        for wire in wires.into_iter().filter(|wire| !wire.is_faded && style.detail == Detail::All) {
            self.link_labels(wire, style.readings.and_then(|readings| readings.flow(wire)));
        }
    }

    fn lines(&mut self, block: &TextBlock, anchor: Anchor, font: Font, line_height: f32, ink: Ink) {
        for (index, line) in block.lines.iter().enumerate() {
            let offset = vec2(anchor.share() * block.rect.width(), (index as f32 + 0.5) * line_height);
            self.text(block.rect.min + offset, anchor, line, font, ink);
        }
    }

    fn region(&mut self, frame: Rect, ink: Ink) {
        // Only what is seen, since a line far beyond the screen would have very many dashes.
        let seen = frame.intersect(self.visible.expand(8.0 / self.transform.scaling));
        self.rounded(seen, 0.0, ink, 0.06);
        let pen = Pen { dash: Dash::Dashed, ..self.pen(ink, 1.2) };
        self.shapes.push(Shape::Stroke(Outline::Open(self.spots(polyline::around(seen))), pen));
    }

    pub fn highlight(&mut self, wire: &Wire) {
        self.wire(wire, HIGHLIGHT);
    }

    fn wire(&mut self, wire: &Wire, pen: Pen) {
        let line = if self.transform.scaling < LEAST_CURVE { &wire.path } else { &wire.line };
        // Dots, like a region's dashes, are costly on a line that goes far beyond the screen.
        let is_long = || polyline::length(line) * self.transform.scaling > 20_000.0;
        if wire.role != Role::Tie {
            let is_dashed = wire.role == Role::Diversion && !is_long();
            let pen = if is_dashed { Pen { dash: Dash::Dashed, ..pen } } else { pen };
            return self.arrow(line, pen, wire.role == Role::Inhibitor);
        }
        let pen = Pen { dash: if is_long() { Dash::Solid } else { Dash::Dotted }, ..self.pen(pen.ink, pen.width) };
        self.shapes.push(Shape::Stroke(Outline::Open(self.spots(line.iter().copied())), pen));
    }

    pub fn arrow(&mut self, line: &[Pos2], pen: Pen, ends_in_ring: bool) {
        // The head stays large enough to show the direction.
        let scale = self.transform.scaling.max(0.4);
        let line: Vec<Pos2> = line.iter().map(|point| self.transform * *point).collect();
        let Some(arrow) = Arrow::along(&line, scale) else { return };
        let pen = Pen { width: (pen.width * scale).max(1.0), ..pen };
        if ends_in_ring {
            let (centre, radius) = arrow.ring();
            self.outlined(Outline::Circle(centre.into(), radius - pen.width / 2.0), Ink::Canvas, pen);
        } else {
            self.fill(Outline::Closed(arrow.head.map(Into::into).into()), pen.ink);
        }
        self.shapes.push(Shape::Stroke(Outline::Open(arrow.line.into_iter().map(Into::into).collect()), pen));
    }

    fn link_labels(&mut self, wire: &Wire, flow: Option<Reading>) {
        if let Some((flow, spot)) = flow.zip(wire.flow_spot) {
            let rect = self.tag(spot, &flow.text, FLOW, flow.ink());
            self.labels.extend(rect.map(|rect| (rect, Label::Flow(wire.ends, flow))));
        }
        let rect = wire.label_spot.and_then(|spot| self.tag(spot, &wire.label, SHARE, Ink::Text));
        self.add_grip(wire, rect);
    }

    /// What is clicked to select a link: its label, or else a point of its own.
    pub(super) fn add_grip(&mut self, wire: &Wire, label: Option<Rect>) {
        let rect = label.unwrap_or(Rect::from_center_size(self.transform * wire.anchor, Vec2::splat(10.0)));
        self.labels.extend(wire.link().map(|link| (rect, Label::Link(link, wire.role))));
    }

    /// A link's label, as near to the link as its spot allows.
    fn tag(&mut self, spot: Spot, text: &str, font: Font, ink: Ink) -> Option<Rect> {
        if let Some(leader) = spot.leader() {
            let pen = Pen::new(ink, 0.6 * self.transform.scaling.max(1.0));
            self.shapes.push(Shape::Stroke(Outline::Open(self.spots(leader)), pen));
            self.fill(self.circle(spot.anchor, 1.8), ink);
        }
        let slack = (spot.rect.width() - font.width(text)).max(0.0) / 2.0;
        let at = spot.rect.center() + vec2((spot.anchor.x - spot.rect.center().x).clamp(-slack, slack), 0.0);
        self.text(at, Anchor::Middle, text, Font { room: spot.rect.width(), ..font }, ink)
    }

    pub fn symbol(&mut self, symbol: &Symbol, centre: Pos2, ink: Ink, fill: Ink) {
        let (place, pen) = (|point: &Pos2| centre + point.to_vec2(), self.pen(ink, SYMBOL_WIDTH));
        for mark in &symbol.marks {
            match mark {
                Mark::Body(corners) => self.outlined(Outline::Closed(self.spots(corners.iter().map(place))), fill, pen),
                Mark::Solid(corners) => self.fill(Outline::Closed(self.spots(corners.iter().map(place))), ink),
                Mark::Ring(at, radius) => self.ring(place(at), *radius, ink, fill),
                Mark::Dot(at, radius) => self.fill(self.circle(place(at), *radius), ink),
                Mark::Line(points) if points.len() == 2 && self.transform.scaling < LEAST_DETAIL => {}
                Mark::Line(points) => {
                    self.shapes.push(Shape::Stroke(Outline::Open(self.spots(points.iter().map(place))), pen))
                }
                // From further off, the overview writes it.
                Mark::Name(_) if self.transform.scaling < LEAST_TEXT => {}
                Mark::Name(name) => _ = self.text(centre, Anchor::Middle, name, NAME, Ink::Text),
                Mark::Text(at, text) => {
                    let font = Font { size: if text.len() > 4 { 10.0 } else { 12.0 }, ..NAME };
                    self.text(place(at), Anchor::Middle, text, font, ink);
                }
            }
        }
    }

    /// The line is inside the `radius`.
    pub fn ring(&mut self, centre: Pos2, radius: f32, ink: Ink, fill: Ink) {
        let pen = self.pen(ink, SYMBOL_WIDTH);
        self.outlined(self.circle(centre, radius - pen.width / 2.0 / self.transform.scaling), fill, pen);
    }

    /// Colours the inside of a ring lightly.
    pub fn tint(&mut self, centre: Pos2, radius: f32, ink: Ink) {
        self.shapes.push(Shape::Fill(self.circle(centre, radius), ink, 0.3));
    }

    fn answers(&mut self, figure: &Figure, readings: Readings) {
        if figure.is_faded || !figure.answers.is_positive() {
            return;
        }
        let mut at = figure.first_line(figure.answers);
        if let Some((load, reading)) = readings.utilization(figure.id) {
            const PERCENT: Font = Font { room: ANSWER.room - BAR.x - 12.0, ..CAPTION };
            let left = figure.answers.left() + 6.0 * figure.anchor.share();
            let track = Rect::from_min_size(Pos2::new(left, at.y - BAR.y / 2.0), BAR);
            self.bar(track, load, &reading);
            let ink = if reading.emphasis == Emphasis::Faint { Ink::Faded } else { Ink::Text };
            let rect = self.text(track.right_center() + vec2(6.0, 0.0), Anchor::Start, &reading.text, PERCENT, ink);
            self.labels.extend(rect.map(|rect| (rect.union(self.transform * track), Label::Node(figure.id, reading))));
            at.y += LINE;
        }
        for reading in readings.at(figure.id) {
            let font = Font { is_bold: reading.emphasis == Emphasis::Headline, ..ANSWER };
            let rect = self.text(at, figure.anchor, &reading.text, font, reading.ink());
            self.labels.extend(rect.map(|rect| (rect, Label::Node(figure.id, reading))));
            at.y += LINE;
        }
    }

    pub(super) fn bar(&mut self, track: Rect, load: f64, reading: &Reading) {
        let radius = if track.height() * self.transform.scaling < 4.0 { 0.0 } else { 3.0 };
        let opacity = if reading.emphasis == Emphasis::Faint { 0.28 } else { 1.0 };
        let busy = track.with_max_x(track.left() + track.width() * load.min(1.0) as f32);
        self.rounded(track, radius, Ink::Grid, opacity);
        self.rounded(busy, radius, load_ink(load, reading), opacity);
    }
}
