//! A station whose jobs are a birth-death chain. Each class has its share of the load as its share of the jobs.

use super::impatient::Stages;
use crate::model::{Balking, Note};
use crate::solve::birth_death::BirthDeath;
use crate::solve::flows::Tally;
use crate::solve::input::{SingleStation, Stream};
use crate::solve::percentiles::{self, Survival};
use crate::solve::station_answer::Answer;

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
        let rate = input.rate();
        Self {
            input,
            rate,
            mean: input.each_stream().map(Stream::demand).sum::<f64>() / rate,
            servers: input.servers(),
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

    /// The rate of the jobs that find so many present and have to wait, and are served. One that finds k waiting gets
    /// through with the chance cμ / (cμ + (k+1)θ).
    fn patient(&self, jobs: usize) -> f64 {
        if jobs >= self.servers { self.birth(jobs) * self.serving(self.servers) / self.death(jobs + 1) } else { 0.0 }
    }

    /// For 0, 1, 2, ... jobs found waiting, within the chain's head: the rate of the jobs that are then served, and the
    /// mean and the variance of their wait. Their steps to the server take 1 / (cμ + jθ) each.
    fn waits(&self, chain: &BirthDeath) -> impl Iterator<Item = [f64; 3]> {
        let (mut mean, mut variance) = (0.0, 0.0);
        chain.head.iter().enumerate().skip(self.servers).map(move |(jobs, chance)| {
            let step = 1.0 / self.death(jobs + 1);
            (mean, variance) = (mean + step, variance + step * step);
            [chance * self.patient(jobs), mean, variance]
        })
    }

    /// The mean number of waiting jobs that will be served.
    fn patient_waiting(&self, chain: &BirthDeath) -> f64 {
        self.waits(chain).map(|[rate, wait, _]| rate * wait).sum()
    }

    fn throughput(&self, chain: &BirthDeath) -> f64 {
        chain.mean_of(|jobs| self.serving(jobs))
    }

    fn has_one_speed(&self) -> bool {
        self.input.station.is_none_or(|station| station.speeds.is_empty())
    }

    /// With X the throughput, the mean time from a random moment to the next departure is (1 + SCV) / 2X. That time is
    /// 1 / cμ once all the servers are busy, since reneging never frees one. With fewer jobs it follows from the next state's.
    fn departure_scv(&self, chain: &BirthDeath) -> Option<f64> {
        let input = self.input;
        if input.source.is_some() || input.station.is_none() || !input.is_exponential() || !self.has_one_speed() {
            return None;
        }
        let top = self.servers.min(chain.head.len() - 1).max(1);
        let mut until_next = vec![1.0 / self.serving(top); top + 1];
        for jobs in (0..top).rev() {
            until_next[jobs] =
                (1.0 + self.birth(jobs) * until_next[jobs + 1]) / (self.birth(jobs) + self.serving(jobs));
        }
        Some(2.0 * self.throughput(chain) * chain.mean_of(|jobs| until_next[jobs.min(top)]) - 1.0)
    }

    fn never_waits(&self, chain: &BirthDeath) -> bool {
        self.input.station.is_none() || (chain.ratio == 0.0 && chain.head.len() - 1 <= self.servers)
    }

    /// Of the jobs that are served, the share that found all the servers busy, where that is when they wait.
    fn wait_chance(&self, chain: &BirthDeath) -> Option<f64> {
        let is_known = self.has_one_speed() && (self.never_waits(chain) || self.input.serves_in_turn());
        is_known.then(|| (chain.mean_of(|jobs| self.patient(jobs)) / self.throughput(chain)).min(1.0))
    }

    /// The survivals of the response time and of the wait, and the variance of the wait.
    fn distributions(&self, chain: &BirthDeath) -> Option<([Survival; 2], f64)> {
        let (input, waits) = (self.input, self.wait_chance(chain).filter(|_| self.input.is_exponential())?);
        let exponential = |wait: f64| {
            let response = percentiles::after_exponential_wait(waits, wait, self.mean);
            ([response, percentiles::exponential(waits, wait)], waits * (2.0 - waits) * wait * wait)
        };
        if self.never_waits(chain) {
            Some(exponential(1.0))
        } else if !input.is_first_come() {
            None
        } else if chain.ratio == 0.0 {
            let served = self.throughput(chain);
            let mean = self.patient_waiting(chain) / served;
            let spread: f64 =
                self.waits(chain).map(|[rate, own, variance]| rate * ((own - mean).powi(2) + variance)).sum();
            let survivals = if self.impatience > 0.0 {
                let found = self.waits(chain).map(|[rate, ..]| rate / served).collect();
                let (full_speed, service) = (self.serving(self.servers), 1.0 / self.mean);
                Stages { at_once: 1.0 - waits, found, full_speed, service, impatience: self.impatience }.survivals()
            } else {
                let found = chain.head.iter().enumerate().map(|(jobs, chance)| chance * self.birth(jobs) / served);
                percentiles::after_finding(found.collect(), self.servers, self.mean)
            };
            Some((survivals, spread / served + (1.0 - waits) * mean * mean))
        } else {
            input.first().balking.is_none().then(|| exponential(1.0 / (self.serving(self.servers) - self.rate)))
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
    let (survivals, variance) = rates.distributions(&chain).unzip();
    let (response, wait) = survivals.map(|[response, wait]| (response, wait)).unzip();
    Ok(Answer {
        tallies: input.each_stream().map(tally).collect(),
        job_counts: Some(chain.probabilities()),
        survivals: response.into_iter().collect(),
        wait_chance: rates.wait_chance(&chain),
        wait,
        response_sd: variance.map(|of_wait| (of_wait + rates.mean * rates.mean).sqrt()),
        departure_scv: rates.departure_scv(&chain),
        ..Answer::default()
    })
}
