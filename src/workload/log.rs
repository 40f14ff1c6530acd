//! A log in memory: a vector for each column, with texts as codes into a list of words.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use super::{Error, TimeUnit};

/// Headings of a column that only numbers the periods.
const PERIODS: [&str; 15] = [
    "period", "hour", "slot", "interval", "day", "minute", "time", "stunde", "zeit", "heure", "hora", "ora", "uur",
    "periode", "periodo",
];

#[derive(Clone, Debug, Default)]
pub struct Log {
    /// All of one length. Where there is a `time`, the records are in its order.
    pub columns: Vec<Column>,
    /// The column that says when each record arrived.
    pub time: Option<usize>,
    /// Times are in seconds from this instant, which keeps their fractions exact. `None` if they have no date.
    pub epoch: Option<i64>,
    /// Whether the times were numbers with no unit, which are counted as seconds.
    pub has_plain_times: bool,
    /// If the times were numbers, how they were read.
    pub count: Option<Count>,
    /// After sampling or trimming, the number of the file's records that each one here stands for.
    pub thinning: Option<f64>,
    /// The columns that a filter has dropped records by.
    pub filtered_by: Vec<usize>,
    /// What kind of file it was, as in "combined access log".
    pub format: String,
    pub rejected: u64,
    /// So many lines were rejected that the rest give no rate and no model, and the user hasn't accepted that.
    pub is_partial: bool,
    /// The first of the rejected lines.
    pub bad_lines: Vec<BadLine>,
    /// By record: its line in the file. Only a small table has them.
    pub lines: Vec<u64>,
    pub remarks: Vec<Remark>,
}

/// Times as numbers of `unit` seconds. The log's times start from `zero`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    pub unit: f64,
    pub zero: f64,
}

impl Count {
    pub fn seconds(self, number: f64) -> f64 {
        let seconds = (number - self.zero) * self.unit;
        // A fraction of a day is seldom a whole millisecond, though the time that it stands for is.
        if self.unit == 86_400.0 { (seconds * 1e3).round() / 1e3 } else { seconds }
    }
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub values: Values,
    /// If its numbers are durations, and the file says in what.
    pub unit: Option<TimeUnit>,
    /// Whether its numbers are percentages, if the file says. Cells such as `45%` have been made shares.
    pub is_percent: Option<bool>,
    /// The file's format has the duration of the whole request here, under whatever name.
    pub is_request_time: bool,
}

/// A missing number or time is NaN.
#[derive(Clone, Debug)]
pub enum Values {
    Numbers(Arc<Vec<f64>>),
    Times(Arc<Vec<f64>>),
    Texts { codes: Arc<Vec<u32>>, words: Arc<Vec<Box<str>>> },
}

#[derive(Clone, Debug, PartialEq, Serialize, thiserror::Error)]
#[error("Line {line}: {reason}")]
pub struct BadLine {
    pub line: u64,
    pub reason: String,
    pub text: String,
}

/// Something that the user should know before trusting the numbers.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Remark {
    pub code: &'static str,
    pub message: String,
}

impl Remark {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }
}

impl Values {
    pub const UNREAD: &str = "(not read)";

    /// The same text in each record. Zeros that are never written take no memory.
    pub(super) fn all(word: &str, records: usize) -> Self {
        Self::Texts { codes: Arc::new(vec![0; records]), words: Arc::new(vec![word.into()]) }
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Numbers(_) => "number",
            Self::Times(_) => "time",
            Self::Texts { .. } => "text",
        }
    }

    fn picked(&self, rows: &[u32]) -> Self {
        fn pick<T: Copy + Send + Sync>(values: &[T], rows: &[u32]) -> Arc<Vec<T>> {
            Arc::new(rows.par_iter().map(|row| values[*row as usize]).collect())
        }
        match self {
            Self::Numbers(values) => Self::Numbers(pick(values, rows)),
            Self::Times(values) => Self::Times(pick(values, rows)),
            Self::Texts { words, .. } if words.len() == 1 => Self::all(&words[0], rows.len()),
            Self::Texts { codes, words } => Self::Texts { codes: pick(codes, rows), words: Arc::clone(words) },
        }
    }
}

impl Column {
    pub(super) fn new(name: String, values: Values) -> Self {
        Self { name, values, unit: None, is_percent: None, is_request_time: false }
    }

    pub fn numbers(&self) -> Option<&[f64]> {
        if let Values::Numbers(values) = &self.values { Some(values) } else { None }
    }

    pub fn is_duration(&self) -> bool {
        self.numbers().is_some() && self.unit.is_some()
    }

    /// The factor from its rates to those in a model's `time_unit`. `None` if its heading names no unit.
    pub fn rate_factor(&self, time_unit: &str) -> Result<Option<f64>, Error> {
        let Some((own, _)) = TimeUnit::of_rate(&self.name) else { return Ok(None) };
        Ok(Some(TimeUnit::of_model(time_unit)?.seconds / own.seconds))
    }

    /// The least, the mean and the greatest of its numbers, if it has any.
    pub fn extent(&self) -> Option<[f64; 3]> {
        let known = self.numbers()?.iter().filter(|value| !value.is_nan());
        let start = (f64::INFINITY, 0.0, f64::NEG_INFINITY, 0.0);
        let (min, sum, max, count) =
            known.fold(start, |(min, sum, max, count), x| (min.min(*x), sum + x, max.max(*x), count + 1.0));
        (count > 0.0).then_some([min, sum / count, max])
    }

