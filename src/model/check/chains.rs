//! The chains of classes, and the visits that their jobs pay to each node.

use std::collections::{BTreeMap, HashMap, HashSet};

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use super::route_graph::{NOT_FORKED, RouteGraph};
use super::traffic::{self, Routes};
use super::{Chain, ResolvedClass, ResolvedKind, ResolvedNode, ResolvedRouting};

/// Groups the classes into chains, and sets each class's `chain`, `has_jobs` and `completes`.
pub fn chains(graph: &RouteGraph, classes: &mut [ResolvedClass], nodes: &[ResolvedNode]) -> Vec<Chain> {
    let mut components = UnionFind::new(classes.len());
    for (from, to) in graph.changes() {
        components.union(from.class, to.class);
        let is_sink = |node: usize| nodes[node].kind == ResolvedKind::Sink;
        let leaves = |routing: &ResolvedRouting| {
            nodes[to.node].kind.traits().decides_class && routing.exits.iter().all(|exit| is_sink(exit.node))
        };
        // A change during a wait is left for `mark_changed_classes`.
        let is_in_line = from.node == to.node && !from.leaving && !to.leaving;
        classes[to.class].takes_others |=
            !is_in_line && !is_sink(to.node) && !graph.routings.get(&(to.node, to.class)).is_some_and(leaves);
    }
    let labels = components.into_labeling();
    let distinct: IndexSet<usize> = labels.iter().copied().collect();
    let mut chains = vec![Chain { has_exact_visits: true, ..Chain::default() }; distinct.len()];
    for (index, label) in labels.iter().enumerate() {
        classes[index].chain = distinct.get_index_of(label).expect("every label is listed");
        let (class, chain) = (&classes[index], &mut chains[classes[index].chain]);
        chain.classes.push(index);
        chain.rate += class.rate();
        chain.jobs = class.jobs().map(|jobs| jobs + chain.jobs.unwrap_or(0)).or(chain.jobs);
        let is_unsteady = class.rate_schedule.as_ref().is_some_and(|rate_schedule| rate_schedule.mean().is_none());
        chain.multiplies |= graph.tokens.contains(&index);
        chain.has_exact_visits &= !graph.tokens.contains(&index) && !is_unsteady;
    }
    for (index, state) in graph.states.iter().enumerate() {
        let is_token = graph.tokens.contains(&state.class);
        let ends = graph.is_reference(index, classes) || (state.span == NOT_FORKED && graph.next[index].is_empty());
        let (is_closed, chain) = (classes[state.class].is_closed(), &mut chains[classes[state.class].chain]);
        chain.multiplies |= state.span != NOT_FORKED;
        chain.forks |= state.span != NOT_FORKED;
        let lookup = nodes[state.node].cache().and_then(|cache| cache.lookups[state.class].as_ref());
        chain.has_exact_visits &= state.leaving || lookup.is_none_or(|lookup| lookup.on_hit == lookup.on_miss);
        chain.has_exact_visits &= graph.spans[state.span].forks.len() <= 1 && graph.spans[state.span].joins.len() <= 1;
        if state.span == NOT_FORKED && !is_closed && chain.jobs.is_some() {
            (chain.jobs, chain.has_exact_visits) = (None, false);
        }
        let is_fed = is_token || chain.rate > 0.0 || chain.jobs.is_some_and(|jobs| jobs > 0);
        let is_place = matches!(nodes[state.node].kind, ResolvedKind::Place { .. });
        classes[state.class].has_jobs |= is_fed && index < graph.populated;
        classes[state.class].completes |= ends && (!is_place || graph.is_reference(index, classes));
    }
    for mode in nodes.iter().flat_map(ResolvedNode::modes).filter(|mode| mode.can_fire) {
        mode.gains().into_iter().for_each(|(class, gain)| classes[class].completes |= gain < 0);
    }
    for arc in nodes.iter().flat_map(|node| &node.token_needs).flat_map(|needs| &needs.inputs) {
        classes[arc.class].completes = true;
    }
    for (&(_, class), _) in graph.routings.iter().filter(|(_, routing)| routing.rule.goes_by_state()) {
        chains[classes[class].chain].has_exact_visits = false;
    }
    chains.iter().filter(|chain| !chain.multiplies).for_each(|chain| merge_step_classes(chain, classes));
    chains
}

