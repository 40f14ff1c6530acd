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
mod input;
pub mod locking;
mod map_bounds;
mod matrix_geometric;
pub mod mva;
mod overload;
mod percentiles;
mod phases;
mod poisson;
mod priority;
mod product_form;
pub mod roots;
pub mod states;
mod station_answer;
mod transforms;
mod wide;
pub mod working;

use std::sync::atomic::AtomicBool;

use input::{ChainInput, Coverage, Input};
pub use input::{entry_room, product_form_losses};

use crate::model::check::Resolved;
use crate::model::{Code, Note};
use crate::platform::is_cancelled;
use crate::results::{Kind, Results};

/// A method as it is written: for one type of input, with no sight of the model.
trait Algorithm: Sync {
    type Input<'a>: Input<'a>;
    /// The best that its values can be. They are exact only if the input has lost nothing too.
    const KIND: Kind = Kind::Approximate;
    const IS_GENERAL: bool = false;

    fn name(&self) -> &'static str;

    fn assess(&self, input: &Self::Input<'_>) -> Assessment;

    fn solve(&self, input: Self::Input<'_>, operations: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note>;

    fn try_out(&self, _input: Self::Input<'_>, _cancel: &AtomicBool) -> Result<(), Note> {
        Ok(())
    }

    fn is_reliable<'a>(&self, _input: impl FnOnce() -> Option<Self::Input<'a>>) -> bool {
        Self::KIND == Kind::Exact
    }
}

/// An algorithm together with the conversion to its input.
pub trait Solver: Sync {
    /// As the command line spells it.
    fn name(&self) -> &'static str;

    fn kind(&self) -> Kind;

    fn coverage(&self) -> Coverage;

    /// Whether it is for networks of many kinds, so that a user who gets no answer should hear its objections.
    fn is_general(&self) -> bool;

    /// Whether it may be the default: it is exact, or its measured error is small for such a model. It can still
    /// disown an answer, by a warning that it is approximate.
    fn is_reliable(&self, model: &Resolved) -> bool;

    /// Quick, whatever the size of the model.
    fn assess(&self, model: &Resolved) -> Assessment;

    /// For a model whose assessment has no error. A method that can't tell its work beforehand gives up after about
    /// so many `operations`. It ends soon after `cancel` is set.
    fn solve(&self, model: &Resolved, operations: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note>;

    /// For a model whose assessment has no error: what else would stop `solve`, where only some of its work can tell.
    /// It takes a few seconds at most, and gives an error if that is not enough to be sure.
    fn try_out(&self, model: &Resolved, cancel: &AtomicBool) -> Result<(), Note>;

    /// Whether it gives values, and not only bounds on them.
    fn gives_values(&self) -> bool {
        self.kind() != Kind::Bound
    }
}

impl<A: Algorithm> Solver for A {
    fn name(&self) -> &'static str {
        Algorithm::name(self)
    }

    fn kind(&self) -> Kind {
        A::KIND
    }

    fn coverage(&self) -> Coverage {
        A::Input::COVERAGE
    }

    fn is_general(&self) -> bool {
        A::IS_GENERAL
    }

    fn is_reliable(&self, model: &Resolved) -> bool {
        Algorithm::is_reliable(self, || input_of(self, model).ok())
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        let refusal = |notes| Assessment { notes, operations: 0.0 };
        input_of(self, model).map_or_else(refusal, |input| Algorithm::assess(self, &input))
    }

    fn solve(&self, model: &Resolved, operations: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        Ok(Algorithm::solve(self, input_of(self, model).map_err(first)?, operations, cancel)?
            .with_aggregates(model, true))
    }

    fn try_out(&self, model: &Resolved, cancel: &AtomicBool) -> Result<(), Note> {
        Algorithm::try_out(self, input_of(self, model).map_err(first)?, cancel)
    }
}

fn input_of<'a, A: Algorithm>(algorithm: &A, model: &'a Resolved) -> Result<A::Input<'a>, Vec<Note>> {
    A::Input::of(model, Algorithm::name(algorithm))
}

fn first(mut refusals: Vec<Note>) -> Note {
    refusals.swap_remove(0)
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
pub static SOLVERS: &[&dyn Solver] = &[
    &formula::Formula,
    &mva::Mva,
    &matrix_geometric::MatrixGeometric,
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

/// An error for each feature of the model that every method which gives values refuses.
pub fn beyond_analysis(model: &Resolved) -> Vec<Note> {
    let solvers = || SOLVERS.iter().filter(|solver| solver.gives_values());
    input::refusals(model, "analysis", |feature| solvers().all(|solver| solver.coverage().refuses(feature)))
}

/// By model: its answer by `mva`, or `None` if it is as well solved alone. `mva` must apply to each.
pub fn solve_together(models: &[&Resolved], cancel: &AtomicBool) -> Option<Vec<Option<Results>>> {
    let inputs: Option<Vec<_>> = models.iter().map(|model| input_of(&mva::Mva, model).ok()).collect();
    let answers = mva::solve_together(&inputs?, cancel)?.into_iter().zip(models);
    Some(answers.map(|(results, model)| Some(results?.with_aggregates(model, true))).collect())
}

/// The jobs, utilisations and rates at each of some `times` in rising order, from the model's initial jobs.
pub fn solve_at_times(model: &Resolved, times: &[f64], cancel: &AtomicBool) -> Result<Vec<Results>, Note> {
    let net = match input_of(&chain::Chain, model).map_err(|mut refusals| refusals.remove(refusals.len() - 1))? {
        ChainInput::Network(net) => net,
        ChainInput::States(input) => return states::at_times(&input, times, cancel),
    };
    Ok(chain::at_times(&net, times, cancel)?.into_iter().map(|results| results.with_aggregates(model, false)).collect())
}

impl chain::Diagram {
    /// Solves the whole chain, and shows at `most` so many of its states.
    pub fn of(model: &Resolved, most: usize, cancel: &AtomicBool) -> Result<Self, Note> {
        match input_of(&chain::Chain, model).map_err(first)? {
            ChainInput::Network(net) => Self::new(&net, Some(most), cancel),
            ChainInput::States(_) => Err(not_applicable("The drawing is the chain itself, and Tables has its matrix.")),
        }
    }
}

impl locking::Application {
    pub fn of(model: &Resolved) -> Result<Self, Vec<Note>> {
        Ok(input_of(&locking::LOCKING, model)?.application)
    }
}

impl admission::Site {
    pub fn of(model: &Resolved) -> Result<Self, Vec<Note>> {
        Ok(input_of(&admission::Admission, model)?.site)
    }
}

fn cancelled() -> Note {
    Note::error(Code::Cancelled, "The solution was stopped.")
}

fn check_cancel(cancel: &AtomicBool) -> Result<(), Note> {
    if is_cancelled(cancel) { Err(cancelled()) } else { Ok(()) }
}

fn not_applicable(message: impl Into<String>) -> Note {
    Note::error(Code::NotApplicable, message)
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

#[inline]
fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

fn normalised(mut weights: Vec<f64>) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}
