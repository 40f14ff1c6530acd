//! Knobs: the numbers of a model that can be set, slid or swept by name.

mod error;
mod path;
mod turn;

use std::collections::HashSet;

pub use error::{KnobError, Refusal};
use path::{Path, spell};
pub use path::{listed, outermost, respell, split_assignment};
use petgraph::visit::{Dfs, Walker};

use super::parameter::dependency_graph;
use super::text::suggestion;
use super::{ClassId, CopyPath, Expr, Measure, Network, NodeId, Quantity, Scope, State};

#[derive(Clone, Debug, PartialEq)]
pub enum Knob {
    Parameter(String),
    /// Of all closed classes together, the mix kept.
    Population,
    RateScale,
    Seed,
    /// The time that `service_level` is about.
    WaitLimit,
    ClassPopulation(ClassId),
    ClassRate(ClassId),
    /// Of the closed population, the total kept.
    ClassShare(ClassId),
    /// In place of any shifts. Server types share them in the proportions of their own numbers.
    Servers(NodeId),
    Capacity(NodeId),
    /// The mean service time, of one class or of each.
    Service(NodeId, Option<ClassId>),
    ServiceScale(NodeId),
    Demand(NodeId, ClassId),
    /// The probability of going from the first node to the second.
    Route(NodeId, NodeId),
    /// Of the arc from the first state to the second.
    Rate(NodeId, NodeId),
    /// A state's mean holding time.
    Holding(NodeId),
    /// Of a state, per unit of time.
    Reward(NodeId),
    /// Of a group.
    Copies(NodeId),
    /// A knob of one copy alone, with a copy for each of the nodes that it names.
    OfCopy(Box<Knob>, Vec<CopyPath>),
}

/// A knob with its value, which may be a formula that follows the parameters.
pub type Setting = (Knob, Expr);

const OF_MODEL: [(&str, Knob); 4] = [
    ("population", Knob::Population),
    ("rate_scale", Knob::RateScale),
    ("seed", Knob::Seed),
    ("wait_limit", Knob::WaitLimit),
];

impl Knob {
    pub fn parse(text: &str, network: &Network) -> Result<Self, KnobError> {
        let path = Path::parse(text)?;
        let node = |part: usize| path.copy(part, network).map(|(node, _)| node);
        let knob = match path.words()[..] {
            [name] => {
                let is_parameter = !path.is_of_model() && network.parameters.iter().any(|p| p.name == name);
                match OF_MODEL.into_iter().find(|(word, _)| *word == name) {
                    _ if is_parameter => Self::Parameter(name.to_owned()),
                    Some((_, knob)) => knob,
                    None => return Err(Self::unknown(text, network)),
                }
            }
            [_, "population"] => Self::ClassPopulation(path.class(0, network)?),
            [_, "rate"] => Self::ClassRate(path.class(0, network)?),
            [_, "share"] => Self::ClassShare(path.class(0, network)?),
            [_, "servers"] => Self::Servers(node(0)?),
            [_, "copies"] => Self::Copies(node(0)?),
            [_, "capacity"] => Self::Capacity(node(0)?),
            [_, "service"] => Self::Service(node(0)?, None),
            [_, "service_scale"] => Self::ServiceScale(node(0)?),
            [_, "holding"] => Self::Holding(node(0)?),
            [_, "reward"] => Self::Reward(node(0)?),
            [_, "rate", _] if network.is_state_diagram() => Self::Rate(node(0)?, node(2)?),
            [_, "route", last] if path.class(1, network).is_err() || !matches!(last, "service" | "demand") => {
                Self::Route(node(0)?, node(2)?)
            }
            [_, "route", _] if !path.has_prefix(1) && node(2).is_ok() => {
                if !path.has_prefix(2) {
                    return Err(KnobError::ClassOrRoute(text.to_owned()));
                }
                Self::Route(node(0)?, node(2)?)
            }
            [_, _, "service"] => Self::Service(node(0)?, Some(path.class(1, network)?)),
            [_, _, "demand"] => Self::Demand(node(0)?, path.class(1, network)?),
            _ => return Err(Self::unknown(text, network)),
        };
        let copy = |part: usize| path.copy(part, network).map_or(CopyPath::default(), |(_, copy)| copy);
        let copies = knob.nodes().map(|(part, _)| copy(part)).collect::<Vec<_>>();
        let knob = if copies.iter().any(|copy| copy.is_copy()) { Self::OfCopy(Box::new(knob), copies) } else { knob };
        knob.check(network).map_err(|why| KnobError::NotInModel { text: text.to_owned(), why })?;
        Ok(knob)
    }

    /// What it turns, whichever copy it is of.
    pub fn of_any_copy(&self) -> &Self {
        if let Self::OfCopy(knob, _) = self { knob } else { self }
    }

