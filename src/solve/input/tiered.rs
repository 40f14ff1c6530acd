//! Finding the application in a network, so that the method serves a form's drawing and one drawn by hand alike.

use super::coverage::settings;
use super::{Coverage, Input, Role, Stream, Traffic};
use crate::model::check::Hop;
use crate::model::text::quote;
use crate::model::{Code, Discipline, Note};
use crate::solve::locking::{Application, Call, SharedService};
use crate::solve::not_applicable;
use crate::sorting::Order;

const MOST_CALLS: usize = 1_000;

pub struct TieredApplication<'a> {
    pub traffic: Traffic<'a>,
    pub application: Application,
    /// The class in which requests arrive.
    pub requests: usize,
    /// The node of each of the application's services.
    pub services: Vec<usize>,
    /// Each class in which requests end, with the share of them that do.
    pub endings: Vec<(usize, f64)>,
}

fn misfit(why: &str) -> Note {
    not_applicable(format!("This is not a tiered application. {why}"))
}

struct Walk<'a>(&'a Traffic<'a>);

impl<'a> Walk<'a> {
    fn class(&self, at: Hop) -> Result<&'a Stream<'a>, Note> {
        Ok(&self.0.streams[self.0.stream(at.node, at.class).ok_or_else(|| self.fault(at, "is never reached"))?])
    }

    fn fault(&self, at: Hop, what: &str) -> Note {
        misfit(&format!("{} {what}.", quote(&self.0.nodes[at.node].name)))
    }

    /// The places where the job next stops, past routers and class switches.
    fn next(&self, from: Hop) -> Result<Vec<Hop>, Note> {
        let (mut pending, mut next) = (vec![Hop { share: 1.0, ..from }], Vec::new());
        for _ in 0..MOST_CALLS {
            let Some(at) = pending.pop() else { return Ok(next) };
            let stream = self.class(at)?;
            // A class switch routes a job by the rule of its new class.
            if self.0.all_at(at.node).any(|stream| stream.is_round_robin) {
                return Err(self.fault(at, "sends jobs in turn, and not at random"));
            }
            for hop in stream.hops.iter().map(|hop| Hop { share: at.share * hop.share, ..*hop }) {
                let passes = matches!(self.0.nodes[hop.node].role, Role::Router | Role::ClassSwitch);
                if passes { pending.push(hop) } else { next.push(hop) }
            }
        }
        Err(self.fault(from, "leads into a loop"))
    }

    fn only_next(&self, from: Hop) -> Result<Hop, Note> {
        let next = self.next(from)?;
        next.first().copied().filter(|_| next.len() == 1).ok_or_else(|| self.fault(from, "gives jobs a choice of ways"))
    }

    /// The class in which a job ends, if this hop is its end.
    fn ending(&self, at: Hop) -> Option<usize> {
        let last = if matches!(self.0.nodes[at.node].role, Role::Release(_)) { self.only_next(at).ok()? } else { at };
        (self.0.nodes[last.node].role == Role::Sink).then_some(last.class)
    }

    fn time(&self, at: Hop) -> Result<f64, Note> {
        let time = self.class(at)?.time;
        (time.is_exponential() || time.mean() == 0.0)
            .then(|| time.mean())
            .ok_or_else(|| self.fault(at, "has times that are not exponential"))
    }

    fn start(&self, class: usize) -> Result<Hop, Note> {
        let of_class = &self.0.classes[class];
        match of_class.gaps {
            Some(gaps) if gaps.is_exponential() => Ok(Hop { node: of_class.reference_node, class, share: 1.0 }),
            _ => Err(misfit(&format!("{} doesn't arrive as a Poisson stream.", quote(&of_class.name)))),
        }
    }

    fn external(&self, at: Hop) -> Result<SharedService, Note> {
        let (node, time) = (&self.0.nodes[at.node], self.time(at)?);
        let station =
            node.station().filter(|station| station.capacity.is_none() && station.speeds.is_empty() && time > 0.0);
        let is_alike = |(_, stream): (usize, &Stream)| {
            stream.discipline == Discipline::FirstCome && stream.time.is_exponential() && stream.mean == time
        };
        match station.filter(|_| self.0.used_at(at.node).all(is_alike)) {
            Some(station) => {
                Ok(SharedService { name: node.name.clone(), channels: station.servers, time, background: 0.0 })
            }
            None => {
                Err(self.fault(at, "is not an unlimited first-come (FCFS) queue with one exponential time for all"))
            }
        }
    }

    /// The servers and their channels, and where requests go once they have one.
    fn servers(&self, source: Hop) -> Result<(u32, u32, Hop), Note> {
        let lines = self.next(source)?;
        let describe = |line: &Hop| match self.0.nodes[line.node].role {
            Role::Acquire(pool, None)
                if self.class(*line)?.units == 1 && (line.share * lines.len() as f64 - 1.0).abs() < 1e-5 =>
            {
                Ok((pool, self.0.nodes[pool].role, self.only_next(*line)?))
            }
            _ => Err(self.fault(*line, "is not one of some equally likely, unlimited lines for one unit of a pool")),
        };
        let mut servers = lines.iter().map(describe).collect::<Result<Vec<_>, Note>>()?;
        servers.order_by_key(|(pool, ..)| *pool);
        match servers[..] {
            [(_, Role::Pool(capacity), first), ..]
                if servers
                    .windows(2)
                    .all(|pair| pair[0].0 != pair[1].0 && (pair[0].1, pair[0].2) == (pair[1].1, pair[1].2)) =>
            {
                Ok((servers.len() as u32, capacity, first))
            }
            _ => Err(misfit("The lines don't each have a pool of their own, all of one size, and the same way on.")),
        }
    }
}

