//! `decomposition`: an open network taken one station at a time, each stream known by its rate and its variability.
//!
//! The formulas for a station's wait and departures are those of Buzacott and Shanthikumar (1993). They are exact for
//! M/G/1, M/M/c/K and Jackson networks. A fork's span is the slowest of its branches (`forks`), and a region or a pool
//! is one flow-equivalent server (`resources`). Correlation between successive times is not seen.

pub mod forks;
mod resources;
mod station;
mod variability;

use std::sync::atomic::AtomicBool;

use resources::Crowding;
pub use station::Queue;

use super::flows::{Flows, Tally};
use super::input::{OpenNetwork, Output, Stream, Traffic};
use super::{Algorithm, Assessment, check_cancel};
use crate::model::text::quote;
use crate::model::{Code, Note};
use crate::results::{Kind, Results};

const MOST_ROUNDS: usize = 400;
/// Of the arrivals at a queue. The measured errors reach this far.
const MOST_TRUSTED_SCV: f64 = 4.001;
/// A stream that passes nothing on would hide the demands behind it.
const LEAST_KEPT: f64 = 1e-30;

pub struct Decomposition;

pub struct Decomposed<'a> {
    pub flows: Flows<'a>,
    pub queues: Vec<Queue<'a>>,
    pub notes: Vec<Note>,
}

impl Algorithm for Decomposition {
    type Input<'a> = OpenNetwork<'a>;
    const IS_GENERAL: bool = true;

    fn name(&self) -> &'static str {
        "decomposition"
    }

    fn assess(&self, input: &OpenNetwork) -> Assessment {
        let limited: f64 = input.resources.iter().map(|resource| resource.operations(&input.traffic)).sum();
        Assessment { notes: input.losses(), operations: 1e4 * input.traffic.streams.len() as f64 + 3.0 * limited }
    }

    fn solve(&self, mut input: OpenNetwork, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let Decomposed { flows, notes, .. } = input.solve(cancel)?;
        let mut results = flows.results(self.name(), Kind::Approximate);
        results.notes.extend(notes);
        results.notes.extend(input.resources.iter().filter_map(|resource| resource.caveat(&input.traffic)));
        Ok(results)
    }
}

/// A warning about the queue whose arrivals vary most, if two moments can't describe them.
fn wild_arrivals(traffic: &Traffic, queues: &[Queue]) -> Option<Note> {
    let wild = queues.iter().filter(|queue| queue.arrival_scv > MOST_TRUSTED_SCV);
    let name = &traffic.nodes[wild.max_by(|a, b| a.arrival_scv.total_cmp(&b.arrival_scv))?.node].name;
    let message = format!(
        "The gaps between the arrivals at {} vary so much that their mean and variance say little about the wait. \
         It may be several times off. Simulate the model.",
        quote(name)
    );
    Some(Note::warning(Code::Approximate, message).at(name))
}

