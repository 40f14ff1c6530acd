//! A region or a pool as one flow-equivalent server (Chandy, Herzog and Woo, 1975).
//!
//! What is inside is solved as a closed product-form network at each population that the limits allow. Its
//! throughputs are the rates at which the jobs leave. That is exact for a product-form region that drops.

use std::sync::atomic::AtomicBool;

use super::station::Queue;
use crate::model::check::{Limit, Service};
use crate::model::text::quote;
use crate::model::{Code, Measure, Note};
use crate::solve::birth_death::BirthDeath;
use crate::solve::flows::{Flows, Tally};
use crate::solve::product_form::{Center, ClosedNetwork, Solution, Speeds, is_impartial, is_symmetric};
use crate::solve::traffic::{Lane, Traffic};
use crate::solve::wide::Wide;
use crate::solve::{cancelled, mva};

const MOST_OPERATIONS: f64 = 3e8;

pub struct Resource {
    pub node: usize,
    /// The lanes where jobs wait to get in, or are dropped.
    pub gates: Vec<usize>,
    /// The lanes of the jobs that are in, in order.
    inside: Vec<usize>,
    /// The classes that the limits tell apart. If there are none, all the jobs are one group.
    groups: Vec<usize>,
    /// With their costs by group.
    limits: Vec<Limit>,
    /// The jobs that can wait; `None` for any number.
    room: Option<usize>,
}

pub struct Crowding {
    /// By gate: the share of its arrivals that gets in.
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

/// Those that limit any job.
pub fn resources(traffic: &Traffic) -> Result<Vec<Resource>, Note> {
    let model = traffic.model;
    let mut all: Vec<Resource> = Vec::new();
    for node in (0..model.nodes.len()).filter(|node| model.nodes[*node].is_resource()) {
        let refuse = |reason: &str| traffic.objection(node, &format!("{reason}, which decomposition doesn't cover."));
        let Some(resource) = Resource::new(traffic, node).map_err(refuse)? else { continue };
        let meets = |a: &Resource, b: &Resource| a.inside.iter().chain(&a.gates).any(|lane| b.holds(*lane));
        if all.iter().any(|other| meets(other, &resource) || meets(&resource, other)) {
            return Err(refuse("overlaps another region or pool"));
        } else if resource.inside.iter().any(|lane| model.may_drop(traffic.lanes[*lane].node)) {
            return Err(refuse("has a station with a capacity within it"));
        } else if resource.operations(traffic) > MOST_OPERATIONS {
            return Err(refuse("allows too many combinations of jobs"));
        }
        all.push(resource);
    }
    Ok(all)
}

/// The used lanes that jobs reach from `starts`, without going on from one that `ends` their way.
fn reach(traffic: &Traffic, starts: Vec<usize>, ends: impl Fn(usize) -> bool) -> Vec<usize> {
    let reached = traffic.downstream_until(starts, &ends);
    (0..reached.len()).filter(|lane| reached[*lane] && !ends(*lane)).collect()
}

impl Resource {
    /// An error completes the sentence "The resource ...".
    fn new(traffic: &Traffic, node: usize) -> Result<Option<Self>, &'static str> {
        let model = traffic.model;
        let lanes_where = |holds: &dyn Fn(usize) -> bool| -> Vec<usize> {
            (0..traffic.lanes.len()).filter(|lane| traffic.is_used(&traffic.lanes[*lane]) && holds(*lane)).collect()
        };
        let class = |lane: usize| traffic.lanes[lane].class;
        let (gates, inside, mut limits, rooms): (Vec<usize>, _, _, Vec<Option<usize>>);
        match &model.nodes[node].service {
            Service::Region(region) => {
                gates = lanes_where(&|lane| traffic.lanes[lane].node == node);
                inside = lanes_where(&|lane| model.nodes[traffic.lanes[lane].node].region == Some(node));
                rooms = gates.iter().map(|gate| region.drops[class(*gate)].then_some(0)).collect();
                limits = region.limits.clone();
            }
            Service::Pool { capacity } => {
                let room = |lane: usize| match traffic.service(lane) {
                    Service::Acquire { pool, capacity } if *pool == node => Some(capacity.map(|most| most as usize)),
                    _ => None,
                };
                let frees = |lane: usize| *traffic.service(lane) == Service::Release { pool: node };
                gates = lanes_where(&|lane| room(lane).is_some());
                inside = reach(traffic, gates.clone(), |lane| frees(lane) || *traffic.service(lane) == Service::Sink);
                let unheld = lanes_where(&|lane| frees(lane) || traffic.inflow(&traffic.lanes[lane]) > 0.0);
                let without = reach(traffic, unheld, |lane| room(lane).is_some());
                if gates.iter().chain(&without).any(|lane| inside.binary_search(lane).is_ok()) {
                    return Err("is held at some of a class's visits to a node, and not at others");
                }
                rooms = gates.iter().filter_map(|gate| room(*gate)).collect();
                let mut costs = vec![0.0; model.classes.len()];
                gates.iter().for_each(|gate| costs[class(*gate)] = f64::from(traffic.lanes[*gate].stop.units));
                let has_own_room = |gate: &usize| traffic.lanes[*gate].node != traffic.lanes[gates[0]].node;
                if gates.iter().any(|gate| costs[class(*gate)] != f64::from(traffic.lanes[*gate].stop.units))
                    || (gates.iter().any(has_own_room) && rooms[0].is_some_and(|room| room > 0))
                {
                    return Err("has acquire nodes with settings of their own");
                }
                limits = vec![Limit { costs, most: f64::from(*capacity) }];
            }
            _ => return Ok(None),
        }
        let mut groups: Vec<usize> = gates.iter().map(|gate| class(*gate)).collect();
        groups.sort_unstable();
        groups.dedup();
        limits.retain(|limit| groups.iter().any(|class| limit.costs[*class] > 0.0));
        if limits.is_empty() || inside.iter().all(|lane| traffic.lanes[*lane].mean == 0.0) {
            return Ok(None);
        }
        let mut changes =
            inside.iter().flat_map(|from| traffic.lanes[*from].route.iter().map(move |(to, _)| (*from, *to)));
        let switches = changes.any(|(from, to)| class(from) != class(to) && inside.binary_search(&to).is_ok());
        let is_even =
            limits.iter().all(|limit| groups.iter().all(|class| limit.costs[*class] == limit.costs[groups[0]]));
        limits.iter_mut().for_each(|limit| limit.costs = groups.iter().map(|class| limit.costs[*class]).collect());
        if rooms.iter().any(|room| *room != rooms[0]) {
            return Err("drops some classes and holds others");
        } else if is_even {
            groups.clear();
        } else if rooms[0] != Some(0) || switches {
            return Err("has limits by class, with jobs that wait or change class");
        }
        Ok(Some(Self { node, gates, inside, groups, limits, room: rooms[0] }))
    }

