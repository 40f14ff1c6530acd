//! The time from end to end, by Little's law, where that tells it.
//!
//! The jobs that are in the network divide among the ways in which they can end. That division is known if each
//! stream leads to one kind of end only, or if a job's way from it is left to chance alone.

use std::collections::BTreeMap;

use super::rules::Event;
use super::state::Fate;
use super::tally::Sums;
use crate::model::check::{RoutingRule, leading_to, reachable, visits};
use crate::solve::input::{MarkovNetwork, Role};

/// By stream: the share of its whole jobs that will complete at a stream that is `wanted`. NaN if it can't be told.
pub fn shares(net: &MarkovNetwork, sums: &Sums, wanted: impl Fn(usize) -> bool) -> Vec<f64> {
    let streams = net.times.len();
    let (wanted_end, other_end) = (streams, streams + 1);
    // A job whose clock starts comes from the wanted end, as if it went round.
    let step = |(event, rate): (&Event, &f64)| match *event {
        Event::Hop { from, to } => Some((from.unwrap_or(wanted_end), to, *rate)),
        Event::End { from, at, fate } => {
            Some((from?, if fate == Fate::Done && wanted(at) { wanted_end } else { other_end }, *rate))
        }
        _ => None,
    };
    let steps: Vec<(usize, usize, f64)> = sums.rates.iter().filter_map(step).collect();
    let onwards = steps.iter().filter(|(from, ..)| *from < streams).map(|(from, to, _)| (*from, *to));
    let edges: Vec<(usize, usize)> = onwards.chain([(wanted_end, wanted_end), (other_end, other_end)]).collect();
    let [may, may_not] = [wanted_end, other_end].map(|end| leading_to([end], &edges));

    let is_buried = |stream: usize| !sums.streams[stream].clears || takes_turns(net, stream);
    let undecided = (0..streams).filter(|it| may.contains(it) && may_not.contains(it) && sums.streams[*it].whole > 0.0);
    let next = |from: usize| edges.iter().filter(move |(its, _)| *its == from).map(|(_, to)| *to);
    let ahead = reachable(undecided, next);
    let is_biased = |stream: usize| {
        let is_lost =
            |event: Event| matches!(event, Event::End { from, fate, .. } if from == Some(stream) && fate != Fate::Done);
        let branches = next(stream).any(|to| Some(to) != next(stream).next());
        may_not.contains(&stream) && branches && (!goes_by_chance(net, stream) || sums.total(is_lost) > 0.0)
    };
    let has_buried = (0..streams).any(|it| may.contains(&it) && is_buried(it));
    if has_buried
        || ahead.is_empty()
        || (0..streams).any(|it| may.contains(&it) && ahead.contains(&it) && is_biased(it))
    {
        let share = |stream: usize| match may.contains(&stream) {
            true if has_buried || may_not.contains(&stream) => f64::NAN,
            may => f64::from(may),
        };
        return (0..streams).map(share).collect();
    }
    // The flow run backwards gives the visits of just the jobs that are wanted.
    let (mut backwards, mut inflows) = (BTreeMap::<usize, Vec<(usize, f64)>>::new(), vec![0.0; streams + 2]);
    steps.iter().for_each(|(_, to, rate)| inflows[*to] += rate);
    for (from, to, rate) in steps.iter().filter(|(_, to, _)| may.contains(to)) {
        backwards.entry(*to).or_default().push((*from, if *to == wanted_end { *rate } else { rate / inflows[*to] }));
    }
    let visits = visits(&backwards, wanted_end, streams + 1);
    (0..streams).map(|stream| if visits[stream] > 0.0 { visits[stream] / inflows[stream] } else { 0.0 }).collect()
}

fn goes_by_chance(net: &MarkovNetwork, stream: usize) -> bool {
    let is_plain = match net.traffic.role(stream) {
        Role::Place(_) | Role::Fork(_) | Role::Region(_) | Role::Cache(_) => false,
        _ => !net.traffic[stream].forks(),
    };
    is_plain && net.traffic[stream].routing.rule == RoutingRule::Probabilistic
}

/// Whether a firing takes several of a place's tokens and puts some out again, so that one of them may never end.
fn takes_turns(net: &MarkovNetwork, stream: usize) -> bool {
    let is_alike = |(other, _): &(usize, u32)| net.traffic[*other].class == net.traffic[stream].class;
    let takes_several = |(from, tokens): &(usize, u32)| *from == stream && *tokens > 1;
    net.modes.iter().any(|mode| mode.inputs.iter().any(takes_several) && mode.outputs.iter().any(is_alike))
}
