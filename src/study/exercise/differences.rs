//! How a student's model differs from the right one, in sentences such as "Disk has mean 0.8, not 0.08."

use std::sync::LazyLock;

use indexmap::IndexMap;
use regex::Regex;

use crate::model::check::{ClassAtNode, Feature, Resolved, ResolvedNode, RoutingRule};
use crate::model::text::rounded;
use crate::model::{Choice, Distribution, Network};
use crate::sorting::Order;

/// Two numbers are the same to this share, which forgives a mean that was typed as a rate with four digits.
const ROUNDING: f64 = 1e-3;

pub fn is_near(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= ROUNDING * a.abs().max(b.abs())
}

/// Whether two texts differ only in the rounding of their numbers.
fn are_alike(a: &str, b: &str) -> bool {
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"[0-9]+\.[0-9]+(e-?[0-9]+)?|[0-9]+e-?[0-9]+").expect("it is sound"));
    let numbers = |text| NUMBER.find_iter(text).filter_map(|found| found.as_str().parse::<f64>().ok());
    NUMBER.split(a).eq(NUMBER.split(b)) && numbers(a).zip(numbers(b)).all(|(a, b)| is_near(a, b))
}

#[derive(Clone, PartialEq)]
enum Value {
    Number(f64),
    Count(u32),
    Word(String),
}

/// By the words before the value and those after it, such as "Disk has mean" and " for Batch".
type Facts = IndexMap<(String, String), Value>;

impl Value {
    fn is_like(&self, other: &Self) -> bool {
        if let (Self::Number(a), Self::Number(b)) = (self, other) { is_near(*a, *b) } else { self == other }
    }

    fn spell(&self) -> String {
        match self {
            Self::Number(value) => rounded(*value, 5),
            Self::Count(count) => count.to_string(),
            Self::Word(word) => word.clone(),
        }
    }
}

fn word(text: &str) -> Value {
    Value::Word(text.to_owned())
}

fn family(time: &Distribution) -> &'static str {
    use Distribution::*;
    match time {
        _ if time.is_exponential() => "exponential",
        Never | Deterministic(_) => "fixed",
        Exponential { .. } => "exponential",
        Uniform { .. } => "uniform",
        Gamma { .. } => "Erlang or gamma",
        Hyperexponential { .. } => "hyperexponential",
        Coxian { .. } => "hypoexponential or Coxian",
        Pareto { .. } => "Pareto",
        Lognormal { .. } => "lognormal",
        Weibull { .. } => "Weibull",
        Normal { .. } => "normal",
        PhaseType(_) => "phase-type",
        Map(_) | Burst(_) | Noise(_) | Trace { .. } => "correlated or replayed",
    }
}

/// The settings that a course is about.
fn facts(network: &Network, model: &Resolved) -> Facts {
    let mut facts = Facts::new();
    let mut add = |before: String, after: &str, value: Value| _ = facts.insert((before, after.to_owned()), value);
    let shape = |add: &mut dyn FnMut(String, &str, Value), subject: String, whose: &str, time: &Distribution| {
        add(format!("{subject} that are"), whose, word(family(time)));
        // Another family has another spread as a matter of course.
        add(
            format!("{subject} ({}) with a coefficient of variation of", family(time)),
            whose,
            Value::Number(time.cv()),
        );
    };
    for class in model.classes.iter().filter(|_| model.states.is_none()) {
        let name = &class.name;
        add(format!("{name} is"), "", word(if class.is_closed() { "closed" } else { "open" }));
        if let Some(gaps) = class.population.gaps() {
            add(format!("{name} has arrival rate"), "", Value::Number(class.rate()));
            shape(&mut add, format!("{name} has times between arrivals"), "", gaps);
        }
        if let Some(jobs) = class.jobs() {
            add(format!("{name} has population"), "", Value::Count(jobs));
            add(format!("{name} has the reference node"), "", word(&model.nodes[class.reference_node].name));
        }
        let is_ranked = model.nodes.iter().any(ResolvedNode::by_priority);
        let above = model.classes.iter().filter(|other| other.priority > class.priority).count();
        is_ranked
            .then(|| add(format!("{name} has, in the order of priority, place"), "", Value::Count(1 + above as u32)));
    }
    for (index, node) in model.nodes.iter().enumerate() {
        let name = &node.name;
        let kind = network.node(node.id).map_or("", |node| node.kind.name());
        add(format!("{name} is of the kind"), "", word(&kind.to_lowercase()));
        if let Some(chain) = &model.states {
            let state = &chain.states[index];
            add(format!("{name} has reward"), "", Value::Number(state.reward));
            add(format!("{name} has arcs with a mean reward of"), "", Value::Number(state.jump_reward));
            add(format!("{name} is the start with probability"), "", Value::Number(state.initial));
            if !state.has_rates && !state.is_absorbing() {
                add(format!("{name} has mean"), "", Value::Number(state.holding.mean()));
                shape(&mut add, format!("{name} has holding times"), "", &state.holding);
            }
            let (what, scale) = if state.has_rates { ("rate", state.holding.mean()) } else { ("probability", 1.0) };
            for (to, chance) in &state.jumps {
                add(
                    format!("{name} goes to {} with {what}", chain.states[*to].name),
                    "",
                    Value::Number(chance / scale),
                );
            }
            continue;
        }
        if let Some(station) = node.station() {
            add(format!("{name} has a number of servers of"), "", Value::Count(station.servers));
        }
        if node.keeps_jobs() {
            add(format!("{name} has capacity"), "", node.capacity().map_or(word("unlimited"), Value::Count));
        }
        for (class, at) in node.classes() {
            let whose =
                if model.classes.len() > 1 { format!(" for {}", model.classes[class].name) } else { String::new() };
            if node.is_station() {
                add(format!("{name} has mean"), &whose, Value::Number(at.time.mean()));
                shape(&mut add, format!("{name} has times"), &whose, &at.time);
            }
            if node.station().is_some() {
                add(
                    format!("{name} has the discipline"),
                    &whose,
                    word(at.discipline.term().unwrap_or(at.discipline.name())),
                );
            }
            let is_by_chance = at.routing.rule == RoutingRule::Probabilistic;
            if let Some(drawn) = network.node(node.id).filter(|node| node.kind.routes()) {
                let rule = drawn.routing.of(model.classes[class].id).name().to_lowercase();
                add(format!("{name} routes by"), &whose, word(if is_by_chance { "chance" } else { &rule }));
            }
            for (to, share) in at.route.iter().filter(|_| is_by_chance) {
                add(
                    format!("{name} goes to {} with probability", model.nodes[*to].name),
                    &whose,
                    Value::Number(*share),
                );
            }
        }
    }
    facts
}

