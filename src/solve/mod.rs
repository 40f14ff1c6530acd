//! Analytic methods, behind one trait and one list. `docs/methods.md` says when each can be trusted.

mod approximate_mva;
pub mod bottleneck;
mod bounds;
mod erlang;
mod flows;
mod mva;
mod overload;
mod priority;
mod product_form;
mod roots;
mod traffic;
mod wide;

use std::sync::atomic::AtomicBool;

use crate::model::check::Resolved;
use crate::model::{Code, Note};
use crate::results::Results;

pub trait Solver: Sync {
    /// As the command line spells it.
    fn name(&self) -> &'static str;

    /// Quick, whatever the size of the model.
    fn assess(&self, model: &Resolved) -> Assessment;

    /// The assessment, unless the model has a feature that the method doesn't know.
    fn guarded(&self, model: &Resolved) -> Assessment {
        match model.unsupported(self.name(), Code::NotApplicable, |_| false) {
            none if none.is_empty() => self.assess(model),
            notes => Assessment { notes, operations: 0.0 },
        }
    }

    /// For a model whose assessment has no error. Ends soon after `cancel` is set.
    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note>;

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
    pub fn applies(&self) -> bool {
        !self.notes.iter().any(Note::is_error)
    }
}

/// The most trustworthy first.
pub static SOLVERS: [&dyn Solver; 4] =
    [&mva::Mva, &approximate_mva::LINEARIZER, &approximate_mva::SCHWEITZER, &bounds::Bounds];

fn cancelled() -> Note {
    Note::error(Code::Cancelled, "The solution was stopped.")
}

fn not_applicable(message: impl Into<String>) -> Note {
    Note::error(Code::NotApplicable, message)
}
