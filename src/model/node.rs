//! Nodes, and the routes out of them.

use serde::{Deserialize, Serialize};

use super::{Expr, PerClass, Process};

/// Survives renaming and reordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub id: NodeId,
    pub name: String,
    pub comment: String,
    pub kind: NodeKind,
    /// The nodes that jobs may go to next, in the order that round robin takes them.
    pub links: Vec<NodeId>,
    pub routing: PerClass<Routing>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum NodeKind {
    Source,
    Queue(Queue),
    Delay(Delay),
    Router,
    Sink,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    pub servers: Expr,
    /// Counts the jobs in service too. A job that finds the station full is dropped.
    pub capacity: Option<Expr>,
    pub discipline: PerClass<Discipline>,
    pub service: PerClass<Process>,
    /// Load dependence: the work done per unit of time with 1, 2, ... jobs present. The last holds from there on.
    pub speeds: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Delay {
    pub service: PerClass<Process>,
    /// Whether time here is left out of `user_response_time`. By default it is, for a class whose reference this is.
    pub thinking: Option<bool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Discipline {
    #[default]
    FirstCome,
    LastCome,
    Priority,
    PriorityLastCome,
    Sharing,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Routing {
    #[default]
    Random,
    RoundRobin,
    /// A link that is left out has probability zero.
    Probabilities(Vec<(NodeId, Expr)>),
    /// Probabilities in proportion to these. A demand table's visits are kept so.
    Weights(Vec<(NodeId, Expr)>),
    /// The class is not meant to come here.
    Disabled,
}

impl Node {
    pub fn new(id: NodeId, name: impl Into<String>, kind: NodeKind) -> Self {
        Self { id, name: name.into(), comment: String::new(), kind, links: Vec::new(), routing: PerClass::default() }
    }

    pub fn service(&self) -> Option<&PerClass<Process>> {
        match &self.kind {
            NodeKind::Queue(Queue { service, .. }) | NodeKind::Delay(Delay { service, .. }) => Some(service),
            NodeKind::Source | NodeKind::Router | NodeKind::Sink => None,
        }
    }

    pub fn service_mut(&mut self) -> Option<&mut PerClass<Process>> {
        match &mut self.kind {
            NodeKind::Queue(Queue { service, .. }) | NodeKind::Delay(Delay { service, .. }) => Some(service),
            NodeKind::Source | NodeKind::Router | NodeKind::Sink => None,
        }
    }

    pub fn queue(&self) -> Option<&Queue> {
        if let NodeKind::Queue(queue) = &self.kind { Some(queue) } else { None }
    }
}

impl Default for Queue {
    fn default() -> Self {
        Self {
            servers: 1.0.into(),
            capacity: None,
            discipline: PerClass::default(),
            service: PerClass::default(),
            speeds: Vec::new(),
        }
    }
}

impl Discipline {
    pub fn by_priority(self) -> bool {
        matches!(self, Self::Priority | Self::PriorityLastCome)
    }

    pub fn newest_first(self) -> bool {
        matches!(self, Self::LastCome | Self::PriorityLastCome)
    }
}

impl PerClass<Routing> {
    /// The nodes that have a probability or a weight, each once.
    pub fn named_links(&self) -> Vec<NodeId> {
        let mut seen = std::collections::HashSet::new();
        self.values()
            .filter_map(Routing::shares)
            .flatten()
            .map(|(node, _)| *node)
            .filter(|node| seen.insert(*node))
            .collect()
    }
}

impl Routing {
    /// The probability or weight of each link, for the rules that have them.
    pub fn shares(&self) -> Option<&Vec<(NodeId, Expr)>> {
        match self {
            Self::Probabilities(shares) | Self::Weights(shares) => Some(shares),
            Self::Random | Self::RoundRobin | Self::Disabled => None,
        }
    }

    #[cfg(feature = "app")]
    pub fn shares_mut(&mut self) -> Option<&mut Vec<(NodeId, Expr)>> {
        match self {
            Self::Probabilities(shares) | Self::Weights(shares) => Some(shares),
            Self::Random | Self::RoundRobin | Self::Disabled => None,
        }
    }
}
