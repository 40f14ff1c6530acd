//! The pages for a class: each student's numbers and the files to hand out, and the marks.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Button, Label, Ui};

use crate::app::document::Document;
use crate::app::inquiry::Inquiry;
use crate::app::widgets::{self, Listing, dialog};
use crate::app::worker::{Fault, Worker, sole_outcome};
use crate::files::FileError;
use crate::files::homework::{Homework, Roster};
use crate::files::job::{Job, Outcome, Task};
use crate::model::text::{counted, in_full, rounded};
use crate::model::{Network, Note, Question};
use crate::platform::{disk, on_own_threads};
use crate::study::Answer;
use crate::study::exercise::Assignment;

#[derive(Default)]
pub struct Class {
    roster: Option<Result<(PathBuf, Roster), FileError>>,
    inquiry: Inquiry,
    handing_out: Chore<(PathBuf, Option<Note>)>,
    marking: Chore<Marks>,
    /// The line of the marks whose remarks are shown in full.
    chosen: Option<usize>,
}

struct Marks {
    lines: Vec<Vec<String>>,
    notes: Vec<Note>,
}

/// Work on an assignment, and what came of it.
struct Chore<T> {
    worker: Option<Worker<Result<T, String>>>,
    outcome: Option<Result<T, String>>,
}

impl<T> Default for Chore<T> {
    fn default() -> Self {
        Self { worker: None, outcome: None }
    }
}

impl<T: Send + 'static> Chore<T> {
    fn by(worker: Worker<Result<T, String>>) -> Self {
        Self { worker: Some(worker), outcome: None }
    }

    /// Says so if it is under way or has failed.
    fn show(&mut self, ui: &mut Ui) -> Option<&T> {
        if let Some(report) = self.worker.as_mut().and_then(Worker::next) {
            *self = Self { worker: None, outcome: Some(report.unwrap_or_else(|fault| Err(fault.to_string()))) };
        }
        self.worker.iter().for_each(|_| widgets::working(ui));
        self.outcome.as_ref()?.as_ref().map_err(|why| widgets::complaint(ui, why)).ok()
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn notes(ui: &mut Ui, notes: &[Note]) {
    notes.iter().for_each(|note| _ = ui.add(Label::new(format!("⚠ {}", note.message())).wrap()));
}

impl Class {
    /// Offers to choose the roster, and gives the model and each student's variant once they are drawn.
    fn assignment(&mut self, ui: &mut Ui, document: &Document) -> Option<(Arc<Network>, Roster, Assignment)> {
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            if let Some(path) = widgets::file_from(&ui.button("Choose the roster…")) {
                *self = Self { roster: Some(Roster::read(&path).map(|roster| (path, roster))), ..Self::default() };
            }
            ui.weak(match &self.roster {
                Some(Ok((path, roster))) => format!("{}: {}", name_of(path), counted(roster.students.len(), "student")),
                _ => "A CSV file with a column of names, of ids, or both.".to_owned(),
            });
        });
        let (_, roster) = self.roster.as_ref()?.as_ref().map_err(|why| widgets::complaint(ui, why)).ok()?;
        let request = document.request(Question::Assign { students: roster.keys() });
        if !self.inquiry.covers(&request) {
            (self.handing_out, self.marking) = Default::default();
            self.inquiry.forget();
            self.inquiry.ask(ui.ctx(), request);
        }
        let found = self.inquiry.show(ui, "The lesson can't be handed out yet.")?;
        let Answer::Assigned(assignment) = &found.answer else { return None };
        Some((document.snapshot(), roster.clone(), assignment.clone()))
    }

    pub fn hand_out(&mut self, ui: &mut Ui, document: &Document) {
        let Some((network, roster, assignment)) = &self.assignment(ui, document) else { return };
        let homework = Homework { network, roster, assignment };
        let mut leftovers = None;
        ui.horizontal(|ui| {
            if let Some(folder) = dialog::folder_to(&widgets::primary(ui, "Write the sheets…")) {
                let (network, roster, assignment) = (network.clone(), roster.clone(), assignment.clone());
                self.handing_out = Chore::by(Worker::start(ui.ctx(), move |reporter| {
                    let homework = Homework { network: &network, roster: &roster, assignment: &assignment };
                    let leftovers = on_own_threads(|| homework.hand_out(&folder)).map_err(|why| why.to_string());
                    reporter.send(leftovers.map(|leftovers| (folder, leftovers)));
                }));
            }
            if let Some((folder, warning)) = self.handing_out.show(ui) {
                leftovers.clone_from(warning);
                ui.add(
                    Label::new(format!("The sheets, key.csv and moodle.xml are in {}.", disk::shown(folder).display()))
                        .truncate(),
                );
            }
        });
        if document.is_modified() {
            widgets::hint(ui, "Save the model too. Marking draws the same numbers again from it.");
        }
        notes(ui, &[&assignment.notes, leftovers.as_slice()].concat());
        ui.add_space(6.0);
        let lines = homework.key(|value| rounded(value, 5), false);
        let listing = Listing { title: "Key", lines: &lines, text_columns: roster.headings().len(), marked: None };
        listing.show(ui, || homework.key(in_full, true));
    }

    pub fn mark(&mut self, ui: &mut Ui, document: &Document) {
        let Some((network, roster, assignment)) = &self.assignment(ui, document) else { return };
        ui.horizontal(|ui| {
            let table = widgets::file_from(&ui.add(Button::new("Mark a table of answers…")));
            if let Some(path) = table.or(dialog::folder_from(&ui.button("Mark a folder of models…"))) {
                self.chosen = None;
                let task = Task::Mark { roster: roster.clone(), assignment: assignment.clone(), path };
                let marks = |reply| match sole_outcome(Ok(reply))? {
                    Outcome::Marks { lines, notes } => Ok(Marks { lines, notes }),
                    _ => Err(Fault.to_string()),
                };
                self.marking = Chore::by(Worker::delegate(ui.ctx(), Job { network: network.clone(), task }, marks));
            }
        });
        let Some(marks) = self.marking.show(ui) else { return };
        notes(ui, &marks.notes);
        match self
            .chosen
            .and_then(|student| Some((roster.students.get(student)?, marks.lines.get(student + 1)?.last()?)))
        {
            Some((student, remarks)) if remarks.is_empty() => {
                drop(ui.label(format!("{}: all is right.", student.title())))
            }
            Some((student, remarks)) => drop(ui.add(Label::new(format!("{}: {remarks}", student.title())).wrap())),
            None => drop(ui.weak("Click a student to read the remarks in full.")),
        }
        ui.add_space(6.0);
        // The remarks stand beside the names, since a listing's text comes before its numbers.
        let names = roster.headings().len();
        let mut lines = marks.lines.clone();
        lines.iter_mut().for_each(|line| line[names..].rotate_right(1));
        let listing = Listing { title: "Marks", lines: &lines, text_columns: names + 1, marked: self.chosen };
        self.chosen = listing.show(ui, || marks.lines.clone()).or(self.chosen);
    }
}
