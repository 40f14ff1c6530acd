//! Making, moving and removing links, with the probabilities, branches and arcs that go with them.

use petgraph::algo::has_path_connecting;

use crate::model::text::{round_to, tidy};
use crate::model::*;

/// Probabilities that sum to exactly 1.
pub fn equal_shares(links: &[NodeId]) -> Vec<(NodeId, Expr)> {
    links.iter().map(|link| (*link, part_of(&1.0.into(), links.len()))).collect()
}

/// One of so many equal parts, as a fraction where a short decimal would not be exact.
pub(super) fn part_of(whole: &Expr, parts: usize) -> Expr {
    let formula = match whole {
        Expr::Number(whole) => match tidy(whole / parts as f64) {
            part if round_to(part, 4) == part => return part.into(),
            _ => format!("{}/{parts}", Expr::from(*whole)),
        },
        Expr::Formula(_) => format!("({whole})/{parts}"),
    };
    formula.parse().unwrap_or_else(|_| whole.clone())
}

impl Network {
    pub fn feeders(&self, id: NodeId) -> Vec<NodeId> {
        self.nodes.iter().filter(|node| node.links.contains(&id)).map(|node| node.id).collect()
    }

    /// Why the link can't be drawn, if it can't.
    pub fn check_link(&self, from: NodeId, to: NodeId) -> Result<(), &'static str> {
        let (from, to) = self.node(from).zip(self.node(to)).ok_or("The node is gone.")?;
        if from.links.contains(&to.id) {
            return Err("These are linked already.");
        }
        // The rest of the message is the remedy for a link that exists.
        from.kind.may_feed(&to.kind).map_err(|why| why.split_inclusive('.').next().unwrap_or(why))
    }

    /// The first cycle of a model with no jobs gets a closed class.
    pub fn link(&mut self, from: NodeId, to: NodeId) {
        if self.check_link(from, to).is_err() {
            return;
        }
        if self.classes.is_empty()
            && self.state(from).is_none()
            && has_path_connecting(&self.link_graph(), to, from, None)
        {
            self.add_closed_class();
        }
        if let Some(mode) = self.node_mut(to).and_then(Node::only_mode_with_arcs) {
            mode.inputs.push(TokenArc::new(from));
        }
        let is_place = self.node(from).is_some_and(|node| matches!(node.kind, NodeKind::Place(_)));
        let enabling = self.node_mut(to).and_then(Node::enabling_mut);
        if let Some(enabling) = enabling.filter(|enabling| is_place && enabling.arcs().next().is_some()) {
            enabling.inputs.push(TokenArc::new(from));
        }
        let Some(node) = self.node_mut(from) else { return };
        node.links.push(to);
        node.state_mut().into_iter().for_each(|state| state.add_arc(to));
        if matches!(node.kind, NodeKind::Cache(_)) && node.links.len() == 2 && node.routing == PerClass::default() {
            node.routing.shared = Routing::HitOrMiss;
        }
        for shares in node.routing.values_mut().filter_map(Routing::shares_mut) {
            shares.push((to, f64::from(shares.is_empty()).into()));
        }
        node.only_mode_with_arcs().into_iter().for_each(|mode| mode.outputs.push(TokenArc::new(to)));
        node.branches_mut().for_each(|branches| branches.push(Branch::new(to)));
    }

    pub fn unlink(&mut self, from: NodeId, to: NodeId) {
        self.forget_link(from, to);
        self.node_mut(from).into_iter().for_each(Node::forget_needless_shares);
    }

    /// Sends the jobs of a link through `node` on their way.
    pub fn insert_in_link(&mut self, from: NodeId, to: NodeId, node: NodeId) {
        if self.check_link(from, node).and(self.check_link(node, to)).is_err() {
            return;
        }
        if let Some(feeder) = self.node_mut(from) {
            feeder.retarget(|link| Some(if link == to { node } else { link }));
        }
        self.forget_link(from, to);
        self.link(node, to);
        self.group_between(from, to, node);
    }
}

