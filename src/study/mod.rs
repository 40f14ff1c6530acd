//! Questions put to a model. The window and the command line both ask them here.

mod comparison;
#[cfg(feature = "app")]
mod link_flows;
mod method;
mod sweep;

pub use comparison::Comparison;
#[cfg(feature = "app")]
pub use link_flows::{LinkFlows, link_flows};
pub use method::{Method, answer, compare, verdicts};
pub use sweep::{Knee, Point, Sweep};

pub use crate::sim::Control;
pub use crate::solve::bottleneck;
