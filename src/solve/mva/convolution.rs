//! Normalising constants, for the centers whose speed changes with their jobs.
//!
//! G(n) is the total weight of the states with populations n. A center's states weigh their own weight times G of the
//! network without that center, for the jobs that are left. All terms are positive, so rounding errors don't grow.

use std::sync::atomic::AtomicBool;

use super::Wanted;
use super::lattice::Lattice;
use crate::solve::product_form::{Center, ClosedNetwork, Occupancy};
use crate::solve::wide::Wide;

/// The distribution of the jobs at one of the delays that make up the network's thinking, given its `demands`.
pub fn jobs_at_delay(network: &ClosedNetwork, demands: Vec<f64>, cancel: &AtomicBool) -> Option<Vec<f64>> {
    let work = Convolution { network, lattice: &Lattice::new(&network.populations), cancel };
    let think: Vec<f64> = network.think.iter().zip(&demands).map(|(all, own)| (all - own).max(0.0)).collect();
    let without = work.with_centers(work.thinking(&think)?, &(0..network.centers.len()).collect::<Vec<_>>())?;
    let speeds = (1..=network.populations.iter().sum::<usize>().max(1)).map(|jobs| jobs as f64).collect();
    work.occupancy(&Center { demands, speeds }, &without, &network.populations)?.probabilities()
}

pub struct Convolution<'a> {
    pub network: &'a ClosedNetwork,
    pub lattice: &'a Lattice,
    pub cancel: &'a AtomicBool,
}

impl Convolution<'_> {
    /// Fills in the occupancy of the `varying` centers at each of some points, and gives the whole network's constants.
    pub fn solve(&self, constant: &[usize], varying: &[usize], wanted: &mut Wanted) -> Option<Vec<Wide>> {
        let others = self.with_centers(self.thinking(&self.network.think)?, constant)?;
        self.leave_each_out(others.clone(), varying, wanted)?;
        self.with_centers(others, varying)
    }

    /// The constants of the delays alone: the product of Zⁿ/n! over the classes.
    fn thinking(&self, think: &[f64]) -> Option<Vec<Wide>> {
        let mut constants = vec![Wide::ONE; self.lattice.size];
        self.lattice.walk(self.cancel, |point, jobs| {
            let class = jobs.iter().position(|jobs| *jobs > 0).unwrap_or(0);
            constants[point] = constants[point - self.lattice.steps[class]] * (think[class] / jobs[class] as f64);
        })?;
        Some(constants)
    }

    /// The weight at a point of one more job at a center, given the `weights` without that job.
    #[inline]
    fn one_more(&self, weights: &[Wide], point: usize, jobs: &[usize], center: &Center, slowness: f64) -> Wide {
        let mut total = Wide::ZERO;
        for ((jobs, demand), step) in jobs.iter().zip(&center.demands).zip(&self.lattice.steps) {
            if *jobs > 0 {
                total = total + weights[point - step] * (demand * slowness);
            }
        }
        total
    }

    /// Adds centers to a network. Each one's series is summed by Horner's rule, from its geometric tail down.
    fn with_centers(&self, mut constants: Vec<Wide>, centers: &[usize]) -> Option<Vec<Wide>> {
        for center in centers.iter().map(|center| &self.network.centers[*center]) {
            let changing = center.speeds.len();
            let without = if changing > 1 { constants.clone() } else { Vec::new() };
            let slowness = 1.0 / center.speed(changing);
            self.lattice.walk(self.cancel, |point, jobs| {
                constants[point] = constants[point] + self.one_more(&constants, point, jobs, center, slowness);
            })?;
            let mut next = without.clone();
            for present in (1..changing).rev() {
                let slowness = 1.0 / center.speed(present);
                self.lattice.walk(self.cancel, |point, jobs| {
                    next[point] = without[point] + self.one_more(&constants, point, jobs, center, slowness);
                })?;
                std::mem::swap(&mut constants, &mut next);
            }
        }
        Some(constants)
    }

    /// Given the constants without any of `centers`, halves them until each is the only one left out.
    fn leave_each_out(&self, constants: Vec<Wide>, centers: &[usize], wanted: &mut Wanted) -> Option<()> {
        if let [center] = *centers {
            for (populations, solution) in wanted {
                solution.centers[center] = self.occupancy(&self.network.centers[center], &constants, populations)?;
            }
            return Some(());
        }
        let (left, right) = centers.split_at(centers.len() / 2);
        self.leave_each_out(self.with_centers(constants.clone(), right)?, left, wanted)?;
        self.leave_each_out(self.with_centers(constants, left)?, right, wanted)
    }

    fn occupancy(&self, center: &Center, without: &[Wide], populations: &[usize]) -> Option<Occupancy> {
        let (full, part) = (self.lattice.point(populations), Lattice::new(populations));
        let within = Convolution { lattice: &part, ..*self };
        let most: usize = populations.iter().sum();
        let mut own = vec![Wide::ONE; part.size];
        let mut by_total = vec![Wide::ZERO; most + 1];
        let mut by_class = vec![by_total.clone(); self.network.populations.len()];
        by_total[0] = without[full];
        part.walk(self.cancel, |point, jobs| {
            let total: usize = jobs.iter().sum();
            own[point] = within.one_more(&own, point, jobs, center, 1.0 / center.speed(total));
            let weight = own[point] * without[full - self.lattice.point(jobs)];
            by_total[total] = by_total[total] + weight;
            for (sums, jobs) in by_class.iter_mut().zip(jobs) {
                sums[total] = sums[total] + weight * *jobs as f64;
            }
        })?;
        let constant = by_total.iter().fold(Wide::ZERO, |sum, weight| sum + *weight);
        let normalised = |weights: &Vec<Wide>| weights.iter().map(|weight| *weight / constant).collect();
        Some(Occupancy::Distribution {
            probabilities: normalised(&by_total),
            jobs: by_class.iter().map(normalised).collect(),
        })
    }
}
