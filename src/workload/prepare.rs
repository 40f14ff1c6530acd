//! The steps that prepare a log. Each gives a new log and leaves the old, so undoing one is leaving it out.

use std::fmt;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use regex::Regex;

use super::read::{DateOrder, Decimal, Stamp, has_hours, parse_duration, parse_number};
use super::sample::quantile;
use super::{Column, Error, Log, Remark, Sample, TimeUnit, Values, arrivals};
use crate::model::text::{quote, rounded};

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Keeps the records that meet a condition, such as `status<400` or `path~^/api`.
    Filter(String),
    Random {
        count: usize,
        seed: u64,
    },
    Every(usize),
    /// Keeps these records, counted from 1.
    Interval {
        from: usize,
        to: usize,
    },
    /// Drops this share of the records at each end of a column.
    Trim {
        column: String,
        share: f64,
    },
    /// Moves each time to a random place within its second, or whatever step the times are given in.
    Spread {
        seed: u64,
    },
    /// Takes a column as the times between arrivals.
    Gaps {
        column: String,
        unit: Option<TimeUnit>,
    },
    /// Adds a column, such as `log(bytes)`.
    Transform(Transform, String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transform {
    Log,
    Standard,
    MinMax,
}

impl Transform {
    pub const ALL: [Self; 3] = [Self::Log, Self::Standard, Self::MinMax];

    pub fn name(self) -> &'static str {
        match self {
            Self::Log => "log",
            Self::Standard => "standard",
            Self::MinMax => "minmax",
        }
    }

    /// The transform and the column in a name such as `log(bytes)`.
    pub fn in_name(name: &str) -> Option<(Self, &str)> {
        let (function, column) = name.strip_suffix(')')?.split_once('(')?;
        Some((Self::ALL.into_iter().find(|transform| transform.name() == function)?, column))
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Filter(condition) => write!(f, "Keep {condition}"),
            Self::Random { count, .. } => write!(f, "Sample {count} at random"),
            Self::Every(step) => write!(f, "Keep one in {step}"),
            Self::Interval { from, to } => write!(f, "Keep records {from} to {to}"),
            Self::Trim { column, share } => write!(f, "Trim {}% off each end of {column}", rounded(100.0 * share, 4)),
            Self::Spread { .. } => f.write_str("Spread the arrivals"),
            Self::Gaps { column, .. } => write!(f, "Take {column} as gaps"),
            Self::Transform(transform, column) => write!(f, "Add {}({column})", transform.name()),
        }
    }
}

/// At most `count` different rows, in order.
pub fn random_rows(records: usize, count: usize, seed: u64) -> Vec<u32> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let rows = rand::seq::index::sample(&mut random, records, count.min(records));
    let mut rows: Vec<u32> = rows.into_iter().map(|row| row as u32).collect();
    rows.sort_unstable();
    rows
}

fn rows_where<T>(values: &[T], is_kept: impl Fn(&T) -> bool) -> Vec<u32> {
    (0..values.len() as u32).filter(|row| is_kept(&values[*row as usize])).collect()
}

impl Log {
    pub fn after(mut self, step: &Step) -> Result<Self, Error> {
        let records = self.records();
        let rows: Vec<u32> = match step {
            Step::Filter(condition) => {
                let (column, rows) = self.rows_matching(condition)?;
                self.filtered_by.extend((rows.len() < records).then_some(column));
                rows
            }
            Step::Random { count, seed } => random_rows(records, *count, *seed),
            Step::Every(step) => (0..records as u32).step_by(*step.max(&1)).collect(),
            Step::Interval { from, to } => (from.saturating_sub(1)..records.min(*to)).map(|row| row as u32).collect(),
            Step::Trim { column, share } => {
                let (_, values) = self.numbers(column)?;
                if !(0.0..0.5).contains(share) {
                    return Err(Error::TrimShare);
                }
                let sorted = Sample::new(values.to_vec()).map_or(vec![0.0], |sample| sample.sorted);
                let kept = quantile(&sorted, *share)..=quantile(&sorted, 1.0 - share);
                rows_where(values, |value| value.is_nan() || kept.contains(value))
            }
            Step::Spread { seed } => return self.spread(*seed),
            Step::Gaps { column, unit } => return self.with_gaps(column, *unit),
            Step::Transform(transform, column) => return self.transformed(*transform, column),
        };
        if rows.is_empty() {
            return Err(Error::NothingLeft(step.clone()));
        }
        if matches!(step, Step::Random { .. } | Step::Every(_) | Step::Trim { .. }) && rows.len() < records {
            self.thinning = Some(self.thinning.unwrap_or(1.0) * records as f64 / rows.len() as f64);
        }
        self.keep(&rows);
        Ok(self)
    }

