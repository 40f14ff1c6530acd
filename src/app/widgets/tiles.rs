//! The parts of a page of findings: headline numbers, tables, warnings, and rows of plots.

use eframe::egui::{Align, Frame, Grid, Label, Layout, Margin, RichText, Role, Ui, UiBuilder, WidgetInfo};

use super::Figure;
use crate::app::theme::{self, Tokens};
use crate::files::figure::Plot;
use crate::model::text::rounded;

/// A number as a page shows it.
pub fn short(value: f64) -> String {
    if value.is_nan() { "none".to_owned() } else { rounded(value, 4) }
}

/// Each with its name, its value and its explanation.
pub fn tiles(ui: &mut Ui, tiles: &[(&str, String, &str)]) {
    let frame = Frame::new().fill(Tokens::of(ui).canvas).corner_radius(6).inner_margin(Margin::symmetric(10, 6));
    ui.columns(tiles.len(), |columns| {
        for (ui, (name, value, help)) in columns.iter_mut().zip(tiles) {
            let tile = frame.show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.spacing_mut().item_spacing.y = 0.0;
                ui.add(Label::new(RichText::new(*name).small().weak()).truncate().selectable(false));
                let size = if tiles.len() > 7 { 14.0 } else { 17.0 };
                ui.add(Label::new(RichText::new(value).font(theme::bold(size))).truncate());
            });
            tile.response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {value}")));
            if !help.is_empty() {
                tile.response.on_hover_text(*help);
            }
        }
    });
}

/// `rows` adds the cells below the headings, and ends each row.
pub fn table<S: AsRef<str>>(
    ui: &mut Ui,
    name: &str,
    headings: impl IntoIterator<Item = S>,
    rows: impl FnOnce(&mut Ui),
) {
    Grid::new(name).striped(true).spacing([18.0, 2.0]).min_row_height(20.0).min_col_width(12.0).show(ui, |ui| {
        for heading in headings {
            ui.add(Label::new(RichText::new(heading.as_ref()).font(theme::bold(12.0)).weak()).extend());
        }
        ui.end_row();
        rows(ui);
    });
}

/// A table of texts, whose first line is its headings.
pub fn lines(ui: &mut Ui, name: &str, mut lines: Vec<Vec<String>>) {
    table(ui, name, lines.remove(0), |ui| lines.into_iter().for_each(|line| cells(ui, line)));
}

/// Ends the row too.
pub fn cells(ui: &mut Ui, texts: impl IntoIterator<Item = String>) {
    for text in texts {
        ui.add(Label::new(text).extend());
    }
    ui.end_row();
}

/// A line with a warning sign, and room at its right for a remedy.
pub fn warning<T>(ui: &mut Ui, text: &str, remedy: impl FnOnce(&mut Ui) -> T) -> T {
    let color = Tokens::of(ui).warning;
    let frame = Frame::new().fill(color.gamma_multiply(0.1)).corner_radius(6).inner_margin(Margin::symmetric(10, 3));
    let line = |ui: &mut Ui| {
        let outcome = remedy(ui);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.colored_label(color, "⚠");
            ui.add(Label::new(text).wrap());
        });
        outcome
    };
    frame.show(ui, |ui| ui.horizontal(|ui| super::from_right(ui, line)).inner).inner
}

/// Fills the space that is left with rows of plots.
pub fn plots(ui: &mut Ui, rows: &[&[Plot]]) {
    let height = (ui.available_height() / rows.len() as f32 - ui.spacing().item_spacing.y).max(130.0);
    for row in rows {
        side_by_side(ui, row.len(), |columns| {
            columns.iter_mut().zip(*row).for_each(|(ui, plot)| _ = Figure::new(plot).height(height).show(ui));
        });
    }
}

/// Unlike egui's columns, these leave room between them, and end above a panel at the bottom.
pub fn side_by_side(ui: &mut Ui, count: usize, fill: impl FnOnce(&mut [Ui])) {
    in_proportion(ui, &vec![1.0; count], fill);
}

/// The same for columns whose widths are in the ratio of the `weights`.
pub fn in_proportion(ui: &mut Ui, weights: &[f32], fill: impl FnOnce(&mut [Ui])) {
    const GAP: f32 = 20.0;
    let area = ui.available_rect_before_wrap();
    let (unit, mut next) = ((area.width() + GAP) / weights.iter().sum::<f32>(), area.left());
    let column = |(index, weight): (usize, &f32)| {
        let left = next;
        next += unit * weight;
        ui.new_child(UiBuilder::new().id_salt(index).max_rect(area.with_min_x(left).with_max_x(next - GAP)))
    };
    let mut columns: Vec<Ui> = weights.iter().enumerate().map(column).collect();
    fill(&mut columns);
    let bottom = columns.iter().map(|column| column.min_rect().bottom()).fold(area.top(), f32::max);
    ui.advance_cursor_after_rect(area.with_max_y(bottom));
}

pub fn halves(ui: &mut Ui, fill: impl FnOnce(&mut Ui, &mut Ui)) {
    side_by_side(ui, 2, |columns| {
        if let [left, right] = columns {
            fill(left, right);
        }
    });
}
