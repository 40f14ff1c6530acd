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

use workbench::{Picker, Workbench};

use crate::platform::window::{self, Copies, Failure};

/// Opens the window. On a desktop, it returns when the user closes it.
pub fn run(file: Option<PathBuf>) -> Result<(), Failure> {
    let create = |context: &eframe::CreationContext| {
        let mut workbench = Workbench::new(context, Picker::System);
        Copies::usual_place().inspect(|place| workbench.recover(place));
        if let Some(file) = file {
            workbench.open(&context.egui_ctx, file);
        }
        Box::new(workbench) as Box<dyn eframe::App>
    };
    window::run(create)
}

/// The window on a file, for the benchmark to drive without a display.
pub fn headless(context: &eframe::CreationContext, file: PathBuf) -> impl eframe::App + use<> {
    let mut workbench = Workbench::new(context, Picker::BuiltIn);
    workbench.open(&context.egui_ctx, file);
    workbench
}

#[cfg(test)]
mod tests;
