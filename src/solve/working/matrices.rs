//! The working of the matrix-geometric method.

use super::math::{equal, filled, fraction, math, number, of, over, plain};
use super::{Case, Step};
use crate::model::Measure::Jobs;
use crate::solve::input::{Input, PhaseStation};
use crate::solve::matrix_geometric::Solved;

/// Of a matrix that is shown, and of the levels that are listed.
const MOST_PHASES: usize = 6;
const MOST_LEVELS: usize = 12;

pub fn steps(case: &Case) -> Option<Vec<Step>> {
    let input = PhaseStation::new(case.traffic.clone()).ok()?;
    let (Solved { solution, top_rate, .. }, queue) = (Solved::new(&input, case.cancel).ok()?, &input.queue);
    let (phases, rate, servers) = (solution.ratio.nrows(), queue.rate(), input.servers.count);

    let text = format!(
        "The number of jobs is the level of a Markov chain. Its phase tells how far each time has come, and what each \
         server does. From level c = {servers} on, every level has the same phases, {phases} in all, and the same rates. \
         The queue is stable, since jobs arrive more slowly than the rate μ at which it completes them when it never empties."
    );
    let load = equal([plain("ρ"), fraction("λ", "μ"), over(number(rate), number(top_rate)), number(rate / top_rate)]);
    let drift = Step::new("Levels and phases", text, [load]);

    let text = "The matrices A hold the rates from phase to phase: up a level, within one, and down. The probabilities π \
                of each further level are those of the last times a matrix R, which logarithmic reduction finds.";
    let quadratic = math("{} + R × {} + R² × {} = 0", ["up", "within", "down"].map(|name| of("A", name)));
    let mut ratio = Step::new("The matrix-geometric solution", text, [quadratic, plain("π(n + 1) = π(n) × R, n ≥ c")]);
    if phases <= MOST_PHASES {
        let headings: Vec<String> = ["R".to_owned()].into_iter().chain((1..=phases).map(|it| it.to_string())).collect();
        let row = |phase: usize| (headings[phase + 1].clone(), solution.ratio.row(phase).iter().copied().collect());
        ratio = ratio.with_table(&headings, (0..phases).map(row));
    }

    let (jobs, chances) = (case.value(Jobs, Some(queue.node), None)?, case.results.job_counts(case.name(queue.node))?);
    let text = "The balance equations of the levels up to c give their probabilities. The sums over the levels above are \
                geometric series in R. The jobs N are those up to c, and those beyond.";
    let equations = [
        math("π(c) + π(c + 1) + … = {}", [fraction("π(c)", "I − R")]),
        equal([of("N", "beyond"), math("Σ {}", [fraction("π(c) × R", "(I − R)²")]), number(solution.excess)]),
        equal([plain("N"), filled("{} + {}", [jobs - solution.excess, solution.excess]), number(jobs)]),
    ];
    let first = chances.iter().position(|chance| *chance > 1e-4).unwrap_or(0);
    let rows = (first..chances.len()).take(MOST_LEVELS).map(|jobs| (jobs.to_string(), vec![chances[jobs]]));
    Some(vec![drift, ratio, Step::new("The jobs", text, equations).with_table(&["Jobs n", "Probability"], rows)])
}
