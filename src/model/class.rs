//! Classes of jobs.

use super::check::reachable;
use super::process::{DISABLED, ZERO};
use super::{Count, Expr, Network, Node, NodeId, NodeKind, Process, Profile};

/// Survives renaming and reordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub u32);

#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub id: ClassId,
    pub name: String,
    pub comment: String,
    pub kind: ClassKind,
    /// The larger is served first, at stations that serve by priority.
    pub priority: Expr,
    /// Jobs present at time zero. A closed class's other jobs start at its reference node.
    pub initial: Vec<(NodeId, Expr)>,
    /// A job is due to finish this long after it arrives or begins its cycle.
    pub deadline: Option<Expr>,
    /// Of an open class: the jobs that each arrival brings.
    pub batch: Count,
    /// Of an open class: how its arrival rate changes with the time.
    pub schedule: Option<Profile>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ClassKind {
    /// Without a `source`, the jobs enter at the model's only one. With `Disabled` arrivals, they come only from
    /// class switches, forks and transitions.
    Open { arrivals: Process, source: Option<NodeId> },
    /// A cycle ends with each arrival at `reference`; without one, the checks choose it.
    Closed { population: Expr, reference: Option<NodeId> },
}

impl Class {
    pub fn new(id: ClassId, name: impl Into<String>, kind: ClassKind) -> Self {
        Self {
            id,
            name: name.into(),
            comment: String::new(),
            kind,
            priority: 0.0.into(),
            initial: Vec::new(),
            deadline: None,
            batch: Count::default(),
            schedule: None,
        }
    }

    pub fn is_closed(&self) -> bool {
        matches!(self.kind, ClassKind::Closed { .. })
    }

    /// Whether it has jobs other than by class switches, forks and transitions.
    pub fn brings_jobs(&self) -> bool {
        !matches!(&self.kind, ClassKind::Open { arrivals, .. } if arrivals.is(&DISABLED))
    }

    /// Whether the node can be its source, or its reference.
    pub fn may_start_at(&self, node: &Node) -> bool {
        if self.is_closed() { node.fits_in_region() } else { node.kind == NodeKind::Source }
    }
}

impl Network {
    /// Whether a class can spend time thinking. It is quick, for titles, and says yes where only the checks could tell.
    pub fn may_think(&self, class: &Class) -> bool {
        let ClassKind::Closed { reference, .. } = class.kind else { return false };
        let keeps_class = !self.nodes.iter().any(Node::may_switch_class);
        let thinks_at = |node: &&Node| {
            let NodeKind::Delay(delay) = &node.kind else { return false };
            let takes_no_time = [&DISABLED, &ZERO].into_iter().any(|none| delay.service.of(class.id).is(none));
            !keeps_class && delay.thinking != Some(false)
                || !takes_no_time && delay.thinking.unwrap_or(reference.is_none_or(|reference| reference == node.id))
        };
        let places: Vec<NodeId> = self.nodes.iter().filter(thinks_at).map(|node| node.id).collect();
        let Some(start) = reference.filter(|start| keeps_class && !places.is_empty() && !places.contains(start)) else {
            return !places.is_empty();
        };
        let next = |from: usize| {
            let node = self.node(NodeId(from as u32));
            let onwards = node.map(|node| match node.routing.of(class.id).shares().filter(|_| node.kind.routes()) {
                Some(shares) => shares.iter().filter(|(_, share)| !share.is(0.0)).map(|(to, _)| *to).collect(),
                None => node.links.clone(),
            });
            let diverted = node.into_iter().flat_map(Node::diversions).map(|(_, to)| to);
            onwards.into_iter().flatten().chain(diverted).map(|to: NodeId| to.0 as usize)
        };
        let reached = reachable([start.0 as usize], next);
        places.iter().any(|place| reached.contains(&(place.0 as usize)))
    }
}
