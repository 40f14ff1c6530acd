//! The Laplace transforms of the times that have one in closed form.

use nalgebra::Complex;

use crate::model::Distribution;

pub type Point = Complex<f64>;

/// The most phases of a transform that is evaluated thousands of times.
const MOST_PHASES: usize = 50;
/// A time with less spread has corners too sharp for the inversion.
const LEAST_CV: f64 = 0.2;

/// Whether it has a transform that can be inverted.
pub fn is_smooth(time: &Distribution) -> bool {
    time.cv() >= LEAST_CV && transform(time, Point::ONE).and(remainder(time, Point::ONE)).is_some()
}

/// The transform of what is left of a time at a random moment of it.
pub fn residual(time: &Distribution, s: Point) -> Option<Point> {
    let (whole, scaled) = (transform(time, s)?, s * time.mean());
    Some(match remainder(time, s) {
        Some(remainder) => 1.0 - remainder / scaled,
        None if scaled.norm() < 1e-5 => 1.0 - scaled * (1.0 + time.cv().powi(2)) / 2.0,
        None => (1.0 - whole) / scaled,
    })
}

/// The mean of exp(−s × time).
pub fn transform(time: &Distribution, s: Point) -> Option<Point> {
    let phase = |rate: f64| rate / (s + rate);
    Some(match time {
        _ if time.is_exponential() => phase(1.0 / time.mean()),
        Distribution::Deterministic(time) => (-s * time).exp(),
        Distribution::Uniform { min, max } => match s * (max - min) {
            // The difference of two nearly equal ends would keep few digits.
            width if width.norm() < 1e-3 => (-s * time.mean()).exp() * (1.0 + width * width / 24.0),
            width => ((-s * min).exp() - (-s * max).exp()) / width,
        },
        Distribution::Gamma { shape, scale } => (s * scale + 1.0).powf(-shape),
        Distribution::Hyperexponential { probabilities, rates } if rates.len() <= MOST_PHASES => {
            probabilities.iter().zip(rates).map(|(chance, rate)| phase(*rate) * chance).sum()
        }
        Distribution::Coxian { rates, exits } if rates.len() <= MOST_PHASES => {
            rates.iter().enumerate().rev().fold(Point::ONE, |rest, (index, rate)| {
                let exit = exits.get(index).copied().unwrap_or(1.0);
                phase(*rate) * (rest * (1.0 - exit) + exit)
            })
        }
        _ => return None,
    })
}

/// The transform less its first two terms, 1 − s × mean. For a small s, subtracting them would leave only rounding.
/// `None` for a time whose density has corners.
pub fn remainder(time: &Distribution, s: Point) -> Option<Point> {
    // What a phase's transform lacks of 1, and its remainder.
    let phase = |rate: f64| (s / (s + rate), s / (s + rate) * (s / rate));
    Some(match time {
        _ if time.is_exponential() => phase(1.0 / time.mean()).1,
        Distribution::Gamma { shape, scale } if s.norm() * scale * shape.max(1.0) < 0.1 => {
            // The binomial series, in which each term is less than a tenth of the one before.
            let mut term = -s * (scale * shape);
            let next = |power: u32| {
                term *= -s * (scale * (shape + f64::from(power - 1)) / f64::from(power));
                term
            };
            (2..20).map(next).sum()
        }
        Distribution::Gamma { .. } => transform(time, s)? - 1.0 + s * time.mean(),
        Distribution::Hyperexponential { probabilities, rates } => {
            probabilities.iter().zip(rates).map(|(chance, rate)| phase(*rate).1 * chance).sum()
        }
        Distribution::Coxian { rates, exits } => {
            let in_front = |(later_lack, later): (Point, Point), (index, rate): (usize, &f64)| {
                let ((lack, own), onwards) = (phase(*rate), 1.0 - exits.get(index).copied().unwrap_or(1.0));
                (lack + (1.0 - lack) * later_lack * onwards, own + (later + lack * later_lack) * onwards)
            };
            rates.iter().enumerate().rev().fold((Point::ZERO, Point::ZERO), in_front).1
        }
        _ => return None,
    })
}
