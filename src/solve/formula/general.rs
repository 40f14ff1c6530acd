//! Poisson arrivals at one server with any service time, or at several by priority with one exponential time.
//!
//! The means need two moments. The distributions come from the Pollaczek-Khinchine transforms, inverted numerically,
//! where the service time's own transform has a closed form. Set-ups or vacations add an `Absence`.

use realfft::RealFftPlanner;

use super::{Absence, markovian};
use crate::model::Distribution;
use crate::solve::erlang;
use crate::solve::flows::Tally;
use crate::solve::input::{SingleStation, is_impartial};
use crate::solve::percentiles::{self, Survival};
use crate::solve::priority::stream_waits;
use crate::solve::station_answer::Answer;
use crate::solve::transforms::{Point, is_smooth, remainder, transform};

pub fn solve(input: &SingleStation) -> Answer {
    let (load, absence) = (input.traffic.open_load(input.node), Absence::of(input));
    let free = 1.0 - erlang::waiting(input.servers() as u32, load);
    let (delay, idle, setup) =
        absence.as_ref().map_or((0.0, free, 0.0), |it| (it.mean(), free * it.idle_share(), it.own_setup()));
    let tally = |(stream, wait): (usize, f64)| {
        let stream = &input.traffic[stream];
        let served = Tally::passing(stream.flow, stream.mean + idle * setup);
        Tally { jobs: stream.flow * (stream.mean + wait + delay), ..served }
    };
    let waits = if absence.is_some() { 1.0 - idle } else { erlang::waiting(input.servers() as u32, load) };
    let mut answer = Answer {
        tallies: stream_waits(&input.traffic, input.node).into_iter().map(tally).collect(),
        wait_chance: (input.serves_in_turn() || !input.first().discipline.preempts()).then_some(waits),
        setting_up: input.each_stream().filter_map(|stream| stream.setup.map(|_| stream.flow * idle * setup)).collect(),
        active_servers: absence.as_ref().map(|absence| absence.active(load)),
        ..Answer::default()
    };
    if input.is_exponential() && absence.is_none() {
        answer.job_counts = markovian::solve(input).ok().and_then(|pooled| pooled.job_counts);
    } else if let Some(service) = Mixture::of(input, absence).filter(|_| is_impartial(&input.traffic, input.node)) {
        answer.job_counts = Some(service.job_counts(answer.tallies.iter().map(|tally| tally.jobs).sum()));
        if input.is_first_come() && service.parts.len() <= 8 && service.times().all(is_smooth) {
            answer.survivals = (0..service.parts.len()).map(|part| service.response(part)).collect();
            answer.wait = Some(service.wait(idle));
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
    absence: Option<Absence>,
}

impl Mixture {
    /// `None` if a time has no transform.
    fn of(input: &SingleStation, absence: Option<Absence>) -> Option<Self> {
        let parts: Vec<_> = input.each_stream().map(|stream| (stream.flow, stream.time.clone())).collect();
        let absence = absence.filter(|absence| absence.chance * absence.time.mean() > 0.0);
        let mixture = Self { parts, rate: input.rate(), load: input.traffic.open_load(input.node), absence };
        let is_known = mixture.times().all(|time| transform(time, Point::ONE).is_some());
        is_known.then_some(mixture)
    }

    fn times(&self) -> impl Iterator<Item = &Distribution> {
        self.parts.iter().map(|(_, time)| time).chain(self.absence.iter().map(|absence| &absence.time))
    }

    fn delay(&self, s: Point) -> Point {
        self.absence.as_ref().map_or(Point::ONE, |absence| absence.transform(s))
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
            let value = (1.0 - z) * served / (served - z) * (1.0 - self.load) * self.delay((1.0 - z) * self.rate);
            if index.is_multiple_of(points / 2) { Point::from(value.re) } else { value }
        };
        let (mut values, mut terms) = ((0..=points / 2).map(generating).collect::<Vec<_>>(), vec![0.0; points]);
        let inverse = RealFftPlanner::new().plan_fft_inverse(points);
        inverse.process(&mut values, &mut terms).expect("the lengths match, and both ends are real");
        (0..kept).map(|jobs| (terms[jobs] / points as f64 / radius.powi(jobs as i32)).max(0.0)).collect()
    }

    /// Of the time until a service begins, first come. Without absences it is (1 − ρ) s / (s − λ + λB). That divisor is
    /// summed from the remainders, to keep its digits at a load near 1, and with times of very different sizes.
    fn until_service(&self, s: Point) -> Point {
        let remainders: Point = self.parts.iter().filter_map(|(rate, time)| Some(remainder(time, s)? * rate)).sum();
        s * (1.0 - self.load) / (s * (1.0 - self.load) + remainders) * self.delay(s)
    }

    fn response(&self, part: usize) -> Survival {
        let all = self.clone();
        percentiles::of_transform(1.0, move |s| {
            all.until_service(s) * transform(&all.parts[part].1, s).unwrap_or_default()
        })
    }

    /// The set-up of a job that finds the server `idle` is no wait.
    fn wait(self, idle: f64) -> Survival {
        percentiles::of_transform(1.0, move |s| {
            let setup = self.absence.as_ref().map_or(Point::ONE, |absence| absence.setup_transform(s));
            self.until_service(s) + (1.0 - setup) * idle
        })
    }
}
