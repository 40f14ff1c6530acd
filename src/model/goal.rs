//! A target for a measure, such as `response_time_p95<=2`.

use super::knob::{split_unquoted, typed_number};
use super::{Expr, Network, Quantity, RangeError};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    pub quantity: Quantity,
    /// The measure must be at most the target; otherwise, at least.
    pub is_ceiling: bool,
    pub target: f64,
}

impl Goal {
    pub fn parse(text: &str, network: &Network) -> Result<Self, RangeError> {
        let split = |(sign, is_ceiling)| Some((split_unquoted(text, sign)?, is_ceiling));
        let parts = [('<', true), ('≤', true), ('>', false), ('≥', false)].into_iter().find_map(split);
        let ((quantity, target), is_ceiling) = parts.ok_or_else(|| RangeError::NoComparison(text.to_owned()))?;
        let target = typed_number(target.strip_prefix('=').unwrap_or(target).trim(), &network.scope())?;
        Ok(Self { quantity: Quantity::parse(quantity, network)?, is_ceiling, target })
    }

    pub fn text(&self, network: &Network) -> String {
        let sign = if self.is_ceiling { "<=" } else { ">=" };
        format!("{}{sign}{}", self.quantity.text(network), Expr::from(self.target))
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
