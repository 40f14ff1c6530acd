//! A finding with tables, in the three formats, for the commands whose answer is no list of measures.

use serde_json::{Value, json};

use super::arguments::Format;
use super::{Outcome, complain, table, write_out};
use crate::files::report::{Report, delimited, note_json};
use crate::model::Note;
use crate::model::text::{in_full, printable, rounded};
use crate::results::Row;

type Lines = Vec<Vec<String>>;

pub struct Findings {
    pub text: String,
    pub json: Value,
    /// Each with its numbers rounded, and in full. CSV gives the last.
    pub tables: Vec<[Lines; 2]>,
    pub notes: Vec<Note>,
    pub is_answered: bool,
}

pub fn short(value: f64) -> String {
    if value.is_nan() { "none".to_owned() } else { rounded(value, 5) }
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_normal() && *value > 0.0).ok_or("Give a number above 0.")
}

pub fn simulated_json(row: &Row) -> Value {
    json!({"value": row.value, "low": row.interval.map(|(low, _)| low), "high": row.interval.map(|(_, high)| high)})
}

pub fn as_csv(lines: &Lines) -> Vec<u8> {
    delimited(lines, b',').into_bytes()
}

impl Findings {
    pub fn table(lines: impl Fn(fn(f64) -> String) -> Lines) -> [Lines; 2] {
        [lines(short), lines(in_full)]
    }

    pub fn print(mut self, format: Format) -> Outcome {
        self.json["notes"] = self.notes.iter().map(|note| note_json(note, json!({}))).collect();
        let notes = table::notes(&Report::of_notes(self.notes));
        write_out(|out| match format {
            Format::Json => writeln!(out, "{:#}", self.json),
            Format::Csv => {
                notes.lines().for_each(complain);
                self.tables.last().map_or(Ok(()), |[_, lines]| out.write_all(&as_csv(lines)))
            }
            Format::Table => {
                self.text.lines().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
                for [lines, _] in &self.tables {
                    write!(out, "\n{}", table::aligned_printable(lines, 1))?;
                }
                write!(out, "{notes}")
            }
        })?;
        Ok(self.is_answered)
    }
}
