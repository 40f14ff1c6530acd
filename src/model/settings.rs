//! How long and how carefully to simulate.

use super::text::rounded;
use super::{Expr, Quantity, Scope, limits};

/// As the model holds them, or with `f64` for `N`, as numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct SimulationSettings<N = Expr> {
    pub seed: u64,
    /// The half-width of the interval to reach, relative to the value.
    pub precision: N,
    pub confidence: N,
    /// A limit on wall-clock time.
    pub max_seconds: Option<N>,
    /// Simulate exactly this long, with no early stop.
    pub horizon: Option<N>,
    /// Discard this much simulated time, instead of detecting the warm-up.
    pub warmup: Option<N>,
    pub replications: Option<N>,
    /// The time that `exceed_probability` is about.
    pub response_limit: Option<N>,
    /// What the automatic stop waits for. If empty: the system's and the stations' means.
    pub watch: Vec<Quantity>,
}

impl Default for SimulationSettings {
    fn default() -> Self {
        Self {
            seed: 1,
            precision: 0.03.into(),
            confidence: 0.95.into(),
            max_seconds: None,
            horizon: None,
            warmup: None,
            replications: None,
            response_limit: None,
            watch: Vec::new(),
        }
    }
}

impl SimulationSettings {
    pub fn resolve(&self, scope: &Scope) -> Result<SimulationSettings<f64>, String> {
        let number = |name: &str, field: &Expr, holds: &dyn Fn(f64) -> bool, remedy: &str| {
            let check =
                |value: f64| if holds(value) { Ok(value) } else { Err(format!("is {}. {remedy}.", rounded(value, 6))) };
            scope.number(field).and_then(check).map_err(|why| format!("The simulation's {name} {why}"))
        };
        let optional = |name: &str, field: &Option<Expr>, holds: &dyn Fn(f64) -> bool, remedy: &str| {
            field.as_ref().map(|field| number(name, field, holds, remedy)).transpose()
        };
        let is_time = |value: f64| (limits::SHORTEST_TIME..=limits::LONGEST_TIME).contains(&value);
        let horizon = optional("horizon", &self.horizon, &is_time, "Give a positive time")?;
        let ends_in_time = |value: f64| value >= 0.0 && value < horizon.unwrap_or(limits::LONGEST_TIME);
        let (to_precision, to_horizon) = (limits::REPLICATIONS_TO_PRECISION, limits::REPLICATIONS_TO_HORIZON);
        let most = f64::from(if horizon.is_some() { to_horizon } else { to_precision });
        Ok(SimulationSettings {
            seed: self.seed,
            precision: number(
                "precision",
                &self.precision,
                &|p| p > 0.0 && p < 1.0,
                "Give a share below 1, such as 0.03 for 3%",
            )?,
            confidence: number(
                "confidence",
                &self.confidence,
                &|c| (0.5..=0.999_999).contains(&c),
                "Give 0.5 to 0.999999, such as 0.95",
            )?,
            max_seconds: optional("time limit", &self.max_seconds, &is_time, "Give a positive number of seconds")?,
            horizon,
            warmup: optional(
                "warm-up",
                &self.warmup,
                &ends_in_time,
                "Give a time of 0 or more that is shorter than the horizon",
            )?,
            replications: optional(
                "number of replications",
                &self.replications,
                &|count| count.fract() == 0.0 && (1.0..=most).contains(&count),
                &format!("Give 1 to {to_precision} for a run to a precision, or up to {to_horizon} with a horizon"),
            )?,
            response_limit: optional(
                "response limit",
                &self.response_limit,
                &|limit| limit >= 0.0,
                "Give a time of 0 or more",
            )?,
            watch: self.watch.clone(),
        })
    }
}

impl SimulationSettings<f64> {
    pub fn replications(&self) -> u32 {
        self.replications.map_or(if self.horizon.is_some() { 1 } else { 4 }, |count| count as u32)
    }
}
