//! A state diagram as numbers, and as a network in which one token goes from delay to delay.

use std::sync::Arc;

use super::class_at_node::caveat;
use super::digraph::{closed_sets, reachable};
use super::{
    Chain, ClassAtNode, Context, Grouping, Hop, Named, Population, Resolved, ResolvedClass, ResolvedKind, ResolvedNode,
    ResolvedRouting, RoutingRule, SettingError, invalid_at, stop_at_errors,
};
use crate::model::text::{list, quote, rounded};
use crate::model::{ClassId, Code, Count, Distribution, Node, Note, SimulationSettings, State, limits};

/// A semi-Markov process. A chain with rates is one whose holding times are exponential.
#[derive(Clone, Debug)]
pub struct StateChain {
    pub states: Vec<ChainState>,
    /// The sets of states that lead to each other and to no others.
    pub closed: Vec<Vec<usize>>,
    /// Whether any was given, though it may be 0 just now.
    pub has_rewards: bool,
    /// Whether the token starts afresh when it is absorbed, so that one long run has many lives.
    pub restarts: bool,
}

#[derive(Clone, Debug)]
pub struct ChainState {
    pub name: String,
    /// `Never` if it is absorbing.
    pub holding: Distribution,
    /// It was given by rates.
    pub has_rates: bool,
    /// The next states, with probabilities that sum to 1. An absorbing state has none.
    pub jumps: Vec<(usize, f64)>,
    /// Per unit of time. That of an absorbing state includes what its loop earns.
    pub reward: f64,
    /// The mean reward of the arc that ends a stay.
    pub jump_reward: f64,
    pub initial: f64,
}

impl ChainState {
    pub fn is_absorbing(&self) -> bool {
        self.jumps.is_empty()
    }

    /// The mean reward of one stay.
    pub fn stay_reward(&self) -> f64 {
        self.reward * self.holding.mean() + self.jump_reward
    }
}

impl StateChain {
    /// Whether it always ends in an absorbing state.
    pub fn is_absorbing(&self) -> bool {
        self.closed.iter().all(|set| self.states[set[0]].is_absorbing())
    }

    pub fn starts(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.states.iter().map(|state| state.initial).enumerate().filter(|(_, chance)| *chance > 0.0)
    }

    /// The length of a step, if every stay takes the same fixed time.
    pub fn step(&self) -> Option<f64> {
        let mut times = self.states.iter().filter(|state| !state.is_absorbing()).map(|state| &state.holding);
        let first @ Distribution::Deterministic(step) = times.next()? else { return None };
        times.all(|time| time == first).then_some(*step)
    }

    /// Why it has no single long run, if it hasn't.
    pub fn ambiguity(&self) -> Option<Note> {
        const MOST_SETS: usize = 6;
        let names = |set: &Vec<usize>| Vec::from_iter(set.iter().map(|state| &*self.states[*state].name));
        (self.closed.len() > 1 && !self.is_absorbing()).then(|| {
            let sets = self.closed.iter().take(MOST_SETS).map(|set| format!("{{{}}}", list(names(set))));
            let message = format!(
                "The chain has {} closed classes, which it never leaves: {}{}. So it has no single stationary \
                 distribution. Add an arc out of all but one, or make each a single absorbing state.",
                self.closed.len(),
                sets.collect::<Vec<_>>().join(", "),
                if self.closed.len() > MOST_SETS { ", …" } else { "" }
            );
            Note::error(Code::ClosedClasses, message).at_all(self.closed.iter().flat_map(names))
        })
    }
}

