//! What each column holds, judged from the file's first records.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;

use super::cycle::Cycle;
use super::heading::{self, timeliness};
use super::number::{self, Decimal, Evidence};
use super::shape::{EPOCHS, Shape, epoch_unit, shape};
use super::stamp::{DateOrder, Stamp};
use super::syntax::{Cells, Syntax};
use super::{Answer, Options, ReadError, duration};
use crate::model::text::quote;
use crate::workload::log::find_column;
use crate::workload::{Error, Remark, TimeUnit};

/// A spreadsheet's days since 1900 for the same years, and its day for 1970.
const SERIAL_DAYS: std::ops::Range<f64> = 32_874.0..73_051.0;
const SERIAL_DAY_OF_1970: f64 = 25_569.0;
/// The cells that a column's kind is judged by.
const CELLS_TRIED: usize = 1_000;
/// Fewer values than this may be in order, or out of it, by chance.
const FEWEST_FOR_ORDER: usize = 10;

#[derive(Clone, Debug, Default)]
pub struct Field {
    pub name: String,
    pub cell: usize,
    pub unit: Option<TimeUnit>,
    pub is_percent: Option<bool>,
    pub reading: Reading,
    pub is_request_time: bool,
    /// It holds durations, so -1 says that there was none.
    pub is_never_negative: bool,
}

