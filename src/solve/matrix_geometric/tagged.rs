//! The distributions of a first-come job's wait and response time, by following it from its arrival.
//!
//! Later arrivals don't matter to it, so it moves down the levels until it begins, and is then alone with its server.
//! That chain is uniformised. Its probabilities over the repeating levels stay matrix-geometric (Ozawa, 2006), so one
//! matrix holds them all, however long the queue.

use std::sync::atomic::AtomicBool;

use indexmap::IndexSet;
use nalgebra::DVector;

use super::levels::{Levels, Move};
use super::qbd::{Matrix, Solution, sojourns};
use super::state::State;
use super::{MULTIPLICATIONS, marginal};
use crate::model::Note;
use crate::solve::check_cancel;
use crate::solve::input::{PhaseStation, Servers};
use crate::solve::percentiles::{self, Survival};

/// The job is followed until it is there with less than this chance, or that chance falls geometrically.
const GONE: f64 = 1e-12;

/// Whether a job that has begun is on its own. If not, it can lose its server, and wait for one that a later job has.
pub fn is_undisturbed(servers: &Servers) -> bool {
    let stay_alike = servers.setup.is_none() && servers.vacation.as_ref().is_none_or(|it| it.after_service == 0.0);
    servers.breakdown.is_none() || servers.count == 1 || (stay_alike && !servers.fail_apart())
}

/// What becomes of a job once it has begun.
pub struct Stay {
    states: IndexSet<State>,
    /// By state: the chance of each phase that it leads to at once.
    entries: Matrix,
    /// By phase.
    rates: Matrix,
    exits: DVector<f64>,
}

impl Stay {
    pub fn new(servers: &Servers, levels: &Levels) -> Self {
        let mut states = IndexSet::new();
        for (jobs, level) in levels.boundary.iter().enumerate().skip(1) {
            let from_above = levels.boundary.get(jobs + 1).map_or(&levels.down, |above| &above.down);
            let moves = levels.boundary[jobs - 1].up.iter().chain(&level.local).chain(from_above);
            states.extend(moves.filter_map(|it| Some(level.states[it.to].alone(it.begins?))));
        }
        let (mut moves, mut exits) = (Vec::new(), Vec::new());
        while let Some(state) = states.get_index(exits.len()) {
            let (departures, others): (Vec<_>, Vec<_>) =
                servers.events(state, 1).into_iter().partition(|it| it.departs);
            for event in others {
                for ((next, _), chance) in servers.settle(event.state, 1, &mut 0) {
                    moves.push((exits.len(), states.insert_full(next).0, event.rate * chance));
                }
            }
            exits.push(departures.iter().map(|event| event.rate).sum::<f64>());
        }
        let (size, exits) = (exits.len(), DVector::from_vec(exits));
        let mut rates = Matrix::zeros(size, size);
        moves.into_iter().for_each(|(from, to, rate)| rates[(from, to)] += rate);
        Self { states, entries: Matrix::identity(size, size), rates, exits }
    }

    /// The same with a clock that runs only while the job is interrupted, since that is a wait too.
    pub fn interruptions(&self) -> Self {
        let (stopped, going): (Vec<usize>, Vec<usize>) =
            (0..self.states.len()).partition(|it| self.states[*it].busy() == 0);
        let part = |from: &[usize], to: &[usize]| self.rates.select_rows(from).select_columns(to);
        let (stopping, ending) = (part(&going, &stopped), self.exits.select_rows(&going));
        let stays = sojourns(&part(&going, &going), &(&ending + stopping.column_sum()));
        let (stops, resuming) = (&stays * stopping, part(&stopped, &going));
        Self {
            states: self.states.clone(),
            entries: self.entries.select_columns(&going) * &stops,
            rates: part(&stopped, &stopped) + &resuming * stops,
            exits: resuming * (stays * ending),
        }
    }
}

/// A job's chain. Its first states are the phases of its `Stay`, and the others those in which it waits at a boundary
/// level. Each move is from a state, to another, with a rate.
pub struct Passage<'a> {
    solution: &'a Solution,
    phases: usize,
    chances: Vec<f64>,
    leaving: Vec<f64>,
    moves: Vec<(usize, usize, f64)>,
    /// The chance of a state with j + 1 jobs more than servers is the first repeating level's times Rʲ times this.
    above: Matrix,
    /// From there: the rate out of each state, the moves within a level, those down, and those to the boundary.
    above_leaving: Vec<f64>,
    local: &'a [Move],
    down: &'a [Move],
    landing: Vec<(usize, usize, f64)>,
}

