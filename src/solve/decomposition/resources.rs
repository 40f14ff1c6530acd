//! A region or a pool as one flow-equivalent server (Chandy, Herzog and Woo, 1975).
//!
//! What is inside is solved as a closed product-form network at each population that the limits allow. Its
//! throughputs are the rates at which the jobs leave. That is exact for a product-form region that drops.

use std::sync::atomic::AtomicBool;

use super::station::Queue;
use crate::model::check::Limit;
use crate::model::text::quote;
use crate::model::{Code, Measure, Note};
use crate::solve::birth_death::BirthDeath;
use crate::solve::flows::{Flows, Tally};
use crate::solve::input::{Resource, Role, Stream, Traffic, is_impartial, is_symmetric};
use crate::solve::product_form::{Center, ClosedNetwork, Solution, Speeds};
use crate::solve::wide::Wide;
use crate::solve::{cancelled, mva};

pub struct Crowding {
    /// Of each population inside.
    chances: Vec<f64>,
    /// By group: the share of its arrivals that gets in.
    pub kept: Vec<f64>,
    waiting: f64,
    /// The chance that some job wouldn't get in at once.
    full: f64,
    /// Each station that is inside, with its jobs by group.
    jobs: Vec<(usize, Vec<f64>)>,
}

impl Crowding {
    pub fn is_stable(&self) -> bool {
        self.waiting.is_finite()
    }
}

impl Resource {
    /// A warning, if a station inside has no product form.
    pub fn caveat(&self, traffic: &Traffic) -> Option<Note> {
        let first_mean = |node: usize| traffic.used_at(node).next().map_or(0.0, |(_, stream)| stream.mean);
        let breaks_product_form = |stream: &Stream| {
            let is_plain = stream.time.is_exponential() && stream.mean == first_mean(stream.node);
            traffic.is_used(stream)
                && !is_symmetric(traffic, stream.node)
                && !(is_plain && is_impartial(traffic, stream.node))
        };
        let name = &traffic.nodes[self.node].name;
        let message = format!(
            "The stations within {} are solved as if they shared their servers, so the values may be far off. \
             Simulate the model.",
            quote(name)
        );
        let is_broken = self.inside.iter().any(|stream| breaks_product_form(&traffic[*stream]));
        is_broken.then(|| Note::warning(Code::Approximate, message).at(name))
    }

    pub fn group(&self, traffic: &Traffic, stream: usize) -> usize {
        self.groups.binary_search(&traffic[stream].class).unwrap_or(0)
    }

    fn fits(&self, jobs: &[usize]) -> bool {
        let used = |limit: &Limit| limit.costs.iter().zip(jobs).map(|(cost, jobs)| cost * *jobs as f64).sum::<f64>();
        self.limits.iter().all(|limit| used(limit) <= limit.most * (1.0 + 1e-12))
    }

    /// The inside as a closed network, slowed by the other jobs that its stations serve.
    fn network(&self, traffic: &Traffic, kept: &[f64], cancel: &AtomicBool) -> Result<ClosedNetwork, Note> {
        let populations: Vec<usize> = self.most().iter().map(|jobs| *jobs as usize).collect();
        let mut admitted = vec![0.0; populations.len()];
        self.gates.iter().for_each(|gate| admitted[self.group(traffic, *gate)] += traffic[*gate].flow * kept[*gate]);
        let demands = |is_counted: &dyn Fn(usize) -> bool| {
            let mut demands = vec![0.0; admitted.len()];
            for &stream in self.inside.iter().filter(|stream| is_counted(traffic[**stream].node)) {
                demands[self.group(traffic, stream)] +=
                    traffic[stream].demand() / admitted[self.group(traffic, stream)];
            }
            demands
        };
        let mut centers = Vec::new();
        for node in self.stations(traffic) {
            let Some(station) = traffic.station(node) else { continue };
            let outside = traffic.used_at(node).filter(|(stream, _)| !self.holds(*stream));
            let others: f64 = outside.map(|(_, stream)| stream.demand()).sum();
            // Until the losses have settled, the others may seem to be an overload.
            let others = others.min(station.top_speed() * (1.0 - 1e-9));
            let speeds =
                Speeds::new(station, others, populations.iter().sum::<usize>() as u64, cancel).ok_or_else(cancelled)?;
            centers.push(Center { demands: demands(&|at| at == node), speeds: speeds.for_closed_jobs() });
        }
        let think = demands(&|node| !traffic.is_contended(node)).into_iter().map(|think| think.max(1e-100)).collect();
        Ok(ClosedNetwork { populations, think, centers })
    }

