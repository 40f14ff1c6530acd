//! Views for teaching: things to watch, and the reasoning behind the numbers.

mod animation;
mod birth_death;
mod buffer;
mod chain;
mod occupants;
mod queue;
mod states;
mod statistics;
mod timeline;
mod transport;
mod working;

use eframe::egui::{CentralPanel, Frame, Margin, Ui};
use queue::QueueAndChain;

use super::answers::Answers;
use super::document::Document;
use super::theme::Tokens;
use super::widgets;

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Queue,
    Animation,
    Chain,
    Working,
    Statistics,
}

/// Each with its title, and other words that it may be looked for by.
const PAGES: [(Page, &str, &str); 5] = [
    (Page::Queue, "Queue and chain", "birth-death process M/M/1 M/M/c M/M/1/K Erlang JMCH"),
    (Page::Animation, "Animate", "animation sample path timeline Gantt step"),
    (Page::Chain, "Markov chain", "CTMC state transition diagram state space steady state"),
    (
        Page::Working,
        "Working",
        "steps derivation formula mean value analysis MVA traffic equations balance equations Little's law operational \
         laws forced flow asymptotic bounds Jackson Pollaczek-Khinchine",
    ),
    (Page::Statistics, "Statistics", "confidence intervals coverage replications warm-up output analysis"),
];

#[derive(Default)]
pub struct Classroom {
    page: Page,
    pub queue: QueueAndChain,
    animation: animation::Animation,
    chain: chain::Chain,
    working: working::WorkingPage,
    statistics: statistics::Statistics,
}

impl Classroom {
    pub fn pages() -> Vec<(&'static str, &'static str)> {
        PAGES.map(|(_, title, words)| (title, words)).into()
    }

    pub fn page(&self) -> usize {
        self.page as usize
    }

    pub fn turn_to(&mut self, page: usize) {
        self.page = PAGES[page].0;
    }

    /// Whether the page is about the open model, so that its sliders belong beside it.
    pub fn shows_the_model(&self) -> bool {
        self.page != Page::Queue
    }

    pub fn show(&mut self, ui: &mut Ui, document: &Document, answers: &Answers) {
        let frame = Frame::new()
            .fill(Tokens::of(ui).panel)
            .inner_margin(Margin { right: widgets::help::GUTTER, ..Margin::symmetric(14, 6) });
        CentralPanel::default().frame(frame).show(ui, |ui| {
            ui.horizontal(|ui| widgets::tabs(ui, &mut self.page, PAGES.map(|(page, title, _)| (page, title))));
            ui.add_space(2.0);
            match self.page {
                Page::Queue => self.queue.show(ui, answers.are_hidden),
                Page::Animation => self.animation.show(ui, document),
                Page::Chain => self.chain.show(ui, document, answers.are_hidden),
                Page::Working => self.working.show(ui, document, answers),
                Page::Statistics => self.statistics.show(ui, document, answers),
            }
        });
    }
}

/// A job comes each second, and the drill has room for one.
#[cfg(test)]
fn blocking_line() -> crate::study::Live {
    let text = r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Deterministic(mean: 1))], nodes: [
        Source(name: "In", to: ["Saw"]), Queue(name: "Saw", service: Deterministic(mean: 0.5), to: ["Drill"]),
        Queue(name: "Drill", capacity: 1, when_full: Block, service: Deterministic(mean: 10), to: ["Out"]),
        Sink(name: "Out")])"#;
    crate::study::live(&crate::files::parse(text).unwrap().network).unwrap()
}
