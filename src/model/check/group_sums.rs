//! A group's jobs and throughput as sums of its nodes' measures, where the routes allow that.
//!
//! Its time is their ratio, by Little's law. That holds only if every job that spends time inside gets to an exit.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::route_graph::{NOT_FORKED, RouteGraph, RouteState};
use super::{ClassAtNode, Resolved, ResolvedKind, RoutingRule, reachable};
use crate::model::{Loss, Measure, WhenFull};

const HAS_TOKENS: &str =
    "holds a part of a Petri net, whose tokens need not pass through, so it has no throughput or time of its own.";
const CUTS_FORK: &str = "has no jobs, throughput or time of its own, since a fork's tasks can't be told from whole jobs there. Put the fork, its join and all between them in the group.";
const CUTS_REGION: &str = "has no jobs or time of its own, since those who wait for a region can't be told from those outside the group. Put the whole region in it.";
const HIDES_FLOW: &str = "has no throughput or time of its own, since the share of jobs that leave it is not known. Let them leave through a router of their own.";
const LOSES_JOBS: &str =
    "has no time from entry to exit for the classes whose jobs can be lost or turned away inside it.";

/// A measure of a class at a node, times a weight.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub measure: Measure,
    pub node: usize,
    pub class: usize,
    pub weight: f64,
}

/// A sum is `None` if the nodes' measures don't give it.
#[derive(Clone, Debug, Default)]
pub struct GroupSums {
    /// Those that come to it.
    pub classes: BTreeSet<usize>,
    pub jobs: Option<Vec<Term>>,
    /// It is empty if no job ever leaves.
    pub throughput: Option<Vec<Term>>,
    /// The throughput counts jobs before they leave, so it is right only in a steady state.
    pub needs_balance: bool,
    /// The classes whose jobs can be lost after they have spent time inside.
    pub losing: BTreeSet<usize>,
    /// The classes that jobs take or give up inside.
    pub switching: BTreeSet<usize>,
    /// Why a value is missing. It completes a sentence that begins with the group's name.
    pub gap: Option<&'static str>,
}

/// The routes by node, so that the work for a group is in proportion to its size.
pub struct Survey<'a> {
    model: &'a Resolved,
    graph: &'a RouteGraph,
    states: Vec<Vec<RouteState>>,
    feeders: Vec<BTreeSet<usize>>,
}

/// One group's nodes, and the classes that are whole jobs at each. The others are tasks of the group's own forks.
struct Interior<'a> {
    survey: &'a Survey<'a>,
    nodes: &'a [usize],
    inside: HashSet<usize>,
    whole: Vec<(usize, usize, &'a ClassAtNode)>,
    weight: f64,
}

impl<'a> Survey<'a> {
    pub fn new(model: &'a Resolved, graph: &'a RouteGraph) -> Self {
        let (mut states, mut feeders) = (vec![Vec::new(); model.nodes.len()], vec![BTreeSet::new(); model.nodes.len()]);
        graph.states.iter().for_each(|state| states[state.node].push(*state));
        for (from, node) in model.nodes.iter().enumerate() {
            node.ways_on().for_each(|exit| _ = feeders[exit.node].insert(from));
        }
        Self { model, graph, states, feeders }
    }

    /// Every term gets the `weight`.
    pub fn sums(&self, nodes: &[usize], weight: f64) -> GroupSums {
        let members = || nodes.iter().map(|node| &self.model.nodes[*node]);
        let classes = members().flat_map(|node| node.classes().map(|(class, _)| class)).collect();
        let inside = nodes.iter().copied().collect();
        let Some(whole) = self.whole_jobs(nodes, &inside) else {
            return GroupSums { classes, gap: Some(CUTS_FORK), ..GroupSums::default() };
        };
        let interior = Interior { survey: self, nodes, inside, whole, weight };
        let counted = interior.jobs();
        let jobs = counted.clone().filter(|_| !interior.lends_units());
        let is_petri = |kind: &ResolvedKind| matches!(kind, ResolvedKind::Place { .. } | ResolvedKind::Transition(_));
        if members().any(|node| is_petri(&node.kind)) {
            return GroupSums { classes, jobs, gap: Some(HAS_TOKENS), ..GroupSums::default() };
        }
        let (losing, switching) = (interior.losing(), interior.switching());
        let (throughput, needs_balance) = match interior.departures() {
            Some((terms, takes_turns)) => (Some(terms), takes_turns),
            None => (interior.entries().filter(|_| losing.is_empty() && jobs.is_some()), true),
        };
        let gaps =
            [(counted.is_none(), CUTS_REGION), (throughput.is_none(), HIDES_FLOW), (!losing.is_empty(), LOSES_JOBS)];
        let gap = gaps.into_iter().find(|(applies, _)| *applies).map(|(_, gap)| gap);
        GroupSums { classes, jobs, throughput, needs_balance, losing, switching, gap }
    }

