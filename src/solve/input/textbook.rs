//! A model that has a textbook formula, and which formula that is.

use super::conditions::goes_by_rank;
use super::coverage::settings;
use super::{Coverage, Input, OvertakeFree, SingleStation, Traffic, caveats, is_impartial, is_ranked, is_symmetric};
use crate::model::{Discipline, Distribution, Note, WhenFull};
use crate::solve::not_applicable;

/// Of GI/M/c and M/D/c, whose work grows with them.
const MOST_SERVERS: usize = 10_000;

pub enum Textbook<'a> {
    Station(SingleStation<'a>, Queue<'a>),
    Network(OvertakeFree<'a>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Queue<'a> {
    /// Its jobs are a birth-death chain.
    Markovian,
    /// M/G/1, also with set-ups or vacations, or M/M/c by priority.
    General,
    /// GI/M/c, with the times between its arrivals.
    Renewal(&'a Distribution),
    /// M/D/c.
    Constant,
    /// M/G/1 with no room to wait, and the mean time between a job's tries.
    Retrial(f64),
}

impl<'a> Input<'a> for Textbook<'a> {
    // The long run forgets the initial jobs, and no job is held up by a log.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs), ignores(initial), refuses(deadline, batch, rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes), moot(region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds, vacation), moot(polling_limit, assignment),
            refuses(priority_first, sharing_limit, time_slice, server_types, switchovers, breakdown, shifts,
            weight_control, batch_service);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, when_full,
            balking, patience, setup, switch_off), moot(becomes, weight, capacity, wait_for), refuses(deadline,
            times_by_load, units, survival, reward, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue), ignores(Logger), refuses(ClassSwitch, Fork, Join,
            Scaler, Semaphore, Place, Transition, Pool, Acquire, Release, Region, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin), moot(Branches, RandomLinks), refuses(WeightedRoundRobin,
            ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService, ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop, Retry), refuses(Wait, Block, PushOut);
        disciplines: goes_by_rank;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let nodes = traffic.used_stations();
        let first_stream = |node: usize| traffic.streams_at(node).next();
        let source = match (&nodes[..], &traffic.chains[..]) {
            ([_], _) if !traffic.has_closed_jobs() => None,
            ([_, ..], _) if !traffic.has_closed_jobs() => return OvertakeFree::new(traffic).map(Self::Network),
            ([queue, delay], [chain]) if is_finite_source(&traffic, *queue, *delay) => {
                chain.jobs.zip(first_stream(*delay)).map(|(jobs, stream)| (jobs as usize, stream.mean))
            }
            _ => {
                let message = "The formulas are for open classes, or for one closed class between a queue and a delay.";
                return Err(not_applicable(message));
            }
        };
        let input = SingleStation::new(traffic, nodes[0], source);
        input.queue().map(|queue| Self::Station(input, queue))
    }
}

