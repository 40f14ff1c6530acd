//! A look at a run so far: is it precise enough, and what are its rows and notes?

use super::METHOD;
use super::analysis::pool::{Estimate, Kept, Pool};
use super::analysis::shapes::{self, Quantiles, Responses};
use super::analysis::watch::{self, Prominence};
use super::analysis::{spectral, warmup};
use super::history::History;
use super::plan::Plan;
use super::replication::Replication;
use super::tallies::Tallies;
use super::timing::follows_schedule;
use crate::model::Measure;
use crate::model::check::{Overload, Service};
use crate::model::text::tidy;
use crate::results::{Cell, Kind, Results, Row, Run, Sheet, Stop};

/// A watched measure must rest on this many events, however narrow its interval looks.
const FEWEST_OBSERVATIONS: f64 = 200.0;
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
    pub time: f64,
    pub warmup: f64,
    /// The warm-up was fixed by the user, or was seen to end.
    pub is_settled: bool,
    /// The batches in a period of the model's schedules.
    pub in_period: usize,
}

/// The replications' outcomes together.
pub struct Evidence<'a> {
    pool: Pool<'a>,
    shapes: Vec<&'a Tallies>,
    quantiles: Quantiles,
}

pub struct Analyst<'a> {
    pub plan: &'a Plan<'a>,
    pub sheet: Sheet<'a>,
    /// Proven by the checks, and then those seen growing.
    pub overloads: Vec<Overload>,
    /// The horizon is not the user's, but the length of a trace of noise.
    pub is_by_traces: bool,
}

