//! The distribution of the number of jobs at each station of a product-form network.

use std::sync::atomic::AtomicBool;

use super::lattice::Lattice;
use super::recursion::Recursion;
use super::{Mva, convolution, operations};
use crate::results::{JobCounts, Kind};
use crate::solve::Algorithm;
use crate::solve::birth_death::BirthDeath;
use crate::solve::input::ProductForm;
use crate::solve::product_form::{Folded, Solution};
use crate::sorting::Order;

/// The distributions take further passes over the populations, so larger models go without them.
const MOST_FOR_QUEUES: f64 = 3e7;
const MOST_FOR_DELAYS: f64 = 1e6;

pub fn job_counts(folded: &Folded, solution: Solution, cancel: &AtomicBool) -> Option<Vec<JobCounts>> {
    let (input, traffic, network) = (folded.input, &folded.input.traffic, &folded.network);
    let work = operations(network);
    if work > MOST_FOR_QUEUES || input.saturation.is_saturated.contains(&true) {
        return Some(Vec::new());
    }
    let mut closed: Vec<Vec<f64>> =
        solution.centers.into_iter().map(|at| at.probabilities().unwrap_or(vec![1.0])).collect();
    let lattice = Lattice::new(&network.populations);
    let recursion = Recursion::new(network, &lattice, &mut [], cancel)?;
    for (center, tail) in recursion.centers.iter().zip(recursion.tails(cancel)?) {
        closed[*center] =
            (0..tail.len()).map(|jobs| (tail[jobs] - tail.get(jobs + 1).unwrap_or(&0.0)).max(0.0)).collect();
    }
    let mut all: Vec<(usize, Vec<f64>)> = Vec::new();
    for ((&node, speeds), closed) in input.contended.iter().zip(&folded.speeds).zip(closed) {
        let totals = speeds.with_open_jobs(closed, input.station(node), traffic.open_load(node));
        all.extend(totals.map(|totals| (node, totals)));
    }

    let has_visitors = |node: &usize| traffic.nodes[*node].is_station && traffic.is_visited(*node);
    let delays: Vec<usize> =
        (0..traffic.nodes.len()).filter(has_visitors).filter(|node| !traffic.is_contended(*node)).collect();
    for &node in delays.iter().filter(|_| is_memoryless(input)) {
        let closed = match input.closed_jobs(node) {
            0 => vec![1.0],
            _ if work * delays.len() as f64 > MOST_FOR_DELAYS => continue,
            _ => convolution::jobs_at_delay(network, input.demands(node), cancel)?,
        };
        let load = traffic.open_load(node);
        let open = BirthDeath::new(|_| load, |jobs| jobs as f64, None).map(|open| open.probabilities());
        let open = open.filter(|open| (open.len() * closed.len()) as f64 <= MOST_FOR_QUEUES);
        all.extend(open.map(|open| (node, sum_of(&closed, &open))));
    }
    all.order_by_key(|(node, _)| *node);
    let all = all.into_iter().map(|(node, chances)| traffic.job_counts(node, Mva.name(), Kind::Exact, chances));
    // With very many open jobs, all of a distribution can lie beyond the terms that are listed.
    Some(all.filter(|counts| !counts.probabilities.is_empty()).collect())
}

/// The means at a delay hold for any arrivals and routing, but the distribution doesn't.
fn is_memoryless(input: &ProductForm) -> bool {
    let traffic = &input.traffic;
    traffic.has_poisson_arrivals()
        && input.closed.iter().all(|chain| !traffic.is_rigid(&traffic.chains[*chain]))
        && traffic.streams.iter().all(|stream| !stream.is_round_robin)
}

/// The distribution of the sum of two independent counts.
fn sum_of(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; first.len() + second.len() - 1];
    for (start, chance) in first.iter().enumerate() {
        sum[start..].iter_mut().zip(second).for_each(|(sum, other)| *sum += chance * other);
    }
    sum
}
