//! How long and how carefully to simulate.

use super::{Expr, NamedFieldError, Quantity, Scope, limits};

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
    /// The time that `service_level` is about. Without it, a parameter named `wait_limit` serves.
    pub wait_limit: Option<N>,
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
            wait_limit: None,
            watch: Vec::new(),
        }
    }
}

impl SimulationSettings {
    /// Takes those that are given.
    pub fn override_with(&mut self, seed: Option<u64>, numbers: [Option<Expr>; 6]) {
        let [precision, confidence, max_seconds, horizon, warmup, replications] = numbers;
        // Asking for a precision is asking for a run to one, in place of the file's run to a horizon.
        if precision.is_some() && horizon.is_none() && self.horizon.take().is_some() {
            self.replications = None;
        }
        *self = Self {
            seed: seed.unwrap_or(self.seed),
            precision: precision.unwrap_or(self.precision.clone()),
            confidence: confidence.unwrap_or(self.confidence.clone()),
            max_seconds: max_seconds.or(self.max_seconds.take()),
            horizon: horizon.or(self.horizon.take()),
            warmup: warmup.or(self.warmup.take()),
            replications: replications.or(self.replications.take()),
            ..self.clone()
        };
    }

    pub fn resolve(&self, scope: &Scope) -> Result<SimulationSettings<f64>, NamedFieldError> {
        let number = |name: &str, field: &Expr, holds: &dyn Fn(f64) -> bool, remedy: &str| {
            scope.checked(field, holds, remedy).map_err(|why| why.named(format!("The simulation's {name}")))
        };
        let optional = |name: &str, field: &Option<Expr>, holds: &dyn Fn(f64) -> bool, remedy: &str| {
            field.as_ref().map(|field| number(name, field, holds, remedy)).transpose()
        };
        let is_time = |value: f64| (limits::SHORTEST_TIME..=limits::LONGEST_TIME).contains(&value);
        let horizon = optional("horizon", &self.horizon, &is_time, "Give a positive time")?;
        let ends_in_time = |value: f64| value >= 0.0 && value < horizon.unwrap_or(limits::LONGEST_TIME);
        let (to_precision, to_horizon) = (limits::REPLICATIONS_TO_PRECISION, limits::REPLICATIONS_TO_HORIZON);
        let most = f64::from(if horizon.is_some() { to_horizon } else { to_precision });
        let is_share = |value: f64| value > 0.0 && value < 1.0;
        let is_level = |value: f64| (0.5..=0.999_999).contains(&value);
        let is_count = |value: f64| value.fract() == 0.0 && (1.0..=most).contains(&value);
        let is_limit = |value: f64| value >= 0.0;
        let give_earlier = "Give a time of 0 or more that is shorter than the horizon";
        let give_count =
            format!("Give 1 to {to_precision} for a run to a precision, or up to {to_horizon} with a horizon");
        let by_parameter = || scope.parameter("wait_limit")?.clone().ok().filter(|value| is_limit(*value));
        Ok(SimulationSettings {
            seed: self.seed,
            precision: number("precision", &self.precision, &is_share, "Give a share below 1, such as 0.03 for 3%")?,
            confidence: number("confidence", &self.confidence, &is_level, "Give 0.5 to 0.999999, such as 0.95")?,
            max_seconds: optional("time limit", &self.max_seconds, &is_time, "Give a positive number of seconds")?,
            horizon,
            warmup: optional("warm-up", &self.warmup, &ends_in_time, give_earlier)?,
            replications: optional("number of replications", &self.replications, &is_count, &give_count)?,
            response_limit: optional("response limit", &self.response_limit, &is_limit, "Give a time of 0 or more")?,
            wait_limit: optional("wait limit", &self.wait_limit, &is_limit, "Give a time of 0 or more")?
                .or_else(by_parameter),
            watch: self.watch.clone(),
        })
    }
}

impl SimulationSettings<f64> {
    pub fn replications(&self) -> u32 {
        self.replications.map_or(if self.horizon.is_some() { 1 } else { 4 }, |count| count as u32)
    }
}