/// If a chain's jobs start and end in one class, the other classes are steps of it, and are reported under it.
fn merge_step_classes(chain: &Chain, classes: &mut [ResolvedClass]) {
    let is_own = |class: &&usize| {
        let class = &classes[**class];
        class.completes
            || class.rate() > 0.0
            || class.rate_schedule.is_some()
            || class.jobs().is_some_and(|jobs| jobs > 0)
    };
    if let [&only] = chain.classes.iter().filter(is_own).collect::<Vec<_>>()[..] {
        chain.classes.iter().for_each(|class| classes[*class].counts_as = only);
    }
}

/// By state: the visits per arrival or cycle of its chain.
pub fn visits(graph: &RouteGraph, classes: &[ResolvedClass], chains: &mut [Chain], nodes: &[ResolvedNode]) -> Vec<f64> {
    // A nested span has a higher number than its parent, so the parent's visits are known first.
    let mut groups: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
    for (index, state) in graph.states.iter().enumerate() {
        groups.entry((state.span, classes[state.class].chain)).or_default().push(index);
    }
    let mut visits = vec![1.0; graph.states.len()];
    for ((span, chain), states) in groups {
        let chain = &mut chains[chain];
        if chain.classes.iter().any(|class| graph.tokens.contains(class)) {
            continue;
        }
        let solved = if span != NOT_FORKED {
            let forked = visits[graph.spans[span].forks[0]];
            let entries = graph.spans[span].starts.iter().map(|(state, tasks)| (*state, forked * tasks));
            Some(open_visits(graph, &states, entries.collect()))
        } else if chain.jobs.is_some() {
            closed_visits(graph, &states, classes)
        } else if states.iter().all(|state| !classes[graph.states[*state].class].is_closed()) {
            let sources =
                states.iter().copied().filter(|state| nodes[graph.states[*state].node].kind == ResolvedKind::Source);
            let share = |state: usize| {
                if chain.rate > 0.0 { classes[graph.states[state].class].rate() / chain.rate } else { 1.0 }
            };
            Some(open_visits(graph, &states, sources.map(|state| (state, share(state))).collect()))
        } else {
            None
        };
        chain.has_exact_visits &= solved.is_some();
        states.iter().zip(solved.into_iter().flatten()).for_each(|(state, solved)| visits[*state] = solved);
    }
    for chain in chains.iter_mut().filter(|chain| chain.classes.iter().any(|class| graph.diverted.contains(class))) {
        chain.is_exact_until_diverted = std::mem::take(&mut chain.has_exact_visits);
    }
    visits
}

/// The steps among some states, by their positions in the list.
fn local_routes(graph: &RouteGraph, states: &[usize]) -> (Routes, HashMap<usize, usize>) {
    let local: HashMap<usize, usize> = states.iter().enumerate().map(|(position, state)| (*state, position)).collect();
    let route = |state: &usize| {
        let total: f64 = graph.next[*state].iter().map(|(_, share)| share).sum();
        graph.next[*state].iter().map(|(to, share)| (local[to], share / total)).collect()
    };
    (states.iter().map(route).enumerate().collect(), local)
}

/// The visits of an open flow. `entries` has the states where jobs enter, with their mean numbers.
fn open_visits(graph: &RouteGraph, states: &[usize], entries: Vec<(usize, f64)>) -> Vec<f64> {
    let (mut routes, local) = local_routes(graph, states);
    let total: f64 = entries.iter().map(|(_, jobs)| jobs).sum();
    if total == 0.0 {
        return vec![0.0; states.len()];
    }
    routes.insert(states.len(), entries.into_iter().map(|(state, jobs)| (local[&state], jobs / total)).collect());
    traffic::visits(&routes, states.len(), states.len() + 1).into_iter().map(|visits| visits * total).collect()
}

/// The visits per cycle. `None` if the jobs can settle into separate cycles.
fn closed_visits(graph: &RouteGraph, states: &[usize], classes: &[ResolvedClass]) -> Option<Vec<f64>> {
    let references: Vec<usize> =
        (0..states.len()).filter(|state| graph.is_reference(states[*state], classes)).collect();
    let has_all = |leading: HashSet<usize>| states.iter().all(|state| leading.contains(state));
    let common = references.iter().find(|it| references.len() == 1 || has_all(graph.leading_to([states[**it]])))?;
    let visits = traffic::visits(&local_routes(graph, states).0, *common, states.len());
    let cycles: f64 = references.iter().map(|reference| visits[*reference]).sum();
    Some(visits.into_iter().map(|visits| visits / cycles).collect())
}
