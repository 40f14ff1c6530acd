//! How many states a chain will have, roughly, and where an unlimited queue is cut off.

use statrs::function::factorial::ln_binomial;

use super::net::Net;
use crate::model::WhenFull;
use crate::model::check::{Population, Rule};

/// What a region's limits allow of a class.
fn region_limit(net: &Net, lane: usize) -> Option<f64> {
    let (model, class) = (net.traffic.model, net.traffic.lanes[lane].class);
    let limits = model.nodes[model.nodes[net.node(lane)].region?].limits()?.limits.iter();
    limits.map(|limit| (limit.most / limit.costs[class]).floor()).filter(|most| most.is_finite()).reduce(f64::min)
}

/// The most jobs of a lane that the model itself lets be at its node, blocked ones aside.
fn own_limit(net: &Net, index: usize) -> Option<f64> {
    let (traffic, lane) = (&net.traffic, &net.traffic.lanes[index]);
    if let Some(region) = traffic.model.nodes[lane.node].limits() {
        return (region.drops[lane.class] || region.limits.is_empty()).then_some(0.0);
    }
    let mut senders =
        (0..traffic.lanes.len()).filter(|sender| traffic.lanes[*sender].route.iter().any(|(to, _)| *to == index));
    let capacity = net.station(lane.node).and_then(|station| station.capacity).filter(|_| match lane.stop.when_full {
        WhenFull::Drop => true,
        WhenFull::Block => senders.all(|sender| net.can_be_held(sender)),
        _ => false,
    });
    capacity.map(f64::from).into_iter().chain(region_limit(net, index)).reduce(f64::min)
}

fn keeps_jobs(net: &Net, lane: usize) -> bool {
    let node = &net.traffic.model.nodes[net.node(lane)];
    net.traffic.is_used(&net.traffic.lanes[lane])
        && (node.is_resource() || (node.holds_jobs() && net.phases[lane].is_some()))
}

/// By node: a first guess at the open jobs that are exceeded with the chance `tail`, where nothing limits them.
pub fn cuts(net: &Net, tail: f64) -> Vec<Option<u32>> {
    let (traffic, model, rarity) = (&net.traffic, net.traffic.model, -tail.ln());
    let gaps = model.classes.iter().filter(|class| class.rate() > 0.0).map(|class| match &class.population {
        Population::Open(gap) => gap.cv().powi(2) + class.batch.mean() - 1.0,
        Population::Closed(_) => 0.0,
    });
    let arrivals = gaps.fold(0.0, f64::max);
    let mut choices = vec![1.0; model.nodes.len()];
    for way in traffic.lanes.iter().map(|lane| &lane.stop.routing).filter(|way| way.rule.goes_by_state()) {
        let among = if matches!(way.rule, Rule::ByLoad(_)) { 1.0 } else { way.exits.len() as f64 };
        way.exits.iter().for_each(|exit| choices[exit.node] = among);
    }
    let cut = |node: usize| {
        let is_open = |lane: &usize| !traffic.is_closed(&traffic.lanes[*lane]);
        traffic.at(node).filter(is_open).find(|lane| keeps_jobs(net, *lane) && own_limit(net, *lane).is_none())?;
        let load = traffic.open_load(node);
        let at_a_delay = load + (2.0 * load * rarity).sqrt() + rarity / 3.0;
        let guess = match net.station(node) {
            Some(station)
                if load < station.top_speed()
                    && traffic.at(node).all(|lane| !traffic.lanes[lane].stop.can_abandon()) =>
            {
                let service = traffic.used_at(node).map(|(_, lane)| lane.scv()).fold(0.0, f64::max);
                let queue =
                    rarity * ((arrivals + service) / 2.0).max(0.6) / (station.top_speed() / load).ln() / choices[node];
                queue + at_a_delay.min(f64::from(station.servers))
            }
            Some(station) => f64::from(station.servers) + rarity,
            None if load > 0.0 => at_a_delay,
            None => 2.0 * rarity,
        };
        let initial = model.classes.iter().filter(|class| !class.is_closed()).flat_map(|class| &class.initial);
        Some((guess.ceil() as u32).saturating_add(initial.filter(|(at, _)| *at == node).map(|(_, jobs)| jobs).sum()))
    };
    (0..model.nodes.len()).map(cut).collect()
}

