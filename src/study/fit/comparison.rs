//! What a fit found: the model beside the measurements.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::data::{Data, Series};
use super::least_squares::Trial;
use super::{Estimate, Evaluator};
use crate::model::knob::Knob;
use crate::model::text::rounded;
use crate::model::{Axis, Quantity, Values};
use crate::results::{Kind, Results};
use crate::sorting::Order;
use crate::study::{Point, Purpose};

const CURVE_POINTS: usize = 81;

#[derive(Clone, Serialize, Deserialize)]
pub struct Fitted {
    /// The model's answers at the values found, with the fit's notes first.
    pub found: Point,
    /// By knob.
    pub estimates: Vec<Estimate>,
    /// The typical relative error, over all the measurements.
    pub error: f64,
    /// Of the model's values.
    pub kind: Kind,
    /// The knob that changes most often from row to row.
    pub across: Option<Knob>,
    /// By row: the value of that knob, or else the row's number.
    pub places: Vec<f64>,
    pub columns: Vec<Compared>,
}

/// A measured column beside the model, in the model's units.
#[derive(Clone, Serialize, Deserialize)]
pub struct Compared {
    pub heading: String,
    pub quantity: Quantity,
    /// By row. NaN where there is no measurement.
    pub measured: Vec<f64>,
    pub fitted: Vec<f64>,
    pub error: f64,
    /// For a plot: the model along `across`, if no other knob changes.
    pub curve: Vec<[f64; 2]>,
}

pub fn percent(share: f64) -> String {
    format!("{}%", if share < 5e-5 { "0".to_owned() } else { rounded(100.0 * share, 2) })
}

/// Their root mean square, as the share by which the larger of two values then exceeds the smaller.
fn typical(errors: &[f64]) -> f64 {
    (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt().exp_m1()
}

/// By column: its errors, from the lightest load to the heaviest.
pub fn errors_by_load(data: &Data, fitted: &Fitted) -> Vec<Vec<f64>> {
    let errors = |(series, column): (&Series, &Compared)| {
        let mut rows = Vec::from_iter(series.measured());
        rows.order_by(|a, b| fitted.places[a.0].total_cmp(&fitted.places[b.0]));
        rows.into_iter().map(|(row, measured)| series.error(column.fitted[row], measured)).collect()
    };
    data.series.iter().zip(&fitted.columns).map(errors).collect()
}

/// The model beside the measurements, as yet without the estimates and the model's own answers.
pub fn compare(evaluator: &Evaluator, best: &Trial, answers: &[Results], purpose: Purpose) -> Fitted {
    let (data, network) = (evaluator.data, evaluator.probe.network);
    let distinct =
        |knob: usize| std::collections::BTreeSet::from_iter(data.settings.iter().map(|it| it[knob].to_bits())).len();
    let across = (0..data.knobs.len()).rev().max_by_key(|knob| distinct(*knob));
    let place = |(row, setting): (usize, &usize)| across.map_or(row as f64 + 1.0, |knob| data.settings[*setting][knob]);
    let places: Vec<f64> = data.setting_of.iter().enumerate().map(place).collect();
    let model = Vec::from_iter(answers.iter().map(|results| evaluator.read(results)));

    let changing = (0..data.knobs.len()).filter(|knob| distinct(*knob) > 1).count();
    let mut curve: Vec<(f64, Vec<f64>)> = Vec::new();
    if let Some(knob) = across.filter(|_| changing == 1 && purpose >= Purpose::Plots) {
        let [from, to] = [f64::min, f64::max].map(|end| places.iter().copied().fold(places[0], end));
        let axis = Axis { knob: data.knobs[knob].clone(), values: Values::Range { from, to, points: CURVE_POINTS } };
        let between = if evaluator.is_simulated() { Vec::new() } else { axis.points(network) };
        let at = |place: f64| {
            let mut setting = data.settings[0].clone();
            setting[knob] = place;
            (place, evaluator.read(&evaluator.answer(&best.values, &setting, 0)))
        };
        curve = between.into_par_iter().filter(|place| !places.contains(place)).map(at).collect();
        curve.extend(data.settings.iter().map(|setting| setting[knob]).zip(model.iter().cloned()));
        curve.order_by(|a, b| a.0.total_cmp(&b.0));
    }
    let column = |(index, series): (usize, &Series)| {
        let fitted = Vec::from_iter(data.setting_of.iter().map(|setting| model[*setting][index]));
        let errors = Vec::from_iter(series.measured().map(|(row, measured)| series.error(fitted[row], measured)));
        Compared {
            heading: series.heading.clone(),
            quantity: series.quantity,
            measured: series.values.clone(),
            fitted,
            error: typical(&errors),
            curve: curve.iter().map(|(place, values)| [*place, values[index]]).collect(),
        }
    };
    let rows =
        answers.iter().flat_map(|results| data.series.iter().filter_map(|it| results.find(it.quantity, network)));
    Fitted {
        found: Point { values: best.values.clone(), results: Results::default() },
        estimates: Vec::new(),
        error: typical(best.residuals.as_slice()),
        kind: rows.fold(Kind::Exact, |kind, row| kind.with(row.kind)),
        across: across.map(|knob| data.knobs[knob].clone()),
        columns: data.series.iter().enumerate().map(column).collect(),
        places,
    }
}
