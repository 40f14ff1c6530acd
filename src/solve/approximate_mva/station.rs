//! The jobs at one station, given every chain's throughput.

use super::first_come::FirstCome;
use super::fork_join::Task;
use super::stretch::Stretch;
use crate::solve::priority::{Priorities, PriorityClass};

/// A chain's work at a station.
pub struct Entry {
    /// `None` if it is open.
    pub chain: Option<usize>,
    /// Visits per cycle, or per unit of time if it is open.
    pub flow: f64,
    pub mean: f64,
    pub residual: f64,
    pub priority: f64,
    pub task: Task,
    /// Of one job, that can be at the station.
    pub most_tasks: f64,
}

pub enum Rule {
    /// Shared, at this speed.
    Constant(f64),
    Varying(Stretch),
    /// The entries are in falling order of priority.
    Ranked(Priorities),
    FirstCome(FirstCome),
}

pub struct Queue {
    pub entries: Vec<Entry>,
    pub rule: Rule,
}

/// By chain.
pub struct Load<'a> {
    pub throughput: &'a [f64],
    /// 1 over the population.
    pub own_shares: &'a [f64],
}

impl Entry {
    pub fn sharing(chain: usize, demand: f64) -> Self {
        let task = Task::WHOLE_JOB;
        Self { chain: Some(chain), flow: 1.0, mean: demand, residual: demand, priority: 0.0, task, most_tasks: 1.0 }
    }

    pub fn rate(&self, throughput: &[f64]) -> f64 {
        self.flow * self.chain.map_or(1.0, |chain| throughput[chain])
    }

    pub fn own_share(&self, load: &Load) -> f64 {
        self.chain.map_or(0.0, |chain| load.own_shares[chain])
    }
}

impl Queue {
    /// How much one more job of `other` adds to the correction of `entry`.
    pub fn hindrance(&self, entry: &Entry, other: &Entry) -> f64 {
        match self.rule {
            Rule::Ranked(_) if other.priority < entry.priority => 0.0,
            Rule::Ranked(rule) => other.mean / f64::from(rule.servers),
            Rule::FirstCome(_) => other.mean,
            Rule::Constant(_) | Rule::Varying(_) => 1.0,
        }
    }

    /// By entry. An arriving job finds the mean jobs, less its own share of its chain's, plus its correction.
    /// The jobs are infinite where the station can't bear the load.
    pub fn jobs(&self, load: &Load, corrections: &[f64], jobs: &mut [f64]) {
        let work = |entry: &Entry| entry.rate(load.throughput) * entry.mean;
        match &self.rule {
            Rule::Constant(speed) => {
                let (mut weights, mut corrected) = (0.0, 0.0);
                for ((entry, correction), weight) in self.entries.iter().zip(corrections).zip(&mut *jobs) {
                    *weight = work(entry) / (speed + work(entry) * entry.own_share(load));
                    weights += *weight;
                    corrected += *weight * (1.0 + correction);
                }
                let total = if weights < 1.0 { corrected / (1.0 - weights) } else { f64::INFINITY };
                jobs.iter_mut().zip(corrections).for_each(|(jobs, correction)| *jobs *= 1.0 + total + correction);
            }
            Rule::Varying(stretch) => {
                // The chains are pooled to find the stretch, and then differ from the pool to first order.
                let all_work: f64 = self.entries.iter().map(work).sum::<f64>().max(f64::MIN_POSITIVE);
                let own = |entry: &Entry| work(entry) / all_work * entry.own_share(load);
                let (mut mean_own, mut mean_correction) = (0.0, 0.0);
                for (entry, correction) in self.entries.iter().zip(corrections) {
                    mean_own += work(entry) / all_work * own(entry);
                    mean_correction += work(entry) / all_work * correction;
                }
                let (factor, slope) = stretch.settle(all_work * (1.0 - mean_own), mean_correction);
                for ((entry, correction), jobs) in self.entries.iter().zip(corrections).zip(jobs) {
                    let more = correction - mean_correction - all_work * factor * (own(entry) - mean_own);
                    *jobs = work(entry) * (factor + slope * more).max(factor / 2.0);
                }
            }
            Rule::FirstCome(rule) => rule.jobs(&self.entries, load, corrections, jobs),
            Rule::Ranked(rule) => {
                let class = |(entry, correction): (&Entry, &f64)| PriorityClass {
                    priority: entry.priority,
                    rate: entry.rate(load.throughput),
                    mean: entry.mean,
                    residual: entry.residual,
                    own_share: entry.own_share(load),
                    correction: *correction,
                };
                let classes: Vec<PriorityClass> = self.entries.iter().zip(corrections).map(class).collect();
                for ((class, wait), jobs) in classes.iter().zip(rule.waits(&classes)).zip(jobs) {
                    *jobs = if class.rate > 0.0 { class.rate * (class.mean + wait) } else { 0.0 };
                }
            }
        }
    }
}
