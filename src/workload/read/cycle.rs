//! Times that leave out their hour, date or year, and so start again. They are put back in one line.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::stamp::{ASSUMED_LEAP_YEAR, ASSUMED_YEAR, Stamp};
use crate::workload::{Remark, TimeUnit};

const DAY: f64 = TimeUnit::DAY.seconds;
const YEAR: f64 = 365.0 * DAY;

/// What a log's times go round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cycle {
    Hour,
    Day,
    /// With the log's times at which 1 March of the assumed year begins, and 29 February of the assumed leap year.
    Year {
        march: f64,
        leap_day: f64,
    },
}

impl Cycle {
    /// By a column's first stamp, and the cell that it was read from. The log's times count from `origin`.
    pub fn of(stamp: Stamp, cell: &str, zone: Option<&TimeZone>, origin: i64) -> Option<Self> {
        let start =
            |date: Date| Some((Stamp { date: Some(date), clock: None, ..stamp }.instant(zone)?.0 - origin) as f64);
        match stamp.date {
            Some(_) if stamp.is_year_assumed => Some(Self::Year {
                march: start(Date::constant(ASSUMED_YEAR, 3, 1))?,
                leap_day: start(Date::constant(ASSUMED_LEAP_YEAR, 2, 29))?,
            }),
            Some(_) => None,
            None if cell.matches(':').count() == 1 && cell.contains(['.', ',']) => Some(Self::Hour),
            None => Some(Self::Day),
        }
    }

    pub fn remark(self, name: &str) -> Option<Remark> {
        let of_hours = "have only minutes and seconds, so no gap can be told to be over half an hour";
        let of_years = format!("in {ASSUMED_YEAR}, unless a 29 February puts them around {ASSUMED_LEAP_YEAR}");
        let (code, message) = match self {
            Self::Hour => ("hour-assumed", format!("The times in {name} {of_hours}.")),
            Self::Day => return None,
            _ => ("year-assumed", format!("The dates in {name} have no year, so the first is taken to be {of_years}.")),
        };
        Some(Remark::new(code, message))
    }

    /// Puts each time in the turn that brings it nearest to the one before. Gives the seconds to add to their origin.
    pub fn pass(self, times: &mut [f64]) -> i64 {
        match self {
            // 08:00 and then 21:00 is likelier a long gap than a step back to the evening before.
            Self::Hour => pass_turns(times, TimeUnit::HOUR.seconds, 0.0),
            Self::Day => pass_turns(times, DAY, 0.0),
            Self::Year { march, leap_day } => return pass_years(times, march, leap_day),
        }
        0
    }
}

fn pass_turns(times: &mut [f64], length: f64, fewest: f64) {
    for index in 1..times.len() {
        times[index] += length * ((times[index - 1] - times[index]) / length).round().max(fewest);
    }
}

/// A year has 365 days, unless a record is of its 29 February. That day first shares 1 March's place.
fn pass_years(times: &mut [f64], march: f64, leap_day: f64) -> i64 {
    let leap_rows: Vec<usize> = (0..times.len()).filter(|row| (0.0..DAY).contains(&(times[*row] - leap_day))).collect();
    leap_rows.iter().for_each(|row| times[*row] += march - leap_day);
    pass_turns(times, YEAR, f64::NEG_INFINITY);
    let mut leap_turns: Vec<i64> = leap_rows.iter().map(|row| ((times[*row] - march) / YEAR).round() as i64).collect();
    leap_turns.sort_unstable();
    leap_turns.dedup();
    let Some(&first) = leap_turns.first() else { return 0 };
    for time in &mut *times {
        *time += DAY * leap_turns.partition_point(|turn| march + *turn as f64 * YEAR <= *time) as f64;
    }
    leap_rows.iter().for_each(|row| times[*row] -= DAY);
    (leap_day - march - first as f64 * YEAR) as i64
}

/// When the clocks go back, an hour's times come twice. A step back of over half of it is into the second turn.
pub fn pass_repeated_hours(times: &mut [f64], zone: &TimeZone, origin: i64) {
    let offset = |time: f64| Timestamp::from_second(origin + time as i64).map_or(0, |at| zone.to_offset(at).seconds());
    for index in 1..times.len() {
        let time = times[index];
        if times[index - 1] - time > 1_800.0 {
            times[index] += f64::from((offset(time) - offset(time + 3_600.0)).max(0));
        }
    }
}
