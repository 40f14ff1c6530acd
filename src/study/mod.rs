//! Questions put to a model. The window and the command line both ask them here.

mod method;
mod sweep;

pub use method::{Method, answer, compare, verdicts};
pub use sweep::{Point, Sweep};

pub use crate::sim::Control;
