//! Marks for a student's numbers, or for a student's model.

use std::sync::atomic::AtomicBool;

use super::differences::{differences, is_near};
use super::matching::readings;
use super::{Key, Solved, Variant, conversion, seconds};
use crate::model::knob::{Knob, Setting};
use crate::model::text::{quote, rounded};
use crate::model::{Expr, Metric, Network, Scope, Task, Term};
use crate::workload::read::{Decimal, parse_number};

/// On the clock, for one simulation of a student's model.
const MOST_SECONDS: f64 = 10.0;
const MOST_DIFFERENCES: usize = 8;

/// What a student has handed in.
pub enum Submission {
    /// As they were typed, for each of the lesson's questions.
    Answers(Vec<String>),
    Model(Box<Network>),
    /// With the reason.
    Nothing(String),
}

#[derive(Clone, Debug, Default)]
pub struct Mark {
    /// For each question that has a right number.
    pub points: Vec<u32>,
    pub remarks: Vec<String>,
}

impl Mark {
    pub fn total(&self) -> u64 {
        self.points.iter().copied().map(u64::from).sum()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Right,
    Wrong,
    Blank,
    Unreadable,
}

impl Key {
    fn accepts(&self, value: f64) -> bool {
        (value - self.value).abs() <= self.allowed * (1.0 + 1e-9)
    }

    /// An answer may have a decimal comma, be a fraction, or end in a unit.
    pub fn judge(&self, typed: &str) -> Verdict {
        let typed = typed.trim().trim_start_matches(['=', '\'', '≈', '~']).trim().replace('−', "-");
        let ends =
            typed.char_indices().map(|(at, _)| at).chain([typed.len()]).rev().filter(|end| (1..200).contains(end));
        let mut readings = ends.map(|end| {
            let (number, unit) = (typed[..end].trim(), typed[end..].trim());
            // `800ms` is converted, and the `jobs` of `4 jobs` says nothing. After a time, a word must be its unit.
            let is_word = unit.chars().all(char::is_alphabetic) && seconds(unit).is_none();
            let is_timed = seconds(&self.unit).is_some() || self.unit.contains('/');
            let factor =
                if unit.is_empty() || (is_word && !is_timed) { Some(1.0) } else { conversion(unit, &self.unit) };
            let factor = factor.filter(|_| !number.ends_with('%'));
            let formula = number.parse::<Expr>().ok().and_then(|formula| Scope::default().number(&formula).ok());
            let values = [
                parse_number(number, Decimal::Point),
                parse_number(number, Decimal::Comma).filter(|_| number.contains(',')),
                formula,
            ];
            Vec::from_iter(values.into_iter().filter_map(|value| Some(value? * factor?)))
        });
        match readings.find(|values| !values.is_empty()) {
            _ if typed.is_empty() || typed == "-" => Verdict::Blank,
            None => Verdict::Unreadable,
            Some(values) if values.iter().any(|value| self.accepts(*value)) => Verdict::Right,
            Some(_) => Verdict::Wrong,
        }
    }

