//! A small map of a large drawing, which shows the part that is in view and the load of every node.

use eframe::egui::emath::RectTransform;
use eframe::egui::{Align2, CursorIcon, Rect, Role, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2};

use super::Editor;
use crate::app::theme::Tokens;
use crate::app::widgets::figure::paint::color;
use crate::drawing::{Readings, load_ink};

const SIZE: Vec2 = vec2(170.0, 110.0);
const MARGIN: f32 = 7.0;
/// A smaller drawing is soon found again without one.
const LEAST_NODES: usize = 12;
/// More links than this would fill the map.
const MOST_LINKS: usize = 200;

impl Editor {
    /// In the lower right corner of `room`.
    pub(super) fn minimap(&mut self, ui: &mut Ui, room: Rect, readings: Option<Readings>) {
        let (bounds, id) = (self.scene.bounds(), ui.scope_id().with("minimap"));
        let is_needed = !self.camera.visible().contains_rect(bounds) || ui.ctx().is_being_dragged(id);
        if !self.shows_minimap || self.scene.figures.len() < LEAST_NODES || !is_needed {
            return;
        }
        let size = bounds.size() * (SIZE.min(room.size() / 2.5) / bounds.size()).min_elem();
        let card =
            Align2::RIGHT_BOTTOM.align_size_within_rect(size.max(Vec2::splat(30.0)) + Vec2::splat(2.0 * MARGIN), room);
        let to_map = RectTransform::from_to(bounds, Rect::from_center_size(card.center(), size));
        let response = ui.interact(card, id, Sense::CLICK | Sense::DRAG).on_hover_cursor(CursorIcon::Grab);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, "Minimap"));
        if let Some(pointer) = response.interact_pointer_pos() {
            let wanted = bounds.clamp(to_map.inverse() * pointer);
            self.camera.pan(self.camera.screen.center() - self.camera.to_screen(wanted));
        }

        let tokens = Tokens::of(ui);
        ui.painter().rect(card, 7, tokens.panel, Stroke::new(1.0, tokens.border), StrokeKind::Inside);
        let painter = ui.painter_at(card.shrink(2.0));
        for wire in self.scene.wires.iter().filter(|_| self.scene.wires.len() <= MOST_LINKS) {
            painter.line(wire.path.iter().map(|point| to_map * *point).collect(), Stroke::new(1.0, tokens.border));
        }
        for figure in self.scene.figures.iter().filter(|figure| figure.frame.is_none()) {
            let fill = match readings.and_then(|readings| readings.utilization(figure.id)) {
                _ if self.selection.nodes.first() == Some(&figure.id) => tokens.text,
                Some((load, reading)) => {
                    color(load_ink(load, &reading), tokens).gamma_multiply(0.35 + 0.65 * load.min(1.0) as f32)
                }
                None => tokens.link,
            };
            let symbol = to_map.transform_rect(figure.symbol_rect());
            painter.rect_filled(Rect::from_center_size(symbol.center(), symbol.size().max(Vec2::splat(2.0))), 0, fill);
        }
        let seen = to_map.transform_rect(self.camera.visible());
        painter.rect(seen, 2, tokens.accent.gamma_multiply(0.08), Stroke::new(1.2, tokens.accent), StrokeKind::Inside);
    }
}
