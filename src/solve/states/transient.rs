//! A state diagram's probabilities at given times: step by step in discrete time, and otherwise by uniformisation
//! (Jensen, 1953) over the phases of its holding times. Repeated squaring reaches a late time in a stiff chain.

use std::sync::atomic::AtomicBool;

use nalgebra::{DMatrix, RowDVector};

use super::METHOD;
use crate::model::check::{ChainState, StateChain};
use crate::model::text::tidy;
use crate::model::{Code, Measure, Note};
use crate::results::{Kind, Results};
use crate::solve::input::States;
use crate::solve::phases::Phases;
use crate::solve::{add_scaled, check_cancel, not_applicable, poisson};

const MOST_OPERATIONS: f64 = 2e10;
/// Numbers in all the squares together.
const MOST_KEPT: f64 = 5e7;
/// A product of matrices does about so many operations in the time of one of a sparse step.
const SPEED_OF_PRODUCTS: f64 = 8.0;

/// A chain that moves at the ticks of a clock. Its states are the phases of the diagram's.
struct Ticking {
    /// Each row sums to 1.
    moves: Vec<Vec<(usize, f64)>>,
    /// Ticks per unit of time.
    rate: f64,
    /// If not, the ticks are evenly spaced.
    is_poisson: bool,
    start: Vec<f64>,
    /// Each phase's state, and the rate at which it ends a stay.
    owners: Vec<(usize, f64)>,
}

impl Ticking {
    fn discrete(chain: &StateChain, step: f64) -> Self {
        let moves = |(index, state): (usize, &ChainState)| match state.is_absorbing() {
            true => vec![(index, 1.0)],
            false => state.jumps.clone(),
        };
        Self {
            moves: chain.states.iter().enumerate().map(moves).collect(),
            rate: 1.0 / step,
            is_poisson: false,
            start: super::initial(chain),
            owners: (0..chain.states.len()).map(|state| (state, 1.0 / step)).collect(),
        }
    }

    fn uniformised(chain: &StateChain) -> Result<Self, Note> {
        let phases = |state: &ChainState| match state.is_absorbing() {
            true => Ok(Phases { start: vec![1.0], moves: vec![Vec::new()], ending: vec![0.0], carried: None }),
            false => Phases::of(&state.holding).filter(|phases| phases.carried.is_none()).ok_or_else(|| {
                let why = "has a holding time that is not made of exponential phases, so the probabilities at given \
                           times are not known exactly. Simulate them.";
                not_applicable(why).about(&state.name)
            }),
        };
        let all = chain.states.iter().map(phases).collect::<Result<Vec<_>, _>>()?;
        let firsts = Vec::from_iter(all.iter().scan(0, |next, it| Some(std::mem::replace(next, *next + it.count()))));
        let entering = |state: usize, weight: f64| {
            let starts = (firsts[state]..).zip(&all[state].start).filter(|(_, chance)| **chance > 0.0);
            starts.map(move |(phase, chance)| (phase, weight * chance))
        };
        let (mut moves, mut owners, mut start) = (Vec::<Vec<(usize, f64)>>::new(), Vec::new(), Vec::new());
        for (index, (state, phases)) in chain.states.iter().zip(&all).enumerate() {
            for (within, ending) in phases.moves.iter().zip(&phases.ending) {
                let jumps = state.jumps.iter().filter(|_| *ending > 0.0);
                let onwards = jumps.flat_map(|(to, chance)| entering(*to, ending * chance));
                moves.push(within.iter().map(|(to, rate)| (firsts[index] + to, *rate)).chain(onwards).collect());
                owners.push((index, *ending));
            }
            start.extend(phases.start.iter().map(|chance| state.initial * chance));
        }
        let leaving = |row: &Vec<(usize, f64)>| row.iter().map(|(_, rate)| rate).sum::<f64>();
        let rate = moves.iter().map(leaving).fold(0.0, f64::max);
        for (phase, row) in moves.iter_mut().enumerate() {
            row.push((phase, rate - leaving(row)));
            row.iter_mut().for_each(|(_, chance)| *chance /= rate);
        }
        Ok(Self { moves, rate, is_poisson: true, start, owners })
    }

