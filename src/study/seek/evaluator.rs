//! Whether the goals are met at one setting, and what the objective is there.

use super::Outcome;
use crate::model::text::rounded;
use crate::model::{Code, Goal, Measure, Metric, Note, Search};
use crate::results::{Kind, Reading, Results, StopReason, words};
use crate::study::method::never_settles;
use crate::study::probe::work_out;
use crate::study::{Control, Point, Probe, check_cancelled};

/// A value that is on the target but for rounding meets it.
const TIE: f64 = 1e-12;

pub struct Evaluator<'a> {
    pub search: &'a Search,
    pub probe: Probe<'a>,
    pub tried: &'a dyn Fn(&Point),
}

#[derive(Clone)]
pub struct Trial {
    pub point: Point,
    /// The least and the most that the worst goal may be exceeded by. Infinite in an overload; `None` with no answer.
    excess: Option<[f64; 2]>,
    /// The share of the work that is never done. Among overloads, it tells the one that is nearest to coping.
    pub overload: f64,
    /// Negated, if it is to be greatest.
    pub objective: Option<f64>,
}

impl Trial {
    pub fn excess(&self) -> f64 {
        self.excess.map_or(f64::INFINITY, |[_, most]| most)
    }

    pub fn meets(&self) -> bool {
        self.excess() <= TIE
    }

    pub fn is_answered(&self) -> bool {
        self.excess.is_some()
    }

    pub fn is_simulated(&self) -> bool {
        self.point.results.run.is_some()
    }

    pub fn value(&self) -> f64 {
        self.point.values[0]
    }
}

impl Evaluator<'_> {
    pub fn at(&self, values: &[f64]) -> Outcome<Trial> {
        let mut trial = self.to_precision(values, 1.0)?;
        // One server more or less is worth a longer run to decide.
        let counts = self.search.vary[0].knob.counts(self.probe.network);
        let can_refine = trial.point.results.run.as_ref().is_some_and(|run| run.stop == StopReason::Precision);
        if counts && can_refine && trial.excess.is_some_and(|[least, most]| least <= TIE && TIE < most) {
            trial = self.to_precision(values, 0.25)?;
        }
        (self.tried)(&trial.point);
        Ok(trial)
    }

    /// `share` is of the precision that the model asks for.
    fn to_precision(&self, values: &[f64], share: f64) -> Outcome<Trial> {
        let (goals, metrics, settings) = (&self.search.goals, self.search.metrics(), self.search.settings(values));
        let wanted = Metric::quantities_of(&metrics);
        let mut overload = None;
        let results = self.probe.turned(&settings).and_then(|mut network| {
            let model = network.resolve()?;
            overload = model.worst_overload();
            if overload.is_some() {
                return Err(model.warnings);
            }
            network.simulation.precision = (share * model.settings.precision).into();
            let control = Control { wanted: &wanted, goals, ..Control::until(self.probe.cancel) };
            let mut results = self.probe.ask(&network, control);
            work_out(&mut results, &metrics, &network, self.probe.fixed, &settings);
            Ok(results)
        });
        let results = results.unwrap_or_else(Results::unanswered);
        check_cancelled(self.probe.cancel)?;
        let worst = |worst: [f64; 2], goal: &Goal| {
            self.excess(goal, &results).map(|own| [0, 1].map(|end| worst[end].max(own[end])))
        };
        let excess = match results.notes.iter().any(never_settles) {
            true => Some([f64::INFINITY; 2]),
            false => goals.iter().try_fold([f64::NEG_INFINITY; 2], worst),
        };
        let overload = overload.map_or_else(|| share_left_behind(&results), |load| 1.0 - 1.0 / load);
        let sign = if self.search.minimize.is_some() { 1.0 } else { -1.0 };
        let objective = self.objective(&results).and_then(|reading| Some(sign * reading.value?));
        Ok(Trial { point: Point { values: values.to_vec(), results }, excess, overload, objective })
    }

    pub fn objective(&self, results: &Results) -> Option<Reading> {
        results.reading(self.search.objective()?, self.probe.network)
    }

    fn excess(&self, goal: &Goal, results: &Results) -> Option<[f64; 2]> {
        let row = results.reading(&goal.metric, self.probe.network)?;
        let is_uncertain = matches!(row.kind, Kind::Simulated | Kind::Bound);
        let (low, high) = row.interval.filter(|_| is_uncertain).or(row.value.map(|value| (value, value)))?;
        Some(goal.excesses(low, high))
    }

    /// Why nothing was found, given the trial that came nearest.
    pub fn failure(&self, nearest: &Trial) -> Vec<Note> {
        let (network, results) = (self.probe.network, &nearest.point.results);
        let metrics = self.search.metrics();
        let unknown = metrics.iter().filter(|metric| results.reading(metric, network).is_none());
        let lacking =
            unknown.flat_map(Metric::quantities).find(|quantity| self.probe.row(results, *quantity).is_none());
        if !results.notes.iter().any(never_settles) && (lacking.is_some() || results.rows.is_empty()) {
            return lacking.map_or_else(|| results.notes.clone(), |quantity| self.probe.objections(results, quantity));
        }
        let settings = self.search.settings(&nearest.point.values).into_iter();
        let settings: Vec<String> =
            settings.map(|(knob, value)| format!("{}={}", knob.text(network), rounded(value, 6))).collect();
        let reached = |metric: &Metric| {
            Some(format!("{} is {}", metric.label(network), words::value(results.reading(metric, network)?)))
        };
        let state = match nearest.excess {
            Some([_, f64::INFINITY]) => "the model is overloaded or deadlocks".to_owned(),
            _ => metrics.iter().filter_map(reached).collect::<Vec<_>>().join(" and "),
        };
        let goals: Vec<String> = self.search.goals.iter().map(|goal| goal.text(network)).collect();
        let remedy = match nearest.excess {
            Some([least, _]) if least <= TIE => "The run was too short to tell. Simulate for longer",
            _ => "Widen the range",
        };
        let nearest_is = format!("The nearest is {}, where {state}", settings.join(", "));
        let message = match self.search.objective().filter(|_| goals.is_empty() || nearest.meets()) {
            Some(objective) => {
                format!("No setting tried gives {} a value. {nearest_is}. Change the range.", objective.label(network))
            }
            None => format!("No value tried meets {}. {nearest_is}. {remedy}, or relax the goal.", goals.join(" and ")),
        };
        let explains =
            |note: &&Note| matches!(note.code, Code::HeavyTail | Code::Metastable | Code::PrecisionNotReached);
        [Note::error(Code::Goal, message)].into_iter().chain(results.notes.iter().filter(explains).cloned()).collect()
    }
}

/// Of the jobs that arrive. With no answer, it is all of them.
fn share_left_behind(results: &Results) -> f64 {
    let rate = |measure: Measure| results.value(measure, None, None);
    let leaving: f64 =
        [Measure::Throughput, Measure::DropRate, Measure::AbandonRate].into_iter().filter_map(rate).sum();
    rate(Measure::ArrivalRate).map_or(1.0, |arriving| 1.0 - leaving / arriving)
}
