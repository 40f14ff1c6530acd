//! Exercises: the right answers to a lesson's questions, each student's own numbers, and marks.

mod differences;
mod marks;
mod matching;
mod variants;

use std::sync::atomic::AtomicBool;

pub use marks::{Mark, Submission, Verdict, mark};
pub use matching::folded;
use serde::{Deserialize, Serialize};
pub use variants::Assignment;

use super::{Control, Method, answer};
use crate::model::knob::{Knob, Setting};
use crate::model::maths::Span;
use crate::model::text::{quote, round_to, rounded};
use crate::model::{Code, Lesson, Metric, Network, Note, Prose, Task, Tolerance};
use crate::results::{Kind, Reading, Results};
use crate::workload::TimeUnit;

/// A lesson for one setting of the knobs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variant {
    /// Of the knobs that were drawn.
    pub values: Vec<f64>,
    pub text: Vec<Span>,
    pub questions: Vec<Posed>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Posed {
    pub text: Vec<Span>,
    pub hint: Vec<Span>,
    pub answer: Vec<Span>,
    /// Why there is no right number, if it should have one.
    pub key: Option<Result<Key, Note>>,
}

/// The right number, in the question's unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Key {
    pub value: f64,
    /// How far an answer may be from it: the tolerance, and the reach of a simulation's interval.
    pub allowed: f64,
    pub kind: Kind,
    pub unit: String,
}

impl Posed {
    pub fn key(&self) -> Option<&Key> {
        self.key.as_ref()?.as_ref().ok()
    }
}

/// In a unit of time, as people shorten it.
fn seconds(unit: &str) -> Option<f64> {
    let unit = unit.trim().trim_end_matches('.').to_lowercase();
    let unit = match unit.trim_end_matches('s') {
        "hr" => "h",
        "msec" | "millisec" | "millisecond" => "ms",
        _ => &unit,
    };
    unit.parse::<TimeUnit>().ok().map(|unit| unit.seconds)
}

/// What turns a value in one unit into the same in another, if both are times or both are rates.
fn conversion(from: &str, to: &str) -> Option<f64> {
    match (from.split_once('/'), to.split_once('/')) {
        _ if from == to => Some(1.0),
        (None, None) if (from, to) == ("", "%") => Some(100.0),
        (None, None) if (from, to) == ("%", "") => Some(0.01),
        (None, None) => Some(seconds(from)? / seconds(to)?),
        (Some((_, from)), Some((_, to))) => Some(seconds(to)? / seconds(from)?),
        _ => None,
    }
}

/// A model, with its answers for some metrics.
struct Solved {
    network: Network,
    turned: Vec<(Knob, f64)>,
    results: Results,
}

impl Solved {
    fn new(network: &Network, set: &[Setting], metrics: &[Metric], cancel: &AtomicBool) -> Self {
        let (mut network, wanted) = (network.clone(), Metric::quantities_of(metrics));
        let results = match network.set_all(set, &[]) {
            Ok(()) => answer(&network, &[Method::Best], Control { wanted: &wanted, ..Control::until(cancel) }),
            Err(why) => Results::unanswered(vec![Note::error(Code::InvalidValue, why.to_string())]),
        };
        let scope = network.scope();
        // A parameter is read from the model, since its formula may have meant its value from before.
        let fields = set.iter().filter(|(knob, _)| !matches!(knob, Knob::Parameter(_)));
        let turned = fields.filter_map(|(knob, value)| Some((knob.clone(), scope.number(value).ok()?))).collect();
        Self { network, turned, results: results.without_shapes() }
    }

    /// Why the model has no long run.
    fn fault(&self) -> Option<Note> {
        let is_grave =
            |note: &&Note| matches!(note.code, Code::Unstable | Code::Metastable | Code::Deadlock | Code::Cancelled);
        self.results.notes.iter().find(|note| note.is_error() || is_grave(note)).cloned()
    }

