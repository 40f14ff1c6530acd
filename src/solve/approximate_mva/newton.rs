//! The throughputs at which each chain's jobs add up to its population.
//!
//! The usual repeated substitution needs about as many rounds as there are jobs. Newton's method needs a few dozen,
//! if it follows the solution up from a light load, and so never steps past a station's capacity.

use std::sync::atomic::AtomicBool;

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::Network;
use super::station::Load;
use crate::platform::is_cancelled;

const MOST_STEPS: usize = 300;
const MOST_HALVINGS: usize = 50;
/// The relative error in a population that will do, when no step improves on it.
const ACCEPTABLE: f64 = 1e-7;

#[derive(Clone)]
pub struct State {
    pub throughput: Vec<f64>,
    /// By entry, station after station.
    pub jobs: Vec<f64>,
    /// By chain: the logarithm of its jobs over those wanted.
    excess: DVector<f64>,
}

/// The slopes of the excesses. Nearby problems can share them.
pub type Slopes = Option<LU<f64, Dyn, Dyn>>;

pub struct Problem<'a> {
    network: &'a Network,
    populations: &'a [f64],
    own_shares: Vec<f64>,
    /// By entry.
    corrections: &'a [f64],
    cancel: &'a AtomicBool,
    /// The share of the populations that is wanted for now.
    scale: f64,
}

impl<'a> Problem<'a> {
    pub fn new(network: &'a Network, populations: &'a [f64], corrections: &'a [f64], cancel: &'a AtomicBool) -> Self {
        let own_shares = populations.iter().map(|jobs| 1.0 / jobs.max(1.0)).collect();
        Self { network, populations, own_shares, corrections, cancel, scale: 1.0 }
    }

    pub fn solve_afresh(mut self, slopes: &mut Slopes) -> Option<State> {
        let mut demands = self.network.think.clone();
        for entry in self.network.stations.iter().flat_map(|station| &station.entries) {
            entry.chain.into_iter().for_each(|chain| demands[chain] += entry.flow * entry.mean);
        }
        self.scale = 1.0 / self.populations.iter().sum::<f64>().max(1.0);
        let mut throughput: Vec<f64> =
            self.populations.iter().zip(demands).map(|(jobs, demand)| self.scale * jobs / demand / 2.0).collect();
        while self.scale < 1.0 {
            throughput = self.improve(throughput, 0.1, slopes)?.throughput;
            self.scale = (4.0 * self.scale).min(1.0);
        }
        self.solve_from(&throughput, slopes)
    }

    pub fn solve_from(&self, throughput: &[f64], slopes: &mut Slopes) -> Option<State> {
        let start = throughput.iter().zip(self.populations).map(|(rate, jobs)| if *jobs > 0.0 { *rate } else { 0.0 });
        // A queue's length is known to about its length times the last digit.
        self.improve(start.collect(), 1e-14 * (10.0 + self.populations.iter().sum::<f64>()), slopes)
    }

    fn improve(&self, throughput: Vec<f64>, tolerance: f64, slopes: &mut Slopes) -> Option<State> {
        let scaled = |halvings: usize| throughput.iter().map(|rate| rate / 2f64.powi(halvings as i32)).collect();
        let mut state = (0..10 * MOST_HALVINGS).find_map(|halvings| self.evaluate(scaled(halvings)))?;
        for _ in 0..MOST_STEPS {
            if is_cancelled(self.cancel) {
                return None;
            } else if state.excess.iter().all(|excess| excess.abs() <= tolerance) {
                return Some(state);
            }
            let size = state.excess.norm();
            let with_old_slopes =
                slopes.as_ref().and_then(|slopes| self.step(&state, &slopes.solve(&state.excess)?, 1.0));
            if let Some(next) = with_old_slopes.filter(|next| next.excess.norm() < 0.5 * size) {
                state = next;
                continue;
            }
            let direction = slopes.insert(self.slopes(&state)?).solve(&state.excess)?;
            let mut steps =
                (0..MOST_HALVINGS).filter_map(|halvings| self.step(&state, &direction, 0.5f64.powi(halvings as i32)));
            match steps.find(|next| next.excess.norm() < size) {
                Some(next) => state = next,
                None => break,
            }
        }
        (state.excess.amax() <= ACCEPTABLE.max(tolerance)).then_some(state)
    }

    fn step(&self, state: &State, direction: &DVector<f64>, length: f64) -> Option<State> {
        // Downwards, the step is taken in the reciprocal, so that no throughput reaches zero.
        let moved = |(rate, fall): (&f64, &f64)| match length * fall {
            fall if fall > 0.5 => rate / (4.0 * fall),
            fall => rate * (1.0 - fall),
        };
        self.evaluate(state.throughput.iter().zip(direction).map(moved).collect())
    }

    /// By relative change in each throughput.
    fn slopes(&self, state: &State) -> Slopes {
        let chains = self.populations.len();
        let change = 1e-5 / (10.0 + self.scale * self.populations.iter().sum::<f64>()).min(1e6);
        let mut slopes = DMatrix::identity(chains, chains);
        for chain in (0..chains).filter(|chain| self.populations[*chain] > 0.0) {
            let mut lower = state.throughput.clone();
            lower[chain] *= 1.0 - change;
            let lower = self.evaluate(lower).filter(|_| !is_cancelled(self.cancel))?;
            slopes.set_column(chain, &((&state.excess - lower.excess) / change));
        }
        Some(slopes.lu())
    }

    /// `None` if a station can't bear these throughputs.
    fn evaluate(&self, throughput: Vec<f64>) -> Option<State> {
        let load = Load { throughput: &throughput, own_shares: &self.own_shares };
        let mut totals: Vec<f64> =
            throughput.iter().zip(&self.network.think).map(|(rate, think)| rate * think).collect();
        let mut jobs = vec![0.0; self.corrections.len()];
        let mut first = 0;
        for station in &self.network.stations {
            let entries = first..first + station.entries.len();
            first = entries.end;
            station.jobs(&load, &self.corrections[entries.clone()], &mut jobs[entries.clone()]);
            for (entry, jobs) in station.entries.iter().zip(&jobs[entries]) {
                entry.chain.into_iter().for_each(|chain| totals[chain] += entry.task.counts * jobs);
            }
        }
        let excess = |(total, jobs): (&f64, &f64)| if *jobs > 0.0 { (total / (self.scale * jobs)).ln() } else { 0.0 };
        let excess = DVector::from_iterator(totals.len(), totals.iter().zip(self.populations).map(excess));
        excess.iter().all(|excess| excess.is_finite()).then_some(State { throughput, jobs, excess })
    }
}
