//! Where the queues that have no limit are cut off, so that the chain is finite.
//!
//! A job that would go beyond a cut is lost, if others keep coming from outside. Otherwise its loss would change the
//! model for good, so the move is undone.

use super::size::Limits;
use super::space::Space;
use super::state::{Job, ORPHAN, State, WHOLE};
use crate::model::check::{Quorum, RoutingRule};
use crate::solve::input::{Class, MarkovNetwork, Role};

/// Where nothing tells how long a queue gets, its first cut. The first solution then does.
const FIRST_GUESS: f64 = 12.0;

#[derive(Clone)]
pub struct Cuts {
    /// By node.
    pub limits: Vec<Option<u32>>,
    /// By node: whether it is a fork that tasks may outlive their jobs from. They count towards its cut.
    counts_orphans: Vec<bool>,
    /// By stream: whether its jobs have no fixed number, and whether they come from a source.
    grows: Vec<bool>,
    is_fed: Vec<bool>,
}

impl Cuts {
    pub fn none(net: &MarkovNetwork) -> Self {
        let traffic = &net.traffic;
        let chains = |has: &dyn Fn(usize) -> bool| -> Vec<bool> {
            let of_chains = Vec::from_iter(traffic.chains.iter().map(|chain| chain.streams.iter().any(|it| has(*it))));
            traffic.streams.iter().map(|stream| of_chains[stream.chain]).collect()
        };
        let is_made = |stream: usize| net.modes.iter().flat_map(|mode| &mode.outputs).any(|(to, _)| *to == stream);
        let has_quorums = traffic.streams.iter().any(|stream| *stream.wait_for != Quorum::All);
        let counts_orphans = |node: usize| has_quorums && matches!(traffic.nodes[node].role, Role::Fork(_));
        Self {
            limits: vec![None; traffic.nodes.len()],
            counts_orphans: (0..traffic.nodes.len()).map(counts_orphans).collect(),
            grows: chains(&|stream| net.gaps(stream).is_some() || is_made(stream)),
            is_fed: chains(&|stream| net.gaps(stream).is_some()),
        }
    }

    /// A first guess at the jobs that are exceeded with the chance `tail`, where nothing limits them.
    pub fn guess(net: &MarkovNetwork, own: &Limits, tail: f64) -> Self {
        let (traffic, rarity, mut cuts) = (&net.traffic, -tail.ln(), Self::none(net));
        let spreads =
            traffic.classes.iter().filter_map(|class| Some(class.arrivals()?.cv().powi(2) + class.batch.mean() - 1.0));
        let arrivals = spreads.fold(0.0, f64::max);
        let mut choices = vec![1.0; traffic.nodes.len()];
        for routing in traffic.streams.iter().map(|stream| stream.routing).filter(|it| it.rule.goes_by_state()) {
            let balances = !matches!(routing.rule, RoutingRule::ByLoad(_) | RoutingRule::HitOrMiss);
            let among = if balances { routing.exits.len() as f64 } else { 1.0 };
            routing.exits.iter().for_each(|exit| choices[exit.node] = among);
        }
        let initial = traffic.classes.iter().flat_map(|class| class.initial);
        let arcs = net.modes.iter().flat_map(|mode| [&mode.inputs, &mode.inhibitors, &mode.outputs]).flatten();
        for node in 0..traffic.nodes.len() {
            let waits_here = |stream: &usize| net.home(net.node(*stream)) == node && cuts.grows[*stream];
            let unlimited: Vec<usize> = own.unlimited().filter(waits_here).collect();
            let (load, is_fed) = (traffic.open_load(node), unlimited.iter().any(|stream| cuts.is_fed[*stream]));
            let at_a_delay = load + (2.0 * load * rarity).sqrt() + rarity / 3.0;
            let guess = match net.station(node) {
                _ if unlimited.is_empty() && cuts.counts_orphans[node] => FIRST_GUESS,
                _ if unlimited.is_empty() => continue,
                // Most nets have bounds, and are exact if the cut is beyond those.
                _ if !is_fed => 2.0 * (FIRST_GUESS + initial.clone().map(|(_, jobs)| f64::from(*jobs)).sum::<f64>()),
                _ if unlimited.iter().any(|stream| own.has_tokens[traffic[*stream].chain]) => {
                    FIRST_GUESS + net.station(node).map_or(0.0, |station| f64::from(station.servers))
                }
                Some(it) if load < it.top_speed() && traffic.all_at(node).all(|stream| !stream.can_abandon()) => {
                    let service = traffic.streams_at(node).map(|stream| stream.scv()).fold(0.0, f64::max);
                    let decay = (it.top_speed() / load).ln() * choices[node];
                    rarity * ((arrivals + service) / 2.0).max(0.6) / decay + at_a_delay.min(f64::from(it.servers))
                }
                Some(station) => f64::from(station.servers) + rarity,
                None if load > 0.0 => at_a_delay,
                None => FIRST_GUESS,
            };
            let weights = arcs.clone().filter(|(stream, _)| net.node(*stream) == node).map(|(_, tokens)| *tokens);
            let is_open = |class: &&Class| class.gaps.is_some() || own.has_tokens[class.chain];
            let placed = traffic.classes.iter().filter(is_open).flat_map(|class| class.initial);
            let placed = placed.filter(|(at, _)| *at == node).map(|(_, jobs)| f64::from(*jobs)).sum::<f64>();
            cuts.limits[node] =
                Some((guess.ceil().max(1.0) + placed + 2.0 * f64::from(weights.max().unwrap_or(0))) as u32);
        }
        cuts
    }

