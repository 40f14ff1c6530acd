//! A process with its numbers worked out, and its moments.

use std::sync::Arc;

use statrs::distribution::{Continuous, ContinuousCDF, Normal};
use statrs::function::gamma::ln_gamma;

use super::{Burst, Markov, Noise, Times};

#[derive(Clone, Debug, PartialEq)]
pub enum Distribution {
    /// The gap between arrivals that never come.
    Never,
    Deterministic(f64),
    Exponential {
        mean: f64,
    },
    Uniform {
        min: f64,
        max: f64,
    },
    /// With a whole shape, the Erlang.
    Gamma {
        shape: f64,
        scale: f64,
    },
    /// One exponential phase, chosen with these probabilities.
    Hyperexponential {
        probabilities: Vec<f64>,
        rates: Vec<f64>,
    },
    /// Exponential phases in series, ending after phase `i` with probability `exits[i]`, or else after the last.
    /// With no early exit, the hypoexponential.
    Coxian {
        rates: Vec<f64>,
        exits: Vec<f64>,
    },
    Pareto {
        shape: f64,
        minimum: f64,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    /// Drawn again until it is positive, so the mean is above `mu`.
    Normal {
        mu: f64,
        sigma: f64,
    },
    PhaseType(Arc<Markov>),
    /// Its phase carries over from one time to the next, and moves only while a time is drawn.
    Map(Arc<Markov>),
    Burst(Arc<Burst>),
    Noise(Noise),
    /// Each time is multiplied by `scale`.
    Trace {
        times: Arc<Times>,
        scale: f64,
    },
}

impl Distribution {
    pub fn mean(&self) -> f64 {
        self.mean_and_scv().0
    }

    /// The coefficient of variation: the standard deviation over the mean.
    pub fn cv(&self) -> f64 {
        self.mean_and_scv().1.max(0.0).sqrt()
    }

    fn mean_and_scv(&self) -> (f64, f64) {
        let from_moments = |first: f64, second: f64| (first, second / (first * first) - 1.0);
        match *self {
            Self::Never => (f64::INFINITY, 0.0),
            Self::Deterministic(time) => (time, 0.0),
            Self::Exponential { mean } => (mean, 1.0),
            Self::Uniform { min, max } => ((min + max) / 2.0, ((max - min) / (max + min)).powi(2) / 3.0),
            Self::Gamma { shape, scale } => (shape * scale, 1.0 / shape),
            Self::Hyperexponential { ref probabilities, ref rates } => {
                let moment =
                    |order: i32| probabilities.iter().zip(rates).map(|(p, rate)| p / rate.powi(order)).sum::<f64>();
                from_moments(moment(1), 2.0 * moment(2))
            }
            Self::Coxian { ref rates, ref exits } => {
                // The moments of the time from each phase to the end, working back from the last.
                let (mut first, mut second) = (0.0, 0.0);
                for (phase, rate) in rates.iter().enumerate().rev() {
                    let onwards = 1.0 - exits.get(phase).copied().unwrap_or(1.0);
                    second = 2.0 / (rate * rate) + onwards * (2.0 * first / rate + second);
                    first = 1.0 / rate + onwards * first;
                }
                from_moments(first, second)
            }
            Self::Pareto { shape, minimum } => {
                let scv = if shape > 2.0 { 1.0 / (shape * (shape - 2.0)) } else { f64::INFINITY };
                (shape * minimum / (shape - 1.0), scv)
            }
            Self::Lognormal { mu, sigma } => ((mu + sigma * sigma / 2.0).exp(), (sigma * sigma).exp_m1()),
            Self::Weibull { shape, scale } => {
                let first = ln_gamma(1.0 + 1.0 / shape);
                (scale * first.exp(), (ln_gamma(1.0 + 2.0 / shape) - 2.0 * first).exp_m1())
            }
            Self::PhaseType(ref markov) | Self::Map(ref markov) => (markov.mean, markov.scv),
            Self::Burst(ref burst) => burst.mean_and_scv(),
            Self::Noise(noise) => noise.mean_and_scv(),
            Self::Trace { ref times, scale } => (times.mean * scale, times.scv),
            Self::Normal { mu, sigma } => {
                let (standard, z) = (Normal::standard(), mu / sigma);
                let shift = standard.pdf(z) / standard.cdf(z);
                (mu + sigma * shift, (1.0 - shift * (z + shift)) / (z + shift).powi(2))
            }
        }
    }

    /// The phases that outlast its single times. Each has its share of the time, its mean length, and how many times
    /// as fast as usual it goes.
    pub fn phases_in_time(&self) -> Vec<(f64, f64, f64)> {
        match self {
            Self::Map(markov) => markov.phases_in_time(),
            Self::Burst(burst) => {
                let (chances, lengths) = (burst.chances(), burst.lengths.each_ref().map(Self::mean));
                let cycle = chances[0] * lengths[0] + chances[1] * lengths[1];
                let phase = |kind: usize| {
                    (chances[kind] * lengths[kind] / cycle, lengths[kind], self.mean() / burst.times[kind].mean())
                };
                vec![phase(0), phase(1)]
            }
            _ => Vec::new(),
        }
    }

    /// Whether successive times are independent.
    pub fn is_renewal(&self) -> bool {
        !matches!(self, Self::Map(_) | Self::Burst(_) | Self::Noise(_) | Self::Trace { .. })
    }

    /// The shortest time that it can give.
    pub(super) fn least(&self) -> f64 {
        match *self {
            Self::Deterministic(least) | Self::Uniform { min: least, .. } | Self::Pareto { minimum: least, .. } => {
                least
            }
            _ => 0.0,
        }
    }

    pub(super) fn most(&self) -> f64 {
        if let Self::Deterministic(most) | Self::Uniform { max: most, .. } = self { *most } else { f64::INFINITY }
    }

    /// Whether it is the exponential, under any of its names.
    pub fn is_exponential(&self) -> bool {
        match self {
            Self::Exponential { .. } => true,
            Self::Gamma { shape, .. } | Self::Weibull { shape, .. } => *shape == 1.0,
            // Among mixtures of exponentials, only the exponential itself has this variance.
            Self::Hyperexponential { .. } => (self.cv() - 1.0).abs() < 1e-12,
            Self::Coxian { rates, exits } => {
                let ending_rate = |phase: usize| rates[phase] * exits.get(phase).copied().unwrap_or(1.0);
                let last = exits.iter().position(|exit| *exit == 1.0).unwrap_or(rates.len() - 1);
                (0..=last).all(|phase| (ending_rate(phase) / ending_rate(last) - 1.0).abs() < 1e-12)
            }
            Self::PhaseType(markov) => markov.hidden.len() == 1,
            _ => false,
        }
    }
}
