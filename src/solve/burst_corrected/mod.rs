//! `burst-corrected`: decomposition for an open network whose arrivals come in long bursts.
//!
//! Two moments say nothing of bursts. So the trace itself is run through a probe queue that is just slower than the
//! network's bottleneck. The probe takes up the bursts, and the network is decomposed under its smooth departures
//! (Gautam and Seshadri, 2002). The jobs that wait in both are the estimate; where they wait, it doesn't tell.

mod probe;

use std::sync::atomic::AtomicBool;

pub use probe::Probe;
use probe::Reading;

use super::flows::Flows;
use super::input::{Inlet, TracedNetwork};
use super::{Algorithm, Assessment, cancelled};
use crate::model::text::rounded;
use crate::model::{Code, Distribution, Measure, Note};
use crate::results::{Kind, Results, Row};

const FEWEST_TRACES: usize = 4;
const MOST_TRACES: usize = 96;
const OPERATIONS_OF_A_GAP: f64 = 120.0;
pub struct BurstCorrected;

impl Algorithm for BurstCorrected {
    type Input<'a> = TracedNetwork<'a>;

    fn name(&self) -> &'static str {
        "burst-corrected"
    }

    fn assess(&self, input: &TracedNetwork) -> Assessment {
        let traces = input.settings.replications.unwrap_or(FEWEST_TRACES as f64);
        Assessment { notes: Vec::new(), operations: traces * input.operations_of_a_trace() }
    }

    fn solve(&self, input: TracedNetwork, operations: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let operations = operations.unwrap_or(f64::INFINITY);
        let most = ((operations / input.operations_of_a_trace()) as usize).clamp(FEWEST_TRACES, MOST_TRACES);
        let reading = match input.gaps {
            Distribution::Noise(noise) => input.probe.run_noise(noise, input.settings, most, cancel),
            Distribution::Trace { times, scale } => Some(input.probe.run(times.values.iter().map(|gap| gap * scale))),
            _ => None,
        };
        input.results(reading.ok_or_else(cancelled)?, cancel)
    }
}

impl TracedNetwork<'_> {
    fn operations_of_a_trace(&self) -> f64 {
        if let Distribution::Noise(noise) = self.gaps { OPERATIONS_OF_A_GAP * noise.length as f64 } else { 1e6 }
    }

    fn results(mut self, reading: Reading, cancel: &AtomicBool) -> Result<Results, Note> {
        self.rest.inlets[self.class] = Inlet { kept: 1.0 - reading.loss, scv: reading.scv };
        let decomposed = self.rest.solve(cancel)?;
        let node = self.traffic[self.entry].node;
        let at_entry = decomposed.flows.tallies[self.entry].jobs + reading.waiting;
        let capacity = self.traffic.station(node).and_then(|station| station.capacity);
        if capacity.is_some_and(|most| at_entry > most.into()) {
            let reason = "is so busy that the burst correction would put more jobs there than it holds.";
            return Err(self.traffic.objection(node, reason));
        }
        let with_waiting = |waiting: f64| {
            let mut flows = Flows::new(&self.traffic, decomposed.flows.tallies.clone());
            let lost: f64 = flows.tallies.iter_mut().map(|tally| std::mem::take(&mut tally.drops)).sum();
            let entry = &mut flows.tallies[self.entry];
            (entry.arrivals, entry.drops, entry.jobs) = (entry.arrivals + lost, lost, entry.jobs + waiting);
            let mut rows = flows.results(BurstCorrected.name(), Kind::Approximate).rows;
            let is_known = |row: &Row| {
                row.node.is_none() || matches!(row.measure, Measure::Utilization | Measure::LossProbability)
            };
            rows.retain(is_known);
            rows
        };
        let mut results =
            Results { rows: with_waiting(reading.waiting), notes: decomposed.notes.clone(), ..Results::default() };
        if let Some(width) = reading.half_width {
            let ends =
                with_waiting((reading.waiting - width).max(0.0)).into_iter().zip(with_waiting(reading.waiting + width));
            for (row, (one, other)) in
                results.rows.iter_mut().zip(ends).filter(|(_, (one, other))| one.value != other.value)
            {
                row.interval = one.value.zip(other.value).map(|(one, other)| (one.min(other), one.max(other)));
            }
        }
        let traces = match reading.traces {
            1 => "one trace".to_owned(),
            traces => {
                format!("{traces} traces. The intervals show how the traces differ, and not the method's own error")
            }
        };
        let message = format!(
            "The burst correction adds the {} jobs that wait at a probe queue of rate {}, over {traces}.",
            rounded(reading.waiting, 4),
            rounded(self.probe.rate, 5)
        );
        results.notes.push(Note::info(Code::Approximate, message));
        Ok(results)
    }
}