    /// The column of a condition, and the rows that meet it.
    fn rows_matching(&self, condition: &str) -> Result<(usize, Vec<u32>), Error> {
        const SIGNS: [&str; 9] = ["<=", ">=", "!=", "!~", "==", "<", ">", "=", "~"];
        let found = SIGNS.into_iter().filter_map(|sign| Some((condition.find(sign)?, sign))).min_by_key(|(at, _)| *at);
        let (at, sign) = found.ok_or(Error::NoComparison)?;
        let index = self.find(condition[..at].trim())?;
        let column = &self.columns[index];
        let wanted = condition[at + sign.len()..].trim().trim_matches('"');
        let refuse = |holds, allowed| Err(Error::WrongComparison { column: column.name.clone(), holds, allowed });
        let (values, limit) = match &column.values {
            Values::Texts { .. } if sign.contains(['<', '>']) => {
                return refuse("text", "= or !=, or match it by ~ or !~");
            }
            Values::Texts { codes, words } => {
                let pattern = sign.contains('~').then(|| Regex::new(wanted)).transpose()?;
                let is_match = |word: &str| pattern.as_ref().map_or(word == wanted, |pattern| pattern.is_match(word));
                let is_kept: Vec<bool> = words.iter().map(|word| is_match(word) != sign.starts_with('!')).collect();
                return Ok((index, rows_where(codes, |code| is_kept[*code as usize])));
            }
            _ if sign.contains('~') => return refuse("no text", "<, <=, =, !=, >= or >"),
            Values::Numbers(values) => {
                let has_hours = has_hours(&column.name, column.unit).unwrap_or(false);
                let duration = || Some(parse_duration(wanted, Decimal::Point, has_hours)? / column.unit?.seconds);
                let limit = parse_number(wanted, Decimal::Point).or_else(duration);
                (values, limit.ok_or_else(|| Error::NotANumber(wanted.to_owned()))?)
            }
            Values::Times(values) => (values, self.time_from(wanted)?),
        };
        let [below, equal, above] = ['<', '=', '>'].map(|part| sign.contains(part) != (sign == "!="));
        let meets = |value: &f64| below && *value < limit || equal && *value == limit || above && *value > limit;
        Ok((index, rows_where(values, meets)))
    }

    /// A time of day alone is on the log's first day, and a date without a year is as near to the log as can be.
    fn time_from(&self, text: &str) -> Result<f64, Error> {
        let stamp =
            Stamp::parse(text, DateOrder::DayFirst).filter(|s| Stamp::parse(text, DateOrder::MonthFirst) == Some(*s));
        let first = self.times().and_then(<[f64]>::first).copied().unwrap_or(0.0);
        let last = self.times().and_then(<[f64]>::last).copied().unwrap_or(0.0);
        let time_of = |stamp: Stamp| {
            let (seconds, fraction) = stamp.instant(None)?;
            let epoch = self.epoch.unwrap_or(0);
            let day = (epoch + first.floor() as i64).div_euclid(86_400) * 86_400;
            let start = if stamp.date.is_some() { -self.epoch? } else { day - epoch };
            Some((seconds + start) as f64 + fraction)
        };
        let distance = |time: &f64| (time - time.clamp(first, last)).abs();
        let times = stamp.into_iter().flat_map(Stamp::in_any_year).filter_map(time_of);
        let time = times.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let time = time.or_else(|| parse_number(text, Decimal::Point).filter(|_| self.epoch.is_none()));
        time.ok_or_else(|| Error::NotATime { text: text.to_owned(), example: self.time_text(first) })
    }

