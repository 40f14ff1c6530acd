//! Nodes, and the links between them. The matches here name every kind of node, so a new kind must answer each.

use super::choice::impl_choice;
use NodeKind::*;

use super::{
    Acquire, Cache, ClassId, Delay, Enabling, Expr, Fork, Gate, Group, Join, LoadRange, Loss, PerClass, PetriPlace,
    Pool, Process, Queue, Region, Release, Routing, Scaler, Semaphore, Split, State, Transition,
};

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
    Group(Group),
    State(State),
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

impl_choice! {
    NodeKind {
        Source: "Source", "Where the jobs of open classes arrive.";
        Queue(Queue::default()): "Queue", "One or more servers, with a line before them.";
        Delay(Delay::default()): "Delay", "Holds each job for a time, with no waiting.";
        Router: "Router", "Sends jobs on, in no time.";
        Sink: "Sink", "Where the jobs of open classes leave.";
        ClassSwitch(ClassSwitch::default()): "Class switch", "Changes the class of the jobs that pass.";
        Fork(Fork::default()): "Fork", "Splits a job into tasks that run in parallel.";
        Join(Join::default()): "Join", "Waits for a job's tasks, and sends the job on.";
        Scaler(Scaler::default()): "Scaler", "Joins a job's tasks, and splits it again.";
        Semaphore(Semaphore::default()): "Semaphore", "Holds a job's tasks until enough of them have come.";
        Logger(Logger::default()): "Logger", "Writes the passing jobs to a CSV file.";
        Place(PetriPlace::default()): "Place", "Holds jobs as the tokens of a Petri net.";
        Transition(Transition::default()): "Transition", "Takes tokens from places, and puts out others.";
        Pool(Pool::default()): "Pool", "Threads, connections or locks that jobs hold across several nodes.";
        Acquire(Acquire::default()): "Acquire", "Jobs wait here for units of a pool.";
        Release(Release::default()): "Release", "Jobs give their units of a pool back.";
        Region(Region::default()): "Region", "Limits the jobs in a set of nodes.";
        Gate(Gate::default()): "Gate", "Lets jobs pass at no more than a rate. The others wait, or are turned away.";
        Cache(Cache::default()): "Cache", "Looks up each job's item, and sends hits and misses their own ways.";
        Group(Group::default()): "Group", "A part of the network in one box, with its own answers and any number of copies.";
        State(State::default()): "State", "A state of a Markov chain or a state machine. A diagram of states has no other nodes.";
    }
}

/// How a kind of node takes part in the flow of jobs.
struct Traits {
    is_resource: bool,
    /// Jobs both come to it and leave it.
    is_passed: bool,
    routes: bool,
    counts_departures: bool,
    least_capacity: u32,
}

impl NodeKind {
    fn traits(&self) -> Traits {
        let usual =
            Traits { is_resource: false, is_passed: true, routes: true, counts_departures: true, least_capacity: 1 };
        match self {
            Queue(_) | Delay(_) | Router | ClassSwitch(_) | Semaphore(_) | Logger(_) | Release(_) | Cache(_) => usual,
            Acquire(_) | Gate(_) => Traits { least_capacity: 0, ..usual },
            Source => Traits { is_passed: false, ..usual },
            Sink | State(_) => Traits { is_passed: false, routes: false, ..usual },
            Fork(_) | Place(_) => Traits { routes: false, ..usual },
            Join(_) => Traits { counts_departures: false, ..usual },
            Scaler(_) | Transition(_) => Traits { routes: false, counts_departures: false, ..usual },
            Pool(_) | Region(_) | Group(_) => Traits { is_resource: true, is_passed: false, routes: false, ..usual },
        }
    }

    /// Whether it is a pool, a region or a group, which have no links.
    pub fn is_resource(&self) -> bool {
        self.traits().is_resource
    }

    pub fn counts_departures(&self) -> bool {
        self.traits().counts_departures
    }

    /// Whether jobs leave it by its routing.
    pub fn routes(&self) -> bool {
        self.traits().routes
    }

    /// 0 where the capacity counts only the jobs that wait.
    pub fn least_capacity(&self) -> u32 {
        self.traits().least_capacity
    }

    /// Whether a link from this kind of node to that one can carry jobs. If not, what to do instead.
    pub fn may_feed(&self, next: &Self) -> Result<(), &'static str> {
        match (self, next) {
            (Self::State(_), Self::State(_)) => Ok(()),
            (Self::State(_), _) | (_, Self::State(_)) => Err("A state is linked only to states. Remove that link."),
            (Self::Sink, _) => Err("Nothing leaves a sink. Remove that link."),
            (_, Self::Source) => Err("A source takes no jobs. Remove that link."),
            _ if self.is_resource() || next.is_resource() => {
                Err("Pools, regions and groups have no links. Remove that link.")
            }
            (Self::Place(_), Self::Transition(_) | Self::Queue(_) | Self::Delay(_)) => Ok(()),
            (Self::Place(_), _) => {
                Err("Only a transition or a station takes tokens from a place. Put one between them.")
            }
            (_, Self::Transition(_)) => Err("A transition takes tokens from places only. Put one between them."),
            _ => Ok(()),
        }
    }
}

/// The fields that every station has: `service`, `service_by_load` and `enabling`.
type StationFields<'a> = (&'a PerClass<Process>, &'a PerClass<Vec<LoadRange>>, &'a Enabling);

impl Node {
    pub fn has_exit(&self) -> bool {
        self.kind != NodeKind::Sink && !self.kind.is_resource()
    }

    pub fn new(id: NodeId, name: impl Into<String>, kind: NodeKind) -> Self {
        Self { id, name: name.into(), comment: String::new(), kind, links: Vec::new(), routing: PerClass::default() }
    }

