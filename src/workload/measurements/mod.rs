//! A table of measured points, such as a load test's: its columns, and their numbers in a model's units.

mod headings;
mod pairing;
mod rates;

pub use headings::station_of;
pub use pairing::pair;

use super::calibrate::MOST_SHARE;
use super::unit::words;
use super::{Column, Error, Log, TimeUnit};
use crate::model::knob::Knob;
use crate::model::text::tidy;
use crate::model::{ColumnRole, Fitting, Measure, MeasuredColumn, Network};

/// The model is solved for each, many times over.
pub const MOST_ROWS: usize = 1_000;

/// The log's columns of numbers, none of them paired yet.
pub fn from_log(log: &Log) -> Result<Fitting, Error> {
    if let Some(bad) = log.bad_lines.iter().find(|bad| !bad.is_totals()) {
        return Err(Error::BadMeasurement(bad.clone()));
    } else if log.records() > MOST_ROWS {
        return Err(Error::TooManyRows(log.records()));
    }
    let is_unmarked = |column: &Column| column.is_percent.is_none() && station_of(&column.name).is_some();
    let passes_one = |column: &Column| column.extent().is_some_and(|[.., most]| most > MOST_SHARE);
    // A station that is hardly used stays under 1, but is measured like the others.
    let are_percent = log.columns.iter().any(|column| is_unmarked(column) && passes_one(column));
    let measured = |column: &Column| {
        let is_per_second = words(&column.name.to_lowercase()).any(|word| ["rps", "tps", "qps"].contains(&word));
        let per = TimeUnit::of_rate(&column.name).map(|(unit, _)| unit).or(is_per_second.then_some(TimeUnit::SECOND));
        let unit = match (column.unit, per, column.is_percent) {
            (Some(unit), ..) => unit.sign.to_owned(),
            (_, Some(unit), _) => format!("/{}", unit.sign),
            (.., Some(false)) => "share".to_owned(),
            (.., marked) if marked.is_some() || are_percent && is_unmarked(column) => "%".to_owned(),
            _ => String::new(),
        };
        let values = column.numbers()?.iter().map(|value| (!value.is_nan()).then(|| tidy(*value))).collect();
        Some(MeasuredColumn { heading: column.name.clone(), role: None, unit, values })
    };
    let read = |column: &Column| measured(column).map(Ok).or_else(|| rates::from_texts(column, log));
    let columns = log.columns.iter().filter_map(read).collect::<Result<_, _>>()?;
    Ok(Fitting { columns, lines: log.lines.clone(), ..Fitting::default() })
}

/// A parameter has no unit or meaning of its own. This is the population, rate or time that is always equal to it.
fn field_set_by(knob: &Knob, network: &Network) -> Option<Knob> {
    let Knob::Parameter(_) = knob else { return Some(knob.clone()) };
    let now = network.reading(knob)?;
    let other = tidy(2.0 * now + 1.0);
    let turned = network.turned(&[(knob.clone(), other)]).ok()?;
    let is_at = |reading: Option<f64>, value: f64| reading.is_some_and(|at| (at - value).abs() <= 1e-9 * value.abs());
    Knob::all(network).into_iter().find(|field| {
        matches!(field, Knob::ClassPopulation(_) | Knob::ClassRate(_) | Knob::Service(..))
            && is_at(turned.reading(field), other)
            && is_at(network.reading(field), now)
    })
}

impl MeasuredColumn {
    /// The unit that its numbers are taken to be in, and the factor from that to the model's. A unit that doesn't suit
    /// its role is passed over, as the % of `95%` is for a percentile.
    pub fn conversion(&self, network: &Network) -> Result<(String, f64), Error> {
        let like = match &self.role {
            Some(ColumnRole::Measure(quantity)) => quantity.measure,
            Some(ColumnRole::Knob(knob)) => match field_set_by(knob, network) {
                Some(Knob::ClassRate(_)) => Measure::Throughput,
                Some(Knob::Service(..) | Knob::Demand(..)) => Measure::ResponseTime,
                Some(Knob::ClassShare(_) | Knob::Route(..)) => Measure::Utilization,
                _ => Measure::Visits,
            },
            None => Measure::Visits,
        };
        let is_delay = |node| network.node(node).is_some_and(|node| node.service().is_some() && node.queue().is_none());
        let is_share = like.is_share() && !self.quantity().and_then(|quantity| quantity.node).is_some_and(is_delay);
        let passes_one = self.values.iter().flatten().any(|value| *value > MOST_SHARE);
        let per = self.unit.strip_prefix('/');
        let own = per.unwrap_or(&self.unit).parse::<TimeUnit>();
        let model = || TimeUnit::of_model(&network.time_unit).map(|unit| unit.seconds);
        Ok(match (like.unit("t").as_str(), per, own) {
            ("t", None, Ok(own)) => (self.unit.clone(), own.seconds / model()?),
            ("/t", Some(_), Ok(own)) => (self.unit.clone(), model()? / own.seconds),
            (.., Err(why)) if !["", "%", "share"].contains(&&*self.unit) => return Err(why),
            _ if is_share && (self.unit == "%" || self.unit.is_empty() && passes_one) => ("%".to_owned(), 0.01),
            _ => (like.unit(&network.time_unit), 1.0),
        })
    }

    /// NaN where there is no measurement.
    pub fn in_units_of(&self, network: &Network) -> Result<Vec<f64>, Error> {
        let (_, factor) = self.conversion(network)?;
        Ok(self.values.iter().map(|value| value.map_or(f64::NAN, |value| tidy(value * factor))).collect())
    }
}
