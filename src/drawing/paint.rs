//! The look of a drawing: its layers, colours, line widths and fonts, and what is left out at a small scale.

use emath::{Pos2, Rect, Vec2, vec2};

use super::display_list::Font;
use super::figure::TEXT_WIDTH;
use super::scene::NOTE_LINE;
use super::symbol::Mark;
use super::{
    ANSWER_LINE, Anchor, Arrow, Dash, DisplayList, Figure, Ink, Link, Outline, Pen, Scene, Shape, Symbol, Wire,
};
use crate::model::text::rounded;
use crate::model::{Measure, NodeId};
use crate::results::Kind;

pub const ANSWER: Font = Font { size: 12.0, is_bold: false, room: TEXT_WIDTH + 16.0 };
const NAME: Font = Font { size: 13.0, is_bold: true, ..ANSWER };
const CAPTION: Font = Font { size: 11.5, ..ANSWER };
const FLOW: Font = Font { size: 10.5, ..ANSWER };
const NOTE: Font = Font { size: 13.0, is_bold: false, room: f32::INFINITY };
const SYMBOL_WIDTH: f32 = 1.6;
const LINK_WIDTH: f32 = 1.4;
const HIGHLIGHT: Pen = Pen { ink: Ink::Accent, width: 2.2, dash: Dash::Solid };
/// Below this scale, a symbol's inner lines would run together.
const LEAST_DETAIL: f32 = 0.28;
/// From this utilisation on, waits grow fast.
const HEAVY_LOAD: f64 = 0.9;

/// How much is written.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Detail {
    Symbols,
    Names,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Emphasis {
    /// The value to trust, in bold.
    Headline,
    Plain,
    /// A preview, or the answer to the model as it was a moment ago.
    Faint,
}

/// An answer as it is written on the drawing.
pub struct Reading {
    pub measure: Measure,
    pub kind: Kind,
    pub emphasis: Emphasis,
    pub text: String,
}

pub enum Label {
    Link(Link),
    Flow(Link, Reading),
    Node(NodeId, Reading),
}

/// What differs between views of one scene. The functions are asked only about what is seen, a node by its index.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    pub detail: Detail,
    pub symbol: Ink,
    pub link: Ink,
    pub selected: &'a [NodeId],
    pub hovered: Option<NodeId>,
    pub highlighted: &'a [Link],
    pub bottleneck: Option<NodeId>,
    /// For a node's bar.
    pub utilization: &'a dyn Fn(usize) -> Option<(f64, Kind, Emphasis)>,
    pub readings: &'a dyn Fn(usize) -> Vec<Reading>,
    pub flow: &'a dyn Fn(Link) -> Option<Reading>,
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
        bottleneck: None,
        utilization: &|_| None,
        readings: &|_| Vec::new(),
        flow: &|_| None,
    };

    fn is_highlighted(&self, figure: &Figure) -> bool {
        self.hovered == Some(figure.id) || self.selected.contains(&figure.id)
    }
}

pub fn answer_ink(kind: Kind, emphasis: Emphasis) -> Ink {
    match (emphasis, kind) {
        (Emphasis::Faint, _) => Ink::Faint,
        (_, Kind::Simulated) => Ink::Simulated,
        _ => Ink::Accent,
    }
}

