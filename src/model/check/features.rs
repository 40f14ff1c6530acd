//! What a model uses beyond the basics, so that no method can overlook it.
//!
//! The basics are sources, sinks, routers, delays and queues that drop when full; first come, last come, priority and
//! equal sharing; routing by chance or in turn; and independent times of any distribution.

use super::{ClassAtNode, Resolved, ResolvedClass, ResolvedKind, ResolvedNode, ResolvedRouting, RoutingRule, Station};
use crate::model::text::quote;
use crate::model::{Choice, Code, Count, Discipline, Distribution, Note, WhenFull};

impl Feature {
    /// An error that names the feature, its node and the `reader` that can't take it, such as a method.
    pub fn refusal(self, node: &str, reader: &str, code: Code) -> Note {
        Note::error(code, format!("uses {}, which {reader} doesn't cover.", self.phrase())).about(node)
    }
}

/// Takes a struct apart with no `..`, so that a new field fails to compile until it is bound or skipped by name.
/// The compiler then says that the pattern "requires `..`". Name the field instead.
macro_rules! take_apart {
    (let $type:ident { $($field:ident),+ } = $whole:expr; skipping $($skipped:ident),+) => {
        let $type { $($field,)+ $($skipped: _,)+ } = $whole;
    };
}
pub(crate) use take_apart;

