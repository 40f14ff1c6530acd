//! `chain`: the network's own Markov chain, generated state by state and solved exactly.
//!
//! It needs times that are made of exponential phases. A state has each station's jobs by class and phase, in their
//! order, so the states multiply quickly. A queue with no limit is cut off where it is rarely reached, and the answer
//! is then approximate. For a product-form model, `mva` gives the same far sooner.

mod choices;
mod diagram;
mod generator;
mod moves;
mod net;
mod size;
mod space;
mod state;
mod steady;
mod tally;
mod transient;

use std::sync::atomic::AtomicBool;

pub use diagram::{Diagram, DiagramState};
use generator::Generator;
use space::{Space, too_large};

use super::input::MarkovNetwork;
use super::{Algorithm, Assessment, cancelled, not_applicable};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Measure, Note};
use crate::results::{Kind, Results};

const MOST_STATES: usize = 2_000_000;
const MOST_OPERATIONS: f64 = 1e12;
/// To find a move, solve for it and tally it.
const OPERATIONS_OF_A_MOVE: f64 = 3e3;
/// A chain this small is cheap enough to be cut off late.
const FEW_STATES: f64 = 2e4;
/// The relative errors of a mean from a cut: not worth any more work, small enough for a default answer, and too
/// large to report.
const NEGLIGIBLE: f64 = 1e-7;
const SMALL: f64 = 1e-3;
const TOO_LARGE: f64 = 1e-2;

pub struct Chain;

impl Algorithm for Chain {
    type Input<'a> = MarkovNetwork<'a>;
    const KIND: Kind = Kind::Exact;
    const IS_GENERAL: bool = true;

    fn name(&self) -> &'static str {
        "chain"
    }

    fn assess(&self, net: &MarkovNetwork) -> Assessment {
        match prepare(net.clone()) {
            Ok((net, states)) => Assessment { notes: Vec::new(), operations: states * operations_of_a_state(&net) },
            Err(why) => Assessment { notes: vec![why], operations: 0.0 },
        }
    }

    fn solve(&self, net: MarkovNetwork, operations: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let solved = Solved::steady(net, operations.unwrap_or(MOST_OPERATIONS), cancel)?;
        let sums = solved.sums(cancel)?.remove(0);
        sums.deadlock(&solved.net).map_or_else(|| Ok(solved.results(sums)), Err)
    }
}

pub(super) fn at_times(net: MarkovNetwork, times: &[f64], cancel: &AtomicBool) -> Result<Vec<Results>, Note> {
    let solve = |_: &MarkovNetwork, space: &Space, at_cuts: &mut [f64]| transient::solve(space, times, at_cuts, cancel);
    let solved = Solved::new(net, MOST_OPERATIONS, true, cancel, solve)?;
    let traffic = &solved.net.traffic;
    let at_one_time = |sums| {
        let mut results = solved.results(sums);
        let is_region = |name: &String| traffic.nodes.iter().any(|node| node.name == *name && node.is_resource);
        results.rows.retain(|row| {
            let counts_admissions = row.measure == Measure::Throughput && row.node.as_ref().is_some_and(is_region);
            !tally::is_a_time(row.measure) && !row.measure.is_work_per_job() && !counts_admissions
        });
        results.notes = solved.notes();
        results
    };
    Ok(solved.sums(cancel)?.into_iter().map(at_one_time).collect())
}

/// For a chain with several closed sets of states: the deadlock in one of the smallest, if there is one.
fn why_split(net: &MarkovNetwork, space: &Space, sets: &[Vec<usize>], cancel: &AtomicBool) -> Note {
    const MOST_TRIED: usize = 16;
    let deadlock = |set: &&Vec<usize>| {
        let mut is_in = vec![0.0; space.generator.states()];
        set.iter().for_each(|state| is_in[*state] = 1.0);
        tally::sum(net, space, &[is_in], cancel)?[0].deadlock(net)
    };
    let mut sets = Vec::from_iter(sets);
    sets.sort_by_key(|set| set.len());
    let message = "The network can settle in several ways, so it has no one long run. Simulate it to see one.";
    sets.iter().take(MOST_TRIED).find_map(deadlock).unwrap_or_else(|| not_applicable(message))
}

fn operations_of_a_state(net: &MarkovNetwork) -> f64 {
    let streams = net.phases.iter().zip(&net.traffic.streams).filter(|(phases, _)| phases.is_some());
    OPERATIONS_OF_A_MOVE * streams.map(|(_, stream)| stream.route.len() as f64).sum::<f64>().clamp(2.0, 30.0)
}

/// The net with its first cuts, and an estimate of its states.
fn prepare(mut net: MarkovNetwork) -> Result<(MarkovNetwork, f64), Note> {
    let mut states = 0.0;
    for tail in [1e-10, 1e-7, 1e-4] {
        net.cuts = size::cuts(&net, tail);
        states = size::estimate(&net);
        if states <= FEW_STATES {
            break;
        }
    }
    if states <= 1.5 * MOST_STATES as f64 { Ok((net, states)) } else { Err(too_large(MOST_STATES)) }
}

struct Solved<'a> {
    net: MarkovNetwork<'a>,
    space: Space,
    /// By state: in the long run, or at each time.
    distributions: Vec<Vec<f64>>,
    /// By node: the chance of being at its cut.
    at_cuts: Vec<f64>,
    /// See `Steady`.
    is_rough: bool,
}

