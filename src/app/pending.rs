//! A request that a worker is answering.

use std::sync::Arc;
use std::time::Duration;

use eframe::egui::Context;

use super::worker::{Fault, Worker};
use crate::files::job::Outcome;
use crate::model::{Code, Note};
use crate::platform::Instant;
use crate::study::{Answer, CacheKey, Request};

/// For this long an outdated answer is shown as it was, so that a slider doesn't flicker. After that it is faded.
pub const GRACE: Duration = Duration::from_millis(150);

pub fn opacity(outdated_since: Option<Instant>) -> f32 {
    if outdated_since.is_some_and(|since| since.elapsed() >= GRACE) { 0.25 } else { 1.0 }
}

fn notes_of(fault: Fault) -> Vec<Note> {
    vec![Note::error(Code::Cancelled, fault.to_string())]
}

/// Dropping it cancels the work.
pub struct Pending<T>(Worker<Result<T, Vec<Note>>>);

impl<T: Send + 'static> Pending<T> {
    /// `prepare` makes each answer ready to be shown, which on a desktop the worker does too.
    pub fn start(context: &Context, request: Request, prepare: impl Fn(Answer) -> T + Send + Sync + 'static) -> Self {
        context.request_repaint_after(GRACE);
        Self(Worker::delegate(context, request.into(), move |reply| match reply? {
            Outcome::Answer(answer) => Ok(prepare(answer)),
            _ => Err(notes_of(Fault)),
        }))
    }

    /// The answers that have come. After the last, nothing is pending.
    pub fn receive(pending: &mut Option<Self>) -> Vec<Result<T, Vec<Note>>> {
        let reports = std::iter::from_fn(|| pending.as_mut()?.0.next());
        let answers = reports.map(|report| report.map_err(notes_of)?).collect();
        pending.take_if(|pending| pending.0.is_done());
        answers
    }

    /// The work reports what it has.
    pub fn stop(&self) {
        self.0.stop();
    }
}

/// A request, to tell whether a later one has the same answer.
pub struct Asked {
    pub request: Request,
    key: CacheKey,
}

impl Asked {
    pub fn new(request: &Request) -> Self {
        Self { key: request.cache_key(), request: request.clone() }
    }

    /// If it has, it takes the later one's place, so that the next frame need not compare the models.
    pub fn covers(&mut self, later: &Request) -> bool {
        let identity = |request: &Request| (Arc::as_ptr(&request.network), request.baseline.as_ref().map(Arc::as_ptr));
        let is_same = identity(&self.request) == identity(later) && self.request.question == later.question;
        is_same || (self.key == later.cache_key()).then(|| self.request = later.clone()).is_some()
    }
}
