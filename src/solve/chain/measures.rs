//! From the sums to the measures, each as the simulator defines it.

use std::cell::RefCell;
use std::collections::HashMap;

use super::passage;
use super::rules::Event;
use super::state::Fate;
use super::tagged::{Followed, TimeDistribution, Watch};
use super::tally::{StreamTally, Sums};
use crate::model::Measure::{self, *};
use crate::model::WhenFull;
use crate::results::Cell;
use crate::solve::input::{MarkovNetwork, Role};

/// A node, a class and a type of server; `None` stands for all.
type Subject = (Option<usize>, Option<usize>, Option<usize>);

pub struct Measures<'a> {
    pub net: &'a MarkovNetwork<'a>,
    pub sums: &'a Sums,
    pub followed: &'a [Followed],
    /// The mean jobs on their way to an end, and of those the ones that think.
    /// Each is NaN if Little's law can't tell it.
    passages: RefCell<HashMap<Subject, (f64, f64)>>,
    /// Those that have been asked for.
    watches: RefCell<Vec<Watch>>,
}

/// Whether a measure is of a job's whole stay, which has no value at one instant.
pub fn is_a_time(cell: &Cell) -> bool {
    let is_stay = matches!(cell.measure, ResponseTime | UserResponseTime | WaitTime | ResidenceTime | Power);
    is_stay || matches!(cell.measure, SpanTime | OrbitTime) || cell.is_tail() || cell.measure.is_work_per_job()
}

impl<'a> Measures<'a> {
    pub fn new(net: &'a MarkovNetwork<'a>, sums: &'a Sums, followed: &'a [Followed]) -> Self {
        Self { net, sums, followed, passages: RefCell::default(), watches: RefCell::default() }
    }

    /// What has to be followed for the means, with the system first.
    pub fn lacking(net: &'a MarkovNetwork<'a>, sums: &'a Sums) -> Vec<Watch> {
        let measures = Self::new(net, sums, &[]);
        net.traffic.cells().iter().filter(|cell| !cell.is_tail()).for_each(|cell| _ = measures.value(cell));
        measures.watches.into_inner()
    }

    /// `None` if the chain can't tell, and NaN if there is no such value.
    pub fn value(&self, cell: &Cell) -> Option<f64> {
        if cell.is_tail() {
            return self.tail(cell);
        }
        match cell.node.map(|node| (node, self.net.traffic.nodes[node].role)) {
            None => self.of_system(cell),
            Some((node, Role::Transition(_))) => Some(self.of_transition(node, cell)),
            Some((_, Role::Sink)) if cell.measure == ResponseTime => self.end_to_end(cell).map(|(time, _)| time),
            Some((node, _)) => self.of_node(node, cell),
        }
    }

    fn tail(&self, cell: &Cell) -> Option<f64> {
        let time = cell.measure.tail_of().filter(|time| *time != UserResponseTime)?;
        if time == WaitTime && cell.node.is_none() {
            return None;
        }
        let distribution = self.distribution(cell, time == WaitTime)?;
        match cell.measure.percentile() {
            Some(share) => Some(distribution.percentile(share)),
            None if cell.measure == WaitProbability => Some(distribution.beyond(0.0)),
            None if cell.measure == ResponseTimeSd => Some(distribution.deviation),
            None if cell.measure == ServiceLevel => {
                // The wait that is followed leaves out the time outside a full queue.
                let waits_outside = |stream: usize| self.net.traffic[stream].when_full != &WhenFull::Drop;
                let can_be_full = self.net.station(cell.node?)?.capacity.is_some();
                let started = self.mean(cell, |it| it.departures) / self.rate(cell, Event::Arrival);
                let prompt = 1.0 - distribution.beyond(self.net.traffic.wait_limit()?);
                (!can_be_full || !self.streams(cell).any(waits_outside)).then_some((started * prompt).min(1.0))
            }
            None => Some(distribution.beyond(self.net.traffic.response_limit()?)),
        }
    }

