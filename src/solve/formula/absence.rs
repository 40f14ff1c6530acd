//! What set-ups or vacations add to M/G/1.
//!
//! The time until a job's service begins is that of the plain queue, and an independent delay (Fuhrmann and Cooper,
//! 1985). That is the delay of a job that comes while no job is being served. The set-up's form is Welch's (1964).

use super::laplace::Laplace;
use crate::model::Distribution;
use crate::solve::input::SingleStation;
use crate::solve::transforms::{Point, residual, transform};

/// A cycle, from one time that the station empties to the next.
#[derive(Clone)]
pub struct Absence {
    /// Of a set-up or a vacation.
    pub time: Distribution,
    pub is_setup: bool,
    /// The chance that a cycle has that time. There is no set-up if a job comes before the server switches off.
    pub chance: f64,
    /// The chance that a job finds the server idle in a cycle. With multiple vacations, none does.
    pub idle: f64,
    rate: f64,
}

impl Absence {
    pub fn of(input: &SingleStation) -> Option<Self> {
        let (first, rate) = (input.first(), input.rate());
        // The chance that no job comes during a time.
        let quiet = |time: &Distribution| Laplace::new(time).at(rate).value;
        let (time, chance, idle) = match (first.setup, input.station?.vacation) {
            (Some(setup), _) => (setup, quiet(first.switch_off), 1.0),
            (None, Some(vacation)) => (&vacation.time, 1.0, if vacation.single { quiet(&vacation.time) } else { 0.0 }),
            (None, None) => return None,
        };
        Some(Self { time: time.clone(), is_setup: first.setup.is_some(), chance, idle, rate })
    }

    /// Of the jobs that come while none is being served, the share that find the server idle.
    pub fn idle_share(&self) -> f64 {
        self.idle / (self.idle + self.rate * self.chance * self.time.mean())
    }

    /// The chance that such a job has a set-up of its own.
    fn setup_chance(&self) -> f64 {
        if self.is_setup { self.chance } else { 0.0 }
    }

    /// The mean set-up of such a job.
    pub fn own_setup(&self) -> f64 {
        self.setup_chance() * self.time.mean()
    }

    pub fn mean(&self) -> f64 {
        let left = self.time.mean() * (1.0 + self.time.cv().powi(2)) / 2.0;
        self.idle_share() * self.own_setup() + (1.0 - self.idle_share()) * left
    }

    /// The share of the time that the server is active.
    pub fn active(&self, load: f64) -> f64 {
        let setting_up = if self.is_setup { 1.0 - self.idle_share() } else { 0.0 };
        load + (1.0 - load) * (setting_up + self.idle_share() * (1.0 - self.setup_chance()))
    }

    /// Of the set-up of a job that finds the server idle.
    pub fn setup_transform(&self, s: Point) -> Point {
        1.0 + (transform(&self.time, s).unwrap_or_default() - 1.0) * self.setup_chance()
    }

    /// Of the delay, for a time that has a transform.
    pub fn transform(&self, s: Point) -> Point {
        let idle = self.idle_share();
        self.setup_transform(s) * idle + residual(&self.time, s).unwrap_or_default() * (1.0 - idle)
    }
}
