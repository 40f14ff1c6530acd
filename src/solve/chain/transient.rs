//! The probabilities at given times, by uniformisation (Jensen, 1953): the chain steps at the ticks of a Poisson clock.

use std::sync::atomic::AtomicBool;

use super::space::Space;
use super::tally::Weights;
use super::timetable::{Piece, Timetable};
use crate::model::{Code, Note};
use crate::solve::{check_cancel, poisson};

const MOST_OPERATIONS: f64 = 5e10;
const MOST_KEPT: f64 = 5e7;

/// Carries probabilities forward in time.
pub struct Evolution<'a> {
    space: &'a Space,
    timetable: &'a Timetable,
    /// By clock: the highest rate out of a state.
    fastest: Vec<f64>,
    moves: usize,
    cancel: &'a AtomicBool,
}

/// One tick of a clock at this rate.
pub fn step(probabilities: &mut [f64], drift: &[f64], rate: f64) {
    for (chance, drift) in probabilities.iter_mut().zip(drift) {
        let next = *chance + drift / rate;
        // Subnormal numbers are very slow.
        *chance = if next.abs() > 1e-200 { next } else { 0.0 };
    }
}

impl<'a> Evolution<'a> {
    pub fn new(space: &'a Space, timetable: &'a Timetable, cancel: &'a AtomicBool) -> Self {
        let (states, running) = (0..space.states.count(), &space.generators[..timetable.clocks().0]);
        let fastest = running.iter().map(|it| states.clone().map(|state| it.leaving(state)).fold(0.0, f64::max));
        let moves = running.iter().map(|it| states.clone().map(|state| it.row(state).count()).sum::<usize>()).sum();
        Self { space, timetable, fastest: fastest.collect(), moves, cancel }
    }

    pub fn start(&self) -> Vec<f64> {
        let mut probabilities = self.space.start.clone();
        probabilities.resize(self.space.states.count(), 0.0);
        probabilities
    }

    fn tick_rate(&self, piece: &Piece) -> f64 {
        crate::solve::dot(&self.fastest, &piece.factors).max(f64::MIN_POSITIVE)
    }

    /// Of going from time zero to a `horizon` and stopping so many `times`, or some number above `most`.
    pub fn operations(&self, horizon: f64, times: usize, most: f64) -> f64 {
        let (mut now, mut ticks, each) = (0.0, 20.0 * times as f64, (self.moves + 50) as f64);
        for piece in self.timetable.pieces() {
            (now, ticks) = (piece.end, ticks + 10.0 + self.tick_rate(&piece) * (piece.end.min(horizon) - now));
            if now > horizon || ticks * each > most {
                break;
            }
        }
        ticks * each
    }

    /// Adds the change that a clock makes at some speed. With shifts, most states have no chance at any one time.
    fn add_drift(&self, clock: usize, factor: f64, probabilities: &[f64], drift: &mut [f64]) {
        let generator = &self.space.generators[clock];
        for (state, chance) in probabilities.iter().enumerate().filter(|(_, chance)| **chance != 0.0) {
            generator.row(state).for_each(|(to, rate)| drift[to] += chance * factor * rate);
        }
    }

    /// Lets a time pass within a piece. `watch` is shown the probabilities at each tick, and how long they hold for.
    pub fn advance(
        &self,
        probabilities: &mut Vec<f64>,
        (piece, time): (&Piece, f64),
        watch: &mut dyn FnMut(&[f64], f64),
    ) -> Result<(), Note> {
        let rate = self.tick_rate(piece);
        let (first, chances) = poisson::likely(rate * time);
        let (mut mixed, mut drift) = (vec![0.0; probabilities.len()], vec![0.0; probabilities.len()]);
        // By tick from the first: the mean share of the time that it lasts for, given that so many or more come.
        let mut shares: Vec<f64> =
            chances.iter().zip(first + 1..).map(|(chance, ticks)| chance / ticks as f64).collect();
        (1..shares.len()).rev().for_each(|tick| shares[tick - 1] += shares[tick]);
        for tick in 0..first + chances.len() {
            check_cancel(self.cancel)?;
            if let Some(chance) = tick.checked_sub(first).map(|index| chances[index]) {
                mixed.iter_mut().zip(&*probabilities).for_each(|(sum, term)| *sum += chance * term);
            }
            watch(probabilities, time * shares[tick.saturating_sub(first)]);
            drift.fill(0.0);
            piece
                .factors
                .iter()
                .enumerate()
                .for_each(|(clock, by)| self.add_drift(clock, *by, probabilities, &mut drift));
            step(probabilities, &drift, rate);
        }
        *probabilities = mixed;
        Ok(())
    }

    /// Changes the servers on duty from those of one piece to those of the next, one at a time.
    pub fn restaff(&self, probabilities: &mut [f64], before: &[u32], after: &[u32]) {
        for (station, (before, after)) in before.iter().zip(after).enumerate() {
            for _ in 0..before.abs_diff(*after) {
                let (clock, mut drift) =
                    (self.timetable.clock_of_shifts(station, after < before), vec![0.0; probabilities.len()]);
                self.add_drift(clock, 1.0, probabilities, &mut drift);
                // Every state moves, so what is left of its own chance is rounding.
                let moved = |(chance, drift): (&mut f64, f64)| *chance = if *chance == 0.0 { drift } else { 0.0 };
                probabilities.iter_mut().zip(drift).for_each(moved);
            }
        }
    }

    /// For `times` in rising order. `at_cuts` is raised, by node, to the largest chance of being at its cut on the way.
    pub fn at_times(&self, times: &[f64], at_cuts: &mut [f64]) -> Result<Vec<Weights>, Note> {
        let (horizon, kept) = (times.last().copied().unwrap_or(0.0), times.len() * self.space.states.count());
        if self.operations(horizon, times.len(), MOST_OPERATIONS) > MOST_OPERATIONS || kept as f64 > MOST_KEPT {
            let message = "The transient would take too long. Ask for earlier or fewer times, or simulate it.";
            return Err(Note::error(Code::TooLarge, message));
        }
        let (mut now, mut probabilities, mut all) = (0.0, self.start(), Vec::new());
        let (mut times, mut on_duty) = (times.iter().peekable(), None::<Vec<u32>>);
        let watch = &mut |probabilities: &[f64], _| self.space.note_cuts(probabilities, at_cuts);
        for piece in self.timetable.pieces() {
            on_duty.iter().for_each(|before| self.restaff(&mut probabilities, before, &piece.on_duty));
            while let Some(&time) = times.next_if(|time| **time < piece.end) {
                self.advance(&mut probabilities, (&piece, time - now), watch)?;
                let factors = self.timetable.factors_at(&piece, time);
                all.push(factors.iter().map(|factor| probabilities.iter().map(|it| it * factor).collect()).collect());
                now = time;
            }
            if times.peek().is_none() {
                break;
            }
            self.advance(&mut probabilities, (&piece, piece.end - now), watch)?;
            (now, on_duty) = (piece.end, Some(piece.on_duty));
        }
        Ok(all)
    }
}
