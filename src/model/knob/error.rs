//! What can be wrong with a knob, a quantity or a value as it is typed, and with setting a knob.

use crate::model::text::{quote, rounded};
use crate::model::{FormulaError, NameError, NamedFieldError, Note, ProcessError};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum KnobError {
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Value(#[from] NamedFieldError),
    #[error("In the value {}, {fault}", quote(.text))]
    Formula { text: String, fault: FormulaError },
    #[error("In the formula {}, {fault}", quote(.text))]
    Metric { text: String, fault: FormulaError },
    #[error("{} can't name a formula. Choose words that are not a measure's name, as in cost = 2 * jobs.", quote(.0))]
    MetricName(String),
    #[error("{} is not a measure, a knob or a parameter. {remedy} In a formula, a name with - or another sign in it goes in double quotes.", quote(.text))]
    UnknownTerm { text: String, remedy: String },
    #[error("{} names both a parameter and a measure. Write parameter:{} or model:{}.", quote(.0), .0, .0)]
    ParameterOrMeasure(String),
    #[error("{0} has an unclosed double quote. Inside a quoted name, write a quote twice.")]
    UnclosedQuote(String),
    #[error("{} has {found} where {wanted} belongs.", quote(.name))]
    WrongPrefix { name: String, found: &'static str, wanted: &'static str },
    #[error("{} has too many parts. Put a name with a dot in double quotes.", quote(.0))]
    TooManyParts(String),
    #[error("{} could mean a class or a route. Add class: or node: to the name.", quote(.0))]
    ClassOrRoute(String),
    #[error("{} names both a node and a class. Put node: or class: before it.", quote(.0))]
    NodeOrClass(String),
    #[error("{} is not a knob. {remedy} A name with . , = or : in it goes in double quotes.", quote(.text))]
    Unknown { text: String, remedy: String },
    #[error("{} is not a knob of this model: {why}.", quote(.text))]
    NotInModel { text: String, why: &'static str },
    #[error("{} has no value. Write KNOB=VALUE.", quote(.0))]
    NoValue(String),
    #[error("{knob} can't be set to {value}: {why}")]
    Refused { knob: String, value: String, why: Box<Refusal> },
}

/// Why a knob can't take a value.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("{0}.")]
    NotInModel(&'static str),
    #[error(transparent)]
    Value(#[from] NamedFieldError),
    #[error(transparent)]
    Scale(#[from] FormulaError),
    #[error("the time {0}")]
    Time(#[from] ProcessError),
    #[error("give a whole number below 2^53.")]
    Seed,
    #[error("it acts through the form, whose drawing another knob has changed. Set parameters only.")]
    FormLeft,
    #[error("its time depends on the load or the server, so it has no one mean. Use service_scale, or a parameter.")]
    NoSingleMean,
    #[error("the model has a problem. {}", .0.message)]
    FaultyModel(Note),
    #[error("the class's visits can't be told without a run. Set the service time instead.")]
    UnknownVisits,
    #[error("the class never visits that node.")]
    NoVisits,
    #[error("no class has a choice there.")]
    NoChoice,
    #[error("the shares that are set together sum to {}. {remedy}.", rounded(*.sum, 8))]
    ShareSum { sum: f64, remedy: &'static str },
}
