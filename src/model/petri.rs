//! Places and transitions. Tokens are jobs, and their colours are classes.

use std::collections::{HashMap, HashSet};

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

/// One way for a transition to fire. With no arcs at all, it follows the drawing: see `DrawnArcs`.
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

/// The tokens that a queue or a delay needs for each job in service. With no arcs at all, it takes one token from each
/// place that links to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Enabling {
    /// Taken when the service ends.
    #[serde(skip_serializing_if = "is_default")]
    pub inputs: Vec<TokenArc>,
    /// Needed, but left in their places.
    #[serde(skip_serializing_if = "is_default")]
    pub resources: Vec<TokenArc>,
    #[serde(skip_serializing_if = "is_default")]
    pub inhibitors: Vec<TokenArc>,
}

impl Enabling {
    pub fn arcs(&self) -> impl Iterator<Item = &TokenArc> {
        self.inputs.iter().chain(&self.resources).chain(&self.inhibitors)
    }
}

/// The arcs of the modes that have none: one token of the first class along each of their transition's links.
pub struct DrawnArcs {
    /// By node: the places that link to it.
    feeding_places: HashMap<NodeId, Vec<NodeId>>,
}

impl DrawnArcs {
    pub fn new(network: &Network) -> Self {
        let mut feeding_places: HashMap<NodeId, Vec<NodeId>> = HashMap::new();
        for place in network.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Place(_))) {
            place.links.iter().for_each(|to| feeding_places.entry(*to).or_default().push(place.id));
        }
        Self { feeding_places }
    }

    /// The inputs and the outputs.
    pub fn of(&self, transition: &Node) -> (Vec<TokenArc>, Vec<TokenArc>) {
        let arcs = |nodes: &[NodeId]| nodes.iter().copied().map(TokenArc::new).collect();
        (arcs(self.feeding_places.get(&transition.id).map_or(&[], Vec::as_slice)), arcs(&transition.links))
    }

    /// A mode's inputs and outputs, as written or else as drawn.
    pub fn of_mode(&self, transition: &Node, mode: &Mode) -> (Vec<TokenArc>, Vec<TokenArc>) {
        if mode.has_arcs() { (mode.inputs.clone(), mode.outputs.clone()) } else { self.of(transition) }
    }

    /// A station's arcs, as written or else as drawn. `None` if no place feeds it.
    pub fn enabling(&self, station: &Node) -> Option<Enabling> {
        let written = station.enabling().filter(|enabling| enabling.arcs().next().is_some()).cloned();
        let drawn = || Enabling { inputs: self.of(station).0, ..Enabling::default() };
        written.or_else(|| (station.service().is_some() && self.feeding_places.contains_key(&station.id)).then(drawn))
    }
}

impl Network {
    /// Adds the links that the arcs of transitions and stations imply.
    pub fn link_arcs(&mut self) {
        let mut implied: HashMap<NodeId, Vec<NodeId>> = HashMap::new();
        for node in &self.nodes {
            for arc in node.enabling().into_iter().flat_map(Enabling::arcs) {
                implied.entry(arc.node).or_default().push(node.id);
            }
            let NodeKind::Transition(transition) = &node.kind else { continue };
            for mode in &transition.modes {
                for arc in mode.inputs.iter().chain(&mode.inhibitors) {
                    implied.entry(arc.node).or_default().push(node.id);
                }
                implied.entry(node.id).or_default().extend(mode.outputs.iter().map(|arc| arc.node));
            }
        }
        let is_petri = |node: &&mut Node| matches!(node.kind, NodeKind::Place(_) | NodeKind::Transition(_));
        for node in self.nodes.iter_mut().filter(is_petri) {
            let mut linked: HashSet<NodeId> = node.links.iter().copied().collect();
            node.links.extend(implied.remove(&node.id).into_iter().flatten().filter(|to| linked.insert(*to)));
        }
    }
}
