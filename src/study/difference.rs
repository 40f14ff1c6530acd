//! What a change to a model does to each measure.

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;

use super::paired::Paired;
use super::{Control, Method, answer, check_cancelled};
use crate::model::{Code, Network, Note};
use crate::results::{Key, Kind, Results, Row, Run, words};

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
        let pilots = networks.into_iter().zip(&answers).filter(|_| answers.iter().all(|results| results.run.is_some()));
        let pairs = Paired::run(&Vec::from_iter(pilots), cancel);
        check_cancelled(cancel)?;
        notes.extend(pairs.notes.iter().cloned());
        let paired: Vec<[Index; 2]> = pairs.rounds.iter().map(|pair| [0, 1].map(|side| index(&pair[side]))).collect();
        let [before, after] = answers.each_ref().map(index);
        notes.extend(one_sided(&answers[0], &after, "Before"));
        notes.extend(one_sided(&answers[1], &before, "After"));
        let change = |after: &Row| {
            let before = *before.get(&after.key())?;
            let simulated = [after, before].into_iter().find(|row| row.kind == Kind::Simulated);
            Some(match simulated.filter(|_| pairs.run.is_some()) {
                Some(subject) if before.value.is_some() && after.value.is_some() => {
                    from_pairs(subject, &pairs, &paired)
                }
                _ => plainly(before, after),
            })
        };
        Ok(Self { changes: answers[1].rows.iter().filter_map(change).collect(), notes, run: pairs.run.clone() })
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

fn plainly(before: &Row, after: &Row) -> Change {
    let kind = if before.kind == Kind::Exact { after.kind } else { before.kind };
    let value = after.value.zip(before.value).map(|(after, before)| after - before);
    Change {
        before: before.clone(),
        after: after.clone(),
        difference: Row { kind, value, interval: None, ..after.clone() },
    }
}

fn from_pairs(subject: &Row, pairs: &Paired, indexed: &[[Index; 2]]) -> Change {
    let values = |pair: &[Index; 2]| pair[0].get(&subject.key())?.value.zip(pair[1].get(&subject.key())?.value);
    let row = |of: fn((f64, f64)) -> f64| {
        let (value, interval) = pairs.mean(indexed.iter().map(|pair| values(pair).map(of)));
        Row { value, interval, ..subject.clone() }
    };
    Change { before: row(|pair| pair.0), after: row(|pair| pair.1), difference: row(|pair| pair.1 - pair.0) }
}
