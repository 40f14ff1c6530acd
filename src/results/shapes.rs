//! Whole distributions: of the jobs at a station, and of response times and waits.

use serde::{Deserialize, Serialize};

use super::{Key, Kind, MethodName};
use crate::model::Measure;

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

/// The response times or the waits at a node or for the system (`None`), of a class or of all (`None`).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Histogram {
    #[serde(deserialize_with = "super::interned")]
    pub method: MethodName,
    pub kind: Kind,
    /// `ResponseTime` or `WaitTime`.
    pub time: Measure,
    pub node: Option<String>,
    pub class: Option<String>,
    /// In rising order, without the empty ones. Their widths may differ, so a density is share over width. What their
    /// shares lack of 1 lies beyond the last.
    pub bins: Vec<Bin>,
}

impl Histogram {
    /// That of its mean's row.
    pub(crate) fn key(&self) -> Key<'_> {
        (self.time, self.node.as_deref(), self.class.as_deref())
    }
}

/// The share of the times from `low` up to `high`. Times of zero have a bin of no width.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bin {
    pub low: f64,
    pub high: f64,
    pub share: f64,
}
