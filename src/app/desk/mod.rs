//! One open model, with its answers and the state of each view of it.

mod actions;
mod pages;
mod presentation;
mod topics;
mod traces;
mod typing;

use eframe::egui::{CentralPanel, Frame, Key, Margin, Panel, Rect, Ui, vec2};
use traces::Traces;
use typing::Typing;

use super::answers::Answers;
use super::bottlenecks::Bottlenecks;
use super::classroom::Classroom;
use super::command::Command;
use super::document::Document;
use super::editor::{self, Editor};
use super::inspector;
use super::results::ResultsPanel;
use super::tables::Tables;
use super::theme::Tokens;
use super::what_if::WhatIf;
use super::widgets::{Keystroke, help};
use super::workload::{Outcome, Workload};
use crate::model::{Network, Question};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum View {
    #[default]
    Draw,
    Tables,
    WhatIf,
    Bottlenecks,
    Classroom,
    Exercise,
    Workload,
    /// Of a model that keeps a form.
    Plan,
}

impl View {
    pub const ALL: [(Self, &str); 7] = [
        (Self::Draw, "Draw"),
        (Self::Tables, "Tables"),
        (Self::WhatIf, "What-if"),
        (Self::Bottlenecks, "Bottlenecks"),
        (Self::Classroom, "Classroom"),
        (Self::Exercise, "Exercise"),
        (Self::Workload, "Workload"),
    ];
}

pub struct Desk {
    /// Keeps the widgets of one model apart from those of another.
    pub number: u64,
    pub document: Document,
    pub answers: Answers,
    pub view: View,
    /// What the panel at the side leaves.
    main_area: Rect,
    pub editor: Editor,
    pub results: ResultsPanel,
    pub what_if: WhatIf,
    pub workload: Workload,
    /// A model that was made here, and is to get a desk of its own.
    pub created: Option<Network>,
    pub bottlenecks: Bottlenecks,
    pub classroom: Classroom,
    pub exercise: super::exercise::Exercise,
    plan: super::plan::Plan,
    tables: Tables,
    traces: Traces,
    /// The names of those that the user is yet to be asked for.
    pub missing_traces: Vec<String>,
    typing: Option<Typing>,
}

impl Desk {
    pub fn new(number: u64, document: Document) -> Self {
        Self {
            number,
            editor: Editor::new(&document.network, inspector::share_on_link),
            view: if document.network.form.is_some() { View::Plan } else { View::default() },
            main_area: Rect::NOTHING,
            what_if: WhatIf::new(&document.network),
            missing_traces: traces::missing(&document),
            document,
            answers: Answers::default(),
            results: ResultsPanel::default(),
            workload: Workload::default(),
            created: None,
            bottlenecks: Bottlenecks::default(),
            classroom: Classroom::default(),
            exercise: Default::default(),
            plan: Default::default(),
            tables: Tables::default(),
            traces: Traces::default(),
            typing: None,
        }
    }

    pub fn views(&self) -> impl Iterator<Item = (View, &'static str)> + use<> {
        self.document.network.form.as_ref().map(|_| (View::Plan, "Plan")).into_iter().chain(View::ALL)
    }

    /// Whether a simulation or a sweep is under way in the present view.
    pub fn is_running(&self) -> bool {
        match self.view {
            View::Bottlenecks => self.bottlenecks.is_running(),
            View::WhatIf => self.what_if.is_running(),
            _ => self.answers.is_simulating() || self.results.is_running(),
        }
    }

    /// Takes in the edits so far, and brings the answers up to date.
    pub fn settle(&mut self, ui: &Ui) {
        let context = ui.ctx();
        let pressed = context.interaction_snapshot(|snapshot| snapshot.dragged.or(snapshot.drag_stopped));
        let typing = context.memory(|memory| memory.focused()).filter(|_| context.text_edit_focused());
        // Escape takes a gesture's changes back, and a quick Enter comes with the last letter: both are of the same step.
        let is_ended = context.input(|input| input.key_pressed(Key::Escape) || input.key_pressed(Key::Enter));
        let ended = self.document.gesture.filter(|_| is_ended);
        let settle = |document: &mut Document| {
            if document.settle(pressed.or(typing).or(ended)) {
                context.request_repaint();
            }
        };
        // The fields that lead others are in the inspector and on the drawing. A table takes back its own.
        match Keystroke::take(context) {
            Some(stroke) if self.view == View::Draw => {
                self.typing = Typing::follow(self.typing.take(), stroke, &mut self.document, settle);
            }
            Some(_) => {
                self.typing = None;
                settle(&mut self.document);
            }
            None => settle(&mut self.document),
        }
        self.traces.update(context, &mut self.document);
        self.answers.update(context, &self.document);
    }

