//! The periodic steady state: the probabilities that one period of the timetable brings back, and their mean over it.
//!
//! They are found by the method of conjugate residuals (Eisenstat, Elman and Schultz, 1983), which needs far fewer
//! periods than waiting for the chain to settle.

use std::sync::atomic::AtomicBool;

use super::space::{Space, too_slow};
use super::tally::Weights;
use super::timetable::Timetable;
use super::transient::Evolution;
use crate::model::{Code, Note};
use crate::solve::{add_scaled, dot, normalised};

/// How far a period may move the probabilities in all, as what is aimed at and what will do if it gets no better.
const AIM: f64 = 1e-12;
const ACCEPTABLE: f64 = 1e-10;
/// The directions that are kept, and the numbers in them.
const MOST_DIRECTIONS: usize = 200;
const MOST_KEPT: usize = 30_000_000;
const FEWEST_PERIODS: f64 = 10.0;
/// How far the means from two starts may differ in all.
const AGREEMENT: f64 = 1e-7;

pub fn solve(space: &Space, timetable: &Timetable, operations: &mut f64, cancel: &AtomicBool) -> Result<Weights, Note> {
    let (evolution, states) = (Evolution::new(space, timetable, cancel), space.states.count());
    let period = timetable.period().expect("a timetable for the long run has a period");
    let each = 3.0 * evolution.operations(period, 0, *operations);
    if *operations < FEWEST_PERIODS * each {
        return Err(too_slow());
    }
    let mut pieces = Vec::new();
    for piece in timetable.pieces() {
        let start = pieces.last().map_or(0.0, |(before, _): &(super::timetable::Piece, f64)| before.end);
        let (is_last, length) = (piece.end >= period * (1.0 - 1e-12), piece.end.min(period) - start);
        pieces.push((piece, length));
        if is_last {
            break;
        }
    }
    let go_round = |start: &[f64], mut means: Option<&mut Weights>| {
        let mut probabilities = start.to_vec();
        for ((piece, length), (next, _)) in pieces.iter().zip(pieces.iter().cycle().skip(1)) {
            evolution.advance(&mut probabilities, (piece, *length), &mut |now, time| {
                let means = means.iter_mut().flat_map(|means| means.iter_mut()).zip(&piece.factors);
                means.for_each(|(mean, factor)| add_scaled(mean, factor * time / period, now));
            })?;
            evolution.restaff(&mut probabilities, &piece.on_duty, &next.on_duty);
        }
        Ok::<_, Note>(probabilities)
    };
    let size = |vector: &[f64]| vector.iter().map(|entry| entry.abs()).sum::<f64>();
    let change = |start: &[f64]| {
        let end = go_round(start, None)?;
        // No step can make up for the probability that rounding loses.
        let lost = (start.iter().sum::<f64>() - end.iter().sum::<f64>()) / size(&end).max(f64::MIN_POSITIVE);
        Ok::<Vec<f64>, Note>(end.iter().zip(start).map(|(end, start)| end + lost * end.abs() - start).collect())
    };

    let mut settle = |mut probabilities: Vec<f64>| {
        let mut before = f64::INFINITY;
        loop {
            // Each start measures the change afresh, since the running one drifts from the truth.
            probabilities = normalised(probabilities.into_iter().map(|chance| chance.max(0.0)).collect());
            let mut residual = change(&probabilities)?;
            let start = size(&residual);
            if start <= AIM || (start <= ACCEPTABLE && (start > 0.5 * before || *operations < each)) {
                let mut means = vec![vec![0.0; states]; timetable.clocks().0];
                return go_round(&probabilities, Some(&mut means)).map(|_| means);
            } else if *operations < each || start.is_nan() || start >= before {
                return Err(unsettled());
            }
            let mut directions: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
            (before, *operations) = (start, *operations - each);
            let most_directions = (MOST_KEPT / states).min(MOST_DIRECTIONS);
            while size(&residual) > 0.5 * AIM && *operations >= each && directions.len() < most_directions {
                let (mut direction, mut effect) = (residual.clone(), change(&residual)?);
                for (earlier, its_effect) in &directions {
                    let overlap = dot(&effect, its_effect);
                    add_scaled(&mut direction, -overlap, earlier);
                    add_scaled(&mut effect, -overlap, its_effect);
                }
                let length = dot(&effect, &effect).sqrt();
                if !length.is_normal() {
                    break;
                }
                direction.iter_mut().chain(&mut effect).for_each(|entry| *entry /= length);
                let step = dot(&residual, &effect);
                add_scaled(&mut probabilities, -step, &direction);
                add_scaled(&mut residual, -step, &effect);
                directions.push((direction, effect));
                *operations -= each + (6 * states * directions.len()) as f64;
            }
        }
    };
    // Parts that hardly ever reach each other keep the shares that they start with, which no residual shows.
    let start = go_round(&evolution.start(), None)?;
    let (even, means) = (start.iter().map(|chance| f64::from(*chance > 0.0)).collect(), settle(start)?);
    let mut difference = settle(even)?.swap_remove(0);
    add_scaled(&mut difference, -1.0, &means[0]);
    if size(&difference) <= AGREEMENT { Ok(means) } else { Err(unsettled()) }
}

fn unsettled() -> Note {
    Note::error(
        Code::NotConverged,
        "The Markov chain did not settle into a cycle in the work allowed. Simulate the model.",
    )
}