impl<'a> Passage<'a> {
    pub fn new(input: &PhaseStation, levels: &'a Levels, solution: &'a Solution, stay: &Stay) -> Self {
        let (top, phases) = (input.servers.count, stay.exits.len());
        let waits = |&(jobs, state): &(usize, usize)| levels.boundary[jobs].states[state].begun() < jobs;
        let all = (1..=top).flat_map(|jobs| (0..levels.boundary[jobs].states.len()).map(move |state| (jobs, state)));
        let waiting: IndexSet<(usize, usize)> = all.filter(waits).collect();
        let number = |jobs: usize, state: usize| waiting.get_index_of(&(jobs, state)).map(|index| phases + index);
        let targets = |it: &Move, jobs: usize| -> Vec<(usize, f64)> {
            match it.begins.and_then(|job| stay.states.get_index_of(&levels.boundary[jobs].states[it.to].alone(job))) {
                Some(state) => (0..phases).zip(stay.entries.row(state).iter().map(|chance| it.rate * chance)).collect(),
                None => number(jobs, it.to).map(|to| (to, it.rate)).into_iter().collect(),
            }
        };
        let targets = |it: &Move, jobs: usize| targets(it, jobs).into_iter().filter(|(_, rate)| *rate > 0.0);

        let mut leaving: Vec<f64> = (stay.rates.column_sum() + &stay.exits).iter().copied().collect();
        leaving.resize(phases + waiting.len(), 0.0);
        let pairs = (0..phases).flat_map(|from| (0..phases).map(move |to| (from, to, stay.rates[(from, to)])));
        let (mut moves, mut chances): (Vec<_>, _) = (pairs.filter(|it| it.2 > 0.0).collect(), vec![0.0; leaving.len()]);
        // An arrival sees each phase of the arrivals in proportion to its rate.
        let seen: Vec<f64> = input.arrivals.ending.iter().map(|rate| rate / input.queue.rate()).collect();
        for (jobs, level) in levels.boundary.iter().enumerate() {
            for (it, to_jobs) in
                level.local.iter().map(|it| (it, jobs)).chain(level.down.iter().map(|it| (it, jobs - 1)))
            {
                let Some(from) = number(jobs, it.from) else { continue };
                leaving[from] += it.rate;
                moves.extend(targets(it, to_jobs).map(|(to, rate)| (from, to, rate)));
            }
            let found = marginal(&solution.boundary[jobs], &seen);
            for it in level.up.iter().filter(|_| jobs < top) {
                targets(it, jobs + 1).for_each(|(to, chance)| chances[to] += found[it.from] * chance);
            }
        }
        let (local, down, states) = (&levels.top().local, &levels.down, levels.top().states.len());
        let mut above_leaving = vec![0.0; states];
        local.iter().chain(down).for_each(|it| above_leaving[it.from] += it.rate);
        let landing = down.iter().flat_map(|it| targets(it, top).map(|(to, rate)| (it.from, to, rate))).collect();
        let above = Matrix::identity(states, states).kronecker(&Matrix::from_vec(seen.len(), 1, seen));
        Self { solution, phases, chances, leaving, moves, above, above_leaving, local, down, landing }
    }

    /// That the time is not 0.
    pub fn chance(&self) -> f64 {
        (self.chances.iter().sum::<f64>() + self.above.tr_mul(&self.solution.repeating).sum()).min(1.0)
    }