    pub fn solve(&self, traffic: &Traffic, kept: &[f64], cancel: &AtomicBool) -> Result<Crowding, Note> {
        let network = self.network(traffic, kept, cancel)?;
        let mut rates = vec![0.0; network.populations.len()];
        self.gates.iter().for_each(|gate| rates[self.group(traffic, *gate)] += traffic[*gate].flow);
        let mut points = vec![Vec::new()];
        for most in &network.populations {
            points =
                points.iter().flat_map(|start| (0..=*most).map(move |jobs| [&start[..], &[jobs]].concat())).collect();
            points.retain(|jobs| self.fits(jobs));
        }
        let solutions = mva::solve_each(&network, &points, cancel).ok_or_else(cancelled)?;
        let crowding = match self.groups.is_empty() {
            true => self.with_a_line(rates[0], &solutions),
            false => self.with_losses(&rates, &points, &solutions),
        };
        let mean = |center: usize, group: usize| {
            let jobs = solutions.iter().map(|solution| solution.centers[center].sum_over_jobs(group, |_| 1.0));
            jobs.zip(&crowding.chances).map(|(jobs, chance)| jobs * chance).sum()
        };
        let of_station = |(center, node)| (node, (0..rates.len()).map(|group| mean(center, group)).collect());
        Ok(Crowding { jobs: self.stations(traffic).into_iter().enumerate().map(of_station).collect(), ..crowding })
    }

    /// For one group. The jobs at the stations are left out.
    fn with_a_line(&self, rate: f64, solutions: &[Solution]) -> Crowding {
        let most = solutions.len() - 1;
        let end = self.room.map(|room| most + room);
        let is_open = |jobs: usize| f64::from(end.is_none_or(|end| jobs < end));
        let leaving = |jobs: usize| solutions[jobs.min(most)].throughput[0].max(f64::MIN_POSITIVE);
        let Some(chain) = BirthDeath::new(|jobs| rate * is_open(jobs), leaving, Some(end.unwrap_or(most))) else {
            let chances = vec![0.0; most + 1];
            return Crowding { chances, kept: vec![1.0], waiting: f64::INFINITY, full: 1.0, jobs: Vec::new() };
        };
        let full = chain.mean_of(|jobs| f64::from(jobs >= most));
        let chances = chain.head.iter().copied().chain(std::iter::repeat(0.0)).take(most).chain([full]).collect();
        let waiting = chain.mean_of(|jobs| jobs.saturating_sub(most) as f64);
        Crowding { chances, kept: vec![chain.mean_of(is_open)], waiting, full, jobs: Vec::new() }
    }

    /// The same for groups that are dropped. The `points` are in order.
    fn with_losses(&self, rates: &[f64], points: &[Vec<usize>], solutions: &[Solution]) -> Crowding {
        let shifted = |jobs: &[usize], group: usize, by: isize| {
            let mut jobs = jobs.to_vec();
            jobs[group] = jobs[group].checked_add_signed(by)?;
            points.binary_search(&jobs).ok()
        };
        let mut weights: Vec<Wide> = Vec::new();
        for (jobs, solution) in points.iter().zip(solutions) {
            let before = (0..rates.len()).find_map(|group| Some((group, shifted(jobs, group, -1)?)));
            weights.push(
                before.map_or(Wide::ONE, |(group, point)| weights[point] * (rates[group] / solution.throughput[group])),
            );
        }
        let total = weights.iter().fold(Wide::ZERO, |sum, weight| sum + *weight);
        let chances: Vec<f64> = weights.into_iter().map(|weight| weight / total).collect();
        let has_room = |group| points.iter().zip(&chances).filter(move |(jobs, _)| shifted(jobs, group, 1).is_some());
        let kept: Vec<f64> = (0..rates.len()).map(|group| has_room(group).map(|(_, chance)| chance).sum()).collect();
        let is_full = |jobs: &[usize]| (0..rates.len()).any(|group| shifted(jobs, group, 1).is_none());
        let full = points.iter().zip(&chances).filter(|(jobs, _)| is_full(jobs)).map(|(_, chance)| chance).sum();
        Crowding { chances, kept, waiting: 0.0, full, jobs: Vec::new() }
    }

