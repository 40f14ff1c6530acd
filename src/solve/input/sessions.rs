//! Finding the site in a network: a source, perhaps a gate, the server, and a delay on the way back to it.

use super::coverage::settings;
use super::{Coverage, Input, Role, Traffic};
use crate::model::check::{Population, ResolvedClass};
use crate::model::text::quote;
use crate::model::{Discipline, Note, Survival};
use crate::solve::admission::{MOST_STAGES, Site, Stage};
use crate::solve::not_applicable;

/// The site's stages are the model's classes.
pub struct SessionSite<'a> {
    pub traffic: Traffic<'a>,
    pub site: Site,
    pub server: usize,
    pub gate: Option<usize>,
    pub thinking: Option<usize>,
}

fn misfit<T>(why: &str) -> Result<T, Note> {
    Err(not_applicable(format!("This is not a site of sessions at one server. {why}")))
}

impl<'a> Input<'a> for SessionSite<'a> {
    // The long run forgets the initial jobs.
    const COVERAGE: Coverage = settings! {
        struct ResolvedClass: uses(id, name, population, reference_node, chain, completes, counts_as, takes_others,
            has_jobs), ignores(initial), moot(priority), refuses(deadline, batch, rate_schedule);
        struct ResolvedNode: uses(id, name, kind, classes), moot(region), refuses(token_needs);
        struct Station: uses(servers, capacity, speeds), moot(polling_limit, assignment), refuses(priority_first,
            sharing_limit, time_slice, server_types, switchovers, breakdown, vacation, shifts, weight_control,
            batch_service);
        struct ClassAtNode: uses(time, discipline, route, is_round_robin, visits, hops, routing, becomes, when_full,
            weight, survival, reward), moot(thinking, capacity, switch_off, wait_for), refuses(deadline, times_by_load,
            balking, patience, units, setup, diversions, change);
        enum ResolvedKind: uses(Source, Router, Sink, Delay, Queue, ClassSwitch, Gate),
            refuses(Logger, Fork, Join, Scaler, Semaphore, Place, Transition, Pool, Acquire, Release, Region, Cache);
        enum RoutingRule: uses(Probabilistic, RoundRobin), moot(Branches, RandomLinks), refuses(WeightedRoundRobin,
            ShortestQueue, PowerOfK, LeastUtilization, ShortestResponse, FastestService, ByLoad, HitOrMiss);
        enum WhenFull: uses(Drop), refuses(Wait, Block, Retry, PushOut);
        disciplines: |discipline| discipline == Discipline::HeadOfLineSharing;
    };

    fn new(traffic: Traffic<'a>) -> Result<Self, Note> {
        let model = traffic.model;
        let those = |is_wanted: fn(Role) -> bool| -> Vec<usize> {
            (0..traffic.nodes.len()).filter(|node| is_wanted(traffic.nodes[*node].role)).collect()
        };
        let (queues, delays) = (those(|role| matches!(role, Role::Queue(_))), those(|role| role == Role::Delay));
        let gates = those(|role| matches!(role, Role::Gate { .. }));
        let ([server], [] | [_], [] | [_]) = (&queues[..], &gates[..], &delays[..]) else {
            return misfit("It needs one queue, and at most one gate and one delay.");
        };
        let (server, gate, thinking) = (*server, gates.first().copied(), delays.first().copied());
        let node = &model.nodes[server];
        let disciplines = || node.classes().map(|(_, at)| at.discipline);
        let is_shared = disciplines().all(|discipline| discipline == Discipline::HeadOfLineSharing);
        let is_single =
            node.station().is_some_and(|it| it.servers <= 1 && it.capacity.is_none() && it.speeds.is_empty());
        if !is_single || !(is_shared || disciplines().all(|discipline| discipline == Discipline::FirstCome)) {
            let name = quote(&node.name);
            return misfit(&format!(
                "{name} must be one unlimited server, first come (FCFS) or with head-of-line sharing (HOL-PS)."
            ));
        } else if !is_shared && node.classes().all(|(_, at)| at.survival.is_none() && at.reward == 0.0) {
            return misfit("Nobody leaves it or earns a reward.");
        } else if model.classes.len() > MOST_STAGES {
            return misfit(&format!("It has more than {MOST_STAGES} stages."));
        }
        let leads = |from: usize, class: usize, to: usize| {
            model.nodes[from]
                .class(class)
                .is_some_and(|at| matches!(at.hops[..], [hop] if (hop.node, hop.class) == (to, class)))
        };
        let offered: f64 = model.classes.iter().map(|class| class.rate()).sum();
        let stage = |(index, class): (usize, &ResolvedClass)| {
            let (name, mut next) = (class.name.clone(), vec![0.0; model.classes.len()]);
            let fault = |what: &str| misfit(&format!("{} {what}.", quote(&class.name)));
            let is_let_in = leads(class.reference_node, index, gate.unwrap_or(server))
                && gate.is_none_or(|gate| leads(gate, index, server));
            match &class.population {
                Population::Open(gap) if class.rate() == 0.0 || gap.is_exponential() && is_let_in => {}
                _ => return fault("doesn't arrive as a Poisson stream, straight to the gate or the server"),
            }
            // A stage that nobody reaches changes nothing, whatever its numbers.
            let Some(at) = node.class(index) else {
                return Ok(Stage { name, entry: 0.0, time: 1.0, reward: 0.0, survival: 1.0, impatience: 0.0, next });
            };
            if !at.time.is_exponential() || at.is_round_robin {
                return fault("has a service time that is not exponential, or is not sent on at random");
            }
            for hop in &at.hops {
                if traffic.nodes[hop.node].role == Role::Sink && hop.class == index {
                    continue;
                } else if hop.node != server && !(Some(hop.node) == thinking && leads(hop.node, hop.class, server)) {
                    return fault("goes elsewhere than to the sink, or back to the server by way of the delay");
                }
                next[hop.class] += hop.share;
            }
            let Survival { chance, impatience } =
                at.survival.clone().unwrap_or(Survival { chance: 1.0, impatience: 0.0 });
            let (entry, time) = (class.rate() / offered, at.time.mean());
            Ok(Stage { name, entry, time, reward: at.reward, survival: chance, impatience, next })
        };
        let stages = model.classes.iter().enumerate().map(stage).collect::<Result<_, _>>()?;
        if thinking.is_some() && node.classes().flat_map(|(_, at)| &at.hops).any(|hop| hop.node == server) {
            return misfit("Some requests come back without thinking.");
        }
        let rate = match gate.map(|gate| traffic.nodes[gate].role) {
            _ if offered == 0.0 => return misfit("No session arrives."),
            None => offered,
            // A shallow bucket also turns sessions away that come below its rate.
            Some(Role::Gate { rate, depth, room: Some(0) }) if depth >= 5.0 => offered.min(rate),
            Some(_) => return misfit("Its gate must have no waiting room, and a depth of 5 or more."),
        };
        let weights = is_shared
            .then(|| (0..model.classes.len()).map(|class| node.class(class).map_or(1.0, |at| at.weight)).collect());
        Ok(Self { traffic, site: Site { rate, stages, weights }, server, gate, thinking })
    }
}
