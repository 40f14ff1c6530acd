//! The window. It holds no queueing maths: it edits a `Network`, and asks `study` about it on worker threads.

mod actions;
mod answers;
mod bottlenecks;
mod browser;
mod classroom;
mod command;
mod desk;
mod dialogs;
mod document;
mod editor;
mod finder;
mod gallery;
mod inspector;
mod menus;
mod plan;
mod presentation;
mod prompts;
mod recovery;
mod results;
mod tables;
mod task;
mod theme;
mod traces;
mod typing;
mod what_if;
mod widgets;
mod wizard;
mod workbench;
mod worker;
mod workload;

use std::path::PathBuf;

use eframe::egui::ViewportBuilder;

use workbench::Workbench;

use crate::results::words;

/// Opens the window, and returns when the user closes it.
pub fn run(file: Option<PathBuf>) -> Result<(), String> {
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
        let mut workbench = Workbench::new(context, dialogs::Picker::Desktop);
        eframe::storage_dir("kendall").inspect(|folder| workbench.recover(&folder.join("recovery")));
        if let Some(file) = file {
            workbench.open(&context.egui_ctx, file);
        }
        Ok(Box::new(workbench) as Box<dyn eframe::App>)
    };
    eframe::run_native("kendall", options, Box::new(create)).map_err(|error| {
        // What comes before the last colon is a place in the windowing library's source.
        let error = error.to_string();
        let error = error.rsplit(": ").next().unwrap_or_default();
        format!(
            "The window can't be opened: {error}\nIt needs a display and OpenGL; software rendering is enough. \
             The commands in `kendall --help` work without either."
        )
    })
}

/// The window on a file, for the benchmark to drive without a display.
pub fn headless(context: &eframe::CreationContext, file: PathBuf) -> impl eframe::App + use<> {
    let mut workbench = Workbench::new(context, dialogs::Picker::BuiltIn);
    workbench.open(&context.egui_ctx, file);
    workbench
}

#[cfg(test)]
mod tests;
