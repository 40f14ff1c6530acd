//! Long work on a model, which a thread does as it stands, and a web worker gets as a message.
//!
//! What reads and writes messages is `inline`, so that a desktop's build, which never calls it, doesn't compile it.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::homework::{Homework, Roster, read_submissions};
use super::native::{Whole, from_text, to_text};
use super::{FileError, html, save_logs};
use crate::model::knob::Setting;
use crate::model::{Code, Network, Note, Question};
use crate::platform::Instant;
use crate::results::Results;
use crate::study::exercise::Assignment;
use crate::study::{self, Answer, Listener, Purpose, Refusal, Request};

/// The page has to read each message, and shows no more than this.
const BETWEEN_ESTIMATES: Duration = Duration::from_millis(40);

pub struct Job {
    pub network: Arc<Network>,
    pub task: Task,
}

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "few are held at once")]
pub enum Task {
    Ask(Asking),
    /// As HTML, with these answers.
    Report(Results),
    /// Writes the loggers' files into a folder.
    Logs {
        until: f64,
        folder: PathBuf,
    },
    /// A table of answers, or a folder of models.
    Mark {
        roster: Roster,
        assignment: Assignment,
        path: PathBuf,
    },
}

/// The rest of a `Request`.
#[derive(Serialize, Deserialize)]
pub struct Asking {
    question: Question,
    purpose: Purpose,
    #[serde(default)]
    fixed: Vec<Setting>,
    #[serde(default)]
    baseline: Option<Whole>,
    #[serde(default)]
    skipped: Vec<usize>,
    #[serde(default)]
    earlier: Option<Arc<Answer>>,
}

#[derive(Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "few are held at once")]
pub enum Outcome {
    Answer(Answer),
    Report(String),
    Written,
    Marks { lines: Vec<Vec<String>>, notes: Vec<Note> },
}

pub type Reply = Result<Outcome, Vec<Note>>;

/// The task is text of its own, since it can be read only with the model whose parts it names.
#[derive(Serialize, Deserialize)]
struct Message {
    model: Whole,
    task: String,
}

fn refusal(why: impl ToString) -> Vec<Note> {
    vec![Note::error(Code::InvalidValue, why.to_string())]
}

impl From<Request> for Job {
    fn from(Request { network, question, fixed, baseline, purpose, skipped, earlier }: Request) -> Self {
        let baseline = baseline.map(Whole);
        Self { network, task: Task::Ask(Asking { question, purpose, fixed, baseline, skipped, earlier }) }
    }
}

impl Job {
    /// Sends each better answer, and then the last reply.
    pub fn run(self, cancel: &AtomicBool, send: &(dyn Fn(Reply) + Sync)) {
        let (network, failed) = (self.network, |error: FileError| refusal(error));
        send(match self.task {
            Task::Ask(Asking { question, purpose, fixed, baseline, skipped, earlier }) => {
                let baseline = baseline.map(|whole| whole.0);
                let request = Request { network, question, fixed, baseline, purpose, skipped, earlier };
                let progress = |answer| send(Ok(Outcome::Answer(answer)));
                let last = study::ask(&request, Listener { cancel, progress: Some(&progress) });
                last.map(Outcome::Answer).map_err(Refusal::into_notes)
            }
            Task::Report(results) => Ok(Outcome::Report(html::report(&network, &results, cancel))),
            Task::Logs { until, folder } => network
                .resolve()
                .and_then(|model| save_logs(&model, until, cancel, &folder).map(|_| Outcome::Written).map_err(failed)),
            Task::Mark { roster, assignment, path } => {
                let homework = Homework { network: &network, roster: &roster, assignment: &assignment };
                read_submissions(&path, &roster, &network).map_err(failed).map(|handed| Outcome::Marks {
                    lines: homework.marks_table(&homework.mark(&handed.submissions, cancel)),
                    notes: handed.notes,
                })
            }
        });
    }

    /// The file or folder that it needs.
    pub fn reads(&self) -> Option<&Path> {
        if let Task::Mark { path, .. } = &self.task { Some(path) } else { None }
    }

    #[inline]
    pub fn to_message(&self) -> String {
        let message = Message { model: Whole(self.network.clone()), task: to_text(&self.task, &self.network) };
        serde_json::to_string(&message).expect("a message is made of texts")
    }

    #[inline]
    fn from_message(message: &str) -> Result<Self, Vec<Note>> {
        let Message { model: Whole(network), task } = serde_json::from_str(message).map_err(refusal)?;
        Ok(Self { task: from_text(&task, &network).map_err(refusal)?, network })
    }
}

/// Runs the job of a message, and sends its replies as messages.
#[inline]
pub fn serve(message: &str, cancel: &AtomicBool, send: &(dyn Fn(String) + Sync)) {
    let job = match Job::from_message(message) {
        Ok(job) => job,
        Err(notes) => return send(to_text(&Reply::Err(notes), &Network::default())),
    };
    let (network, last_sent, held) = (job.network.clone(), Mutex::new(None::<Instant>), Mutex::new(None));
    job.run(cancel, &|reply| {
        let mut last_sent = last_sent.lock().unwrap_or_else(PoisonError::into_inner);
        let is_estimate = matches!(reply, Ok(Outcome::Answer(Answer::Results(_) | Answer::Transient(..))));
        let mut held = held.lock().unwrap_or_else(PoisonError::into_inner);
        if is_estimate && last_sent.is_some_and(|time| time.elapsed() < BETWEEN_ESTIMATES) {
            *held = Some(reply);
        } else {
            send(to_text(&reply, &network));
            (*last_sent, *held) = (is_estimate.then(Instant::now), None);
        }
    });
    held.into_inner().into_iter().flatten().for_each(|last| send(to_text(&last, &network)));
}

/// One of `serve`'s messages, for a job on this model.
#[inline]
pub fn read_reply(message: &str, network: &Network) -> Reply {
    from_text(message, network).map_err(refusal)?
}

#[cfg(test)]
mod tests;
