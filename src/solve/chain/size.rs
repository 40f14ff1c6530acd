//! How many states a chain will have, roughly, and where an unlimited queue is cut off.

use statrs::function::factorial::ln_binomial;

use crate::model::WhenFull;
use crate::model::check::RoutingRule;
use crate::solve::input::MarkovNetwork;

/// What a region's limits allow of a class.
fn region_limit(net: &MarkovNetwork, stream: usize) -> Option<f64> {
    let (traffic, class) = (&net.traffic, net.traffic[stream].class);
    let limits = traffic.nodes[traffic.nodes[net.node(stream)].region?].limits()?.limits.iter();
    limits.map(|limit| (limit.most / limit.costs[class]).floor()).filter(|most| most.is_finite()).reduce(f64::min)
}

/// The most jobs of a stream that the model itself lets be at its node, blocked ones aside.
fn own_limit(net: &MarkovNetwork, index: usize) -> Option<f64> {
    let (traffic, stream) = (&net.traffic, &net.traffic[index]);
    if let Some(region) = traffic.nodes[stream.node].limits() {
        return (region.drops[stream.class] || region.limits.is_empty()).then_some(0.0);
    }
    let mut senders =
        (0..traffic.streams.len()).filter(|sender| traffic[*sender].route.iter().any(|(to, _)| *to == index));
    let capacity = net.station(stream.node).and_then(|station| station.capacity).filter(|_| match stream.when_full {
        WhenFull::Drop => true,
        WhenFull::Block => senders.all(|sender| net.can_be_held(sender)),
        _ => false,
    });
    capacity.map(f64::from).into_iter().chain(region_limit(net, index)).reduce(f64::min)
}

fn keeps_jobs(net: &MarkovNetwork, stream: usize) -> bool {
    let node = &net.traffic.nodes[net.node(stream)];
    net.traffic.is_used(&net.traffic[stream]) && (node.is_resource || (node.is_station && net.phases[stream].is_some()))
}

/// By node: a first guess at the open jobs that are exceeded with the chance `tail`, where nothing limits them.
pub fn cuts(net: &MarkovNetwork, tail: f64) -> Vec<Option<u32>> {
    let (traffic, rarity) = (&net.traffic, -tail.ln());
    let spreads =
        traffic.classes.iter().filter_map(|class| Some(class.arrivals()?.cv().powi(2) + class.batch.mean() - 1.0));
    let arrivals = spreads.fold(0.0, f64::max);
    let mut choices = vec![1.0; traffic.nodes.len()];
    for routing in traffic.streams.iter().map(|stream| stream.routing).filter(|routing| routing.rule.goes_by_state()) {
        let among = if matches!(routing.rule, RoutingRule::ByLoad(_)) { 1.0 } else { routing.exits.len() as f64 };
        routing.exits.iter().for_each(|exit| choices[exit.node] = among);
    }
    let cut = |node: usize| {
        let is_open = |stream: &usize| !traffic.is_closed(&traffic[*stream]);
        let is_unlimited = |stream: &usize| keeps_jobs(net, *stream) && own_limit(net, *stream).is_none();
        traffic.at(node).filter(is_open).find(is_unlimited)?;
        let load = traffic.open_load(node);
        let at_a_delay = load + (2.0 * load * rarity).sqrt() + rarity / 3.0;
        let guess = match net.station(node) {
            Some(station)
                if load < station.top_speed() && traffic.at(node).all(|stream| !traffic[stream].can_abandon()) =>
            {
                let service = traffic.streams_at(node).map(|stream| stream.scv()).fold(0.0, f64::max);
                let queue =
                    rarity * ((arrivals + service) / 2.0).max(0.6) / (station.top_speed() / load).ln() / choices[node];
                queue + at_a_delay.min(f64::from(station.servers))
            }
            Some(station) => f64::from(station.servers) + rarity,
            None if load > 0.0 => at_a_delay,
            None => 2.0 * rarity,
        };
        let initial = traffic.classes.iter().filter(|class| class.gaps.is_some()).flat_map(|class| class.initial);
        Some((guess.ceil() as u32).saturating_add(initial.filter(|(at, _)| *at == node).map(|(_, jobs)| jobs).sum()))
    };
    (0..traffic.nodes.len()).map(cut).collect()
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
pub fn estimate(net: &MarkovNetwork) -> f64 {
    let traffic = &net.traffic;
    let phases = |stream: usize| net.phases[stream].as_ref().map_or(1, |phases| phases.count());
    let serves_all = |stream: usize| net.station(net.node(stream)).is_none() || traffic[stream].discipline.shares();
    let kinds = |stream: usize| if serves_all(stream) { phases(stream) } else { 1 };
    // Each stream gets an equal part of a limit that several share.
    let limit = |stream: usize| {
        let region = traffic.nodes[net.node(stream)].region.and_then(|region| traffic.nodes[region].limits());
        let nodes =
            region.map_or(1, |region| region.nodes.iter().filter(|node| traffic.nodes[**node].is_station).count());
        own_limit(net, stream)
            .map(|most| (most / (nodes.max(1) * traffic.used_at(net.node(stream)).count()) as f64).ceil())
    };
    let (mut states, mut all_jobs) = (1.0, 0.0);
    for chain in traffic.chains.iter().filter(|chain| chain.jobs.is_some()) {
        let streams = chain.streams.iter().copied().filter(|stream| keeps_jobs(net, *stream));
        let places = streams.flat_map(|stream| {
            std::iter::repeat_n(limit(stream).map(|most| most / kinds(stream) as f64), kinds(stream))
        });
        states *= placements(chain.jobs.unwrap_or(0), &places.collect::<Vec<_>>());
        all_jobs += chain.jobs.unwrap_or(0) as f64;
    }
    for node in 0..traffic.nodes.len() {
        let open =
            || traffic.at(node).filter(|stream| keeps_jobs(net, *stream) && !traffic.is_closed(&traffic[*stream]));
        let Some(first) = open().next() else { continue };
        let most = net.cuts[node].map_or_else(|| open().filter_map(limit).sum(), f64::from);
        let has_order = !serves_all(first) && traffic[first].discipline != crate::model::Discipline::RandomOrder;
        let tied = open().filter(|stream| has_order && net.rank(*stream) == net.rank(first)).count() as f64;
        let in_line = most - net.station(node).map_or(0.0, |station| f64::from(station.servers));
        let kinds = open().map(kinds).sum::<usize>() as f64;
        states *= choose(most + kinds, kinds).max(tied.powf(in_line.max(0.0)));
        all_jobs += most;
    }
    for stream in (0..traffic.streams.len()).filter(|stream| phases(*stream) > 1) {
        let servers = net.station(net.node(stream)).map_or(1.0, |station| f64::from(station.servers));
        if net.is_source(stream) || net.phases[stream].as_ref().is_some_and(|phases| phases.carried.is_some()) {
            states *= phases(stream) as f64;
        } else if !serves_all(stream)
            && traffic.used_at(net.node(stream)).next().is_some_and(|(first, _)| first == stream)
        {
            let busy = servers.min((all_jobs / 2.0).floor());
            (states, all_jobs) = (states * choose(busy + phases(stream) as f64 - 1.0, busy), all_jobs - 2.0 * busy);
        }
    }
    states
}
