//! Which part of the drawing is on the screen. Shapes are placed point by point, so text stays crisp at any zoom.

use eframe::egui::emath::TSTransform;
use eframe::egui::{CursorIcon, Key, Painter, PointerButton, Pos2, Rect, Response, Ui, Vec2, pos2, vec2};

use crate::app::theme::Tokens;
use crate::app::widgets;
use crate::drawing::{Detail, DisplayList, Ink, Label, Scene, Style};
use crate::model::NodeId;

const LEAST_ZOOM: f32 = 0.02;
const MOST_ZOOM: f32 = 4.0;

#[derive(Clone, Copy)]
pub struct Camera {
    pub screen: Rect,
    /// The point of the drawing that is in the middle of the screen.
    target: Pos2,
    pub zoom: f32,
    /// Keep the whole drawing in view, until the user moves something.
    pub fits: bool,
    /// A node to bring into view.
    pub wanted: Option<NodeId>,
    /// A small drawing is enlarged no further than this.
    most_fitted_zoom: f32,
}

impl Camera {
    pub fn new(fits: bool) -> Self {
        Self { screen: Rect::ZERO, target: pos2(260.0, 10.0), zoom: 1.0, fits, wanted: None, most_fitted_zoom: 1.3 }
    }

    /// For a drawing that is to be read from afar.
    pub fn filling() -> Self {
        Self { most_fitted_zoom: 2.2, ..Self::new(true) }
    }

    pub fn to_screen(self, point: Pos2) -> Pos2 {
        self.screen.center() + (point - self.target) * self.zoom
    }

    pub fn rect_to_screen(self, rect: Rect) -> Rect {
        Rect::from_min_max(self.to_screen(rect.min), self.to_screen(rect.max))
    }

    pub fn to_drawing(self, point: Pos2) -> Pos2 {
        self.target + (point - self.screen.center()) / self.zoom
    }

    pub fn visible(self) -> Rect {
        Rect::from_center_size(self.target, self.screen.size() / self.zoom)
    }

    /// Paints what `draw` adds to the list, and gives the texts that can be pointed at.
    pub fn paint(self, painter: &Painter, tokens: &Tokens, draw: impl FnOnce(&mut DisplayList)) -> Vec<(Rect, Label)> {
        let transform = TSTransform::new(self.to_screen(Pos2::ZERO).to_vec2(), self.zoom);
        let mut list = DisplayList::new(transform, self.visible());
        draw(&mut list);
        widgets::paint_shapes(painter, tokens, list.shapes);
        list.labels
    }

    /// Shows all of `bounds` in `room`, a part of the screen.
    pub fn fit(&mut self, bounds: Rect, room: Rect) {
        if bounds.is_positive() && room.is_positive() {
            self.zoom = (room.size() / bounds.size()).min_elem().clamp(LEAST_ZOOM, self.most_fitted_zoom);
            self.target = bounds.center() - (room.center() - self.screen.center()) / self.zoom;
        }
    }

    /// Pans just far enough.
    pub fn bring_into_view(&mut self, rect: Rect) {
        let seen = self.visible().shrink2(vec2(12.0, 36.0) / self.zoom);
        self.target += (rect.min - seen.min).min(Vec2::ZERO) + (rect.max - seen.max).max(Vec2::ZERO);
    }

    /// When a panel is resized, the drawing stays where it is.
    pub fn resize(&mut self, screen: Rect) {
        if self.screen.is_positive() && !self.fits {
            self.pan(self.screen.center() - screen.center());
        }
        self.screen = screen;
    }

    /// Follows the wheel, pinches and drags over the canvas.
    pub fn navigate(&mut self, ui: &Ui, background: &Response) {
        if let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| ui.rect_contains_pointer(background.rect)) {
            let (scroll, zoom) = ui.input(|input| (input.translation_delta(), input.zoom_delta()));
            self.zoom_around(ui.ctx().multi_touch().map_or(pointer, |fingers| fingers.center_pos), zoom);
            self.pan(scroll);
        }
        self.pan_by_dragging(ui, background);
    }

    /// Tells whether this drag pans.
    pub fn pan_by_dragging(&mut self, ui: &Ui, response: &Response) -> bool {
        let pans = response.dragged()
            && (!response.dragged_by(PointerButton::Primary) || ui.input(|input| input.key_down(Key::Space)));
        if pans {
            self.pan(response.drag_delta());
            ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        }
        pans
    }

    pub fn pan(&mut self, on_screen: Vec2) {
        self.fits &= on_screen == Vec2::ZERO;
        self.target -= on_screen / self.zoom;
    }

    pub fn zoom_by(&mut self, factor: f32) {
        self.zoom_around(self.screen.center(), factor);
    }

    pub fn zoom_around(&mut self, pivot: Pos2, factor: f32) {
        self.fits &= factor == 1.0;
        let held = self.to_drawing(pivot);
        self.zoom = (self.zoom * factor).clamp(LEAST_ZOOM, MOST_ZOOM);
        self.target += held - self.to_drawing(pivot);
    }
}

/// The whole drawing, fitted into `room`.
pub fn paint_thumbnail(painter: &Painter, scene: &Scene, room: Rect, tokens: &Tokens, has_text: bool) {
    let (detail, bounds, most_fitted_zoom) =
        if has_text { (Detail::All, scene.bounds(), 1.0) } else { (Detail::Symbols, scene.bare_bounds(), 0.625) };
    let mut camera = Camera { screen: room, most_fitted_zoom, ..Camera::new(true) };
    camera.fit(bounds, room);
    camera.paint(painter, tokens, |list| list.network(scene, Style { detail, symbol: Ink::Accent, ..Style::PLAIN }));
}
