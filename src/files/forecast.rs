//! Reading a forecast: a table with each period's start and its volume.

use std::path::Path;

use crate::model::text::{list, quote, rounded, tidy};
use crate::model::{Code, Forecast, Network, Note, Volumes, limits};
use crate::workload::read::{DateOrder, ReadError, Stamp, Table, parse_number};
use crate::workload::{self, TimeUnit, words};

const DAY: f64 = TimeUnit::DAY.seconds;
const STARTS: [&str; 6] = ["start", "starts", "begin", "from", "time", "hour"];
const ENDS: [&str; 4] = ["end", "ends", "to", "until"];
const NUMBERINGS: [&str; 5] = ["period", "interval", "slot", "index", "no"];
const VOLUMES: [&str; 10] =
    ["volume", "calls", "arrivals", "contacts", "offered", "forecast", "jobs", "requests", "customers", "demand"];

#[derive(Debug, thiserror::Error)]
pub enum ForecastError {
    #[error("Line {line}, column {column}: {fault}")]
    Cell { line: usize, column: String, fault: String },
    #[error("It needs two periods or more, to tell how long they are. Add a line, or a column headed \"end\".")]
    TooShort,
    #[error("It has more than {} periods. Split it.", limits::PERIODS)]
    TooLong,
    #[error("The column {0} only numbers the periods. Give each one's start, as in 08:00.")]
    OnlyNumbered(String),
    #[error("It has no column of volumes. Give each period's start and then its volume, as in 08:00,120.")]
    NoVolumes,
    #[error("Any of {0} may be the volume. Head that one \"volume\", or head each with the name of an open class.")]
    SeveralVolumes(String),
    #[error(transparent)]
    Unit(#[from] workload::Error),
    #[error(transparent)]
    Read(#[from] ReadError),
}

/// A period's start, and its end if that is given.
type Span = (f64, Option<f64>);

struct Sheet<'a> {
    table: Table,
    network: &'a Network,
}

/// With notes on what it leaves out or may have misunderstood.
pub fn read(path: &Path, network: &Network) -> Result<(Forecast, Vec<Note>), ForecastError> {
    let mut table = Table::read(path)?;
    let is_total = |cell: &String| words(&cell.to_lowercase()).any(|word| ["total", "totals", "sum"].contains(&word));
    table.rows.retain(|(_, cells)| !is_total(&cells[0]) && cells.iter().any(|cell| !cell.is_empty()));
    for cell in table.rows.iter_mut().flat_map(|(_, cells)| cells) {
        // `8am` is `8:00am`.
        let digits = cell.bytes().take_while(u8::is_ascii_digit).count();
        if (1..=2).contains(&digits) && ["am", "pm"].iter().any(|half| cell[digits..].trim().eq_ignore_ascii_case(half))
        {
            cell.insert_str(digits, ":00");
        }
    }
    match table.rows.len() {
        0 => Err(ReadError::NoRecords.into()),
        periods if periods > limits::PERIODS => Err(ForecastError::TooLong),
        _ => Sheet { table, network }.forecast(),
    }
}

/// The two ends of `08:00-08:30`, which a stamp would take for a time and its zone.
fn split_range(cell: &str) -> (&str, Option<&str>) {
    let is_clock = |text: &str| text.contains(':') && !text.contains(['-', '/']);
    let ends = ["-", "–", " to "].into_iter().find_map(|dash| cell.split_once(dash));
    ends.filter(|(from, to)| is_clock(from) && is_clock(to))
        .map_or((cell, None), |(from, to)| (from.trim(), Some(to.trim())))
}

/// Seconds after midnight on the wall clock, and the number of its day if it has a date.
fn clock_time(cell: &str, order: DateOrder) -> Option<(f64, Option<f64>)> {
    if cell.trim_end_matches(['0', ':']) == "24" && cell.contains(':') {
        return Some((DAY, None));
    }
    let stamp = Stamp { offset: None, ..Stamp::parse(cell, order)? };
    let seconds = stamp.instant(None)?.0 as f64;
    Some((seconds.rem_euclid(DAY), stamp.date.map(|_| seconds.div_euclid(DAY))))
}

impl Sheet<'_> {
    fn columns(&self) -> std::ops::Range<usize> {
        0..self.table.headings.len()
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.table.rows.iter().map(move |(_, cells)| &*cells[column])
    }

