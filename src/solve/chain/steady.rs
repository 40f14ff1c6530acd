//! The long-run probabilities of a chain whose states all lead to each other.
//!
//! A narrow band is eliminated directly, with no subtraction (Grassmann, Taksar and Heyman, 1985). Anything else is
//! solved by BiCGSTAB (van der Vorst, 1992) with an incomplete factorisation, until the flows balance to rounding.
//! That can't tell how the time divides among parts that only very rare moves join, so such a chain is eliminated too,
//! if that is affordable.

use std::sync::atomic::{AtomicBool, Ordering};

use super::generator::Generator;
use crate::model::{Code, Note};
use crate::solve::{check_cancel, dot, normalised};

const MOST_BAND_ENTRIES: f64 = 6e7;
/// For each entry of the matrix.
const OPERATIONS_OF_A_ROUND: f64 = 10.0;
const USUAL_ROUNDS: f64 = 300.0;
/// The imbalance of the flows, as a share of them all, that is aimed at, and that will do if it gets no better.
const AIM: f64 = 1e-14;
const ACCEPTABLE: f64 = 1e-12;
/// The flows of moves that are less than this share of their state's are lost in that imbalance.
const RARE: f64 = 1e-8;

pub struct Steady {
    pub probabilities: Vec<f64>,
    /// They hang on moves that are too rare for the iteration that found them.
    pub is_rough: bool,
}

pub fn solve(generator: &Generator, most_operations: f64, cancel: &AtomicBool) -> Result<Steady, Note> {
    let (states, round) = (generator.states(), OPERATIONS_OF_A_ROUND * generator.rates.len() as f64);
    let (mut below, mut above) = (0, 0);
    for state in 0..states {
        let targets = &generator.targets[generator.span(state)];
        (below, above) =
            (below.max(state - targets[0] as usize), above.max(targets[targets.len() - 1] as usize - state));
    }
    let fits = states as f64 * (below + above + 1) as f64 <= MOST_BAND_ENTRIES;
    // Its inner loop does several at once.
    let direct = if fits { states as f64 * below as f64 * above as f64 / 3.0 } else { f64::INFINITY };
    let rounds = if direct <= most_operations { direct } else { most_operations } / round;
    let is_rough = direct > most_operations && generator.is_split_without(RARE);
    let solved = (direct > most_operations || (rounds > USUAL_ROUNDS && !generator.is_split_without(RARE)))
        .then(|| iterate(generator, rounds as usize, cancel))
        .flatten();
    let solved =
        solved.or_else(|| (direct <= most_operations).then(|| eliminate(generator, below, above, cancel)).flatten());
    let message = "The Markov chain's equations did not settle in the work allowed. Use a smaller model, or simulate.";
    check_cancel(cancel)?;
    let weights = solved.ok_or_else(|| Note::error(Code::NotConverged, message))?;
    Ok(Steady { probabilities: normalised(weights.into_iter().map(|weight| weight.max(0.0)).collect()), is_rough })
}

fn eliminate(generator: &Generator, below: usize, above: usize, cancel: &AtomicBool) -> Option<Vec<f64>> {
    let (states, width) = (generator.states(), below + above + 1);
    let at = |from: usize, to: usize| from * width + below + to - from;
    let mut band = vec![0.0; states * width];
    (0..states).for_each(|from| generator.row(from).for_each(|(to, rate)| band[at(from, to)] = rate));
    for last in (1..states).rev() {
        check_cancel(cancel).ok()?;
        let first = (last.saturating_sub(below)..last).find(|to| band[at(last, *to)] > 0.0).unwrap_or(last);
        let (earlier, own) = band.split_at_mut(at(last, first));
        let down = &own[..last - first];
        let leaving = down.iter().sum::<f64>().max(1e-150);
        for from in last.saturating_sub(above)..last {
            let share = earlier[at(from, last)] / leaving;
            earlier[at(from, last)] = share;
            if share > 0.0 {
                earlier[at(from, first)..].iter_mut().zip(down).for_each(|(rate, onwards)| *rate += share * onwards);
            }
        }
    }
    let (mut weights, mut first_alive) = (vec![1.0; states], 0);
    for to in 1..states {
        let weight: f64 = (to.saturating_sub(above)..to).map(|from| weights[from] * band[at(from, to)]).sum();
        weights[to] = weight;
        if weight > 1e50 {
            weights[first_alive..=to].iter_mut().for_each(|earlier| *earlier /= weight);
            first_alive += weights[first_alive..].iter().take_while(|weight| **weight == 0.0).count();
        }
    }
    Some(weights)
}

/// The generator's triangular factors, with nothing filled in where it has no entry.
struct Factors<'a> {
    generator: &'a Generator,
    entries: Vec<f64>,
}

