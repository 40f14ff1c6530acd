//! The notes on a run: what kept it from its precision, and why a value is missing.

use std::collections::BTreeSet;

use super::analysis::{distributions, growth};
use super::report::{Analyzer, Outcome, PooledOutput};
use super::stopping::Watched;
use crate::model::check::{Overload, ResolvedKind};
use crate::model::text::{list, quote, rounded};
use crate::model::{Code, Distribution, Measure, Note};
use crate::results::{Cell, Row, StopReason, words};

impl Analyzer<'_> {
    pub(super) fn growth_notes(&self, output: &PooledOutput) -> Vec<Note> {
        let model = self.plan.model;
        let job_counts =
            |node| distributions::job_counts(self.plan, &output.tallies, node).map(|counts| counts.probabilities);
        let note = |overload: &Overload| {
            let cause = growth::cause(model, overload.node, job_counts);
            let node = &model.nodes[cause];
            let (state, remedy) = match node.kind {
                ResolvedKind::Pool { .. } => ("exhausted", "Enlarge it, shorten the time that it is held"),
                _ if node.is_station() => ("overloaded", "Add servers, speed up its service"),
                _ => ("overloaded", "Let its jobs go on sooner"),
            };
            let queue = match cause == overload.node {
                true => "its queue".to_owned(),
                false => format!("the queue at {}", quote(&model.nodes[overload.node].name)),
            };
            let blocker = node.exits().filter(|_| node.is_station()).find(|exit| model.blocks(exit));
            let room =
                blocker.map(|exit| format!(", make room at {}, which blocks it", quote(&model.nodes[exit.node].name)));
            let room = room.unwrap_or_default();
            let message = format!("seems {state}: {queue} kept growing. {remedy}{room}, or lower the arrival rate.");
            Note::warning(Code::Unstable, message).about(&node.name)
        };
        self.overloads[model.overloads.len()..].iter().map(note).collect()
    }

    /// Names an interval that a heavy tail or a rare episode keeps wider than was asked.
    pub(super) fn tail_note(&self, watched: &[Watched]) -> Option<Note> {
        let asked = self.plan.model.settings.precision;
        let wide =
            watched.iter().filter(|it| it.precision > asked && it.precision.is_finite() && it.unseen > asked / 2.0);
        let widest = wide.max_by(|a, b| a.unseen.total_cmp(&b.unseen))?;
        let cause = "The means depend on long times or episodes that are too rare for the run to have met";
        let (measure, reach) = (words::key(self.sheet.key(widest.cell)), rounded(100.0 * widest.precision, 2));
        let (note, effect): (fn(Code, String) -> Note, _) = if widest.unseen > 1.0 {
            (Note::warning, format!("So {measure} has only an interval, and no value"))
        } else {
            (Note::info, format!("The intervals allow for them, so that of {measure} reaches {reach}% from its value"))
        };
        Some(note(Code::HeavyTail, format!("{cause}. {effect}. Percentiles settle far sooner.")))
    }

    /// Names the transitions that could fire, for all that the checks know, and never did.
    pub(super) fn idle_note(&self, rows: &[Row]) -> Option<Note> {
        let is_idle = |row: &&Row| row.measure == Measure::FiringRate && row.class.is_none() && row.value == Some(0.0);
        let names: Vec<&String> = rows.iter().filter(is_idle).filter_map(|row| row.node.as_ref()).collect();
        let message =
            format!("{} never fired after the warm-up. See that enough tokens can get to the inputs.", list(&names));
        (!names.is_empty()).then(|| Note::warning(Code::NoObservations, message).at_all(names))
    }

    pub(super) fn trace_note(&self) -> Option<Note> {
        let names = BTreeSet::from_iter(self.plan.traced.iter().map(|node| &self.plan.model.nodes[*node].name));
        let message = format!(
            "The times at {} are replayed from a file, from its start again after its end. The intervals hold for \
             those very times, and don't say how much another recording would differ.",
            list(&names)
        );
        (!names.is_empty()).then(|| Note::info(Code::Trace, message).at_all(names))
    }

    pub(super) fn noise_note(&self) -> Option<Note> {
        let times = self.plan.model.all_times();
        let (node, _) = times.iter().find(|(_, time)| matches!(time, Distribution::Noise(_)))?;
        let name = &self.plan.model.nodes[*node].name;
        let note = if self.is_by_traces {
            let message = "Each replication is one independent trace of the noise, from an empty start. Near saturation \
                           the means depend on its length.";
            Note::info(Code::Trace, message)
        } else if self.plan.keeps_totals_only() {
            return None;
        } else {
            let message = "are long-range dependent, so these intervals are too narrow. Set a horizon and 5 or more replications.";
            Note::warning(Code::Trace, format!("The times at {} {message}", quote(name)))
        };
        Some(note.at(name))
    }

    pub(super) fn shortfall_note(
        &self,
        outcomes: &[Outcome],
        stop: StopReason,
        widest: Option<(Cell, f64)>,
    ) -> Option<Note> {
        let model = self.plan.model;
        use StopReason::*;
        let remedy = match stop {
            Horizon | Precision | Running | Deadlock | Fault => return None,
            JobLimit => " Look for an overloaded station, or use fewer replications.",
            EventLimit | TimeLimit => " Give it a longer time limit, or ask for less precision.",
            Unstable | Metastable | Empty | Cancelled => "",
        };
        if let Some(horizon) = model.settings.horizon.filter(|_| !self.is_by_traces) {
            let when = if outcomes.iter().all(|outcome| outcome.summary.time >= horizon) {
                format!("after {} of its {} replications", outcomes.len(), self.plan.replications())
            } else {
                "before the horizon, so the means cover less time than was asked".to_owned()
            };
            let message = format!("The simulation {} {when}.", stop.outcome());
            return Some(Note::warning(Code::PrecisionNotReached, message));
        }
        let reached = match widest {
            Some((_, precision)) if precision <= model.settings.precision => return None,
            None if matches!(stop, StopReason::Unstable | StopReason::Empty) => return None,
            Some((cell, precision)) if precision.is_finite() => {
                let place = self.sheet.key(cell).1.map_or("the system".to_owned(), quote);
                let width = rounded(100.0 * precision, 2);
                format!("The widest interval, of {} at {place}, is ±{width}%.", cell.measure.name())
            }
            _ => "Some measures have too few observations for an interval.".to_owned(),
        };
        let asked = rounded(100.0 * model.settings.precision, 3);
        let message =
            format!("The simulation {} before every mean was within ±{asked}%. {reached}{remedy}", stop.outcome());
        Some(Note::warning(Code::PrecisionNotReached, message))
    }

    pub(super) fn warmup_note(&self, outcomes: &[Outcome]) -> Option<Note> {
        let message = "The end of the warm-up was not seen, so the means still depend on how the run started. \
                       Simulate for longer, or set the warm-up yourself.";
        let has_jobs = self.plan.model.classes.iter().any(|class| class.has_jobs() || class.rate_schedule.is_some());
        (has_jobs && outcomes.iter().any(|outcome| !outcome.summary.is_settled))
            .then(|| Note::warning(Code::WarmUp, message))
    }

    /// The clock has 16 digits, so late in a long run it loses the very short times.
    pub(super) fn clock_note(&self, time: f64) -> Option<Note> {
        let model = self.plan.model;
        let shortest = f64::EPSILON * time / model.settings.precision;
        let is_blurred = |node: &usize| {
            let mut means = model.visitors(*node).map(|(_, at_node)| at_node.time.mean());
            model.nodes[*node].is_station() && means.any(|mean| mean > 0.0 && mean < shortest)
        };
        let names: Vec<&String> =
            (0..model.nodes.len()).filter(is_blurred).map(|node| &model.nodes[node].name).collect();
        let message = format!(
            "The service times at {} are too short for the clock of so long a run, so the times and the jobs there may \
             be off by more than their intervals. Use a shorter horizon and more replications.",
            list(&names)
        );
        (!names.is_empty()).then(|| Note::warning(Code::Approximate, message).at_all(names))
    }

    pub(super) fn gap_note(&self, rows: &[Row]) -> Option<Note> {
        let model = self.plan.model;
        // A class can pass a join or a region as the task of another, and tokens need never finish.
        let is_explained = |cell: &Cell| {
            let is_aside = cell.node.is_some_and(|node| !model.nodes[node].is_station()) && cell.class.is_some()
                || cell.part.is_some();
            let is_per_job = cell.measure == Measure::ResidenceTime || cell.measure.is_work_per_job();
            let has_no_cycle = is_per_job && self.plan.has_tokens;
            let is_jobless = cell.class.is_some_and(|class| !model.classes[class].has_jobs());
            self.is_withheld(*cell) || is_jobless || is_aside || has_no_cycle || cell.measure == Measure::Power
        };
        let gaps = self.sheet.cells.iter().zip(rows).filter(|(cell, row)| !row.has_number() && !is_explained(cell));
        let gaps = gaps.filter(|(cell, _)| cell.aggregate.is_none());
        let mut nodes: Vec<Option<&String>> = gaps.map(|(_, row)| row.node.as_ref()).collect();
        nodes.dedup();
        let message = "Some means have no value, because no job finished there after the warm-up.";
        (!nodes.is_empty()).then(|| Note::info(Code::NoObservations, message).at_all(nodes.into_iter().flatten()))
    }
}
