//! Saving or copying something from any view. The bytes are made on a worker, and the workbench then asks for the file.

use std::sync::{Arc, Mutex};

use eframe::egui::{ColorImage, Context, Id, Ui};

use crate::app::worker::Worker;
use crate::files::figure::{Format, Page};

/// A file's extension and content. Work for the clipboard reports nothing.
type Making = Arc<Mutex<Worker<(&'static str, Vec<u8>)>>>;

fn key() -> Id {
    Id::unique("export")
}

fn keep(context: &Context, worker: Worker<(&'static str, Vec<u8>)>) {
    context.data_mut(|data| data.insert_temp::<Making>(key(), Arc::new(Mutex::new(worker))));
}

/// Asks the user where to save what `make` gives.
pub fn offer(context: &Context, extension: &'static str, make: impl FnOnce() -> Vec<u8> + Send + 'static) {
    keep(context, Worker::start(context, move |reporter| reporter.send((extension, make()))));
}

/// What was offered, once it is made.
pub fn ready(context: &Context) -> Option<Result<(&'static str, Vec<u8>), String>> {
    context.data(|data| data.get_temp::<Making>(key()))?.lock().ok()?.next()
}

/// A menu's items to save a figure in each format, and to copy it as a picture.
pub fn page_items(ui: &mut Ui, page: impl Fn() -> Page) {
    for format in Format::ALL {
        if ui.button(format!("Save as {}…", format.extension().to_uppercase())).clicked() {
            let page = page();
            offer(ui.ctx(), format.extension(), move || page.encode(format));
        }
    }
    if ui.button("Copy the picture").clicked() {
        let (page, context) = (page(), ui.ctx().clone());
        let copy = move |_: &_| {
            let pixels = page.pixels();
            let size = [pixels.width(), pixels.height()].map(|side| side as usize);
            context.copy_image(ColorImage::from_rgba_premultiplied(size, pixels.data()));
        };
        keep(ui.ctx(), Worker::start(ui.ctx(), copy));
    }
}