impl Context<'_> {
    pub fn state_diagram(&self, grouping: Grouping, settings: SimulationSettings<f64>) -> Result<Resolved, Vec<Note>> {
        let (network, mut notes) = (self.network, Vec::new());
        let read = |(node, state)| self.state(node, state).map_err(|why| notes.push(why)).ok();
        let mut states: Vec<ChainState> = network.states().filter_map(read).collect();
        stop_at_errors(&mut notes)?;
        choose_start(&mut states).map_err(|why| vec![why])?;
        let next = |from: usize| states[from].jumps.iter().map(|(to, _)| *to);
        let (closed, has_rewards) = (closed_sets(states.len(), next), network.has_rewards());
        let chain = StateChain { closed, states, has_rewards, restarts: false };
        notes.extend(timeless(&chain));
        stop_at_errors(&mut notes)?;
        notes.extend(chain.ambiguity().map(|why| Note::warning(why.code, why.message).at_all(why.nodes)));
        notes.extend(chain.states.iter().filter(|state| !state.is_absorbing()).filter_map(|state| {
            Some(caveat(&format!("At {}, the holding time", quote(&state.name)), &state.holding)?.at(&state.name))
        }));

        let node = |node: &Node| ResolvedNode {
            id: node.id,
            name: node.name.clone(),
            kind: ResolvedKind::Delay,
            token_needs: None,
            region: None,
            classes: Vec::new(),
        };
        let mut model = Resolved {
            classes: Vec::new(),
            chains: vec![Chain { classes: vec![0], jobs: Some(1), ..Chain::default() }],
            nodes: network.nodes.iter().map(node).collect(),
            settings,
            method: network.method.clone(),
            overloads: Vec::new(),
            infinite_means: Vec::new(),
            warnings: notes,
            flow_order: (0..chain.states.len()).collect(),
            holders: Default::default(),
            grouping,
            states: None,
        };
        model.follow(chain);
        Ok(model)
    }

    fn state(&self, node: &Node, state: &State) -> Result<ChainState, Note> {
        let State { holding, arcs, reward, arc_rewards: _, initial } = state;
        let (scope, invalid) = (&self.scope, |why: SettingError| invalid_at(&node.name, why));
        let (what, mut jumps, mut earned) = (if holding.is_some() { "probability" } else { "rate" }, Vec::new(), 0.0);
        for (to, field) in arcs {
            let Some(position) = self.position(*to) else { continue };
            let name = |what: &str| format!("the {what} to {}", quote(&self.network.nodes[position].name));
            let weight = scope.at_least_zero(field).of(&name(what)).map_err(invalid)?;
            if let Some(reward) = state.arc_reward(*to) {
                earned += weight * scope.number(reward).of(&name("reward of the arc")).map_err(invalid)?;
            }
            jumps.extend((weight > 0.0).then_some((position, weight)));
        }
        let total: f64 = jumps.iter().map(|(_, weight)| weight).sum();
        let time = match holding {
            _ if jumps.is_empty() => Distribution::Never,
            None if !(limits::SHORTEST_TIME..=limits::LONGEST_TIME).contains(&total) => {
                return Err(SettingError::OutOfRange(total)).of("the sum of the rates").map_err(invalid);
            }
            None => Distribution::Exponential { mean: 1.0 / total },
            Some(_) if (total - 1.0).abs() > limits::SUM_TOLERANCE => {
                let why = format!(
                    "the probabilities sum to {}. Make them sum to 1. To stay for another step, link the state to itself.",
                    rounded(total, 8)
                );
                return Err(Note { code: Code::ProbabilitySum, ..invalid_at(&node.name, why) });
            }
            Some(time) => self.time(time).of("the holding time").map_err(invalid)?,
        };
        if let Distribution::Burst(_) = time {
            return Err(invalid_at(&node.name, "the holding time is a burst process. Draw its two regimes as states."));
        }
        jumps.iter_mut().for_each(|(_, weight)| *weight /= total);
        let mut resolved = ChainState {
            name: node.name.clone(),
            has_rates: holding.is_none(),
            reward: scope.number(reward).of("the reward").map_err(invalid)?,
            jump_reward: if jumps.is_empty() { 0.0 } else { earned / total },
            initial: scope.probability(initial).of("the probability of starting there").map_err(invalid)?,
            holding: time,
            jumps,
        };
        if resolved.jumps.iter().all(|(to, _)| self.network.nodes[*to].id == node.id) {
            let (earned, mean) = (std::mem::take(&mut resolved.jump_reward), resolved.holding.mean());
            resolved.reward += if earned != 0.0 && mean > 0.0 { earned / mean } else { 0.0 };
            (resolved.holding, resolved.jumps) = (Distribution::Never, Vec::new());
        }
        Ok(resolved)
    }
}

