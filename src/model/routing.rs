//! How a job chooses among the links out of a node.

use serde::{Deserialize, Serialize};

use super::choice::{choices, impl_choice};
use super::syntax::{is_default, keyed};
use super::{Choice, ClassId, Expr, NodeId, PerClass};

/// Ties between stations are broken at random.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Routing {
    #[default]
    Random,
    RoundRobin,
    /// A link that is left out has probability zero.
    Probabilities(#[serde(with = "keyed")] Vec<(NodeId, Expr)>),
    /// Probabilities in proportion to these. A demand table's visits are kept so.
    Weights(#[serde(with = "keyed")] Vec<(NodeId, Expr)>),
    WeightedRoundRobin(#[serde(with = "keyed")] Vec<(NodeId, Expr)>),
    ShortestQueue,
    PowerOfK {
        k: Expr,
        /// The lengths last seen are remembered, and the least of all of them is taken.
        #[serde(default, skip_serializing_if = "is_default")]
        memory: bool,
    },
    LeastUtilization(Basis),
    ShortestResponse(Basis),
    FastestService(Basis),
    ByLoad(Vec<LoadRoute>),
    Switching(Vec<SwitchRoute>),
    /// At a cache: hits take the first link, and misses the second.
    HitOrMiss,
    /// The class is not meant to come here.
    Disabled,
}

choices! {
    /// What a routing rule judges the stations by.
    Basis {
        Expected: "Expected value", "The mean, given what is at the station now; for utilisation, the average so far.";
        Recent: "Most recent value", "The last value seen, as in JMT. An empty station is preferred.";
    }
}

/// The probabilities that hold while the sender has `from` or more jobs of the class, the leaving one included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LoadRoute {
    pub from: Expr,
    #[serde(with = "keyed")]
    pub probabilities: Vec<(NodeId, Expr)>,
}

/// The probability of going to a node and arriving there in a class.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SwitchRoute {
    pub to: NodeId,
    /// `None` keeps the job's class.
    #[serde(skip_serializing_if = "is_default")]
    pub class: Option<ClassId>,
    pub probability: Expr,
}

impl_choice! {
    Routing {
        Random: "Random", "Each link is equally likely.";
        Probabilities(Vec::new()): "Probabilities", "Each link has its own probability.";
        Weights(Vec::new()): "Weights", "Each link's probability is in proportion to its weight.";
        RoundRobin: "Round robin" ("RR"), "The links take turns.";
        WeightedRoundRobin(Vec::new()):
            "Weighted round robin" ("WRR"), "In each round, a link gets as many turns as its weight.";
        ShortestQueue: "Shortest queue" ("JSQ"), "The station with the fewest jobs, waiting and in service.";
        PowerOfK { k: 2.0.into(), memory: false }: "Power of k" ("JSQ(k)"), "The shortest queue among k stations drawn at random.";
        LeastUtilization(Basis::Expected): "Least utilisation", "The station whose servers are least busy.";
        ShortestResponse(Basis::Expected): "Shortest response time", "The station where the job would be done soonest.";
        FastestService(Basis::Expected): "Fastest service", "The station with the shortest service time.";
        ByLoad(Vec::new()): "Load-dependent", "Probabilities that depend on the class's jobs at this node.";
        Switching(Vec::new()): "Class-switching", "A probability for each link and each class to arrive in.";
        HitOrMiss: "Hit or miss", "At a cache, hits take the first link and misses the second.";
        Disabled: "Disabled", "The class is not meant to come here.";
    }
}

impl Routing {
    /// The rules that a kind of node can have.
    pub fn at(kind: &super::NodeKind) -> Vec<Self> {
        let is_cache = matches!(kind, super::NodeKind::Cache(_));
        Self::all().into_iter().filter(|rule| *rule != Self::HitOrMiss || is_cache).collect()
    }

    /// The probability or weight of each link, for the rules that have one list of them.
    pub fn shares(&self) -> Option<&Vec<(NodeId, Expr)>> {
        match self {
            Self::Probabilities(shares) | Self::Weights(shares) | Self::WeightedRoundRobin(shares) => Some(shares),
            _ => None,
        }
    }

    pub fn shares_mut(&mut self) -> Option<&mut Vec<(NodeId, Expr)>> {
        match self {
            Self::Probabilities(shares) | Self::Weights(shares) | Self::WeightedRoundRobin(shares) => Some(shares),
            _ => None,
        }
    }

    /// The nodes that the rule names.
    pub fn targets(&self) -> Vec<NodeId> {
        match self {
            Self::ByLoad(ranges) => ranges.iter().flat_map(|range| &range.probabilities).map(|(to, _)| *to).collect(),
            Self::Switching(routes) => routes.iter().map(|route| route.to).collect(),
            other => other.shares().into_iter().flatten().map(|(to, _)| *to).collect(),
        }
    }
}

impl PerClass<Routing> {
    /// The nodes that have a probability or a weight, each once.
    pub fn named_links(&self) -> Vec<NodeId> {
        let mut seen = std::collections::HashSet::new();
        self.values().flat_map(Routing::targets).filter(|node| seen.insert(*node)).collect()
    }
}
