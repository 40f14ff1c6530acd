//! A model's lesson: reading it and answering its questions, writing it, handing it out and marking it.

mod class;
mod reader;
mod writer;

use eframe::egui::{ScrollArea, Ui};
pub use reader::Reader;

use super::document::Document;
use super::widgets;

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Write,
    HandOut,
    Mark,
}

/// Each with its title, and other words that it may be looked for by.
const PAGES: [(Page, &str, &str); 3] = [
    (Page::Write, "Write", "lesson questions statement tolerance hint ranges"),
    (Page::HandOut, "Hand out", "assign homework roster students sheets key Moodle quiz"),
    (Page::Mark, "Mark", "grade homework students' answers models"),
];

#[derive(Default)]
pub struct Exercise {
    page: Page,
    pub reader: Reader,
    class: class::Class,
}

impl Exercise {
    pub fn pages() -> Vec<(&'static str, &'static str)> {
        PAGES.map(|(_, title, words)| (title, words)).into()
    }

    pub fn turn_to(&mut self, page: usize) {
        self.page = PAGES[page].0;
    }

    pub fn page(&self) -> usize {
        self.page as usize
    }

    pub fn show(&mut self, ui: &mut Ui, document: &mut Document) {
        ui.horizontal(|ui| widgets::tabs(ui, &mut self.page, PAGES.map(|(page, title, _)| (page, title))));
        match self.page {
            Page::Write => {
                let area = ScrollArea::vertical().id_salt("writer").auto_shrink(false);
                area.show(ui, |ui| {
                    widgets::narrow(ui, (ui.available_width() - 14.0).min(760.0), |ui| {
                        writer::show(ui, &mut document.network)
                    })
                });
            }
            Page::HandOut => self.class.hand_out(ui, document),
            Page::Mark => self.class.mark(ui, document),
        }
    }
}
