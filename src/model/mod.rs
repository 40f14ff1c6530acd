//! Plain data: what a network is, and the checks that turn it into numbers.

mod auto_layout;
mod cache;
pub mod check;
mod choice;
mod class;
mod count;
mod discipline;
pub mod edit;
mod error;
mod expr;
mod fork;
pub mod form;
mod gate;
mod goal;
pub mod knob;
mod layout;
pub mod limits;
mod measure;
mod network;
mod node;
mod note;
mod parameter;
mod per_class;
mod petri;
pub mod process;
mod question;
mod queue;
mod references;
mod resource;
mod routing;
mod schedule;
mod settings;
mod sweep;
pub mod syntax;
pub mod text;

pub use cache::{Cache, Popularity, Replacement};
pub use choice::Choice;
pub use class::{Class, ClassId, ClassKind};
pub use count::Count;
pub use discipline::Discipline;
pub use error::{FieldError, NameError, NamedFieldError};
pub use expr::{Expr, FormulaError, Function};
pub use fork::{Branch, Fork, Join, JoinRule, Scaler, Semaphore, Split};
pub use form::FormError;
pub use gate::Gate;
pub use goal::Goal;
pub use knob::{KnobError, typed_number};
pub use layout::{Annotation, Bend, Color, Layout, Place};
pub use measure::{Measure, Quantity, part_label};
pub use network::{Lesson, Network, unused_name};
pub use node::{ClassSwitch, Logger, Node, NodeId, NodeKind};
pub use note::{Code, Note, Severity};
pub use parameter::{Parameter, Scope};
pub use per_class::PerClass;
pub use petri::{DrawnArcs, Enabling, Mode, PetriPlace, TokenArc, Transition};
pub use process::{Distribution, Process, ProcessError};
pub use question::{DelayTarget, LoadProfile, Mix, Perturbation, Question, Search, SearchRange, Study, Tenancy};
pub use queue::{
    Assignment, Balking, Breakdown, Delay, LoadRange, Queue, ServerType, Survival, Switchover, TimeSlice, Vacation,
    WeightControl, WeightRow, WhenFull,
};
pub use resource::{Acquire, ClassGroup, Pool, Region, Release};
pub use routing::{Basis, LoadRoute, Routing, SwitchRoute};
pub use schedule::{Profile, RateSchedule, Schedule};
pub use settings::SimulationSettings;
pub use sweep::{Axis, RangeError, Sweep, Values};