impl<'a> Solved<'a> {
    fn steady(net: MarkovNetwork<'a>, operations: f64, cancel: &AtomicBool) -> Result<Self, Note> {
        let mut is_rough = false;
        let mut balance = |generator: &Generator| {
            let steady = steady::solve(generator, 3.0 * operations, cancel)?;
            is_rough = steady.is_rough;
            Ok::<_, Note>(steady.probabilities)
        };
        let solved = Self::new(net, operations, false, cancel, |net, space, at_cuts| {
            let (generator, states) = (&space.generator, space.generator.states());
            let probabilities = match &generator.closed_sets()[..] {
                [all] if all.len() == states => balance(generator)?,
                [some] => {
                    let (mut probabilities, solved) = (vec![0.0; states], balance(&generator.among(some))?);
                    some.iter().zip(solved).for_each(|(state, chance)| probabilities[*state] = chance);
                    probabilities
                }
                several => return Err(why_split(net, space, several, cancel)),
            };
            space.note_cuts(&probabilities, at_cuts);
            Ok(vec![probabilities])
        })?;
        Ok(Self { is_rough, ..solved })
    }

    /// Moves the cuts out until they hardly matter, or the work runs out.
    fn new(
        net: MarkovNetwork<'a>,
        operations: f64,
        whole_start: bool,
        cancel: &AtomicBool,
        mut solve: impl FnMut(&MarkovNetwork, &Space, &mut [f64]) -> Result<Vec<Vec<f64>>, Note>,
    ) -> Result<Self, Note> {
        let mut net = prepare(net)?.0;
        let most = MOST_STATES.min((operations / operations_of_a_state(&net)) as usize);
        let mut before = f64::INFINITY;
        loop {
            let (space, mut at_cuts) = (Space::explore(&net, most, whole_start, cancel)?, vec![0.0; net.cuts.len()]);
            let distributions = solve(&net, &space, &mut at_cuts)?;
            let solved = Self { net, space, distributions, at_cuts, is_rough: false };
            let Some((worst, error)) = solved.errors().max_by(|a, b| a.1.total_cmp(&b.1)) else { return Ok(solved) };
            let (states, at_cut) = (solved.space.generator.states() as f64, solved.at_cuts[worst]);

            let (mut wider, traffic) = (solved.net.clone(), &solved.net.traffic);
            for (node, _) in solved.errors().filter(|(_, own)| *own > 0.01 * error) {
                wider.cuts[node] =
                    wider.cuts[node].map(|cut| if error > SMALL { 2 * cut } else { cut + cut.div_ceil(2) });
            }
            let next = states * (size::estimate(&wider) / size::estimate(&solved.net)).max(1.5);
            let is_gaining = at_cut < 0.9 * before || states < FEW_STATES;
            let affordable = if error > SMALL { most as f64 } else { (2.0 * FEW_STATES).min(most as f64) };
            if error > NEGLIGIBLE && is_gaining && next <= affordable {
                (net, before) = (wider, at_cut);
            } else if error > TOO_LARGE {
                let name = &traffic.nodes[worst].name;
                let message = format!(
                    "The queue at {} reaches further than the Markov chain can follow. It may be overloaded. Simulate the model.",
                    quote(name)
                );
                // More room hasn't helped, and no load proves it stable.
                let is_suspect = !is_gaining && !traffic.is_judged_by_load(worst);
                return Err(Note::error(if is_suspect { Code::Unstable } else { Code::TooLarge }, message).at(name));
            } else {
                return Ok(solved);
            }
        }
    }

    /// Each node that is cut off, with about the relative error that this makes in its mean.
    fn errors(&self) -> impl Iterator<Item = (usize, f64)> {
        let cuts = self.net.cuts.iter().zip(&self.at_cuts).enumerate().filter(|(_, (_, chance))| **chance > 0.0);
        cuts.filter_map(|(node, (cut, chance))| Some((node, chance * f64::from((*cut)?))))
    }

    /// Each reason why it is not exact.
    fn notes(&self) -> Vec<Note> {
        let message = "The long run hangs on events that are over 100 million times rarer than the others. The Markov \
                       chain is too large to weigh them surely, so the values may be far off. \
                       Use fewer jobs or phases.";
        self.cut_note().into_iter().chain(self.is_rough.then(|| Note::warning(Code::Approximate, message))).collect()
    }

    fn cut_note(&self) -> Option<Note> {
        let (node, error) =
            self.errors().max_by(|a, b| a.1.total_cmp(&b.1)).or_else(|| Some((self.space.at_cuts.first()?.1, 0.0)))?;
        let name = &self.net.traffic.nodes[node].name;
        let message = format!(
            "The Markov chain cuts off queues that have no limit, such as {} at {} jobs. Its tail has a probability of {} in all.",
            quote(name),
            self.net.cuts[node]?,
            rounded(self.at_cuts.iter().sum(), 2),
        );
        Some(if error > SMALL { Note::warning } else { Note::info }(Code::Approximate, message).at(name))
    }

    fn sums(&self, cancel: &AtomicBool) -> Result<Vec<tally::Sums>, Note> {
        tally::sum(&self.net, &self.space, &self.distributions, cancel).ok_or_else(cancelled)
    }

    fn results(&self, sums: tally::Sums) -> Results {
        let is_exact = self.space.at_cuts.is_empty() && !self.is_rough;
        let mut results = sums.results(&self.net, if is_exact { Kind::Exact } else { Kind::Approximate });
        results.notes.extend(self.notes());
        results
    }
}
