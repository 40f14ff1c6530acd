//! The analysis of a run so far: its estimates, its rows and its notes.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::METHOD;
use super::analysis::aggregates::{self, Allowance};
use super::analysis::distributions::{Quantiles, Times, job_counts};
use super::analysis::episodes::Episodes;
use super::analysis::pool::{AfterWarmup, Estimate, PooledBatches};
use super::analysis::tails::{TailAllowance, widen_spread};
use super::analysis::watch::{self, Significance};
use super::analysis::{rare, spectral, warmup};
use super::history::History;
use super::plan::Plan;
use super::replication::Replication;
use super::tallies::Tallies;
use super::timing::follows_schedule;
use crate::model::check::{Overload, ResolvedKind};
use crate::model::text::tidy;
use crate::model::{Goal, Measure, Quantity};
use crate::results::{Cell, Kind, Recipe, Results, Row, Run, Sheet, StopReason};

/// A congested start discards at least this many batches, since even the end of its draining biases a rare loss.
const CONGESTED_CUT: usize = 16;
/// With fewer steps in a batch than this, the series is too sparse to find a warm-up in.
const FEWEST_STEPS_PER_BATCH: u64 = 8;

/// What is left of a replication for the analysis.
pub struct Outcome<'a> {
    pub kept: AfterWarmup<'a>,
    pub tallies: Vec<&'a Tallies>,
    pub summary: RunSummary,
}

#[derive(Clone, Copy, Default)]
pub struct RunSummary {
    pub services: u64,
    pub steps: u64,
    pub time: f64,
    pub warmup: f64,
    /// The warm-up was fixed by the user, or was seen to end.
    pub is_settled: bool,
    /// Otherwise, the measure that has yet to settle.
    pub unsettled: Option<Cell>,
    /// The batches in a period of the model's schedules.
    pub in_period: usize,
}

/// The replications' outcomes together.
pub struct PooledOutput<'a> {
    pub pool: PooledBatches<'a>,
    pub tallies: Vec<&'a Tallies>,
    pub steps: u64,
    quantiles: Quantiles,
    allowance: TailAllowance,
    episodes: Episodes,
    /// The cluster size of the rare events that are counted for the whole system.
    cluster: OnceLock<f64>,
}

pub struct Analyzer<'a> {
    pub plan: &'a Plan<'a>,
    pub sheet: Sheet<'a>,
    /// The overloads that the checks proved, followed by the queues that were seen to grow.
    pub overloads: Vec<Overload>,
    pub infinite_means: &'a [Overload],
    /// What the caller will show, and the goals that it is to judge.
    pub wanted: &'a [Quantity],
    pub goals: &'a [Goal],
    /// The horizon is not the user's, but the length of a trace of noise.
    pub is_by_traces: bool,
}

