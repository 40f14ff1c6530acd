//! JMT's words for Kendall's settings, for both directions. Where a setting has several, the first is written.

use crate::model::{Assignment, Basis, Discipline, Measure, Replacement, Routing, WhenFull};

/// Rules for joining the line, less `Strategy` and `Priority`.
pub const ORDERS: [(&str, Discipline); 13] = [
    ("Tail", Discipline::FirstCome),
    ("Head", Discipline::LastCome),
    ("Rand", Discipline::RandomOrder),
    ("SJF", Discipline::ShortestJob),
    ("LJF", Discipline::LongestJob),
    ("SEPT", Discipline::ShortestExpected),
    ("LEPT", Discipline::LongestExpected),
    ("EDD", Discipline::EarliestDeadline),
    ("FCFSPR", Discipline::PreemptivePriority),
    ("LCFSPR", Discipline::PreemptiveLastCome),
    ("SRPT", Discipline::ShortestRemaining),
    ("EDF", Discipline::PreemptiveDeadline),
    ("TBS", Discipline::TotalBandwidth),
];

pub const SHARING: [(&str, Discipline); 3] =
    [("EPS", Discipline::Sharing), ("DPS", Discipline::DiscriminatorySharing), ("GPS", Discipline::GeneralizedSharing)];

/// Sharing by time slices.
pub const SLICED: &str = "QBPS";

/// Each comes before `Cache`.
pub const POLICIES: [(&str, Replacement); 8] = [
    ("LRU", Replacement::Lru),
    ("HLRU", Replacement::Lru),
    ("FIFO", Replacement::Fifo),
    ("Random", Replacement::Random),
    ("LFU", Replacement::Lfu),
    ("LIFO", Replacement::Lifo),
    ("MRU", Replacement::Mru),
    ("PLRU", Replacement::PseudoLru),
];

/// The name under which PNML holds JMT's settings.
pub const PNML_TOOL: &str = "Java Modelling Tools - JSIM";

/// Each comes before `PollingServer` and `PollingGetStrategy`.
pub const POLLING: [(&str, Discipline); 3] = [
    ("Exhaustive", Discipline::ExhaustivePolling),
    ("Gated", Discipline::GatedPolling),
    ("Limited", Discipline::LimitedPolling),
];

pub const WHEN_FULL: [(&str, WhenFull); 3] =
    [("drop", WhenFull::Drop), ("waiting queue", WhenFull::Wait), ("BAS blocking", WhenFull::Block)];
pub const RETRIAL: &str = "retrial";

/// JMT goes by the first word.
pub const ASSIGNMENTS: [(&str, Assignment); 6] = [
    ("ALIS (Assign Longest Idle Server)", Assignment::LongestIdle),
    ("ALFS (Assign Least Flexible Server)", Assignment::LeastFlexible),
    ("FSF (Fastest Server First)", Assignment::Fastest),
    ("RAIS (Random Assignment to Idle Server)", Assignment::Random),
    ("Order (Assign according to order below)", Assignment::InOrder),
    ("Fairness (Move back server type when used)", Assignment::InTurn),
];

/// The rules that have no settings: the class less `Strategy`, and the label.
pub const PLAIN_ROUTING: [((&str, &str), Routing); 7] = [
    (("Random", "Random"), Routing::Random),
    (("RoundRobin", "Round Robin"), Routing::RoundRobin),
    (("ShortestQueueLengthRouting", "Join the Shortest Queue (JSQ)"), Routing::ShortestQueue),
    (("ShortestResponseTimeRouting", "Shortest Response Time"), Routing::ShortestResponse(Basis::Recent)),
    (("LeastUtilizationRouting", "Least Utilization"), Routing::LeastUtilization(Basis::Recent)),
    (("FastestServiceRouting", "Fastest Service"), Routing::FastestService(Basis::Recent)),
    (("DisabledRouting", "Disabled"), Routing::Disabled),
];

/// Less `System ` before and ` per Sink` after.
pub const MEASURES: [(&str, Measure); 29] = [
    ("Number of Customers", Measure::Jobs),
    ("Queue Length", Measure::Jobs),
    ("Customer Number", Measure::Jobs),
    ("Queue Time", Measure::WaitTime),
    ("Response Time", Measure::ResponseTime),
    ("Residence Time", Measure::ResidenceTime),
    ("Utilization", Measure::Utilization),
    ("Throughput", Measure::Throughput),
    ("Arrival Rate", Measure::ArrivalRate),
    ("Drop Rate", Measure::DropRate),
    ("Power", Measure::Power),
    ("Balking Rate", Measure::BalkRate),
    ("Reneging Rate", Measure::RenegeRate),
    ("Retrial Rate", Measure::RetryRate),
    ("Retrial Orbit Size", Measure::OrbitJobs),
    ("Retrial Orbit Residence Time", Measure::OrbitTime),
    ("Fork Join Response Time", Measure::SpanTime),
    ("Fork Join Number of Customers", Measure::SpanJobs),
    ("Firing Throughput", Measure::FiringRate),
    ("FCR Capacity", Measure::CapacityUsed),
    ("FCR Total Weight", Measure::CapacityUsed),
    ("FCR Memory", Measure::MemoryUsed),
    ("FCR Memory Occupation", Measure::MemoryUsed),
    ("Effective Utilization", Measure::EffectiveUtilization),
    ("Number of Active Servers", Measure::ActiveServers),
    ("Lateness", Measure::Lateness),
    ("Tardiness", Measure::Tardiness),
    ("Earliness", Measure::Earliness),
    ("Cache Hit Rate", Measure::HitRatio),
];

/// JMVA's algorithms, each with Kendall's nearest method. The exact ones need no preference.
pub const ALGORITHMS: [(&str, Option<&str>); 10] = [
    ("MVA", None),
    ("RECAL", None),
    ("CoMoM", None),
    ("Tree MVA", None),
    ("Logistic Sampling", None),
    ("Bard-Schweitzer", Some("schweitzer")),
    ("Chow", Some("schweitzer")),
    ("Linearizer", Some("linearizer")),
    ("AQL", Some("linearizer")),
    ("De Souza-Muntz Linearizer", Some("linearizer")),
];

/// The station types of a demand table that serve by priority.
pub const PRIORITY_STATIONS: [(&str, Discipline); 2] =
    [("prsstation", Discipline::PreemptivePriority), ("holstation", Discipline::Priority)];

/// Kendall's nodes carry their settings and answers, and need this much more room than JMT's icons.
pub const SPREAD: f64 = 1.5;

pub fn meaning<T: Clone>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(word.trim())).map(|(_, meaning)| meaning.clone())
}

pub fn word<W: Copy, T: PartialEq>(table: &[(W, T)], meaning: &T) -> Option<W> {
    table.iter().find(|(_, known)| known == meaning).map(|(word, _)| *word)
}

/// JMT puts the station's name before a server type's own.
pub fn full_type_name(station: &str, own: &str) -> String {
    format!("{station} - {own}")
}

pub fn own_type_name<'a>(station: &str, full: &'a str) -> &'a str {
    full.strip_prefix(&full_type_name(station, "")).filter(|own| !own.trim().is_empty()).unwrap_or(full)
}
