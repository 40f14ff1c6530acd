//! Whether a run has gone on long enough, and if not, what it is waiting for.

use super::analysis::pool::Estimate;
use super::analysis::rare;
use super::analysis::watch::{self, Significance};
use super::report::{Analyzer, Outcome, PooledOutput};
use crate::model::{Goal, Measure};
use crate::results::{Cell, StopReason, words};

/// A watched measure must rest on this many events, however narrow its interval looks.
const FEWEST_OBSERVATIONS: f64 = 200.0;
/// The steps, over all replications, that a run spends on measures that converge too slowly: about a second.
pub const STEP_BUDGET: u64 = 20_000_000;

/// A measure that the run waits for.
pub struct Watched {
    pub cell: Cell,
    /// Infinite, if it can't be told yet.
    pub precision: f64,
    /// See `Estimate`.
    pub unseen: f64,
    is_done: bool,
}

impl Analyzer<'_> {
    /// The measures that the caller wants, or else those that the model names, or else the significant means.
    pub(super) fn watched<'p>(&'p self, output: &'p PooledOutput) -> impl Iterator<Item = Watched> + 'p {
        let (plan, settings) = (self.plan, &self.plan.model.settings);
        let significance = Significance::new(plan, &output.pool, &self.overloads);
        let named = if self.wanted.is_empty() { &settings.watch } else { self.wanted };
        let mut cells = watch::marked(named, plan, &self.sheet, &self.overloads);
        if cells.is_empty() {
            let candidates = watch::candidates(plan, &self.sheet, &self.overloads);
            cells.extend(candidates.filter(|cell| significance.is_significant(*cell)));
        }
        cells.into_iter().filter_map(move |cell| {
            let estimate = self.estimate(cell, output);
            // No run is long enough to give a relative precision to something that never happens.
            let is_timeless = cell.measure == Measure::Power && estimate.value.is_none() && estimate.observations > 0.0;
            if is_timeless || (estimate.value == Some(0.0) && estimate.ends.is_none()) {
                return None;
            }
            let is_founded = estimate.observations >= FEWEST_OBSERVATIONS || estimate.precision == Some(0.0);
            let precision = estimate.precision.filter(|_| is_founded).unwrap_or(f64::INFINITY);
            let (has_budget, unseen) = (output.steps < STEP_BUDGET, estimate.unseen);
            // The allowance for a heavy tail shrinks very slowly, so the sampling error need only match it.
            let is_precise = precision <= settings.precision
                || (!has_budget && precision <= unseen.hypot(unseen.max(settings.precision)));
            // The median wait of M/M/1 at a load of a half is just 0, and no run can give it a relative precision.
            let may_be_zero = cell.is_tail() && estimate.interval().is_some_and(|(low, _)| low <= 0.0);
            let is_minor = rare::counts_events(cell.measure) || may_be_zero || !significance.is_significant(cell);
            let is_decided = |goal| excesses(goal, estimate).is_some_and(|[least, most]| least > 0.0 || most <= 0.0);
            let is_excused = match self.goals_of(cell).find(|goal| goal.target > 0.0 && is_minor) {
                Some(_) => self.goals_of(cell).all(is_decided),
                // Gains and costs may cancel, and no run gives 0 a relative precision.
                None if !has_budget && plan.model.states.is_some() && cell.measure.is_signed() => true,
                None if self.wanted.is_empty() => estimate.value == Some(0.0),
                None => is_minor && !has_budget,
            };
            Some(Watched { cell, precision, unseen, is_done: is_precise || is_excused })
        })
    }

    fn goals_of(&self, cell: Cell) -> impl Iterator<Item = &Goal> {
        let cell_of = |goal: &Goal| goal.metric.quantity().map(|quantity| Cell::of(quantity, self.plan.model));
        self.goals.iter().filter(move |goal| cell_of(goal) == Some(cell))
    }

    pub fn is_precise(&self, outcomes: &[Outcome]) -> bool {
        let output = std::cell::LazyCell::new(|| self.output(outcomes));
        outcomes.iter().all(|outcome| outcome.summary.is_settled)
            && self.watched(&output).all(|it| it.is_done)
            && (output.steps >= STEP_BUDGET || self.plan.rare_states(&output.pool).is_none())
    }

    /// Whether a goal is missed by more than the width of its interval. Such settings are the slowest to simulate.
    pub fn misses_by_far(&self, outcomes: &[Outcome]) -> bool {
        let model = self.plan.model;
        let is_settled = outcomes.iter().all(|outcome| outcome.summary.is_settled);
        // Queues that start empty and have yet to settle can only get longer.
        let starts_empty = model.classes.iter().all(|class| class.initial.is_empty()) && !self.plan.starts_congested(1);
        let output = std::cell::LazyCell::new(|| self.output(outcomes));
        self.goals.iter().filter(|goal| is_settled || (starts_empty && goal.is_ceiling)).any(|goal| {
            let cells = watch::marked(goal.metric.quantity().as_slice(), self.plan, &self.sheet, &self.overloads);
            let excess = cells.first().and_then(|cell| excesses(goal, self.estimate(*cell, &output)));
            excess.is_some_and(|[least, most]| least > most - least)
        })
    }

    /// What the run is waiting for, in words.
    pub(super) fn waiting_for(&self, outcomes: &[Outcome], watched: &[Watched], stop: StopReason) -> Option<String> {
        let has_horizon = self.plan.model.settings.horizon.is_some() && !self.is_by_traces;
        use StopReason::*;
        if has_horizon || !matches!(stop, Running | TimeLimit | EventLimit | Cancelled) {
            return None;
        }
        if let Some(outcome) = outcomes.iter().find(|outcome| !outcome.summary.is_settled) {
            let node = outcome.summary.unsettled.and_then(|cell| self.sheet.key(cell).1);
            return Some(format!("the warm-up{} to end", node.map(|name| format!(" at {name}")).unwrap_or_default()));
        }
        let slowest = watched.iter().filter(|it| !it.is_done).max_by(|a, b| a.precision.total_cmp(&b.precision))?;
        Some(words::key(self.sheet.key(slowest.cell)))
    }
}

fn excesses(goal: &Goal, estimate: Estimate) -> Option<[f64; 2]> {
    estimate.interval().map(|(low, high)| goal.excesses(low, high))
}
