//! What each column holds, judged from the file's first records.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::cycle::Cycle;
use super::number::{self, Decimal, Evidence};
use super::stamp::{DateOrder, Stamp};
use super::syntax::Cells;
use super::{Answer, Options, ReadError};
use crate::model::text::quote;
use crate::workload::log::find_column;
use crate::workload::{Remark, TimeUnit};

/// The seconds since 1970 that are taken for dates: 1990 to 2100.
const EPOCHS: std::ops::Range<f64> = 6.3e8..4.1e9;
/// A spreadsheet's days since 1900 for the same years, and its day for 1970.
const SERIAL_DAYS: std::ops::Range<f64> = 32_874.0..73_051.0;
const SERIAL_DAY_OF_1970: f64 = 25_569.0;
/// The cells that a column's kind is judged by.
const CELLS_TRIED: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Missing,
    Number,
    Stamp,
    Text,
}

pub fn shape(cell: &str) -> Shape {
    if number::is_missing(cell) {
        Shape::Missing
    } else if cell.len() >= 14 && Stamp::parse(cell, DateOrder::DayFirst).is_some() {
        // Even if it is all digits.
        Shape::Stamp
    } else if [Decimal::Point, Decimal::Comma].into_iter().any(|decimal| number::parse(cell, decimal).is_some()) {
        Shape::Number
    } else if DateOrder::ALL.into_iter().any(|o| Stamp::parse(cell, o).is_some()) {
        Shape::Stamp
    } else {
        Shape::Text
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub cell: usize,
    pub unit: Option<TimeUnit>,
    pub is_percent: Option<bool>,
    pub reading: Reading,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// Until `infer` has looked at the cells.
    Unknown,
    Number(Decimal),
    /// `clock` is the cell with the time of day, if that has one of its own.
    Stamp {
        order: DateOrder,
        clock: Option<usize>,
    },
    /// A time as a number of `unit` seconds. The log's times start from `zero`.
    Count {
        decimal: Decimal,
        unit: f64,
        zero: f64,
    },
    Text,
    /// Text that nobody has asked for.
    Unread,
}

/// The columns of a file, and how its times are counted.
#[derive(Clone, Debug, Default)]
pub struct Fields {
    pub list: Vec<Field>,
    pub time: Option<usize>,
    /// The instant that times are counted from.
    pub origin: i64,
    pub has_dates: bool,
    pub cycle: Option<Cycle>,
    pub zone: Option<TimeZone>,
    pub remarks: Vec<Remark>,
}

fn cells<'a>(rows: &'a [Cells], cell: usize) -> impl Iterator<Item = &'a str> + Clone {
    rows.iter().filter_map(move |row| row.get(cell)).map(|cell| &**cell).filter(|cell| !number::is_missing(cell))
}

fn usual_shape(rows: &[Cells], cell: usize) -> Shape {
    let shapes: Vec<Shape> = cells(rows, cell).step_by(1 + rows.len() / CELLS_TRIED).map(shape).collect();
    let is_usual = |wanted: &Shape| 2 * shapes.iter().filter(|shape| *shape == wanted).count() > shapes.len();
    [Shape::Number, Shape::Stamp].into_iter().find(is_usual).unwrap_or(Shape::Text)
}

fn date_order(field: &Field, rows: &[Cells], options: &Options) -> Result<DateOrder, ReadError> {
    let mut doubtful: Vec<&str> = cells(rows, field.cell).filter(|cell| is_all_figures(cell)).collect();
    doubtful.dedup();
    let (Some(first), None) = (doubtful.first(), options.dates) else {
        return Ok(options.dates.unwrap_or(DateOrder::DayFirst));
    };
    let reading = |order: DateOrder| {
        let dates: Vec<Date> = doubtful.iter().filter_map(|cell| Stamp::parse(cell, order)?.date).collect();
        let years = dates.iter().max().zip(dates.iter().min()).map_or(0, |(last, first)| last.year() - first.year());
        (order, dates.len(), years)
    };
    let mut likely = DateOrder::ALL.map(reading).to_vec();
    let most = likely.iter().map(|(_, dates, _)| *dates).max();
    likely.retain(|(_, dates, _)| Some(*dates) == most);
    // Days that are taken for years spread a log over many.
    let fewest = likely.iter().map(|(.., years)| *years).min();
    likely.retain(|(.., years)| Some(*years) == fewest);
    match likely[..] {
        [(order, dates, _), ..] if likely.len() == 1 || dates == 0 => Ok(order),
        // Even 03/03/2024 is in doubt, since the days after it are.
        _ => Err(ReadError::ask(
            format!("What does the date {} in {} begin with?", quote(first), quote(&field.name)),
            likely.into_iter().map(|(order, ..)| Answer::Dates(order)),
        )),
    }
}