    /// With its unit.
    pub fn spell(&self, value: f64) -> String {
        crate::results::words::with_unit(&rounded(value, 4), &self.unit)
    }
}

/// `network` has the lesson, and `variant` is the student's.
pub fn mark(network: &Network, variant: &Variant, submission: &Submission, cancel: &AtomicBool) -> Mark {
    let tasks = network.lesson.iter().flat_map(|lesson| lesson.checked());
    let tasks =
        Vec::from_iter(tasks.filter_map(|(number, task)| Some((number, task, variant.questions[number - 1].key()?))));
    let mut mark = Mark::default();
    let mut give = |is_right: bool, task: &Task| mark.points.push(if is_right { task.points } else { 0 });
    match submission {
        Submission::Nothing(why) => {
            tasks.iter().for_each(|(_, task, _)| give(false, task));
            mark.remarks.push(why.clone());
        }
        Submission::Answers(answers) => {
            for (number, task, key) in tasks {
                let (typed, right) = (answers[number - 1].trim(), key.spell(key.value));
                let verdict = key.judge(typed);
                give(verdict == Verdict::Right, task);
                let typed: String = typed.chars().take(40).collect();
                mark.remarks.extend(match verdict {
                    Verdict::Right => None,
                    Verdict::Wrong => Some(format!("Q{number} is {right}, not {typed}.")),
                    Verdict::Blank => Some(format!("Q{number} has no answer.")),
                    Verdict::Unreadable => Some(format!(
                        "Q{number}: {} is no number, or its unit doesn't fit. It is {right}.",
                        quote(&typed)
                    )),
                });
            }
        }
        Submission::Model(theirs) => {
            let right = variant.model(network);
            let right_model = right.resolve();
            let compared = readings(theirs, &right).into_iter().map(|theirs| match (&theirs.resolve(), &right_model) {
                (Ok(their_model), Ok(right_model)) => {
                    (differences([&theirs, &right], [their_model, right_model]), None, theirs)
                }
                (Err(problems), _) | (_, Err(problems)) => (Vec::new(), problems.first().cloned(), theirs),
            });
            let nearest = compared.min_by_key(|(found, fault, _)| (fault.is_some(), found.len()));
            let Some((mut found, fault, theirs)) = nearest else { return mark };
            let is_same = found.is_empty();
            if found.len() > MOST_DIFFERENCES {
                let more = found.split_off(MOST_DIFFERENCES - 1).len();
                found.push(format!("There are {more} more differences."));
            }
            mark.remarks.extend(
                found.into_iter().chain(fault.iter().map(|why| format!("The model has an error. {}", why.message))),
            );
            let mut answerer = Answerer { right: &right, theirs, tasks: &tasks, base: None, cancel };
            for (number, task, key) in &tasks {
                let given = (fault.is_none() && !is_same).then(|| answerer.answer(task));
                let is_right = match &given {
                    None => fault.is_none(),
                    // Their simulation has an interval too.
                    Some(Some(own)) => {
                        (own.value - key.value).abs()
                            <= key.allowed + own.allowed - task.tolerance.around(own.value).min(own.allowed)
                    }
                    Some(None) => false,
                };
                give(is_right, task);
                mark.remarks.extend(given.filter(|_| !is_right).map(|own| {
                    let own = own.map_or("no value".to_owned(), |own| key.spell(own.value));
                    format!("For Q{number} it gives {own}, not {}.", key.spell(key.value))
                }));
            }
        }
    }
    mark
}

/// Puts the lesson's questions to a student's model, whose nodes have been given the right names.
struct Answerer<'a> {
    right: &'a Network,
    theirs: Network,
    tasks: &'a [(usize, &'a Task, &'a Key)],
    base: Option<Solved>,
    cancel: &'a AtomicBool,
}

