//! Units of time, as column headings and models name them.

use std::str::FromStr;

use super::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeUnit {
    pub sign: &'static str,
    pub seconds: f64,
    words: &'static [&'static str],
}

impl TimeUnit {
    pub const NANOSECOND: Self = Self { sign: "ns", seconds: 1e-9, words: &["nanos", "nanoseconds"] };
    pub const MICROSECOND: Self = Self { sign: "µs", seconds: 1e-6, words: &["us", "μs", "usec", "microseconds"] };
    pub const MILLISECOND: Self = Self { sign: "ms", seconds: 1e-3, words: &["millis", "milliseconds"] };
    pub const SECOND: Self = Self { sign: "s", seconds: 1.0, words: &["sec", "secs", "second", "seconds"] };
    pub const MINUTE: Self = Self { sign: "min", seconds: 60.0, words: &["mins", "minute", "minutes"] };
    pub const HOUR: Self = Self { sign: "h", seconds: 3_600.0, words: &["hour", "hours"] };
    pub const DAY: Self = Self { sign: "d", seconds: 86_400.0, words: &["day", "days"] };
    pub const ALL: [Self; 7] =
        [Self::NANOSECOND, Self::MICROSECOND, Self::MILLISECOND, Self::SECOND, Self::MINUTE, Self::HOUR, Self::DAY];

    /// A model may name any unit, but only these can be converted.
    pub fn of_model(name: &str) -> Result<Self, Error> {
        name.parse().map_err(|_| Error::ModelUnit(name.to_owned()))
    }

    /// The unit that ends a heading, as in `latency_ms` or `Execution time (s)`. A rate, as in `MB/s`, has none.
    pub fn of_heading(heading: &str) -> Option<Self> {
        let heading = heading.to_lowercase();
        let words: Vec<&str> = words(&heading).collect();
        let is_rate = heading.contains('/') || words.contains(&"per");
        words.last().filter(|last| !is_rate && (words.len() > 1 || last.len() > 1))?.parse().ok()
    }

    /// The unit that a rate counts in, as in `Orders per min`, `Rate (1/h)` or `rpm`. With the word that names it.
    pub fn of_rate(heading: &str) -> Option<(Self, String)> {
        let heading = heading.to_lowercase().replace('/', " per ");
        let words: Vec<&str> = words(&heading).collect();
        let unit = |(index, word): (usize, &&str)| match (words[..index].last(), *word) {
            (_, "rpm" | "tpm" | "qpm") | (Some(&"per"), "m") => Some((Self::MINUTE, (*word).to_owned())),
            (_, "tph" | "hourly") | (Some(&"per"), "hr") => Some((Self::HOUR, (*word).to_owned())),
            (Some(&"per"), word) => Some((word.parse().ok()?, word.to_owned())),
            _ => None,
        };
        words.iter().enumerate().find_map(unit)
    }
}

pub fn words(heading: &str) -> impl Iterator<Item = &str> {
    heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

impl FromStr for TimeUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|unit| unit.sign == text || unit.words.contains(&text)).ok_or(Error::UnknownUnit)
    }
}
