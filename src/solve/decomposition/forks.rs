//! The time from a fork to its join: that of the slowest branch.
//!
//! Each branch's time is fitted by a gamma distribution, and the branches are first taken as independent. They are
//! not, since their queues get their tasks at the same moments. So the excess over the slowest mean is cut by the
//! factor that Nelson and Tantawi (1988) found for exponential queues.

use std::collections::{BTreeMap, HashMap};

use statrs::function::gamma::gamma_lr;

use super::station::Queue;
use crate::model::Measure;
use crate::results::Cell;
use crate::solve::flows::{Flows, Tally};
use crate::solve::input::{Role, Span, Traffic, branches};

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
    /// By the stream of a fork that is done: its span's time, and its join.
    spans: HashMap<usize, (Moments, usize)>,
}

impl<'a> Times<'a> {
    fn new(traffic: &'a Traffic, tallies: &'a [Tally], queues: &'a [Queue]) -> Self {
        let queues = queues.iter().map(|queue| (queue.node, queue)).collect();
        Self { traffic, tallies, queues, spans: HashMap::new() }
    }

    /// A visit's time, and the stream whose route follows it.
    fn visit(&self, index: usize) -> (Moments, usize) {
        let (stream, tally) = (&self.traffic[index], self.tallies[index]);
        let service = Moments { mean: stream.mean, second: stream.mean.powi(2) * (1.0 + stream.scv()) };
        let wait = if tally.departures > 0.0 { tally.waiting() / tally.departures } else { 0.0 };
        let time = match self.queues.get(&stream.node) {
            None => service,
            Some(queue) if queue.shares && queue.wait_in_batch(index) == 0.0 => {
                let (mean, busy) = (stream.mean + wait, queue.chance_of_waiting());
                Moments { mean, second: mean * mean * (1.0 + stream.scv() * (2.0 + busy) / (2.0 - busy)) }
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

    /// By stream of a span's tasks: the time from arriving there to arriving at the join.
    fn to_the_join(&self, span: &Span) -> HashMap<usize, Moments> {
        let visits: Vec<(usize, (Moments, usize))> =
            span.tasks.iter().rev().map(|stream| (*stream, self.visit(*stream))).collect();
        let mut left: HashMap<usize, Moments> = HashMap::new();
        for _ in 0..100_000 / visits.len().clamp(1, 100) {
            let mut has_moved = false;
            for (stream, (visit, exit)) in &visits {
                let onwards = self.traffic[*exit].route.iter().filter_map(|(to, chance)| Some((left.get(to)?, chance)));
                let rest = onwards.fold(Moments::default(), |sum, (time, chance)| Moments {
                    mean: sum.mean + chance * time.mean,
                    second: sum.second + chance * time.second,
                });
                let time = visit.then(rest);
                has_moved |= left.insert(*stream, time).is_none_or(|old| time.second > old.second * (1.0 + 1e-12));
            }
            if !has_moved {
                break;
            }
        }
        left
    }

    /// The span's mean time, and the summed waits of a job's tasks at the join. The spans within it must be done.
    fn add_span(&mut self, span: &Span) -> (f64, f64) {
        let left = self.to_the_join(span);
        let (mut all, mut tasks, mut task_time, mut utilization, mut coupling) = (Vec::new(), 0.0, 0.0, 0.0, 0.0);
        for (stream, chance, count) in branches(self.traffic, span.fork).unwrap_or_default() {
            let (time, queue) =
                (left.get(&stream).copied().unwrap_or_default(), self.queues.get(&self.traffic[stream].node));
            // Of several tasks at a queue, only the last to get a server matter.
            let (first, servers) =
                (&self.traffic[stream], queue.map_or(count, |queue| queue.station.servers.into()).min(count));
            let ahead = (count - servers) / servers.max(1.0);
            let later = (ahead * first.mean - queue.map_or(0.0, |queue| queue.wait_in_batch(stream))).max(0.0);
            let spread = ahead / servers.max(1.0) * first.mean.powi(2) * first.scv();
            all.push(Branch {
                time: time.then(Moments { mean: later, second: later * later + spread }),
                chance,
                copies: servers,
            });
            (tasks, task_time) = (tasks + chance * count, task_time + chance * count * time.mean);
            if let Some(queue) = queue {
                let own = self.traffic[span.fork].flow * chance * count;
                let common = own / self.traffic.at(queue.node).map(|stream| self.tallies[stream].arrivals).sum::<f64>();
                utilization += queue.chance_of_waiting();
                coupling += common * 2.0 * queue.arrival_scv / (queue.arrival_scv + queue.service_scv).max(1e-9);
            }
        }
        let (independent, slowest) = longest(&all);
        let (count, width) = (all.len() as f64, all.iter().map(|it| it.chance * it.copies).sum::<f64>());
        let kept = 1.0 - (1.0 - in_step(width, utilization / count)) * coupling / count;
        let mean = slowest + kept.max(0.0) * (independent.mean - slowest);
        self.spans.insert(span.fork, (Moments { mean, second: mean * mean * (1.0 + independent.scv()) }, span.join));
        (mean, (tasks * mean - task_time).max(0.0))
    }
}

/// By span: its mean time.
pub fn times(spans: &[Span], queues: &[Queue], traffic: &Traffic, tallies: &[Tally]) -> Vec<f64> {
    let mut times = Times::new(traffic, tallies, queues);
    spans.iter().map(|span| times.add_span(span).0).collect()
}

/// Adds the measures of the forks and the joins, and counts a forked job once in the system's.
pub fn fill(spans: &[Span], queues: &[Queue], flows: &mut Flows) {
    if spans.is_empty() {
        return;
    }
    let (traffic, tallies) = (flows.traffic, flows.tallies.clone());
    let mut times = Times::new(traffic, &tallies, queues);
    let (mut whole_traffic, mut whole) = (traffic.clone(), tallies.clone());
    // By measure of time, node and class: jobs, and the rate that they pass at.
    let mut sums: BTreeMap<(Measure, usize, Option<usize>), (f64, f64)> = BTreeMap::new();
    let mut add = |measure: Measure, stream: usize, jobs: f64, rate: f64| {
        for class in [None, Some(traffic[stream].class)] {
            let sum = sums.entry((measure, traffic[stream].node, class)).or_default();
            *sum = (sum.0 + jobs, sum.1 + rate);
        }
    };
    for span in spans {
        let ((time, waits), rate) = (times.add_span(span), traffic[span.fork].flow);
        let joined =
            span.tasks.iter().map(|stream| times.visit(*stream).1).chain([span.fork]).map(|stream| &traffic[stream]);
        let routes = joined.flat_map(|stream| stream.route.iter().map(|(to, chance)| (*to, stream.flow * chance)));
        let arrivals: Vec<(usize, f64)> =
            routes.filter(|(to, _)| traffic[*to].node == traffic[span.join].node).collect();
        let tasks: f64 = arrivals.iter().map(|(_, rate)| rate).sum();
        flows.tallies[span.join].arrivals -= rate;
        for (stream, arriving) in arrivals.into_iter().filter(|_| tasks > 0.0) {
            let (tally, jobs) = (&mut flows.tallies[stream], rate * waits * arriving / tasks);
            *tally = Tally {
                arrivals: tally.arrivals + arriving,
                jobs: tally.jobs + jobs,
                busy: tally.busy + jobs,
                ..*tally
            };
            add(Measure::ResponseTime, stream, jobs, arriving);
        }
        add(Measure::SpanTime, span.fork, rate * time, rate);
        whole_traffic.streams[span.fork].route = vec![(span.join, 1.0)];
        whole[span.fork].jobs = rate * time;
        span.tasks.iter().for_each(|stream| whole[*stream] = Tally::default());
    }
    for ((measure, node, class), (jobs, rate)) in sums {
        flows.special.insert((measure, Some(node), class), jobs / rate);
        flows.special.extend((measure == Measure::SpanTime).then_some(((Measure::SpanJobs, Some(node), class), jobs)));
    }
    let is_of_whole_jobs = |cell: &Cell| {
        matches!(cell.measure, Measure::Jobs | Measure::ResponseTime | Measure::UserResponseTime | Measure::Power)
            && cell.node.is_none_or(|node| traffic.nodes[node].role == Role::Sink)
    };
    let cells: Vec<Cell> = traffic.cells().into_iter().filter(is_of_whole_jobs).collect();
    for (cell, value) in cells.iter().zip(Flows::new(&whole_traffic, whole).values(&cells)) {
        flows.special.extend(value.map(|value| ((cell.measure, cell.node, cell.class), value)));
    }
}
