//! Questions put to a model. The window and the command line both ask them here.

pub mod admission;
#[cfg(feature = "app")]
pub mod birth_death;
mod comparison;
mod default;
mod difference;
#[cfg(feature = "app")]
mod link_flows;
mod method;
mod probe;
mod seek;
mod sensitivity;
mod shard;
pub mod sizing;
mod sweep;
mod threshold;
#[cfg(feature = "app")]
mod watch;

pub use comparison::Comparison;
#[cfg(feature = "app")]
pub use comparison::Line;
pub use default::choose;
#[cfg(feature = "app")]
pub use default::{Choice, preview};
pub use difference::{Change, Difference};
#[cfg(feature = "app")]
pub use link_flows::{LinkFlows, link_flows};
pub use method::{Method, answer, answer_at_times, check_times, compare, transient, verdicts};
pub use probe::{Probe, check_cancelled};
pub use seek::{Lever, Search};
pub use sensitivity::{Effect, Sensitivity, Side};
pub use shard::Shard;
#[cfg(feature = "app")]
pub use sweep::steady_range;
pub use sweep::{Knee, Point, Sweep};
pub use threshold::{Threshold, Trial};

#[cfg(feature = "app")]
pub use watch::{live, series};

pub use crate::sim::{Control, Transient};
#[cfg(feature = "app")]
pub use crate::sim::{Fate, Happening, JobTag, Live, Move, NodeState, Series, ServerState, sample};
pub use crate::solve::bottleneck;
#[cfg(feature = "app")]
pub use crate::solve::chain::{Diagram, DiagramState};
#[cfg(feature = "app")]
pub use crate::solve::working::Step;
pub use crate::solve::working::Working;
