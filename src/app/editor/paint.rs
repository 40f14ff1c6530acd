//! Putting symbols, links and their text on the screen.

use eframe::egui::{Align, Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, vec2};

use super::camera::Camera;
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::drawing::{Arrow, Figure, Mark, NOTE_LINE, Scene, Symbol, TEXT_WIDTH, TextBox, Wire};

/// Smaller text can't be read, and is left out.
const LEAST_TEXT: f32 = 6.0;
/// Below this scale, a symbol's inner lines would run together.
const LEAST_DETAIL: f32 = 0.28;
const GRID_LINES: f32 = 40.0;
pub const FADED: f32 = 0.28;

#[derive(Clone, Copy)]
pub struct Pen<'a> {
    pub painter: &'a Painter,
    pub camera: Camera,
    pub tokens: &'static Tokens,
}

impl Pen<'_> {
    pub fn grid(self) {
        let step = GRID_LINES * self.camera.zoom;
        if step < 14.0 {
            return;
        }
        let (screen, stroke) = (self.camera.screen, Stroke::new(1.0, self.tokens.grid));
        let phase = self.camera.to_screen(Pos2::ZERO) - screen.min;
        let lines = |phase: f32, length: f32| {
            (0..=(length / step) as u32).map(move |line| phase.rem_euclid(step) + line as f32 * step)
        };
        for x in lines(phase.x, screen.width()) {
            self.painter.vline(screen.left() + x, screen.y_range(), stroke);
        }
        for y in lines(phase.y, screen.height()) {
            self.painter.hline(screen.x_range(), screen.top() + y, stroke);
        }
    }

    /// Whether the zoom leaves any text large enough to read.
    pub fn shows_text(self) -> bool {
        scaled(theme::regular(12.0), self.camera.zoom).is_some()
    }

    /// At a point of the drawing. Gives the room that it takes on the screen, unless it is too small to show.
    pub fn aligned(self, at: Pos2, align: Align, text: &str, font: FontId, color: Color32) -> Option<Rect> {
        let font = scaled(font, self.camera.zoom).filter(|_| !text.is_empty())?;
        let galley = widgets::fitted(self.painter, text, font, (TEXT_WIDTH + 16.0) * self.camera.zoom, 1);
        let rect = Align2([align, Align::Center]).anchor_size(self.camera.to_screen(at), galley.size());
        self.painter.galley(rect.min, galley, color);
        Some(rect)
    }

    pub fn figure(self, figure: &Figure, ink: Color32, paper: Color32) {
        symbol(self.painter, &figure.symbol, self.camera.to_screen(figure.centre), self.camera.zoom, ink, paper);
    }

    /// A node's name and caption.
    pub fn titles(self, figure: &Figure, color: Color32) {
        self.aligned(figure.name_at, figure.align, &figure.name, theme::bold(13.0), color);
        self.aligned(figure.caption_at, figure.align, &figure.caption, theme::regular(11.5), self.tokens.weak);
    }

    /// A region's outline.
    pub fn frame(self, figure: &Figure, color: Color32) {
        let Some(frame) = figure.frame.map(|frame| self.camera.rect_to_screen(frame)) else { return };
        self.painter.rect_filled(frame, 0, color.gamma_multiply(0.06));
        // Only what is on the screen, since a line far beyond it would have very many dashes.
        let seen = frame.intersect(self.camera.screen.expand(8.0));
        if seen.is_positive() {
            let corners = [seen.left_top(), seen.right_top(), seen.right_bottom(), seen.left_bottom(), seen.left_top()];
            self.painter.extend(Shape::dashed_line(&corners, Stroke::new(1.2, color), 6.0, 4.0));
        }
    }

    pub fn note(self, note: &TextBox) {
        let Some(font) = scaled(theme::regular(13.0), self.camera.zoom) else { return };
        for (index, line) in note.lines.iter().enumerate() {
            let corner = self.camera.to_screen(note.rect.min + vec2(0.0, index as f32 * NOTE_LINE));
            self.painter.text(corner, Align2::LEFT_TOP, line, font.clone(), self.tokens.weak);
        }
    }

    pub fn wire(self, wire: &Wire, color: Color32, width: f32) {
        let path: Vec<Pos2> = wire.path.iter().map(|point| self.camera.to_screen(*point)).collect();
        self.arrow(&path, color, width, wire.inhibits);
    }

    /// Along points of the screen.
    pub fn arrow(self, path: &[Pos2], color: Color32, width: f32, ends_in_ring: bool) {
        let scale = self.camera.zoom.max(0.4);
        let Some(arrow) = Arrow::along(path, scale) else { return };
        let stroke = Stroke::new((width * scale).max(1.0), color);
        if ends_in_ring {
            let (centre, radius) = arrow.ring();
            self.painter.circle(centre, radius - stroke.width, self.tokens.canvas, stroke);
        } else {
            self.painter.add(Shape::convex_polygon(arrow.head.into(), color, Stroke::NONE));
        }
        self.painter.line(arrow.line, stroke);
    }

    /// Text on a link, with the link hidden behind it.
    pub fn tag(self, at: Pos2, text: &str, font: FontId, color: Color32) -> Option<Rect> {
        let backing = (!text.is_empty()).then(|| self.painter.add(Shape::Noop))?;
        let rect = self.aligned(at, Align::Center, text, font, color)?.expand2(vec2(3.0, 0.0) * self.camera.zoom);
        self.painter.set(backing, Shape::rect_filled(rect, 0, self.tokens.canvas));
        Some(rect)
    }

    /// A sentence that is whole and readable at any zoom.
    pub fn warning(self, at: Pos2, text: &str) {
        let galley = self.painter.layout_no_wrap(text.to_owned(), theme::regular(12.0), self.tokens.error);
        let rect = Rect::from_center_size(self.camera.to_screen(at), galley.size());
        self.painter.rect_filled(rect.expand(4.0), 4, self.tokens.panel);
        self.painter.galley(rect.min, galley, self.tokens.error);
    }
}

