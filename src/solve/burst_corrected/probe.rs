//! The probe: a trace of arrivals run through one server with a constant service time.

use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::model::SimulationSettings;
use crate::model::process::Noise;
use crate::platform::is_cancelled;

/// The traces between two looks at the precision.
const ROUND: usize = 16;
const PRECISION: f64 = 0.03;

pub struct Probe {
    pub rate: f64,
    /// The most jobs that can wait.
    pub room: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The mean number of jobs that wait.
    pub waiting: f64,
    /// The share that is turned away.
    pub loss: f64,
    /// Of the gaps between departures.
    pub scv: f64,
    pub traces: usize,
    /// Of the confidence interval of `waiting`, if there are several traces.
    pub half_width: Option<f64>,
}

impl Probe {
    /// From an empty start, over the time up to the last arrival.
    pub fn run(&self, gaps: impl Iterator<Item = f64>) -> Reading {
        // In service times: the work that is left, and the time since the last job was let in.
        let (mut work, mut since, mut elapsed, mut waits) = (0.0f64, 0.0f64, 0.0, 0.0);
        let (mut arrivals, mut kept, mut idle, mut idle_squared) = (0.0, 0.0f64, 0.0, 0.0);
        for gap in gaps.map(|gap| gap * self.rate) {
            (arrivals, elapsed, since) = (arrivals + 1.0, elapsed + gap, since + gap);
            let wait = (work - since).max(0.0);
            if self.room.is_none_or(|room| wait <= f64::from(room) + 1e-9) {
                let pause = if kept > 0.0 { (since - work).max(0.0) } else { 0.0 };
                (idle, idle_squared) = (idle + pause, idle_squared + pause * pause);
                (work, since, waits, kept) = (wait + 1.0, 0.0, waits + wait, kept + 1.0);
            }
        }
        // A gap between departures is one service, after a pause if the server ran dry.
        let (pause, squared) = (idle / (kept - 1.0).max(1.0), idle_squared / (kept - 1.0).max(1.0));
        let scv = (squared - pause * pause).max(0.0) / (1.0 + pause).powi(2);
        Reading { waiting: waits / elapsed, loss: 1.0 - kept / arrivals, scv, traces: 1, half_width: None }
    }

    /// The mean over independent traces: the model's replications, or as many as `PRECISION` needs, up to `most`.
    pub fn run_noise(
        &self,
        noise: &Noise,
        settings: &SimulationSettings<f64>,
        most: usize,
        cancel: &AtomicBool,
    ) -> Option<Reading> {
        let most = settings.replications.map_or(most, |asked| asked as usize);
        let one = |trace: usize| {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(settings.seed.rotate_left(32) ^ trace as u64);
            (!is_cancelled(cancel)).then(|| self.run(noise.times(&mut random).into_iter()))
        };
        let mut readings = Vec::new();
        loop {
            let round = readings.len()..most.min(readings.len() + ROUND);
            readings.extend(round.into_par_iter().map(one).collect::<Option<Vec<_>>>()?);
            let mean = mean(&readings, settings.confidence);
            let is_precise = mean.half_width.is_some_and(|width| width <= PRECISION * mean.waiting);
            if readings.len() >= most || (is_precise && settings.replications.is_none()) {
                return Some(mean);
            }
        }
    }
}

fn mean(readings: &[Reading], confidence: f64) -> Reading {
    let count = readings.len() as f64;
    let mean = |term: &dyn Fn(&Reading) -> f64| readings.iter().map(term).sum::<f64>() / count;
    let waiting = mean(&|reading| reading.waiting);
    let error = (mean(&|reading| (reading.waiting - waiting).powi(2)) / (count - 1.0)).sqrt();
    let half_width =
        StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|t| error * t.inverse_cdf((1.0 + confidence) / 2.0));
    Reading {
        waiting,
        loss: mean(&|reading| reading.loss),
        scv: mean(&|reading| reading.scv),
        traces: readings.len(),
        half_width,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The jobs leave at 1, 2, 3, 4, 5, 6 and 7.5, having waited 7.2 in all. Those at 0.5 and 0.9 find two waiting.
    #[test]
    fn a_small_trace_matches_hand_calculation() {
        let gaps = [0.0, 0.2, 0.0, 0.3, 0.4, 0.2, 2.0, 0.1, 3.3];
        let reading = Probe { rate: 1.0, room: Some(2) }.run(gaps.into_iter());
        assert!((reading.waiting - 7.2 / 6.5).abs() < 1e-12 && (reading.loss - 2.0 / 9.0).abs() < 1e-12);
        assert!((reading.scv - 7.25 * 6.0 / (6.5 * 6.5) + 1.0).abs() < 1e-12);
    }
}
