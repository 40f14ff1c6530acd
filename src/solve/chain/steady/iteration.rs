//! BiCGSTAB (van der Vorst, 1992), with an incomplete factorisation that changes only the diagonal, and so costs no
//! more than the generator itself to apply (Eisenstat, 1981).
//!
//! It has settled when the flows into and out of every state, and every set of `aggregation`, agree to 10 digits.
//! Each is measured against its own flow, so that small probabilities are right too, down to `UNLIKELY`. If only the
//! states balance, the answer is rough.

use super::aggregation::{LEAST, UNLIKELY, difference, rebalance};
use super::{Budget, Generator, Steady};
use crate::solve::{dot, normalised};

/// The relative imbalance that will do.
const ACCEPTABLE: f64 = 3e-11;
/// What a run aims at. To aim below rounding makes it diverge.
const FIRST_AIM: f64 = 2e-12;
const LAST_AIM: f64 = 2e-15;
/// Until the states balance this well, the flows between sets are noise, which could empty a likely set for good.
const NEARLY_BALANCED: f64 = 1e-3;
/// It has stalled after so many runs that don't halve the imbalance.
const MOST_IDLE_RUNS: usize = 12;
const MOST_ROUNDS: usize = 5000;

pub struct Iteration<'a> {
    generator: &'a Generator,
    /// The last that were checked. There are none before the first run.
    probabilities: Vec<f64>,
    /// Their worst relative imbalance of a state, and of a state or a set.
    of_states: f64,
    of_all: f64,
    /// Of the next run. Early restarts put the small probabilities right, and long runs settle a slow chain.
    most_rounds: usize,
}

impl<'a> Iteration<'a> {
    pub fn new(generator: &'a Generator) -> Self {
        Self { generator, probabilities: Vec::new(), of_states: f64::INFINITY, of_all: f64::INFINITY, most_rounds: 20 }
    }

    /// Goes on for at most so many more `operations`.
    pub fn settles(&mut self, operations: f64, budget: &mut Budget) -> bool {
        let allowed = operations.min(budget.operations);
        let mut part = Budget { operations: allowed, cancel: budget.cancel };
        self.go_on(&mut part);
        budget.operations -= allowed - part.operations;
        self.of_all <= ACCEPTABLE
    }

    pub fn steady(self) -> Option<Steady> {
        let is_rough = self.of_all > ACCEPTABLE;
        (self.of_states <= ACCEPTABLE).then_some(Steady { probabilities: self.probabilities, is_rough })
    }

    fn go_on(&mut self, budget: &mut Budget) -> Option<()> {
        let generator = self.generator;
        let system = System::new(generator, budget)?;
        let mut trial = self.probabilities.clone();
        trial.resize(generator.states(), 1.0);
        let (mut aim, mut best_of_states, mut best_of_all, mut idle_runs) = (FIRST_AIM, 1.0, 1.0, 0);
        while idle_runs < MOST_IDLE_RUNS {
            system.run(&mut trial, aim, self.most_rounds, budget)?;
            self.most_rounds = MOST_ROUNDS.min(self.most_rounds * 3 / 2);
            let (of_states, checked) = (system.imbalance(&trial), trial.clone());
            // A run that gained this much needs no help.
            let is_quick = of_states > ACCEPTABLE && of_states < 1e-4 * best_of_states;
            let mut of_all = of_states;
            if of_states <= NEARLY_BALANCED && !is_quick {
                of_all = of_all.max(rebalance(generator, &mut trial, budget)?);
            }
            if of_states <= ACCEPTABLE || self.of_states > ACCEPTABLE {
                (self.probabilities, self.of_states, self.of_all) = (checked, of_states, of_all);
            }
            idle_runs = if of_states < 0.5 * best_of_states { 0 } else { idle_runs + 1 };
            best_of_states = of_states.min(best_of_states);
            if of_states <= ACCEPTABLE {
                if of_all <= ACCEPTABLE || of_all.is_infinite() {
                    break;
                } else if of_all > 0.2 * best_of_all {
                    // The more slowly the chain mixes, the better its states must balance for its sets to.
                    aim = LAST_AIM.max(0.1 * aim);
                }
                if of_all < 0.5 * best_of_all {
                    (best_of_all, idle_runs) = (of_all, 0);
                }
            }
        }
        Some(())
    }
}

