//! A whole simulation: its replications in parallel, and the decision to stop.
//!
//! The replications advance in rounds of simulated time and are judged only between rounds, in their own order. So
//! the seed fixes the result, whatever the number of threads, unless the clock or the user ends the run.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use rayon::prelude::*;

use super::analysis::growth::{self, Sign};
use super::analysis::pool::AfterWarmup;
use super::history::{BATCHES, History};
use super::plan::{MANY_REPLICATIONS, MOST_EVENTS, Plan};
use super::regimes::{Regime, Regimes};
use super::replication::Replication;
use super::report::{Analyzer, Outcome, RunSummary};
use super::stopping::STEP_BUDGET;
use super::tallies::Tallies;
use super::termination::Termination;
use super::timing::{Timing, last_change, noise_duration};
use crate::model::check::Resolved;
use crate::model::{Code, Goal, Note, Quantity, Severity};
use crate::platform::{Instant, is_cancelled};
use crate::results::{Results, StopReason};

/// Batches in a round, after the first.
const ROUND: usize = 8;
/// The stopping rule is checked after every this many batches, when the run has grown by about a fifth.
const BETWEEN_CHECKS: usize = 32;
const FIRST_CHECK: usize = 160;
/// A growing queue of this length ends the run. When the run ends anyway, `SUSPICIOUS_GROWTH` is enough for a note.
const CLEAR_GROWTH: f64 = 1_000.0;
const SUSPICIOUS_GROWTH: f64 = 20.0;
/// An overloaded network stops after this many steps or jobs over all replications, however imprecise.
const OVERLOADED_STEPS: u64 = 6_000_000;
const OVERLOADED_JOBS: usize = 200_000;

/// The means of traces are skewed, so a few can agree by chance.
const FEWEST_TRACES: usize = 16;
const MOST_TRACES: f64 = 2_000.0;

/// How the caller follows and ends a run.
#[derive(Clone, Copy)]
pub struct Control<'a> {
    pub cancel: &'a AtomicBool,
    /// Gets the estimates so far, as often as that costs little.
    pub progress: Option<&'a (dyn Fn(Results) + Sync)>,
    /// The measures that will be shown. If there are any, a run waits only for them.
    pub wanted: &'a [Quantity],
    /// A run ends early if it clearly misses a goal. It goes on until each goal on a rare event is decided.
    pub goals: &'a [Goal],
}

impl<'a> Control<'a> {
    /// With no reports of progress, and no measure singled out.
    pub fn until(cancel: &'a AtomicBool) -> Self {
        Self { cancel, progress: None, wanted: &[], goals: &[] }
    }
}

/// For a model with no `objections`.
pub fn simulate(model: &Resolved, control: Control) -> Results {
    let regenerative = model.regenerative();
    let model = regenerative.as_ref().unwrap_or(model);
    if let Some(duration) = noise_duration(model).filter(|_| model.settings.horizon.is_none()) {
        return trace_by_trace(model, duration, control);
    }
    let run = |plan: &Plan| {
        let mut run = Runner::new(plan, control);
        if plan.keeps_totals_only() { run.run_in_waves(false) } else { run.run_in_rounds(0, |_, _| ()) }
    };
    let deadlock = |results: &Results| results.notes.iter().find(|note| note.code == Code::Deadlock).cloned();
    let plan = Plan::wanting(model, control.wanted);
    let results = run(&plan);
    let Some(suspect) = deadlock(&results) else {
        // A deadlock that the run meets is reported with its time and its cycle, so the proof is only the fallback.
        let certain = model.settings.horizon.is_none().then(|| super::self_deadlock::note(&plan)).flatten();
        return certain.map_or(results, |note| Results { notes: vec![note], ..Results::default() });
    };
    // A pool or a region may be there to keep the model from the very state that a congested start puts it in.
    if !plan.starts_congested(1) {
        return results;
    }
    let mut plain = run(&plan.without_congestion());
    if deadlock(&plain).is_none() {
        let message =
            format!("It can deadlock if it is ever congested, as a run that started so did. {}", suspect.message);
        plain.notes.push(Note { message, severity: Severity::Warning, ..suspect });
    }
    plain
}