    /// Whether a stream is one of a cell's. The system goes by the class that a job counts as.
    fn has(&self, cell: &Cell, stream: usize) -> bool {
        let (traffic, at) = (&self.net.traffic, &self.net.traffic[stream]);
        let class = if cell.node.is_some() { at.class } else { traffic.classes[at.class].counts_as };
        cell.node.is_none_or(|node| node == at.node) && cell.class.is_none_or(|its| its == class)
    }

    fn streams(&self, cell: &Cell) -> impl Iterator<Item = usize> {
        let all = cell.node.map_or(0..self.net.times.len(), |node| self.net.traffic.at(node));
        all.filter(|stream| self.has(cell, *stream))
    }

    fn mean(&self, cell: &Cell, term: impl Fn(&StreamTally) -> f64) -> f64 {
        self.streams(cell).map(|stream| term(&self.sums.streams[stream])).sum()
    }

    fn rate(&self, cell: &Cell, event: fn(usize) -> Event) -> f64 {
        self.streams(cell).map(|stream| self.sums.rate(event(stream))).sum()
    }

    /// Of the whole jobs that end at the streams which are `counted`.
    fn ends(&self, fates: &[Fate], counted: impl Fn(usize) -> bool) -> f64 {
        self.sums.total(|event| matches!(event, Event::End { at, fate, .. } if fates.contains(&fate) && counted(at)))
    }

    /// Whether an event ends one of the times that a cell is about.
    fn is_observed(&self, cell: &Cell, event: Event) -> bool {
        let is_sink = cell.node.is_none_or(|node| self.net.traffic.nodes[node].role == Role::Sink);
        match event {
            Event::End { at, fate, .. } => is_sink && fate == Fate::Done && self.has(cell, at),
            Event::Departure(stream, kind) => {
                !is_sink && self.has(cell, stream) && cell.part.is_none_or(|part| part == usize::from(kind))
            }
            _ => false,
        }
    }

    /// A sink also times the tasks that come to it, from the start of their job.
    fn has_only_whole_jobs(&self, cell: &Cell) -> bool {
        let whole = self.sums.total(|event| self.is_observed(cell, event));
        cell.node.is_none() || self.mean(cell, |it| it.departures) <= whole * (1.0 + 1e-12)
    }

    /// Of the response times, or else of the waits.
    pub fn distribution(&self, cell: &Cell, is_wait: bool) -> Option<TimeDistribution> {
        let watch = match cell.node {
            Some(node) if is_wait => Watch::Wait(node),
            Some(node) if self.net.traffic.nodes[node].role != Role::Sink => Watch::Stay(node),
            _ => self.has_only_whole_jobs(cell).then_some(Watch::System)?,
        };
        let is_observed = |event: Event| match event {
            Event::Start(stream) => self.has(cell, stream),
            other => self.is_observed(cell, other),
        };
        if !self.watches.borrow().contains(&watch) {
            self.watches.borrow_mut().push(watch);
        }
        let followed = self.followed.iter().find(|followed| followed.watch == watch)?;
        followed.distribution(is_observed, self.sums.total(is_observed))
    }

    /// The mean time, and the part of it that is thinking if that is known.
    fn end_to_end(&self, cell: &Cell) -> Option<(f64, Option<f64>)> {
        let rate = self.sums.total(|event| self.is_observed(cell, event));
        let passage = || {
            let shares = passage::shares(self.net, self.sums, |stream| self.has(cell, stream));
            let sum = |term: fn(&StreamTally) -> f64| {
                let terms = self.sums.streams.iter().map(term).zip(&shares);
                terms.filter(|(jobs, _)| *jobs > 0.0).map(|(jobs, share)| jobs * share).sum()
            };
            (sum(|it| it.whole), sum(|it| it.thinking))
        };
        self.has_only_whole_jobs(cell).then_some(())?;
        let (jobs, thinking) =
            *self.passages.borrow_mut().entry((cell.node, cell.class, cell.part)).or_insert_with(passage);
        let time = if jobs.is_nan() { self.distribution(cell, false)?.mean } else { jobs / rate };
        Some((time, (!thinking.is_nan()).then_some(thinking / rate)))
    }