/// All of a node's settings, for those that have no sentence of their own.
fn in_full(node: &ResolvedNode) -> String {
    let of_class = |at: &ClassAtNode| {
        let mut at = at.clone();
        // Those that follow from others, or whose order is only that of the links.
        (at.route, at.hops, at.visits) = Default::default();
        if at.routing.rule == RoutingRule::Probabilistic {
            at.routing.exits.order_by_key(|exit| (exit.node, exit.class));
        }
        if at.time.is_exponential() {
            at.time = Distribution::Exponential { mean: at.time.mean() };
        }
        at
    };
    let classes = Vec::from_iter(node.classes().map(|(class, at)| (class, of_class(at))));
    format!("{:?} {:?} {:?} {classes:?}", node.kind, node.token_needs, node.region)
}

/// Each pair is the student's and the right one, with their nodes and classes in the same order. With no differences,
/// they have the same answers.
pub fn differences(networks: [&Network; 2], models @ [theirs, right]: [&Resolved; 2]) -> Vec<String> {
    let names = models.map(|model| {
        let classes =
            model.classes.iter().filter(|_| model.states.is_none()).map(|class| format!("the class {}", class.name));
        Vec::from_iter(model.nodes.iter().map(|node| format!("the node {}", node.name)).chain(classes))
    });
    let mut found =
        Vec::from_iter(names[1].iter().filter(|name| !names[0].contains(name)).map(|name| format!("It lacks {name}.")));
    found.extend(
        names[0].iter().filter(|name| !names[1].contains(name)).map(|name| format!("It should not have {name}.")),
    );

    let [their_facts, right_facts] = [0, 1].map(|side| facts(networks[side], models[side]));
    let is_shared = |before: &str| {
        theirs.nodes.iter().any(|node| {
            before.starts_with(&format!("{} goes to ", node.name)) && right.nodes.iter().any(|it| it.name == node.name)
        })
    };
    for key @ (before, after) in
        right_facts.keys().chain(their_facts.keys().filter(|key| !right_facts.contains_key(*key)))
    {
        // A way that one of them lacks has a probability of 0 there.
        let none = is_shared(before).then_some(Value::Number(0.0));
        let [their, our] = [&their_facts, &right_facts].map(|facts| facts.get(key).or(none.as_ref()));
        let Some((their, our)) = their.zip(our).filter(|(their, our)| !their.is_like(our)) else { continue };
        found.push(match before.strip_suffix(" a number of servers of") {
            Some(subject) => {
                format!("{subject} {}, not {}.", crate::model::text::counted(their.spell(), "server"), our.spell())
            }
            None => format!("{before} {}{after}, not {}.", their.spell(), our.spell()),
        });
    }
    if names[0] != names[1] || right.states.is_some() {
        return found;
    }
    let is_named = !found.is_empty();
    for (index, (their, our)) in theirs.nodes.iter().zip(&right.nodes).enumerate() {
        let [has, needs] = models.map(|model| model.features_at(index));
        let beyond = |some: &[Feature], others: &[Feature]| {
            let own = some.iter().filter(|it| !others.contains(it) && !matches!(it, Feature::Discipline(_)));
            Vec::from_iter(own.map(|feature| feature.phrase()))
        };
        let before = found.len();
        found.extend(beyond(&needs, &has).iter().map(|what| format!("{} lacks {what}.", our.name)));
        found.extend(beyond(&has, &needs).iter().map(|what| format!("{} should not have {what}.", our.name)));
        if !is_named && found.len() == before && !are_alike(&in_full(their), &in_full(our)) {
            found.push(format!("{} differs in one of its further settings.", our.name));
        }
    }
    for (their, our) in theirs.classes.iter().zip(&right.classes).filter(|_| !is_named) {
        let [their_text, our_text] = [their, our].map(|class| {
            let placed = Vec::from_iter(
                class.initial.iter().filter(|_| right.has_tokens()).collect::<std::collections::BTreeSet<_>>(),
            );
            let gaps = class.population.gaps().filter(|gaps| !gaps.is_exponential());
            format!("{gaps:?} {placed:?} {:?} {:?} {:?}", class.deadline, class.batch, class.rate_schedule)
        });
        if !are_alike(&their_text, &our_text) {
            found.push(format!("{} differs in its arrivals, its deadline or where it starts.", our.name));
        }
    }
    found
}
