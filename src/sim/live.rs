//! One replication that the caller drives and watches, event by event: for animations, and for logs.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};

use super::analysis::pool::Kept;
use super::ending::{Ending, Lookout, deadlock_note};
use super::engine::{Engine, Happening, Move, NodeState};
use super::history::History;
use super::plan::Plan;
use super::report::{Analyst, Outcome, Tally};
use super::tallies::Tallies;
use crate::model::check::{Resolved, Service};
use crate::model::{Code, Note, limits};
use crate::results::Results;

/// The same jobs and times as the first replication of a simulation with the same seed.
pub struct Live {
    model: Resolved,
    engine: Engine,
    lookout: Lookout,
    fault: Option<Note>,
    /// Since the statistics were last cleared.
    since: f64,
    totals: Vec<f64>,
    tallies: Vec<Tallies>,
}

impl Live {
    /// It runs without end, whatever the model's horizon. Take its moves often, since they are kept until then.
    pub fn new(model: &Resolved) -> Self {
        let mut model = model.clone();
        (model.settings.horizon, model.settings.replications) = (Some(limits::LONGEST_TIME), Some(4.0));
        let plan = Plan::new(&model);
        let (engine, totals) = (Engine::observed(&plan, 0), vec![0.0; plan.slots()]);
        let mut live =
            Self { model, engine, lookout: Lookout::default(), fault: None, since: 0.0, totals, tallies: Vec::new() };
        if live.engine.has_chores() {
            live.step();
        }
        live
    }

    pub fn now(&self) -> f64 {
        self.engine.now()
    }

    /// Infinite if nothing more will happen.
    pub fn next_time(&self) -> f64 {
        if self.fault.is_some() { f64::INFINITY } else { self.engine.next_event() }
    }

    /// Runs the next event with all that it sets off at once. Gives whether there was one.
    pub fn step(&mut self) -> bool {
        let time = self.next_time();
        if time.is_finite() {
            self.advance_to(time, 1);
        }
        time.is_finite()
    }

    /// Runs the events up to a time, but no more than about `most_events`. Gives whether it got there.
    pub fn advance_to(&mut self, time: f64, most_events: u64) -> bool {
        if self.fault.is_some() {
            return false;
        }
        let pause = self.engine.run_and_settle(time.max(self.now()).min(f64::MAX), most_events);
        self.lookout.judge(pause, &self.engine, &self.model).unwrap_or_else(|Ending { stop, error }| {
            let outcome = || Note::error(Code::TooLarge, format!("The simulation {}.", stop.outcome()));
            self.fault = Some(error.unwrap_or_else(outcome));
            false
        })
    }

    /// What has happened since the last call, in order.
    pub fn take_moves(&mut self) -> Vec<Move> {
        self.engine.take_moves()
    }

    /// Each of its lists is cut off after `most` entries.
    pub fn node(&self, node: usize, most: usize) -> NodeState {
        self.engine.node_state(node, most)
    }

    /// The error that ended the run, or the deadlock that it is in. It takes time in proportion to the waiting jobs.
    pub fn trouble(&self) -> Option<Note> {
        let deadlock = || self.engine.deadlock(&Plan::new(&self.model));
        self.fault.clone().or_else(|| Some(deadlock_note(&deadlock()?, "By", &self.model)))
    }

    /// The means and distributions since the start or the last `clear_statistics`, with no warm-up cut and no intervals.
    pub fn results(&mut self) -> Results {
        let (plan, mut sums) = (Plan::new(&self.model), Vec::new());
        self.engine.take_sums(&plan, &mut sums);
        self.totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        self.totals[plan.duration_slot()] = self.engine.now() - self.since;
        Tallies::append(&mut self.tallies, self.engine.take_tallies());

        let (analyst, history) = (Analyst::new(&plan), History::of_totals(self.totals.clone()));
        let tally =
            Tally { services: self.engine.services, time: self.engine.now(), warmup: self.since, is_settled: true };
        let outcome =
            Outcome { kept: Kept { history: &history, first: 0 }, shapes: self.tallies.iter().collect(), tally };
        analyst.values(&analyst.evidence(&[outcome]))
    }

    pub fn clear_statistics(&mut self) {
        self.results();
        self.totals.fill(0.0);
        (self.since, self.tallies) = (self.now(), Vec::new());
    }
}

/// One job's passing of a logger.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogRecord<'a> {
    pub file: &'a str,
    pub logger: &'a str,
    pub time: f64,
    pub job: u64,
    pub class: &'a str,
    /// The time since the last job of its class, and of any, passed this logger. For the first, since the start.
    pub since_same_class: f64,
    pub since_any_class: f64,
}

/// Repeats the first replication of a simulation up to a time, and gives the `sink` each job that passes a logger.
pub fn write_logs<E>(
    model: &Resolved,
    until: f64,
    cancel: &AtomicBool,
    sink: &mut dyn FnMut(LogRecord) -> Result<(), E>,
) -> Result<(), E> {
    let file = |node: usize| if let Service::Logger { file } = &model.nodes[node].service { Some(file) } else { None };
    let mut is_done = (0..model.nodes.len()).all(|node| file(node).is_none());
    let (mut engine, mut lookout) = (Engine::observed(&Plan::new(model), 0), Lookout::default());
    // A job is logged as it leaves, since it may first have to wait for the logger's region.
    let mut classes: HashMap<u64, usize> = HashMap::new();
    let mut last: HashMap<(usize, Option<usize>), f64> = HashMap::new();
    while !is_done && !cancel.load(Ordering::Relaxed) {
        is_done = lookout.stretch(&mut engine, until, model).unwrap_or(true);
        for Move { time, job, class, from, node, what } in engine.take_moves() {
            if let (Some(class), Some(logger), Happening::Arrived { .. }) = (classes.remove(&job), from, what) {
                let mut since = |class: Option<usize>| time - last.insert((logger, class), time).unwrap_or(0.0);
                sink(LogRecord {
                    file: file(logger).map_or("", String::as_str),
                    logger: &model.nodes[logger].name,
                    time,
                    job,
                    class: &model.classes[class].name,
                    since_same_class: since(Some(class)),
                    since_any_class: since(None),
                })?;
            }
            if file(node).is_some() && !matches!(what, Happening::Ended(_)) {
                classes.insert(job, class);
            }
        }
    }
    Ok(())
}