/// Under long-range dependence the batches of one run are never independent, so each replication is a whole trace.
fn trace_by_trace(model: &Resolved, duration: f64, control: Control) -> Results {
    let (mut model, asked) = (model.clone(), model.settings.replications);
    let warmup = model.settings.warmup.unwrap_or_else(|| last_change(&model));
    model.settings.replications = Some(asked.unwrap_or(MOST_TRACES).max(MANY_REPLICATIONS.into()));
    (model.settings.warmup, model.settings.horizon) = (Some(warmup), Some(warmup + duration));
    let plan = Plan::wanting(&model, control.wanted);
    let mut run = Runner::new(&plan, control);
    run.analyzer.is_by_traces = true;
    run.run_in_waves(asked.is_none())
}

pub(super) struct Runner<'a> {
    analyzer: Analyzer<'a>,
    /// For the replications that start congested, whose queues may grow while the others' don't.
    congested: Option<Analyzer<'a>>,
    control: Control<'a>,
    started: Instant,
    next_report: Instant,
}

impl<'a> Runner<'a> {
    pub fn new(plan: &'a Plan<'a>, control: Control<'a>) -> Self {
        let started = Instant::now();
        let analyzer = || Analyzer { wanted: control.wanted, goals: control.goals, ..Analyzer::new(plan) };
        let congested = plan.starts_congested(1).then(analyzer);
        Self { analyzer: analyzer(), congested, control, started, next_report: started }
    }

    pub fn interruption(&self) -> Option<StopReason> {
        let time_limit = self.analyzer.plan.model.settings.max_seconds;
        let is_late = time_limit.is_some_and(|limit| self.started.elapsed().as_secs_f64() > limit);
        let is_stopped = is_cancelled(self.control.cancel);
        is_stopped.then_some(StopReason::Cancelled).or(is_late.then_some(StopReason::TimeLimit))
    }

    fn results(&self, outcomes: &[Outcome], stop: StopReason) -> Results {
        self.analyzer.results(outcomes, stop, self.started.elapsed().as_secs_f64())
    }

    /// A run that ends in an error has no values.
    fn finish(&self, outcomes: &[Outcome], termination: Termination) -> Results {
        let results = self.results(outcomes, termination.stop);
        match termination.error {
            Some(error) => Results { run: results.run, ..Results::unanswered(vec![error]) },
            None => results,
        }
    }

