//! From a method's values to rows with the model's names. None is exact unless the conversion lost nothing.

use super::Traffic;
use crate::results::{Cell, JobCounts, Kind, Results, Row, Sheet};
use crate::solve::NEGLIGIBLE_TAIL;

impl Traffic<'_> {
    /// The kind of a value that a method would give as this `kind` for the input itself.
    pub fn kind(&self, kind: Kind) -> Kind {
        if kind == Kind::Exact && !self.is_lossless { Kind::Approximate } else { kind }
    }

    pub fn cells(&self) -> Vec<Cell> {
        Sheet::with_tails(self.model).cells
    }

    /// Whether an overload leaves a mean without a long-run value.
    pub fn is_unbounded(&self, cell: &Cell) -> bool {
        cell.is_unbounded(self.model, self.overloads)
    }

    /// A row for each cell that has a `value`. One that is not finite leaves its row empty.
    pub fn results(&self, method: &'static str, kind: Kind, mut value: impl FnMut(&Cell) -> Option<f64>) -> Results {
        let sheet = Sheet::with_tails(self.model);
        let row = |cell: &Cell| Some(sheet.row(*cell, method, self.kind(kind), Some(value(cell)?)));
        Results { rows: sheet.cells.iter().filter_map(row).collect(), ..Results::default() }
    }

    pub fn bounds(&self, method: &'static str, interval: impl Fn(&Cell) -> Option<(f64, f64)>) -> Results {
        let sheet = Sheet::new(self.model);
        let row =
            |cell: &Cell| Some(Row { interval: Some(interval(cell)?), ..sheet.row(*cell, method, Kind::Bound, None) });
        Results { rows: sheet.cells.iter().filter_map(row).collect(), ..Results::default() }
    }

    pub fn job_counts(&self, node: usize, method: &'static str, kind: Kind, mut probabilities: Vec<f64>) -> JobCounts {
        let mut tail = 0.0;
        while let Some(last) = probabilities.pop_if(|last| tail + *last < NEGLIGIBLE_TAIL) {
            tail += last;
        }
        JobCounts { method, kind: self.kind(kind), node: self.nodes[node].name.clone(), probabilities }
    }
}
