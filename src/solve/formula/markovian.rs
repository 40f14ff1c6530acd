//! A station whose jobs are a birth-death chain. Each class has its share of the load as its share of the jobs.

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

    fn never_waits(&self, chain: &BirthDeath) -> bool {
        self.input.station.is_none() || (chain.ratio == 0.0 && chain.head.len() - 1 <= self.servers)
    }

    /// Of the jobs that are served, the share that found all the servers busy, where that is when they wait.
    fn wait_chance(&self, chain: &BirthDeath) -> Option<f64> {
        let patient = |jobs: usize| self.birth(jobs) * self.serving(self.servers) / self.death(jobs + 1);
        let waited = chain.mean_of(|jobs| if jobs >= self.servers { patient(jobs) } else { 0.0 });
        let is_steady = self.input.station.is_none_or(|station| station.speeds.is_empty());
        let is_known = is_steady && (self.never_waits(chain) || self.input.serves_in_turn());
        is_known.then(|| (waited / chain.mean_of(|jobs| self.serving(jobs))).min(1.0))
    }

    /// Of the response time, and of the wait.
    fn survivals(&self, chain: &BirthDeath) -> Option<[Survival; 2]> {
        let (input, waits) = (self.input, self.wait_chance(chain).filter(|_| self.input.is_exponential())?);
        let exponential = |wait: f64| {
            [percentiles::after_exponential_wait(waits, wait, self.mean), percentiles::exponential(waits, wait)]
        };
        if self.never_waits(chain) {
            Some(exponential(1.0))
        } else if !input.is_first_come() || self.impatience > 0.0 {
            None
        } else if chain.ratio == 0.0 {
            let joining = chain.mean_of(|jobs| self.birth(jobs));
            let found = chain.head.iter().enumerate().map(|(jobs, chance)| chance * self.birth(jobs) / joining);
            Some(percentiles::after_finding(found.collect(), self.servers, self.mean))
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
    let (response, wait) = rates.survivals(&chain).map(|[response, wait]| (response, wait)).unzip();
    Ok(Answer {
        tallies: input.each_stream().map(tally).collect(),
        job_counts: Some(chain.probabilities()),
        survivals: response.into_iter().collect(),
        wait_chance: rates.wait_chance(&chain),
        wait,
        ..Answer::default()
    })
}
