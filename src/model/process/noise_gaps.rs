//! Long-range-dependent times: fractional Gaussian noise, shifted, scaled, and cut off at zero.

use rand::Rng;
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use super::{ProcessError, fractional_noise};

/// Each time is `max(0, location + scale * noise)`, so some are zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    pub location: f64,
    pub scale: f64,
    pub hurst: f64,
    /// The times in one trace. Traces are independent of each other.
    pub length: usize,
    /// Each trace's noise has its own mean taken off, so that all traces have nearly the same rate.
    pub is_centred: bool,
}

/// The mean and the squared coefficient of variation of `max(0, shift + a standard normal)`.
fn moments(shift: f64) -> (f64, f64) {
    let (above, density) = (Normal::standard().cdf(shift), Normal::standard().pdf(shift));
    let mean = shift * above + density;
    // The variance, written so that nothing cancels when the shift is large.
    let below = Normal::standard().sf(shift);
    let variance = above + shift * shift * above * below + shift * density * (below - above) - density * density;
    (mean, variance / (mean * mean))
}

impl Noise {
    pub(super) const LEAST_CV: f64 = 0.001;
    pub(super) const MOST_CV: f64 = 5.0;

    pub fn new(mean: f64, cv: f64, hurst: f64, length: usize, is_centred: bool) -> Result<Self, ProcessError> {
        if !(Self::LEAST_CV..=Self::MOST_CV).contains(&cv) {
            return Err(ProcessError::NoiseCv(cv));
        } else if hurst <= 0.0 || hurst >= 1.0 {
            return Err(ProcessError::Hurst(hurst));
        } else if length < 100 {
            return Err(ProcessError::ShortNoise(length));
        }
        let (mut low, mut high) = (-3.0, 2.0 / Self::LEAST_CV);
        for _ in 0..80 {
            let middle = (low + high) / 2.0;
            *(if moments(middle).1 > cv * cv { &mut low } else { &mut high }) = middle;
        }
        let scale = mean / moments(low).0;
        Ok(Self { location: low * scale, scale, hurst, length, is_centred })
    }

    pub(super) fn mean_and_scv(&self) -> (f64, f64) {
        let (mean, scv) = moments(self.location / self.scale);
        (mean * self.scale, scv)
    }

    /// A fresh trace.
    pub fn times(&self, random: &mut impl Rng) -> Vec<f64> {
        let mut values = fractional_noise(self.hurst, self.length, random);
        let centre = if self.is_centred { values.iter().sum::<f64>() / self.length as f64 } else { 0.0 };
        values.iter_mut().for_each(|value| *value = (self.location + self.scale * (*value - centre)).max(0.0));
        values.shrink_to_fit();
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_and_variation_of_gautam_and_seshadri_give_their_location_and_scale() {
        let noise = Noise::new(1.0 / 0.975_488_6, 0.413_857_1f64.sqrt(), 0.7, 1000, true).unwrap();
        assert!((noise.location - 1.0).abs() < 1e-6 && (noise.scale - 0.5f64.sqrt()).abs() < 1e-6, "{noise:?}");
    }
}
