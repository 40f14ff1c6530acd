//! A time as a small Markov chain: exponential phases, and the ways out of each.

use crate::model::{Distribution, limits};

#[derive(Clone, Debug)]
pub struct Phases {
    /// By phase: the chance that a time begins in it.
    pub start: Vec<f64>,
    /// By phase: other phases that it moves to, with their rates.
    pub moves: Vec<Vec<(usize, f64)>>,
    /// By phase: the rate at which it ends the time.
    pub ending: Vec<f64>,
    /// For a MAP, by phase: the chance of each phase for the next time to begin in.
    pub carried: Option<Vec<Vec<f64>>>,
}

impl Phases {
    /// For a time that has none. It completes a sentence that begins with a node's name.
    pub const LACKING: &str = "has a time that is not made of exponential phases, as an Erlang, a Coxian or a MAP is.";

    /// `None` unless the time is phase-type or a MAP.
    pub fn of(time: &Distribution) -> Option<Self> {
        match time {
            _ if time.is_exponential() => Some(Self::in_series(&[1.0 / time.mean()], &[])),
            Distribution::Gamma { shape, .. } if (shape - shape.round()).abs() < 1e-12 * shape => {
                let phases = Some(shape.round()).filter(|phases| *phases <= f64::from(limits::PHASES))?;
                Some(Self::in_series(&vec![phases / time.mean(); phases as usize], &vec![0.0; phases as usize - 1]))
            }
            Distribution::Coxian { rates, exits } => Some(Self::in_series(rates, exits)),
            Distribution::Hyperexponential { probabilities, rates } => Some(Self {
                start: probabilities.clone(),
                moves: vec![Vec::new(); rates.len()],
                ending: rates.clone(),
                carried: None,
            }),
            Distribution::PhaseType(markov) | Distribution::Map(markov) => {
                let ending: Vec<f64> = markov.ending.iter().map(|row| row.iter().sum()).collect();
                let moves = |row: &Vec<f64>| row.iter().copied().enumerate().filter(|(_, rate)| *rate > 0.0).collect();
                let chances = |(row, total): (&Vec<f64>, &f64)| {
                    row.iter().map(|rate| if *total > 0.0 { rate / total } else { 0.0 }).collect()
                };
                let carried = (!time.is_renewal()).then(|| markov.ending.iter().zip(&ending).map(chances).collect());
                Some(Self {
                    start: markov.initial.clone(),
                    moves: markov.hidden.iter().map(moves).collect(),
                    ending,
                    carried,
                })
            }
            _ => None,
        }
    }

    fn in_series(rates: &[f64], exits: &[f64]) -> Self {
        let exit = |phase: usize| exits.get(phase).copied().unwrap_or(1.0);
        let onwards = |phase: usize| (exit(phase) < 1.0).then(|| (phase + 1, rates[phase] * (1.0 - exit(phase))));
        Self {
            start: (0..rates.len()).map(|phase| f64::from(phase == 0)).collect(),
            moves: (0..rates.len()).map(|phase| onwards(phase).into_iter().collect()).collect(),
            ending: (0..rates.len()).map(|phase| rates[phase] * exit(phase)).collect(),
            carried: None,
        }
    }

    pub fn count(&self) -> usize {
        self.start.len()
    }

    /// The chance of each phase for the next time to begin in, after one that ended in `phase`.
    pub fn after(&self, phase: usize) -> &[f64] {
        self.carried.as_ref().map_or(&self.start, |carried| &carried[phase])
    }
}