    fn keep_within_limits(&self, traffic: &Traffic, tallies: &mut [Tally]) {
        for limit in &self.limits {
            let cost = |stream: usize| limit.costs[self.group(traffic, stream)];
            let used = |jobs: fn(&Tally) -> f64| {
                self.inside.iter().map(|stream| cost(*stream) * jobs(&tallies[*stream])).sum::<f64>()
            };
            let share = (limit.most - used(|tally| tally.busy)).max(0.0) / used(Tally::waiting);
            for &stream in self.inside.iter().filter(|stream| share < 1.0 && cost(**stream) > 0.0) {
                tallies[stream].jobs = tallies[stream].busy + share * tallies[stream].waiting();
            }
        }
    }

    /// Puts in the jobs at its stations and its gates. A station's variability counts as far as the limits leave it free.
    pub fn fill(&self, crowding: &Crowding, queues: &[Queue], arrival_scv: f64, flows: &mut Flows) {
        let (traffic, tallies) = (flows.traffic, &mut flows.tallies);
        let (mut inner_waiting, mut stretched) = (0.0, 0.0);
        for (node, jobs) in &crowding.jobs {
            let Some(queue) = queues.iter().find(|queue| queue.node == *node) else { continue };
            for (group, jobs) in jobs.iter().enumerate() {
                let is_ours = |stream: &usize| self.holds(*stream) && self.group(traffic, *stream) == group;
                let streams: Vec<usize> = traffic.at(*node).filter(is_ours).collect();
                let weight =
                    |stream: usize| traffic[stream].flow * if queue.shares { traffic[stream].mean } else { 1.0 };
                let waiting = (jobs - streams.iter().map(|stream| tallies[*stream].busy).sum::<f64>()).max(0.0);
                (inner_waiting, stretched) = (inner_waiting + waiting, stretched + waiting * queue.variability());
                let waiting = waiting * (1.0 + (queue.variability() - 1.0) * (1.0 - crowding.full));
                let total = streams.iter().map(|stream| weight(*stream)).sum::<f64>().max(f64::MIN_POSITIVE);
                streams.iter().for_each(|stream| {
                    tallies[*stream].jobs = tallies[*stream].busy + waiting * weight(*stream) / total
                });
            }
        }
        self.keep_within_limits(traffic, tallies);
        // Jobs that never wait inside are at a station with a server for each, whose time is their stay.
        let (busy, stay_scv) = self.inside.iter().fold((0.0, 0.0), |(busy, squares), stream| {
            (busy + tallies[*stream].busy, squares + tallies[*stream].busy.powi(2) * traffic[*stream].scv())
        });
        let at_servers = (arrival_scv + (stay_scv / (busy * busy)).min(1e6)) / 2.0;
        let variability = if inner_waiting > 0.0 { stretched / inner_waiting } else { at_servers };
        let outside = crowding.waiting * if self.room.is_none() { variability } else { 1.0 };
        let admitted: f64 = self.gates.iter().map(|gate| tallies[*gate].departures).sum();
        self.gates.iter().for_each(|gate| tallies[*gate].jobs = outside * tallies[*gate].departures / admitted);

        let Role::Pool(capacity) = traffic.nodes[self.node].role else { return };
        for class in traffic.at(self.node).map(|stream| Some(traffic[stream].class)).chain([None]) {
            let is_ours = |stream: &&usize| class.is_none_or(|class| class == traffic[**stream].class);
            let units = |stream: &usize| tallies[*stream].jobs * self.limits[0].costs[self.group(traffic, *stream)];
            let used = self.inside.iter().filter(is_ours).map(units).sum::<f64>().min(f64::from(capacity));
            let holders: f64 = self.inside.iter().filter(is_ours).map(|stream| tallies[*stream].jobs).sum();
            let rate: f64 = self.gates.iter().filter(is_ours).map(|gate| tallies[*gate].departures).sum();
            let values = [
                (Measure::CapacityUsed, used),
                (Measure::Utilization, used / f64::from(capacity)),
                (Measure::Throughput, rate),
                (Measure::ArrivalRate, rate),
                (Measure::Jobs, holders),
                (Measure::ResponseTime, holders / rate),
            ];
            flows.special.extend(values.map(|(measure, value)| ((measure, Some(self.node), class), value)));
        }
    }
}
