//! Logs and traces: reading them, their statistics, clusters, fits and bursts, and models made from those.
//! `docs/workload.md` and `docs/logs.md` are the manual.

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
mod operation;
mod prepare;
pub mod read;
mod sample;
pub mod sessions;
mod theory;
mod unit;

pub use arrivals::{Arrivals, gaps};
pub use correlation::{autocorrelation, correlation, lagged_correlations};
pub use error::Error;
pub use hurst::Hurst;
pub use log::{BadLine, Column, Log, Remark, Values, find_column};
pub use operation::Operation;
pub use prepare::{Step, Transform, random_rows};
pub use sample::{Sample, Summary};
pub use theory::shares_below;
pub use unit::{TimeUnit, words};
