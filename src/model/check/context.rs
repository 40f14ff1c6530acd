//! What every check needs: the network, its parameters' values, and the positions of its nodes and classes.

use std::collections::HashMap;
use std::sync::Arc;

use super::error::{Cause, SettingError};
use crate::model::flatten::{Flat, Origin};
use crate::model::{ClassId, Distribution, DrawnArcs, Expr, Network, NodeId, NodeKind, Process, Scope};

pub struct Context<'a> {
    /// It has no groups.
    pub network: &'a Network,
    /// By position.
    pub origins: &'a [Origin],
    pub scope: Arc<Scope>,
    positions: HashMap<NodeId, usize>,
    pub drawn_arcs: DrawnArcs,
    /// The positions of the pool nodes.
    pub pools: Vec<usize>,
}

impl<'a> Context<'a> {
    pub fn new(flat: &'a Flat, scope: Scope) -> Self {
        let (network, origins) = (&*flat.network, &flat.origins[..]);
        let positions = network.nodes.iter().enumerate().map(|(index, node)| (node.id, index)).collect();
        let pools = (0..network.nodes.len()).filter(|node| matches!(network.nodes[*node].kind, NodeKind::Pool(_)));
        Self {
            network,
            origins,
            scope: Arc::new(scope),
            positions,
            drawn_arcs: DrawnArcs::new(network),
            pools: pools.collect(),
        }
    }

    pub fn position(&self, id: NodeId) -> Option<usize> {
        self.positions.get(&id).copied()
    }

    pub fn class_position(&self, id: ClassId) -> Option<usize> {
        self.network.classes.iter().position(|class| class.id == id)
    }

    pub fn limit(&self, field: &Option<Expr>, least: u32) -> Result<Option<u32>, Cause> {
        Ok(field.as_ref().map(|field| self.scope.count(field, least)).transpose()?)
    }

    pub fn amount(&self, field: &Option<Expr>) -> Result<Option<f64>, Cause> {
        Ok(field.as_ref().map(|field| self.scope.at_least_zero(field)).transpose()?)
    }

    /// Resolves a time that must be finite.
    pub fn time(&self, process: &Process) -> Result<Distribution, Cause> {
        match process.resolve(&self.scope)? {
            Distribution::Never => Err(SettingError::NeverEnds.into()),
            time => Ok(time),
        }
    }

    /// A time between events that repeat by themselves, and so must not be zero.
    pub fn gap(&self, process: &Process) -> Result<Distribution, Cause> {
        match process.resolve(&self.scope)? {
            gap if gap.mean() == 0.0 => Err(SettingError::ZeroGap.into()),
            gap => Ok(gap),
        }
    }
}
