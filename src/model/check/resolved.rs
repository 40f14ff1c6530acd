//! A checked network. Nodes and classes are numbered by their position in it.

use super::Overload;
use crate::model::{ClassId, Discipline, Distribution, NodeId, Note, SimulationSettings};

#[derive(Clone, Debug)]
pub struct Resolved {
    pub classes: Vec<ResolvedClass>,
    pub nodes: Vec<ResolvedNode>,
    pub settings: SimulationSettings<f64>,
    /// The stations that offered load proves unstable.
    pub overloads: Vec<Overload>,
    pub warnings: Vec<Note>,
    /// The nodes, with each before those that it feeds, loops aside.
    pub flow_order: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct ResolvedClass {
    pub id: ClassId,
    pub name: String,
    pub priority: f64,
    pub population: Population,
    /// An open class's source, or a closed class's reference node.
    pub home: usize,
    /// Nodes, and the jobs at each at time zero.
    pub initial: Vec<(usize, u32)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Population {
    /// With the time between arrivals.
    Open(Distribution),
    Closed(u32),
}

#[derive(Clone, Debug)]
pub struct ResolvedNode {
    pub id: NodeId,
    pub name: String,
    pub service: Service,
    /// By class; `None` where the class never comes.
    pub(super) stops: Vec<Option<Box<Stop>>>,
}

/// What a node does with a job.
#[derive(Clone, Debug, PartialEq)]
pub enum Service {
    Source,
    Router,
    Sink,
    Delay,
    Queue(Station),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    pub servers: u32,
    pub capacity: Option<u32>,
    /// Empty unless the station is load-dependent.
    pub speeds: Vec<f64>,
}

/// A class at a node that it can reach.
#[derive(Clone, Debug)]
pub struct Stop {
    pub time: Distribution,
    pub discipline: Discipline,
    pub thinking: bool,
    /// The next nodes, with positive probabilities that sum to 1.
    pub route: Vec<(usize, f64)>,
    /// Round robin: the next nodes take turns.
    pub in_turn: bool,
    /// Per arrival or cycle, if no job is dropped.
    pub visits: f64,
}

impl Resolved {
    pub fn node_index(&self, id: NodeId) -> Option<usize> {
        self.nodes.iter().position(|node| node.id == id)
    }

    pub fn class_index(&self, id: ClassId) -> Option<usize> {
        self.classes.iter().position(|class| class.id == id)
    }

    /// The classes that keep coming to a node: they have jobs, and visit it in the long run.
    pub fn visitors(&self, node: usize) -> impl Iterator<Item = (usize, &Stop)> + Clone {
        self.nodes[node].stops().filter(|(class, stop)| stop.visits > 0.0 && self.classes[*class].has_jobs())
    }

    /// The most jobs that can be at a node at once; `None` if an open class comes there.
    pub fn crowd(&self, node: usize) -> Option<u64> {
        self.visitors(node).map(|(class, _)| self.classes[class].jobs().map(u64::from)).sum()
    }

    /// Whether the node has a capacity that its visitors can reach.
    pub fn may_drop(&self, node: usize) -> bool {
        let capacity = self.nodes[node].station().and_then(|station| station.capacity);
        capacity.is_some_and(|capacity| self.crowd(node).is_none_or(|crowd| crowd > u64::from(capacity)))
    }

    /// The work that the open classes offer to a node per unit of time, if no job is dropped.
    pub fn open_load(&self, node: usize) -> f64 {
        self.visitors(node).map(|(class, stop)| self.classes[class].rate() * stop.demand()).sum()
    }

    /// Which nodes the jobs of a class can reach from `starts`, in one step or more.
    pub fn downstream(&self, class: usize, starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        let mut frontier: Vec<usize> = starts.into_iter().collect();
        while let Some(node) = frontier.pop() {
            let next = self.nodes[node].stop(class).into_iter().flat_map(|stop| &stop.route);
            frontier.extend(next.map(|(to, _)| *to).filter(|to| !std::mem::replace(&mut reached[*to], true)));
        }
        reached
    }
}

impl ResolvedClass {
    /// The population, if the class is closed.
    pub fn jobs(&self) -> Option<u32> {
        if let Population::Closed(jobs) = self.population { Some(jobs) } else { None }
    }

    /// The rate of arrivals from outside: zero for a closed class.
    pub fn rate(&self) -> f64 {
        if let Population::Open(gap) = &self.population { 1.0 / gap.mean() } else { 0.0 }
    }

    pub fn is_closed(&self) -> bool {
        self.jobs().is_some()
    }

    /// Whether it has any in the long run.
    pub fn has_jobs(&self) -> bool {
        self.jobs().map_or(self.rate() > 0.0, |jobs| jobs > 0)
    }
}

impl ResolvedNode {
    pub fn stop(&self, class: usize) -> Option<&Stop> {
        self.stops[class].as_deref()
    }

    pub fn stops(&self) -> impl Iterator<Item = (usize, &Stop)> + Clone {
        self.stops.iter().enumerate().filter_map(|(class, stop)| Some((class, stop.as_deref()?)))
    }

    pub fn station(&self) -> Option<&Station> {
        if let Service::Queue(station) = &self.service { Some(station) } else { None }
    }

    /// Whether jobs spend time here.
    pub fn holds_jobs(&self) -> bool {
        matches!(self.service, Service::Queue(_) | Service::Delay)
    }
}

impl Station {
    /// The work done per unit of time with `jobs` present.
    pub fn speed(&self, jobs: u32) -> f64 {
        match self.speeds.len().min(jobs as usize).checked_sub(1) {
            Some(index) => self.speeds[index],
            None => f64::from(jobs.min(self.servers)),
        }
    }

    /// A number of jobs from which the speed no longer changes. It is 1 only for a plain single server.
    pub fn steady_from(&self) -> u32 {
        if self.speeds.is_empty() { self.servers } else { self.speeds.len().max(2) as u32 }
    }

    /// The speed with a long queue.
    pub fn top_speed(&self) -> f64 {
        self.speed(self.steady_from())
    }
}

impl Stop {
    /// The mean service time over all the visits of one arrival or cycle.
    pub fn demand(&self) -> f64 {
        self.visits * self.time.mean()
    }
}
