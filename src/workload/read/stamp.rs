//! Dates and times in their usual spellings. The calendar and the zones are jiff's; trying its patterns one by one
//! would cost more than all the rest of reading a line.

use jiff::civil::{Date, Time};
use jiff::tz::{Offset, TimeZone};

/// How a date such as 03/04/2024 is read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(clippy::enum_variant_names, reason = "a bare `Day` would not say what is meant")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    /// For two digits of a year, as in 24-03-04.
    YearFirst,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::DayFirst, Self::MonthFirst, Self::YearFirst];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    pub date: Option<Date>,
    pub clock: Option<Time>,
    /// In seconds east of Greenwich.
    pub offset: Option<i32>,
    /// Whether its date was given without a year.
    pub is_year_assumed: bool,
}

/// For dates without one, as in a syslog.
pub const ASSUMED_YEAR: i16 = 1970;
/// For a 29 February without one.
pub const ASSUMED_LEAP_YEAR: i16 = 1972;

const MONTHS: &str = "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// By their hours east of Greenwich. The American ones are those of RFC 2822.
const ZONES: [(&[&str], i32); 10] = [
    (&["Z", "UTC", "GMT", "WET"], 0),
    (&["WEST", "CET"], 1),
    (&["CEST", "EET"], 2),
    (&["EEST"], 3),
    (&["JST"], 9),
    (&["EDT"], -4),
    (&["EST", "CDT"], -5),
    (&["CST", "MDT"], -6),
    (&["MST", "PDT"], -7),
    (&["PST"], -8),
];

impl Stamp {
    pub fn parse(cell: &str, order: DateOrder) -> Option<Self> {
        let cell = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(cell);
        let mut text = Scanner(cell.as_bytes());
        if matches!(text.0, [_, b':', ..] | [_, _, b':', ..]) {
            let (clock, offset) = (Some(text.clock()?), text.zone()?);
            return text.0.is_empty().then_some(Self { date: None, clock, offset, is_year_assumed: false });
        }
        let (year, month, day) = text.date(order)?;
        text.skip(b" T:_,@-");
        let (clock, offset) = if text.0.is_empty() { (None, None) } else { (Some(text.clock()?), text.zone()?) };
        text.skip(b" ");
        let given = year.or_else(|| text.year());
        let year = given.or(clock.map(|_| if (month, day) == (2, 29) { ASSUMED_LEAP_YEAR } else { ASSUMED_YEAR }))?;
        let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        text.0.is_empty().then_some(Self { date: Some(date), clock, offset, is_year_assumed: given.is_none() })
    }

    /// Itself, or if it was given without a year, in each that it may be of.
    pub fn in_any_year(self) -> Vec<Self> {
        let Some(date) = self.date.filter(|_| self.is_year_assumed) else { return vec![self] };
        let dates = (ASSUMED_YEAR - 1..2100).filter_map(|year| Date::new(year, date.month(), date.day()).ok());
        dates.map(|date| Self { date: Some(date), ..self }).collect()
    }

    /// Whole seconds since 1970, and the fraction. Without a date, since midnight. `zone` is for one with no offset.
    pub fn instant(&self, zone: Option<&TimeZone>) -> Option<(i64, f64)> {
        let clock = self.clock.unwrap_or(Time::MIN);
        let whole = Time::new(clock.hour(), clock.minute(), clock.second(), 0).ok()?;
        let local = self.date.unwrap_or(Date::constant(1970, 1, 1)).to_datetime(whole);
        let instant = match (self.offset, zone.filter(|_| self.date.is_some())) {
            (None, Some(zone)) => zone.to_timestamp(local),
            (offset, _) => Offset::from_seconds(offset.unwrap_or(0)).ok()?.to_timestamp(local),
        };
        Some((instant.ok()?.as_second(), f64::from(clock.subsec_nanosecond()) / 1e9))
    }
}

struct Scanner<'a>(&'a [u8]);

