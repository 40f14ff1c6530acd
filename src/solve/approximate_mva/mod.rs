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

use station::{Entry, Rule, Station};
use stretch::Stretch;

use super::flows::{Flows, Tally};
use super::priority::Priorities;
use super::product_form::{ClosedNetwork, Occupancy, Plan, Solution, can_simplify, caveats, is_ranked};
use super::{Assessment, Solver, cancelled, not_applicable};
use crate::model::check::{Feature, Resolved};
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
    stations: Vec<Station>,
}

impl Solver for ApproximateMva {
    fn name(&self) -> &'static str {
        self.name
    }

    /// The Linearizer's errors were measured without priorities and load-dependent speeds.
    fn is_reliable(&self, model: &Resolved) -> bool {
        self.rounds > 0 && self.guarded(model).notes.is_empty() && {
            let plan = Plan::new(model);
            plan.contended.iter().all(|node| !is_ranked(&plan.traffic, *node) && plan.station(*node).speeds.is_empty())
        }
    }

    fn knows(&self, feature: Feature) -> bool {
        can_simplify(feature)
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        let plan = Plan::new(model);
        let mut notes = caveats(&plan.traffic, true);
        notes.extend(plan.false_overload().filter(|_| !notes.is_empty()));
        for &node in plan.contended.iter().filter(|node| !plan.station(**node).speeds.is_sorted()) {
            let name = &model.nodes[node].name;
            let message =
                format!("{} slows down as it fills, which approximate mean value analysis can't follow.", quote(name));
            notes.push(not_applicable(message).at(name));
        }
        let ranked = plan.contended.iter().filter(|node| is_ranked(&plan.traffic, **node));
        notes.extend(ranked.filter_map(|node| plan.traffic.heavy_tail(*node)));
        let (folding, speeds) = plan.shape();
        let (chains, entries) = (plan.closed.len() as f64, (plan.closed.len() * speeds.len()) as f64);
        let tables = 2e3 * speeds.iter().filter(|speeds| **speeds > 1).map(|speeds| (speeds + 50) as f64).sum::<f64>();
        let operations = folding + tables + entries * chains * (200.0 + self.rounds as f64 * (150.0 + chains));
        if !plan.traffic.has_closed_jobs() {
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

    fn solve(&self, model: &Resolved, cancel: &AtomicBool) -> Result<Results, Note> {
        let plan = Plan::new(model);
        let traffic = &plan.traffic;
        let ranked: Vec<usize> = plan.contended.iter().copied().filter(|node| is_ranked(traffic, *node)).collect();
        let folded = plan.fold(&ranked, cancel).ok_or_else(cancelled)?;
        let (lanes, stations): (Vec<_>, Vec<_>) = ranked.iter().map(|node| ranked_station(&plan, *node)).unzip();
        let (solution, ranked_jobs) = self.solve_with(&folded.network, stations, cancel)?;

        let mut tallies = plan.unfold(&folded, &solution);
        let mut notes = plan.saturation.notes(traffic);
        for (lane, jobs) in lanes.into_iter().flatten().zip(ranked_jobs) {
            tallies[lane].busy = tallies[lane].arrivals * traffic.lanes[lane].mean;
            tallies[lane].jobs = jobs;
            if jobs.is_infinite() {
                let (node, class) =
                    (&model.nodes[traffic.lanes[lane].node].name, &model.classes[traffic.lanes[lane].class].name);
                let message = format!(
                    "At {}, higher priorities leave too little time for {}, so its queue grows without limit.",
                    quote(node),
                    quote(class)
                );
                notes.push(Note::error(Code::Unstable, message).at(node));
            }
        }
        if let Some(starving) = notes.iter().position(Note::is_error) {
            return Err(notes.swap_remove(starving));
        }
        notes.extend(ranked.iter().filter_map(|node| overworked(&plan, &tallies, *node)));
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
        ranked: Vec<Station>,
        cancel: &AtomicBool,
    ) -> Result<(Solution, Vec<f64>), Note> {
        let shared = closed.centers.iter().map(|center| {
            let visitors = center.demands.iter().enumerate().filter(|(_, demand)| **demand > 0.0);
            let entries = visitors.map(|(chain, demand)| Entry::sharing(chain, *demand)).collect();
            let rule = match center.speeds[..] {
                [speed] => Rule::Constant(speed),
                _ => Rule::Varying(Stretch::new(center, closed.max_jobs(center).saturating_sub(1))),
            };
            Station { entries, rule }
        });
        let network = Network { think: closed.think.clone(), stations: shared.chain(ranked).collect() };
        let populations: Vec<f64> = closed.populations.iter().map(|jobs| *jobs as f64).collect();
        let state = linearizer::solve(&network, &populations, self.rounds, cancel)?;

        let mut jobs = state.jobs.into_iter();
        let occupancies = closed.centers.iter().zip(&network.stations).map(|(center, station)| {
            let mut means = vec![0.0; populations.len()];
            station
                .entries
                .iter()
                .filter_map(|entry| entry.chain)
                .zip(&mut jobs)
                .for_each(|(chain, jobs)| means[chain] = jobs);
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
fn overworked(plan: &Plan, tallies: &[Tally], node: usize) -> Option<Note> {
    let busy: f64 = tallies[plan.traffic.at(node)].iter().map(|tally| tally.busy).sum();
    let (utilization, name) = (busy / f64::from(plan.station(node).servers), &plan.traffic.model.nodes[node].name);
    let message = format!(
        "The classes' estimates would keep {} {}% busy, so some throughputs are too high. Simulate the model.",
        quote(name),
        rounded(100.0 * utilization, 4)
    );
    (utilization > MOST_UTILIZATION).then(|| Note::warning(Code::Approximate, message).at(name))
}

/// The lanes of a station that serves by priority, highest first, and the station with an entry for each.
fn ranked_station(plan: &Plan, node: usize) -> (Vec<usize>, Station) {
    let (traffic, servers) = (&plan.traffic, plan.station(node).servers);
    let priority = |lane: usize| traffic.model.classes[traffic.lanes[lane].class].priority;
    let mut lanes: Vec<usize> = traffic.used_at(node).map(|(index, _)| index).collect();
    lanes.sort_by(|a, b| priority(*b).total_cmp(&priority(*a)));
    let entry = |index: &usize| {
        let lane = &traffic.lanes[*index];
        Entry {
            chain: plan.closed.binary_search(&lane.chain).ok(),
            flow: lane.flow,
            mean: lane.mean,
            residual: lane.residual(),
            priority: priority(*index),
        }
    };
    let preempts = lanes.iter().any(|lane| traffic.lanes[*lane].stop.discipline.preempts());
    let rule = Rule::Ranked(Priorities { servers, preempts });
    let station = Station { entries: lanes.iter().map(entry).collect(), rule };
    (lanes, station)
}
