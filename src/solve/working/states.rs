//! The working of a state diagram: its matrix, its balance or absorption equations, and their solution.

use std::sync::atomic::AtomicBool;

use super::math::{equal, filled, math, number, of, over, plain, sum};
use super::{MOST_LINES, Math, Step};
use crate::model::check::{ChainState, StateChain};
use crate::solve::states::{Absorption, Stationary};

/// Of a matrix that is shown.
const MOST_COLUMNS: usize = 12;

struct Chain<'a> {
    states: &'a [ChainState],
    has_rates: bool,
    is_discrete: bool,
}

pub fn steps(chain: &StateChain, cancel: &AtomicBool) -> Option<Vec<Step>> {
    let has_rates = chain.states.iter().all(|state| state.has_rates || state.is_absorbing());
    let case = Chain { states: &chain.states, has_rates, is_discrete: chain.step().is_some() };
    let solution = match chain.is_absorbing() {
        true => case.absorption(&Absorption::of(chain).ok()?),
        false => case.stationary(&Stationary::of(chain, cancel).ok()?),
    };
    Some([case.matrix()].into_iter().chain(solution).collect())
}

fn times(factor: f64, symbol: Math) -> Math {
    math("{} × {}", [number(factor), symbol])
}

impl Chain<'_> {
    fn name(&self, state: usize) -> &str {
        &self.states[state].name
    }

    fn all(&self) -> std::ops::Range<usize> {
        0..self.states.len()
    }

    fn chance(&self, from: usize, to: usize) -> f64 {
        let stays = f64::from(self.states[from].is_absorbing() && from == to);
        self.states[from].jumps.iter().find(|(next, _)| *next == to).map_or(stays, |(_, chance)| *chance)
    }

    /// Of the generator, or of the transition matrix.
    fn entry(&self, from: usize, to: usize) -> f64 {
        match self.has_rates {
            true if from == to => 0.0 - self.all().filter(|it| *it != from).map(|it| self.entry(from, it)).sum::<f64>(),
            true => self.chance(from, to) / self.states[from].holding.mean(),
            false => self.chance(from, to),
        }
    }

    fn matrix(&self) -> Step {
        let (title, text) = match self.has_rates {
            true => (
                "The generator",
                "The generator Q has the rate from each row's state to each column's. Its diagonal is minus the rate \
                 of leaving, so each row sums to 0.",
            ),
            false => (
                "The transition matrix",
                "The matrix P has the probability of a jump from each row's state to each column's. Each row sums to 1.",
            ),
        };
        let step = Step::new(title, text, []);
        if self.states.len() > MOST_COLUMNS {
            return step;
        }
        let headings = Vec::from_iter(["From"].into_iter().chain(self.all().map(|state| self.name(state))));
        let row = |from: usize| (self.name(from).to_owned(), self.all().map(|to| self.entry(from, to)).collect());
        step.with_table(&headings, self.all().map(row))
    }

    fn stationary(&self, solution: &Stationary) -> Vec<Step> {
        let is_embedded = !self.has_rates && !self.is_discrete;
        let symbol = |state: usize| of(if is_embedded { "v" } else { "π" }, self.name(state));
        let balance = |to: usize| {
            let others = self.all().filter(|from| !(self.has_rates && *from == to) && self.entry(*from, to) > 0.0);
            let mut inflows = others.map(|from| times(self.entry(from, to), symbol(from))).peekable();
            let outflow = if self.has_rates { times(-self.entry(to, to), symbol(to)) } else { symbol(to) };
            equal([outflow, if inflows.peek().is_some() { sum(inflows) } else { plain("0") }])
        };
        let text = match (self.has_rates, is_embedded) {
            (true, _) => "In the long run, the flow out of each state equals the flow into it: π × Q = 0.",
            (_, false) => "In the long run, a step leaves the probabilities as they are: π = π × P.",
            (_, true) => "The jumps alone form a discrete-time chain. A share v of them leave each state: v = v × P.",
        };
        let text = format!("{text} One equation follows from the others, and the sum of 1 takes its place.");
        let equations =
            self.all().take(MOST_LINES).map(balance).chain([equal([sum(self.all().map(symbol)), plain("1")])]);
        let balance = Step::new("The balance equations", text, equations);

        let Stationary { embedded, probabilities, throughputs, .. } = solution;
        let title = "The stationary probabilities";
        let solved = if is_embedded {
            let text = "Each state's share of the time is in proportion to its share of the jumps times its mean \
                        holding time h. The holding times' distributions don't matter.";
            let row = |it: usize| {
                (self.name(it).to_owned(), vec![embedded[it], self.states[it].holding.mean(), probabilities[it]])
            };
            let formula = math("π = {}", [over(plain("v × h"), plain("Σ v × h"))]);
            Step::new(title, text, [formula]).with_table(&["State", "v", "h", "π"], self.all().map(row))
        } else {
            let row = |state: usize| (self.name(state).to_owned(), vec![probabilities[state]]);
            Step::new(title, "Gaussian elimination solves the equations.", [])
                .with_table(&["State", "π"], self.all().map(row))
        };

        let terms = self.all().flat_map(|at| {
            [(self.states[at].reward, probabilities[at]), (self.states[at].jump_reward, throughputs[at])]
        });
        let terms = Vec::from_iter(terms.filter(|(reward, _)| *reward != 0.0));
        let rewards = (!terms.is_empty()).then(|| {
            let has_jump_rewards = self.states.iter().any(|state| state.jump_reward != 0.0);
            let (formula, more) = match has_jump_rewards {
                true => ("Σ r × π + Σ a × X", " It is left X times per unit of time, by arcs that earn a on average."),
                false => ("Σ r × π", ""),
            };
            let numbers = sum(terms.iter().map(|(reward, weight)| filled("{} × {}", [*reward, *weight])));
            let total = number(terms.iter().map(|(reward, weight)| reward * weight).sum());
            let text = format!("Each state earns its reward r for its share π of the time.{more}");
            Step::new("The reward rate", text, [equal([plain(formula), numbers, total])])
        });
        [balance, solved].into_iter().chain(rewards).collect()
    }

    fn absorption(&self, solution: &Absorption) -> Vec<Step> {
        let (ends, others): (Vec<usize>, Vec<usize>) = self.all().partition(|it| self.states[*it].is_absorbing());
        // What the first jump yields, and what is to come from each transient state that it leads to.
        let first_step = |symbol: &str, from: usize, own: f64| {
            let onwards = self.states[from].jumps.iter().filter(|(to, _)| !self.states[*to].is_absorbing());
            let onwards = Vec::from_iter(onwards.map(|(to, chance)| times(*chance, of(symbol, self.name(*to)))));
            let own = (own != 0.0 || onwards.is_empty()).then(|| number(own));
            equal([of(symbol, self.name(from)), sum(own.into_iter().chain(onwards))])
        };
        let jumps = if self.has_rates { " A jump's probability is its rate over the rate of leaving." } else { "" };
        let text = format!(
            "The mean time t from a state is its mean stay, plus the mean time from wherever it jumps to.{jumps} From an \
             absorbing state it is 0."
        );
        let equations = others.iter().map(|state| first_step("t", *state, self.states[*state].holding.mean()));
        let row = |it: &usize| (self.name(*it).to_owned(), vec![solution.times[*it], solution.visits[*it]]);
        let time = Step::new("The mean time to absorption", text, equations)
            .with_table(&["From", "t", "Visits from the start"], others.iter().map(row));
        if ends.len() < 2 {
            return vec![time];
        }

        let text = format!(
            "The probability b of ending in a given state follows from the first jump in the same way. These are the \
             equations for {}. The table has the solution for each absorbing state.",
            self.name(ends[0])
        );
        let equations = others.iter().map(|state| first_step("b", *state, self.chance(*state, ends[0])));
        let ends = &ends[..ends.len().min(MOST_COLUMNS)];
        let column =
            |end: &usize| solution.fundamental.totals_of(&Vec::from_iter(self.all().map(|it| self.chance(it, *end))));
        let columns: Vec<Vec<f64>> = ends.iter().map(column).collect();
        let row = |from: &usize| (self.name(*from).to_owned(), columns.iter().map(|column| column[*from]).collect());
        let headings = Vec::from_iter(["From"].into_iter().chain(ends.iter().map(|end| self.name(*end))));
        let title = "The probabilities of absorption";
        vec![time, Step::new(title, text, equations).with_table(&headings, others.iter().map(row))]
    }
}
