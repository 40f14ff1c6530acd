//! Times read from a file, replayed in order and from the start again after the last.

use std::path::PathBuf;
use std::sync::Arc;

use crate::model::{Note, ProcessError};

/// The file that a process replays. `files::load_traces` reads it.
#[derive(Clone, Debug, Default)]
pub struct TraceFile {
    /// As the model has it. A relative name starts from the model's folder.
    pub name: String,
    /// Where it was found, with its times, or else why it can't be used. `None` until it has been read.
    pub content: Option<Result<(PathBuf, Arc<Times>), Note>>,
}

impl PartialEq for TraceFile {
    fn eq(&self, other: &Self) -> bool {
        let times = |file: &Self| file.times().ok().map(|times| (times.values.len(), times.mean, times.scv));
        self.name == other.name && times(self) == times(other)
    }
}

impl TraceFile {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), content: None }
    }

    pub fn times(&self) -> Result<&Arc<Times>, ProcessError> {
        match &self.content {
            Some(Ok((_, times))) => Ok(times),
            Some(Err(why)) => Err(ProcessError::UnusableTrace(why.clone())),
            None => Err(ProcessError::NoTrace),
        }
    }
}

#[derive(PartialEq)]
pub struct Times {
    pub values: Vec<f64>,
    pub(super) mean: f64,
    pub(super) scv: f64,
}

impl Times {
    /// Of at least one time, none of them negative.
    pub fn new(values: Vec<f64>) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let scv =
            if mean > 0.0 { values.iter().map(|time| (time / mean - 1.0).powi(2)).sum::<f64>() / count } else { 0.0 };
        Self { values, mean, scv }
    }
}

impl std::fmt::Debug for Times {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} times of mean {}", self.values.len(), self.mean)
    }
}