    /// The nodes that it names, each with its part of the knob's name.
    pub fn nodes(&self) -> impl Iterator<Item = (usize, NodeId)> {
        use Knob::*;
        let (first, second) = match *self.of_any_copy() {
            Servers(node) | Capacity(node) | Copies(node) => (Some(node), None),
            Service(node, _) | ServiceScale(node) | Demand(node, _) => (Some(node), None),
            Holding(node) | Reward(node) => (Some(node), None),
            Route(from, to) | Rate(from, to) => (Some(from), Some(to)),
            Parameter(_) | Population | RateScale | Seed | WaitLimit | OfCopy(..) => (None, None),
            ClassPopulation(_) | ClassRate(_) | ClassShare(_) => (None, None),
        };
        first.map(|node| (0, node)).into_iter().chain(second.map(|node| (2, node)))
    }

    /// Reads `KNOB=VALUE`. A formula over the parameters is kept as it is.
    pub fn parse_setting(text: &str, network: &Network) -> Result<Setting, KnobError> {
        let (knob, value) = split_assignment(text).ok_or_else(|| KnobError::NoValue(text.to_owned()))?;
        let (knob, number) = (Self::parse(knob, network)?, typed_number(value, &network.scope())?);
        let formula = value.parse().ok().filter(|formula: &Expr| formula.parameters().next().is_some());
        Ok((knob, formula.unwrap_or(number.into())))
    }

    fn unknown(text: &str, network: &Network) -> KnobError {
        let remedy = suggestion(text, Self::all(network).iter().map(|knob| knob.text(network)));
        KnobError::Unknown { text: text.to_owned(), remedy }
    }

    /// The name that `parse` reads.
    pub fn text(&self, network: &Network) -> String {
        self.text_for(&[], network)
    }

    fn text_for(&self, copies: &[CopyPath], network: &Network) -> String {
        let node = |id: &NodeId| {
            let copy = self.nodes().zip(copies).find(|((_, node), _)| node == id).map(|(_, copy)| *copy);
            spell(&format!("{}{}", network.node_name(*id), copy.unwrap_or_default()))
        };
        let class = |id: &ClassId| spell(network.class_name(*id));
        match self {
            Self::Parameter(name) => name.clone(),
            Self::Population | Self::RateScale | Self::Seed | Self::WaitLimit => {
                let word = OF_MODEL.iter().find(|(_, knob)| knob == self).map_or("", |(word, _)| word);
                let is_hidden = network.parameters.iter().any(|parameter| parameter.name == word);
                format!("{}{word}", if is_hidden { "model:" } else { "" })
            }
            Self::ClassPopulation(id) => format!("{}.population", class(id)),
            Self::ClassRate(id) => format!("{}.rate", class(id)),
            Self::ClassShare(id) => format!("{}.share", class(id)),
            Self::OfCopy(knob, copies) => knob.text_for(copies, network),
            Self::Copies(id) => format!("{}.copies", node(id)),
            Self::Rate(from, to) => format!("{}.rate.{}", node(from), node(to)),
            Self::Holding(id) => format!("{}.holding", node(id)),
            Self::Reward(id) => format!("{}.reward", node(id)),
            Self::Servers(id) => format!("{}.servers", node(id)),
            Self::Capacity(id) => format!("{}.capacity", node(id)),
            Self::Service(id, None) => format!("{}.service", node(id)),
            Self::Service(id, Some(of)) if class(of) == "route" => format!("{}.class:route.service", node(id)),
            Self::Service(id, Some(of)) => format!("{}.{}.service", node(id), class(of)),
            Self::ServiceScale(id) => format!("{}.service_scale", node(id)),
            Self::Demand(id, of) if class(of) == "route" => format!("{}.class:route.demand", node(id)),
            Self::Demand(id, of) => format!("{}.{}.demand", node(id), class(of)),
            Self::Route(from, to) if matches!(&*node(to), "service" | "demand") => {
                format!("{}.route.node:{}", node(from), node(to))
            }
            Self::Route(from, to) => format!("{}.route.{}", node(from), node(to)),
        }
    }

