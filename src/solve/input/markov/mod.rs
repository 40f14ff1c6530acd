//! A network whose times are all made of exponential phases, so that it is a Markov chain.

mod refusals;

use super::conditions::goes_by_rank;
use super::coverage::settings;
use super::{Coverage, Input, Role, ServiceCenter, Stream, Traffic};
use crate::model::check::{FiringMode, Tokens};
use crate::model::{Assignment, Discipline, Distribution, Note, WhenFull};
use crate::solve::not_applicable;
use crate::solve::phases::Phases;

/// `None` if it takes no time.
pub type Time = Option<Phases>;

#[derive(Clone)]
pub struct MarkovNetwork<'a> {
    pub traffic: Traffic<'a>,
    /// By stream.
    pub times: Vec<Times>,
    /// By node.
    pub servers: Vec<Servers>,
    /// Those that can fire, of all the transitions.
    pub modes: Vec<Mode<'a>>,
    /// The streams at which a job gets something to hold, in the order of the flow: those of regions and acquire nodes.
    pub holdings: Vec<usize>,
}

#[derive(Clone)]
pub struct Times {
    /// Of the service, or at a source of the gap.
    pub main: Time,
    /// By type of server, where it has its own.
    pub own: Vec<Option<Time>>,
    pub setup: Time,
    pub switch_off: Time,
    pub retry: Time,
    /// At a cache: the chance of each item that the class asks for.
    pub popularity: Vec<f64>,
}

/// What a node's servers do besides serving.
#[derive(Clone, Default)]
pub struct Servers {
    /// That of its first class.
    pub discipline: Discipline,
    pub switchovers: Vec<Time>,
    pub uptime: Time,
    pub repair: Time,
    pub vacation: Time,
    pub have_setups: bool,
    pub can_be_blocked: bool,
    /// Whether each has a state of its own. Otherwise they are only counted.
    pub are_told_apart: bool,
    /// Whether it matters which class one served last, and which has been idle longest.
    pub remember_class: bool,
    pub idle_in_order: bool,
}

#[derive(Clone)]
pub struct Mode<'a> {
    pub node: usize,
    /// Among its transition's.
    pub number: usize,
    pub settings: &'a FiringMode,
    pub time: Time,
    /// Streams, with their numbers of tokens.
    pub inputs: Vec<(usize, u32)>,
    pub inhibitors: Vec<(usize, u32)>,
    pub outputs: Vec<(usize, u32)>,
}

impl<'a> Input<'a> for MarkovNetwork<'a> {
    // No job is held up by a log or a deadline.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, priority, population, reference_node, chain, completes, counts_as,
            takes_others, has_jobs, initial, batch, rate_schedule), ignores(deadline);
        struct ResolvedNode: uses(id, name, kind, classes, region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds, polling_limit, assignment, server_types, switchovers, breakdown,
            vacation, shifts), refuses(priority_first, sharing_limit, time_slice, weight_control, batch_service);
        struct ClassAtNode: uses(time, discipline, thinking, route, is_round_robin, visits, hops, routing, becomes,
            when_full, weight, balking, patience, capacity, setup, switch_off, wait_for), ignores(deadline),
            refuses(times_by_load, units, survival, reward, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue, ClassSwitch, Region, Fork, Join, Scaler, Place,
            Transition, Pool, Acquire, Release, Cache), ignores(Logger), refuses(Semaphore, Gate);
        enum RoutingRule: uses(Probabilistic, RoundRobin, WeightedRoundRobin, ShortestQueue, PowerOfK, ByLoad, Branches,
            RandomLinks, LeastUtilization, ShortestResponse, FastestService, HitOrMiss);
        enum WhenFull: uses(Drop, Wait, Block, Retry), refuses(PushOut);
        correlated times: uses(Map);
        disciplines: |it| goes_by_rank(it) || it.uses_weights() || it.polls();
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        if !traffic.overloads.is_empty() {
            return Err(not_applicable("The Markov chain of an overloaded model has no long run."));
        }
        let times = traffic.streams.iter().map(|stream| Times::new(&traffic, stream)).collect::<Result<_, _>>()?;
        let servers = (0..traffic.nodes.len()).map(|node| Servers::new(&traffic, node)).collect::<Result<_, _>>()?;
        let mut modes = Vec::new();
        for (node, at) in traffic.nodes.iter().enumerate() {
            let Role::Transition(all) = at.role else { continue };
            for (number, settings) in all.iter().enumerate().filter(|(_, mode)| mode.can_fire) {
                modes.push(Mode::new(&traffic, node, number, settings)?);
            }
        }
        let gives = |node: &usize| match traffic.nodes[*node].role {
            Role::Acquire(..) => traffic.nodes[*node].region.into_iter().chain(Some(*node)),
            _ => traffic.nodes[*node].region.into_iter().chain(None),
        };
        let givers: indexmap::IndexSet<usize> = traffic.flow_order.iter().flat_map(gives).collect();
        let holdings = givers.into_iter().flat_map(|node| traffic.at(node)).collect();
        let net = Self { traffic, times, servers, modes, holdings };
        net.refusal().map_or(Ok(net), Err)
    }
}

