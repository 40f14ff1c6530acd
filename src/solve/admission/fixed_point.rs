//! Sessions that walk through stages at one server, and leave when it is slow.
//!
//! Source: Carlström and Rom (2002), "Application-aware admission control and scheduling in web servers". It takes the
//! stages' backlogs to be independent, and each delay to be exponential. The paper's damped iteration needs thousands
//! of steps under overload, so the same equations are solved by Newton's method on the delays' logarithms.

use nalgebra::{DMatrix, DVector};

use crate::solve::roots::bisect;

/// The work doubles with each.
pub const MOST_STAGES: usize = 12;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Site {
    /// Of the sessions that are admitted.
    pub rate: f64,
    pub stages: Vec<Stage>,
    /// For head-of-line sharing. `None` is first come.
    pub weights: Option<Vec<f64>>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Stage {
    pub name: String,
    /// The share of the sessions that begin here.
    pub entry: f64,
    /// The mean time of a request that has the server to itself.
    pub time: f64,
    pub reward: f64,
    /// After a delay t, a session goes on with the chance survival × exp(-impatience × t).
    pub survival: f64,
    pub impatience: f64,
    /// The chance of each stage for a session that goes on. With the rest, it ends.
    pub next: Vec<f64>,
}

/// Lists are by stage.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Solution {
    pub delays: Vec<f64>,
    pub rates: Vec<f64>,
    pub survivals: Vec<f64>,
    pub reward: f64,
    pub utilization: f64,
}

impl Site {
    /// The flows that these delays lead to. `None` if sessions never end.
    pub fn flows(&self, delays: Vec<f64>) -> Option<Solution> {
        let (stages, count) = (&self.stages, self.stages.len());
        let survive = |(stage, delay): (&Stage, &f64)| {
            stage.survival / if stage.impatience > 0.0 { 1.0 + stage.impatience * delay } else { 1.0 }
        };
        let survivals: Vec<f64> = stages.iter().zip(&delays).map(survive).collect();
        let balance =
            DMatrix::from_fn(count, count, |to, from| f64::from(to == from) - survivals[from] * stages[from].next[to]);
        let rates = balance.lu().solve(&DVector::from_fn(count, |stage, _| self.rate * stages[stage].entry))?;
        let rates: Vec<f64> =
            rates.iter().map(|rate| (*rate > -1e-9 * self.rate).then_some(rate.max(0.0))).collect::<Option<_>>()?;
        Some(Solution {
            reward: (0..count).map(|stage| rates[stage] * survivals[stage] * stages[stage].reward).sum(),
            utilization: stages.iter().zip(&rates).map(|(stage, rate)| stage.time * rate).sum(),
            delays,
            rates,
            survivals,
        })
    }

    /// The share of the server that sessions would use if every delay were this.
    pub fn load_at(&self, delay: f64) -> f64 {
        self.flows(vec![delay; self.stages.len()]).map_or(f64::INFINITY, |flows| flows.utilization)
    }

    /// Whether the server is full even after all have left who ever would.
    pub fn is_overloaded(&self) -> bool {
        self.load_at(f64::INFINITY) >= 1.0
    }

    /// `None` if it is overloaded, or has no steady state that can be found.
    pub fn solve(&self) -> Option<Solution> {
        match &self.weights {
            _ if self.is_overloaded() => None,
            Some(weights) => self.shared(weights, self.stages.iter().map(|stage| stage.time).collect()),
            None => self.first_come(),
        }
    }

    /// All stages wait alike, as long as Pollaczek and Khinchine's formula says for the flows that the wait leaves.
    fn first_come(&self) -> Option<Solution> {
        let with_wait = |wait: f64| self.flows(self.stages.iter().map(|stage| wait + stage.time).collect());
        let is_too_short = |wait: f64| {
            with_wait(wait).is_none_or(|flows| {
                let residue: f64 =
                    self.stages.iter().zip(&flows.rates).map(|(stage, rate)| rate * stage.time.powi(2)).sum();
                wait * (1.0 - flows.utilization) < residue
            })
        };
        with_wait(bisect(-150.0, 100.0, |log| is_too_short(log.exp())).exp())
    }

    /// For each stage, the logarithm of the share of the server that its delay implies, over the share that it gets.
    fn mismatch(&self, weights: &[f64], logs: &DVector<f64>) -> Option<DVector<f64>> {
        let Solution { delays, rates, .. } = self.flows(logs.iter().map(|log| log.exp()).collect())?;
        let of_stage = |own: usize, _| {
            // Each set of other stages that may be backlogged: its chance, and its weight.
            let mut sets = vec![(1.0, 0.0)];
            for other in (0..rates.len()).filter(|other| *other != own) {
                let idle = 1.0 / (1.0 + rates[other] * delays[other]);
                sets.extend_from_within(..);
                let half = sets.len() / 2;
                let (without, with) = sets.split_at_mut(half);
                without.iter_mut().for_each(|set| set.0 *= idle);
                with.iter_mut()
                    .for_each(|set| *set = (set.0 * rates[other] * delays[other] * idle, set.1 + weights[other]));
            }
            let share: f64 = sets.iter().map(|(chance, rivals)| chance * weights[own] / (weights[own] + rivals)).sum();
            (self.stages[own].time * (rates[own] + 1.0 / delays[own]) / share).ln()
        };
        Some(DVector::from_fn(rates.len(), of_stage)).filter(|mismatch| mismatch.iter().all(|entry| entry.is_finite()))
    }

    /// Under head-of-line sharing, starting from these delays.
    pub fn shared(&self, weights: &[f64], start: Vec<f64>) -> Option<Solution> {
        const NUDGE: f64 = 1e-6;
        let count = self.stages.len();
        let mut logs = DVector::from_fn(count, |stage, _| start[stage].ln());
        let mut mismatch = self.mismatch(weights, &logs)?;
        for _ in 0..200 {
            if mismatch.amax() < 1e-12 {
                break;
            }
            let mut slopes = DMatrix::zeros(count, count);
            for stage in 0..count {
                let mut nudged = logs.clone();
                nudged[stage] += NUDGE;
                slopes.set_column(stage, &((self.mismatch(weights, &nudged)? - &mismatch) / NUDGE));
            }
            let step = slopes.lu().solve(&mismatch)?;
            let longest = 1.0 / step.amax().max(1.0);
            let tries = (0..30).map(|halvings| &logs - &step * (longest / f64::from(1 << halvings)));
            let mut tries = tries.filter_map(|next| Some((self.mismatch(weights, &next)?, next)));
            let Some(better) = tries.find(|(next, _)| next.norm() < mismatch.norm()) else { break };
            (mismatch, logs) = better;
        }
        // The mismatch also fades as a delay runs away, which is no steady state.
        let is_steady = |found: &Solution| {
            mismatch.amax() < 1e-9 && found.rates.iter().zip(&found.delays).all(|(rate, delay)| rate * delay < 1e8)
        };
        self.flows(logs.iter().map(|log| log.exp()).collect()).filter(is_steady)
    }

    pub fn operations(&self) -> f64 {
        let count = self.stages.len() as f64;
        200.0 * count * count * count.exp2()
    }
}