    /// Why the model has no such knob, if it hasn't.
    pub fn check(&self, network: &Network) -> Result<(), &'static str> {
        let require = |holds: bool, why: &'static str| if holds { Ok(()) } else { Err(why) };
        let closed = network.classes.iter().filter(|class| class.is_closed()).count();
        let node = |id: &NodeId| network.node(*id).ok_or("the node is gone");
        let class = |id: &ClassId| network.class(*id).ok_or("the class is gone");
        let serves = |id: &NodeId| require(node(id)?.service().is_some(), "only queues and delays have service times");
        let state = |id: &NodeId| node(id)?.state().ok_or("only a state has that");
        match self {
            Self::Parameter(name) => {
                require(network.parameters.iter().any(|p| p.name == *name), "the parameter is gone")
            }
            Self::Population => require(closed > 0, "it has no closed class"),
            Self::RateScale => require(closed < network.classes.len(), "it has no open class"),
            Self::Seed | Self::WaitLimit => Ok(()),
            Self::ClassPopulation(id) => require(class(id)?.is_closed(), "an open class has a rate, not a population"),
            Self::ClassRate(id) => require(!class(id)?.is_closed(), "a closed class has a population, not a rate"),
            Self::ClassShare(id) => {
                require(class(id)?.is_closed() && closed > 1, "a share needs two closed classes or more")
            }
            Self::Servers(id) => require(node(id)?.queue().is_some(), "only a queue has that"),
            Self::Copies(id) => {
                let group = node(id)?.group().ok_or("only a group has that")?;
                require(group.copies.is_some(), "the group has no copies. Give it copies: 1 first")
            }
            Self::OfCopy(knob, copies) => {
                let fits = |((_, id), copy): ((usize, NodeId), &CopyPath)| network.may_have_copy(id, *copy);
                require(knob.nodes().zip(copies).all(fits), "the node has no such copy")?;
                match &**knob {
                    // One drawn link stands for a link to each copy.
                    Self::Route(from, to) => require(node(from)?.links.contains(to), "the two nodes are not linked"),
                    knob => knob.check(network),
                }
            }
            Self::Capacity(id) => require(node(id)?.capacity().is_some(), "that kind of node has no capacity"),
            Self::Service(id, None) | Self::ServiceScale(id) => serves(id),
            Self::Service(id, Some(of)) | Self::Demand(id, of) => class(of).and(serves(id)),
            Self::Reward(id) => state(id).map(drop),
            Self::Holding(id) => require(state(id)?.holding.is_some(), "the state's stay follows from its rates"),
            Self::Rate(from, to) => {
                require(node(from)?.links.contains(to), "the two nodes are not linked")?;
                require(state(from)?.holding.is_none(), "the arc has a probability. Write route in place of rate")
            }
            Self::Route(from, to) => {
                require(node(from)?.links.contains(to), "the two nodes are not linked")?;
                match state(from) {
                    Ok(state) => require(state.holding.is_some(), "the arc has a rate. Write rate in place of route")?,
                    Err(_) => require(node(from)?.kind.routes(), "that kind of node has no routing")?,
                }
                require(node(from)?.links.len() > 1, "the node has only one way out")
            }
        }
    }

    /// The model's knobs, the likeliest first, less those that repeat another.
    pub fn all(network: &Network) -> Vec<Self> {
        let several = |closed: bool| network.classes.iter().filter(|class| class.is_closed() == closed).count() > 1;
        let mut knobs: Vec<Self> = network.parameters.iter().map(|p| Self::Parameter(p.name.clone())).collect();
        knobs.extend(several(true).then_some(Self::Population));
        knobs.extend(several(false).then_some(Self::RateScale));
        for class in &network.classes {
            knobs.extend([Self::ClassPopulation, Self::ClassRate, Self::ClassShare].map(|knob| knob(class.id)));
        }
        for node in &network.nodes {
            knobs.extend([Self::Servers(node.id), Self::Service(node.id, None), Self::Capacity(node.id)]);
            knobs.push(Self::Copies(node.id));
            if network.classes.len() > 1 {
                knobs.push(Self::ServiceScale(node.id));
                knobs.extend(network.classes.iter().map(|class| Self::Service(node.id, Some(class.id))));
            }
            knobs.extend(network.classes.iter().map(|class| Self::Demand(node.id, class.id)));
            knobs.extend(node.links.iter().flat_map(|to| [Self::Route(node.id, *to), Self::Rate(node.id, *to)]));
            knobs.extend(
                node.state().filter(|it| it.holding != Some(State::one_step())).map(|_| Self::Holding(node.id)),
            );
            knobs.extend(node.state().filter(|state| !state.reward.is(0.0)).map(|_| Self::Reward(node.id)));
        }
        knobs.extend(network.simulation.wait_limit.as_ref().map(|_| Self::WaitLimit));
        knobs.push(Self::Seed);
        knobs.retain(|knob| knob.check(network).is_ok());
        knobs
    }

    /// Whether it takes whole numbers only. A parameter does if it is whole now and sets a count.
    pub fn counts(&self, network: &Network) -> bool {
        match self {
            Self::Population | Self::Seed | Self::ClassPopulation(_) | Self::Servers(_) | Self::Capacity(_) => true,
            Self::Copies(_) => true,
            Self::OfCopy(knob, _) => knob.counts(network),
            Self::Parameter(name) => {
                let names = followers(name, network);
                let is_whole = matches!(network.scope().parameter(name), Some(Ok(value)) if value.fract() == 0.0);
                is_whole && network.count_fields().iter().flat_map(Expr::parameters).any(|used| names.contains(used))
            }
            _ => false,
        }
    }
}

