//! The lattice of populations that both algorithms walk.

use std::sync::atomic::AtomicBool;

use crate::platform::is_cancelled;
use crate::sorting::Order;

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
        let passes = centers + levels * varying.map(|n| (n + 2) as f64).sum::<f64>();
        operations += WIDE_OPERATION * points * (classes + 1.0) * passes;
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
    pub fn new(populations: &[usize]) -> Self {
        let mut digits: Vec<usize> = (0..populations.len()).collect();
        digits.order_by_key(|class| populations[*class]);
        let (mut steps, mut size) = (vec![0; populations.len()], 1);
        for &class in &digits {
            steps[class] = size;
            size *= populations[class] + 1;
        }
        Self { populations: populations.to_vec(), digits, steps, size }
    }

    pub fn point(&self, jobs: &[usize]) -> usize {
        jobs.iter().zip(&self.steps).map(|(jobs, step)| jobs * step).sum()
    }

    /// Visits every point but the empty one, in order, with its number and its jobs by class.
    pub fn walk(&self, cancel: &AtomicBool, mut visit: impl FnMut(usize, &[usize])) -> Option<()> {
        let mut jobs = vec![0; self.populations.len()];
        for point in 1..self.size {
            if point % 4096 == 1 && is_cancelled(cancel) {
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
