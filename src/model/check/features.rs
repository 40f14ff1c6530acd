//! What a model uses beyond the basics, so that no method can overlook it.
//!
//! The basics are sources, sinks, routers, delays and queues that drop when full; first come, last come, priority and
//! equal sharing; routing by chance or in turn; and independent times of any distribution.

use super::{ClassAtNode, Population, Resolved, ResolvedNode, Rule, Service};
use crate::model::text::quote;
use crate::model::{Choice, Code, Count, Discipline, Distribution, Note, WhenFull};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// At a class switch, or by routing.
    ClassSwitching,
    Fork,
    Join,
    Scaler,
    Semaphore,
    Logger,
    /// A place or a transition.
    Petri,
    /// A pool, or one of its acquire and release nodes.
    Pool,
    Region,
    WaitingWhenFull,
    Blocking,
    Retrial,
    Balking,
    Reneging,
    Deadline,
    Batches,
    ArrivalSchedule,
    ServiceByLoad,
    ServerTypes,
    SeveralServers,
    Setup,
    Switchover,
    Breakdown,
    Shifts,
    SharingLimit,
    PriorityFirst,
    Discipline(Discipline),
    WeightedRoundRobin,
    ShortestQueue,
    PowerOfK,
    /// By utilisation, response time or service time.
    JudgedRouting,
    RoutingByLoad,
    /// As arrivals or service.
    Map,
    Burst,
    Trace,
    Noise,
    Gate,
    Survival,
    Reward,
    WeightControl,
    Cache,
    Vacation,
    TimeSlice,
    /// Service that needs the tokens of places.
    TokenNeeds,
}

impl Feature {
    /// Completes the sentence "The node uses ...".
    pub fn phrase(self) -> String {
        let phrase = match self {
            Self::ClassSwitching => "class switching",
            Self::Fork => "a fork",
            Self::Join => "a join",
            Self::Scaler => "a scaler",
            Self::Semaphore => "a semaphore",
            Self::Logger => "a log",
            Self::Petri => "Petri tokens",
            Self::Pool => "a pool",
            Self::Region => "a limit on the jobs in a region",
            Self::WaitingWhenFull => "a waiting line for when it is full",
            Self::Blocking => "blocking after service",
            Self::Retrial => "retrials",
            Self::Balking => "balking",
            Self::Reneging => "reneging",
            Self::Deadline => "deadlines",
            Self::Batches => "batch arrivals",
            Self::ArrivalSchedule => "an arrival rate that changes with the time",
            Self::ServiceByLoad => "service times drawn by the load",
            Self::ServerTypes => "server types",
            Self::SeveralServers => "several servers for one job",
            Self::Setup => "set-up times",
            Self::Switchover => "switch-over times",
            Self::Breakdown => "breakdowns",
            Self::Shifts => "shifts",
            Self::SharingLimit => "a limit on the jobs that share it",
            Self::PriorityFirst => "priorities ahead of its discipline",
            Self::Discipline(discipline) => {
                return format!("the discipline {}", quote(&discipline.name().to_lowercase()));
            }
            Self::WeightedRoundRobin => "weighted round robin routing",
            Self::ShortestQueue => "shortest-queue routing",
            Self::PowerOfK => "power-of-k routing",
            Self::JudgedRouting => "routing by how the next stations perform",
            Self::RoutingByLoad => "load-dependent routing",
            Self::Map => "correlated times (a MAP or an MMPP)",
            Self::Burst => "a burst process",
            Self::Trace => "a replayed trace",
            Self::Noise => "long-range-dependent times",
            Self::Gate => "a gate",
            Self::Survival => "jobs that leave after a slow service",
            Self::Reward => "rewards",
            Self::Cache => "a cache",
            Self::Vacation => "vacations",
            Self::TimeSlice => "time slices",
            Self::TokenNeeds => "tokens to serve with",
            Self::WeightControl => "weights that are switched during the run",
        };
        phrase.to_owned()
    }

    fn of_time(time: &Distribution) -> Option<Self> {
        match time {
            Distribution::Map(_) => Some(Self::Map),
            Distribution::Burst(_) => Some(Self::Burst),
            Distribution::Trace { .. } => Some(Self::Trace),
            Distribution::Noise(_) => Some(Self::Noise),
            _ => None,
        }
    }
}

impl Resolved {
    /// Each feature with the node that uses it, by node. A class's features are at its source or reference node.
    pub fn features(&self) -> Vec<(Feature, usize)> {
        (0..self.nodes.len())
            .flat_map(|node| self.features_at(node).into_iter().map(move |feature| (feature, node)))
            .collect()
    }

    /// An objection for each feature that a method doesn't know.
    pub fn unsupported(&self, method: &str, code: Code, knows: impl Fn(Feature) -> bool) -> Vec<Note> {
        let note = |(feature, node): (Feature, usize)| {
            let name = &self.nodes[node].name;
            Note::error(code, format!("{} uses {}, which {method} doesn't cover.", quote(name), feature.phrase()))
                .at(name)
        };
        self.features().into_iter().filter(|(feature, _)| !knows(*feature)).map(note).collect()
    }

