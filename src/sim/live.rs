//! One replication that the caller drives and watches, event by event, for animations.

use super::engine::{Engine, NodeState, TraceEvent};
use super::plan::Plan;
use super::termination::{Termination, Watchdog, deadlock_note};
use crate::model::check::Resolved;
use crate::model::{Code, Note, limits};

/// The same jobs and times as the first replication of a simulation with the same seed.
pub struct Live {
    model: Resolved,
    engine: Engine,
    watchdog: Watchdog,
    fault: Option<Note>,
}

impl Live {
    /// It runs without end, whatever the model's horizon. Take its moves often, since they are kept until then.
    pub fn new(model: &Resolved) -> Self {
        let mut model = model.clone();
        (model.settings.horizon, model.settings.replications) = (Some(limits::LONGEST_TIME), Some(4.0));
        let engine = Engine::observed(&Plan::new(&model), 0);
        let mut live = Self { model, engine, watchdog: Watchdog::default(), fault: None };
        if live.engine.has_immediate_events() {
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

    /// Runs the next event with all that it sets off at once. Returns whether there was one.
    pub fn step(&mut self) -> bool {
        let time = self.next_time();
        if time.is_finite() {
            self.advance_to(time, 1);
        }
        time.is_finite()
    }

    /// Runs the events up to a time, but no more than about `most_events`. Returns whether it got there.
    pub fn advance_to(&mut self, time: f64, most_events: u64) -> bool {
        if self.fault.is_some() {
            return false;
        }
        let pause = self.engine.run_and_settle(time.max(self.now()).min(f64::MAX), most_events);
        self.watchdog.judge(pause, &self.engine, &self.model).unwrap_or_else(|Termination { stop, error }| {
            let outcome = || Note::error(Code::TooLarge, format!("The simulation {}.", stop.outcome()));
            self.fault = Some(error.unwrap_or_else(outcome));
            false
        })
    }

    /// What has happened since the last call, in order.
    pub fn take_moves(&mut self) -> Vec<TraceEvent> {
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
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use super::*;
    use crate::model::Measure;
    use crate::results::Results;
    use crate::sim::analysis::pool::AfterWarmup;
    use crate::sim::engine::{EventKind, JobOutcome, ServerState};
    use crate::sim::history::History;
    use crate::sim::report::{Analyzer, Outcome, RunSummary};
    use crate::sim::{Control, LogRecord, simulate, write_logs};

    /// The means and distributions since the start.
    fn results(mut live: Live) -> Results {
        let (plan, mut sums) = (Plan::new(&live.model), Vec::new());
        live.engine.take_sums(&plan, &mut sums);
        sums.resize(plan.slots(), 0.0);
        sums[plan.duration_slot()] = live.now();
        let (analyzer, history, tallies) = (Analyzer::new(&plan), History::of_totals(sums), live.engine.take_tallies());
        let summary = RunSummary { time: live.now(), is_settled: true, in_period: 1, ..RunSummary::default() };
        let outcome = Outcome { kept: AfterWarmup { history: &history, first: 0 }, tallies: vec![&tallies], summary };
        analyzer.values(&analyzer.output(&[outcome]))
    }

    fn model(arrivals: &str, service: &str, settings: &str) -> Resolved {
        let text = format!(
            r#"(version: 1, classes: [Open(name: "Jobs", arrivals: {arrivals})], simulation: ({settings}), nodes: [Source(name: "In", to: ["Q"]),
                Queue(name: "Q", capacity: 2, service: {service}, to: ["Log"]), Logger(name: "Log", to: ["Out"]), Sink(name: "Out")])"#
        );
        crate::files::parse(&text).unwrap().network.resolve().unwrap()
    }

    #[test]
    fn a_job_can_be_followed_from_its_birth_to_its_end() {
        let mut live = Live::new(&model("Deterministic(mean: 2)", "Deterministic(mean: 5)", ""));
        (0..3).for_each(|_| assert!(live.step()));
        let state = live.node(1, 10);
        assert_eq!((live.now(), state.waiting[0].job), (6.0, 2));
        assert!(matches!(state.servers[..], [ServerState::Busy(tag)] if tag.job == 1));
        assert!(live.advance_to(12.5, u64::MAX));
        let moves = live.take_moves();
        let story = |job| Vec::from_iter(moves.iter().filter(|it| it.job == job).map(|it| (it.time, it.node, it.what)));
        let arrived = |waited: f64| EventKind::Arrived { waited };
        let done = EventKind::Ended(JobOutcome::Done);
        assert_eq!(story(2)[..2], [(4.0, 0, EventKind::Born), (4.0, 1, arrived(0.0))]);
        assert_eq!(story(2)[2..], [(12.0, 2, arrived(3.0)), (12.0, 3, arrived(0.0)), (12.0, 3, done)]);
        assert_eq!(story(3).last(), Some(&(6.0, 1, EventKind::Ended(JobOutcome::Dropped))));
    }

    #[test]
    fn watching_and_logging_show_the_very_run_that_is_simulated() {
        let model = model("Exponential(rate: 1)", "Exponential(rate: 2)", "horizon: 50000, warmup: 0");
        let cancel = AtomicBool::new(false);
        let simulated = simulate(&model, Control::until(&cancel));
        let mut live = Live::new(&model);
        live.advance_to(50_000.0, u64::MAX);
        let (watched, mut logged, mut gaps) = (results(live), 0.0, 0.0);
        let jobs = |results: &Results| results.value(Measure::Jobs, Some("Q"), None).unwrap();
        assert!((jobs(&watched) - jobs(&simulated)).abs() < 1e-9);
        for results in [&watched, &simulated] {
            let chances = &results.job_counts[0].probabilities;
            assert_eq!(chances.len(), 3);
            assert!(chances.iter().zip([4.0, 2.0, 1.0]).all(|(it, sevenths)| (it - sevenths / 7.0).abs() < 0.01));
            let mut totals = results.histograms.iter().map(|of| of.bins.iter().map(|bin| bin.share).sum::<f64>());
            assert!(totals.all(|total| (total - 1.0).abs() < 1e-9));
        }
        let mut sink = |record: LogRecord| {
            (logged, gaps) = (logged + 1.0, gaps + record.since_any_class);
            if (gaps - record.time).abs() < 1e-6 && record.file == "Log.csv" { Ok(()) } else { Err(record.job) }
        };
        assert_eq!(write_logs(&model, 50_000.0, &cancel, &mut sink), Ok(()));
        assert!((logged / 50_000.0 - simulated.value(Measure::Throughput, None, None).unwrap()).abs() < 1e-12);
    }
}
