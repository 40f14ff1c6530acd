//! The simulator: an event engine, the analysis of its output, and the rule that stops it.
//! `docs/simulation.md` states its rules of behaviour.

mod analysis;
mod congestion;
mod ending;
mod engine;
mod history;
mod hoarding;
mod live;
mod logs;
mod plan;
mod process;
mod random;
mod regimes;
mod remarks;
mod replication;
mod report;
mod run;
mod series;
mod stopping;
mod tallies;
mod timing;
mod transient;

pub use engine::{Fate, Happening, JobTag, Move, NodeState, ServerState};
pub use live::Live;
pub use logs::{LogRecord, write_logs};
pub use plan::objections;
pub use run::{Control, simulate};
pub use series::{Series, series};
pub use transient::{Transient, transient};

pub const METHOD: &str = "simulation";

/// Successive times of a process, always the same ones, for a picture of it.
#[cfg(feature = "app")]
pub fn sample(time: &crate::model::Distribution, count: usize) -> Vec<f64> {
    let mut sampler = random::Sampler::new(time, random::Stream::new(1, 0, "", "", random::Purpose::Time));
    let mut now = 0.0;
    let mut draw = || {
        let time = sampler.draw(now);
        now += time;
        time
    };
    (0..count).map(|_| draw()).collect()
}
