//! Why a field of a node or a class is invalid. Each message completes a sentence, such as "At the node, ...".

use std::fmt::Display;

use super::cache::{MOST_EXPONENT, MOST_LISTS};
use crate::model::limits::{COUNT, LONGEST_TIME, SHORTEST_TIME};
use crate::model::text::{list, quote};
use crate::model::{Code, Note};

/// The error of an expression, a process, a schedule or an inner field.
pub type Cause = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum SettingError {
    #[error("{field} {cause}")]
    In { field: String, cause: Cause },
    #[error("has a rate of 0 and never ends. Give a positive rate.")]
    NeverEnds,
    #[error("with n = {0} never ends. Give a positive rate.")]
    NeverEndsAtLoad(u32),
    #[error("is zero, which would bring endless events at once. Give a positive time.")]
    ZeroGap,
    #[error("is {0:e}. Keep it between {SHORTEST_TIME:e} and {LONGEST_TIME:e}.")]
    OutOfRange(f64),
    #[error("has two ranges from {0}. Remove one.")]
    RepeatedRange(u32),
    #[error("there are {0} lists. Keep it to {MOST_LISTS}.")]
    TooManyLists(usize),
    #[error("the moves don't fit the lists. Give {0} rows of {0}, or none.")]
    MovesMisfit(usize),
    #[error("is over the items {first} to {last}. Give a range within 1 to {items}.")]
    ItemsMisfit { first: u32, last: u32, items: u32 },
    #[error("has an exponent above {MOST_EXPONENT}. Lower it: web traffic has about 0.8.")]
    SteepExponent,
    #[error("doesn't fit its links. Keep it from 1 to {0}.")]
    LinksMisfit(usize),
    #[error("a job of {} yields no tasks, or too many. Give it 1 to {COUNT}.", quote(.class))]
    TaskCount { class: String },
    #[error("tokens can't retry or push others out. Have them dropped, or wait.")]
    TokensRetry,
    #[error(
        "the order of the tokens is not one for a place. Choose first come (FCFS), last come (LCFS) or random order (SIRO)."
    )]
    TokenOrder,
    #[error("the depth is less than one token, so no job could pass. Give 1 or more.")]
    ShallowBucket,
    #[error(
        "both the station and a server type have shifts. Keep the station's for a total that the types share, or the types' for a roster by skill."
    )]
    ShiftsTwice,
    #[error("a batch has at least {0} jobs, but at most {1}. Lower the first number, or raise the second.")]
    BatchSizes(u32, u32),
    #[error("the server types' shifts repeat after different times. Give them all the same period.")]
    ShiftPeriods,
    #[error("the server types have no servers to share the shifts by. Give them numbers in the proportion you want.")]
    NoProportions,
    #[error("the node to watch has no rate of jobs leaving it. Choose a source, a gate or a station.")]
    NothingToWatch,
    #[error("there is nothing to switch. Give it rows, and a discipline that uses weights.")]
    NothingToSwitch,
    #[error("there is no pool to use. Add one.")]
    NoPool,
    #[error("the pool is not chosen. Choose among {}.", list(.0))]
    AmbiguousPool(Vec<String>),
    #[error("{} can't be in a region, since no job stays there. Take it out.", quote(.node))]
    UnfitForRegion { node: String },
    #[error("the modes are missing or alike. Give it at least one, and each a name of its own.")]
    ModeNames,
    #[error("nothing stops it from firing endlessly in no time. Give it an input or a time.")]
    EndlessFiring,
    #[error("the arc with {} is not possible. {remedy}", quote(.node))]
    ImpossibleArc { node: String, remedy: &'static str },
    #[error("the file {} is not a plain name. Leave out its folder and any of : * ? \" < > |.", quote(.0))]
    UnsafeFile(String),
}

pub trait Named<T> {
    /// Puts the name of a field before the error that completes its sentence.
    fn of(self, field: &str) -> Result<T, SettingError>;
}

impl<T, E: Into<Cause>> Named<T> for Result<T, E> {
    fn of(self, field: &str) -> Result<T, SettingError> {
        self.map_err(|cause| SettingError::In { field: field.to_owned(), cause: cause.into() })
    }
}

/// The note for an invalid setting of a node.
pub fn invalid_at(node: &str, why: impl Display) -> Note {
    Note::error(Code::InvalidValue, format!("At {}, {why}", quote(node))).at(node)
}

impl Note {
    /// Begins the message with a node's name, as the subject of its first sentence, and places the note at that node.
    pub(crate) fn about(self, node: &str) -> Self {
        Self { message: format!("{} {}", quote(node), self.message), ..self }.at(node)
    }
}
