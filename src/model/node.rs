//! Nodes, and the links between them.

use super::*;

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
    /// Used only where `NodeKind::routes`.
    pub routing: PerClass<Routing>,
}

#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::large_enum_variant, reason = "most nodes are queues, so boxing them would save nothing")]
pub enum NodeKind {
    Source,
    Queue(Queue),
    Delay(Delay),
    Router,
    Sink,
    ClassSwitch(ClassSwitch),
    Fork(Fork),
    Join(Join),
    Scaler(Scaler),
    Semaphore(Semaphore),
    Logger(Logger),
    Place(PetriPlace),
    Transition(Transition),
    Pool(Pool),
    Acquire(Acquire),
    Release(Release),
    Region(Region),
    Gate(Gate),
    Cache(Cache),
}

/// Changes the class of the jobs that pass. They are then routed in their new class.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClassSwitch {
    /// For each class, the classes that it becomes, with probabilities that sum to 1. With none, it stays as it is.
    pub becomes: PerClass<Vec<(ClassId, Expr)>>,
}

/// Writes a line of CSV for each job that passes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Logger {
    /// A name without a folder. If it is empty, the node's name is taken. Loggers may share a file.
    pub file: String,
}

impl Choice for NodeKind {
    fn all() -> Vec<Self> {
        vec![
            Self::Source,
            Self::Queue(Queue::default()),
            Self::Delay(Delay::default()),
            Self::Router,
            Self::Sink,
            Self::ClassSwitch(ClassSwitch::default()),
            Self::Fork(Fork::default()),
            Self::Join(Join::default()),
            Self::Scaler(Scaler::default()),
            Self::Semaphore(Semaphore::default()),
            Self::Logger(Logger::default()),
            Self::Place(PetriPlace::default()),
            Self::Transition(Transition::default()),
            Self::Pool(Pool::default()),
            Self::Acquire(Acquire::default()),
            Self::Release(Release::default()),
            Self::Region(Region::default()),
            Self::Gate(Gate::default()),
            Self::Cache(Cache::default()),
        ]
    }

    fn describe(&self) -> (&'static str, &'static str) {
        match self {
            Self::Source => ("Source", "Where the jobs of open classes arrive."),
            Self::Queue(_) => ("Queue", "One or more servers, with a line before them."),
            Self::Delay(_) => ("Delay", "Holds each job for a time, with no waiting."),
            Self::Router => ("Router", "Sends jobs on, in no time."),
            Self::Sink => ("Sink", "Where the jobs of open classes leave."),
            Self::ClassSwitch(_) => ("Class switch", "Changes the class of the jobs that pass."),
            Self::Fork(_) => ("Fork", "Splits a job into tasks that run in parallel."),
            Self::Join(_) => ("Join", "Waits for a job's tasks, and sends the job on."),
            Self::Scaler(_) => ("Scaler", "Joins a job's tasks, and splits it again."),
            Self::Semaphore(_) => ("Semaphore", "Holds a job's tasks until enough of them have come."),
            Self::Logger(_) => ("Logger", "Writes the passing jobs to a CSV file."),
            Self::Place(_) => ("Place", "Holds jobs as the tokens of a Petri net."),
            Self::Transition(_) => ("Transition", "Takes tokens from places, and puts out others."),
            Self::Pool(_) => ("Pool", "Threads, connections or locks that jobs hold across several nodes."),
            Self::Acquire(_) => ("Acquire", "Jobs wait here for units of a pool."),
            Self::Release(_) => ("Release", "Jobs give their units of a pool back."),
            Self::Gate(_) => ("Gate", "Lets jobs pass at no more than a rate. The others wait, or are turned away."),
            Self::Cache(_) => ("Cache", "Looks up each job's item, and sends hits and misses their own ways."),
            Self::Region(_) => ("Region", "Limits the jobs in a set of nodes."),
        }
    }
}

impl NodeKind {
    /// Whether it is a pool or a region, which have no links.
    pub fn is_resource(&self) -> bool {
        matches!(self, Self::Pool(_) | Self::Region(_))
    }

    pub fn counts_departures(&self) -> bool {
        !matches!(self, Self::Transition(_) | Self::Join(_) | Self::Scaler(_))
    }

    /// Whether jobs leave it by its routing.
    pub fn routes(&self) -> bool {
        !self.is_resource()
            && !matches!(self, Self::Sink | Self::Fork(_) | Self::Scaler(_) | Self::Place(_) | Self::Transition(_))
    }

