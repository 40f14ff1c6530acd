//! Places and transitions. Tokens are jobs, and their colours are classes.

use serde::{Deserialize, Serialize};

use super::process::ZERO;
use super::syntax::{is_default, is_one, is_zero, one, zero};
use super::{ClassId, Discipline, Expr, Network, Node, NodeId, NodeKind, PerClass, Process, WhenFull};

/// Holds jobs until a transition takes them. Its initial marking is the classes' initial jobs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PetriPlace {
    pub capacity: Option<Expr>,
    /// The limit on each class alone.
    pub capacity_each: PerClass<Option<Expr>>,
    /// A full place disables no transition. It can't have jobs retry.
    pub when_full: PerClass<WhenFull>,
    /// Which token of a class is taken next: one of `Discipline::AT_PLACES`.
    pub discipline: PerClass<Discipline>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    pub modes: Vec<Mode>,
}

impl Default for Transition {
    fn default() -> Self {
        Self { modes: vec![Mode::new("Mode 1")] }
    }
}

/// One way for a transition to fire. With no arcs at all, it follows the drawing: see `Network::arcs_as_drawn`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mode {
    pub name: String,
    /// `Zero` makes it immediate.
    pub time: Process,
    /// The most firings under way at once; `None` for as many as the tokens allow.
    #[serde(default = "one_server", skip_serializing_if = "is_one_server")]
    pub servers: Option<Expr>,
    /// Of the modes that are due at the same instant, the highest priority fires, and among those, one by weight.
    #[serde(default = "zero", skip_serializing_if = "is_zero")]
    pub priority: Expr,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub weight: Expr,
    #[serde(default, skip_serializing_if = "is_default")]
    pub inputs: Vec<TokenArc>,
    /// The mode is disabled while one of these places has that many tokens or more.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inhibitors: Vec<TokenArc>,
    /// To places or to any other node that takes jobs.
    #[serde(default, skip_serializing_if = "is_default")]
    pub outputs: Vec<TokenArc>,
}

fn one_server() -> Option<Expr> {
    Some(one())
}

fn is_one_server(servers: &Option<Expr>) -> bool {
    *servers == one_server()
}

impl Mode {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            time: Process::default(),
            servers: one_server(),
            priority: zero(),
            weight: one(),
            inputs: Vec::new(),
            inhibitors: Vec::new(),
            outputs: Vec::new(),
        }
    }

    pub fn is_immediate(&self) -> bool {
        self.time.is(&ZERO)
    }

    pub fn has_arcs(&self) -> bool {
        !(self.inputs.is_empty() && self.inhibitors.is_empty() && self.outputs.is_empty())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TokenArc {
    pub node: NodeId,
    /// `None` for the model's first class.
    #[serde(skip_serializing_if = "is_default")]
    pub class: Option<ClassId>,
    #[serde(default = "one", skip_serializing_if = "is_one")]
    pub tokens: Expr,
}

impl TokenArc {
    pub fn new(node: NodeId) -> Self {
        Self { node, class: None, tokens: one() }
    }
}

impl Network {
    /// The inputs and outputs of a mode without arcs: one token of the first class along each of the links.
    pub fn arcs_as_drawn(&self, transition: &Node) -> (Vec<TokenArc>, Vec<TokenArc>) {
        let feeds = |node: &&Node| matches!(node.kind, NodeKind::Place(_)) && node.links.contains(&transition.id);
        let inputs = self.nodes.iter().filter(feeds).map(|place| TokenArc::new(place.id));
        (inputs.collect(), transition.links.iter().copied().map(TokenArc::new).collect())
    }

    /// Adds the links that the transitions' arcs imply.
    pub fn link_arcs(&mut self) {
        let mut links = Vec::new();
        for node in &self.nodes {
            let NodeKind::Transition(transition) = &node.kind else { continue };
            for mode in &transition.modes {
                links.extend(mode.inputs.iter().chain(&mode.inhibitors).map(|arc| (arc.node, node.id)));
                links.extend(mode.outputs.iter().map(|arc| (node.id, arc.node)));
            }
        }
        for (from, to) in links {
            let is_petri = |node: &&mut Node| matches!(node.kind, NodeKind::Place(_) | NodeKind::Transition(_));
            if let Some(node) = self.node_mut(from).filter(is_petri).filter(|node| !node.links.contains(&to)) {
                node.links.push(to);
            }
        }
    }
}
