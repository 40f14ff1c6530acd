//! Whole distributions: of the jobs at a station, and of response times.

use serde::{Deserialize, Serialize};

use super::{Kind, MethodName};

/// How the time divides among the numbers of jobs at a node, all classes together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobCounts {
    #[serde(deserialize_with = "super::interned")]
    pub method: MethodName,
    pub kind: Kind,
    pub node: String,
    /// By the number of jobs, from 0. What they lack of 1 lies beyond the last.
    pub probabilities: Vec<f64>,
}

/// The simulated response times at a node or for the system (`None`), of a class or of all (`None`).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Histogram {
    pub node: Option<String>,
    pub class: Option<String>,
    pub observations: u64,
    /// In rising order, without the empty ones. Their widths grow with the time, so a density is share over width.
    pub bins: Vec<Bin>,
}

/// The share of the times from `low` up to `high`. Times of zero have a bin of no width.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bin {
    pub low: f64,
    pub high: f64,
    pub share: f64,
}