impl Field {
    pub fn new(cell: usize, name: &str, reading: Reading) -> Self {
        let is_percent = ["%", "percent", "pct"].iter().any(|mark| name.to_lowercase().contains(mark)).then_some(true);
        Self { name: name.to_owned(), cell, unit: TimeUnit::of_heading(name), is_percent, reading, ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reading {
    /// Until `infer` has looked at the cells.
    #[default]
    Unknown,
    Number(Decimal),
    /// Such as `0:04:12` or `12ms`, as a number of the field's unit. `has_hours` makes `4:12` hours and minutes.
    Duration {
        decimal: Decimal,
        has_hours: bool,
    },
    /// `clock` is the cell with the time of day, if that has one of its own.
    Stamp {
        order: DateOrder,
        clock: Option<usize>,
    },
    /// A time as a number.
    Count {
        decimal: Decimal,
        count: crate::workload::log::Count,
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
    pub has_plain_times: bool,
    pub cycle: Option<Cycle>,
    pub zone: Option<TimeZone>,
    pub remarks: Vec<Remark>,
    pub options: Options,
}

fn cells<'a>(rows: &'a [Cells], cell: usize) -> impl Iterator<Item = &'a str> + Clone {
    rows.iter().filter_map(move |row| row.get(cell)).map(|cell| &**cell).filter(|cell| !number::is_missing(cell))
}

fn usual_shape(rows: &[Cells], cell: usize) -> Shape {
    let tried =
        cells(rows, cell).step_by(1 + rows.len() / CELLS_TRIED).map(|cell| number::list(cell).map_or(cell, |_| "1"));
    let (shape, count) = Shape::commonest(tried.clone());
    if 2 * count > tried.count() { shape } else { Shape::Text }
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
        _ => Err(ReadError::Question {
            text: format!("What does the date {} in {} begin with?", quote(first), quote(&field.name)),
            answers: likely.into_iter().map(|(order, ..)| Answer::Dates(order)).collect(),
        }),
    }
}

/// Whether a date begins with two small numbers between slashes or dashes, or is six digits.
fn is_all_figures(cell: &str) -> bool {
    let mut parts = cell.trim_start_matches(|c: char| !c.is_ascii_digit()).split(['/', '-']);
    cell.bytes().take_while(u8::is_ascii_digit).count() == 6
        || (0..2).all(|_| parts.next().is_some_and(|part| part.len() <= 2 && part.parse::<u8>().is_ok()))
}

/// The shares of the steps between these values that go up, and down.
fn steps(values: &[f64]) -> [f64; 2] {
    let share = |count: usize| count as f64 / (values.len().max(2) - 1) as f64;
    [1.0, -1.0].map(|way| share(values.windows(2).filter(|pair| way * (pair[1] - pair[0]) > 0.0).count()))
}

/// Whether values often go up and often down, as the times of a log don't.
fn are_scattered(values: &[f64]) -> bool {
    values.len() >= FEWEST_FOR_ORDER && steps(values).iter().all(|share| *share > 0.2)
}

/// Whether values mostly go one way.
fn are_in_order(values: &[f64]) -> bool {
    let [up, down] = steps(values);
    values.len() >= FEWEST_FOR_ORDER && up.max(down) > 4.0 * up.min(down)
}

/// The first of a column's in seconds, if it has dates or times.
fn instants(field: &Field, rows: &[Cells]) -> Vec<f64> {
    let Reading::Stamp { order, .. } = field.reading else { return Vec::new() };
    let instants =
        cells(rows, field.cell).take(CELLS_TRIED).filter_map(|cell| Stamp::parse(cell, order)?.instant(None));
    instants.map(|(seconds, fraction)| seconds as f64 + fraction).collect()
}

/// A spreadsheet may write midnight after each.
fn has_only_dates(field: &Field, rows: &[Cells]) -> bool {
    let Reading::Stamp { order, clock: None } = field.reading else { return false };
    let mut stamps = cells(rows, field.cell).take(CELLS_TRIED).filter_map(|cell| Stamp::parse(cell, order));
    stamps.all(|stamp| stamp.date.is_some() && stamp.clock.is_none_or(|clock| clock == Time::MIN))
}

/// Whether a column that looks like times of day holds durations, as `00:04:12` does under `Talk time`.
fn is_span(field: &Field, rows: &[Cells]) -> bool {
    let tried = || cells(rows, field.cell).take(CELLS_TRIED);
    // As times of day, which have their hours first.
    let values: Vec<f64> = tried().filter_map(|cell| duration::with_colons(cell, !cell.contains(['.', ',']))).collect();
    let early = values.iter().filter(|value| **value < TimeUnit::HOUR.seconds).count();
    let is_late = |cell: &&str| shape(cell) == Shape::Stamp && Stamp::parse(cell, DateOrder::DayFirst).is_none();
    let late = tried().filter(is_late).count();
    if 2 * values.len() <= tried().count() {
        false
    } else if heading::names_duration(&field.name) {
        let has_seconds = tried().all(|cell| cell.matches(':').count() == 2);
        !(heading::may_name_instant(&field.name) && has_seconds && early == 0 && are_in_order(&values))
    } else {
        2 * late > values.len() || are_scattered(&values) && (2 * early > values.len() || 10 * late > values.len())
    }
}

/// Whether nothing says that a column's `5m` is minutes, and not metres.
fn may_be_metres(field: &Field, rows: &[Cells]) -> bool {
    let has_only_m = |cell: &str| cell.chars().filter(|c| c.is_alphabetic()).all(|c| c == 'm');
    let is_named = heading::names_duration(&field.name) || heading::may_name_instant(&field.name);
    !is_named && cells(rows, field.cell).all(|cell| has_only_m(cell) || shape(cell) != Shape::Duration)
}

/// The first of a column's, if it has numbers.
fn numbers(field: &Field, rows: &[Cells]) -> Vec<f64> {
    let Reading::Number(decimal) = field.reading else { return Vec::new() };
    cells(rows, field.cell).take(CELLS_TRIED).filter_map(|cell| number::parse(cell, decimal)).collect()
}

/// Whether numbers look like times since 1970, within about a year of each other.
fn are_instants(values: &[f64]) -> bool {
    let is_close = |value: &f64| epoch_unit(*value).is_some() && (value / values[0] - 1.0).abs() < 0.02;
    !values.is_empty() && values.iter().all(is_close)
}

fn first_stamp(field: &Field, rows: &[Cells]) -> Option<Stamp> {
    let Reading::Stamp { order, .. } = field.reading else { return None };
    cells(rows, field.cell).find_map(|cell| Stamp::parse(cell, order))
}

impl Fields {
    pub fn infer(mut list: Vec<Field>, rows: &[Cells], syntax: &Syntax, options: &Options) -> Result<Self, ReadError> {
        // Semicolons between the cells hint that the decimal sign is a comma.
        let prefers_commas = matches!(syntax, Syntax::Delimited { separator: b';', .. });
        for field in list.iter_mut().filter(|field| field.reading == Reading::Unknown) {
            let has_hours = heading::has_hours(&field.name, field.unit).unwrap_or(false);
            let spans = Reading::Duration { decimal: Decimal::Point, has_hours };
            let has_number = || cells(rows, field.cell).any(|cell| shape(cell) == Shape::Number);
            field.reading = match usual_shape(rows, field.cell) {
                Shape::Number => Reading::Number(Decimal::Point),
                Shape::Stamp if is_span(field, rows) => spans,
                Shape::Duration if !may_be_metres(field, rows) => spans,
                Shape::Stamp => Reading::Stamp { order: DateOrder::DayFirst, clock: None },
                _ if options.needs_every_cell && field.cell > 0 && has_number() => Reading::Number(Decimal::Point),
                _ => Reading::Text,
            };
        }
        let numeric = list.iter().filter(|field| matches!(field.reading, Reading::Number(_)));
        let in_file = Evidence::of(numeric.flat_map(|field| cells(rows, field.cell).take(CELLS_TRIED))).verdict();
        let decimal_of = |field: &Field| {
            let amounts = cells(rows, field.cell).map(|cell| cell.trim_end_matches(char::is_alphabetic).trim_end());
            let evidence = Evidence::of(amounts);
            let doubtful = evidence.doubtful.filter(|cell| prefers_commas || cell.contains(','));
            match (options.decimal.or(evidence.verdict()).or(in_file), doubtful) {
                (None, Some(cell)) => {
                    let text =
                        format!("Is {} in {} over a thousand, or a decimal fraction?", quote(cell), quote(&field.name));
                    let answers = [Decimal::Point, Decimal::Comma].map(Answer::Decimal).into();
                    Err(ReadError::Question { text, answers })
                }
                (decimal, _) => Ok(decimal.unwrap_or(Decimal::Point)),
            }
        };
        for field in &mut list {
            field.reading = match field.reading {
                Reading::Number(_) => {
                    let has_signs = cells(rows, field.cell).any(|cell| cell.ends_with('%'));
                    field.is_percent = if has_signs { Some(false) } else { field.is_percent };
                    let is_duration = field.unit.is_some()
                        || field.is_request_time
                        || heading::names_duration(&field.name)
                        || heading::may_name_instant(&field.name);
                    field.is_never_negative =
                        is_duration && numbers(field, rows).iter().all(|value| *value >= 0.0 || *value == -1.0);
                    Reading::Number(decimal_of(field)?)
                }
                Reading::Duration { has_hours, .. } => Reading::Duration { decimal: decimal_of(field)?, has_hours },
                Reading::Stamp { .. } => Reading::Stamp { order: date_order(field, rows, options)?, clock: None },
                other => other,
            };
        }
        let zone = options.zone.clone().map(|name| TimeZone::get(&name).map_err(|_| ReadError::UnknownZone(name)));
        let mut fields = Self { list, zone: zone.transpose()?, options: options.clone(), ..Self::default() };
        fields.choose_time(rows, options)?;
        fields.settle_durations(rows);
        Ok(fields)
    }

