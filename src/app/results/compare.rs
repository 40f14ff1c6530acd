//! Every method that applies to the model, beside the simulation.

use eframe::egui::{Label, Popup, RichText, ScrollArea, Ui};

use crate::app::answers::Answer;
use crate::app::document::Document;
use crate::app::task::Task;
use crate::app::theme;
use crate::app::widgets;
use crate::model::Note;
use crate::results::Results;
use crate::study::{self, Control};

#[derive(Default)]
pub struct Compare {
    pub task: Task<u64, Compared>,
}

pub struct Compared {
    pub answers: Vec<Answer>,
    /// Each method's name, with what it has against the model.
    verdicts: Vec<(&'static str, Vec<Note>)>,
}

impl Compare {
    pub fn update(&mut self, ui: &Ui, document: &Document) {
        let network = document.snapshot();
        self.task.ask(ui.ctx(), document.revision, move |_, cancel| {
            let results = study::compare(&network, Control::until(cancel));
            let by_method = results.rows.chunk_by(|a, b| a.method == b.method);
            Compared {
                answers: by_method
                    .map(|rows| Answer::new(Results { rows: rows.to_vec(), ..Results::default() }, None))
                    .collect(),
                verdicts: network.resolve().map(|model| study::verdicts(&model)).unwrap_or_default(),
            }
        });
    }

    /// Of the model as it stands.
    pub fn current(&self) -> Option<&Compared> {
        self.task.latest().filter(|_| !self.task.is_running())?.as_ref().ok()
    }
}

impl Compared {
    /// A button that lists the methods, each with the reason why it is missing or simplifies.
    pub fn reasons(&self, ui: &mut Ui) {
        Popup::menu(&ui.add(widgets::quiet(ui, "Why these methods?"))).width(520.0).show(|ui| {
            ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
                for (method, notes) in &self.verdicts {
                    let is_shown = self.answers.iter().any(|answer| answer.results.rows[0].method == *method);
                    let plain = if is_shown { "It applies." } else { "It applies, but would add little or take long." };
                    ui.label(RichText::new(*method).font(theme::bold(13.0)));
                    let reasons: Vec<&str> = notes.iter().map(Note::message).take(3).collect();
                    ui.add(Label::new(if reasons.is_empty() { plain.to_owned() } else { reasons.join("\n") }).wrap());
                }
            });
        });
    }
}
