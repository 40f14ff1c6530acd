//! Times that come from one of two distributions, by the kind of interval that the clock is in.

use super::{Distribution, ProcessError};

/// A time that would overrun its interval is replaced by the rest of the interval plus a time of the next.
#[derive(Clone, Debug, PartialEq)]
pub struct Burst {
    /// That an interval is of the first kind. `None` if the kinds alternate.
    pub probability: Option<f64>,
    /// By kind.
    pub lengths: [Distribution; 2],
    pub times: [Distribution; 2],
}

impl Burst {
    pub fn new(probability: Option<f64>, parts: Vec<Distribution>) -> Result<Self, ProcessError> {
        let [length_a, length_b, time_a, time_b] = parts.try_into().map_err(|_| ProcessError::Incomplete)?;
        let burst = Self { probability, lengths: [length_a, length_b], times: [time_a, time_b] };
        let is_usable = |part: &Distribution| part.mean() > 0.0 && !matches!(part, Distribution::Burst(_));
        let can_end =
            |kind: usize| burst.chances()[kind] > 0.0 && burst.times[kind].least() <= burst.lengths[kind].most();
        if !burst.lengths.iter().chain(&burst.times).all(is_usable) || burst.lengths.contains(&Distribution::Never) {
            Err(ProcessError::UnusablePart)
        } else if !(0..2).any(|kind| can_end(kind) && burst.times[kind] != Distribution::Never) {
            Err(ProcessError::NeverFits)
        } else {
            Ok(burst)
        }
    }

    pub(super) fn chances(&self) -> [f64; 2] {
        self.probability.map_or([0.5; 2], |first| [first, 1.0 - first])
    }

    /// As arrivals, and ignoring the times that are cut off. The mean is exact if the times are exponential.
    pub(super) fn mean_and_scv(&self) -> (f64, f64) {
        let spans = [0, 1].map(|kind| self.chances()[kind] * self.lengths[kind].mean());
        let counts = [0, 1].map(|kind| spans[kind] / self.times[kind].mean());
        let mean = (spans[0] + spans[1]) / (counts[0] + counts[1]);
        let second = |kind: usize| match &self.times[kind] {
            Distribution::Never => spans[kind] * self.lengths[kind].mean() * (1.0 + self.lengths[kind].cv().powi(2)),
            time => spans[kind] * time.mean() * (1.0 + time.cv().powi(2)),
        };
        (mean, (second(0) + second(1)) / (counts[0] + counts[1]) / (mean * mean) - 1.0)
    }
}