    /// Gives each column of durations a unit, and says what its cells leave open.
    fn settle_durations(&mut self, rows: &[Cells]) {
        for field in self.list.iter_mut().filter(|field| matches!(field.reading, Reading::Duration { .. })) {
            let (name, all) = (quote(&field.name), cells(rows, field.cell));
            let with_colons = |colons: usize| all.clone().find(|cell| cell.matches(':').count() == colons);
            let is_stated = with_colons(2).is_some() || heading::has_hours(&field.name, field.unit).is_some();
            if let Some(cell) = with_colons(1).filter(|_| !is_stated) {
                let message = format!(
                    "In {name}, {cell} is taken as minutes and seconds. For hours and minutes, add (h:mm) to the heading."
                );
                self.remarks.push(Remark::new("unit-assumed", message));
            }
            if field.unit.is_none() {
                field.unit = Some(TimeUnit::SECOND);
                self.remarks.push(Remark::new("durations", format!("The durations in {name} are shown in seconds.")));
            }
        }
    }

    /// Whether a column holds people's dates of birth. With their times of day, the births may be the arrivals.
    fn is_birthday(&self, field: &Field, rows: &[Cells]) -> bool {
        let is_timed = |field: &Field| {
            heading::names_birth(&field.name) && first_stamp(field, rows).is_some() && !has_only_dates(field, rows)
        };
        heading::names_birth(&field.name) && !self.list.iter().any(is_timed)
    }