/// For each state, the moves into it from the states on one side of it.
struct Triangle {
    starts: Vec<u32>,
    sources: Vec<u32>,
    shares: Vec<f64>,
}

impl Triangle {
    fn new(generator: &Generator, pivots: &[f64], side: impl Fn(usize) -> std::ops::Range<usize>) -> Self {
        let mut starts = vec![0; generator.states() + 2];
        for state in 0..generator.states() {
            generator.targets[side(state)].iter().for_each(|to| starts[*to as usize + 2] += 1);
        }
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let count = starts[starts.len() - 1] as usize;
        let (mut sources, mut shares) = (vec![0; count], vec![0.0; count]);
        for (state, pivot) in pivots.iter().enumerate() {
            for entry in side(state) {
                let next = &mut starts[generator.targets[entry] as usize + 1];
                (sources[*next as usize], shares[*next as usize]) = (state as u32, generator.rates[entry] / pivot);
                *next += 1;
            }
        }
        Self { starts, sources, shares }
    }

    #[inline(always)]
    fn inflow(&self, state: usize, flows: &[f64]) -> f64 {
        let (start, end) = (self.starts[state] as usize, self.starts[state + 1] as usize);
        let (sources, shares) = (&self.sources[start..end], &self.shares[start..end]);
        let (mut sum, mut entry) = (0.0, 0);
        while entry < sources.len() {
            sum += shares[entry] * flows[sources[entry] as usize];
            entry += 1;
        }
        sum
    }
}

/// The balance equations (D − L − U) x = 0, in which x is each state's probability times its pivot. With those units
/// the incomplete factors are I − L and I − U.
struct System {
    pivots: Vec<f64>,
    diagonal: Vec<f64>,
    lower: Triangle,
    upper: Triangle,
    /// Of one pass over all of it.
    operations: f64,
}

impl System {
    fn new(generator: &Generator, budget: &mut Budget) -> Option<Self> {
        let (states, entries) = (generator.states(), generator.rates.len() as f64);
        budget.spend(8.0 * entries)?;
        let mut pivots = Vec::from_iter((0..states).map(|state| generator.leaving(state)));
        let onwards = |state: usize| generator.diagonals[state] + 1..generator.span(state).end;
        let back = |state: usize| generator.span(state).start..generator.diagonals[state];
        for state in 0..states {
            for entry in back(state) {
                let earlier = generator.targets[entry] as usize;
                let returns = onwards(earlier);
                if let Ok(index) = generator.targets[returns.clone()].binary_search(&(state as u32)) {
                    pivots[state] -= generator.rates[entry] * generator.rates[returns.start + index] / pivots[earlier];
                }
            }
            // The generator is singular, so a factorisation that is nearly complete ends in a pivot near zero.
            pivots[state] = pivots[state].max(1e-3 * generator.leaving(state));
        }
        budget.spend(10.0 * entries)?;
        Some(Self {
            diagonal: pivots.iter().enumerate().map(|(state, pivot)| generator.leaving(state) / pivot).collect(),
            lower: Triangle::new(generator, &pivots, onwards),
            upper: Triangle::new(generator, &pivots, back),
            operations: entries + 6.0 * states as f64,
            pivots,
        })
    }

    fn inflow(&self, state: usize, flows: &[f64]) -> f64 {
        self.lower.inflow(state, flows) + self.upper.inflow(state, flows)
    }

    fn flows(&self, probabilities: &[f64]) -> Vec<f64> {
        probabilities.iter().zip(&self.pivots).map(|(chance, pivot)| chance * pivot).collect()
    }

    fn imbalance(&self, probabilities: &[f64]) -> f64 {
        let flows = self.flows(probabilities);
        let of_state = |(state, chance): (usize, &f64)| {
            let balanced = self.inflow(state, &flows) / (self.diagonal[state] * self.pivots[state]);
            difference(*chance, balanced)
        };
        probabilities.iter().enumerate().map(of_state).max_by(f64::total_cmp).unwrap_or(0.0)
    }

    /// Gauss–Seidel, there and back. It has no subtraction, so it mends what is too small for BiCGSTAB to see.
    fn sweep(&self, flows: &mut [f64]) {
        for state in (0..flows.len()).chain((0..flows.len()).rev()) {
            flows[state] = (self.inflow(state, flows) / self.diagonal[state]).max(LEAST * self.pivots[state]);
        }
    }