    /// The jobs that count towards a node's cut.
    fn load(&self, state: &State, node: usize) -> u32 {
        let orphans = || state.runs.iter().filter(|(job, _)| job.group == ORPHAN).map(|(_, count)| count).sum();
        let own = state.count_at(node, |job| job.is_job() && job.group == WHOLE && self.grows[job.stream]);
        own + if self.counts_orphans[node] { orphans() } else { 0 }
    }

    pub fn is_reached(&self, state: &State, node: usize) -> bool {
        self.limits[node].is_some_and(|cut| self.load(state, node) >= cut)
    }

    /// A task is never stopped, since the cut at its fork limits them all.
    pub fn stops(&self, state: &State, node: usize, job: &Job) -> bool {
        job.group == WHOLE && (self.grows[job.stream] || self.counts_orphans[node]) && self.is_reached(state, node)
    }

    pub fn is_replaced(&self, stream: usize) -> bool {
        self.is_fed[stream]
    }

    /// Whether a node's cut can undo moves. That can make a deadlock which the model lacks.
    pub fn undoes(&self, net: &MarkovNetwork, node: usize) -> bool {
        net.traffic.at(node).any(|stream| !self.is_fed[stream] && (self.grows[stream] || self.counts_orphans[node]))
    }

    /// For each of some nodes: by how much the logarithm of its chances falls with each job, towards its cut.
    pub fn decays(&self, space: &Space, probabilities: &[f64], nodes: &[usize]) -> Vec<f64> {
        let cut = |node: &usize| self.limits[*node].unwrap_or(0);
        let width = |node: &usize| (cut(node) / 4).max(1);
        // The two stretches before the cut, at which the chances pile up.
        let (mut sums, mut state) = (vec![[0.0; 2]; nodes.len()], State::default());
        for (index, chance) in probabilities.iter().enumerate() {
            space.states.unpack(index, &mut state);
            for (sums, node) in sums.iter_mut().zip(nodes) {
                let stretch = cut(node).checked_sub(self.load(&state, *node) + 1).map(|short| short / width(node));
                stretch.and_then(|stretch| sums.get_mut(stretch as usize)).into_iter().for_each(|sum| *sum += chance);
            }
        }
        sums.iter().zip(nodes).map(|([late, early], node)| (early / late).ln() / f64::from(width(node))).collect()
    }

    /// The cut at which the chance of being there, times its length, should be down to `aim`.
    pub fn needed(cut: u32, chance: f64, decay: f64, aim: f64) -> u32 {
        let (cut, most) = (f64::from(cut), 4.0 * f64::from(cut));
        let is_short = |wider: f64| chance * (-decay * (wider - cut)).exp() * wider > aim;
        match () {
            _ if chance * cut <= aim => cut as u32,
            _ if decay.is_finite() && decay > 0.0 => {
                crate::solve::roots::bisect(cut + 1.0, most, is_short).ceil() as u32
            }
            _ => (2.0 * cut) as u32,
        }
    }
}
