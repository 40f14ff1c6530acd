//! From a method's values to rows with the model's names. None is exact unless the conversion lost nothing.

use super::Traffic;
use crate::model::Measure;
use crate::model::text::tidy;
use crate::results::{Bin, Cell, Histogram, JobCounts, Kind, Results, Row, Sheet};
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

    /// A row for each cell that has a `value`. One that is not finite leaves its row empty. Visits and demands
    /// follow from the other values.
    pub fn results(&self, method: &'static str, kind: Kind, mut value: impl FnMut(&Cell) -> Option<f64>) -> Results {
        let sheet = Sheet::with_tails(self.model);
        let completions = self.completions(&mut value);
        let row = |cell: &Cell| {
            let found = match (cell.measure, cell.node) {
                // With shifts, a utilisation is no share of all the servers.
                (Measure::Demand, Some(node)) if self.station(node).is_some_and(|it| it.shifts.is_some()) => {
                    value(cell)?
                }
                (Measure::Visits | Measure::Demand, Some(node)) => {
                    let (of, servers) = match cell.measure {
                        Measure::Visits => (Measure::Throughput, None),
                        _ => (Measure::Utilization, self.station(node).map(|station| f64::from(station.servers))),
                    };
                    let rate = completions[cell.class.map_or(0, |class| 1 + self.classes[class].chain)]?;
                    let work = value(&Cell { measure: of, ..*cell })? * servers.unwrap_or(1.0);
                    if self.is_unbounded(cell) { f64::NAN } else { tidy(work / rate) }
                }
                _ => value(cell)?,
            };
            Some(sheet.row(*cell, method, self.kind(kind), Some(found)))
        };
        Results { rows: sheet.cells.iter().filter_map(row).collect(), ..Results::default() }
    }

    /// The system's throughput, and then each chain's.
    fn completions(&self, value: &mut dyn FnMut(&Cell) -> Option<f64>) -> Vec<Option<f64>> {
        let mut throughput = |class: Option<usize>| value(&Cell::new(Measure::Throughput, None, class));
        let mut rates = vec![throughput(None)];
        for chain in self.chains.iter() {
            let counted = chain.classes.iter().filter(|class| self.classes[**class].counts_as == **class);
            rates.push(counted.map(|class| throughput(Some(*class))).sum());
        }
        rates
    }

    pub fn bounds(&self, method: &'static str, interval: impl Fn(&Cell) -> Option<(f64, f64)>) -> Results {
        let sheet = Sheet::new(self.model);
        let row =
            |cell: &Cell| Some(Row { interval: Some(interval(cell)?), ..sheet.row(*cell, method, Kind::Bound, None) });
        Results { rows: sheet.cells.iter().filter_map(row).collect(), ..Results::default() }
    }

    /// For the cell of a mean time.
    pub fn histogram(&self, cell: Cell, method: &'static str, kind: Kind, bins: Vec<Bin>) -> Histogram {
        let node = cell.node.map(|node| self.nodes[node].name.clone());
        let class = cell.class.map(|class| self.classes[class].name.clone());
        Histogram { method, kind: self.kind(kind), time: cell.measure, node, class, bins }
    }

    pub fn job_counts(&self, node: usize, method: &'static str, kind: Kind, mut probabilities: Vec<f64>) -> JobCounts {
        let mut tail = 0.0;
        while let Some(last) = probabilities.pop_if(|last| tail + *last < NEGLIGIBLE_TAIL) {
            tail += last;
        }
        JobCounts { method, kind: self.kind(kind), node: self.nodes[node].name.clone(), probabilities }
    }
}
