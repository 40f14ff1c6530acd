//! `schweitzer` and `linearizer`: mean value analysis at the full population alone.
//!
//! Both estimate what an arriving job finds from the means that they are solving for. Schweitzer (1979) takes each
//! chain to spread over the stations in the same shares with one job fewer. The Linearizer (Chandy and Neuse, 1982)
//! measures how the shares change, by solving the populations with one job fewer too. They assume a product form, but
//! for priorities, any times at first-come stations (`first_come`) and forks (`fork_join`). No station may slow down as
//! it fills. Prefer `mva`, which is exact, where it applies and is affordable.

mod first_come;
mod fork_join;
mod linearizer;
mod newton;
mod station;
mod stretch;

use std::sync::atomic::AtomicBool;

use first_come::FirstCome;
use fork_join::Task;
use station::{Entry, Queue, Rule};
use stretch::Stretch;

use super::flows::Tally;
use super::input::{ForkingNetwork, ProductForm, is_ranked, is_uneven};
use super::priority::Priorities;
use super::product_form::{Center, ClosedNetwork, Occupancy, Solution};
use super::{Algorithm, Assessment, cancelled, not_applicable};
use crate::model::text::{quote, rounded};
use crate::model::{Code, Note};
use crate::results::Results;
use crate::sorting::Order;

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
pub struct Network {
    think: Vec<f64>,
    stations: Vec<Queue>,
}

impl Algorithm for ApproximateMva {
    type Input<'a> = ForkingNetwork<'a>;

    fn name(&self) -> &'static str {
        self.name
    }

    /// The Linearizer's errors are small with a product form, and were measured without load-dependent speeds.
    fn is_reliable<'a>(&self, input: impl FnOnce() -> Option<ForkingNetwork<'a>>) -> bool {
        let is_plain = |ForkingNetwork { form, spans, .. }: ForkingNetwork| {
            let is_steady = form.contended.iter().all(|node| form.station(*node).speeds.is_empty());
            is_steady && spans.is_empty() && apart(&form).is_empty()
        };
        self.rounds > 0 && input().is_some_and(is_plain)
    }

    fn assess(&self, ForkingNetwork { form: input, spans, .. }: &ForkingNetwork) -> Assessment {
        let mut notes = input.losses(true);
        for &node in input.contended.iter().filter(|node| !input.station(**node).speeds.is_sorted()) {
            let reason = "slows down as it fills, which approximate mean value analysis can't follow.";
            notes.push(input.traffic.objection(node, reason));
        }
        let ranked = input.contended.iter().filter(|node| is_ranked(&input.traffic, **node));
        notes.extend(ranked.filter_map(|node| input.traffic.heavy_tail(*node)));
        let (folding, speeds) = input.shape();
        let (chains, entries) = (input.closed.len() as f64, (input.closed.len() * speeds.len()) as f64);
        let uneven = input.contended.iter().filter(|node| is_uneven(&input.traffic, **node));
        let speeds = speeds.into_iter().chain(uneven.map(|node| first_come_limits(input, *node).0));
        let tables = 2e3 * speeds.filter(|speeds| *speeds > 1).map(|speeds| (speeds + 50) as f64).sum::<f64>();
        let once = tables + entries * chains * (200.0 + self.rounds as f64 * (150.0 + chains));
        let of_tasks = 1e5 * spans.iter().map(|span| span.tasks.len() as f64).sum::<f64>();
        let operations = folding + if spans.is_empty() { once } else { fork_join::ROUNDS * (once + of_tasks) };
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

    fn solve(&self, input: ForkingNetwork, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let (form, traffic, apart) = (&input.form, &input.form.traffic, apart(&input.form));
        let folded = form.fold(&apart, cancel).ok_or_else(cancelled)?;
        let most: Vec<usize> = form.contended.iter().map(|node| form.closed_jobs(*node) as usize).collect();
        let mut network = Network::shared(&folded.network, &most);
        let mut streams: Vec<Vec<usize>> = Vec::new();
        for (node, station) in form.contended.iter().zip(&network.stations) {
            let of_chain = |chain| traffic.used_at(*node).filter(move |(_, stream)| stream.chain == form.closed[chain]);
            let chains = station.entries.iter().filter_map(|entry| entry.chain);
            streams.extend(chains.map(|chain| of_chain(chain).map(|(index, _)| index).collect()));
        }
        let shared = streams.len();
        for node in &apart {
            let (own, station) = station_apart(form, *node);
            streams.extend(own.into_iter().map(|stream| vec![stream]));
            network.stations.push(station);
        }
        let tallies = fork_join::settle(&input, (network, &streams), |network| {
            let (solution, jobs) = self.solve_with(&folded.network, &most, network, cancel)?;
            let mut tallies = form.unfold(&folded, &solution);
            for (&stream, jobs) in streams[shared..].iter().flatten().zip(jobs) {
                if jobs.is_infinite() {
                    return Err(starved(form, stream));
                }
                tallies[stream].busy = tallies[stream].arrivals * traffic[stream].mean;
                tallies[stream].jobs = jobs;
            }
            Ok(tallies)
        })?;
        let mut results = fork_join::results(&input, &tallies, self.name);
        results.notes.extend(form.saturation.notes(traffic));
        let doubtful = if input.spans.is_empty() { &apart } else { &form.contended };
        results.notes.extend(doubtful.iter().filter_map(|node| overworked(form, &tallies, *node)));
        Ok(results)
    }
}

