//! Reading a log: its format is detected from the first block, and then the blocks are read on all cores.

mod batch;
mod blocks;
mod cells;
mod cycle;
mod date_parts;
mod duration;
mod error;
mod field;
mod formats;
mod heading;
mod jwat;
mod layout;
mod number;
mod shape;
mod stamp;
mod syntax;
mod table;
mod words;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use batch::{BAD_LINES_KEPT, Batch, MOST_WORDS, OTHER_WORDS, Store};
use blocks::Blocks;
pub use blocks::Source;
pub use cells::Table;
use cycle::Cycle;
pub use duration::parse as parse_duration;
use error::LineError;
pub use error::ReadError;
use field::{Field, Reading};
pub use heading::{has_hours, likeness_to_service, names_completion, names_label, split_words};
use layout::Layout;
pub use number::{Decimal, Evidence, is_missing, parse as parse_number};
use rayon::prelude::*;
pub use stamp::{DateOrder, Stamp};

use super::measurements::MOST_ROWS;
use super::{BadLine, Column, Log, Remark, TimeUnit};
use crate::decode;
use crate::model::text::quote;
use crate::platform::is_cancelled;

const MOST_RECORDS: usize = 500_000_000;
/// In a hundred lines. One is always allowed, as a log may end in the middle of one, or in a total.
const MOST_REJECTED: u64 = 3;

/// What can't be detected, or overrides what was.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// A regular expression, whose named groups are the columns.
    pub pattern: Option<String>,
    pub jwat_format: Option<PathBuf>,
    pub separator: Option<u8>,
    pub decimal: Option<Decimal>,
    pub dates: Option<DateOrder>,
    /// For times that give no offset, as in `Europe/Paris`. By default they are in UTC.
    pub zone: Option<String>,
    /// The column of arrival times, and its unit if it holds numbers.
    pub time: Option<String>,
    pub time_unit: Option<TimeUnit>,
    /// Gives a rate and a model, however many lines are rejected.
    pub accepts_bad_lines: bool,
    /// For a table of rates: a cell that is empty, negative or no number makes a bad line.
    pub needs_every_cell: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Dates(DateOrder),
    Decimal(Decimal),
    Separator(u8),
    TimeUnit(TimeUnit),
    AcceptBadLines,
}

/// A file whose format is known.
pub struct Reader {
    blocks: Blocks,
    layout: Layout,
    /// The records so far.
    total: Batch,
}

impl Reader {
    /// Reads the first block only.
    pub fn open(source: &Source, options: &Options) -> Result<Self, ReadError> {
        let mut blocks = Blocks::open(source)?;
        let head = blocks.next()?.unwrap_or_default();
        let head = decode::text(&head);
        let layout = Layout::detect(source, &head, options)?;
        let mut total = Batch { stores: vec![Store::default(); layout.fields.list.len()], ..Batch::default() };
        let first = layout.read_block(&head, layout.skipped_lines, &total.stores);
        join(&mut total, vec![first]);
        Ok(Self { blocks, layout, total })
    }

    /// Leaves the columns of text unread, if there are others. Telling their words apart is half of all the work.
    pub fn skip_texts(&mut self) {
        let fields = &mut self.layout.fields.list;
        if fields.iter().any(|field| field.reading != Reading::Text) {
            let texts =
                fields.iter_mut().zip(&mut self.total.stores).filter(|(field, _)| field.reading == Reading::Text);
            texts.for_each(|(field, store)| (field.reading, *store) = (Reading::Unread, Store::default()));
        }
    }

    /// The records of the first block.
    pub fn preview(&self) -> Log {
        let Batch { stores, bad_lines, .. } = &self.total;
        finish(
            &self.layout,
            Batch { stores: stores.clone(), bad_lines: bad_lines.clone(), record_lines: Vec::new(), ..self.total },
        )
    }

    /// Reads the rest. `progress` is told the share that is done.
    pub fn read(self, cancel: &AtomicBool, progress: impl Fn(f32)) -> Result<Log, ReadError> {
        let Self { mut blocks, layout, mut total } = self;
        let at_once = 4 * rayon::current_num_threads();
        let mut pending: Vec<Vec<u8>> = Vec::new();
        loop {
            if is_cancelled(cancel) {
                return Err(ReadError::Cancelled);
            }
            let read_block = |block: Vec<u8>| layout.read_block(&decode::text(&block), 0, &total.stores);
            let (next, batches): (Result<Vec<_>, ReadError>, Vec<Batch>) = rayon::join(
                || std::iter::from_fn(|| blocks.next().transpose()).take(at_once).collect(),
                || pending.into_par_iter().map(read_block).collect(),
            );
            join(&mut total, batches);
            if let Some(line) = total.new_header {
                return Err(ReadError::NewHeader(line));
            } else if total.records() > MOST_RECORDS {
                return Err(ReadError::TooManyRecords);
            }
            pending = next?;
            if pending.is_empty() {
                break;
            }
            progress(blocks.progress());
        }
        let log = finish(&layout, total);
        match log.bad_lines.first() {
            _ if log.records() > 0 => Ok(log),
            Some(first) => Err(ReadError::AllRejected { format: log.format, first: first.clone() }),
            None => Err(ReadError::NoRecords),
        }
    }
}