impl Answerer<'_> {
    fn answer(&mut self, task: &Task) -> Option<Key> {
        let right = self.right;
        self.has_the_knobs_of(task.check.as_ref()?)?;
        let mut changed = right.clone();
        changed.set_all(&task.set, &[]).ok()?;
        let (set, mut theirs) = (self.same_change(&changed)?, self.theirs.clone());
        theirs.simulation.max_seconds = Some(MOST_SECONDS.into());
        // Their fields keep their values, and the check's parameters are the lesson's.
        Vec::from_iter(theirs.parameters.iter().map(|it| it.name.clone()))
            .iter()
            .for_each(|name| theirs.remove_parameter(name));
        theirs.parameters = changed.parameters;
        let check = |task: &Task| Metric::parse(&task.check.as_ref()?.text(right), &theirs).ok();
        let own = check(task)?;
        let task = Task { unit: task.unit(right), check: None, ..task.clone() };
        if !task.set.is_empty() {
            return Solved::new(&theirs, &set, std::slice::from_ref(&own), self.cancel).key(&task, &own).ok();
        }
        let all = || {
            Vec::from_iter(
                self.tasks.iter().filter(|(_, task, _)| task.set.is_empty()).filter_map(|(_, task, _)| check(task)),
            )
        };
        self.base.get_or_insert_with(|| Solved::new(&theirs, &[], &all(), self.cancel)).key(&task, &own).ok()
    }

    /// The fields that a change to the right model moves, each as a knob of theirs, with its values before and after.
    fn moved(&self, changed: &Network) -> Option<Vec<(Knob, f64, f64)>> {
        if changed == self.right {
            return Some(Vec::new());
        }
        let has_classes = self.right.classes.len() > 1;
        let is_field = |knob: &Knob| match knob {
            Knob::Service(_, class) => class.is_some() == has_classes,
            Knob::Parameter(_) | Knob::Population | Knob::ClassShare(_) | Knob::Demand(..) => false,
            _ => true,
        };
        let mut moved = Vec::new();
        for knob in Knob::all(self.right).into_iter().filter(is_field) {
            let (before, Some(after)) = (self.right.reading(&knob), changed.reading(&knob)) else { continue };
            if before != Some(after) {
                let own = Knob::parse(&knob.text(self.right), &self.theirs).ok()?;
                moved.push((own, before.unwrap_or(f64::NAN), after));
            }
        }
        Some(moved)
    }

    /// A check takes its parameters from the lesson, so the fields that those set must be right in their model.
    fn has_the_knobs_of(&self, check: &Metric) -> Option<()> {
        let nudge = |term: &Term| {
            let Term::Knob(knob @ Knob::Parameter(_)) = term else { return None };
            let value = self.right.reading(knob)?;
            Some((knob.clone(), if knob.counts(self.right) { value + 1.0 } else { 0.99 * value }))
        };
        let nudges = Vec::from_iter(check.terms().iter().filter_map(nudge));
        let moved = self.moved(&self.right.turned(&nudges).ok()?)?;
        moved
            .iter()
            .all(|(knob, right, _)| self.theirs.reading(knob).is_some_and(|own| is_near(own, *right)))
            .then_some(())
    }

    /// Their model doesn't have the lesson's parameters, so a change is made to the fields that those set. A count moves
    /// by as many, and a rate or a time in proportion, so that their own mistake stays.
    fn same_change(&self, changed: &Network) -> Option<Vec<Setting>> {
        let change = |(knob, before, after): (Knob, f64, f64)| {
            let own = self.theirs.reading(&knob).filter(|_| !matches!(knob, Knob::Route(..)));
            let value =
                own.map(|own| if knob.counts(&self.theirs) { own + after - before } else { own * after / before });
            (knob, value.filter(|it| it.is_finite()).unwrap_or(after).into())
        };
        Some(self.moved(changed)?.into_iter().map(change).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Kind;

    #[test]
    fn an_answer_is_read_as_people_type_it() {
        let key =
            |value: f64, unit: &str| Key { value, allowed: 0.01 * value, kind: Kind::Exact, unit: unit.to_owned() };
        for (key, right, wrong, unreadable) in [
            (
                key(0.8, "s"),
                &[
                    "0.8",
                    "0,8",
                    " .801 ",
                    "4/5",
                    "0.8 s",
                    "800 ms",
                    "800ms",
                    "8e-1",
                    "≈0.8",
                    "0.8 seconds",
                    "800 msec",
                    "0.8 Sec.",
                ][..],
                &["0.81", "0.8 ms", "-0.8", "8", "0.8 hrs", "0.8 millisecs"][..],
                &["soon", "0.8 kg", "0.8 or 0.9", "0.8/s", "80%"][..],
            ),
            (key(0.45, ""), &["45%", "45 %", "0.45"], &["45"], &["n/a"]),
            (key(45.0, "%"), &["45%", "45"], &["0.45"], &["NaN"]),
            (key(2.0, "/s"), &["2 jobs/s", "120/min", "2/s"], &["2/min"], &["2 s"]),
            (key(1234.0, "jobs"), &["1,234", "1234 jobs", "1 234"], &["1.234"], &["inf"]),
        ] {
            for (answers, verdict) in
                [(right, Verdict::Right), (wrong, Verdict::Wrong), (unreadable, Verdict::Unreadable)]
            {
                answers.iter().for_each(|answer| assert_eq!(key.judge(answer), verdict, "{answer}"));
            }
            assert_eq!(key.judge(" "), Verdict::Blank);
        }
    }
}
