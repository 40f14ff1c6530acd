//! A wrong call, or a file that can't be read or written. Either ends the program with the status 2.

use std::path::{Path, PathBuf};

use crate::files::{FileError, SweepFileError};
use crate::model::text::{printable, quote};
use crate::study::Refusal;

type Cause = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("--{name}: {why}")]
    Option { name: &'static str, why: Cause },
    #[error("{}: {why}", printable(&path.to_string_lossy()))]
    Path { path: PathBuf, why: Cause },
    #[error("In the study {}: {field}{why}", quote(name))]
    Study { name: String, field: String, why: Cause },
    /// The options don't go together, or one is missing.
    #[error("{0}")]
    Usage(&'static str),
    #[error("{} is neither a command nor a file. {suggestion}", quote(name))]
    NoCommand { name: String, suggestion: String },
    #[error("No sample is drawn: {0}")]
    Distribution(Cause),
    #[error("There are {0} models. Give as many profiles, with --loads or --profile.")]
    Profiles(usize),
    #[error("{0} To start afresh, delete it or choose another name.")]
    Resume(FileError),
    #[error("The output can't be written: {0}.")]
    Output(std::io::Error),
    #[error("The worker threads can't be started: {0}. Ask for fewer with --threads.")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    #[error(transparent)]
    Window(Cause),
    #[error(transparent)]
    Question(Refusal),
    #[error(transparent)]
    Setting(#[from] crate::model::NamedFieldError),
    #[error(transparent)]
    Name(#[from] crate::model::NameError),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Merge(#[from] SweepFileError),
    #[error(transparent)]
    Workload(#[from] super::workload::WorkloadError),
}

/// With `true` if there are answers.
pub type Outcome<T = bool> = Result<T, Error>;

impl Error {
    pub fn in_option<E: Into<Cause>>(name: &'static str) -> impl Fn(E) -> Self {
        move |why| Self::Option { name, why: why.into() }
    }

    /// A saved study has fields where a command has options.
    pub fn in_study(self, study: &str) -> Self {
        match self {
            Self::Option { name, why } => Self::Study { name: study.to_owned(), field: format!("{name}: "), why },
            Self::Question(why) => Self::Study { name: study.to_owned(), field: String::new(), why: why.into() },
            other => other,
        }
    }

    pub fn at(path: &Path, why: impl Into<Cause>) -> Self {
        Self::Path { path: path.to_owned(), why: why.into() }
    }
}

impl From<Refusal> for Error {
    fn from(why: Refusal) -> Self {
        match why {
            Refusal::Field { name, .. } => Self::in_option(name)(why),
            Refusal::Rooms => Self::in_option("rooms")(why),
            Refusal::Mix { .. } => Self::in_option("mix")(why),
            Refusal::NoStage { .. } => Self::in_option("bound")(why),
            _ => Self::Question(why),
        }
    }
}
