//! `decomposition`: an open network taken one station at a time, each stream known by its rate and its variability.
//!
//! The formulas for a station's wait and departures are those of Buzacott and Shanthikumar (1993). They are exact for
//! M/G/1, M/M/c/K and Jackson networks. A fork's span is the slowest of its branches (`forks`), and a region or a pool
//! is one flow-equivalent server (`resources`). Correlation between successive times is not seen.

mod forks;
mod resources;
mod station;
mod variability;

use std::sync::atomic::{AtomicBool, Ordering};

use forks::Span;
use resources::{Crowding, Resource};
pub use station::Queue;
pub use variability::Inlet;

use super::flows::{Flows, Tally};
use super::priority::goes_by_rank;
use super::product_form::{is_correlated, is_impartial, is_symmetric, unknown_visits};
use super::traffic::{Lane, Output, Traffic};
use super::{Assessment, Solver, cancelled, not_applicable};
use crate::model::check::{Feature, Resolved};
use crate::model::text::quote;
use crate::model::{Code, Note};
use crate::results::{Kind, Results};

const MOST_ROUNDS: usize = 400;
/// Of the arrivals at a queue. The measured errors reach this far.
const MOST_TRUSTED_SCV: f64 = 4.001;
/// A lane that passes nothing on would hide the demands behind it.
const LEAST_KEPT: f64 = 1e-30;

pub struct Decomposition;

pub struct Parts<'a> {
    pub traffic: Traffic<'a>,
    spans: Vec<Span>,
    resources: Vec<Resource>,
    /// By lane: the mean number of others that a job arrives together with.
    mates: Vec<f64>,
}

pub struct Decomposed<'a> {
    pub flows: Flows<'a>,
    pub queues: Vec<Queue<'a>>,
    pub notes: Vec<Note>,
}

impl Solver for Decomposition {
    fn name(&self) -> &'static str {
        "decomposition"
    }

    fn is_general(&self) -> bool {
        true
    }

    fn knows(&self, feature: Feature) -> bool {
        use Feature::*;
        match feature {
            Discipline(discipline) => goes_by_rank(discipline),
            ClassSwitching | Fork | Join | Logger | Pool | Region | Deadline | Batches | WeightedRoundRobin => true,
            other => is_correlated(other),
        }
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        let parts = match Parts::new(model) {
            Ok(parts) => parts,
            Err(why) => return Assessment::refusal(why),
        };
        let ignored = |(feature, node): (Feature, usize)| {
            let name = &model.nodes[node].name;
            let message = format!(
                "{} uses {}. Decomposition takes its times to be independent, and bursts can multiply the real waits.",
                quote(name),
                feature.phrase()
            );
            is_correlated(feature).then(|| Note::warning(Code::Approximate, message).at(name))
        };
        let limited: f64 = parts.resources.iter().map(|resource| resource.operations(&parts.traffic)).sum();
        Assessment {
            notes: model.features().into_iter().filter_map(ignored).collect(),
            operations: 1e4 * parts.traffic.lanes.len() as f64 + 3.0 * limited,
        }
    }

    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note> {
        let mut parts = Parts::new(model)?;
        let Decomposed { flows, notes, .. } = parts.solve(&Inlet::of_each_class(model), cancel)?;
        let mut results = flows.results(self.name(), Kind::Approximate);
        results.notes.extend(notes);
        results.notes.extend(parts.resources.iter().filter_map(|resource| resource.caveat(&parts.traffic)));
        Ok(results)
    }
}

/// A warning about the queue whose arrivals vary most, if two moments can't describe them.
fn wild_arrivals(model: &Resolved, queues: &[Queue]) -> Option<Note> {
    let wild = queues.iter().filter(|queue| queue.arrival_scv > MOST_TRUSTED_SCV);
    let name = &model.nodes[wild.max_by(|a, b| a.arrival_scv.total_cmp(&b.arrival_scv))?.node].name;
    let message = format!(
        "The gaps between the arrivals at {} vary so much that their mean and variance say little about the wait. \
         It may be several times off. Simulate the model.",
        quote(name)
    );
    Some(Note::warning(Code::Approximate, message).at(name))
}

