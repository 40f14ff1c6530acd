//! What every check needs: the network, its parameters' values, and the positions of its nodes and classes.

use std::collections::HashMap;
use std::sync::Arc;

use crate::model::{ClassId, Distribution, DrawnArcs, Expr, Network, NodeId, NodeKind, Process, Scope};

pub struct Context<'a> {
    pub network: &'a Network,
    pub scope: Arc<Scope>,
    positions: HashMap<NodeId, usize>,
    pub drawn_arcs: DrawnArcs,
    /// By their positions.
    pub pools: Vec<usize>,
}

/// Puts the name of a field before the fault that completes its sentence.
pub trait Named<T> {
    fn of(self, field: &str) -> Result<T, String>;
}

impl<T> Named<T> for Result<T, String> {
    fn of(self, field: &str) -> Self {
        self.map_err(|why| format!("{field} {why}"))
    }
}

impl<'a> Context<'a> {
    pub fn new(network: &'a Network, scope: Scope) -> Self {
        let positions = network.nodes.iter().enumerate().map(|(index, node)| (node.id, index)).collect();
        let pools = (0..network.nodes.len()).filter(|node| matches!(network.nodes[*node].kind, NodeKind::Pool(_)));
        Self { network, scope: Arc::new(scope), positions, drawn_arcs: DrawnArcs::new(network), pools: pools.collect() }
    }

    pub fn position(&self, id: NodeId) -> Option<usize> {
        self.positions.get(&id).copied()
    }

    pub fn class_position(&self, id: ClassId) -> Option<usize> {
        self.network.classes.iter().position(|class| class.id == id)
    }

    pub fn limit(&self, field: &Option<Expr>, least: u32) -> Result<Option<u32>, String> {
        field.as_ref().map(|field| self.scope.count(field, least)).transpose()
    }

    pub fn amount(&self, field: &Option<Expr>) -> Result<Option<f64>, String> {
        field.as_ref().map(|field| self.scope.at_least_zero(field)).transpose()
    }

    /// A time that comes to an end.
    pub fn time(&self, process: &Process) -> Result<Distribution, String> {
        match process.resolve(&self.scope)? {
            Distribution::Never => Err("has a rate of 0 and never ends. Give a positive rate.".to_owned()),
            time => Ok(time),
        }
    }

    /// A time between events that repeat by themselves, and so must not be zero.
    pub fn gap(&self, process: &Process) -> Result<Distribution, String> {
        match process.resolve(&self.scope)? {
            gap if gap.mean() == 0.0 => {
                Err("is zero, which would bring endless events at once. Give a positive time.".to_owned())
            }
            gap => Ok(gap),
        }
    }
}
