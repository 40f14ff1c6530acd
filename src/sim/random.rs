//! Random streams, and the times drawn from them.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::process::Process;
use crate::model::process::Noise;
use crate::model::{Count, Distribution};

#[derive(Clone, Copy)]
pub enum Purpose {
    Time,
    Route,
    Switch,
    Batch,
    Choice,
    Patience,
    Retry,
    Setup,
    SwitchOff,
    Switchover,
    Uptime,
    Repair,
    Vacation,
    Shift,
    ClassChange,
}

#[derive(Clone)]
pub struct Stream(Xoshiro256PlusPlus);

/// A fixed stream, for pictures and tests. A run keys each of its streams with `new`.
impl Default for Stream {
    fn default() -> Self {
        Self::new(1, 0, "", "", Purpose::Time)
    }
}

impl Stream {
    /// Keyed by names, so that a change elsewhere in the model leaves this stream as it was.
    pub fn new(seed: u64, replication: u32, node: &str, class: &str, purpose: Purpose) -> Self {
        let numbers = [seed, u64::from(replication), purpose as u64, node.len() as u64];
        let words = numbers.into_iter().chain(node.bytes().chain(class.bytes()).map(u64::from));
        let absorb = |key: u64, word: u64| rand_xoshiro::SplitMix64::seed_from_u64(key ^ word).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(words.fold(0, absorb)))
    }

    /// In `0..1`.
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// In `0..count`.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// With a mean of 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        rand_distr::Distribution::sample(&Exp1, &mut self.0)
    }

    pub fn noise(&mut self, noise: &Noise) -> Vec<f64> {
        noise.times(&mut self.0)
    }

    pub fn sample(&mut self, distribution: &impl rand_distr::Distribution<f64>) -> f64 {
        distribution.sample(&mut self.0)
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// The position of one of some probabilities that sum to 1.
    pub fn pick(&mut self, probabilities: impl IntoIterator<Item = f64>) -> usize {
        let (mut chance, mut picked) = (self.uniform(), 0);
        for (position, probability) in probabilities.into_iter().enumerate().filter(|(_, chance)| *chance > 0.0) {
            (picked, chance) = (position, chance - probability);
            if chance < 0.0 {
                break;
            }
        }
        picked
    }

    /// Moves `count` of the items, drawn at random, to the front.
    pub fn partial_shuffle<T>(&mut self, items: &mut [T], count: usize) {
        (0..count).for_each(|front| items.swap(front, front + self.below(items.len() - front)));
    }

    #[inline(always)]
    pub fn count(&mut self, count: &Count<f64>) -> u32 {
        match count {
            Count::Fixed(count) => *count as u32,
            Count::Geometric { mean } => 1 + (self.exponential() / -(-1.0 / mean).ln_1p()) as u32,
            Count::Table(rows) => rows[self.pick(rows.iter().map(|(_, probability)| *probability))].0 as u32,
        }
    }

    /// A time that depends on no earlier one.
    pub(super) fn time(&mut self, distribution: &Distribution) -> f64 {
        match *distribution {
            Distribution::Never => f64::INFINITY,
            Distribution::Deterministic(time) => time,
            Distribution::Exponential { mean } => mean * self.exponential(),
            Distribution::Uniform { min, max } => min + (max - min) * self.uniform(),
            Distribution::Gamma { shape: shape @ (1.0 | 2.0 | 3.0 | 4.0), scale } => {
                scale * (0..shape as u32).map(|_| self.exponential()).sum::<f64>()
            }
            Distribution::Gamma { shape, scale } => {
                self.0.sample(Gamma::new(shape, scale).expect("the checks made both parameters positive"))
            }
            Distribution::Hyperexponential { ref probabilities, ref rates } => {
                let chance = self.uniform();
                let totals = probabilities[..rates.len() - 1].iter().scan(0.0, |total, probability| {
                    *total += probability;
                    Some(*total)
                });
                // Counted rather than searched, since a branch on chance is mispredicted.
                let phase = totals.filter(|total| *total <= chance).count();
                self.exponential() / rates[phase]
            }
            Distribution::Coxian { ref rates, ref exits } => {
                let mut time = self.exponential() / rates[0];
                for (exit, rate) in exits.iter().zip(&rates[1..]) {
                    if *exit > 0.0 && self.uniform() < *exit {
                        break;
                    }
                    time += self.exponential() / rate;
                }
                time
            }
            Distribution::Pareto { shape, minimum } => minimum * (self.exponential() / shape).exp(),
            Distribution::Lognormal { mu, sigma } => (mu + sigma * self.normal()).exp(),
            Distribution::Weibull { shape, scale } => scale * self.exponential().powf(shape.recip()),
            Distribution::Normal { mu, sigma } => loop {
                let time = mu + sigma * self.normal();
                if time > 0.0 {
                    return time;
                }
            },
            _ => unreachable!("a process keeps the state of this distribution"),
        }
    }
}

/// Draws times from a distribution, on a stream of its own.
#[derive(Clone)]
pub struct Sampler {
    pub stream: Stream,
    mean: f64,
    /// An exponential time is drawn one ahead, so that the event which needs it doesn't wait for it.
    ahead: f64,
    /// `None` for the exponential.
    process: Option<Box<Process>>,
}

impl Sampler {
    pub fn new(distribution: &Distribution, mut stream: Stream) -> Self {
        let is_exponential = matches!(distribution, Distribution::Exponential { .. });
        let process = (!is_exponential).then(|| Box::new(Process::new(distribution, &mut stream)));
        let ahead = if is_exponential { distribution.mean() * stream.exponential() } else { 0.0 };
        Self { stream, mean: distribution.mean(), ahead, process }
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// A time that begins `now`.
    #[inline(always)]
    pub fn draw(&mut self, now: f64) -> f64 {
        match &mut self.process {
            None => std::mem::replace(&mut self.ahead, self.mean * self.stream.exponential()),
            Some(process) => process.draw(now, &mut self.stream),
        }
    }

    /// Draws a time that begins at `clock`, and moves `clock` to its end.
    pub fn draw_and_advance(&mut self, clock: &mut f64) -> f64 {
        let time = self.draw(*clock);
        *clock += time;
        time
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
            "PhaseType(initial: [0.3, 0.7], generator: [[-2, 1], [0.5, -4]])",
        ];
        for text in processes {
            let distribution = ron::from_str::<Process>(text).unwrap().resolve(&Scope::default()).unwrap();
            let mut sampler = Sampler::new(&distribution, Stream::new(1, 0, text, "", Purpose::Time));
            let draws: Vec<f64> = (0..1_000_000).map(|_| sampler.draw(0.0)).collect();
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
        let streams = keys.map(|(seed, run, node, class, purpose)| Stream::new(seed, run, node, class, purpose));
        let firsts = std::collections::HashSet::from(streams.map(|mut stream| stream.uniform().to_bits()));
        assert_eq!(firsts.len(), keys.len());
    }
}
