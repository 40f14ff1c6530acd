//! The simulator: an event engine, the analysis of its output, and the rule that stops it.
//! `docs/simulation.md` states its rules of behaviour.

mod analysis;
mod engine;
mod history;
mod plan;
mod random;
mod replication;
mod report;
mod run;

pub use plan::objections;
pub use run::{Control, simulate};

pub const METHOD: &str = "simulation";
