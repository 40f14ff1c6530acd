//! `mva`: the exact means of an open, closed or mixed product-form network.
//!
//! With constant speeds, the closed network is solved by mean value analysis (Reiser and Lavenberg, 1980;
//! `recursion`). The load-dependent form of that recursion subtracts nearly equal probabilities and fails from a few
//! dozen jobs on, so multi-server and load-dependent stations go through normalising constants instead (Buzen, 1973;
//! `convolution`), where every term is positive.
//!
//! The cost grows with the product of the closed populations. Past `MOST_OPERATIONS`, use `linearizer`.

mod convolution;
mod lattice;
mod recursion;

use std::sync::atomic::AtomicBool;

use lattice::Lattice;

use super::flows::Flows;
use super::product_form::{ClosedNetwork, Occupancy, Plan, Solution, caveats};
use super::{Assessment, Solver, cancelled};
use crate::model::check::Resolved;
use crate::model::{Code, Note};
use crate::results::{Kind, Results};

const MOST_OPERATIONS: f64 = 2e10;
const MOST_BYTES: f64 = 8e8;

pub struct Mva;

impl Solver for Mva {
    fn name(&self) -> &'static str {
        "mva"
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        let plan = Plan::new(model);
        let mut notes = caveats(&plan.traffic, false);
        notes.extend(plan.false_overload().filter(|_| !notes.is_empty()));
        let (folding, speeds) = plan.shape();
        let (operations, bytes) = lattice::cost(&plan.populations(), &speeds);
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

    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note> {
        let plan = Plan::new(model);
        let folded = plan.fold(&[], cancel).ok_or_else(cancelled)?;
        let solution = solve_closed(&folded.network, cancel).ok_or_else(cancelled)?;
        let kind = if caveats(&plan.traffic, false).is_empty() { Kind::Exact } else { Kind::Approximate };
        let mut results = Flows::new(&plan.traffic, plan.unfold(&folded, &solution)).results(self.name(), kind);
        results.notes.extend(plan.saturation.notes(&plan.traffic));
        Ok(results)
    }
}

/// The operations that `solve_closed` takes.
pub fn operations(network: &ClosedNetwork) -> f64 {
    let speeds: Vec<usize> = network.centers.iter().map(|center| center.speeds.len()).collect();
    lattice::cost(&network.populations, &speeds).0
}

pub fn solve_closed(network: &ClosedNetwork, cancel: &AtomicBool) -> Option<Solution> {
    let lattice = Lattice::new(&network.populations);
    let mut centers: Vec<Occupancy> =
        network.centers.iter().map(|_| Occupancy::Means(vec![0.0; network.populations.len()])).collect();
    let visited = (0..network.centers.len()).filter(|center| network.centers[*center].is_visited());
    let (varying, constant): (Vec<usize>, Vec<usize>) =
        visited.partition(|center| network.centers[*center].speeds.len() > 1);
    let constants = match varying.is_empty() {
        true => None,
        false => Some(convolution::solve(network, &lattice, &constant, &varying, &mut centers, cancel)?),
    };
    let throughput = recursion::solve(network, &lattice, &constant, constants.as_deref(), &mut centers, cancel)?;
    Some(Solution { throughput, centers })
}