fn choose(all: f64, some: f64) -> f64 {
    ln_binomial(all as u64, some as u64).exp()
}

/// The ways to put so many like jobs into places, each with its limit.
fn placements(jobs: u64, limits: &[Option<f64>]) -> f64 {
    let unlimited = limits.iter().filter(|limit| limit.is_none_or(|limit| limit >= jobs as f64)).count() as f64;
    if unlimited == limits.len() as f64 || jobs * limits.len() as u64 > 1_000_000 {
        return choose(jobs as f64 + (unlimited - 1.0).max(0.0), jobs as f64);
    }
    let mut ways = vec![0.0f64; jobs as usize + 1];
    ways[0] = 1.0;
    for limit in limits.iter().map(|limit| limit.map_or(ways.len(), |limit| limit as usize + 1)).collect::<Vec<_>>() {
        (1..ways.len()).for_each(|total| ways[total] += ways[total - 1]);
        (limit..ways.len()).rev().for_each(|total| ways[total] -= ways[total - limit]);
    }
    if ways[jobs as usize].is_nan() { f64::INFINITY } else { ways[jobs as usize].max(1.0) }
}

/// It errs on the low side, since the search stops at the limit anyway.
pub fn estimate(net: &Net) -> f64 {
    let (traffic, model) = (&net.traffic, net.traffic.model);
    let phases = |lane: usize| net.phases[lane].as_ref().map_or(1, |phases| phases.count());
    let serves_all =
        |lane: usize| net.station(net.node(lane)).is_none() || traffic.lanes[lane].stop.discipline.shares();
    let kinds = |lane: usize| if serves_all(lane) { phases(lane) } else { 1 };
    // Each lane gets an equal part of a limit that several share.
    let limit = |lane: usize| {
        let region = model.nodes[net.node(lane)].region.and_then(|region| model.nodes[region].limits());
        let nodes =
            region.map_or(1, |region| region.nodes.iter().filter(|node| model.nodes[**node].holds_jobs()).count());
        own_limit(net, lane).map(|most| (most / (nodes.max(1) * traffic.used_at(net.node(lane)).count()) as f64).ceil())
    };
    let (mut states, mut crowd) = (1.0, 0.0);
    for chain in traffic.chains.iter().filter(|chain| chain.jobs.is_some()) {
        let lanes = chain.lanes.iter().copied().filter(|lane| keeps_jobs(net, *lane));
        let places =
            lanes.flat_map(|lane| std::iter::repeat_n(limit(lane).map(|most| most / kinds(lane) as f64), kinds(lane)));
        states *= placements(chain.jobs.unwrap_or(0), &places.collect::<Vec<_>>());
        crowd += chain.jobs.unwrap_or(0) as f64;
    }
    for node in 0..model.nodes.len() {
        let open =
            || traffic.at(node).filter(|lane| keeps_jobs(net, *lane) && !traffic.is_closed(&traffic.lanes[*lane]));
        let Some(first) = open().next() else { continue };
        let most = net.cuts[node].map_or_else(|| open().filter_map(limit).sum(), f64::from);
        let has_order =
            !serves_all(first) && traffic.lanes[first].stop.discipline != crate::model::Discipline::RandomOrder;
        let tied = open().filter(|lane| has_order && net.rank(*lane) == net.rank(first)).count() as f64;
        let in_line = most - net.station(node).map_or(0.0, |station| f64::from(station.servers));
        let kinds = open().map(kinds).sum::<usize>() as f64;
        states *= choose(most + kinds, kinds).max(tied.powf(in_line.max(0.0)));
        crowd += most;
    }
    for lane in (0..traffic.lanes.len()).filter(|lane| phases(*lane) > 1) {
        let servers = net.station(net.node(lane)).map_or(1.0, |station| f64::from(station.servers));
        if net.is_source(lane) || net.phases[lane].as_ref().is_some_and(|phases| phases.carried.is_some()) {
            states *= phases(lane) as f64;
        } else if !serves_all(lane) && traffic.used_at(net.node(lane)).next().is_some_and(|(first, _)| first == lane) {
            let busy = servers.min((crowd / 2.0).floor());
            (states, crowd) = (states * choose(busy + phases(lane) as f64 - 1.0, busy), crowd - 2.0 * busy);
        }
    }
    states
}