impl DisplayList {
    pub fn network(&mut self, scene: &Scene, style: Style) {
        let visible = self.visible;
        let figures = || scene.figures.iter().enumerate().filter(|(_, figure)| figure.footprint.intersects(visible));
        let wires = || scene.wires.iter().filter(|wire| wire.bounds.expand(20.0).intersects(visible));
        for (figure, frame) in figures().filter_map(|(_, figure)| Some((figure, figure.frame?))) {
            self.region(frame, if style.is_highlighted(figure) { Ink::Accent } else { Ink::Link });
        }
        // Links share stretches, so the stronger are painted over the weaker.
        for (is_faded, ink) in [(true, Ink::Grid), (false, style.link)] {
            let layer = wires().filter(|wire| wire.is_faded == is_faded);
            layer.for_each(|wire| self.arrow(&wire.path, Pen::new(ink, LINK_WIDTH), wire.inhibits));
        }
        wires().filter(|wire| style.highlighted.contains(&wire.link())).for_each(|wire| self.highlight(wire));
        if style.detail == Detail::All && self.text_size(ANSWER).is_some() {
            wires().filter(|wire| !wire.is_faded).for_each(|wire| self.link_labels(wire, (style.flow)(wire.link())));
        }
        for note in scene.notes.iter().filter(|_| style.detail == Detail::All) {
            for (index, line) in note.lines.iter().enumerate() {
                let at = note.rect.min + vec2(0.0, (index as f32 + 0.5) * NOTE_LINE);
                self.text(at, Anchor::Start, line.trim_end(), NOTE, Ink::Weak);
            }
        }
        for (index, figure) in figures() {
            self.node(figure, style);
            self.answers(index, figure, style);
        }
    }

    fn region(&mut self, frame: Rect, ink: Ink) {
        // Only what is seen, since a line far beyond the screen would have very many dashes.
        let seen = frame.intersect(self.visible.expand(8.0 / self.transform.scaling));
        let corners = [seen.left_top(), seen.right_top(), seen.right_bottom(), seen.left_bottom(), seen.left_top()];
        self.rounded(seen, 0.0, ink, 0.06);
        let pen = Pen { dash: Dash::Dashed, ..self.pen(ink, 1.2) };
        self.shapes.push(Shape::Stroke(Outline::Open(self.spots(corners)), pen));
    }

    pub fn highlight(&mut self, wire: &Wire) {
        self.arrow(&wire.path, HIGHLIGHT, wire.inhibits);
    }

    pub fn arrow(&mut self, path: &[Pos2], pen: Pen, ends_in_ring: bool) {
        // The head stays large enough to show the direction.
        let scale = self.transform.scaling.max(0.4);
        let path: Vec<Pos2> = path.iter().map(|point| self.transform * *point).collect();
        let Some(arrow) = Arrow::along(&path, scale) else { return };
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
        if let Some(flow) = flow {
            let offset = match (wire.label.is_empty(), wire.is_upright_at(wire.label_at)) {
                (true, true) => 0.0,
                (true, false) => 10.0,
                (false, _) => 14.0,
            };
            let at = wire.label_at + vec2(0.0, if wire.is_overhead_at(wire.label_at) { -offset } else { offset });
            let rect = self.tag(at, &flow.text, FLOW, answer_ink(flow.kind, flow.emphasis));
            self.labels.extend(rect.map(|rect| (rect, Label::Flow(wire.link(), flow))));
        }
        let spot = Rect::from_center_size(self.transform * wire.label_at, Vec2::splat(10.0));
        let rect = self.tag(wire.label_at, &wire.label, CAPTION, Ink::Text).unwrap_or(spot);
        self.labels.push((rect, Label::Link(wire.link())));
    }

    /// Text on a link, with the link hidden behind it.
    fn tag(&mut self, at: Pos2, text: &str, font: Font, ink: Ink) -> Option<Rect> {
        let rect = self.text(at, Anchor::Middle, text, font, ink)?.expand2(vec2(3.0 * self.transform.scaling, 0.0));
        self.shapes.insert(self.shapes.len() - 1, Shape::Fill(Outline::Rounded(rect, 0.0), Ink::Canvas, 1.0));
        Some(rect)
    }

