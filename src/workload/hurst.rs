//! The Hurst parameter of a series: 0.5 without long memory, and towards 1 with it.
//! Sources: Beran (1994), "Statistics for long-memory processes"; Paxson (1997) for the noise's spectrum.

use std::f64::consts::{PI, TAU};

use realfft::RealFftPlanner;
use realfft::num_complex::Complex;
use serde::Serialize;

use super::sample::mean_and_variance;
use crate::solve::roots::bisect;

const SHORTEST: usize = 32;
/// A longer series is averaged in blocks first, which leaves the parameter as it is.
const LONGEST: usize = 1 << 17;

#[derive(Clone, Debug, Serialize)]
pub struct Hurst {
    /// The most precise, if the series is like fractional Gaussian noise.
    pub whittle: f64,
    pub whittle_error: f64,
    pub variance_time: f64,
    pub rescaled_range: f64,
    /// Block lengths, with the variance of the blocks' means over that of the values.
    #[serde(skip)]
    pub variances: Vec<[f64; 2]>,
    /// Block lengths, with the blocks' mean R/S.
    #[serde(skip)]
    pub ranges: Vec<[f64; 2]>,
}

fn block_means(series: &[f64], block: usize) -> impl Iterator<Item = f64> + Clone {
    series.chunks_exact(block).map(move |values| values.iter().sum::<f64>() / block as f64)
}

/// Of the least-squares line through the points' logarithms.
fn log_slope(points: &[[f64; 2]]) -> f64 {
    let mean = |axis: usize| points.iter().map(|point| point[axis].ln()).sum::<f64>() / points.len() as f64;
    let (x, y) = (mean(0), mean(1));
    let sum = |axis: usize, mean: f64| points.iter().map(|p| (p[0].ln() - x) * (p[axis].ln() - mean)).sum::<f64>();
    sum(1, y) / sum(0, x)
}

fn rescaled_range(block: &[f64]) -> Option<f64> {
    let (mean, variance) = mean_and_variance(block.iter().copied());
    let (_, low, high) = block.iter().fold((0.0, 0.0, 0.0), |(sum, low, high), value| {
        let sum = sum + value - mean;
        (sum, f64::min(low, sum), f64::max(high, sum))
    });
    (variance > 0.0).then(|| (high - low) / variance.sqrt())
}

/// Up to a factor. The infinite sum is three terms and an integral for the rest.
fn noise_spectrum(hurst: f64, frequency: f64) -> f64 {
    let both = |term: f64, power: f64| (TAU * term + frequency).powf(power) + (TAU * term - frequency).powf(power);
    let power = -2.0 * hurst - 1.0;
    let rest = (both(3.0, power + 1.0) + both(4.0, power + 1.0)) / (8.0 * hurst * PI);
    (frequency / 2.0).sin().powi(2)
        * (frequency.powf(power) + both(1.0, power) + both(2.0, power) + both(3.0, power) + rest)
}

/// The estimate and its standard error.
fn whittle(series: &[f64]) -> (f64, f64) {
    let length = series.len();
    let mut spectrum = vec![Complex::default(); length / 2 + 1];
    let transform = RealFftPlanner::new().plan_fft_forward(length);
    transform.process(&mut series.to_vec(), &mut spectrum).expect("the lengths match the plan");
    // The model is flat across a band of 2%, so the frequencies in one are taken together.
    let (mut bands, mut first, end) = (Vec::new(), 1, length.div_ceil(2));
    while first < end {
        let next = (first + 1 + first / 50).min(end);
        let power: f64 = spectrum[first..next].iter().map(Complex::norm_sqr).sum();
        bands.push((PI * (first + next - 1) as f64 / length as f64, (next - first) as f64, power));
        first = next;
    }
    let misfit = |hurst: f64| {
        let (ratios, logs) = bands.iter().fold((0.0, 0.0), |(ratios, logs), (frequency, count, power)| {
            let expected = noise_spectrum(hurst, *frequency);
            (ratios + power / expected, logs + count * expected.ln())
        });
        (end - 1) as f64 * f64::ln(ratios) + logs
    };
    const STEP: f64 = 1e-3;
    let hurst = bisect(0.01, 0.99, |hurst| misfit(hurst + STEP) < misfit(hurst - STEP));
    (hurst, STEP / (misfit(hurst + STEP) - 2.0 * misfit(hurst) + misfit(hurst - STEP)).sqrt())
}

impl Hurst {
    /// `None` if the series is too short, or constant. Missing values are passed over.
    pub fn of(series: &[f64]) -> Option<Self> {
        let blocks = series.chunks_exact(series.len().div_ceil(LONGEST).max(1));
        let known_mean = |block: &[f64]| mean_and_variance(block.iter().copied().filter(|value| !value.is_nan())).0;
        let series: Vec<f64> = blocks.map(known_mean).filter(|mean| !mean.is_nan()).collect();
        let (mean, variance) = mean_and_variance(series.iter().copied());
        if series.len() < SHORTEST || variance <= 1e-20 * mean * mean || !variance.is_finite() {
            return None;
        }
        let lengths = |from: usize, to: usize| {
            std::iter::successors(Some(from), |block| Some((3 * block).div_ceil(2)))
                .take_while(move |block| *block <= to)
        };
        // Few blocks would understate the variance, all the more with long memory.
        let variances = lengths(1, (series.len() / 64).max(series.len().isqrt() * 3 / 4).max(4));
        let variances =
            variances.map(|block| [block as f64, mean_and_variance(block_means(&series, block)).1 / variance]);
        let variances: Vec<[f64; 2]> = variances.filter(|point| point[1] > 0.0).collect();
        let mean_range = |block: usize| mean_and_variance(series.chunks_exact(block).filter_map(rescaled_range)).0;
        let ranges = lengths((series.len() / 32).clamp(4, 16), series.len() / 2);
        let ranges: Vec<[f64; 2]> =
            ranges.map(|block| [block as f64, mean_range(block)]).filter(|p| p[1] > 0.0).collect();
        let (whittle, whittle_error) = whittle(&series.iter().map(|value| value - mean).collect::<Vec<_>>());
        Some(Self {
            whittle,
            whittle_error,
            variance_time: 1.0 + log_slope(&variances) / 2.0,
            rescaled_range: log_slope(&ranges),
            variances,
            ranges,
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::model::process::fractional_noise;

    #[test]
    fn the_estimates_recover_the_parameter_of_generated_noise() {
        for (seed, truth) in [0.5, 0.6, 0.7, 0.8, 0.9].into_iter().enumerate() {
            let noise = fractional_noise(truth, 1 << 16, &mut Xoshiro256PlusPlus::seed_from_u64(seed as u64));
            let hurst = Hurst::of(&noise).unwrap();
            assert!((hurst.whittle - truth).abs() < 0.01, "{truth}: {hurst:?}");
            // For white noise the variance is 6 / (π² n) in the fractional model, and about as much in this one.
            assert!((0.002..0.003).contains(&hurst.whittle_error), "{hurst:?}");
            assert!((hurst.variance_time - truth).abs() < 0.06, "{truth}: {hurst:?}");
            assert!((hurst.rescaled_range - truth).abs() < 0.08, "{truth}: {hurst:?}");
        }
        assert!(Hurst::of(&[0.1; 500]).is_none());
    }
}
