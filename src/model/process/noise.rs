//! Fractional Gaussian noise, generated exactly by circulant embedding.
//! Source: Davies and Harte (1987), "Tests for Hurst effect".

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

/// The correlation of two values `lag` apart.
pub fn noise_correlation(hurst: f64, lag: usize) -> f64 {
    if lag == 0 {
        return 1.0;
    }
    // The second difference of k^2H, written so that it doesn't cancel at long lags.
    let step = |sign: f64| (2.0 * hurst * (sign / lag as f64).ln_1p()).exp_m1();
    (lag as f64).powf(2.0 * hurst) * (step(1.0) + step(-1.0)) / 2.0
}

/// `length` values of mean 0 and variance 1, for a Hurst parameter strictly between 0 and 1.
pub fn fractional_noise(hurst: f64, length: usize, random: &mut impl Rng) -> Vec<f64> {
    let half = length.next_power_of_two();
    let size = 2 * half;
    let mut planner = RealFftPlanner::new();
    let mut values: Vec<f64> = (0..size).map(|lag| noise_correlation(hurst, lag.min(size - lag))).collect();
    let mut spectrum = vec![Complex::default(); half + 1];
    planner.plan_fft_forward(size).process(&mut values, &mut spectrum).expect("the lengths match the plan");
    for (index, entry) in spectrum.iter_mut().enumerate() {
        // The eigenvalues are never negative for this noise, but by rounding.
        let deviation = (entry.re.max(0.0) / size as f64).sqrt();
        let mut normal = || deviation * random.sample::<f64, _>(StandardNormal);
        *entry = if index % half == 0 { normal().into() } else { Complex::new(normal(), normal()) / 2f64.sqrt() };
    }
    planner.plan_fft_inverse(size).process(&mut spectrum, &mut values).expect("the lengths match the plan");
    values.truncate(length);
    values
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn traces_have_the_covariances_of_the_definition() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let traces: Vec<Vec<f64>> = (0..4000).map(|_| fractional_noise(0.8, 13, &mut random)).collect();
        for lag in [0, 1, 5, 12] {
            let power = |k: f64| k.abs().powf(1.6);
            let k = lag as f64;
            let expected = (power(k + 1.0) - 2.0 * power(k) + power(k - 1.0)) / 2.0;
            assert!((noise_correlation(0.8, lag) - expected).abs() < 1e-12);
            let measured = traces.iter().map(|trace| trace[0] * trace[lag]).sum::<f64>() / 4000.0;
            assert!((measured - expected).abs() < 0.06, "lag {lag}: {measured} against {expected}");
        }
    }
}
