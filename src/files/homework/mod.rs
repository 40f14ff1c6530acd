//! The files of homework: the roster, what is handed out, what is handed in, and the marks.

mod answers;
mod models;
mod moodle;
mod roster;
mod sheet;

use std::collections::HashSet;
use std::path::Path;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
pub use roster::{Roster, Student};

use super::report::delimited;
use super::{Fault, FileError, write};
use crate::model::text::in_full;
use crate::model::{Network, Note};
use crate::platform::disk;
use crate::study::exercise::{self, Assignment, Mark, Submission, Variant};

type Lines = Vec<Vec<String>>;

/// A lesson, with each student's variant of it.
#[derive(Clone, Copy)]
pub struct Homework<'a> {
    pub network: &'a Network,
    pub roster: &'a Roster,
    pub assignment: &'a Assignment,
}

/// By student, with notes on what belongs to none of them.
pub struct Handed {
    pub submissions: Vec<Submission>,
    pub notes: Vec<Note>,
}

/// A table of answers, or a folder of models.
pub fn read_submissions(path: &Path, roster: &Roster, network: &Network) -> Result<Handed, FileError> {
    let handed = if disk::is_folder(path) { models::read(path, roster) } else { answers::read(path, roster, network) };
    handed.map_err(|fault| fault.in_file(path))
}

impl Homework<'_> {
    fn checked(&self) -> impl Iterator<Item = (usize, &crate::model::Task)> {
        self.network.lesson.iter().flat_map(|lesson| lesson.checked())
    }

    fn each(&self) -> impl Iterator<Item = (&Student, &Variant)> {
        self.roster.students.iter().zip(&self.assignment.variants)
    }

    /// Each student's numbers and right answers, and how far an answer may be off if it is to have `tolerances`.
    pub fn key(&self, spell: fn(f64) -> String, has_tolerances: bool) -> Lines {
        let ranges = self.network.lesson.iter().flat_map(|lesson| lesson.ranges(self.network));
        let mut headings = self.roster.headings();
        headings.extend(ranges.map(|range| range.knob.text(self.network)));
        for (number, _) in self.checked() {
            headings.extend(
                [format!("Q{number}")].into_iter().chain(has_tolerances.then(|| format!("Q{number} tolerance"))),
            );
        }
        let line = |(student, variant): (&Student, &Variant)| {
            let keys = variant.questions.iter().filter_map(|posed| posed.key());
            let answers = keys.flat_map(|key| [key.value].into_iter().chain(has_tolerances.then_some(key.allowed)));
            self.roster
                .cells(student)
                .into_iter()
                .chain(variant.values.iter().copied().chain(answers).map(spell))
                .collect()
        };
        [headings].into_iter().chain(self.each().map(line)).collect()
    }

    /// Writes `key.csv`, `moodle.xml`, and the sheets in a folder of their own, which can be published as it is.
    /// Warns of other sheets in the folder.
    pub fn hand_out(&self, folder: &Path) -> Result<Option<Note>, FileError> {
        let sheets = folder.join("sheets");
        let unmade = |why| Fault::whole(format!("The folder can't be made: {why}. Choose another.")).in_file(&sheets);
        disk::create_folder(&sheets).map_err(unmade)?;
        let pages: Vec<sheet::Sheet> =
            self.assignment.variants.par_iter().map(|it| sheet::Sheet::new(self.network, it)).collect();
        let mut taken = HashSet::new();
        for (student, sheet) in self.roster.students.iter().zip(&pages) {
            let mut names = (1..).map(|number| file_name(student, number));
            let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
            write(&sheets.join(name), sheet.page(student).as_bytes())?;
        }
        write(&folder.join("moodle.xml"), moodle::quiz(&pages).as_bytes())?;
        write(&folder.join("key.csv"), delimited(&self.key(in_full, true), b',').as_bytes())?;
        let entries = disk::entries(&sheets).unwrap_or_default().into_iter();
        let names = entries.filter_map(|(path, _)| Some(path.file_name()?.to_string_lossy().into_owned()));
        let mut others =
            Vec::from_iter(names.filter(|name| name.starts_with("sheet-") && !taken.contains(&name.to_lowercase())));
        others.sort();
        let message = format!(
            "The folder has older sheets that this key is not for: {}. Remove them.",
            crate::model::text::list(&others)
        );
        Ok((!others.is_empty()).then(|| Note::warning(crate::model::Code::Exercise, message)))
    }

    pub fn mark(&self, submissions: &[Submission], cancel: &AtomicBool) -> Vec<Mark> {
        let all = self.assignment.variants.par_iter().zip(submissions);
        all.map(|(variant, submission)| exercise::mark(self.network, variant, submission, cancel)).collect()
    }

    pub fn most_points(&self) -> u64 {
        self.checked().map(|(_, task)| u64::from(task.points)).sum()
    }

    /// The remarks are in the last column.
    pub fn marks_table(&self, marks: &[Mark]) -> Lines {
        let mut headings = self.roster.headings();
        headings.extend(self.checked().map(|(number, _)| format!("Q{number}")));
        headings.extend(["total", "out of", "remarks"].map(str::to_owned));
        let line = |(student, mark): (&Student, &Mark)| {
            let points = mark.points.iter().copied().map(u64::from).chain([mark.total(), self.most_points()]);
            let cells = self.roster.cells(student).into_iter().chain(points.map(|points| points.to_string()));
            cells.chain([mark.remarks.join(" ")]).collect()
        };
        [headings].into_iter().chain(self.roster.students.iter().zip(marks).map(line)).collect()
    }
}

/// Of letters and digits only, so that no name can lead out of the folder or be one that a system reserves.
fn file_name(student: &Student, number: usize) -> String {
    const MOST_LETTERS: usize = 48;
    let words = [&student.name, &student.id].map(|text| exercise::folded(text)).concat();
    let stem: String = words.join("-").chars().take(MOST_LETTERS).collect();
    let repeat = if number > 1 { format!("-{number}") } else { String::new() };
    format!("sheet-{stem}{repeat}.html")
}