    /// After so many ticks, or a Poisson number of them with that mean.
    fn after(&self, ticks: f64, mut now: Vec<f64>, cancel: &AtomicBool) -> Result<Vec<f64>, Note> {
        let (first, chances) = if self.is_poisson { poisson::likely(ticks) } else { (ticks as usize, vec![1.0]) };
        let (mut mixed, mut next) = (vec![0.0; now.len()], vec![0.0; now.len()]);
        for tick in 0..first + chances.len() {
            check_cancel(cancel)?;
            tick.checked_sub(first).into_iter().for_each(|index| add_scaled(&mut mixed, chances[index], &now));
            next.fill(0.0);
            // Subnormal numbers are very slow.
            for (row, chance) in self.moves.iter().zip(&now).filter(|(_, chance)| **chance > 1e-200) {
                row.iter().for_each(|(to, share)| next[*to] += chance * share);
            }
            std::mem::swap(&mut now, &mut next);
        }
        Ok(mixed)
    }

    /// The matrices for 1, 2, 4, … ticks.
    fn squares(&self, count: usize, cancel: &AtomicBool) -> Result<Vec<DMatrix<f64>>, Note> {
        let size = self.moves.len();
        let row = |from: usize| self.after(1.0, (0..size).map(|phase| f64::from(phase == from)).collect(), cancel);
        let rows = (0..size).map(row).collect::<Result<Vec<_>, _>>()?;
        let mut squares = vec![DMatrix::from_row_iterator(size, size, rows.into_iter().flatten())];
        while let Some(last) = squares.last().filter(|_| squares.len() < count) {
            check_cancel(cancel)?;
            let mut square = (last * last).map(|chance| if chance > 1e-150 { chance } else { 0.0 });
            // The rounding in a row's sum would double with each square.
            square.row_iter_mut().for_each(|mut row| row /= row.sum());
            squares.push(square);
        }
        Ok(squares)
    }
}

/// For `times` in rising order.
pub fn at_times(input: &States, times: &[f64], cancel: &AtomicBool) -> Result<Vec<Results>, Note> {
    let (chain, states) = (input.chain, &input.chain.states);
    let ticking =
        chain.step().map_or_else(|| Ticking::uniformised(chain), |step| Ok(Ticking::discrete(chain, step)))?;
    let ticks = |time: f64| if ticking.is_poisson { time * ticking.rate } else { tidy(time * ticking.rate).floor() };
    let (size, most) = (ticking.moves.len() as f64, ticks(times.last().copied().unwrap_or(0.0)));
    let (moves, count) = (ticking.moves.iter().map(Vec::len).sum::<usize>() as f64, most.max(1.0).log2().floor() + 1.0);
    let by_steps = (most + 20.0 * times.len() as f64) * (moves + size);
    let by_squares = count * size * size * (size / SPEED_OF_PRODUCTS + times.len() as f64) + 20.0 * size * moves;
    let takes_squares = by_squares < by_steps && count * size * size <= MOST_KEPT;
    if (if takes_squares { by_squares } else { by_steps }) > MOST_OPERATIONS {
        let message = "The transient would take too long. Ask for earlier or fewer times, or simulate it.";
        return Err(Note::error(Code::TooLarge, message));
    }
    let squares = if takes_squares { ticking.squares(count as usize, cancel)? } else { Vec::new() };

    let (mut now, mut before, mut all) = (ticking.start.clone(), 0.0, Vec::new());
    for time in times {
        let mut left = ticks(*time) - std::mem::replace(&mut before, ticks(*time));
        for (power, square) in squares.iter().enumerate().rev() {
            if left >= (power as f64).exp2() {
                left -= (power as f64).exp2();
                now = (RowDVector::from_vec(now) * square).data.into();
            }
        }
        now = ticking.after(left, now, cancel)?;
        let (mut chances, mut earned) = (vec![0.0; states.len()], vec![0.0; states.len()]);
        for ((state, ending), chance) in ticking.owners.iter().zip(&now) {
            chances[*state] += chance;
            earned[*state] += chance * (states[*state].reward + ending * states[*state].jump_reward);
        }
        all.push(input.results((METHOD, Kind::Exact), &|measure, state| match (measure, state) {
            (Measure::Probability, Some(state)) => Some(chances[state].min(1.0)),
            (Measure::RewardRate, Some(state)) => Some(earned[state]),
            (Measure::RewardRate, None) => Some(earned.iter().sum()),
            _ => None,
        }));
    }
    Ok(all)
}
