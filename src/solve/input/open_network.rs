//! An open network, whose arrivals and service times are known by their means and variances.

use super::conditions::{goes_by_rank, unknown_visits};
use super::coverage::settings;
use super::elements::Class;
use super::resources::resources;
use super::spans::spans;
use super::{Coverage, Input, Resource, Role, ServiceCenter, Span, Stream, Traffic, is_impartial, is_symmetric};
use crate::model::check::Feature;
use crate::model::{Code, Count, Note};
use crate::solve::not_applicable;

const MOST_SWEEPS: usize = 2_000;

#[derive(Clone)]
pub struct OpenNetwork<'a> {
    pub traffic: Traffic<'a>,
    /// By class.
    pub inlets: Vec<Inlet>,
    pub spans: Vec<Span>,
    pub resources: Vec<Resource>,
    /// By stream: the mean number of others that a job arrives together with.
    pub mates: Vec<f64>,
    /// By node: it is offered exactly what it can do, and bears that because nothing varies.
    pub is_clockwork: Vec<bool>,
}

/// How an open class comes into the network.
#[derive(Clone, Copy)]
pub struct Inlet {
    /// The share of its arrivals that does.
    pub kept: f64,
    pub scv: f64,
}

impl<'a> Input<'a> for OpenNetwork<'a> {
    // The long run forgets the initial jobs, and no job is held up by a log or a deadline. The units that are refused
    // are servers: those of a pool are used.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs, batch), ignores(initial, deadline), refuses(rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes, region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds), moot(polling_limit, assignment), refuses(priority_first,
            sharing_limit, time_slice, server_types, switchovers, breakdown, vacation, shifts, weight_control,
            batch_service);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, becomes,
            when_full, wait_for), ignores(deadline), moot(weight, capacity, switch_off), refuses(times_by_load, balking,
            patience, units, setup, survival, reward, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue, ClassSwitch, Fork, Join, Pool, Acquire, Release,
            Region), ignores(Logger), refuses(Scaler, Semaphore, Place, Transition, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin, Branches, RandomLinks, WeightedRoundRobin),
            refuses(ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService, ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop), refuses(Wait, Block, Retry, PushOut);
        correlated times: simplifies(Map, Burst, Trace, Noise);
        disciplines: goes_by_rank;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        if traffic.has_closed_jobs() || traffic.classes.iter().all(|class| class.rate == 0.0) {
            return Err(not_applicable("Decomposition is for networks whose classes are all open."));
        }
        let variability =
            |class: &Class| Some(class.batch.mean() * (class.arrivals()?.cv().powi(2) + scv(class.batch)));
        let inlet = |class: &Class| Inlet { kept: 1.0, scv: variability(class).unwrap_or(1.0) };
        let inlets: Vec<Inlet> = traffic.classes.iter().map(inlet).collect();
        unknown_visits(&traffic).map_or(Ok(()), Err)?;
        if let Some((class, _)) = traffic.classes.iter().zip(&inlets).find(|(_, inlet)| !inlet.scv.is_finite()) {
            return Err(traffic.objection(class.reference_node, "has arrivals whose gaps have an infinite variance."));
        }
        for node in (0..traffic.nodes.len()).filter(|node| traffic.is_contended(*node)) {
            traffic.heavy_tail(node).map_or(Ok(()), Err)?;
            let mut disciplines = traffic.streams_at(node).map(|stream| stream.discipline);
            let first = disciplines.next();
            if disciplines.any(|other| Some(other) != first) {
                return Err(
                    traffic.objection(node, "serves some classes first-come (FCFS) and others last-come (LCFS).")
                );
            } else if traffic.nodes[node].may_drop && !is_impartial(&traffic, node) && !is_symmetric(&traffic, node) {
                let reason = "has both a capacity and priorities, which decomposition doesn't cover.";
                return Err(traffic.objection(node, reason));
            }
        }
        let (spans, resources) = (spans(&traffic)?, resources(&traffic)?);
        let is_clockwork = (0..traffic.nodes.len()).map(|node| is_clockwork(&traffic, node)).collect();
        let input = Self { inlets, spans, resources, mates: mates(&traffic), is_clockwork, traffic };
        let batches = (0..input.mates.len()).filter(|stream| input.mates[*stream] > 0.0);
        match input.spans.iter().map(|span| span.fork).chain(batches).next().filter(|_| input.has_limits()) {
            Some(stream) => Err(input.traffic.objection(
                input.traffic[stream].node,
                "has forks or batches, in a model with capacities, regions or pools. Decomposition covers them only apart.",
            )),
            None => Ok(input),
        }
    }
}

impl OpenNetwork<'_> {
    pub fn has_limits(&self) -> bool {
        !self.resources.is_empty() || self.traffic.nodes.iter().any(|node| node.may_drop)
    }

    /// A warning for each correlated time.
    pub fn losses(&self) -> Vec<Note> {
        let effect = "Decomposition takes its times to be independent, and bursts can multiply the real waits";
        let warning = |(feature, node): (Feature, usize)| {
            let message = format!("uses {}. {effect}.", feature.phrase());
            Note::warning(Code::Approximate, message).about(&self.traffic.nodes[node].name)
        };
        self.traffic.features(|feature| Self::COVERAGE.simplifies(feature)).into_iter().map(warning).collect()
    }
}

fn is_clockwork(traffic: &Traffic, node: usize) -> bool {
    let is_full = |station: ServiceCenter| (traffic.model.open_load(node) / station.top_speed() - 1.0).abs() <= 1e-12;
    let is_constant = || traffic.model.all_times().iter().all(|(_, time)| time.cv() == 0.0);
    traffic.station(node).is_some_and(is_full) && traffic.overloads.is_empty() && is_constant()
}

fn scv(count: &Count<f64>) -> f64 {
    match count {
        Count::Fixed(_) => 0.0,
        Count::Geometric { mean } => 1.0 - 1.0 / mean,
        Count::Table(rows) => rows.iter().map(|(size, chance)| chance * (size / count.mean() - 1.0).powi(2)).sum(),
    }
}

/// By stream: the mean number of others that a job arrives together with, in a batch or as the tasks of a fork.
pub(super) fn mates(traffic: &Traffic) -> Vec<f64> {
    let of_source = |stream: &Stream| {
        let batch = traffic.classes[stream.class].batch;
        if traffic.inflow(stream) > 0.0 { (batch.mean() * (1.0 + scv(batch)) - 1.0).max(0.0) } else { 0.0 }
    };
    let mut mates = vec![0.0; traffic.streams.len()];
    for _ in 0..MOST_SWEEPS {
        let mut next: Vec<f64> = traffic.streams.iter().map(of_source).collect();
        // Service breaks a batch up.
        let passing =
            (0..mates.len()).filter(|stream| traffic[*stream].mean == 0.0 && traffic.role(*stream) != Role::Join);
        for (from, own) in passing.map(|stream| (&traffic[stream], mates[stream])) {
            for &(to, share) in from.route.iter().filter(|(to, _)| traffic[*to].flow > 0.0) {
                let together =
                    if from.is_round_robin { share * (1.0 + own) - 1.0 } else { share * own + (share - 1.0).max(0.0) };
                next[to] += from.flow * share / traffic[to].flow * together.max(0.0);
            }
        }
        if std::mem::replace(&mut mates, next) == mates {
            break;
        }
    }
    mates
}
