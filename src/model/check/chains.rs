//! The chains of classes, and the visits that their jobs pay to each node.

use std::collections::{BTreeMap, HashMap};

use super::graph::{Graph, WHOLE};
use super::traffic::{self, Routes};
use super::{Chain, ResolvedClass, ResolvedNode, ResolvedRouting, Service};

/// Groups the classes, and tells each its chain, whether it has jobs and whether it completes.
pub fn chains(graph: &Graph, classes: &mut [ResolvedClass], nodes: &[ResolvedNode]) -> Vec<Chain> {
    let mut labels: Vec<usize> = (0..classes.len()).collect();
    for (from, to) in graph.changes() {
        let (kept, lost) = (labels[from.class].min(labels[to.class]), labels[from.class].max(labels[to.class]));
        let is_sink = |node: usize| nodes[node].service == Service::Sink;
        let leaves = |way: &ResolvedRouting| {
            nodes[to.node].service.decides_class() && way.exits.iter().all(|exit| is_sink(exit.node))
        };
        classes[to.class].takes_others |=
            !is_sink(to.node) && !graph.ways.get(&(to.node, to.class)).is_some_and(leaves);
        labels.iter_mut().filter(|label| **label == lost).for_each(|label| *label = kept);
    }
    let mut chains: Vec<Chain> = Vec::new();
    for (index, label) in labels.into_iter().enumerate() {
        classes[index].chain = if label == index { chains.len() } else { classes[label].chain };
        chains.resize_with(chains.len().max(classes[index].chain + 1), || Chain {
            has_exact_visits: true,
            ..Chain::default()
        });
        let (class, chain) = (&classes[index], &mut chains[classes[index].chain]);
        chain.classes.push(index);
        chain.rate += class.rate();
        chain.jobs = class.jobs().map(|jobs| jobs + chain.jobs.unwrap_or(0)).or(chain.jobs);
        let is_unsteady = class.pace.as_ref().is_some_and(|pace| pace.mean().is_none());
        chain.multiplies |= graph.tokens.contains(&index);
        chain.has_exact_visits &= !graph.tokens.contains(&index) && !is_unsteady;
    }
    for (index, spot) in graph.spots.iter().enumerate() {
        let is_token = graph.tokens.contains(&spot.class);
        let ends = graph.is_home(index, classes) || (spot.span == WHOLE && graph.next[index].is_empty());
        let (is_closed, chain) = (classes[spot.class].is_closed(), &mut chains[classes[spot.class].chain]);
        chain.multiplies |= spot.span != WHOLE;
        chain.forks |= spot.span != WHOLE;
        let lookup = nodes[spot.node].cache().and_then(|cache| cache.lookups[spot.class].as_ref());
        chain.has_exact_visits &= spot.leaving || lookup.is_none_or(|lookup| lookup.on_hit == lookup.on_miss);
        chain.has_exact_visits &= graph.spans[spot.span].forks.len() <= 1 && graph.spans[spot.span].joins.len() <= 1;
        if spot.span == WHOLE && !is_closed && chain.jobs.is_some() {
            (chain.jobs, chain.has_exact_visits) = (None, false);
        }
        let is_fed = is_token || chain.rate > 0.0 || chain.jobs.is_some_and(|jobs| jobs > 0);
        let is_place = matches!(nodes[spot.node].service, Service::Place { .. });
        classes[spot.class].has_jobs |= is_fed && index < graph.populated;
        classes[spot.class].completes |= ends && (!is_place || graph.is_home(index, classes));
    }
    for mode in nodes.iter().flat_map(ResolvedNode::modes).filter(|mode| mode.can_fire) {
        mode.gains().into_iter().for_each(|(class, gain)| classes[class].completes |= gain < 0);
    }
    for arc in nodes.iter().flat_map(|node| &node.token_needs).flat_map(|needs| &needs.inputs) {
        classes[arc.class].completes = true;
    }
    for (&(_, class), _) in graph.ways.iter().filter(|(_, way)| way.rule.goes_by_state()) {
        chains[classes[class].chain].has_exact_visits = false;
    }
    chains.iter().filter(|chain| !chain.multiplies).for_each(|chain| gather_steps(chain, classes));
    chains
}

