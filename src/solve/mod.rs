//! Analytic methods, behind one trait and one list.

mod flows;
mod mva;

use std::sync::atomic::AtomicBool;

use crate::model::Note;
use crate::model::check::Resolved;
use crate::results::Results;

pub trait Solver: Sync {
    /// As the command line spells it.
    fn name(&self) -> &'static str;

    /// Each reason why the method doesn't apply, in the user's terms. None, if it does.
    fn objections(&self, model: &Resolved) -> Vec<Note>;

    /// For a model with no objections. Gives `None` soon after `cancel` is set.
    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Option<Results>;
}

/// The most trustworthy first: the default is the first that applies.
pub static SOLVERS: [&dyn Solver; 1] = [&mva::Mva];
