//! Whether the flows balance between sets of states, by multilevel aggregation (Horton and Leutenegger, 1994).
//!
//! Each state can balance to rounding while the time is shared out quite wrongly among sets that are rarely left.
//! So each state joins the one that it has the largest flow with, and those sets join likewise. A set that is rarely
//! left is then whole at some level, where its inflow and outflow are compared with no larger flows to hide them.

use super::dissection::Dissection;
use super::{Budget, Generator, elimination};
use crate::solve::normalised;

/// A probability below this needs fewer digits.
pub const UNLIKELY: f64 = 1e-20;
/// Keeps every state in play, and clear of the slow subnormal numbers.
pub const LEAST: f64 = 1e-150;
/// The way out of a set that is left less often than this, for each move of the chain, may be through states that
/// are too unlikely to be right.
const TOO_RARE: f64 = 1e-15;
/// Such a set goes unseen, since it seems so unlikely, if its states move this many times as often as the chain does.
const TOO_FAST: f64 = 1e13;
/// A chain among so few sets is eliminated.
const FEW_SETS: usize = 3000;
/// A set reaches no further than so many moves, so that a long chain that mixes slowly has sets all along it.
const MOST_DEPTH: u8 = 8;
/// To join the states, and again to sum their moves.
const OPERATIONS_OF_AN_ENTRY: f64 = 12.0;

/// The relative difference between two values of a probability.
pub fn difference(one: f64, other: f64) -> f64 {
    (one - other).abs() / (one.max(other) + UNLIKELY)
}

/// Moves the `probabilities` towards the balance of every set. Returns the worst relative imbalance that it found,
/// which is infinite if a set is left too rarely to tell.
pub fn rebalance(generator: &Generator, probabilities: &mut [f64], budget: &mut Budget) -> Option<f64> {
    let pace: f64 = probabilities.iter().enumerate().map(|(state, chance)| chance * generator.leaving(state)).sum();
    if (0..generator.states()).any(|state| generator.leaving(state) > TOO_FAST * pace) {
        return Some(f64::INFINITY);
    }
    rebalance_level(generator, probabilities, TOO_RARE * pace, budget)
}

fn rebalance_level(
    generator: &Generator,
    probabilities: &mut [f64],
    least_rate: f64,
    budget: &mut Budget,
) -> Option<f64> {
    budget.spend(OPERATIONS_OF_AN_ENTRY * generator.rates.len() as f64)?;
    let (sets, count) = join(generator, probabilities);
    if count == 1 {
        return Some(0.0);
    }
    budget.spend(OPERATIONS_OF_AN_ENTRY * generator.rates.len() as f64)?;
    let (coarse, before) = aggregate(generator, probabilities, &sets, count);
    let is_a_trap = |set: usize| {
        let smaller_side = if before[set] > 0.5 { rest(&before, set) } else { before[set] };
        smaller_side > TOO_RARE && before[set] * coarse.leaving(set) < smaller_side * least_rate
    };
    if (0..count).any(is_a_trap) {
        return Some(f64::INFINITY);
    }
    // A chain that is to be eliminated is still searched for traps.
    let (mut after, worst) = if count <= FEW_SETS { (before.clone(), 0.0) } else { relax(&coarse, &before) };
    let mut worst = worst.max(rebalance_level(&coarse, &mut after, least_rate, budget)?);
    if worst.is_infinite() {
        return Some(worst);
    } else if count <= FEW_SETS {
        after = elimination::solve(&coarse, &Dissection::new(&coarse, budget)?, budget)?.probabilities;
        worst = before.iter().zip(&after).map(|(before, after)| difference(*before, *after)).fold(worst, f64::max);
    }
    for (chance, set) in probabilities.iter_mut().zip(sets) {
        *chance = (*chance / before[set as usize] * after[set as usize]).max(LEAST);
    }
    Some(worst)
}

