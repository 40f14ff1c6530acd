//! A table to read, with a menu that saves or copies it.

use eframe::egui::{Align2, Rect, RichText, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};

use super::export;
use crate::app::theme::{self, Tokens};
use crate::files::figure::font;

const LINE: f32 = 22.0;
const GAP: f32 = 18.0;
const WIDEST: f32 = 240.0;
/// A name is not squeezed below this.
const NARROWEST: f32 = 60.0;
const SIZE: f32 = 12.5;

pub struct Listing<'a> {
    pub title: &'a str,
    /// The first is the heading.
    pub lines: &'a [Vec<String>],
    /// The columns after these are numbers.
    pub text_columns: usize,
    /// From 0, the heading aside.
    pub marked: Option<usize>,
}

impl Listing<'_> {
    /// With its title, and without scrolling.
    pub fn height(lines: usize) -> f32 {
        (lines + 2) as f32 * LINE
    }

    /// Of each column, if none is squeezed.
    pub fn widths(lines: &[Vec<String>]) -> Vec<f32> {
        let width = |column: usize| {
            let cells = lines.iter().filter_map(|line| line.get(column));
            cells.map(|cell| font::width(cell, SIZE, true)).fold(0.0, f32::max).min(WIDEST) + GAP
        };
        (0..lines.first().map_or(0, Vec::len)).map(width).collect()
    }

    /// `exported` gives its lines with the numbers in full. Tells which line was clicked.
    pub fn show(self, ui: &mut Ui, exported: impl Fn() -> Vec<Vec<String>>) -> Option<usize> {
        ui.horizontal(|ui| {
            ui.label(RichText::new(self.title).font(theme::bold(13.0)));
            super::from_right(ui, |ui| export::table_button(ui, self.title, exported));
        });
        let (heading, body) = self.lines.split_first()?;
        let mut widths = Self::widths(self.lines);
        // Names give way before numbers do.
        let (names, all) = (widths[..self.text_columns].iter().sum::<f32>(), widths.iter().sum::<f32>());
        let squeeze = (1.0 - (all - ui.available_width()) / names).clamp(0.3, 1.0);
        widths[..self.text_columns].iter_mut().for_each(|width| *width = (*width * squeeze).max(width.min(NARROWEST)));

        let scope = ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let (rect, _) = ui.allocate_exact_size(vec2(widths.iter().sum(), LINE), Sense::hover());
            self.paint(ui, rect, heading, &widths, true);
            let lines = |ui: &mut Ui, shown: std::ops::Range<usize>| {
                shown.filter(|index| self.line(ui, &body[*index], &widths, self.marked == Some(*index))).last()
            };
            let area = ScrollArea::vertical().min_scrolled_height(8.0 * LINE).id_salt(self.title);
            area.auto_shrink([false, true]).show_rows(ui, LINE, body.len(), lines).inner
        });
        scope.inner
    }

    fn line(&self, ui: &mut Ui, cells: &[String], widths: &[f32], is_marked: bool) -> bool {
        let (rect, response) = ui.allocate_exact_size(vec2(widths.iter().sum(), LINE), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Row, true, is_marked, cells.join(", ")));
        if is_marked || response.hovered() || response.has_focus() {
            ui.painter().rect_filled(rect, 3, if is_marked { Tokens::of(ui).selected } else { Tokens::of(ui).well });
        }
        self.paint(ui, rect, cells, widths, false);
        response.clicked()
    }

    fn paint(&self, ui: &Ui, rect: Rect, cells: &[String], widths: &[f32], is_heading: bool) {
        let (tokens, mut left) = (Tokens::of(ui), rect.left());
        for (column, (cell, width)) in cells.iter().zip(widths).enumerate() {
            let text = super::fitted(ui.painter(), cell, theme::regular(SIZE), width - 6.0, 1);
            let (align, x) = if column < self.text_columns {
                (Align2::LEFT_CENTER, left + 4.0)
            } else {
                (Align2::RIGHT_CENTER, left + width - 4.0)
            };
            let place = align.anchor_size(pos2(x, rect.center().y), text.size());
            ui.painter().galley(place.min, text, if is_heading { tokens.weak } else { tokens.text });
            left += width;
        }
        ui.painter().hline(rect.x_range(), rect.bottom(), (1.0, if is_heading { tokens.border } else { tokens.well }));
    }
}
