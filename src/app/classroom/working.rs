//! The steps behind the open model's answer, with its numbers filled in.

use eframe::egui::{Align, Frame, Grid, Label, Layout, RichText, ScrollArea, Ui};

use crate::app::answers::Answers;
use crate::app::document::Document;
use crate::app::inquiry::{Inquiry, refusal};
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::files::figure::font;
use crate::model::Question;
use crate::study::{Answer, Request, Step};

#[derive(Default)]
pub struct WorkingPage {
    inquiry: Inquiry,
    /// In a presentation, the steps that have been asked for beyond the first.
    further: usize,
}

impl WorkingPage {
    pub fn show(&mut self, ui: &mut Ui, document: &Document, answers: &Answers) {
        if !answers.are_hidden {
            self.further = 0;
        }
        let answer = if answers.analytic.is_empty() { &answers.preview } else { &answers.analytic };
        let request = document.request(Question::Explain { method: None });
        let is_covered = self.inquiry.covers(&request);
        if answers.is_solving() {
            ui.multiply_opacity(if answers.is_outdated() { 0.25 } else { 1.0 });
        } else if answer.is_empty() {
            let notes = [&answers.analytic.results.notes[..], &answer.results.notes].concat();
            return refusal(ui, "There is no analytic answer to work through.", &notes);
        } else if !is_covered {
            let earlier = Some(Answer::Results(answer.results.clone()).into());
            self.inquiry.ask(ui.ctx(), Request { earlier, ..request });
        }
        let found = self.inquiry.show(ui, "There is no working.");
        let Some(Answer::Explained(_, working)) = found.map(|found| &found.answer) else { return };
        if answers.analytic.is_empty() {
            widgets::hint(ui, "This approximation may be far off. The answer on the drawing is the simulated one.");
        }
        ui.horizontal(|ui| {
            if ui.button("Copy as text").clicked() {
                ui.copy_text(working.text());
            }
            if ui.button("Copy as LaTeX").clicked() {
                ui.copy_text(working.latex());
            }
        });
        let shown = if answers.are_hidden { 1 + self.further } else { usize::MAX };
        let area = ScrollArea::vertical().id_salt("working").auto_shrink(false).stick_to_bottom(answers.are_hidden);
        area.show(ui, |ui| {
            (1..).zip(working.steps.iter().take(shown)).for_each(|(number, step)| self::step(ui, number, step));
            self.further += usize::from(shown < working.steps.len() && widgets::primary(ui, "Next step").clicked());
        });
    }
}

fn step(ui: &mut Ui, number: usize, step: &Step) {
    ui.add_space(8.0);
    ui.label(RichText::new(format!("{number}. {}", step.title)).font(theme::bold(16.0)));
    ui.add(Label::new(RichText::new(&step.text).size(14.0).weak()).wrap());
    if step.equations.is_empty() && step.table.is_empty() {
        return;
    }
    let width = |column: usize| {
        let cells = step.table.iter().filter_map(|row| row.get(column));
        cells.map(|cell| font::width(cell, 14.0, true)).fold(0.0, f32::max)
    };
    let widths: Vec<f32> = (0..step.table.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    Frame::new().fill(Tokens::of(ui).canvas).corner_radius(7).inner_margin(10).show(ui, |ui| {
        ui.take_available_width();
        for equation in &step.equations {
            ui.add(Label::new(RichText::new(&equation.text).size(15.0)).wrap().selectable(true));
        }
        if step.table.is_empty() {
            return;
        }
        ScrollArea::horizontal().id_salt(number).show(ui, |ui| {
            ui.spacing_mut().interact_size.y = 18.0;
            Grid::new(number).spacing([20.0, 2.0]).show(ui, |ui| {
                for (row, cells) in step.table.iter().enumerate() {
                    for (column, cell) in cells.iter().enumerate() {
                        let text =
                            RichText::new(cell).font(if row == 0 { theme::bold(13.0) } else { theme::regular(14.0) });
                        let align = if column == 0 { Align::Min } else { Align::Max };
                        ui.allocate_ui_with_layout([widths[column], 18.0].into(), Layout::top_down(align), |ui| {
                            ui.add(Label::new(text).extend())
                        });
                    }
                    ui.end_row();
                }
            });
        });
    });
}
