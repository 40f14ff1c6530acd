//! Random streams, and the times drawn from them.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::Distribution;

#[derive(Clone, Copy)]
pub enum Purpose {
    Time,
    Route,
}

pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// Keyed by names, so that a change elsewhere in the model leaves this stream as it was.
    pub fn new(seed: u64, replication: u32, node: &str, class: &str, purpose: Purpose) -> Self {
        let numbers = [seed, u64::from(replication), purpose as u64, node.len() as u64];
        let words = numbers.into_iter().chain(node.bytes().chain(class.bytes()).map(u64::from));
        let absorb = |key: u64, word: u64| rand_xoshiro::SplitMix64::seed_from_u64(key ^ word).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(words.fold(0, absorb)))
    }

    /// In `0..1`.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    #[inline]
    fn exponential(&mut self) -> f64 {
        self.0.sample(Exp1)
    }

    fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }
}

/// Draws times from a distribution, on a stream of its own.
pub struct Sampler {
    stream: Stream,
    distribution: Distribution,
    gamma: Option<Gamma<f64>>,
}

impl Sampler {
    pub fn new(distribution: &Distribution, stream: Stream) -> Self {
        let gamma =
            if let Distribution::Gamma { shape, scale } = *distribution { Gamma::new(shape, scale).ok() } else { None };
        Self { stream, distribution: distribution.clone(), gamma }
    }

    #[inline]
    pub fn draw(&mut self) -> f64 {
        match self.distribution {
            Distribution::Exponential { mean } => mean * self.stream.exponential(),
            _ => self.draw_any(),
        }
    }

    #[inline(never)]
    fn draw_any(&mut self) -> f64 {
        let stream = &mut self.stream;
        match self.distribution {
            Distribution::Never => f64::INFINITY,
            Distribution::PhaseType(_) | Distribution::Map(_) | Distribution::Burst(_) | Distribution::Trace { .. } => {
                unreachable!("refused")
            }
            Distribution::Deterministic(time) => time,
            Distribution::Exponential { mean } => mean * stream.exponential(),
            Distribution::Uniform { min, max } => min + (max - min) * stream.uniform(),
            Distribution::Gamma { .. } => {
                stream.0.sample(self.gamma.as_ref().expect("the checks made both parameters positive"))
            }
            Distribution::Hyperexponential { ref probabilities, ref rates } => {
                let mut chance = stream.uniform();
                let phase = probabilities.iter().position(|probability| {
                    chance -= probability;
                    chance < 0.0
                });
                stream.exponential() / rates[phase.unwrap_or(rates.len() - 1)]
            }
            Distribution::Coxian { ref rates, ref exits } => {
                let mut time = stream.exponential() / rates[0];
                for (exit, rate) in exits.iter().zip(&rates[1..]) {
                    if *exit > 0.0 && stream.uniform() < *exit {
                        break;
                    }
                    time += stream.exponential() / rate;
                }
                time
            }
            Distribution::Pareto { shape, minimum } => minimum * (stream.exponential() / shape).exp(),
            Distribution::Lognormal { mu, sigma } => (mu + sigma * stream.normal()).exp(),
            Distribution::Weibull { shape, scale } => scale * stream.exponential().powf(shape.recip()),
            Distribution::Normal { mu, sigma } => loop {
                let time = mu + sigma * stream.normal();
                if time > 0.0 {
                    return time;
                }
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Process, Scope};

    #[test]
    fn samples_have_the_moments_that_the_model_reports() {
        let processes = [
            "Exponential(rate: 4)",
            "Uniform(min: 1, max: 3)",
            "Erlang(mean: 2, phases: 3)",
            "Hypoexponential(rates: [1, 2, 5])",
            "Hyperexponential(probabilities: [0.2, 0.3, 0.5], rates: [0.5, 2, 9])",
            "Coxian(rates: [4, 0.5, 1], exits: [0.6, 0.3])",
            "Gamma(shape: 0.4, scale: 4)",
            "Pareto(shape: 7, minimum: 2)",
            "Lognormal(mu: 0.3, sigma: 0.5)",
            "Weibull(shape: 1.7, scale: 3)",
            "Normal(mu: 1, sigma: 2)",
        ];
        for text in processes {
            let distribution = ron::from_str::<Process>(text).unwrap().resolve(&Scope::default()).unwrap();
            let mut sampler = Sampler::new(&distribution, Stream::new(1, 0, text, "", Purpose::Time));
            let draws: Vec<f64> = (0..1_000_000).map(|_| sampler.draw()).collect();
            let mean = draws.iter().sum::<f64>() / 1e6;
            let cv = (draws.iter().map(|draw| (draw / mean - 1.0).powi(2)).sum::<f64>() / 1e6).sqrt();
            assert!((mean / distribution.mean() - 1.0).abs() < 4.0 * distribution.cv() / 1e3, "{text}: mean {mean}");
            assert!((cv / distribution.cv() - 1.0).abs() < 0.015, "{text}: cv {cv}");
        }
    }

    #[test]
    fn every_part_of_the_key_gives_another_stream() {
        let keys = [
            (1, 0, "ab", "c", Purpose::Time),
            (0, 1, "ab", "c", Purpose::Time),
            (1, 1, "ab", "c", Purpose::Time),
            (1, 0, "a", "bc", Purpose::Time),
            (1, 0, "ab", "c", Purpose::Route),
        ];
        let firsts: std::collections::HashSet<u64> = keys
            .iter()
            .map(|&(seed, run, node, class, purpose)| Stream::new(seed, run, node, class, purpose).uniform().to_bits())
            .collect();
        assert_eq!(firsts.len(), keys.len());
    }
}
