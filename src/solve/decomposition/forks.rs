//! The time from a fork to its join: that of the slowest branch.
//!
//! Each branch's time is fitted by a gamma distribution, and the branches are first taken as independent. They are
//! not, since their queues get their tasks at the same moments. So the excess over the slowest mean is cut by the
//! factor that Nelson and Tantawi (1988) found for exponential queues.

use std::collections::{BTreeMap, HashMap};

use statrs::function::gamma::gamma_lr;

use super::station::Queue;
use crate::model::check::{Quorum, Rule, Service};
use crate::model::{Count, Measure, Note};
use crate::results::{Cell, Sheet};
use crate::solve::flows::{Flows, Tally};
use crate::solve::traffic::Traffic;

/// Lanes all.
pub struct Span {
    pub fork: usize,
    /// In the class of the job that was forked.
    pub join: usize,
    /// Where its own tasks go. Of a span within it, the fork alone.
    tasks: Vec<usize>,
}

/// Each after those that are within it.
pub fn spans(traffic: &Traffic) -> Result<Vec<Span>, Note> {
    let mut search = Search { traffic, owners: vec![None; traffic.lanes.len()], spans: Vec::new() };
    let sources = (0..traffic.lanes.len()).filter(|lane| traffic.inflow(&traffic.lanes[*lane]) > 0.0);
    search.follow(None, sources.collect(), 0)?;
    Ok(search.spans)
}

struct Search<'a> {
    traffic: &'a Traffic<'a>,
    /// By lane that has been reached: the fork whose tasks come there.
    owners: Vec<Option<Option<usize>>>,
    spans: Vec<Span>,
}

impl Search<'_> {
    const DEEPEST: usize = 50;

    fn refuse<T>(&self, lane: usize, reason: &str) -> Result<T, Note> {
        Err(self
            .traffic
            .objection(self.traffic.lanes[lane].node, &format!("{reason}, which decomposition doesn't cover.")))
    }

    /// The lanes that the tasks of a fork, or else whole jobs, reach from the `frontier`, and the joins that end them.
    fn follow(
        &mut self,
        fork: Option<usize>,
        mut frontier: Vec<usize>,
        depth: usize,
    ) -> Result<(Vec<usize>, Vec<usize>), Note> {
        let (traffic, mut lanes, mut joins) = (self.traffic, Vec::new(), Vec::new());
        while let Some(mut lane) = frontier.pop() {
            match (self.owners[lane].replace(fork), traffic.service(lane)) {
                (Some(owner), _) if owner == fork => continue,
                (Some(_), _) => return self.refuse(lane, "gets one class both as the tasks of a fork and otherwise"),
                (_, Service::Join) if fork.is_some() => {
                    joins.push(traffic.lanes[lane].node);
                    continue;
                }
                (_, Service::Sink) if fork.is_some() => return self.refuse(lane, "gets tasks that were never joined"),
                _ => lanes.push(lane),
            }
            if let Service::Fork { limit } = traffic.service(lane) {
                lane = self.enter(lane, limit.is_some(), depth)?;
            }
            frontier.extend(traffic.lanes[lane].route.iter().map(|(to, _)| *to));
        }
        Ok((lanes, joins))
    }

    /// Gives the lane on which the job goes on.
    fn enter(&mut self, fork: usize, is_limited: bool, depth: usize) -> Result<usize, Note> {
        let lane = &self.traffic.lanes[fork];
        if is_limited || depth > Self::DEEPEST {
            return self
                .refuse(fork, if is_limited { "limits the jobs that are forked" } else { "is nested very deeply" });
        } else if branches(self.traffic, fork).is_none() || lane.stop.routing.rule.may_lose() {
            return self.refuse(fork, "makes a random number of tasks");
        }
        let (tasks, joins) = self.follow(Some(fork), lane.route.iter().map(|(to, _)| *to).collect(), depth + 1)?;
        let join = joins.first().filter(|first| joins.iter().all(|join| join == *first));
        let Some(join) = join.and_then(|join| self.traffic.lane(*join, lane.class)) else {
            return self.refuse(fork, "has tasks that end at several joins");
        };
        if self.traffic.lanes[join].stop.wait_for != Quorum::All {
            return self.refuse(join, "waits for only some of the tasks");
        }
        self.spans.push(Span { fork, join, tasks });
        Ok(join)
    }
}

