//! A view's question to the model, which changes as the user works, with the latest answer from its worker.

use eframe::egui::{Context, Ui};

use super::pending::{Asked, Pending, opacity};
use super::widgets;
use crate::files::figure::{self, Plot};
use crate::model::{Note, Severity};
use crate::platform::Instant;
use crate::study::{Answer, Request};

pub struct Found {
    /// What it answers, which may be outdated.
    pub request: Request,
    pub answer: Answer,
    pub plots: Vec<Plot>,
}

#[derive(Default)]
pub struct Inquiry {
    asked: Option<Asked>,
    pending: Option<Pending<Option<Found>>>,
    /// While what is found belongs to an earlier question.
    outdated_since: Option<Instant>,
    /// Paint it with `opacity`.
    pub found: Option<Found>,
    /// Why there is no answer, or no more of it.
    pub refusal: Vec<Note>,
    pub steps: usize,
}

impl Inquiry {
    /// Call it in each frame. A request with another answer cancels the work on the old one.
    pub fn ask(&mut self, context: &Context, request: Request) {
        if self.covers(&request) {
            return;
        }
        let asked = request.clone();
        let prepare = move |answer| match answer {
            Answer::Step | Answer::Results(_) => None,
            _ => Some(Found {
                plots: figure::plots(&asked.question, &answer, &asked.network),
                answer,
                request: asked.clone(),
            }),
        };
        (self.asked, self.steps) = (Some(Asked::new(&request)), 0);
        self.pending = Some(Pending::start(context, request, prepare));
        self.outdated_since.get_or_insert_with(Instant::now);
    }

    /// For quick work that follows a drag: a new request waits for the old one's first answer, so that answers keep coming.
    pub fn follow(&mut self, context: &Context, request: Request) {
        if !self.covers(&request) && !self.is_outdated() {
            self.ask(context, request);
        }
    }

    /// Takes in the answers so far, and tells whether they are to this request.
    pub fn covers(&mut self, request: &Request) -> bool {
        for report in Pending::receive(&mut self.pending) {
            match report {
                Ok(None) => self.steps += 1,
                Ok(found) => (self.found, self.refusal, self.outdated_since) = (found, Vec::new(), None),
                Err(notes) => {
                    self.found.take_if(|_| self.outdated_since.is_some());
                    (self.refusal, self.outdated_since) = (notes, None);
                }
            }
        }
        self.asked.as_mut().is_some_and(|asked| asked.covers(request))
    }

    pub fn answer(&self) -> Option<&Answer> {
        self.found.as_ref().map(|found| &found.answer)
    }

    /// Unless it is to an earlier question.
    pub fn current(&self) -> Option<&Answer> {
        self.answer().filter(|_| !self.is_outdated())
    }

    pub fn is_running(&self) -> bool {
        self.pending.is_some()
    }

    pub fn is_outdated(&self) -> bool {
        self.outdated_since.is_some()
    }

    pub fn opacity(&self) -> f32 {
        opacity(self.outdated_since)
    }

    pub fn stop(&self) {
        self.pending.iter().for_each(Pending::stop);
    }

    /// The next `ask` starts afresh, and until then nothing runs.
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// What is found, with the rest of `ui` faded if that is outdated. Otherwise it says why there is nothing.
    pub fn show(&self, ui: &mut Ui, heading: &str) -> Option<&Found> {
        if self.found.is_none() && self.refusal.is_empty() {
            widgets::working(ui);
            return None;
        }
        ui.multiply_opacity(self.opacity());
        if self.found.is_none() {
            refusal(ui, heading, &self.refusal);
        }
        self.found.as_ref()
    }
}

pub fn refusal(ui: &mut Ui, heading: &str, notes: &[Note]) {
    ui.add_space(8.0);
    ui.heading(heading);
    notes.iter().filter(|note| note.severity != Severity::Info).take(8).for_each(|note| _ = ui.label(note.message()));
}
