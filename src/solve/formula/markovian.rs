//! A station whose jobs are a birth-death chain. Each class has its share of the load as its share of the jobs.

use super::Answer;
use super::percentiles::{self, Survival};
use crate::model::{Balking, Note};
use crate::solve::birth_death::BirthDeath;
use crate::solve::flows::Tally;
use crate::solve::input::{SingleStation, Stream};

/// The chance that a job leaves at the sight of so many that wait.
pub fn balking_chance(balking: &Balking<f64>, waiting: usize) -> f64 {
    balking.steps.iter().rfind(|(from, _)| *from <= waiting as f64).map_or(0.0, |(_, chance)| *chance)
}

/// The rates of the chain, as functions of the jobs present.
pub struct Rates<'a> {
    input: &'a SingleStation<'a>,
    /// Of the open classes.
    rate: f64,
    /// Of the service time, over all classes.
    mean: f64,
    servers: usize,
    /// The rate at which one waiting job reneges.
    impatience: f64,
}

impl<'a> Rates<'a> {
    pub fn new(input: &'a SingleStation<'a>) -> Self {
        let rate: f64 = input.each_stream().map(|stream| stream.flow).sum();
        Self {
            input,
            rate,
            mean: input.each_stream().map(Stream::demand).sum::<f64>() / rate,
            servers: input.station.map_or(usize::MAX, |station| station.servers as usize),
            impatience: input.first().patience.map_or(0.0, |patience| 1.0 / patience.mean()),
        }
    }

    fn waiting(&self, jobs: usize) -> f64 {
        jobs.saturating_sub(self.servers) as f64
    }

    fn arriving(&self, jobs: usize) -> f64 {
        self.input.source.map_or(self.rate, |(all, away)| all.saturating_sub(jobs) as f64 / away)
    }

    fn dropping(&self, jobs: usize) -> f64 {
        if self.input.capacity().is_some_and(|most| jobs >= most) { self.arriving(jobs) } else { 0.0 }
    }

    fn balking(&self, jobs: usize) -> f64 {
        let balking = self.input.first().balking.filter(|_| jobs >= self.servers);
        balking.map_or(0.0, |balking| {
            (self.arriving(jobs) - self.dropping(jobs)) * balking_chance(balking, jobs - self.servers)
        })
    }

    pub fn birth(&self, jobs: usize) -> f64 {
        self.arriving(jobs) - self.dropping(jobs) - self.balking(jobs)
    }

    fn serving(&self, jobs: usize) -> f64 {
        self.input.station.map_or(jobs as f64, |station| station.speed(jobs as u32)) / self.mean
    }

    pub fn death(&self, jobs: usize) -> f64 {
        self.serving(jobs) + self.impatience * self.waiting(jobs)
    }

    fn steady_from(&self) -> Option<usize> {
        let station = self.input.station.filter(|_| self.impatience == 0.0)?;
        let last_step = self.input.first().balking.and_then(|balking| balking.steps.last());
        let end = self.input.source.map(|(jobs, _)| jobs).or(self.input.capacity());
        Some(end.unwrap_or(station.steady_from() as usize + last_step.map_or(0, |(from, _)| *from as usize)))
    }

    /// The mean number of waiting jobs that will be served. One that finds k waiting gets through with the chance
    /// cμ / (cμ + (k+1)θ), and its k + 1 steps to the server then take 1 / (cμ + jθ) each.
    fn patient_waiting(&self, chain: &BirthDeath) -> f64 {
        let (full_speed, mut wait, mut total) = (self.serving(self.servers), 0.0, 0.0);
        for (jobs, chance) in chain.head.iter().enumerate().skip(self.servers) {
            wait += 1.0 / self.death(jobs + 1);
            total += chance * self.birth(jobs) * full_speed / self.death(jobs + 1) * wait;
        }
        total
    }

    fn survival(&self, chain: &BirthDeath) -> Option<Survival> {
        let input = self.input;
        let never_waits = chain.ratio == 0.0 && chain.head.len() - 1 <= self.servers;
        let is_steady = input.station.is_none_or(|station| station.speeds.is_empty());
        if !(input.is_exponential() && is_steady && self.impatience == 0.0 && (never_waits || input.is_first_come())) {
            return None;
        }
        let joining = chain.mean_of(|jobs| self.birth(jobs));
        if never_waits {
            Some(percentiles::after_exponential_wait(0.0, 1.0, self.mean))
        } else if chain.ratio == 0.0 {
            let found = chain.head.iter().enumerate().map(|(jobs, chance)| chance * self.birth(jobs) / joining);
            Some(percentiles::after_finding(found.collect(), self.servers, self.mean))
        } else if input.first().balking.is_none() {
            let waits = chain.mean_of(|jobs| f64::from(jobs >= self.servers));
            Some(percentiles::after_exponential_wait(waits, 1.0 / (self.serving(self.servers) - self.rate), self.mean))
        } else {
            None
        }
    }
}

pub fn solve(input: &SingleStation) -> Result<Answer, Note> {
    let rates = Rates::new(input);
    let Some(chain) = BirthDeath::new(|jobs| rates.birth(jobs), |jobs| rates.death(jobs), rates.steady_from()) else {
        return input.refuse("holds millions of jobs, which is too many states to sum.");
    };
    let (busy, waiting) =
        (chain.mean_of(|jobs| jobs.min(rates.servers) as f64), chain.mean_of(|jobs| rates.waiting(jobs)));
    let quitters = if rates.impatience > 0.0 { (waiting - rates.patient_waiting(&chain)).max(0.0) } else { 0.0 };
    let [arrivals, departures, drops, balks] = [Rates::arriving, Rates::serving, Rates::dropping, Rates::balking]
        .map(|rate| chain.mean_of(|jobs| rate(&rates, jobs)));
    let tally = |stream: &Stream| {
        let of_rate = stream.flow / rates.rate;
        let of_load = of_rate * stream.mean / rates.mean;
        Tally {
            arrivals: of_rate * arrivals,
            departures: of_rate * departures,
            drops: of_rate * drops,
            balks: of_rate * balks,
            reneges: of_rate * rates.impatience * waiting,
            quitters: of_rate * quitters,
            jobs: of_load * (busy + waiting),
            busy: of_load * busy,
            ..Tally::default()
        }
    };
    Ok(Answer {
        tallies: input.each_stream().map(tally).collect(),
        job_counts: Some(chain.probabilities()),
        survivals: rates.survival(&chain).into_iter().collect(),
    })
}
