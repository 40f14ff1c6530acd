//! `matrix-geometric`: one queue with no limit, whose times are phase-type or MAPs, with no cut in its Markov chain.
//!
//! The number of jobs is the level of a quasi-birth-death process (`qbd`). Its phase is that of the arrivals, and the
//! station's `state`: what each server does, as `rules` changes it. Servers that do the same are only counted, but the
//! phases still grow quickly with the servers and the phases of each time, and the work grows with their cube.
//! With a capacity, priorities or a network, use `chain`.

mod levels;
mod qbd;
mod rules;
mod state;
mod tagged;

use std::sync::atomic::AtomicBool;

use levels::{Levels, MOST_PHASES, Move};
use nalgebra::DVector;
use qbd::{Blocks, Matrix, Solution};
use state::State;
use tagged::{Passage, Stay};

use super::birth_death::LONGEST_TAIL;
use super::flows::Tally;
use super::input::{PhaseStation, Stream};
use super::station_answer::Answer;
use super::{Algorithm, Assessment, NEGLIGIBLE_TAIL, dot};
use crate::model::text::rounded;
use crate::model::{Code, Note};
use crate::results::{Kind, Results};

/// Those of a product of matrices that count as one operation, since the processor does several at once.
const MULTIPLICATIONS: usize = 4;
/// The products of matrices in a dozen steps of logarithmic reduction, which is enough for a load of 0.99.
const PRODUCTS: usize = 110;
/// For following a job, unless the method is given a limit. It then takes a fifth of that.
const PERCENTILE_OPERATIONS: f64 = 1e9;
/// Of the mean number of jobs that wait, when any do. Rounding leaves seven digits of it.
const LONGEST_QUEUE: f64 = 1e8;

pub struct MatrixGeometric;

impl Algorithm for MatrixGeometric {
    type Input<'a> = PhaseStation<'a>;
    const KIND: Kind = Kind::Exact;

    fn name(&self) -> &'static str {
        "matrix-geometric"
    }

    fn assess(&self, input: &PhaseStation) -> Assessment {
        let cube = |size: usize| (size as f64).powi(3) / MULTIPLICATIONS as f64;
        match levels(input) {
            Ok(levels) => {
                let boundary: f64 = levels.sizes(input.arrivals.count()).map(|size| 3.0 * cube(size) + 2e4).sum();
                let product = cube(levels.top().states.len() * input.arrivals.count());
                // The percentiles take about a thousand steps, unless they are given up.
                let percentiles = if has_percentiles(input) { (2e3 * product).min(2e8) } else { 0.0 };
                Assessment { notes: Vec::new(), operations: 1e6 + boundary + PRODUCTS as f64 * product + percentiles }
            }
            Err(why) => Assessment { notes: vec![why], operations: 0.0 },
        }
    }

    fn solve(&self, input: PhaseStation, operations: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let solved = Solved::new(&input, cancel)?;
        let mut answer = solved.means(&input);
        if has_percentiles(&input) {
            let operations = operations.map_or(PERCENTILE_OPERATIONS, |most| PERCENTILE_OPERATIONS.min(most / 5.0));
            let (stay, wait) = (Stay::new(&input.servers, &solved.levels), solved.solution.excess / input.queue.rate());
            let follow = |stay: &Stay| Passage::new(&input, &solved.levels, &solved.solution, stay);
            let waiting = follow(&stay.interruptions());
            answer.wait_chance = Some(waiting.chance());
            let (until_begun, response) = follow(&stay).survivals(wait, operations, cancel)?.unzip();
            answer.survivals.extend(response);
            answer.wait = match input.servers.breakdown {
                Some(_) => waiting.survivals(wait, operations, cancel)?.unzip().1,
                None => until_begun,
            };
        }
        Ok(input.queue.results(answer, self.name()))
    }
}

fn has_percentiles(input: &PhaseStation) -> bool {
    input.queue.is_first_come() && tagged::is_undisturbed(&input.servers)
}

fn levels(input: &PhaseStation) -> Result<Levels, Note> {
    let (traffic, node) = (&input.queue.traffic, input.queue.node);
    if !traffic.overloads.is_empty() {
        return Err(unstable(input, input.servers.count as f64 / input.queue.first().mean));
    }
    Levels::new(input).ok_or_else(|| {
        let message = format!(
            "has too many states for matrix-geometric, which takes up to {MOST_PHASES} for each number of jobs, and fewer \
             with many servers. Use fewer servers or phases, or simulate it."
        );
        Note::error(Code::TooLarge, message).about(&traffic.nodes[node].name)
    })
}

fn unstable(input: &PhaseStation, top_rate: f64) -> Note {
    let message = format!(
        "is overloaded: jobs arrive at the rate {}, and working flat out it completes {}, so its queue grows without \
         limit. Add servers, speed up its service, or lower the arrival rate.",
        rounded(input.queue.rate(), 4),
        rounded(top_rate, 4)
    );
    Note::error(Code::Unstable, message).about(&input.queue.traffic.nodes[input.queue.node].name)
}

