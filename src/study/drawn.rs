//! A sample that is drawn from a distribution, to be set against the theory.

use crate::model::Distribution;
use crate::model::limits::SAMPLE;
use crate::workload::Sample;

pub struct Drawn {
    pub distribution: Distribution,
    /// In the order in which they were drawn.
    pub times: Vec<f64>,
    pub sample: Sample,
}

#[derive(Debug, thiserror::Error)]
pub enum DrawError {
    #[error("Draw from 2 to {SAMPLE} times.")]
    Count,
    #[error("Some of its times are endless. Give a distribution whose times end.")]
    Endless,
}

impl Drawn {
    pub fn new(distribution: Distribution, count: usize, seed: u64) -> Result<Self, DrawError> {
        if !(2..=SAMPLE).contains(&count) {
            return Err(DrawError::Count);
        }
        let times = crate::sim::sample(&distribution, count, seed);
        let sample = Sample::new(times.clone()).filter(|it| it.summary.max.is_finite()).ok_or(DrawError::Endless)?;
        Ok(Self { distribution, times, sample })
    }

    /// The name of each statistic, its value in the sample, and in theory if that is known exactly.
    pub fn statistics(&self) -> [(&'static str, f64, Option<f64>); 3] {
        let (summary, mean, cv) = (&self.sample.summary, self.distribution.mean(), self.distribution.cv());
        let is_known = !matches!(self.distribution, Distribution::Burst(_));
        [("mean", summary.mean, mean), ("deviation", summary.deviation, mean * cv), ("cv", summary.scv.sqrt(), cv)]
            .map(|(name, sample, theory)| (name, sample, is_known.then_some(theory)))
    }

    /// One time on each line, as a trace is read.
    pub fn csv(&self) -> Vec<u8> {
        self.times.iter().flat_map(|time| format!("{time}\n").into_bytes()).collect()
    }
}
