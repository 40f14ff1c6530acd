//! Analytic methods, behind one trait and one list. `docs/methods.md` says when each can be trusted.

pub mod admission;
mod approximate_mva;
mod birth_death;
pub mod bottleneck;
mod bounds;
mod burst_corrected;
pub mod chain;
mod che;
mod decomposition;
mod erlang;
mod flows;
mod formula;
pub mod locking;
mod map_bounds;
pub mod mva;
mod overload;
mod phases;
mod poisson;
mod priority;
mod product_form;
pub mod roots;
mod traffic;
mod wide;
pub mod working;

use std::sync::atomic::AtomicBool;

pub use burst_corrected::entry_room;

use crate::model::check::{Feature, Resolved};
use crate::model::{Code, Note};
use crate::results::{JobCounts, Kind, Results};

pub trait Solver: Sync {
    /// As the command line spells it.
    fn name(&self) -> &'static str;

    fn knows(&self, feature: Feature) -> bool;

    /// Quick, whatever the size of the model.
    fn assess(&self, model: &Resolved) -> Assessment;

    /// The assessment, unless the model has a feature that the method doesn't know.
    fn guarded(&self, model: &Resolved) -> Assessment {
        match model.unsupported(self.name(), Code::NotApplicable, |feature| self.knows(feature)) {
            none if none.is_empty() => self.assess(model),
            notes => Assessment { notes, operations: 0.0 },
        }
    }

    /// For a model whose assessment has no error. Ends soon after `cancel` is set.
    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note>;

    /// The same, but it gives up after about this many operations, if it can't tell its work beforehand.
    fn solve_within(&self, model: &Resolved, _operations: f64, cancel: &AtomicBool) -> Result<Results, Note> {
        self.solve(model, cancel)
    }

    /// Whether it is for networks of many kinds, so that a user who gets no answer should hear its objections.
    fn is_general(&self) -> bool {
        false
    }

    /// Whether its values are exact for a model that it takes as it is.
    fn is_exact(&self) -> bool {
        false
    }

    /// Whether it may be the default: it is exact, or its measured error is small for such a model. It can still
    /// disown an answer, by a warning that it is approximate.
    fn is_reliable(&self, _model: &Resolved) -> bool {
        self.is_exact()
    }

    /// Whether it gives values, and not only bounds on them.
    fn gives_values(&self) -> bool {
        true
    }
}

/// What a method makes of a model.
pub struct Assessment {
    /// An error is a reason why the method doesn't apply. A warning is something in the model that it would ignore.
    pub notes: Vec<Note>,
    /// An estimate of the work.
    pub operations: f64,
}

impl Assessment {
    fn refusal(note: Note) -> Self {
        Self { notes: vec![note], operations: 0.0 }
    }

    pub fn applies(&self) -> bool {
        !self.notes.iter().any(Note::is_error)
    }
}

/// The most trustworthy first.
pub static SOLVERS: &[&dyn Solver] = &[
    &formula::Formula,
    &mva::Mva,
    &chain::Chain,
    &approximate_mva::LINEARIZER,
    &approximate_mva::SCHWEITZER,
    &burst_corrected::BurstCorrected,
    &locking::LOCKING,
    &locking::COUPLED,
    &locking::NO_LOCKING,
    &admission::Admission,
    &decomposition::Decomposition,
    &che::Che,
    &bounds::Bounds,
    &map_bounds::LINEAR,
    &map_bounds::QUADRATIC,
];

/// What a distribution of the jobs at a node may leave out.
const NEGLIGIBLE_TAIL: f64 = 1e-10;

fn job_counts(
    model: &Resolved,
    node: usize,
    method: &'static str,
    kind: Kind,
    mut probabilities: Vec<f64>,
) -> JobCounts {
    let mut tail = 0.0;
    while let Some(last) = probabilities.pop_if(|last| tail + *last < NEGLIGIBLE_TAIL) {
        tail += last;
    }
    JobCounts { method, kind, node: model.nodes[node].name.clone(), probabilities }
}

fn cancelled() -> Note {
    Note::error(Code::Cancelled, "The solution was stopped.")
}

fn not_applicable(message: impl Into<String>) -> Note {
    Note::error(Code::NotApplicable, message)
}
