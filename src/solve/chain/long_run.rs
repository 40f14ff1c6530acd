//! Where a chain ends up: in one steady state, in a cycle, or in a deadlock.

use std::sync::atomic::AtomicBool;

use super::cuts::Cuts;
use super::describe::marking;
use super::generator::Generator;
use super::space::Space;
use super::state::State;
use super::tally::{self, Sums, Weights};
use super::timetable::Timetable;
use super::{periodic, steady};
use crate::model::text::{list, quote};
use crate::model::{Code, Note};
use crate::solve::input::{MarkovNetwork, Role};
use crate::solve::not_applicable;
use crate::sorting::Order;

/// Of the closed sets, smallest first, in which a deadlock is looked for.
const MOST_TRIED: usize = 16;

/// Also whether the probabilities are rough: see `Steady`. It takes its work off the `operations` that are left.
pub fn solve(
    (net, cuts, timetable): (&MarkovNetwork, &Cuts, &Timetable),
    space: &Space,
    operations: &mut f64,
    cancel: &AtomicBool,
) -> Result<(Weights, bool), Note> {
    let states = space.states.count();
    let mut sets = match &space.generators[..] {
        [only] => only.closed_sets(),
        several => together(several).closed_sets(),
    };
    let mut is_undone = vec![false; states];
    space.at_cuts.iter().for_each(|(state, node, _)| is_undone[*state] |= cuts.undoes(net, *node));
    // What a cut has brought to a halt says nothing about the model, but that the cut is too near.
    if let Some(index) = sets.iter().position(|set| set.iter().any(|state| is_undone[*state])) {
        sets = vec![sets.swap_remove(index)];
    } else if sets[0].len() < states {
        sets.order_by_key(Vec::len);
        for set in sets.iter().take(MOST_TRIED) {
            let mut is_in = vec![0.0; states];
            set.iter().for_each(|state| is_in[*state] = 1.0);
            let sums = tally::sum(net, space, &[vec![is_in; timetable.clocks().0]], cancel)?;
            deadlock(net, space, &sums[0], set[0]).map_or(Ok(()), Err)?;
        }
    }
    let [set] = &sets[..] else {
        return Err(not_applicable(
            "The network can settle in several ways, so it has no one long run. Simulate it to see one.",
        ));
    };
    if !timetable.is_constant() {
        // What is left in the states that are only passed is rounding.
        let (means, mut kept) =
            (periodic::solve(space, timetable, operations, cancel)?, vec![vec![0.0; states]; timetable.clocks().0]);
        kept.iter_mut().zip(&means).for_each(|(kept, means)| set.iter().for_each(|state| kept[*state] = means[*state]));
        return Ok((kept, false));
    } else if set.len() == states {
        drop(sets);
        return steady::solve(&space.generators[0], operations, cancel).map(|it| (vec![it.probabilities], it.is_rough));
    }
    let (mut probabilities, steady) =
        (vec![0.0; states], steady::solve(&space.generators[0].among(set), operations, cancel)?);
    set.iter().zip(steady.probabilities).for_each(|(state, chance)| probabilities[*state] = chance);
    Ok((vec![probabilities], steady.is_rough))
}

/// The moves of all the clocks.
fn together(generators: &[Generator]) -> Generator {
    let mut all = Generator::default();
    for state in 0..generators[0].states() {
        all.push(&mut generators.iter().flat_map(|it| it.row(state)).map(|(to, rate)| (to as u32, rate)).collect());
    }
    all
}

/// The nodes whose jobs wait for ever, by the `sums` of a closed set. `example` is one of its states. Tokens that rest
/// in a place which no transition takes from are no deadlock.
pub fn deadlock(net: &MarkovNetwork, space: &Space, sums: &Sums, example: usize) -> Option<Note> {
    let traffic = &net.traffic;
    let is_place = |node: usize| matches!(traffic.nodes[node].role, Role::Place(_));
    let is_stuck = |node: &usize| {
        let is_taken = |stream: usize| net.modes.iter().flat_map(|mode| &mode.inputs).any(|(from, _)| *from == stream);
        let waits = |stream: usize| sums.streams[stream].jobs > 0.0 && (!is_place(*node) || is_taken(stream));
        let moves =
            |stream: usize| sums.streams[stream].departures + sums.rate(super::rules::Event::Unfinished(stream)) > 0.0;
        traffic.at(*node).any(waits) && !traffic.at(*node).any(moves)
    };
    let stuck: Vec<usize> = (0..traffic.nodes.len()).filter(is_stuck).collect();
    let names: Vec<&str> = stuck.iter().map(|node| traffic.nodes[*node].name.as_str()).collect();
    let message = if stuck.iter().all(|node| is_place(*node)) {
        let mut state = State::default();
        space.states.unpack(example, &mut state);
        format!(
            "Sooner or later the net reaches a marking such as {}, after which the tokens in {} wait for ever. \
             See that the transitions which take them can get their other tokens.",
            marking(net, &state).join(" + "),
            list(&names)
        )
    } else if let [name] = names[..] {
        format!(
            "Sooner or later the jobs at {} wait for ever. See that it has a server, and that they can leave.",
            quote(name)
        )
    } else {
        format!(
            "Sooner or later {} wait for each other for ever. Raise a capacity, or let jobs be dropped or wait outside.",
            list(&names)
        )
    };
    (!names.is_empty()).then(|| Note::error(Code::Deadlock, message).at_all(names))
}