impl<'a> Scanner<'a> {
    fn take(&mut self, is_wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|byte| is_wanted(byte)).count());
        self.0 = rest;
        taken
    }

    fn skip(&mut self, bytes: &[u8]) {
        self.take(|byte| bytes.contains(byte));
    }

    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first().filter(|(first, _)| bytes.contains(first))?;
        self.0 = rest;
        Some(*first)
    }

    /// With how many digits it has.
    fn number(&mut self) -> Option<(i32, usize)> {
        let digits = self.take(u8::is_ascii_digit);
        (1..=8).contains(&digits.len()).then(|| (whole(digits), digits.len()))
    }

    fn two_digits(&mut self) -> Option<i32> {
        self.number().filter(|(_, digits)| *digits <= 2).map(|(value, _)| value)
    }

    /// The position, from 1, of the name that the next word is or abbreviates.
    fn name(&mut self, names: &str) -> Option<i32> {
        let word = Scanner(self.0).take(u8::is_ascii_alphabetic);
        let begins = |name: &str| name.as_bytes().get(..word.len()).is_some_and(|part| part.eq_ignore_ascii_case(word));
        let position = names.split(' ').position(begins).filter(|_| word.len() >= 3)?;
        self.0 = &self.0[word.len()..];
        self.skip(b" ,.-/");
        Some(position as i32 + 1)
    }

    fn year(&mut self) -> Option<i16> {
        match self.number()? {
            (year, 4) => Some(year as i16),
            (year, 2) => Some(year as i16 + if year < 69 { 2000 } else { 1900 }),
            _ => None,
        }
    }

    fn date(&mut self, order: DateOrder) -> Option<(Option<i16>, i32, i32)> {
        if self.0.first()?.is_ascii_alphabetic() {
            self.name(WEEKDAYS);
            if let Some(month) = self.name(MONTHS) {
                let day = self.two_digits()?;
                self.skip(b" ,/-");
                let is_clock_next = matches!(self.0, [_, b':', ..] | [_, _, b':', ..]);
                return Some((if is_clock_next { None } else { Some(self.year()?) }, month, day));
            }
        }
        if let Some(digits) = self.packed_date() {
            let (first, second, third) =
                (&digits[..digits.len() - 4], &digits[digits.len() - 4..][..2], &digits[digits.len() - 2..]);
            let (year, month, day) = match order {
                DateOrder::DayFirst if digits.len() == 6 => (third, second, first),
                DateOrder::MonthFirst if digits.len() == 6 => (third, first, second),
                _ => (first, second, third),
            };
            let year = Scanner(year).year().filter(|year| (1969..2100).contains(year))?;
            return Some((Some(year), whole(month), whole(day)));
        }
        let mut from_start = Scanner(self.0);
        let (first, digits) = self.number()?;
        let separator = self.one_of(b"-/. ")?;
        let named = self.name(MONTHS);
        let second = match named {
            Some(month) => month,
            None if separator == b' ' => return None,
            None => self.two_digits().filter(|_| self.one_of(&[separator]).is_some())?,
        };
        match digits {
            4 => Some((Some(first as i16), second, self.two_digits()?)),
            // With points, the day comes first wherever dates are so written.
            1 | 2 if named.is_some() || separator == b'.' || order == DateOrder::DayFirst => {
                Some((Some(self.year()?), second, first))
            }
            1 | 2 if order == DateOrder::YearFirst => Some((Some(from_start.year()?), second, self.two_digits()?)),
            1 | 2 => Some((Some(self.year()?), first, second)),
            _ => None,
        }
    }

    /// Six or eight digits, as in 20240304, with a time of day after them.
    fn packed_date(&mut self) -> Option<&'a [u8]> {
        let date;
        (date, self.0) = match self.0.split_at(Scanner(self.0).take(u8::is_ascii_digit).len()) {
            (digits, _) if digits.len() == 14 => self.0.split_at(8),
            (digits, [b'T' | b' ' | b'_' | b'-', clock @ ..]) if matches!(digits.len(), 6 | 8) && clock.len() > 3 => {
                (digits, clock)
            }
            _ => return None,
        };
        Some(date)
    }

    fn clock(&mut self) -> Option<Time> {
        let (mut hour, minute, second) = match self.number()? {
            (packed, 5 | 6) => (packed / 10_000, packed / 100 % 100, packed % 100),
            (hour, 1 | 2) => {
                let minute = self.one_of(b":").and_then(|_| self.two_digits())?;
                match self.0 {
                    [b':', ..] => (hour, minute, self.one_of(b":").and_then(|_| self.two_digits())?),
                    // Only seconds have a fraction, so it is a spreadsheet's 05:02.1.
                    [b'.' | b',', b'0'..=b'9', ..] => (0, hour, minute),
                    _ => (hour, minute, 0),
                }
            }
            _ => return None,
        };
        let digits = if self.one_of(b".,").is_some() { self.take(u8::is_ascii_digit) } else { &[] };
        let digits = &digits[..digits.len().min(9)];
        let nanosecond = whole(digits) * 10i32.pow(9 - digits.len() as u32);
        self.skip(" \u{202f}".as_bytes());
        if let [half @ (b'a' | b'A' | b'p' | b'P'), b'm' | b'M', rest @ ..] = self.0 {
            hour = Some(hour).filter(|hour| (1..=12).contains(hour))? % 12;
            hour += if half.eq_ignore_ascii_case(&b'p') { 12 } else { 0 };
            self.0 = rest;
        }
        // A leap second is counted with the one before it.
        let second = if second == 60 { 59 } else { second };
        Time::new(hour as i8, minute as i8, second as i8, nanosecond).ok()
    }

    /// The offset, if there is one. `None` if it can't be read.
    fn zone(&mut self) -> Option<Option<i32>> {
        self.skip(b" ");
        let named = match self.take(u8::is_ascii_alphabetic) {
            [] => None,
            word => {
                let is_it = |name: &&str| name.as_bytes().eq_ignore_ascii_case(word);
                Some(3600 * ZONES.iter().find(|(names, _)| names.iter().any(is_it))?.1)
            }
        };
        let Some(sign) = self.one_of(b"+-") else { return Some(named) };
        let (hours, minutes) = match self.number()? {
            (packed, 3 | 4) => (packed / 100, packed % 100),
            (hours, 1 | 2) => (hours, if self.one_of(b":").is_some() { self.two_digits()? } else { 0 }),
            _ => return None,
        };
        // A name after an offset adds nothing.
        self.take(|byte| byte.is_ascii_alphabetic() || b" []()/_".contains(byte));
        (hours < 24 && minutes < 60).then_some(Some((3600 * hours + 60 * minutes) * if sign == b'-' { -1 } else { 1 }))
    }
}