impl<'a> Analyzer<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        let mut sheet = Sheet::with_tails(plan.model);
        sheet.cells.retain(|cell| plan.provides(cell));
        Self {
            plan,
            sheet: sheet.with_aggregates(),
            overloads: plan.model.overloads.clone(),
            infinite_means: &plan.model.infinite_means,
            wanted: &[],
            goals: &[],
            is_by_traces: false,
        }
    }

    /// Cuts a replication's warm-up: one cut for all its measures, so that they still obey the operational laws.
    pub fn outcome<'r>(&self, replication: &'r Replication) -> Outcome<'r> {
        let (history, settings) = (&replication.history, &self.plan.model.settings);
        let most = (history.batches / 2).min(history.batches.saturating_sub(spectral::SHORTEST_SERIES));
        let is_long_enough = most > 0 && replication.engine.steps >= FEWEST_STEPS_PER_BATCH * history.batches as u64;
        // Up to a horizon, the start of a schedule is part of the question.
        let is_given = settings.warmup.is_some() || (settings.horizon.is_some() && follows_schedule(self.plan.model));
        let is_congested = self.plan.starts_congested(replication.index);
        let cut = match is_congested {
            false if is_given => Ok(0),
            _ if !is_long_enough => Err(None),
            false => self.warmup_cut(history, most).map_err(Some),
            true => self.warmup_cut(history, most).map(|cut| (2 * cut).max(CONGESTED_CUT).min(most)).map_err(Some),
        };
        let first = cut.unwrap_or(if settings.horizon.is_some() { 0 } else { most });
        let timing = replication.timing;
        let in_period = timing.period.map_or(1, |period| (period / timing.batch_length).round().max(1.0) as usize);
        let first = first.next_multiple_of(in_period).min(most / in_period * in_period);
        let summary = RunSummary {
            services: replication.engine.services,
            time: replication.engine.now(),
            warmup: timing.origin + first as f64 * timing.batch_length,
            steps: replication.engine.steps,
            is_settled: cut.is_ok(),
            unsettled: cut.err().flatten(),
            in_period,
        };
        Outcome { kept: AfterWarmup { history, first }, tallies: replication.tallies_from(first), summary }
    }

    /// The latest end of a warm-up among the stations' jobs and the caches' hits. `Err` is an unsettled cell.
    fn warmup_cut(&self, history: &History, most: usize) -> Result<usize, Cell> {
        let pool = PooledBatches::totals_of(AfterWarmup { history, first: 0 });
        let significance = Significance::new(self.plan, &pool, &self.overloads);
        let cells = watch::candidates(self.plan, &self.sheet, &self.overloads);
        let levels = cells.filter(|cell| matches!(cell.measure, Measure::Jobs | Measure::HitRatio));
        levels.filter(|cell| significance.is_significant(*cell)).try_fold(0, |latest, cell| {
            let series = history.series(&self.plan.formula(cell).factors[0].0, 0..history.batches);
            Ok(warmup::cut(&series, most).ok_or(cell)?.max(latest))
        })
    }

    pub fn output<'r>(&self, outcomes: &[Outcome<'r>]) -> PooledOutput<'r> {
        let confidence = self.plan.model.settings.confidence;
        let tallies: Vec<&Tallies> = outcomes.iter().flat_map(|outcome| outcome.tallies.iter().copied()).collect();
        let in_period = outcomes.first().map_or(1, |outcome| outcome.summary.in_period);
        let pool = PooledBatches::new(outcomes.iter().map(|outcome| outcome.kept).collect(), confidence, in_period);
        let steps = outcomes.iter().map(|outcome| outcome.summary.steps).sum();
        PooledOutput {
            allowance: TailAllowance::new(self.plan, &pool),
            episodes: Episodes::new(self.plan, &pool, steps),
            pool,
            steps,
            quantiles: Quantiles::new(tallies.len(), confidence),
            tallies,
            cluster: OnceLock::new(),
        }
    }

    pub fn estimate(&self, cell: Cell, output: &PooledOutput) -> Estimate {
        if cell.measure.needs_histogram() {
            return self.widen(self.times(cell, output).estimate(cell.measure, &output.quantiles), cell, output);
        }
        if let Some(Recipe::Largest(cells)) = cell.recipe(self.plan.model) {
            return aggregates::largest(&self.estimates(&cells, output), output.pool.confidence);
        }
        let (formula, model) = (self.plan.formula(cell), self.plan.model);
        let mut estimate = output.pool.estimate(&formula);
        if let Some(chain) = &model.states {
            estimate = self.plan.refine_state(chain, cell, estimate, &output.pool);
        } else if cell.measure == Measure::WaitProbability {
            estimate =
                rare::refine_share(estimate, formula, &output.pool, || self.cluster(cell, output), rare::LEAST_CLUSTER);
        } else if cell.measure == Measure::ServiceLevel {
            estimate = rare::refine_level(estimate, formula, &output.pool, self.cluster(cell, output));
        } else if rare::counts_events(cell.measure) {
            estimate = match estimate.value == Some(0.0) && !rare::can_happen(model, cell) {
                true => Estimate { precision: Some(0.0), ..estimate },
                false => rare::refine(estimate, &formula, &output.pool, || self.cluster(cell, output)),
            };
        } else if cell.measure == Measure::HitRatio && rare::can_miss(model, cell) {
            estimate = rare::refine_share(estimate, formula, &output.pool, || rare::LEAST_CLUSTER, rare::LEAST_CLUSTER);
        }
        self.widen(estimate, cell, output)
    }

    fn estimates(&self, cells: &[Cell], output: &PooledOutput) -> Vec<Estimate> {
        cells.iter().map(|cell| self.estimate(*cell, output)).collect()
    }

    /// For a group's utilisation, that of its busiest station so far. Any other cell stands for itself.
    pub fn busiest(&self, cell: Cell, output: &PooledOutput) -> Cell {
        match cell.recipe(self.plan.model) {
            Some(Recipe::Largest(cells)) => cells[aggregates::highest(&self.estimates(&cells, output))],
            _ => cell,
        }
    }

    /// Widens an interval for the heavy tails and rare episodes that the run may have missed.
    fn widen(&self, estimate: Estimate, cell: Cell, output: &PooledOutput) -> Estimate {
        match cell.recipe(self.plan.model) {
            Some(Recipe::Sum(sum)) => self.allowance(&sum, output).widen(estimate),
            Some(Recipe::Little(jobs, flow)) => {
                self.allowance(&jobs, output).over(self.allowance(&flow, output)).widen(estimate)
            }
            _ => {
                let estimate =
                    widen_spread(output.allowance.widen(estimate, cell, self.plan), cell, self.plan, &output.pool);
                output.episodes.widen(estimate, cell, self.plan, &output.pool)
            }
        }
    }

    /// A group may have missed what its nodes may have.
    fn allowance(&self, sum: &[(Cell, f64)], output: &PooledOutput) -> Allowance {
        Allowance::of_sum(sum.iter().map(|(cell, weight)| {
            let formula = self.plan.formula(*cell);
            let value = formula.value(formula.factors.iter().map(|(terms, _)| output.pool.total(terms)));
            (
                self.widen(Estimate { value, precision: Some(f64::EPSILON), ..Estimate::default() }, *cell, output),
                *weight,
            )
        }))
    }

    /// How many of a cell's rare events may come together.
    fn cluster(&self, cell: Cell, output: &PooledOutput) -> f64 {
        let of = |nodes: std::ops::Range<usize>| {
            let jobs = |node: usize| Cell::new(Measure::Jobs, Some(node), None);
            let settled = nodes.filter(|node| !self.is_withheld(jobs(*node)));
            let queues: Vec<_> = settled.filter_map(|node| job_counts(self.plan, &output.tallies, node)).collect();
            rare::cluster_size(queues.iter().map(|queue| &queue.probabilities[..]))
        };
        match cell.node.filter(|node| self.plan.model.nodes[*node].keeps_jobs()) {
            Some(node) => of(node..node + 1),
            None => *output.cluster.get_or_init(|| of(0..self.plan.model.nodes.len())),
        }
    }

    fn times<'r>(&self, cell: Cell, output: &PooledOutput<'r>) -> Times<'r> {
        Times::new(self.plan, &output.tallies, cell)
    }

    pub fn results(&self, outcomes: &[Outcome], stop: StopReason, seconds: f64) -> Results {
        let settings = &self.plan.model.settings;
        let output = self.output(outcomes);
        let mut results = self.values(&output);
        let watched: Vec<_> = self.watched(&output).collect();
        let widest = watched.iter().map(|it| (it.cell, it.precision)).max_by(|a, b| a.1.total_cmp(&b.1));
        let mean = |of: fn(&RunSummary) -> f64| {
            outcomes.iter().map(|outcome| of(&outcome.summary)).sum::<f64>() / outcomes.len().max(1) as f64
        };
        let run = Run {
            stop,
            seed: settings.seed,
            services: outcomes.iter().map(|outcome| outcome.summary.services).sum(),
            seconds,
            replications: outcomes.len(),
            time: mean(|summary| summary.time),
            warmup: mean(|summary| summary.warmup),
            confidence: settings.confidence,
            precision: widest.map(|(_, precision)| precision).filter(|precision| precision.is_finite()),
            waiting_for: self.waiting_for(outcomes, &watched, stop),
        };
        let notes = &mut results.notes;
        notes.extend(self.growth_notes(&output).into_iter().chain(self.trace_note()).chain(self.noise_note()));
        if stop != StopReason::Running {
            notes.extend(self.shortfall_note(outcomes, stop, widest));
            notes.extend(self.warmup_note(outcomes));
            notes.extend(self.clock_note(run.time));
            notes.extend(self.gap_note(&results.rows).into_iter().chain(self.idle_note(&results.rows)));
            notes.extend(self.tail_note(&watched).into_iter().chain(self.plan.rare_states(&output.pool)));
        }
        Results { run: Some(run), ..results }
    }

    /// The rows and the distributions.
    pub fn values(&self, output: &PooledOutput) -> Results {
        let mut results = Results::default();
        for cells in self.sheet.cells.chunk_by(|a, b| Cell { measure: b.measure, ..*a } == *b) {
            // The percentiles of one time share its pooled tally.
            let (first, mut pooled) = (cells[0], BTreeMap::new());
            for cell in cells {
                let estimate = match cell.measure.tail_of().filter(|_| cell.measure.needs_histogram()) {
                    _ if self.is_withheld(*cell) => Estimate::default(),
                    Some(time) => {
                        let times = pooled.entry(time).or_insert_with(|| self.times(*cell, output));
                        self.widen(times.estimate(cell.measure, &output.quantiles), *cell, output)
                    }
                    None => self.estimate(*cell, output),
                };
                results.rows.push(self.row(*cell, estimate));
            }
            for (measure, times) in pooled {
                results.histograms.extend(times.histogram(self.sheet.key(Cell { measure, ..first })));
            }
            let jobs = cells.iter().find(|cell| cell.measure == Measure::Jobs && first.class.is_none());
            // A queue with an infinite mean still has a distribution.
            let tail = |cell: &Cell| Cell { measure: Measure::ResponseTimeP50, ..*cell };
            let node =
                jobs.filter(|cell| !self.is_withheld(tail(cell))).and(first.node).filter(|_| first.aggregate.is_none());
            results.job_counts.extend(node.and_then(|node| job_counts(self.plan, &output.tallies, node)));
        }
        results
    }

    /// Whether a cell is left empty: its mean is infinite, or an overload gives it none. Up to a horizon, an
    /// overloaded queue has one.
    pub(super) fn is_withheld(&self, cell: Cell) -> bool {
        let model = self.plan.model;
        let is_endless = self.is_by_traces || model.settings.horizon.is_none() || cell.needs_balance(model);
        (is_endless && cell.is_unbounded(model, &self.overloads)) || cell.is_infinite(model, self.infinite_means)
    }

    pub fn row(&self, cell: Cell, estimate: Estimate) -> Row {
        let is_delay = cell.node.is_some_and(|node| self.plan.model.nodes[node].kind == ResolvedKind::Delay);
        let is_share = cell.measure.is_share() && !(is_delay && cell.measure == Measure::Utilization);
        let least = if cell.measure.is_signed() { f64::MIN } else { 0.0 };
        let possible = |value: f64| value.clamp(least, if is_share { 1.0 } else { f64::MAX });
        let is_jobless = cell.class.is_some_and(|class| !self.plan.model.classes[class].has_jobs());
        let value = estimate.value.or((is_jobless && cell.measure == Measure::ResidenceTime).then_some(0.0));
        let value = value.map(|value| if estimate.precision == Some(0.0) { tidy(value) } else { value });
        // A mean that is still growing has no interval that the spectral method could give.
        let has_interval = self.plan.keeps_totals_only() || !cell.is_unbounded(self.plan.model, &self.overloads);
        let interval = Estimate { value, ..estimate }.interval().filter(|_| has_interval);
        // If the allowance for unseen events exceeds the value itself, only the interval is reported.
        let value =
            value.filter(|value| estimate.unseen <= 1.0 || (*value == 0.0 && rare::counts_events(cell.measure)));
        Row {
            interval: interval.map(|(low, high)| (possible(low), possible(high))),
            ..self.sheet.row(cell, METHOD, Kind::Simulated, value.map(possible))
        }
    }
}
