//! A whole simulation: its replications in parallel, and the decision to stop.
//!
//! The replications advance in rounds of simulated time and are judged only between rounds, in their own order. So
//! the seed fixes the result, whatever the number of threads, unless the clock or the user ends the run.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::analysis::growth;
use super::analysis::pool::Kept;
use super::ending::Ending;
use super::history::{BATCHES, History};
use super::plan::{MANY_REPLICATIONS, MOST_EVENTS, Plan};
use super::replication::Replication;
use super::report::{Analyst, Outcome, Tally};
use super::tallies::Tallies;
use super::timing::{Timing, last_change, noise_duration};
use crate::model::check::Resolved;
use crate::results::{Results, Stop};

/// Batches in a round, after the first.
const ROUND: usize = 8;
/// The stop is considered at every this many batches: each time that the run has grown by about a fifth.
const BETWEEN_LOOKS: usize = 32;
const FIRST_LOOK: usize = 160;
/// A growing queue ends the run from this length on. Once it is ending anyway, a shorter one is named too.
const TELLING_GROWTH: f64 = 1_000.0;
const SUSPICIOUS_GROWTH: f64 = 20.0;
/// An overloaded network gets this much, over all replications, to settle its other measures.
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
}

impl<'a> Control<'a> {
    /// With no reports of progress.
    pub fn until(cancel: &'a AtomicBool) -> Self {
        Self { cancel, progress: None }
    }
}

/// For a model with no `objections`.
pub fn simulate(model: &Resolved, control: Control) -> Results {
    if let Some(duration) = noise_duration(model).filter(|_| model.settings.horizon.is_none()) {
        return trace_by_trace(model, duration, control);
    }
    let plan = Plan::new(model);
    let mut run = Runner::new(&plan, control);
    if plan.keeps_totals_only() { run.one_after_another(false) } else { run.side_by_side(0, |_, _| ()) }
}

/// Under long-range dependence the batches of one run are never independent, so each replication is a whole trace.
fn trace_by_trace(model: &Resolved, duration: f64, control: Control) -> Results {
    let (mut model, asked) = (model.clone(), model.settings.replications);
    let warmup = model.settings.warmup.unwrap_or_else(|| last_change(&model));
    model.settings.replications = Some(asked.unwrap_or(MOST_TRACES).max(MANY_REPLICATIONS.into()));
    (model.settings.warmup, model.settings.horizon) = (Some(warmup), Some(warmup + duration));
    let plan = Plan::new(&model);
    let mut run = Runner::new(&plan, control);
    run.analyst.is_by_traces = true;
    run.one_after_another(asked.is_none())
}

pub(super) struct Runner<'a> {
    analyst: Analyst<'a>,
    control: Control<'a>,
    started: Instant,
    next_report: Instant,
}

impl<'a> Runner<'a> {
    pub fn new(plan: &'a Plan<'a>, control: Control<'a>) -> Self {
        let started = Instant::now();
        Self { analyst: Analyst::new(plan), control, started, next_report: started }
    }

    pub fn interruption(&self) -> Option<Stop> {
        let is_late = self
            .analyst
            .plan
            .model
            .settings
            .max_seconds
            .is_some_and(|limit| self.started.elapsed().as_secs_f64() > limit);
        self.control.cancel.load(Ordering::Relaxed).then_some(Stop::Cancelled).or(is_late.then_some(Stop::TimeLimit))
    }

    fn results(&self, outcomes: &[Outcome], stop: Stop) -> Results {
        self.analyst.results(outcomes, stop, self.started.elapsed().as_secs_f64())
    }

    /// A run that ends in an error has no values.
    fn finish(&self, outcomes: &[Outcome], ending: Ending) -> Results {
        let results = self.results(outcomes, ending.stop);
        match ending.error {
            Some(error) => Results { run: results.run, ..Results::unanswered(vec![error]) },
            None => results,
        }
    }

