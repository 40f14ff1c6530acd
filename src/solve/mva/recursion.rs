//! Mean value analysis of the centers with a constant speed: an arriving job sees the network with itself removed.

use std::sync::atomic::AtomicBool;

use super::lattice::Lattice;
use crate::solve::product_form::{ClosedNetwork, Occupancy};
use crate::solve::wide::Wide;

/// Fills in the occupancy of `centers`, and gives each class's throughput.
/// If the network has other centers too, its normalising `constants` supply the throughputs.
pub fn solve(
    network: &ClosedNetwork,
    lattice: &Lattice,
    centers: &[usize],
    constants: Option<&[Wide]>,
    occupancies: &mut [Occupancy],
    cancel: &AtomicBool,
) -> Option<Vec<f64>> {
    let (classes, width) = (network.populations.len(), centers.len());
    let demands_of =
        |class: usize| centers.iter().map(move |c| network.centers[*c].demands[class] / network.centers[*c].speed(1));
    let demands: Vec<Vec<f64>> = (0..classes).map(|class| demands_of(class).collect()).collect();

    // Only the points within the longest step back are needed again, so they go round a ring.
    let ring = lattice.steps.iter().max().map_or(1, |step| step + 1);
    let mut totals = vec![0.0; ring * width];
    let mut here = vec![0.0; width];
    let mut residence = vec![vec![0.0; width]; classes];
    let mut throughput = vec![0.0; classes];
    let mut slot = 0;
    lattice.walk(cancel, |point, jobs| {
        slot = if slot + 1 == ring { 0 } else { slot + 1 };
        here.fill(0.0);
        for class in (0..classes).filter(|class| jobs[*class] > 0) {
            let step = lattice.steps[class];
            let earlier = if slot >= step { slot - step } else { slot + ring - step };
            let residence = &mut residence[class];
            for ((residence, demand), seen) in residence.iter_mut().zip(&demands[class]).zip(&totals[earlier * width..])
            {
                *residence = demand * (1.0 + seen);
            }
            let cycles = match constants {
                Some(constants) => constants[point - step] / constants[point],
                None => jobs[class] as f64 / (network.think[class] + sum(residence)),
            };
            here.iter_mut().zip(residence).for_each(|(jobs, residence)| *jobs += cycles * *residence);
            throughput[class] = cycles;
        }
        totals[slot * width..][..width].copy_from_slice(&here);
    })?;

    for (column, center) in centers.iter().enumerate() {
        occupancies[*center] =
            Occupancy::Means((0..classes).map(|class| throughput[class] * residence[class][column]).collect());
    }
    Some(throughput)
}

/// In four lanes, which the compiler can add side by side.
fn sum(values: &[f64]) -> f64 {
    let (quads, rest) = values.as_chunks::<4>();
    let lanes = quads.iter().fold([0.0; 4], |lanes, quad| std::array::from_fn(|lane| lanes[lane] + quad[lane]));
    lanes.iter().chain(rest).sum()
}