    /// `None` if the border cuts a fork from its join, or a class comes to a node both whole and as a task.
    fn whole_jobs(&self, nodes: &[usize], inside: &HashSet<usize>) -> Option<Vec<(usize, usize, &'a ClassAtNode)>> {
        let fork_of = |state: &RouteState| {
            (state.span != NOT_FORKED).then(|| self.graph.states[self.graph.spans[state.span].forks[0]])
        };
        let mut are_tasks: BTreeMap<(usize, usize), bool> = BTreeMap::new();
        for state in nodes.iter().flat_map(|node| &self.states[*node]) {
            let (node, mut forks) = (&self.model.nodes[state.node], std::iter::successors(fork_of(state), fork_of));
            let (traits, is_task) = (node.kind.traits(), forks.any(|fork| inside.contains(&fork.node)));
            if traits.joins && !state.leaving {
                fork_of(state).is_none_or(|fork| inside.contains(&fork.node)).then_some(())?;
                continue;
            }
            let leaves = || node.class(state.class).is_some_and(|at| at.ways_on().any(|to| !inside.contains(&to.node)));
            let is_cut = (state.leaving && (is_task || traits.forks) && leaves()) || (is_task && traits.ends_route);
            if is_cut || *are_tasks.entry((state.node, state.class)).or_insert(is_task) != is_task {
                return None;
            }
        }
        let whole = are_tasks.into_iter().filter(|(_, is_task)| !is_task);
        whole.map(|((node, class), _)| Some((node, class, self.model.nodes[node].class(class)?))).collect()
    }
}

