//! Simulating several models with common random numbers.
//!
//! The runs of one round share their random numbers, so much of the noise cancels in their differences. The rounds are
//! independent, so Student's t gives the intervals (Law, 2015, sections 10.2 and 11.2).

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{Control, Method, answer};
use crate::model::{Code, Network, Note, Severity};
use crate::results::{Results, Run};

const ROUNDS: u64 = 16;

pub struct Paired {
    /// By round, and then by model.
    pub rounds: Vec<Vec<Results>>,
    /// All of them together.
    pub run: Option<Run>,
    /// The warnings that no pilot gave.
    pub notes: Vec<Note>,
}

impl Paired {
    /// Each model comes with its pilot, a simulation to its precision that tells how long to warm up and to run.
    pub fn run(models: &[(&Network, &Results)], cancel: &AtomicBool) -> Self {
        let pilots = || models.iter().filter_map(|(_, pilot)| pilot.run.as_ref());
        let Some(first) = pilots().next() else { return Self { rounds: Vec::new(), run: None, notes: Vec::new() } };
        let known = || models.iter().flat_map(|(_, pilot)| &pilot.notes);
        // A shorter run would see only the start of a trace.
        let keeps_length = known().any(|note| note.code == Code::Trace)
            || models.iter().any(|(network, _)| network.simulation.horizon.is_some());
        let longest = |of: fn(&Run) -> f64| pilots().map(of).fold(0.0, f64::max);
        let length = longest(|run| (run.time - run.warmup) * run.replications as f64) * 2.0 / ROUNDS as f64;
        let warmup = longest(|run| run.warmup).max(length / 20.0);
        let (horizon, warmup, rounds) = match keeps_length {
            true => (longest(|run| run.time), longest(|run| run.warmup), ROUNDS.max(first.replications as u64)),
            false => (warmup + length, warmup, ROUNDS),
        };
        let seed = models[0].0.simulation.seed;
        let simulate = |network: &Network, round: u64| {
            let mut network = network.clone();
            let own = &mut network.simulation;
            own.seed = seed.wrapping_mul(1_000_003).wrapping_add(round + 1);
            (own.horizon, own.warmup, own.replications) = (Some(horizon.into()), Some(warmup.into()), Some(1.0.into()));
            (own.confidence, own.max_seconds) = (first.confidence.into(), None);
            answer(&network, &[Method::Simulation], Control::until(cancel)).without_shapes()
        };
        let round = |round: u64| models.iter().map(|(network, _)| simulate(network, round)).collect();
        let rounds: Vec<Vec<Results>> = (0..rounds).into_par_iter().map(round).collect();
        let mut notes: Vec<Note> = Vec::new();
        for note in rounds.iter().flatten().flat_map(|results| &results.notes) {
            let is_other = |known: &Note| known.code != note.code;
            if note.severity != Severity::Info && known().all(is_other) && notes.iter().all(is_other) {
                notes.push(Note { message: format!("In a paired run: {}", note.message), ..note.clone() });
            }
        }
        let run = rounds.iter().flatten().filter_map(|results| results.run.clone()).reduce(Run::together_with);
        Self { run: run.map(|run| Run { replications: rounds.len(), seed, precision: None, ..run }), rounds, notes }
    }

    /// The mean of a value that each round gives, with its interval. There is none if a round has no value, since
    /// leaving out the rounds that saw nothing would bias the rest.
    pub fn mean(&self, values: impl IntoIterator<Item = Option<f64>>) -> (Option<f64>, Option<(f64, f64)>) {
        let values: Vec<f64> = values.into_iter().collect::<Option<_>>().unwrap_or_default();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let quantile = StudentsT::new(0.0, 1.0, count - 1.0).ok().zip(self.run.as_ref());
        let reach = quantile.map(|(t, run)| t.inverse_cdf((1.0 + run.confidence) / 2.0) * (variance / count).sqrt());
        ((count > 0.0).then_some(mean), reach.map(|reach| (mean - reach, mean + reach)))
    }
}
