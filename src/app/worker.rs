//! Work away from the window's frames, which reports as it goes and is cancelled when nobody wants it any more.

use std::any::Any;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

use eframe::egui::Context;

use crate::files::job::{self, Job, Reply};
use crate::platform::window::WebWorker;
use crate::platform::{self, IS_BROWSER, on_own_threads};

/// A worker has panicked.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "Kendall met a fault of its own{}, so there is no answer. The model is unharmed. Please report it.",
    if IS_BROWSER { ", or ran out of the browser's memory" } else { "" }
)]
pub struct Fault;

/// Reports travel boxed, or the channel and the thread would be compiled again for each kind.
type Report = Result<Box<dyn Any + Send>, Fault>;

pub struct Worker<T> {
    reports: Receiver<Report>,
    kind: PhantomData<fn() -> T>,
    cancel: Arc<AtomicBool>,
    web_worker: Option<WebWorker>,
    is_done: bool,
}

/// The worker's side.
pub struct Reporter<T> {
    reports: Sender<Report>,
    kind: PhantomData<fn(T)>,
    pub cancel: Arc<AtomicBool>,
    /// Dropped after the channel, so that the window sees that the work is done.
    window: Wakes,
}

struct Wakes(Context);

impl Drop for Wakes {
    fn drop(&mut self) {
        self.0.request_repaint();
    }
}

impl<T: Send + 'static> Reporter<T> {
    pub fn send(&self, report: T) {
        self.deliver(Ok(Box::new(report)));
    }

    fn deliver(&self, report: Report) {
        if self.reports.send(report).is_ok() {
            self.window.0.request_repaint();
        }
    }

    fn spawn(self, work: impl FnOnce(&Self) + Send + 'static) {
        platform::spawn(Box::new(move || {
            if catch_unwind(AssertUnwindSafe(|| work(&self))).is_err() {
                self.deliver(Err(Fault));
            }
        }));
    }
}

impl<T: Send + 'static> Worker<T> {
    /// For work that the caller starts. It is done when the reporter is dropped.
    pub fn with_reporter(context: &Context) -> (Self, Reporter<T>) {
        let ((sender, reports), cancel) = (channel(), Arc::<AtomicBool>::default());
        let window = Wakes(context.clone());
        let reporter = Reporter { reports: sender, kind: PhantomData, cancel: cancel.clone(), window };
        (Self { reports, kind: PhantomData, cancel, web_worker: None, is_done: false }, reporter)
    }

    /// For short work. In a browser it holds up the page.
    pub fn start(context: &Context, work: impl FnOnce(&Reporter<T>) + Send + 'static) -> Self {
        let (worker, reporter) = Self::with_reporter(context);
        reporter.spawn(work);
        worker
    }

    /// For all that solves or simulates. `prepare` makes each reply ready to be shown.
    pub fn delegate(context: &Context, job: Job, prepare: impl Fn(Reply) -> T + Send + Sync + 'static) -> Self {
        let (mut worker, reporter) = Self::with_reporter(context);
        let network = job.network.clone();
        if IS_BROWSER {
            let receive = move |message: Option<String>| match message {
                Some(message) => reporter.send(prepare(job::read_reply(&message, &network))),
                None => reporter.deliver(Err(Fault)),
            };
            worker.web_worker = WebWorker::start(&job.to_message(), job.reads(), Box::new(receive));
        } else {
            reporter.spawn(move |reporter| run_here(job, &reporter.cancel, &|reply| reporter.send(prepare(reply))));
        }
        worker
    }

    /// The next report, if it has come. The window never waits for one.
    pub fn next(&mut self) -> Option<Result<T, Fault>> {
        let report = self.reports.try_recv();
        self.is_done = matches!(report, Err(TryRecvError::Disconnected));
        Some(report.ok()?.map(|report| *report.downcast().expect("its reporter sends only this kind")))
    }
}

impl<T> Worker<T> {
    /// Whether it has ended, and its last report has been taken.
    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// Asks it to end. It may still report what it has.
    pub fn stop(&self) {
        self.cancel.store(true, Ordering::Relaxed);
        self.web_worker.iter().for_each(WebWorker::stop);
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        self.stop();
    }
}

fn run_here(job: Job, cancel: &AtomicBool, send: &(dyn Fn(Reply) + Sync)) {
    on_own_threads(|| {
        if cfg!(test) {
            // So every journey through the window also tries the browser's messages.
            job::serve(&job.to_message(), cancel, &|message| send(job::read_reply(&message, &job.network)));
        } else {
            job.run(cancel, send);
        }
    });
}

/// The one reply of a job that asks no question, or else why there is none.
pub fn sole_outcome(report: Result<Reply, Fault>) -> Result<job::Outcome, String> {
    let messages = |notes: Vec<crate::model::Note>| Vec::from_iter(notes.iter().map(|note| note.message())).join("\n");
    report.map_err(|fault| fault.to_string())?.map_err(messages)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_message_after_the_reports_before_it() {
        let mut worker = Worker::start(&Context::default(), |reporter| {
            reporter.send(1);
            panic!("a bug");
        });
        let mut reports = Vec::new();
        while !worker.is_done() {
            reports.extend(worker.next());
        }
        assert_eq!(reports, [Ok(1), Err(Fault)]);
    }
}
