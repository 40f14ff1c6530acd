//! Kendall's own file: RON, with names where the model has ids. `docs/file-format.md` describes it.

mod lesson;
mod names;
mod nodes;
mod outline;
mod question;
mod read;
mod scenario;
mod schema;
mod syntax;
#[cfg(test)]
mod tests;
mod whole;
mod wrap;
mod write;

pub use question::{from_text, read_study, to_text};
pub use read::read;
pub use whole::Whole;
pub use write::write;

use crate::model::knob::KnobError;
use crate::model::text::quote;
use crate::model::{NameError, NamedFieldError, RangeError};

/// What is wrong with one entry of a file.
#[derive(Debug, thiserror::Error)]
pub enum EntryError {
    #[error("The study has nothing to vary. Write over: [\"KNOB=FROM..TO:POINTS\"].")]
    NoQuestion,
    #[error("{} is not a knob of one copy. Name one as in \"Server 2.servers\", or set the node's own field.", quote(.0))]
    NotOfCopy(String),
    #[error("The study has both ask and the fields of a sweep. Make them two studies.")]
    TwoQuestions,
    #[error(
        "This can't be a study. Ask for a Seek, a Sensitivity, a Fit, Scenarios, Staff, a Threshold, HotServers or Admit."
    )]
    NotAStudy,
    #[error("The range of {} is empty. Put its low end first.", quote(.0))]
    EmptyRange(String),
    #[error("The field uses {}. Give a plain number here.", quote(.0))]
    NotConstant(String),
    #[error("{0}")]
    Node(&'static str),
    #[error("The study's forecast can't be used. {0}")]
    Forecast(&'static str),
    /// In the parser's words.
    #[error("{0}")]
    Syntax(String),
    #[error(transparent)]
    Field(#[from] NamedFieldError),
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Knob(#[from] KnobError),
    #[error(transparent)]
    Range(#[from] RangeError),
}

const VERSION: u32 = 1;

/// A distribution alone, as a file has it.
pub fn read_process(text: &str) -> Result<crate::model::Process, ron::Error> {
    options().from_str(text).map_err(|error| error.code)
}

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME)
}
