//! One block's records, read apart from the other blocks, and their joining into columns.

use std::sync::Arc;

use super::field::{Field, Reading};
use super::syntax::{self, Cells, Syntax, Words};
use super::{Decimal, Layout, LineError, Stamp, duration, heading, number};
use crate::model::text::printable;
use crate::workload::measurements::MOST_ROWS;
use crate::workload::{BadLine, Values};

pub const BAD_LINES_KEPT: usize = 1_000;
/// A column keeps this many different texts, so that one of request ids doesn't fill the memory.
pub const MOST_WORDS: usize = 1_000_000;
pub const OTHER_WORDS: &str = "(other)";

/// A column, or a block's part of one. It has either numbers or codes.
#[derive(Clone, Default)]
pub struct Store {
    pub numbers: Vec<f64>,
    codes: Vec<u32>,
    /// In a block: those that the whole column didn't have yet. Their codes go on from its own.
    words: Words,
    known_words: u32,
}

#[derive(Default)]
pub struct Batch {
    pub stores: Vec<Store>,
    pub lines: u64,
    pub comments: u64,
    pub rejected: u64,
    /// Numbered within the block.
    pub bad_lines: Vec<BadLine>,
    /// Of the first records, numbered in the same way.
    pub record_lines: Vec<u64>,
    pub new_header: Option<u64>,
}

fn shortened(text: &str, most: usize) -> String {
    text.chars().take(most).chain(text.chars().nth(most).map(|_| '…')).collect()
}

impl Layout {
    /// `known` are the columns so far.
    pub fn read_block(&self, text: &str, skipped_lines: usize, known: &[Store]) -> Batch {
        let store = |known: &Store| Store { known_words: known.words.len() as u32, ..Store::default() };
        let mut batch = Batch { stores: known.iter().map(store).collect(), ..Batch::default() };
        let is_record = |record: &str| self.syntax.split(record, &mut Vec::new()).is_ok();
        let lines = syntax::records(text, matches!(self.syntax, Syntax::Delimited { .. }).then_some(&is_record));
        batch.lines = lines.len() as u64;
        let (mut cells, mut values) = (Vec::new(), vec![0.0; known.len()]);
        // Neighbours often share a time or a text, which then needs no parsing or hashing.
        let mut previous: Cells = Vec::new();
        for (first, whole) in lines.into_iter().enumerate().skip(skipped_lines) {
            let line = syntax::trimmed(whole);
            if syntax::is_blank(line) {
                continue;
            }
            let carries_on = || matches!(&self.syntax, Syntax::Words(words) if words.is_carried_on_by(line));
            let outcome = self.split(line, &mut cells);
            let read =
                |is_record: bool| is_record.then(|| self.read_values(&cells, &previous, &mut values)).transpose();
            match outcome.and_then(read) {
                Ok(Some(())) => {
                    for (index, field) in self.fields.list.iter().enumerate() {
                        let store = &mut batch.stores[index];
                        match (field.reading, cells.get(field.cell), store.codes.last()) {
                            (Reading::Text, Some(cell), Some(&code)) if Some(cell) == previous.get(field.cell) => {
                                store.codes.push(code)
                            }
                            (Reading::Unread, ..) => {}
                            (Reading::Text, cell, _) => store.push_word(cell.map_or("", |cell| cell), &known[index]),
                            _ => store.numbers.push(values[index]),
                        }
                    }
                    if batch.record_lines.len() < MOST_ROWS {
                        batch.record_lines.push(first as u64 + 1);
                    }
                    std::mem::swap(&mut cells, &mut previous);
                    continue;
                }
                Err(_) if let Some(is_same) = self.is_header(line) => {
                    batch.new_header = batch.new_header.or((!is_same).then_some(first as u64 + 1));
                }
                Err(reason) if !syntax::is_comment(line) && !carries_on() => {
                    batch.rejected += 1;
                    if batch.bad_lines.len() < BAD_LINES_KEPT {
                        let text = printable(&shortened(line, 200));
                        batch.bad_lines.push(BadLine { line: first as u64 + 1, reason: reason.to_string(), text });
                    }
                }
                _ => batch.comments += 1,
            }
            previous.clear();
        }
        batch
    }

    /// For a line that is a header again, as where files were joined: whether it is the same as the first.
    fn is_header(&self, line: &str) -> Option<bool> {
        let (is_mark, mut cells) = (|c: char| !c.is_alphanumeric() && !",\"".contains(c), Vec::new());
        match line.strip_prefix("#Fields:") {
            Some(names) => cells.extend(names.split_whitespace().map(Into::into)),
            None => self.syntax.split(line.trim_start_matches(is_mark), &mut cells).ok()?,
        }
        let known =
            cells.iter().filter(|cell| !cell.is_empty() && self.header.iter().any(|name| name == *cell)).count();
        (2 * known > cells.len()).then(|| cells == self.header)
    }