/// From a list of all the fields or variants of some types: the enum `Feature`, a function for each type that finds its
/// features, and `feature_of`. A feature has its phrase where the list first names it.
macro_rules! features {
    (
        $(struct $struct:ident {
            basic: $($basic:ident),+;
            $($field:ident if $is_set:expr => $feature:ident $($phrase:literal)?;)+
        })+
        $(enum $enum:ident $(<$time:ty>)? {
            basic: $($plain:ident),+;
            $($($kind:ident)|+ => $its:ident $($its_phrase:literal)?;)+
        })+
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Feature {
            $($($(#[doc = $phrase] $feature,)?)+)+
            $($($(#[doc = $its_phrase] $its,)?)+)+
            Discipline(Discipline),
        }
        impl Feature {
            /// Completes the sentence "The node uses ...".
            pub fn phrase(self) -> String {
                match self {
                    $($($(Self::$feature => $phrase.to_owned(),)?)+)+
                    $($($(Self::$its => $its_phrase.to_owned(),)?)+)+
                    Self::Discipline(it) => format!("the discipline {}", quote(&crate::model::text::in_sentence(it.label()))),
                }
            }
        }
        $(impl $struct {
            fn features(&self) -> impl Iterator<Item = Feature> {
                let Self { $($basic: _,)+ $($field,)+ } = self;
                [$($is_set.then_some(Feature::$feature)),+].into_iter().flatten()
            }
        })+
        $(impl $enum $(<$time>)? {
            fn feature(&self) -> Option<Feature> {
                match self {
                    $(Self::$plain { .. })|+ => None,
                    $($(Self::$kind { .. })|+ => Some(Feature::$its),)+
                }
            }
        })+
        /// The feature that a field or a variant stands for, such as `feature_of::Station::breakdown`.
        #[allow(non_snake_case, non_upper_case_globals, dead_code, reason = "it mirrors the model's names")]
        pub mod feature_of {
            $(pub mod $struct {
                $(pub const $basic: Option<super::super::Feature> = None;)+
                $(pub const $field: Option<super::super::Feature> = Some(super::super::Feature::$feature);)+
            })+
            $(pub mod $enum {
                $(pub const $plain: Option<super::super::Feature> = None;)+
                $($(pub const $kind: Option<super::super::Feature> = Some(super::super::Feature::$its);)+)+
            })+
        }
    };
}

// A field counts as basic too if it only qualifies another feature, or holds one of the enums below.
features! {
    struct ResolvedClass {
        basic: id, name, priority, population, reference_node, initial, chain, completes, counts_as, takes_others, has_jobs;
        deadline if deadline.is_some() => Deadline "deadlines";
        batch if *batch != Count::Fixed(1.0) => Batches "batch arrivals";
        rate_schedule if rate_schedule.is_some() => ArrivalSchedule "an arrival rate that changes with the time";
    }
    struct ResolvedNode {
        basic: id, name, kind, region, classes;
        token_needs if token_needs.is_some() => TokenNeeds "tokens to serve with";
    }
    struct Station {
        basic: servers, capacity, speeds, polling_limit, assignment;
        priority_first if *priority_first => PriorityFirst "priorities ahead of its discipline";
        sharing_limit if sharing_limit.is_some() => SharingLimit "a limit on the jobs that share it";
        server_types if !server_types.is_empty() => ServerTypes "server types";
        switchovers if !switchovers.is_empty() => Switchover "switch-over times";
        breakdown if breakdown.is_some() => Breakdown "breakdowns";
        vacation if vacation.is_some() => Vacation "vacations";
        time_slice if time_slice.is_some() => TimeSlice "time slices";
        shifts if shifts.is_some() => Shifts "shifts";
        batch_service if batch_service.is_some() => BatchService "batch service";
        weight_control if weight_control.is_some() => WeightControl "weights that are switched during the run";
    }
    struct ClassAtNode {
        basic: time, discipline, thinking, route, is_round_robin, visits, hops, routing, becomes, when_full, capacity,
            weight, switch_off, wait_for;
        times_by_load if times_by_load.is_some() => ServiceByLoad "service times drawn by the load";
        balking if balking.is_some() => Balking "balking";
        patience if patience.is_some() => Reneging "reneging";
        diversions if !diversions.is_empty() => Diversion "a route for the jobs that it loses";
        change if change.is_some() => ClassChange "a change of class after a wait";
        deadline if deadline.is_some() => Deadline;
        units if *units > 1 => SeveralServers "several servers for one job";
        setup if setup.is_some() => Setup "set-up times";
        survival if survival.is_some() => Survival "jobs that leave after a slow service";
        reward if *reward > 0.0 => Reward "rewards";
    }
    enum ResolvedKind {
        basic: Source, Router, Sink, Delay, Queue;
        ClassSwitch => ClassSwitching "class switching";
        Fork => Fork "a fork";
        Join => Join "a join";
        Scaler => Scaler "a scaler";
        Semaphore => Semaphore "a semaphore";
        Logger => Logger "a log";
        Place | Transition => Petri "Petri tokens";
        Pool | Acquire | Release => Pool "a pool";
        Region => Region "a limit on the jobs in a region";
        Gate => Gate "a gate";
        Cache => Cache "a cache";
    }
    enum RoutingRule {
        basic: Probabilistic, RoundRobin, Branches, RandomLinks;
        WeightedRoundRobin => WeightedRoundRobin "weighted round robin routing (WRR)";
        ShortestQueue => ShortestQueue "shortest-queue routing (JSQ)";
        PowerOfK => PowerOfK "power-of-k routing (JSQ(k))";
        LeastUtilization | ShortestResponse | FastestService => JudgedRouting "routing by how the next stations perform";
        ByLoad => RoutingByLoad "load-dependent routing";
        HitOrMiss => Cache;
    }
    enum WhenFull<Distribution> {
        basic: Drop;
        Wait => WaitingWhenFull "a waiting line for when it is full";
        Block => Blocking "blocking after service (BAS)";
        Retry => Retrial "retrials";
        PushOut => PushOut "pushing out when it is full";
    }
    enum Distribution {
        basic: Never, Deterministic, Exponential, Uniform, Gamma, Hyperexponential, Coxian, Pareto, Lognormal, Weibull,
            Normal, PhaseType;
        Map => Map "correlated times (a MAP or an MMPP)";
        Burst => Burst "a burst process";
        Trace => Trace "a replayed trace";
        Noise => Noise "long-range-dependent times";
    }
}

impl Resolved {
    /// Each feature with the node that uses it, by node. A class's features are at its source or reference node.
    pub fn features(&self) -> Vec<(Feature, usize)> {
        let at = |node: usize| self.features_at(node).into_iter().map(move |feature| (feature, node));
        (0..self.nodes.len()).flat_map(at).collect()
    }

    pub fn features_at(&self, index: usize) -> Vec<Feature> {
        use Discipline::{FirstCome, Priority, Sharing};
        let (node, mut all) = (&self.nodes[index], Vec::new());
        for class in self.classes.iter().filter(|class| class.reference_node == index) {
            all.extend(class.population.gaps().and_then(Distribution::feature).into_iter().chain(class.features()));
        }
        if node.is_used() {
            all.extend(node.kind.feature());
            all.extend(node.station().into_iter().flat_map(Station::features));
            all.extend(node.modes().iter().filter_map(|mode| mode.time.as_ref()?.feature()).chain(node.features()));
        }
        for (class, at) in node.classes() {
            let ResolvedRouting { exits, rule } = &at.routing;
            let is_basic = matches!(at.discipline.family(), FirstCome | Priority | Sharing);
            let discipline = (!is_basic).then_some(Feature::Discipline(at.discipline));
            let switching = exits.iter().any(|exit| exit.class != class).then_some(Feature::ClassSwitching);
            let kinds = [at.time.feature(), discipline, at.when_full.feature(), rule.feature(), switching];
            // At an acquire node, the units are a pool's and not servers.
            let settings = at.features().filter(|feature| *feature != Feature::SeveralServers || node.is_station());
            all.extend(kinds.into_iter().flatten().chain(settings));
        }
        let mut distinct = Vec::new();
        all.into_iter().for_each(|feature| distinct.extend((!distinct.contains(&feature)).then_some(feature)));
        distinct
    }

    /// Every distribution in the model, with its node.
    pub fn all_times(&self) -> Vec<(usize, &Distribution)> {
        take_apart!(let Resolved { classes, nodes } = self;
            skipping chains, settings, method, overloads, infinite_means, warnings, flow_order, holders, grouping, states);
        let gaps = classes.iter().filter_map(|class| {
            take_apart!(let ResolvedClass { population, reference_node } = class; skipping id, name, priority, initial,
                deadline, batch, rate_schedule, chain, completes, counts_as, takes_others, has_jobs);
            Some((*reference_node, population.gaps()?))
        });
        let at = |index: usize| times_at(&nodes[index]).into_iter().map(move |time| (index, time));
        gaps.chain((0..nodes.len()).flat_map(at)).collect()
    }
}

fn times_at(node: &ResolvedNode) -> Vec<&Distribution> {
    use ResolvedKind::*;
    take_apart!(let ResolvedNode { kind, classes } = node; skipping id, name, token_needs, region);
    let mut times = Vec::new();
    for at in classes.iter().flatten() {
        take_apart!(let ClassAtNode { time, switch_off, patience, setup, times_by_load, when_full, change } = &**at;
            skipping discipline, thinking, route, is_round_robin, visits, hops, routing, becomes, capacity, weight,
            balking, deadline, units, wait_for, survival, reward, diversions);
        times.extend(change.iter().map(|(_, after)| after));
        times.extend([time, switch_off].into_iter().chain(patience).chain(setup));
        times.extend(times_by_load.iter().flat_map(|times| &times.later_times));
        times.extend(if let WhenFull::Retry(delay) = when_full { Some(delay) } else { None });
    }
    match kind {
        Queue(station) => {
            take_apart!(let Station { server_types, switchovers, breakdown, vacation } = station; skipping servers,
                capacity, speeds, priority_first, sharing_limit, time_slice, polling_limit, assignment, shifts, weight_control,
                batch_service);
            times.extend(server_types.iter().flat_map(|kind| kind.own_times.iter().flatten()));
            times.extend(switchovers.iter().map(|(_, _, time)| time));
            times.extend(breakdown.iter().flat_map(|breakdown| [&breakdown.uptime, &breakdown.repair]));
            times.extend(vacation.iter().map(|vacation| &vacation.time));
        }
        Transition(modes) => drop(times.splice(..0, modes.iter().flat_map(|mode| &mode.time))),
        Source | Router | Sink | Delay | ClassSwitch | Fork { limit: _ } | Join | Scaler | Logger { file: _ } => {}
        Semaphore { thresholds: _ } | Place { capacity: _ } | Gate { rate: _, depth: _, room: _ } | Cache(_) => {}
        Pool { capacity: _ } | Acquire { pool: _, capacity: _ } | Release { pool: _ } | Region(_) => {}
    }
    times
}
