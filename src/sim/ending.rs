//! How a replication can be cut short, and what the user is then told.

use super::engine::{Deadlock, Engine, MOST_STEPS_IN_NO_TIME, Pause};
use super::plan::Plan;
use crate::model::check::{Resolved, Service};
use crate::model::text::{list, quote, rounded};
use crate::model::{Code, Note};
use crate::results::StopReason;

/// Between two looks at the clock and the StopReason button: a millisecond or so.
const STEPS_BETWEEN_CHECKS: u64 = 1 << 14;

pub type Interruption<'a> = &'a dyn Fn() -> Option<StopReason>;

pub struct Ending {
    pub stop: StopReason,
    /// If there is one, the run has no values.
    pub error: Option<Note>,
}

impl From<StopReason> for Ending {
    fn from(stop: StopReason) -> Self {
        Self { stop, error: None }
    }
}

impl Ending {
    /// Of the replications' endings, in their order: the first error, or else the first of any kind.
    pub fn weightiest(ends: impl IntoIterator<Item = Result<(), Self>>) -> Option<Self> {
        ends.into_iter().filter_map(Result::err).min_by_key(|ending| ending.error.is_none())
    }
}

/// Runs an engine in short stretches, and looks out between them.
#[derive(Default)]
pub struct Lookout {
    /// The last time that the clock was seen to have moved, and the steps by then.
    moved: (f64, u64),
}

impl Lookout {
    /// Gives whether `end` is reached.
    pub fn stretch(&mut self, engine: &mut Engine, end: f64, model: &Resolved) -> Result<bool, Ending> {
        let pause = engine.run_until(end, STEPS_BETWEEN_CHECKS);
        self.judge(pause, engine, model)
    }

    pub fn judge(&mut self, pause: Pause, engine: &Engine, model: &Resolved) -> Result<bool, Ending> {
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
            Pause::Fault { node, why } => {
                let name = &model.nodes[node].name;
                Note::error(Code::InvalidValue, format!("At {}, {why}", quote(name))).at(name)
            }
        };
        Err(Ending { stop: StopReason::Fault, error: Some(error) })
    }
}

/// The deadlock that a replication is in, if any. The run is repeated to find the very event that closed it.
pub fn deadlock(engine: &Engine, plan: &Plan, replication: u32, interruption: Interruption) -> Option<Ending> {
    let seen = (plan.can_deadlock && !engine.has_chores()).then(|| engine.deadlock(plan))??;
    let mut before = Engine::new(plan, replication);
    while before.has_chores() && before.step() {}
    let (mut first, mut stride, mut is_bracketed) = (before.deadlock(plan), 256, false);
    while first.is_none() && before.steps <= engine.steps && interruption().is_none() {
        let mut after = before.clone();
        let pause = after.run_and_settle(seen.time, stride);
        match after.deadlock(plan).filter(|_| !after.has_chores()) {
            Some(deadlock) if stride == 1 => first = Some(deadlock),
            Some(_) => (stride, is_bracketed) = (stride / 2, true),
            None if pause != Pause::StepsSpent => break,
            None => (before, stride) = (after, if is_bracketed { stride } else { (2 * stride).min(1 << 22) }),
        }
    }
    let when = if first.is_some() { "At" } else { "By" };
    Some(Ending { stop: StopReason::Deadlock, error: Some(deadlock_note(&first.unwrap_or(seen), when, plan.model)) })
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
    let remedy = if nodes().any(|node| matches!(node.service, Service::Place { .. }) || node.token_needs.is_some()) {
        "Add tokens or room for them, or have a transition take all that it needs at once."
    } else if nodes().any(|node| matches!(node.service, Service::Pool { .. })) {
        "Acquire the pools in the same order everywhere, or enlarge one."
    } else {
        "Raise one of their limits, or have one of them drop jobs."
    };
    let message = format!("{when} time {} the network is in a deadlock: {what}. {remedy}", rounded(deadlock.time, 6));
    Note::error(Code::Deadlock, message).at_all(names).at_all(transitions)
}