    fn of_system(&self, cell: &Cell) -> Option<f64> {
        let traffic = &self.net.traffic;
        let class = |stream: usize| &traffic.classes[traffic[stream].class];
        let ends = |fates: &[Fate]| self.ends(fates, |stream| self.has(cell, stream));
        let births = |counted: &dyn Fn(usize) -> bool| {
            self.sums
                .total(|event| matches!(event, Event::Birth(stream) if class(stream).gaps.is_some() && counted(stream)))
        };
        let of_arrivals = |fates: &[Fate]| {
            let lost = self.ends(fates, |stream| self.has(cell, stream) && class(stream).gaps.is_some());
            match cell.class.map(|class| &traffic.classes[class]).filter(|class| !class.has_own_arrivals) {
                Some(switched) => lost / births(&|stream| class(stream).chain == switched.chain),
                None => lost / births(&|stream| self.has(cell, stream)),
            }
        };
        Some(match cell.measure {
            Jobs => self.mean(cell, |it| it.whole),
            QueueLength => self.mean(cell, |it| it.waiting),
            ResponseTime => self.end_to_end(cell)?.0,
            UserResponseTime => self.end_to_end(cell).and_then(|(time, thinking)| Some(time - thinking?))?,
            Power => ends(&[Fate::Done]) / self.end_to_end(cell)?.0,
            Throughput => ends(&[Fate::Done]),
            ArrivalRate => births(&|stream| self.has(cell, stream)),
            DropRate => ends(&[Fate::Dropped]),
            BalkRate => ends(&[Fate::Balked]),
            RenegeRate => ends(&[Fate::Reneged]),
            AbandonRate => ends(&[Fate::Balked, Fate::Reneged]),
            RetryRate => self.rate(cell, Event::Retry),
            LossProbability => of_arrivals(&[Fate::Dropped]),
            AbandonProbability => of_arrivals(&[Fate::Balked, Fate::Reneged]),
            _ => return None,
        })
    }

    /// Its throughput counts the tokens that it puts out.
    fn of_transition(&self, node: usize, cell: &Cell) -> f64 {
        let is_meant = |(stream, _): &&(usize, u32)| cell.class.is_none_or(|it| it == self.net.traffic[*stream].class);
        let modes = self.net.modes.iter().enumerate();
        let modes = modes.filter(|(_, mode)| mode.node == node && cell.part.is_none_or(|part| part == mode.number));
        modes.fold(0.0, |total, (index, mode)| {
            let tokens = || mode.outputs.iter().filter(is_meant).map(|(_, tokens)| f64::from(*tokens)).sum();
            total
                + self.sums.rate(Event::Firing { mode: index })
                    * if cell.measure == FiringRate { 1.0 } else { tokens() }
        })
    }

    /// The time that the visits which are completed spend, in each unit of time. By Little's law that is the mean of a
    /// `term`, unless some of the jobs that it counts never complete.
    fn time_spent(&self, cell: &Cell, term: fn(&StreamTally) -> f64) -> Option<f64> {
        let of_stream = |stream: usize| {
            let tally = &self.sums.streams[stream];
            let all_complete = tally.clears && self.sums.rate(Event::Unfinished(stream)) == 0.0;
            match term(tally) {
                jobs if jobs == 0.0 || tally.departures == 0.0 => Some(0.0),
                jobs => all_complete.then_some(jobs),
            }
        };
        self.streams(cell).map(of_stream).sum()
    }

