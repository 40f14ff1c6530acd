//! How a replication can be cut short, and what the user is then told.

use super::engine::{Deadlock, Engine, MOST_STEPS_IN_NO_TIME, Pause};
use super::plan::Plan;
use crate::model::check::{Resolved, ResolvedKind, invalid_at};
use crate::model::text::{list, quote, rounded};
use crate::model::{Code, Note};
use crate::results::StopReason;

/// The steps between two checks for a time limit or a cancellation: about a millisecond.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 14;

pub type Interruption<'a> = &'a dyn Fn() -> Option<StopReason>;

pub struct Termination {
    pub stop: StopReason,
    /// If there is one, the run has no values.
    pub error: Option<Note>,
}

impl From<StopReason> for Termination {
    fn from(stop: StopReason) -> Self {
        Self { stop, error: None }
    }
}

impl Termination {
    /// The first termination with an error, or else the first of any kind, in the order of the replications.
    pub fn most_severe(ends: impl IntoIterator<Item = Result<(), Self>>) -> Option<Self> {
        ends.into_iter().filter_map(Result::err).min_by_key(|termination| termination.error.is_none())
    }
}

/// Runs an engine in short slices, and checks between them for faults and for loops that take no time.
#[derive(Default)]
pub struct Watchdog {
    /// The last time that the clock was seen to have moved, and the steps by then.
    moved: (f64, u64),
}

impl Watchdog {
    /// Returns whether `end` is reached.
    pub fn run_slice(&mut self, engine: &mut Engine, end: f64, model: &Resolved) -> Result<bool, Termination> {
        let pause = engine.run_until(end, STEPS_BETWEEN_CHECKS);
        self.judge(pause, engine, model)
    }

    pub fn judge(&mut self, pause: Pause, engine: &Engine, model: &Resolved) -> Result<bool, Termination> {
        if engine.now() > self.moved.0 {
            self.moved = (engine.now(), engine.steps);
        }
        let error = match pause {
            Pause::Reached => return Ok(true),
            Pause::StepsSpent if engine.steps - self.moved.1 < MOST_STEPS_IN_NO_TIME => return Ok(false),
            Pause::TooManyJobs => return Err(StopReason::JobLimit.into()),
            Pause::StepsSpent => {
                let names: Vec<&String> = engine.busy_nodes().into_iter().map(|node| &model.nodes[node].name).collect();
                let message = format!(
                    "At time {}, jobs go round {} for ever without any time passing. Give one of those nodes a time, or a way out.",
                    rounded(engine.now(), 6),
                    if names.is_empty() { "the network".to_owned() } else { list(&names) }
                );
                Note::error(Code::ZeroTimeLoop, message).at_all(names)
            }
            Pause::Fault(node, error) => invalid_at(&model.nodes[node].name, error),
        };
        Err(Termination { stop: StopReason::Fault, error: Some(error) })
    }
}

/// The deadlock that a replication is in, if any. The run is repeated to find the very event that closed it.
pub fn deadlock(engine: &Engine, plan: &Plan, replication: u32, interruption: Interruption) -> Option<Termination> {
    let seen = (plan.can_deadlock && !engine.has_immediate_events()).then(|| engine.deadlock(plan))??;
    let mut before = Engine::new(plan, replication);
    while before.has_immediate_events() && before.step() {}
    let (mut first, mut stride, mut is_bracketed) = (before.deadlock(plan), 256, false);
    while first.is_none() && before.steps <= engine.steps && interruption().is_none() {
        let mut after = before.clone();
        let pause = after.run_and_settle(seen.time, stride);
        match after.deadlock(plan).filter(|_| !after.has_immediate_events()) {
            Some(deadlock) if stride == 1 => first = Some(deadlock),
            Some(_) => (stride, is_bracketed) = (stride / 2, true),
            None if !matches!(pause, Pause::StepsSpent) => break,
            None => (before, stride) = (after, if is_bracketed { stride } else { (2 * stride).min(1 << 22) }),
        }
    }
    let when = if first.is_some() { "At" } else { "By" };
    let error = Some(deadlock_note(&first.unwrap_or(seen), when, plan.model));
    Some(Termination { stop: StopReason::Deadlock, error })
}

pub fn deadlock_note(deadlock: &Deadlock, when: &str, model: &Resolved) -> Note {
    let nodes = || deadlock.nodes.iter().map(|node| &model.nodes[*node]);
    let names: Vec<&String> = nodes().map(|node| &node.name).collect();
    let transitions: Vec<&String> = deadlock.transitions.iter().map(|node| &model.nodes[*node].name).collect();
    let what = if deadlock.is_cycle {
        let round: Vec<String> = names.iter().chain(&names[..1]).map(|name| quote(name)).collect();
        format!("each of these waits for the next: {}", round.join(" → "))
    } else if transitions.is_empty() {
        format!("the jobs at {} wait for something that never comes", list(&names))
    } else {
        format!("the jobs at {} wait for {}, which can never fire", list(&names), list(&transitions))
    };
    let remedy = if nodes().any(|node| matches!(node.kind, ResolvedKind::Place { .. }) || node.token_needs.is_some()) {
        "Add tokens or room for them, or have a transition take all that it needs at once."
    } else if nodes().any(|node| matches!(node.kind, ResolvedKind::Pool { .. })) {
        "Acquire the pools in the same order everywhere, or enlarge one."
    } else if !deadlock.is_cycle && nodes().any(|node| node.station().is_some_and(|it| it.batch_service.is_some())) {
        "Give an incomplete batch a longest wait, or lower its least size."
    } else {
        "Raise one of their limits, or have one of them drop jobs."
    };
    let message = format!("{when} time {} the network is in a deadlock: {what}. {remedy}", rounded(deadlock.time, 6));
    Note::error(Code::Deadlock, message).at_all(names).at_all(transitions)
}
