//! The distributions of response times and waits, by following a tagged job.
//!
//! Tag each job that is there in the steady state, one at a time, and run the chain until it leaves. The rate at which
//! such jobs leave at time t is the throughput times the chance that a whole stay is longer than t (Palm's inversion).
//! So no arrival has to be caught, and the jobs that never have to stay are counted too.

use std::sync::atomic::AtomicBool;

use indexmap::IndexMap;

use super::Solved;
use super::generator::Generator;
use super::rules::{Event, Mover};
use super::space::States;
use super::state::{Fate, Job, Line, State, WHOLE};
use crate::results::Bin;
use crate::solve::check_cancel;
use crate::solve::input::{MarkovNetwork, Role};
use crate::solve::percentiles::{self, Survival};

/// The share of the stays that may be left unfinished.
const NEGLIGIBLE: f64 = 1e-11;
/// A chain with a tag costs at least so many times the building of one without, for each state.
const LEAST_COST: f64 = 2.0;
/// The same for a mean of a chain that is cut off, and the probability of the states that it may leave out.
const LEFT_OUT: f64 = 1e-6;
const MOST_TICKS: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Watch {
    /// From a job's arrival, or the start of its cycle, to its completion.
    System,
    /// A visit to a node, and the wait at a queue until a server takes the job.
    Stay(usize),
    Wait(usize),
}

impl Watch {
    /// A job whose waits are several, or that shares a server, has no one wait that ends.
    fn at_nodes(net: &MarkovNetwork) -> Vec<Self> {
        let nodes = (0..net.traffic.nodes.len()).filter(|node| !net.traffic.at(*node).is_empty());
        let waits_once = |node: &usize| {
            let (servers, discipline) = (&net.servers[*node], net.servers[*node].discipline);
            net.station(*node).is_some() && !discipline.shares() && !discipline.preempts() && servers.uptime.is_none()
        };
        let stays = nodes.clone().filter(|node| net.traffic.nodes[*node].keeps_jobs).map(Self::Stay);
        stays.chain(nodes.filter(waits_once).map(Self::Wait)).collect()
    }

    fn tags(self, net: &MarkovNetwork, job: &Job) -> bool {
        match self {
            _ if !job.is_job() => false,
            Self::System => job.group == WHOLE,
            Self::Stay(node) if matches!(net.traffic.nodes[node].role, Role::Pool(_) | Role::Region(_)) => {
                let is_outside = job.node == node && job.line == Line::Outside;
                is_outside || net.holdings_of(job).any(|holding| net.held(holding).node == node)
            }
            Self::Stay(node) => job.is_present() && net.node(net.counted_in(job)) == node,
            Self::Wait(node) => job.node == node && job.line == Line::Waiting,
        }
    }

    pub fn ends_with(self, net: &MarkovNetwork, event: Event) -> bool {
        match (self, event) {
            (Self::System, Event::End { fate, .. }) => fate == Fate::Done,
            (Self::Stay(node), Event::Departure(stream, _)) | (Self::Wait(node), Event::Start(stream)) => {
                net.node(stream) == node
            }
            _ => false,
        }
    }
}

/// What became of the tagged jobs, tick by tick of a Poisson clock.
pub struct Followed {
    pub watch: Watch,
    tick_rate: f64,
    /// By the event that ends a stay, and then by tick: its rate.
    endings: IndexMap<Event, Vec<f64>>,
}

pub struct TimeDistribution {
    pub mean: f64,
    pub deviation: f64,
    survival: Survival,
}

impl Followed {
    /// Of the stays that end in some events, which have this `rate` in all.
    pub fn distribution(&self, is_observed: impl Fn(Event) -> bool, rate: f64) -> Option<TimeDistribution> {
        // By number of ticks: the chance that a time lasts for more.
        let mut longer = vec![0.0];
        for (_, rates) in self.endings.iter().filter(|(event, _)| is_observed(**event)) {
            longer.resize(rates.len(), 0.0);
            longer.iter_mut().zip(rates).for_each(|(chance, part)| *chance += part / rate);
        }
        let mean = longer.iter().sum::<f64>() / self.tick_rate;
        let square = 2.0 * longer.iter().zip(1..).map(|(chance, ticks)| chance * f64::from(ticks)).sum::<f64>();
        let deviation = (square / self.tick_rate / self.tick_rate - mean * mean).max(0.0).sqrt();
        let survival = percentiles::of_steps(self.tick_rate, longer, 0.0);
        (rate > 0.0).then_some(TimeDistribution { mean, deviation, survival })
    }
}

