//! A look at a run so far: is it precise enough, and what are its rows and notes?

use super::METHOD;
use super::analysis::pool::{Kept, Pool};
use super::analysis::watch::{self, Prominence};
use super::analysis::{spectral, warmup};
use super::engine::LaneSum;
use super::history::History;
use super::plan::Plan;
use super::replication::Replication;
use crate::model::check::Overload;
use crate::model::text::{quote, rounded};
use crate::model::{Code, Measure, Note};
use crate::results::{Cell, Kind, Results, Row, Run, Sheet, Stop};

/// A watched measure must rest on this many events, however narrow its interval looks.
const FEWEST_OBSERVATIONS: f64 = 200.0;
/// With fewer hand-overs in a batch than this, there is no series to speak of.
const FEWEST_STEPS_PER_BATCH: u64 = 8;

/// What is left of a replication for the analysis.
pub struct Outcome<'a> {
    pub kept: Kept<'a>,
    pub tally: Tally,
}

#[derive(Clone, Copy)]
pub struct Tally {
    pub services: u64,
    pub time: f64,
    pub warmup: f64,
    /// The warm-up was fixed by the user, or was seen to end.
    pub is_settled: bool,
}

pub struct Analyst<'a> {
    pub plan: &'a Plan<'a>,
    sheet: Sheet<'a>,
    /// Proven by the checks, and then those seen growing.
    pub overloads: Vec<Overload>,
}

