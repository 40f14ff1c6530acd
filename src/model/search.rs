//! A goal seek: which knobs to vary, the goals to meet, and what to make least or greatest.

use serde::{Deserialize, Serialize};

use super::knob::{Knob, split_assignment, typed_number};
use super::syntax::is_default;
use super::{Goal, Metric, Network, RangeError};

/// All the goals must be met. With nothing to minimise or maximise, they are only just met.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Search {
    pub vary: Vec<SearchRange>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub goals: Vec<Goal>,
    #[serde(alias = "minimise", skip_serializing_if = "is_default")]
    pub minimize: Option<Metric>,
    #[serde(alias = "maximise", skip_serializing_if = "is_default")]
    pub maximize: Option<Metric>,
    #[serde(skip_serializing_if = "is_default")]
    pub method: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SearchRange {
    pub knob: Knob,
    pub low: f64,
    pub high: f64,
    /// Of one unit. It matters only beside other knobs.
    #[serde(default = "unit_cost", skip_serializing_if = "is_unit_cost")]
    pub cost: f64,
}

fn unit_cost() -> f64 {
    1.0
}

fn is_unit_cost(cost: &f64) -> bool {
    *cost == unit_cost()
}

impl Search {
    pub fn objective(&self) -> Option<&Metric> {
        self.minimize.as_ref().or(self.maximize.as_ref())
    }

    /// The objective, and then what each goal is on.
    pub fn metrics(&self) -> Vec<Metric> {
        self.objective().into_iter().chain(self.goals.iter().map(|goal| &goal.metric)).cloned().collect()
    }

    /// Whether it has something to vary, and something to seek.
    pub fn is_complete(&self) -> bool {
        !self.vary.is_empty() && !self.metrics().is_empty()
    }
}

impl SearchRange {
    /// Reads `KNOB=LOW..HIGH`.
    pub fn parse(text: &str, network: &Network) -> Result<Self, RangeError> {
        let parts = split_assignment(text).and_then(|(knob, range)| Some((knob, range.split_once("..")?)));
        let parts = parts.filter(|(_, (_, high))| !high.starts_with('.') && !high.contains(':'));
        let (knob, (low, high)) = parts.ok_or_else(|| RangeError::NoRange(text.to_owned()))?;
        let [low, high] = [low, high].map(|end| typed_number(end, &network.scope()));
        Ok(Self { knob: Knob::parse(knob, network)?, low: low?, high: high?, cost: 1.0 })
    }
}