/// The probability of all the other states, with the digits that a subtraction would lose.
fn rest(probabilities: &[f64], state: usize) -> f64 {
    probabilities[..state].iter().chain(&probabilities[state + 1..]).sum()
}

/// The probabilities after a sweep of Gauss–Seidel, and the worst relative imbalance before it.
fn relax(generator: &Generator, before: &[f64]) -> (Vec<f64>, f64) {
    let incoming = generator.transposed();
    let balanced = |state: usize, chances: &[f64]| {
        let inflows = incoming.row(state).filter(|(from, _)| *from != state).map(|(from, rate)| chances[from] * rate);
        (inflows.sum::<f64>() / generator.leaving(state)).max(LEAST).min(LEAST.recip())
    };
    let (mut after, mut worst) = (before.to_vec(), 0.0);
    for (state, &chance) in before.iter().enumerate() {
        let imbalance = if chance > 0.5 {
            // It is the rest that would change, and that may be too unlikely to matter.
            let rest = rest(before, state);
            difference(rest, rest * chance / balanced(state, before))
        } else {
            difference(chance, balanced(state, before))
        };
        worst = imbalance.max(worst);
        after[state] = balanced(state, &after);
    }
    (normalised(after).into_iter().map(|chance| chance.max(LEAST)).collect(), worst)
}

/// By state, the number of its set, and how many sets there are.
fn join(generator: &Generator, probabilities: &[f64]) -> (Vec<u32>, usize) {
    const NONE: u32 = u32::MAX;
    // By state, its largest flow in or out, and the state at the other end. Should underflow leave none, any will do.
    let mut partners = Vec::from_iter((0..generator.states()).map(|state| (0.0, usize::from(state == 0))));
    for (from, chance) in probabilities.iter().enumerate() {
        for (to, rate) in generator.row(from) {
            for (state, other) in [(from, to), (to, from)] {
                if chance * rate > partners[state].0 {
                    partners[state] = (chance * rate, other);
                }
            }
        }
    }
    let (mut sets, mut depths) = (vec![NONE; partners.len()], vec![0; partners.len()]);
    let (mut count, mut path) = (0, Vec::new());
    for mut state in 0..partners.len() {
        while sets[state] == NONE {
            sets[state] = count;
            path.push(state);
            state = partners[state].1;
        }
        let (mut set, mut depth) = (sets[state], depths[state]);
        count += u32::from(set == count);
        while let Some(member) = path.pop() {
            if depth == MOST_DEPTH {
                (set, depth, count) = (count, 0, count + 1);
            }
            depth += 1;
            (sets[member], depths[member]) = (set, depth);
        }
    }
    (sets, count as usize)
}

/// The chain among the `sets`, and their probabilities.
fn aggregate(generator: &Generator, probabilities: &[f64], sets: &[u32], count: usize) -> (Generator, Vec<f64>) {
    let mut members = Vec::from_iter(0..sets.len() as u32);
    members.sort_by_key(|state| sets[*state as usize]);
    let (mut coarse, mut totals, mut rates, mut moves) =
        (Generator::default(), Vec::new(), vec![0.0; count], Vec::new());
    for members in members.chunk_by(|a, b| sets[*a as usize] == sets[*b as usize]) {
        let total: f64 = members.iter().map(|state| probabilities[*state as usize]).sum();
        for &state in members {
            let (own, share) = (sets[state as usize], probabilities[state as usize] / total);
            for (to, rate) in generator.row(state as usize).filter(|(to, _)| sets[*to] != own) {
                if rates[sets[to] as usize] == 0.0 {
                    moves.push((sets[to], 0.0));
                }
                rates[sets[to] as usize] += share * rate;
            }
        }
        moves.iter_mut().for_each(|(to, rate)| *rate = std::mem::take(&mut rates[*to as usize]));
        coarse.push(&mut moves);
        totals.push(total);
    }
    (coarse, totals)
}