    /// On entry, `values` are those of the `previous` cells, if there are any.
    fn read_values(&self, cells: &Cells, previous: &Cells, values: &mut [f64]) -> Result<(), LineError> {
        let is_total =
            |cell: &str| ["total", "totals", "grand total", "sum"].iter().any(|t| cell.eq_ignore_ascii_case(t));
        if matches!(self.syntax, Syntax::Delimited { .. }) && is_total(&cells[0]) {
            return Err(LineError::Totals);
        }
        let fields = self.fields.list.iter().enumerate();
        for (index, field) in fields.filter(|(_, field)| !matches!(field.reading, Reading::Text | Reading::Unread)) {
            let cell = cells.get(field.cell).map_or("", |cell| cell);
            let is_stamp = matches!(field.reading, Reading::Stamp { clock: None, .. });
            if is_stamp && previous.get(field.cell).is_some_and(|before| before == cell) {
                continue;
            }
            let needs_cell = self.fields.options.needs_every_cell && matches!(field.reading, Reading::Number(_));
            let bad = |cell, fault| Err(LineError::BadCell { cell, column: field.name.clone(), fault });
            values[index] = match self.value(field, cell, cells) {
                Some(..0.0) if needs_cell => return bad(cell.to_owned(), "negative"),
                Some(-1.0) if field.is_never_negative => f64::NAN,
                Some(value) => value,
                None if cell.is_empty() && needs_cell => return Err(LineError::EmptyCell(field.name.clone())),
                None if number::is_missing(cell) && self.fields.time != Some(index) && !needs_cell => f64::NAN,
                // A request that failed may have words for its status, and still counts.
                None if heading::names_label(&field.name) && self.fields.time != Some(index) => f64::NAN,
                None if let Reading::Number(_) = field.reading => return bad(shortened(cell, 40), "not a number"),
                None if let Reading::Duration { .. } = field.reading => {
                    return bad(shortened(cell, 40), "not a duration");
                }
                None => return bad(shortened(cell, 40), "not a time"),
            };
        }
        Ok(())
    }

    fn value(&self, field: &Field, cell: &str, cells: &Cells) -> Option<f64> {
        match field.reading {
            // Of a request that went to several servers: their whole time, and the last one's other values.
            Reading::Number(decimal) => number::parse(cell, decimal).or_else(|| {
                let values = number::list(cell).filter(|_| decimal == Decimal::Point)?.into_iter();
                values.reduce(|sum, next| if field.is_never_negative { sum + next } else { next }).or(Some(f64::NAN))
            }),
            Reading::Duration { decimal, has_hours } => match duration::parse(cell, decimal, has_hours) {
                Some(seconds) => Some(seconds / field.unit?.seconds),
                // Only zero needs no unit.
                None => number::parse(cell, decimal).filter(|amount| *amount == 0.0),
            },
            Reading::Count { decimal, count } => {
                Some(count.seconds(number::parse(cell, decimal)?)).filter(|seconds| seconds.abs() < 1e18)
            }
            Reading::Stamp { order, clock } => {
                let mut stamp = Stamp::parse(cell, order)?;
                if let Some(clock) = clock {
                    stamp = Stamp { date: stamp.date, ..Stamp::parse(cells.get(clock)?, order)? };
                }
                let is_time = self.fields.time.is_some_and(|time| self.fields.list[time].cell == field.cell);
                if is_time && stamp.date.is_some() != self.fields.has_dates {
                    return None;
                }
                let (seconds, fraction) = stamp.instant(self.fields.zone.as_ref())?;
                Some((seconds - self.fields.origin) as f64 + fraction)
            }
            Reading::Text | Reading::Unread | Reading::Unknown => None,
        }
    }
}

impl Batch {
    pub fn records(&self) -> usize {
        self.stores.iter().map(|store| store.numbers.len() + store.codes.len()).max().unwrap_or(0)
    }
}

impl Store {
    fn push_word(&mut self, word: &str, known: &Self) {
        let other = || known.words.get_index_of(OTHER_WORDS).filter(|_| known.is_full());
        let code = known.words.get_index_of(word).or_else(other).unwrap_or_else(|| {
            let fresh = self.words.get_index_of(word).unwrap_or_else(|| self.words.insert_full(word.into()).0);
            self.known_words as usize + fresh
        });
        self.codes.push(code as u32);
    }

    pub fn is_full(&self) -> bool {
        self.words.len() > MOST_WORDS
    }

    pub fn append(&mut self, part: Self) {
        self.numbers.extend_from_slice(&part.numbers);
        let enter = |word: Box<str>| {
            let has_room = self.words.len() < MOST_WORDS || self.words.contains(&word);
            self.words.insert_full(if has_room { word } else { OTHER_WORDS.into() }).0 as u32
        };
        let fresh: Vec<u32> = part.words.into_iter().map(enter).collect();
        let recode = |code: &u32| code.checked_sub(part.known_words).map_or(*code, |index| fresh[index as usize]);
        self.codes.extend(part.codes.iter().map(recode));
    }

    pub fn into_values(mut self, reading: Reading, records: usize) -> Values {
        self.numbers.shrink_to_fit();
        self.codes.shrink_to_fit();
        match reading {
            Reading::Number(_) | Reading::Duration { .. } => Values::Numbers(Arc::new(self.numbers)),
            Reading::Stamp { .. } | Reading::Count { .. } => Values::Times(Arc::new(self.numbers)),
            Reading::Unread => Values::all(Values::UNREAD, records),
            Reading::Text | Reading::Unknown => {
                Values::Texts { codes: Arc::new(self.codes), words: Arc::new(self.words.into_iter().collect()) }
            }
        }
    }
}