    /// Where it sends the jobs that it loses, each way once.
    pub fn diversions(&self) -> Vec<(Loss, NodeId)> {
        let mut all = Vec::new();
        for (queue, loss) in self.queue().into_iter().flat_map(|queue| Loss::ALL.map(|loss| (queue, loss))) {
            for to in queue.route_of(loss).values().flatten() {
                all.extend((!all.contains(&(loss, *to))).then_some((loss, *to)));
            }
        }
        all
    }

    /// The ends of its links, and then those of its diversions, each once.
    pub fn targets(&self) -> Vec<NodeId> {
        let mut all = self.links.clone();
        self.diversions().into_iter().for_each(|(_, to)| all.extend((!all.contains(&to)).then_some(to)));
        all
    }

    pub fn fits_in_region(&self) -> bool {
        self.kind.traits().is_passed
    }

    fn station(&self) -> Option<StationFields<'_>> {
        match &self.kind {
            Queue(Queue { service, service_by_load, enabling, .. })
            | Delay(Delay { service, service_by_load, enabling, .. }) => Some((service, service_by_load, enabling)),
            Source | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_) | Logger(_)
            | Place(_) | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_)
            | Gate(_) | Cache(_) => None,
        }
    }

    fn station_mut(&mut self) -> Option<(&mut PerClass<Process>, &mut Enabling)> {
        match &mut self.kind {
            Queue(Queue { service, enabling, .. }) | Delay(Delay { service, enabling, .. }) => {
                Some((service, enabling))
            }
            Source | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_) | Logger(_)
            | Place(_) | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_)
            | Gate(_) | Cache(_) => None,
        }
    }

    pub fn service(&self) -> Option<&PerClass<Process>> {
        self.station().map(|(service, ..)| service)
    }

    pub fn service_mut(&mut self) -> Option<&mut PerClass<Process>> {
        self.station_mut().map(|(service, _)| service)
    }

    pub fn service_by_load(&self) -> Option<&PerClass<Vec<LoadRange>>> {
        self.station().map(|(_, by_load, _)| by_load)
    }

    pub fn enabling(&self) -> Option<&Enabling> {
        self.station().map(|(.., enabling)| enabling)
    }

    pub fn enabling_mut(&mut self) -> Option<&mut Enabling> {
        self.station_mut().map(|(_, enabling)| enabling)
    }

    /// Whether a job can leave it in another class than it came in.
    pub fn may_switch_class(&self) -> bool {
        let by_kind = match &self.kind {
            ClassSwitch(_) => true,
            Cache(cache) => cache.on_hit.values().chain(cache.on_miss.values()).any(Option::is_some),
            Queue(queue) => queue.change.values().any(Option::is_some),
            Source | Delay(_) | Router | Sink | Fork(_) | Join(_) | Scaler(_) | Semaphore(_) | Logger(_) | Place(_)
            | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_) | Gate(_) => false,
        };
        by_kind || self.routing.values().any(|rule| matches!(rule, Routing::Switching(_)))
    }

    pub fn split(&self) -> Option<&PerClass<Split>> {
        match &self.kind {
            Fork(Fork { split, .. }) | Scaler(Scaler { split, .. }) => Some(split),
            Source | Queue(_) | Delay(_) | Router | Sink | ClassSwitch(_) | Join(_) | Semaphore(_) | Logger(_)
            | Place(_) | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_)
            | Gate(_) | Cache(_) => None,
        }
    }

    pub fn split_mut(&mut self) -> Option<&mut PerClass<Split>> {
        match &mut self.kind {
            Fork(Fork { split, .. }) | Scaler(Scaler { split, .. }) => Some(split),
            Source | Queue(_) | Delay(_) | Router | Sink | ClassSwitch(_) | Join(_) | Semaphore(_) | Logger(_)
            | Place(_) | Transition(_) | Pool(_) | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_)
            | Gate(_) | Cache(_) => None,
        }
    }

    pub fn queue(&self) -> Option<&Queue> {
        if let Queue(queue) = &self.kind { Some(queue) } else { None }
    }

    pub fn region(&self) -> Option<&Region> {
        if let Region(region) = &self.kind { Some(region) } else { None }
    }

    /// The field behind the knob `NODE.capacity`, for the kinds that have one. It may be unset.
    pub fn capacity(&self) -> Option<Option<&Expr>> {
        match &self.kind {
            Queue(Queue { capacity, .. })
            | Place(PetriPlace { capacity, .. })
            | Acquire(Acquire { capacity, .. })
            | Gate(Gate { room: capacity, .. })
            | Region(Region { capacity, .. }) => Some(capacity.as_ref()),
            Pool(Pool { capacity }) | Cache(Cache { capacity, .. }) => Some(Some(capacity)),
            Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
            | Logger(_) | Transition(_) | Release(_) | Group(_) | State(_) => None,
        }
    }

    pub fn set_capacity(&mut self, value: Expr) {
        match &mut self.kind {
            Queue(Queue { capacity, .. })
            | Place(PetriPlace { capacity, .. })
            | Acquire(Acquire { capacity, .. })
            | Gate(Gate { room: capacity, .. })
            | Region(Region { capacity, .. }) => *capacity = Some(value),
            Pool(Pool { capacity }) | Cache(Cache { capacity, .. }) => *capacity = value,
            Source | Delay(_) | Router | Sink | ClassSwitch(_) | Fork(_) | Join(_) | Scaler(_) | Semaphore(_)
            | Logger(_) | Transition(_) | Release(_) | Group(_) | State(_) => {}
        }
    }
}
