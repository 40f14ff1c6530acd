//! The processes that remember something from one time to the next: a phase, an interval, a place in a trace.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::random::Stream;
use crate::model::Distribution;
use crate::model::check::{LoadTimes, SettingError};
use crate::model::process::{Burst, Markov, Noise, Times};

#[derive(Clone)]
pub enum Process {
    /// Independent draws from one distribution.
    Independent(Distribution),
    /// A phase-type distribution or a MAP, with its present phase.
    Markov { chain: Arc<Markov>, phase: usize },
    /// Intervals of two kinds, each with its own times.
    Burst(Box<Bursts>),
    /// Long-range-dependent noise, with the rest of its generated trace.
    Noise(Noise, std::vec::IntoIter<f64>),
    /// Recorded times, replayed in a loop.
    Trace { times: Arc<Times>, scale: f64, next: usize },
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
    /// The kind and end of each interval, from the present one to the last that a drawn time reaches.
    intervals: VecDeque<(usize, f64)>,
    /// The kind and end of the last interval that was drawn.
    last: (usize, f64),
}

impl Bursts {
    /// A time that has overrun this many intervals is taken as it is, so that no draw goes on for ever.
    const MOST_OVERRUNS: usize = 10_000_000;
    const MOST_INTERVALS: usize = 1 << 16;

    fn new(burst: &Burst, stream: &mut Stream) -> Self {
        let mut start = |parts: &[Distribution; 2]| parts.each_ref().map(|part| Process::new(part, stream));
        Self {
            probability: burst.probability,
            lengths: start(&burst.lengths),
            times: start(&burst.times),
            intervals: VecDeque::new(),
            last: (1, 0.0),
        }
    }

    fn add_interval(&mut self, stream: &mut Stream) {
        let (before, start) = self.last;
        let kind = self.probability.map_or(1 - before, |first| usize::from(stream.uniform() >= first));
        self.last = (kind, start + self.lengths[kind].draw(start, stream));
        self.intervals.push_back(self.last);
    }

    fn draw(&mut self, now: f64, stream: &mut Stream) -> f64 {
        let (mut from, mut next) = (now, 0);
        for _ in 0..Self::MOST_OVERRUNS {
            if next == self.intervals.len() {
                self.add_interval(stream);
            }
            let (kind, end) = self.intervals[next];
            if from < end {
                let until = from + self.times[kind].draw(from, stream);
                if until <= end {
                    return until - now;
                }
                from = end;
            }
            // Another server's time may yet begin in an interval that this one has overrun.
            if end > now && next < Self::MOST_INTERVALS {
                next += 1;
            } else {
                self.intervals.pop_front();
            }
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
    pub fn draw(&mut self, jobs: u32, now: f64, stream: &mut Stream) -> Result<f64, SettingError> {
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
