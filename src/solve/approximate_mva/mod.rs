//! `schweitzer` and `linearizer`: mean value analysis at the full population alone.
//!
//! Both estimate what an arriving job finds from the means that they are solving for. Schweitzer (1979) takes each
//! chain to spread over the stations in the same shares with one job fewer. The Linearizer (Chandy and Neuse, 1982)
//! measures how the shares change, by solving the populations with one job fewer too. They assume a product form, but
//! for priorities, and no station may slow down as it fills. Prefer `mva`, which is exact, where it is affordable.

mod linearizer;
mod newton;
mod station;
mod stretch;

use std::sync::atomic::AtomicBool;

use station::{Entry, Queue, Rule};
use stretch::Stretch;

use super::flows::{Flows, Tally};
use super::input::{ProductForm, is_ranked};
use super::priority::Priorities;
use super::product_form::{ClosedNetwork, Occupancy, Solution};
use super::{Algorithm, Assessment, cancelled, not_applicable};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Note};
use crate::results::{Kind, Results};

const MOST_OPERATIONS: f64 = 1e11;
/// Less over 1 than this is small beside the methods' usual error.
const MOST_UTILIZATION: f64 = 1.001;

pub struct ApproximateMva {
    name: &'static str,
    /// Rounds of the Linearizer's corrections.
    rounds: usize,
}

pub static SCHWEITZER: ApproximateMva = ApproximateMva { name: "schweitzer", rounds: 0 };
pub static LINEARIZER: ApproximateMva = ApproximateMva { name: "linearizer", rounds: 3 };

/// The chains' delays, and the stations.
struct Network {
    think: Vec<f64>,
    stations: Vec<Queue>,
}

impl Algorithm for ApproximateMva {
    type Input<'a> = ProductForm<'a>;

    fn name(&self) -> &'static str {
        self.name
    }

    /// The Linearizer's errors were measured without priorities and load-dependent speeds.
    fn is_reliable<'a>(&self, input: impl FnOnce() -> Option<ProductForm<'a>>) -> bool {
        let is_plain =
            |input: &ProductForm, node| !is_ranked(&input.traffic, node) && input.station(node).speeds.is_empty();
        self.rounds > 0 && input().is_some_and(|input| input.contended.iter().all(|node| is_plain(&input, *node)))
    }

    fn assess(&self, input: &ProductForm) -> Assessment {
        let mut notes = input.losses(true);
        for &node in input.contended.iter().filter(|node| !input.station(**node).speeds.is_sorted()) {
            let reason = "slows down as it fills, which approximate mean value analysis can't follow.";
            notes.push(input.traffic.objection(node, reason));
        }
        let ranked = input.contended.iter().filter(|node| is_ranked(&input.traffic, **node));
        notes.extend(ranked.filter_map(|node| input.traffic.heavy_tail(*node)));
        let (folding, speeds) = input.shape();
        let (chains, entries) = (input.closed.len() as f64, (input.closed.len() * speeds.len()) as f64);
        let tables = 2e3 * speeds.iter().filter(|speeds| **speeds > 1).map(|speeds| (speeds + 50) as f64).sum::<f64>();
        let operations = folding + tables + entries * chains * (200.0 + self.rounds as f64 * (150.0 + chains));
        if !input.traffic.has_closed_jobs() {
            notes = vec![not_applicable(
                "Approximate mean value analysis is for closed classes, and the model has no closed jobs.",
            )];
        } else if operations > MOST_OPERATIONS {
            let message = format!(
                "The method {} would take {operations:.0e} operations, past the limit of {MOST_OPERATIONS:e}. Use fewer classes.",
                self.name
            );
            notes.push(Note::error(Code::TooLarge, message));
        }
        Assessment { notes, operations }
    }

    fn solve(&self, input: ProductForm, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let traffic = &input.traffic;
        let ranked: Vec<usize> = input.contended.iter().copied().filter(|node| is_ranked(traffic, *node)).collect();
        let folded = input.fold(&ranked, cancel).ok_or_else(cancelled)?;
        let (streams, stations): (Vec<_>, Vec<_>) = ranked.iter().map(|node| ranked_station(&input, *node)).unzip();
        let (solution, ranked_jobs) = self.solve_with(&folded.network, stations, cancel)?;

        let mut tallies = input.unfold(&folded, &solution);
        for (stream, jobs) in streams.into_iter().flatten().zip(ranked_jobs) {
            tallies[stream].busy = tallies[stream].arrivals * traffic[stream].mean;
            tallies[stream].jobs = jobs;
            if jobs.is_infinite() {
                let (node, class) =
                    (&traffic.nodes[traffic[stream].node].name, &traffic.classes[traffic[stream].class].name);
                let message = format!(
                    "At {}, higher priorities leave too little time for {}, so its queue grows without limit.",
                    quote(node),
                    quote(class)
                );
                return Err(Note::error(Code::Unstable, message).at(node));
            }
        }
        let mut notes = input.saturation.notes(traffic);
        notes.extend(ranked.iter().filter_map(|node| overworked(&input, &tallies, *node)));
        let mut results = Flows::new(traffic, tallies).results(self.name, Kind::Approximate);
        results.notes.append(&mut notes);
        Ok(results)
    }
}

