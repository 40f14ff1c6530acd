//! What-if studies: which knobs to turn, and through which values.

use super::knob::{Knob, split_assignment};
use super::text::{quote, tidy};
use super::{Expr, Network, Quantity, Scope, limits};

#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    pub name: String,
    pub comment: String,
    /// Several axes give every combination of their values.
    pub over: Vec<Axis>,
    pub plot: Option<Quantity>,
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
    List(Vec<f64>),
}

impl Axis {
    const DEFAULT_POINTS: usize = 11;

    /// Reads `KNOB=FROM..TO:POINTS` or `KNOB=A,B,C`.
    pub fn parse(text: &str, network: &Network) -> Result<Self, String> {
        let Some((knob, values)) = split_assignment(text) else {
            return Err(format!("{} has no values. Write KNOB=FROM..TO:POINTS or KNOB=A,B,C.", quote(text)));
        };
        let knob = Knob::parse(knob, network)?;
        let scope = network.scope();
        let values = match values.split_once("..") {
            None => Values::List(values.split(',').map(|value| number(value, &scope)).collect::<Result<_, _>>()?),
            Some((_, rest)) if rest.starts_with('.') => {
                return Err(format!(
                    "{} has three dots. Write a range with two, as in 1..10 or 0..0.5.",
                    quote(values)
                ));
            }
            Some((from, rest)) => {
                let (to, points) = match rest.split_once(':') {
                    Some((to, points)) => (to, number(points, &scope)?),
                    None => (rest, Self::DEFAULT_POINTS as f64),
                };
                let points = if points.fract() == 0.0 { points as usize } else { 0 };
                Values::Range { from: number(from, &scope)?, to: number(to, &scope)?, points }
            }
        };
        values.check()?;
        Ok(Self { knob, values })
    }

    pub fn text(&self, network: &Network) -> String {
        let show = |value: &f64| Expr::from(*value).to_string();
        let values = match &self.values {
            Values::Range { from, to, points } => format!("{}..{}:{points}", show(from), show(to)),
            Values::List(values) => values.iter().map(show).collect::<Vec<_>>().join(","),
        };
        format!("{}={values}", self.knob.text(network))
    }

    /// The values in order. A range over a count is rounded to whole numbers, each taken once.
    pub fn points(&self, network: &Network) -> Vec<f64> {
        match self.values {
            Values::List(ref values) => values.clone(),
            Values::Range { from, to, points } => {
                let whole = self.knob.counts(network);
                let mut values: Vec<f64> = (0..points)
                    .map(|step| step as f64 / (points - 1).max(1) as f64)
                    .map(|along| from * (1.0 - along) + to * along)
                    .map(|value| if whole { value.round() } else { tidy(value) })
                    .collect();
                values.dedup();
                values
            }
        }
    }
}

impl Values {
    pub fn check(&self) -> Result<(), String> {
        let (points, least) = match self {
            Self::Range { from, to, points } => (*points, if from == to { 1 } else { 2 }),
            Self::List(values) => (values.len(), 1),
        };
        if (least..=limits::SWEEP_POINTS).contains(&points) {
            Ok(())
        } else {
            Err(format!("Give a whole number of points from {least} to {}.", limits::SWEEP_POINTS))
        }
    }
}

/// A value typed for a knob: a number, or a formula over the parameters as they stand.
pub(super) fn number(text: &str, scope: &Scope) -> Result<f64, String> {
    let expr: Expr = text.parse().map_err(|why| format!("In the value {}, {why}", quote(text)))?;
    scope.number(&expr).map_err(|why| format!("The value {why}"))
}
