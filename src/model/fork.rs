//! Nodes that split a job into tasks, and that bring its tasks together again.

use serde::{Deserialize, Serialize};

use super::choice::impl_choice;
use super::syntax::{is_default, is_one, keyed, one};
use super::{ClassId, Count, Expr, NodeId, PerClass};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fork {
    pub split: PerClass<Split>,
    /// The most jobs between this fork and their join. The others wait here.
    pub limit: Option<Expr>,
}

/// Merges the tasks of the fork that they last came from. Other jobs pass through.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Join {
    /// By the class of the job that was forked.
    pub wait_for: PerClass<JoinRule>,
}

/// A join and a fork in one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scaler {
    pub wait_for: PerClass<JoinRule>,
    pub split: PerClass<Split>,
}

/// Holds a job's tasks until enough have come, and then lets them and the later ones go on, unmerged.
#[derive(Clone, Debug, PartialEq)]
pub struct Semaphore {
    /// By the class of the job that was forked.
    pub threshold: PerClass<Expr>,
}

impl Default for Semaphore {
    fn default() -> Self {
        Self { threshold: PerClass::new(2.0.into()) }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Split {
    /// This many tasks on each link.
    EveryLink(Expr),
    /// One task on each of this many links.
    RandomLinks(Count),
    Branches(Vec<Branch>),
}

/// Taken or not, independently of the other branches. A link may have several, one for each class of task.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    pub to: NodeId,
    /// The tasks' class; `None` for the job's own.
    #[serde(skip_serializing_if = "is_default")]
    pub class: Option<ClassId>,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub probability: Expr,
    #[serde(default, skip_serializing_if = "is_default")]
    pub tasks: Count,
}

impl Branch {
    pub fn new(to: NodeId) -> Self {
        Self { to, class: None, probability: one(), tasks: Count::default() }
    }
}

impl Default for Split {
    fn default() -> Self {
        Self::EveryLink(one())
    }
}

impl_choice! {
    Split {
        EveryLink(one()): "Every link", "The same number of tasks on each link.";
        RandomLinks(Count::default()): "Random links", "One task on each of some links, drawn at random.";
        Branches(Vec::new()): "Branches", "Each branch has its own probability, number of tasks and class.";
    }
}

/// Tasks that come after the job has moved on are not cancelled: they finish, and vanish at the join.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum JoinRule {
    #[default]
    All,
    Quorum(Expr),
    Guard(#[serde(with = "keyed")] Vec<(ClassId, Expr)>),
}

impl_choice! {
    JoinRule {
        All: "All tasks", "The job moves on when all its tasks have come.";
        Quorum(one()): "Quorum", "The job moves on when this many of its tasks have come.";
        Guard(Vec::new()): "Guard", "The job moves on when enough tasks of each class have come.";
    }
}
