//! Service demands from measured utilisations and throughputs, by the utilisation law: a station's utilisation is
//! the sum over the classes of throughput times demand. Source: Lawson and Hanson (1974) for the non-negative fit.

use nalgebra::{DMatrix, DVector};
use serde::Serialize;

use super::sample::mean_and_variance;
use super::unit::words;
use super::{Column, Error, Log, Remark, TimeUnit};
use crate::model::text::{printable, quote, with_interval};

/// A little over 1 is noise in a share, and not a percentage.
pub const MOST_SHARE: f64 = 1.2;
const UTILIZATION_WORDS: [&str; 9] =
    ["percent", "pct", "u", "util", "utilization", "utilisation", "busy", "usage", "rho"];
const THROUGHPUT_WORDS: [&str; 9] = ["x", "throughput", "rate", "tps", "rps", "qps", "s", "sec", "per"];

/// The columns of a table in which each record is one period of measurement.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    pub utilizations: Vec<String>,
    /// Per second, unless their headings say otherwise.
    pub throughputs: Vec<String>,
    /// Whether a station may be busy with no throughput at all.
    pub has_background: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Calibration {
    pub classes: Vec<String>,
    /// Each class's mean.
    pub throughputs: Vec<f64>,
    pub stations: Vec<Station>,
    /// Whether each class's heading named a unit. Throughputs with none are counted as per second.
    #[serde(skip)]
    pub have_units: Vec<bool>,
    #[serde(skip)]
    pub remarks: Vec<Remark>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Station {
    pub name: String,
    /// By class, in seconds of the whole station's time.
    pub demands: Vec<f64>,
    pub standard_errors: Vec<f64>,
    pub background: f64,
    /// The share of the utilisation's variance that the demands explain.
    pub r_squared: f64,
    /// Some periods' explained and measured utilisations.
    #[serde(skip)]
    pub points: Vec<[f64; 2]>,
}

impl Station {
    /// Its line of a table: its name, each demand with its standard error if known, its background load and R².
    pub fn cells(&self, number: fn(f64) -> String) -> Vec<String> {
        let demands = self.demands.iter().zip(&self.standard_errors);
        let demands = demands.map(|(d, error)| with_interval(*d, error.is_finite().then_some((d - error, d + error))));
        let fit = [self.background, self.r_squared].map(number);
        [printable(&self.name)].into_iter().chain(demands).chain(fit).collect()
    }
}

fn passes_one(values: &[f64]) -> bool {
    values.iter().any(|value| *value > MOST_SHARE)
}

fn is_utilization(name: &str) -> bool {
    name.contains('%') || words(name).any(|word| is_among(word, &UTILIZATION_WORDS))
}

fn is_among(word: &str, known: &[&str]) -> bool {
    known.contains(&word.to_lowercase().as_str())
}

/// `CPU` for `CPU utilization (%)`.
fn subject(heading: &str, role: &[&str]) -> String {
    let rest: Vec<&str> = words(heading).filter(|word| !is_among(word, role)).collect();
    if rest.is_empty() { heading.to_owned() } else { rest.join(" ") }
}

impl Request {
    /// Whether the headings say that it is a table of utilisations.
    pub fn fits(log: &Log) -> bool {
        log.columns.iter().any(|column| is_utilization(&column.name)) && !Self::guess(log).throughputs.is_empty()
    }

    /// By the headings. Where they name only one of the two kinds, the other columns of numbers are the other, but for
    /// durations and the periods' numbers.
    pub fn guess(log: &Log) -> Self {
        let chosen = |is_wanted: &dyn Fn(usize, &Column) -> bool| -> Vec<String> {
            let columns = log.columns.iter().enumerate();
            let wanted = columns.filter(|(index, column)| column.is_quantity() && is_wanted(*index, column));
            wanted.map(|(_, column)| column.name.clone()).collect()
        };
        // The s of `Response time (s)` is not that of `Orders/s`.
        let is_throughput = |column: &Column| {
            let name = &column.name;
            let is_named =
                TimeUnit::of_rate(name).is_some() || words(name).any(|word| is_among(word, &THROUGHPUT_WORDS));
            is_named && !is_utilization(name) && !column.is_duration()
        };
        let others = chosen(&|index, column| {
            let has_role = is_utilization(&column.name) || is_throughput(column);
            !(has_role || column.is_duration() || log.numbers_periods(index))
        });
        let named = (chosen(&|_, column| is_utilization(&column.name)), chosen(&|_, column| is_throughput(column)));
        let (utilizations, throughputs) = match named {
            (some, none) if !some.is_empty() && none.is_empty() => (some, others),
            (none, some) if !some.is_empty() && none.is_empty() => (others, some),
            both => both,
        };
        Self { utilizations, throughputs, has_background: false }
    }
}

/// Minimises |Ax - b| over x ≥ 0, given AᵀA, which must be positive definite, and Aᵀb.
fn non_negative_fit(gram: &DMatrix<f64>, moment: &DVector<f64>) -> DVector<f64> {
    let size = moment.len();
    let (mut fit, mut is_free) = (DVector::zeros(size), vec![false; size]);
    for _ in 0..10 * size {
        let pull = moment - gram * &fit;
        let held = (0..size).filter(|index| !is_free[*index] && pull[*index] > 1e-13 * moment.amax());
        let Some(freed) = held.max_by(|a, b| pull[*a].total_cmp(&pull[*b])) else { break };
        is_free[freed] = true;
        loop {
            let entry = |row: usize, column: usize| {
                if is_free[row] && is_free[column] { gram[(row, column)] } else { f64::from(row == column) }
            };
            let wanted = DVector::from_fn(size, |row, _| if is_free[row] { moment[row] } else { 0.0 });
            let Some(best) = DMatrix::from_fn(size, size, entry).lu().solve(&wanted) else { return fit };
            let reach = |index: usize| (fit[index] / (fit[index] - best[index]), index);
            let blocked = (0..size).filter(|index| best[*index] < 0.0).map(reach).min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((step, index)) = blocked else {
                fit = best;
                break;
            };
            fit = DVector::from_fn(size, |row, _| (fit[row] + step * (best[row] - fit[row])).max(0.0));
            (fit[index], is_free[index]) = (0.0, false);
        }
    }
    fit
}

impl Calibration {
    pub fn of(log: &Log, request: &Request) -> Result<Self, Error> {
        if request.utilizations.is_empty() || request.throughputs.is_empty() {
            return Err(Error::NoneChosen("utilisations, and one of throughputs"));
        } else if let Some(both) = request.utilizations.iter().find(|name| request.throughputs.contains(name)) {
            return Err(Error::TwoRoles(both.clone()));
        }
        let (mut classes, mut rates, mut have_units) = (Vec::new(), Vec::<Vec<f64>>::new(), Vec::new());
        for name in &request.throughputs {
            let (column, values) = log.numbers(name)?;
            let (unit, word) = TimeUnit::of_rate(&column.name).unwrap_or((TimeUnit::SECOND, String::new()));
            have_units.push(!word.is_empty());
            classes.push(subject(&column.name.replace("1/", "/"), &[&THROUGHPUT_WORDS[..], &[&word]].concat()));
            rates.push(values.iter().map(|value| value / unit.seconds).collect());
        }
        let mean = |values: &Vec<f64>| mean_and_variance(values.iter().copied().filter(|value| !value.is_nan())).0;
        let throughputs = rates.iter().map(mean).collect();
        let mut calibration = Self { classes, throughputs, stations: Vec::new(), have_units, remarks: Vec::new() };
        let throughputs: Vec<&[f64]> = rates.iter().map(Vec::as_slice).collect();
        let utilizations = request.utilizations.iter().map(|name| log.numbers(name)).collect::<Result<Vec<_>, _>>()?;
        // A station that is hardly used stays under 1, but is measured like the others.
        let any_passes_one =
            |mark| utilizations.iter().any(|(column, values)| column.is_percent == mark && passes_one(values));
        let [unmarked, marked] = [None, Some(true)].map(any_passes_one);
        for (column, values) in utilizations {
            let is_percent = column.is_percent.unwrap_or(unmarked);
            if is_percent && (column.is_percent.is_none() || !marked) {
                let message = format!("{} is taken as a percentage.", quote(&column.name));
                calibration.remarks.push(Remark::new("percent", message));
            }
            let station = calibration.station((column, values), is_percent, &throughputs, request.has_background)?;
            calibration.stations.push(station);
        }
        Ok(calibration)
    }

    fn station(
        &mut self,
        (column, values): (&Column, &[f64]),
        is_percent: bool,
        throughputs: &[&[f64]],
        has_background: bool,
    ) -> Result<Station, Error> {
        let is_whole = |row: &usize| !values[*row].is_nan() && throughputs.iter().all(|class| !class[*row].is_nan());
        let rows: Vec<usize> = (0..values.len()).filter(is_whole).collect();
        let size = throughputs.len() + usize::from(has_background);
        if rows.len() < size {
            return Err(Error::TooFewPeriods { column: column.name.clone(), periods: rows.len(), unknowns: size });
        }
        let measured = |row: usize| values[row] / if is_percent { 100.0 } else { 1.0 };
        let raw = |row: usize, unknown: usize| throughputs.get(unknown).map_or(1.0, |class| class[row]);
        let sum = |term: &dyn Fn(usize) -> f64| rows.iter().map(|row| term(*row)).sum::<f64>();
        let norms: Vec<f64> = (0..size).map(|unknown| sum(&|row| raw(row, unknown).powi(2)).sqrt()).collect();
        if let Some(idle) = norms.iter().position(|norm| *norm == 0.0) {
            return Err(Error::IdleClass(self.classes[idle].clone()));
        }
        let entry = |row: usize, unknown: usize| raw(row, unknown) / norms[unknown];
        let gram = DMatrix::from_fn(size, size, |a, b| sum(&|row| entry(row, a) * entry(row, b)));
        let inverse = gram.clone().try_inverse().filter(|inverse| inverse.iter().all(|entry| entry.abs() < 1e10));
        let inverse = inverse.ok_or_else(|| Error::Collinear(self.classes.clone()))?;
        let fit = non_negative_fit(&gram, &DVector::from_fn(size, |a, _| sum(&|row| entry(row, a) * measured(row))));
        let explained = |row: usize| (0..size).map(|unknown| fit[unknown] * entry(row, unknown)).sum::<f64>();
        let residual = sum(&|row| (measured(row) - explained(row)).powi(2));
        let (_, variance) = mean_and_variance(rows.iter().map(|row| measured(*row)));
        let r_squared = 1.0 - residual / (variance * (rows.len() - 1) as f64);
        if r_squared < 0.7 {
            let message =
                format!("The throughputs explain little of {}, so its demands are unsure.", quote(&column.name));
            self.remarks.push(Remark::new("poor-fit", message));
        }
        let error =
            |class: usize| (inverse[(class, class)] * residual / (rows.len() - size) as f64).sqrt() / norms[class];
        Ok(Station {
            name: subject(&column.name, &UTILIZATION_WORDS),
            demands: (0..throughputs.len()).map(|class| fit[class] / norms[class]).collect(),
            standard_errors: (0..throughputs.len()).map(error).collect(),
            background: if has_background { fit[size - 1] / norms[size - 1] } else { 0.0 },
            r_squared,
            points: rows.iter().step_by(1 + rows.len() / 1_000).map(|row| [explained(*row), measured(*row)]).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 64, ..Default::default() })]

        /// Karush, Kuhn and Tucker's conditions hold at the minimum, and only there.
        #[test]
        fn no_allowed_change_improves_the_fit(entries in prop::collection::vec(-1.0..1.0f64, 40)) {
            let design = DMatrix::from_column_slice(8, 4, &entries[..32]);
            let (gram, moment) = (design.transpose() * &design, design.transpose() * DVector::from_column_slice(&entries[32..]));
            let fit = non_negative_fit(&gram, &moment);
            for (value, pull) in fit.iter().zip((&moment - &gram * &fit).iter()) {
                prop_assert!(*value >= 0.0 && *pull < 1e-9 && (value * pull).abs() < 1e-9);
            }
        }
    }
}
