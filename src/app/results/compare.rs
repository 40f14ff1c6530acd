//! Every method that applies to the model, beside the simulation.

use eframe::egui::{Label, Popup, RichText, ScrollArea, Ui};

use crate::app::answers::IndexedResults;
use crate::app::document::Document;
use crate::app::inquiry::Inquiry;
use crate::app::{theme, widgets};
use crate::model::{Note, Question};
use crate::results::Results;
use crate::study::{Answer, Verdicts};

#[derive(Default)]
pub struct Compare {
    pub inquiry: Inquiry,
    /// Of the model as it stands.
    pub compared: Option<Compared>,
}

pub struct Compared {
    pub answers: Vec<IndexedResults>,
    verdicts: Verdicts,
}

impl Compare {
    pub fn update(&mut self, ui: &Ui, document: &Document) {
        self.inquiry.ask(ui.ctx(), document.request(Question::Compare));
        if let Some(Answer::Compared(results, verdicts)) = self.inquiry.found.take().map(|found| found.answer) {
            let by_method = results.rows.chunk_by(|a, b| a.method == b.method);
            let answers =
                by_method.map(|rows| IndexedResults::new(Results { rows: rows.to_vec(), ..Results::default() }));
            self.compared = Some(Compared { answers: answers.collect(), verdicts });
        }
        self.compared.take_if(|_| self.inquiry.is_outdated());
    }
}

impl Compared {
    /// A button that lists the methods, each with the reason why it is missing or simplifies.
    pub fn reasons(&self, ui: &mut Ui) {
        Popup::menu(&ui.add(widgets::quiet(ui, "Why these methods?"))).width(520.0).show(|ui| {
            ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
                for (method, notes) in &self.verdicts {
                    let is_shown = self.answers.iter().any(|answer| answer.results.rows[0].method == method);
                    let plain = if is_shown { "It applies." } else { "It applies, but would add little or take long." };
                    ui.label(RichText::new(method).font(theme::bold(13.0)));
                    let reasons: Vec<&str> = notes.iter().map(Note::message).take(3).collect();
                    ui.add(Label::new(if reasons.is_empty() { plain.to_owned() } else { reasons.join("\n") }).wrap());
                }
            });
        });
    }
}
