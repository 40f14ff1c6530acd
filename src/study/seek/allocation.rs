//! Several counts: the cheapest setting that meets the goals, given that more of any count never makes them worse.
//!
//! Each count has a floor, below which the goals fail even with all the others at their most. From the floors, adding
//! the unit that helps most for its cost gives a first answer. Every cheaper setting is then tried, in order of cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Evaluator, Outcome, Trial};
use crate::model::{Code, Note};

const MOST_ANALYTIC_TRIALS: usize = 20_000;
const MOST_SIMULATED_TRIALS: usize = 100;

type Counts = Vec<i64>;

fn values(counts: &[i64]) -> Vec<f64> {
    counts.iter().map(|count| *count as f64).collect()
}

fn with(counts: &[i64], knob: usize, count: i64) -> Counts {
    let mut changed = counts.to_vec();
    changed[knob] = count;
    changed
}

/// With a remark, if a cheaper setting has not been ruled out.
pub fn cheapest(evaluator: &Evaluator) -> Outcome<(Trial, Option<String>)> {
    let most: Counts = evaluator.search.vary.iter().map(|knob| knob.high.floor() as i64).collect();
    let richest = evaluator.at(&values(&most))?;
    if !richest.meets() {
        let message = "Only the most of each count was tried, since more is assumed never to make a goal worse.";
        return Err([evaluator.failure(&richest), vec![Note::info(Code::Goal, message)]].concat());
    }
    let floors: Counts = (0..most.len()).map(|knob| floor(evaluator, &most, knob)).collect::<Outcome<_>>()?;
    let first = greedy(evaluator, floors.clone(), &most)?.unwrap_or(richest);
    let budget = if first.is_simulated() { MOST_SIMULATED_TRIALS } else { MOST_ANALYTIC_TRIALS };

    let ceiling = evaluator.search.cost(&first.point.values) * (1.0 - 1e-12);
    let base = evaluator.search.cost(&values(&floors));
    // Costs above the floors' are not negative, so their bits sort as they do.
    let entry = |counts: Counts, knob: usize| {
        Reverse(((evaluator.search.cost(&values(&counts)) - base).to_bits(), counts, knob))
    };
    let mut waiting = BinaryHeap::from([entry(floors, 0)]);
    for _ in 0..budget {
        let next = waiting.pop().filter(|Reverse((_, counts, _))| evaluator.search.cost(&values(counts)) < ceiling);
        let Some(Reverse((_, counts, raised))) = next else { return Ok((first, None)) };
        let trial = evaluator.at(&values(&counts))?;
        if trial.meets() {
            return Ok((trial, None));
        }
        // Raising the knobs in their order reaches each setting once.
        let raisable = (raised..most.len()).filter(|knob| counts[*knob] < most[*knob]);
        waiting.extend(raisable.map(|knob| entry(with(&counts, knob, counts[knob] + 1), knob)));
    }
    let remark =
        format!("The {budget} cheapest settings fail. This one meets the goal, but may not be the cheapest that does.");
    Ok((first, Some(remark)))
}

fn floor(evaluator: &Evaluator, most: &[i64], knob: usize) -> Outcome<i64> {
    let (mut missed, mut met) = (evaluator.search.vary[knob].low.ceil() as i64 - 1, most[knob]);
    while met - missed > 1 {
        let middle = missed + (met - missed) / 2;
        *if evaluator.at(&values(&with(most, knob, middle)))?.meets() { &mut met } else { &mut missed } = middle;
    }
    Ok(met)
}

fn greedy(evaluator: &Evaluator, mut counts: Counts, most: &[i64]) -> Outcome<Option<Trial>> {
    let mut present = evaluator.at(&values(&counts))?;
    while !present.meets() {
        let mut best: Option<(f64, usize, Trial)> = None;
        for knob in (0..most.len()).filter(|knob| counts[*knob] < most[*knob]) {
            let trial = evaluator.at(&values(&with(&counts, knob, counts[knob] + 1)))?;
            let gain =
                (present.excess().min(1e12) - trial.excess().clamp(0.0, 1e12)) / evaluator.search.vary[knob].cost;
            if best.as_ref().is_none_or(|(highest, ..)| gain > *highest) {
                best = Some((gain, knob, trial));
            }
        }
        let Some((_, knob, trial)) = best else { return Ok(None) };
        counts[knob] += 1;
        present = trial;
    }
    Ok(Some(present))
}
