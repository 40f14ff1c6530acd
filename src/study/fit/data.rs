//! A fit's measurements, checked and in the model's units.

use indexmap::IndexSet;

use crate::model::knob::Knob;
use crate::model::text::{list, quote, rounded};
use crate::model::{Fitting, Measure, Network, Quantity};
use crate::study::Refusal;
use crate::workload::{self, calibrate::MOST_SHARE, measurements::MOST_ROWS};

const MOST_KNOBS: usize = 20;

#[derive(Debug, thiserror::Error)]
pub enum FitError {
    #[error(
        "No column is paired with a measure of the model. The headings are {}. Say what they stand for, or head them \
         with measures' names.",
        list(.0)
    )]
    NoMeasure(Vec<String>),
    #[error("Give every column the same number of values, from 1 to {MOST_ROWS}.")]
    Rows,
    #[error("Fit at most {MOST_KNOBS} knobs at once.")]
    TooManyKnobs,
    #[error(
        "{} takes whole numbers only, so it can't be fitted. Set it to each likely value in turn, and compare the \
         errors of those fits.",
        quote(.0)
    )]
    Count(String),
    #[error("{measurements} measurements can't give {knobs} knobs. Measure more points, or vary fewer knobs.")]
    TooFew { measurements: usize, knobs: usize },
    #[error("{place}, column {}: {fault}", quote(heading))]
    Cell { place: String, heading: String, fault: String },
    #[error("The column {}: {why}", quote(heading))]
    Unit { heading: String, why: workload::Error },
    #[error("The column {} has no value but 0, so its errors can't be relative. Leave it out.", quote(.0))]
    AllZero(String),
    #[error(transparent)]
    Table(#[from] workload::Error),
}

pub struct Data {
    /// Those that the columns set.
    pub knobs: Vec<Knob>,
    /// Each combination of their values that was measured, once.
    pub settings: Vec<Vec<f64>>,
    /// By row: its place among the `settings`.
    pub setting_of: Vec<usize>,
    pub series: Vec<Series>,
}

/// A column that stands for a measure.
pub struct Series {
    pub heading: String,
    pub quantity: Quantity,
    /// By row. NaN where there is no measurement.
    pub values: Vec<f64>,
    /// Errors are relative above this size, and absolute below it.
    floor: f64,
}

impl Series {
    pub fn measured(&self) -> impl Iterator<Item = (usize, f64)> {
        self.values.iter().copied().enumerate().filter(|(_, value)| !value.is_nan())
    }

    /// The logarithm of their ratio, which is the relative error while that is small, and treats too high and too low
    /// alike. The hyperbolic form stays finite at 0.
    pub fn error(&self, model: f64, measured: f64) -> f64 {
        (model / self.floor).asinh() - (measured / self.floor).asinh()
    }
}

impl Fitting {
    /// A row as the user knows it.
    pub(super) fn place(&self, row: usize) -> String {
        self.lines.get(row).map_or_else(|| format!("Row {}", row + 1), |line| format!("Line {line}"))
    }

    fn check_knobs(&self, network: &Network) -> Result<(), Refusal> {
        let set = self.columns.iter().filter_map(|column| column.knob());
        let all: Vec<&Knob> = set.chain(self.vary.iter().map(|range| &range.knob)).collect();
        let is_range = |low: f64, high: f64| low < high && (high - low).is_finite();
        if self.vary.len() > MOST_KNOBS {
            Err(FitError::TooManyKnobs.into())
        } else if let Some(twice) = (0..all.len()).find(|index| all[..*index].contains(&all[*index])) {
            Err(Refusal::Twice { knob: all[twice].text(network), remedy: "Fit it or give it a column, once." })
        } else if let Some(range) = self.vary.iter().find(|range| range.knob.counts(network)) {
            Err(FitError::Count(range.knob.text(network)).into())
        } else if let Some(range) = self.vary.iter().find(|range| !is_range(range.low, range.high)) {
            Err(Refusal::EmptyRange(range.knob.text(network)))
        } else {
            Ok(())
        }
    }
}

