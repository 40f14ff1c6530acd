//! A small table as its cells were written, for a reader that gives them its own meaning.

use std::path::Path;

use super::blocks::Blocks;
use super::field::Reading;
use super::syntax::{self, Syntax};
use super::{Answer, DateOrder, Decimal, Layout, Options, ReadError, Source};
use crate::decode;
use crate::workload::{BadLine, TimeUnit};

pub struct Table {
    /// For each column, and empty if the file has no header.
    pub headings: Vec<String>,
    /// For each column.
    pub decimals: Vec<Decimal>,
    /// Each with its line.
    pub rows: Vec<(usize, Vec<String>)>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        let source = Source::File(path.to_owned());
        let mut blocks = Blocks::open(&source)?;
        let head = blocks.next()?.unwrap_or_default();
        let text = decode::text(&head);
        if blocks.next()?.is_some() {
            return Err(ReadError::LargeTable);
        }
        // With these, nothing is asked about its dates and times.
        let (time, dates, time_unit) = (Some(String::new()), Some(DateOrder::DayFirst), Some(TimeUnit::SECOND));
        let options = Options { time, dates, time_unit, needs_every_cell: true, ..Options::default() };
        let layout = match Layout::detect(&source, &text, &options) {
            // `0,30` is two numbers, since a table has two columns.
            Err(ReadError::Question { answers, .. }) if answers.contains(&Answer::Separator(b',')) => {
                Layout::detect(&source, &text, &Options { separator: Some(b','), ..options })?
            }
            Err(question @ ReadError::Question { .. }) => return Err(ReadError::AmbiguousNumbers(question.into())),
            layout => layout?,
        };
        let Syntax::Delimited { width, .. } = layout.syntax else { return Err(ReadError::NoColumns) };
        let is_record = |record: &str| layout.syntax.split(record, &mut Vec::new()).is_ok();
        let mut rows = Vec::new();
        for (line, whole) in (1..).zip(syntax::records(&text, Some(&is_record))).skip(layout.skipped_lines) {
            let (record, mut cells) = (syntax::trimmed(whole), Vec::new());
            if !syntax::is_blank(record) && !syntax::is_comment(record) {
                let bad =
                    |why: super::LineError| BadLine { line: line as u64, reason: why.to_string(), text: String::new() };
                layout.syntax.split(record, &mut cells).map_err(|why| ReadError::BadLine(bad(why)))?;
                rows.push((line, cells.into_iter().take(width).map(Into::into).collect()));
            }
        }
        let decimal = |cell: usize| match layout.fields.list.iter().find(|field| field.cell == cell) {
            Some(field) if let Reading::Number(decimal) = field.reading => decimal,
            _ => Decimal::Point,
        };
        let mut headings = layout.header.clone();
        headings.resize(width, String::new());
        Ok(Self { headings, decimals: (0..width).map(decimal).collect(), rows })
    }
}
