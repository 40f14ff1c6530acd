//! The jobs that pass a model's loggers.

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;

use super::engine::{Engine, EventKind, TraceEvent};
use super::plan::Plan;
use super::termination::Watchdog;
use crate::model::check::{Resolved, ResolvedKind};
use crate::platform::is_cancelled;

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
    let file =
        |node: usize| if let ResolvedKind::Logger { file } = &model.nodes[node].kind { Some(file) } else { None };
    let mut is_done = (0..model.nodes.len()).all(|node| file(node).is_none());
    let (mut engine, mut watchdog) = (Engine::observed(&Plan::new(model), 0), Watchdog::default());
    // A job is logged as it leaves, since it may first have to wait for the logger's region.
    let mut classes: HashMap<u64, usize> = HashMap::new();
    let mut last: HashMap<(usize, Option<usize>), f64> = HashMap::new();
    while !is_done && !is_cancelled(cancel) {
        is_done = watchdog.run_slice(&mut engine, until, model).unwrap_or(true);
        for TraceEvent { time, job, class, from, node, what } in engine.take_moves() {
            if let (Some(class), Some(logger), EventKind::Arrived { .. }) = (classes.remove(&job), from, what) {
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
            if file(node).is_some() && !matches!(what, EventKind::Ended(_)) {
                classes.insert(job, class);
            }
        }
    }
    Ok(())
}