fn takes_channel(traffic: &Traffic, class: usize) -> bool {
    traffic.chain_of(class).streams.iter().any(|stream| matches!(traffic.role(*stream), Role::Acquire(..)))
}

impl<'a> Input<'a> for TieredApplication<'a> {
    // The long run forgets the initial jobs. The units that are refused are servers: those of a pool are used.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, population, reference_node, chain, completes, counts_as, takes_others,
            has_jobs), ignores(initial), moot(priority), refuses(deadline, batch, rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes), moot(region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds), moot(polling_limit, assignment), refuses(priority_first,
            sharing_limit, time_slice, server_types, switchovers, breakdown, vacation, shifts, weight_control,
            batch_service);
        struct ClassAtNode: uses(time, discipline, route, is_round_robin, visits, hops, routing, becomes, when_full),
            moot(thinking, weight, capacity, switch_off, wait_for),
            refuses(deadline, times_by_load, balking, patience, units, setup, survival, reward, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue, ClassSwitch, Pool, Acquire, Release),
            refuses(Logger, Fork, Join, Scaler, Semaphore, Place, Transition, Region, Gate, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin), moot(Branches, RandomLinks), refuses(WeightedRoundRobin,
            ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService, ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop), refuses(Wait, Block, Retry, PushOut);
        disciplines: |_| false;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let (walk, classes) = (Walk(&traffic), &traffic.classes);
        let arriving =
            || (0..classes.len()).filter(|class| classes[*class].gaps.is_none() || classes[*class].rate > 0.0);
        let takers: Vec<usize> = arriving().filter(|class| takes_channel(&traffic, *class)).collect();
        let requests = match (&takers[..], (0..classes.len()).find(|class| takes_channel(&traffic, *class))) {
            ([requests], _) => *requests,
            ([], Some(absent)) => {
                let name = quote(&classes[absent].name);
                return Err(not_applicable(format!(
                    "The rate of {name} is 0, so no request takes a channel. Raise it."
                )));
            }
            _ => return Err(misfit("It needs one class of requests that take a channel from a pool.")),
        };
        let (servers, channels, mut at) = walk.servers(walk.start(requests)?)?;
        let rate = traffic.classes[requests].rate;
        let mut application =
            Application { rate, servers, channels, preprocessing: 0.0, services: Vec::new(), route: Vec::new() };
        let (mut nodes, mut endings, mut reach) = (Vec::new(), Vec::new(), 1.0);
        loop {
            let mut delays = Vec::new();
            while traffic.nodes[at.node].role == Role::Delay && delays.len() <= usize::from(nodes.is_empty()) {
                delays.push(walk.time(at)?);
                at = walk.only_next(at)?;
            }
            let work = delays.pop().unwrap_or(0.0);
            application.preprocessing += delays.iter().sum::<f64>();
            if !nodes.contains(&at.node) {
                application.services.push(walk.external(at)?);
                nodes.push(at.node);
            }
            let (ends, onwards): (Vec<Hop>, Vec<Hop>) =
                walk.next(at)?.into_iter().partition(|hop| walk.ending(*hop).is_some());
            endings.extend(ends.iter().filter_map(|end| Some((walk.ending(*end)?, reach * end.share))));
            let success = onwards.first().map_or(0.0, |next| next.share);
            application.route.push(Call { service: at.node, work, success });
            match onwards[..] {
                [] => break,
                [next] if application.route.len() < MOST_CALLS => (at, reach) = (next, reach * success),
                _ => return Err(walk.fault(at, "doesn't keep requests on one route of limited length")),
            }
        }
        // The paper's method depends a little on the order of the services, so it is that of the model's list.
        let mut services: Vec<_> = nodes.into_iter().zip(application.services).collect();
        services.order_by_key(|(node, _)| *node);
        for class in arriving().filter(|class| *class != requests) {
            let at = walk.only_next(walk.start(class)?)?;
            let is_lone = traffic.chain_of(class).classes.len() == 1
                && walk.only_next(at).is_ok_and(|next| walk.ending(next).is_some());
            let stray = || {
                misfit(&format!("{} doesn't just visit one of the requests' services.", quote(&classes[class].name)))
            };
            let (_, service) = services.iter_mut().find(|(node, _)| is_lone && *node == at.node).ok_or_else(stray)?;
            service.background += classes[class].rate;
        }
        let nodes: Vec<usize>;
        (nodes, application.services) = services.into_iter().unzip();
        application.route.iter_mut().for_each(|call| call.service = nodes.partition_point(|node| *node < call.service));
        if !application.is_affordable() {
            let message = "The application has too many channels for this method. Simulate it.";
            return Err(Note::error(Code::TooLarge, message));
        }
        Ok(Self { traffic, application, requests, services: nodes, endings })
    }
}
