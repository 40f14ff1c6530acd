//! One independent run of the engine, cut into batches of equal simulated time.

use super::engine::Engine;
use super::history::{BATCHES, History};
use super::plan::Plan;
use super::tallies::Tallies;
use super::termination::{self, Interruption, Termination, Watchdog};
use super::timing::Timing;
use crate::results::StopReason;

/// Distributions are too large to keep by batch. They are kept in stretches that begin at these batches.
const STRETCHES: [usize; 5] = [0, BATCHES / 16, BATCHES / 8, BATCHES / 4, BATCHES / 2];

pub struct Replication {
    pub engine: Engine,
    pub history: History,
    pub timing: Timing,
    pub index: u32,
    watchdog: Watchdog,
    stretches: [Vec<Tallies>; STRETCHES.len()],
    sums: Vec<f64>,
}

impl Replication {
    pub fn new(plan: &Plan, timing: Timing, index: u32) -> Self {
        let (engine, history) = (Engine::new(plan, index), History::new(plan.slots()));
        let (watchdog, stretches, sums) = Default::default();
        Self { engine, history, timing, index, watchdog, stretches, sums }
    }

    /// Runs until it has this many batches. If it is cut short, its last batch is a short one and it can't go on.
    pub fn advance(&mut self, plan: &Plan, batches: usize, interruption: Interruption) -> Result<(), Termination> {
        let outcome = self.fill(plan, batches, interruption);
        self.store_tallies(self.history.batches.saturating_sub(1));
        match outcome {
            Err(termination) if termination.error.is_some() => Err(termination),
            outcome => {
                if outcome.is_err() && interruption().is_none() {
                    self.engine.run_and_settle(self.engine.now(), 0);
                }
                termination::deadlock(&self.engine, plan, self.index, interruption).map_or(outcome, Err)
            }
        }
    }

    fn fill(&mut self, plan: &Plan, batches: usize, interruption: Interruption) -> Result<(), Termination> {
        let Timing { origin, batch_length, .. } = self.timing;
        if self.engine.now() < origin {
            let outcome = self.run_until(plan, origin, interruption);
            self.engine.take_sums(plan, &mut self.sums);
            self.engine.take_tallies();
            self.stretches = Default::default();
            outcome?;
        }
        while self.history.batches < batches {
            let (start, count) = (self.engine.now(), self.history.batches + 1);
            let end = plan.model.settings.horizon.filter(|_| count == BATCHES);
            let outcome = self.run_until(plan, end.unwrap_or(origin + count as f64 * batch_length), interruption);
            self.engine.take_sums(plan, &mut self.sums);
            self.sums.push(self.engine.now() - start);
            self.history.push(&self.sums);
            if STRETCHES.contains(&count) {
                self.store_tallies(count - 1);
            }
            outcome?;
        }
        Ok(())
    }

    fn run_until(&mut self, plan: &Plan, end: f64, interruption: Interruption) -> Result<(), Termination> {
        loop {
            let is_reached = self.watchdog.run_slice(&mut self.engine, end, plan.model)?;
            if self.engine.steps >= plan.event_limit() {
                return Err(StopReason::EventLimit.into());
            } else if self.engine.untallied_steps() > Tallies::MOST_STEPS {
                self.store_tallies(self.history.batches);
            }
            if is_reached {
                return Ok(());
            }
            interruption().map_or(Ok(()), Err)?;
        }
    }

    fn store_tallies(&mut self, batch: usize) {
        let stretch = STRETCHES.partition_point(|first| *first <= batch) - 1;
        Tallies::append(&mut self.stretches[stretch], self.engine.take_tallies());
    }

    /// The stretches that begin at or after a batch; failing those, the last.
    pub fn tallies_from(&self, batch: usize) -> Vec<&Tallies> {
        let last = STRETCHES.partition_point(|first| *first < self.history.batches).saturating_sub(1);
        self.stretches[STRETCHES.partition_point(|first| *first < batch).min(last)..].iter().flatten().collect()
    }

    pub fn merge_batches(&mut self) {
        self.history.merge_pairs();
        self.timing.batch_length *= 2.0;
        for tallies in std::mem::take(&mut self.stretches[1]) {
            Tallies::append(&mut self.stretches[0], tallies);
        }
        self.stretches[1..].rotate_left(1);
    }
}
