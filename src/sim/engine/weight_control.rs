//! Switches a station's weights from a table, by a throughput that is measured in each period.

use super::{Engine, NodeStat};
use crate::model::check::WeightTable;

#[derive(Clone)]
pub struct WeightController {
    pub station: u32,
    pub timer: usize,
    pub table: WeightTable,
    /// The periods so far, and the watched node's departures by the end of the last.
    pub periods: u64,
    pub departed: f64,
}

impl Engine {
    pub(super) fn switch_weights(&mut self, index: usize) {
        let (WeightController { station, timer, table, periods, departed }, state) =
            (&mut self.controllers[index], &mut self.state);
        let node_classes = state.classes_at(table.watch).iter();
        let total: f64 = node_classes.map(|it| it.extra.departed + it.sums[NodeStat::Departures as usize]).sum();
        let rate = (total - std::mem::replace(departed, total)) / table.period;
        let station = &mut self.weighted[*station as usize];
        let nearest = table.rows.iter().min_by(|a, b| (a.0 - rate).abs().total_cmp(&(b.0 - rate).abs()));
        if let Some((_, weights)) = nearest {
            station.set_weights(weights, state);
        }
        *periods += 1;
        state.calendar.set(*timer, (*periods + 1) as f64 * table.period);
    }
}
