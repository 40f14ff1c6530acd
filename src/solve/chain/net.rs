//! What follows from a state without any move.

use super::state::{Job, Line, State};
use crate::model::Discipline;
use crate::solve::input::MarkovNetwork;

impl MarkovNetwork<'_> {
    /// The stream whose server or source an outside job holds.
    pub fn holder(&self, job: &Job) -> Option<usize> {
        job.mark.checked_sub(1).filter(|_| job.line == Line::Outside)
    }

    /// Whether it is a job of the network. One that a blocked source keeps has not yet arrived.
    pub fn is_job(&self, job: &Job) -> bool {
        job.line <= Line::Outside && !self.is_source(job.stream)
    }

    /// The jobs at a node that are `counted`, with those that wait for room in it.
    pub fn jobs(&self, state: &State, node: usize, counted: impl Fn(&Job) -> bool) -> u32 {
        let from = state.runs.partition_point(|(job, _)| job.node < node);
        let here = state.runs[from..].iter().take_while(|(job, _)| job.node == node);
        here.filter(|(job, _)| self.is_job(job) && counted(job)).map(|(_, count)| count).sum()
    }

    /// The blocked jobs that hold up a node: at a station, a server each.
    pub fn held(&self, state: &State, node: usize) -> u32 {
        let holds = |job: &Job| self.holder(job).is_some_and(|stream| self.node(stream) == node);
        if self.has_blocking {
            state.runs.iter().filter(|(job, _)| holds(job)).map(|(_, count)| count).sum()
        } else {
            0
        }
    }

    pub fn has_room(&self, state: &State, node: usize) -> bool {
        let capacity = self.station(node).and_then(|station| station.capacity);
        capacity.is_none_or(|most| {
            state.count(node, Line::Served) + state.count(node, Line::Waiting) + self.held(state, node) < most
        })
    }

    /// Whether one more job of a stream's class is within a region's limits. `seated` has the streams of those on their way in.
    pub fn fits(&self, state: &State, seated: &[usize], region: usize, stream: usize) -> bool {
        let (traffic, class) = (&self.traffic, |stream: usize| self.traffic[stream].class);
        let inside = || {
            let present = state.runs.iter().filter(|(job, _)| self.is_job(job));
            let all = present.map(|(job, count)| (job.node, job.stream, *count));
            let all = all.chain(seated.iter().map(|stream| (self.node(*stream), *stream, 1)));
            all.filter(|(node, ..)| traffic.nodes[*node].region == Some(region))
        };
        traffic.nodes[region].limits().into_iter().flat_map(|region| &region.limits).all(|limit| {
            let used: f64 = inside().map(|(_, stream, count)| limit.costs[class(stream)] * f64::from(count)).sum();
            limit.costs[class(stream)] == 0.0 || used + limit.costs[class(stream)] <= limit.most * (1.0 + 1e-12)
        })
    }

    /// For one of the jobs in service: how fast it is served, and the share of a server that it takes up.
    pub fn pace(&self, state: &State, job: &Job) -> (f64, f64) {
        let discipline = self.traffic[job.stream].discipline;
        let Some(station) = self.station(job.node).filter(|_| discipline.shares()) else { return (1.0, 1.0) };
        let (runs, jobs) = (state.line(job.node, Line::Served), state.count(job.node, Line::Served));
        if !discipline.uses_weights() {
            return (station.speed(jobs) / f64::from(jobs), f64::from(station.servers.min(jobs)) / f64::from(jobs));
        }
        let weight = |stream: usize| {
            let of_class: u32 = runs.iter().filter(|(job, _)| job.stream == stream).map(|(_, count)| count).sum();
            let among = if discipline == Discipline::GeneralizedSharing { f64::from(of_class) } else { 1.0 };
            self.traffic[stream].weight / among
        };
        // No job gets more than a server, so the heaviest are capped until the others can share the rest.
        let mut level: f64 = 0.0;
        for _ in 0..=runs.len() {
            let (mut left, mut weights) = (f64::from(station.servers), 0.0);
            for (weight, count) in runs.iter().map(|(job, count)| (weight(job.stream), f64::from(*count))) {
                if weight * level >= 1.0 { left -= count } else { weights += weight * count }
            }
            level = if weights > 0.0 { level.max(left / weights) } else { level };
        }
        let pace = (weight(job.stream) * level).min(1.0);
        (pace, pace)
    }
}