    fn outcomes<'r>(&self, replications: &'r [Replication]) -> Vec<Outcome<'r>> {
        replications.par_iter().map(|replication| self.analyst.outcome(replication)).collect()
    }

    /// Reports progress, keeping the time spent on that to a fifth of the run.
    fn report(&mut self, results: impl FnOnce(&Self) -> Results) {
        let began = Instant::now();
        if let Some(progress) = self.control.progress.filter(|_| began >= self.next_report) {
            progress(results(self));
            self.next_report = Instant::now() + (4 * began.elapsed()).min(Duration::from_secs(5));
        }
    }

    /// It starts with batches that are shorter by `halvings`, and shows each round to `follow`.
    pub fn side_by_side(&mut self, halvings: i32, mut follow: impl FnMut(&Analyst, &[Replication])) -> Results {
        let plan = self.analyst.plan;
        let has_horizon = plan.model.settings.horizon.is_some();
        let usual = Timing::new(plan);
        let timing =
            Timing { batch_length: usual.batch_length * 0.5f64.powi(if has_horizon { 0 } else { halvings }), ..usual };
        let indices = (0..plan.replications()).into_par_iter();
        let mut replications: Vec<Replication> = indices.map(|index| Replication::new(plan, timing, index)).collect();
        let mut batches = if has_horizon { ROUND } else { FIRST_LOOK };
        let ending = loop {
            let advance = |replication: &mut Replication| replication.advance(plan, batches, &|| self.interruption());
            let ends: Vec<Result<(), Ending>> = replications.par_iter_mut().map(advance).collect();
            follow(&self.analyst, &replications);
            let is_look = batches % BETWEEN_LOOKS == 0 && replications[0].timing.batch_length >= usual.batch_length;
            let verdict = match Ending::weightiest(ends) {
                Some(ending) => break ending,
                None if has_horizon => (batches == BATCHES).then_some(Stop::Horizon),
                None if is_look => self.verdict(&replications),
                None => None,
            };
            if let Some(stop) = verdict.or_else(|| self.interruption()) {
                break stop.into();
            }
            self.report(|run| run.results(&run.outcomes(&replications), Stop::Running));
            if batches == BATCHES {
                replications.iter_mut().for_each(Replication::merge_batches);
                batches /= 2;
            }
            batches += ROUND;
        };
        let stop = ending.stop;
        if stop != Stop::Precision {
            self.note_growth(
                &replications,
                if self.analyst.overloads.is_empty() { TELLING_GROWTH } else { SUSPICIOUS_GROWTH },
            );
        }
        let is_overflow = stop == Stop::JobLimit && !has_horizon && !self.analyst.overloads.is_empty();
        self.finish(&self.outcomes(&replications), if is_overflow { Stop::Unstable.into() } else { ending })
    }

    /// Adds the queues that have grown steadily to this length to the overloads.
    fn note_growth(&mut self, replications: &[Replication], least_jobs: f64) {
        let histories: Vec<&History> = replications.iter().map(|replication| &replication.history).collect();
        growth::add_growing(&mut self.analyst.overloads, self.analyst.plan, &histories, least_jobs);
    }

    /// Whether a run to a precision is done.
    fn verdict(&mut self, replications: &[Replication]) -> Option<Stop> {
        self.note_growth(replications, TELLING_GROWTH);
        let engines = || replications.iter().map(|replication| &replication.engine);
        let is_precise = || self.analyst.is_precise(&self.outcomes(replications));
        if !engines().any(|engine| engine.has_events()) {
            Some(Stop::Empty)
        } else if self.analyst.overloads.is_empty() {
            is_precise().then_some(Stop::Precision)
        } else {
            let is_spent = engines().map(|engine| engine.steps).sum::<u64>() >= OVERLOADED_STEPS
                || engines().map(|engine| engine.jobs_present()).sum::<usize>() >= OVERLOADED_JOBS;
            (is_spent || is_precise()).then_some(Stop::Unstable)
        }
    }

    /// Many replications to a horizon, a few at a time, each kept as its totals. It may stop once they are enough.
    fn one_after_another(&mut self, may_stop: bool) -> Results {
        let plan = self.analyst.plan;
        let (timing, indices): (Timing, Vec<u32>) = (Timing::new(plan), (0..plan.replications()).collect());
        let mut done = Finished::default();
        for wave in indices.chunks(4.max(rayon::current_num_threads())) {
            let run = |index: &u32| {
                let mut replication = Replication::new(plan, timing, *index);
                let end = replication.advance(plan, BATCHES, &|| self.interruption());
                (replication, end)
            };
            let (replications, ends): (Vec<Replication>, Vec<Result<(), Ending>>) = wave.par_iter().map(run).unzip();
            if done.totals.is_empty() {
                self.note_growth(&replications[..4], TELLING_GROWTH);
            }
            // One that was cut short would weigh the early times too heavily, so it counts only if there is no other.
            let complete = ends.iter().take_while(|end| end.is_ok()).count().max(usize::from(done.totals.is_empty()));
            for (outcome, replication) in self.outcomes(&replications[..complete]).into_iter().zip(&replications) {
                done.add(outcome, replication.engine.steps);
                if let Some(stop) = may_stop.then(|| self.is_enough(&done)).flatten() {
                    return self.results(&done.outcomes(), stop);
                }
            }
            let interruption = || self.interruption().filter(|_| done.totals.len() < indices.len()).map(Ending::from);
            if let Some(ending) = ends.into_iter().find_map(Result::err).or_else(interruption) {
                return self.finish(&done.outcomes(), ending);
            }
            self.report(|run| run.results(&done.outcomes(), Stop::Running));
        }
        self.results(&done.outcomes(), if may_stop { Stop::EventLimit } else { Stop::Horizon })
    }

    fn is_enough(&self, done: &Finished) -> Option<Stop> {
        let count = done.totals.len();
        let is_look = count >= FEWEST_TRACES && count.is_multiple_of(count.next_power_of_two() / 8);
        if is_look && self.analyst.is_precise(&done.outcomes()) {
            return Some(Stop::Precision);
        }
        let is_spent = done.steps >= MOST_EVENTS && self.analyst.plan.model.settings.max_seconds.is_none();
        (is_spent && count >= MANY_REPLICATIONS as usize).then_some(Stop::EventLimit)
    }
}

/// What is kept of many replications.
#[derive(Default)]
struct Finished {
    totals: Vec<(History, Tally)>,
    /// Their distributions, dealt into a few groups.
    groups: [Vec<Tallies>; 16],
    steps: u64,
}

impl Finished {
    fn add(&mut self, outcome: Outcome, steps: u64) {
        self.steps += steps;
        let group = self.totals.len() % self.groups.len();
        outcome.shapes.into_iter().for_each(|tallies| Tallies::append(&mut self.groups[group], tallies.clone()));
        self.totals.push((outcome.kept.history.condensed(outcome.kept.first), outcome.tally));
    }

    fn outcomes(&self) -> Vec<Outcome<'_>> {
        let outcomes = self.totals.iter().enumerate().map(|(index, (history, tally))| Outcome {
            kept: Kept { history, first: 0 },
            shapes: self.groups.get(index).into_iter().flatten().collect(),
            tally: *tally,
        });
        outcomes.collect()
    }
}