    /// Sets `product` to (I − L)⁻¹ (D − L − U) (I − U)⁻¹ `vector`, and shows each entry to `visit`.
    #[inline(always)]
    fn apply(
        &self,
        vector: &[f64],
        product: &mut [f64],
        [back, forth]: &mut [Vec<f64>; 2],
        mut visit: impl FnMut(usize, f64),
    ) {
        let states = vector.len();
        let (back, forth, product, diagonal) =
            (&mut back[..states], &mut forth[..states], &mut product[..states], &self.diagonal[..states]);
        for state in (0..states).rev() {
            back[state] = vector[state] + self.upper.inflow(state, back);
        }
        for state in 0..states {
            forth[state] = vector[state] + (diagonal[state] - 2.0) * back[state] + self.lower.inflow(state, forth);
            product[state] = back[state] + forth[state];
            visit(state, product[state]);
        }
    }

    /// One run of BiCGSTAB. Each starts afresh, since the running imbalance drifts from the true one.
    fn run(&self, probabilities: &mut Vec<f64>, aim: f64, most_rounds: usize, budget: &mut Budget) -> Option<()> {
        let states = probabilities.len();
        let mut flows = self.flows(probabilities);
        for _ in 0..2 {
            budget.spend(2.0 * self.operations)?;
            self.sweep(&mut flows);
        }
        budget.spend(5.0 * self.operations)?;
        let total: f64 = flows.iter().zip(&self.pivots).map(|(flow, pivot)| flow / pivot).sum();
        let weights = Vec::from_iter(
            flows.iter().zip(&self.pivots).map(|(flow, pivot)| (flow + UNLIKELY * total * pivot).powi(-2)),
        );
        let [mut residual, mut change, mut correction, mut step] = std::array::from_fn(|_| vec![0.0; states]);
        let mut scratch = [vec![0.0; states], vec![0.0; states]];
        for state in 0..states {
            let excess = self.inflow(state, &flows) - self.diagonal[state] * flows[state];
            residual[state] = excess + self.lower.inflow(state, &residual);
        }
        let shadow = Vec::from_iter(residual.iter().zip(&weights).map(|(excess, weight)| excess * weight));
        let mut direction = residual.clone();
        let mut alignment = dot(&shadow, &residual);
        // Beyond a gain of 12 digits, it is lost in the rounding of the start.
        let enough = (aim * aim).max(1e-24 * alignment / states as f64);
        for _ in 0..most_rounds {
            budget.spend(2.0 * self.operations)?;
            let mut along = 0.0;
            self.apply(&direction, &mut change, &mut scratch, |state, change| along += shadow[state] * change);
            let length = alignment / along;
            if !length.is_finite() {
                break;
            }
            for state in 0..states {
                residual[state] -= length * change[state];
            }
            let (mut overlap, mut square) = (0.0, 0.0);
            self.apply(&residual, &mut correction, &mut scratch, |state, correction| {
                overlap += weights[state] * correction * residual[state];
                square += weights[state] * correction * correction;
            });
            let smoothing = Some(overlap / square).filter(|smoothing| smoothing.is_finite()).unwrap_or(0.0);
            let (mut next, mut worst) = (0.0, 0.0);
            for state in 0..states {
                step[state] += length * direction[state] + smoothing * residual[state];
                residual[state] -= smoothing * correction[state];
                next += shadow[state] * residual[state];
                let size = weights[state] * residual[state] * residual[state];
                worst = if size > worst { size } else { worst };
            }
            let memory = next / alignment * length / smoothing;
            if !memory.is_normal() || worst <= enough {
                break;
            }
            for state in 0..states {
                direction[state] = residual[state] + memory * (direction[state] - smoothing * change[state]);
            }
            alignment = next;
        }
        for state in (0..states).rev() {
            step[state] += self.upper.inflow(state, &step);
        }
        let improved =
            (0..states).map(|state| ((flows[state] + step[state]) / self.pivots[state]).abs() + LEAST * total);
        let improved = normalised(improved.collect());
        if improved.iter().all(|chance| chance.is_normal()) {
            *probabilities = improved;
        }
        Some(())
    }
}