impl Data {
    pub fn of(fitting: &Fitting, network: &Network) -> Result<Self, Refusal> {
        fitting.check_knobs(network)?;
        if fitting.columns.iter().all(|column| column.quantity().is_none()) {
            return Err(FitError::NoMeasure(fitting.columns.iter().map(|it| it.heading.clone()).collect()).into());
        }
        let rows = fitting.columns[0].values.len();
        if !(1..=MOST_ROWS).contains(&rows) || fitting.columns.iter().any(|column| column.values.len() != rows) {
            return Err(FitError::Rows.into());
        }
        let (mut knobs, mut set, mut series) = (Vec::new(), Vec::new(), Vec::new());
        for column in fitting.columns.iter().filter(|column| column.role.is_some()) {
            let heading = column.heading.clone();
            let values = column.in_units_of(network).map_err(|why| FitError::Unit { heading: heading.clone(), why })?;
            let fault = |value: f64| match column.knob() {
                Some(_) if value.is_nan() => Some("The cell is empty. Fill it in, or remove its row.".to_owned()),
                Some(knob) => knob_fault(knob, value, network),
                None => measure_fault(column.quantity()?, value, network),
            };
            if let Some((row, fault)) = (0..rows).find_map(|row| Some((row, fault(values[row])?))) {
                return Err(FitError::Cell { place: fitting.place(row), heading, fault }.into());
            }
            let Some(quantity) = column.quantity() else {
                knobs.extend(column.knob().cloned());
                set.push(values);
                continue;
            };
            let least = values.iter().map(|value| value.abs()).filter(|size| *size > 0.0).reduce(f64::min);
            let least = least.ok_or_else(|| FitError::AllZero(heading.clone()))?;
            let floor = if values.iter().any(|value| *value <= 0.0) { least } else { 1e-3 * least };
            series.push(Series { heading, quantity, values, floor });
        }
        let measurements = series.iter().map(|series| series.measured().count()).sum();
        if measurements < fitting.vary.len() {
            return Err(FitError::TooFew { measurements, knobs: fitting.vary.len() }.into());
        }
        let mut distinct = IndexSet::<Vec<u64>>::new();
        let setting = |row: usize| set.iter().map(|values| values[row].to_bits()).collect();
        let setting_of = (0..rows).map(|row| distinct.insert_full(setting(row)).0).collect();
        let settings = distinct.into_iter().map(|bits| bits.into_iter().map(f64::from_bits).collect()).collect();
        Ok(Self { knobs, settings, setting_of, series })
    }

    pub fn quantities(&self) -> Vec<Quantity> {
        self.series.iter().map(|series| series.quantity).collect()
    }
}

fn knob_fault(knob: &Knob, value: f64, network: &Network) -> Option<String> {
    match network.turned(&[(knob.clone(), value)]) {
        Err(why) => Some(why.to_string()),
        // A parameter takes any number, and the fault shows where it is used.
        Ok(turned) => Some(turned.resolve().err().filter(|_| network.resolve().is_ok())?.first()?.message.clone()),
    }
}

fn measure_fault(quantity: Quantity, value: f64, network: &Network) -> Option<String> {
    let is_queue = quantity.node.is_some_and(|node| network.node(node).is_some_and(|node| node.queue().is_some()));
    if value.is_infinite() || value < 0.0 && quantity.measure != Measure::Lateness {
        Some("The value is negative or infinite. Mend it, or leave the cell empty.".to_owned())
    } else {
        let share = rounded(100.0 * value, 4);
        let message = format!("{share}% is more than all of the time. Divide a sum over cores by their number.");
        (is_queue && quantity.measure == Measure::Utilization && value > MOST_SHARE).then_some(message)
    }
}
