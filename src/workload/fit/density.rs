//! The densities and distribution functions of the families that are fitted. Any other gives NaN.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_lr, ln_gamma};

use crate::model::Distribution as D;

/// For a positive `x`.
pub fn log_density(distribution: &D, x: f64) -> f64 {
    match *distribution {
        D::Exponential { mean } => -x / mean - mean.ln(),
        D::Gamma { shape, scale } => shape * (x / scale).ln() - x / scale - x.ln() - ln_gamma(shape),
        D::Hyperexponential { ref probabilities, ref rates } => {
            // The slowest phase is taken out, so that a far tail doesn't underflow.
            let slowest = rates.iter().copied().fold(f64::INFINITY, f64::min);
            let term = |(probability, rate): (&f64, &f64)| probability * rate * ((slowest - rate) * x).exp();
            probabilities.iter().zip(rates).map(term).sum::<f64>().ln() - slowest * x
        }
        D::Coxian { ref rates, ref exits } if let (&[fast, slow], [0.0, ..]) = (&rates[..], &exits[..]) => {
            (fast * slow / (fast - slow) * -((slow - fast) * x).exp_m1()).ln() - slow * x
        }
        D::Uniform { min, max } => (f64::from((min..=max).contains(&x)) / (max - min)).ln(),
        D::Lognormal { mu, sigma } => -((x.ln() - mu) / sigma).powi(2) / 2.0 - (x * sigma * TAU.sqrt()).ln(),
        D::Weibull { shape, scale } => (shape / x).ln() + shape * (x / scale).ln() - (x / scale).powf(shape),
        D::Pareto { minimum, .. } if x < minimum => f64::NEG_INFINITY,
        D::Pareto { shape, minimum } => (shape / x).ln() - shape * (x / minimum).ln(),
        _ => f64::NAN,
    }
}

pub fn share_below(distribution: &D, x: f64) -> f64 {
    match *distribution {
        _ if x <= 0.0 => 0.0,
        D::Exponential { mean } => -(-x / mean).exp_m1(),
        D::Gamma { shape, scale } => checked_gamma_lr(shape, x / scale).unwrap_or(f64::NAN),
        D::Hyperexponential { ref probabilities, ref rates } => {
            probabilities.iter().zip(rates).map(|(probability, rate)| -probability * (-rate * x).exp_m1()).sum()
        }
        D::Coxian { ref rates, ref exits } if let (&[fast, slow], [0.0, ..]) = (&rates[..], &exits[..]) => {
            1.0 - (fast * (-slow * x).exp() - slow * (-fast * x).exp()) / (fast - slow)
        }
        D::Uniform { min, max } => ((x - min) / (max - min)).clamp(0.0, 1.0),
        D::Lognormal { mu, sigma } => erfc((mu - x.ln()) / (sigma * SQRT_2)) / 2.0,
        D::Weibull { shape, scale } => -(-(x / scale).powf(shape)).exp_m1(),
        D::Pareto { shape, minimum } => (1.0 - (minimum / x).powf(shape)).max(0.0),
        _ => f64::NAN,
    }
}
