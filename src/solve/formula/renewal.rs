//! GI/M/c: independent times of any distribution between the arrivals, and one exponential service (Takács, 1962).
//!
//! An arrival that finds all the servers busy finds a geometric number waiting, so its wait is exponential. The job
//! counts below the servers are sums of alternating terms, which lose their digits from about a dozen busy servers on.
//! They are then left out.

use statrs::function::factorial::binomial;

use super::laplace::Laplace;
use crate::model::{Distribution, Note};
use crate::solve::birth_death::BirthDeath;
use crate::solve::flows::Tally;
use crate::solve::input::SingleStation;
use crate::solve::percentiles;
use crate::solve::roots::bisect;
use crate::solve::station_answer::Answer;

/// Of 1 − σ. Only gaps that barely have a mean come near it.
const LEAST_SLACK: f64 = 1e-200;

pub struct Takacs {
    /// σ, the root of σ = A(cμ(1 − σ)), where A is the transform of the gaps.
    pub root: f64,
    /// 1 − σ.
    pub slack: f64,
    /// The chance that an arrival waits.
    pub waits: f64,
    /// For j from 1 to c: the logarithm of the product of A(iμ) / (1 − A(iμ)) up to j, and the term of Takács's sum.
    terms: Vec<(f64, f64)>,
}

impl Takacs {
    /// `None` if the root can't be told from 1.
    pub fn new(gaps: &Distribution, servers: usize, mean: f64) -> Option<Self> {
        let (laplace, c) = (Laplace::new(gaps), servers as f64);
        let at = |busy: f64| laplace.at(busy / mean);
        let is_below = |slack: f64| at(c * slack).lack > slack;
        is_below(LEAST_SLACK).then_some(())?;
        let slack = bisect(LEAST_SLACK.ln(), 0.0, |log| is_below(log.exp())).exp();
        let (root, zero) = (at(c * slack).value.max(f64::MIN_POSITIVE), c * slack);

        // This ratio is 0/0 at `zero`, so near there it is interpolated from both sides.
        let ratio = |x: f64, lack: f64| (c * lack - x) / (zero - x);
        let (near, sides) = (1e-3 * zero, [-2.0, -1.0, 1.0, 2.0]);
        let around = sides.map(|side| ratio(zero + side * near, at(zero + side * near).lack));
        let interpolated = |x: f64| {
            let weight =
                |own: f64| sides.iter().filter(|it| **it != own).map(|it| (x - it) / (own - it)).product::<f64>();
            sides.iter().zip(around).map(|(side, value)| weight(*side) * value).sum::<f64>()
        };
        let (mut log_product, mut log_binomial) = (0.0, 0.0);
        let term = |j: usize| {
            let (x, transform) = (j as f64, at(j as f64));
            let value = transform.value.max(f64::MIN_POSITIVE);
            log_product += (value / transform.lack).ln();
            log_binomial += ((c + 1.0 - x) / x).ln();
            let factor = match (x - zero) / near {
                _ if j == servers => value / root,
                off if off.abs() < 1.0 => interpolated(off),
                _ => ratio(x, transform.lack),
            };
            (log_product, (log_binomial - log_product + (factor / transform.lack).ln()).exp())
        };
        let terms: Vec<(f64, f64)> = (1..=servers).map(term).collect();
        let waits = 1.0 / (1.0 + slack * terms.iter().map(|(_, term)| term).sum::<f64>());
        Some(Self { root, slack, waits, terms })
    }

    /// The chances that an arrival finds 0 to c − 1 jobs, from their binomial moments.
    fn found(&self) -> Option<Vec<f64>> {
        let servers = Some(self.terms.len()).filter(|servers| *servers <= 100)?;
        let moment = |order: usize| {
            let product = order.checked_sub(1).map_or(1.0, |index| self.terms[index].0.exp());
            self.waits * self.slack * product * self.terms[order..].iter().map(|(_, term)| term).sum::<f64>()
        };
        let moments: Vec<f64> = (0..servers).map(moment).collect();
        let chance = |jobs: usize| {
            let terms = (jobs..servers).map(|order| binomial(order as u64, jobs as u64) * moments[order]);
            let sum: f64 = terms.clone().zip([1.0, -1.0].iter().cycle()).map(|(term, sign)| term * sign).sum();
            (terms.sum::<f64>() < 1e4).then_some(sum.max(0.0))
        };
        (0..servers).map(chance).collect()
    }

    /// Over time. The jobs go from n to n + 1 as often as they go back.
    fn job_counts(&self, load: f64) -> Option<Vec<f64>> {
        let (servers, found) = (self.terms.len(), self.found()?.into_iter().chain([self.waits * self.slack]));
        let mut head: Vec<f64> =
            found.zip(1..).map(|(chance, jobs)| load * chance / servers.min(jobs) as f64).collect();
        head.insert(0, (1.0 - head[..servers].iter().sum::<f64>() - load * self.waits / servers as f64).max(0.0));
        Some(BirthDeath { head, ratio: self.root.min(1.0) }.probabilities())
    }
}

pub fn solve(input: &SingleStation, gaps: &Distribution) -> Result<Answer, Note> {
    let (rate, mean) = (input.rate(), input.first().mean);
    let Some(queue) = Takacs::new(gaps, input.servers(), mean).filter(|queue| !queue.waits.is_nan()) else {
        return input.refuse("has so long a queue that the GI/M/c formula can't tell it from an endless one.");
    };
    let wait = mean / (input.servers() as f64 * queue.slack);
    let is_first_come = input.is_first_come();
    Ok(Answer {
        tallies: vec![Tally { jobs: rate * (mean + queue.waits * wait), ..Tally::passing(rate, mean) }],
        job_counts: queue.job_counts(rate * mean),
        survivals: Vec::from_iter(is_first_come.then(|| percentiles::after_exponential_wait(queue.waits, wait, mean))),
        wait_chance: input.serves_in_turn().then_some(queue.waits),
        wait: is_first_come.then(|| percentiles::exponential(queue.waits, wait)),
        ..Answer::default()
    })
}