/// Whether a date begins with two small numbers, between slashes or dashes.
fn is_all_figures(cell: &str) -> bool {
    let mut parts = cell.trim_start_matches(|c: char| !c.is_ascii_digit()).split(['/', '-']);
    (0..2).all(|_| parts.next().is_some_and(|part| part.len() <= 2 && part.parse::<u8>().is_ok()))
}

/// How surely a heading names the instant of a record, rather than a duration: 2 for surely, 1 for perhaps.
fn timeliness(name: &str) -> u8 {
    let name = name.to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| word.parse::<TimeUnit>().is_err());
    match words.collect::<String>().as_str() {
        "timestamp" | "ts" | "epoch" | "unixtime" | "datetime" | "date" | "createdat" => 2,
        "time" | "t" | "arrival" | "arrivals" | "arrivaltime" | "start" | "starttime" | "msec" | "when" => 1,
        _ => 0,
    }
}

impl Fields {
    /// `prefers_commas` is for a file whose separator hints that its decimal sign is a comma.
    pub fn infer(
        mut list: Vec<Field>,
        rows: &[Cells],
        prefers_commas: bool,
        options: &Options,
    ) -> Result<Self, ReadError> {
        for field in list.iter_mut().filter(|field| field.reading == Reading::Unknown) {
            field.reading = match usual_shape(rows, field.cell) {
                Shape::Number => Reading::Number(Decimal::Point),
                Shape::Stamp => Reading::Stamp { order: DateOrder::DayFirst, clock: None },
                _ => Reading::Text,
            };
        }
        let numeric = list.iter().filter(|field| matches!(field.reading, Reading::Number(_)));
        let in_file = Evidence::of(numeric.flat_map(|field| cells(rows, field.cell).take(CELLS_TRIED))).verdict();
        for field in &mut list {
            field.reading = match field.reading {
                Reading::Number(_) => {
                    let has_signs = cells(rows, field.cell).any(|cell| cell.ends_with('%'));
                    field.is_percent = if has_signs { Some(false) } else { field.is_percent };
                    let evidence = Evidence::of(cells(rows, field.cell));
                    let doubtful = evidence.doubtful.filter(|cell| prefers_commas || cell.contains(','));
                    match (options.decimal.or(evidence.verdict()).or(in_file), doubtful) {
                        (None, Some(cell)) => {
                            let text = format!(
                                "Is {} in {} over a thousand, or a decimal fraction?",
                                quote(cell),
                                quote(&field.name)
                            );
                            return Err(ReadError::ask(text, [Decimal::Point, Decimal::Comma].map(Answer::Decimal)));
                        }
                        (decimal, _) => Reading::Number(decimal.unwrap_or(Decimal::Point)),
                    }
                }
                Reading::Stamp { .. } => Reading::Stamp { order: date_order(field, rows, options)?, clock: None },
                other => other,
            };
        }
        let zone = options.zone.as_deref().map(|name| {
            TimeZone::get(name)
                .map_err(|_| format!("There is no time zone {}. Name one like Europe/Paris.", quote(name)))
        });
        let mut fields = Self { list, zone: zone.transpose()?, ..Self::default() };
        fields.join_date_and_clock(rows);
        fields.choose_time(rows, options)?;
        Ok(fields)
    }

    fn first_stamp(field: &Field, rows: &[Cells]) -> Option<Stamp> {
        let Reading::Stamp { order, .. } = field.reading else { return None };
        cells(rows, field.cell).find_map(|cell| Stamp::parse(cell, order))
    }

