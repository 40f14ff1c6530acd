//! Work on another thread, which reports as it goes and is cancelled when nobody wants it any more.

use std::any::Any;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

use eframe::egui::Context;

/// A worker has panicked.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("Kendall met a fault of its own, so there is no answer. The model is unharmed. Please report it.")]
pub struct Fault;

/// Reports travel boxed, or the channel and the thread would be compiled again for each kind.
type Report = Result<Box<dyn Any + Send>, Fault>;

pub struct Worker<T> {
    reports: Receiver<Report>,
    kind: PhantomData<fn() -> T>,
    cancel: Arc<AtomicBool>,
    is_done: bool,
}

/// The worker's side.
pub struct Reporter<T> {
    reports: Sender<Report>,
    kind: PhantomData<fn(T)>,
    pub cancel: Arc<AtomicBool>,
    context: Context,
}

impl<T: Send + 'static> Reporter<T> {
    pub fn send(&self, report: T) {
        self.deliver(Ok(Box::new(report)));
    }

    fn deliver(&self, report: Report) {
        if self.reports.send(report).is_ok() {
            self.context.request_repaint();
        }
    }
}

impl<T: Send + 'static> Worker<T> {
    pub fn start(context: &Context, work: impl FnOnce(&Reporter<T>) + Send + 'static) -> Self {
        let (sender, reports) = channel();
        let cancel = Arc::new(AtomicBool::new(false));
        let reporter =
            Reporter { reports: sender, kind: PhantomData, cancel: cancel.clone(), context: context.clone() };
        let run: Box<dyn FnOnce() + Send> = Box::new(move || {
            if catch_unwind(AssertUnwindSafe(|| work(&reporter))).is_err() {
                reporter.deliver(Err(Fault));
            }
            // The window must wake once more after the channel closes, to see that the work is done.
            let context = reporter.context.clone();
            drop(reporter);
            context.request_repaint();
        });
        let _thread = std::thread::spawn(run);
        #[cfg(test)]
        super::tests::user::STARTED.with_borrow_mut(|started| started.push((std::time::Instant::now(), _thread)));
        Self { reports, kind: PhantomData, cancel, is_done: false }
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
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Parallel work gets threads of its own, or a quick sweep would queue behind another view's long simulations.
pub fn on_own_threads<A: Send>(work: impl FnOnce() -> A + Send) -> A {
    rayon::ThreadPoolBuilder::new().build().expect("a worker can start threads").install(work)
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
