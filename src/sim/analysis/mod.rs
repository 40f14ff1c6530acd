//! From the replications' sums to estimates that can be trusted.

pub mod aggregates;
pub mod distributions;
pub mod episodes;
pub mod formula;
pub mod growth;
pub mod pool;
pub mod rare;
pub mod spectral;
mod states;
pub mod tails;
pub mod warmup;
pub mod watch;
