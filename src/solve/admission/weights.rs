//! The weights that earn most, by Nelder and Mead's (1965) simplex on their logarithms.

use std::sync::atomic::AtomicBool;

use super::{Site, Solution};
use crate::model::text::round_to;
use crate::platform::is_cancelled;
use crate::sorting::Order;

/// The paper's price for a delay beyond its bound. It is soft: a bound of 4 s gives 4.005 s.
const PENALTY: f64 = 0.2;
/// A weight this many times the next is as good as a strict priority, so no step between two is made larger.
const WIDEST_STEP: f64 = 1e3;
/// The share of the reward that is given up for each unit of spread: the sum of squares of the weights' logarithms about
/// their mean. The reward alone has a plateau, on which the weights run off to any size, and jump from rate to rate.
const PRICE_OF_SPREAD: f64 = 1e-5;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Optimum {
    /// The least is 1.
    pub weights: Vec<f64>,
    pub solution: Solution,
}

/// The least value that is found from `start`, and where.
fn simplex(start: Vec<f64>, mut cost: impl FnMut(&[f64]) -> f64) -> (f64, Vec<f64>) {
    let size = start.len();
    let mut priced = |point: Vec<f64>| (cost(&point), point);
    let corner =
        |moved: usize| start.iter().enumerate().map(|(axis, place)| place + f64::from(axis == moved)).collect();
    let mut corners: Vec<_> = (0..=size).map(corner).map(&mut priced).collect();
    for round in 0.. {
        corners.order_by(|a, b| a.0.total_cmp(&b.0));
        let (best, worst) = (corners[0].0, corners[size].0);
        if round >= 150 * size || !best.is_finite() || worst - best <= 1e-10 * best.abs() {
            break;
        }
        let centre = |axis: usize| corners[..size].iter().map(|(_, point)| point[axis]).sum::<f64>() / size as f64;
        let mut along = |reach: f64| {
            priced((0..size).map(|axis| centre(axis) + reach * (centre(axis) - corners[size].1[axis])).collect())
        };
        let reflected = along(1.0);
        let next = if reflected.0 < best {
            Some(along(2.0)).filter(|expanded| expanded.0 < reflected.0).or(Some(reflected))
        } else if reflected.0 < corners[size - 1].0 {
            Some(reflected)
        } else {
            Some(along(if reflected.0 < worst { 0.5 } else { -0.5 }))
                .filter(|contracted| contracted.0 < reflected.0.min(worst))
        };
        match next {
            Some(next) => corners[size] = next,
            None => (1..=size).for_each(|at| {
                corners[at] = priced(corners[at].1.iter().zip(&corners[0].1).map(|(a, b)| (a + b) / 2.0).collect())
            }),
        }
    }
    corners.swap_remove(0)
}

/// From the logarithms of all the weights but the last, over that one.
fn weights_of(logs: &[f64]) -> Vec<f64> {
    let logs = [logs, &[0.0]].concat();
    let mut order: Vec<usize> = (0..logs.len()).collect();
    order.order_by(|a, b| logs[*a].total_cmp(&logs[*b]));
    let mut weights = vec![1.0; logs.len()];
    for pair in order.windows(2) {
        weights[pair[1]] = weights[pair[0]] * (logs[pair[1]] - logs[pair[0]]).exp().min(WIDEST_STEP);
    }
    weights
}

fn spread(logs: &[f64]) -> f64 {
    logs.iter().map(|log| log * log).sum::<f64>() - logs.iter().sum::<f64>().powi(2) / (logs.len() + 1) as f64
}

impl Site {
    /// Each stage's rank by the reward that a session there can still expect.
    fn ranks(&self) -> Vec<f64> {
        let worth = |from: usize| {
            let mut alone = self.clone();
            alone.stages.iter_mut().enumerate().for_each(|(index, stage)| stage.entry = f64::from(index == from));
            alone.flows(self.stages.iter().map(|stage| stage.time).collect()).map_or(0.0, |flows| flows.reward)
        };
        let worths: Vec<f64> = (0..self.stages.len()).map(worth).collect();
        worths.iter().map(|own| worths.iter().filter(|other| *other < own).count() as f64).collect()
    }

    /// `bounds` has each stage's longest mean delay, if it has one. Of the weights that earn nearly the most, it
    /// gives those that lie closest together. They are sought from several starts.
    pub fn optimum(&self, bounds: &[Option<f64>], cancel: &AtomicBool) -> Option<Optimum> {
        if self.is_overloaded() {
            return None;
        }
        let cold: Vec<f64> = self.stages.iter().map(|stage| stage.time).collect();
        let mut warm = cold.clone();
        let mut cost = |logs: &[f64]| {
            let weights = weights_of(logs);
            let found = (!is_cancelled(cancel))
                .then(|| self.shared(&weights, warm.clone()).or_else(|| self.shared(&weights, cold.clone())));
            let Some(Solution { delays, rates, reward, .. }) = found.flatten() else { return f64::INFINITY };
            let excess = |stage: usize| {
                bounds[stage].map_or(0.0, |bound| rates[stage] * (delays[stage] - bound).max(0.0).powi(2))
            };
            let cost =
                PENALTY * (0..rates.len()).map(excess).sum::<f64>() - reward * (1.0 - PRICE_OF_SPREAD * spread(logs));
            warm = delays;
            cost
        };
        let ranks = self.ranks();
        let (last, others) = ranks.split_last()?;
        let tries = [0.0, 1.2, 5.0]
            .map(|spacing| simplex(others.iter().map(|rank| spacing * (rank - last)).collect(), &mut cost));
        let (_, best) = tries.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let best = weights_of(&simplex(best, &mut cost).1);
        let rounded = |digits| {
            let weights: Vec<f64> = best.iter().map(|weight| round_to(*weight, digits)).collect();
            let solution = self.shared(&weights, cold.clone()).or_else(|| self.shared(&weights, warm.clone()))?;
            Some(Optimum { solution, weights })
        };
        // At a bound, the delays hang on the sixth digit.
        let is_clear = |found: &Optimum| {
            found.solution.delays.iter().zip(bounds).all(|(delay, bound)| bound.is_none_or(|it| *delay < 0.9 * it))
        };
        let fine = rounded(7)?;
        if is_clear(&fine) { rounded(3).filter(is_clear).or(Some(fine)) } else { Some(fine) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_simplex_finds_the_bottom_of_rosenbrocks_valley() {
        let (_, point) =
            simplex(vec![-1.2, 1.0], |p| 1.0 + (1.0 - p[0]).powi(2) + 100.0 * (p[1] - p[0] * p[0]).powi(2));
        assert!(point.iter().all(|place| (place - 1.0).abs() < 1e-3), "{point:?}");
    }
}
