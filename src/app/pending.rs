//! A request that a worker is answering.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::Context;

use super::worker::{Fault, Worker, on_own_threads};
use crate::model::{Code, Note};
use crate::study::{self, Answer, CacheKey, Listener, Refusal, Request};

/// For this long an outdated answer is shown as it was, so that a slider doesn't flicker. After that it is faded.
pub const GRACE: Duration = Duration::from_millis(150);

pub fn opacity(outdated_since: Option<Instant>) -> f32 {
    if outdated_since.is_some_and(|since| since.elapsed() >= GRACE) { 0.25 } else { 1.0 }
}

/// Dropping it cancels the work.
pub struct Pending<T>(Worker<Result<T, Vec<Note>>>);

impl<T: Send + 'static> Pending<T> {
    /// `prepare` makes each answer ready to be shown, on the worker.
    pub fn start(context: &Context, request: Request, prepare: impl Fn(Answer) -> T + Send + Sync + 'static) -> Self {
        context.request_repaint_after(GRACE);
        Self(Worker::start(context, move |reporter| {
            let progress = |answer| reporter.send(Ok(prepare(answer)));
            let last = on_own_threads(|| {
                study::ask(&request, Listener { cancel: &reporter.cancel, progress: Some(&progress) })
            });
            reporter.send(last.map(&prepare).map_err(Refusal::into_notes));
        }))
    }

    /// The answers that have come. After the last, nothing is pending.
    pub fn receive(pending: &mut Option<Self>) -> Vec<Result<T, Vec<Note>>> {
        let reports = std::iter::from_fn(|| pending.as_mut()?.0.next());
        let fault = |fault: Fault| Err(vec![Note::error(Code::Cancelled, fault.to_string())]);
        let answers = reports.map(|report| report.unwrap_or_else(fault)).collect();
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
