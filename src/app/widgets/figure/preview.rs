//! The dialog that exports a figure at a chosen size, with a preview of the page.

use eframe::egui::{
    Color32, Id, Rect, Role, Sense, StrokeKind, TextureHandle, TextureOptions, Ui, Vec2, WidgetInfo, pos2, vec2,
};

use super::{FIELDS_WIDTH, settings};
use crate::app::theme::Tokens;
use crate::app::widgets::{self, Entry, EntryError, dialog, export};
use crate::files::figure::{Format, Page, Plot};
use crate::model::text::rounded;
use crate::model::{FigureSettings, FontSize, PageSize};

const PREVIEW: Vec2 = vec2(680.0, 420.0);

/// The picture of a page, with the SVG by which a change is noticed.
#[derive(Clone)]
struct Picture(String, TextureHandle);

/// The labels are those of the plot at `position`. It tells whether the dialog stays open.
pub fn show(ui: &Ui, plots: &[Plot], position: usize, settings: &mut FigureSettings) -> bool {
    let (id, room) = (Id::unique("figure dialog"), ui.ctx().content_rect().size());
    let size = PREVIEW.min(room - vec2(FIELDS_WIDTH + 90.0, 160.0)).max(Vec2::splat(100.0));
    let modal = dialog::modal(ui.ctx(), id).show(ui.ctx(), |ui| {
        ui.set_width(FIELDS_WIDTH + 16.0 + size.x + ui.spacing().item_spacing.x);
        ui.heading("Export the figure");
        ui.add_space(6.0);
        let page = Page::of_figure(plots, settings);
        ui.horizontal_top(|ui| {
            widgets::narrow(ui, FIELDS_WIDTH, |ui| {
                size_fields(ui, settings, &page, plots.len());
                let heading = format!("Labels of plot {} of {}", position + 1, plots.len());
                widgets::section(ui, if plots.len() > 1 { &heading } else { "Labels" });
                settings::fields(ui, &plots[position], position, settings);
            });
            ui.add_space(16.0);
            preview(ui, id, &page, size);
        });
        dialog::buttons(ui, |ui| {
            let mut is_done = false;
            for format in Format::ALL.into_iter().rev() {
                let label = export::save_label(format);
                if (if format == Format::Pdf { widgets::primary(ui, &label) } else { ui.button(label) }).clicked() {
                    export::save_page(ui.ctx(), page.clone(), format);
                    is_done = true;
                }
            }
            is_done | export::copy_button(ui, || page.clone()) | ui.button("Close").clicked()
        })
    });
    !modal.inner && !modal.should_close()
}

fn size_fields(ui: &mut Ui, settings: &mut FigureSettings, page: &Page, plots: usize) {
    let mut name = settings.size.to_string();
    let presets = PageSize::PRESETS.map(|(name, label, _)| (name.to_owned(), label, ""));
    let own = presets.iter().all(|(preset, ..)| *preset != name).then(|| (name.clone(), "Your own", ""));
    if widgets::choice_row(ui, ("Size", "What the figure is for."), &mut name, presets.into_iter().chain(own)) {
        settings.size = name.parse().unwrap_or_default();
    }
    let is_preset = |size: &PageSize| PageSize::PRESETS.iter().any(|(name, ..)| *name == size.to_string());
    let [width, height] = page.size.map(|side| rounded(f64::from(side) * 2.54 / 72.0, 3));
    let (name, hint) = ("Width × height", &format!("{width} x {height} cm"));
    widgets::row(ui, name, "In mm, cm, in, pt or px. With a width alone, the height follows.", |ui| {
        let spell = |size: &PageSize| if is_preset(size) { String::new() } else { size.to_string() };
        let refusal = |_| EntryError::Refused("write sides from 2 cm to 2 m, as in 16 x 9 cm.");
        let read = |text: &str| if text.is_empty() { Ok(PageSize::default()) } else { text.parse().map_err(refusal) };
        Entry { name, hint, suffix: "" }.show(ui, &mut settings.size, spell, read)
    });
    let (name, hint) = ("Type size", &settings.font(plots).to_string());
    widgets::row(ui, name, "It is made smaller only if the plots would not fit otherwise.", |ui| {
        let spell = |size: &Option<FontSize>| size.map(|size| f32::from(size).to_string()).unwrap_or_default();
        let refusal = |_| EntryError::Refused("give a number from 4 to 72.");
        let read = |text: &str| (!text.is_empty()).then(|| text.parse().map_err(refusal)).transpose();
        Entry { name, hint, suffix: "pt" }.show(ui, &mut settings.font_size, spell, read)
    });
}

fn preview(ui: &mut Ui, id: Id, page: &Page, size: Vec2) {
    let ((rect, response), tokens) = (ui.allocate_exact_size(size, Sense::hover()), Tokens::of(ui));
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, format!("Preview of {}", page.title)));
    let (scale, svg) = (((size - Vec2::splat(24.0)) / Vec2::from(page.size)).min_elem(), page.svg());
    let known = ui.data(|data| data.get_temp::<Picture>(id)).filter(|Picture(source, _)| *source == svg);
    let picture = known.unwrap_or_else(|| {
        let image = export::image(&page.pixels_at(scale * ui.pixels_per_point()));
        Picture(svg, ui.ctx().load_texture("preview", image, TextureOptions::LINEAR))
    });
    let pixels = picture.1.resolution_vec2() / ui.pixels_per_point();
    let paper = Rect::from_min_size((rect.center() - pixels / 2.0).round(), pixels);
    ui.painter().rect_filled(rect, 6, tokens.well);
    ui.painter().image(picture.1.id(), paper, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);
    ui.painter().rect_stroke(paper, 0, (1.0, tokens.border), StrokeKind::Outside);
    ui.data_mut(|data| data.insert_temp(id, picture));
}
