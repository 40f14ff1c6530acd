//! A checked network. Nodes and classes are numbered by their position in it.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::digraph::reachable;
use super::traits::Stay;
use super::{
    CacheSettings, ClassAtNode, Feature, FiringMode, Grouping, Overload, RegionLimits, ResolvedKind, ServerKind,
    Station, TokenNeeds,
};
use crate::model::{ClassId, Count, Distribution, NodeId, Note, RateSchedule, SimulationSettings};

#[derive(Clone, Debug)]
pub struct Resolved {
    pub classes: Vec<ResolvedClass>,
    pub chains: Vec<Chain>,
    pub nodes: Vec<ResolvedNode>,
    pub settings: SimulationSettings<f64>,
    /// The analytic method that the model prefers.
    pub method: Option<String>,
    /// The stations that offered load proves unstable.
    pub overloads: Vec<Overload>,
    /// The queues that settle, but whose mean a heavy tail makes infinite.
    pub infinite_means: Vec<Overload>,
    pub warnings: Vec<Note>,
    /// The nodes, with each before those that it feeds, loops aside.
    pub flow_order: Vec<usize>,
    /// See `holders_of`, which works them out when they are first needed.
    pub holders: OnceLock<Vec<Vec<usize>>>,
    /// How the nodes were drawn. No method needs it.
    pub grouping: Grouping,
    /// If it was drawn as a state diagram. Its nodes are then the states, and its one job is the token.
    pub states: Option<std::sync::Arc<super::StateChain>>,
}

#[derive(Clone, Debug)]
pub struct ResolvedClass {
    pub id: ClassId,
    pub name: String,
    pub priority: f64,
    pub population: Population,
    /// An open class's source, or a closed class's reference node. The class itself may never get there.
    pub reference_node: usize,
    /// Nodes, and the jobs at each at time zero.
    pub initial: Vec<(usize, u32)>,
    pub deadline: Option<f64>,
    pub batch: Count<f64>,
    pub rate_schedule: Option<RateSchedule>,
    pub chain: usize,
    /// Whether a job can leave the network or end a cycle in this class.
    pub completes: bool,
    /// In the system's measures: itself, or the class whose jobs take it for a step of their route.
    pub counts_as: usize,
    /// Whether jobs of other classes take it before their last step.
    pub takes_others: bool,
    pub has_jobs: bool,
}

/// Classes that turn into each other, by class switches or as the tasks of a fork. Any other class is a chain alone.
#[derive(Clone, Debug, Default)]
pub struct Chain {
    pub classes: Vec<usize>,
    /// The population, if it is closed.
    pub jobs: Option<u32>,
    /// Of the arrivals from outside.
    pub rate: f64,
    /// Forks or transitions can make more jobs of it than it has.
    pub multiplies: bool,
    pub forks: bool,
    /// If not, as in a Petri net or with routing by state, its visits only tell the nodes visited from the others.
    pub has_exact_visits: bool,
    /// Its visits would be exact but for diversions and changes of class in a queue. See `has_known_visits`.
    pub is_exact_until_diverted: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Population {
    /// With the time between arrivals, before any schedule is applied.
    Open(Distribution),
    Closed(u32),
}

#[derive(Clone, Debug)]
pub struct ResolvedNode {
    /// Of the drawn node, which all its copies share. A router that shares jobs among copies has their group's.
    pub id: NodeId,
    pub name: String,
    pub kind: ResolvedKind,
    /// At a queue or a delay that places feed.
    pub token_needs: Option<TokenNeeds>,
    /// The region that it is in.
    pub region: Option<usize>,
    /// By class; `None` where the class never comes.
    pub classes: Vec<Option<Box<ClassAtNode>>>,
}

impl Population {
    /// The time between arrivals, if it is open.
    pub fn gaps(&self) -> Option<&Distribution> {
        if let Self::Open(gaps) = self { Some(gaps) } else { None }
    }
}

impl Resolved {
    /// Of a node with copies, the first.
    pub fn node_index(&self, id: NodeId) -> Option<usize> {
        self.nodes.iter().position(|node| node.id == id)
    }

    pub fn class_index(&self, id: ClassId) -> Option<usize> {
        self.classes.iter().position(|class| class.id == id)
    }

    /// Whether tokens get to any place.
    pub fn has_tokens(&self) -> bool {
        self.features().iter().any(|(feature, _)| *feature == Feature::Petri)
    }

    pub fn chain_of(&self, class: usize) -> &Chain {
        &self.chains[self.classes[class].chain]
    }

    /// The classes that keep coming to a node: they have jobs, and visit it in the long run.
    pub fn visitors(&self, node: usize) -> impl Iterator<Item = (usize, &ClassAtNode)> + Clone {
        self.nodes[node].classes().filter(|(class, at)| at.visits > 0.0 && self.classes[*class].has_jobs())
    }

    /// The most jobs that can be at a node at once; `None` if an open class comes there, or one that multiplies.
    pub fn max_jobs(&self, node: usize) -> Option<u64> {
        let chains: BTreeSet<usize> = self.visitors(node).map(|(class, _)| self.classes[class].chain).collect();
        let chains = chains.into_iter().map(|chain| &self.chains[chain]);
        chains.map(|chain| chain.jobs.filter(|_| !chain.multiplies).map(u64::from)).sum()
    }

    /// Whether the node is a station with a capacity that its visitors can reach. `ClassAtNode::when_full` says what then.
    pub fn may_drop(&self, node: usize) -> bool {
        let capacity = self.nodes[node].station().and_then(|station| station.capacity);
        capacity.is_some_and(|capacity| self.max_jobs(node).is_none_or(|jobs| jobs > u64::from(capacity)))
    }