impl OpenNetwork<'_> {
    pub fn solve(&mut self, cancel: &AtomicBool) -> Result<Decomposed<'_>, Note> {
        let is_whole = self.inlets.iter().all(|inlet| inlet.kept == 1.0);
        let saturation = (!self.has_limits() && self.spans.is_empty() && is_whole)
            .then(|| self.traffic.throttle(|node| !self.is_clockwork[node]));
        let mut kept = saturation.as_ref().map_or_else(|| self.kept_at_inlets(), |known| known.served.clone());
        let (scvs, crowdings) = match self.has_limits() || !is_whole {
            true => self.settle_losses(&mut kept, cancel)?,
            false => (variability::arrivals(&self.traffic, &kept, &self.inlets, &self.spans), Vec::new()),
        };

        let traffic = &self.traffic;
        let passing = |(stream, kept): (&Stream, &f64)| Tally {
            arrivals: stream.flow,
            drops: if saturation.is_some() { 0.0 } else { stream.flow * (1.0 - kept).max(0.0) },
            ..Tally::passing(stream.flow * kept, stream.mean)
        };
        let mut tallies: Vec<Tally> = traffic.streams.iter().zip(&kept).map(passing).collect();
        let queues: Vec<Queue> = (0..traffic.nodes.len())
            .filter_map(|node| Some(Queue::new(traffic, node, scvs[node])?.with_batches(&self.mates)))
            .collect();
        for queue in &queues {
            let is_outside = |(stream, _): (usize, _)| self.resources.iter().all(|resource| !resource.holds(stream));
            let load: f64 = traffic.at(queue.node).map(|stream| tallies[stream].busy).sum();
            let is_overloaded = load >= queue.station.top_speed() && !traffic.nodes[queue.node].may_drop;
            if is_overloaded && saturation.is_none() && traffic.used_at(queue.node).any(is_outside) {
                return Err(overloaded(traffic, queue.node));
            }
            let is_saturated = saturation.as_ref().is_some_and(|known| known.is_saturated[queue.node]);
            queue.fill(&mut tallies, is_saturated);
        }
        let mut flows = Flows::new(traffic, tallies);
        for (resource, crowding) in self.resources.iter().zip(&crowdings) {
            resource.fill(crowding, &queues, scvs[traffic[resource.gates[0]].node], &mut flows);
        }
        forks::fill(&self.spans, &queues, &mut flows);
        let mut notes = saturation.map(|known| known.notes(traffic)).unwrap_or_default();
        notes.extend(wild_arrivals(traffic, &queues));
        Ok(Decomposed { flows, queues, notes })
    }

    /// By stream.
    fn kept_at_inlets(&self) -> Vec<f64> {
        let kept =
            |stream: &Stream| if self.traffic.inflow(stream) > 0.0 { self.inlets[stream.class].kept } else { 1.0 };
        self.traffic.streams.iter().map(kept).collect()
    }

    /// Losses thin the flows, and the flows set the losses. Gives the arrivals' SCV by node, and each resource's state.
    fn settle_losses(&mut self, kept: &mut [f64], cancel: &AtomicBool) -> Result<(Vec<f64>, Vec<Crowding>), Note> {
        for round in 0..MOST_ROUNDS {
            self.traffic.reroute(|stream| Output::Share(kept[stream]));
            let traffic = &self.traffic;
            let scvs = variability::arrivals(traffic, kept, &self.inlets, &self.spans);
            let mut next = kept.to_vec();
            for node in (0..traffic.nodes.len()).filter(|node| traffic.nodes[*node].may_drop) {
                let Some(queue) = Queue::new(traffic, node, scvs[node]) else { continue };
                next[traffic.at(node)].fill(queue.with_capacity().0.max(LEAST_KEPT));
            }
            let mut crowdings = Vec::new();
            for resource in &self.resources {
                let crowding = resource.solve(traffic, kept, cancel)?;
                let share = |gate: usize| crowding.kept[resource.group(traffic, gate)].max(LEAST_KEPT);
                resource.gates.iter().for_each(|gate| next[*gate] = share(*gate));
                crowdings.push(crowding);
            }
            check_cancel(cancel)?;
            if kept.iter().zip(&next).all(|(old, new)| (old - new).abs() <= 1e-11 * old) {
                let stuck = self.resources.iter().zip(&crowdings).find(|(_, crowding)| !crowding.is_stable());
                let fault = stuck.map(|(resource, _)| overloaded(traffic, resource.node));
                return fault.map_or(Ok((scvs, crowdings)), Err);
            }
            // Feedback can make the full step swing to and fro.
            let step = if round < 10 { 1.0 } else { 0.5 };
            kept.iter_mut().zip(next).for_each(|(old, new)| *old += step * (new - *old));
        }
        let message = "Decomposition found no losses that agree with the flows. Simulate the model.";
        Err(Note::error(Code::NotConverged, message))
    }
}

fn overloaded(traffic: &Traffic, node: usize) -> Note {
    let reason = "is overloaded by the flow that reaches it. Give it more capacity, or lower the arrival rate.";
    Note { code: Code::Unstable, ..traffic.objection(node, reason) }
}
