//! A closed product-form network, and the lattice of populations that both algorithms walk.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{convolution, recursion};

pub struct ClosedNetwork {
    /// By class; none is zero.
    pub populations: Vec<usize>,
    /// By class: the demand at all the nodes without a queue.
    pub think: Vec<f64>,
    pub centers: Vec<Center>,
}

pub struct Center {
    /// By class.
    pub demands: Vec<f64>,
    /// With 1, 2, ... jobs. The last holds from there on.
    pub speeds: Vec<f64>,
}

pub struct Solution {
    pub throughput: Vec<f64>,
    pub centers: Vec<Occupancy>,
}

/// The closed jobs at a center.
pub enum Occupancy {
    /// At a constant speed, the means by class are all that is needed, since everything is linear in them.
    Means(Vec<f64>),
    Distribution {
        /// By total number of jobs.
        probabilities: Vec<f64>,
        /// By class, then total: the class's mean number, counted over just the states with that total.
        jobs: Vec<Vec<f64>>,
    },
}

impl Occupancy {
    /// The mean of a function of the total number of jobs. At a constant speed, it must be linear where it counts.
    pub fn mean_of(&self, function: impl Fn(usize) -> f64) -> f64 {
        match self {
            Self::Means(jobs) => function(0) + jobs.iter().sum::<f64>() * (function(1) - function(0)),
            Self::Distribution { probabilities, .. } => {
                probabilities.iter().enumerate().map(|(n, p)| p * function(n)).sum()
            }
        }
    }

    /// The mean of a sum over a class's jobs, each counting for a function of the total.
    pub fn sum_over_jobs(&self, class: usize, each: impl Fn(usize) -> f64) -> f64 {
        match self {
            Self::Means(jobs) => jobs[class] * each(1),
            Self::Distribution { jobs, .. } => {
                jobs[class].iter().enumerate().skip(1).map(|(n, jobs)| jobs * each(n)).sum()
            }
        }
    }
}

impl Center {
    pub fn speed(&self, jobs: usize) -> f64 {
        self.speeds[jobs.min(self.speeds.len()) - 1]
    }
}

impl ClosedNetwork {
    pub fn solve(&self, cancel: &AtomicBool) -> Option<Solution> {
        let lattice = Lattice::new(&self.populations);
        let mut centers: Vec<Occupancy> =
            self.centers.iter().map(|_| Occupancy::Means(vec![0.0; self.populations.len()])).collect();
        let visited =
            (0..self.centers.len()).filter(|center| self.centers[*center].demands.iter().any(|demand| *demand > 0.0));
        let (varying, constant): (Vec<usize>, Vec<usize>) =
            visited.partition(|center| self.centers[*center].speeds.len() > 1);
        let constants = match varying.is_empty() {
            true => None,
            false => Some(convolution::solve(self, &lattice, &constant, &varying, &mut centers, cancel)?),
        };
        let throughput = recursion::solve(self, &lattice, &constant, constants.as_deref(), &mut centers, cancel)?;
        Some(Solution { throughput, centers })
    }
}

/// Estimated operations and bytes, given the number of different speeds at each center.
pub fn cost(populations: &[usize], speeds: &[usize]) -> (f64, f64) {
    let points: f64 = populations.iter().map(|jobs| (jobs + 1) as f64).product();
    let classes = populations.len() as f64;
    let longest = populations.iter().max().map_or(1.0, |jobs| (jobs + 1) as f64);
    let centers = speeds.len() as f64;
    let mut operations = points * classes * (centers + 8.0);
    let mut bytes = 8.0 * centers * points / longest;
    let varying = speeds.iter().filter(|speeds| **speeds > 1);
    if varying.clone().count() > 0 {
        const WIDE_OPERATION: f64 = 8.0;
        let levels = (varying.clone().count() as f64).log2().ceil() + 1.0;
        operations += WIDE_OPERATION
            * points
            * (classes + 1.0)
            * (centers + levels * varying.map(|n| (n + 2) as f64).sum::<f64>());
        bytes += 16.0 * points * (levels + 3.0);
    }
    (operations, bytes)
}

/// Every population vector up to the full one, numbered so that one job fewer is a fixed step back.
pub struct Lattice {
    populations: Vec<usize>,
    /// The classes from the fastest-changing digit to the slowest. The largest goes last, which keeps the steps short.
    digits: Vec<usize>,
    /// By class.
    pub steps: Vec<usize>,
    pub size: usize,
}

impl Lattice {
    fn new(populations: &[usize]) -> Self {
        let mut digits: Vec<usize> = (0..populations.len()).collect();
        digits.sort_by_key(|class| populations[*class]);
        let (mut steps, mut size) = (vec![0; populations.len()], 1);
        for &class in &digits {
            steps[class] = size;
            size *= populations[class] + 1;
        }
        Self { populations: populations.to_vec(), digits, steps, size }
    }

    /// Visits every point but the empty one, in order, with its number and its jobs by class.
    pub fn walk(&self, cancel: &AtomicBool, mut visit: impl FnMut(usize, &[usize])) -> Option<()> {
        let mut jobs = vec![0; self.populations.len()];
        for point in 1..self.size {
            if point % 4096 == 1 && cancel.load(Ordering::Relaxed) {
                return None;
            }
            for &class in &self.digits {
                jobs[class] = if jobs[class] < self.populations[class] { jobs[class] + 1 } else { 0 };
                if jobs[class] > 0 {
                    break;
                }
            }
            visit(point, &jobs);
        }
        Some(())
    }
}
