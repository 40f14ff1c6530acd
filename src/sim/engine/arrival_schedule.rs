//! Arrivals whose rate follows a schedule, by a change of time scale. The process has a clock of its own, which runs at
//! the schedule's factor. For Poisson arrivals, that gives a non-homogeneous Poisson process.

use std::sync::Arc;

use crate::model::check::{Named, SettingError};
use crate::model::{Function, RateSchedule, Schedule};

/// A formula is averaged over this many parts of its period.
const PARTS: u32 = 4096;

#[derive(Clone)]
pub enum ArrivalSchedule {
    /// Steps, or the averaged parts of a periodic formula.
    Table(Arc<Table>),
    /// A formula with no period, which is averaged over short parts as the run goes on.
    Formula { factor: Function, longest_part: f64, horizon: f64 },
}

pub struct Table {
    /// For each step: its start time, the process's clock at that time, and its factor.
    steps: Vec<(f64, f64, f64)>,
    /// The period, and how far the clock goes in one.
    period: Option<(f64, f64)>,
}

/// The result of following an inter-arrival time along the schedule.
pub enum Progress {
    Arrival(f64),
    /// No arrival yet: the time reached, and the part of the gap that remains.
    Pending(f64, f64),
}

/// The mean of the factor over an interval, by Simpson's rule.
fn average(factor: &Function, from: f64, length: f64) -> Result<f64, SettingError> {
    let at = |time: f64| RateSchedule::checked(factor.at(time), time).of("the schedule");
    Ok((at(from + 0.001 * length)? + 4.0 * at(from + 0.5 * length)? + at(from + 0.999 * length)?) / 6.0)
}

impl ArrivalSchedule {
    pub fn new(rate_schedule: &RateSchedule, mean_gap: f64, horizon: f64) -> Result<Self, SettingError> {
        Ok(match rate_schedule {
            RateSchedule::Steps(schedule) => Self::Table(Arc::new(Table::new(schedule))),
            RateSchedule::Formula { factor, period: Some(period) } => {
                let length = period / f64::from(PARTS);
                let starts = (0..PARTS).map(|part| f64::from(part) * length);
                let steps = starts.map(|start| Ok((start, average(factor, start, length)?)));
                let steps = steps.collect::<Result<_, SettingError>>()?;
                Self::Table(Arc::new(Table::new(&Schedule { steps, period: Some(*period) })))
            }
            RateSchedule::Formula { factor, period: None } => {
                Self::Formula { factor: factor.clone(), longest_part: (mean_gap / 4.0).min(horizon / 512.0), horizon }
            }
        })
    }

    /// Finds when a gap on the process's clock ends. It stops early after a bounded amount of work.
    pub fn follow(&self, mut now: f64, mut gap: f64) -> Result<Progress, SettingError> {
        let (factor, longest_part, horizon) = match self {
            Self::Table(table) => return Ok(Progress::Arrival(table.time_at(table.reading_at(now) + gap).max(now))),
            Self::Formula { factor, longest_part, horizon } => (factor, *longest_part, *horizon),
        };
        for _ in 0..64 {
            if gap <= 0.0 || now >= horizon {
                return Ok(Progress::Arrival(if gap <= 0.0 { now } else { f64::INFINITY }));
            }
            let length = longest_part / RateSchedule::checked(factor.at(now), now).unwrap_or(1.0).max(1.0);
            let length = length.min(horizon - now);
            let mean = average(factor, now, length)?;
            if mean * length >= gap {
                return Ok(Progress::Arrival(now + gap / mean));
            }
            (now, gap) = (now + length, gap - mean * length);
        }
        Ok(Progress::Pending(now, gap))
    }
}

impl Table {
    fn new(schedule: &Schedule<f64>) -> Self {
        let mut reading = 0.0;
        let steps = schedule.steps.iter().zip(0..).map(|(&(start, factor), step)| {
            let at_start = reading;
            reading += factor * (schedule.step(step).1 - start);
            (start, at_start, factor)
        });
        let steps = steps.collect();
        Self { steps, period: schedule.period.map(|period| (period, reading)) }
    }

    fn reading_at(&self, time: f64) -> f64 {
        let (before, time) =
            self.period.map_or((0.0, time), |(period, each)| (time.div_euclid(period) * each, time.rem_euclid(period)));
        let (start, reading, factor) = self.steps[self.steps.partition_point(|step| step.0 <= time) - 1];
        before + reading + factor * (time - start)
    }

    /// The first time at which the clock has this reading.
    fn time_at(&self, reading: f64) -> f64 {
        let (before, reading) = match self.period {
            _ if reading.is_infinite() => return reading,
            Some((_, 0.0)) => return f64::INFINITY,
            Some((period, each)) => {
                let whole = ((reading / each).ceil() - 1.0).max(0.0);
                (whole * period, (reading - whole * each).min(each))
            }
            None => (0.0, reading),
        };
        match self.steps.partition_point(|step| step.1 < reading).checked_sub(1) {
            Some(step) => before + self.steps[step].0 + (reading - self.steps[step].1) / self.steps[step].2,
            None => before,
        }
    }
}
