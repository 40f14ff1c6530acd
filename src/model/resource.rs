//! Limits that span several nodes: regions and pools. No job is routed to either.

use serde::{Deserialize, Serialize};

use super::syntax::{is_default, one};
use super::{ClassId, Expr, NodeId, PerClass};

/// A limit on the jobs in a set of nodes. A capacity bounds the sum of their weights, a memory that of their sizes.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// A node can be in one region only.
    pub nodes: Vec<NodeId>,
    pub capacity: Option<Expr>,
    pub memory: Option<Expr>,
    /// The limits on each class alone.
    pub capacity_each: PerClass<Option<Expr>>,
    pub memory_each: PerClass<Option<Expr>>,
    pub weight: PerClass<Expr>,
    pub size: PerClass<Expr>,
    /// Whether a job that doesn't fit is lost. Otherwise it waits outside, and its sender carries on.
    pub drops: PerClass<bool>,
    pub groups: Vec<ClassGroup>,
}

impl Default for Region {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            capacity: None,
            memory: None,
            capacity_each: PerClass::default(),
            memory_each: PerClass::default(),
            weight: PerClass::new(one()),
            size: PerClass::new(one()),
            drops: PerClass::default(),
            groups: Vec::new(),
        }
    }
}

/// The limits on several classes together.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClassGroup {
    pub classes: Vec<ClassId>,
    #[serde(skip_serializing_if = "is_default")]
    pub capacity: Option<Expr>,
    #[serde(skip_serializing_if = "is_default")]
    pub memory: Option<Expr>,
}

/// Threads, connections or locks that jobs hold while they visit other nodes. A job that ends gives them back.
#[derive(Clone, Debug, PartialEq)]
pub struct Pool {
    pub capacity: Expr,
}

impl Default for Pool {
    fn default() -> Self {
        Self { capacity: 10.0.into() }
    }
}

/// Jobs wait here for units of a pool, first come over all the pool's acquire nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Acquire {
    /// Without one, the model's only pool.
    pub pool: Option<NodeId>,
    pub units: PerClass<Expr>,
    /// The most jobs that can wait. One that would have to wait beyond that is dropped.
    pub capacity: Option<Expr>,
}

impl Default for Acquire {
    fn default() -> Self {
        Self { pool: None, units: PerClass::new(one()), capacity: None }
    }
}

/// Jobs give back all that they hold of a pool.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Release {
    /// Without one, the model's only pool.
    pub pool: Option<NodeId>,
}