    pub fn holds(&self, lane: usize) -> bool {
        self.inside.binary_search(&lane).is_ok()
    }

    /// A warning, if a station inside has no product form.
    pub fn caveat(&self, traffic: &Traffic) -> Option<Note> {
        let first_mean = |node: usize| traffic.used_at(node).next().map_or(0.0, |(_, lane)| lane.mean);
        let breaks_product_form = |lane: &Lane| {
            let is_plain = lane.stop.time.is_exponential() && lane.mean == first_mean(lane.node);
            traffic.is_used(lane)
                && !is_symmetric(traffic, lane.node)
                && !(is_plain && is_impartial(traffic, lane.node))
        };
        let name = &traffic.model.nodes[self.node].name;
        let message = format!(
            "The stations within {} are solved as if they shared their servers, so the values may be far off. \
             Simulate the model.",
            quote(name)
        );
        let is_broken = self.inside.iter().any(|lane| breaks_product_form(&traffic.lanes[*lane]));
        is_broken.then(|| Note::warning(Code::Approximate, message).at(name))
    }

    fn group(&self, traffic: &Traffic, lane: usize) -> usize {
        self.groups.binary_search(&traffic.lanes[lane].class).unwrap_or(0)
    }

    /// By group: the most of its jobs that fit.
    fn most(&self) -> Vec<f64> {
        let fitting = |limit: &Limit, group: usize| (limit.most / limit.costs[group] + 1e-9).floor();
        let of_group = |group| self.limits.iter().map(|limit| fitting(limit, group)).fold(f64::INFINITY, f64::min);
        (0..self.groups.len().max(1)).map(of_group).collect()
    }