impl<'a> Factors<'a> {
    fn new(generator: &'a Generator) -> Self {
        let (mut entries, targets) = (generator.rates.clone(), &generator.targets);
        let mut places = vec![usize::MAX; generator.states()];
        for (state, &diagonal) in generator.diagonals.iter().enumerate() {
            let span = generator.span(state);
            span.clone().for_each(|entry| places[targets[entry] as usize] = entry);
            for entry in span.start..diagonal {
                let pivot = targets[entry] as usize;
                entries[entry] /= entries[generator.diagonals[pivot]];
                for upper in generator.diagonals[pivot] + 1..generator.span(pivot).end {
                    let place = places[targets[upper] as usize];
                    if span.contains(&place) {
                        entries[place] -= entries[entry] * entries[upper];
                    }
                }
            }
            // The generator is singular, so a factorisation that is nearly complete ends in a pivot near zero.
            entries[diagonal] = entries[diagonal].min(-1e-3 * generator.leaving(state));
        }
        Self { generator, entries }
    }

    /// Multiplies a row by the inverse of their product.
    fn divide(&self, row: &mut [f64]) {
        let generator = self.generator;
        let spread = |row: &mut [f64], value: f64, span: std::ops::Range<usize>| {
            let entries = generator.targets[span.clone()].iter().zip(&self.entries[span]);
            entries.for_each(|(to, entry)| row[*to as usize] -= value * entry);
        };
        for (state, &diagonal) in generator.diagonals.iter().enumerate() {
            row[state] /= self.entries[diagonal];
            spread(row, row[state], diagonal + 1..generator.span(state).end);
        }
        for (state, &diagonal) in generator.diagonals.iter().enumerate().rev() {
            spread(row, row[state], generator.span(state).start..diagonal);
        }
    }
}

fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

fn iterate(generator: &Generator, most_rounds: usize, cancel: &AtomicBool) -> Option<Vec<f64>> {
    const WARMING_ROUNDS: usize = 20;
    let (states, factors) = (generator.states(), Factors::new(generator));
    let mut weights = vec![1.0; states];
    let [mut residual, mut direction, mut change, mut step, mut correction] =
        std::array::from_fn(|_| vec![0.0; states]);
    let imbalance = |weights: &[f64], residual: &[f64]| {
        let flow: f64 = weights.iter().enumerate().map(|(state, weight)| weight * generator.leaving(state)).sum();
        residual.iter().map(|excess| excess.abs()).sum::<f64>() / flow.abs()
    };
    for _ in 0..WARMING_ROUNDS {
        generator.drift(&weights, &mut step);
        factors.divide(&mut step);
        add(&mut weights, -0.9, &step);
    }
    let (mut rounds, mut before) = (0, f64::INFINITY);
    // Each start measures the imbalance afresh, since the running one drifts from the truth.
    while weights.iter().all(|weight| weight.is_finite()) {
        weights = normalised(normalised(weights).into_iter().map(|weight| weight.max(0.0)).collect());
        generator.drift(&weights, &mut residual);
        let start = imbalance(&weights, &residual);
        if start <= AIM || (start <= ACCEPTABLE && (start > 0.5 * before || rounds >= most_rounds)) {
            return Some(weights);
        } else if rounds >= most_rounds || cancel.load(Ordering::Relaxed) {
            break;
        }
        before = start;
        let shadow = residual.clone();
        direction.clone_from(&residual);
        let mut alignment = dot(&shadow, &residual);
        while rounds < most_rounds && !cancel.load(Ordering::Relaxed) {
            rounds += 1;
            step.clone_from(&direction);
            factors.divide(&mut step);
            generator.drift(&step, &mut change);
            let length = alignment / dot(&shadow, &change);
            if !length.is_finite() {
                break;
            }
            add(&mut weights, -length, &step);
            add(&mut residual, -length, &change);
            step.clone_from(&residual);
            factors.divide(&mut step);
            generator.drift(&step, &mut correction);
            let smoothing = dot(&correction, &residual) / dot(&correction, &correction);
            if !smoothing.is_normal() {
                break;
            }
            add(&mut weights, -smoothing, &step);
            add(&mut residual, -smoothing, &correction);
            let next = dot(&shadow, &residual);
            if !next.is_normal() || imbalance(&weights, &residual) <= (0.3 * AIM).max(1e-9 * start) {
                break;
            }
            let memory = next / alignment * length / smoothing;
            for ((direction, residual), change) in direction.iter_mut().zip(&residual).zip(&change) {
                *direction = residual + memory * (*direction - smoothing * change);
            }
            alignment = next;
        }
    }
    None
}
