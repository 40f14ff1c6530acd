//! Fitting: the values of some knobs at which the model best matches measured points, by least squares on the relative
//! errors. `docs/fitting.md` is the manual.

mod comparison;
mod data;
mod estimates;
mod evaluator;
mod least_squares;
mod load_test;
mod notes;

pub use comparison::{Compared, Fitted, percent};
use comparison::{compare, errors_by_load};
use data::Data;
pub use data::FitError;
pub use estimates::{CONFIDENCE, Estimate};
use evaluator::Evaluator;
use least_squares::{Problem, Trial};
pub use load_test::model_of_load_test;

use super::{Listener, Method, Probe, Purpose, Refusal, check_cancelled};
use crate::model::knob::Knob;
use crate::model::text::round_to;
use crate::model::{Code, Fitting, Network, Note, Question, SearchRange, Severity, Study};
use crate::sorting::Order;

/// Beside the model's own values.
const FURTHER_STARTS: usize = 5;
/// No measurement gives more, and a model's file is the easier to read.
const DIGITS: usize = 6;
/// A first search with this many times the precision takes a ninth of the work.
const ROUGH: f64 = 3.0;
/// The most knobs that are fitted unasked.
const LIKELY_KNOBS: usize = 6;

impl Fitting {
    pub const STUDY_NAME: &str = "Fit to measurements";

    /// From 0 to well above where it stands, or its slider's range.
    pub fn likely_range(knob: Knob, network: &Network) -> SearchRange {
        let slider =
            network.parameters.iter().find(|it| knob == Knob::Parameter(it.name.clone())).and_then(|it| it.range);
        let now = network.reading(&knob).filter(|now| *now > 0.0).unwrap_or(1.0);
        let is_share = matches!(knob, Knob::Route(..) | Knob::ClassShare(_));
        let (low, high) = slider.unwrap_or((0.0, if is_share { 1.0 } else { round_to(10.0 * now, 2) }));
        SearchRange { knob, low: low.min(high), high: high.max(low), cost: 1.0 }
    }

    /// Those that can be added to the fit, the likeliest first.
    pub fn spare_knobs(&self, network: &Network) -> Vec<Knob> {
        let mut knobs = Knob::all(network);
        knobs.retain(|knob| self.vary.iter().all(|range| range.knob != *knob) && !knob.counts(network));
        knobs.retain(|knob| self.columns.iter().all(|column| column.knob() != Some(knob)));
        knobs
    }

    /// With the model's free parameters to vary, or else its service times.
    pub fn with_likely_knobs(self, network: &Network) -> Self {
        let spare = self.spare_knobs(network);
        let free = network.parameters.iter().filter(|parameter| parameter.value.parameters().next().is_none());
        let mut knobs = Vec::from_iter(free.map(|it| Knob::Parameter(it.name.clone())).filter(|it| spare.contains(it)));
        if knobs.is_empty() {
            let is_single = network.classes.len() == 1;
            let is_time = |knob: &Knob| {
                if is_single { matches!(knob, Knob::Service(..)) } else { matches!(knob, Knob::ServiceScale(_)) }
            };
            knobs.extend(spare.into_iter().filter(is_time));
        }
        Self {
            vary: knobs.into_iter().take(LIKELY_KNOBS).map(|knob| Self::likely_range(knob, network)).collect(),
            ..self
        }
    }

    pub fn study(self) -> Study {
        Study::new(Self::STUDY_NAME, Question::Fit(self))
    }

    /// The model with the values found, and with this fit among its studies.
    pub fn applied(&self, network: &Network, fitted: &Fitted) -> Result<Network, Refusal> {
        let mut network = network.turned(&self.settings(&fitted.found.values))?;
        let study = self.clone().study();
        if network.studies.iter().all(|saved| saved.question != study.question) {
            network.studies.retain(|saved| saved.name != study.name || !matches!(saved.question, Question::Fit(_)));
            let name = crate::model::unused_name(&study.name, " ", network.studies.iter().map(|saved| &*saved.name));
            network.studies.push(Study { name, ..study });
        }
        Ok(network)
    }

    fn present_values(&self, network: &Network) -> Vec<f64> {
        let now = |range: &SearchRange| network.reading(&range.knob).unwrap_or(range.low).clamp(range.low, range.high);
        self.vary.iter().map(now).collect()
    }

