//! Logs and traces: reading them, their statistics, clusters, fits and bursts, and models made from those.
//! `docs/workload.md` is the manual.

mod arrivals;
mod bursts;
pub mod calibrate;
pub mod cluster;
mod correlation;
mod error;
pub mod fit;
mod hurst;
mod log;
pub mod measurements;
pub mod modelling;
mod prepare;
pub mod read;
mod sample;
pub mod sessions;
mod unit;

pub use arrivals::{Arrivals, gaps};
pub use correlation::{correlation, lagged_correlations};
pub use error::Error;
pub use hurst::Hurst;
pub use log::{BadLine, Column, Log, Remark, Values, find_column};
pub use prepare::{Step, Transform, random_rows};
pub use sample::{Sample, Summary};
pub use unit::{TimeUnit, words};
