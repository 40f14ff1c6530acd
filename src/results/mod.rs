//! What every method returns: values with their standing, notes, and how a simulation ended.

mod aggregates;
mod knob_words;
mod reading;
mod shapes;
mod sheet;
pub mod words;

pub use aggregates::Recipe;
pub use reading::{FormulaRow, Reading};
pub use shapes::{Bin, Histogram, JobCounts};
pub use sheet::{Cell, Sheet};

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize};

use crate::model::{Measure, Network, Note, Quantity};

/// How far a value can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// Exact up to rounding.
    Exact,
    /// From a method that simplifies the model. `docs/approximations.md` gives the measured errors.
    Approximate,
    /// No value, but an interval that is sure to hold it.
    Bound,
    /// An estimate with a confidence interval.
    Simulated,
}

impl Kind {
    /// The name in the command line's output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Approximate => "approximate",
            Self::Bound => "bound",
            Self::Simulated => "simulated",
        }
    }

    /// That of a value which is worked out from one of each kind.
    pub(crate) fn with(self, other: Self) -> Self {
        if self == Self::Exact || other == Self::Bound { other } else { self }
    }
}

/// One measure, by one method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The method's name, such as `mva` or `simulation`.
    #[serde(deserialize_with = "interned")]
    pub method: MethodName,
    /// Whether the value is exact, approximate, a bound or simulated.
    pub kind: Kind,
    /// What is measured.
    pub measure: Measure,
    /// `None` for the whole system.
    pub node: Option<String>,
    /// `None` for all classes together. A transition's mode stands here too, and so does a server type, as `Fast` or
    /// with a class as `Fast, Gold`.
    pub class: Option<String>,
    /// `None` for a bound, or if there is no such value, as for an overloaded queue's mean. A note then says why.
    pub value: Option<f64>,
    /// The low and high bounds, or the ends of the confidence interval. In a model with two regimes, it spans both.
    pub interval: Option<(f64, f64)>,
}

/// Under this name, serde doesn't try to borrow it from its input.
type MethodName = &'static str;

/// There are few methods, so each name that is read is kept for good.
fn interned<'de, D: Deserializer<'de>>(deserializer: D) -> Result<MethodName, D::Error> {
    static NAMES: Mutex<BTreeSet<MethodName>> = Mutex::new(BTreeSet::new());
    let (name, mut names) = (String::deserialize(deserializer)?, NAMES.lock().unwrap_or_else(PoisonError::into_inner));
    let name = names.get(&*name).copied().unwrap_or_else(|| name.leak());
    names.insert(name);
    Ok(name)
}

/// A measure, a node's name and a class's name.
pub(crate) type Key<'a> = (Measure, Option<&'a str>, Option<&'a str>);

impl Row {
    pub(crate) fn key(&self) -> Key<'_> {
        (self.measure, self.node.as_deref(), self.class.as_deref())
    }

    pub(crate) fn is_of(&self, quantity: Quantity, network: &Network) -> bool {
        self.measure == quantity.measure
            && self.node == quantity.node_name(network)
            && self.class == quantity.row_label(network)
    }

    pub(crate) fn has_number(&self) -> bool {
        self.value.is_some() || self.interval.is_some()
    }

    /// Whether the interval holds `exact`, if there is an interval.
    pub(crate) fn covers(&self, exact: f64) -> Option<bool> {
        // A measure that never varied in the run, such as a saturated server's utilisation, has no width at all.
        let slack = 1e-6 * exact.abs();
        self.interval.map(|(low, high)| (low - slack..=high + slack).contains(&exact))
    }
}

/// Why a simulation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StopReason {
    /// It has not: these are estimates so far.
    Running,
    /// Every watched measure is as precise as was asked.
    Precision,
    /// It ran for the simulated time that was asked.
    Horizon,
    /// A queue grows without limit.
    Unstable,
    /// Its replications settled at two levels, by how they started.
    Metastable,
    /// Jobs wait for each other for ever.
    Deadlock,
    /// The model turned out to have an error, such as a loop that takes no time.
    Fault,
    /// No job is left and none will come.
    Empty,
    /// `max_seconds` have passed on the clock.
    TimeLimit,
    /// It has had as many events as a run may.
    EventLimit,
    /// It holds as many jobs as a run may.
    JobLimit,
    /// It was asked to stop.
    Cancelled,
}

impl StopReason {
    /// Completes the sentence "The simulation ...".
    pub fn outcome(self) -> &'static str {
        match self {
            Self::Running => "is running",
            Self::Precision => "reached its precision",
            Self::Horizon => "reached its horizon",
            Self::Unstable => "ended on an overload",
            Self::Metastable => "settled in two regimes",
            Self::Deadlock => "ended in a deadlock",
            Self::Fault => "ended on an error in the model",
            Self::Empty => "ran out of jobs",
            Self::TimeLimit => "reached its time limit",
            Self::EventLimit => "reached its limit of events",
            Self::JobLimit => "reached its limit of jobs",
            Self::Cancelled => "was stopped",
        }
    }
}