    /// How many of its texts differ, if it has texts that were read.
    pub fn distinct(&self) -> Option<usize> {
        let Values::Texts { codes, words } = &self.values else { return None };
        if matches!(&words[..], [only] if &**only == Values::UNREAD) {
            return None;
        }
        let mut is_used = vec![false; words.len()];
        codes.iter().for_each(|code| is_used[*code as usize] = true);
        Some(is_used.into_iter().filter(|is_used| *is_used).count())
    }

    /// Whether its numbers are amounts, and not labels such as a status code.
    pub fn is_quantity(&self) -> bool {
        self.numbers().is_some() && !super::read::names_label(&self.name)
    }
}

impl Log {
    pub fn records(&self) -> usize {
        self.columns.first().map_or(0, |column| match &column.values {
            Values::Numbers(values) | Values::Times(values) => values.len(),
            Values::Texts { codes, .. } => codes.len(),
        })
    }

    /// In order, and none missing.
    pub fn times(&self) -> Option<&[f64]> {
        if let Values::Times(times) = &self.columns[self.time?].values { Some(times) } else { None }
    }

    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let found = find_column(name, &self.columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>());
        found.or_else(|why| self.columns.iter().position(|it| it.is_request_time && name == "request_time").ok_or(why))
    }

    /// Of the columns that pass a test.
    pub fn names(&self, is_wanted: impl Fn(&Column) -> bool) -> Vec<String> {
        self.columns.iter().filter(|column| is_wanted(column)).map(|column| column.name.clone()).collect()
    }

    /// An error says how much of the file is missing.
    pub fn check_whole(&self) -> Result<(), Error> {
        let Some(first) = self.bad_lines.first().filter(|_| self.is_partial) else { return Ok(()) };
        Err(Error::Partial { rejected: self.rejected, format: self.format.clone(), first: first.clone() })
    }

    pub fn arrival_times(&self) -> Result<&[f64], Error> {
        let is_named = |column: &Column| ["time", "date"].iter().any(|word| column.name.to_lowercase().contains(word));
        let is_candidate = |column: &Column| is_named(column) || !matches!(column.values, Values::Texts { .. });
        let times = self.times().ok_or_else(|| Error::NoArrivalTimes { candidates: self.names(is_candidate) })?;
        self.check_whole().map(|()| times)
    }

    /// Of the durations, the first of those whose headings are most like a service's.
    pub fn likely_service(&self) -> Option<&Column> {
        let durations = self.columns.iter().filter(|column| column.is_duration());
        durations.rev().max_by_key(|column| (column.is_request_time, super::read::likeness_to_service(&column.name)))
    }

    /// A column that must hold numbers.
    pub fn numbers(&self, name: &str) -> Result<(&Column, &[f64]), Error> {
        let column = &self.columns[self.find(name)?];
        let (kind, numeric) = (column.values.kind(), || self.names(|column| column.numbers().is_some()));
        Ok((column, column.numbers().ok_or_else(|| Error::NotNumeric { name: name.into(), kind, numeric: numeric() })?))
    }

    /// In a table with a record for each period: whether a column only says which period that is.
    pub fn numbers_periods(&self, index: usize) -> bool {
        let (name, values) =
            (self.columns[index].name.to_lowercase(), self.columns[index].numbers().unwrap_or_default());
        let is_named = name.split(|c: char| !c.is_alphabetic()).any(|word| PERIODS.contains(&word))
            && TimeUnit::of_rate(&name).is_none();
        let counts_up = values.len() > 2 && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        index == 0 && counts_up || is_named && (index == 0 || PERIODS.contains(&name.as_str()))
    }

    /// Leaves just these records, in this order. One column is copied at a time, to spare memory.
    pub(super) fn keep(&mut self, rows: &[u32]) {
        self.lines = rows.iter().map_while(|row| self.lines.get(*row as usize).copied()).collect();
        for column in &mut self.columns {
            column.values = column.values.picked(rows);
        }
    }

    /// Puts the records in the order of their times, ties as they were. Gives how many came before their turn.
    pub(super) fn sort_by_time(&mut self) -> usize {
        let Some(times) = self.times() else { return 0 };
        let early = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
        if early > 0 {
            let mut rows: Vec<u32> = (0..times.len() as u32).collect();
            rows.par_sort_by(|a, b| times[*a as usize].total_cmp(&times[*b as usize]));
            self.keep(&rows);
        }
        early
    }

    /// A time as a date and clock in UTC, or else in seconds.
    pub fn time_text(&self, time: f64) -> String {
        let millis = self.epoch.filter(|_| time.is_finite()).map(|epoch| (epoch as f64 + time) * 1e3);
        match millis.and_then(|millis| jiff::Timestamp::from_millisecond(millis.round() as i64).ok()) {
            Some(instant) => instant.strftime("%Y-%m-%d %H:%M:%S%.f").to_string(),
            None => crate::model::text::rounded(time, 12),
        }
    }
}

/// By its name; or else in any letter case, without its unit in brackets, or by its position from 1.
pub fn find_column(wanted: &str, names: &[&str]) -> Result<usize, Error> {
    let plain = |name: &str| name.trim().to_lowercase();
    let stem = |name: &str| plain(name.split(['(', '[']).next().unwrap_or(name));
    let only = |is_match: &dyn Fn(&str) -> bool| {
        let mut matches = (0..names.len()).filter(|index| is_match(names[*index]));
        matches.next().filter(|_| matches.next().is_none())
    };
    only(&|name| name == wanted)
        .or_else(|| only(&|name| plain(name) == plain(wanted)))
        .or_else(|| only(&|name| stem(name) == plain(wanted)))
        .or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < names.len()))
        .ok_or_else(|| Error::NoColumn { name: wanted.into(), known: names.iter().map(|n| n.to_string()).collect() })
}
