//! The answer to a question that changes as the user works. It is found on a worker, and never given for another question.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use eframe::egui::{Context, Ui};

use super::worker::Worker;

/// An answer that comes this soon is shown in the same frame as the edit, so a slider doesn't flicker.
pub const PATIENCE: Duration = Duration::from_millis(8);
/// For this long, an outdated answer is shown as it was. After that it is faded.
const GRACE: Duration = Duration::from_millis(150);

pub struct Task<Q, A> {
    question: Option<Q>,
    worker: Option<(Worker<A>, Instant)>,
    /// An error is a fault in Kendall.
    latest: Option<Result<A, String>>,
    steps: Arc<AtomicUsize>,
}

impl<Q, A> Default for Task<Q, A> {
    fn default() -> Self {
        Self { question: None, worker: None, latest: None, steps: Arc::default() }
    }
}

impl<Q: PartialEq + Clone + Send + 'static, A: Send + 'static> Task<Q, A> {
    /// Call it in each frame. A new question cancels the work on the old one.
    pub fn ask(&mut self, context: &Context, question: Q, work: impl FnOnce(Q, &AtomicBool) -> A + Send + 'static) {
        self.receive(Duration::ZERO);
        if self.question.as_ref() != Some(&question) {
            self.question = Some(question.clone());
            let since = self.worker.take().map_or_else(Instant::now, |(_, since)| since);
            self.worker = Some((
                Worker::start(context, move |reporter| {
                    reporter.send(on_own_threads(|| work(question, &reporter.cancel)))
                }),
                since,
            ));
            self.receive(PATIENCE);
            context.request_repaint_after(GRACE);
        }
    }

    /// The same, for work that counts its `steps` by calling its last argument.
    pub fn ask_in_steps(
        &mut self,
        context: &Context,
        question: Q,
        work: impl FnOnce(Q, &AtomicBool, &(dyn Fn() + Sync)) -> A + Send + 'static,
    ) {
        if self.question.as_ref() != Some(&question) {
            self.steps = Arc::default();
        }
        let steps = self.steps.clone();
        self.ask(context, question, move |question, cancel| {
            work(question, cancel, &|| _ = steps.fetch_add(1, Ordering::Relaxed))
        });
    }

    /// For quick work that follows a drag: a new question waits for the old one, so that answers keep coming.
    pub fn follow(&mut self, context: &Context, question: Q, work: impl FnOnce(Q, &AtomicBool) -> A + Send + 'static) {
        self.receive(Duration::ZERO);
        if self.worker.is_none() {
            self.ask(context, question, work);
        }
    }

    /// Takes in the answer, for a caller that asks only when its question has changed.
    pub fn poll(&mut self) {
        self.receive(Duration::ZERO);
    }

    pub fn question(&self) -> Option<&Q> {
        self.question.as_ref()
    }

    fn receive(&mut self, patience: Duration) {
        if let Some(report) = self.worker.as_mut().and_then(|(worker, _)| worker.wait(patience)) {
            (self.latest, self.worker) = (Some(report), None);
        }
    }
}

impl<Q, A> Task<Q, A> {
    pub fn is_running(&self) -> bool {
        self.worker.is_some()
    }

    pub fn steps(&self) -> usize {
        self.steps.load(Ordering::Relaxed)
    }

    /// The work reports what it has.
    pub fn stop(&self) {
        self.worker.iter().for_each(|(worker, _)| worker.stop());
    }

    /// The next `ask` starts afresh, and until then nothing runs.
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// While it is running, this is the answer to an earlier question: paint it with `opacity`.
    pub fn latest(&self) -> Option<&Result<A, String>> {
        self.latest.as_ref()
    }

    pub fn opacity(&self) -> f32 {
        self.worker.as_ref().map_or(1.0, |(_, since)| outdated_opacity(*since))
    }
}

/// A task that may fail, and whose outdated answer would be of no use.
pub type Computed<Q, A> = Task<Q, Result<A, String>>;

impl<Q: PartialEq + Clone + Send + 'static, A: Send + 'static> Computed<Q, A> {
    /// `None` while it is being worked out.
    pub fn get(
        &mut self,
        context: &Context,
        question: &Q,
        work: impl FnOnce(Q, &AtomicBool) -> Result<A, String> + Send + 'static,
    ) -> Option<Result<&A, &String>> {
        self.ask(context, question.clone(), work);
        self.latest().filter(|_| !self.is_running()).map(|latest| latest.as_ref()?.as_ref())
    }

    /// The same, with a spinner or the error shown in place of an answer.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        question: &Q,
        work: impl FnOnce(Q, &AtomicBool) -> Result<A, String> + Send + 'static,
    ) -> Option<&A> {
        match self.get(ui.ctx(), question, work) {
            None => _ = ui.horizontal(|ui| (ui.spinner(), ui.weak("Working…"))),
            Some(Err(why)) => super::widgets::complaint(ui, why),
            Some(Ok(answer)) => return Some(answer),
        }
        None
    }
}

pub fn outdated_opacity(since: Instant) -> f32 {
    if since.elapsed() < GRACE { 1.0 } else { 0.25 }
}

/// Parallel work gets threads of its own, or a quick sweep would queue behind another view's long simulations.
pub fn on_own_threads<A: Send>(work: impl FnOnce() -> A + Send) -> A {
    match rayon::ThreadPoolBuilder::new().build() {
        Ok(threads) => threads.install(work),
        Err(_) => work(),
    }
}
