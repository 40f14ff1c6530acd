//! The fundamental matrix N = (I − P)⁻¹ of the states that come before some ends (Kemeny and Snell, 1960), as its LU
//! factors. Nothing is subtracted (Grassmann, Taksar and Heyman, 1985), so a rare way out keeps every digit.

use crate::model::check::StateChain;
use crate::solve::{add_scaled, dot};

pub struct Fundamental {
    /// Those that are no ends.
    states: Vec<usize>,
    /// Row by row, without their signs: L below the diagonal, and U on and above it.
    factors: Vec<Vec<f64>>,
    /// With the ends.
    all: usize,
}

impl Fundamental {
    /// Every state must lead to an end.
    pub fn new(chain: &StateChain, is_end: &dyn Fn(usize) -> bool) -> Self {
        let states = Vec::from_iter((0..chain.states.len()).filter(|state| !is_end(*state)));
        let size = states.len();
        // A last column has the chance of ending.
        let row = |state: &usize| {
            let mut row = vec![0.0; size + 1];
            let jumps = chain.states[*state].jumps.iter();
            jumps.for_each(|(to, chance)| row[states.binary_search(to).unwrap_or(size)] += chance);
            row
        };
        let mut factors: Vec<Vec<f64>> = states.iter().map(row).collect();
        for pivot in 0..size {
            let (done, later) = factors.split_at_mut(pivot + 1);
            let leaving = done[pivot][pivot + 1..].iter().sum();
            done[pivot][pivot] = leaving;
            for row in later.iter_mut().filter(|row| row[pivot] > 0.0) {
                row[pivot] /= leaving;
                let factor = row[pivot];
                add_scaled(&mut row[pivot + 1..], factor, &done[pivot][pivot + 1..]);
            }
        }
        factors.iter_mut().for_each(|row| row.truncate(size));
        Self { states, factors, all: chain.states.len() }
    }

    fn gathered(&self, by_state: &[f64]) -> Vec<f64> {
        self.states.iter().map(|state| by_state[*state]).collect()
    }

    fn scattered(&self, values: Vec<f64>) -> Vec<f64> {
        let mut by_state = vec![0.0; self.all];
        self.states.iter().zip(values).for_each(|(state, value)| by_state[*state] = value);
        by_state
    }

    /// N × `each`: from each state, the mean sum of what the stays yield until an end.
    pub fn totals_of(&self, each: &[f64]) -> Vec<f64> {
        let mut values = self.gathered(each);
        for (index, row) in self.factors.iter().enumerate() {
            values[index] += dot(&row[..index], &values[..index]);
        }
        for (index, row) in self.factors.iter().enumerate().rev() {
            values[index] = (values[index] + dot(&row[index + 1..], &values[index + 1..])) / row[index];
        }
        self.scattered(values)
    }

    /// `start` × N: the mean number of stays in each state until an end.
    pub fn visits_from(&self, start: &[f64]) -> Vec<f64> {
        let mut values = self.gathered(start);
        for (index, row) in self.factors.iter().enumerate() {
            values[index] /= row[index];
            let value = values[index];
            add_scaled(&mut values[index + 1..], value, &row[index + 1..]);
        }
        for (index, row) in self.factors.iter().enumerate().rev() {
            let value = values[index];
            add_scaled(&mut values[..index], value, &row[..index]);
        }
        self.scattered(values)
    }
}
