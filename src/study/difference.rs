//! What a change to a model does to each measure.
//!
//! Two simulations are compared in pairs of runs. The runs of a pair share their random numbers, so much of their noise
//! cancels; the pairs are independent, so Student's t gives the interval (Law, 2015, sections 10.2 and 11.2).

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{Control, Method, answer, check_cancelled};
use crate::model::{Code, Network, Note, Severity};
use crate::results::{Key, Kind, Results, Row, Run, words};

const PAIRS: u64 = 16;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Difference {
    /// Of the measures that both models have.
    pub changes: Vec<Change>,
    pub notes: Vec<Note>,
    /// All the paired runs together.
    pub run: Option<Run>,
}

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Change {
    pub before: Row,
    pub after: Row,
    /// After, less before.
    pub difference: Row,
}

impl Change {
    /// Whether there is a difference that chance doesn't explain.
    pub fn is_real(&self) -> bool {
        let size = self.before.value.unwrap_or(0.0).abs();
        match (self.difference.value, self.difference.interval) {
            (None, _) => self.before.value.is_some() != self.after.value.is_some(),
            (Some(_), Some((low, high))) => low > 0.0 || high < 0.0,
            (Some(value), None) => self.difference.kind != Kind::Simulated && value.abs() > 1e-10 * size,
        }
    }

    /// As a share of the value before.
    pub fn relative(&self) -> Option<f64> {
        Some(self.difference.value? / self.before.value?.abs()).filter(|share| share.is_finite())
    }
}

type Index<'a> = HashMap<Key<'a>, &'a Row>;

fn index(results: &Results) -> Index<'_> {
    results.rows.iter().map(|row| (row.key(), row)).collect()
}

impl Difference {
    /// If either model needs simulating, both are simulated.
    pub(super) fn between(networks: [&Network; 2], method: Method, cancel: &AtomicBool) -> Result<Self, Vec<Note>> {
        if networks[0].time_unit != networks[1].time_unit {
            let message = "The two models have different units of time. Give them the same one.";
            return Err(vec![Note::error(Code::InvalidValue, message)]);
        }
        let ask = |side: usize, method: Method| answer(networks[side], &[method], Control::until(cancel));
        let mut answers = [0, 1].map(|side| ask(side, method));
        if let Some(side) = (0..2).find(|side| answers[*side].run.is_none() && answers[1 - side].run.is_some()) {
            answers[side] = ask(side, Method::Simulation);
        }
        check_cancelled(cancel)?;
        let named = |(results, name): (&Results, &str)| {
            let notes = results.notes.iter();
            notes.map(|note| Note { message: format!("{name}: {}", note.message), ..note.clone() }).collect::<Vec<_>>()
        };
        let mut notes: Vec<Note> = answers.iter().zip(["Before", "After"]).flat_map(named).collect();
        if answers.iter().any(|results| results.rows.is_empty()) {
            return Err(notes);
        }
        let pairs = match (&answers[0].run, &answers[1].run) {
            (Some(before), Some(after)) => {
                // A shorter run would see only the start of a trace.
                let has_trace = notes.iter().any(|note| note.code == Code::Trace);
                let has_horizon = networks.iter().any(|network| network.simulation.horizon.is_some());
                run_pairs(networks, [before, after], has_trace || has_horizon, cancel)
            }
            _ => Vec::new(),
        };
        check_cancelled(cancel)?;
        for note in pairs.iter().flatten().flat_map(|results| &results.notes) {
            let is_new = note.severity != Severity::Info && notes.iter().all(|known| known.code != note.code);
            notes
                .extend(is_new.then(|| Note { message: format!("In a paired run: {}", note.message), ..note.clone() }));
        }
        let run = pairs.iter().flatten().filter_map(|results| results.run.clone()).reduce(Run::together_with);
        let run =
            run.map(|run| Run { replications: pairs.len(), seed: networks[0].simulation.seed, precision: None, ..run });
        let paired: Vec<[Index; 2]> = pairs.iter().map(|pair| pair.each_ref().map(index)).collect();
        let [before, after] = answers.each_ref().map(index);
        notes.extend(one_sided(&answers[0], &after, "Before"));
        notes.extend(one_sided(&answers[1], &before, "After"));
        let change = |after: &Row| {
            let before = *before.get(&after.key())?;
            let simulated = [after, before].into_iter().find(|row| row.kind == Kind::Simulated);
            Some(match run.as_ref().zip(simulated) {
                Some((run, subject)) if before.value.is_some() && after.value.is_some() => {
                    from_pairs(subject, &paired, run.confidence)
                }
                _ => plainly(before, after),
            })
        };
        Ok(Self { changes: answers[1].rows.iter().filter_map(change).collect(), notes, run })
    }
}

