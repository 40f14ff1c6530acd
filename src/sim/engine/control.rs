//! Weights that are switched from a table, by a rate that is measured while the run goes on.

use super::Engine;
use super::sums::LaneSum;
use crate::model::check::WeightTable;

#[derive(Clone)]
pub struct Controller {
    pub station: usize,
    pub timer: usize,
    pub table: WeightTable,
    /// The periods so far, and the watched node's departures by the end of the last.
    pub periods: u64,
    pub departed: f64,
}

impl Engine {
    pub(super) fn switch_weights(&mut self, index: usize) {
        let (Controller { station, timer, table, periods, departed }, floor) =
            (&mut self.controllers[index], &mut self.floor);
        let lanes = floor.lanes_at(table.watch).iter();
        let total: f64 = lanes.map(|lane| lane.extra.departed + lane.sums[LaneSum::Departures as usize]).sum();
        let rate = (total - std::mem::replace(departed, total)) / table.period;
        let station = &mut self.weighted[*station];
        let nearest = table.rows.iter().min_by(|a, b| (a.0 - rate).abs().total_cmp(&(b.0 - rate).abs()));
        if let Some((_, weights)) = nearest {
            station.set_weights(weights, floor);
        }
        *periods += 1;
        floor.calendar.set(*timer, (*periods + 1) as f64 * table.period);
    }
}
