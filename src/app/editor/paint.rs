//! Putting symbols, links and their text on the screen.

use eframe::egui::{Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, Vec2, pos2, vec2};

use super::camera::Camera;
use super::scene::{Figure, Scene, TEXT_WIDTH, Wire};
use super::symbol::{Mark, Symbol};
use crate::app::theme::{self, Tokens};
use crate::app::widgets;

/// Smaller text can't be read, and is left out.
const LEAST_TEXT: f32 = 6.0;
const CORNER_RADIUS: f32 = 8.0;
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

    /// Centred on a point of the drawing. Gives the room that it takes on the screen, unless it is too small to show.
    pub fn text(self, at: Pos2, text: &str, font: FontId, color: Color32) -> Option<Rect> {
        let font = scaled(font, self.camera.zoom).filter(|_| !text.is_empty())?;
        let galley = widgets::fitted(self.painter, text, font, (TEXT_WIDTH + 8.0) * self.camera.zoom, 1);
        let rect = Rect::from_center_size(self.camera.to_screen(at), galley.size());
        self.painter.galley(rect.min, galley, color);
        Some(rect)
    }

    pub fn figure(self, figure: &Figure, ink: Color32, paper: Color32) {
        let axes = vec2(figure.heading.x, 1.0) * self.camera.zoom;
        symbol(self.painter, &figure.symbol, self.camera.to_screen(figure.centre), axes, ink, paper);
    }

    pub fn wire(self, wire: &Wire, color: Color32, width: f32) {
        let path: Vec<Pos2> = wire.path.iter().map(|point| self.camera.to_screen(*point)).collect();
        self.arrow(&path, color, width);
    }

    /// Along points of the screen, with rounded corners and a head.
    pub fn arrow(self, path: &[Pos2], color: Color32, width: f32) {
        let [.., before, tip] = *path else { return };
        let scale = self.camera.zoom.max(0.4);
        let along = (tip - before).normalized();
        let base = tip - along * 9.0 * scale;
        let mut line = vec![path[0]];
        for corner in path.windows(3) {
            let (back, on) = (corner[0] - corner[1], corner[2] - corner[1]);
            let radius = (CORNER_RADIUS * self.camera.zoom).min(back.length() / 2.0).min(on.length() / 2.0);
            let bend = |share: f32| {
                corner[1] + (back.normalized() * (1.0 - share).powi(2) + on.normalized() * share.powi(2)) * radius
            };
            line.extend([0.0, 0.25, 0.5, 0.75, 1.0].map(bend));
        }
        line.push(base);
        line.dedup();
        self.painter.line(line, Stroke::new((width * scale).max(1.0), color));
        let wing = along.rot90() * 4.2 * scale;
        self.painter.add(Shape::convex_polygon(vec![tip, base + wing, base - wing], color, Stroke::NONE));
    }

    /// Text on a link, with the link hidden behind it.
    pub fn tag(self, at: Pos2, text: &str, color: Color32) -> Option<Rect> {
        let backing = self.painter.add(Shape::Noop);
        let rect = self.text(at, text, theme::regular(11.5), color)?.expand2(vec2(4.0, 1.0) * self.camera.zoom);
        self.painter.set(backing, Shape::rect_filled(rect, 4, self.tokens.canvas));
        Some(rect)
    }
}

/// In steps of half a point, so that zooming doesn't fill the font atlas with sizes.
fn scaled(mut font: FontId, zoom: f32) -> Option<FontId> {
    font.size = (font.size * zoom * 2.0).round() / 2.0;
    (font.size >= LEAST_TEXT).then_some(font)
}

/// `axes` scales it, and mirrors it if negative.
pub fn symbol(painter: &Painter, symbol: &Symbol, centre: Pos2, axes: Vec2, ink: Color32, paper: Color32) {
    let place = |point: &Pos2| centre + point.to_vec2() * axes;
    let all = |points: &[Pos2]| points.iter().map(place).collect::<Vec<Pos2>>();
    let stroke = Stroke::new((1.6 * axes.y).max(1.0), ink);
    for mark in &symbol.marks {
        match mark {
            Mark::Body(corners) => painter.add(Shape::convex_polygon(all(corners), paper, stroke)),
            Mark::Solid(corners) => painter.add(Shape::convex_polygon(all(corners), ink, Stroke::NONE)),
            Mark::Ring(at, radius) => painter.circle(place(at), radius * axes.y - stroke.width, paper, stroke),
            Mark::Dot(at, radius) => painter.circle_filled(place(at), radius * axes.y, ink),
            Mark::Line(points) => painter.line(all(points), stroke),
            Mark::Text(at, text) => {
                if let Some(font) = scaled(theme::bold(if text.len() > 4 { 10.0 } else { 12.0 }), axes.y) {
                    painter.text(place(at), eframe::egui::Align2::CENTER_CENTER, text, font, ink);
                }
                continue;
            }
        };
    }
}

/// The symbols and links alone, fitted into `room`.
pub fn paint_thumbnail(painter: &Painter, scene: &Scene, room: Rect, tokens: &'static Tokens) {
    let symbols = scene.figures.iter().map(|figure| Rect::from_center_size(figure.centre, 2.0 * figure.symbol.reach));
    let bounds = symbols.chain(scene.wires.iter().map(|wire| wire.bounds)).fold(Rect::NOTHING, Rect::union);
    let mut camera = Camera::new(true);
    camera.screen = room;
    camera
        .fit(bounds.union(Rect::from_center_size(pos2(bounds.center().x, bounds.center().y), room.size() * 1.6)), room);
    let pen = Pen { painter, camera, tokens };
    scene.wires.iter().for_each(|wire| pen.wire(wire, tokens.link, 1.4));
    scene.figures.iter().for_each(|figure| pen.figure(figure, tokens.accent, tokens.panel));
}
