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

macro_rules! codes {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Code {
            $(#[serde(rename = $name)] $variant,)*
        }

        impl Code {
            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

codes! {
    Incomplete "incomplete",
    InvalidValue "invalid-value",
    DeadEnd "dead-end",
    Unreachable "unreachable",
    ClosedClassToSink "closed-class-to-sink",
    ProbabilitySum "probability-sum",
    ClosedClasses "closed-classes",
    ZeroTimeLoop "zero-time-loop",
    InitialJobs "initial-jobs",
    ClosedClassMayDrop "closed-class-may-drop",
    DisabledService "disabled-service",
    HeavyTail "heavy-tail",
    NoJobs "no-jobs",
    Unstable "unstable",
    Metastable "metastable",
    NotProductForm "not-product-form",
    Approximate "approximate",
    NotApplicable "not-applicable",
    NotConverged "not-converged",
    TooLarge "too-large",
    Cancelled "cancelled",
    Goal "goal",
    Exercise "exercise",
    Fit "fit",
    PoorFit "poor-fit",
    NotIdentifiable "not-identifiable",
    AtBound "at-bound",
    WarmUp "warm-up",
    NoObservations "no-observations",
    PrecisionNotReached "precision-not-reached",
    Unsupported "unsupported",
    DiffersFromJmt "differs-from-jmt",
    JmtVersion "jmt-version",
    Deadlock "deadlock",
    NeverHeld "never-held",
    Trace "trace",
    Log "log",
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
        self.code.name()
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