fn whole(digits: &[u8]) -> i32 {
    digits.iter().fold(0, |value, digit| 10 * value + i32::from(digit - b'0'))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn instant(cell: &str, order: DateOrder) -> Option<f64> {
        Stamp::parse(cell, order)?.instant(None).map(|(whole, fraction)| whole as f64 + fraction)
    }

    #[test]
    fn every_spelling_gives_the_same_instant() {
        for cell in [
            "2024-03-04 15:06:07",
            "2024-03-04T15:06:07.000Z",
            "2024/03/04 20:36:07+05:30",
            "2024-03-04T16:06:07+01:00[Europe/Paris]",
            "2024-03-04 07:06:07 -0800 PST",
            "[04/Mar/2024:10:06:07 -0500]",
            "4 March 2024, 3:06:07 PM",
            "04.03.2024 16:06:07 CET",
            "04/03/24 15:06:07",
            "Mon, 04 Mar 2024 15:06:07 GMT",
            "Mon Mar  4 15:06:07 2024",
            "Mon Mar 04 10:06:07 EST 2024",
            "Mar 4, 2024 15:06:07,0",
            "20240304T150607Z",
            "20240304150607",
            "20240304-15:06:07",
        ] {
            assert_eq!(instant(cell, DateOrder::DayFirst), Some(1_709_564_767.0), "{cell}");
        }
        assert_eq!(instant("3/4/2024 15:06:07.25", DateOrder::MonthFirst), Some(1_709_564_767.25));
        assert_eq!(instant("12:30 am", DateOrder::DayFirst), Some(1800.0));
    }

    #[test]
    fn near_misses_are_not_times() {
        for cell in ["2023-02-29", "1.5", "10.0.0.1", "2024-03-04 25:00", "2024-03-04 10:00 XYZ", "May 5", "20240304"] {
            assert_eq!(instant(cell, DateOrder::DayFirst), None, "{cell}");
        }
    }

    #[test]
    fn a_named_zone_knows_its_summer_time() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let at = |cell| Stamp::parse(cell, DateOrder::DayFirst).unwrap().instant(Some(&zone)).unwrap().0;
        assert_eq!(at("2024-03-31 03:00:00") - at("2024-03-31 01:59:59"), 1);
    }
}
