//! Classes of jobs.

use super::{Count, Expr, Node, NodeId, NodeKind, Process, Profile};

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

    /// Whether the node can be its source, or its reference.
    pub fn may_start_at(&self, node: &Node) -> bool {
        if self.is_closed() { node.fits_in_region() } else { node.kind == NodeKind::Source }
    }
}
