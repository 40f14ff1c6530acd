//! Mean value analysis of the centers with a constant speed: an arriving job sees the network with itself removed.

use std::array::from_fn;
use std::sync::atomic::AtomicBool;

use super::Wanted;
use super::convolution::Convolution;
use super::lattice::Lattice;
use crate::solve::product_form::ClosedNetwork;
use crate::solve::wide::Wide;

/// Centers go in fours, which the compiler works on side by side.
type Four = [f64; 4];

pub struct Recursion<'a> {
    network: &'a ClosedNetwork,
    lattice: &'a Lattice,
    /// Those that are visited and have a constant speed.
    pub centers: Vec<usize>,
    /// The fours that they fill.
    width: usize,
    /// By class, then center.
    demands: Vec<Four>,
    /// If the network has other centers too, its normalising constants supply the throughputs.
    constants: Option<Vec<Wide>>,
}

/// At one population.
pub struct Means<'a> {
    /// By class.
    pub throughput: &'a [f64],
    /// By class, then center.
    residence: &'a [Four],
}

impl Means<'_> {
    /// By class, at one of the recursion's centers.
    pub fn jobs(&self, column: usize) -> Vec<f64> {
        let residence = self.residence.as_flattened();
        let by_class = residence.chunks(residence.len() / self.throughput.len());
        by_class.zip(self.throughput).map(|(residence, throughput)| throughput * residence[column]).collect()
    }
}

/// The values of the points within the longest step back, which are all that is needed again.
struct Ring {
    values: Vec<Four>,
    width: usize,
    /// Where the present point's begin.
    start: usize,
}

impl Ring {
    fn new(lattice: &Lattice, width: usize, first: f64) -> Self {
        let points = lattice.steps.iter().max().map_or(1, |step| step + 1);
        Self { values: vec![[first; 4]; points * width], width, start: 0 }
    }

    #[inline]
    fn back(&self, step: usize) -> &[Four] {
        let back = step * self.width;
        let start = if self.start >= back { self.start - back } else { self.start + self.values.len() - back };
        &self.values[start..][..self.width]
    }

    #[inline]
    fn advance(&mut self) {
        self.start = if self.start + self.width == self.values.len() { 0 } else { self.start + self.width };
    }

    #[inline]
    fn present(&mut self) -> &mut [Four] {
        &mut self.values[self.start..][..self.width]
    }
}

impl<'a> Recursion<'a> {
    /// Fills in the occupancy of the other centers at the populations that are `wanted`.
    pub fn new(
        network: &'a ClosedNetwork,
        lattice: &'a Lattice,
        wanted: &mut Wanted,
        cancel: &AtomicBool,
    ) -> Option<Self> {
        let visited = (0..network.centers.len()).filter(|center| network.centers[*center].is_visited());
        let (varying, centers): (Vec<usize>, Vec<usize>) =
            visited.partition(|center| network.centers[*center].speeds.len() > 1);
        let constants = match varying.is_empty() {
            true => None,
            false => Some(Convolution { network, lattice, cancel }.solve(&centers, &varying, wanted)?),
        };
        let width = centers.len().div_ceil(4).max(1);
        let mut demands = vec![[0.0; 4]; width * network.populations.len()];
        for (class, row) in demands.chunks_mut(width).enumerate() {
            for (demand, center) in row.as_flattened_mut().iter_mut().zip(&centers) {
                *demand = network.centers[*center].demands[class] / network.centers[*center].speed(1);
            }
        }
        Some(Self { network, lattice, centers, width, demands, constants })
    }

    /// Shows `visit` the means at each point but the empty one.
    pub fn run(&self, cancel: &AtomicBool, mut visit: impl FnMut(usize, Means)) -> Option<()> {
        let (width, steps) = (self.width, &self.lattice.steps);
        // It holds each center's jobs plus one: those that an arrival finds, and itself.
        let mut ring = Ring::new(self.lattice, width, 1.0);
        let mut residence = vec![[0.0; 4]; self.demands.len()];
        let mut throughput = vec![0.0; steps.len()];
        self.lattice.walk(cancel, |point, jobs| {
            ring.advance();
            for class in 0..steps.len() {
                if jobs[class] == 0 {
                    throughput[class] = 0.0;
                    continue;
                }
                let (residence, demands) = (&mut residence[class * width..][..width], &self.demands[class * width..]);
                let mut sum = [0.0; 4];
                for ((residence, demand), found) in residence.iter_mut().zip(demands).zip(ring.back(steps[class])) {
                    *residence = from_fn(|lane| demand[lane] * found[lane]);
                    sum = from_fn(|lane| sum[lane] + residence[lane]);
                }
                throughput[class] = match &self.constants {
                    Some(constants) => constants[point - steps[class]] / constants[point],
                    None => jobs[class] as f64 / (self.network.think[class] + ((sum[0] + sum[2]) + (sum[1] + sum[3]))),
                };
            }
            for (column, here) in ring.present().iter_mut().enumerate() {
                *here = throughput.iter().enumerate().rev().fold([1.0; 4], |sum, (class, rate)| {
                    let residence = &residence[class * width + column];
                    from_fn(|lane| sum[lane] + rate * residence[lane])
                });
            }
            visit(point, Means { throughput: &throughput, residence: &residence });
        })
    }

    /// By center: the chance of at least 0, 1, 2, ... jobs at the full population.
    ///
    /// The chance that a center's first jobs are m, by class, is the sum over the classes of that chance for one job
    /// fewer, times the center's utilisation by the class when those jobs are taken out of the network.
    pub fn tails(&self, cancel: &AtomicBool) -> Option<Vec<Vec<f64>>> {
        let (width, steps, full) = (self.width, &self.lattice.steps, self.lattice.size - 1);
        let mut throughputs = vec![0.0; steps.len()];
        self.run(cancel, |_, means| throughputs.extend_from_slice(means.throughput))?;

        let most: usize = self.network.populations.iter().sum();
        let mut tails = vec![[0.0; 4]; width * (most + 1)];
        tails[..width].fill([1.0; 4]);
        let (mut ring, mut here) = (Ring::new(self.lattice, width, 1.0), vec![[0.0; 4]; width]);
        self.lattice.walk(cancel, |point, jobs| {
            ring.advance();
            here.fill([0.0; 4]);
            for class in (0..steps.len()).filter(|class| jobs[*class] > 0) {
                let rate = throughputs[(full - point + steps[class]) * steps.len() + class];
                let terms = self.demands[class * width..].iter().zip(ring.back(steps[class]));
                for (sum, (demand, before)) in here.iter_mut().zip(terms) {
                    *sum = from_fn(|lane| sum[lane] + rate * demand[lane] * before[lane]);
                }
            }
            let tail = &mut tails[jobs.iter().sum::<usize>() * width..];
            for ((kept, chance), tail) in ring.present().iter_mut().zip(&here).zip(tail) {
                // Subnormal numbers are very slow.
                *kept = chance.map(|chance| if chance < 1e-200 { 0.0 } else { chance });
                *tail = from_fn(|lane| tail[lane] + chance[lane]);
            }
        })?;
        let of_center = |column: usize| tails.chunks(width).map(|row| row.as_flattened()[column]).collect();
        Some((0..self.centers.len()).map(of_center).collect())
    }
}
