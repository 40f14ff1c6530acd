//! A lesson in the model's file. One question for discussion is written in short, as `question` and `answer`.

use serde::{Deserialize, Serialize};

use super::schema::Keyed;
use crate::model::knob::Knob;
use crate::model::syntax::is_default;
use crate::model::{self, Expr, Goal, Metric, Network, Prose, Task, Tolerance};

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Lesson {
    text: String,
    #[serde(skip_serializing_if = "is_default")]
    question: String,
    #[serde(skip_serializing_if = "is_default")]
    answer: String,
    #[serde(skip_serializing_if = "is_default")]
    questions: Vec<Question>,
    #[serde(skip_serializing_if = "is_default")]
    vary: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    require: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    seed: u64,
    #[serde(skip_serializing_if = "is_default")]
    hides_settings: bool,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Question {
    text: String,
    #[serde(skip_serializing_if = "is_default")]
    check: String,
    #[serde(skip_serializing_if = "is_default")]
    set: Keyed<String, Expr>,
    #[serde(skip_serializing_if = "is_default")]
    unit: String,
    #[serde(skip_serializing_if = "is_default")]
    tolerance: Option<Amount>,
    #[serde(skip_serializing_if = "is_default")]
    points: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    hint: String,
    #[serde(skip_serializing_if = "is_default")]
    answer: String,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Amount {
    Number(f64),
    Text(String),
}

#[derive(Debug, thiserror::Error)]
#[error("In the lesson's {place}: {why}")]
pub struct LessonError {
    place: String,
    why: Box<dyn std::error::Error>,
}

#[derive(Debug, thiserror::Error)]
#[error("the points are not a whole number. For halves, double every question's points.")]
struct PointsError;

fn whole(points: Expr) -> Result<u32, PointsError> {
    match points {
        Expr::Number(points) if f64::from(points as u32) == points => Ok(points as u32),
        _ => Err(PointsError),
    }
}

fn within<E: std::error::Error + 'static>(place: &str) -> impl Fn(E) -> LessonError {
    move |why| LessonError { place: place.to_owned(), why: why.into() }
}

pub fn read(entry: Lesson, network: &Network) -> Result<model::Lesson, LessonError> {
    let Lesson { text, question, answer, questions, vary, require, seed, hides_settings } = entry;
    let short = Some(Question { text: question, answer, ..Question::default() }).filter(|it| !is_default(it));
    let task = |(number, Question { text, check, set, unit, tolerance, points, hint, answer }): (usize, Question)| {
        let place = format!("question {number}");
        let check = (!check.is_empty()).then(|| Metric::parse(&check, network)).transpose();
        let set = set.0.into_iter().map(|(knob, value)| Knob::parse(&knob, network).map(|knob| (knob, value)));
        let tolerance = tolerance.map(|amount| match amount {
            Amount::Number(amount) => amount.to_string().parse(),
            Amount::Text(text) => text.parse(),
        });
        let [text, hint, answer] = [text, hint, answer].map(|text| Prose::parse(&text, network));
        Ok(Task {
            text,
            check: check.map_err(within(&place))?,
            set: set.collect::<Result<_, _>>().map_err(within(&place))?,
            unit,
            tolerance: tolerance.transpose().map_err(within(&place))?.unwrap_or_default(),
            points: points.map_or(Ok(1), whole).map_err(within(&place))?,
            hint,
            answer,
        })
    };
    let vary = vary.iter().map(|range| model::Lesson::parse_range(range, network));
    let require = require.iter().map(|goal| Goal::parse(goal, network));
    Ok(model::Lesson {
        text: Prose::parse(&text, network),
        questions: (1..).zip(short.into_iter().chain(questions)).map(task).collect::<Result<_, _>>()?,
        vary: vary.collect::<Result<_, _>>().map_err(within("vary"))?,
        require: require.collect::<Result<_, _>>().map_err(within("require"))?,
        seed,
        hides_settings,
    })
}

pub fn write(lesson: &model::Lesson, network: &Network) -> Lesson {
    let model::Lesson { text, questions, vary, require, seed, hides_settings } = lesson;
    let question = |Task { text, check, set, unit, tolerance, points, hint, answer }: &Task| Question {
        text: text.text(network),
        check: check.as_ref().map(|check| check.text(network)).unwrap_or_default(),
        set: Keyed(set.iter().map(|(knob, value)| (knob.text(network), value.clone())).collect()),
        unit: unit.clone(),
        tolerance: (!is_default(tolerance)).then(|| match tolerance {
            Tolerance::Absolute(amount) => Amount::Number(*amount),
            share => Amount::Text(share.to_string()),
        }),
        points: (*points != 1).then(|| f64::from(*points).into()),
        hint: hint.text(network),
        answer: answer.text(network),
    };
    let mut questions: Vec<Question> = questions.iter().map(question).collect();
    let is_short = |it: &Question| {
        !it.text.is_empty()
            && *it == Question { text: it.text.clone(), answer: it.answer.clone(), ..Question::default() }
    };
    let short =
        if matches!(&questions[..], [only] if is_short(only)) { questions.remove(0) } else { Question::default() };
    Lesson {
        text: text.text(network),
        question: short.text,
        answer: short.answer,
        questions,
        vary: vary.iter().map(|range| model::Lesson::range_text(range, network)).collect(),
        require: require.iter().map(|goal| goal.text(network)).collect(),
        seed: *seed,
        hides_settings: *hides_settings,
    }
}
