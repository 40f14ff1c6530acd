//! One independent run of the engine, cut into batches of equal simulated time.

use super::engine::{Engine, Pause};
use super::history::{BATCHES, History};
use super::plan::Plan;
use crate::results::Stop;

/// Between two looks at the clock and the Stop button: a millisecond or so.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 14;

pub struct Replication {
    pub engine: Engine,
    pub history: History,
    /// The end of a fixed warm-up, where the first batch begins.
    pub origin: f64,
    pub batch_length: f64,
    horizon: Option<f64>,
    event_limit: u64,
}

impl Replication {
    pub fn new(plan: &Plan, index: u32) -> Self {
        let settings = &plan.model.settings;
        let origin = settings.warmup.unwrap_or(0.0);
        Self {
            engine: Engine::new(plan, index),
            history: History::new(plan.slots()),
            origin,
            batch_length: settings
                .horizon
                .map_or_else(|| plan.first_batch_length(), |end| (end - origin) / BATCHES as f64),
            horizon: settings.horizon,
            event_limit: plan.event_limit(),
        }
    }

    /// Runs until it has this many batches. If it is cut short, its last batch is a short one and it can't go on.
    pub fn advance(&mut self, batches: usize, interruption: &dyn Fn() -> Option<Stop>) -> Result<(), Stop> {
        if self.engine.now < self.origin {
            self.run_until(self.origin, interruption)?;
            self.engine.take_sums().for_each(drop);
        }
        while self.history.batches < batches {
            let (start, count) = (self.engine.now, self.history.batches + 1);
            let end =
                self.horizon.filter(|_| count == BATCHES).unwrap_or(self.origin + count as f64 * self.batch_length);
            let outcome = self.run_until(end, interruption);
            let duration = self.engine.now - start;
            self.history.push(self.engine.take_sums().chain([duration]));
            outcome?;
        }
        Ok(())
    }

    fn run_until(&mut self, end: f64, interruption: &dyn Fn() -> Option<Stop>) -> Result<(), Stop> {
        loop {
            match self.engine.run_until(end, STEPS_BETWEEN_CHECKS) {
                Pause::TooManyJobs => return Err(Stop::JobLimit),
                _ if self.engine.steps >= self.event_limit => return Err(Stop::EventLimit),
                Pause::Reached => return Ok(()),
                Pause::StepsSpent => interruption().map_or(Ok(()), Err)?,
            }
        }
    }

    pub fn merge_batches(&mut self) {
        self.history.merge_pairs();
        self.batch_length *= 2.0;
    }
}