impl<'a> SingleStation<'a> {
    fn queue(&self) -> Result<Queue<'a>, Note> {
        let (traffic, first) = (&self.traffic, self.first());
        let has_setup = traffic.all_at(self.node).any(|stream| stream.setup.is_some());
        if traffic.streams.iter().any(|stream| stream.is_round_robin) {
            self.refuse("has arrivals that are routed in turn, so there is no formula for it.")
        } else if self.source.is_none() && self.has_feedback() {
            self.refuse("gets its own jobs back, so there is no formula for it.")
        } else if self.each_stream().any(|stream| stream.mean == 0.0) {
            self.refuse("takes no time for a class, so there is no formula for it.")
        } else if has_setup || self.station.is_some_and(|station| station.vacation.is_some()) {
            self.with_absences()
        } else if self.each_stream().any(|stream| matches!(stream.when_full, WhenFull::Retry(_))) {
            self.with_retrials()
        } else if !traffic.has_poisson_arrivals() {
            self.with_renewal_arrivals()
        } else if self.is_plain_queue()
            && self.capacity().is_none()
            && self.serves_in_turn()
            && self.servers() <= MOST_SERVERS
            && self.each_stream().all(|stream| *stream.time == Distribution::Deterministic(first.mean))
            && traffic.overloads.is_empty()
        {
            self.if_stable(Queue::Constant)
        } else {
            self.with_poisson_arrivals()
        }
    }

    /// Whether it is a queue with open classes, one speed, and no job that gives up.
    fn is_plain_queue(&self) -> bool {
        let is_steady = self.station.is_some_and(|station| station.speeds.is_empty());
        is_steady && self.source.is_none() && !self.each_stream().any(|stream| stream.can_abandon())
    }

    fn if_stable(&self, queue: Queue<'a>) -> Result<Queue<'a>, Note> {
        if self.traffic.open_load(self.node) >= self.servers() as f64 * (1.0 - 1e-12) {
            return self.refuse("is overloaded, so the formulas have no value.");
        }
        self.traffic.heavy_tail(self.node).map_or(Ok(queue), Err)
    }

    fn with_absences(&self) -> Result<Queue<'a>, Note> {
        let (first, vacation) = (self.first(), self.station.and_then(|station| station.vacation));
        let time = match (first.setup, vacation) {
            (Some(setup), None) if first.switch_off.is_renewal() => Some(setup),
            (None, Some(vacation)) if vacation.after_service == 0.0 => Some(&vacation.time),
            _ => None,
        };
        let is_mg1 = self.is_plain_queue() && self.traffic.has_poisson_arrivals() && self.servers() == 1;
        if !(is_mg1 && self.capacity().is_none() && self.serves_in_turn()) {
            self.refuse(
                "has set-ups or vacations. Their formula needs Poisson arrivals at one server, no capacity and no priorities.",
            )
        } else if !(self.has_one_setup() && time.is_some_and(|time| time.is_renewal() && time.cv().is_finite())) {
            self.refuse(
                "has no formula. That needs one set-up for all classes, or else vacations only when it is empty, with \
                 independent times of finite variance.",
            )
        } else {
            self.if_stable(Queue::General)
        }
    }

    fn with_retrials(&self) -> Result<Queue<'a>, Note> {
        let is_mg1 = self.is_plain_queue() && self.traffic.has_poisson_arrivals() && self.servers() == 1;
        let are_alike = self.each_stream().all(|stream| stream.when_full == self.first().when_full);
        match self.first().when_full {
            WhenFull::Retry(delay) if is_mg1 && are_alike && delay.is_exponential() && self.capacity() == Some(1) => {
                self.if_stable(Queue::Retrial(delay.mean()))
            }
            _ => self.refuse(
                "has retrials. Their formula needs Poisson arrivals at one server, a capacity of 1, and one exponential \
                 time between tries.",
            ),
        }
    }

    fn with_renewal_arrivals(&self) -> Result<Queue<'a>, Note> {
        let is_blind = is_impartial(&self.traffic, self.node) || self.first().discipline == Discipline::Sharing;
        match self.gaps() {
            Some(gaps) if self.is_plain_queue() && self.is_exponential() && is_blind && self.capacity().is_none() => {
                match self.servers() {
                    ..=MOST_SERVERS => self.if_stable(Queue::Renewal(gaps)),
                    _ => self.refuse(&format!("has over {MOST_SERVERS} servers, too many for the GI/M/c formula.")),
                }
            }
            _ => self.refuse(
                "has arrivals that are not a Poisson stream. Their formula needs one class, an exponential service time \
                 and a queue with no limit.",
            ),
        }
    }

    fn with_poisson_arrivals(&self) -> Result<Queue<'a>, Note> {
        let (traffic, first) = (&self.traffic, self.first());
        let Some(station) = self.station else { return Ok(Queue::Markovian) };
        let abandons = self.each_stream().any(|stream| stream.can_abandon());
        let is_limited = self.capacity().is_some();
        if self.source.is_some() {
            return match abandons || traffic.is_rigid(&traffic.chains[0]) || !caveats(traffic, false).is_empty() {
                true => self.refuse("has a finite source, whose formula needs a product form."),
                false => Ok(Queue::Markovian),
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
            return Ok(Queue::Markovian);
        }
        let keeps_its_pace = self.is_exponential() && is_ranked(traffic, self.node) && !first.discipline.preempts();
        let is_in_one_order = self.each_stream().all(|stream| stream.discipline == first.discipline);
        if is_limited || !is_in_one_order || !(station.servers == 1 || keeps_its_pace) {
            return self.refuse("has no formula: its service times and discipline need one server and no capacity.");
        }
        traffic.heavy_tail(self.node).map_or(Ok(Queue::General), Err)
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
