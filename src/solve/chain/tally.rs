//! From the states' probabilities to the measures.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use super::Chain;
use super::moves::{Event, Mover};
use super::space::Space;
use super::state::{Line, State};
use crate::model::{Code, Measure, Note};
use crate::results::{Kind, Results, Row};
use crate::solve::flows::{Flows, Tally};
use crate::solve::input::{MarkovNetwork, Role};
use crate::solve::{Algorithm, check_cancel};

/// The sums over the states, under one distribution.
#[derive(Clone)]
pub struct Sums {
    /// By stream.
    tallies: Vec<Tally>,
    /// By stream: the rate to each next stream.
    hops: Vec<BTreeMap<usize, f64>>,
    /// By node, then its jobs.
    counts: Vec<Vec<f64>>,
}

/// For each of some distributions.
pub fn sum(net: &MarkovNetwork, space: &Space, distributions: &[Vec<f64>], cancel: &AtomicBool) -> Option<Vec<Sums>> {
    let (streams, nodes) = (net.phases.len(), &net.traffic.nodes);
    let empty = Sums {
        tallies: vec![Tally::default(); streams],
        hops: vec![BTreeMap::new(); streams],
        counts: vec![Vec::new(); nodes.len()],
    };
    let stations: Vec<usize> = (0..nodes.len()).filter(|node| nodes[*node].is_station).collect();
    let (mut all, mut mover) = (vec![empty; distributions.len()], Mover::new(net));
    let (mut state, mut happenings) = (State::default(), Vec::new());
    for index in (0..space.generator.states()).filter(|index| distributions.iter().any(|chances| chances[*index] > 0.0))
    {
        check_cancel(cancel).ok()?;
        space.unpack(index, &mut state);
        happenings.clear();
        mover.moves(&state, &mut |_, rate, events| happenings.extend(events.iter().map(|event| (*event, rate))))?;
        for (sums, chance) in all.iter_mut().zip(distributions.iter().map(|chances| chances[index])) {
            happenings.iter().for_each(|(event, rate)| sums.count(*event, chance * rate));
            sums.add_jobs(net, &state, chance);
            for &node in &stations {
                let (counts, jobs) = (&mut sums.counts[node], net.jobs(&state, node, |_| true) as usize);
                counts.resize(counts.len().max(jobs + 1), 0.0);
                counts[jobs] += chance;
            }
        }
    }
    Some(all)
}

impl Sums {
    fn count(&mut self, event: Event, rate: f64) {
        match event {
            Event::Arrival { from, to } => {
                self.tallies[to].arrivals += rate;
                from.into_iter().for_each(|from| *self.hops[from].entry(to).or_default() += rate);
            }
            Event::Departure(stream) => self.tallies[stream].departures += rate,
            Event::Drop(stream) => self.tallies[stream].drops += rate,
            Event::Balk(stream) => self.tallies[stream].balks += rate,
            Event::Renege(stream) => self.tallies[stream].reneges += rate,
            Event::Cut(_) => {}
        }
    }

    fn add_jobs(&mut self, net: &MarkovNetwork, state: &State, chance: f64) {
        for (job, count) in state.runs.iter().filter(|(job, _)| net.is_job(job)) {
            let jobs = chance * f64::from(*count);
            // One that waits outside a region has the stream that it is bound for.
            let stream = net.traffic.stream(job.node, net.traffic[job.stream].class).unwrap_or(job.stream);
            self.tallies[stream].jobs += jobs;
            match job.line {
                Line::Served => self.tallies[stream].busy += jobs * net.pace(state, job).1,
                Line::Outside if stream == job.stream => self.tallies[stream].overflow += jobs,
                Line::Waiting if net.station(job.node).is_none() => self.tallies[stream].busy += jobs,
                _ => {}
            }
            net.holder(job).into_iter().for_each(|sender| self.tallies[sender].blocked += jobs);
        }
    }

    /// In the long run: the stations whose jobs wait for room for ever.
    pub fn deadlock(&self, net: &MarkovNetwork) -> Option<Note> {
        let traffic = &net.traffic;
        let is_stuck = |node: &usize| {
            let tallies = &self.tallies[traffic.at(*node)];
            tallies.iter().any(|tally| tally.jobs > 0.0) && tallies.iter().all(|tally| tally.departures == 0.0)
        };
        let names: Vec<&str> =
            (0..self.counts.len()).filter(is_stuck).map(|node| traffic.nodes[node].name.as_str()).collect();
        let message = format!(
            "Sooner or later {} wait for each other for ever. Raise a capacity, or let jobs be dropped or wait outside.",
            crate::model::text::list(&names)
        );
        (!names.is_empty()).then(|| Note::error(Code::Deadlock, message).at_all(names))
    }

    pub fn results(self, net: &MarkovNetwork, kind: Kind) -> Results {
        let mut traffic = net.traffic.clone();
        for ((stream, hops), tally) in traffic.streams.iter_mut().zip(&self.hops).zip(&self.tallies) {
            stream.route =
                hops.iter().filter(|(_, rate)| **rate > 0.0).map(|(to, rate)| (*to, rate / tally.departures)).collect();
        }
        let reneged: Vec<&str> = (traffic.streams.iter().zip(&self.tallies))
            .filter_map(|(stream, tally)| (tally.reneges > 0.0).then_some(traffic.nodes[stream.node].name.as_str()))
            .collect();

        let mut results = Flows::new(&traffic, self.tallies).results(Chain.name(), Kind::Exact);
        results.rows.iter_mut().for_each(|row| row.kind = traffic.kind(kind));

        // The time of the jobs that renege can't be told from that of the others.
        let spans_them = |name: &String| {
            let mut ends = traffic.nodes.iter().filter(|node| node.role == Role::Sink || node.is_resource);
            reneged.contains(&name.as_str()) || ends.any(|node| node.name == *name)
        };
        let is_unknown = |row: &Row| is_a_time(row.measure) && row.node.as_ref().is_none_or(spans_them);
        results.rows.retain(|row| reneged.is_empty() || !is_unknown(row));
        let counts = self.counts.into_iter().enumerate().filter(|(_, counts)| !counts.is_empty());
        results.job_counts =
            counts.map(|(node, counts)| traffic.job_counts(node, Chain.name(), kind, counts)).collect();
        results
    }
}

/// Whether a measure follows from the others by Little's law.
pub fn is_a_time(measure: Measure) -> bool {
    use Measure::*;
    matches!(measure, ResponseTime | UserResponseTime | WaitTime | ResidenceTime | Power)
}
