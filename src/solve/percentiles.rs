//! Distributions of response times, and their percentiles.

use std::f64::consts::PI;

use nalgebra::Complex;

use super::poisson;
use super::roots::ridders;
use crate::model::Measure;

/// The chance that a time exceeds a given one.
pub type Survival = Box<dyn Fn(f64) -> f64>;

/// Its percentiles, and its chance of exceeding the `limit`.
pub fn of_response(survival: &dyn Fn(f64) -> f64, mean: f64, limit: Option<f64>) -> Vec<(Measure, f64)> {
    let levels = Measure::ResponseTime.percentiles().map(|(measure, level)| (measure, quantile(survival, level, mean)));
    levels.chain(limit.map(|limit| (Measure::ExceedProbability, survival(limit)))).collect()
}

/// The `chance` of a wait, and its percentiles. Without its `survival`, only those that are 0 are known.
pub fn of_wait(chance: f64, survival: Option<&dyn Fn(f64) -> f64>, mean_response: f64) -> Vec<(Measure, f64)> {
    let percentile = |level: f64| match survival {
        _ if chance <= 1.0 - level => Some(0.0),
        Some(survival) => {
            Some(quantile(&|time| if time > 0.0 { survival(time) } else { chance }, level, mean_response))
        }
        None => None,
    };
    let levels = Measure::WaitTime.percentiles().filter_map(|(measure, level)| Some((measure, percentile(level)?)));
    levels.chain([(Measure::WaitProbability, chance)]).collect()
}

/// By Markov's inequality, it is below the mean over 1 − `level`. Any number above the mean will do for `mean`.
pub fn quantile(survival: &dyn Fn(f64) -> f64, level: f64, mean: f64) -> f64 {
    let (mut low, mut high) = (0.0, mean);
    while survival(high) > 1.0 - level && high < mean / (1.0 - level) {
        (low, high) = (high, 2.0 * high);
    }
    ridders(low, high, &|time| survival(time) / (1.0 - level) - 1.0)
}

/// With some `chance` an exponential time, and else none.
pub fn exponential(chance: f64, mean: f64) -> Survival {
    Box::new(move |time| chance * (-time / mean).exp())
}

/// With some `chance` an exponential wait, and then an exponential service.
pub fn after_exponential_wait(chance: f64, wait: f64, service: f64) -> Survival {
    Box::new(move |time| {
        let (slow, fast) = (time / wait.max(service), time / wait.min(service));
        // (1 − exp(−x)) / x keeps its digits when the two means are close.
        let spread = if fast > slow { -(slow - fast).exp_m1() / (fast - slow) } else { 1.0 };
        (1.0 - chance) * (-time / service).exp() + chance * (-slow).exp() * (1.0 + slow * spread)
    })
}

/// Of the response time of a job that finds 0, 1, 2, ... others with these chances, first come, and of its wait.
///
/// Count time in the completions of all the servers working. A job needs one for each job too many ahead of it, and
/// after that each is its own with the chance 1 / servers.
pub fn after_finding(found: Vec<f64>, servers: usize, mean: f64) -> [Survival; 2] {
    let (staying, rate) = (1.0 - 1.0 / servers as f64, servers as f64 / mean);
    let mut waiting = vec![0.0; found.len().saturating_sub(servers) + 1];
    (servers..found.len()).rev().for_each(|jobs| waiting[jobs - servers] = waiting[jobs + 1 - servers] + found[jobs]);
    let mut in_service: f64 = found.iter().take(servers).sum();
    let mut present = vec![1.0];
    for (begins, still) in found.iter().skip(servers).zip(&waiting[1..]) {
        in_service = in_service * staying + begins;
        present.push(in_service + still);
    }
    [of_steps(rate, present, staying), of_steps(rate, waiting, 0.0)]
}

/// Of a time that lasts some steps of a Poisson process with this `rate`. The chances of lasting for more than 0, 1,
/// 2, ... steps are `lasting`, and after those each is `ratio` times the one before.
pub fn of_steps(rate: f64, lasting: Vec<f64>, ratio: f64) -> Survival {
    // By half this many steps, the chance of lasting is too small for an `f64`.
    let (most_steps, last) = (2.0 * (lasting.len() as f64 + 800.0 / (1.0 - ratio)), lasting.len() - 1);
    let after = move |steps: usize| match lasting.get(steps) {
        Some(chance) => *chance,
        None => lasting[last] * ratio.powf((steps - last) as f64),
    };
    Box::new(move |time| {
        let (first, chances) = poisson::likely((time * rate).min(most_steps));
        chances.iter().zip(first..).map(|(chance, steps)| chance * after(steps)).sum()
    })
}

/// From a smooth time's Laplace transform, by Euler summation (Abate and Whitt, 1995), to about 1e-8. The time must
/// rise no more sharply than the sum of so many exponential `phases`.
pub fn of_transform(phases: f64, transform: impl Fn(Complex<f64>) -> Complex<f64> + 'static) -> Survival {
    const DAMPING: f64 = 20.0;
    const AVERAGED: usize = 12;
    let terms = (9.6 * phases.sqrt()).max(48.0) as usize;
    Box::new(move |time| {
        if time <= 0.0 {
            return 1.0;
        }
        let (mut sum, mut average, mut weight) = (0.0, 0.0, 0.5f64.powi(AVERAGED as i32));
        for index in 0..=terms + AVERAGED {
            let s = Complex::new(DAMPING / 2.0, PI * index as f64) / time;
            let sign = if index == 0 { 0.5 } else { [1.0, -1.0][index % 2] };
            sum += sign * ((1.0 - transform(s)) / s).re;
            if let Some(done) = index.checked_sub(terms) {
                average += weight * sum;
                weight *= (AVERAGED - done) as f64 / (done + 1) as f64;
            }
        }
        (average * (DAMPING / 2.0).exp() / time).clamp(0.0, 1.0)
    })
}