    pub(super) fn run(&self, probe: Probe, purpose: Purpose, listener: Listener) -> Result<Fitted, Refusal> {
        let (network, data) = (probe.network, Data::of(self, probe.network)?);
        let (asked, present) = (Evaluator::new(self, &data, probe, listener), self.present_values(network));
        let minima = analytic_minima(&asked, &present);
        let start = minima.iter().reduce(|best, next| if next.beats(best) { next } else { best });
        let settled = settle(&asked, start.map_or(&present, |start| &start.values));
        check_cancelled(probe.cancel)?;
        let (evaluator, best, has_ended) = settled.ok_or_else(|| asked.failure(&present))?;
        let problem: &dyn Problem = &evaluator;
        let slopes = problem.slopes(&best);
        let best =
            problem.at(&Vec::from_iter(best.values.iter().map(|value| round_to(*value, DIGITS)))).unwrap_or(best);

        let answers = evaluator.answers(&best.values);
        let mut fitted = compare(&evaluator, &best, &answers, purpose);
        let mut rows = 0..0;
        let blocks = Vec::from_iter(data.series.iter().map(|series| {
            rows = rows.end..rows.end + series.measured().count();
            rows.clone()
        }));
        let mut notes = notes::of_columns(self, network, &fitted.columns, &errors_by_load(&data, &fitted));
        if let Some(slopes) = slopes {
            fitted.estimates = estimates::estimates(&best, &slopes, &blocks, &problem.ranges());
            notes.extend(notes::of_knobs(self, network, &slopes, &fitted.estimates));
            let rival = minima
                .iter()
                .filter(|_| !evaluator.is_simulated())
                .find_map(|other| Some((other, widen_to(other, &best, &mut fitted.estimates)?)));
            notes.extend(rival.map(|(other, knobs)| notes::of_rival(self, network, &other.values, &knobs)));
        }
        let unfinished = "The search ended before it had settled. Fit again from these values, or narrow the ranges.";
        notes.extend((!has_ended).then(|| Note::warning(Code::NotConverged, unfinished)));
        // A method's caveats at the measured points bear on the fit, though the model as it stands may have none.
        notes.extend(answers.iter().flat_map(|it| &it.notes).find(|note| note.severity == Severity::Warning).cloned());

        let results = &mut fitted.found.results;
        *results = probe.at(&self.settings(&best.values), &data.quantities());
        check_cancelled(probe.cancel)?;
        results.notes.retain(|note| !notes.contains(note));
        results.notes.splice(..0, notes);
        results.notes.order_by_key(|note| note.severity);
        Ok(fitted)
    }
}

/// The local minima from several starts, without simulation. The first is from the model's own values.
fn analytic_minima(asked: &Evaluator, present: &[f64]) -> Vec<Trial> {
    let may_simulate = matches!(asked.probe.method, Method::Best | Method::Simulation);
    let problem: &dyn Problem = &asked.by(if may_simulate { Method::Analytic } else { asked.probe.method });
    problem.starts(present, FURTHER_STARTS).into_iter().map(|start| problem.descend(start).0).collect()
}

/// The minimum by the method that was asked for, with what evaluates it, and whether the search ended by itself.
fn settle<'a>(asked: &Evaluator<'a>, start: &[f64]) -> Option<(Evaluator<'a>, Trial, bool)> {
    let rough = Evaluator { roughness: ROUGH, ..asked.clone() };
    let from = |evaluator: &Evaluator<'a>, values: &[f64]| {
        let evaluator = evaluator.with_runs_at(values);
        let problem: &dyn Problem = &evaluator;
        let (trial, has_ended) = problem.descend(problem.at(values)?);
        Some((evaluator, trial, has_ended))
    };
    let first =
        from(&rough, start).or_else(|| from(&rough, &(&rough as &dyn Problem).starts(start, 1).pop()?.values))?;
    if first.0.is_simulated() { from(asked, &first.1.values) } else { Some(first) }
}

/// If another minimum matches as well as the `best` and lies outside the intervals, they are widened to take it in.
/// Gives the knobs whose intervals were.
fn widen_to(other: &Trial, best: &Trial, estimates: &mut [Estimate]) -> Option<Vec<usize>> {
    let freedom = best.residuals.len() as f64 - estimates.len() as f64;
    let allowed = 1.0 + estimates::student(freedom)?.powi(2) / freedom;
    let is_as_good = other.cost() <= best.cost() * allowed || !best.beats(other);
    let mut widened = Vec::new();
    for (knob, (estimate, value)) in estimates.iter_mut().zip(&other.values).enumerate().filter(|_| is_as_good) {
        let Some((low, high)) = &mut estimate.interval else { continue };
        if (value - estimate.value).abs() > (*high - *low).max(0.01 * estimate.value.abs()) {
            (*low, *high) = (low.min(*value), high.max(*value));
            widened.push(knob);
        }
    }
    (!widened.is_empty()).then_some(widened)
}
