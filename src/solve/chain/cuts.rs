//! Where the queues that have no limit are cut off, so that the chain is finite.
//!
//! A move that would take a node beyond its cut is undone, so the chain has only states that the model can reach. Where
//! nothing keeps count of the jobs from a source, such a job is lost instead. No cut can then bring the network to a halt.

use super::size::Limits;
use super::space::Space;
use super::state::{Job, ORPHAN, State, WHOLE};
use crate::model::WhenFull;
use crate::model::check::{Quorum, RoutingRule};
use crate::solve::input::{Class, MarkovNetwork, Role, Stream};

/// Where nothing tells how long a queue gets, its first cut. The first solution then does.
const FIRST_GUESS: f64 = 12.0;

/// A state's chance is not found to any digits below this.
const UNSURE_CHANCE: f64 = 1e-20;

/// How the chances of a node's jobs run towards its cut.
#[derive(Clone, Copy)]
pub struct Tail {
    /// By how much their logarithm falls with each job.
    pub decay: f64,
    /// About how far beyond the cut the queue would go. A long breakdown or burst piles its chance up there, so this is
    /// the number of jobs over which that pile would spread at the chance of a number just before it.
    pub excess: f64,
}

#[derive(Clone)]
pub struct Cuts {
    /// By node.
    pub limits: Vec<Option<u32>>,
    /// By node: whether it is a fork that tasks may outlive their jobs from. They count towards its cut.
    counts_orphans: Vec<bool>,
    /// By node: whether it is a place, whose cut holds for each class, and whether its rules change as it fills.
    is_place: Vec<bool>,
    thresholds: Vec<u32>,
    /// By stream: whether its jobs have no fixed number, and whether they come from a source.
    grows: Vec<bool>,
    is_fed: Vec<bool>,
    /// Whether a lost job would put a net's tokens or a round of turns out of step for good.
    keeps_count: bool,
}

/// The most jobs at which a node's speed, routing or arrivals change. What is beyond can't be told from what is before.
fn threshold(net: &MarkovNetwork, node: usize) -> u32 {
    let station = net.station(node);
    let of_stream = |stream: &Stream| {
        let by_load = if let RoutingRule::ByLoad(ranges) = &stream.routing.rule { ranges.last() } else { None };
        let balking = stream.balking.and_then(|it| it.steps.last()).map(|(from, _)| *from as u32);
        let retries = station.and_then(|it| it.capacity).filter(|_| matches!(stream.when_full, WhenFull::Retry(_)));
        by_load.map(|(from, _)| *from).max(balking).max(retries).unwrap_or(0)
    };
    net.traffic.all_at(node).map(of_stream).chain(station.map(|it| it.speeds.len() as u32)).max().unwrap_or(0)
}

