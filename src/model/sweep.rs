//! A sweep: which knobs to turn, and through which values.

use serde::{Deserialize, Serialize};

use super::knob::{Knob, KnobError, listed, split_assignment, typed_number};
use super::text::{quote, tidy};
use super::{Expr, Measure, Metric, Network, Quantity, limits};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum RangeError {
    #[error("{} has no values. Write KNOB=FROM..TO:POINTS or KNOB=A,B,C.", quote(.0))]
    NoValues(String),
    #[error("{} is not a range. Write KNOB=LOW..HIGH, as in rate=0.5..2.", quote(.0))]
    NoRange(String),
    #[error("{} has three dots. Write a range with two, as in 1..10 or 0..0.5.", quote(.0))]
    ThreeDots(String),
    #[error("A logarithmic range can't reach 0. Make both ends more than 0.")]
    LogarithmOfZero,
    #[error("Give a whole number of points from {least} to {}.", limits::SWEEP_POINTS)]
    Points { least: usize },
    #[error("{} has no <= or >=. Write a goal like 'response_time<=1', in quotes.", quote(.0))]
    NoComparison(String),
    #[error("{} has several comparisons. Give each as a goal of its own.", quote(.0))]
    SeveralComparisons(String),
    #[error(transparent)]
    Knob(#[from] KnobError),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sweep {
    /// Several axes give every combination of their values.
    pub over: Vec<Axis>,
    /// If empty: the system's response time.
    pub plot: Vec<Metric>,
    /// By their names on the command line. If empty: the best that applies at each point.
    pub methods: Vec<String>,
    /// Plot the measures on a logarithmic axis.
    pub log_scale: bool,
    /// Plot two knobs as a heat map, and not as a family of curves.
    pub heat_map: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub knob: Knob,
    pub values: Values,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Evenly spaced, with both ends.
    Range {
        from: f64,
        to: f64,
        points: usize,
    },
    /// In equal ratios, with both ends.
    Logarithmic {
        from: f64,
        to: f64,
        points: usize,
    },
    List(Vec<f64>),
}

impl Sweep {
    /// A family of more curves than this is shown as a heat map.
    const MOST_CURVES: usize = 14;

    pub fn over(over: Vec<Axis>) -> Self {
        Self { over, ..Self::default() }
    }

    pub fn knob_names(&self, network: &Network) -> Vec<String> {
        self.over.iter().map(|axis| axis.knob.text(network)).collect()
    }

    /// For another model, by the names that it has in its `own`. That must have all the knobs, but not all the measures.
    pub fn transferred(&self, own: &Network, other: &Network) -> Option<Self> {
        let axis = |axis: &Axis| Some(Axis { knob: Knob::parse(&axis.knob.text(own), other).ok()?, ..axis.clone() });
        let plot = self.plot.iter().filter_map(|metric| Metric::parse(&metric.text(own), other).ok()).collect();
        Some(Self { over: self.over.iter().map(axis).collect::<Option<_>>()?, plot, ..self.clone() })
    }

    pub fn plotted(&self, network: &Network) -> Vec<Metric> {
        if self.plot.is_empty() { vec![Quantity::leading(network).into()] } else { self.plot.clone() }
    }

    pub fn is_heat_map(&self, network: &Network) -> bool {
        matches!(&self.over[..], [_, second] if self.heat_map || second.points(network).len() > Self::MOST_CURVES)
    }
}

impl Quantity {
    /// The time that the system's users wait.
    pub fn leading(network: &Network) -> Self {
        if let Some((first, _)) = network.states().next() {
            let scope = network.scope();
            return match network.nodes.iter().any(|node| network.is_absorbing(node, &scope)) {
                true => Self::new(Measure::AbsorptionTime, None, None),
                false if network.has_rewards() => Self::new(Measure::RewardRate, None, None),
                false => Self::new(Measure::Probability, Some(first.id), None),
            };
        }
        let thinks = network.classes.iter().any(|class| network.may_think(class))
            && network.classes.iter().all(|class| class.is_closed());
        // The other classes of a tiered application are background traffic, or the steps of its requests.
        let is_tiered = matches!(network.form, Some(super::form::Form::TieredApplication(_)));
        Self {
            part: None,
            copy: super::CopyPath::default(),
            measure: if thinks { Measure::UserResponseTime } else { Measure::ResponseTime },
            node: None,
            class: network.classes.first().filter(|_| is_tiered).map(|class| class.id),
        }
    }
}

impl Axis {
    /// Reads `KNOB=VALUES`.
    pub fn parse(text: &str, network: &Network) -> Result<Self, RangeError> {
        let (knob, values) = split_assignment(text).ok_or_else(|| RangeError::NoValues(text.to_owned()))?;
        let knob = Knob::parse(knob, network)?;
        Ok(Self { knob, values: Values::parse(values, &network.scope())? })
    }

    pub fn text(&self, network: &Network) -> String {
        let show = |value: &f64| Expr::from(*value).to_string();
        let values = match &self.values {
            Values::Range { from, to, points } => format!("{}..{}:{points}", show(from), show(to)),
            Values::Logarithmic { from, to, points } => format!("{}..{}:{points}:log", show(from), show(to)),
            Values::List(values) => values.iter().map(show).collect::<Vec<_>>().join(","),
        };
        format!("{}={values}", self.knob.text(network))
    }

    /// The values in order. A range over a count is rounded to whole numbers, each taken once.
    pub fn points(&self, network: &Network) -> Vec<f64> {
        self.values.points(self.knob.counts(network))
    }
}

impl Values {
    const DEFAULT_POINTS: usize = 11;

    /// Reads `FROM..TO:POINTS`, the same with `:log` after it, or `A,B,C`.
    pub fn parse(values: &str, scope: &super::Scope) -> Result<Self, RangeError> {
        let values = match values.split_once("..") {
            None => Self::List(listed(values).map(|value| typed_number(value, scope)).collect::<Result<_, _>>()?),
            Some((_, rest)) if rest.starts_with('.') => return Err(RangeError::ThreeDots(values.to_owned())),
            Some((from, rest)) => {
                let logarithmic = rest.rsplit_once(':').filter(|(_, last)| last.trim().eq_ignore_ascii_case("log"));
                let rest = logarithmic.map_or(rest, |(rest, _)| rest);
                let (to, points) = match rest.split_once(':') {
                    Some((to, points)) => (to, typed_number(points, scope)?),
                    None => (rest, Self::DEFAULT_POINTS as f64),
                };
                let points = if points.fract() == 0.0 { points as usize } else { 0 };
                let (from, to) = (typed_number(from, scope)?, typed_number(to, scope)?);
                match logarithmic {
                    Some(_) => Self::Logarithmic { from, to, points },
                    None => Self::Range { from, to, points },
                }
            }
        };
        values.check()?;
        Ok(values)
    }

    /// In order, each taken once. Those of a range may be rounded to `whole` numbers.
    pub fn points(&self, whole: bool) -> Vec<f64> {
        let (from, to, points, is_logarithmic) = match *self {
            Self::List(ref values) => {
                let mut seen = std::collections::HashSet::new();
                return values.iter().copied().filter(|value| seen.insert(value.to_bits())).collect();
            }
            Self::Range { from, to, points } => (from, to, points, false),
            Self::Logarithmic { from, to, points } => (from.log10(), to.log10(), points, true),
        };
        let mut values: Vec<f64> = (0..points)
            .map(|step| step as f64 / (points - 1).max(1) as f64)
            .map(|along| from * (1.0 - along) + to * along)
            .map(|place| if is_logarithmic { 10f64.powf(place) } else { place })
            .map(|value| if whole { value.round() } else { tidy(value) })
            .collect();
        values.dedup();
        values
    }

    pub fn check(&self) -> Result<(), RangeError> {
        let (points, least) = match self {
            Self::Logarithmic { from, to, .. } if from.min(*to) <= 0.0 => {
                return Err(RangeError::LogarithmOfZero);
            }
            Self::Range { from, to, points } | Self::Logarithmic { from, to, points } => {
                (*points, if from == to { 1 } else { 2 })
            }
            Self::List(values) => (values.len(), 1),
        };
        (least..=limits::SWEEP_POINTS).contains(&points).then_some(()).ok_or(RangeError::Points { least })
    }
}
