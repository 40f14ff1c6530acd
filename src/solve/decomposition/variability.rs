//! The squared coefficient of variation (SCV) of the gaps between the arrivals at each node.
//!
//! Streams that merge have the mean of their SCVs, weighted by rate. A share p of a stream has p × SCV + 1 − p if it
//! is taken by chance, and p × SCV if in turn. With the stations' departures, that is a linear system.

use std::collections::BTreeMap;

use super::forks::Span;
use super::station::Queue;
use crate::model::Count;
use crate::model::check::{Population, Resolved, Rule, Service};
use crate::solve::traffic::{Lane, Traffic};

const MOST_SWEEPS: usize = 2_000;

/// How an open class comes into the network.
#[derive(Clone, Copy)]
pub struct Inlet {
    /// The share of its arrivals that does.
    pub kept: f64,
    pub scv: f64,
}

impl Inlet {
    pub fn of_each_class(model: &Resolved) -> Vec<Self> {
        let inlet = |class: &crate::model::check::ResolvedClass| {
            let scv = match &class.population {
                Population::Open(gap) if class.rate() > 0.0 => {
                    class.batch.mean() * (gap.cv().powi(2) + scv(&class.batch))
                }
                _ => 1.0,
            };
            Self { kept: 1.0, scv }
        };
        model.classes.iter().map(inlet).collect()
    }
}

fn scv(count: &Count<f64>) -> f64 {
    match count {
        Count::Fixed(_) => 0.0,
        Count::Geometric { mean } => 1.0 - 1.0 / mean,
        Count::Table(rows) => rows.iter().map(|(size, chance)| chance * (size / count.mean() - 1.0).powi(2)).sum(),
    }
}

/// By lane: the mean number of others that a job arrives together with, in a batch or as the tasks of a fork.
pub fn mates(traffic: &Traffic) -> Vec<f64> {
    let of_source = |lane: &Lane| {
        let batch = &traffic.model.classes[lane.class].batch;
        if traffic.inflow(lane) > 0.0 { (batch.mean() * (1.0 + scv(batch)) - 1.0).max(0.0) } else { 0.0 }
    };
    let mut mates = vec![0.0; traffic.lanes.len()];
    for _ in 0..MOST_SWEEPS {
        let mut next: Vec<f64> = traffic.lanes.iter().map(of_source).collect();
        // Service breaks a batch up.
        let passing = (0..mates.len())
            .filter(|lane| traffic.lanes[*lane].mean == 0.0 && *traffic.service(*lane) != Service::Join);
        for (from, own) in passing.map(|lane| (&traffic.lanes[lane], mates[lane])) {
            for &(to, share) in from.route.iter().filter(|(to, _)| traffic.lanes[*to].flow > 0.0) {
                let together =
                    if from.stop.in_turn { share * (1.0 + own) - 1.0 } else { share * own + (share - 1.0).max(0.0) };
                next[to] += from.flow * share / traffic.lanes[to].flow * together.max(0.0);
            }
        }
        if std::mem::replace(&mut mates, next) == mates {
            break;
        }
    }
    mates
}

/// A stream into a node, whose SCV is `base + slope ×` that of the arrivals at the node that it comes `from`.
struct Stream {
    from: usize,
    rate: f64,
    base: f64,
    slope: f64,
}

/// By node. `kept` is by lane: the share of its arrivals that it passes on.
pub fn arrivals(traffic: &Traffic, kept: &[f64], inlets: &[Inlet], spans: &[Span]) -> Vec<f64> {
    let nodes = traffic.model.nodes.len();
    let mut inflows: Vec<Vec<Stream>> = (0..nodes).map(|_| Vec::new()).collect();
    for node in 0..nodes {
        let lanes: Vec<usize> = traffic.used_at(node).map(|(lane, _)| lane).collect();
        if traffic.model.nodes[node].service == Service::Source {
            for lane in lanes {
                split(traffic, &[lane], kept, (inlets[traffic.lanes[lane].class].scv, 0.0), &mut inflows);
            }
        } else if let Some(first) = lanes.first() {
            let departures = Queue::new(traffic, node, 1.0).map_or((0.0, 1.0), |queue| queue.departures(kept[*first]));
            split(traffic, &lanes, kept, departures, &mut inflows);
        }
    }
    // Jobs leave a join much as they came to its fork.
    spans.iter().for_each(|span| inflows[traffic.lanes[span.join].node].clear());
    for span in spans {
        let fork = &traffic.lanes[span.fork];
        inflows[traffic.lanes[span.join].node].push(Stream { from: fork.node, rate: fork.flow, base: 0.0, slope: 1.0 });
    }

    let mut scvs = vec![1.0; nodes];
    let regions = (0..nodes).filter(|node| traffic.model.nodes[*node].is_resource());
    let order: Vec<usize> = traffic.model.flow_order.iter().copied().chain(regions).collect();
    for _ in 0..MOST_SWEEPS {
        let mut has_moved = false;
        for &node in order.iter().filter(|node| !inflows[**node].is_empty()) {
            let streams = || inflows[node].iter();
            let weighted: f64 = streams().map(|it| it.rate * (it.base + it.slope * scvs[it.from])).sum();
            let scv = (weighted / streams().map(|it| it.rate).sum::<f64>()).max(0.0);
            has_moved |= (scv - scvs[node]).abs() > 1e-13 * (1.0 + scv);
            scvs[node] = scv;
        }
        if !has_moved {
            break;
        }
    }
    scvs
}

/// Divides the departures of some lanes of a node among the next nodes.
fn split(traffic: &Traffic, lanes: &[usize], kept: &[f64], (base, slope): (f64, f64), inflows: &mut [Vec<Stream>]) {
    let leaving = |lane: usize| traffic.lanes[lane].flow * kept[lane];
    let (from, total) = (traffic.lanes[lanes[0]].node, lanes.iter().map(|lane| leaving(*lane)).sum::<f64>());
    // A share by chance, and then a part of that in turn.
    let stream = |share: f64, part: f64| Stream {
        from,
        rate: total * share * part,
        base: part * (share * base + (1.0 - share).max(0.0)),
        slope: part * share * slope,
    };
    let mut by_chance: BTreeMap<usize, f64> = BTreeMap::new();
    for &lane in lanes.iter().filter(|lane| leaving(**lane) > 0.0) {
        let takes_turns = matches!(traffic.lanes[lane].stop.routing.rule, Rule::InTurn | Rule::Turns(_));
        for &(to, chance) in &traffic.lanes[lane].route {
            match takes_turns {
                true => inflows[traffic.lanes[to].node].push(stream(leaving(lane) / total, chance)),
                false => *by_chance.entry(traffic.lanes[to].node).or_default() += leaving(lane) / total * chance,
            }
        }
    }
    by_chance.into_iter().for_each(|(to, share)| inflows[to].push(stream(share, 1.0)));
}