/// The first lane of each, the chance that it is taken, and its tasks.
fn branches(traffic: &Traffic, fork: usize) -> Option<Vec<(usize, f64, f64)>> {
    let way = &traffic.lanes[fork].stop.routing;
    let Rule::Branches(branches) = &way.rule else { return None };
    let branch = |(exit, (chance, tasks)): (&crate::model::check::Hop, &(f64, Count<f64>))| {
        let is_fixed = matches!(tasks, Count::Fixed(_)) || matches!(tasks, Count::Table(rows) if rows.len() == 1);
        is_fixed.then_some((traffic.lane(exit.node, exit.class)?, *chance, tasks.mean()))
    };
    way.exits.iter().zip(branches).map(branch).collect()
}

/// The first two moments of a time.
#[derive(Clone, Copy, Default)]
struct Moments {
    mean: f64,
    second: f64,
}

impl Moments {
    fn then(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, second: self.second + 2.0 * self.mean * other.mean + other.second }
    }

    fn scv(self) -> f64 {
        if self.mean > 0.0 { (self.second / self.mean.powi(2) - 1.0).max(0.0) } else { 0.0 }
    }

    fn chance_within(self, time: f64) -> f64 {
        match self.scv() {
            scv if scv < 1e-5 => f64::from(time >= self.mean),
            scv => gamma_lr(1.0 / scv, (time / (self.mean * scv)).clamp(1e-300, 1e300)),
        }
    }
}

/// A branch as its join sees it: so many independent times, or else none.
struct Branch {
    time: Moments,
    chance: f64,
    copies: f64,
}

/// The moments of the longest, and the largest mean.
fn longest(branches: &[Branch]) -> (Moments, f64) {
    const STEPS: usize = 600;
    let weight = |branch: &&Branch| branch.chance * branch.time.mean;
    let Some(slowest) = branches.iter().max_by(|a, b| weight(a).total_cmp(&weight(b))) else {
        return Default::default();
    };
    let reach = |Branch { time, .. }: &Branch| time.mean * (1.001 + 10.0 * time.scv().sqrt() + 25.0 * time.scv());
    let end = branches.iter().map(reach).fold(0.0, f64::max);
    let within =
        |it: &Branch, copies: f64, time: f64| 1.0 - it.chance + it.chance * it.time.chance_within(time).powf(copies);
    // Only the excess over the slowest is integrated, so that the grid's error is in that alone.
    let mut all = Moments { mean: weight(&slowest), second: slowest.chance * slowest.time.second };
    for step in (0..STEPS).filter(|_| end > 0.0 && end.is_finite()) {
        let at = (step as f64 + 0.5) / STEPS as f64;
        let (time, width) = (end * at * at, end * 2.0 * at / STEPS as f64);
        let excess =
            within(slowest, 1.0, time) - branches.iter().map(|it| within(it, it.copies, time)).product::<f64>();
        all = Moments { mean: all.mean + excess * width, second: all.second + 2.0 * time * excess * width };
    }
    (all, weight(&slowest))
}

/// The share of the independent branches' excess that is left at queues in step, at a utilisation.
fn in_step(branches: f64, utilization: f64) -> f64 {
    let harmonic: f64 = (1..=branches.round().clamp(2.0, 1e4) as u32).map(|k| 1.0 / f64::from(k)).sum();
    let scaled = harmonic / 1.5 + 4.0 / 11.0 * (1.0 - harmonic / 1.5) * utilization;
    (scaled * (12.0 - utilization) / 8.0 - 1.0) / (harmonic - 1.0)
}

struct Times<'a> {
    traffic: &'a Traffic<'a>,
    tallies: &'a [Tally],
    /// By node.
    queues: HashMap<usize, &'a Queue<'a>>,
    /// By the lane of a fork that is done: its span's time, and its join.
    spans: HashMap<usize, (Moments, usize)>,
}

