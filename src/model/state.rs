//! State diagrams: Markov chains and state machines that are drawn state by state.

use super::choice::choices;
use super::process::DETERMINISTIC;
use super::text::tidy;
use super::{Expr, Network, Node, NodeId, NodeKind, Process};

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// The time of one stay. With one, the arcs carry probabilities. Without, they carry rates.
    pub holding: Option<Process>,
    /// The rate or the probability of each of the node's links.
    pub arcs: Vec<(NodeId, Expr)>,
    /// Earned per unit of time in the state.
    pub reward: Expr,
    /// Earned each time that an arc is taken.
    pub arc_rewards: Vec<(NodeId, Expr)>,
    /// The probability of starting here. If no state has one, the start is the first state that can be left.
    pub initial: Expr,
}

impl Default for State {
    fn default() -> Self {
        Self { holding: None, arcs: Vec::new(), reward: 0.0.into(), arc_rewards: Vec::new(), initial: 0.0.into() }
    }
}

choices! {
    /// How time passes in a state diagram.
    ChainKind {
        Continuous: "Continuous" ("CTMC"), "The arcs carry rates.";
        Discrete: "Discrete" ("DTMC"), "The arcs carry probabilities, and each step takes one unit of time.";
        SemiMarkov: "Any holding times", "The arcs carry probabilities, and each state has a distribution for its stay.";
    }
}

impl State {
    /// The holding time of a discrete-time chain.
    pub fn one_step() -> Process {
        Process::of(&DETERMINISTIC, &[("mean", &[1.0])])
    }

    pub fn arc(&self, to: NodeId) -> Option<&Expr> {
        self.arcs.iter().find(|(link, _)| *link == to).map(|(_, value)| value)
    }

    pub fn arc_mut(&mut self, to: NodeId) -> Option<&mut Expr> {
        self.arcs.iter_mut().find(|(link, _)| *link == to).map(|(_, value)| value)
    }

    pub fn arc_reward(&self, to: NodeId) -> Option<&Expr> {
        self.arc_rewards.iter().find(|(link, _)| *link == to).map(|(_, value)| value)
    }

    pub fn set_arc_reward(&mut self, to: NodeId, reward: Expr) {
        match self.arc_rewards.iter_mut().find(|(link, _)| *link == to) {
            Some((_, old)) => *old = reward,
            None => self.arc_rewards.push((to, reward)),
        }
        self.arc_rewards.retain(|(_, reward)| !reward.is(0.0));
    }

    /// With a rate of 1, or with the probability that the other arcs leave.
    pub(super) fn add_arc(&mut self, to: NodeId) {
        let number = |(_, field): &(NodeId, Expr)| if let Expr::Number(value) = field { *value } else { 1.0 };
        let taken: f64 = self.arcs.iter().filter(|_| self.holding.is_some()).map(number).sum();
        self.arcs.push((to, tidy(1.0 - taken).max(0.0).into()));
    }
}

impl Node {
    pub fn state(&self) -> Option<&State> {
        if let NodeKind::State(state) = &self.kind { Some(state) } else { None }
    }

    pub fn state_mut(&mut self) -> Option<&mut State> {
        if let NodeKind::State(state) = &mut self.kind { Some(state) } else { None }
    }
}

impl Network {
    pub fn states(&self) -> impl Iterator<Item = (&Node, &State)> + Clone {
        self.nodes.iter().filter_map(|node| Some((node, node.state()?)))
    }

    pub fn state(&self, id: NodeId) -> Option<&State> {
        self.node(id)?.state()
    }

    pub fn state_mut(&mut self, id: NodeId) -> Option<&mut State> {
        self.node_mut(id)?.state_mut()
    }

    /// The checks refuse one that has other nodes too.
    pub fn is_state_diagram(&self) -> bool {
        self.states().next().is_some()
    }

    pub fn has_rewards(&self) -> bool {
        self.states().any(|(_, state)| !state.reward.is(0.0) || !state.arc_rewards.is_empty())
    }

    /// Whether all of a state's arcs that can be taken lead back to it.
    pub fn is_absorbing(&self, node: &Node, scope: &super::Scope) -> bool {
        let leaves = |(to, value): &(NodeId, Expr)| *to != node.id && scope.number(value) != Ok(0.0);
        node.state().is_some_and(|state| !state.arcs.iter().any(leaves))
    }

    pub fn chain_kind(&self) -> ChainKind {
        let timed = self.states().map(|(_, state)| state).filter(|it| it.holding.is_some() || !it.arcs.is_empty());
        match timed {
            states if states.clone().all(|state| state.holding.is_none()) => ChainKind::Continuous,
            states if states.clone().all(|state| state.holding == Some(State::one_step())) => ChainKind::Discrete,
            _ => ChainKind::SemiMarkov,
        }
    }

    /// The numbers on the arcs stay as they are.
    pub fn set_chain_kind(&mut self, kind: ChainKind) {
        self.nodes.iter_mut().filter_map(Node::state_mut).for_each(|state| state.holding = kind.holding());
    }
}

impl ChainKind {
    /// That of a new state.
    pub fn holding(self) -> Option<Process> {
        match self {
            Self::Continuous => None,
            Self::Discrete => Some(State::one_step()),
            Self::SemiMarkov => Some(Process::exponential_mean(1.0)),
        }
    }
}