/// Only arrivals and services may be correlated.
fn time(traffic: &Traffic, node: usize, time: Option<&Distribution>, may_be_map: bool) -> Result<Time, Note> {
    match time.filter(|time| time.mean() > 0.0).map(|time| (time, Phases::of(time))) {
        None => Ok(None),
        Some((Distribution::Never, _)) => {
            Ok(Some(Phases { start: vec![1.0], moves: vec![Vec::new()], ending: vec![0.0], carried: None }))
        }
        Some((_, None)) => Err(traffic.objection(node, Phases::LACKING)),
        Some((_, Some(phases))) if phases.carried.is_some() && !may_be_map => Err(traffic
            .objection(node, "has correlated times that are not its arrivals or services, which chain doesn't cover.")),
        Some((_, phases)) => Ok(phases),
    }
}

/// For a time that can't be left out by making it zero.
fn lasting(traffic: &Traffic, node: usize, of: Option<&Distribution>) -> Result<Time, Note> {
    match time(traffic, node, of, false)? {
        None if of.is_some() => Err(traffic.objection(node, Phases::LACKING)),
        time => Ok(time),
    }
}

impl Times {
    fn new(traffic: &Traffic, stream: &Stream) -> Result<Self, Note> {
        let (node, role) = (stream.node, traffic.nodes[stream.node].role);
        let plain = |of: Option<&Distribution>| time(traffic, node, of, false);
        let types = traffic.station(node).map_or(&[][..], |station| station.server_types);
        let own =
            types.iter().map(|kind| kind.own_times[stream.class].as_ref().map(|own| plain(Some(own))).transpose());
        let main = if role == Role::Source { traffic.classes[stream.class].gaps } else { Some(stream.time) };
        let retry = if let WhenFull::Retry(delay) = stream.when_full { Some(delay) } else { None };
        let popularity = match role {
            Role::Cache(cache) if cache.items > refusals::MOST_ITEMS => {
                return Err(traffic.objection(node, "has too many items for a Markov chain."));
            }
            Role::Cache(cache) => cache.lookups[stream.class].as_ref().filter(|_| !stream.becomes.is_empty()),
            _ => None,
        };
        Ok(Self {
            main: time(traffic, node, main, true)?,
            own: own.collect::<Result<_, _>>()?,
            setup: plain(stream.setup)?,
            switch_off: plain(traffic.all_at(node).any(|it| it.setup.is_some()).then_some(stream.switch_off))?,
            retry: lasting(traffic, node, retry)?,
            popularity: popularity.map(|lookup| lookup.popularity.probabilities()).unwrap_or_default(),
        })
    }

    /// On a type of server.
    pub fn service(&self, kind: u16) -> &Time {
        self.own.get(usize::from(kind)).and_then(Option::as_ref).unwrap_or(&self.main)
    }
}