impl Times<'_> {
    /// A visit's time, and the lane whose route follows it.
    fn visit(&self, index: usize) -> (Moments, usize) {
        let (lane, tally) = (&self.traffic.lanes[index], self.tallies[index]);
        let service = Moments { mean: lane.mean, second: lane.mean.powi(2) * (1.0 + lane.scv()) };
        let wait = if tally.departures > 0.0 { tally.waiting() / tally.departures } else { 0.0 };
        let time = match self.queues.get(&lane.node) {
            None => service,
            Some(queue) if queue.shares && queue.wait_in_batch(index) == 0.0 => {
                let (mean, busy) = (lane.mean + wait, queue.chance_of_waiting());
                Moments { mean, second: mean * mean * (1.0 + lane.scv() * (2.0 + busy) / (2.0 - busy)) }
            }
            Some(queue) => {
                let (own, others) = (queue.wait_in_batch(index), (wait - queue.wait_in_batch(index)).max(0.0));
                let for_others =
                    Moments { mean: others, second: 2.0 * others * others / queue.chance_of_waiting().max(1e-9) };
                service.then(for_others).then(Moments { mean: own, second: own * own })
            }
        };
        self.spans.get(&index).copied().unwrap_or((time, index))
    }

    /// By lane of a span's tasks: the time from arriving there to arriving at the join.
    fn to_the_join(&self, span: &Span) -> HashMap<usize, Moments> {
        let visits: Vec<(usize, (Moments, usize))> =
            span.tasks.iter().rev().map(|lane| (*lane, self.visit(*lane))).collect();
        let mut left: HashMap<usize, Moments> = HashMap::new();
        for _ in 0..100_000 / visits.len().clamp(1, 100) {
            let mut has_moved = false;
            for (lane, (visit, exit)) in &visits {
                let onwards =
                    self.traffic.lanes[*exit].route.iter().filter_map(|(to, chance)| Some((left.get(to)?, chance)));
                let rest = onwards.fold(Moments::default(), |sum, (time, chance)| Moments {
                    mean: sum.mean + chance * time.mean,
                    second: sum.second + chance * time.second,
                });
                let time = visit.then(rest);
                has_moved |= left.insert(*lane, time).is_none_or(|old| time.second > old.second * (1.0 + 1e-12));
            }
            if !has_moved {
                break;
            }
        }
        left
    }

    /// The span's time, and the summed waits of a job's tasks at the join.
    fn of_span(&self, span: &Span) -> (Moments, f64) {
        let left = self.to_the_join(span);
        let (mut all, mut tasks, mut task_time, mut utilization, mut coupling) = (Vec::new(), 0.0, 0.0, 0.0, 0.0);
        for (lane, chance, count) in branches(self.traffic, span.fork).unwrap_or_default() {
            let (time, queue) =
                (left.get(&lane).copied().unwrap_or_default(), self.queues.get(&self.traffic.lanes[lane].node));
            // Of several tasks at a queue, only the last to get a server matter.
            let (first, servers) =
                (&self.traffic.lanes[lane], queue.map_or(count, |queue| queue.station.servers.into()).min(count));
            let ahead = (count - servers) / servers.max(1.0);
            let later = (ahead * first.mean - queue.map_or(0.0, |queue| queue.wait_in_batch(lane))).max(0.0);
            let spread = ahead / servers.max(1.0) * first.mean.powi(2) * first.scv();
            all.push(Branch {
                time: time.then(Moments { mean: later, second: later * later + spread }),
                chance,
                copies: servers,
            });
            (tasks, task_time) = (tasks + chance * count, task_time + chance * count * time.mean);
            if let Some(queue) = queue {
                let own = self.traffic.lanes[span.fork].flow * chance * count;
                let common = own / self.traffic.at(queue.node).map(|lane| self.tallies[lane].arrivals).sum::<f64>();
                utilization += queue.chance_of_waiting();
                coupling += common * 2.0 * queue.arrival_scv / (queue.arrival_scv + queue.service_scv).max(1e-9);
            }
        }
        let (independent, slowest) = longest(&all);
        let (count, width) = (all.len() as f64, all.iter().map(|it| it.chance * it.copies).sum::<f64>());
        let kept = 1.0 - (1.0 - in_step(width, utilization / count)) * coupling / count;
        let mean = slowest + kept.max(0.0) * (independent.mean - slowest);
        (Moments { mean, second: mean * mean * (1.0 + independent.scv()) }, (tasks * mean - task_time).max(0.0))
    }
}

