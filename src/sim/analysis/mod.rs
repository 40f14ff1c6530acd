//! Output analysis: from batches of sums to estimates with intervals.

pub mod formula;
pub mod growth;
pub mod pool;
pub mod spectral;
pub mod warmup;
pub mod watch;
