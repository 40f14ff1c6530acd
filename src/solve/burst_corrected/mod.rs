//! `burst-corrected`: decomposition for an open network whose arrivals come in long bursts.
//!
//! Two moments say nothing of bursts. So the trace itself is run through a probe queue that is just slower than the
//! network's bottleneck. The probe takes up the bursts, and the network is decomposed under its smooth departures
//! (Gautam and Seshadri, 2002). The jobs that wait in both are the estimate; where they wait, it doesn't tell.

mod probe;

use std::sync::atomic::AtomicBool;

use probe::{Probe, Reading};

use super::decomposition::{Decomposition, Inlet, Parts};
use super::flows::Flows;
use super::traffic::Traffic;
use super::{Assessment, Solver, cancelled, not_applicable};
use crate::model::check::{Feature, Population, Resolved, Service};
use crate::model::text::rounded;
use crate::model::{Code, Distribution, Measure, Note};
use crate::results::{Kind, Results, Row};

/// The probe's rate, as a share of the bottleneck's.
const PROBE_SHARE: f64 = 0.995;
const FEWEST_TRACES: usize = 4;
const MOST_TRACES: usize = 96;
const OPERATIONS_OF_A_GAP: f64 = 120.0;
/// The probe has one steady server. In a smaller room than this, or than twice the servers, the losses come from
/// the servers' own number and variation, which it doesn't have.
const LEAST_ROOM: u32 = 10;

pub struct BurstCorrected;

struct Plan<'a> {
    traffic: Traffic<'a>,
    class: usize,
    gaps: &'a Distribution,
    /// The lane where its jobs first can wait, or else the last that they all pass.
    entry: usize,
    probe: Probe,
    /// The model without what the probe stands for: the entry's gate or capacity.
    rest: Resolved,
}

impl Solver for BurstCorrected {
    fn name(&self) -> &'static str {
        "burst-corrected"
    }

    fn knows(&self, feature: Feature) -> bool {
        let is_uncovered = matches!(feature, Feature::Batches | Feature::Map | Feature::Burst | Feature::Fork);
        feature == Feature::Gate || (Decomposition.knows(feature) && !is_uncovered)
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        Plan::new(model).map_or_else(Assessment::refusal, |plan| {
            let traces = model.settings.replications.unwrap_or(FEWEST_TRACES as f64);
            Assessment { notes: Vec::new(), operations: traces * plan.operations_of_a_trace() }
        })
    }

    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note> {
        self.solve_within(model, f64::INFINITY, cancel)
    }

    fn solve_within(&self, model: &Resolved, operations: f64, cancel: &AtomicBool) -> Result<Results, Note> {
        let plan = Plan::new(model)?;
        let most = ((operations / plan.operations_of_a_trace()) as usize).clamp(FEWEST_TRACES, MOST_TRACES);
        let reading = match plan.gaps {
            Distribution::Noise(noise) => plan.probe.run_noise(noise, &model.settings, most, cancel),
            Distribution::Trace { times, scale } => Some(plan.probe.run(times.values.iter().map(|gap| gap * scale))),
            _ => None,
        };
        plan.results(reading.ok_or_else(cancelled)?, cancel)
    }
}

fn is_traced(time: &Distribution) -> bool {
    matches!(time, Distribution::Noise(_) | Distribution::Trace { .. })
}

/// The first lane of an open class at which a job can wait or be turned away, if all its jobs get there.
fn entry(traffic: &Traffic, class: usize) -> Option<usize> {
    let next = |lane: &usize| match traffic.lanes[*lane].route[..] {
        [(next, _)] if !traffic.model.nodes[traffic.lanes[*lane].node].keeps_jobs() => Some(next),
        _ => None,
    };
    std::iter::successors(traffic.lane(traffic.model.classes[class].reference_node, class), next)
        .take(traffic.lanes.len())
        .last()
}

/// The gate or the station that every job meets first, with the jobs that its capacity counts beside its waiting room.
pub fn entry_room(model: &Resolved) -> Result<(usize, u32), Note> {
    let traffic = Traffic::new(model);
    let classes = (0..model.classes.len()).filter(|class| model.classes[*class].rate() > 0.0);
    let mut nodes: Vec<Option<usize>> =
        classes.map(|class| Some(traffic.lanes[entry(&traffic, class)?].node)).collect();
    nodes.dedup();
    match (&nodes[..], nodes.first().and_then(|node| Some(&model.nodes[(*node)?].service))) {
        ([Some(node)], Some(Service::Queue(station))) if !traffic.has_closed_jobs() => Ok((*node, station.servers)),
        ([Some(node)], Some(Service::Gate { .. })) if !traffic.has_closed_jobs() => Ok((*node, 0)),
        _ => Err(not_applicable(
            "A threshold needs an open network whose jobs all come to one queue or gate first. Add a gate after the source.",
        )),
    }
}