    fn reading(&self, metric: &Metric) -> Option<Reading> {
        metric.evaluate(&self.network, &self.turned, &self.results).into_iter().find(|it| it.value.is_some())
    }

    fn typeset(&self, prose: &Prose) -> Vec<Span> {
        let value = |metric: &Metric| self.reading(metric).and_then(|reading| reading.value);
        prose.typeset(&self.network, &|metric| value(metric).map_or("?".to_owned(), |value| rounded(value, 4)))
    }

    /// `check` is the task's, in this model's terms.
    fn key(&self, task: &Task, check: &Metric) -> Result<Key, Note> {
        let Some((reading, value)) = self.reading(check).and_then(|reading| Some((reading, reading.value?))) else {
            let message =
                format!("The model has no value for {}. Check another measure.", quote(&check.text(&self.network)));
            return Err(self.fault().unwrap_or_else(|| Note::error(Code::NotApplicable, message)));
        };
        let unit = task.unit(&self.network);
        let factor = conversion(&check.unit(&self.network.time_unit), &unit).unwrap_or(1.0);
        let reach = reading.interval.map_or(0.0, |(low, high)| (high - value).max(value - low));
        let value = round_to(factor * value, 12);
        Ok(Key { value, allowed: round_to(task.tolerance.around(value) + factor * reach, 6), kind: reading.kind, unit })
    }
}

impl Variant {
    /// Also gives why the model, or a question's change to it, has no long run or misses what the lesson requires.
    fn of(network: &Network, lesson: &Lesson, cancel: &AtomicBool) -> (Self, Option<Note>) {
        let mut network = network.without_annotations();
        // A simulated key should be surer than the answers need to be.
        let shares = lesson
            .checked()
            .filter_map(|(_, task)| if let Tolerance::Relative(share) = task.tolerance { Some(share) } else { None });
        if let Ok(asked) = network.scope().number(&network.simulation.precision) {
            network.simulation.precision = shares.fold(asked, f64::min).max(FINEST_PRECISION.min(asked)).into();
        }
        let of_task = |task: &Task| Vec::from_iter(task.check.iter().chain(task.answer.values()).cloned());
        let shown = lesson.questions.iter().flat_map(|task| [&task.text, &task.hint]).chain([&lesson.text]);
        let mut metrics = Vec::from_iter(shown.flat_map(Prose::values).cloned());
        metrics.extend(lesson.require.iter().map(|goal| goal.metric.clone()));
        metrics.extend(lesson.questions.iter().filter(|task| task.set.is_empty()).flat_map(of_task));
        let base = Solved::new(&network, &[], &metrics, cancel);
        let mut fault = base.fault().or_else(|| {
            let value = |metric| base.reading(metric)?.value;
            let missed =
                lesson.require.iter().find(|goal| value(&goal.metric).is_none_or(|it| goal.excess(it) > 0.0))?;
            Some(Note::error(
                Code::Goal,
                format!("The model misses {}, which the lesson requires.", missed.text(&network)),
            ))
        });
        let mut pose = |task: &Task| {
            let own = (!task.set.is_empty()).then(|| Solved::new(&network, &task.set, &of_task(task), cancel));
            fault = fault.take().or(own.as_ref().and_then(Solved::fault));
            let own = own.as_ref().unwrap_or(&base);
            let key = task.check.as_ref().map(|check| own.key(task, check));
            Posed {
                text: base.typeset(&task.text),
                hint: base.typeset(&task.hint),
                answer: own.typeset(&task.answer),
                key,
            }
        };
        let questions = lesson.questions.iter().map(&mut pose).collect();
        (Self { values: Vec::new(), text: base.typeset(&lesson.text), questions }, fault)
    }

    /// For the model as it stands.
    pub fn as_it_stands(network: &Network, cancel: &AtomicBool) -> Self {
        Self::of(network, &network.lesson.clone().unwrap_or_default(), cancel).0
    }
}

/// Of a simulated key. Any finer would take too long for a class.
const FINEST_PRECISION: f64 = 0.01;
