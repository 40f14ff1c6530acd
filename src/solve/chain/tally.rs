//! The means over a chain's states, and the rates of its events.

use std::sync::atomic::AtomicBool;

use indexmap::IndexMap;

use super::rules::Event;
use super::space::Space;
use super::state::{Job, Line, State, WHOLE};
use crate::model::Note;
use crate::solve::check_cancel;
use crate::solve::input::{MarkovNetwork, Role};

/// By clock that runs, and then by state: the probability, times the clock's factor.
pub type Weights = Vec<Vec<f64>>;

#[derive(Clone, Default)]
pub struct StreamTally {
    /// At a pool or a region, those that hold it too.
    pub jobs: f64,
    pub waiting: f64,
    /// Of the servers. `overhead` is the part of those that are busy which set up or switch over.
    pub busy: f64,
    pub overhead: f64,
    pub blocked: f64,
    /// By type of server.
    pub busy_by_type: Vec<f64>,
    pub orbit: f64,
    pub forked: f64,
    /// A pool's units, or a region's seats.
    pub held: f64,
    /// The jobs of the system, which are no tasks, and those of them that think.
    pub whole: f64,
    pub thinking: f64,
    pub departures: f64,
    /// Whether its line can have none waiting. Otherwise, under last come, the oldest stay for ever.
    pub clears: bool,
}

#[derive(Clone, Default)]
pub struct NodeTally {
    /// The chance of each number of jobs.
    pub counts: Vec<f64>,
    pub staffed: f64,
    pub active: f64,
}

/// Under one distribution.
#[derive(Clone)]
pub struct Sums {
    pub streams: Vec<StreamTally>,
    pub nodes: Vec<NodeTally>,
    pub rates: IndexMap<Event, f64>,
}

pub fn sum(net: &MarkovNetwork, space: &Space, weights: &[Weights], cancel: &AtomicBool) -> Result<Vec<Sums>, Note> {
    let (traffic, mut state) = (&net.traffic, State::default());
    let nodes = || 0..traffic.nodes.len();
    let counted = Vec::from_iter(nodes().filter(|node| {
        traffic.nodes[*node].is_station || matches!(traffic.nodes[*node].role, Role::Place(_) | Role::Join)
    }));
    let staffed =
        Vec::from_iter(nodes().filter(|it| net.servers[*it].are_told_apart || net.servers[*it].vacation.is_some()));
    let stacked = Vec::from_iter((0..net.times.len()).filter(|stream| traffic[*stream].discipline.newest_first()));
    let mut all = Vec::from_iter(weights.iter().map(|weights| Sums::new(net, space.rates(weights))));
    let mut present = vec![0; traffic.nodes.len()];
    for index in (0..space.states.count()).filter(|index| weights.iter().any(|weights| weights[0][*index] > 0.0)) {
        check_cancel(cancel)?;
        space.states.unpack(index, &mut state);
        present.fill(0);
        state
            .runs
            .iter()
            .filter(|(job, _)| job.is_present())
            .for_each(|(job, count)| present[job.node] += *count as usize);
        for (sums, chance) in all.iter_mut().zip(weights.iter().map(|weights| weights[0][index])) {
            state.runs.iter().for_each(|(job, count)| sums.add(net, &state, job, chance * f64::from(*count)));
            staffed.iter().for_each(|node| sums.add_servers(net, &state, *node, chance));
            stacked.iter().for_each(|stream| sums.streams[*stream].clears |= net.tokens(&state, *stream) == 0);
            for &node in &counted {
                let counts = &mut sums.nodes[node].counts;
                if counts.len() <= present[node] {
                    counts.resize(present[node] + 1, 0.0);
                }
                counts[present[node]] += chance;
            }
        }
    }
    Ok(all)
}

impl Sums {
    fn new(net: &MarkovNetwork, rates: IndexMap<Event, f64>) -> Self {
        let tally = |(index, stream): (usize, &crate::solve::input::Stream)| StreamTally {
            busy_by_type: vec![0.0; net.times[index].own.len()],
            clears: !stream.discipline.newest_first(),
            ..StreamTally::default()
        };
        let mut streams: Vec<StreamTally> = net.traffic.streams.iter().enumerate().map(tally).collect();
        for (event, rate) in &rates {
            let Event::Departure(stream, _) = *event else { continue };
            streams[stream].departures += rate;
        }
        Self { streams, nodes: vec![NodeTally::default(); net.traffic.nodes.len()], rates }
    }

    pub fn rate(&self, event: Event) -> f64 {
        self.rates.get(&event).copied().unwrap_or(0.0)
    }

    /// Of all the events that are `counted`.
    pub fn total(&self, counted: impl Fn(Event) -> bool) -> f64 {
        self.rates.iter().filter(|(event, _)| counted(**event)).fold(0.0, |total, (_, rate)| total + rate)
    }

    fn add(&mut self, net: &MarkovNetwork, state: &State, job: &Job, amount: f64) {
        if job.line > Line::Held {
            return;
        }
        let stream = net.counted_in(job);
        let (tally, role) = (&mut self.streams[stream], &net.traffic.nodes[job.node].role);
        tally.jobs += if job.is_present() || job.line == Line::Held { amount } else { 0.0 };
        if job.is_job() && job.group == WHOLE {
            tally.whole += amount;
            tally.thinking += if job.is_present() && net.traffic[stream].thinking { amount } else { 0.0 };
        }
        match (job.line, role) {
            (Line::Waiting, Role::Place(_) | Role::Delay) => {}
            (Line::Waiting, _) | (Line::Outside, Role::Region(_)) => tally.waiting += amount,
            (line, _) if job.is_at_work() => {
                let share = if line == Line::Served { net.pace(state, job).1 } else { 1.0 };
                tally.busy += amount * share;
                tally.waiting += amount * (1.0 - share);
                tally.overhead += if line == Line::Served { 0.0 } else { amount };
                tally.busy_by_type.get_mut(usize::from(job.server.kind)).into_iter().for_each(|busy| *busy += amount);
            }
            (Line::Orbit, _) => tally.orbit += amount,
            (Line::Forked, _) => tally.forked += amount,
            (Line::Blocked, _) => tally.blocked += amount,
            (Line::Held, _) => tally.held += amount * job.mark as f64,
            _ => {}
        }
    }

    fn add_servers(&mut self, net: &MarkovNetwork, state: &State, node: usize, chance: f64) {
        let (servers, is_away) = (&net.servers[node], net.is_on_vacation(state, node));
        let is_engaged = |job: &Job| !servers.discipline.shares() && (job.is_at_work() || job.line == Line::Blocked);
        let engaged = state.count_at(node, is_engaged);
        let (staffed, resting) = match servers.are_told_apart {
            true => {
                let idle = |holds: fn(&Job) -> bool| state.count_at(node, |job| job.line == Line::Idle && holds(job));
                (engaged + idle(|it| !it.server.is_off_duty), idle(|it| it.server.is_available() && !it.server.is_off))
            }
            false => (net.working(state, node), net.working(state, node) - engaged),
        };
        let at_work = state.count_at(node, |job| is_engaged(job) && !job.server.is_broken);
        self.nodes[node].staffed += chance * f64::from(staffed);
        self.nodes[node].active += chance * f64::from(at_work + if is_away { 0 } else { resting });
    }
}
