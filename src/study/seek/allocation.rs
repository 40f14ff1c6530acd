//! Several counts: the cheapest setting that meets the goals, given that more of any count never makes them worse.
//!
//! Each count has a floor, below which the goals fail even with all the others at their most. From the floors, adding
//! the unit that helps most for its cost gives a first answer. Every cheaper setting is then tried, in order of cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Judge, Outcome, Trial};
use crate::model::{Code, Note};

const MOST_ANALYTIC_TRIALS: usize = 20_000;
const MOST_SIMULATED_TRIALS: usize = 100;

type Counts = Vec<i64>;

fn values(counts: &[i64]) -> Vec<f64> {
    counts.iter().map(|count| *count as f64).collect()
}

fn with(counts: &[i64], lever: usize, count: i64) -> Counts {
    let mut changed = counts.to_vec();
    changed[lever] = count;
    changed
}

/// With a remark, if a cheaper setting has not been ruled out.
pub fn cheapest(judge: &Judge) -> Outcome<(Trial, Option<String>)> {
    let most: Counts = judge.search.levers.iter().map(|lever| lever.high.floor() as i64).collect();
    let richest = judge.at(&values(&most))?;
    if !richest.meets() {
        let message = "Only the most of each count was tried, since more is assumed never to make a goal worse.";
        return Err([judge.failure(&richest), vec![Note::info(Code::Goal, message)]].concat());
    }
    let floors: Counts = (0..most.len()).map(|lever| floor(judge, &most, lever)).collect::<Outcome<_>>()?;
    let first = greedy(judge, floors.clone(), &most)?.unwrap_or(richest);
    let budget = if first.is_simulated() { MOST_SIMULATED_TRIALS } else { MOST_ANALYTIC_TRIALS };

    let ceiling = judge.search.cost(&first.point.values) * (1.0 - 1e-12);
    let base = judge.search.cost(&values(&floors));
    // Costs above the floors' are not negative, so their bits sort as they do.
    let entry =
        |counts: Counts, lever: usize| Reverse(((judge.search.cost(&values(&counts)) - base).to_bits(), counts, lever));
    let mut waiting = BinaryHeap::from([entry(floors, 0)]);
    for _ in 0..budget {
        let next = waiting.pop().filter(|Reverse((_, counts, _))| judge.search.cost(&values(counts)) < ceiling);
        let Some(Reverse((_, counts, raised))) = next else { return Ok((first, None)) };
        let trial = judge.at(&values(&counts))?;
        if trial.meets() {
            return Ok((trial, None));
        }
        // Raising the levers in their order reaches each setting once.
        let raisable = (raised..most.len()).filter(|lever| counts[*lever] < most[*lever]);
        waiting.extend(raisable.map(|lever| entry(with(&counts, lever, counts[lever] + 1), lever)));
    }
    let remark =
        format!("The {budget} cheapest settings fail. This one meets the goal, but may not be the cheapest that does.");
    Ok((first, Some(remark)))
}

fn floor(judge: &Judge, most: &[i64], lever: usize) -> Outcome<i64> {
    let (mut missed, mut met) = (judge.search.levers[lever].low.ceil() as i64 - 1, most[lever]);
    while met - missed > 1 {
        let middle = missed + (met - missed) / 2;
        *if judge.at(&values(&with(most, lever, middle)))?.meets() { &mut met } else { &mut missed } = middle;
    }
    Ok(met)
}

fn greedy(judge: &Judge, mut counts: Counts, most: &[i64]) -> Outcome<Option<Trial>> {
    let mut present = judge.at(&values(&counts))?;
    while !present.meets() {
        let mut best: Option<(f64, usize, Trial)> = None;
        for lever in (0..most.len()).filter(|lever| counts[*lever] < most[*lever]) {
            let trial = judge.at(&values(&with(&counts, lever, counts[lever] + 1)))?;
            let gain = (present.excess().min(1e12) - trial.excess().clamp(0.0, 1e12)) / judge.search.levers[lever].cost;
            if best.as_ref().is_none_or(|(highest, ..)| gain > *highest) {
                best = Some((gain, lever, trial));
            }
        }
        let Some((_, lever, trial)) = best else { return Ok(None) };
        counts[lever] += 1;
        present = trial;
    }
    Ok(Some(present))
}