fn choose_start(states: &mut [ChainState]) -> Result<(), Note> {
    let total: f64 = states.iter().map(|state| state.initial).sum();
    let Some(first) = states.iter().position(|state| !state.is_absorbing()) else {
        let message = "No state can be left. Link one to another, with a rate or a probability above 0.";
        return Err(Note::error(Code::Incomplete, message));
    };
    let names = Vec::from_iter(states.iter().filter(|state| state.initial > 0.0).map(|state| state.name.clone()));
    if total == 0.0 {
        states[first].initial = 1.0;
        return Ok(());
    } else if (total - 1.0).abs() > limits::SUM_TOLERANCE {
        let message = format!(
            "The probabilities of starting in {} sum to {}. Make them sum to 1.",
            list(&names),
            rounded(total, 8)
        );
        return Err(Note::error(Code::ProbabilitySum, message).at_all(names));
    } else if states.iter().all(|state| state.initial == 0.0 || state.is_absorbing()) {
        let message = format!("The chain starts in {}, which it can't leave. Start it in another state.", list(&names));
        return Err(Note::error(Code::InitialJobs, message).at_all(names));
    }
    states.iter_mut().for_each(|state| state.initial /= total);
    Ok(())
}

/// An error if the token can go on for ever, or from its start to its end, with no time passing.
fn timeless(chain: &StateChain) -> Option<Note> {
    let next = |from: usize| chain.states[from].jumps.iter().map(|(to, _)| *to);
    let mut passed = Vec::from_iter(reachable(chain.starts().map(|(state, _)| state), next));
    passed.retain(|state| !chain.states[*state].is_absorbing());
    passed.sort_unstable();
    let takes_no_time = |set: &&Vec<usize>| set.iter().all(|state| chain.states[*state].holding.mean() == 0.0);
    let set = chain.closed.iter().chain([&passed]).find(takes_no_time)?;
    let names = set.iter().map(|state| &chain.states[*state].name);
    let message = format!("No time passes in {}. Give one of them a holding time above 0.", list(names.clone()));
    Some(Note::error(Code::ZeroTimeLoop, message).at_all(names))
}

impl Resolved {
    /// Sets the token's times and routes to those of a chain.
    fn follow(&mut self, chain: StateChain) {
        let way_on = |state: usize| match &chain.states[state] {
            it if !it.is_absorbing() => (it.holding.clone(), it.jumps.clone()),
            _ if chain.restarts => (Distribution::Deterministic(0.0), chain.starts().collect()),
            _ => (Distribution::Never, vec![(state, 1.0)]),
        };
        let starts = Vec::from_iter(chain.starts().map(|(state, _)| state));
        let reached = reachable(starts.clone(), |state| chain.states[state].jumps.iter().map(|(to, _)| *to));
        for (state, node) in self.nodes.iter_mut().enumerate() {
            let at_node = reached.contains(&state).then(|| {
                let (time, route) = way_on(state);
                let hops = Vec::from_iter(route.iter().map(|&(node, share)| Hop { node, class: 0, share }));
                let routing = ResolvedRouting { exits: hops.clone(), rule: RoutingRule::Probabilistic };
                Box::new(ClassAtNode { time, route, hops, routing, visits: 1.0, ..ClassAtNode::default() })
            });
            node.classes = vec![at_node];
        }
        let start = starts[0];
        self.classes = vec![ResolvedClass {
            id: ClassId(0),
            name: "Token".to_owned(),
            priority: 0.0,
            population: Population::Closed(1),
            reference_node: start,
            initial: vec![(start, 1)],
            deadline: None,
            batch: Count::Fixed(1.0),
            rate_schedule: None,
            chain: 0,
            completes: true,
            counts_as: 0,
            takes_others: false,
            has_jobs: true,
        }];
        self.states = Some(Arc::new(chain));
    }

    /// If it is a state diagram: the same, with the token's path made to show the long run.
    pub fn regenerative(&self) -> Option<Self> {
        let (mut chain, mut model) = (self.states.as_deref()?.clone(), self.clone());
        chain.restarts = chain.is_absorbing();
        if !chain.restarts && self.settings.horizon.is_none() {
            // The way into the closed class may be long, and tells nothing.
            let start = chain.closed[0][0];
            chain.states.iter_mut().zip(0..).for_each(|(state, index)| state.initial = f64::from(index == start));
        }
        model.follow(chain);
        Some(model)
    }
}
