//! A look at a run so far: its estimates, its rows and its notes.

use std::sync::OnceLock;

use super::METHOD;
use super::analysis::episodes::Episodes;
use super::analysis::pool::{Estimate, Kept, Pool};
use super::analysis::shapes::{self, Quantiles, Responses};
use super::analysis::tails::Allowance;
use super::analysis::watch::{self, Prominence};
use super::analysis::{rare, spectral, warmup};
use super::history::History;
use super::plan::Plan;
use super::replication::Replication;
use super::tallies::Tallies;
use super::timing::follows_schedule;
use crate::model::check::{Overload, Service};
use crate::model::text::tidy;
use crate::model::{Goal, Measure, Quantity};
use crate::results::{Cell, Kind, Results, Row, Run, Sheet, StopReason};

/// A congested start loses at least this many batches, since a rare loss would feel even the end of its draining.
const CONGESTED_CUT: usize = 16;
/// With fewer hand-overs in a batch than this, there is no series to speak of.
const FEWEST_STEPS_PER_BATCH: u64 = 8;

/// What is left of a replication for the analysis.
pub struct Outcome<'a> {
    pub kept: Kept<'a>,
    pub shapes: Vec<&'a Tallies>,
    pub tally: Tally,
}

#[derive(Clone, Copy)]
pub struct Tally {
    pub services: u64,
    pub steps: u64,
    pub time: f64,
    pub warmup: f64,
    /// The warm-up was fixed by the user, or was seen to end.
    pub is_settled: bool,
    /// If not, the jobs that have yet to settle.
    pub unsettled: Option<Cell>,
    /// The batches in a period of the model's schedules.
    pub in_period: usize,
}

/// The replications' outcomes together.
pub struct Evidence<'a> {
    pub pool: Pool<'a>,
    pub shapes: Vec<&'a Tallies>,
    pub steps: u64,
    quantiles: Quantiles,
    allowance: Allowance,
    episodes: Episodes,
    /// Of the rare events that are counted for the whole system.
    cluster: OnceLock<f64>,
}

pub struct Analyst<'a> {
    pub plan: &'a Plan<'a>,
    pub sheet: Sheet<'a>,
    /// Proven by the checks, and then those seen growing.
    pub overloads: Vec<Overload>,
    pub infinite_means: &'a [Overload],
    /// What the caller will show, and the goals that it is to judge.
    pub wanted: &'a [Quantity],
    pub goals: &'a [Goal],
    /// The horizon is not the user's, but the length of a trace of noise.
    pub is_by_traces: bool,
}

