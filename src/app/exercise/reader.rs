//! A lesson as a student sees it: its text, and its questions with their answer boxes.

use eframe::egui::text::LayoutJob;
use eframe::egui::{Align, Color32, FontId, Frame, Key, Label, Margin, RichText, TextEdit, TextFormat, Ui};

use crate::app::document::Document;
use crate::app::inquiry::Inquiry;
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use crate::model::maths::{Level, Span};
use crate::model::{Lesson, Network, Prose, Question, Task};
use crate::study::Answer;
use crate::study::exercise::{Posed, Variant, Verdict};

#[derive(Default)]
pub struct Reader {
    inquiry: Inquiry,
    /// By question.
    attempts: Vec<Attempt>,
    /// The question that a presentation is at.
    presented: usize,
}

#[derive(Clone, Default)]
struct Attempt {
    typed: String,
    /// The verdict is shown until something else is typed.
    is_checked: bool,
    shows_hint: bool,
    shows_answer: bool,
}

fn prose(ui: &mut Ui, spans: &[Span], font: FontId, color: Color32) {
    let mut job = LayoutJob::default();
    for Span { text, level, is_variable } in spans {
        let small = FontId { size: 0.72 * font.size, ..font.clone() };
        let (font_id, valign) = match level {
            Level::Base => (font.clone(), Align::Center),
            Level::Index => (small, Align::BOTTOM),
            Level::Power => (small, Align::TOP),
        };
        job.append(text, 0.0, TextFormat { font_id, color, italics: *is_variable, valign, ..TextFormat::default() });
    }
    ui.add(Label::new(job).wrap());
}

/// A text that states only knobs follows a slider at once. One with measures waits for them.
fn spans(text: &Prose, solved: Option<&Vec<Span>>, network: &Network) -> Vec<Span> {
    let is_measured = text.values().any(|metric| !metric.quantities().is_empty());
    solved.filter(|_| is_measured).cloned().unwrap_or_else(|| text.typeset(network, &|_| "…".to_owned()))
}

impl Reader {
    /// The lesson with the model's numbers, once those are known.
    fn solved(&mut self, ui: &Ui, document: &Document, lesson: &Lesson) -> Option<Variant> {
        self.attempts.resize(lesson.questions.len(), Attempt::default());
        let needs_answers =
            lesson.checked().next().is_some() || lesson.texts().any(|text| text.values().next().is_some());
        needs_answers.then(|| self.inquiry.ask(ui.ctx(), document.request(Question::Exercise)))?;
        let Some(Answer::Exercise(variant)) = self.inquiry.current() else { return None };
        Some(variant.clone()).filter(|variant| variant.questions.len() == lesson.questions.len())
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document) {
        let network = &*document.snapshot();
        let Some(lesson) = &network.lesson else { return };
        let (solved, tokens) = (self.solved(ui, document, lesson), Tokens::of(ui));
        ui.add_space(6.0);
        ui.add(Label::new(RichText::new(&network.name).heading()).wrap());
        prose(ui, &spans(&lesson.text, solved.as_ref().map(|it| &it.text), network), theme::regular(13.0), tokens.text);
        for (index, (task, attempt)) in lesson.questions.iter().zip(&mut self.attempts).enumerate() {
            let frame = Frame::new().fill(tokens.selected).corner_radius(7).inner_margin(Margin::same(9));
            let card = Card { network, task, index, posed: solved.as_ref().map(|it| &it.questions[index]), size: 13.0 };
            ui.push_id(index, |ui| {
                frame.show(ui, |ui| {
                    ui.take_available_width();
                    card.show(ui, attempt, None);
                })
            });
        }
        ui.add_space(4.0);
    }

    /// One question at a time, in large type. Its answer is shown while the model's are.
    pub fn present(&mut self, ui: &mut Ui, document: &Document, are_hidden: &mut bool) {
        let network = &*document.snapshot();
        let Some(lesson) = network.lesson.as_ref().filter(|lesson| !lesson.questions.is_empty()) else { return };
        let (solved, count) = (self.solved(ui, document, lesson), lesson.questions.len());
        let index = self.presented.min(count - 1);
        if lesson.checked().next().is_some() {
            let text = spans(&lesson.text, solved.as_ref().map(|it| &it.text), network);
            prose(ui, &text, theme::regular(13.0), Tokens::of(ui).text);
        }
        let card = Card {
            network,
            task: &lesson.questions[index],
            index,
            posed: solved.as_ref().map(|it| &it.questions[index]),
            size: 16.0,
        };
        ui.horizontal_top(|ui| {
            for (sign, name, to) in [("‹", "Previous question", index + count - 1), ("›", "Next question", index + 1)]
            {
                if count > 1 && widgets::icon(ui, sign, name).clicked() {
                    (self.presented, *are_hidden) = (to % count, true);
                }
            }
            ui.vertical(|ui| card.show(ui, &mut self.attempts[index], Some(!*are_hidden)));
        });
        ui.add_space(3.0);
    }
}