    pub fn show(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        self.settle(ui);
        if self.view != View::Draw {
            self.results.rest();
        }
        let margin = Margin { right: help::GUTTER, ..Margin::symmetric(16, 8) };
        let page = CentralPanel::default().frame(Frame::new().fill(Tokens::of(ui).panel).inner_margin(margin));
        self.main_area = ui.available_rect_before_wrap();
        match self.view {
            View::Draw if self.results.fills_window => _ = page.show(ui, |ui| self.show_results(ui)),
            View::Draw => {
                self.side(ui, |desk, ui| {
                    let (Self { document, editor, exercise, .. }, area) = (&mut *desk, ui.max_rect());
                    inspector::show(ui, document, &mut editor.selection, |ui, document| {
                        exercise.reader.show(ui, document)
                    });
                    help::in_corner(ui, area.translate(vec2(-6.0, 2.0)), "the inspector", desk.topic_of_selection());
                });
                self.drawing(ui, commands);
            }
            View::Tables => {
                self.side(ui, Self::summary);
                page.show(ui, |ui| self.tables.show(ui, &mut self.document.network));
            }
            View::WhatIf => {
                self.side(ui, |desk, ui| {
                    inspector::with_parameters(ui, &mut desk.document.network, |ui, network| {
                        desk.what_if.controls(ui, network, desk.answers.leading());
                    });
                });
                page.show(ui, |ui| self.what_if.show(ui, &mut self.document, self.answers.leading()));
                if let Some(path) = self.what_if.measurements.take() {
                    self.workload.open_measurements(ui.ctx(), path);
                    self.view = View::Workload;
                }
            }
            View::Bottlenecks => {
                self.side(ui, |desk, ui| {
                    inspector::with_parameters(ui, &mut desk.document.network, |ui, network| {
                        desk.bottlenecks.controls(ui, network)
                    });
                });
                page.show(ui, |ui| self.bottlenecks.show(ui, &self.document));
            }
            View::Plan if self.document.network.form.is_none() => self.view = View::Draw,
            View::Plan => {
                self.side(ui, |desk, ui| {
                    inspector::with_parameters(ui, &mut desk.document.network, |ui, network| {
                        desk.plan.controls(ui, network)
                    });
                });
                page.show(ui, |ui| self.plan.show(ui, &mut self.document, &self.answers.simulated));
            }
            View::Exercise => {
                self.side(ui, |desk, ui| {
                    inspector::sliders_below(ui, &mut desk.document.network);
                    inspector::scrolled(ui, |ui| match desk.document.network.lesson {
                        Some(_) => desk.exercise.reader.show(ui, &desk.document),
                        None => super::widgets::hint(ui, "The lesson appears here as a student will see it."),
                    });
                });
                page.show(ui, |ui| self.exercise.show(ui, &mut self.document));
            }
            View::Workload => {
                self.side(ui, |desk, ui| desk.workload.controls(ui));
                page.show(ui, |ui| self.show_workload(ui));
            }
            View::Classroom => {
                if self.classroom.shows_the_model() {
                    self.side(ui, Self::summary);
                }
                self.classroom.show(ui, &self.document, &self.answers);
            }
        }
        help::in_corner(
            ui,
            self.main_area,
            "this view",
            if self.shows_drawing() { self.topic_of_drawing() } else { self.topic() },
        );
        self.settle(ui);
    }

    pub fn can_undo_step(&self, is_redo: bool) -> bool {
        self.view == View::Workload && self.workload.can_undo(is_redo)
    }

    /// As an edit, so that the model counts as unsaved.
    pub fn adopt(&mut self, network: Network) {
        self.editor = Editor::new(&network, inspector::share_on_link);
        // A model that was fitted is shown against its measurements first.
        let is_fitted = network.studies.first().is_some_and(|study| matches!(study.question, Question::Fit(_)));
        self.what_if = WhatIf::new(&network);
        (self.document.network, self.view) = (network, if is_fitted { View::WhatIf } else { View::Draw });
    }

    /// The Workload view's page. What it makes goes into this desk's model, or a new desk's if this one has a drawing.
    fn show_workload(&mut self, ui: &mut Ui) {
        let Some(outcome) = self.workload.show(ui, &self.document.network, &self.editor.selection) else { return };
        match outcome {
            Outcome::Model(network) if !self.document.network.nodes.is_empty() => self.created = Some(*network),
            Outcome::Model(network) => self.adopt(*network),
            Outcome::Edited(models) => {
                let [_, changed] = *models;
                (self.document.network, self.view) = (changed, View::Draw);
            }
            Outcome::Fit(fitting) => {
                self.what_if.show_fit(fitting);
                self.view = View::WhatIf;
            }
        }
    }

    /// The panel at the right. It comes first, so that the rest shows its edits' answers in the same frame.
    fn side(&mut self, ui: &mut Ui, content: impl FnOnce(&mut Self, &mut Ui)) {
        let frame = Frame::new().fill(Tokens::of(ui).panel);
        let panel = Panel::right("inspector").default_size(304.0).size_range(280.0..=520.0).frame(frame);
        panel.show(ui, |ui| content(self, ui));
        self.main_area = ui.available_rect_before_wrap();
        self.settle(ui);
    }

    fn summary(&mut self, ui: &mut Ui) {
        inspector::with_parameters(ui, &mut self.document.network, |ui, network| {
            super::results::summary(ui, network, &self.answers);
        });
    }

    fn show_results(&mut self, ui: &mut Ui) {
        let focus = (&self.editor.selection, self.editor.class);
        if let Some(node) = self.results.show(ui, &mut self.document, &self.answers, focus) {
            self.turn_to(View::Draw, None);
            self.editor.reveal(node);
        }
    }

    fn drawing(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let side = Frame::new().fill(Tokens::of(ui).panel);
        let tallest = (ui.available_height() - 160.0).max(80.0);
        let bottom = Panel::bottom("results").resizable(true).default_size(212.0).size_range(40.0..=tallest);
        let margin = Margin { right: help::GUTTER, ..Margin::symmetric(10, 6) };
        let area = bottom.frame(side.inner_margin(margin)).show(ui, |ui| self.show_results(ui)).response.rect;
        help::in_corner(ui, area, "the answers", self.topic_of_results());
        let left = Panel::left("palette").resizable(false).exact_size(editor::PALETTE_WIDTH);
        left.frame(side.inner_margin(6)).show(ui, |ui| self.editor.palette(ui, &mut self.document.network));
        self.settle(ui);
        CentralPanel::no_frame().show(ui, |ui| self.editor.canvas(ui, &mut self.document, &self.answers, commands));
    }
}