    fn fits(&self, jobs: &[usize]) -> bool {
        let used = |limit: &Limit| limit.costs.iter().zip(jobs).map(|(cost, jobs)| cost * *jobs as f64).sum::<f64>();
        self.limits.iter().all(|limit| used(limit) <= limit.most * (1.0 + 1e-12))
    }

    fn stations(&self, traffic: &Traffic) -> Vec<usize> {
        let mut nodes: Vec<usize> = self.inside.iter().map(|lane| traffic.lanes[*lane].node).collect();
        nodes.dedup();
        nodes.retain(|node| traffic.is_contended(*node));
        nodes
    }

    pub fn operations(&self, traffic: &Traffic) -> f64 {
        let points: f64 = self.most().iter().map(|jobs| jobs + 1.0).product();
        let stations = self.stations(traffic);
        let varies =
            |node: &&usize| traffic.model.nodes[**node].station().is_some_and(|station| station.steady_from() > 1);
        points * (300.0 * (1 + stations.len()) as f64 + 20.0 * points * stations.iter().filter(varies).count() as f64)
    }

    /// The inside as a closed network, slowed by the other jobs that its stations serve.
    fn network(&self, traffic: &Traffic, kept: &[f64], cancel: &AtomicBool) -> Result<ClosedNetwork, Note> {
        let populations: Vec<usize> = self.most().iter().map(|jobs| *jobs as usize).collect();
        let mut admitted = vec![0.0; populations.len()];
        self.gates
            .iter()
            .for_each(|gate| admitted[self.group(traffic, *gate)] += traffic.lanes[*gate].flow * kept[*gate]);
        let demands = |is_counted: &dyn Fn(usize) -> bool| {
            let mut demands = vec![0.0; admitted.len()];
            for &lane in self.inside.iter().filter(|lane| is_counted(traffic.lanes[**lane].node)) {
                demands[self.group(traffic, lane)] +=
                    traffic.lanes[lane].demand() / admitted[self.group(traffic, lane)];
            }
            demands
        };
        let mut centers = Vec::new();
        for node in self.stations(traffic) {
            let Some(station) = traffic.model.nodes[node].station() else { continue };
            let others: f64 =
                traffic.used_at(node).filter(|(lane, _)| !self.holds(*lane)).map(|(_, lane)| lane.demand()).sum();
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
        self.gates.iter().for_each(|gate| rates[self.group(traffic, *gate)] += traffic.lanes[*gate].flow);
        let mut points = vec![Vec::new()];
        for most in &network.populations {
            points =
                points.iter().flat_map(|start| (0..=*most).map(move |jobs| [&start[..], &[jobs]].concat())).collect();
            points.retain(|jobs| self.fits(jobs));
        }
        let solutions = mva::solve_each(&network, &points, cancel).ok_or_else(cancelled)?;
        let (chances, kept, waiting, full) = match self.groups.is_empty() {
            true => self.with_a_line(rates[0], &solutions),
            false => self.with_losses(&rates, &points, &solutions),
        };
        let mean = |center: usize, group: usize| {
            let jobs = solutions.iter().map(|solution| solution.centers[center].sum_over_jobs(group, |_| 1.0));
            jobs.zip(&chances).map(|(jobs, chance)| jobs * chance).sum()
        };
        let of_station = |(center, node)| (node, (0..rates.len()).map(|group| mean(center, group)).collect());
        Ok(Crowding {
            kept: self.gates.iter().map(|gate| kept[self.group(traffic, *gate)]).collect(),
            waiting,
            full,
            jobs: self.stations(traffic).into_iter().enumerate().map(of_station).collect(),
        })
    }

    /// For one group: the chance of each population, the share kept, the jobs that wait, and the chance of being full.
    fn with_a_line(&self, rate: f64, solutions: &[Solution]) -> (Vec<f64>, Vec<f64>, f64, f64) {
        let most = solutions.len() - 1;
        let end = self.room.map(|room| most + room);
        let is_open = |jobs: usize| f64::from(end.is_none_or(|end| jobs < end));
        let leaving = |jobs: usize| solutions[jobs.min(most)].throughput[0].max(f64::MIN_POSITIVE);
        let Some(chain) = BirthDeath::new(|jobs| rate * is_open(jobs), leaving, Some(end.unwrap_or(most))) else {
            return (vec![0.0; most + 1], vec![1.0], f64::INFINITY, 1.0);
        };
        let full = chain.mean_of(|jobs| f64::from(jobs >= most));
        let chances = chain.head.iter().copied().chain(std::iter::repeat(0.0)).take(most).chain([full]).collect();
        (chances, vec![chain.mean_of(is_open)], chain.mean_of(|jobs| jobs.saturating_sub(most) as f64), full)
    }

    /// The same for groups that are dropped. The `points` are in order.
    fn with_losses(
        &self,
        rates: &[f64],
        points: &[Vec<usize>],
        solutions: &[Solution],
    ) -> (Vec<f64>, Vec<f64>, f64, f64) {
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
        (chances, kept, 0.0, full)
    }

    fn keep_within_limits(&self, traffic: &Traffic, tallies: &mut [Tally]) {
        for limit in &self.limits {
            let cost = |lane: usize| limit.costs[self.group(traffic, lane)];
            let used = |jobs: fn(&Tally) -> f64| {
                self.inside.iter().map(|lane| cost(*lane) * jobs(&tallies[*lane])).sum::<f64>()
            };
            let share = (limit.most - used(|tally| tally.busy)).max(0.0) / used(Tally::waiting);
            for &lane in self.inside.iter().filter(|lane| share < 1.0 && cost(**lane) > 0.0) {
                tallies[lane].jobs = tallies[lane].busy + share * tallies[lane].waiting();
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
                let is_ours = |lane: &usize| self.holds(*lane) && self.group(traffic, *lane) == group;
                let lanes: Vec<usize> = traffic.at(*node).filter(is_ours).collect();
                let weight =
                    |lane: usize| traffic.lanes[lane].flow * if queue.shares { traffic.lanes[lane].mean } else { 1.0 };
                let waiting = (jobs - lanes.iter().map(|lane| tallies[*lane].busy).sum::<f64>()).max(0.0);
                (inner_waiting, stretched) = (inner_waiting + waiting, stretched + waiting * queue.variability());
                let waiting = waiting * (1.0 + (queue.variability() - 1.0) * (1.0 - crowding.full));
                let total = lanes.iter().map(|lane| weight(*lane)).sum::<f64>().max(f64::MIN_POSITIVE);
                lanes
                    .iter()
                    .for_each(|lane| tallies[*lane].jobs = tallies[*lane].busy + waiting * weight(*lane) / total);
            }
        }
        self.keep_within_limits(traffic, tallies);
        // Jobs that never wait inside are at a station with a server for each, whose time is their stay.
        let (busy, stay_scv) = self.inside.iter().fold((0.0, 0.0), |(busy, squares), lane| {
            (busy + tallies[*lane].busy, squares + tallies[*lane].busy.powi(2) * traffic.lanes[*lane].scv())
        });
        let at_servers = (arrival_scv + (stay_scv / (busy * busy)).min(1e6)) / 2.0;
        let variability = if inner_waiting > 0.0 { stretched / inner_waiting } else { at_servers };
        let outside = crowding.waiting * if self.room.is_none() { variability } else { 1.0 };
        let admitted: f64 = self.gates.iter().map(|gate| tallies[*gate].departures).sum();
        self.gates.iter().for_each(|gate| tallies[*gate].jobs = outside * tallies[*gate].departures / admitted);

        let Service::Pool { capacity } = traffic.model.nodes[self.node].service else { return };
        for class in traffic.at(self.node).map(|lane| Some(traffic.lanes[lane].class)).chain([None]) {
            let is_ours = |lane: &&usize| class.is_none_or(|class| class == traffic.lanes[**lane].class);
            let units = |lane: &usize| tallies[*lane].jobs * self.limits[0].costs[self.group(traffic, *lane)];
            let used = self.inside.iter().filter(is_ours).map(units).sum::<f64>().min(f64::from(capacity));
            let holders: f64 = self.inside.iter().filter(is_ours).map(|lane| tallies[*lane].jobs).sum();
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
