//! The unit of a numeric field, and numbers typed in another unit, such as `20 ms` in a model of seconds.

use eframe::egui::Ui;

use super::entry::{Entry, EntryError, constant};
use crate::model::text::{round_to, rounded, tidy};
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

/// A number with more digits than this is shown in another unit, if it has no more than this there.
const SHORT_DIGITS: usize = 6;

/// The field for a model's unit of time.
pub fn time_unit(ui: &mut Ui, unit: &mut String) {
    let help = "What the model's times are counted in, such as s, ms or min. Changing it converts no number.";
    super::row(ui, "Time unit", help, |ui| Entry::named("Time unit").name(ui, unit, std::iter::empty()));
}

impl Unit {
    pub fn sign(self, network: &Network) -> String {
        match self {
            Self::Time => network.time_unit.clone(),
            Self::Rate => format!("/{}", network.time_unit),
            Self::Plain | Self::Count | Self::Probability => String::new(),
        }
    }

    /// A field's text, and the sign to put after it. A number that is unwieldy in the model's unit and short in another
    /// is given in that one: `3/h`, and not `0.00083333333333333`.
    pub fn spell(self, field: &Expr, network: &Network) -> (String, String) {
        self.in_fitting_unit(field, network)
            .map_or_else(|| (field.to_string(), self.sign(network)), |text| (text, String::new()))
    }

    /// The same for a number that is no field, to at most so many digits.
    pub fn spell_number(self, value: f64, digits: usize, network: &Network) -> (String, String) {
        let fitting = self.in_fitting_unit(&value.into(), network);
        fitting.map_or_else(|| (rounded(value, digits), self.sign(network)), |text| (text, String::new()))
    }

    fn in_fitting_unit(self, field: &Expr, network: &Network) -> Option<String> {
        let (&Expr::Number(value), own) = (field, seconds(&network.time_unit)?) else { return None };
        let is_same = |other: f64| (other - value).abs() <= 1e-12 * value.abs();
        if is_same(round_to(value, SHORT_DIGITS)) {
            return None;
        }
        let spellings = SECONDS.into_iter().filter_map(|(names, size)| {
            let (amount, joint) = match self {
                Self::Time => (value * own / size, " "),
                Self::Rate => (value * size / own, "/"),
                Self::Plain | Self::Count | Self::Probability => return None,
            };
            let amount = Some(amount).filter(|amount| amount.abs().log10() < SHORT_DIGITS as f64)?;
            let amount = Expr::from(round_to(amount, SHORT_DIGITS)).to_string();
            let text = format!("{amount}{joint}{}", names[0]);
            let reads_back = matches!(self.read(&text, network), Ok(Expr::Number(read)) if is_same(read));
            reads_back.then_some((amount.len(), text))
        });
        spellings.min_by_key(|(letters, _)| *letters).map(|(_, text)| text)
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
    fn an_unwieldy_number_is_shown_in_the_unit_that_makes_it_short() {
        let shown = |unit: Unit, typed: &str, time_unit: &str| {
            let network = Network { time_unit: time_unit.into(), ..Network::default() };
            <[String; 2]>::from(unit.spell(&unit.read(typed, &network).unwrap(), &network))
        };
        assert_eq!(shown(Unit::Rate, "3/h", "s"), ["3/h", ""]);
        assert_eq!(shown(Unit::Rate, "7.5/d", "ms"), ["7.5/d", ""]);
        assert_eq!(shown(Unit::Time, "20 min", "h"), ["20 min", ""]);
        assert_eq!(shown(Unit::Time, "20 ms", "s"), ["0.02", "s"]);
        assert_eq!(shown(Unit::Time, "0.123456789", "s"), ["0.123456789", "s"]);
    }

    #[test]
    fn an_unknown_unit_is_not_guessed() {
        let ticks = Network { time_unit: "tick".into(), ..Network::default() };
        assert!(Unit::Time.read("20 ms", &ticks).unwrap_err().to_string().contains("tick"));
    }
}