impl TimeDistribution {
    /// The chance of a longer time.
    pub fn beyond(&self, time: f64) -> f64 {
        (self.survival)(time).min(1.0)
    }

    pub fn percentile(&self, share: f64) -> f64 {
        percentiles::quantile(&self.survival, share, self.mean)
    }

    /// The times of zero, and then bins of one width, up to where few of the others are left.
    pub fn bins(&self) -> Vec<Bin> {
        const BINS: u32 = 144;
        let positive = self.beyond(0.0);
        let width = self.percentile(1.0 - 1e-3 * positive) / f64::from(BINS);
        let edges = Vec::from_iter((0..=BINS).map(|edge| f64::from(edge) * width).map(|it| (it, self.beyond(it))));
        let bins = edges.windows(2).map(|ends| Bin { low: ends[0].0, high: ends[1].0, share: ends[0].1 - ends[1].1 });
        let zeros = Bin { low: 0.0, high: 0.0, share: 1.0 - positive };
        Some(zeros).filter(|it| it.share > 1e-9).into_iter().chain(bins.filter(|bin| bin.share > 0.0)).collect()
    }
}

impl Solved<'_> {
    /// For the means that Little's law can't tell. They would otherwise take a simulation, so they get the work that is
    /// left. Where a cut has made the answer approximate anyway, the rarest states are left out.
    pub(super) fn follow_for_means(
        &self,
        watches: &[Watch],
        mut operations: f64,
        cancel: &AtomicBool,
    ) -> Vec<Followed> {
        // With forks, a state can have two forms, so one that is not among the first may still be a likely one.
        let is_loose = !self.space.at_cuts.is_empty() && !self.net.traffic.streams.iter().any(|stream| stream.forks());
        let follow = |watch: &Watch| self.follow(*watch, is_loose.then_some(LEFT_OUT), &mut operations, cancel);
        let possible = Watch::at_nodes(self.net);
        let is_possible = |watch: &&Watch| **watch == Watch::System || possible.contains(watch);
        watches.iter().filter(|_| self.timetable.is_constant()).filter(is_possible).map_while(follow).collect()
    }

    /// Adds to those that are `done`: every node if that takes no more than so many `operations`, and then the time from
    /// end to end if that fits in too.
    pub(super) fn follow_jobs(&self, done: Vec<Followed>, mut operations: f64, cancel: &AtomicBool) -> Vec<Followed> {
        let (net, mut all) = (self.net, done);
        let most_states = operations / (LEAST_COST * self.space.work) * self.space.states.count() as f64;
        if !self.timetable.is_constant() || most_states < self.space.states.count() as f64 {
            return all;
        }
        for mut watches in [Watch::at_nodes(net), vec![Watch::System]] {
            watches.retain(|watch| all.iter().all(|followed| followed.watch != *watch));
            let (mut state, mut tagged) = (State::default(), 0.0);
            let are_few = (0..self.space.states.count()).all(|index| {
                self.space.states.unpack(index, &mut state);
                for (job, count) in &state.runs {
                    let places = if net.is_ordered(job) { f64::from(*count) } else { 1.0 };
                    tagged += places * watches.iter().filter(|watch| watch.tags(net, job)).count() as f64;
                }
                tagged <= most_states
            });
            all.extend(
                watches.into_iter().filter(|_| are_few).filter_map(|it| self.follow(it, None, &mut operations, cancel)),
            );
        }
        all
    }

    /// `None` if the `operations` run out, or the tag makes an order matter that the states don't keep.
    /// It may leave out the rarest states, up to a probability in all.
    fn follow(
        &self,
        watch: Watch,
        left_out: Option<f64>,
        operations: &mut f64,
        cancel: &AtomicBool,
    ) -> Option<Followed> {
        let (net, mut states, mut state) = (self.net, States::default(), State::default());
        // The first state is the end of every stay.
        let mut chances = vec![f64::from(states.number(&state))];
        let least = left_out.map_or(0.0, |most| {
            let (mut rising, mut total) = (self.weights[0][0].clone(), 0.0);
            rising.sort_by(f64::total_cmp);
            rising.into_iter().find(|chance| (total += chance, total > most).1).unwrap_or(0.0)
        });
        let most_states = *operations / (LEAST_COST * self.space.work) * self.space.states.count() as f64;
        for (index, chance) in self.weights[0][0].iter().enumerate().filter(|(_, it)| **it > 0.0 && **it >= least) {
            if states.count() as f64 > most_states {
                return None;
            }
            self.space.states.unpack(index, &mut state);
            for (run, (job, count)) in state.runs.iter().enumerate().filter(|(_, (job, _))| watch.tags(net, job)) {
                // Each time that a job acquires a pool is a stay of its own, and one tag can't follow two.
                if net.holdings_of(job).filter(|it| watch == Watch::Stay(net.held(*it).node)).count() > 1 {
                    return None;
                }
                let places = if net.is_ordered(job) { *count } else { 1 };
                for ahead in 0..places {
                    let mut tagged = state.clone();
                    tagged.replace(run, ahead, Job { is_tagged: true, ..*job });
                    tagged.tidy(|job| net.is_ordered(job));
                    let number = states.number(&tagged) as usize;
                    chances.resize(states.count(), 0.0);
                    chances[number] += chance * f64::from(count / places);
                }
            }
        }
        let mut mover = Mover::new(net, &self.cuts, &self.timetable);
        mover.watch = Some(watch);
        let (mut generator, mut row, mut moves) = (Generator::default(), Vec::new(), 0);
        let mut exits: IndexMap<Event, Vec<(usize, f64)>> = IndexMap::new();
        generator.push(&mut row);
        while generator.states() < states.count() {
            let from = generator.states();
            states.unpack(from, &mut state);
            let found = mover.moves(&state, &mut |step| {
                let (rate, has_tag) =
                    (step.rate * step.chance, |state: &State| state.runs.iter().any(|it| it.0.is_tagged));
                let mut number = |next: &State| match left_out {
                    _ if !has_tag(next) => 0,
                    Some(_) => states.find(next).unwrap_or(0),
                    None => states.number(next),
                };
                row.extend(step.next.map(|next| (number(next), rate)));
                step.ending.into_iter().for_each(|event| exits.entry(event).or_default().push((from, rate)));
            });
            moves += row.len() + 1;
            generator.push(&mut row);
            if found.and(check_cancel(cancel)).is_err() || mover.work > *operations {
                *operations -= mover.work;
                return None;
            }
        }
        *operations -= mover.work;

        let tick_rate = (0..states.count()).map(|state| generator.leaving(state)).fold(f64::MIN_POSITIVE, f64::max);
        let (mut endings, mut drift) = (vec![Vec::new(); exits.len()], vec![0.0; states.count()]);
        chances.resize(states.count(), 0.0);
        for _ in 0..MOST_TICKS {
            for (rates, exits) in endings.iter_mut().zip(exits.values()) {
                rates.push(exits.iter().map(|(state, rate)| chances[*state] * rate).sum::<f64>());
            }
            if endings.iter().all(|rates| rates[rates.len() - 1] <= left_out.unwrap_or(NEGLIGIBLE) * rates[0]) {
                return Some(Followed { watch, tick_rate, endings: exits.into_keys().zip(endings).collect() });
            }
            *operations -= (2 * moves + 50) as f64;
            check_cancel(cancel).ok().filter(|()| *operations > 0.0)?;
            generator.drift(&chances, &mut drift);
            super::transient::step(&mut chances, &drift, tick_rate);
        }
        None
    }
}
