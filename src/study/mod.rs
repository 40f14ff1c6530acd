//! Answering the questions that are put to a model. `ask` is the way in, for the window, the command line and the library.

pub mod admission;
mod ask;
mod comparison;
mod default;
mod difference;
mod drawn;
pub mod exercise;
pub mod fit;
mod grid;
mod link_flows;
mod method;
mod named;
mod paired;
mod probe;
mod refine;
mod request;
mod saturation;
mod scenarios;
mod seek;
mod sensitivity;
mod shard;
pub mod sizing;
mod staffing;
mod sweep;
mod threshold;

pub use ask::{Answer, Listener, Verdicts, ask};
pub use comparison::{Comparison, Line};
pub use difference::{Change, Difference};
pub use drawn::{DrawError, Drawn};
pub use grid::{Grid, Knee, Point, steady_range};
pub use link_flows::{LinkFlows, link_flows};
use method::answer;
pub use method::{Method, MethodError};
use probe::{Probe, check_cancelled};
pub use request::{CacheKey, Purpose, Refusal, Request};
pub use saturation::Saturation;
pub use scenarios::{Outcome, Outcomes};
pub use seek::Solution;
pub use sensitivity::{Effect, Sensitivity, Side};
pub use shard::{Shard, ShardError};
pub use staffing::{Period, Roster};
pub use sweep::{Overlays, Swept};
pub use threshold::{Threshold, Trial};

use crate::model::check::Resolved;
use crate::model::{Network, Note};
use crate::sim::{self, Control};
pub use crate::sim::{
    EventKind, JobOutcome, JobTag, Live, NodeState, Series, ServerState, TraceEvent, Transient, sample,
};
pub use crate::solve::bottleneck;
pub use crate::solve::chain::{Diagram, DiagramMove, DiagramState};
pub use crate::solve::working::Step;

fn simulable(network: &Network) -> Result<Resolved, Vec<Note>> {
    let model = network.resolve()?;
    Some(sim::objections(&model)).filter(|objections| !objections.is_empty()).map_or(Ok(model), Err)
}

/// A simulation that an animation advances itself, a few events in each frame.
pub fn live(network: &Network) -> Result<Live, Vec<Note>> {
    Ok(Live::new(&simulable(network)?))
}

#[cfg(test)]
pub fn solved(network: &Network, method: Method) -> crate::Results {
    answer(network, &[method], Control::until(&Default::default()))
}