    fn of_node(&self, node: usize, cell: &Cell) -> Option<f64> {
        let (traffic, sums, at) = (&self.net.traffic, self.sums, &self.net.traffic.nodes[node]);
        let (mean, rate) = (|term: fn(&StreamTally) -> f64| self.mean(cell, term), |event| self.rate(cell, event));
        let departures = match cell.part {
            Some(_) => sums.total(|event| self.is_observed(cell, event)),
            None => mean(|it| it.departures),
        };
        let servers = match at.role {
            Role::Queue(station) if let Some(kind) = cell.part => f64::from(station.server_types[kind].servers),
            Role::Queue(station) if station.shifts.is_some() => sums.nodes[node].staffed,
            Role::Queue(station) => f64::from(station.servers),
            Role::Pool(units) => f64::from(units),
            _ => 1.0,
        };
        let per_visit = |term: fn(&StreamTally) -> f64, is_wait: bool| match self.time_spent(cell, term) {
            Some(time) if cell.part.is_none() || departures == 0.0 => Some(time / departures),
            _ => Some(self.distribution(cell, is_wait)?.mean),
        };
        let completions = || {
            let chain = cell.class.map(|class| traffic.classes[class].chain);
            self.ends(&[Fate::Done], |stream| chain.is_none_or(|chain| chain == traffic[stream].chain))
        };
        let seats =
            |amounts: &[f64]| self.streams(cell).map(|it| sums.streams[it].held * amounts[traffic[it].class]).sum();
        let abandons = || rate(Event::Balk) + rate(Event::Renege);
        let measure: Measure = cell.measure;
        Some(match (measure, at.role) {
            (Jobs, _) | (Utilization, Role::Delay) => mean(|it| it.jobs),
            (QueueLength, _) => mean(|it| it.waiting),
            (Utilization, Role::Join) => sums.nodes[node].counts.iter().skip(1).sum(),
            (Utilization, Role::Pool(_)) => mean(|it| it.held) / servers,
            (Utilization, _) if let Some(kind) = cell.part => self.mean(cell, |it| it.busy_by_type[kind]) / servers,
            (Utilization, _) => (mean(|it| it.busy) / servers).clamp(0.0, 1.0),
            (EffectiveUtilization, _) => mean(|it| it.busy - it.overhead) / servers,
            (Blocked, _) => mean(|it| it.blocked) / servers,
            (ActiveServers, _) => sums.nodes[node].active,
            (WaitTime, _) => per_visit(|it| it.waiting, true)?,
            (ResponseTime, _) => per_visit(|it| it.jobs, false)?,
            (ResidenceTime, _) if departures == 0.0 => 0.0,
            (ResidenceTime, _) => per_visit(|it| it.jobs, false)? * departures / completions(),
            (Demand, _) => mean(|it| it.busy) / completions(),
            (Throughput, Role::Join) => rate(Event::Passed),
            (Throughput, _) => departures,
            (ArrivalRate, _) => rate(Event::Arrival),
            (DropRate, _) => rate(Event::Drop),
            (BalkRate, _) => rate(Event::Balk),
            (RenegeRate, _) => rate(Event::Renege),
            (AbandonRate, _) => abandons(),
            (RetryRate, _) => rate(Event::Retry),
            (HitRatio, _) => rate(Event::Hit) / (rate(Event::Hit) + rate(Event::Miss)),
            (LossProbability, Role::Join) => rate(Event::Drop) / rate(Event::Passed),
            (LossProbability, _) => rate(Event::Drop) / rate(Event::Arrival),
            (AbandonProbability, _) => abandons() / rate(Event::Arrival),
            (OrbitJobs, _) => mean(|it| it.orbit),
            (OrbitTime, _) => mean(|it| it.orbit) / (departures + abandons()),
            (SpanJobs, _) => mean(|it| it.forked + it.waiting),
            (SpanTime, _) if rate(Event::Unfinished) == 0.0 => mean(|it| it.forked + it.waiting) / rate(Event::Span),
            (CapacityUsed, Role::Region(region)) => seats(&region.weights),
            (MemoryUsed, Role::Region(region)) => seats(&region.sizes),
            (CapacityUsed, _) => mean(|it| it.held),
            _ => return None,
        })
    }
}
