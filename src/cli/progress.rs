//! Progress on standard error. It is drawn on a terminal only.

use indicatif::{ProgressBar, ProgressFinish};

use crate::model::text::{printable, rounded};
use crate::results::Results;

pub fn bar(points: usize) -> ProgressBar {
    ProgressBar::new(points as u64)
}

pub struct Spinner(ProgressBar);

impl Spinner {
    pub fn new() -> Self {
        Self(ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear))
    }

    pub fn is_visible(&self) -> bool {
        !self.0.is_hidden()
    }

    pub fn show(&self, results: &Results) {
        if let Some(run) = &results.run {
            let reached = run.precision.map(|precision| format!(", within ±{}%", rounded(100.0 * precision, 2)));
            let waiting = run.waiting_for.as_ref().map(|what| format!(", waiting for {}", printable(what)));
            let [reached, waiting] = [reached, waiting].map(Option::unwrap_or_default);
            self.say(format!("simulating: {} services{reached}{waiting}", run.services));
        }
    }

    pub fn say(&self, message: String) {
        self.0.set_message(message);
        self.0.tick();
    }
}