    fn outcomes<'r>(&self, replications: &'r [Replication]) -> Vec<Outcome<'r>> {
        replications.par_iter().map(|replication| self.analyzer.outcome(replication)).collect()
    }

    /// The replications by how they started, if some started congested.
    fn regimes<'r>(&self, replications: &'r [Replication]) -> Option<Regimes<'_, 'r>> {
        let regime = |analyzer, is_congested: bool| {
            let own = replications.iter().filter(|it| self.analyzer.plan.starts_congested(it.index) == is_congested);
            Regime { analyzer, outcomes: own.map(|replication| analyzer.outcome(replication)).collect() }
        };
        Some(Regimes { congested: regime(self.congested.as_ref()?, true), usual: regime(&self.analyzer, false) })
    }

    fn by_regime(&self, replications: &[Replication], pooled: Results) -> Results {
        let regimes = self.regimes(replications).filter(|_| !pooled.rows.is_empty());
        match regimes.and_then(|regimes| Some((regimes.split()?, regimes))) {
            Some((node, regimes)) => regimes.results(node, pooled),
            None => pooled,
        }
    }

    /// Reports progress, keeping the time spent on that to a fifth of the run.
    fn report(&mut self, results: impl FnOnce(&Self) -> Results) {
        let began = Instant::now();
        if let Some(progress) = self.control.progress.filter(|_| began >= self.next_report) {
            progress(results(self));
            self.next_report = Instant::now() + (4 * began.elapsed()).min(Duration::from_secs(5));
        }
    }

    /// Runs all replications together. Batches start shorter by `halvings`, and `follow` is called after each round.
    pub fn run_in_rounds(&mut self, halvings: i32, mut follow: impl FnMut(&Analyzer, &[Replication])) -> Results {
        let plan = self.analyzer.plan;
        let has_horizon = plan.model.settings.horizon.is_some();
        let usual = Timing::new(plan);
        let timing =
            Timing { batch_length: usual.batch_length * 0.5f64.powi(if has_horizon { 0 } else { halvings }), ..usual };
        let indices = (0..plan.replications()).into_par_iter();
        let mut replications: Vec<Replication> = indices.map(|index| Replication::new(plan, timing, index)).collect();
        let mut batches = if has_horizon { ROUND } else { FIRST_CHECK };
        let termination = loop {
            let advance = |replication: &mut Replication| replication.advance(plan, batches, &|| self.interruption());
            let ends: Vec<Result<(), Termination>> = replications.par_iter_mut().map(advance).collect();
            follow(&self.analyzer, &replications);
            let is_check = batches % BETWEEN_CHECKS == 0 && replications[0].timing.batch_length >= usual.batch_length;
            let verdict = match Termination::most_severe(ends) {
                Some(termination) => break termination,
                None if has_horizon => (batches == BATCHES).then_some(StopReason::Horizon),
                None if is_check => self.verdict(&replications),
                None => None,
            };
            if let Some(stop) = verdict.or_else(|| self.interruption()) {
                break stop.into();
            }
            self.report(|run| {
                run.by_regime(&replications, run.results(&run.outcomes(&replications), StopReason::Running))
            });
            if batches == BATCHES {
                replications.iter_mut().for_each(Replication::merge_batches);
                batches /= 2;
            }
            batches += ROUND;
        };
        let stop = termination.stop;
        if stop != StopReason::Precision {
            let least = if self.analyzer.overloads.is_empty() { CLEAR_GROWTH } else { SUSPICIOUS_GROWTH };
            self.note_growth(&replications, Sign::Growth(least));
        }
        if !has_horizon {
            self.note_growth(&replications, Sign::Drift(SUSPICIOUS_GROWTH));
        }
        let is_overflow = stop == StopReason::JobLimit && !has_horizon && !self.analyzer.overloads.is_empty();
        let pooled = self
            .finish(&self.outcomes(&replications), if is_overflow { StopReason::Unstable.into() } else { termination });
        self.by_regime(&replications, pooled)
    }

    /// Adds the queues that show this sign to the overloads.
    fn note_growth(&mut self, replications: &[Replication], sign: Sign) {
        let plan = self.analyzer.plan;
        let histories: Vec<&History> = replications.iter().map(|replication| &replication.history).collect();
        growth::add_growing(&mut self.analyzer.overloads, plan, &histories, sign);
        if let Some(Analyzer { overloads, .. }) = &mut self.congested {
            let own = replications.iter().filter(|it| plan.starts_congested(it.index)).map(|it| &it.history);
            // Unlike an overload, a congestion can grow for a time and then drain.
            overloads.clone_from(&self.analyzer.overloads);
            growth::add_growing(overloads, plan, &own.collect::<Vec<_>>(), Sign::Growth(CLEAR_GROWTH));
        }
    }

    /// Whether a run to a precision is done.
    fn verdict(&mut self, replications: &[Replication]) -> Option<StopReason> {
        let engines = || replications.iter().map(|replication| &replication.engine);
        let steps: u64 = engines().map(|engine| engine.steps).sum();
        self.note_growth(replications, Sign::Growth(CLEAR_GROWTH));
        if steps >= STEP_BUDGET {
            self.note_growth(replications, Sign::Drift(CLEAR_GROWTH));
        }
        let is_flooded = engines().map(|engine| engine.jobs_present()).sum::<usize>() >= OVERLOADED_JOBS;
        let (outcomes, regimes) = (self.outcomes(replications), self.regimes(replications));
        if !engines().any(|engine| engine.has_events()) {
            Some(StopReason::Empty)
        } else if let Some(regimes) = regimes.as_ref().filter(|regimes| regimes.split().is_some()) {
            (is_flooded || regimes.are_precise()).then_some(StopReason::Metastable)
        } else if self.analyzer.overloads.is_empty() {
            let is_sure = || !regimes.is_some_and(|regimes| regimes.may_hide_episodes());
            (self.analyzer.misses_by_far(&outcomes) || (self.analyzer.is_precise(&outcomes) && is_sure()))
                .then_some(StopReason::Precision)
        } else {
            // An overloaded model meets no goal, whatever its other values.
            let is_spent = steps >= OVERLOADED_STEPS || is_flooded || !self.control.goals.is_empty();
            (is_spent || self.analyzer.is_precise(&outcomes)).then_some(StopReason::Unstable)
        }
    }

    /// Runs many replications a few at a time, keeping only their totals. `may_stop` ends it at the precision.
    fn run_in_waves(&mut self, may_stop: bool) -> Results {
        let plan = self.analyzer.plan;
        let (timing, indices): (Timing, Vec<u32>) = (Timing::new(plan), (0..plan.replications()).collect());
        let mut done = Finished::default();
        for wave in indices.chunks(4.max(rayon::current_num_threads())) {
            let run = |index: &u32| {
                let mut replication = Replication::new(plan, timing, *index);
                let end = replication.advance(plan, BATCHES, &|| self.interruption());
                (replication, end)
            };
            let (replications, ends): (Vec<_>, Vec<_>) = wave.par_iter().map(run).unzip();
            if done.totals.is_empty() {
                self.note_growth(&replications[..4], Sign::Growth(CLEAR_GROWTH));
            }
            // An unfinished replication would overweight the early times, so it counts only if there is no other.
            let complete = ends.iter().take_while(|end| end.is_ok()).count().max(usize::from(done.totals.is_empty()));
            for outcome in self.outcomes(&replications[..complete]) {
                done.add(outcome);
                if let Some(stop) = may_stop.then(|| self.is_enough(&done)).flatten() {
                    return self.results(&done.outcomes(), stop);
                }
            }
            let interruption =
                || self.interruption().filter(|_| done.totals.len() < indices.len()).map(Termination::from);
            if let Some(termination) = ends.into_iter().find_map(Result::err).or_else(interruption) {
                return self.finish(&done.outcomes(), termination);
            }
            self.report(|run| run.results(&done.outcomes(), StopReason::Running));
        }
        self.results(&done.outcomes(), if may_stop { StopReason::EventLimit } else { StopReason::Horizon })
    }

    fn is_enough(&self, done: &Finished) -> Option<StopReason> {
        let count = done.totals.len();
        let is_check = count >= FEWEST_TRACES && count.is_multiple_of(count.next_power_of_two() / 8);
        if is_check && self.analyzer.is_precise(&done.outcomes()) {
            return Some(StopReason::Precision);
        }
        let is_spent = done.steps >= MOST_EVENTS && self.analyzer.plan.model.settings.max_seconds.is_none();
        (is_spent && count >= MANY_REPLICATIONS as usize).then_some(StopReason::EventLimit)
    }
}

/// What is kept of many replications.
#[derive(Default)]
struct Finished {
    totals: Vec<(History, RunSummary)>,
    /// Their distributions, dealt into a few groups.
    groups: [Vec<Tallies>; 16],
    steps: u64,
}

impl Finished {
    fn add(&mut self, outcome: Outcome) {
        self.steps += outcome.summary.steps;
        let group = self.totals.len() % self.groups.len();
        outcome.tallies.into_iter().for_each(|tallies| Tallies::append(&mut self.groups[group], tallies.clone()));
        self.totals.push((outcome.kept.history.condensed(outcome.kept.first), outcome.summary));
    }

    fn outcomes(&self) -> Vec<Outcome<'_>> {
        let outcomes = self.totals.iter().enumerate().map(|(index, (history, summary))| Outcome {
            kept: AfterWarmup { history, first: 0 },
            tallies: self.groups.get(index).into_iter().flatten().collect(),
            summary: *summary,
        });
        outcomes.collect()
    }
}