impl Servers {
    fn new(traffic: &Traffic, node: usize) -> Result<Self, Note> {
        let streams = || traffic.all_at(node);
        let Some(first) = streams().next() else { return Ok(Self::default()) };
        let can_be_held = traffic.nodes[node].is_station || traffic.nodes[node].role == Role::Source;
        let can_be_blocked = can_be_held && !first.discipline.shares() && streams().any(|stream| stream.may_block);
        let Some(station) = traffic.station(node) else { return Ok(Self { can_be_blocked, ..Self::default() }) };

        let (discipline, types) = (first.discipline, station.server_types);
        let switchovers = station.switchovers.iter().map(|(.., of)| time(traffic, node, Some(of), false));
        let uptime = lasting(traffic, node, station.breakdown.map(|breakdown| &breakdown.uptime))?;
        let have_setups = streams().any(|stream| stream.setup.is_some());
        let switches = !station.switchovers.is_empty() && !discipline.polls() && streams().count() > 1;
        let remember_class = switches || (have_setups && streams().any(|stream| stream.switch_off != first.switch_off));

        let off = first.switch_off;
        let ages = have_setups && !off.is_exponential() && off.mean() > 0.0 && off.mean().is_finite();
        let wears = station.breakdown.is_some_and(|it| !it.together) && uptime.iter().any(|it| it.count() > 1);
        let has_ties = |stream: &Stream| {
            let able = (0..types.len()).filter(|kind| types[*kind].serves[stream.class] && types[*kind].servers > 0);
            let ranks: Vec<Option<f64>> = able.map(|kind| preference(traffic, stream, kind)).collect();
            (0..ranks.len()).any(|kind| ranks[kind].is_some() && ranks[..kind].contains(&ranks[kind]))
        };
        let differ = remember_class || ages || wears || streams().any(has_ties);
        Ok(Self {
            discipline,
            switchovers: switchovers.collect::<Result<_, _>>()?,
            repair: lasting(traffic, node, station.breakdown.map(|breakdown| &breakdown.repair))?,
            vacation: lasting(traffic, node, station.vacation.map(|vacation| &vacation.time))?,
            are_told_apart: have_setups
                || switches
                || !types.is_empty()
                || uptime.is_some()
                || station.shifts.is_some(),
            idle_in_order: differ && station.servers > 1 && !discipline.shares(),
            uptime,
            have_setups,
            can_be_blocked,
            remember_class,
        })
    }
}

/// A job that finds several types of server free takes that with the least of this, and of those the longest idle.
/// `None` if the station chooses in turn or by chance.
pub fn preference(traffic: &Traffic, stream: &Stream, kind: usize) -> Option<f64> {
    let station = traffic.station(stream.node)?;
    let of = &station.server_types[kind];
    match station.assignment {
        Assignment::LongestIdle => Some(0.0),
        Assignment::Fastest => {
            Some(of.own_times[stream.class].as_ref().map_or(stream.mean, Distribution::mean) / of.speed)
        }
        Assignment::LeastFlexible => Some(traffic.all_at(stream.node).filter(|it| of.serves[it.class]).count() as f64),
        Assignment::InOrder => Some(kind as f64),
        Assignment::InTurn | Assignment::Random => None,
    }
}

impl<'a> Mode<'a> {
    fn new(traffic: &Traffic, node: usize, number: usize, settings: &'a FiringMode) -> Result<Self, Note> {
        // An inhibitor may name a class that never comes to its place.
        let arc = |arc: &Tokens| Some((traffic.stream(arc.node, arc.class)?, arc.count));
        let [inputs, inhibitors, outputs] = [&settings.inputs, &settings.inhibitors, &settings.outputs]
            .map(|arcs| arcs.iter().filter_map(arc).collect());
        let time = lasting(traffic, node, settings.time.as_ref())?;
        Ok(Self { node, number, settings, time, inputs, inhibitors, outputs })
    }
}

impl<'a> MarkovNetwork<'a> {
    pub fn node(&self, stream: usize) -> usize {
        self.traffic[stream].node
    }

    pub fn station(&self, node: usize) -> Option<ServiceCenter<'a>> {
        self.traffic.station(node)
    }

    pub fn rank(&self, stream: usize) -> f64 {
        self.traffic[stream].rank()
    }

    /// The gaps of a source's stream that has arrivals.
    pub fn gaps(&self, stream: usize) -> Option<&Phases> {
        let (at, gaps) = (&self.traffic[stream], self.times[stream].main.as_ref());
        let is_own =
            self.traffic.role(stream) == Role::Source && self.traffic.classes[at.class].reference_node == at.node;
        gaps.filter(|gaps| is_own && gaps.ending.iter().any(|rate| *rate > 0.0))
    }
}