/// Whether a station is offered exactly what it can do, and bears that because nothing varies.
fn is_clockwork(model: &Resolved, node: usize) -> bool {
    let is_full =
        model.nodes[node].station().is_some_and(|it| (model.open_load(node) / it.top_speed() - 1.0).abs() <= 1e-12);
    is_full && model.overloads.is_empty() && model.all_times().iter().all(|(_, time)| time.cv() == 0.0)
}

impl<'a> Parts<'a> {
    pub fn new(model: &'a Resolved) -> Result<Self, Note> {
        let traffic = Traffic::new(model);
        if traffic.has_closed_jobs() || model.classes.iter().all(|class| class.rate() == 0.0) {
            return Err(not_applicable("Decomposition is for networks whose classes are all open."));
        }
        let inlets = model.classes.iter().zip(Inlet::of_each_class(model));
        let mut objections: Vec<Note> = unknown_visits(&traffic).into_iter().collect();
        for (class, _) in inlets.filter(|(_, inlet)| !inlet.scv.is_finite()) {
            objections
                .push(traffic.objection(class.reference_node, "has arrivals whose gaps have an infinite variance."));
        }
        for node in (0..model.nodes.len()).filter(|node| traffic.is_contended(*node)) {
            objections.extend(traffic.heavy_tail(node));
            let mut disciplines = traffic.used_at(node).map(|(_, lane)| lane.stop.discipline);
            let first = disciplines.next();
            if disciplines.any(|other| Some(other) != first) {
                objections.push(traffic.objection(node, "serves some classes first-come and others last-come."));
            } else if model.may_drop(node) && !is_impartial(&traffic, node) && !is_symmetric(&traffic, node) {
                objections.push(
                    traffic.objection(node, "has both a capacity and priorities, which decomposition doesn't cover."),
                );
            }
        }
        if let Some(first) = objections.into_iter().next() {
            return Err(first);
        }
        let parts = Self {
            spans: forks::spans(&traffic)?,
            resources: resources::resources(&traffic)?,
            mates: variability::mates(&traffic),
            traffic,
        };
        let batches = (0..parts.mates.len()).filter(|lane| parts.mates[*lane] > 0.0);
        match parts.spans.iter().map(|span| span.fork).chain(batches).next().filter(|_| parts.has_limits()) {
            Some(lane) => Err(parts.traffic.objection(
                parts.traffic.lanes[lane].node,
                "has forks or batches, in a model with capacities, regions or pools. Decomposition covers them only apart.",
            )),
            None => Ok(parts),
        }
    }

    fn has_limits(&self) -> bool {
        !self.resources.is_empty() || (0..self.traffic.model.nodes.len()).any(|node| self.traffic.model.may_drop(node))
    }

    /// `inlets` are by class.
    pub fn solve(&mut self, inlets: &[Inlet], cancel: &AtomicBool) -> Result<Decomposed<'_>, Note> {
        let model = self.traffic.model;
        let is_whole = inlets.iter().all(|inlet| inlet.kept == 1.0);
        let saturation = (!self.has_limits() && self.spans.is_empty() && is_whole)
            .then(|| self.traffic.throttle(|node| !is_clockwork(model, node)));
        let mut kept = saturation.as_ref().map_or_else(|| self.kept_at_inlets(inlets), |known| known.served.clone());
        let (scvs, crowdings) = match self.has_limits() || !is_whole {
            true => self.settle_losses(&mut kept, inlets, cancel)?,
            false => (variability::arrivals(&self.traffic, &kept, inlets, &self.spans), Vec::new()),
        };

