//! The processes that remember something from one time to the next: a phase, an interval, a place in a trace.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::random::Stream;
use crate::model::Distribution;
use crate::model::check::LoadTimes;
use crate::model::process::{Burst, Markov, Noise, Times};

#[derive(Clone)]
pub enum Process {
    Independent(Distribution),
    Markov {
        chain: Arc<Markov>,
        phase: usize,
    },
    Burst(Box<Bursts>),
    /// With what is left of its trace.
    Noise(Noise, std::vec::IntoIter<f64>),
    Trace {
        times: Arc<Times>,
        scale: f64,
        next: usize,
    },
}

impl Process {
    pub fn new(distribution: &Distribution, stream: &mut Stream) -> Self {
        match distribution {
            Distribution::PhaseType(chain) | Distribution::Map(chain) => {
                Self::Markov { chain: Arc::clone(chain), phase: stream.pick(chain.initial.iter().copied()) }
            }
            Distribution::Burst(burst) => Self::Burst(Box::new(Bursts::new(burst, stream))),
            Distribution::Trace { times, scale } => Self::Trace { times: Arc::clone(times), scale: *scale, next: 0 },
            Distribution::Noise(noise) => Self::Noise(*noise, Vec::new().into_iter()),
            other => Self::Independent(other.clone()),
        }
    }

    #[inline(never)]
    pub fn draw(&mut self, now: f64, stream: &mut Stream) -> f64 {
        match self {
            Self::Independent(distribution) => stream.time(distribution),
            Self::Markov { chain, phase } => {
                let (phases, mut time) = (chain.hidden.len(), 0.0);
                loop {
                    let mean_stay = -1.0 / chain.hidden[*phase][*phase];
                    time += mean_stay * stream.exponential();
                    let rates = chain.ending[*phase].iter().chain(&chain.hidden[*phase]);
                    let step = stream.pick(rates.map(|rate| rate * mean_stay));
                    *phase = step % phases;
                    if step < phases {
                        return time;
                    }
                }
            }
            Self::Noise(noise, times) => times.next().unwrap_or_else(|| {
                *times = stream.noise(noise).into_iter();
                times.next().expect("a trace has times")
            }),
            Self::Burst(bursts) => bursts.draw(now, stream),
            Self::Trace { times, scale, next } => {
                let time = times.values[*next];
                *next = (*next + 1) % times.values.len();
                time * *scale
            }
        }
    }
}

#[derive(Clone)]
pub struct Bursts {
    probability: Option<f64>,
    lengths: [Process; 2],
    times: [Process; 2],
    /// The interval under way.
    kind: usize,
    end: f64,
}

impl Bursts {
    /// A time that has overrun this many intervals is taken as it is, so that no draw goes on for ever.
    const MOST_OVERRUNS: usize = 10_000_000;

    fn new(burst: &Burst, stream: &mut Stream) -> Self {
        let mut start = |parts: &[Distribution; 2]| parts.each_ref().map(|part| Process::new(part, stream));
        Self {
            probability: burst.probability,
            lengths: start(&burst.lengths),
            times: start(&burst.times),
            kind: 1,
            end: 0.0,
        }
    }

    fn begin_interval(&mut self, stream: &mut Stream) {
        self.kind = self.probability.map_or(1 - self.kind, |first| usize::from(stream.uniform() >= first));
        self.end += self.lengths[self.kind].draw(self.end, stream);
    }

    fn draw(&mut self, now: f64, stream: &mut Stream) -> f64 {
        let mut from = now;
        for _ in 0..Self::MOST_OVERRUNS {
            if from < self.end {
                let until = from + self.times[self.kind].draw(from, stream);
                if until <= self.end {
                    return until - now;
                }
                from = self.end;
            }
            self.begin_interval(stream);
        }
        from - now
    }
}

/// Service times by the number of jobs at the station. Each distribution is worked out when it is first needed.
#[derive(Clone)]
pub struct ByLoad {
    times: LoadTimes,
    known: BTreeMap<u32, Process>,
    /// By a number of jobs: the least that has the same distribution.
    alike: Vec<u32>,
}

impl ByLoad {
    const MOST_KNOWN: usize = 10_000;

    pub fn new(times: LoadTimes) -> Self {
        Self { times, known: BTreeMap::new(), alike: Vec::new() }
    }

    /// An error completes the sentence "The time ...".
    pub fn draw(&mut self, jobs: u32, now: f64, stream: &mut Stream) -> Result<f64, String> {
        self.alike.extend((self.alike.len() as u32..=jobs).map(|jobs| self.times.first_alike(jobs)));
        let jobs = self.alike[jobs as usize];
        if let Some(process) = self.known.get_mut(&jobs) {
            return Ok(process.draw(now, stream));
        }
        if self.known.len() >= Self::MOST_KNOWN {
            self.known.pop_first();
        }
        let process = Process::new(&self.times.at(jobs)?, stream);
        Ok(self.known.entry(jobs).or_insert(process).draw(now, stream))
    }
}
