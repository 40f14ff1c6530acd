//! An open network that one trace of arrivals feeds, split into a probe queue for that trace and the rest.

use super::coverage::Treatment;
use super::elements::Node;
use super::{Coverage, Input, OpenNetwork, Role, Traffic};
use crate::model::check::{Feature, Resolved};
use crate::model::text::rounded;
use crate::model::{Distribution, Note, SimulationSettings};
use crate::solve::burst_corrected::Probe;
use crate::solve::not_applicable;

/// The probe's rate, as a share of the bottleneck's.
const PROBE_SHARE: f64 = 0.995;
/// The probe has one steady server. In a smaller room than this, or than twice the servers, the losses come from
/// the servers' own number and variation, which it doesn't have.
const LEAST_ROOM: u32 = 10;

pub struct TracedNetwork<'a> {
    pub traffic: Traffic<'a>,
    pub class: usize,
    pub gaps: &'a Distribution,
    /// The stream where its jobs first can wait, or else the last that they all pass.
    pub entry: usize,
    pub probe: Probe,
    /// The model without what the probe stands for: the entry's gate or capacity.
    pub rest: OpenNetwork<'a>,
    pub settings: &'a SimulationSettings<f64>,
}

impl<'a> Input<'a> for TracedNetwork<'a> {
    const COVERAGE: Coverage = {
        use {Feature::*, Treatment::*};
        let exceptions = &[(Gate, Kept), (Batches, Refused), (Map, Refused), (Burst, Refused), (Fork, Refused)];
        Coverage { exceptions, ..OpenNetwork::COVERAGE }
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let traced = traffic.classes.iter().enumerate().find_map(|(index, class)| {
            Some((index, class.arrivals().filter(|gaps| is_traced(gaps))?, entry(&traffic, index)?))
        });
        let is_only = traffic.model.all_times().iter().filter(|(_, time)| is_traced(time)).count() == 1;
        let Some((class, gaps, entry)) = traced.filter(|_| is_only && !traffic.has_closed_jobs()) else {
            return Err(not_applicable(
                "The burst correction is for an open network with one stream of noise, or one replayed trace of arrivals.",
            ));
        };
        let (node, rate) = (traffic[entry].node, traffic.classes[class].rate);
        let is_its_own = traffic.used_at(node).count() == 1 && traffic[entry].flow <= rate * (1.0 + 1e-12);
        let capacity = capacity(&traffic, class);
        let (mut rest, mut probe) = (traffic.clone(), Probe { rate: PROBE_SHARE * capacity, room: None });
        rest.overloads = &[];
        let (at, mut most_admitted) = (&mut rest.nodes[node], rate);
        match &mut at.role {
            &mut Role::Gate { rate, depth: 1.0, room } if is_its_own => {
                most_admitted = most_admitted.min(rate);
                (probe, at.role) = (Probe { rate: rate.min(probe.rate), room }, Role::Router);
            }
            Role::Queue(station) if is_its_own => {
                probe.room = station.capacity.take().map(|most| most.saturating_sub(station.servers));
                at.may_drop = false;
                if probe.room.is_some_and(|room| room < LEAST_ROOM.max(2 * station.servers)) {
                    return Err(traffic.objection(node, "has too small a waiting room for the burst correction."));
                }
            }
            _ => {}
        }
        let is_limit = |node: &Node| node.may_drop || node.is_resource || matches!(node.role, Role::Gate { .. });
        if let Some(limit) = rest.nodes.iter().position(is_limit) {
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
        let settings = &traffic.model.settings;
        Ok(Self { traffic, class, gaps, entry, probe, rest: OpenNetwork::new(rest)?, settings })
    }
}

fn is_traced(time: &Distribution) -> bool {
    matches!(time, Distribution::Noise(_) | Distribution::Trace { .. })
}

/// The first stream of an open class at which a job can wait or be turned away, if all its jobs get there.
fn entry(traffic: &Traffic, class: usize) -> Option<usize> {
    let next = |stream: &usize| match traffic[*stream].route[..] {
        [(next, _)] if !traffic.nodes[traffic[*stream].node].keeps_jobs => Some(next),
        _ => None,
    };
    std::iter::successors(traffic.stream(traffic.classes[class].reference_node, class), next)
        .take(traffic.streams.len())
        .last()
}

/// The gate or the station that every job meets first, with the jobs that its capacity counts beside its waiting room.
pub fn entry_room(model: &Resolved) -> Result<(usize, u32), Note> {
    let traffic = Traffic::new(model);
    let classes = (0..traffic.classes.len()).filter(|class| traffic.classes[*class].rate > 0.0);
    let mut nodes: Vec<Option<usize>> = classes.map(|class| Some(traffic[entry(&traffic, class)?].node)).collect();
    nodes.dedup();
    match (&nodes[..], nodes.first().and_then(|node| Some(traffic.nodes[(*node)?].role))) {
        ([Some(node)], Some(Role::Queue(station))) if !traffic.has_closed_jobs() => Ok((*node, station.servers)),
        ([Some(node)], Some(Role::Gate { .. })) if !traffic.has_closed_jobs() => Ok((*node, 0)),
        _ => Err(not_applicable(
            "A threshold needs an open network whose jobs all come to one queue or gate first. Add a gate after the source.",
        )),
    }
}

/// The rate of a class that would fill the busiest station, beside the other classes.
fn capacity(traffic: &Traffic, class: usize) -> f64 {
    let chain = traffic.classes[class].chain;
    let at = |node: usize| {
        let of_chain: f64 =
            traffic.streams_at(node).filter(|stream| stream.chain == chain).map(|stream| stream.demand()).sum();
        let spare = traffic.station(node).filter(|_| of_chain > 0.0)?.top_speed() - traffic.open_load(node);
        Some(traffic.classes[class].rate + spare / of_chain * traffic.chains[chain].rate)
    };
    (0..traffic.nodes.len()).filter_map(at).fold(f64::INFINITY, f64::min)
}