    fn is_headed(&self, column: usize, among: &[&str]) -> bool {
        words(&self.table.headings[column].to_lowercase()).any(|word| among.contains(&word))
    }

    fn name(&self, column: usize) -> String {
        match &*self.table.headings[column] {
            "" => (column + 1).to_string(),
            heading => format!("{} ({})", column + 1, quote(heading)),
        }
    }

    fn fault(&self, row: usize, column: usize, fault: &str) -> ForecastError {
        let (line, cells) = &self.table.rows[row];
        let fault = match &*cells[column] {
            "" => "The cell is empty. Fill it in, with 0 for no volume.".to_owned(),
            cell => format!("{} {fault}", quote(&cell.chars().take(40).collect::<String>())),
        };
        ForecastError::Cell { line: *line, column: self.name(column), fault }
    }

    /// Whether most of a column's cells pass a test.
    fn mostly(&self, column: usize, holds: impl Fn(&str) -> bool) -> bool {
        2 * self.cells(column).filter(|cell| holds(cell)).count() >= self.table.rows.len()
    }

    fn numbers(&self, column: usize, remedy: &str) -> Result<Vec<f64>, ForecastError> {
        let number = |(row, cell): (usize, &str)| {
            let number = parse_number(cell, self.table.decimals[column])
                .filter(|it| (0.0..1e15).contains(it) && !cell.ends_with('%'));
            number.ok_or_else(|| self.fault(row, column, remedy))
        };
        self.cells(column).enumerate().map(number).collect()
    }

    fn forecast(&self) -> Result<(Forecast, Vec<Note>), ForecastError> {
        let stamp = |cell: &str| DateOrder::ALL.into_iter().find_map(|order| clock_time(split_range(cell).0, order));
        let is_clock = |column: &usize| self.mostly(*column, |cell| cell.contains(':') && stamp(cell).is_some());
        let end = self.columns().find(|column| self.is_headed(*column, &ENDS) && self.class_of(*column).is_none());
        let candidates = || self.columns().filter(|column| Some(*column) != end);
        let is_start = |column: &usize| self.is_headed(*column, &STARTS) && !self.is_headed(*column, &VOLUMES);
        let start = candidates().find(is_clock).or_else(|| candidates().find(is_start)).unwrap_or(0);
        let is_date = |column: &usize| {
            self.mostly(*column, |cell| cell.len() > 7 && stamp(cell).is_some_and(|(_, day)| day.is_some()))
        };
        let date = candidates().filter(|column| *column != start).find(is_date);
        let (spans, day) = match is_clock(&start) || is_date(&start) {
            true => {
                (self.clock_spans(start, end, date)?, Some(DAY / TimeUnit::of_model(&self.network.time_unit)?.seconds))
            }
            false => self.plain_spans(start, end)?,
        };
        let spans = self.closed(spans, start)?;
        let (volumes, mut notes) = self.volumes(&[Some(start), end, date], &spans)?;
        notes.extend(self.missing_line(&spans));
        // The time between one period's end and the next one's start is a period with no arrivals.
        let empty = volumes.iter().map(|it| Volumes { class: it.class, arrivals: Vec::new() }).collect();
        let mut forecast = Forecast { starts: Vec::new(), end: spans[0][0], day, volumes: empty };
        for (row, [from, to]) in spans.into_iter().enumerate() {
            for (start, is_open) in
                [(forecast.end, false), (from, true)].into_iter().skip(usize::from(forecast.end == from))
            {
                forecast.starts.push(start);
                let all = forecast.volumes.iter_mut().zip(&volumes);
                all.for_each(|(whole, read)| whole.arrivals.push(if is_open { read.arrivals[row] } else { 0.0 }));
            }
            forecast.end = to;
        }
        Ok((forecast, notes))
    }

