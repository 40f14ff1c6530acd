//! The long-run probabilities of a chain whose states all lead to each other.
//!
//! Elimination is the surer method, and the quicker one for a chain that is small, or long in only one or two
//! directions. Any other chain is iterated on, and eliminated after all if that doesn't settle. An operation stands
//! for about a nanosecond.

mod aggregation;
mod dissection;
mod elimination;
mod iteration;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use dissection::Dissection;
use iteration::Iteration;

use super::generator::Generator;
use crate::model::{Code, Note};
use crate::solve::check_cancel;

/// What an iteration usually takes, for each entry of the generator.
const USUAL_OPERATIONS: f64 = 400.0;
/// Not worth saving.
const FEW_OPERATIONS: f64 = 1e7;

pub struct Steady {
    pub probabilities: Vec<f64>,
    /// They hang on events that are too rare for the method that found them.
    pub is_rough: bool,
}

/// The work that is left.
struct Budget<'a> {
    operations: f64,
    cancel: &'a AtomicBool,
}

impl Budget<'_> {
    /// Nothing, if the work has to stop.
    fn spend(&mut self, operations: f64) -> Option<()> {
        (operations <= self.operations && check_cancel(self.cancel).is_ok()).then(|| self.operations -= operations)
    }
}

/// It takes its work off the `operations` that are left.
pub fn solve(generator: &Generator, operations: &mut f64, cancel: &AtomicBool) -> Result<Steady, Note> {
    let mut budget = Budget { operations: operations.max(FEW_OPERATIONS), cancel };
    let steady = by_either_method(generator, &mut budget);
    *operations = operations.min(budget.operations);
    check_cancel(cancel)?;
    let message = "The Markov chain's equations did not settle in the work allowed. Use a smaller model, or simulate.";
    let is_sound = |steady: &Steady| steady.probabilities.iter().all(|chance| chance.is_finite());
    steady.filter(is_sound).ok_or_else(|| Note::error(Code::NotConverged, message))
}

fn by_either_method(generator: &Generator, budget: &mut Budget) -> Option<Steady> {
    if generator.states() == 1 {
        return Some(Steady { probabilities: vec![1.0], is_rough: false });
    }
    let usual = FEW_OPERATIONS + USUAL_OPERATIONS * generator.rates.len() as f64;
    let mut iteration = Iteration::new(generator);
    // Even to plan the elimination of a wide chain takes a good part of an iteration's time.
    if elimination::operations(widest_level(generator), 0) > usual && iteration.settles(3.0 * usual, budget) {
        return iteration.steady();
    }
    let Some(dissection) = Dissection::new(generator, budget) else {
        iteration.settles(budget.operations, budget);
        return iteration.steady();
    };
    let spare = dissection.operations.min(budget.operations - 1.01 * dissection.operations);
    if dissection.operations > 2.0 * usual && iteration.settles(spare, budget) {
        return iteration.steady();
    }
    elimination::solve(generator, &dissection, budget)
}

/// About the most states at one distance from the start, since they are numbered breadth first.
fn widest_level(generator: &Generator) -> usize {
    let reach = |state: usize| generator.targets[generator.span(state).end - 1] as usize - state;
    (0..generator.states()).map(reach).max().unwrap_or(0)
}
