//! `mva`: the exact means of an open, closed or mixed product-form network.
//!
//! With constant speeds, the closed network is solved by mean value analysis (Reiser and Lavenberg, 1980;
//! `recursion`). The load-dependent form of that recursion subtracts nearly equal probabilities and fails from a few
//! dozen jobs on, so multi-server and load-dependent stations go through normalising constants instead (Buzen, 1973;
//! `convolution`), where every term is positive.
//!
//! The cost grows with the product of the closed populations. Past `MOST_OPERATIONS`, use `linearizer`. A model that
//! has no product form gets the values of the closest that has, with no limit on their error.

mod convolution;
mod counts;
mod lattice;
mod recursion;
mod together;

use std::sync::atomic::AtomicBool;

use lattice::Lattice;
use recursion::Recursion;
pub(super) use together::solve_together;

use super::flows::Flows;
use super::input::ProductForm;
use super::product_form::{ClosedNetwork, Folded, Occupancy, Solution};
use super::{Algorithm, Assessment, cancelled};
use crate::model::{Code, Note};
use crate::results::{Kind, Results};

const MOST_OPERATIONS: f64 = 2e10;
const MOST_BYTES: f64 = 8e8;

/// Some populations, each with its solution.
type Wanted<'a> = [(&'a [usize], Solution)];

pub struct Mva;

impl Algorithm for Mva {
    type Input<'a> = ProductForm<'a>;
    const KIND: Kind = Kind::Exact;
    const IS_GENERAL: bool = true;

    fn name(&self) -> &'static str {
        "mva"
    }

    fn assess(&self, input: &ProductForm) -> Assessment {
        let mut notes = input.losses(false);
        let (folding, speeds) = input.shape();
        let (operations, bytes) = lattice::cost(&input.populations(), &speeds);
        let operations = operations + folding;
        if operations > MOST_OPERATIONS || bytes > MOST_BYTES {
            let message = format!(
                "The exact solution would take {operations:.0e} operations and {:.0e} MB, past the limits of {MOST_OPERATIONS:e} and {} MB. \
                 Use fewer closed classes or smaller populations, or the method linearizer.",
                bytes / 1e6,
                MOST_BYTES / 1e6
            );
            notes.push(Note::error(Code::TooLarge, message));
        }
        Assessment { notes, operations }
    }

    fn solve(&self, input: ProductForm, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let folded = input.fold(&[], cancel).ok_or_else(cancelled)?;
        let solution = solve_closed(&folded.network, cancel).ok_or_else(cancelled)?;
        let mut results = results(&folded, &solution);
        if results.rows.first().is_some_and(|row| row.kind == Kind::Exact) {
            results.job_counts = counts::job_counts(&folded, solution, cancel).ok_or_else(cancelled)?;
        }
        Ok(results)
    }
}

fn results(folded: &Folded, solution: &Solution) -> Results {
    let input = folded.input;
    let mut results = Flows::new(&input.traffic, input.unfold(folded, solution)).results(Mva.name(), Kind::Exact);
    results.notes.extend(input.saturation.notes(&input.traffic));
    results
}

/// The operations that `solve_closed` takes.
pub(super) fn operations(network: &ClosedNetwork) -> f64 {
    cost(network).0
}

fn cost(network: &ClosedNetwork) -> (f64, f64) {
    let speeds: Vec<usize> = network.centers.iter().map(|center| center.speeds.len()).collect();
    lattice::cost(&network.populations, &speeds)
}

pub(super) fn solve_closed(network: &ClosedNetwork, cancel: &AtomicBool) -> Option<Solution> {
    solve_each(network, std::slice::from_ref(&network.populations), cancel)?.pop()
}

/// The solutions at some populations up to the network's own, from one recursion.
pub(super) fn solve_each(
    network: &ClosedNetwork,
    populations: &[Vec<usize>],
    cancel: &AtomicBool,
) -> Option<Vec<Solution>> {
    let (lattice, classes) = (Lattice::new(&network.populations), network.populations.len());
    let empty = || Solution {
        throughput: vec![0.0; classes],
        centers: network.centers.iter().map(|_| Occupancy::Means(vec![0.0; classes])).collect(),
    };
    let mut wanted: Vec<(&[usize], Solution)> = populations.iter().map(|jobs| (&jobs[..], empty())).collect();
    let recursion = Recursion::new(network, &lattice, &mut wanted, cancel)?;

    // The next point that is wanted is the last of these.
    let mut due: Vec<(usize, usize)> = populations.iter().map(|jobs| lattice.point(jobs)).zip(0..).collect();
    due.retain(|(point, _)| *point > 0);
    due.sort_unstable_by(|a, b| b.cmp(a));
    recursion.run(cancel, |point, means| {
        while let Some((_, index)) = due.pop_if(|(wanted, _)| *wanted == point) {
            let solution = &mut wanted[index].1;
            solution.throughput.copy_from_slice(means.throughput);
            for (column, center) in recursion.centers.iter().enumerate() {
                solution.centers[*center] = Occupancy::Means(means.jobs(column));
            }
        }
    })?;
    Some(wanted.into_iter().map(|(_, solution)| solution).collect())
}