impl Cuts {
    pub fn none(net: &MarkovNetwork) -> Self {
        let traffic = &net.traffic;
        let chains = |has: &dyn Fn(usize) -> bool| -> Vec<bool> {
            let of_chains = Vec::from_iter(traffic.chains.iter().map(|chain| chain.streams.iter().any(|it| has(*it))));
            traffic.streams.iter().map(|stream| of_chains[stream.chain]).collect()
        };
        let is_made = |stream: usize| net.modes.iter().flat_map(|mode| &mode.outputs).any(|(to, _)| *to == stream);
        let takes_turns = |it: &Stream| {
            it.routing.exits.len() > 1
                && matches!(it.routing.rule, RoutingRule::RoundRobin | RoutingRule::WeightedRoundRobin(_))
        };
        let has_quorums = traffic.streams.iter().any(|stream| *stream.wait_for != Quorum::All);
        let counts_orphans = |node: usize| has_quorums && matches!(traffic.nodes[node].role, Role::Fork(_));
        Self {
            limits: vec![None; traffic.nodes.len()],
            counts_orphans: (0..traffic.nodes.len()).map(counts_orphans).collect(),
            is_place: traffic.nodes.iter().map(|node| matches!(node.role, Role::Place(_))).collect(),
            thresholds: (0..traffic.nodes.len()).map(|node| threshold(net, node)).collect(),
            keeps_count: !net.modes.is_empty() || traffic.streams.iter().any(takes_turns),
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
        for (node, choices) in choices.into_iter().enumerate() {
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
                    let decay = (it.top_speed() / load).ln() * choices;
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
            let beyond = placed + 2.0 * f64::from(weights.max().unwrap_or(0)) + f64::from(cuts.thresholds[node]);
            cuts.limits[node] = Some((guess.ceil().max(1.0) + beyond) as u32);
        }
        cuts
    }

    /// The jobs that count towards a node's cut.
    fn load(&self, state: &State, node: usize) -> u32 {
        let orphans = || state.runs.iter().filter(|(job, _)| job.group == ORPHAN).map(|(_, count)| count).sum();
        let counts = |job: &Job| job.is_job() && job.group == WHOLE && self.grows[job.stream];
        if self.is_place[node] {
            let of_class =
                |(token, _): &(Job, u32)| state.count_at(node, |job| counts(job) && job.stream == token.stream);
            return state.runs[state.span(node)].iter().map(of_class).max().unwrap_or(0);
        }
        let own = state.count_at(node, counts);
        own + if self.counts_orphans[node] { orphans() } else { 0 }
    }

    pub fn is_reached(&self, state: &State, node: usize) -> bool {
        self.limits[node].is_some_and(|cut| self.load(state, node) >= cut)
    }

    /// A task is never stopped, since the cut at its fork limits them all.
    pub fn stops(&self, state: &State, node: usize, job: &Job) -> bool {
        let is_reached = |cut: u32| match self.is_place[node] {
            true => state.count_at(node, |other| other.group == WHOLE && other.stream == job.stream) >= cut,
            false => self.load(state, node) >= cut,
        };
        job.group == WHOLE
            && (self.grows[job.stream] || self.counts_orphans[node])
            && self.limits[node].is_some_and(is_reached)
    }

    pub fn is_replaced(&self, stream: usize) -> bool {
        self.is_fed[stream] && !self.keeps_count
    }

    /// Whether a node's cut can undo moves. That can make a deadlock which the model lacks.
    pub fn undoes(&self, net: &MarkovNetwork, node: usize) -> bool {
        net.traffic
            .at(node)
            .any(|stream| !self.is_replaced(stream) && (self.grows[stream] || self.counts_orphans[node]))
    }

    /// By node, given the chance of being at its cut.
    pub fn tails(&self, space: &Space, probabilities: &[f64], at_cuts: &[f64]) -> Vec<Tail> {
        let levels =
            |(cut, chance): (&Option<u32>, &f64)| vec![0.0; cut.filter(|_| *chance > 0.0).unwrap_or(0) as usize];
        let (mut counts, mut state) = (Vec::from_iter(self.limits.iter().zip(at_cuts).map(levels)), State::default());
        for (index, chance) in probabilities.iter().enumerate().filter(|_| !space.at_cuts.is_empty()) {
            space.states.unpack(index, &mut state);
            for (node, counts) in counts.iter_mut().enumerate().filter(|(_, counts)| !counts.is_empty()) {
                counts.get_mut(self.load(&state, node) as usize).into_iter().for_each(|sum| *sum += chance);
            }
        }
        let tail = |((counts, chance), threshold): ((&Vec<f64>, &f64), &u32)| {
            let width = (counts.len() / 4).max(1);
            let mut stretches = counts.rchunks(width).map(|stretch| stretch.iter().sum::<f64>());
            let [late, early] = [(); 2].map(|()| stretches.next().unwrap_or(0.0));
            let rarest = counts[counts.len() / 2..].iter().filter(|it| **it > 0.0).fold(1.0, |least, it| it.min(least));
            // Beyond a threshold, chances that rise may go on rising, however small they are.
            let excess =
                if *threshold > 0 && late > early { f64::INFINITY } else { chance / rarest.max(UNSURE_CHANCE) };
            Tail { decay: (early / late).ln() / width as f64, excess }
        };
        counts.iter().zip(at_cuts).zip(&self.thresholds).map(tail).collect()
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
