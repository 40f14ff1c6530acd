//! The Laplace transform of any independent time, at real points.
//!
//! Where there is no closed form, it is summed by the trapezoidal rule, in a variable that runs over the whole line and
//! in which the integrand is analytic. The error then falls exponentially with the step, and is below rounding
//! (Trefethen and Weideman, 2014).

use nalgebra::{DMatrix, DVector};

use crate::model::Distribution;
use crate::solve::{dot, normalised};

const STEP: f64 = 0.2;
/// The chance of the times that are shorter than the first point is about exp of this.
const FIRST: f64 = -80.0;

pub struct Laplace<'a> {
    time: &'a Distribution,
    /// Times with their weights. Empty if there is a closed form.
    points: Vec<(f64, f64)>,
}

/// A transform, and what it lacks of 1. Each keeps its digits when it is small.
#[derive(Clone, Copy)]
pub struct Transform {
    pub value: f64,
    pub lack: f64,
}

impl Transform {
    /// exp(−x).
    fn decay(x: f64) -> Self {
        Self { value: (-x).exp(), lack: -(-x).exp_m1() }
    }

    fn phase(rate: f64, s: f64) -> Self {
        Self { value: rate / (s + rate), lack: s / (s + rate) }
    }

    fn mixed(parts: impl Iterator<Item = (f64, Self)>) -> Self {
        parts.fold(Self { value: 0.0, lack: 0.0 }, |sum, (weight, part)| Self {
            value: sum.value + weight * part.value,
            lack: sum.lack + weight * part.lack,
        })
    }
}

impl<'a> Laplace<'a> {
    pub fn new(time: &'a Distribution) -> Self {
        let logistic = |u: f64| 1.0 / (1.0 + (-u).exp());
        let softplus = |u: f64| u.max(0.0) + (-u.abs()).exp().ln_1p();
        // With the chance logistic(u) the time is below its value at u. So softplus(u) is a standard exponential.
        let slope = |u: f64| logistic(u) * logistic(-u);
        let points = match *time {
            Distribution::Deterministic(_) | Distribution::Never => vec![(time.mean(), 1.0)],
            Distribution::Uniform { min, max } => {
                trapezoid(FIRST, 50.0, STEP, &|u| (min + (max - min) * logistic(u), slope(u)))
            }
            Distribution::Weibull { shape, scale } => {
                let point = |u: f64| (scale * softplus(u).powf(1.0 / shape), slope(u));
                trapezoid(FIRST, 50.0 + 5.0 / shape, STEP * shape.min(1.0), &point)
            }
            Distribution::Pareto { shape, minimum } => {
                let last = (50.0 * shape / (shape - 1.0)).min(700.0);
                trapezoid(FIRST, last, STEP, &|u| (minimum * (softplus(u) / shape).exp(), slope(u)))
            }
            Distribution::Lognormal { mu, sigma } => {
                let point = |z: f64| ((mu + sigma * z).exp(), (-z * z / 2.0).exp());
                trapezoid(-13.0, 10.0 + 2.0 * sigma, STEP / sigma.max(1.0), &point)
            }
            Distribution::Normal { mu, sigma } => {
                let (centre, peak) = (mu / sigma, (mu / sigma).max(0.0));
                let density = |x: f64| (-(x - peak) * (x + peak - 2.0 * centre) / 2.0).exp();
                let first = if centre > 40.0 { centre - 13.0 } else { FIRST };
                trapezoid(first, peak + 13.0, STEP / 2.0, &|u| {
                    (sigma * softplus(u), density(softplus(u)) * logistic(u))
                })
            }
            _ => Vec::new(),
        };
        Self { time, points }
    }

    /// The mean of exp(−s × time), for an `s` above 0.
    pub fn at(&self, s: f64) -> Transform {
        match self.time {
            Distribution::Exponential { mean } => Transform::phase(1.0 / mean, s),
            Distribution::Gamma { shape, scale } => Transform::decay(shape * (s * scale).ln_1p()),
            Distribution::Hyperexponential { probabilities, rates } => Transform::mixed(
                probabilities.iter().zip(rates).map(|(chance, rate)| (*chance, Transform::phase(*rate, s))),
            ),
            Distribution::Coxian { rates, exits } => {
                rates.iter().enumerate().rev().fold(Transform::decay(0.0), |rest, (index, rate)| {
                    let (own, exit) = (Transform::phase(*rate, s), exits.get(index).copied().unwrap_or(1.0));
                    let value = own.value * (exit + (1.0 - exit) * rest.value);
                    Transform { value, lack: own.lack + own.value * (1.0 - exit) * rest.lack }
                })
            }
            Distribution::PhaseType(markov) => {
                let phases = markov.initial.len();
                let leaving =
                    DMatrix::from_fn(phases, phases, |to, from| s * f64::from(to == from) - markov.hidden[from][to]);
                let stays =
                    leaving.lu().solve(&DVector::from_column_slice(&markov.initial)).expect("every phase can end");
                let ending: Vec<f64> = markov.ending.iter().map(|row| row.iter().sum()).collect();
                Transform { value: dot(stays.as_slice(), &ending), lack: s * stays.sum() }
            }
            _ => Transform::mixed(self.points.iter().map(|(time, weight)| (*weight, Transform::decay(s * time)))),
        }
    }
}

/// A `point` is a time and its density, up to a factor.
fn trapezoid(first: f64, last: f64, step: f64, point: &dyn Fn(f64) -> (f64, f64)) -> Vec<(f64, f64)> {
    let steps = 0..=((last - first) / step) as usize;
    let (times, weights): (Vec<f64>, Vec<f64>) = steps.map(|index| point(first + step * index as f64)).unzip();
    times.into_iter().zip(normalised(weights)).collect()
}
