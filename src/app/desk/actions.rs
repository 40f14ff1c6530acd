//! The commands that act on one open model.

use std::sync::Arc;

use eframe::egui::Context;

use super::{Desk, View};
use crate::app::command::Command;
use crate::app::widgets::export;
use crate::files::figure::Format;
use crate::model::Network;
use crate::results::Results;

impl Desk {
    pub fn perform(&mut self, command: Command, context: &Context) {
        match (command, self.view) {
            (Command::Undo | Command::Redo, _) if self.can_undo_step(command == Command::Redo) => {
                self.workload.undo(command == Command::Redo)
            }
            (Command::Undo, _) => self.document.undo(),
            (Command::Redo, _) => self.document.redo(),
            (Command::Reveal, _) => self.answers.are_hidden ^= true,
            (Command::ExportSvg, _) => self.export_drawing(context, Format::Svg, true),
            (Command::ExportPng, _) => self.export_drawing(context, Format::Png, true),
            (Command::ExportPdf, _) => self.export_drawing(context, Format::Pdf, true),
            (Command::ExportBareSvg, _) => self.export_drawing(context, Format::Svg, false),
            (Command::ExportBarePng, _) => self.export_drawing(context, Format::Png, false),
            (Command::ExportBarePdf, _) => self.export_drawing(context, Format::Pdf, false),
            (Command::Simulate, View::WhatIf) => self.what_if.simulate(),
            (Command::Stop, View::WhatIf) => self.what_if.stop(),
            (Command::Stop, View::Bottlenecks) => self.bottlenecks.stop(),
            (Command::Simulate, view) => {
                // The answers are shown on the drawing.
                if matches!(view, View::Plan | View::Workload | View::Bottlenecks | View::Exercise) {
                    self.view = View::Draw;
                }
                self.answers.follows = true;
                self.answers.simulate(context, &self.document);
            }
            (Command::Stop, _) => {
                self.answers.stop();
                self.results.stop();
            }
            _ => self.editor.perform(command, &mut self.document.network, context),
        }
        // A command is a step of its own, even while a field has the keyboard.
        self.document.settle(None);
    }

    /// The model with its analytic and simulated answers as one.
    pub fn with_answers(&self) -> (Arc<Network>, Results) {
        let (analytic, simulated) = (&self.answers.analytic.results, &self.answers.simulated.results);
        let rows = [&analytic.rows[..], &simulated.rows].concat();
        (self.document.snapshot(), Results { rows, notes: self.answers.notes.clone(), ..simulated.clone() })
    }

    fn export_drawing(&mut self, context: &Context, format: Format, has_answers: bool) {
        let page = self.editor.page(&self.document, has_answers.then_some(&self.answers));
        export::offer(context, format.extension(), move || page.encode(format));
    }

    pub fn has_results(&self) -> bool {
        match self.view {
            View::WhatIf => self.what_if.has_results(),
            View::Bottlenecks => self.bottlenecks.has_results(),
            _ => !self.answers.is_solving() && !self.answers.leading().is_empty(),
        }
    }

    pub fn results_as_csv(&self) -> String {
        match self.view {
            View::WhatIf => self.what_if.as_csv(),
            View::Bottlenecks => self.bottlenecks.as_csv(&self.document.network).unwrap_or_default(),
            _ => crate::app::results::as_csv(&self.answers),
        }
    }
}
