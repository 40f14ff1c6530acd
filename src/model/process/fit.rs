//! The member of each family with a given mean and coefficient of variation (cv).

use std::ops::RangeInclusive;

use super::{Distribution as D, ProcessError};
use crate::model::limits;

/// Beyond these, the parameters lose too many digits for the moments to come back as asked.
const USABLE_CV: RangeInclusive<f64> = 0.001..=1000.0;

/// Handles what all families share, and leaves the ordinary case to `build`.
fn fit(mean: f64, cv: f64, allowed: RangeInclusive<f64>, build: impl Fn() -> D) -> Result<D, ProcessError> {
    let reaches_zero = allowed.start() == USABLE_CV.start();
    if mean == 0.0 || (cv == 0.0 && reaches_zero) {
        Ok(D::Deterministic(mean))
    } else if allowed.contains(&cv) {
        Ok(build())
    } else {
        Err(ProcessError::Cv { cv, least: *allowed.start(), most: *allowed.end(), is_gamma: false })
    }
}

/// The point between `low` and `high` where the falling function `cv_at` equals `cv`.
fn bisect(mut low: f64, mut high: f64, cv: f64, cv_at: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..80 {
        let middle = (low + high) / 2.0;
        if cv_at(middle) > cv { low = middle } else { high = middle }
    }
    (low + high) / 2.0
}

pub fn uniform(mean: f64, cv: f64) -> Result<D, ProcessError> {
    let half_width = (mean * cv * 3f64.sqrt()).min(mean);
    let widest = (1.0 + 1e-9) / 3f64.sqrt();
    fit(mean, cv, *USABLE_CV.start()..=widest, || D::Uniform { min: mean - half_width, max: mean + half_width })
}

pub fn erlang(mean: f64, cv: f64) -> Result<D, ProcessError> {
    let phases = cv.powi(-2).round().clamp(1.0, f64::from(limits::COUNT));
    let nearest = phases.powf(-0.5);
    // A cv typed to three digits, such as 0.577, names its number of phases.
    if (cv / nearest - 1.0).abs() < 1e-3 {
        Ok(D::Gamma { shape: phases, scale: mean / phases })
    } else {
        Err(ProcessError::ErlangCv { cv, nearest })
    }
}

/// The fewest phases that can do it, all equal but one.
pub fn hypoexponential(mean: f64, cv: f64) -> Result<D, ProcessError> {
    fit(mean, cv, f64::from(limits::PHASES).powf(-0.5)..=1.0, || {
        let phases = (cv.powi(-2) - 1e-9).ceil();
        let long = mean * (1.0 + ((phases - 1.0) * (phases * cv * cv - 1.0)).max(0.0).sqrt()) / phases;
        let mut rates = vec![(phases - 1.0) / (mean - long); phases as usize - 1];
        let exits = vec![0.0; rates.len()];
        rates.push(1.0 / long);
        D::Coxian { rates, exits }
    })
}

/// Two phases with balanced means: each contributes half of the mean.
pub fn hyperexponential(mean: f64, cv: f64) -> Result<D, ProcessError> {
    fit(mean, cv, 1.0..=*USABLE_CV.end(), || {
        let p = (1.0 + ((cv * cv - 1.0) / (cv * cv + 1.0)).sqrt()) / 2.0;
        D::Hyperexponential { probabilities: vec![p, 1.0 - p], rates: vec![2.0 * p / mean, 2.0 * (1.0 - p) / mean] }
    })
}

/// Two phases, the first with half of the mean. Below their reach, a hypoexponential.
pub fn coxian(mean: f64, cv: f64) -> Result<D, ProcessError> {
    if cv * cv < 0.5 {
        return hypoexponential(mean, cv);
    }
    let onwards = 0.5 / (cv * cv);
    fit(mean, cv, USABLE_CV, || D::Coxian { rates: vec![2.0 / mean, 2.0 * onwards / mean], exits: vec![1.0 - onwards] })
}

pub fn gamma(mean: f64, cv: f64) -> Result<D, ProcessError> {
    let (least, most) = USABLE_CV.into_inner();
    let fitted = fit(mean, cv, USABLE_CV, || D::Gamma { shape: cv.powi(-2), scale: mean * cv * cv });
    fitted.map_err(|_| ProcessError::Cv { cv, least, most, is_gamma: true })
}

pub fn pareto(mean: f64, cv: f64) -> Result<D, ProcessError> {
    let shape = 1.0 + (1.0 + cv.powi(-2)).sqrt();
    fit(mean, cv, USABLE_CV, || D::Pareto { shape, minimum: mean * (shape - 1.0) / shape })
}

pub fn lognormal(mean: f64, cv: f64) -> Result<D, ProcessError> {
    let variance = (cv * cv).ln_1p();
    fit(mean, cv, USABLE_CV, || D::Lognormal { mu: mean.ln() - variance / 2.0, sigma: variance.sqrt() })
}

pub fn weibull(mean: f64, cv: f64) -> Result<D, ProcessError> {
    fit(mean, cv, USABLE_CV, || {
        let unit = |shape: f64| D::Weibull { shape, scale: 1.0 };
        let shape = if cv == 1.0 { 1.0 } else { bisect(0.05, 2000.0, cv, |shape| unit(shape).cv()) };
        D::Weibull { shape, scale: mean / unit(shape).mean() }
    })
}

/// The moments are those of the times drawn, after the negative ones are refused.
pub fn normal(mean: f64, cv: f64) -> Result<D, ProcessError> {
    let unit = |mu: f64| D::Normal { mu, sigma: 1.0 };
    // The half-normal's own cv must pass when it has been rounded for a field.
    fit(mean, cv, *USABLE_CV.start()..=unit(0.0).cv() + 1e-9, || {
        let z = bisect(0.0, 2000.0, cv, |z| unit(z).cv());
        let sigma = mean / unit(z).mean();
        D::Normal { mu: z * sigma, sigma }
    })
}