impl<'a> Analyst<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self { plan, sheet: Sheet::new(plan.model), overloads: plan.model.overloads.clone() }
    }

    /// Cuts a replication's warm-up: one cut for all its measures, so that they still obey the operational laws.
    pub fn outcome<'r>(&self, replication: &'r Replication) -> Outcome<'r> {
        let (history, settings) = (&replication.history, &self.plan.model.settings);
        let most = (history.batches / 2).min(history.batches.saturating_sub(spectral::SHORTEST_SERIES));
        let is_long_enough = most > 0 && replication.engine.steps >= FEWEST_STEPS_PER_BATCH * history.batches as u64;
        let cut = if settings.warmup.is_some() {
            Some(0)
        } else {
            is_long_enough.then(|| self.warmup_cut(history, most)).flatten()
        };
        let first = cut.unwrap_or(if settings.horizon.is_some() { 0 } else { most });
        let tally = Tally {
            services: replication.engine.services,
            time: replication.engine.now,
            warmup: replication.origin + first as f64 * replication.batch_length,
            is_settled: cut.is_some(),
        };
        Outcome { kept: Kept { history, first }, tally }
    }

    /// The latest end of a warm-up among the numbers of jobs at the stations.
    fn warmup_cut(&self, history: &History, most: usize) -> Option<usize> {
        let pool = Pool::totals_of(Kept { history, first: 0 });
        let prominence = Prominence::new(self.plan, &pool, &self.overloads);
        let cells = watch::candidates(self.plan, &self.sheet, &self.overloads);
        let mut cuts =
            cells.filter(|cell| cell.measure == Measure::Jobs && prominence.is_everyday(*cell)).map(|cell| {
                warmup::cut(
                    &history.series(&self.plan.of_lanes(LaneSum::JobTime, cell.node, cell.class), 0..history.batches),
                    most,
                )
            });
        cuts.try_fold(0, |latest, cut| Some(cut?.max(latest)))
    }

    fn pool<'r>(&self, outcomes: &[Outcome<'r>]) -> Pool<'r> {
        Pool::new(outcomes.iter().map(|outcome| outcome.kept).collect(), self.plan.model.settings.confidence)
    }

    /// Each watched cell with the precision that it has reached: infinite, if that can't be told yet.
    fn watched<'p>(&'p self, pool: &'p Pool) -> impl Iterator<Item = (Cell, f64)> + 'p {
        let mut cells = watch::marked(self.plan, &self.sheet, &self.overloads);
        let prominence = cells.is_empty().then(|| {
            cells.extend(watch::candidates(self.plan, &self.sheet, &self.overloads));
            Prominence::new(self.plan, pool, &self.overloads)
        });
        cells.into_iter().filter(move |cell| prominence.as_ref().is_none_or(|p| p.is_everyday(*cell))).filter_map(
            |cell| {
                let estimate = pool.estimate(&self.plan.formula(cell));
                let precision = estimate.precision.filter(|_| estimate.observations >= FEWEST_OBSERVATIONS);
                // No run is long enough to give a relative precision to something that never happens.
                (estimate.value != Some(0.0)).then_some((cell, precision.unwrap_or(f64::INFINITY)))
            },
        )
    }

    pub fn is_precise(&self, outcomes: &[Outcome]) -> bool {
        outcomes.iter().all(|outcome| outcome.tally.is_settled)
            && self.watched(&self.pool(outcomes)).all(|(_, precision)| precision <= self.plan.model.settings.precision)
    }

    pub fn results(&self, outcomes: &[Outcome], stop: Stop, seconds: f64) -> Results {
        let settings = &self.plan.model.settings;
        let pool = self.pool(outcomes);
        let rows: Vec<Row> = self.sheet.cells.iter().map(|cell| self.row(*cell, &pool)).collect();
        let widest = self.watched(&pool).max_by(|a, b| a.1.total_cmp(&b.1));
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
        let mut notes = self.growth_notes();
        if stop != Stop::Running {
            notes.extend(self.shortfall_note(stop, widest));
            notes.extend(self.warmup_note(outcomes));
            notes.extend(self.gap_note(&rows));
        }
        Results { rows, notes, run: Some(run), ..Results::default() }
    }

    /// Whether a cell is left empty because of an overload. Up to a horizon, every mean exists.
    fn is_withheld(&self, cell: Cell) -> bool {
        self.plan.model.settings.horizon.is_none() && cell.is_unbounded(self.plan.model, &self.overloads)
    }

    fn row(&self, cell: Cell, pool: &Pool) -> Row {
        let estimate =
            if self.is_withheld(cell) { Default::default() } else { pool.estimate(&self.plan.formula(cell)) };
        let is_queue = cell.node.is_some_and(|node| self.plan.model.nodes[node].station().is_some());
        let is_share = is_queue && matches!(cell.measure, Measure::Utilization | Measure::LossProbability);
        let possible = |value: f64| value.clamp(0.0, if is_share { 1.0 } else { f64::MAX });
        let is_jobless = cell.class.is_some_and(|class| !self.plan.model.classes[class].has_jobs());
        let value = estimate.value.or((is_jobless && cell.measure == Measure::ResidenceTime).then_some(0.0));
        // A mean that is still growing has no interval that the spectral method could give.
        let has_interval = self.plan.keeps_totals_only() || !cell.is_unbounded(self.plan.model, &self.overloads);
        let interval = value.zip(estimate.precision).filter(|_| has_interval);
        Row {
            interval: interval
                .map(|(value, precision)| (possible(value * (1.0 - precision)), possible(value * (1.0 + precision)))),
            ..self.sheet.row(cell, METHOD, Kind::Simulated, value.map(possible))
        }
    }

    fn growth_notes(&self) -> Vec<Note> {
        let seen_growing = self.overloads[self.plan.model.overloads.len()..].iter();
        let names = seen_growing.map(|overload| &self.plan.model.nodes[overload.node].name);
        let message =
            "seems overloaded: its queue kept growing. Add servers, speed up its service, or lower the arrival rate.";
        names.map(|name| Note::warning(Code::Unstable, format!("{} {message}", quote(name))).at(name)).collect()
    }

    fn shortfall_note(&self, stop: Stop, widest: Option<(Cell, f64)>) -> Option<Note> {
        let model = self.plan.model;
        let remedy = match stop {
            Stop::Horizon | Stop::Precision | Stop::Running | Stop::Deadlock | Stop::Fault => return None,
            Stop::JobLimit => " Look for an overloaded station, or use fewer replications.",
            Stop::EventLimit | Stop::TimeLimit => " Give it a longer time limit, or ask for less precision.",
            Stop::Unstable | Stop::Empty | Stop::Cancelled => "",
        };
        if model.settings.horizon.is_some() {
            let message = format!(
                "The simulation {} before the horizon, so the means cover less time than was asked.",
                stop.outcome()
            );
            return Some(Note::warning(Code::PrecisionNotReached, message));
        }
        let reached = match widest {
            Some((_, precision)) if precision <= model.settings.precision => return None,
            None if matches!(stop, Stop::Unstable | Stop::Empty) => return None,
            Some((cell, precision)) if precision.is_finite() => {
                let place = cell.node.map_or("the system".to_owned(), |node| quote(&model.nodes[node].name));
                format!(
                    "The widest interval, of {} at {place}, is ±{}%.",
                    cell.measure.name(),
                    rounded(100.0 * precision, 2)
                )
            }
            _ => "Some measures have too few observations for an interval.".to_owned(),
        };
        let asked = rounded(100.0 * model.settings.precision, 3);
        let message =
            format!("The simulation {} before every mean was within ±{asked}%. {reached}{remedy}", stop.outcome());
        Some(Note::warning(Code::PrecisionNotReached, message))
    }

    fn warmup_note(&self, outcomes: &[Outcome]) -> Option<Note> {
        let message = "The end of the warm-up was not seen, so the means still depend on how the run started. \
                       Simulate for longer, or set the warm-up yourself.";
        outcomes.iter().any(|outcome| !outcome.tally.is_settled).then(|| Note::warning(Code::WarmUp, message))
    }

    fn gap_note(&self, rows: &[Row]) -> Option<Note> {
        let model = self.plan.model;
        let is_explained =
            |cell: &Cell| self.is_withheld(*cell) || cell.class.is_some_and(|class| !model.classes[class].has_jobs());
        let gaps = self.sheet.cells.iter().zip(rows).filter(|(cell, row)| row.value.is_none() && !is_explained(cell));
        let mut nodes: Vec<Option<&String>> = gaps.map(|(_, row)| row.node.as_ref()).collect();
        nodes.dedup();
        let message = "Some means have no value, because no job finished there after the warm-up.";
        (!nodes.is_empty()).then(|| Note::info(Code::NoObservations, message).at_all(nodes.into_iter().flatten()))
    }
}
