//! A question, with the model that it is put to and all else that its answer depends on.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Answer, Method, MethodError};
use crate::model::knob::{Knob, KnobError, Setting};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Expr, Network, Note, Question, RangeError, Sweep, limits};
use crate::solve::entry_room;

#[derive(Clone)]
pub struct Request {
    pub network: Arc<Network>,
    pub question: Question,
    /// Knobs to set first. A formula among them follows the knobs that a study turns.
    pub fixed: Vec<Setting>,
    /// The model before a change, for a difference or for a sweep's dotted curves.
    pub baseline: Option<Arc<Network>>,
    pub purpose: Purpose,
    /// The numbers of a sweep's points that are done already, or fall to another machine, in rising order.
    pub skipped: Vec<usize>,
    /// An answer to build on: the results to explain, or an admission policy that may still hold.
    pub earlier: Option<Arc<Answer>>,
}

/// What the answer is for. Each adds to the one before.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub enum Purpose {
    Numbers,
    /// Also what only a plot shows, such as a sweep's bounds.
    Plots,
    /// Someone watches the plot: the quick answers come first, lines are smoothed, and methods check each other.
    Live,
}

/// Why a question has no answer.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// The question is sound, but the model can't be answered.
    #[error("{}", .0.iter().map(Note::message).collect::<Vec<_>>().join(" "))]
    Unanswered(Vec<Note>),
    #[error("{remedy}")]
    Field { name: &'static str, remedy: &'static str },
    #[error("The model has no {measure}. {remedy}")]
    NoMeasure { measure: String, remedy: String },
    #[error("Give three different rooms, up to {}.", limits::COUNT)]
    Rooms,
    #[error("Give one share for each of {classes}, with commas between, and not all zero.")]
    Mix { classes: String },
    #[error("{} is given twice. {remedy}", quote(knob))]
    Twice { knob: String, remedy: &'static str },
    #[error("The sweep has more than {} points. Use fewer.", limits::SWEEP_POINTS)]
    TooManyPoints,
    #[error("The range of {} has no value in it. Give the low end first.", quote(.0))]
    EmptyRange(String),
    #[error("{} is not a count. Vary it alone: only counts, such as servers, are allocated.", quote(.0))]
    NotACount(String),
    #[error("The cost of {} is {}. Make it more than 0.", quote(knob), rounded(*cost, 6))]
    Cost { knob: String, cost: f64 },
    #[error("There is no stage {}. {suggestion}", quote(stage))]
    NoStage { stage: String, suggestion: String },
    #[error("{} has another unit of time. Give the models the same.", quote(.0))]
    OtherUnit(String),
    #[error("{}: {}", quote(model), why.message)]
    OtherModel { model: String, why: Note },
    #[error(transparent)]
    Fit(#[from] super::fit::FitError),
    #[error(transparent)]
    Range(#[from] RangeError),
    #[error(transparent)]
    Knob(#[from] KnobError),
    #[error(transparent)]
    Method(#[from] MethodError),
}

impl From<Vec<Note>> for Refusal {
    fn from(notes: Vec<Note>) -> Self {
        Self::Unanswered(notes)
    }
}

impl From<Note> for Refusal {
    fn from(note: Note) -> Self {
        Self::Unanswered(vec![note])
    }
}

impl Refusal {
    pub fn into_notes(self) -> Vec<Note> {
        if let Self::Unanswered(notes) = self { notes } else { vec![Note::error(Code::InvalidValue, self.to_string())] }
    }

    pub(super) fn unless(holds: bool, name: &'static str, remedy: &'static str) -> Result<(), Self> {
        holds.then_some(()).ok_or(Self::Field { name, remedy })
    }
}

pub(super) fn method_named(name: &Option<String>) -> Result<Method, MethodError> {
    match name.as_deref() {
        None => Ok(Method::Best),
        Some(name) if name == Method::Reliable.name() => Ok(Method::Reliable),
        Some(name) => name.parse(),
    }
}

/// Two requests with the same key have the same answer, but for the measures that a sweep's simulations wait for.
#[derive(PartialEq)]
pub struct CacheKey(Question, Network, Option<Network>, Vec<Setting>);

impl Request {
    pub fn new(network: impl Into<Arc<Network>>, question: Question, purpose: Purpose) -> Self {
        let (fixed, baseline, skipped, earlier) = Default::default();
        Self { network: network.into(), question, purpose, fixed, baseline, skipped, earlier }
    }

    /// With the `fixed` knobs set.
    pub fn model(&self) -> Result<Cow<'_, Network>, KnobError> {
        let mut network = Cow::Borrowed(&*self.network);
        if !self.fixed.is_empty() {
            network.to_mut().set_all(&self.fixed, &[])?;
        }
        Ok(network)
    }

    /// The settings that must be made again once a parameter of the `model` has changed.
    pub fn followers(&self) -> Vec<Setting> {
        let follows = |(knob, value): &&Setting| {
            // A parameter keeps its formula itself, and a factor would be applied twice.
            matches!(value, Expr::Formula(_))
                && !matches!(knob, Knob::Parameter(_) | Knob::RateScale | Knob::ServiceScale(_))
        };
        self.fixed.iter().filter(follows).cloned().collect()
    }

    pub fn cache_key(&self) -> CacheKey {
        let mut question = self.question.clone();
        if let Question::Sweep(sweep) = &mut question {
            *sweep = Sweep { methods: sweep.methods.clone(), ..Sweep::over(sweep.over.clone()) };
        }
        let key = |network: &Network| self.model_key(network);
        CacheKey(question, key(&self.network), self.differing_baseline().map(key), self.fixed.clone())
    }

    /// The baseline, unless its answers are the model's own, or it lacks a knob that is swept.
    pub fn differing_baseline(&self) -> Option<&Network> {
        let is_comparable = |baseline: &Network| match &self.question {
            Question::Sweep(sweep) => {
                baseline.time_unit == self.network.time_unit && sweep.transferred(&self.network, baseline).is_some()
            }
            _ => true,
        };
        let baseline = self.baseline.as_deref().filter(|baseline| is_comparable(baseline));
        baseline.filter(|baseline| self.model_key(baseline) != self.model_key(&self.network))
    }

    /// A model less what can't alter the answer. The knobs that the question turns stand at made-up values.
    fn model_key(&self, network: &Network) -> Network {
        let turned: Vec<Knob> = match &self.question {
            Question::Sweep(sweep) => {
                let own = sweep.transferred(&self.network, network).unwrap_or_default();
                own.over.into_iter().map(|axis| axis.knob).collect()
            }
            Question::Seek(search) => search.vary.iter().map(|range| range.knob.clone()).collect(),
            Question::Fit(fitting) => fitting.columns.iter().filter_map(|column| column.knob().cloned()).collect(),
            Question::Threshold(_) => {
                let entry = network.resolve().ok().and_then(|model| Some(model.nodes[entry_room(&model).ok()?.0].id));
                entry.map(Knob::Capacity).into_iter().collect()
            }
            _ => Vec::new(),
        };
        let is_pair = network.classes.iter().filter(|class| class.is_closed()).count() == 2;
        let mut key = network.without_annotations();
        match &self.question {
            Question::Exercise | Question::Assign { .. } => key.lesson.clone_from(&network.lesson),
            Question::Scenarios(_) => key.scenarios.clone_from(&network.scenarios),
            // Applying the answer changes only what the question sets anyway.
            Question::Staff(asked) if asked.forecast.check().is_ok() => {
                key = asked.applied(&key, &vec![1; asked.forecast.periods()]).unwrap_or(key);
                key.simulation.replications.clone_from(&network.simulation.replications);
                key.simulation.replications.take_if(|given| given.is(asked.days().into()));
            }
            _ => {}
        }
        for knob in &turned {
            let value = match knob {
                // Beside another knob, where these stand can matter.
                Knob::ClassShare(_) | Knob::ClassRate(_) | Knob::Service(..) if turned.len() > 1 => continue,
                Knob::Parameter(_) if !knob.counts(network) => 0.5,
                Knob::ClassShare(_) if is_pair => 0.0,
                Knob::Parameter(_) | Knob::Seed | Knob::ClassPopulation(_) | Knob::ClassRate(_) => 1.0,
                Knob::Servers(_) | Knob::Copies(_) | Knob::Capacity(_) | Knob::Service(..) => 1.0,
                _ => continue,
            };
            key = key.turned(&[(knob.clone(), value)]).unwrap_or(key);
        }
        key
    }
}
