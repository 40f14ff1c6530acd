//! Each student's own numbers. They follow from the student and the lesson alone, so the rest of the roster can change.

use std::collections::HashMap;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Variant;
use crate::model::knob::Knob;
use crate::model::text::{counted, list, quote, round_to};
use crate::model::{Axis, Code, Lesson, Network, Note, Values};
use crate::results::Kind;
use crate::study::{Answer, Listener, Refusal, check_cancelled};

/// For one student: in all, and of those that got as far as being solved.
const MOST_DRAWS: usize = 2_000;
const MOST_SOLVED: usize = 200;
/// A model that had to be simulated counts as so many.
const COST_OF_A_SIMULATION: usize = 20;
/// Of a drawn value, as many as the drawing shows.
const DIGITS: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct Assignment {
    /// By student.
    pub variants: Vec<Variant>,
    pub notes: Vec<Note>,
}

/// The values that a range can give.
fn choices(range: &Axis, network: &Network) -> Vec<f64> {
    let mut values = range.points(network);
    if !matches!(range.values, Values::List(_)) && !range.knob.counts(network) {
        // A narrow range, such as 0.990 to 0.999, gets the digits that it needs.
        let [first, last] = [values[0], values[values.len() - 1]];
        let narrowness = (first.abs().max(last.abs()) / (last - first).abs()).log10().clamp(0.0, 9.0) as usize;
        let rounded = values.iter().map(|value| round_to(*value, DIGITS + narrowness));
        values = rounded.map(|value| value.clamp(first.min(last), first.max(last))).collect();
        values.dedup();
    }
    values
}

/// FNV-1a, which no later version can change as it could the standard library's hash.
fn hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}

impl Assignment {
    /// Each of the `students` is whatever tells that one from the others.
    pub fn draw(network: &Network, students: &[String], listener: Listener) -> Result<Self, Refusal> {
        let lesson = network.lesson.clone().unwrap_or_default();
        let ranges = lesson.ranges(network);
        check(&lesson, &ranges, network)?;
        let choices = Vec::from_iter(ranges.iter().map(|range| (range.knob.clone(), choices(range, network))));
        let draw = |student: &String| {
            let variant = draw(network, &lesson, &choices, student, listener);
            listener.send(|| Answer::Step);
            variant
        };
        let variants = students.par_iter().map(draw).collect::<Result<Vec<Variant>, _>>()?;

        let mut sharing: HashMap<Vec<u64>, Vec<&String>> = HashMap::new();
        for (variant, student) in variants.iter().zip(students) {
            sharing.entry(variant.values.iter().map(|value| value.to_bits()).collect()).or_default().push(student);
        }
        let mut alike = Vec::from_iter(sharing.into_values().filter(|students| students.len() > 1));
        alike.sort();
        let mut notes = Vec::from_iter(alike.first().map(|first| {
            let message = format!(
                "{} have the same numbers as another, such as {}. Vary more knobs, or widen the ranges.",
                counted(alike.iter().map(Vec::len).sum::<usize>(), "student"),
                list(first)
            );
            Note::warning(Code::Exercise, message)
        }));
        for (kind, what) in [
            (Kind::Simulated, "are simulated. Their tolerances are widened by their confidence intervals"),
            (Kind::Approximate, "are approximate. See that their tolerances allow for that"),
        ] {
            let has_it = |number: &usize| {
                variants.iter().any(|it| it.questions[number - 1].key().is_some_and(|key| key.kind == kind))
            };
            let numbers =
                Vec::from_iter((1..=lesson.questions.len()).filter(has_it).map(|number| format!("Q{number}")));
            let message = format!("The keys of {} {what}.", numbers.join(", "));
            notes.extend((!numbers.is_empty()).then(|| Note::info(Code::Exercise, message)));
        }
        Ok(Self { variants, notes })
    }
}

impl Variant {
    /// The student's own, given the lesson's.
    pub fn model(&self, network: &Network) -> Network {
        let ranges = network.lesson.iter().flat_map(|lesson| lesson.ranges(network));
        let settings = Vec::from_iter(ranges.map(|range| range.knob).zip(self.values.iter().copied()));
        network.turned(&settings).unwrap_or_else(|_| network.clone())
    }
}

fn check(lesson: &Lesson, ranges: &[Axis], network: &Network) -> Result<(), Refusal> {
    let twice =
        ranges.iter().enumerate().find(|(at, range)| ranges[..*at].iter().any(|other| other.knob == range.knob));
    let message = if lesson.checked().next().is_none() {
        "The model has no question with a right number. Give its lesson one, with a measure to check it against."
            .to_owned()
    } else if ranges.is_empty() {
        "Every student would get the same numbers. Give the lesson a range to draw a knob from.".to_owned()
    } else if let Some((_, range)) = twice {
        format!("The lesson has two ranges for {}. Remove one.", quote(&range.knob.text(network)))
    } else if let Some((name, why)) = lesson.texts().find_map(|text| text.mistake(network)) {
        format!("The lesson's text has {{{name}}}, which gives no value. {why} For a plain brace, write \\{{.")
    } else {
        return Ok(());
    };
    Err(Note::error(Code::Exercise, message).into())
}

fn draw(
    network: &Network,
    lesson: &Lesson,
    choices: &[(Knob, Vec<f64>)],
    student: &str,
    listener: Listener,
) -> Result<Variant, Vec<Note>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(hash(&format!("{} {student}", lesson.seed)));
    let (mut solved, mut reason) = (0, String::new());
    for _ in 0..MOST_DRAWS {
        check_cancelled(listener.cancel)?;
        let pick = |(knob, values): &(Knob, Vec<f64>)| {
            (knob.clone(), values[(random.next_u64() % values.len() as u64) as usize])
        };
        let settings = Vec::from_iter(choices.iter().map(pick));
        let turned = network.turned(&settings).map_err(|why| why.to_string());
        let model = match turned.and_then(|model| plainly_unsound(&model, lesson).map_or(Ok(model), Err)) {
            Ok(model) => model,
            Err(why) => {
                reason = why;
                continue;
            }
        };
        let (variant, fault) = Variant::of(&model, lesson, listener.cancel);
        let keyless = (1..).zip(&variant.questions).find_map(|(number, posed)| {
            Some(format!("Question {number} has no right number. {}", posed.key.as_ref()?.as_ref().err()?.message))
        });
        let Some(why) = fault.map(|note| note.message).or(keyless) else {
            return Ok(Variant { values: settings.into_iter().map(|(_, value)| value).collect(), ..variant });
        };
        let is_simulated =
            crate::study::default::choose(&model, crate::study::Control::until(listener.cancel)).needs_simulation;
        (solved, reason) = (solved + if is_simulated { COST_OF_A_SIMULATION } else { 1 }, why);
        if solved >= MOST_SOLVED {
            break;
        }
    }
    let message =
        format!("No sound model could be drawn from the ranges. Narrow them. The last try failed so: {reason}");
    Err(vec![Note::error(Code::Exercise, message)])
}

/// What the checks alone have against the model, or against a question's change to it.
fn plainly_unsound(network: &Network, lesson: &Lesson) -> Option<String> {
    let changes = lesson.questions.iter().map(|task| &task.set[..]).filter(|set| !set.is_empty());
    [&[][..]].into_iter().chain(changes).find_map(|set| {
        let mut network = network.without_annotations();
        if let Err(why) = network.set_all(set, &[]) {
            return Some(why.to_string());
        }
        let notes = network.resolve().map_or_else(|problems| problems, |model| model.warnings);
        notes.into_iter().find(|note| note.is_error() || note.code == Code::Unstable).map(|note| note.message)
    })
}