        let traffic = &self.traffic;
        let passing = |(lane, kept): (&Lane, &f64)| Tally {
            arrivals: lane.flow,
            drops: if saturation.is_some() { 0.0 } else { lane.flow * (1.0 - kept).max(0.0) },
            ..Tally::passing(lane.flow * kept, lane.mean)
        };
        let mut tallies: Vec<Tally> = traffic.lanes.iter().zip(&kept).map(passing).collect();
        let queues: Vec<Queue> = (0..model.nodes.len())
            .filter_map(|node| Some(Queue::new(traffic, node, scvs[node])?.with_batches(&self.mates)))
            .collect();
        for queue in &queues {
            let is_outside = |(lane, _): (usize, _)| self.resources.iter().all(|resource| !resource.holds(lane));
            let load: f64 = traffic.at(queue.node).map(|lane| tallies[lane].busy).sum();
            let is_overloaded = load >= queue.station.top_speed() && !model.may_drop(queue.node);
            if is_overloaded && saturation.is_none() && traffic.used_at(queue.node).any(is_outside) {
                return Err(overloaded(traffic, queue.node));
            }
            let is_saturated = saturation.as_ref().is_some_and(|known| known.is_saturated[queue.node]);
            queue.fill(&mut tallies, is_saturated);
        }
        let mut flows = Flows::new(traffic, tallies);
        for (resource, crowding) in self.resources.iter().zip(&crowdings) {
            resource.fill(crowding, &queues, scvs[traffic.lanes[resource.gates[0]].node], &mut flows);
        }
        forks::fill(&self.spans, &queues, &mut flows);
        let mut notes = saturation.map(|known| known.notes(traffic)).unwrap_or_default();
        notes.extend(wild_arrivals(model, &queues));
        Ok(Decomposed { flows, queues, notes })
    }

    /// By lane.
    fn kept_at_inlets(&self, inlets: &[Inlet]) -> Vec<f64> {
        let lanes = self.traffic.lanes.iter();
        lanes.map(|lane| if self.traffic.inflow(lane) > 0.0 { inlets[lane.class].kept } else { 1.0 }).collect()
    }

    /// Losses thin the flows, and the flows set the losses. Gives the arrivals' SCV by node, and each resource's state.
    fn settle_losses(
        &mut self,
        kept: &mut [f64],
        inlets: &[Inlet],
        cancel: &AtomicBool,
    ) -> Result<(Vec<f64>, Vec<Crowding>), Note> {
        let model = self.traffic.model;
        for round in 0..MOST_ROUNDS {
            self.traffic.reroute(|lane| Output::Share(kept[lane]));
            let traffic = &self.traffic;
            let scvs = variability::arrivals(traffic, kept, inlets, &self.spans);
            let mut next = kept.to_vec();
            for node in (0..model.nodes.len()).filter(|node| model.may_drop(*node)) {
                let Some(queue) = Queue::new(traffic, node, scvs[node]) else { continue };
                next[traffic.at(node)].fill(queue.with_capacity().0.max(LEAST_KEPT));
            }
            let mut crowdings = Vec::new();
            for resource in &self.resources {
                let crowding = resource.solve(traffic, kept, cancel)?;
                resource.gates.iter().zip(&crowding.kept).for_each(|(gate, share)| next[*gate] = share.max(LEAST_KEPT));
                crowdings.push(crowding);
            }
            if cancel.load(Ordering::Relaxed) {
                return Err(cancelled());
            } else if kept.iter().zip(&next).all(|(old, new)| (old - new).abs() <= 1e-11 * old) {
                let stuck = self.resources.iter().zip(&crowdings).find(|(_, crowding)| !crowding.is_stable());
                return stuck
                    .map_or(Ok(()), |(resource, _)| Err(overloaded(traffic, resource.node)))
                    .map(|()| (scvs, crowdings));
            }
            // Feedback can make the full step swing to and fro.
            let step = if round < 10 { 1.0 } else { 0.5 };
            kept.iter_mut().zip(next).for_each(|(old, new)| *old += step * (new - *old));
        }
        Err(Note::error(
            Code::NotConverged,
            "Decomposition found no losses that agree with the flows. Simulate the model.",
        ))
    }
}

fn overloaded(traffic: &Traffic, node: usize) -> Note {
    let reason = "is overloaded by the flow that reaches it. Give it more capacity, or lower the arrival rate.";
    Note { code: Code::Unstable, ..traffic.objection(node, reason) }
}