    /// Of the time until the job begins, and of the whole time. `None` if they would take more than so many
    /// `operations`, which the job's mean time in line often tells at once.
    pub fn survivals(
        mut self,
        wait: f64,
        mut operations: f64,
        cancel: &AtomicBool,
    ) -> Result<Option<(Survival, Survival)>, Note> {
        let (solution, states) = (self.solution, self.above.ncols());
        let pace = self.leaving.iter().chain(&self.above_leaving).copied().fold(0.0, f64::max);
        let (size, per_row) = (self.above.nrows(), 3 * states + self.local.len() + self.down.len());
        // Where the matrices are large and the queue is short, a row for each level is less work.
        let most_rows = size + size * size * states / MULTIPLICATIONS / per_row;
        let is_likely = |level: &DVector<f64>| level.dot(&solution.onwards) > 1e-4 * GONE;
        let levels: Vec<DVector<f64>> = solution.tail().take_while(is_likely).take(most_rows).collect();
        let by_level = levels.len() < most_rows;
        let (mut first, mut all) = (solution.boundary[solution.boundary.len() - 1].clone(), solution.repeating.clone());
        if by_level {
            let rows = levels.len().max(1);
            self.above =
                Matrix::from_fn(rows, size, |row, phase| levels.get(row).map_or(0.0, |it| it[phase])) * &self.above;
            (first, all) = (DVector::from_fn(rows, |row, _| f64::from(row == 0)), DVector::from_element(rows, 1.0));
        }
        let near_cost = (2 * self.chances.len() + 2 * self.moves.len() + 50) as f64;
        let far_cost = (per_row * most_rows.min(levels.len() + 1) + 300) as f64;
        if 5.0 * wait * pace * (near_cost + far_cost) > operations {
            return Ok(None);
        }

        let (mut waiting, mut lasting, mut far) = (Vec::new(), Vec::new(), self.above.tr_mul(&all).sum());
        loop {
            let (begun, in_line) = self.chances.split_at(self.phases);
            waiting.push(in_line.iter().sum::<f64>() + far);
            lasting.push(begun.iter().sum::<f64>() + waiting[waiting.len() - 1]);
            if is_known(&waiting) && is_known(&lasting) {
                break;
            }
            check_cancel(cancel)?;
            operations -= near_cost + if far > 0.0 { far_cost } else { 0.0 };
            if operations < 0.0 {
                return Ok(None);
            }
            let mut next: Vec<f64> =
                self.chances.iter().zip(&self.leaving).map(|(it, out)| it * (1.0 - out / pace)).collect();
            self.moves.iter().for_each(|(from, to, rate)| next[*to] += self.chances[*from] * rate / pace);
            if far > 0.0 {
                let lowest = self.above.tr_mul(&first);
                self.landing.iter().for_each(|(from, to, rate)| next[*to] += lowest[*from] * rate / pace);
                self.step_above(pace, by_level);
                far = Some(self.above.tr_mul(&all).sum()).filter(|far| *far > 1e-4 * GONE * waiting[0]).unwrap_or(0.0);
            }
            self.chances = flushed_to_zero(next);
        }
        Ok(Some((continued(pace, waiting), continued(pace, lasting))))
    }

    fn step_above(&mut self, pace: f64, by_level: bool) {
        let (above, rows) = (self.above.as_slice(), self.above.nrows());
        let product = (!by_level).then(|| &self.solution.ratio * &self.above);
        // By level, each column moves up a row.
        let (higher, skipped) = product.as_ref().map_or((above, 1), |product| (product.as_slice(), 0));
        let mut next = vec![0.0; above.len()];
        let mut add = |source: &[f64], to: usize, share: f64| {
            next[to * rows..].iter_mut().zip(source).for_each(|(sum, chance)| *sum += share * chance);
        };
        let column = |state: usize, skipped: usize| state * rows + skipped..(state + 1) * rows;
        self.above_leaving
            .iter()
            .zip(0..)
            .for_each(|(out, state)| add(&above[column(state, 0)], state, 1.0 - out / pace));
        self.local.iter().for_each(|it| add(&above[column(it.from, 0)], it.to, it.rate / pace));
        self.down.iter().for_each(|it| add(&higher[column(it.from, skipped)], it.to, it.rate / pace));
        self.above = Matrix::from_vec(rows, self.above.ncols(), flushed_to_zero(next));
    }
}

/// Chances that fade away would become subnormal numbers, on which arithmetic is many times slower.
fn flushed_to_zero(mut chances: Vec<f64>) -> Vec<f64> {
    chances.iter_mut().filter(|chance| **chance < 1e-200).for_each(|chance| *chance = 0.0);
    chances
}

/// Whether the chances of lasting for more steps are negligible, or small and geometric. A slower part that doesn't
/// show in them yet is then negligible too.
fn is_known(lasting: &[f64]) -> bool {
    let (last, left) = (lasting.len() - 1, lasting[lasting.len() - 1] / lasting[0]);
    let is_straight = |span: usize| {
        let [late, middle, early] = [0, 1, 2].map(|spans| lasting[last - spans * span]);
        (late / middle * (early / middle) - 1.0).abs() < 100.0 * GONE
    };
    lasting[0] == 0.0 || left <= GONE || (left < 0.01 && last >= 32 && is_straight(last / 8) && is_straight(last / 5))
}

/// Beyond the last step, the chances go on falling as they did before it.
fn continued(pace: f64, lasting: Vec<f64>) -> Survival {
    let (last, span) = (lasting.len() - 1, (lasting.len() - 1).div_ceil(8));
    let ratio = if lasting[last] > 0.0 { (lasting[last] / lasting[last - span]).powf(1.0 / span as f64) } else { 0.0 };
    percentiles::of_steps(pace, lasting, ratio.min(1.0 - 1e-9))
}