    /// Joins the column that is `wanted`, or else the likeliest, to its other half. Gives the result if it was wanted.
    fn join_date_and_clock(&mut self, rows: &[Cells], wanted: Option<usize>) -> Option<usize> {
        let stamps: Vec<Option<Stamp>> = self.list.iter().map(|field| first_stamp(field, rows)).collect();
        let columns = |is_kind: &dyn Fn(&Field, Stamp) -> bool| -> Vec<usize> {
            let is_fit = |index: &usize| wanted == Some(*index) || !self.is_birthday(&self.list[*index], rows);
            let is_of_kind = |index: &usize| stamps[*index].is_some_and(|stamp| is_kind(&self.list[*index], stamp));
            (0..stamps.len()).filter(is_of_kind).filter(is_fit).collect()
        };
        let dates = columns(&|field, stamp| stamp.clock.is_none() || has_only_dates(field, rows));
        let clocks = columns(&|_, stamp| stamp.date.is_none());
        let rank = |columns: &[usize]| columns.iter().position(|index| wanted == Some(*index));
        // As many dates as times of day go together in their order, like those of a start and an end.
        let pair = rank(&dates).or(rank(&clocks)).unwrap_or(0);
        let pair = (dates.len() == clocks.len()).then_some(pair);
        let is_scattered = |index: usize| are_scattered(&instants(&self.list[index], rows));
        let likeliest = |columns: &[usize]| {
            let merit = |index: usize| (timeliness(&self.list[index].name), !is_scattered(index));
            (0..columns.len()).rev().max_by_key(|rank| merit(columns[*rank]))
        };
        let date = *dates.get(pair.or(rank(&dates)).or_else(|| likeliest(&dates))?)?;
        let clock = *clocks.get(pair.or(rank(&clocks)).or_else(|| likeliest(&clocks))?)?;
        if wanted != Some(date) && timeliness(&self.list[date].name) == 0 && is_scattered(date) {
            let (dates, times) = (quote(&self.list[date].name), quote(&self.list[clock].name));
            if are_in_order(&instants(&self.list[clock], rows)) {
                let message = format!(
                    "The times in {times} are in order and the dates in {dates} are not, so they are kept apart. To join them, choose {dates} as the time."
                );
                self.remarks.push(Remark::new("dates-apart", message));
                return None;
            }
            let message = format!(
                "The dates in {dates} are in no order, but are taken as those of the times in {times}. If they are not, the rate is wrong: remove that column."
            );
            self.remarks.push(Remark::new("dates-joined", message));
        }
        let Reading::Stamp { order, .. } = self.list[date].reading else { return None };
        self.list[date].reading = Reading::Stamp { order, clock: Some(self.list[clock].cell) };
        self.list[date].name = self.list[clock].name.clone();
        self.list.remove(clock);
        [Some(date), Some(clock)].contains(&wanted).then_some(date - usize::from(clock < date))
    }

    fn find(&self, name: &str) -> Result<usize, Error> {
        find_column(name, &self.list.iter().map(|field| field.name.as_str()).collect::<Vec<_>>())
    }

    /// The column that most likely says when each record arrived.
    fn guess_time(&self, rows: &[Cells]) -> Option<usize> {
        let stamps: Vec<Option<Stamp>> = self.list.iter().map(|field| first_stamp(field, rows)).collect();
        // Beside a time of completion that is never earlier, the heading settles it.
        let named = |is_named: fn(&str) -> bool| self.list.iter().position(|field| is_named(&field.name));
        if let Some((arrival, completion)) = named(heading::names_arrival).zip(named(heading::names_completion)) {
            let has_clock = |index: usize| stamps[index].is_some_and(|stamp| stamp.clock.is_some());
            let [starts, ends] = [arrival, completion].map(|index| numbers(&self.list[index], rows));
            let are_in_order =
                !starts.is_empty() && starts.len() == ends.len() && starts.iter().zip(&ends).all(|(a, b)| a <= b);
            if (has_clock(arrival) && has_clock(completion)) || (are_in_order && stamps.iter().all(Option::is_none)) {
                return Some(arrival);
            }
        }
        let is_whole = |index: usize| {
            matches!(self.list[index].reading, Reading::Stamp { clock: Some(_), .. })
                || stamps[index].is_some_and(|stamp| stamp.date.is_some() && stamp.clock.is_some())
        };
        let is_bare_date = |index: usize| !is_whole(index) && stamps[index].is_some_and(|stamp| stamp.clock.is_none());
        let is_scattered = |index: usize| are_scattered(&instants(&self.list[index], rows));
        // A whole time stands for the column that has only its date, whatever its own heading.
        let date = |index: usize| stamps[index].and_then(|stamp| stamp.date);
        let named = |index: usize| {
            let is_own = |other: &usize| is_whole(index) && is_bare_date(*other) && date(*other) == date(index);
            let own = timeliness(&self.list[index].name);
            (own > 0 || (0..stamps.len()).filter(is_own).any(|other| timeliness(&self.list[other].name) > 0), own)
        };
        let merit = |index: &usize| {
            let (is_named, timeliness) = named(*index);
            (is_named, is_whole(*index), timeliness, !(is_bare_date(*index) && is_scattered(*index)))
        };
        let is_stamp = |field: &Field| matches!(field.reading, Reading::Stamp { .. }) && !self.is_birthday(field, rows);
        let stamped = (0..self.list.len()).rev().filter(|index| is_stamp(&self.list[*index])).max_by_key(merit);
        let since_1970 = |field: &Field| timeliness(&field.name) > 0 && are_instants(&numbers(field, rows));
        let is_counted = |field: &Field| {
            let values = numbers(field, rows);
            let falls = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
            let is_rising = values.len() > 2 && 5 * falls < values.len() && values.first() < values.last();
            let signs = timeliness(&field.name) + u8::from(is_rising) + u8::from(are_instants(&values));
            let signs = signs + u8::from(field.name == "column1" && are_instants(&values));
            !values.is_empty() && signs >= 2 && !heading::names_label(&field.name)
        };
        match stamped {
            Some(index) if is_whole(index) => stamped,
            Some(index) if is_scattered(index) => {
                self.list.iter().position(since_1970).or_else(|| self.list.iter().position(is_counted)).or(stamped)
            }
            Some(_) => self.list.iter().position(since_1970).or(stamped),
            None => self.list.iter().position(is_counted),
        }
    }