/// Names the system's measures that the `other` model lacks. Without its losses, a new limit looks like a pure gain.
fn one_sided(results: &Results, other: &Index, name: &str) -> Option<Note> {
    let is_lone = |row: &&Row| {
        // Whether there are tails depends on the method, and not on the model.
        let is_tail = row.measure.tail_of().is_some();
        let is_of_all = row.node.is_none() && row.class.is_none();
        is_of_all && !is_tail && row.value.is_some_and(|value| value != 0.0) && !other.contains_key(&row.key())
    };
    let lone =
        results.rows.iter().filter(is_lone).map(|row| format!("{} is {}", row.measure.name(), words::value(row)));
    let lone = lone.collect::<Vec<_>>().join(", ");
    let message = format!("{name}: {lone}. The other model has no such measure to compare with.");
    (!lone.is_empty()).then(|| Note::warning(Code::NotApplicable, message))
}

/// The `pilots`, each run to its precision, tell how long to warm up and to run.
fn run_pairs(networks: [&Network; 2], pilots: [&Run; 2], keeps_length: bool, cancel: &AtomicBool) -> Vec<[Results; 2]> {
    let settings = &networks[0].simulation;
    let longest = |of: fn(&Run) -> f64| of(pilots[0]).max(of(pilots[1]));
    let length = longest(|run| (run.time - run.warmup) * run.replications as f64) * 2.0 / PAIRS as f64;
    let warmup = longest(|run| run.warmup).max(length / 20.0);
    let (horizon, warmup, pairs) = match keeps_length {
        true => (longest(|run| run.time), longest(|run| run.warmup), PAIRS.max(pilots[0].replications as u64)),
        false => (warmup + length, warmup, PAIRS),
    };
    let run = |network: &Network, pair: u64| {
        let mut network = network.clone();
        let own = &mut network.simulation;
        own.seed = settings.seed.wrapping_mul(1_000_003).wrapping_add(pair + 1);
        (own.horizon, own.warmup, own.replications) = (Some(horizon.into()), Some(warmup.into()), Some(1.0.into()));
        (own.confidence, own.max_seconds) = (pilots[0].confidence.into(), None);
        answer(&network, &[Method::Simulation], Control::until(cancel))
    };
    (0..pairs).into_par_iter().map(|pair| networks.map(|network| run(network, pair))).collect()
}

fn plainly(before: &Row, after: &Row) -> Change {
    let kind = if before.kind == Kind::Exact { after.kind } else { before.kind };
    let value = after.value.zip(before.value).map(|(after, before)| after - before);
    Change {
        before: before.clone(),
        after: after.clone(),
        difference: Row { kind, value, interval: None, ..after.clone() },
    }
}

fn from_pairs(subject: &Row, pairs: &[[Index; 2]], confidence: f64) -> Change {
    let values = |pair: &[Index; 2]| pair[0].get(&subject.key())?.value.zip(pair[1].get(&subject.key())?.value);
    // Leaving out the pairs that saw nothing would bias the rest.
    let values: Vec<(f64, f64)> = pairs.iter().map(values).collect::<Option<_>>().unwrap_or_default();
    let row = |of: fn(&(f64, f64)) -> f64| {
        let count = values.len() as f64;
        let mean = values.iter().map(of).sum::<f64>() / count;
        let variance = values.iter().map(|pair| (of(pair) - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let quantile = StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|t| t.inverse_cdf((1.0 + confidence) / 2.0));
        let reach = quantile.map(|quantile| quantile * (variance / count).sqrt());
        Row {
            value: (count > 0.0).then_some(mean),
            interval: reach.map(|reach| (mean - reach, mean + reach)),
            ..subject.clone()
        }
    };
    Change { before: row(|pair| pair.0), after: row(|pair| pair.1), difference: row(|pair| pair.1 - pair.0) }
}
