//! An open network's regions and pools, each as the streams that it limits.

use std::collections::BTreeSet;

use super::{Role, Traffic};
use crate::model::Note;
use crate::model::check::Limit;

const MOST_OPERATIONS: f64 = 3e8;

#[derive(Clone)]
pub struct Resource {
    pub node: usize,
    /// The streams where jobs wait to get in, or are dropped.
    pub gates: Vec<usize>,
    /// The streams of the jobs that are in, in order.
    pub inside: Vec<usize>,
    /// The classes that the limits tell apart. If there are none, all the jobs are one group.
    pub groups: Vec<usize>,
    /// With their costs by group.
    pub limits: Vec<Limit>,
    /// The jobs that can wait; `None` for any number.
    pub room: Option<usize>,
}

/// Those that limit any job.
pub fn resources(traffic: &Traffic) -> Result<Vec<Resource>, Note> {
    let mut all: Vec<Resource> = Vec::new();
    for node in (0..traffic.nodes.len()).filter(|node| traffic.nodes[*node].is_resource) {
        let refuse = |reason: &str| traffic.objection(node, &format!("{reason}, which decomposition doesn't cover."));
        let Some(resource) = Resource::new(traffic, node).map_err(refuse)? else { continue };
        let meets = |a: &Resource, b: &Resource| a.inside.iter().chain(&a.gates).any(|stream| b.holds(*stream));
        if all.iter().any(|other| meets(other, &resource) || meets(&resource, other)) {
            return Err(refuse("overlaps another region or pool"));
        } else if resource.inside.iter().any(|stream| traffic.nodes[traffic[*stream].node].may_drop) {
            return Err(refuse("has a station with a capacity within it"));
        } else if resource.operations(traffic) > MOST_OPERATIONS {
            return Err(refuse("allows too many combinations of jobs"));
        }
        all.push(resource);
    }
    Ok(all)
}

/// The used streams that jobs reach from `starts`, without going on from one that `ends` their route.
fn reach(traffic: &Traffic, starts: Vec<usize>, ends: impl Fn(usize) -> bool) -> Vec<usize> {
    let reached = traffic.downstream_until(starts, &ends);
    (0..traffic.streams.len()).filter(|stream| reached.contains(stream) && !ends(*stream)).collect()
}

impl Resource {
    /// An error completes the sentence "The resource ...".
    fn new(traffic: &Traffic, node: usize) -> Result<Option<Self>, &'static str> {
        let streams_where = |holds: &dyn Fn(usize) -> bool| -> Vec<usize> {
            (0..traffic.streams.len()).filter(|stream| traffic.is_used(&traffic[*stream]) && holds(*stream)).collect()
        };
        let class = |stream: usize| traffic[stream].class;
        let (gates, inside, mut limits, rooms): (Vec<usize>, _, _, Vec<Option<usize>>);
        match traffic.nodes[node].role {
            Role::Region(region) => {
                gates = streams_where(&|stream| traffic[stream].node == node);
                inside = streams_where(&|stream| traffic.nodes[traffic[stream].node].region == Some(node));
                rooms = gates.iter().map(|gate| region.drops[class(*gate)].then_some(0)).collect();
                limits = region.limits.clone();
            }
            Role::Pool(capacity) => {
                let room = |stream: usize| match traffic.role(stream) {
                    Role::Acquire(pool, capacity) if pool == node => Some(capacity.map(|most| most as usize)),
                    _ => None,
                };
                let frees = |stream: usize| traffic.role(stream) == Role::Release(node);
                gates = streams_where(&|stream| room(stream).is_some());
                inside = reach(traffic, gates.clone(), |stream| frees(stream) || traffic.role(stream) == Role::Sink);
                let unheld = streams_where(&|stream| frees(stream) || traffic.inflow(&traffic[stream]) > 0.0);
                let without = reach(traffic, unheld, |stream| room(stream).is_some());
                if gates.iter().chain(&without).any(|stream| inside.binary_search(stream).is_ok()) {
                    return Err("is held at some of a class's visits to a node, and not at others");
                }
                rooms = gates.iter().filter_map(|gate| room(*gate)).collect();
                let mut costs = vec![0.0; traffic.classes.len()];
                gates.iter().for_each(|gate| costs[class(*gate)] = f64::from(traffic[*gate].units));
                let has_own_room = |gate: &usize| traffic[*gate].node != traffic[gates[0]].node;
                if gates.iter().any(|gate| costs[class(*gate)] != f64::from(traffic[*gate].units))
                    || (gates.iter().any(has_own_room) && rooms[0].is_some_and(|room| room > 0))
                {
                    return Err("has acquire nodes with settings of their own");
                }
                limits = vec![Limit { costs, most: f64::from(capacity) }];
            }
            _ => return Ok(None),
        }
        let mut groups = Vec::from_iter(BTreeSet::from_iter(gates.iter().map(|gate| class(*gate))));
        limits.retain(|limit| groups.iter().any(|class| limit.costs[*class] > 0.0));
        if limits.is_empty() || inside.iter().all(|stream| traffic[*stream].mean == 0.0) {
            return Ok(None);
        }
        let mut changes = inside.iter().flat_map(|from| traffic[*from].route.iter().map(move |(to, _)| (*from, *to)));
        let switches = changes.any(|(from, to)| class(from) != class(to) && inside.binary_search(&to).is_ok());
        let is_even =
            limits.iter().all(|limit| groups.iter().all(|class| limit.costs[*class] == limit.costs[groups[0]]));
        limits.iter_mut().for_each(|limit| limit.costs = groups.iter().map(|class| limit.costs[*class]).collect());
        if rooms.iter().any(|room| *room != rooms[0]) {
            return Err("drops some classes and holds others");
        } else if is_even {
            groups.clear();
        } else if rooms[0] != Some(0) || switches {
            return Err("has limits by class, with jobs that wait or change class");
        }
        Ok(Some(Self { node, gates, inside, groups, limits, room: rooms[0] }))
    }

    pub fn holds(&self, stream: usize) -> bool {
        self.inside.binary_search(&stream).is_ok()
    }

    /// By group: the most of its jobs that fit.
    pub fn most(&self) -> Vec<f64> {
        let fitting = |limit: &Limit, group: usize| (limit.most / limit.costs[group] + 1e-9).floor();
        let of_group = |group| self.limits.iter().map(|limit| fitting(limit, group)).fold(f64::INFINITY, f64::min);
        (0..self.groups.len().max(1)).map(of_group).collect()
    }

    pub fn stations(&self, traffic: &Traffic) -> Vec<usize> {
        let mut nodes: Vec<usize> = self.inside.iter().map(|stream| traffic[*stream].node).collect();
        nodes.dedup();
        nodes.retain(|node| traffic.is_contended(*node));
        nodes
    }

    pub fn operations(&self, traffic: &Traffic) -> f64 {
        let points: f64 = self.most().iter().map(|jobs| jobs + 1.0).product();
        let stations = self.stations(traffic);
        let varies = |node: &&usize| traffic.station(**node).is_some_and(|station| station.steady_from() > 1);
        points * (300.0 * (1 + stations.len()) as f64 + 20.0 * points * stations.iter().filter(varies).count() as f64)
    }
}
