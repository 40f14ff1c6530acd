//! Saving or copying something from any view. The bytes are made on another thread.

use eframe::egui::{ColorImage, Context, Popup, Ui};
use tiny_skia::Pixmap;

use super::dialog::{self, Purpose};
use crate::files::figure::{Format, Page};
use crate::files::report::delimited;
use crate::platform;

/// Asks the user where to save what `make` gives.
pub fn offer(context: &Context, extension: &'static str, make: impl FnOnce() -> Vec<u8> + Send + 'static) {
    let context = context.clone();
    platform::spawn(Box::new(move || {
        dialog::request(&context, Purpose::Export { extension, bytes: make() });
        context.request_repaint();
    }));
}

/// A menu's items to save a figure in each format, and to copy it as a picture.
pub fn page_items(ui: &mut Ui, page: impl Fn() -> Page) {
    for format in Format::ALL {
        if ui.button(save_label(format)).clicked() {
            save_page(ui.ctx(), page(), format);
        }
    }
    copy_button(ui, page);
}

pub fn save_label(format: Format) -> String {
    format!("Save as {}…", format.extension().to_uppercase())
}

pub fn save_page(context: &Context, page: Page, format: Format) {
    offer(context, format.extension(), move || page.encode(format));
}

/// Tells whether it was clicked.
pub fn copy_button(ui: &mut Ui, page: impl Fn() -> Page) -> bool {
    let is_clicked = ui.button("Copy the picture").clicked();
    if is_clicked {
        let (page, context) = (page(), ui.ctx().clone());
        platform::spawn(Box::new(move || {
            context.copy_image(image(&page.pixels()));
            context.request_repaint();
        }));
    }
    is_clicked
}

pub fn image(pixels: &Pixmap) -> ColorImage {
    ColorImage::from_rgba_premultiplied([pixels.width(), pixels.height()].map(|side| side as usize), pixels.data())
}

/// A menu's items to save and to copy a table.
pub fn table_items(ui: &mut Ui, lines: impl Fn() -> Vec<Vec<String>>) {
    if ui.button("Save the numbers as CSV…").clicked() {
        let lines = lines();
        offer(ui.ctx(), "csv", move || delimited(&lines, b',').into_bytes());
    }
    if ui.button("Copy the numbers").clicked() {
        ui.copy_text(delimited(&lines(), b'\t'));
    }
}

/// A button that opens those items.
pub fn table_button(ui: &mut Ui, title: &str, lines: impl Fn() -> Vec<Vec<String>>) {
    let button = ui.add(super::quiet(ui, "Export")).accessible_name(format!("Export {title}"));
    Popup::menu(&button).show(|ui| table_items(ui, lines));
}
