//! What can be wrong with a field's value, or with a name.

use super::text::{quote, rounded, suggestion};
use super::{Expr, FormulaError, Measure, limits};

/// Why a field has no usable value. The message completes the sentence "The field ...".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FieldError {
    #[error("is {}, which has no finite value. Look for a division by zero or a negative root.", quote(&.0.to_string()))]
    NotFinite(Expr),
    #[error("depends on itself. Give one parameter of the circle a plain number.")]
    Circular,
    #[error("uses {}, which has its own meaning here and is a parameter too. Rename the parameter.", quote(.0))]
    ShadowedParameter(String),
    #[error("uses the parameter {}, which has no value. Correct that first.", quote(.0))]
    FaultyParameter(String),
    #[error("uses {}, which is not a parameter. {remedy}", quote(.name))]
    UnknownParameter { name: String, remedy: String },
    #[error("is {}. {remedy}.", rounded(*.value, 6))]
    OutOfRange { value: f64, remedy: String },
    #[error("is {}. Make it a whole number from {least} to {}.", rounded(*.value, 12), limits::COUNT)]
    NotACount { value: f64, least: u32 },
    #[error("has a mean of {}. Give 1 to {}.", rounded(*.0, 6), limits::GEOMETRIC_MEAN)]
    GeometricMean(f64),
    #[error("has probabilities that sum to {}. Make them sum to 1.", rounded(*.0, 8))]
    ProbabilitySum(f64),
    #[error("is {0:e}. Give an ordinary length of time.")]
    ExtremePeriod(f64),
    #[error("has a step at {}, which is not within its period. Lengthen the period.", rounded(*.0, 6))]
    StepBeyondPeriod(f64),
    #[error("has its steps out of order. Start at time 0, and give each a later time than the last.")]
    StepsOutOfOrder,
    #[error("is {} at time {}. Keep it finite and 0 or more, as max(0, …) does.", rounded(*.factor, 4), rounded(*.time, 6))]
    RateFactor { factor: f64, time: f64 },
    #[error("has {part} that {fault}")]
    InPart { part: &'static str, fault: Box<Self> },
}

impl FieldError {
    /// As the fault of the whole, given that of a `part` such as "an entry".
    pub fn in_part(self, part: &'static str) -> Self {
        Self::InPart { part, fault: Box::new(self) }
    }

    pub fn named(self, field: impl Into<String>) -> NamedFieldError {
        NamedFieldError { field: field.into(), fault: self }
    }
}

/// A whole sentence: the field, such as "The simulation's horizon", and what is wrong with it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{field} {fault}")]
pub struct NamedFieldError {
    pub field: String,
    pub fault: FieldError,
}

/// Why a name can't be found, or can't be given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NameError {
    #[error("There is no {kind} {}. {remedy}", quote(.name))]
    Unknown { kind: &'static str, name: String, remedy: String },
    #[error("{} is not a measure. {}", quote(.0), suggestion(.0, Measure::ALL.map(Measure::name)))]
    UnknownMeasure(String),
    #[error("{} is not a colour. Write it like \"#0072B2\".", quote(.0))]
    UnknownColor(String),
    #[error("{} is a mathematical constant. Choose another name for the parameter.", quote(.0))]
    Reserved(String),
    #[error("{} can't name a parameter. Start with a letter, and use letters, digits and _.", quote(.0))]
    Malformed(String),
    #[error("Another parameter is called {}. Choose another name.", quote(.0))]
    Taken(String),
    /// A formula can't take a parameter's new name.
    #[error(transparent)]
    Formula(#[from] FormulaError),
}

impl NameError {
    pub fn unknown(kind: &'static str, name: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self::Unknown { kind, name: name.to_owned(), remedy: suggestion(name, known) }
    }
}
