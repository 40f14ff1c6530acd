//! The model's values at the measured points, for given values of the knobs that are fitted.

use rayon::prelude::*;

use super::data::Data;
use super::least_squares::{Accuracy, Problem};
use crate::model::{Code, Fitting, Network, Note};
use crate::results::{Results, Run};
use crate::study::method::never_settles;
use crate::study::{Answer, Control, Listener, Method, Probe, check_cancelled};

/// The widest precision that a rough simulation gets.
const ROUGHEST: f64 = 0.3;

#[derive(Clone)]
pub struct Evaluator<'a> {
    pub fitting: &'a Fitting,
    pub data: &'a Data,
    pub probe: Probe<'a>,
    pub listener: Listener<'a>,
    /// A factor on the precision that the model asks for.
    pub roughness: f64,
    /// By setting: the run whose length and warm-up every simulation there repeats. One that stopped by itself would
    /// make the measures jump between nearby values of the knobs.
    pub runs: Vec<Option<Run>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(fitting: &'a Fitting, data: &'a Data, probe: Probe<'a>, listener: Listener<'a>) -> Self {
        Self { fitting, data, probe, listener, roughness: 1.0, runs: Vec::new() }
    }

    pub fn by(&self, method: Method) -> Self {
        Self { probe: Probe { method, ..self.probe }, ..self.clone() }
    }

    pub fn is_simulated(&self) -> bool {
        self.runs.iter().any(Option::is_some)
    }

    /// With the runs that it takes at these values, or with no simulation at all if it takes none.
    pub fn with_runs_at(&self, values: &[f64]) -> Self {
        let fixed =
            Self { runs: self.answers(values).into_iter().map(|results| results.run).collect(), ..self.clone() };
        if matches!(self.probe.method, Method::Best) && !fixed.is_simulated() {
            fixed.by(Method::Reliable)
        } else {
            fixed
        }
    }

    /// `setting` is of the columns' knobs, and `number` picks the random numbers and the run.
    pub fn answer(&self, values: &[f64], setting: &[f64], number: usize) -> Results {
        let set = self.data.knobs.iter().cloned().zip(setting.iter().copied());
        let ask = |mut network: Network| {
            check_cancelled(self.probe.cancel)?;
            let (mut probe, settings) = (self.probe, network.simulation.resolve(&network.scope()));
            // A run of an overloaded model would be long, and give no means.
            if matches!(probe.method, Method::Best | Method::Simulation)
                && network.resolve()?.worst_overload().is_some()
            {
                probe.method = Method::Reliable;
            }
            let simulation = &mut network.simulation;
            // Each setting has its own random numbers, so the simulation's error shows in the scatter of the residuals.
            simulation.seed = simulation.seed.wrapping_add(number as u64);
            if let Some(Some(run)) = self.runs.get(number) {
                (simulation.horizon, simulation.warmup) = (Some(run.time.into()), Some(run.warmup.into()));
                simulation.replications = Some((run.replications as f64).into());
            } else if let Ok(settings) = settings {
                simulation.precision = (settings.precision * self.roughness).min(ROUGHEST).into();
            }
            Ok(probe.ask(&network, Control { wanted: &self.data.quantities(), ..Control::until(probe.cancel) }))
        };
        let turned = self.probe.turned(&Vec::from_iter(self.fitting.settings(values).into_iter().chain(set)));
        turned.and_then(ask).unwrap_or_else(Results::unanswered)
    }

    /// By setting.
    pub fn answers(&self, values: &[f64]) -> Vec<Results> {
        let settings = self.data.settings.par_iter().enumerate();
        settings.map(|(number, setting)| self.answer(values, setting, number)).collect()
    }

    /// By series. NaN where it has no value.
    pub fn read(&self, results: &Results) -> Vec<f64> {
        let value = |quantity| self.probe.row(results, quantity).and_then(|row| row.value).unwrap_or(f64::NAN);
        self.data.quantities().into_iter().map(value).collect()
    }

    /// Why the model has no value for some measurement.
    pub fn failure(&self, values: &[f64]) -> Vec<Note> {
        let answers = self.answers(values);
        let all = self.data.series.iter().flat_map(|series| series.measured().map(move |(row, _)| (series, row)));
        let mut lacking = all.map(|(series, row)| (series, row, &answers[self.data.setting_of[row]]));
        let has_value = |quantity, results| self.probe.row(results, quantity).is_some_and(|row| row.value.is_some());
        let Some((series, row, results)) = lacking.find(|(series, _, results)| !has_value(series.quantity, results))
        else {
            return vec![Note::error(
                Code::NotConverged,
                "The fit found no answer. Narrow the ranges, or simulate for longer.",
            )];
        };
        let remedy = if values.is_empty() { "" } else { " at any of the values tried. Check the ranges and the units" };
        let (place, name) = (self.fitting.place(row), series.quantity.text(self.probe.network));
        let failure = Note::error(Code::Fit, format!("{place}: the model has no {name}{remedy}."));
        let is_explained =
            results.notes.iter().any(never_settles) || self.probe.row(results, series.quantity).is_some();
        let reasons =
            if is_explained { results.notes.clone() } else { self.probe.objections(results, series.quantity) };
        [vec![failure], reasons].concat()
    }
}

impl Problem for Evaluator<'_> {
    /// By series, then row.
    fn residuals(&self, values: &[f64]) -> Option<Vec<f64>> {
        check_cancelled(self.probe.cancel).ok()?;
        let model: &Vec<Vec<f64>> = &self.answers(values).iter().map(|results| self.read(results)).collect();
        self.listener.send(|| Answer::Step);
        let errors = self.data.series.iter().enumerate().flat_map(|(index, series)| {
            series
                .measured()
                .map(move |(row, measured)| series.error(model[self.data.setting_of[row]][index], measured))
        });
        Some(errors.collect())
    }

    fn ranges(&self) -> Vec<[f64; 2]> {
        self.fitting.vary.iter().map(|range| [range.low, range.high]).collect()
    }

    fn accuracy(&self) -> Accuracy {
        if self.is_simulated() { Accuracy::SIMULATED } else { Accuracy::SMOOTH }
    }
}
