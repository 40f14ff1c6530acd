//! The value of a `Metric` in a model's answers.

use serde::{Deserialize, Serialize};

use super::{Kind, MethodName, Results, Row, interned, words};
use crate::model::knob::Knob;
use crate::model::{Metric, MetricFormula, Network, Term};

/// A value with its standing, as in a `Row`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    #[serde(deserialize_with = "interned")]
    pub method: MethodName,
    pub kind: Kind,
    pub value: Option<f64>,
    pub interval: Option<(f64, f64)>,
}

/// A formula's value by one method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FormulaRow {
    pub label: String,
    pub text: String,
    pub reading: Reading,
}

impl From<&Row> for Reading {
    fn from(row: &Row) -> Self {
        Self { method: row.method, kind: row.kind, value: row.value, interval: row.interval }
    }
}

impl Reading {
    pub fn has_number(&self) -> bool {
        self.value.is_some() || self.interval.is_some()
    }
}

impl Metric {
    /// For an axis or a legend, without the unit.
    pub fn title(&self, network: &Network) -> String {
        self.quantity().map_or_else(|| self.label(network), |quantity| words::quantity(quantity, network))
    }

    /// For an axis or a column, with the unit.
    pub fn heading(&self, network: &Network) -> String {
        words::titled_unit(&self.title(network), &self.unit(&network.time_unit))
    }

    /// One of its values, with the unit.
    pub fn spell(&self, reading: Reading, network: &Network) -> String {
        let unit = if reading.has_number() { self.unit(&network.time_unit) } else { String::new() };
        words::with_unit(&words::value(reading), &unit)
    }

    /// Its value by each method that gives all its measures, or else by the methods together. There is none if a
    /// measure that it needs has no row.
    ///
    /// `network` is the model that the `results` are of. `turned` are the knobs that were set to make it, since a
    /// factor such as `rate_scale` can't be read from it.
    pub fn evaluate(&self, network: &Network, turned: &[(Knob, f64)], results: &Results) -> Vec<Reading> {
        let Self::Formula(formula) = self else { return results.readings(self, network) };
        let quantities = self.quantities();
        let knob = |knob: &Knob| {
            let is_factor = matches!(knob.of_any_copy(), Knob::RateScale | Knob::ServiceScale(_));
            let given = turned.iter().rfind(|(other, _)| other == knob).filter(|_| is_factor);
            given.map(|(_, value)| *value).or_else(|| network.reading(knob))
        };
        let among = |rows: &[&Row]| {
            let row = |quantity| rows.iter().find(|row| row.is_of(quantity, network)).map(|row| Reading::from(*row));
            let parts: Vec<Reading> = quantities.iter().copied().filter_map(row).collect();
            let reading = combined(formula, rows.first()?.method, &parts, &|term| match term {
                Term::Measure(quantity) => row(*quantity),
                Term::Knob(own) => Some(Reading { method: "", kind: Kind::Exact, value: knob(own), interval: None }),
            });
            Some((reading, parts.len() == quantities.len()))
        };
        let whole = results.by_method().into_iter().filter_map(|rows| among(&rows));
        let mut readings: Vec<Reading> = whole.filter(|(_, is_whole)| *is_whole).map(|(reading, _)| reading).collect();
        if quantities.is_empty() {
            readings.truncate(1);
        } else if readings.iter().all(|reading| reading.kind == Kind::Bound) {
            let together = among(&results.rows.iter().filter(|row| row.kind != Kind::Bound).collect::<Vec<_>>());
            let together = together.filter(|(reading, is_whole)| *is_whole || reading.has_number());
            readings.extend(together.map(|(reading, _)| reading));
        }
        readings
    }
}

/// It has the standing of its weakest part. Its interval holds all that the parts' intervals allow: for a sum, the
/// half-widths add up, which is right however the parts' errors are correlated.
fn combined(
    formula: &MetricFormula,
    method: MethodName,
    parts: &[Reading],
    term: &dyn Fn(&Term) -> Option<Reading>,
) -> Reading {
    let weakest = [Kind::Bound, Kind::Approximate, Kind::Simulated, Kind::Exact]
        .into_iter()
        .find_map(|kind| parts.iter().find(|part| part.kind == kind));
    let (method, kind) = weakest.map_or((method, Kind::Exact), |part| (part.method, part.kind));
    let is_uncertain = |part: &Reading| matches!(part.kind, Kind::Simulated | Kind::Bound);
    let ends = |part: Reading| if is_uncertain(&part) { part.interval } else { part.value.zip(part.value) };
    let value = formula.value(|own| term(own)?.value).filter(|_| kind != Kind::Bound);
    let has_interval = parts.iter().any(is_uncertain) && (value.is_some() || kind == Kind::Bound);
    let interval = has_interval.then(|| formula.interval(|own| ends(term(own)?))).flatten();
    let holding_value = |(low, high): (f64, f64)| value.map_or((low, high), |value| (low.min(value), high.max(value)));
    Reading { method, kind, value, interval: interval.map(holding_value) }
}

impl Results {
    /// Keeps the values of the formulas among the `metrics`, in place of any others. See `Metric::evaluate`.
    pub(crate) fn work_out(&mut self, metrics: &[Metric], network: &Network, turned: &[(Knob, f64)]) {
        self.formulas.clear();
        for metric in metrics.iter().filter(|metric| metric.quantity().is_none()) {
            let (label, text) = (metric.label(network), metric.text(network));
            if self.formulas.iter().all(|row| row.text != text) {
                let row = |reading| FormulaRow { label: label.clone(), text: text.clone(), reading };
                let readings = metric.evaluate(network, turned, self);
                self.formulas.extend(readings.into_iter().map(row));
            }
        }
    }

    /// Each method's value of a measure, or of a formula that has been worked out.
    pub(crate) fn readings(&self, metric: &Metric, network: &Network) -> Vec<Reading> {
        if let Some(quantity) = metric.quantity() {
            return self.rows.iter().filter(|row| row.is_of(quantity, network)).map(Reading::from).collect();
        }
        let text = metric.text(network);
        self.formulas.iter().filter(|row| row.text == text).map(|row| row.reading).collect()
    }

    /// The first of those.
    pub(crate) fn reading(&self, metric: &Metric, network: &Network) -> Option<Reading> {
        self.readings(metric, network).into_iter().next()
    }

    /// The value of a formula that a study shows, by the name that it was given.
    pub fn formula(&self, name: &str) -> Option<f64> {
        self.formulas.iter().filter(|row| row.label == name).find_map(|row| row.reading.value)
    }
}
