//! Why a log can't be prepared, analysed or made into a model.

use super::BadLine;
use super::cluster::MOST_CLUSTERS;
use super::measurements::MOST_ROWS;
use crate::model::limits::FILE_BYTES;
use crate::model::text::{list, quote, suggestion};
use crate::model::{FieldError, KnobError, NameError, ProcessError};
use crate::solve::admission::MOST_STAGES;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("There is no column {}. {}", quote(.name), suggestion(.name, .known))]
    NoColumn { name: String, known: Vec<String> },
    #[error("The column {} holds {kind}s. Those with numbers are: {}.", quote(.name), list(.numeric))]
    NotNumeric { name: String, kind: &'static str, numeric: Vec<String> },
    #[error(
        "{rejected} lines can't be read as {format}, which is too many for a rate or a model from the rest. {first}"
    )]
    Partial { rejected: u64, format: String, first: BadLine },
    #[error("No column of arrival times was found, so there is no rate. The candidates are {}.", list(.candidates))]
    NoArrivalTimes { candidates: Vec<String> },
    #[error("The records all have the same time, so they have no rate.")]
    NoRate,
    #[error("The log has no {0}.")]
    Lacks(&'static str),
    #[error("Record {} has a {what} that is missing or negative. Filter such records out first.", .row + 1)]
    BadDuration { row: usize, what: &'static str },
    #[error("{} holds no times of completion. Choose another column, whose times are written as the arrivals' are.", quote(.0))]
    NoCompletions(String),
    #[error("The job that arrives at {arrival} has an earlier time in {}. Check which column is which, or mend that record.", quote(.column))]
    EarlyCompletion { arrival: String, column: String },
    #[error("The units of time are ns, us, ms, s, min, h and d.")]
    UnknownUnit,
    #[error("The model's time unit {} can't be converted. {}", quote(.0), Self::UnknownUnit)]
    ModelUnit(String),
    #[error("The regular expression can't be used: {}.", last_line(.0))]
    Pattern(#[from] regex::Error),

    #[error("Trim a share from 0% to under 50%.")]
    TrimShare,
    #[error("No record is left after the step {}.", quote(&.0.to_string()))]
    NothingLeft(super::Step),
    #[error("Write a condition like status<400, method=GET or path~^/api.")]
    NoComparison,
    #[error("{} holds {holds}. Compare it by {allowed}.", quote(.column))]
    WrongComparison { column: String, holds: &'static str, allowed: &'static str },
    #[error("{} is not a number.", quote(.0))]
    NotANumber(String),
    #[error("{} is not a time. Write it like {example}.", quote(.text))]
    NotATime { text: String, example: String },
    #[error("{} doesn't vary, so it can't be rescaled.", quote(.0))]
    Constant(String),

    #[error("Ask for 2 to {MOST_CLUSTERS} clusters.")]
    ClusterCount,
    #[error("Give a fuzziness from 1.05 to 10. The usual one is 2.")]
    Fuzziness,
    #[error("Choose at least one column of {0}.")]
    NoneChosen(&'static str),
    #[error("Too few records differ in these columns to make two clusters.")]
    NoClusters,
    #[error("{} can't be both a utilisation and a throughput.", quote(.0))]
    TwoRoles(String),
    #[error("{} has {periods} periods for {unknowns} unknowns. Measure more periods.", quote(.column))]
    TooFewPeriods { column: String, periods: usize, unknowns: usize },
    #[error("The throughput of {} is always 0, so its demands can't be told. Leave it out.", quote(.0))]
    IdleClass(String),
    #[error("The throughputs of {} keep one proportion, so their demands can't be told apart. Measure other mixes.", list(.0))]
    Collinear(Vec<String>),
    #[error("{} has {count} different values. Give at most {MOST_STAGES} stages.", quote(.column))]
    TooManyStages { column: String, count: usize },
    #[error("Sampling or trimming breaks the sessions up. Use the whole log, or an interval of it.")]
    Thinned,
    #[error(
        "Too few visitors begin and come again within the log. Check its column of visitors, or give a longer one."
    )]
    TooFewSessions,

    #[error("{0} Mend it, or remove the line.")]
    BadMeasurement(BadLine),
    #[error("It has {0} records. Give at most {MOST_ROWS}, with one for each load that was measured.")]
    TooManyRows(usize),
    #[error(
        "To make a model, it needs a column of users, and one of their throughput or response time. Its columns of \
         numbers are {}. Rename them, or fit a model of your own.",
        list(.0)
    )]
    NoLoadTest(Vec<String>),
    #[error(
        "By Little's law, so few users can't have this throughput with the times in {}. Give the units in the \
         headings, as in \"response time (ms)\" and \"throughput (/min)\".",
        quote(.0)
    )]
    AgainstLittle(String),

    #[error("{what} needs {needs}.")]
    Unsuitable { what: &'static str, needs: &'static str },
    #[error("A model needs a column of arrival times, or one of service times.")]
    NoTimes,
    #[error("{} is negative or missing in a cluster, so it is no demand.", quote(.0))]
    BadDemand(String),
    #[error("The log has no times, so choose at least one column as a demand.")]
    NoDemand,
    #[error("A trace may have {} MB. Keep an interval of the log first.", FILE_BYTES >> 20)]
    LongTrace,
    #[error("This Pareto fit has no mean, so no queue could keep up. Choose another, or the trace.")]
    InfiniteMean,
    #[error("The time {0}")]
    Process(#[from] ProcessError),
    #[error(transparent)]
    Trace(ProcessError),
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Servers(#[from] FieldError),
    #[error(transparent)]
    Demand(#[from] KnobError),
}

/// The lines before it draw the pattern with a mark under the fault.
fn last_line(error: &regex::Error) -> String {
    error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
}