    /// Each row's start in the model's unit, and its end if that is known.
    fn clock_spans(&self, start: usize, end: Option<usize>, date: Option<usize>) -> Result<Vec<Span>, ForecastError> {
        let read = |order: DateOrder| {
            let time = |row: usize, column: usize, cell: &str| {
                clock_time(cell, order).ok_or_else(|| self.fault(row, column, "is not a time. Write it like 08:30."))
            };
            let (mut spans, mut first_day): (Vec<Span>, _) = (Vec::new(), None);
            for (row, (_, cells)) in self.table.rows.iter().enumerate() {
                let (from, to) = split_range(&cells[start]);
                let (clock, day) = time(row, start, from)?;
                // A spreadsheet may give the date only where it changes.
                let dated = date.filter(|date| !cells[*date].is_empty()).map(|date| time(row, date, &cells[date]));
                let day = dated.transpose()?.and_then(|(_, day)| day).or(day);
                let last = spans.last().map_or(0.0, |(last, _)| *last);
                let mut from =
                    clock + DAY * day.map_or((last / DAY).floor(), |day| day - *first_day.get_or_insert(day));
                // Without dates, the clock goes back at midnight, and where a day opens as the first did.
                let opens = spans.len() > 1 && clock == spans[0].0 && from < last;
                if day.is_none() && from < last && (opens || last - from >= DAY / 2.0) {
                    from += DAY;
                }
                let to =
                    to.map(|to| time(row, start, to)).or(end.map(|end| time(row, end, &cells[end]))).transpose()?;
                // An end such as 08:29 or 08:29:59 is the last minute or second of its period.
                let whole = |to: f64| {
                    [0.0, 1.0, 60.0].map(|less| to + less).into_iter().find(|to| to % 300.0 == 0.0).unwrap_or(to)
                };
                spans.push((from, to.map(|(to, _)| from + DAY - (clock - whole(to)).rem_euclid(DAY))));
            }
            Ok(spans)
        };
        // Of the ways to read a date, the right one keeps the days together.
        let reach = |spans: &Result<Vec<Span>, ForecastError>| match spans {
            Ok(spans) if spans.is_sorted_by_key(|(from, _)| *from) => spans[spans.len() - 1].0,
            Ok(_) => f64::MAX,
            Err(_) => f64::INFINITY,
        };
        let readings = DateOrder::ALL.map(read).into_iter();
        let mut spans = readings.min_by(|a, b| reach(a).total_cmp(&reach(b))).expect("there are three orders")?;
        // Overnight it is closed, if the gap is longer than the periods before and after it together.
        for row in 1..spans.len().saturating_sub(2) {
            let [before, gap, after] = [row - 1, row, row + 1].map(|row| spans[row + 1].0 - spans[row].0);
            let is_night = (spans[row].0 / DAY).floor() < (spans[row + 1].0 / DAY).floor() && gap > before + after;
            spans[row].1 = spans[row].1.or(is_night.then_some(spans[row].0 + before));
        }
        let unit = TimeUnit::of_model(&self.network.time_unit)?.seconds;
        Ok(spans.into_iter().map(|(from, to)| (tidy(from / unit), to.map(|to| tidy(to / unit)))).collect())
    }

    /// Numbers are in the unit that their heading names, or else in the model's. Hours count from midnight.
    /// With the spans comes the length of a day, if they are times of day.
    fn plain_spans(&self, start: usize, end: Option<usize>) -> Result<(Vec<Span>, Option<f64>), ForecastError> {
        let remedy = "is not a time. Write it like 08:30, or as a number of 0 or more.";
        let (starts, ends) = (self.numbers(start, remedy)?, end.map(|end| self.numbers(end, remedy)).transpose()?);
        let is_military = self.cells(start).all(|cell| cell.len() == 4 && cell.bytes().all(|it| it.is_ascii_digit()))
            && self.cells(start).any(|cell| cell.starts_with('0'))
            && starts.iter().all(|time| *time <= 2400.0 && time % 100.0 < 60.0);
        let unit = if is_military { Some(TimeUnit::HOUR) } else { TimeUnit::of_heading(&self.table.headings[start]) };
        let counts_up = starts.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        if unit.is_none() && counts_up && self.is_headed(start, &NUMBERINGS) && !self.is_headed(start, &STARTS) {
            return Err(ForecastError::OnlyNumbered(self.name(start)));
        }
        let factor = unit.map(|unit| TimeUnit::of_model(&self.network.time_unit).map(|own| unit.seconds / own.seconds));
        let factor = factor.transpose()?.unwrap_or(1.0);
        let time =
            |time: f64| tidy(factor * if is_military { (time / 100.0).floor() + time % 100.0 / 60.0 } else { time });
        let spans = (0..starts.len()).map(|row| (time(starts[row]), ends.as_ref().map(|ends| time(ends[row]))));
        Ok((spans.collect(), (unit == Some(TimeUnit::HOUR)).then(|| tidy(24.0 * factor))))
    }

