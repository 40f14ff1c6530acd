//! The simulator: an event engine, the analysis of its output, and the rule that stops it.
//! `docs/simulation.md` states its rules of behaviour.

mod analysis;
mod ending;
mod engine;
mod history;
mod live;
mod plan;
mod process;
mod random;
mod remarks;
mod replication;
mod report;
mod run;
mod series;
mod tallies;
mod timing;
mod transient;

#[allow(unused_imports, reason = "the classroom uses them")]
pub use engine::{Fate, Happening, JobTag, Move, NodeState, ServerState};
#[allow(unused_imports, reason = "the classroom uses them")]
pub use live::{Live, LogRecord, write_logs};
pub use plan::objections;
pub use run::{Control, simulate};
#[allow(unused_imports, reason = "the classroom uses them")]
pub use series::{Series, Sighting, series};
pub use transient::{Transient, transient};

pub const METHOD: &str = "simulation";
