//! Whether the goals are met at one setting.

use super::{Outcome, Search};
use crate::model::text::rounded;
use crate::model::{Code, Goal, Network, Note, Quantity};
use crate::results::{Kind, Results};
use crate::study::method::never_settles;
use crate::study::{Point, Probe, check_cancelled};

/// A value that is on the target but for rounding meets it.
const TIE: f64 = 1e-12;
/// A simulation this rough is enough to rule out a setting that misses by far, and those are the slow ones.
const ROUGH: f64 = 0.25;

pub struct Judge<'a> {
    pub search: &'a Search,
    pub probe: Probe<'a>,
    pub tried: &'a dyn Fn(&Point),
}

#[derive(Clone)]
pub struct Trial {
    pub point: Point,
    /// The least and the most that the worst goal may be exceeded by. Infinite in an overload; `None` with no answer.
    excess: Option<[f64; 2]>,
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

impl Judge<'_> {
    pub fn at(&self, values: &[f64]) -> Outcome<Trial> {
        let settings = &self.probe.network.simulation;
        let asked = self.probe.network.scope().number(&settings.precision).unwrap_or(ROUGH);
        let can_refine = settings.horizon.is_none();
        let mut trial = self.to_precision(values, ROUGH.max(asked))?;
        let misses_by_far = trial.excess.is_none_or(|[least, most]| least.is_infinite() || least > most - least);
        if trial.is_simulated() && can_refine && !misses_by_far {
            trial = self.to_precision(values, asked)?;
            // One server more or less is worth a longer run to decide.
            let counts = self.search.levers[0].knob.counts(self.probe.network);
            if counts && trial.excess.is_some_and(|[least, most]| least <= TIE && TIE < most) {
                trial = self.to_precision(values, asked / 4.0)?;
            }
        }
        (self.tried)(&trial.point);
        Ok(trial)
    }

    fn to_precision(&self, values: &[f64], precision: f64) -> Outcome<Trial> {
        let mut network: Network = self.probe.network.clone();
        network.simulation.precision = precision.into();
        let wanted: Vec<Quantity> = self.search.goals.iter().map(|goal| goal.quantity).collect();
        let results = Probe { network: &network, ..self.probe }.at(&self.search.settings(values), &wanted);
        check_cancelled(self.probe.cancel)?;
        let worst = |worst: [f64; 2], goal: &Goal| {
            self.excess(goal, &results).map(|own| [0, 1].map(|end| worst[end].max(own[end])))
        };
        let excess = match results.notes.iter().any(never_settles) {
            true => Some([f64::INFINITY; 2]),
            false => self.search.goals.iter().try_fold([f64::NEG_INFINITY; 2], worst),
        };
        Ok(Trial { point: Point { values: values.to_vec(), results }, excess })
    }

    fn excess(&self, goal: &Goal, results: &Results) -> Option<[f64; 2]> {
        let row = self.probe.row(results, goal.quantity)?;
        let is_uncertain = matches!(row.kind, Kind::Simulated | Kind::Bound);
        let (low, high) = row.interval.filter(|_| is_uncertain).or(row.value.map(|value| (value, value)))?;
        let (one, other) = (goal.excess(low), goal.excess(high));
        Some([one.min(other), one.max(other)])
    }

    /// Why nothing was found, given the trial that came nearest.
    pub fn failure(&self, nearest: &Trial) -> Vec<Note> {
        let (network, results) = (self.probe.network, &nearest.point.results);
        let lacking = self.search.goals.iter().find(|goal| self.probe.row(results, goal.quantity).is_none());
        if let Some(goal) = lacking {
            return self.probe.objections(results, goal.quantity);
        }
        let settings = self.search.settings(&nearest.point.values).into_iter();
        let settings: Vec<String> =
            settings.map(|(knob, value)| format!("{}={}", knob.text(network), rounded(value, 6))).collect();
        let reached = |goal: &Goal| {
            let row = self.probe.row(results, goal.quantity)?;
            Some(format!("{} is {}", goal.quantity.text(network), crate::results::words::value(row)))
        };
        let state = match nearest.excess {
            Some([_, most]) if most.is_infinite() => "the model is overloaded or deadlocks".to_owned(),
            _ => self.search.goals.iter().filter_map(reached).collect::<Vec<_>>().join(" and "),
        };
        let goals: Vec<String> = self.search.goals.iter().map(|goal| goal.text(network)).collect();
        let message = format!(
            "No value tried meets {}. The nearest is {}, where {state}. Widen the range, or relax the goal.",
            goals.join(" and "),
            settings.join(", ")
        );
        vec![Note::error(Code::Goal, message)]
    }
}
