//! How much of a moment comes from times so rare that a simulation may not have drawn them.

use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::gamma::gamma_ur;

use super::Distribution;

impl Distribution {
    /// Whether its longest times can be far longer than an exponential's.
    pub fn has_long_tail(&self) -> bool {
        match *self {
            Self::Pareto { .. } | Self::Lognormal { .. } | Self::Hyperexponential { .. } => true,
            Self::Weibull { shape, .. } => shape < 1.0,
            _ => false,
        }
    }

    pub fn has_moment(&self, order: f64) -> bool {
        !matches!(*self, Self::Pareto { shape, .. } if shape <= order)
    }

    /// The share of a moment that is due to the longest times, which together have this `chance`, below 1.
    pub fn tail_share(&self, order: f64, chance: f64) -> f64 {
        match *self {
            Self::Pareto { shape, .. } => chance.powf(1.0 - order / shape).min(1.0),
            Self::Lognormal { sigma, .. } => {
                Normal::standard().cdf(Normal::standard().inverse_cdf(chance) + order * sigma)
            }
            Self::Weibull { shape, .. } => gamma_ur(1.0 + order / shape, -chance.ln()),
            Self::Hyperexponential { ref probabilities, ref rates } => {
                let phases = || probabilities.iter().zip(rates);
                let survival = |time: f64| phases().map(|(share, rate)| share * (-rate * time).exp()).sum::<f64>();
                let mut times = std::iter::successors(Some(1e-3 * self.mean()), |time| Some(1.05 * time));
                let from = times.find(|time| survival(*time) <= chance).unwrap_or(f64::MAX);
                let beyond =
                    phases().map(|(share, rate)| share / rate.powf(order) * gamma_ur(1.0 + order, rate * from));
                beyond.sum::<f64>() / phases().map(|(share, rate)| share / rate.powf(order)).sum::<f64>()
            }
            _ => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean square of a million evenly spaced quantiles, with and without the longest hundredth.
    fn by_quantiles(quantile: impl Fn(f64) -> f64) -> f64 {
        let square = |index: u32| quantile((f64::from(index) + 0.5) / 1e6).powi(2);
        (0..10_000).map(square).sum::<f64>() / (0..1_000_000).map(square).sum::<f64>()
    }

    #[test]
    fn a_tails_share_is_that_of_its_quantiles() {
        let cases: [(Distribution, &dyn Fn(f64) -> f64); 4] = [
            (Distribution::Pareto { shape: 5.0, minimum: 2.0 }, &|tail| 2.0 * tail.powf(-0.2)),
            (Distribution::Lognormal { mu: 1.0, sigma: 0.7 }, &|tail| {
                (-0.7 * Normal::standard().inverse_cdf(tail)).exp()
            }),
            (Distribution::Weibull { shape: 0.6, scale: 3.0 }, &|tail| (-tail.ln()).powf(1.0 / 0.6)),
            (Distribution::Hyperexponential { probabilities: vec![0.5; 2], rates: vec![2.0; 2] }, &|tail| -tail.ln()),
        ];
        for (index, (time, quantile)) in cases.into_iter().enumerate() {
            // The last one's quantile is found to 5% only.
            let tolerance = if index == 3 { 0.15 } else { 0.005 };
            assert!((time.tail_share(2.0, 0.01) / by_quantiles(quantile) - 1.0).abs() < tolerance, "{time:?}");
        }
    }
}