    /// Whether a link from this kind of node to that one can carry jobs. If not, what to do instead.
    pub fn may_feed(&self, next: &Self) -> Result<(), &'static str> {
        match (self, next) {
            (Self::Sink, _) => Err("Nothing leaves a sink. Remove that link."),
            (_, Self::Source) => Err("A source takes no jobs. Remove that link."),
            _ if self.is_resource() || next.is_resource() => Err("Pools and regions have no links. Remove that link."),
            (Self::Place(_), Self::Transition(_) | Self::Queue(_) | Self::Delay(_)) => Ok(()),
            (Self::Place(_), _) => {
                Err("Only a transition or a station takes tokens from a place. Put one between them.")
            }
            (_, Self::Transition(_)) => Err("A transition takes tokens from places only. Put one between them."),
            _ => Ok(()),
        }
    }
}

impl Node {
    pub fn new(id: NodeId, name: impl Into<String>, kind: NodeKind) -> Self {
        Self { id, name: name.into(), comment: String::new(), kind, links: Vec::new(), routing: PerClass::default() }
    }

    pub fn fits_in_region(&self) -> bool {
        !self.kind.is_resource() && !matches!(self.kind, NodeKind::Source | NodeKind::Sink)
    }

    pub fn service(&self) -> Option<&PerClass<Process>> {
        match &self.kind {
            NodeKind::Queue(Queue { service, .. }) | NodeKind::Delay(Delay { service, .. }) => Some(service),
            _ => None,
        }
    }

    pub fn service_mut(&mut self) -> Option<&mut PerClass<Process>> {
        match &mut self.kind {
            NodeKind::Queue(Queue { service, .. }) | NodeKind::Delay(Delay { service, .. }) => Some(service),
            _ => None,
        }
    }

    pub fn service_by_load(&self) -> Option<&PerClass<Vec<LoadRange>>> {
        match &self.kind {
            NodeKind::Queue(Queue { service_by_load, .. }) | NodeKind::Delay(Delay { service_by_load, .. }) => {
                Some(service_by_load)
            }
            _ => None,
        }
    }

    pub fn enabling(&self) -> Option<&Enabling> {
        match &self.kind {
            NodeKind::Queue(Queue { enabling, .. }) | NodeKind::Delay(Delay { enabling, .. }) => Some(enabling),
            _ => None,
        }
    }

    pub fn enabling_mut(&mut self) -> Option<&mut Enabling> {
        match &mut self.kind {
            NodeKind::Queue(Queue { enabling, .. }) | NodeKind::Delay(Delay { enabling, .. }) => Some(enabling),
            _ => None,
        }
    }

    /// Whether a job can leave it in another class than it came in.
    pub fn may_switch_class(&self) -> bool {
        let by_kind = match &self.kind {
            NodeKind::ClassSwitch(_) => true,
            NodeKind::Cache(cache) => cache.on_hit.values().chain(cache.on_miss.values()).any(Option::is_some),
            _ => false,
        };
        by_kind || self.routing.values().any(|rule| matches!(rule, Routing::Switching(_)))
    }

    pub fn split(&self) -> Option<&PerClass<Split>> {
        match &self.kind {
            NodeKind::Fork(Fork { split, .. }) | NodeKind::Scaler(Scaler { split, .. }) => Some(split),
            _ => None,
        }
    }

    pub fn queue(&self) -> Option<&Queue> {
        if let NodeKind::Queue(queue) = &self.kind { Some(queue) } else { None }
    }

    /// The field behind the knob `NODE.capacity`, for the kinds that have one. It may be unset.
    pub fn capacity(&self) -> Option<Option<&Expr>> {
        match &self.kind {
            NodeKind::Queue(Queue { capacity, .. })
            | NodeKind::Place(PetriPlace { capacity, .. })
            | NodeKind::Acquire(Acquire { capacity, .. })
            | NodeKind::Gate(Gate { room: capacity, .. })
            | NodeKind::Region(Region { capacity, .. }) => Some(capacity.as_ref()),
            NodeKind::Pool(Pool { capacity }) | NodeKind::Cache(Cache { capacity, .. }) => Some(Some(capacity)),
            _ => None,
        }
    }

    pub fn set_capacity(&mut self, value: Expr) {
        match &mut self.kind {
            NodeKind::Queue(Queue { capacity, .. })
            | NodeKind::Place(PetriPlace { capacity, .. })
            | NodeKind::Acquire(Acquire { capacity, .. })
            | NodeKind::Gate(Gate { room: capacity, .. })
            | NodeKind::Region(Region { capacity, .. }) => *capacity = Some(value),
            NodeKind::Pool(Pool { capacity }) | NodeKind::Cache(Cache { capacity, .. }) => *capacity = value,
            _ => {}
        }
    }
}
