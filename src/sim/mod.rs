//! The simulator: an event engine, the analysis of its output, and the rule that stops it.
//! `docs/simulation.md` states its rules of behaviour.

mod analysis;
mod congestion;
mod engine;
mod history;
mod live;
mod logs;
mod notes;
mod plan;
mod process;
mod random;
mod regimes;
mod replication;
mod report;
mod run;
mod self_deadlock;
mod series;
mod stopping;
mod tallies;
mod termination;
mod timing;
mod transient;

pub use engine::{EventKind, JobOutcome, JobTag, NodeState, ServerState, TraceEvent};
pub use live::Live;
pub use logs::{LogRecord, write_logs};
pub use plan::objections;
pub use run::{Control, simulate};
pub use series::{Series, series};
pub use transient::{Progress, Transient, over_periods, transient};

pub const METHOD: &str = "simulation";

/// Successive times of a process.
pub fn sample(time: &crate::model::Distribution, count: usize, seed: u64) -> Vec<f64> {
    let stream = random::Stream::new(seed, 0, "", "", random::Purpose::Time);
    let (mut sampler, mut now) = (random::Sampler::new(time, stream), 0.0);
    std::iter::repeat_with(|| sampler.draw_and_advance(&mut now)).take(count).collect()
}
