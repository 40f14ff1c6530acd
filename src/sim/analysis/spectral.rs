//! The variance of the total of a correlated series, by the spectral method (Heidelberger and Welch, 1981).
//!
//! That variance is the series' length times its spectrum at frequency zero. The spectrum is smooth there, so a
//! quadratic through the logarithm of the periodogram's lowest frequencies is extended to zero.

use std::cell::RefCell;
use std::sync::LazyLock;

use realfft::RealFftPlanner;

/// Pairs of neighbouring frequencies in the fit.
const PAIRS: usize = 25;
/// With fewer values, the pairs would run past the highest frequency.
pub const SHORTEST_SERIES: usize = 4 * PAIRS;
/// The estimate varies like a chi-squared variable with this many degrees of freedom.
pub const DEGREES_OF_FREEDOM: f64 = 7.0;
/// The mean and the variance of the logarithm of a pair, about that of the spectrum: ψ(2) − ln 2, and ψ′(2).
const LOG_BIAS: f64 = -0.270_362_845;
const LOG_VARIANCE: f64 = 0.644_934_067;

/// The least-squares quadratic's value at frequency zero, as weights on the pairs.
static WEIGHTS: LazyLock<[f64; PAIRS]> = LazyLock::new(|| {
    // Pair k, counted from 0, is centred on frequency 2k + 1.5, so zero lies at k = -0.75.
    let orthogonal = |k: f64| {
        let (n, x) = (PAIRS as f64, k - (PAIRS as f64 - 1.0) / 2.0);
        [1.0, x, x * x - (n * n - 1.0) / 12.0]
    };
    let norm = |degree: usize| (0..PAIRS).map(|k| orthogonal(k as f64)[degree].powi(2)).sum::<f64>();
    std::array::from_fn(|k| {
        (0..3).map(|degree| orthogonal(-0.75)[degree] * orthogonal(k as f64)[degree] / norm(degree)).sum()
    })
});

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// Undoes the bias that comes from taking the exponential of a noisy logarithm.
fn correction() -> f64 {
    (-LOG_VARIANCE * WEIGHTS.iter().map(|weight| weight * weight).sum::<f64>() / 2.0).exp()
}

/// `None` for a series shorter than `SHORTEST_SERIES`.
pub fn variance_of_total(mut series: Vec<f64>) -> Option<f64> {
    if series.len() < SHORTEST_SERIES {
        return None;
    }
    let transform = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(series.len()));
    let mut spectrum = transform.make_output_vec();
    transform.process(&mut series, &mut spectrum).ok()?;
    let pairs: Vec<f64> =
        spectrum[1..=2 * PAIRS].chunks(2).map(|pair| (pair[0].norm_sqr() + pair[1].norm_sqr()) / 2.0).collect();
    let largest = pairs.iter().copied().fold(0.0, f64::max);
    if largest == 0.0 {
        return Some(0.0);
    }
    // A periodic series has frequencies with no power at all, whose logarithm would carry the fit anywhere.
    let at_zero: f64 =
        pairs.iter().zip(WEIGHTS.iter()).map(|(pair, weight)| weight * pair.max(1e-6 * largest).ln()).sum();
    Some((correction() * (at_zero - LOG_BIAS).exp()).min(10.0 * largest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::random::{Purpose, Stream};

    #[test]
    fn the_correction_is_the_published_constant() {
        assert!((correction() - 0.882).abs() < 0.002, "{}", correction());
    }

    #[test]
    fn it_recovers_the_variance_of_an_autoregressive_total() {
        let (length, memory, runs) = (1024, 0.4, 4000);
        let mut stream = Stream::new(3, 0, "", "", Purpose::Time);
        let mut value = 0.0;
        let mut next = || {
            value = memory * value + stream.uniform() - 0.5;
            value
        };
        let mean = (0..runs).map(|_| variance_of_total((0..length).map(|_| next()).collect()).unwrap()).sum::<f64>()
            / runs as f64;
        let exact = length as f64 / 12.0 / (1.0f64 - memory).powi(2);
        assert!((mean / exact - 1.0).abs() < 0.05, "{mean} against {exact}");
    }
}
