//! Progress on standard error. It is drawn on a terminal only.

use indicatif::{ProgressBar, ProgressFinish};

use super::interrupt;
use crate::model::text::{printable, rounded};
use crate::results::Run;
use crate::study::{self, Answer, Listener, Refusal, Request};

/// Ctrl-C ends it early, with what it has.
pub fn ask(request: &Request) -> Result<Answer, Refusal> {
    let spinner = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    let show = |answer: Answer| {
        spinner.inc(1);
        spinner.set_message(match answer {
            Answer::Results(results) => results.run.as_ref().map(simulating).unwrap_or_default(),
            Answer::Transient(so_far, _) => {
                format!("simulating: {} replications", so_far.run.map_or(0, |run| run.replications))
            }
            Answer::Step => format!("{} {}", spinner.position(), request.question.steps()),
            _ => "working".to_owned(),
        });
    };
    study::ask(request, Listener { cancel: interrupt::flag(), progress: (!spinner.is_hidden()).then_some(&show) })
}

fn simulating(run: &Run) -> String {
    let reached = run.precision.map(|precision| format!(", within ±{}%", rounded(100.0 * precision, 2)));
    let waiting = run.waiting_for.as_ref().map(|what| format!(", waiting for {}", printable(what)));
    let [reached, waiting] = [reached, waiting].map(Option::unwrap_or_default);
    format!("simulating: {} services{reached}{waiting}", run.services)
}