    /// A period with no end lasts until the next starts, and the last is as long as the one before.
    fn closed(&self, spans: Vec<Span>, column: usize) -> Result<Vec<[f64; 2]>, ForecastError> {
        let mut closed: Vec<[f64; 2]> = Vec::new();
        for (row, (from, to)) in spans.iter().copied().enumerate() {
            let next = spans.get(row + 1).map(|(next, _)| *next);
            if next.is_some_and(|next| next <= from || to.is_some_and(|to| next < to)) {
                return Err(self.fault(
                    row + 1,
                    column,
                    "is not after the period before it. Give each period once, in order.",
                ));
            }
            let like_last = closed.last().map(|[start, end]| tidy(from + end - start));
            match to.or(next).or(like_last).ok_or(ForecastError::TooShort)? {
                to if to > from => closed.push([from, to]),
                _ => return Err(self.fault(row, column, "is not before its period's end.")),
            }
        }
        Ok(closed)
    }

    /// A lone long period is likelier a line that was left out.
    fn missing_line(&self, spans: &[[f64; 2]]) -> Option<Note> {
        let lengths: Vec<f64> = spans.iter().map(|[from, to]| tidy(to - from)).collect();
        let row = 1 + lengths.windows(3).position(|three| three[0] == three[2] && three[1] > 1.5 * three[0])?;
        let message = format!(
            "In the forecast, the period on line {} lasts {} times as long as those beside it. If a line is missing after it, add that.",
            self.table.rows[row].0,
            rounded(lengths[row] / lengths[row - 1], 3)
        );
        Some(Note::warning(Code::Log, message))
    }

    fn class_of(&self, column: usize) -> Option<crate::model::ClassId> {
        let heading = self.table.headings[column].to_lowercase();
        let name = heading.split(['(', '[']).next().unwrap_or_default().trim();
        let mut open = self.network.classes.iter().filter(|class| !class.is_closed());
        open.find(|class| [&*heading, name].contains(&&*class.name.to_lowercase())).map(|class| class.id)
    }

    fn volumes(&self, times: &[Option<usize>], spans: &[[f64; 2]]) -> Result<(Vec<Volumes>, Vec<Note>), ForecastError> {
        let is_filled =
            |column: &usize| !times.contains(&Some(*column)) && self.cells(*column).any(|cell| !cell.is_empty());
        let others: Vec<usize> = self.columns().filter(is_filled).collect();
        let among =
            |holds: &dyn Fn(usize) -> bool| Vec::from_iter(others.iter().copied().filter(|column| holds(*column)));
        let is_numeric =
            |column: usize| self.mostly(column, |cell| parse_number(cell, self.table.decimals[column]).is_some());
        let by_class = among(&|column| self.class_of(column).is_some());
        let named = among(&|column| self.is_headed(column, &VOLUMES));
        let numeric = among(&|column| is_numeric(column) && !self.is_headed(column, &NUMBERINGS));
        let chosen = [by_class, named, numeric, others.clone()].into_iter().find(|columns| !columns.is_empty());
        let chosen = chosen.ok_or(ForecastError::NoVolumes)?;
        let headings = |columns: &[usize]| {
            list(columns.iter().map(|column| match &*self.table.headings[*column] {
                "" => format!("column {}", column + 1),
                heading => heading.to_owned(),
            }))
        };
        if chosen.len() > 1 && self.class_of(chosen[0]).is_none() {
            return Err(ForecastError::SeveralVolumes(headings(&chosen)));
        }
        let read = |column: &usize| {
            let mut arrivals = self.numbers(*column, "is not a volume. Give a number of 0 or more.")?;
            if let Some((per, _)) = TimeUnit::of_rate(&self.table.headings[*column]) {
                let factor = TimeUnit::of_model(&self.network.time_unit)?.seconds / per.seconds;
                arrivals
                    .iter_mut()
                    .zip(spans)
                    .for_each(|(rate, [from, to])| *rate = tidy(*rate * factor * (to - from)));
            }
            Ok(Volumes { class: self.class_of(*column), arrivals })
        };
        let unused =
            among(&|column| is_numeric(column) && !chosen.contains(&column) && !self.is_headed(column, &NUMBERINGS));
        let note = format!(
            "The forecast's volumes are from {}. Nothing is taken from {}.",
            headings(&chosen),
            headings(&unused)
        );
        let notes = Vec::from_iter((!unused.is_empty()).then(|| Note::warning(Code::Log, note)));
        Ok((chosen.iter().map(read).collect::<Result<_, ForecastError>>()?, notes))
    }
}
