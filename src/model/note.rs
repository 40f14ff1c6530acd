//! What the user should know about a model or an answer.

use serde::{Deserialize, Serialize};

/// A problem with a model, or a caveat on an answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub(crate) code: Code,
    pub(crate) severity: Severity,
    pub(crate) nodes: Vec<String>,
    pub(crate) message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    /// There is no answer until it is mended.
    Error,
    Warning,
    Info,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    Incomplete,
    InvalidValue,
    DeadEnd,
    Unreachable,
    ClosedClassToSink,
    ProbabilitySum,
    ZeroTimeLoop,
    InitialJobs,
    ClosedClassMayDrop,
    DisabledService,
    HeavyTail,
    NoJobs,
    Unstable,
    Metastable,
    NotProductForm,
    Approximate,
    NotApplicable,
    NotConverged,
    TooLarge,
    Cancelled,
    Goal,
    WarmUp,
    NoObservations,
    PrecisionNotReached,
    Unsupported,
    DiffersFromJmt,
    JmtVersion,
    Deadlock,
    NeverHeld,
    Trace,
    Log,
}

impl Note {
    pub(crate) fn error(code: Code, message: impl Into<String>) -> Self {
        Self { code, severity: Severity::Error, nodes: Vec::new(), message: message.into() }
    }

    pub(crate) fn warning(code: Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    pub(crate) fn info(code: Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Info, ..Self::error(code, message) }
    }

    pub(crate) fn at(mut self, node: &str) -> Self {
        self.nodes.push(node.to_owned());
        self
    }

    pub(crate) fn at_all<S: AsRef<str>>(self, nodes: impl IntoIterator<Item = S>) -> Self {
        nodes.into_iter().fold(self, |note, node| note.at(node.as_ref()))
    }

    /// A stable name for scripts, such as `unstable`. `docs/command-line.md` lists them.
    pub fn code(&self) -> &'static str {
        match self.code {
            Code::Incomplete => "incomplete",
            Code::InvalidValue => "invalid-value",
            Code::DeadEnd => "dead-end",
            Code::Unreachable => "unreachable",
            Code::ClosedClassToSink => "closed-class-to-sink",
            Code::ProbabilitySum => "probability-sum",
            Code::ZeroTimeLoop => "zero-time-loop",
            Code::InitialJobs => "initial-jobs",
            Code::ClosedClassMayDrop => "closed-class-may-drop",
            Code::DisabledService => "disabled-service",
            Code::HeavyTail => "heavy-tail",
            Code::NoJobs => "no-jobs",
            Code::Unstable => "unstable",
            Code::Metastable => "metastable",
            Code::NotProductForm => "not-product-form",
            Code::Approximate => "approximate",
            Code::NotApplicable => "not-applicable",
            Code::NotConverged => "not-converged",
            Code::TooLarge => "too-large",
            Code::Cancelled => "cancelled",
            Code::Goal => "goal",
            Code::WarmUp => "warm-up",
            Code::NoObservations => "no-observations",
            Code::PrecisionNotReached => "precision-not-reached",
            Code::Unsupported => "unsupported",
            Code::DiffersFromJmt => "differs-from-jmt",
            Code::JmtVersion => "jmt-version",
            Code::Deadlock => "deadlock",
            Code::NeverHeld => "never-held",
            Code::Trace => "trace",
            Code::Log => "log",
        }
    }

    /// The names of the nodes that it concerns.
    pub fn nodes(&self) -> &[String] {
        &self.nodes
    }

    /// What is the matter, and the remedy.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether it prevents an answer.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Info => "info",
        }
    }
}
