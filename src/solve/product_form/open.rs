//! One station's open classes, summed out.
//!
//! With speeds a(n), the weight of n jobs is 1/A(n), where A(n) = a(1)···a(n). Under an open load L, the weight of m
//! closed jobs is φ(m) = Σ C(m+o, o) Lᵒ / A(m+o) over the open jobs o. So the closed jobs see a station of speed
//! φ(m−1)/φ(m), and on average L (m+1) φ(m+1)/φ(m) open jobs are there with them.

use std::sync::atomic::AtomicBool;

use super::closed::Occupancy;
use crate::solve::birth_death::LONGEST_TAIL;
use crate::solve::check_cancel;
use crate::solve::input::ServiceCenter;
use crate::solve::wide::Wide;

/// Of the sums that give a distribution of all the jobs.
const MOST_TERMS: usize = 30_000_000;

pub struct Speeds {
    /// With 1, 2, ... closed jobs. The last holds from there on.
    effective: Vec<f64>,
    closed_jobs: usize,
    /// φ(0).
    open_alone: Wide,
    /// For a load-dependent station, by closed jobs present: the mean of 1/speed that one more job would meet.
    /// A class's share of the server follows from it, where elsewhere its work does.
    pace: Option<Vec<f64>>,
}

impl Speeds {
    pub fn new(station: ServiceCenter, load: f64, closed_jobs: u64, cancel: &AtomicBool) -> Option<Self> {
        let changing = u64::from(station.steady_from()).min(closed_jobs + 1) as usize;
        let weights_from = |first: u32| weights(station, load, first, changing, cancel);
        let weights = weights_from(0)?;
        let effective = weights.windows(2).map(|pair| pair[0] / pair[1]).collect();
        let pace = match station.speeds.is_empty() {
            true => None,
            false => Some(weights_from(1)?.iter().zip(&weights).map(|(next, weight)| *next / *weight).collect()),
        };
        Some(Self { effective, closed_jobs: closed_jobs as usize, open_alone: weights[0], pace })
    }

    pub fn for_closed_jobs(&self) -> Vec<f64> {
        self.effective[..self.effective.len().min(self.closed_jobs).max(1)].to_vec()
    }

    /// The distribution of all the jobs, from that of the `closed` ones. `None` if it has over `MOST_TERMS` to sum.
    pub fn with_open_jobs(&self, closed: Vec<f64>, station: ServiceCenter, load: f64) -> Option<Vec<f64>> {
        if load == 0.0 {
            return Some(closed);
        }
        let most = closed.len() + station.steady_from() as usize + LONGEST_TAIL;
        let (mut totals, mut with_none, mut spare_terms) = (Vec::new(), Wide::ONE, MOST_TERMS);
        for (present, chance) in closed.into_iter().enumerate() {
            let (mut weight, mut left) = (with_none, chance);
            for jobs in present..most {
                if left < 1e-14 {
                    break;
                }
                spare_terms = spare_terms.checked_sub(1)?;
                let term = chance * (weight / self.open_alone);
                totals.resize(totals.len().max(jobs + 1), 0.0);
                (totals[jobs], left) = (totals[jobs] + term, left - term);
                let orders = (jobs + 1) as f64 / (jobs + 1 - present) as f64;
                weight = weight * (load * orders / station.speed(jobs as u32 + 1));
            }
            with_none = with_none * (at_or_last(&self.effective, present) / station.speed(present as u32 + 1));
        }
        Some(totals)
    }

    /// The jobs of an open stream and the servers that they keep busy. `work` is its rate times its mean.
    pub fn open_presence(&self, closed: &Occupancy, work: f64) -> (f64, f64) {
        let jobs = work * closed.mean_of(|jobs| (jobs + 1) as f64 / at_or_last(&self.effective, jobs));
        let busy = self.pace.as_ref().map_or(work, |pace| work * closed.mean_of(|jobs| at_or_last(pace, jobs)));
        (jobs, busy)
    }

    /// The same for a stream that has this `share` of a closed chain's demand.
    pub fn closed_presence(&self, closed: &Occupancy, chain: usize, share: f64, work: f64) -> (f64, f64) {
        let share_each = |pace: &[f64], jobs: usize| {
            at_or_last(pace, jobs - 1) * at_or_last(&self.effective, jobs - 1) / jobs as f64
        };
        let busy = self.pace.as_ref().map(|pace| share * closed.sum_over_jobs(chain, |jobs| share_each(pace, jobs)));
        (share * closed.sum_over_jobs(chain, |_| 1.0), busy.unwrap_or(work))
    }
}

fn at_or_last(values: &[f64], index: usize) -> f64 {
    values[index.min(values.len() - 1)]
}

/// φ(0) to φ(`most`), with `first` more jobs always there. The weights without open jobs go on geometrically past their
/// last, and φ is their power series shifted by `load`, found by repeated synthetic division.
fn weights(station: ServiceCenter, load: f64, first: u32, most: usize, cancel: &AtomicBool) -> Option<Vec<Wide>> {
    let mut weights = vec![Wide::ONE * if first == 0 { 1.0 } else { 1.0 / station.speed(first) }];
    let (last, top_speed) = (if load > 0.0 { station.steady_from() as usize } else { most }, station.top_speed());
    for jobs in 1..=last {
        weights.push(weights[jobs - 1] * (1.0 / station.speed(first + jobs as u32)));
    }
    for closed in (0..=most).filter(|_| load > 0.0) {
        check_cancel(cancel).ok()?;
        weights[last] = weights[last] * (top_speed / (top_speed - load));
        for jobs in (closed..last).rev() {
            weights[jobs] = weights[jobs] + weights[jobs + 1] * load;
        }
    }
    weights.truncate(most + 1);
    Some(weights)
}
