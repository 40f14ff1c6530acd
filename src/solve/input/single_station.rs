//! A model whose jobs are served at one station, which has a textbook formula.

use super::conditions::goes_by_rank;
use super::coverage::settings;
use super::{Coverage, Input, ServiceCenter, Stream, Traffic, caveats, is_impartial, is_ranked, is_symmetric};
use crate::model::{Discipline, Note};
use crate::solve::not_applicable;

/// A model's only station.
pub struct SingleStation<'a> {
    pub traffic: Traffic<'a>,
    pub node: usize,
    /// `None` at a delay.
    pub station: Option<ServiceCenter<'a>>,
    /// Those that are used.
    pub streams: Vec<usize>,
    /// For a finite source: the jobs, and their mean time away.
    pub source: Option<(usize, f64)>,
    pub is_markovian: bool,
    /// The time that the probability of exceeding is asked for.
    pub response_limit: Option<f64>,
}

impl<'a> Input<'a> for SingleStation<'a> {
    // The long run forgets the initial jobs, and no job is held up by a log.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs), ignores(initial), refuses(deadline, batch, rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes), moot(region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds), moot(polling_limit, assignment), refuses(priority_first,
            sharing_limit, time_slice, server_types, switchovers, breakdown, vacation, shifts, weight_control);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, when_full,
            balking, patience), moot(becomes, weight, capacity, switch_off, wait_for), refuses(deadline, times_by_load,
            units, setup, survival, reward);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue), ignores(Logger), refuses(ClassSwitch, Fork, Join,
            Scaler, Semaphore, Place, Transition, Pool, Acquire, Release, Region, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin), moot(Branches, RandomLinks), refuses(WeightedRoundRobin,
            ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService, ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop), refuses(Wait, Block, Retry);
        disciplines: goes_by_rank;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let is_used = |node: &usize| traffic.nodes[*node].is_station && traffic.is_visited(*node);
        let mut nodes: Vec<usize> = (0..traffic.nodes.len()).filter(is_used).collect();
        nodes.sort_by_key(|node| traffic.station(*node).is_none());
        let first_stream = |node: usize| traffic.streams_at(node).next();
        let source = match (&nodes[..], &traffic.chains[..]) {
            ([_], _) if !traffic.has_closed_jobs() => None,
            ([queue, delay], [chain]) if is_finite_source(&traffic, *queue, *delay) => {
                chain.jobs.zip(first_stream(*delay)).map(|(jobs, stream)| (jobs as usize, stream.mean))
            }
            _ => {
                let message =
                    "The formulas are for one station, fed by open classes or by one closed class from a delay.";
                return Err(not_applicable(message));
            }
        };
        let (node, station) = (nodes[0], traffic.nodes[nodes[0]].station());
        let streams = traffic.used_at(node).map(|(index, _)| index).collect();
        let response_limit = traffic.model.settings.response_limit;
        let mut input = Self { traffic, node, station, streams, source, is_markovian: true, response_limit };
        input.check_arrivals()?;
        input.is_markovian = input.check_service()?;
        Ok(input)
    }
}

impl<'a> SingleStation<'a> {
    pub fn each_stream(&self) -> impl Iterator<Item = &Stream<'a>> + Clone {
        self.streams.iter().map(|stream| &self.traffic[*stream])
    }

    pub fn first(&self) -> &Stream<'a> {
        &self.traffic[self.streams[0]]
    }

    /// The limit on its jobs, if they can reach it.
    pub fn capacity(&self) -> Option<usize> {
        self.station?.capacity.filter(|_| self.traffic.nodes[self.node].may_drop).map(|most| most as usize)
    }

    /// Whether every class has the same exponential time.
    pub fn is_exponential(&self) -> bool {
        self.each_stream().all(|stream| stream.time.is_exponential() && stream.mean == self.first().mean)
    }

    /// Whether jobs are served in the order of their arrival.
    pub fn is_first_come(&self) -> bool {
        let discipline = self.first().discipline;
        is_impartial(&self.traffic, self.node) && !discipline.newest_first() && discipline != Discipline::RandomOrder
    }

    pub fn refuse<T>(&self, reason: &str) -> Result<T, Note> {
        Err(self.traffic.objection(self.node, reason))
    }

    fn check_arrivals(&self) -> Result<(), Note> {
        let traffic = &self.traffic;
        let after = traffic.downstream(self.streams.iter().copied());
        if !traffic.has_poisson_arrivals() || traffic.streams.iter().any(|stream| stream.is_round_robin) {
            self.refuse("has arrivals that are not a Poisson stream, so there is no formula for it.")
        } else if self.source.is_none() && self.streams.iter().any(|stream| after.contains(stream)) {
            self.refuse("gets its own jobs back, so there is no formula for it.")
        } else if self.each_stream().any(|stream| stream.mean == 0.0) {
            self.refuse("takes no time for a class, so there is no formula for it.")
        } else {
            Ok(())
        }
    }

    /// Whether its jobs are a birth-death chain, if it has a formula at all.
    fn check_service(&self) -> Result<bool, Note> {
        let (traffic, first) = (&self.traffic, self.first());
        let Some(station) = self.station else { return Ok(true) };
        let abandons = self.each_stream().any(|stream| stream.can_abandon());
        let is_limited = self.capacity().is_some();
        if self.source.is_some() {
            return match abandons || traffic.is_rigid(&traffic.chains[0]) || !caveats(traffic, false).is_empty() {
                true => self.refuse("has a finite source, whose formula needs a product form."),
                false => Ok(true),
            };
        }
        let is_plain = self.is_exponential() && is_impartial(traffic, self.node);
        let abandons_alike =
            self.each_stream().all(|stream| stream.balking == first.balking && stream.patience == first.patience)
                && first.balking.is_none_or(|balking| !balking.by_priority)
                && first.patience.is_none_or(|patience| patience.is_exponential() && self.is_first_come());
        if abandons && !(is_plain && abandons_alike && !first.discipline.preempts()) {
            return self.refuse(
                "lets jobs give up. Its formula needs one exponential service time and one exponential patience, first come (FCFS).",
            );
        }
        let joining = 1.0 - first.balking.and_then(|balking| balking.steps.last()).map_or(0.0, |step| step.1);
        let is_overloaded = joining * traffic.open_load(self.node) >= station.top_speed() * (1.0 - 1e-12);
        if is_overloaded && !is_limited && abandons && first.patience.is_none() {
            return self.refuse("is overloaded, so the formulas have no value.");
        }
        let never_waits = self.capacity().is_some_and(|most| most <= station.servers as usize);
        if is_plain || never_waits || is_symmetric(traffic, self.node) {
            return Ok(true);
        }
        let keeps_its_pace = self.is_exponential() && is_ranked(traffic, self.node) && !first.discipline.preempts();
        let is_in_one_order = self.each_stream().all(|stream| stream.discipline == first.discipline);
        if is_limited || !is_in_one_order || !(station.servers == 1 || keeps_its_pace) {
            return self.refuse("has no formula: its service times and discipline need one server and no capacity.");
        }
        traffic.heavy_tail(self.node).map_or(Ok(false), Err)
    }
}

/// Whether one closed class goes round the two nodes in turn.
fn is_finite_source(traffic: &Traffic, queue: usize, delay: usize) -> bool {
    let nodes = &traffic.nodes;
    traffic.has_closed_jobs()
        && nodes[queue].station().is_some()
        && nodes[delay].station().is_none()
        && traffic.streams_at(delay).all(|stream| stream.mean > 0.0)
        && traffic.streams.iter().all(|stream| !traffic.is_used(stream) || stream.route.len() == 1)
}
