//! Several methods' answers, lined up measure by measure.

use std::collections::HashMap;

use crate::results::{Kind, Results, Row};
use crate::sorting::Order;

pub struct Comparison<'a> {
    pub methods: Vec<&'static str>,
    pub lines: Vec<Line<'a>>,
}

/// One measure at one place.
pub struct Line<'a> {
    /// Any of its rows, for the measure, the node and the class.
    pub subject: &'a Row,
    /// By method.
    pub rows: Vec<Option<&'a Row>>,
}

impl<'a> Comparison<'a> {
    pub fn new(results: &'a Results) -> Self {
        let by_method = results.by_method();
        let mut comparison = Self { methods: by_method.iter().map(|rows| rows[0].method).collect(), lines: Vec::new() };
        let mut positions = HashMap::new();
        // The method with the most rows sets the order.
        let mut columns: Vec<usize> = (0..by_method.len()).collect();
        columns.order_by_key(|column| std::cmp::Reverse(by_method[*column].len()));
        for (column, row) in
            columns.into_iter().flat_map(|column| by_method[column].iter().map(move |row| (column, *row)))
        {
            let position = *positions.entry((row.measure, &row.node, &row.class)).or_insert(comparison.lines.len());
            if position == comparison.lines.len() {
                comparison.lines.push(Line { subject: row, rows: vec![None; by_method.len()] });
            }
            comparison.lines[position].rows[column] = Some(row);
        }
        comparison
    }
}

impl<'a> Line<'a> {
    fn first(&self, kind: Kind) -> Option<&'a Row> {
        self.rows.iter().flatten().copied().find(|row| row.kind == kind && row.value.is_some())
    }

    /// A value's relative error: against the exact value if there is one, or else against the simulated one.
    pub fn error(&self, row: &Row) -> Option<f64> {
        let reference = self.first(Kind::Exact).or_else(|| self.first(Kind::Simulated))?;
        let error = row.value? / reference.value.filter(|value| *value > 0.0)? - 1.0;
        (row.kind != reference.kind).then_some(error)
    }

    /// Whether the simulation's interval covers the exact value, if there are both.
    pub fn is_covered(&self) -> Option<bool> {
        self.first(Kind::Simulated)?.covers(self.first(Kind::Exact)?.value?)
    }
}