impl Interior<'_> {
    fn model(&self) -> &Resolved {
        self.survey.model
    }

    fn term(&self, measure: Measure, node: usize, class: usize, share: f64) -> Term {
        Term { measure, node, class, weight: share * self.weight }
    }

    fn next_inside(&self, node: usize) -> impl Iterator<Item = usize> {
        self.model().nodes[node].ways_on().map(|exit| exit.node).filter(|to| self.inside.contains(to))
    }

    /// A forked job counts once, by its fork's span.
    fn jobs(&self) -> Option<Vec<Term>> {
        let (nodes, mut terms) = (&self.model().nodes, Vec::new());
        for &(node, class, at) in &self.whole {
            let traits = nodes[node].kind.traits();
            let measures = [
                (traits.forks, Measure::SpanJobs),
                (nodes[node].keeps_jobs() && !traits.forks && !traits.joins, Measure::Jobs),
                (matches!(at.when_full, WhenFull::Retry(_)), Measure::OrbitJobs),
            ];
            terms.extend(
                measures.into_iter().filter(|(counts, _)| *counts).map(|(_, it)| self.term(it, node, class, 1.0)),
            );
        }
        let has_tasks = terms.iter().any(|term| term.measure == Measure::SpanJobs);
        for region in self.nodes.iter().filter_map(|node| nodes[*node].region).collect::<BTreeSet<_>>() {
            // Those who wait for a region are counted there, whichever way they came.
            let ways = self.ways_into(region);
            let is_ours = ways.iter().all(|(_, to)| self.inside.contains(to));
            let is_between = ways.iter().any(|(from, to)| self.inside.contains(from) && self.inside.contains(to));
            let is_forked = |to: usize| !self.whole.iter().any(|(node, ..)| *node == to);
            if is_between && (!is_ours || (has_tasks && ways.iter().any(|(_, to)| is_forked(*to)))) {
                return None;
            } else if is_ours && (is_between || self.inside.contains(&region)) {
                terms.extend(
                    nodes[region].classes().map(|(class, _)| self.term(Measure::QueueLength, region, class, 1.0)),
                );
            }
        }
        Some(terms)
    }

    /// The links from outside a region to its members.
    fn ways_into(&self, region: usize) -> Vec<(usize, usize)> {
        let nodes = &self.model().nodes;
        let members = nodes[region].limits().into_iter().flat_map(|limits| &limits.nodes);
        let ways = members.flat_map(|to| self.survey.feeders[*to].iter().map(move |from| (*from, *to)));
        ways.filter(|(from, _)| nodes[*from].region != Some(region)).collect()
    }

    /// Whether jobs leave with units of a pool that is inside. They are then neither in the group nor done with it.
    fn lends_units(&self) -> bool {
        let nodes = &self.model().nodes;
        let pools = self.nodes.iter().filter(|node| matches!(nodes[**node].kind, ResolvedKind::Pool { .. }));
        pools.copied().any(|pool| {
            let takes =
                |node: &usize| matches!(nodes[*node].kind, ResolvedKind::Acquire { pool: its, .. } if its == pool);
            let keeps = |node: &usize| {
                nodes[*node].kind != ResolvedKind::Sink && nodes[*node].kind != ResolvedKind::Release { pool }
            };
            let holding =
                reachable(self.nodes.iter().copied().filter(takes), |node| self.next_inside(node).filter(keeps));
            let mut targets = holding.iter().flat_map(|node| nodes[*node].ways_on()).map(|exit| exit.node);
            targets.any(|to| keeps(&to) && !self.inside.contains(&to))
        })
    }

    /// A job that is turned away before it has spent any time inside takes nothing from the others' time.
    fn losing(&self) -> BTreeSet<usize> {
        let model = self.model();
        let stays = self.nodes.iter().copied().filter(|node| model.nodes[*node].keeps_jobs());
        let after_a_stay = reachable(stays.flat_map(|node| self.next_inside(node)), |node| self.next_inside(node));
        let mut chains = BTreeSet::new();
        for (node, at_node) in self.nodes.iter().map(|node| (*node, &model.nodes[*node])) {
            let region = at_node.region.and_then(|region| model.nodes[region].limits());
            let from_inside = |from: &usize| self.inside.contains(from) && model.nodes[*from].region != at_node.region;
            let is_region_entered = self.survey.feeders[node].iter().any(from_inside);
            for (class, at) in at_node.classes() {
                let can_be_full =
                    if at_node.station().is_some() { model.may_drop(node) } else { at_node.can_be_full(class) };
                // A job that is diverted out of the group is lost to it.
                let loses = |loss| at.diversion(loss).is_none_or(|hop| !self.inside.contains(&hop.node));
                let drops = can_be_full && loses(Loss::Drop);
                let refuses = (drops && at.when_full.drops()) || (at.balking.is_some() && loses(Loss::Balk));
                let has_waited =
                    after_a_stay.contains(&node) || region.is_some() || matches!(at.when_full, WhenFull::Retry(_));
                let leaves_late = (at.patience.is_some() && loses(Loss::Renege))
                    || (drops && model.may_be_pushed_out(node, class))
                    || at.survival.is_some()
                    || at.routing.rule.may_lose();
                let is_shut_out =
                    is_region_entered && after_a_stay.contains(&node) && region.is_some_and(|it| it.drops[class]);
                if leaves_late || is_shut_out || (refuses && has_waited) {
                    chains.insert(model.classes[class].chain);
                }
            }
        }
        chains.into_iter().flat_map(|chain| model.chains[chain].classes.iter().copied()).collect()
    }

    /// A change of class on a link that leaves the group happens outside it.
    fn switching(&self) -> BTreeSet<usize> {
        let changes = self.whole.iter().filter(|(node, ..)| !self.model().nodes[*node].kind.traits().forks).flat_map(
            |&(_, class, at)| {
                let on_links =
                    at.routing.exits.iter().filter(|exit| self.inside.contains(&exit.node)).map(|exit| exit.class);
                on_links
                    .chain(at.becomes.iter().map(|(to, _)| *to))
                    .chain(at.change.iter().map(|(to, _)| *to))
                    .filter(move |to| *to != class)
                    .map(move |to| [class, to])
            },
        );
        changes.flatten().collect()
    }

    /// The jobs that leave by a link or a sink, and whether that `needs_balance`. `None` if their share is not known.
    fn departures(&self) -> Option<(Vec<Term>, bool)> {
        let (mut terms, mut takes_turns) = (Vec::new(), false);
        for &(node, class, at) in &self.whole {
            let leaving = || at.routing.exits.iter().filter(|exit| !self.inside.contains(&exit.node));
            let from = &self.model().nodes[node];
            let [some_leave, some_stay] =
                [false, true].map(|stays| from.exits().any(|exit| self.inside.contains(&exit.node) == stays));
            let share = match (leaving().count(), &at.routing.rule) {
                // Its throughput is by the class that came, and its routing by the class that leaves.
                _ if from.changes_class() && some_leave && some_stay => return None,
                _ if self.model().nodes[node].kind == ResolvedKind::Sink => 1.0,
                (0, _) => continue,
                // The node's throughput includes the jobs that go no further.
                _ if at.survival.is_some() => return None,
                (count, _) if count == at.routing.exits.len() => 1.0,
                (_, rule) if rule.goes_by_state() => return None,
                (_, rule) => {
                    takes_turns |= *rule != RoutingRule::Probabilistic;
                    leaving().map(|exit| exit.share).sum()
                }
            };
            terms.push(self.term(Measure::Throughput, node, class, share));
        }
        Some((terms, takes_turns))
    }

    /// The jobs that pass its first nodes. `None` if jobs come to one of those from inside too.
    fn entries(&self) -> Option<Vec<Term>> {
        let mut terms = Vec::new();
        for &(node, class, at) in &self.whole {
            // A job that is diverted is no part of its station's throughput.
            at.diversions.is_empty().then_some(())?;
            let feeders = &self.survey.feeders[node];
            match feeders.iter().filter(|from| self.inside.contains(from)).count() {
                0 => terms.push(self.term(Measure::Throughput, node, class, 1.0)),
                count if count < feeders.len() => return None,
                _ => {}
            }
        }
        Some(terms)
    }
}
