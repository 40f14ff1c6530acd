//! Non-negative numbers with a far wider exponent than `f64`. Normalising constants reach 10^±1,000,000.

use std::ops::{Add, Div, Mul};

const STEP: f64 = f64::from_bits((1023 + 256) << 52);

/// `digits × STEP^steps`, with `digits` zero or in `1..STEP`. Scaling by a power of two loses nothing.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    digits: f64,
    steps: i32,
}

impl Wide {
    pub const ZERO: Self = Self { digits: 0.0, steps: i32::MIN / 2 };
    pub const ONE: Self = Self { digits: 1.0, steps: 0 };

    #[inline]
    fn new(mut digits: f64, mut steps: i32) -> Self {
        while !(1.0..STEP).contains(&digits) {
            if digits == 0.0 {
                return Self::ZERO;
            } else if !digits.is_finite() || digits < 0.0 {
                return Self { digits: f64::NAN, steps: 0 };
            }
            (digits, steps) = if digits < 1.0 { (digits * STEP, steps - 1) } else { (digits / STEP, steps + 1) };
        }
        Self { digits, steps }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.steps >= other.steps { (self, other) } else { (other, self) };
        match large.steps - small.steps {
            0 => Self::new(large.digits + small.digits, large.steps),
            1 => Self::new(large.digits + small.digits / STEP, large.steps),
            _ => large,
        }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.digits * other.digits, self.steps.saturating_add(other.steps))
    }
}

impl Mul<f64> for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::new(self.digits * factor, self.steps)
    }
}

/// A ratio of two is an ordinary number again.
impl Div for Wide {
    type Output = f64;

    #[inline]
    fn div(self, other: Self) -> f64 {
        match self.steps - other.steps {
            0 => self.digits / other.digits,
            steps => {
                let half = STEP.powi(steps.clamp(-6, 6) / 2);
                self.digits / other.digits * half * half * STEP.powi(steps % 2)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_of_huge_and_tiny_numbers_are_exact() {
        let factorial = |n: u32| (1..=n).fold(Wide::ONE, |product, k| product * f64::from(k));
        assert!((factorial(5000) / factorial(4998) / (5000.0 * 4999.0) - 1.0).abs() < 1e-15);
        let tiny = (0..100).fold(Wide::ONE, |product, _| product * 1e-30);
        assert!(((tiny + tiny * 0.5 + Wide::ZERO) / tiny - 1.5).abs() < 1e-15);
        assert_eq!(tiny / factorial(5000), 0.0);
        assert_eq!(Wide::ZERO * Wide::ZERO / tiny, 0.0);
    }
}