impl<'a> Analyst<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self {
            plan,
            sheet: Sheet::with_tails(plan.model),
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
        let tally = Tally {
            services: replication.engine.services,
            time: replication.engine.now(),
            warmup: timing.origin + first as f64 * timing.batch_length,
            steps: replication.engine.steps,
            is_settled: cut.is_ok(),
            unsettled: cut.err().flatten(),
            in_period,
        };
        Outcome { kept: Kept { history, first }, shapes: replication.tallies_from(first), tally }
    }

    /// The latest end of a warm-up among the stations' jobs and the caches' hits, or one that has not ended.
    fn warmup_cut(&self, history: &History, most: usize) -> Result<usize, Cell> {
        let pool = Pool::totals_of(Kept { history, first: 0 });
        let prominence = Prominence::new(self.plan, &pool, &self.overloads);
        let cells = watch::candidates(self.plan, &self.sheet, &self.overloads);
        let mut cuts = cells
            .filter(|cell| matches!(cell.measure, Measure::Jobs | Measure::HitRatio) && prominence.is_everyday(*cell))
            .map(|cell| {
                warmup::cut(&history.series(&self.plan.formula(cell).factors[0].0, 0..history.batches), most)
                    .ok_or(cell)
            });
        cuts.try_fold(0, |latest, cut| Ok(cut?.max(latest)))
    }

    pub fn evidence<'r>(&self, outcomes: &[Outcome<'r>]) -> Evidence<'r> {
        let confidence = self.plan.model.settings.confidence;
        let shapes: Vec<&Tallies> = outcomes.iter().flat_map(|outcome| outcome.shapes.iter().copied()).collect();
        let in_period = outcomes.first().map_or(1, |outcome| outcome.tally.in_period);
        let pool = Pool::new(outcomes.iter().map(|outcome| outcome.kept).collect(), confidence, in_period);
        let steps = outcomes.iter().map(|outcome| outcome.tally.steps).sum();
        Evidence {
            allowance: Allowance::new(self.plan, &pool),
            episodes: Episodes::new(self.plan, &pool, steps),
            pool,
            steps,
            quantiles: Quantiles::new(shapes.len(), confidence),
            shapes,
            cluster: OnceLock::new(),
        }
    }

    pub fn estimate(&self, cell: Cell, evidence: &Evidence) -> Estimate {
        if let Some(level) = cell.measure.percentile() {
            return self.percentile(cell, level, &self.responses(cell, evidence), evidence);
        }
        let (formula, model) = (self.plan.formula(cell), self.plan.model);
        let mut estimate = evidence.pool.estimate(&formula);
        if rare::counts_events(cell.measure) {
            estimate = match estimate.value == Some(0.0) && !rare::can_happen(model, cell) {
                true => Estimate { precision: Some(0.0), ..estimate },
                false => rare::refine(estimate, &formula, &evidence.pool, model.settings.confidence, || {
                    self.cluster(cell, evidence)
                }),
            };
        }
        if cell.measure == Measure::HitRatio && rare::can_miss(model, cell) {
            estimate = rare::refine_hit_ratio(estimate, formula, &evidence.pool, model.settings.confidence);
        }
        self.widen(estimate, cell, evidence)
    }

    /// Allows for what the run may not have met.
    fn widen(&self, estimate: Estimate, cell: Cell, evidence: &Evidence) -> Estimate {
        // These hold the jobs of other nodes, or time them on their whole way.
        let own = cell.node.filter(|node| {
            let at = &self.plan.model.nodes[*node];
            !at.is_resource()
                && !matches!(at.service, Service::Sink | Service::Fork { .. } | Service::Join | Service::Scaler)
        });
        let estimate = evidence.allowance.widen(estimate, cell, own, self.plan);
        evidence.episodes.widen(estimate, cell, own, self.plan, &evidence.pool)
    }

    fn percentile(&self, cell: Cell, level: f64, responses: &Responses, evidence: &Evidence) -> Estimate {
        self.widen(responses.percentile(level, &evidence.quantiles), cell, evidence)
    }

    /// How many of a cell's rare events may come together.
    fn cluster(&self, cell: Cell, evidence: &Evidence) -> f64 {
        let of = |nodes: std::ops::Range<usize>| {
            let jobs = |node: usize| Cell::new(Measure::Jobs, Some(node), None);
            let settled = nodes.filter(|node| !self.is_withheld(jobs(*node)));
            let queues: Vec<_> =
                settled.filter_map(|node| shapes::job_counts(self.plan, &evidence.shapes, node)).collect();
            rare::cluster_size(queues.iter().map(|queue| &queue.probabilities[..]))
        };
        match cell.node.filter(|node| self.plan.model.nodes[*node].keeps_jobs()) {
            Some(node) => of(node..node + 1),
            None => *evidence.cluster.get_or_init(|| of(0..self.plan.model.nodes.len())),
        }
    }

    fn responses<'r>(&self, cell: Cell, evidence: &Evidence<'r>) -> Responses<'r> {
        Responses::new(self.plan, &evidence.shapes, cell.node, cell.class)
    }

    pub fn results(&self, outcomes: &[Outcome], stop: StopReason, seconds: f64) -> Results {
        let settings = &self.plan.model.settings;
        let evidence = self.evidence(outcomes);
        let mut results = self.values(&evidence);
        let watched: Vec<_> = self.watched(&evidence).collect();
        let widest = watched.iter().map(|it| (it.cell, it.precision)).max_by(|a, b| a.1.total_cmp(&b.1));
        let mean = |of: fn(&Tally) -> f64| {
            outcomes.iter().map(|outcome| of(&outcome.tally)).sum::<f64>() / outcomes.len().max(1) as f64
        };
        let run = Run {
            stop,
            seed: settings.seed,
            services: outcomes.iter().map(|outcome| outcome.tally.services).sum(),
            seconds,
            replications: outcomes.len(),
            time: mean(|tally| tally.time),
            warmup: mean(|tally| tally.warmup),
            confidence: settings.confidence,
            precision: widest.map(|(_, precision)| precision).filter(|precision| precision.is_finite()),
            waiting_for: self.waiting_for(outcomes, &watched, stop),
        };
        let notes = &mut results.notes;
        notes.extend(self.growth_notes(&evidence).into_iter().chain(self.trace_note()).chain(self.noise_note()));
        if stop != StopReason::Running {
            notes.extend(self.shortfall_note(outcomes, stop, widest));
            notes.extend(self.warmup_note(outcomes));
            notes.extend(self.clock_note(run.time));
            notes.extend(self.gap_note(&results.rows).into_iter().chain(self.idle_note(&results.rows)));
            notes.extend(self.tail_note(&watched));
        }
        Results { run: Some(run), ..results }
    }

    /// The rows and the distributions.
    pub fn values(&self, evidence: &Evidence) -> Results {
        let mut results = Results::default();
        for cells in self.sheet.cells.chunk_by(|a, b| (a.node, a.class, a.part) == (b.node, b.class, b.part)) {
            let tail = cells.iter().find(|cell| cell.measure.percentile().is_some() && !self.is_withheld(**cell));
            let responses = tail.map(|cell| self.responses(*cell, evidence));
            for cell in cells {
                let estimate = match (cell.measure.percentile(), &responses) {
                    _ if self.is_withheld(*cell) => Estimate::default(),
                    (Some(level), Some(responses)) => self.percentile(*cell, level, responses, evidence),
                    _ => self.estimate(*cell, evidence),
                };
                results.rows.push(self.row(*cell, estimate));
            }
            let (first, row) = (cells[0], &results.rows[results.rows.len() - 1]);
            results.histograms.extend(responses.and_then(|of| of.histogram(row.node.clone(), row.class.clone())));
            let jobs = cells.iter().find(|cell| cell.measure == Measure::Jobs && first.class.is_none());
            // A queue with an infinite mean still has a distribution.
            let tail = |cell: &Cell| Cell { measure: Measure::ResponseTimeP50, ..*cell };
            let node = jobs.filter(|cell| !self.is_withheld(tail(cell))).and(first.node);
            results.job_counts.extend(node.and_then(|node| shapes::job_counts(self.plan, &evidence.shapes, node)));
        }
        results
    }

    /// Whether a cell is left empty: its mean is infinite, or an overload gives it none. Up to a horizon, an
    /// overloaded queue has one.
    pub(super) fn is_withheld(&self, cell: Cell) -> bool {
        let model = self.plan.model;
        let is_endless = self.is_by_traces || model.settings.horizon.is_none();
        (is_endless && cell.is_unbounded(model, &self.overloads)) || cell.is_infinite(model, self.infinite_means)
    }

    pub fn row(&self, cell: Cell, estimate: Estimate) -> Row {
        let is_delay = cell.node.is_some_and(|node| self.plan.model.nodes[node].service == Service::Delay);
        let is_share = cell.measure.is_share() && !(is_delay && cell.measure == Measure::Utilization);
        let least = if cell.measure == Measure::Lateness { f64::MIN } else { 0.0 };
        let possible = |value: f64| value.clamp(least, if is_share { 1.0 } else { f64::MAX });
        let is_jobless = cell.class.is_some_and(|class| !self.plan.model.classes[class].has_jobs());
        let value = estimate.value.or((is_jobless && cell.measure == Measure::ResidenceTime).then_some(0.0));
        let value = value.map(|value| if estimate.precision == Some(0.0) { tidy(value) } else { value });
        // A mean that is still growing has no interval that the spectral method could give.
        let has_interval = self.plan.keeps_totals_only() || !cell.is_unbounded(self.plan.model, &self.overloads);
        let interval = Estimate { value, ..estimate }.interval().filter(|_| has_interval);
        // With more of it unseen than seen, only the interval means anything.
        let value =
            value.filter(|value| estimate.unseen <= 1.0 || (*value == 0.0 && rare::counts_events(cell.measure)));
        Row {
            interval: interval.map(|(low, high)| (possible(low), possible(high))),
            ..self.sheet.row(cell, METHOD, Kind::Simulated, value.map(possible))
        }
    }
}