impl<'a> Analyst<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self {
            plan,
            sheet: Sheet::with_tails(plan.model),
            overloads: plan.model.overloads.clone(),
            is_by_traces: false,
        }
    }

    /// Cuts a replication's warm-up: one cut for all its measures, so that they still obey the operational laws.
    pub fn outcome<'r>(&self, replication: &'r Replication) -> Outcome<'r> {
        let (history, settings) = (&replication.history, &self.plan.model.settings);
        let most = (history.batches / 2).min(history.batches.saturating_sub(spectral::SHORTEST_SERIES));
        let is_long_enough = most > 0 && replication.engine.steps >= FEWEST_STEPS_PER_BATCH * history.batches as u64;
        // Up to a horizon, the start of a schedule is part of the question.
        let cut = if settings.warmup.is_some() || (settings.horizon.is_some() && follows_schedule(self.plan.model)) {
            Some(0)
        } else {
            is_long_enough.then(|| self.warmup_cut(history, most)).flatten()
        };
        let first = cut.unwrap_or(if settings.horizon.is_some() { 0 } else { most });
        let timing = replication.timing;
        let in_period = timing.period.map_or(1, |period| (period / timing.batch_length).round().max(1.0) as usize);
        let first = first.next_multiple_of(in_period).min(most / in_period * in_period);
        let tally = Tally {
            services: replication.engine.services,
            time: replication.engine.now(),
            warmup: timing.origin + first as f64 * timing.batch_length,
            is_settled: cut.is_some(),
            in_period,
        };
        Outcome { kept: Kept { history, first }, shapes: replication.tallies_from(first), tally }
    }

    /// The latest end of a warm-up among the numbers of jobs at the stations.
    fn warmup_cut(&self, history: &History, most: usize) -> Option<usize> {
        let pool = Pool::totals_of(Kept { history, first: 0 });
        let prominence = Prominence::new(self.plan, &pool, &self.overloads);
        let cells = watch::candidates(self.plan, &self.sheet, &self.overloads);
        let mut cuts = cells
            .filter(|cell| cell.measure == Measure::Jobs && prominence.is_everyday(*cell))
            .map(|cell| warmup::cut(&history.series(&self.plan.formula(cell).factors[0].0, 0..history.batches), most));
        cuts.try_fold(0, |latest, cut| Some(cut?.max(latest)))
    }

    pub fn evidence<'r>(&self, outcomes: &[Outcome<'r>]) -> Evidence<'r> {
        let confidence = self.plan.model.settings.confidence;
        let shapes: Vec<&Tallies> = outcomes.iter().flat_map(|outcome| outcome.shapes.iter().copied()).collect();
        let in_period = outcomes.first().map_or(1, |outcome| outcome.tally.in_period);
        let pool = Pool::new(outcomes.iter().map(|outcome| outcome.kept).collect(), confidence, in_period);
        Evidence { pool, quantiles: Quantiles::new(shapes.len(), confidence), shapes }
    }

    pub fn estimate(&self, cell: Cell, evidence: &Evidence) -> Estimate {
        match cell.measure.percentile() {
            Some(level) => self.responses(cell, evidence).percentile(level, &evidence.quantiles),
            None => evidence.pool.estimate(&self.plan.formula(cell)),
        }
    }

    fn responses<'r>(&self, cell: Cell, evidence: &Evidence<'r>) -> Responses<'r> {
        Responses::new(self.plan, &evidence.shapes, cell.node, cell.class)
    }

    /// Each watched cell with the precision that it has reached: infinite, if that can't be told yet.
    fn watched<'p>(&'p self, evidence: &'p Evidence) -> impl Iterator<Item = (Cell, f64)> + 'p {
        let mut cells = watch::marked(self.plan, &self.sheet, &self.overloads);
        let prominence = cells.is_empty().then(|| {
            cells.extend(watch::candidates(self.plan, &self.sheet, &self.overloads));
            Prominence::new(self.plan, &evidence.pool, &self.overloads)
        });
        cells.into_iter().filter(move |cell| prominence.as_ref().is_none_or(|p| p.is_everyday(*cell))).filter_map(
            |cell| {
                let estimate = self.estimate(cell, evidence);
                let precision = estimate
                    .precision
                    .filter(|_| estimate.observations >= FEWEST_OBSERVATIONS || estimate.precision == Some(0.0));
                // No run is long enough to give a relative precision to something that never happens.
                let is_timeless =
                    cell.measure == Measure::Power && estimate.value.is_none() && estimate.observations > 0.0;
                (estimate.value != Some(0.0) && !is_timeless).then_some((cell, precision.unwrap_or(f64::INFINITY)))
            },
        )
    }

    pub fn is_precise(&self, outcomes: &[Outcome]) -> bool {
        outcomes.iter().all(|outcome| outcome.tally.is_settled)
            && self
                .watched(&self.evidence(outcomes))
                .all(|(_, precision)| precision <= self.plan.model.settings.precision)
    }

    pub fn results(&self, outcomes: &[Outcome], stop: Stop, seconds: f64) -> Results {
        let settings = &self.plan.model.settings;
        let evidence = self.evidence(outcomes);
        let mut results = self.values(&evidence);
        let widest = self.watched(&evidence).max_by(|a, b| a.1.total_cmp(&b.1));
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
        };
        let notes = &mut results.notes;
        notes.extend(self.growth_notes().into_iter().chain(self.trace_note()).chain(self.noise_note()));
        if stop != Stop::Running {
            notes.extend(self.shortfall_note(outcomes, stop, widest));
            notes.extend(self.warmup_note(outcomes));
            notes.extend(self.clock_note(run.time));
            notes.extend(self.gap_note(&results.rows));
        }
        Results { run: Some(run), ..results }
    }

    /// The rows and the distributions.
    pub fn values(&self, evidence: &Evidence) -> Results {
        let mut results = Results::default();
        for cells in self.sheet.cells.chunk_by(|a, b| (a.node, a.class) == (b.node, b.class)) {
            let tail = cells.iter().find(|cell| cell.measure.percentile().is_some() && !self.is_withheld(**cell));
            let responses = tail.map(|cell| self.responses(*cell, evidence));
            for cell in cells {
                let estimate = match (cell.measure.percentile(), &responses) {
                    _ if self.is_withheld(*cell) => Estimate::default(),
                    (Some(level), Some(responses)) => responses.percentile(level, &evidence.quantiles),
                    _ => self.estimate(*cell, evidence),
                };
                results.rows.push(self.row(*cell, estimate));
            }
            let (first, row) = (cells[0], &results.rows[results.rows.len() - 1]);
            results.histograms.extend(responses.and_then(|of| of.histogram(row.node.clone(), row.class.clone())));
            let jobs = cells.iter().find(|cell| cell.measure == Measure::Jobs && first.class.is_none());
            let node = jobs.filter(|cell| !self.is_withheld(**cell)).and(first.node);
            results.job_counts.extend(node.and_then(|node| shapes::job_counts(self.plan, &evidence.shapes, node)));
        }
        results
    }

    /// Whether a cell is left empty because of an overload. Up to a horizon, every mean exists.
    pub(super) fn is_withheld(&self, cell: Cell) -> bool {
        (self.is_by_traces || self.plan.model.settings.horizon.is_none())
            && cell.is_unbounded(self.plan.model, &self.overloads)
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
        let interval = value.zip(estimate.precision).filter(|_| has_interval);
        Row {
            interval: interval.map(|(value, precision)| {
                (possible(value - value.abs() * precision), possible(value + value.abs() * precision))
            }),
            ..self.sheet.row(cell, METHOD, Kind::Simulated, value.map(possible))
        }
    }
}