fn matrix(moves: &[Move], from: usize, to: usize) -> Matrix {
    let mut rates = Matrix::zeros(from, to);
    moves.iter().for_each(|it| rates[(it.from, it.to)] += it.rate);
    rates
}

/// By state of the station: the sum over the phases of the arrivals, with these `weights`.
fn marginal(level: &DVector<f64>, weights: &[f64]) -> Vec<f64> {
    level.as_slice().chunks(weights.len()).map(|phases| dot(phases, weights)).collect()
}

pub struct Solved {
    levels: Levels,
    pub solution: Solution,
    /// Of the completions, while the queue never empties.
    pub top_rate: f64,
}

impl Solved {
    pub fn new(input: &PhaseStation, cancel: &AtomicBool) -> Result<Self, Note> {
        let (levels, top, arrivals) = (levels(input)?, input.servers.count, &input.arrivals);
        let size = |jobs: usize| levels.boundary[jobs.min(top)].states.len();
        let down = matrix(&levels.down, size(top), size(top));
        let top_rate =
            qbd::stationary(matrix(&levels.top().local, size(top), size(top)) + &down).dot(&down.column_sum());
        if input.queue.rate() >= top_rate * (1.0 - 1e-12) {
            return Err(unstable(input, top_rate));
        }

        let phases = arrivals.count();
        let arriving = Matrix::from_fn(phases, phases, |from, to| arrivals.ending[from] * arrivals.after(from)[to]);
        let (mut changing, same) = (Matrix::zeros(phases, phases), Matrix::identity(phases, phases));
        for (from, moves) in arrivals.moves.iter().enumerate() {
            moves.iter().for_each(|(to, rate)| changing[(from, *to)] = *rate);
        }
        let blocks = |jobs: usize| {
            let (level, own) = (&levels.boundary[jobs.min(top)], size(jobs));
            let down = if jobs > top { &levels.down } else { &level.down };
            Blocks {
                up: matrix(&level.up, own, size(jobs + 1)).kronecker(&arriving),
                local: matrix(&level.local, own, own).kronecker(&same)
                    + Matrix::identity(own, own).kronecker(&changing),
                down: matrix(down, own, size(jobs.saturating_sub(1))).kronecker(&same),
            }
        };
        let solved = Self { solution: qbd::solve(&blocks, top, cancel)?, levels, top_rate };
        let Solution { excess, repeating, .. } = &solved.solution;
        let is_balanced = (solved.throughput(phases) / input.queue.rate() - 1.0).abs() < 1e-8;
        if is_balanced && (0.0..=LONGEST_QUEUE * repeating.sum()).contains(excess) {
            Ok(solved)
        } else {
            input
                .queue
                .refuse("has so long a queue, or rates so far apart, that matrix-geometric would lose its digits.")
        }
    }

    /// By level and state. The last level stands for all above it too.
    fn chances(&self, arrivals: usize) -> impl Iterator<Item = Vec<f64>> {
        let Solution { boundary, repeating, .. } = &self.solution;
        boundary[..boundary.len() - 1].iter().chain([repeating]).map(move |level| marginal(level, &vec![1.0; arrivals]))
    }

    fn throughput(&self, arrivals: usize) -> f64 {
        let levels = self.levels.boundary.iter().zip(self.chances(arrivals));
        levels.map(|(level, chances)| level.down.iter().map(|it| chances[it.from] * it.rate).sum::<f64>()).sum()
    }

    fn means(&self, input: &PhaseStation) -> Answer {
        let (queue, chances) = (&input.queue, Vec::from_iter(self.chances(input.arrivals.count())));
        let mean = |count: &dyn Fn(usize, &State) -> usize| {
            let of_level = |jobs: usize| {
                let states = self.levels.boundary[jobs].states.iter().zip(&chances[jobs]);
                states.map(|(state, chance)| chance * count(jobs, state) as f64).sum::<f64>()
            };
            (0..chances.len()).map(of_level).sum::<f64>()
        };
        let (busy, setting_up) = (mean(&|_, state| state.busy()), mean(&|_, state| state.setting_up()));
        let jobs = busy + mean(&|jobs, state| jobs - state.busy()) + self.solution.excess;
        let share = |stream: &Stream| stream.flow / queue.rate();
        let tally =
            |it: &Stream| Tally { jobs: share(it) * jobs, busy: share(it) * busy, ..Tally::passing(it.flow, it.mean) };

        let is_likely = |level: &DVector<f64>| level.dot(&self.solution.onwards) > 0.01 * NEGLIGIBLE_TAIL;
        let tail = self.solution.tail().skip(1).take_while(is_likely).take(LONGEST_TAIL).map(|level| level.sum());
        Answer {
            tallies: queue.each_stream().map(tally).collect(),
            job_counts: Some(self.solution.boundary.iter().map(|level| level.sum()).chain(tail).collect()),
            setting_up: queue.each_stream().filter_map(|it| it.setup.map(|_| share(it) * setting_up)).collect(),
            active_servers: Some(mean(&|_, state| state.active())),
            ..Answer::default()
        }
    }
}
