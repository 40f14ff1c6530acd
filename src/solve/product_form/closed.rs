//! A closed product-form network, and its solution.

#[derive(Clone)]
pub struct ClosedNetwork {
    /// By chain; none is zero.
    pub populations: Vec<usize>,
    /// By chain: the demand at all the nodes without a queue.
    pub think: Vec<f64>,
    pub centers: Vec<Center>,
}

#[derive(Clone, PartialEq)]
pub struct Center {
    /// By chain.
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
    /// At a constant speed, the means by chain are all that is needed, since everything is linear in them.
    Means(Vec<f64>),
    Distribution {
        /// By total number of jobs.
        probabilities: Vec<f64>,
        /// By chain, then total: the chain's mean number, counted over just the states with that total.
        jobs: Vec<Vec<f64>>,
    },
    /// The means by chain, and a likely distribution of the total, as numbers of jobs with their probabilities.
    Estimate(Vec<f64>, Vec<(usize, f64)>),
}

impl Occupancy {
    /// Of each total number of jobs, if they are known exactly.
    pub fn probabilities(self) -> Option<Vec<f64>> {
        if let Self::Distribution { probabilities, .. } = self { Some(probabilities) } else { None }
    }

    /// The mean of a function of the total number of jobs. At a constant speed, it must be linear where it counts.
    pub fn mean_of(&self, function: impl Fn(usize) -> f64) -> f64 {
        match self {
            Self::Means(jobs) => function(0) + jobs.iter().sum::<f64>() * (function(1) - function(0)),
            Self::Distribution { probabilities, .. } => {
                probabilities.iter().enumerate().map(|(n, p)| p * function(n)).sum()
            }
            Self::Estimate(_, totals) => totals.iter().map(|(n, p)| p * function(*n)).sum(),
        }
    }

    /// The mean of a sum over a chain's jobs, each counting for a function of the total.
    pub fn sum_over_jobs(&self, chain: usize, each: impl Fn(usize) -> f64) -> f64 {
        match self {
            Self::Means(jobs) => jobs[chain] * each(1),
            Self::Distribution { jobs, .. } => {
                jobs[chain].iter().enumerate().skip(1).map(|(n, jobs)| jobs * each(n)).sum()
            }
            Self::Estimate(jobs, _) if jobs[chain] == 0.0 => 0.0,
            Self::Estimate(jobs, _) => {
                jobs[chain] * self.mean_of(|n| n as f64 * each(n.max(1))) / self.mean_of(|n| n as f64)
            }
        }
    }
}

impl Center {
    pub fn speed(&self, jobs: usize) -> f64 {
        self.speeds[jobs.min(self.speeds.len()) - 1]
    }

    pub fn is_visited(&self) -> bool {
        self.demands.iter().any(|demand| *demand > 0.0)
    }
}

impl ClosedNetwork {
    /// The jobs that can be at a center.
    pub fn max_jobs(&self, center: &Center) -> usize {
        self.populations.iter().zip(&center.demands).filter(|(_, demand)| **demand > 0.0).map(|(jobs, _)| jobs).sum()
    }
}