impl ApproximateMva {
    pub fn solve_closed(&self, closed: &ClosedNetwork, cancel: &AtomicBool) -> Result<Solution, Note> {
        Ok(self.solve_with(closed, Vec::new(), cancel)?.0)
    }

    /// Also gives the jobs of each entry of the `ranked` stations.
    fn solve_with(
        &self,
        closed: &ClosedNetwork,
        ranked: Vec<Queue>,
        cancel: &AtomicBool,
    ) -> Result<(Solution, Vec<f64>), Note> {
        let shared = closed.centers.iter().map(|center| {
            let visitors = center.demands.iter().enumerate().filter(|(_, demand)| **demand > 0.0);
            let entries = visitors.map(|(chain, demand)| Entry::sharing(chain, *demand)).collect();
            let rule = match center.speeds[..] {
                [speed] => Rule::Constant(speed),
                _ => Rule::Varying(Stretch::new(center, closed.max_jobs(center).saturating_sub(1))),
            };
            Queue { entries, rule }
        });
        let network = Network { think: closed.think.clone(), stations: shared.chain(ranked).collect() };
        let populations: Vec<f64> = closed.populations.iter().map(|jobs| *jobs as f64).collect();
        let state = linearizer::solve(&network, &populations, self.rounds, cancel)?;

        let mut jobs = state.jobs.into_iter();
        let occupancies = closed.centers.iter().zip(&network.stations).map(|(center, station)| {
            let mut means = vec![0.0; populations.len()];
            let chains = station.entries.iter().filter_map(|entry| entry.chain);
            chains.zip(&mut jobs).for_each(|(chain, jobs)| means[chain] = jobs);
            match station.rule {
                Rule::Varying(_) => {
                    let totals = stretch::likely_totals(center, closed.max_jobs(center), means.iter().sum());
                    Occupancy::Estimate(means, totals)
                }
                _ => Occupancy::Means(means),
            }
        });
        Ok((Solution { centers: occupancies.collect(), throughput: state.throughput }, jobs.collect()))
    }
}

/// A warning, if the classes' throughputs ask more of a station than it can do. The waits by priority don't prevent it.
fn overworked(input: &ProductForm, tallies: &[Tally], node: usize) -> Option<Note> {
    let busy: f64 = tallies[input.traffic.at(node)].iter().map(|tally| tally.busy).sum();
    let (utilization, name) = (busy / f64::from(input.station(node).servers), &input.traffic.nodes[node].name);
    let message = format!(
        "The classes' estimates would keep {} {}% busy, so some throughputs are too high. Simulate the model.",
        quote(name),
        rounded(100.0 * utilization, 4)
    );
    (utilization > MOST_UTILIZATION).then(|| Note::warning(Code::Approximate, message).at(name))
}

/// The streams of a station that serves by priority, highest first, and the station with an entry for each.
fn ranked_station(input: &ProductForm, node: usize) -> (Vec<usize>, Queue) {
    let (traffic, servers) = (&input.traffic, input.station(node).servers);
    let priority = |stream: usize| traffic[stream].priority;
    let mut streams: Vec<usize> = traffic.used_at(node).map(|(index, _)| index).collect();
    streams.sort_by(|a, b| priority(*b).total_cmp(&priority(*a)));
    let entry = |index: &usize| {
        let stream = &traffic[*index];
        Entry {
            chain: input.closed.binary_search(&stream.chain).ok(),
            flow: stream.flow,
            mean: stream.mean,
            residual: stream.residual(),
            priority: priority(*index),
        }
    };
    let preempts = streams.iter().any(|stream| traffic[*stream].discipline.preempts());
    let rule = Rule::Ranked(Priorities { servers, preempts });
    let station = Queue { entries: streams.iter().map(entry).collect(), rule };
    (streams, station)
}