    fn spread(mut self, seed: u64) -> Result<Self, Error> {
        let (column, times) = self.time.zip(self.times()).ok_or(Error::Lacks("times to spread"))?;
        if let Some((tick, _)) = arrivals::resolution(times) {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let mut spread: Vec<f64> = times.iter().map(|time| time + tick * random.random::<f64>()).collect();
            // Each record keeps its place in its second.
            spread.sort_unstable_by(f64::total_cmp);
            self.columns[column].values = Values::Times(Arc::new(spread));
        }
        Ok(self)
    }

    fn with_gaps(mut self, column: &str, unit: Option<TimeUnit>) -> Result<Self, Error> {
        let (column, gaps) = self.numbers(column)?;
        if let Some(row) = gaps.iter().position(|gap| gap.is_nan() || *gap < 0.0) {
            return Err(Error::BadDuration { row, what: "gap" });
        }
        let unit = unit.or(column.unit);
        let assumed = unit.is_none().then(|| format!("The gaps in {} are taken as seconds.", quote(&column.name)));
        let (seconds, mut now) = (unit.unwrap_or(TimeUnit::SECOND).seconds, 0.0);
        let advance = |gap: &f64| {
            now += gap;
            now * seconds
        };
        let values = Values::Times(Arc::new(gaps.iter().map(advance).collect()));
        let name = format!("sum({})", column.name);
        self.has_plain_times = unit.is_none();
        self.remarks.extend(assumed.map(|message| Remark::new("unit-assumed", message)));
        // A sample of the gaps has the mean of them all, so its rate needs no scaling up.
        (self.time, self.epoch, self.count, self.thinning) = (Some(self.columns.len()), None, None, None);
        self.columns.push(Column::new(name, values));
        Ok(self)
    }

    fn transformed(mut self, transform: Transform, column: &str) -> Result<Self, Error> {
        let (column, values) = self.numbers(column)?;
        let name = format!("{}({})", transform.name(), column.name);
        let known = values.iter().copied().filter(|value| !value.is_nan());
        let [low, _, high] = column.extent().unwrap_or_default();
        let (mean, variance) = super::sample::mean_and_variance(known.clone());
        let (zero, unit) = if transform == Transform::Standard { (mean, variance.sqrt()) } else { (low, high - low) };
        if low >= high && transform != Transform::Log {
            return Err(Error::Constant(column.name.clone()));
        }
        let change = |value: &f64| match transform {
            Transform::Log if *value > 0.0 => value.log10(),
            Transform::Log => f64::NAN,
            Transform::Standard | Transform::MinMax => (value - zero) / unit,
        };
        let lost = known.filter(|value| change(value).is_nan()).count();
        let values = Values::Numbers(Arc::new(values.iter().map(change).collect()));
        if lost > 0 {
            self.remarks.push(Remark::new("missing", format!("Values of 0 or less, which {name} lacks: {lost}.")));
        }
        match self.columns.iter_mut().find(|column| column.name == name) {
            Some(earlier) => earlier.values = values,
            None => self.columns.push(Column::new(name, values)),
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::Arrivals;

    #[test]
    fn gaps_that_were_sampled_first_keep_their_rate_and_say_what_unit_they_took() {
        let values = Values::Numbers(Arc::new(vec![2.0; 100]));
        let log = Log { columns: vec![Column::new("gap".to_owned(), values)], ..Log::default() };
        let steps = [Step::Every(10), Step::Gaps { column: "gap".to_owned(), unit: None }];
        let log = steps.iter().try_fold(log, Log::after).unwrap();
        assert_eq!((Arrivals::of(&log).unwrap().rate, log.remarks[0].code), (0.5, "unit-assumed"));
    }
}
