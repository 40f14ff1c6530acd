//! The window. It edits a `Network`, and asks `study` about it on worker threads.

// What the panels share. None of it imports a panel.
mod answers;
mod command;
mod computed;
mod document;
mod inquiry;
mod pending;
mod remedy;
mod selection;
mod theme;
mod widgets;
mod worker;

// The panels. None imports another, except that the wizard is built of the tables.
mod bottlenecks;
mod classroom;
mod editor;
mod exercise;
mod gallery;
mod inspector;
mod manual;
mod plan;
mod results;
mod tables;
mod what_if;
mod wizard;
mod workload;

// One open model with its panels, and the window around all of those.
mod desk;
mod workbench;

use std::path::PathBuf;

use eframe::egui::ViewportBuilder;

use workbench::{Picker, Workbench};

/// With the windowing library's reason.
#[derive(Debug, thiserror::Error)]
#[error(
    "The window can't be opened: {0}\nIt needs a display and OpenGL; software rendering is enough. The commands in `kendall --help` work without either."
)]
pub struct NoWindow(String);

/// Opens the window, and returns when the user closes it.
pub fn run(file: Option<PathBuf>) -> Result<(), NoWindow> {
    let options = eframe::NativeOptions {
        // OpenGL has a software renderer nearly everywhere, so no GPU is needed.
        renderer: eframe::Renderer::Glow,
        viewport: ViewportBuilder::default()
            .with_title("Kendall")
            .with_app_id("kendall")
            .with_icon(eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png")).unwrap_or_default())
            .with_inner_size([1280.0, 720.0])
            .with_min_inner_size([900.0, 560.0]),
        ..Default::default()
    };
    let create = |context: &eframe::CreationContext| {
        let mut workbench = Workbench::new(context, Picker::Desktop);
        eframe::storage_dir("kendall").inspect(|folder| workbench.recover(&folder.join("recovery")));
        if let Some(file) = file {
            workbench.open(&context.egui_ctx, file);
        }
        Ok(Box::new(workbench) as Box<dyn eframe::App>)
    };
    // What comes before the last colon is a place in the windowing library's source.
    let reason = |error: eframe::Error| error.to_string().rsplit(": ").next().unwrap_or_default().to_owned();
    eframe::run_native("kendall", options, Box::new(create)).map_err(|error| NoWindow(reason(error)))
}

/// The window on a file, for the benchmark to drive without a display.
pub fn headless(context: &eframe::CreationContext, file: PathBuf) -> impl eframe::App + use<> {
    let mut workbench = Workbench::new(context, Picker::BuiltIn);
    workbench.open(&context.egui_ctx, file);
    workbench
}

#[cfg(test)]
mod tests;