struct Card<'a> {
    network: &'a Network,
    task: &'a Task,
    index: usize,
    posed: Option<&'a Posed>,
    size: f32,
}

impl Card<'_> {
    /// Unless a presentation decides whether the answer `is_revealed`, a button shows it.
    fn show(&self, ui: &mut Ui, attempt: &mut Attempt, is_revealed: Option<bool>) {
        let Self { network, task, posed, size, .. } = *self;
        let (tokens, number) = (Tokens::of(ui), self.index + 1);
        let mut text = spans(&task.text, posed.map(|it| &it.text), network);
        if network.lesson.as_ref().is_some_and(|lesson| lesson.questions.len() > 1) {
            text.insert(0, Span { text: format!("{number}. "), level: Level::Base, is_variable: false });
        }
        prose(ui, &text, theme::bold(size), tokens.text);
        if task.check.is_some() {
            self.answer_box(ui, attempt);
        }
        let (shows_answer, has_answer) =
            (is_revealed.unwrap_or(attempt.shows_answer), task.check.is_some() || !task.answer.is_empty());
        let offers =
            [!task.hint.is_empty() && !attempt.shows_hint, is_revealed.is_none() && has_answer && !shows_answer];
        let body = theme::regular(size.min(14.0));
        if attempt.shows_hint {
            prose(ui, &spans(&task.hint, posed.map(|it| &it.hint), network), body.clone(), tokens.weak);
        }
        if offers.contains(&true) {
            ui.horizontal(|ui| {
                let name = |what: &str| if number > 1 { format!("{what} {number}") } else { what.to_owned() };
                attempt.shows_hint |= offers[0] && ui.button("Hint").accessible_name(name("Hint")).clicked();
                attempt.shows_answer |=
                    offers[1] && ui.button("Show the answer").accessible_name(name("Show the answer")).clicked();
            });
        }
        if shows_answer {
            if let Some(key) = posed.and_then(Posed::key) {
                ui.label(
                    RichText::new(format!("It is {}.", key.spell(key.value)))
                        .font(theme::bold(body.size))
                        .color(tokens.accent),
                );
            }
            let answer = posed.map_or_else(|| spans(&task.answer, None, network), |posed| posed.answer.clone());
            (!answer.is_empty())
                .then(|| prose(ui, &answer, body, if is_revealed.is_some() { tokens.accent } else { tokens.text }));
        }
    }

    fn answer_box(&self, ui: &mut Ui, attempt: &mut Attempt) {
        let (tokens, number) = (Tokens::of(ui), self.index + 1);
        ui.horizontal_wrapped(|ui| {
            let field = TextEdit::singleline(&mut attempt.typed).hint_text("Answer").margin(Margin::symmetric(6, 4));
            let field = ui.add(field.suffix(RichText::new(self.task.unit(self.network)).weak()).desired_width(116.0));
            let field = field.accessible_name(format!("Answer {number}"));
            attempt.is_checked &= !field.changed();
            attempt.is_checked |= ui.button("Check").accessible_name(format!("Check answer {number}")).clicked()
                || (field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)));
            if !attempt.is_checked {
                return;
            }
            let (text, color) = match self.posed.and_then(Posed::key).map(|key| key.judge(&attempt.typed)) {
                None => ("…", tokens.weak),
                Some(Verdict::Right) => ("✓ Right", tokens.good),
                Some(Verdict::Wrong) => ("✗ Not yet", tokens.error),
                Some(Verdict::Blank | Verdict::Unreadable) => ("Type a number", tokens.warning),
            };
            ui.label(RichText::new(text).font(theme::bold(13.0)).color(color));
        });
        if let Some(Err(why)) = self.posed.and_then(|posed| posed.key.as_ref()) {
            widgets::complaint(ui, format!("It has no right number as the model stands. {}", why.message()));
        }
    }
}