impl<'a> Plan<'a> {
    fn new(model: &'a Resolved) -> Result<Self, Note> {
        let traffic = Traffic::new(model);
        let traced = model.classes.iter().enumerate().find_map(|(index, class)| match &class.population {
            Population::Open(gaps) if is_traced(gaps) && class.rate() > 0.0 => {
                Some((index, gaps, entry(&traffic, index)?))
            }
            _ => None,
        });
        let is_only = model.all_times().iter().filter(|(_, time)| is_traced(time)).count() == 1;
        let Some((class, gaps, entry)) = traced.filter(|_| is_only && !traffic.has_closed_jobs()) else {
            return Err(not_applicable(
                "The burst correction is for an open network with one stream of noise, or one replayed trace of arrivals.",
            ));
        };
        let (node, rate) = (traffic.lanes[entry].node, model.classes[class].rate());
        let is_its_own = traffic.used_at(node).count() == 1 && traffic.lanes[entry].flow <= rate * (1.0 + 1e-12);
        let capacity = capacity(&traffic, class);
        let (mut rest, mut probe) = (model.clone(), Probe { rate: PROBE_SHARE * capacity, room: None });
        rest.overloads.clear();
        let mut most_admitted = rate;
        match &mut rest.nodes[node].service {
            &mut Service::Gate { rate, depth: 1.0, room } if is_its_own => {
                most_admitted = most_admitted.min(rate);
                (probe, rest.nodes[node].service) = (Probe { rate: rate.min(probe.rate), room }, Service::Router);
            }
            Service::Queue(station) if is_its_own => {
                probe.room = station.capacity.take().map(|most| most.saturating_sub(station.servers));
                if probe.room.is_some_and(|room| room < LEAST_ROOM.max(2 * station.servers)) {
                    return Err(traffic.objection(node, "has too small a waiting room for the burst correction."));
                }
            }
            _ => {}
        }
        let is_limit = |node: &usize| {
            rest.may_drop(*node)
                || rest.nodes[*node].is_resource()
                || matches!(rest.nodes[*node].service, Service::Gate { .. })
        };
        if let Some(limit) = (0..rest.nodes.len()).find(is_limit) {
            let reason = "limits the jobs. The burst correction covers only a capacity, or a gate of depth 1, that each job of the trace meets first and once.";
            return Err(traffic.objection(limit, reason));
        } else if !probe.rate.is_finite() {
            return Err(not_applicable("The burst correction needs a queue that the bursts can build up at."));
        } else if probe.rate <= 0.0 || (rate >= probe.rate && probe.room.is_none()) {
            let limit = match probe.rate < PROBE_SHARE * capacity {
                true => "the gate's".to_owned(),
                false => format!("{}% of the bottleneck's capacity", 100.0 * PROBE_SHARE),
            };
            return Err(not_applicable(format!(
                "The burst correction needs an arrival rate below {}, which is {limit}, or a limit at the entry.",
                rounded(probe.rate.max(0.0), 5)
            )));
        } else if most_admitted > capacity {
            return Err(not_applicable(
                "The burst correction needs a network that can keep up with what its entry lets in.",
            ));
        }
        Parts::new(&rest)?;
        Ok(Self { traffic, class, gaps, entry, probe, rest })
    }

    fn operations_of_a_trace(&self) -> f64 {
        if let Distribution::Noise(noise) = self.gaps { OPERATIONS_OF_A_GAP * noise.length as f64 } else { 1e6 }
    }

    fn results(&self, reading: Reading, cancel: &AtomicBool) -> Result<Results, Note> {
        let mut inlets = Inlet::of_each_class(&self.rest);
        inlets[self.class] = Inlet { kept: 1.0 - reading.loss, scv: reading.scv };
        let mut parts = Parts::new(&self.rest)?;
        let decomposed = parts.solve(&inlets, cancel)?;
        let node = self.traffic.lanes[self.entry].node;
        let at_entry = decomposed.flows.tallies[self.entry].jobs + reading.waiting;
        if self.traffic.model.nodes[node]
            .station()
            .and_then(|station| station.capacity)
            .is_some_and(|most| at_entry > most.into())
        {
            return Err(self
                .traffic
                .objection(node, "is so busy that the burst correction would put more jobs there than it holds."));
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

/// The rate of a class that would fill the busiest station, beside the other classes.
fn capacity(traffic: &Traffic, class: usize) -> f64 {
    let (model, chain) = (traffic.model, traffic.model.classes[class].chain);
    let at = |node: usize| {
        let of_chain: f64 =
            traffic.used_at(node).filter(|(_, lane)| lane.chain == chain).map(|(_, lane)| lane.demand()).sum();
        let spare = model.nodes[node].station().filter(|_| of_chain > 0.0)?.top_speed() - traffic.open_load(node);
        Some(model.classes[class].rate() + spare / of_chain * model.chains[chain].rate)
    };
    (0..model.nodes.len()).filter_map(at).fold(f64::INFINITY, f64::min)
}
