//! The long run of a chain that moves one job up or down at a time.

use super::NEGLIGIBLE_TAIL;
use super::wide::Wide;

const MOST_STATES: usize = 4_000_000;
/// The most terms of an endless distribution that are listed.
pub const LONGEST_TAIL: usize = 10_000;

pub struct BirthDeath {
    /// By number of jobs.
    pub head: Vec<f64>,
    /// Past the head, each probability is this times the one before.
    pub ratio: f64,
}

impl BirthDeath {
    /// If the rates are `steady_from` some number of jobs, the rest is summed in closed form. If not, the births must
    /// stop, or the deaths must outgrow them for good. `None` if there is no long run, or it has too many states.
    pub fn new(birth: impl Fn(usize) -> f64, death: impl Fn(usize) -> f64, steady_from: Option<usize>) -> Option<Self> {
        let (mut weights, mut total, mut tail_ratio) = (vec![Wide::ONE], Wide::ONE, 0.0);
        for jobs in 0.. {
            let (weight, ratio) = (weights[jobs], birth(jobs) / death(jobs + 1));
            if ratio == 0.0 || (steady_from.is_none() && ratio < 1.0 && weight / total < 1e-300) {
                break;
            } else if steady_from.is_some_and(|steady| jobs >= steady) {
                tail_ratio = Some(ratio).filter(|ratio| *ratio < 1.0)?;
                total = total + weight * (ratio / (1.0 - ratio));
                break;
            } else if jobs == MOST_STATES {
                return None;
            }
            weights.push(weight * ratio);
            total = total + weights[jobs + 1];
        }
        Some(Self { head: weights.into_iter().map(|weight| weight / total).collect(), ratio: tail_ratio })
    }

    /// The mean of a function of the jobs, which must be linear past the head.
    pub fn mean_of(&self, function: impl Fn(usize) -> f64) -> f64 {
        let in_head: f64 = self.head.iter().enumerate().map(|(jobs, chance)| chance * function(jobs)).sum();
        if self.ratio == 0.0 {
            return in_head;
        }
        let (next, odds) = (self.head.len(), self.ratio / (1.0 - self.ratio));
        in_head + self.head[next - 1] * odds * (function(next) + (function(next + 1) - function(next)) * odds)
    }

    pub fn probabilities(&self) -> Vec<f64> {
        let tail = std::iter::successors(self.head.last().copied(), |chance| Some(chance * self.ratio)).skip(1);
        let tail = tail.take_while(|chance| *chance > 0.01 * NEGLIGIBLE_TAIL * (1.0 - self.ratio));
        self.head.iter().copied().chain(tail.take(LONGEST_TAIL)).collect()
    }
}