/// How a simulation went.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// Why it ended.
    pub stop: StopReason,
    /// With the model and its settings, it fixes the result.
    pub seed: u64,
    /// Service completions, over all replications.
    pub services: u64,
    /// On the wall clock.
    pub seconds: f64,
    /// The independent runs that were pooled.
    pub replications: usize,
    /// Simulated time per replication.
    pub time: f64,
    /// The part of that time that was discarded.
    pub warmup: f64,
    /// The level of the intervals.
    pub confidence: f64,
    /// The widest relative half-width among the watched measures, once all have one.
    pub precision: Option<f64>,
    /// In words: the measure or the warm-up that keeps it from its precision.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub waiting_for: Option<String>,
}

impl Run {
    /// Two runs of a sweep as one: the work added up, and the worse of everything else.
    pub(crate) fn together_with(self, other: Self) -> Self {
        Self {
            stop: if matches!(self.stop, StopReason::Precision | StopReason::Horizon) { other.stop } else { self.stop },
            services: self.services + other.services,
            seconds: self.seconds + other.seconds,
            time: self.time.max(other.time),
            warmup: self.warmup.max(other.warmup),
            precision: self.precision.zip(other.precision).map(|(ours, theirs)| ours.max(theirs)),
            waiting_for: self.waiting_for.or(other.waiting_for),
            ..self
        }
    }
}

/// A method's answer to a model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Results {
    pub(crate) rows: Vec<Row>,
    pub(crate) notes: Vec<Note>,
    pub(crate) run: Option<Run>,
    pub(crate) job_counts: Vec<JobCounts>,
    pub(crate) histograms: Vec<Histogram>,
    /// Those that a study has worked out from the rows.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) formulas: Vec<FormulaRow>,
}

impl Results {
    pub(crate) fn unanswered(notes: Vec<Note>) -> Self {
        Self { notes, ..Self::default() }
    }

    /// These values, and the `simulated` ones for the measures that they lack.
    pub(crate) fn completed_by(self, mut simulated: Self) -> Self {
        let own: HashMap<Key, &Row> = self.rows.iter().map(|row| (row.key(), row)).collect();
        for row in &mut simulated.rows {
            own.get(&row.key()).copied().into_iter().for_each(|own| row.clone_from(own));
        }
        simulated.job_counts.retain(|counts| self.job_counts(&counts.node).is_none());
        simulated.job_counts.splice(..0, self.job_counts);
        let own: HashSet<Key> = self.histograms.iter().map(Histogram::key).collect();
        simulated.histograms.retain(|histogram| !own.contains(&histogram.key()));
        simulated.histograms.splice(..0, self.histograms);
        simulated.notes.splice(..0, self.notes);
        simulated
    }

    /// The first row of a quantity.
    pub(crate) fn find(&self, quantity: Quantity, network: &Network) -> Option<&Row> {
        self.rows.iter().find(|row| row.is_of(quantity, network))
    }

    /// The first distribution of the time whose mean has this key.
    pub(crate) fn histogram(&self, key: Key) -> Option<&Histogram> {
        self.histograms.iter().find(|histogram| histogram.key() == key)
    }

    /// Thousands of points would fill the memory with distributions that nobody asked for.
    pub(crate) fn without_shapes(self) -> Self {
        Self { job_counts: Vec::new(), histograms: Vec::new(), ..self }
    }

    /// Each method's rows, in the order of the methods' first rows.
    pub(crate) fn by_method(&self) -> Vec<Vec<&Row>> {
        let mut groups: Vec<Vec<&Row>> = Vec::new();
        for row in &self.rows {
            match groups.iter_mut().find(|group| group[0].method == row.method) {
                Some(group) => group.push(row),
                None => groups.push(vec![row]),
            }
        }
        groups
    }

    /// The system's rows, then each node's. There are none if the model could not be answered.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The model's problems and the caveats on the answer.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Why the simulation ended and how much work it did, if there was one.
    pub fn run(&self) -> Option<&Run> {
        self.run.as_ref()
    }

    /// The row of a measure at a node or for the system (`None`), of a class or of all together (`None`).
    pub fn row(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Option<&Row> {
        self.rows
            .iter()
            .find(|row| row.measure == measure && row.node.as_deref() == node && row.class.as_deref() == class)
    }

    /// The share of the time that a node has 0, 1, 2, ... jobs, if the method gives it.
    pub fn job_counts(&self, node: &str) -> Option<&[f64]> {
        self.job_counts.iter().find(|counts| counts.node == node).map(|counts| &counts.probabilities[..])
    }

    /// The value in that row, if there is one.
    pub fn value(&self, measure: Measure, node: Option<&str>, class: Option<&str>) -> Option<f64> {
        self.row(measure, node, class)?.value
    }
}
