//! Distributions of response times, and their percentiles.

use std::f64::consts::PI;

use nalgebra::Complex;

use crate::solve::poisson;
use crate::solve::roots::bisect;

/// The chance that a time exceeds a given one.
pub type Survival = Box<dyn Fn(f64) -> f64>;

/// By Markov's inequality, it is below the mean over 1 − `level`.
pub fn quantile(survival: &dyn Fn(f64) -> f64, level: f64, mean: f64) -> f64 {
    let mut high = mean;
    while survival(high) > 1.0 - level && high < mean / (1.0 - level) {
        high *= 2.0;
    }
    bisect(0.0, high, |time| survival(time) > 1.0 - level)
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

/// For a job that finds 0, 1, 2, ... others with these chances, first come.
///
/// Count time in the completions of all the servers working. A job needs one for each job too many ahead of it, and
/// after that each is its own with the chance 1 / servers.
pub fn after_finding(found: Vec<f64>, servers: usize, mean: f64) -> Survival {
    let staying = 1.0 - 1.0 / servers as f64;
    let mut in_service: f64 = found.iter().take(servers).sum();
    let mut waiting = 1.0 - in_service;
    let mut present = vec![1.0];
    for begins in found.iter().skip(servers) {
        (in_service, waiting) = (in_service * staying + begins, (waiting - begins).max(0.0));
        present.push(in_service + waiting);
    }
    // By half this many steps, the chance of still being there is too small for an `f64`.
    let most_steps = 2.0 * (present.len() + 800 * servers) as f64;
    let after = move |steps: usize| match present.get(steps) {
        Some(chance) => *chance,
        None => in_service * staying.powf((steps + 1 - present.len()) as f64),
    };
    Box::new(move |time| {
        let (first, chances) = poisson::likely((time * servers as f64 / mean).min(most_steps));
        chances.iter().zip(first..).map(|(chance, steps)| chance * after(steps)).sum()
    })
}

/// From a smooth time's Laplace transform, by Euler summation (Abate and Whitt, 1995), to about 1e-8.
pub fn of_transform(transform: impl Fn(Complex<f64>) -> Complex<f64> + 'static) -> Survival {
    const DAMPING: f64 = 20.0;
    const TERMS: usize = 48;
    const AVERAGED: usize = 12;
    Box::new(move |time| {
        if time <= 0.0 {
            return 1.0;
        }
        let (mut sum, mut average, mut weight) = (0.0, 0.0, 0.5f64.powi(AVERAGED as i32));
        for index in 0..=TERMS + AVERAGED {
            let s = Complex::new(DAMPING / 2.0, PI * index as f64) / time;
            let sign = if index == 0 { 0.5 } else { [1.0, -1.0][index % 2] };
            sum += sign * ((1.0 - transform(s)) / s).re;
            if let Some(done) = index.checked_sub(TERMS) {
                average += weight * sum;
                weight *= (AVERAGED - done) as f64 / (done + 1) as f64;
            }
        }
        (average * (DAMPING / 2.0).exp() / time).clamp(0.0, 1.0)
    })
}
