//! Models that differ only in their populations, such as the points of a sweep, share one recursion.

use std::sync::atomic::AtomicBool;

use super::{MOST_BYTES, cost, operations, results, solve_each};
use crate::model::check::Resolved;
use crate::results::Results;
use crate::solve::product_form::{ClosedNetwork, Folded, Plan};

/// By model: its answer, or `None` if it is as well solved alone. `mva` must apply to each.
pub fn solve_together(models: &[&Resolved], cancel: &AtomicBool) -> Option<Vec<Option<Results>>> {
    let plans: Vec<Plan> = models.iter().map(|model| Plan::new(model)).collect();
    let folded: Vec<Folded> = plans.iter().map(|plan| plan.fold(&[], cancel)).collect::<Option<_>>()?;
    let mut answers = vec![None; models.len()];
    let jobs = |index: &usize| folded[*index].network.populations.iter().sum::<usize>();
    let Some(largest) = (0..models.len()).max_by_key(|index| (folded[*index].network.populations.len(), jobs(index)))
    else {
        return Some(answers);
    };
    let mut whole = folded[largest].network.clone();
    let members: Vec<usize> = (0..models.len()).filter(|index| is_part(&folded[*index].network, &whole)).collect();
    let populations: Vec<Vec<usize>> = members.iter().map(|index| folded[*index].network.populations.clone()).collect();
    for jobs in &populations {
        whole.populations.iter_mut().zip(jobs).for_each(|(most, jobs)| *most = *jobs.max(most));
    }
    let (together, bytes) = cost(&whole);
    if bytes <= MOST_BYTES && together < members.iter().map(|index| operations(&folded[*index].network)).sum() {
        for (index, solution) in members.into_iter().zip(solve_each(&whole, &populations, cancel)?) {
            answers[index] = Some(results(&plans[index], &folded[index], &solution));
        }
    }
    Some(answers)
}

/// The speeds must be the very same, so that a model gets the same digits alone or with others.
fn is_part(part: &ClosedNetwork, whole: &ClosedNetwork) -> bool {
    part.think == whole.think && part.centers == whole.centers
}
