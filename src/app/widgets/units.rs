//! The unit of a numeric field, and numbers typed in another unit, such as `20 ms` in a model of seconds.

use super::entry::{EntryError, constant};
use crate::model::text::tidy;
use crate::model::{Expr, Network};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Plain,
    Count,
    Probability,
    Time,
    Rate,
}

const SECONDS: [(&[&str], f64); 7] = [
    (&["ns"], 1e-9),
    (&["us", "µs", "μs"], 1e-6),
    (&["ms"], 1e-3),
    (&["s", "sec", "second", "seconds"], 1.0),
    (&["min", "minute", "minutes"], 60.0),
    (&["h", "hour", "hours"], 3_600.0),
    (&["d", "day", "days"], 86_400.0),
];

fn seconds(unit: &str) -> Option<f64> {
    SECONDS.into_iter().find(|(names, _)| names.contains(&unit)).map(|(_, seconds)| seconds)
}

impl Unit {
    pub fn sign(self, network: &Network) -> String {
        match self {
            Self::Time => network.time_unit.clone(),
            Self::Rate => format!("/{}", network.time_unit),
            Self::Plain | Self::Count | Self::Probability => String::new(),
        }
    }

    pub fn read(self, text: &str, network: &Network) -> Result<Expr, EntryError> {
        if let (Self::Probability, Some(percent)) = (self, text.strip_suffix('%').and_then(number)) {
            return Ok(tidy(percent / 100.0).into());
        }
        let (amount, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let amount = match self {
            Self::Time => number(amount),
            // `5/h` is a formula in a model with a parameter `h`.
            Self::Rate if network.parameters.iter().all(|p| p.name != unit) => {
                amount.trim_end().strip_suffix('/').and_then(number)
            }
            _ => None,
        };
        let Some((amount, typed)) = amount.zip(seconds(unit)) else { return Ok(text.parse()?) };
        let own = seconds(&network.time_unit).ok_or_else(|| EntryError::UnknownUnit(network.time_unit.clone()))?;
        let value = if self == Self::Time { amount * typed / own } else { amount * own / typed };
        if value.is_finite() { Ok(tidy(value).into()) } else { Err(EntryError::Refused("the number is too large.")) }
    }
}

/// A number, or a formula without parameters.
fn number(text: &str) -> Option<f64> {
    constant(&text.parse().ok()?).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_unit_is_converted_to_the_models() {
        let minutes = Network { time_unit: "min".into(), ..Network::default() };
        assert_eq!(Unit::Time.read("20 ms", &Network::default()), Ok(0.02.into()));
        assert_eq!(Unit::Time.read("1,5h", &minutes), Ok(90.0.into()));
        assert_eq!(Unit::Rate.read("30 / h", &minutes), Ok(0.5.into()));
        assert_eq!(Unit::Probability.read("25 %", &minutes), Ok(0.25.into()));
        assert!(Unit::Rate.read("20 ms", &minutes).is_err());
    }

    #[test]
    fn a_parameter_named_like_a_unit_stays_a_parameter() {
        let mut network = Network::default();
        network.parameters.push(network.new_parameter("h", 2.0, None));
        assert_eq!(Unit::Rate.read("30/h", &network).unwrap().to_string(), "30/h");
        assert_eq!(Unit::Time.read("2*h", &network).unwrap().to_string(), "2*h");
    }

    #[test]
    fn an_unknown_unit_is_not_guessed() {
        let ticks = Network { time_unit: "tick".into(), ..Network::default() };
        assert!(Unit::Time.read("20 ms", &ticks).unwrap_err().to_string().contains("tick"));
    }
}
