//! The Linearizer's corrections to what an arriving job finds.

use std::sync::atomic::AtomicBool;

use super::Network;
use super::newton::{Problem, Slopes, State};
use super::station::{Entry, Queue, Rule};
use crate::model::{Code, Note};
use crate::solve::check_cancel;

/// By chain, then entry: the change in the share of the entry's chain that is there, when the first loses a job.
type Shifts = Vec<Vec<f64>>;

/// With no `rounds`, this is Schweitzer's method. A round that doesn't converge leaves the one before it standing.
pub fn solve(network: &Network, populations: &[f64], rounds: usize, cancel: &AtomicBool) -> Result<State, Note> {
    let of_siblings = |station: &Queue| Vec::from_iter(station.entries.iter().map(|entry| siblings(station, entry)));
    let uncorrected: Vec<f64> = network.stations.iter().flat_map(of_siblings).collect();
    let mut linearizer = Linearizer { network, populations, cancel, slopes: None };
    let mut state = Problem::new(network, populations, &uncorrected, cancel).solve_afresh(&mut linearizer.slopes);
    let mut shifts = vec![vec![0.0; uncorrected.len()]; if rounds > 0 { populations.len() } else { 0 }];
    for _ in 0..rounds {
        match state.as_ref().and_then(|state| linearizer.round(state, &shifts)) {
            Some((better, new_shifts)) => (state, shifts) = (Some(better), new_shifts),
            None => break,
        }
    }
    let message = "Approximate mean value analysis found no solution. Look for a class that higher priorities starve, or simulate.";
    check_cancel(cancel)?;
    state.ok_or_else(|| Note::error(Code::NotConverged, message))
}

/// The correction for the other tasks of its own job that a task finds.
fn siblings(station: &Queue, entry: &Entry) -> f64 {
    station.hindrance(entry, entry) * entry.task.siblings
}

struct Linearizer<'a> {
    network: &'a Network,
    populations: &'a [f64],
    cancel: &'a AtomicBool,
    slopes: Slopes,
}

impl Linearizer<'_> {
    fn round(&mut self, full: &State, shifts: &Shifts) -> Option<(State, Shifts)> {
        let chains: Vec<Option<usize>> =
            self.network.stations.iter().flat_map(|station| &station.entries).map(|entry| entry.chain).collect();
        let mut new_shifts = Shifts::new();
        for short in 0..self.populations.len() {
            let mut fewer = self.populations.to_vec();
            fewer[short] -= 1.0;
            let state = self.solve_near(full, &fewer, shifts)?;
            let shift = |(entry, chain): (usize, &Option<usize>)| match *chain {
                Some(chain) if fewer[chain] > 0.0 => {
                    state.jobs[entry] / fewer[chain] - full.jobs[entry] / self.populations[chain]
                }
                _ => 0.0,
            };
            new_shifts.push(chains.iter().enumerate().map(shift).collect());
        }
        Some((self.solve_near(full, self.populations, &new_shifts)?, new_shifts))
    }

    fn solve_near(&mut self, full: &State, populations: &[f64], shifts: &Shifts) -> Option<State> {
        let mut corrections = Vec::with_capacity(full.jobs.len());
        for station in &self.network.stations {
            let first = corrections.len();
            for entry in &station.entries {
                let Some(chain) = entry.chain else {
                    corrections.push(0.0);
                    continue;
                };
                let terms = station.entries.iter().zip(&shifts[chain][first..]).filter_map(|(other, shift)| {
                    let others = (populations[other.chain?] - f64::from(other.chain == entry.chain)).max(0.0);
                    Some(station.hindrance(entry, other) * others * shift)
                });
                corrections.push(terms.sum::<f64>() + siblings(station, entry));
            }
            self.keep_within_capacity(station, full, &full.jobs[first..], &mut corrections[first..]);
        }
        Problem::new(self.network, populations, &corrections, self.cancel)
            .solve_from(&full.throughput, &mut self.slopes)
    }

    /// On average an arriving job finds at most one job fewer than the mean, or the station would be over 100% busy.
    fn keep_within_capacity(&self, station: &Queue, full: &State, jobs: &[f64], corrections: &mut [f64]) {
        let (mut work, mut margin) = (0.0, 0.0);
        for ((entry, jobs), correction) in station.entries.iter().zip(jobs).zip(&*corrections) {
            let own_work = entry.rate(&full.throughput) * entry.mean;
            work += own_work;
            let away = 1.0 - entry.chain.map_or(0.0, |chain| jobs / self.populations[chain]);
            let unit = if let Rule::FirstCome(_) = station.rule { entry.mean.min(entry.residual) } else { 1.0 };
            margin += own_work * (unit * away + correction);
        }
        if margin < 0.0 && !matches!(station.rule, Rule::Ranked(_)) {
            corrections.iter_mut().for_each(|correction| *correction -= margin / work);
        }
    }
}