    fn node(&mut self, figure: &Figure, style: Style) {
        if style.bottleneck == Some(figure.id) {
            let opacity = if figure.is_faded { 0.06 } else { 0.22 };
            self.rounded(figure.symbol_rect().expand2(vec2(6.0, 3.0)), 12.0, Ink::Series(1), opacity);
        }
        let [ink, name, caption] = if figure.is_faded { [Ink::Faded; 3] } else { [style.symbol, Ink::Text, Ink::Weak] };
        let ink = if style.is_highlighted(figure) { Ink::Accent } else { ink };
        let (fill, name) = if style.selected.contains(&figure.id) { (Ink::Selected, ink) } else { (Ink::Paper, name) };
        self.symbol(&figure.symbol, figure.centre, ink, fill);
        if style.detail >= Detail::Names {
            self.text(figure.name_at, figure.anchor, &figure.name, NAME, name);
        }
        if style.detail == Detail::All {
            self.text(figure.caption_at, figure.anchor, &figure.caption, CAPTION, caption);
        }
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

    fn answers(&mut self, index: usize, figure: &Figure, style: Style) {
        let Some(mut at) = figure.answers_at.filter(|_| !figure.is_faded) else { return };
        if let Some(utilization) = (style.utilization)(index) {
            self.bar(figure, at, utilization);
            at.y += ANSWER_LINE + 1.0;
        }
        for reading in self.text_size(ANSWER).into_iter().flat_map(|_| (style.readings)(index)) {
            let font = Font { is_bold: reading.emphasis == Emphasis::Headline, ..ANSWER };
            let rect = self.text(at, figure.anchor, &reading.text, font, answer_ink(reading.kind, reading.emphasis));
            self.labels.extend(rect.map(|rect| (rect, Label::Node(figure.id, reading))));
            at.y += ANSWER_LINE;
        }
    }

    /// A utilisation, with its percentage beside it.
    fn bar(&mut self, figure: &Figure, at: Pos2, (load, kind, emphasis): (f64, Kind, Emphasis)) {
        let start = at + vec2(if figure.anchor == Anchor::Middle { -46.0 } else { 0.0 }, -3.0);
        let track = Rect::from_min_size(start, vec2(58.0, 6.0));
        let radius = if track.height() * self.transform.scaling < 4.0 { 0.0 } else { 3.0 };
        let (opacity, text_ink) = if emphasis == Emphasis::Faint { (0.28, Ink::Faded) } else { (1.0, Ink::Text) };
        let ink = if load >= HEAVY_LOAD { Ink::Error } else { answer_ink(kind, Emphasis::Plain) };
        self.rounded(track, radius, Ink::Grid, opacity);
        self.rounded(track.with_max_x(track.left() + track.width() * load.min(1.0) as f32), radius, ink, opacity);
        if self.text_size(CAPTION).is_some() {
            let digits = if (0.995..1.0).contains(&load) { 4 } else { 2 };
            let text =
                format!("{}{}%", if kind == Kind::Approximate { "≈" } else { "" }, rounded(100.0 * load, digits));
            let rect = self.text(track.right_center() + vec2(6.0, 0.0), Anchor::Start, &text, CAPTION, text_ink);
            let label = Label::Node(figure.id, Reading { measure: Measure::Utilization, kind, emphasis, text });
            self.labels.extend(rect.map(|rect| (rect.union(self.transform * track), label)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_out_of_sight_or_too_small_is_left_out() {
        let model = crate::files::parse(include_str!("../../sample_models/single_queue.ron")).unwrap();
        let scene = Scene::new(&model.network, None);
        let server = scene.figures.iter().find(|figure| figure.name == "Server").unwrap();
        let names = |zoom: f32, visible: Rect| {
            let mut list = DisplayList::new(emath::TSTransform::from_scaling(zoom), visible);
            list.network(&scene, Style { detail: Detail::Names, ..Style::PLAIN });
            list.shapes.iter().filter(|shape| matches!(shape, Shape::Text(_))).count()
        };
        assert_eq!([names(1.0, Rect::EVERYTHING), names(1.0, server.symbol_rect())], [3, 1]);
        assert_eq!(names(0.3, Rect::EVERYTHING), 0);
    }
}
