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

/// Whether a column that looks like times of day holds durations, as `00:04:12` does under `Talk time`.
fn is_span(field: &Field, rows: &[Cells]) -> bool {
    const SPANS: [&str; 13] = [
        "duration", "elapsed", "length", "taken", "wait", "waiting", "delay", "latency", "response", "service",
        "handle", "talk", "hold",
    ];
    const INSTANTS: [&str; 8] = ["start", "started", "begin", "begins", "end", "ended", "ends", "at"];
    let name = field.name.to_lowercase();
    let has = |known: &[&str]| name.split(|c: char| !c.is_alphabetic()).any(|word| known.contains(&word));
    has(&SPANS) && !has(&INSTANTS) && Fields::first_stamp(field, rows).is_some_and(|s| s.date.is_none())
}

/// The first of a column's, if it has numbers.
fn numbers(field: &Field, rows: &[Cells]) -> Vec<f64> {
    let Reading::Number(decimal) = field.reading else { return Vec::new() };
    cells(rows, field.cell).take(CELLS_TRIED).filter_map(|cell| number::parse(cell, decimal)).collect()
}

/// The unit in which a number is a likely time since 1970.
fn epoch_unit(value: f64) -> Option<TimeUnit> {
    TimeUnit::ALL.into_iter().take(4).find(|unit| EPOCHS.contains(&(value * unit.seconds)))
}

/// Whether numbers look like times since 1970, within about a year of each other.
fn are_instants(values: &[f64]) -> bool {
    let is_close = |value: &f64| epoch_unit(*value).is_some() && (value / values[0] - 1.0).abs() < 0.02;
    !values.is_empty() && values.iter().all(is_close)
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
        fields.choose_time(rows, options)?;
        Ok(fields)
    }

    fn first_stamp(field: &Field, rows: &[Cells]) -> Option<Stamp> {
        let Reading::Stamp { order, .. } = field.reading else { return None };
        cells(rows, field.cell).find_map(|cell| Stamp::parse(cell, order))
    }

    /// Joins the column that is `wanted`, or else the first, to its other half. Gives the result if it is that column.
    fn join_date_and_clock(&mut self, rows: &[Cells], wanted: Option<usize>) -> Option<usize> {
        let stamps: Vec<Option<Stamp>> = self.list.iter().map(|field| Self::first_stamp(field, rows)).collect();
        let columns = |is_kind: fn(Stamp) -> bool| -> Vec<usize> {
            let is_instant = |index: &usize| wanted == Some(*index) || !is_span(&self.list[*index], rows);
            (0..stamps.len()).filter(|index| stamps[*index].is_some_and(is_kind)).filter(is_instant).collect()
        };
        let (dates, clocks) = (columns(|stamp| stamp.clock.is_none()), columns(|stamp| stamp.date.is_none()));
        let rank = |columns: &[usize]| columns.iter().position(|index| wanted == Some(*index));
        // As many dates as times of day go together in their order, like those of a start and an end.
        let pair = rank(&dates).or(rank(&clocks)).unwrap_or(0);
        let pair = (dates.len() == clocks.len()).then_some(pair);
        let likeliest = (0..dates.len()).rev().max_by_key(|rank| timeliness(&self.list[dates[*rank]].name));
        let date = *dates.get(pair.or(rank(&dates)).or(likeliest)?)?;
        let clock = *clocks.get(pair.or(rank(&clocks)).unwrap_or(0))?;
        let Reading::Stamp { order, .. } = self.list[date].reading else { return None };
        self.list[date].reading = Reading::Stamp { order, clock: Some(self.list[clock].cell) };
        self.list[date].name = self.list[clock].name.clone();
        self.list.remove(clock);
        [Some(date), Some(clock)].contains(&wanted).then_some(date - usize::from(clock < date))
    }

    fn find(&self, name: &str) -> Result<usize, String> {
        find_column(name, &self.list.iter().map(|field| field.name.as_str()).collect::<Vec<_>>())
    }

    /// The column that most likely says when each record arrived.
    fn guess_time(&self, rows: &[Cells]) -> Option<usize> {
        let is_whole = |index: usize| {
            let field = &self.list[index];
            matches!(field.reading, Reading::Stamp { clock: Some(_), .. })
                || Self::first_stamp(field, rows).is_some_and(|stamp| stamp.date.is_some() && stamp.clock.is_some())
        };
        let merit = |index: &usize| {
            let timeliness = timeliness(&self.list[*index].name);
            (timeliness > 0, is_whole(*index), timeliness)
        };
        let is_stamp = |field: &Field| matches!(field.reading, Reading::Stamp { .. }) && !is_span(field, rows);
        let stamped = (0..self.list.len()).rev().filter(|index| is_stamp(&self.list[*index])).max_by_key(merit);
        let since_1970 = |field: &Field| timeliness(&field.name) > 0 && are_instants(&numbers(field, rows));
        let is_counted = |field: &Field| {
            let values = numbers(field, rows);
            let falls = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
            let is_rising = values.len() > 2 && 5 * falls < values.len() && values.first() < values.last();
            !values.is_empty() && timeliness(&field.name) + u8::from(is_rising) + u8::from(are_instants(&values)) >= 2
        };
        match stamped {
            Some(index) if is_whole(index) => stamped,
            Some(_) => self.list.iter().position(since_1970).or(stamped),
            None => self.list.iter().position(is_counted),
        }
    }

    fn choose_time(&mut self, rows: &[Cells], options: &Options) -> Result<(), ReadError> {
        // A position counts the columns as they are shown, after joining.
        let name = options.time.as_ref().filter(|name| name.parse::<usize>().is_err());
        let joined = self.join_date_and_clock(rows, name.and_then(|name| self.find(name).ok()));
        self.time = match &options.time {
            Some(name) => Some(joined.map_or_else(|| self.find(name), Ok)?),
            None => self.guess_time(rows),
        };
        let Some(field) = self.time.map(|time| &mut self.list[time]) else { return Ok(()) };
        let name = quote(&field.name);
        if let (Reading::Number(decimal), Some(&first)) = (field.reading, numbers(field, rows).first()) {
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
