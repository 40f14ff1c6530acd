//! Logs and traces: reading them, their statistics, clusters, fits and bursts, and models made from those.
//! `docs/workload.md` is the manual.

mod arrivals;
mod bursts;
pub mod calibrate;
pub mod cluster;
mod correlation;
pub mod fit;
mod hurst;
mod log;
pub mod modelling;
mod prepare;
pub mod read;
mod sample;
pub mod sessions;
mod unit;

pub use arrivals::{Arrivals, gaps};
#[cfg(feature = "app")]
pub use correlation::correlation;
pub use correlation::lagged_correlations;
pub use hurst::Hurst;
pub use log::{BadLine, Column, Log, Remark, Values};
#[cfg(feature = "app")]
pub use prepare::random_rows;
pub use prepare::{Step, Transform};
pub use sample::{Sample, Summary};
pub use unit::TimeUnit;
