//! An open model in front of a class: one view, with the sliders under it.

use eframe::egui::{CentralPanel, Frame, Margin, Panel, Ui};

use super::{Desk, View};
use crate::app::command::Command;
use crate::app::inspector;
use crate::app::theme::Tokens;

impl Desk {
    pub fn present(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        self.settle(ui);
        self.results.rest();
        let frame = Frame::new().fill(Tokens::of(ui).panel).inner_margin(Margin::symmetric(12, 6));
        let has_sliders = self.view != View::Classroom || self.classroom.shows_the_model();
        if has_sliders && !self.document.network.parameters.is_empty() {
            Panel::bottom("sliders")
                .resizable(false)
                .frame(frame)
                .show(ui, |ui| inspector::sliders(ui, &mut self.document.network));
        }
        self.settle(ui);
        match self.view {
            View::Classroom => self.classroom.show(ui, &self.document, &self.answers),
            View::WhatIf => {
                CentralPanel::default().frame(frame).show(ui, |ui| {
                    if self.answers.are_hidden {
                        self.what_if.show_axes(ui, &self.document, self.answers.leading());
                    } else {
                        self.what_if.show(ui, &mut self.document, self.answers.leading());
                    }
                });
            }
            _ => {
                self.turn_to(View::Draw, None);
                CentralPanel::no_frame()
                    .show(ui, |ui| self.editor.canvas(ui, &mut self.document, &self.answers, commands));
            }
        }
        self.settle(ui);
    }
}
