//! A class list: a table with each student's name, number, or both.

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::files::table::{self, Line};
use crate::files::{Fault, FileError, disk};
use crate::model::limits;
use crate::model::text::quote;
use crate::study::exercise::folded;

/// Headings, as `folded` gives them, the likeliest first.
const IDS: [&str; 18] = [
    "id",
    "studentid",
    "idnumber",
    "studentnumber",
    "studentno",
    "matriculationnumber",
    "matriculation",
    "matric",
    "matrikelnummer",
    "matricola",
    "sisuserid",
    "userid",
    "username",
    "login",
    "email",
    "emailaddress",
    "mail",
    "number",
];
const NAMES: [&str; 5] = ["name", "fullname", "student", "studentname", "students"];
const FIRST_NAMES: [&str; 6] = ["firstname", "givenname", "forename", "first", "vorname", "nome"];
const LAST_NAMES: [&str; 6] = ["lastname", "surname", "familyname", "last", "nachname", "cognome"];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Student {
    /// Either may be empty.
    pub id: String,
    pub name: String,
    /// From the roster's further columns of ids, such as an email address.
    pub other_ids: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Roster {
    pub students: Vec<Student>,
}

/// The columns of a table that tell whose a line is.
#[derive(Default)]
pub(super) struct Identity {
    ids: Vec<usize>,
    names: Vec<usize>,
}

impl Identity {
    /// `None` if no heading is known.
    pub fn of(headings: &[String]) -> Option<Self> {
        let headings = Vec::from_iter(headings.iter().map(|heading| folded(heading).concat()));
        let find =
            |words: &[&str]| Vec::from_iter(words.iter().filter_map(|word| headings.iter().position(|it| it == word)));
        let (first, whole) = (find(&FIRST_NAMES).into_iter().take(1), find(&NAMES).into_iter().take(1));
        let last = find(&LAST_NAMES).into_iter().take(1);
        // Beside a first name or a surname, "name" is the other.
        let names = match (first.len(), last.len()) {
            (0, _) => whole.chain(last).collect(),
            (_, 0) => first.chain(whole).collect(),
            _ => first.chain(last).collect(),
        };
        Some(Self { ids: find(&IDS), names }).filter(|it| it.columns().next().is_some())
    }

    /// Of a table with no known headings: a column whose cells all have a digit or an @ is the id, and the rest the name.
    pub fn guessed(lines: &[Line], columns: usize) -> Self {
        let is_id = |column: &usize| {
            lines.iter().all(|line| {
                line.cells.get(*column).is_some_and(|cell| cell.contains(|c: char| c.is_ascii_digit() || c == '@'))
            })
        };
        let (ids, names) = (0..columns).partition(is_id);
        Self { ids, names }
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.ids.iter().chain(&self.names).copied()
    }

    pub fn ids<'a>(&self, line: &'a Line) -> impl Iterator<Item = &'a String> {
        self.ids.iter().filter_map(|column| line.cells.get(*column)).filter(|cell| !cell.is_empty())
    }

    pub fn student(&self, line: &Line) -> Student {
        let names = self.names.iter().filter_map(|column| line.cells.get(*column)).flat_map(|it| it.split_whitespace());
        let mut ids = self.ids(line).cloned();
        Student {
            id: ids.next().unwrap_or_default(),
            name: names.collect::<Vec<_>>().join(" "),
            other_ids: ids.collect(),
        }
    }
}

impl Student {
    /// What the student's numbers follow from: the id, or else the name.
    pub fn key(&self) -> String {
        (if self.id.is_empty() { &self.name } else { &self.id }).nfc().collect::<String>().to_lowercase()
    }

    pub fn title(&self) -> String {
        if self.id.is_empty() || self.name.is_empty() {
            format!("{}{}", self.name, self.id)
        } else {
            format!("{} ({})", self.name, self.id)
        }
    }
}

/// An id as it is compared. A spreadsheet drops the zeros at its start.
pub(super) fn plain_id(id: &str) -> String {
    folded(id).concat().trim_start_matches('0').to_owned()
}

/// A name as it is compared, whichever of its words comes first.
pub(super) fn plain_name(name: &str) -> Vec<String> {
    let mut words = folded(name);
    words.sort();
    words
}

impl Roster {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let text = disk::read(path, limits::TABLE_BYTES, "roster", "Keep only the students' names and numbers.");
        text.and_then(|text| Self::parse(&text)).map_err(|fault| fault.in_file(path))
    }

    fn parse(text: &str) -> Result<Self, Fault> {
        // In a list of names alone, a comma is part of a name.
        let mut lines = table::lines(text, '\t', limits::STUDENTS + 2);
        let header = lines.iter().take(5).enumerate().find_map(|(at, line)| Some((at, Identity::of(&line.cells)?)));
        let width = |line: &Line| line.cells.len();
        let columns = header.as_ref().map_or(lines.iter().map(width).max().unwrap_or(0), |(at, _)| width(&lines[*at]));
        let identity = match header {
            Some((at, identity)) => (lines.drain(..=at).count(), identity).1,
            None => Identity::guessed(&lines, columns),
        };
        // Canvas has this line under its headings.
        lines.retain(|line| folded(&identity.student(line).title()) != ["points", "possible"]);
        if lines.is_empty() {
            return Err(Fault::whole(
                "The roster has no students. Give each a line, under a heading such as name or id.",
            ));
        } else if lines.len() > limits::STUDENTS {
            return Err(Fault::whole(format!("The roster has more than {} students. Split it.", limits::STUDENTS)));
        }
        let (mut students, mut seen) = (Vec::new(), HashMap::new());
        for line in &mut lines {
            if columns == 1 {
                line.cells = vec![line.cells.join(", ")];
            } else if line.cells.iter().skip(columns).any(|cell| !cell.is_empty()) {
                let message =
                    "The line has more cells than there are headings. Put a name with a comma in double quotes.";
                return Err(Fault::at(line.number, message));
            }
            let student = identity.student(line);
            if student == Student::default() {
                return Err(Fault::at(
                    line.number,
                    "The line has neither a name nor an id. Fill one in, or remove it.",
                ));
            } else if let Some(earlier) = seen.insert(student.key(), line.number) {
                let message = format!(
                    "{} is on line {earlier} too. Give each student an id of their own.",
                    quote(&student.title())
                );
                return Err(Fault::at(line.number, message));
            }
            students.push(student);
        }
        Ok(Self { students })
    }

    pub fn keys(&self) -> Vec<String> {
        self.students.iter().map(Student::key).collect()
    }

    /// Whether any student has an id, and a name.
    fn has(&self) -> [bool; 2] {
        [self.students.iter().any(|it| !it.id.is_empty()), self.students.iter().any(|it| !it.name.is_empty())]
    }

    pub fn headings(&self) -> Vec<String> {
        self.cells(&Student { id: "id".to_owned(), name: "name".to_owned(), ..Student::default() })
    }

    pub fn cells(&self, student: &Student) -> Vec<String> {
        [&student.id, &student.name]
            .into_iter()
            .zip(self.has())
            .filter(|(_, has)| *has)
            .map(|(cell, _)| cell.clone())
            .collect()
    }
}
