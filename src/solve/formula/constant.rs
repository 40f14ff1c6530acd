//! M/D/c: Poisson arrivals, and one constant service time.
//!
//! One service time from now, the jobs are those that wait now and those that arrive meanwhile (Crommelin, 1932). So
//! the number that wait is a random walk that is held at 0. Its generating function is a Wiener-Hopf factor, which a
//! Fourier transform splits off. The wait's distribution is Franx's (2001), which has no negative terms.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

use crate::solve::birth_death::BirthDeath;
use crate::solve::flows::Tally;
use crate::solve::input::{SingleStation, Stream};
use crate::solve::poisson;
use crate::solve::roots::bisect;
use crate::solve::station_answer::Answer;
use crate::solve::transforms::Point;

/// The jobs that wait.
#[derive(Clone)]
pub struct Backlog {
    servers: usize,
    /// The mean arrivals in one service time.
    load: f64,
    pub mean: f64,
    /// Far out, each number is this times as likely as the one before.
    pub ratio: f64,
    /// By number: its chance, and that of at least so many.
    chances: Vec<f64>,
    at_least: Vec<f64>,
}

impl Backlog {
    pub fn new(servers: usize, load: f64) -> Self {
        // With z = exp(w), a step of the walk has the generating function exp(exponent). It is 1 at 0 and at `root`, and
        // least at `saddle`.
        let c = servers as f64;
        let (exponent, saddle) = (|w: Point| exp_m1(w) * load - w * c, (c / load).ln());
        let root = bisect(saddle, 2.0 * saddle, |w| load * w.exp_m1() < c * w);
        // Near a load of 1, those two points would make the series long, so they are taken out and put back.
        let is_heavy = exponent(saddle.into()).re > -2.5;
        let kept = (32 * (servers.isqrt() + 1)).next_power_of_two();
        let points = 4 * kept;
        let logarithm = |index: usize| {
            let w = Point::new(saddle, -TAU * index as f64 / points as f64);
            let poles = if is_heavy { ln_1m_exp(-w) + ln_1m_exp(w - root) } else { Point::ZERO };
            let value = poles - ln_1m_exp(exponent(w));
            if index.is_multiple_of(points / 2) { Point::from(value.re) } else { value }
        };
        let (mut values, mut terms) = ((0..=points / 2).map(logarithm).collect::<Vec<_>>(), vec![0.0; points]);
        let inverse = RealFftPlanner::new().plan_fft_inverse(points);
        inverse.process(&mut values, &mut terms).expect("the lengths match, and both ends are real");

        // The generating function is the exponential of the series of positive powers, scaled to be 1 at 1.
        let terms: Vec<f64> = (1..kept).map(|k| terms[k] / points as f64 * (-saddle * k as f64).exp()).collect();
        let mut chances = vec![(-terms.iter().sum::<f64>()).exp()];
        for k in 1..kept {
            chances.push((1..=k).map(|j| j as f64 * terms[j - 1] * chances[k - j]).sum::<f64>() / k as f64);
        }
        let mut mean: f64 = terms.iter().zip(1..).map(|(term, k)| term * f64::from(k)).sum();
        let (ratio, odds) = ((-root).exp(), 1.0 / root.exp_m1());
        if is_heavy {
            mean += odds;
            let mut before = 0.0;
            for chance in &mut chances {
                before = before * ratio + *chance / (1.0 + odds);
                *chance = before;
            }
        }
        chances.iter_mut().for_each(|chance| *chance = chance.max(0.0));
        let mut at_least = vec![chances[kept - 1] * odds; kept + 1];
        (0..kept).rev().for_each(|k| at_least[k] = at_least[k + 1] + chances[k]);
        Self { servers, load, mean: mean.max(0.0), ratio, chances, at_least }
    }

    /// The chance that a first-come job waits for more than so many service times. By the next whole number of them,
    /// each server takes that many jobs.
    pub fn survival(&self, services: f64) -> f64 {
        let (rounds, last) = (services.floor() + 1.0, self.at_least.len() - 1);
        let at_least = |jobs: f64| match self.at_least.get(jobs as usize) {
            Some(chance) => *chance,
            None => self.at_least[last] * self.ratio.powf(jobs - last as f64),
        };
        let mean = self.load * (rounds - services).clamp(0.0, 1.0);
        let (first, mut arrivals) = poisson::likely(mean);
        // At a light load, it takes an unlikely number of arrivals to fill the servers.
        for count in first + arrivals.len()..self.servers + 9 * self.servers.isqrt() + 20 {
            arrivals.push(arrivals[arrivals.len() - 1] * mean / count as f64);
        }
        let term = |(chance, count): (&f64, usize)| chance * at_least(rounds * self.servers as f64 - count as f64);
        arrivals.iter().zip(first..).map(term).sum::<f64>().min(1.0)
    }

    fn job_counts(&self) -> Vec<f64> {
        let waiting = BirthDeath { head: self.chances.clone(), ratio: self.ratio }.probabilities();
        let (first, arrivals) = poisson::likely(self.load);
        let mut counts = vec![0.0; first + waiting.len() + arrivals.len()];
        for (chance, count) in arrivals.iter().zip(first..) {
            counts[count..].iter_mut().zip(&waiting).for_each(|(sum, other)| *sum += chance * other);
        }
        // A list that was cut short lacks terms of the last sums.
        if waiting.last().is_some_and(|last| *last > 1e-11) {
            counts.truncate(first + waiting.len());
        }
        counts
    }
}

/// exp(w) − 1, with its digits for a small w.
fn exp_m1(w: Point) -> Point {
    Point::new(w.re.exp_m1() * w.im.cos() - 2.0 * (w.im / 2.0).sin().powi(2), w.re.exp() * w.im.sin())
}

/// ln(1 − exp(w)), with its digits for a w near 0, or far to the left.
fn ln_1m_exp(w: Point) -> Point {
    if w.re < -5.0 { (1..9).map(|k| -(w * f64::from(k)).exp() / f64::from(k)).sum() } else { (-exp_m1(w)).ln() }
}

pub fn solve(input: &SingleStation) -> Answer {
    let (rate, service) = (input.rate(), input.first().mean);
    let backlog = Backlog::new(input.servers(), rate * service);
    let tally = |stream: &Stream| Tally {
        jobs: stream.flow * (service + backlog.mean / rate),
        ..Tally::passing(stream.flow, service)
    };
    let mut answer = Answer {
        tallies: input.each_stream().map(tally).collect(),
        job_counts: Some(backlog.job_counts()),
        wait_chance: Some(backlog.survival(0.0)),
        ..Answer::default()
    };
    if input.is_first_come() {
        let wait = move |time: f64| if time < 0.0 { 1.0 } else { backlog.survival(time / service) };
        answer.wait = Some(Box::new(wait.clone()));
        answer.survivals.push(Box::new(move |time| wait(time - service)));
    }
    answer
}
