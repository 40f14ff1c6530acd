//! Views for teaching: things to watch, and the reasoning behind the numbers.

mod buffer;
pub mod lesson;
mod queue;
mod states;
mod transport;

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
}

const PAGES: [(Page, &str); 1] = [(Page::Queue, "Queue and chain")];

#[derive(Default)]
pub struct Classroom {
    page: Page,
    pub queue: QueueAndChain,
}

impl Classroom {
    /// Whether the page is about the open model, so that its sliders belong beside it.
    pub fn shows_the_model(&self) -> bool {
        self.page != Page::Queue
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document, answers: &Answers) {
        let frame = Frame::new().fill(Tokens::of(ui).panel).inner_margin(Margin::symmetric(14, 6));
        CentralPanel::default().frame(frame).show(ui, |ui| {
            ui.horizontal(|ui| {
                for (page, name) in PAGES {
                    if widgets::tab(ui, name, self.page == page).clicked() {
                        self.page = page;
                    }
                }
            });
            ui.add_space(2.0);
            match self.page {
                Page::Queue => self.queue.show(ui, answers.are_hidden),
            }
        });
    }
}
