//! The statistics behind one simulated value: its batch means, its warm-up, and its narrowing interval.

use super::plan::Plan;
use super::replication::Replication;
use super::report::Analyzer;
use super::run::{Control, Runner};
use crate::model::Quantity;
use crate::model::check::Resolved;
use crate::results::{Cell, Results};

/// The run starts with batches this many halvings shorter than usual, so that the interval is seen while it is wide.
const HALVINGS: i32 = 4;

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Series {
    /// The first replication's batches, each as its middle time and its mean. A percentile has none.
    pub batches: Vec<(f64, f64)>,
    /// The time up to which that replication is discarded.
    pub warmup: f64,
    /// The estimate over all replications as the run went on.
    pub estimates: Vec<InterimEstimate>,
    pub results: Results,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct InterimEstimate {
    /// Simulated, in each replication.
    pub time: f64,
    pub value: f64,
    pub interval: Option<(f64, f64)>,
}

/// A simulation that follows one quantity. For a model with no `objections`.
pub fn series(model: &Resolved, quantity: Quantity, control: Control) -> Series {
    let mut model = model.regenerative().unwrap_or_else(|| model.clone());
    if Plan::new(&model).keeps_totals_only() {
        model.settings.replications = Some(4.0);
    }
    let (plan, cell, mut series) = (Plan::wanting(&model, &[quantity]), Cell::of(quantity, &model), Series::default());
    let follow = |analyzer: &Analyzer, replications: &[Replication]| {
        if !analyzer.sheet.cells.contains(&cell) {
            return;
        }
        let outcomes: Vec<_> = replications.iter().map(|replication| analyzer.outcome(replication)).collect();
        let output = analyzer.output(&outcomes);
        let (row, time) = (analyzer.row(cell, analyzer.estimate(cell, &output)), outcomes[0].summary.time);
        series.estimates.extend(row.value.map(|value| InterimEstimate { time, value, interval: row.interval }));
        series.warmup = outcomes[0].summary.warmup;
        if !cell.measure.needs_histogram() {
            let (formula, Replication { history, timing, .. }) =
                (plan.formula(analyzer.busiest(cell, &output)), &replications[0]);
            let factors: Vec<_> =
                formula.factors.iter().map(|(terms, _)| history.series(terms, 0..history.batches)).collect();
            let batch = |batch: usize| {
                let time = timing.origin + (batch as f64 + 0.5) * timing.batch_length;
                Some((time, formula.value(factors.iter().map(|series| series[batch]))?))
            };
            series.batches = (0..history.batches).filter_map(batch).collect();
        }
    };
    let results = Runner::new(&plan, control).run_in_rounds(HALVINGS, follow);
    Series { results, ..series }
}
