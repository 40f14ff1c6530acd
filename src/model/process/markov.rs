//! Times driven by a small Markov chain: phase-type distributions and Markovian arrival processes (MAPs).

use nalgebra::{DMatrix, DVector};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};

use super::ProcessError;
use crate::model::count::normalise;
use crate::model::limits;

/// Rows of rates.
pub type Matrix = Vec<Vec<f64>>;

#[derive(Clone, Debug, PartialEq)]
pub struct Markov {
    /// The chance of each phase when a time begins. For a MAP, in the long run.
    pub initial: Vec<f64>,
    /// The changes of phase that don't end the time, with minus each phase's total rate on the diagonal: T, or D0.
    pub hidden: Matrix,
    /// The rates at which the time ends and the next begins in each phase: D1. For a phase-type, afresh by `initial`.
    pub ending: Matrix,
    /// How it differs from what was asked for, completing the sentence "The time ...".
    pub remark: Option<String>,
    pub(super) mean: f64,
    pub(super) scv: f64,
}

/// Rates typed to six digits, such as a third, still balance.
const BALANCE: f64 = 1e-5;

fn square(entries: &[f64], matrix: &'static str) -> Result<Matrix, ProcessError> {
    let phases = entries.len().isqrt();
    if phases == 0 || phases * phases != entries.len() || phases > limits::MATRIX_PHASES {
        return Err(ProcessError::NotSquare { entries: entries.len(), matrix });
    }
    Ok(entries.chunks(phases).map(<[f64]>::to_vec).collect())
}

/// The generator of phases that each lead to the next with some probability.
pub fn in_series(rates: &[f64], onwards: impl Fn(usize) -> f64) -> Matrix {
    let entry = |from: usize, to: usize| match to.checked_sub(from) {
        Some(0) => -rates[from],
        Some(1) => rates[from] * onwards(from),
        _ => 0.0,
    };
    (0..rates.len()).map(|from| (0..rates.len()).map(|to| entry(from, to)).collect()).collect()
}

pub fn dense(matrix: &Matrix) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.len(), matrix.len(), |row, column| matrix[row][column])
}

/// The rate at which each phase ends the time.
fn exits(hidden: &Matrix, matrix: &'static str) -> Result<Vec<f64>, ProcessError> {
    let exit = |(phase, row): (usize, &Vec<f64>)| {
        let (total, exit) = (-row[phase], -row.iter().sum::<f64>());
        if total <= 0.0 || exit < -BALANCE * total || row.iter().filter(|rate| **rate < 0.0).count() > 1 {
            return Err(ProcessError::ImpossibleRow { row: phase + 1, matrix });
        }
        Ok(if exit < 1e-14 * total { 0.0 } else { exit })
    };
    hidden.iter().enumerate().map(exit).collect()
}

/// Which phases each phase can reach, itself included.
fn reach(phases: usize, is_step: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let pairs = (0..phases).flat_map(|from| (0..phases).map(move |to| (from, to)));
    let graph = DiGraph::<(), (), usize>::from_edges(pairs.filter(|&(from, to)| from == to || is_step(from, to)));
    graph.node_indices().map(|from| Dfs::new(&graph, from).iter(&graph).map(NodeIndex::index).collect()).collect()
}

impl Markov {
    pub fn phase_type(initial: &[f64], generator: &[f64]) -> Result<Self, ProcessError> {
        let (hidden, mut initial) = (square(generator, "its generator")?, initial.to_vec());
        if initial.len() != hidden.len() {
            return Err(ProcessError::InitialCount { given: initial.len(), phases: hidden.len() });
        }
        normalise(initial.iter_mut().collect())?;
        let restart = |exit: f64| initial.iter().map(|chance| exit * chance).collect();
        let ending = exits(&hidden, "its generator")?.into_iter().map(restart).collect();
        Self::new(hidden, ending, Some(initial))
    }

    pub fn map(d0: &[f64], d1: &[f64]) -> Result<Self, ProcessError> {
        let (hidden, ending) = (square(d0, "d0")?, square(d1, "d1")?);
        if hidden.len() != ending.len() || d1.iter().any(|rate| *rate < 0.0) {
            return Err(ProcessError::UnfitD1);
        }
        for (phase, exit) in exits(&hidden, "d0")?.into_iter().enumerate() {
            let excess = ending[phase].iter().sum::<f64>() - exit;
            if excess.abs() > BALANCE * -hidden[phase][phase] {
                return Err(ProcessError::UnbalancedRow { row: phase + 1, sum: excess });
            }
        }
        Self::new(hidden, ending, None)
    }