    pub fn features_at(&self, index: usize) -> Vec<Feature> {
        let node = &self.nodes[index];
        let mut all = Vec::new();
        for class in self.classes.iter().filter(|class| class.reference_node == index) {
            let gap = if let Population::Open(gap) = &class.population { Feature::of_time(gap) } else { None };
            all.extend([
                gap,
                class.deadline.map(|_| Feature::Deadline),
                (class.batch != Count::Fixed(1.0)).then_some(Feature::Batches),
                class.pace.as_ref().map(|_| Feature::ArrivalSchedule),
            ]);
        }
        if node.classes().next().is_some() || node.modes().iter().any(|mode| mode.can_fire) {
            all.extend(of_node(node));
            all.push(node.token_needs.as_ref().map(|_| Feature::TokenNeeds));
        }
        all.extend(node.classes().flat_map(|(class, stop)| of_stop(class, stop, node.holds_jobs())));
        let mut distinct = Vec::new();
        for feature in all.into_iter().flatten() {
            distinct.extend((!distinct.contains(&feature)).then_some(feature));
        }
        distinct
    }

    /// Every distribution in the model, with its node.
    pub fn all_times(&self) -> Vec<(usize, &Distribution)> {
        let mut times = Vec::new();
        for class in &self.classes {
            times.extend(if let Population::Open(gap) = &class.population {
                Some((class.reference_node, gap))
            } else {
                None
            });
        }
        for (index, node) in self.nodes.iter().enumerate() {
            let mut own: Vec<&Distribution> = node.modes().iter().flat_map(|mode| &mode.time).collect();
            for (_, stop) in node.classes() {
                own.extend([&stop.time, &stop.switch_off].into_iter().chain(&stop.patience).chain(&stop.setup));
                own.extend(stop.times_by_load.iter().flat_map(|times| &times.later_times));
                own.extend(if let WhenFull::Retry(delay) = &stop.when_full { Some(delay) } else { None });
            }
            if let Some(station) = node.station() {
                own.extend(station.server_types.iter().flat_map(|kind| kind.own_times.iter().flatten()));
                own.extend(station.switchovers.iter().map(|(_, _, time)| time));
                own.extend(station.breakdown.iter().flat_map(|breakdown| [&breakdown.uptime, &breakdown.repair]));
                own.extend(station.vacation.iter().map(|vacation| &vacation.time));
            }
            times.extend(own.into_iter().map(|time| (index, time)));
        }
        times
    }
}

fn of_node(node: &ResolvedNode) -> Vec<Option<Feature>> {
    let feature = match &node.service {
        Service::Source | Service::Router | Service::Sink | Service::Delay => return Vec::new(),
        Service::Queue(station) => {
            return vec![
                station.priority_first.then_some(Feature::PriorityFirst),
                station.sharing_limit.map(|_| Feature::SharingLimit),
                station.server_types.first().map(|_| Feature::ServerTypes),
                station.switchovers.first().map(|_| Feature::Switchover),
                station.breakdown.as_ref().map(|_| Feature::Breakdown),
                station.vacation.as_ref().map(|_| Feature::Vacation),
                station.time_slice.as_ref().map(|_| Feature::TimeSlice),
                station.shifts.as_ref().map(|_| Feature::Shifts),
                station.weight_control.as_ref().map(|_| Feature::WeightControl),
            ];
        }
        Service::ClassSwitch => Feature::ClassSwitching,
        Service::Fork { .. } => Feature::Fork,
        Service::Join => Feature::Join,
        Service::Scaler => Feature::Scaler,
        Service::Semaphore { .. } => Feature::Semaphore,
        Service::Logger { .. } => Feature::Logger,
        Service::Place { .. } | Service::Transition(_) => Feature::Petri,
        Service::Pool { .. } | Service::Acquire { .. } | Service::Release { .. } => Feature::Pool,
        Service::Region(_) => Feature::Region,
        Service::Gate { .. } => Feature::Gate,
        Service::Cache(_) => Feature::Cache,
    };
    let times = node.modes().iter().flat_map(|mode| &mode.time).map(Feature::of_time);
    std::iter::once(Some(feature)).chain(times).collect()
}

fn of_stop(class: usize, stop: &ClassAtNode, is_served: bool) -> [Option<Feature>; 13] {
    use Discipline::{FirstCome, Priority, Sharing};
    [
        Feature::of_time(&stop.time),
        (!matches!(stop.discipline.family(), FirstCome | Priority | Sharing))
            .then_some(Feature::Discipline(stop.discipline)),
        match stop.when_full {
            WhenFull::Drop => None,
            WhenFull::Wait => Some(Feature::WaitingWhenFull),
            WhenFull::Block => Some(Feature::Blocking),
            WhenFull::Retry(_) => Some(Feature::Retrial),
        },
        match stop.routing.rule {
            Rule::Chance | Rule::InTurn | Rule::Branches(_) | Rule::RandomLinks(_) => None,
            Rule::Turns(_) => Some(Feature::WeightedRoundRobin),
            Rule::ShortestQueue => Some(Feature::ShortestQueue),
            Rule::PowerOfK { .. } => Some(Feature::PowerOfK),
            Rule::LeastUtilization(_) | Rule::ShortestResponse(_) | Rule::FastestService(_) => {
                Some(Feature::JudgedRouting)
            }
            Rule::HitOrMiss => Some(Feature::Cache),
            Rule::ByLoad(_) => Some(Feature::RoutingByLoad),
        },
        stop.routing.exits.iter().any(|exit| exit.class != class).then_some(Feature::ClassSwitching),
        stop.times_by_load.as_ref().map(|_| Feature::ServiceByLoad),
        stop.balking.as_ref().map(|_| Feature::Balking),
        stop.patience.as_ref().map(|_| Feature::Reneging),
        stop.deadline.map(|_| Feature::Deadline),
        (stop.units > 1 && is_served).then_some(Feature::SeveralServers),
        stop.setup.as_ref().map(|_| Feature::Setup),
        stop.survival.as_ref().map(|_| Feature::Survival),
        (stop.reward > 0.0).then_some(Feature::Reward),
    ]
}
