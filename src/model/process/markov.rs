//! Times driven by a small Markov chain: phase-type distributions and Markovian arrival processes (MAPs).
//! An error completes the sentence "The time ...".

use nalgebra::{DMatrix, DVector};

use crate::model::count::normalise;
use crate::model::limits;
use crate::model::text::rounded;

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

fn square(entries: &[f64], name: &str) -> Result<Matrix, String> {
    let phases = entries.len().isqrt();
    if phases == 0 || phases * phases != entries.len() || phases > limits::MATRIX_PHASES {
        return Err(format!(
            "has {} entries in {name}. Give a square matrix of 1 to {} rows.",
            entries.len(),
            limits::MATRIX_PHASES
        ));
    }
    Ok(entries.chunks(phases).map(<[f64]>::to_vec).collect())
}

fn dense(matrix: &Matrix) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.len(), matrix.len(), |row, column| matrix[row][column])
}

/// The rate at which each phase ends the time.
fn exits(hidden: &Matrix, name: &str) -> Result<Vec<f64>, String> {
    let exit = |(phase, row): (usize, &Vec<f64>)| {
        let (total, exit) = (-row[phase], -row.iter().sum::<f64>());
        if total <= 0.0 || exit < -BALANCE * total || row.iter().filter(|rate| **rate < 0.0).count() > 1 {
            return Err(format!(
                "has an impossible row {} in {name}. Make its diagonal negative, the rest 0 or more, and its sum 0 or less.",
                phase + 1
            ));
        }
        Ok(if exit < 1e-14 * total { 0.0 } else { exit })
    };
    hidden.iter().enumerate().map(exit).collect()
}

/// Which phases each phase can reach, itself included.
fn reach(phases: usize, is_step: impl Fn(usize, usize) -> bool) -> Vec<Vec<bool>> {
    let mut reach: Vec<Vec<bool>> =
        (0..phases).map(|from| (0..phases).map(|to| from == to || is_step(from, to)).collect()).collect();
    for via in 0..phases {
        let onwards = reach[via].clone();
        for row in reach.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&onwards).for_each(|(reached, further)| *reached |= further);
        }
    }
    reach
}

impl Markov {
    pub fn phase_type(initial: &[f64], generator: &[f64]) -> Result<Self, String> {
        let (hidden, mut initial) = (square(generator, "its generator")?, initial.to_vec());
        if initial.len() != hidden.len() {
            return Err(format!(
                "has {} initial probabilities for {} phases. Give one for each.",
                initial.len(),
                hidden.len()
            ));
        }
        normalise(initial.iter_mut().collect())?;
        let restart = |exit: f64| initial.iter().map(|chance| exit * chance).collect();
        let ending = exits(&hidden, "its generator")?.into_iter().map(restart).collect();
        Self::new(hidden, ending, Some(initial))
    }

    pub fn map(d0: &[f64], d1: &[f64]) -> Result<Self, String> {
        let (hidden, ending) = (square(d0, "d0")?, square(d1, "d1")?);
        if hidden.len() != ending.len() || d1.iter().any(|rate| *rate < 0.0) {
            return Err("has a d1 that doesn't fit. Give it the size of d0, and entries of 0 or more.".to_owned());
        }
        for (phase, exit) in exits(&hidden, "d0")?.into_iter().enumerate() {
            let excess = ending[phase].iter().sum::<f64>() - exit;
            if excess.abs() > BALANCE * -hidden[phase][phase] {
                return Err(format!(
                    "has a row {} of d0 + d1 that sums to {}. Make it sum to 0.",
                    phase + 1,
                    rounded(excess, 6)
                ));
            }
        }
        Self::new(hidden, ending, None)
    }

    /// A Poisson process whose rate goes round some states, leaving each at its own rate.
    pub fn modulated(rates: &[f64], leaving: &[f64]) -> Result<Self, String> {
        let states = rates.len();
        if states != leaving.len()
            || !(2..=limits::MATRIX_PHASES).contains(&states)
            || rates.iter().any(|rate| *rate < 0.0)
        {
            return Err(format!(
                "needs 2 to {} states. Give each a rate of 0 or more, and a rate of leaving.",
                limits::MATRIX_PHASES
            ));
        }
        let matrix = |shift: usize, values: &[f64]| -> Matrix {
            let entry = |from: usize, to: usize| if to == (from + shift) % states { values[from] } else { 0.0 };
            (0..states).map(|from| (0..states).map(|to| entry(from, to)).collect()).collect()
        };
        Self::new(matrix(1, leaving), matrix(0, rates), None)
    }

    fn new(mut hidden: Matrix, ending: Matrix, initial: Option<Vec<f64>>) -> Result<Self, String> {
        let phases = hidden.len();
        for (phase, row) in hidden.iter_mut().enumerate() {
            row[phase] = 0.0;
            row[phase] = -row.iter().chain(&ending[phase]).sum::<f64>();
        }
        let endless = || "has phases from which it never ends. Give one of them a way out.".to_owned();
        let can_end =
            |reached: &Vec<bool>| (0..phases).any(|to| reached[to] && ending[to].iter().any(|rate| *rate > 0.0));
        if !reach(phases, |from, to| hidden[from][to] > 0.0).iter().all(can_end) {
            return Err(endless());
        }
        let sojourns = (-dense(&hidden)).try_inverse().ok_or_else(endless)?;
        let initial = match initial {
            Some(initial) => initial,
            None => {
                let reach = reach(phases, |from, to| hidden[from][to] > 0.0 || ending[from][to] > 0.0);
                let split =
                    || "has phases that never lead to each other, so it has no one long run. Connect them.".to_owned();
                (0..phases).find(|to| reach.iter().all(|reached| reached[*to])).ok_or_else(split)?;
                // The chain of the phases in which successive times begin, with one balance replaced by the total.
                let mut balance = (&sojourns * dense(&ending)).transpose() - DMatrix::identity(phases, phases);
                balance.row_mut(0).fill(1.0);
                let total = DVector::from_fn(phases, |row, _| f64::from(row == 0));
                balance.lu().solve(&total).ok_or_else(split)?.iter().map(|chance| chance.max(0.0)).collect()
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
        let stay = |phase: usize| self.stay(phase);
        (0..self.hidden.len()).map(stay).filter(|stay| stay.is_finite()).fold(0.0, f64::max)
    }
}