    /// The work that the open classes offer to a node per unit of time, if no job is dropped and batches are full.
    pub fn open_load(&self, node: usize) -> f64 {
        let batches = self.nodes[node].station().and_then(|station| station.batch_service.as_ref());
        let work: f64 = self.visitors(node).map(|(class, at)| self.chain_of(class).rate * at.demand()).sum();
        work / batches.map_or(1.0, |rule| rule.most)
    }

    /// Which nodes the jobs of a class's chain can reach from `starts`, in one step or more.
    pub fn downstream(&self, class: usize, starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        self.mark_downstream(self.chain_of(class), starts, &mut reached);
        reached
    }

    /// The search stops at the nodes that an earlier one has marked.
    pub(super) fn mark_downstream(&self, chain: &Chain, starts: impl IntoIterator<Item = usize>, reached: &mut [bool]) {
        let marked = &*reached;
        let next = |node: usize| {
            let classes = chain.classes.iter().filter_map(move |class| self.nodes[node].class(*class));
            classes.flat_map(ClassAtNode::ways_on).map(|exit| exit.node).filter(|to| !marked[*to])
        };
        reachable(starts.into_iter().flat_map(next), next).into_iter().for_each(|node| reached[node] = true);
    }
}

impl ResolvedClass {
    /// Whether every job that can be lost in this class arrived in it.
    pub fn has_own_arrivals(&self) -> bool {
        self.rate() > 0.0 && !self.takes_others
    }

    /// The population, if the class is closed. With class switching, the jobs that start in this class.
    pub fn jobs(&self) -> Option<u32> {
        if let Population::Closed(jobs) = self.population { Some(jobs) } else { None }
    }

    /// The long-run rate of the jobs that arrive from outside in this class: zero for a closed class.
    pub fn rate(&self) -> f64 {
        let Population::Open(gap) = &self.population else { return 0.0 };
        self.batch.mean() * self.rate_schedule.as_ref().and_then(RateSchedule::mean).unwrap_or(1.0) / gap.mean()
    }

    pub fn is_closed(&self) -> bool {
        self.jobs().is_some()
    }

    /// Whether it has any in the long run.
    pub fn has_jobs(&self) -> bool {
        self.has_jobs
    }
}

impl ResolvedNode {
    pub fn class(&self, class: usize) -> Option<&ClassAtNode> {
        self.classes[class].as_deref()
    }

    pub fn classes(&self) -> impl Iterator<Item = (usize, &ClassAtNode)> + Clone {
        self.classes.iter().enumerate().filter_map(|(class, at)| Some((class, at.as_deref()?)))
    }

    /// Whether any job comes here, or any of its modes can fire.
    pub fn is_used(&self) -> bool {
        self.classes().next().is_some() || self.modes().iter().any(|mode| mode.can_fire)
    }

    pub fn station(&self) -> Option<&Station> {
        if let ResolvedKind::Queue(station) = &self.kind { Some(station) } else { None }
    }

    pub fn limits(&self) -> Option<&RegionLimits> {
        if let ResolvedKind::Region(limits) = &self.kind { Some(limits) } else { None }
    }

    /// Empty unless it is a transition.
    pub fn modes(&self) -> &[FiringMode] {
        if let ResolvedKind::Transition(modes) = &self.kind { modes } else { &[] }
    }

    /// Whether jobs are served here: it is a queue or a delay. Only a queue has a `station`'s settings.
    pub fn is_station(&self) -> bool {
        self.kind.traits().stay == Stay::Served
    }

    /// Whether jobs spend time here, in service or waiting for something else.
    pub fn keeps_jobs(&self) -> bool {
        self.kind.traits().stay != Stay::PassesThrough
    }

    /// Whether the tasks of a forked job wait for each other here.
    pub fn synchronises(&self) -> bool {
        self.kind.traits().stay == Stay::WaitsForTasks
    }

    /// Whether it is a delay at which no job ever waits.
    pub fn is_free_delay(&self) -> bool {
        self.kind == ResolvedKind::Delay && self.token_needs.is_none()
    }

    pub fn cache(&self) -> Option<&CacheSettings> {
        if let ResolvedKind::Cache(cache) = &self.kind { Some(cache) } else { None }
    }

    /// Empty unless it is a queue whose servers differ.
    pub fn server_types(&self) -> &[ServerKind] {
        self.station().map_or(&[], |station| &station.server_types)
    }

    /// Whether a type of its servers can't serve one of the classes that come.
    pub fn has_skills(&self) -> bool {
        self.server_types().iter().any(|kind| self.classes().any(|(class, _)| !kind.serves[class]))
    }

    /// Whether it is a pool or a region, whose jobs are at other nodes.
    pub fn is_resource(&self) -> bool {
        self.kind.traits().stay == Stay::Elsewhere
    }

    /// The limit on the jobs in a queue or a place, or waiting at an acquire node or a gate.
    pub fn capacity(&self) -> Option<u32> {
        self.kind.traits().capacity
    }

    pub fn limits_waiting_only(&self) -> bool {
        self.kind.traits().limits_waiting_only
    }

    /// Whether it has a limit that a job of the class can meet on arrival.
    pub fn can_be_full(&self, class: usize) -> bool {
        self.class(class).is_some_and(|at| self.capacity().or(at.capacity).is_some())
    }

    /// Whether a station's order goes by priority, as its discipline or before it.
    pub fn by_priority(&self) -> bool {
        self.station().is_some_and(|station| station.priority_first)
            || self.classes().any(|(_, at)| at.discipline.by_priority())
    }
}
