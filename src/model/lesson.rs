//! What a student reads beside the drawing, the questions on it, and how its numbers differ from student to student.

use std::fmt;
use std::str::FromStr;

use super::knob::{Knob, Setting};
use super::text::{rounded, tidy};
use super::{Axis, Expr, Goal, KnobError, Metric, Network, Prose, Quantity, RangeError, Scope, Values, typed_number};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lesson {
    pub text: Prose,
    pub questions: Vec<Task>,
    /// The values that each student's knobs are drawn from. With none, the sliders' ranges are taken.
    pub vary: Vec<Axis>,
    /// What each student's model must meet, besides being stable.
    pub require: Vec<Goal>,
    /// Another gives every student other numbers.
    pub seed: u64,
    /// A student's sheet shows the drawing without its settings.
    pub hides_settings: bool,
}

/// One question of a lesson.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    pub text: Prose,
    /// The right number. Without it, the question is for discussion.
    pub check: Option<Metric>,
    /// The question is about the model with these knobs set.
    pub set: Vec<Setting>,
    /// By default, that of the `check`. With `%`, a share is asked for as a percentage.
    pub unit: String,
    pub tolerance: Tolerance,
    pub points: u32,
    pub hint: Prose,
    /// Hidden until it is asked for, and never on a sheet.
    pub answer: Prose,
}

impl Default for Task {
    fn default() -> Self {
        let (text, check, set, unit, tolerance, hint, answer) = Default::default();
        Self { text, check, set, unit, tolerance, points: 1, hint, answer }
    }
}

/// How far an answer may be from the right number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    /// A share of the right number.
    Relative(f64),
    /// In the question's unit.
    Absolute(f64),
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::Relative(0.01)
    }
}

impl Tolerance {
    /// Rounding is always forgiven.
    pub fn around(self, right: f64) -> f64 {
        let allowed = match self {
            Self::Relative(share) => share * right.abs(),
            Self::Absolute(amount) => amount,
        };
        allowed.max(if right == 0.0 { 1e-9 } else { 1e-9 * right.abs() })
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the tolerance is not a number from 0 up. Write a share such as 1%, or an amount such as 0.05.")]
pub struct ToleranceError;

impl FromStr for Tolerance {
    type Err = ToleranceError;

    fn from_str(text: &str) -> Result<Self, ToleranceError> {
        let amount =
            typed_number(text, &Scope::default()).ok().filter(|amount| *amount >= 0.0).ok_or(ToleranceError)?;
        Ok(if text.trim_end().ends_with('%') { Self::Relative(tidy(amount)) } else { Self::Absolute(amount) })
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Relative(share) => write!(f, "{}%", rounded(100.0 * share, 12)),
            Self::Absolute(amount) => write!(f, "{}", Expr::from(*amount)),
        }
    }
}

impl Task {
    pub fn unit(&self, network: &Network) -> String {
        let own = self.check.as_ref().filter(|_| self.unit.is_empty()).map(|check| check.unit(&network.time_unit));
        own.unwrap_or_else(|| self.unit.clone())
    }

    /// Reads `KNOB=VALUE`s with commas between.
    pub fn parse_settings(text: &str, network: &Network) -> Result<Vec<Setting>, KnobError> {
        super::knob::listed(text).filter(|it| !it.is_empty()).map(|it| Knob::parse_setting(it, network)).collect()
    }
}

impl Lesson {
    /// So many that each number of three digits in a range can be drawn.
    const POINTS: usize = 1001;

    /// As a sweep's range is read, but finely divided unless it says otherwise.
    pub fn parse_range(text: &str, network: &Network) -> Result<Axis, RangeError> {
        let is_undivided = text.rsplit_once("..").is_some_and(|(_, end)| !end.contains(':'));
        Axis::parse(&if is_undivided { format!("{text}:{}", Self::POINTS) } else { text.to_owned() }, network)
    }

    pub fn range_text(range: &Axis, network: &Network) -> String {
        let text = range.text(network);
        text.strip_suffix(&format!(":{}", Self::POINTS)).unwrap_or(&text).to_owned()
    }

    pub fn range(knob: Knob, (from, to): (f64, f64)) -> Axis {
        Axis { knob, values: Values::Range { from, to, points: Self::POINTS } }
    }

    /// Those that are drawn for each student.
    pub fn ranges(&self, network: &Network) -> Vec<Axis> {
        let sliders = network.parameters.iter().filter(|parameter| parameter.value.parameters().next().is_none());
        let ranges = sliders.filter_map(|it| Some(Self::range(Knob::Parameter(it.name.clone()), it.range?)));
        if self.vary.is_empty() { ranges.collect() } else { self.vary.clone() }
    }

    /// The questions that have a right number, each with its number from 1.
    pub fn checked(&self) -> impl Iterator<Item = (usize, &Task)> + Clone {
        (1..).zip(&self.questions).filter(|(_, task)| task.check.is_some())
    }

    pub fn texts(&self) -> impl Iterator<Item = &Prose> {
        [&self.text].into_iter().chain(self.questions.iter().flat_map(|task| [&task.text, &task.hint, &task.answer]))
    }

    /// Lets `knob` and `quantity` change each that it names, and drops those that they refuse.
    pub fn retain(&mut self, knob: &mut dyn FnMut(&mut Knob) -> bool, quantity: &mut dyn FnMut(&mut Quantity) -> bool) {
        self.text.retain(knob, quantity);
        self.vary.retain_mut(|range| knob(&mut range.knob));
        self.require.retain_mut(|goal| goal.metric.retain(knob, quantity));
        for Task { text, check, set, hint, answer, unit: _, tolerance: _, points: _ } in &mut self.questions {
            [text, hint, answer].into_iter().for_each(|prose| prose.retain(knob, quantity));
            let settings = set.len();
            set.retain_mut(|(own, _)| knob(own));
            // Without one of its settings, it would be the answer to another question.
            check.take_if(|check| !check.retain(knob, quantity) || set.len() < settings);
        }
    }
}
