//! Numbers that change with the simulated time: servers on duty, and the pace of arrivals.

use serde::{Deserialize, Serialize};

use super::{Choice, Expr, FieldError, Function, Scope, limits};

/// As the model holds it, or with `f64` for `N`, as numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Schedule<N = Expr> {
    /// Each value with the time from which it holds, as (time, value). The first time is 0.
    pub steps: Vec<(N, N)>,
    /// The schedule starts again after this long. Without one, the last value holds for ever.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<N>,
}

/// What an open class's arrival rate is multiplied by at each time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Profile {
    Steps {
        steps: Vec<(Expr, Expr)>,
        #[serde(skip_serializing_if = "Option::is_none")]
        period: Option<Expr>,
    },
    /// A formula in the time `t`. With a period, `t` starts again from 0 after each.
    Formula {
        factor: Expr,
        #[serde(skip_serializing_if = "Option::is_none")]
        period: Option<Expr>,
    },
}

/// A `Profile` with its numbers worked out.
#[derive(Clone, Debug)]
pub enum RateSchedule {
    Steps(Schedule<f64>),
    Formula { factor: Function, period: Option<f64> },
}

impl Default for Schedule {
    fn default() -> Self {
        Self { steps: vec![(0.0.into(), 2.0.into()), (50.0.into(), 1.0.into())], period: Some(100.0.into()) }
    }
}

impl Choice for Profile {
    fn all() -> Vec<Self> {
        let Schedule { steps, period } = Schedule::default();
        let factor = "1 + 0.5 * sin(2 * pi * t / 100)".parse().expect("the formula is well formed");
        vec![Self::Steps { steps, period: period.clone() }, Self::Formula { factor, period }]
    }

    fn describe(&self) -> (&'static str, &'static str) {
        match self {
            Self::Steps { .. } => ("Steps", "The rate is multiplied by a factor that changes at given times."),
            Self::Formula { .. } => ("Formula", "The rate is multiplied by a formula in the time t."),
        }
    }
}

fn period(field: &Option<Expr>, scope: &Scope) -> Result<Option<f64>, FieldError> {
    let check = |period: f64| match period {
        limits::SHORTEST_TIME..=limits::LONGEST_TIME => Ok(period),
        _ => Err(FieldError::ExtremePeriod(period)),
    };
    let period = field.as_ref().map(|period| scope.positive(period).and_then(check));
    period.transpose().map_err(|why| why.in_part("a period"))
}

impl Schedule {
    /// `value` checks each value.
    pub fn resolve(
        &self,
        scope: &Scope,
        value: impl Fn(&Expr) -> Result<f64, FieldError>,
    ) -> Result<Schedule<f64>, FieldError> {
        let period = period(&self.period, scope)?;
        let steps = self.steps.iter().map(|(time, field)| {
            let time = scope.at_least_zero(time).map_err(|why| why.in_part("a time"))?;
            Ok((time, value(field).map_err(|why| why.in_part("a value"))?))
        });
        let steps = steps.collect::<Result<Vec<(f64, f64)>, FieldError>>()?;
        match (steps.first(), steps.last()) {
            (Some((0.0, _)), Some((last, _))) if period.is_some_and(|period| *last >= period) => {
                Err(FieldError::StepBeyondPeriod(*last))
            }
            (Some((0.0, _)), _) if steps.is_sorted_by(|earlier, later| earlier.0 < later.0) => {
                Ok(Schedule { steps, period })
            }
            _ => Err(FieldError::StepsOutOfOrder),
        }
    }
}

impl Schedule<f64> {
    /// The value of step number `step`, counted on through the periods, and the time at which it ends.
    pub fn step(&self, step: u64) -> (f64, f64) {
        let count = self.steps.len() as u64;
        let start = |step: u64| match self.period {
            Some(period) => (step / count) as f64 * period + self.steps[(step % count) as usize].0,
            None => self.steps.get(step as usize).map_or(f64::INFINITY, |(time, _)| *time),
        };
        let index = if self.period.is_some() { step % count } else { step.min(count - 1) };
        (self.steps[index as usize].1, start(step + 1))
    }

    /// The value at a time within the first period.
    pub fn at(&self, time: f64) -> f64 {
        self.steps[self.steps.partition_point(|(start, _)| *start <= time).saturating_sub(1)].1
    }

    /// Over the long run.
    pub fn mean(&self) -> f64 {
        match self.period {
            None => self.step(u64::from(u32::MAX)).0,
            Some(period) => {
                let areas =
                    self.steps.iter().zip(0..).map(|((start, value), step)| value * (self.step(step).1 - start));
                areas.sum::<f64>() / period
            }
        }
    }

    pub fn most(&self) -> f64 {
        self.steps.iter().map(|(_, value)| *value).fold(0.0, f64::max)
    }
}

impl Profile {
    /// The name of the time in a formula.
    pub const TIME: &str = "t";

    pub(super) fn fields_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Steps { steps, period } => {
                steps.iter_mut().flat_map(|(time, factor)| [time, factor]).chain(period).collect()
            }
            Self::Formula { factor, period } => [factor].into_iter().chain(period).collect(),
        }
    }

    pub fn resolve(&self, scope: &Scope, horizon: Option<f64>) -> Result<RateSchedule, FieldError> {
        match self {
            Self::Steps { steps, period } => Schedule { steps: steps.clone(), period: period.clone() }
                .resolve(scope, |factor| scope.at_least_zero(factor))
                .map(RateSchedule::Steps),
            Self::Formula { factor, period: field } => {
                let (factor, period) = (scope.function(factor, Self::TIME)?, period(field, scope)?);
                for time in sample_times(period.or(horizon).unwrap_or(0.0)) {
                    RateSchedule::checked(factor.at(time), time)?;
                }
                Ok(RateSchedule::Formula { factor, period })
            }
        }
    }
}

fn sample_times(span: f64) -> impl ExactSizeIterator<Item = f64> {
    (0..512).map(move |step| span * (f64::from(step) + 0.5) / 512.0)
}

impl RateSchedule {
    pub fn checked(factor: f64, time: f64) -> Result<f64, FieldError> {
        let is_usable = factor > -1e-12 && factor.is_finite();
        if is_usable { Ok(factor.max(0.0)) } else { Err(FieldError::RateFactor { factor, time }) }
    }

    pub fn period(&self) -> Option<f64> {
        match self {
            Self::Steps(Schedule { period, .. }) | Self::Formula { period, .. } => *period,
        }
    }

    /// The mean factor over the long run, if it can be told.
    pub fn mean(&self) -> Option<f64> {
        match self {
            Self::Steps(schedule) => Some(schedule.mean()),
            Self::Formula { factor, period } => {
                let times = sample_times((*period)?);
                Some(times.len() as f64).map(|count| times.map(|time| factor.at(time)).sum::<f64>() / count)
            }
        }
    }
}
