//! Plain data: what a network is, and the checks that turn it into numbers.

mod auto_layout;
pub mod check;
mod class;
#[cfg(feature = "app")]
mod edit;
mod expr;
pub mod knob;
mod layout;
pub mod limits;
mod measure;
mod network;
mod node;
mod note;
mod parameter;
mod per_class;
pub mod process;
mod references;
mod settings;
mod study;
pub mod text;

pub use class::{Class, ClassId, ClassKind};
pub use expr::Expr;
#[cfg(feature = "app")]
pub use layout::Color;
pub use layout::{Layout, Place};
pub use measure::{Measure, Quantity};
pub use network::Network;
pub use node::{Delay, Discipline, Node, NodeId, NodeKind, Queue, Routing};
pub use note::{Code, Note, Severity};
pub use parameter::{Parameter, Scope};
pub use per_class::PerClass;
pub use process::{Distribution, Process};
pub use settings::SimulationSettings;
pub use study::{Axis, Study, Values};
