//! A linear programme over tables of probabilities, and lower bounds on its minimum that are sure to hold.
//!
//! For min c·x with Ax = b, any y gives c·x = b·y + (c − Aᵀy)·x. Each table of x sums to one, so the last term is at
//! least the sum of each table's smallest entry. The solver only has to find a good y, and may stop whenever it likes.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};

use crate::platform::is_cancelled;

/// Variables with their coefficients.
pub type Terms = Vec<(usize, f64)>;

#[derive(Default)]
pub struct Programme {
    tables: Vec<Range<usize>>,
    /// By variable: rows, in order, with its coefficient in each.
    columns: Vec<Terms>,
    totals: Vec<f64>,
}

impl Programme {
    /// Adds variables that the rows will make sum to one, and gives the first.
    pub fn table(&mut self, entries: usize) -> usize {
        let first = self.columns.len();
        self.columns.resize(first + entries, Vec::new());
        self.tables.push(first..first + entries);
        first
    }

    pub fn row(&mut self, mut terms: Terms, total: f64) {
        terms.sort_by_key(|(variable, _)| *variable);
        let merged = terms.chunk_by(|a, b| a.0 == b.0).map(|like| (like[0].0, like.iter().map(|term| term.1).sum()));
        let merged: Terms = merged.filter(|(_, factor)| *factor != 0.0).collect();
        let Some(scale) = scale(&merged) else { return };
        merged
            .into_iter()
            .for_each(|(variable, factor)| self.columns[variable].push((self.totals.len(), factor / scale)));
        self.totals.push(total / scale);
    }

    /// At most the least value of the `objective`. It is looser if the solver is stopped early.
    pub fn least(&self, objective: &Terms, stop: &Arc<AtomicBool>) -> f64 {
        let (scale, mut costs) = (scale(objective).unwrap_or(1.0), vec![0.0; self.columns.len()]);
        objective.iter().for_each(|(variable, cost)| costs[*variable] += cost / scale);
        let duals = (!is_cancelled(stop)).then(|| self.duals(&costs, Arc::clone(stop))).flatten();
        let unsolved = self.certified(&costs, &vec![0.0; self.totals.len()]);
        scale * duals.map_or(unsolved, |duals| self.certified(&costs, &duals).max(unsolved))
    }

    fn duals(&self, costs: &[f64], stop: Arc<AtomicBool>) -> Option<Vec<f64>> {
        let (variables, rows) = (self.columns.len(), self.totals.len());
        let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        for (variable, column) in self.columns.iter().enumerate() {
            for (row, factor) in column.iter().copied().chain([(rows + variable, -1.0)]) {
                indices.push(row);
                values.push(factor);
            }
            starts.push(indices.len());
        }
        let matrix = CscMatrix::new(rows + variables, variables, starts, indices, values);
        let totals = [&self.totals[..], &vec![0.0; variables]].concat();
        let cones = [SupportedConeT::ZeroConeT(rows), SupportedConeT::NonnegativeConeT(variables)];
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let linear = CscMatrix::zeros((variables, variables));
        let mut solver = DefaultSolver::new(&linear, costs, &matrix, &totals, &cones, settings).ok()?;
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| is_cancelled(&stop));
        solver.solve();
        let duals: Vec<f64> = solver.solution.z[..rows].iter().map(|dual| -dual).collect();
        duals.iter().all(|dual| dual.abs() < 1e100).then_some(duals)
    }

    /// Every sum is lowered by the most that rounding can have raised it.
    fn certified(&self, costs: &[f64], duals: &[f64]) -> f64 {
        let lowered = |terms: &mut dyn Iterator<Item = f64>| {
            let (sum, size, count) =
                terms.fold((0.0, 0.0, 8.0), |(sum, size, count), term| (sum + term, size + term.abs(), count + 1.0));
            sum - count * f64::EPSILON * size
        };
        let reduced = |variable: usize| {
            lowered(
                &mut self.columns[variable].iter().map(|(row, factor)| -factor * duals[*row]).chain([costs[variable]]),
            )
        };
        let smallest = self.tables.iter().map(|table| table.clone().map(reduced).fold(f64::INFINITY, f64::min));
        let known = self.totals.iter().zip(duals).filter(|(total, _)| **total != 0.0).map(|(total, dual)| total * dual);
        lowered(&mut known.chain(smallest))
    }
}

/// A power of two near the largest coefficient, so that dividing by it rounds nothing.
fn scale(terms: &Terms) -> Option<f64> {
    let largest = terms.iter().map(|(_, factor)| factor.abs()).reduce(f64::max).filter(|largest| *largest > 0.0)?;
    Some(2f64.powi(largest.log2().round() as i32))
}