impl Network {
    /// By center, it has at `most` so many jobs.
    fn shared(closed: &ClosedNetwork, most: &[usize]) -> Self {
        let station = |(center, most): (&Center, &usize)| {
            let visitors = center.demands.iter().enumerate().filter(|(_, demand)| **demand > 0.0);
            let entries = visitors.map(|(chain, demand)| Entry::sharing(chain, *demand)).collect();
            let rule = match center.speeds[..] {
                [speed] => Rule::Constant(speed),
                _ => Rule::Varying(Stretch::new(center, most.saturating_sub(1))),
            };
            Queue { entries, rule }
        };
        Self { think: closed.think.clone(), stations: closed.centers.iter().zip(most).map(station).collect() }
    }
}

impl ApproximateMva {
    pub fn solve_closed(&self, closed: &ClosedNetwork, cancel: &AtomicBool) -> Result<Solution, Note> {
        let most: Vec<usize> = closed.centers.iter().map(|center| closed.max_jobs(center)).collect();
        Ok(self.solve_with(closed, &most, &Network::shared(closed, &most), cancel)?.0)
    }

    /// The `network` has a station for each center. Also gives the jobs of each entry of its further stations.
    fn solve_with(
        &self,
        closed: &ClosedNetwork,
        most: &[usize],
        network: &Network,
        cancel: &AtomicBool,
    ) -> Result<(Solution, Vec<f64>), Note> {
        let populations: Vec<f64> = closed.populations.iter().map(|jobs| *jobs as f64).collect();
        let state = linearizer::solve(network, &populations, self.rounds, cancel)?;

        let mut jobs = state.jobs.into_iter();
        let occupancies = closed.centers.iter().zip(most).zip(&network.stations).map(|((center, most), station)| {
            let mut means = vec![0.0; populations.len()];
            let chains = station.entries.iter().filter_map(|entry| entry.chain);
            chains.zip(&mut jobs).for_each(|(chain, jobs)| means[chain] = jobs);
            match station.rule {
                Rule::Varying(_) => {
                    let totals = stretch::likely_totals(center, *most, means.iter().sum());
                    Occupancy::Estimate(means, totals)
                }
                _ => Occupancy::Means(means),
            }
        });
        Ok((Solution { centers: occupancies.collect(), throughput: state.throughput }, jobs.collect()))
    }
}

/// A warning, if the classes' throughputs ask more of a station than it can do. Only a product form prevents it.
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

fn starved(ProductForm { traffic, .. }: &ProductForm, stream: usize) -> Note {
    let (node, class) = (&traffic.nodes[traffic[stream].node].name, &traffic.classes[traffic[stream].class].name);
    let message = format!(
        "At {}, higher priorities leave too little time for {}, so its queue grows without limit.",
        quote(node),
        quote(class)
    );
    Note::error(Code::Unstable, message).at(node)
}

/// The stations that can't be solved as if they shared their servers.
fn apart(ProductForm { traffic, contended, .. }: &ProductForm) -> Vec<usize> {
    contended.iter().copied().filter(|node| is_ranked(traffic, *node) || is_uneven(traffic, *node)).collect()
}

/// The servers of a first-come station that can be busy, and the jobs that can be there.
fn first_come_limits(input: &ProductForm, node: usize) -> (usize, usize) {
    let most = if input.traffic.open_load(node) > 0.0 { usize::MAX } else { input.closed_jobs(node) as usize };
    (most.clamp(1, input.station(node).servers as usize), most)
}

/// The streams of a station that is ranked or uneven, and the station with an entry for each.
fn station_apart(input: &ProductForm, node: usize) -> (Vec<usize>, Queue) {
    let (traffic, servers) = (&input.traffic, input.station(node).servers);
    let chain = |stream: usize| input.closed.binary_search(&traffic[stream].chain).ok();
    let mut streams: Vec<usize> = traffic.used_at(node).map(|(index, _)| index).collect();
    let rule = if is_ranked(traffic, node) {
        streams.order_by(|a, b| traffic[*b].priority.total_cmp(&traffic[*a].priority));
        let preempts = streams.iter().any(|stream| traffic[*stream].discipline.preempts());
        Rule::Ranked(Priorities { servers, preempts })
    } else {
        streams.order_by_key(|stream| chain(*stream));
        let (busy, most) = first_come_limits(input, node);
        let center = Center { demands: Vec::new(), speeds: (1..=busy).map(|jobs| jobs as f64).collect() };
        Rule::FirstCome(FirstCome { servers: servers.into(), stretch: Stretch::new(&center, most.saturating_sub(1)) })
    };
    let entry = |index: &usize| {
        let stream = &traffic[*index];
        Entry {
            chain: chain(*index),
            flow: stream.flow,
            mean: stream.mean,
            residual: stream.residual(),
            priority: stream.priority,
            task: Task::WHOLE_JOB,
            most_tasks: input.most_tasks(node, stream.chain),
        }
    };
    let station = Queue { entries: streams.iter().map(entry).collect(), rule };
    (streams, station)
}