/// In steps of half a point, so that zooming doesn't fill the font atlas with sizes.
fn scaled(mut font: FontId, zoom: f32) -> Option<FontId> {
    font.size = (font.size * zoom * 2.0).round() / 2.0;
    (font.size >= LEAST_TEXT).then_some(font)
}

pub fn symbol(painter: &Painter, symbol: &Symbol, centre: Pos2, scale: f32, ink: Color32, paper: Color32) {
    let place = |point: &Pos2| centre + point.to_vec2() * scale;
    let all = |points: &[Pos2]| points.iter().map(place).collect::<Vec<Pos2>>();
    let stroke = Stroke::new((1.6 * scale).max(1.0), ink);
    for mark in &symbol.marks {
        match mark {
            Mark::Body(corners) => painter.add(Shape::convex_polygon(all(corners), paper, stroke)),
            Mark::Solid(corners) => painter.add(Shape::convex_polygon(all(corners), ink, Stroke::NONE)),
            Mark::Ring(at, radius) => painter.circle(place(at), radius * scale - stroke.width, paper, stroke),
            Mark::Dot(at, radius) => painter.circle_filled(place(at), radius * scale, ink),
            Mark::Line(points) if points.len() == 2 && scale < LEAST_DETAIL => continue,
            Mark::Line(points) => painter.line(all(points), stroke),
            Mark::Text(at, text) => {
                if let Some(font) = scaled(theme::bold(if text.len() > 4 { 10.0 } else { 12.0 }), scale) {
                    painter.text(place(at), Align2::CENTER_CENTER, text, font, ink);
                }
                continue;
            }
        };
    }
}

/// The symbols and links, fitted into `room`.
pub fn paint_thumbnail(painter: &Painter, scene: &Scene, room: Rect, tokens: &'static Tokens, has_text: bool) {
    let room_of =
        |figure: &Figure| figure.frame.unwrap_or(Rect::from_center_size(figure.centre, 2.0 * figure.symbol.reach));
    let parts = scene.figures.iter().map(room_of).chain(scene.wires.iter().map(|wire| wire.bounds));
    let bounds = if has_text { scene.bounds() } else { parts.fold(Rect::NOTHING, Rect::union) };
    let mut camera = Camera::new(true);
    camera.screen = room;
    camera.fit(
        bounds.union(Rect::from_center_size(bounds.center(), room.size() * if has_text { 1.0 } else { 1.6 })),
        room,
    );
    let pen = Pen { painter, camera, tokens };
    scene.figures.iter().for_each(|figure| pen.frame(figure, tokens.link));
    scene.wires.iter().for_each(|wire| pen.wire(wire, tokens.link, 1.4));
    scene.figures.iter().for_each(|figure| pen.figure(figure, tokens.accent, tokens.panel));
    scene.figures.iter().filter(|_| has_text).for_each(|figure| pen.titles(figure, tokens.text));
}
