//! One student's exercise in HTML: the statement, the drawing and the questions, with no answers.

use super::Student;
use crate::files::figure::{Page, escaped};
use crate::model::maths::{Level, Span};
use crate::model::text::{counted, in_full};
use crate::model::{Metric, Network, Task, Term, Tolerance};
use crate::results::words;
use crate::study::exercise::{Key, Variant};

pub struct Sheet<'a> {
    lesson_model: &'a Network,
    variant: &'a Variant,
    /// As SVG.
    pub drawing: String,
}

/// Braces are spelt out too, since Moodle would take them for an answer box.
fn text(plain: &str) -> String {
    let lines = plain.split('\n').map(|line| escaped(line).replace('{', "&#123;").replace('}', "&#125;"));
    lines.collect::<Vec<_>>().join("<br/>")
}

fn set(spans: &[Span]) -> String {
    let span = |Span { text: plain, level, is_variable }: &Span| {
        let styled = if *is_variable { format!("<i>{}</i>", text(plain)) } else { text(plain) };
        match level {
            Level::Base => styled,
            Level::Index => format!("<sub>{styled}</sub>"),
            Level::Power => format!("<sup>{styled}</sup>"),
        }
    };
    spans.iter().map(span).collect()
}

impl<'a> Sheet<'a> {
    pub fn new(network: &'a Network, variant: &'a Variant) -> Self {
        let own = variant.model(network);
        let is_bare = network.lesson.as_ref().is_some_and(|lesson| lesson.hides_settings);
        let page = if is_bare { Page::of_outline(&own) } else { Page::of_network(&own, None, None) };
        Self { lesson_model: network, variant, drawing: page.svg() }
    }

    pub fn title(&self) -> &str {
        Some(self.lesson_model.name.trim()).filter(|name| !name.is_empty()).unwrap_or("Exercise")
    }

    /// The student's numbers that the text doesn't state.
    fn given(&self) -> String {
        let network = self.lesson_model;
        let Some(lesson) = network.lesson.as_ref().filter(|lesson| !lesson.hides_settings) else {
            return String::new();
        };
        let texts = [&lesson.text].into_iter().chain(lesson.questions.iter().map(|task| &task.text));
        let stated = Vec::from_iter(texts.flat_map(|text| text.values()).flat_map(Metric::terms));
        let drawn = lesson.ranges(network).into_iter().map(|range| range.knob).zip(&self.variant.values);
        let unstated = drawn.filter(|(knob, _)| !stated.contains(&&Term::Knob(knob.clone())));
        let items = unstated
            .map(|(knob, value)| format!("<li>{}</li>", text(&words::setting(&knob, &in_full(*value), network))));
        Some(items.collect::<String>())
            .filter(|items| !items.is_empty())
            .map(|items| format!("<ul>{items}</ul>\n"))
            .unwrap_or_default()
    }

    /// With the HTML of the drawing, and of the box for each answer.
    pub fn body(&self, drawing: &str, answer_box: &dyn Fn(&Task, &Key) -> String) -> String {
        let tasks = self.lesson_model.lesson.iter().flat_map(|lesson| &lesson.questions);
        let question = |(task, posed): (&Task, &crate::study::exercise::Posed)| {
            let hint = if posed.hint.is_empty() {
                String::new()
            } else {
                format!("<p><small>Hint: {}</small></p>", set(&posed.hint))
            };
            let answer = posed.key().map(|key| {
                let within = match task.tolerance {
                    Tolerance::Absolute(amount) => words::with_unit(&in_full(amount), &key.unit),
                    share => share.to_string(),
                };
                let (unit, points) = (text(&key.unit), counted(task.points, "point"));
                format!(
                    "<p>{} {unit} <small>(to within {}; {points})</small></p>",
                    answer_box(task, key),
                    text(&within)
                )
            });
            format!("<li><p>{}</p>{hint}{}</li>\n", set(&posed.text), answer.unwrap_or_default())
        };
        let questions: String = tasks.zip(&self.variant.questions).map(question).collect();
        format!("<p>{}</p>\n{}{drawing}\n<ol>\n{questions}</ol>\n", set(&self.variant.text), self.given())
    }

    pub fn page(&self, student: &Student) -> String {
        let body = self
            .body(&format!("<figure>\n{}</figure>", self.drawing), &|_, _| "<span class=\"blank\"></span>".to_owned());
        crate::files::html::document(
            self.title(),
            &format!("<p class=\"weak\">{}</p>\n{body}", escaped(&student.title())),
        )
    }
}