/// Adds the measures of the forks and the joins, and counts a forked job once in the system's.
pub fn fill(spans: &[Span], queues: &[Queue], flows: &mut Flows) {
    if spans.is_empty() {
        return;
    }
    let (traffic, tallies) = (flows.traffic, flows.tallies.clone());
    let queues = queues.iter().map(|queue| (queue.node, queue)).collect();
    let mut times = Times { traffic, tallies: &tallies, queues, spans: HashMap::new() };
    let (mut whole_traffic, mut whole) = (traffic.clone(), tallies.clone());
    // By measure of time, node and class: jobs, and the rate that they pass at.
    let mut sums: BTreeMap<(Measure, usize, Option<usize>), (f64, f64)> = BTreeMap::new();
    let mut add = |measure: Measure, lane: usize, jobs: f64, rate: f64| {
        for class in [None, Some(traffic.lanes[lane].class)] {
            let sum = sums.entry((measure, traffic.lanes[lane].node, class)).or_default();
            *sum = (sum.0 + jobs, sum.1 + rate);
        }
    };
    for span in spans {
        let ((time, waits), rate) = (times.of_span(span), traffic.lanes[span.fork].flow);
        let joined =
            span.tasks.iter().map(|lane| times.visit(*lane).1).chain([span.fork]).map(|lane| &traffic.lanes[lane]);
        let routes = joined.flat_map(|lane| lane.route.iter().map(|(to, chance)| (*to, lane.flow * chance)));
        let arrivals: Vec<(usize, f64)> =
            routes.filter(|(to, _)| traffic.lanes[*to].node == traffic.lanes[span.join].node).collect();
        let tasks: f64 = arrivals.iter().map(|(_, rate)| rate).sum();
        flows.tallies[span.join].arrivals -= rate;
        for (lane, arriving) in arrivals.into_iter().filter(|_| tasks > 0.0) {
            let (tally, jobs) = (&mut flows.tallies[lane], rate * waits * arriving / tasks);
            *tally = Tally {
                arrivals: tally.arrivals + arriving,
                jobs: tally.jobs + jobs,
                busy: tally.busy + jobs,
                ..*tally
            };
            add(Measure::ResponseTime, lane, jobs, arriving);
        }
        add(Measure::SpanTime, span.fork, rate * time.mean, rate);
        times.spans.insert(span.fork, (time, span.join));
        whole_traffic.lanes[span.fork].route = vec![(span.join, 1.0)];
        whole[span.fork].jobs = rate * time.mean;
        span.tasks.iter().for_each(|lane| whole[*lane] = Tally::default());
    }
    for ((measure, node, class), (jobs, rate)) in sums {
        flows.special.insert((measure, Some(node), class), jobs / rate);
        flows.special.extend((measure == Measure::SpanTime).then_some(((Measure::SpanJobs, Some(node), class), jobs)));
    }
    let is_of_whole_jobs = |cell: &Cell| {
        matches!(cell.measure, Measure::Jobs | Measure::ResponseTime | Measure::Power)
            && cell.node.is_none_or(|node| traffic.model.nodes[node].service == Service::Sink)
    };
    let cells: Vec<Cell> = Sheet::new(traffic.model).cells.into_iter().filter(is_of_whole_jobs).collect();
    for (cell, value) in cells.iter().zip(Flows::new(&whole_traffic, whole).values(&cells)) {
        flows.special.extend(value.map(|value| ((cell.measure, cell.node, cell.class), value)));
    }
}