/// A small table of rates, which must need no options.
pub fn read_rates(path: &std::path::Path) -> Result<Log, ReadError> {
    read_table(path, &Options { needs_every_cell: true, ..Options::default() })
}

/// A table about which nothing can be asked.
pub fn read_table(path: &std::path::Path, options: &Options) -> Result<Log, ReadError> {
    match Reader::open(&Source::File(path.to_owned()), options) {
        Err(question @ ReadError::Question { .. }) => Err(ReadError::AmbiguousRates(Box::new(question))),
        reader => reader?.read(&AtomicBool::new(false), |_| ()),
    }
}

fn join(total: &mut Batch, batches: Vec<Batch>) {
    let mut parts: Vec<Vec<Store>> = vec![Vec::new(); total.stores.len()];
    for batch in batches {
        let room = BAD_LINES_KEPT - total.bad_lines.len();
        let renumber = |bad: BadLine| BadLine { line: total.lines + bad.line, ..bad };
        total.bad_lines.extend(batch.bad_lines.into_iter().take(room).map(renumber));
        let room = MOST_ROWS - total.record_lines.len();
        total.record_lines.extend(batch.record_lines.iter().take(room).map(|line| total.lines + line));
        total.new_header = total.new_header.or(batch.new_header.map(|line| total.lines + line));
        total.lines += batch.lines;
        total.comments += batch.comments;
        total.rejected += batch.rejected;
        parts.iter_mut().zip(batch.stores).for_each(|(parts, store)| parts.push(store));
    }
    let columns = total.stores.par_iter_mut().zip(parts);
    columns.for_each(|(store, parts)| parts.into_iter().for_each(|part| store.append(part)));
}

fn finish(layout: &Layout, mut total: Batch) -> Log {
    let fields = &layout.fields;
    let mut remarks = fields.remarks.clone();
    if let Some((time, zone)) = fields.time.zip(fields.zone.as_ref()).filter(|_| fields.has_dates) {
        cycle::pass_repeated_hours(&mut total.stores[time].numbers, zone, fields.origin);
    }
    let shift = fields.time.zip(fields.cycle).map_or(0, |(time, cycle)| cycle.pass(&mut total.stores[time].numbers));
    if total.comments > 0 {
        remarks
            .push(Remark::new("comments", format!("Lines that are no records, such as comments: {}.", total.comments)));
    }
    let (mut columns, records) = (Vec::new(), total.records());
    for (field, store) in fields.list.iter().zip(total.stores) {
        if store.is_full() {
            let name = quote(&field.name);
            let message =
                format!("{name} has over {MOST_WORDS} different texts. The later ones are all \"{OTHER_WORDS}\".");
            remarks.push(Remark::new("many-texts", message));
        }
        let Field { name, unit, is_percent, is_request_time, reading, .. } = field.clone();
        columns.push(Column { name, values: store.into_values(reading, records), unit, is_percent, is_request_time });
    }
    let mut log = Log {
        columns,
        time: fields.time,
        epoch: fields.has_dates.then_some(fields.origin + shift),
        has_plain_times: fields.has_plain_times,
        count: fields.time.and_then(|time| match fields.list[time].reading {
            field::Reading::Count { count, .. } => Some(count),
            _ => None,
        }),
        format: layout.format.clone(),
        rejected: total.rejected,
        is_partial: !fields.options.accepts_bad_lines
            && total.rejected > (MOST_REJECTED * (records as u64 + total.rejected) / 100).max(1),
        bad_lines: total.bad_lines,
        lines: if total.record_lines.len() == records { total.record_lines } else { Vec::new() },
        remarks,
        ..Log::default()
    };
    let early = log.sort_by_time();
    if early > 0 {
        let mut message = format!("The records were put in order of time. Lines earlier than the one before: {early}.");
        if fields.cycle == Some(Cycle::Day) {
            message += " With no dates, days over 12 hours apart are taken for one, and the rate is then too high.";
        }
        log.remarks.push(Remark::new("out-of-order", message));
    }
    log
}
