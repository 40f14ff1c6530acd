//! From a network to the text of its file: one entry a line where it fits, so that a change makes a small diff.

use ron::ser::PrettyConfig;
use serde::Serialize;

use super::schema::{self, Named};
use super::{VERSION, options};
use crate::model::process::DISABLED;
use crate::model::*;

const LINE_WIDTH: usize = 112;
const INDENT: &str = "    ";

pub fn write(network: &Network) -> String {
    let mut fields = vec![format!("version: {VERSION}")];
    let texts = [
        ("name", &network.name, ""),
        ("description", &network.description, ""),
        ("time_unit", &network.time_unit, Network::DEFAULT_TIME_UNIT),
    ];
    fields.extend(
        texts
            .into_iter()
            .filter(|(_, text, default)| text != default)
            .map(|(field, text, _)| format!("{field}: {}", ron(text))),
    );

    let parameters = network.parameters.iter().map(|parameter| {
        let entry = schema::Parameter {
            value: parameter.value.clone(),
            range: parameter.range.map(|(low, high)| (low.into(), high.into())),
        };
        commented(&parameter.comment, &keyed(&parameter.name, &entry))
    });
    fields.extend(section("parameters", ['{', '}'], parameters));
    let classes = network.classes.iter().map(|entry| commented(&entry.comment, &ron(&class(entry, network))));
    fields.extend(section("classes", ['[', ']'], classes));
    let nodes = network.nodes.iter().map(|entry| commented(&entry.comment, &ron(&node(entry, network))));
    fields.extend(section("nodes", ['[', ']'], nodes));
    fields.extend(
        (network.simulation != SimulationSettings::default())
            .then(|| format!("simulation: {}", ron(&simulation(network)))),
    );
    let studies = network.studies.iter().map(|study| {
        let over = study.over.iter().map(|axis| axis.text(network)).collect();
        commented(
            &study.comment,
            &ron(&schema::Study { name: study.name.clone(), over, plot: study.plot.map(|plot| plot.text(network)) }),
        )
    });
    fields.extend(section("studies", ['[', ']'], studies));

    let places = network.nodes.iter().filter_map(|node| {
        let Place { x, y, flipped } = *network.layout.places.get(&node.id)?;
        Some(keyed(&node.name, &schema::Place { x: f64::from(x).into(), y: f64::from(y).into(), flipped }))
    });
    fields.extend(section("layout", ['{', '}'], places));
    let colors = network
        .classes
        .iter()
        .filter_map(|class| Some(keyed(&class.name, &network.layout.colors.get(&class.id)?.to_string())));
    fields.extend(section("colors", ['{', '}'], colors));
    commented(&network.comment, &format!("(\n{})\n", indented(fields.into_iter())))
}

/// On one line, or else one field a line.
fn ron(value: &impl Serialize) -> String {
    let spell = |depth: usize| {
        let config = PrettyConfig::new().depth_limit(depth).new_line("\n").indentor(INDENT);
        options().to_string_pretty(value, config).expect("the schema has only what RON can write")
    };
    Some(spell(0)).filter(|line| line.chars().count() <= LINE_WIDTH).unwrap_or_else(|| spell(1))
}

fn keyed(name: &str, value: &impl Serialize) -> String {
    format!("{}: {}", ron(&name), ron(value))
}

fn commented(comment: &str, text: &str) -> String {
    comment.lines().map(|line| format!("// {line}").trim_end().to_owned() + "\n").collect::<String>() + text
}

fn indented(entries: impl Iterator<Item = String>) -> String {
    entries.map(|entry| format!("{INDENT}{},\n", entry.replace('\n', &format!("\n{INDENT}")))).collect()
}

fn section(name: &str, [open, close]: [char; 2], entries: impl Iterator<Item = String>) -> Option<String> {
    Some(indented(entries)).filter(|body| !body.is_empty()).map(|body| format!("{name}: {open}\n{body}{close}"))
}