    /// A Poisson process whose rate goes round some states, leaving each at its own rate.
    pub fn modulated(rates: &[f64], leaving: &[f64]) -> Result<Self, ProcessError> {
        let states = rates.len();
        let has_usable_size = states == leaving.len() && (2..=limits::MATRIX_PHASES).contains(&states);
        if !has_usable_size || rates.iter().any(|rate| *rate < 0.0) {
            return Err(ProcessError::ModulatedStates);
        }
        let matrix = |shift: usize, values: &[f64]| -> Matrix {
            let entry = |from: usize, to: usize| if to == (from + shift) % states { values[from] } else { 0.0 };
            (0..states).map(|from| (0..states).map(|to| entry(from, to)).collect()).collect()
        };
        Self::new(matrix(1, leaving), matrix(0, rates), None)
    }

    fn new(mut hidden: Matrix, ending: Matrix, initial: Option<Vec<f64>>) -> Result<Self, ProcessError> {
        let phases = hidden.len();
        for (phase, row) in hidden.iter_mut().enumerate() {
            row[phase] = 0.0;
            row[phase] = -row.iter().chain(&ending[phase]).sum::<f64>();
        }
        let can_end = |reached: &Vec<usize>| reached.iter().flat_map(|to| &ending[*to]).any(|rate| *rate > 0.0);
        if !reach(phases, |from, to| hidden[from][to] > 0.0).iter().all(can_end) {
            return Err(ProcessError::Endless);
        }
        let sojourns = (-dense(&hidden)).try_inverse().ok_or(ProcessError::Endless)?;
        let initial = match initial {
            Some(initial) => initial,
            None => {
                let reach = reach(phases, |from, to| hidden[from][to] > 0.0 || ending[from][to] > 0.0);
                (0..phases)
                    .find(|to| reach.iter().all(|reached| reached.contains(to)))
                    .ok_or(ProcessError::Reducible)?;
                // The chain of the phases in which successive times begin, with one balance replaced by the total.
                let mut balance = (&sojourns * dense(&ending)).transpose() - DMatrix::identity(phases, phases);
                balance.row_mut(0).fill(1.0);
                let total = DVector::from_fn(phases, |row, _| f64::from(row == 0));
                let chances = balance.lu().solve(&total).ok_or(ProcessError::Reducible)?;
                chances.iter().map(|chance| chance.max(0.0)).collect()
            }
        };
        let remaining = &sojourns * DVector::from_element(phases, 1.0);
        let start = DVector::from_column_slice(&initial);
        let (mean, second) = (start.dot(&remaining), 2.0 * start.dot(&(&sojourns * &remaining)));
        Ok(Self { initial, hidden, ending, remark: None, mean, scv: second / (mean * mean) - 1.0 })
    }

    /// By phase and phase: the mean time spent in the second, from the first to the end.
    fn sojourns(&self) -> DMatrix<f64> {
        (-dense(&self.hidden)).try_inverse().expect("it was inverted when it was made")
    }

    pub fn skewness(&self) -> f64 {
        let third = 6.0 * (self.sojourns().pow(3).transpose() * DVector::from_column_slice(&self.initial)).sum();
        (third / self.mean.powi(3) - 3.0 * self.scv - 1.0) / self.scv.powf(1.5)
    }

    /// Between times that are `lag` apart, from 1.
    pub fn autocorrelation(&self, lag: u32) -> f64 {
        let sojourns = self.sojourns();
        let both = &sojourns * (&sojourns * dense(&self.ending)).pow(lag) * &sojourns;
        ((both.transpose() * DVector::from_column_slice(&self.initial)).sum() / self.mean.powi(2) - 1.0) / self.scv
    }

    /// The mean stay in a phase, counting the times that end in it and begin in it again.
    fn stay(&self, phase: usize) -> f64 {
        -1.0 / (self.hidden[phase][phase] + self.ending[phase][phase])
    }

    pub(super) fn phases_in_time(&self) -> Vec<(f64, f64, f64)> {
        let times = self.sojourns().transpose() * DVector::from_column_slice(&self.initial);
        let phase = |at: usize| (times[at] / self.mean, self.stay(at), self.mean * self.ending[at].iter().sum::<f64>());
        (0..self.hidden.len()).map(phase).collect()
    }

    pub fn longest_stay(&self) -> f64 {
        (0..self.hidden.len()).map(|phase| self.stay(phase)).filter(|stay| stay.is_finite()).fold(0.0, f64::max)
    }
}
