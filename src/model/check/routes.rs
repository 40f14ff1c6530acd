//! Where the jobs of a class can go, and whether they can always finish.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::model::text::{list, quote, rounded};
use crate::model::{Class, Code, Network, NodeId, NodeKind, Note, Routing, Scope};

/// For each node that a class reaches, the next nodes and their probabilities.
pub type Routes = BTreeMap<usize, Vec<(usize, f64)>>;

/// As in JMT, so that its files pass: a third may be written 0.3333333.
const SUM_TOLERANCE: f64 = 1e-6;

pub struct Router<'a> {
    pub network: &'a Network,
    pub scope: &'a Scope,
    positions: HashMap<NodeId, usize>,
}

impl<'a> Router<'a> {
    pub fn new(network: &'a Network, scope: &'a Scope) -> Self {
        Self {
            network,
            scope,
            positions: network.nodes.iter().enumerate().map(|(index, node)| (node.id, index)).collect(),
        }
    }

    pub fn position(&self, id: NodeId) -> Option<usize> {
        self.positions.get(&id).copied()
    }

    /// Follows a class from `starts`. A node with a fault gets no way out, and a note.
    pub fn explore(&self, class: &Class, starts: impl IntoIterator<Item = usize>) -> (Routes, Vec<Note>) {
        let (mut routes, mut faults) = (Routes::new(), Vec::new());
        let mut frontier: Vec<usize> = starts.into_iter().collect();
        while let Some(node) = frontier.pop() {
            routes.entry(node).or_insert_with(|| {
                let route = self.route(node, class).unwrap_or_else(|fault| {
                    faults.push(fault.at(&self.network.nodes[node].name));
                    Vec::new()
                });
                frontier.extend(route.iter().map(|(to, _)| to));
                route
            });
        }
        (routes, faults)
    }

    fn route(&self, from: usize, class: &Class) -> Result<Vec<(usize, f64)>, Note> {
        let nodes = &self.network.nodes;
        let node = &nodes[from];
        let (name, class_name) = (quote(&node.name), quote(&class.name));
        let is_barred = |to: usize| class.is_closed() && nodes[to].kind == NodeKind::Sink;
        let mut weights = match node.routing.of(class.id) {
            _ if node.kind == NodeKind::Sink => return Ok(Vec::new()),
            _ if node.links.is_empty() => {
                let remedy = if class.is_closed() { "the next node of the cycle" } else { "another node or to a sink" };
                return Err(Note::error(Code::DeadEnd, format!("{name} is a dead end. Link it to {remedy}.")));
            }
            Routing::Disabled => {
                let message =
                    format!("{name} is a dead end for {class_name}: its routing there is disabled. Choose a routing.");
                return Err(Note::error(Code::DeadEnd, message));
            }
            Routing::Random | Routing::RoundRobin => {
                let links = node.links.iter().filter_map(|id| self.position(*id));
                let open: Vec<usize> = links.clone().filter(|to| !is_barred(*to)).collect();
                (if open.is_empty() { links.collect() } else { open }).into_iter().map(|to| (to, 1.0)).collect()
            }
            Routing::Probabilities(_) | Routing::Weights(_) => self.shares(from, class)?,
        };
        weights.retain(|(_, weight)| *weight > 0.0);
        for (to, _) in &weights {
            let target = quote(&nodes[*to].name);
            if is_barred(*to) {
                let message = format!(
                    "{name} sends the closed class {class_name} to the sink {target}. Route it back into its cycle instead."
                );
                return Err(Note::error(Code::ClosedClassToSink, message));
            } else if nodes[*to].kind == NodeKind::Source {
                let message = format!("{name} sends jobs to the source {target}, which takes none. Remove that link.");
                return Err(Note::error(Code::DeadEnd, message));
            }
        }
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        Ok(weights.into_iter().map(|(to, weight)| (to, weight / total)).collect())
    }

    /// The probabilities or weights as written, checked.
    fn shares(&self, from: usize, class: &Class) -> Result<Vec<(usize, f64)>, Note> {
        let node = &self.network.nodes[from];
        let routing = node.routing.of(class.id);
        let are_weights = matches!(routing, Routing::Weights(_));
        let whose = if node.routing.own.contains_key(&class.id) {
            format!(" of {}", quote(&class.name))
        } else {
            String::new()
        };
        let mut shares = Vec::new();
        for (to, share) in routing.shares().into_iter().flatten() {
            let share = self.scope.at_least_zero(share).map_err(|why| {
                let (from, to) = (quote(&node.name), quote(self.network.node_name(*to)));
                Note::error(Code::InvalidValue, format!("At {from}, the share{whose} that goes to {to} {why}"))
            })?;
            shares.extend(self.position(*to).map(|to| (to, share)));
        }
        let total: f64 = shares.iter().map(|(_, share)| share).sum();
        let (what, remedy) = match total {
            _ if are_weights && !total.is_normal() => ("weights", "Give at least one link an ordinary positive weight"),
            _ if !are_weights && (total - 1.0).abs() > SUM_TOLERANCE * 1.000_001 => {
                ("probabilities", "Make them sum to 1")
            }
            _ => return Ok(shares),
        };
        let message =
            format!("At {}, the routing {what}{whose} sum to {}. {remedy}.", quote(&node.name), rounded(total, 8));
        Err(Note::error(Code::ProbabilitySum, message))
    }

    /// Names the nodes from which a class can never finish: reach a sink, or return to its reference node `home`.
    pub fn trap(&self, class: &Class, home: usize, routes: &Routes) -> Option<Note> {
        let nodes = &self.network.nodes;
        let is_goal =
            |node: &usize| if class.is_closed() { *node == home } else { nodes[*node].kind == NodeKind::Sink };
        let finishing = leading_to(routes, routes.keys().copied().filter(is_goal));
        let is_trapped =
            |node: &&usize| !finishing.contains(node) && nodes[**node].kind != NodeKind::Source && **node != home;
        let trapped: Vec<&str> = routes.keys().filter(is_trapped).map(|node| nodes[*node].name.as_str()).collect();
        let goal = if class.is_closed() {
            format!("its reference node {}", quote(&nodes[home].name))
        } else {
            "a sink".to_owned()
        };
        let message = format!(
            "From {}, {} can never get to {goal}. Add a route that leads there.",
            list(&trapped),
            quote(&class.name)
        );
        (!trapped.is_empty()).then(|| Note::error(Code::DeadEnd, message).at_all(trapped))
    }
}

/// The `goals`, and the nodes from which a route leads to one.
pub fn leading_to(routes: &Routes, goals: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
    let mut feeders: HashMap<usize, Vec<usize>> = HashMap::new();
    for (from, route) in routes {
        route.iter().for_each(|(to, _)| feeders.entry(*to).or_default().push(*from));
    }
    let mut leading = BTreeSet::new();
    let mut frontier: Vec<usize> = goals.into_iter().collect();
    while let Some(node) = frontier.pop() {
        if leading.insert(node) {
            frontier.extend(feeders.remove(&node).unwrap_or_default());
        }
    }
    leading
}