/// Where jobs start and end in one class, its row counts them on their whole way, as its response time does.
fn gather_steps(chain: &Chain, classes: &mut [ResolvedClass]) {
    let is_own = |class: &&usize| {
        let class = &classes[**class];
        class.completes || class.rate() > 0.0 || class.pace.is_some() || class.jobs().is_some_and(|jobs| jobs > 0)
    };
    if let [&only] = chain.classes.iter().filter(is_own).collect::<Vec<_>>()[..] {
        chain.classes.iter().for_each(|class| classes[*class].counts_as = only);
    }
}

/// By spot: the visits per arrival or cycle of its chain.
pub fn visits(graph: &Graph, classes: &[ResolvedClass], chains: &mut [Chain], nodes: &[ResolvedNode]) -> Vec<f64> {
    // A span comes after the one that it is within.
    let mut groups: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
    for (index, spot) in graph.spots.iter().enumerate() {
        groups.entry((spot.span, classes[spot.class].chain)).or_default().push(index);
    }
    let mut visits = vec![1.0; graph.spots.len()];
    for ((span, chain), spots) in groups {
        let chain = &mut chains[chain];
        if chain.classes.iter().any(|class| graph.tokens.contains(class)) {
            continue;
        }
        let solved = if span != WHOLE {
            let forked = visits[graph.spans[span].forks[0]];
            Some(through(
                graph,
                &spots,
                graph.spans[span].starts.iter().map(|(spot, tasks)| (*spot, forked * tasks)).collect(),
            ))
        } else if chain.jobs.is_some() {
            around(graph, &spots, classes)
        } else if spots.iter().all(|spot| !classes[graph.spots[*spot].class].is_closed()) {
            let sources =
                spots.iter().copied().filter(|spot| nodes[graph.spots[*spot].node].service == Service::Source);
            let share =
                |spot: usize| if chain.rate > 0.0 { classes[graph.spots[spot].class].rate() / chain.rate } else { 1.0 };
            Some(through(graph, &spots, sources.map(|spot| (spot, share(spot))).collect()))
        } else {
            None
        };
        chain.has_exact_visits &= solved.is_some();
        spots.iter().zip(solved.into_iter().flatten()).for_each(|(spot, solved)| visits[*spot] = solved);
    }
    visits
}

/// The steps among some spots, by their positions in the list.
fn local_routes(graph: &Graph, spots: &[usize]) -> (Routes, HashMap<usize, usize>) {
    let local: HashMap<usize, usize> = spots.iter().enumerate().map(|(position, spot)| (*spot, position)).collect();
    let route = |spot: &usize| {
        let total: f64 = graph.next[*spot].iter().map(|(_, share)| share).sum();
        graph.next[*spot].iter().map(|(to, share)| (local[to], share / total)).collect()
    };
    (spots.iter().map(route).enumerate().collect(), local)
}

/// The visits of jobs that come in at some spots, so many at each, and leave again.
fn through(graph: &Graph, spots: &[usize], entries: Vec<(usize, f64)>) -> Vec<f64> {
    let (mut routes, local) = local_routes(graph, spots);
    let total: f64 = entries.iter().map(|(_, jobs)| jobs).sum();
    if total == 0.0 {
        return vec![0.0; spots.len()];
    }
    routes.insert(spots.len(), entries.into_iter().map(|(spot, jobs)| (local[&spot], jobs / total)).collect());
    traffic::visits(&routes, spots.len(), spots.len() + 1).into_iter().map(|visits| visits * total).collect()
}

/// The visits per cycle. `None` if the jobs can settle into separate cycles.
fn around(graph: &Graph, spots: &[usize], classes: &[ResolvedClass]) -> Option<Vec<f64>> {
    let homes: Vec<usize> = (0..spots.len()).filter(|spot| graph.is_home(spots[*spot], classes)).collect();
    let is_reached_by_all = |home: &&usize| {
        homes.len() == 1
            || Some(graph.leading_to([spots[**home]])).is_some_and(|leads| spots.iter().all(|spot| leads[*spot]))
    };
    let visits = traffic::visits(&local_routes(graph, spots).0, *homes.iter().find(is_reached_by_all)?, spots.len());
    let cycles: f64 = homes.iter().map(|home| visits[*home]).sum();
    Some(visits.into_iter().map(|visits| visits / cycles).collect())
}
