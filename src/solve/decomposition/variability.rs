//! The squared coefficient of variation (SCV) of the gaps between the arrivals at each node.
//!
//! Streams that merge have the mean of their SCVs, weighted by rate. A share p of a stream has p × SCV + 1 − p if it
//! is taken by chance, and p × SCV if in turn. With the stations' departures, that is a linear system.

use std::collections::BTreeMap;

use super::station::Queue;
use crate::model::check::RoutingRule;
use crate::solve::input::{Inlet, Role, Span, Traffic};

const MOST_SWEEPS: usize = 2_000;

/// A stream into a node, whose SCV is `base + slope ×` that of the arrivals at the node that it comes `from`.
struct Inflow {
    from: usize,
    rate: f64,
    base: f64,
    slope: f64,
}

/// By node. `kept` is by stream: the share of its arrivals that it passes on.
pub fn arrivals(traffic: &Traffic, kept: &[f64], inlets: &[Inlet], spans: &[Span]) -> Vec<f64> {
    let nodes = traffic.nodes.len();
    let mut inflows: Vec<Vec<Inflow>> = (0..nodes).map(|_| Vec::new()).collect();
    for node in 0..nodes {
        let streams: Vec<usize> = traffic.used_at(node).map(|(stream, _)| stream).collect();
        if traffic.nodes[node].role == Role::Source {
            for stream in streams {
                split(traffic, &[stream], kept, (inlets[traffic[stream].class].scv, 0.0), &mut inflows);
            }
        } else if let Some(first) = streams.first() {
            let departures = Queue::new(traffic, node, 1.0).map_or((0.0, 1.0), |queue| queue.departures(kept[*first]));
            split(traffic, &streams, kept, departures, &mut inflows);
        }
    }
    // Jobs leave a join much as they came to its fork.
    spans.iter().for_each(|span| inflows[traffic[span.join].node].clear());
    for span in spans {
        let fork = &traffic[span.fork];
        inflows[traffic[span.join].node].push(Inflow { from: fork.node, rate: fork.flow, base: 0.0, slope: 1.0 });
    }

    let mut scvs = vec![1.0; nodes];
    let regions = (0..nodes).filter(|node| traffic.nodes[*node].is_resource);
    let order: Vec<usize> = traffic.flow_order.iter().copied().chain(regions).collect();
    for _ in 0..MOST_SWEEPS {
        let mut has_moved = false;
        for &node in order.iter().filter(|node| !inflows[**node].is_empty()) {
            let merging = || inflows[node].iter();
            let weighted: f64 = merging().map(|it| it.rate * (it.base + it.slope * scvs[it.from])).sum();
            let scv = (weighted / merging().map(|it| it.rate).sum::<f64>()).max(0.0);
            has_moved |= (scv - scvs[node]).abs() > 1e-13 * (1.0 + scv);
            scvs[node] = scv;
        }
        if !has_moved {
            break;
        }
    }
    scvs
}

/// Divides the departures of some streams of a node among the next nodes.
fn split(traffic: &Traffic, streams: &[usize], kept: &[f64], (base, slope): (f64, f64), inflows: &mut [Vec<Inflow>]) {
    let leaving = |stream: usize| traffic[stream].flow * kept[stream];
    let (from, total) = (traffic[streams[0]].node, streams.iter().map(|stream| leaving(*stream)).sum::<f64>());
    // A share by chance, and then a part of that in turn.
    let inflow = |share: f64, part: f64| Inflow {
        from,
        rate: total * share * part,
        base: part * (share * base + (1.0 - share).max(0.0)),
        slope: part * share * slope,
    };
    let mut by_chance: BTreeMap<usize, f64> = BTreeMap::new();
    for &stream in streams.iter().filter(|stream| leaving(**stream) > 0.0) {
        let takes_turns =
            matches!(traffic[stream].routing.rule, RoutingRule::RoundRobin | RoutingRule::WeightedRoundRobin(_));
        for &(to, chance) in &traffic[stream].route {
            match takes_turns {
                true => inflows[traffic[to].node].push(inflow(leaving(stream) / total, chance)),
                false => *by_chance.entry(traffic[to].node).or_default() += leaving(stream) / total * chance,
            }
        }
    }
    by_chance.into_iter().for_each(|(to, share)| inflows[to].push(inflow(share, 1.0)));
}