    fn join_date_and_clock(&mut self, rows: &[Cells]) {
        let stamps: Vec<Option<Stamp>> = self.list.iter().map(|field| Self::first_stamp(field, rows)).collect();
        let date = stamps.iter().position(|stamp| stamp.is_some_and(|stamp| stamp.clock.is_none()));
        let clock = stamps.iter().position(|stamp| stamp.is_some_and(|stamp| stamp.date.is_none()));
        if let (Some(date), Some(clock)) = (date, clock)
            && let Reading::Stamp { order, .. } = self.list[date].reading
        {
            self.list[date].reading = Reading::Stamp { order, clock: Some(self.list[clock].cell) };
            self.list[date].name = self.list[clock].name.clone();
            self.list.remove(clock);
        }
    }

    fn choose_time(&mut self, rows: &[Cells], options: &Options) -> Result<(), ReadError> {
        let numbers = |field: &Field| -> Vec<f64> {
            let Reading::Number(decimal) = field.reading else { return Vec::new() };
            cells(rows, field.cell).take(CELLS_TRIED).filter_map(|cell| number::parse(cell, decimal)).collect()
        };
        let epoch_unit = |value: f64| TimeUnit::ALL.into_iter().take(4).find(|u| EPOCHS.contains(&(value * u.seconds)));
        let is_counted_time = |field: &Field| {
            let values = numbers(field);
            let falls = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
            let is_rising = values.len() > 2 && 5 * falls < values.len() && values.first() < values.last();
            let is_epoch = !values.is_empty() && values.iter().all(|value| epoch_unit(*value).is_some());
            let is_close = is_epoch && values.iter().all(|value| (value / values[0] - 1.0).abs() < 0.02);
            !values.is_empty() && timeliness(&field.name) + u8::from(is_rising) + u8::from(is_close) >= 2
        };
        let stamped = (0..self.list.len()).filter(|index| matches!(self.list[*index].reading, Reading::Stamp { .. }));
        self.time = match &options.time {
            Some(name) => Some(find_column(name, &self.list.iter().map(|f| f.name.as_str()).collect::<Vec<_>>())?),
            None => stamped
                .rev()
                .max_by_key(|index| timeliness(&self.list[*index].name))
                .or_else(|| self.list.iter().position(is_counted_time)),
        };
        let Some(field) = self.time.map(|time| &mut self.list[time]) else { return Ok(()) };
        let name = quote(&field.name);
        if let (Reading::Number(decimal), Some(&first)) = (field.reading, numbers(field).first()) {
            let stated = options.time_unit.or(field.unit).or(epoch_unit(first));
            if stated.is_none() && SERIAL_DAYS.contains(&first) {
                let text =
                    format!("Is {first} in {name} a spreadsheet's date, which counts days, or a time in seconds?");
                return Err(ReadError::ask(text, [TimeUnit::DAY, TimeUnit::SECOND].map(Answer::TimeUnit)));
            }
            if stated.is_none() {
                self.remarks.push(Remark::new("unit-assumed", format!("The times in {name} are taken as seconds.")));
            }
            let unit = stated.unwrap_or(TimeUnit::SECOND).seconds;
            let start =
                if unit == TimeUnit::DAY.seconds && SERIAL_DAYS.contains(&first) { SERIAL_DAY_OF_1970 } else { 0.0 };
            self.has_dates = EPOCHS.contains(&((first - start) * unit));
            self.origin = if self.has_dates { ((first - start) * unit / 86_400.0) as i64 * 86_400 } else { 0 };
            field.reading = Reading::Count { decimal, unit, zero: start + (self.origin as f64 / unit).round() };
        } else {
            let stamp = Self::first_stamp(field, rows);
            let stamp = stamp.ok_or_else(|| format!("The column {name} holds no times. Choose another."))?;
            self.has_dates = stamp.date.is_some();
            self.origin = stamp.instant(None).map_or(0, |(seconds, _)| seconds.div_euclid(86_400) * 86_400);
            let cell = cells(rows, field.cell).next().unwrap_or_default();
            self.cycle = Cycle::of(stamp, cell, self.zone.as_ref(), self.origin);
            self.remarks.extend(self.cycle.and_then(|cycle| cycle.remark(&name)));
        }
        Ok(())
    }
}