fn unless(value: &Expr, default: f64) -> Option<Expr> {
    (!value.is(default)).then(|| value.clone())
}

fn by_node(entries: &[(NodeId, Expr)], network: &Network) -> Named<Expr> {
    Named(entries.iter().map(|(id, value)| (network.node_name(*id).to_owned(), value.clone())).collect())
}

fn own<T, U>(setting: &PerClass<T>, network: &Network, convert: impl Fn(&T) -> U) -> Named<U> {
    Named(
        network
            .classes
            .iter()
            .filter_map(|class| Some((class.name.clone(), convert(setting.own.get(&class.id)?))))
            .collect(),
    )
}

fn class(class: &Class, network: &Network) -> schema::Class {
    let (name, priority, initial) =
        (class.name.clone(), unless(&class.priority, 0.0), by_node(&class.initial, network));
    let node = |id: &Option<NodeId>| id.map(|id| network.node_name(id).to_owned());
    match &class.kind {
        ClassKind::Open { arrivals, source } => {
            schema::Class::Open { name, arrivals: arrivals.clone(), source: node(source), priority, initial }
        }
        ClassKind::Closed { population, reference } => schema::Class::Closed {
            name,
            population: population.clone(),
            reference: node(reference),
            priority,
            initial,
        },
    }
}

fn node(node: &Node, network: &Network) -> schema::Node {
    let convert = |routing: &Routing| match routing {
        Routing::Random => schema::Routing::Random,
        Routing::RoundRobin => schema::Routing::RoundRobin,
        Routing::Disabled => schema::Routing::Disabled,
        Routing::Probabilities(shares) => schema::Routing::Probabilities(by_node(shares, network)),
        Routing::Weights(shares) => schema::Routing::Weights(by_node(shares, network)),
    };
    let name = node.name.clone();
    let (routing, class_routing) = (convert(&node.routing.shared), own(&node.routing, network, convert));
    let is_implied =
        node.routing.values().all(|routing| routing.shares().is_some()) && node.routing.named_links() == node.links;
    let to = node.links.iter().filter(|_| !is_implied).map(|id| network.node_name(*id).to_owned()).collect();
    let service = node
        .service()
        .filter(|service| service.own.is_empty() || !service.shared.is(&DISABLED))
        .map(|service| service.shared.clone());
    let class_service = node.service().map(|service| own(service, network, Process::clone)).unwrap_or_default();
    match &node.kind {
        NodeKind::Source => schema::Node::Source { name, to, routing, class_routing },
        NodeKind::Router => schema::Node::Router { name, to, routing, class_routing },
        NodeKind::Sink => schema::Node::Sink { name },
        NodeKind::Delay(delay) => {
            schema::Node::Delay { name, service, class_service, thinking: delay.thinking, to, routing, class_routing }
        }
        NodeKind::Queue(queue) => schema::Node::Queue {
            name,
            servers: unless(&queue.servers, 1.0),
            capacity: queue.capacity.clone(),
            discipline: queue.discipline.shared,
            class_discipline: own(&queue.discipline, network, Discipline::clone),
            service,
            class_service,
            speeds: queue.speeds.clone(),
            to,
            routing,
            class_routing,
        },
    }
}

fn simulation(network: &Network) -> schema::Simulation {
    let (settings, defaults) = (&network.simulation, SimulationSettings::default());
    schema::Simulation {
        seed: Some(settings.seed).filter(|seed| *seed != defaults.seed),
        precision: Some(settings.precision.clone()).filter(|precision| *precision != defaults.precision),
        confidence: Some(settings.confidence.clone()).filter(|confidence| *confidence != defaults.confidence),
        max_seconds: settings.max_seconds.clone(),
        horizon: settings.horizon.clone(),
        warmup: settings.warmup.clone(),
        replications: settings.replications.clone(),
        watch: settings.watch.iter().map(|quantity| quantity.text(network)).collect(),
    }
}