/// A value typed for a knob: a number, or a formula over the parameters as they stand.
pub fn typed_number(text: &str, scope: &Scope) -> Result<f64, KnobError> {
    let (number, whole) = text.trim_end().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let expr: Expr = number.parse().map_err(|fault| KnobError::Formula { text: text.to_owned(), fault })?;
    Ok(scope.number(&expr).map_err(|why| why.named("The value"))? / whole)
}

/// A parameter, and those that follow from it in any number of steps.
pub(super) fn followers<'a>(name: &'a str, network: &'a Network) -> HashSet<&'a str> {
    let graph = dependency_graph(&network.parameters);
    Dfs::new(&graph, name).iter(&graph).collect()
}

impl Quantity {
    /// Reads `MEASURE`, `NODE.MEASURE`, `CLASS.MEASURE` or `NODE.CLASS.MEASURE`. A server type or a mode may follow
    /// the node.
    pub fn parse(text: &str, network: &Network) -> Result<Self, KnobError> {
        let path = Path::parse(text)?;
        let words = path.words();
        let measure = Measure::named(words[words.len() - 1]);
        let part = |node: NodeId| {
            let names = network.part_names(network.node(node)?);
            names.iter().position(|name| name == words[1]).filter(|_| !path.has_prefix(1))
        };
        if let (3 | 4, Ok((node, copy))) = (words.len(), path.copy(0, network))
            && let Some(part) = part(node)
            && (measure == Ok(Measure::FiringRate) || path.class(1, network).is_err())
        {
            let class = (words.len() == 4).then(|| path.class(2, network)).transpose()?;
            return Ok(Self { measure: measure?, node: Some(node), class, part: Some(part), copy });
        }
        let (node, class) = match words[..] {
            [_] => (None, None),
            [name, _] => match (path.copy(0, network), path.class(0, network)) {
                (Ok((_, copy)), Ok(_)) if !copy.is_copy() => return Err(KnobError::NodeOrClass(name.to_owned())),
                (_, Ok(class)) => (None, Some(class)),
                (node, Err(_)) => (Some(node?), None),
            },
            [_, _, _] => (Some(path.copy(0, network)?), Some(path.class(1, network)?)),
            _ => return Err(KnobError::TooManyParts(text.to_owned())),
        };
        let (node, copy) = node.unzip();
        Ok(Self { copy: copy.unwrap_or_default(), ..Self::new(measure?, node, class) })
    }

    /// Reads several, with commas between. `*` in place of the node stands for each queue, or each state.
    pub fn parse_list(text: &str, network: &Network) -> Result<Vec<Self>, KnobError> {
        let mut quantities = Vec::new();
        for item in listed(text).filter(|item| !item.is_empty()) {
            match item.strip_prefix("*.").filter(|_| network.node_named("*").is_err()) {
                None => quantities.push(Self::parse(item, network)?),
                Some(rest) => {
                    for node in network.queues().chain(network.states().map(|(node, _)| node)) {
                        quantities.push(Self::parse(&format!("node:{}.{rest}", spell(&node.name)), network)?);
                    }
                }
            }
        }
        Ok(quantities)
    }

    pub fn text(&self, network: &Network) -> String {
        let measure = self.measure.name();
        let prefix = |clashes: bool, prefix: &'static str| if clashes { prefix } else { "" };
        match (self.node_name(network).as_deref(), self.names(network).1) {
            (Some(node), class) if let Some(part) = self.part_name(network) => {
                let names: Vec<String> = [node, &part].into_iter().chain(class).map(spell).collect();
                format!("{}.{measure}", names.join("."))
            }
            (None, None) => measure.to_owned(),
            (Some(node), None) => {
                format!("{}{}.{measure}", prefix(network.class_named(node).is_ok(), "node:"), spell(node))
            }
            (None, Some(class)) => {
                let clashes = network.nodes.iter().any(|node| node.name == class);
                format!("{}{}.{measure}", prefix(clashes, "class:"), spell(class))
            }
            (Some(node), Some(class)) => format!("{}.{}.{measure}", spell(node), spell(class)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_counts_through_others_in_any_order() {
        let text = r#"(version: 1, parameters: {"c": (value: "b"), "b": (value: "a"), "a": (value: 2), "x": (value: 1)},
            nodes: [Queue(name: "Q", servers: "c", service: Exponential(mean: "x"))])"#;
        let network = crate::files::parse(text).unwrap().network;
        assert_eq!(["a", "x"].map(|name| Knob::Parameter(name.to_owned()).counts(&network)), [true, false]);
    }
}