    /// The column that is chosen as the time holds no durations, whatever it looks like.
    fn take_as_instants(&mut self, column: Option<usize>) {
        if let Some(reading @ Reading::Duration { .. }) = column.map(|column| &mut self.list[column].reading) {
            *reading = Reading::Stamp { order: DateOrder::DayFirst, clock: None };
        }
    }

    fn choose_time(&mut self, rows: &[Cells], options: &Options) -> Result<(), ReadError> {
        // A position counts the columns as they are shown, after joining.
        let name = options.time.as_ref().filter(|name| name.parse::<usize>().is_err());
        let wanted = name.and_then(|name| self.find(name).ok());
        self.take_as_instants(wanted);
        let joined = self.join_date_and_clock(rows, wanted);
        self.time = match &options.time {
            Some(name) if name.is_empty() => None,
            Some(name) => Some(joined.map_or_else(|| self.find(name), Ok)?),
            None => self.guess_time(rows),
        };
        self.take_as_instants(self.time);
        let Some(field) = self.time.map(|time| &mut self.list[time]) else { return Ok(()) };
        let name = quote(&field.name);
        if let (Reading::Number(decimal), Some(&first)) = (field.reading, numbers(field, rows).first()) {
            let stated = options.time_unit.or(field.unit).or(epoch_unit(first));
            if stated.is_none() && (SERIAL_DAYS.contains(&first) || field.name.eq_ignore_ascii_case("date")) {
                let text = format!("Does {first} in {name} count days, as a spreadsheet's date does, or seconds?");
                let answers = [TimeUnit::DAY, TimeUnit::SECOND].map(Answer::TimeUnit).into();
                return Err(ReadError::Question { text, answers });
            }
            self.has_plain_times = stated.is_none();
            if stated.is_none() {
                self.remarks.push(Remark::new("unit-assumed", format!("The times in {name} are taken as seconds.")));
            }
            let unit = stated.unwrap_or(TimeUnit::SECOND).seconds;
            let start =
                if unit == TimeUnit::DAY.seconds && SERIAL_DAYS.contains(&first) { SERIAL_DAY_OF_1970 } else { 0.0 };
            self.has_dates = EPOCHS.contains(&((first - start) * unit));
            self.origin = if self.has_dates { ((first - start) * unit / 86_400.0) as i64 * 86_400 } else { 0 };
            let count = crate::workload::log::Count { unit, zero: start + (self.origin as f64 / unit).round() };
            field.reading = Reading::Count { decimal, count };
        } else {
            let cell = cells(rows, field.cell).next().unwrap_or_default();
            let fault = || ReadError::NotATime { cell: cell.to_owned(), column: field.name.clone() };
            let stamp = first_stamp(field, rows).ok_or_else(fault)?;
            self.has_dates = stamp.date.is_some();
            self.origin = stamp.instant(None).map_or(0, |(seconds, _)| seconds.div_euclid(86_400) * 86_400);
            self.cycle = Cycle::of(stamp, cell, self.zone.as_ref(), self.origin);
            self.remarks.extend(self.cycle.and_then(|cycle| cycle.remark(&name)));
        }
        Ok(())
    }
}
