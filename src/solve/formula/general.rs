//! Poisson arrivals at one server with any service time, or at several by priority with one exponential time.
//!
//! The means need two moments. The distributions come from the Pollaczek-Khinchine transforms, inverted numerically,
//! where the service time's own transform has a closed form.

use realfft::RealFftPlanner;

use super::percentiles::{self, Survival};
use super::transforms::{Point, remainder, transform};
use super::{Answer, markovian};
use crate::model::Distribution;
use crate::solve::flows::Tally;
use crate::solve::input::{SingleStation, is_impartial};
use crate::solve::priority::stream_waits;

/// A time with less spread has corners too sharp for the inversion.
const LEAST_CV: f64 = 0.2;

pub fn solve(input: &SingleStation) -> Answer {
    let waits = stream_waits(&input.traffic, input.node);
    let tally = |(stream, wait): &(usize, f64)| {
        let stream = &input.traffic[*stream];
        Tally { jobs: stream.flow * (stream.mean + wait), ..Tally::passing(stream.flow, stream.mean) }
    };
    let tallies: Vec<Tally> = waits.iter().map(tally).collect();
    let mut answer = Answer { tallies, job_counts: None, survivals: Vec::new() };
    let service = Mixture::of(input);
    if input.is_exponential() {
        answer.job_counts = markovian::solve(input).ok().and_then(|pooled| pooled.job_counts);
    } else if let Some(service) = service.filter(|_| is_impartial(&input.traffic, input.node)) {
        answer.job_counts = Some(service.job_counts(answer.tallies.iter().map(|tally| tally.jobs).sum()));
        let is_smooth = |time: &Distribution| time.cv() >= LEAST_CV && remainder(time, Point::ONE).is_some();
        if input.is_first_come() && service.parts.len() <= 8 && service.parts.iter().all(|(_, time)| is_smooth(time)) {
            answer.survivals = (0..service.parts.len()).map(|part| service.survival(part)).collect();
        }
    }
    answer
}

/// The service times of all the classes.
#[derive(Clone)]
struct Mixture {
    /// Each with its arrival rate.
    parts: Vec<(f64, Distribution)>,
    rate: f64,
    load: f64,
}

impl Mixture {
    fn of(input: &SingleStation) -> Option<Self> {
        let parts: Vec<_> = input.each_stream().map(|stream| (stream.flow, stream.time.clone())).collect();
        let (rate, load) = (parts.iter().map(|(rate, _)| rate).sum(), input.traffic.open_load(input.node));
        parts.iter().all(|(_, time)| transform(time, Point::ONE).is_some()).then_some(Self { parts, rate, load })
    }

    fn transform(&self, s: Point) -> Point {
        self.parts.iter().filter_map(|(rate, time)| Some(transform(time, s)? * (rate / self.rate))).sum()
    }

    /// The coefficients of (1 − ρ)(1 − z) B / (B − z), with B the transform at λ(1 − z), read off a circle within
    /// the unit one (Abate and Whitt, 1992).
    fn job_counts(&self, mean: f64) -> Vec<f64> {
        let kept = ((30.0 * (mean + 1.0)).min(4096.0) as usize).next_power_of_two();
        let (points, radius) = (4 * kept, 1e-10f64.powf(0.25 / kept as f64));
        let generating = |index: usize| {
            let z = Point::from_polar(radius, -std::f64::consts::TAU * index as f64 / points as f64);
            let served = self.transform((1.0 - z) * self.rate);
            let value = (1.0 - z) * served / (served - z) * (1.0 - self.load);
            if index.is_multiple_of(points / 2) { Point::from(value.re) } else { value }
        };
        let (mut values, mut terms) = ((0..=points / 2).map(generating).collect::<Vec<_>>(), vec![0.0; points]);
        let inverse = RealFftPlanner::new().plan_fft_inverse(points);
        inverse.process(&mut values, &mut terms).expect("the lengths match, and both ends are real");
        (0..kept).map(|jobs| (terms[jobs] / points as f64 / radius.powi(jobs as i32)).max(0.0)).collect()
    }

    /// Of one class's response time, first come. The wait's transform is (1 − ρ) s / (s − λ + λB). That divisor is
    /// summed from the remainders, to keep its digits at a load near 1, and with times of very different sizes.
    fn survival(&self, part: usize) -> Survival {
        let all = self.clone();
        percentiles::of_transform(move |s| {
            let remainders: Point = all.parts.iter().filter_map(|(rate, time)| Some(remainder(time, s)? * rate)).sum();
            let wait = s * (1.0 - all.load) / (s * (1.0 - all.load) + remainders);
            wait * transform(&all.parts[part].1, s).unwrap_or_default()
        })
    }
}
