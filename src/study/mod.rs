//! Questions put to a model. The window and the command line both ask them here.

mod comparison;
mod method;
mod sweep;

pub use comparison::Comparison;
pub use method::{Method, answer, compare, verdicts};
pub use sweep::{Knee, Point, Sweep};

pub use crate::sim::Control;
pub use crate::solve::bottleneck;
