//! A target for a measure or a formula, such as `response_time_p95<=2`.

use super::knob::{outermost, typed_number};
use super::{Expr, Metric, Network, RangeError};

#[derive(Clone, Debug, PartialEq)]
pub struct Goal {
    pub metric: Metric,
    /// The measure must be at most the target; otherwise, at least.
    pub is_ceiling: bool,
    pub target: f64,
}

impl Goal {
    pub fn parse(text: &str, network: &Network) -> Result<Self, RangeError> {
        let mut signs = outermost(text).filter(|(_, c)| "<≤>≥".contains(*c));
        let (at, sign) = signs.next().ok_or_else(|| RangeError::NoComparison(text.to_owned()))?;
        if signs.next().is_some() {
            return Err(RangeError::SeveralComparisons(text.to_owned()));
        }
        let (metric, target) = (&text[..at], &text[at + sign.len_utf8()..]);
        let target = typed_number(target.strip_prefix('=').unwrap_or(target).trim(), &network.scope())?;
        Ok(Self { metric: Metric::parse(metric, network)?, is_ceiling: "<≤".contains(sign), target })
    }

    pub fn text(&self, network: &Network) -> String {
        let sign = if self.is_ceiling { "<=" } else { ">=" };
        format!("{}{sign}{}", self.metric.text(network), Expr::from(self.target))
    }

    /// The least and the most `excess` of the values in an interval.
    pub fn excesses(&self, low: f64, high: f64) -> [f64; 2] {
        (if self.is_ceiling { [low, high] } else { [high, low] }).map(|end| self.excess(end))
    }

    /// How far a value is past the target, as a share of it: negative if there is room to spare.
    pub fn excess(&self, value: f64) -> f64 {
        let past = if self.is_ceiling { value - self.target } else { self.target - value };
        past / if self.target == 0.0 { 1.0 } else { self.target.abs() }
    }
}
