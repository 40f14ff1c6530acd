//! Why a file, or one of its lines, can't be read.

use std::io::{self, ErrorKind};

use super::layout::MOST_COLUMNS;
use super::{Answer, MOST_RECORDS};
use crate::model::text::quote;
use crate::workload::{BadLine, Error};

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    /// The file can be read in several ways.
    #[error("{text}")]
    Question { text: String, answers: Vec<Answer> },
    #[error("{0} Save it with a header, decimal points and no dates.")]
    AmbiguousRates(Box<Self>),
    #[error("{0} Write the numbers with a decimal point, and with nothing between their thousands.")]
    AmbiguousNumbers(Box<Self>),
    #[error("{}", describe(.0))]
    Io(#[from] io::Error),
    #[error("This is a ZIP archive, as workbooks and JWAT's saved analyses are. Give the data itself, as CSV or text.")]
    Zip,
    #[error("This is not a text file. Give a log as text in UTF-8, plain or compressed by gzip.")]
    NotText,
    #[error("A line is longer than 1 MB. Give one record a line; for JSON, save it as JSON Lines.")]
    LongLine,
    #[error("This JSON doesn't have one object on each line. Save it as JSON Lines.")]
    NotJsonLines,
    #[error("The file is empty. Choose a log with a record on each line.")]
    Empty,
    #[error("It has a header, but no records.")]
    NoRecords,
    #[error("No line can be read as {format}. {first}")]
    AllRejected { format: String, first: BadLine },
    #[error("No column of numbers or times was found in lines like {}. Describe them by a pattern with named groups.", quote(.0))]
    OnlyText(String),
    #[error("It has more than {MOST_RECORDS} records. Split it.")]
    TooManyRecords,
    #[error("It has {0} columns. Keep at most {MOST_COLUMNS}.")]
    TooManyColumns(usize),
    #[error(
        "The header has {0} names, but the records have {1} fields. Name each field. A time with a comma in it needs quotes."
    )]
    ShortHeader(usize, usize),
    #[error("Line {0} is a header that changes the columns. Split the file there.")]
    NewHeader(u64),
    #[error("{} in {} is not a time. Choose another column, or write its times like 2024-03-14 10:00:00.", quote(.cell), quote(.column))]
    NotATime { cell: String, column: String },
    #[error("There is no time zone {}. Name one like Europe/Paris.", quote(.0))]
    UnknownZone(String),
    #[error(r"The pattern has no named group. Write each column as one, like (?<size>\d+).")]
    NoGroups,
    #[error("This file describes a log. Open that log, with this as its JWAT format.")]
    IsFormatFile,
    #[error("The format file {}: {cause}", quote(&.path.to_string_lossy()))]
    FormatFile { path: std::path::PathBuf, cause: Box<Self> },
    #[error("Line 1 must be the number of fields.")]
    FieldCount,
    #[error("Line {line}: {rule}")]
    FormatLine { line: usize, rule: &'static str },
    #[error("Line {line}: {cause}")]
    FormatPattern { line: usize, cause: Error },
    #[error("It is too large for a table of periods. Choose a file with one line for each period.")]
    LargeTable,
    #[error("It is not a table. Give it two columns or more, with commas between them.")]
    NoColumns,
    #[error(transparent)]
    BadLine(BadLine),
    #[error("Reading was cancelled.")]
    Cancelled,
    #[error(transparent)]
    Log(#[from] Error),
}

impl BadLine {
    pub fn is_totals(&self) -> bool {
        self.reason == LineError::Totals.to_string()
    }
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "There is no such file. Check its name and folder.".to_owned(),
        ErrorKind::IsADirectory => "This is a folder. Choose a log in it.".to_owned(),
        ErrorKind::UnexpectedEof | ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            format!("The compressed file is cut short or damaged ({error}). Copy it again.")
        }
        _ => format!("The file can't be read: {error}. Check that you may open it."),
    }
}

#[derive(Debug, thiserror::Error)]
pub enum LineError {
    #[error("It is not {0}.")]
    Expected(&'static str),
    #[error("It is not one JSON object: it goes wrong at character {}.", .0.column())]
    Json(#[from] serde_json::Error),
    #[error("It doesn't match the pattern.")]
    NoMatch,
    #[error("It has {0}.")]
    Unexpected(&'static str),
    #[error("It has {found} fields, and the other lines have {width}.")]
    Width { found: usize, width: usize },
    #[error("It has no {}.", quote(.0))]
    MissingField(String),
    #[error("It is a row of totals.")]
    Totals,
    #[error("The cell in {} is empty.", quote(.0))]
    EmptyCell(String),
    #[error("{} in {} is {fault}.", quote(.cell), quote(.column))]
    BadCell { cell: String, column: String, fault: &'static str },
}
