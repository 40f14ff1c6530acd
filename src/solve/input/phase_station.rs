//! One queue with no limit, all of whose times are made of exponential phases.

use super::conditions::goes_by_rank;
use super::coverage::settings;
use super::{Coverage, Input, SingleStation, Traffic};
use crate::model::{Breakdown, Distribution, Note};
use crate::solve::not_applicable;
use crate::solve::phases::Phases;

pub struct PhaseStation<'a> {
    pub queue: SingleStation<'a>,
    pub arrivals: Phases,
    pub servers: Servers,
}

/// What a station's servers do.
pub struct Servers {
    pub count: usize,
    pub service: Phases,
    /// `None` also if they never switch off, since they are then all on in the long run.
    pub setup: Option<Phases>,
    /// With set-ups, `None` is at once.
    pub switch_off: Option<Phases>,
    /// One server counts as failing `together`.
    pub breakdown: Option<Breakdown<Phases>>,
    pub vacation: Option<Vacation>,
}

pub struct Vacation {
    pub time: Phases,
    pub single: bool,
    pub after_service: f64,
}

impl<'a> Input<'a> for PhaseStation<'a> {
    // The long run forgets the initial jobs, and no job is held up by a log.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs), ignores(initial), refuses(deadline, batch, rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes), moot(region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds, breakdown, vacation), moot(polling_limit, assignment),
            refuses(priority_first, sharing_limit, time_slice, server_types, switchovers, shifts, weight_control,
            batch_service);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, when_full,
            setup, switch_off), moot(becomes, weight, capacity, wait_for), refuses(balking, patience, deadline,
            times_by_load, units, survival, reward, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue), ignores(Logger), refuses(ClassSwitch, Fork, Join,
            Scaler, Semaphore, Place, Transition, Pool, Acquire, Release, Region, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin), moot(Branches, RandomLinks), refuses(WeightedRoundRobin,
            ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService, ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop), refuses(Wait, Block, Retry, PushOut);
        correlated times: uses(Map);
        disciplines: goes_by_rank;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let queue = match traffic.used_stations()[..] {
            [node] if !traffic.has_closed_jobs() && traffic.station(node).is_some() => {
                SingleStation::new(traffic, node, None)
            }
            _ => return Err(not_applicable("The matrix-geometric method is for one queue, fed by open classes.")),
        };
        let (traffic, first) = (&queue.traffic, queue.first());
        let is_alike = |time: &Distribution| time == first.time && (time.is_renewal() || queue.streams.len() == 1);
        if queue.station.is_some_and(|station| station.capacity.is_some() || !station.speeds.is_empty()) {
            return queue.refuse("has a capacity or load-dependent speeds, which matrix-geometric doesn't cover.");
        } else if queue.has_feedback() || traffic.streams.iter().any(|stream| stream.is_round_robin) {
            return queue
                .refuse("gets its own jobs back, or jobs routed in turn, which matrix-geometric doesn't cover.");
        } else if !queue.serves_in_turn() {
            return queue
                .refuse("shares its servers, preempts or has priorities, which matrix-geometric doesn't cover.");
        } else if !(queue.has_one_setup() && queue.each_stream().all(|stream| is_alike(stream.time))) {
            return queue.refuse("has several classes, for which matrix-geometric needs the same independent times.");
        }
        let arrivals = match queue.gaps() {
            _ if traffic.has_poisson_arrivals() => {
                phases(&queue, &Distribution::Exponential { mean: 1.0 / queue.rate() })?
            }
            Some(gaps) => phases(&queue, gaps)?,
            None => return queue.refuse("must get all the arrivals of one class, or else Poisson streams."),
        };
        Ok(Self { arrivals, servers: Servers::new(&queue)?, queue })
    }
}

fn phases(queue: &SingleStation, time: &Distribution) -> Result<Phases, Note> {
    Phases::of(time).map_or_else(|| queue.refuse(Phases::LACKING), Ok)
}

impl Servers {
    fn new(queue: &SingleStation) -> Result<Self, Note> {
        let (first, count) = (queue.first(), queue.servers());
        let independent = |time: &Distribution| match time.is_renewal() {
            true => phases(queue, time),
            false => queue.refuse("has a MAP for another time than its service, which matrix-geometric doesn't cover."),
        };
        let setup = first.setup.filter(|_| *first.switch_off != Distribution::Never);
        let breakdown = queue.station.and_then(|station| station.breakdown).map(|it| {
            let (uptime, repair) = (independent(&it.uptime)?, independent(&it.repair)?);
            Ok(Breakdown { uptime, repair, together: it.together || count == 1, restart: it.restart })
        });
        let vacation = queue.station.and_then(|station| station.vacation).map(|it| {
            Ok(Vacation { time: independent(&it.time)?, single: it.single, after_service: it.after_service })
        });
        let servers = Self {
            count,
            service: phases(queue, first.time)?,
            setup: setup.map(independent).transpose()?,
            switch_off: setup
                .and(Some(first.switch_off))
                .filter(|time| time.mean() > 0.0)
                .map(independent)
                .transpose()?,
            breakdown: breakdown.transpose()?,
            vacation: vacation.transpose()?,
        };
        if servers.service.carried.is_some() && (count > 1 || servers.breakdown.as_ref().is_some_and(|it| it.restart)) {
            queue.refuse("has a MAP as its service, which needs one server, and jobs that resume after a failure.")
        } else if servers.resume_by_age() && !queue.is_first_come() {
            queue.refuse("has interrupted jobs whose order matters, so matrix-geometric needs first come (FCFS).")
        } else {
            Ok(servers)
        }
    }

    /// Whether an interrupted job differs from one that has not begun.
    pub fn keep_progress(&self) -> bool {
        self.service.count() > 1 && self.breakdown.as_ref().is_some_and(|breakdown| !breakdown.restart)
    }

    /// Whether it matters which interrupted job is the oldest: not all of them get a server at once, or one that is on.
    pub fn resume_by_age(&self) -> bool {
        self.keep_progress() && self.count > 1 && (self.fail_apart() || self.setup.is_some())
    }

    pub fn fail_apart(&self) -> bool {
        self.breakdown.as_ref().is_some_and(|breakdown| !breakdown.together)
    }
}
