//! Models that differ only in their populations, such as the points of a sweep, share one recursion.

use std::sync::atomic::AtomicBool;

use super::{MOST_BYTES, cost, operations, results, solve_each};
use crate::results::Results;
use crate::solve::input::ProductForm;
use crate::solve::product_form::{ClosedNetwork, Folded};

/// By model: its answer, or `None` if it is as well solved alone.
pub fn solve_together(inputs: &[ProductForm], cancel: &AtomicBool) -> Option<Vec<Option<Results>>> {
    let folded: Vec<Folded> = inputs.iter().map(|input| input.fold(&[], cancel)).collect::<Option<_>>()?;
    let mut answers = vec![None; inputs.len()];
    let jobs = |index: &usize| folded[*index].network.populations.iter().sum::<usize>();
    let Some(largest) = (0..inputs.len()).max_by_key(|index| (folded[*index].network.populations.len(), jobs(index)))
    else {
        return Some(answers);
    };
    let mut whole = folded[largest].network.clone();
    let members: Vec<usize> = (0..inputs.len()).filter(|index| is_part(&folded[*index].network, &whole)).collect();
    let populations: Vec<Vec<usize>> = members.iter().map(|index| folded[*index].network.populations.clone()).collect();
    for jobs in &populations {
        whole.populations.iter_mut().zip(jobs).for_each(|(most, jobs)| *most = *jobs.max(most));
    }
    let (together, bytes) = cost(&whole);
    if bytes <= MOST_BYTES && together < members.iter().map(|index| operations(&folded[*index].network)).sum() {
        for (index, solution) in members.into_iter().zip(solve_each(&whole, &populations, cancel)?) {
            answers[index] = Some(results(&folded[index], &solution));
        }
    }
    Some(answers)
}

/// The speeds must be the very same, so that a model gets the same digits alone or with others.
fn is_part(part: &ClosedNetwork, whole: &ClosedNetwork) -> bool {
    part.think == whole.think && part.centers == whole.centers
}