impl Node {
    /// With several modes, only the user knows which one a new link is for.
    fn only_mode_with_arcs(&mut self) -> Option<&mut Mode> {
        let NodeKind::Transition(Transition { modes }) = &mut self.kind else { return None };
        if let [mode] = &mut modes[..] { Some(mode).filter(|mode| mode.has_arcs()) } else { None }
    }

    pub(super) fn branches_mut(&mut self) -> impl Iterator<Item = &mut Vec<Branch>> {
        let splits = self.split_mut().into_iter().flat_map(PerClass::values_mut);
        splits.filter_map(|split| if let Split::Branches(branches) = split { Some(branches) } else { None })
    }

    /// With one way out there is nothing left to choose.
    pub(super) fn forget_needless_shares(&mut self) {
        if self.links.len() < 2 {
            let chooses = |rule: &&mut Routing| rule.shares().is_some() || **rule == Routing::HitOrMiss;
            self.routing.values_mut().filter(chooses).for_each(|rule| *rule = Routing::Random);
        }
    }

    /// Spells out the equal chances of the random rule, so that one of them can change.
    pub fn spell_out_chances(&mut self, network: &Network) {
        // A closed class is kept out of sinks, so its chances differ.
        let inner: Vec<NodeId> = self.links.iter().copied().filter(|link| !network.is_sink(*link)).collect();
        for class in network.classes.iter().filter(|class| class.is_closed() && inner.len() < self.links.len()) {
            if *self.routing.of(class.id) == Routing::Random {
                *self.routing.own_mut(class.id) = Routing::Probabilities(equal_shares(&inner));
            }
        }
        for rule in self.routing.values_mut().filter(|rule| **rule == Routing::Random) {
            *rule = Routing::Probabilities(equal_shares(&self.links));
        }
    }

    /// Each list of probabilities or weights by link, with whether it counts whole turns.
    pub(super) fn share_lists_mut(&mut self) -> Vec<(&mut Vec<(NodeId, Expr)>, bool)> {
        let lists = self.routing.values_mut().flat_map(|rule| match rule {
            Routing::ByLoad(ranges) => ranges.iter_mut().map(|range| (&mut range.probabilities, false)).collect(),
            Routing::WeightedRoundRobin(turns) => vec![(turns, true)],
            other => other.shares_mut().map(|shares| (shares, false)).into_iter().collect(),
        });
        lists.collect()
    }

    /// After links have been moved to one target: one link is left, with the sum of their shares.
    pub(super) fn merge_twin_links(&mut self) {
        let mut seen = std::collections::HashSet::new();
        self.links.retain(|link| seen.insert(*link));
        for (shares, _) in self.share_lists_mut() {
            for (link, share) in std::mem::take(shares) {
                match (shares.iter_mut().find(|(other, _)| *other == link), share) {
                    (Some((_, Expr::Number(sum))), Expr::Number(share)) => *sum = tidy(*sum + share),
                    (Some((_, sum)), share) => *sum = format!("({sum}) + ({share})").parse().unwrap_or(share),
                    (None, share) => shares.push((link, share)),
                }
            }
        }
        self.forget_needless_shares();
    }
}

impl Routing {
    /// Gives a newly chosen rule the numbers that treat all links alike.
    pub fn start_evenly(&mut self, links: &[NodeId]) {
        match self {
            Self::Probabilities(shares) => *shares = equal_shares(links),
            Self::Weights(shares) | Self::WeightedRoundRobin(shares) => {
                *shares = links.iter().map(|link| (*link, 1.0.into())).collect();
            }
            Self::ByLoad(ranges) => ranges.push(LoadRoute { from: 1.0.into(), probabilities: equal_shares(links) }),
            Self::Switching(routes) => {
                let route = |(to, probability)| SwitchRoute { to, class: None, probability };
                routes.extend(equal_shares(links).into_iter().map(route));
            }
            _ => {}
        }
    }
}
