//! The blocks of a page of the manual, on the screen.

use std::collections::HashMap;

use eframe::egui::text::LayoutJob;
use eframe::egui::{
    Align, ColorImage, CursorIcon, FontId, Frame, Image, Label, RichText, ScrollArea, Sense, TextFormat, TextureHandle,
    TextureOptions, Ui, UiBuilder, vec2,
};

use super::text::{Block, Run, plain};
use crate::app::theme::{self, Tokens};

const SIZE: f32 = 14.0;
const INDENT: f32 = 22.0;
const CELL_GAP: f32 = 14.0;

/// By file.
pub type Pictures = HashMap<String, Option<TextureHandle>>;

/// Gives the link that was clicked.
pub fn block(ui: &mut Ui, block: &Block, pictures: &mut Pictures) -> Option<String> {
    match block {
        Block::Heading { level, title } => {
            ui.add_space(if *level > 1 { 12.0 } else { 0.0 });
            ui.label(RichText::new(title).font(theme::bold([24.0, 18.0, 15.0][(*level).min(3) - 1])));
        }
        Block::Paragraph { depth, marker, runs } => {
            let area = ui.available_rect_before_wrap();
            let area = area.with_min_x(area.left() + INDENT * *depth as f32);
            let (corner, align) = (area.left_top() - vec2(7.0, 0.0), eframe::egui::Align2::RIGHT_TOP);
            ui.painter().text(corner, align, marker, theme::regular(SIZE), Tokens::of(ui).weak);
            return ui.scope_builder(UiBuilder::new().max_rect(area), |ui| text(ui, runs, false)).inner;
        }
        Block::Code(code) => {
            Frame::new().fill(Tokens::of(ui).well).corner_radius(6).inner_margin(10).show(ui, |ui| {
                let label =
                    Label::new(RichText::new(code).font(FontId::monospace(SIZE - 2.0))).extend().selectable(true);
                ScrollArea::horizontal().auto_shrink([false, true]).show(ui, |ui| ui.add(label));
            });
        }
        Block::Table(rows) => return table(ui, rows),
        Block::Picture { file, description } => {
            let fits = |image: &ColorImage| image.width().max(image.height()) <= ui.input(|it| it.max_texture_side);
            let load = || Some(ui.ctx().load_texture(file, picture(file).filter(fits)?, TextureOptions::LINEAR));
            if let Some(texture) = pictures.entry(file.clone()).or_insert_with(load) {
                ui.add(Image::new(&*texture).max_width(ui.available_width()).corner_radius(4).alt_text(description));
            }
        }
    }
    None
}

pub fn picture(file: &str) -> Option<ColorImage> {
    let (_, bytes) = super::PICTURES.iter().find(|(name, _)| *name == file)?;
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::ALPHA | png::Transformations::STRIP_16);
    let mut reader = decoder.read_info().ok()?;
    let mut pixels = vec![0; reader.output_buffer_size()?];
    let info = reader.next_frame(&mut pixels).ok().filter(|info| info.color_type == png::ColorType::Rgba)?;
    Some(ColorImage::from_rgba_unmultiplied([info.width, info.height].map(|side| side as usize), &pixels))
}

fn text(ui: &mut Ui, runs: &[Run], is_heading: bool) -> Option<String> {
    let (tokens, mut job) = (Tokens::of(ui), LayoutJob::default());
    let link = |run: &Run| run.link.clone().filter(|link| !link.starts_with("../"));
    for run in runs {
        let font_id = match run {
            Run { is_code: true, .. } => FontId::monospace(SIZE - 1.0),
            _ if is_heading || run.is_strong => theme::bold(SIZE),
            _ => theme::regular(SIZE),
        };
        let color = if link(run).is_some() { tokens.accent } else { tokens.text };
        let (italics, line_height) = (run.is_emphasised, Some(1.45 * SIZE));
        job.append(
            &run.text,
            0.0,
            TextFormat { font_id, color, italics, line_height, valign: Align::Center, ..Default::default() },
        );
    }
    job.wrap.max_width = ui.available_width();
    let galley = ui.painter().layout_job(job);
    let response = ui.add(Label::new(galley.clone()).sense(Sense::CLICK).selectable(true));
    let at = galley.cursor_from_pos(response.hover_pos()? - response.rect.min).index;
    let mut letters = runs.iter().flat_map(|run| run.text.chars().map(move |_| run));
    let hovered = letters.nth(at.into()).and_then(link)?;
    response.on_hover_cursor(CursorIcon::PointingHand).clicked().then_some(hovered)
}

/// A column is wider for longer texts, and has room for its longest word if that can be had.
fn table(ui: &mut Ui, rows: &[Vec<Vec<Run>>]) -> Option<String> {
    let weight = |column: usize| {
        let texts = Vec::from_iter(rows.iter().filter_map(|row| row.get(column)).map(|cell| plain(cell)));
        let longest_word =
            texts.iter().flat_map(|text| text.split(' ')).map(|word| word.chars().count()).max().unwrap_or(0);
        let longest = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
        (longest_word as f32 * 1.3).max((longest as f32).min(6.0 * (longest as f32).sqrt())) + 2.0
    };
    let weights = Vec::from_iter((0..rows[0].len()).map(weight));
    let (unit, mut clicked) = ((ui.available_width() / weights.iter().sum::<f32>()).min(10.0), None);
    ui.spacing_mut().item_spacing.y = 4.0;
    for (index, row) in rows.iter().enumerate() {
        let (mut area, mut used) = (ui.available_rect_before_wrap(), eframe::egui::Rect::NOTHING);
        for (cell, weight) in row.iter().zip(&weights) {
            let mut inner =
                ui.new_child(UiBuilder::new().max_rect(area.with_max_x(area.left() + unit * weight - CELL_GAP)));
            clicked = text(&mut inner, cell, index == 0).or(clicked);
            used |= inner.min_rect().with_max_x(area.left() + unit * weight);
            area.min.x += unit * weight;
        }
        ui.painter().hline(used.x_range(), used.bottom() + 2.0, (1.0, Tokens::of(ui).border));
        ui.advance_cursor_after_rect(used);
    }
    clicked
}
