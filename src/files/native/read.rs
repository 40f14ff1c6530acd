//! From the text of a file to a network.

use std::collections::HashMap;

use ron::error::{Error, SpannedError};

use super::outline::Outline;
use super::schema::{self, Named};
use super::{VERSION, options};
use crate::files::Fault;
use crate::model::process::DISABLED;
use crate::model::text::{quote, suggestion};
use crate::model::*;

pub fn read(text: &str) -> Result<Network, Fault> {
    let outline = Outline::of(text)?;
    if let Some(version) = outline.version.filter(|version| *version > u64::from(VERSION)) {
        let message =
            format!("The file has format version {version}, and this Kendall reads up to {VERSION}. Update Kendall.");
        return Err(Fault::at(outline.line("version"), message));
    }
    for (section, most) in [("nodes", limits::NODES), ("classes", limits::CLASSES), ("parameters", limits::PARAMETERS)]
    {
        if outline.entries(section) > most {
            return Err(Fault::at(
                outline.line(section),
                format!("The model has more than {most} {section}. Make it smaller."),
            ));
        }
    }
    let file: schema::File = options().from_str(text).map_err(|error| syntax_fault(&error, text))?;
    if file.version == 0 {
        return Err(Fault::at(
            outline.line("version"),
            format!("There is no format version 0. Write version: {VERSION}."),
        ));
    }
    let nodes = Names::new("node", "nodes", file.nodes.iter().map(node_name), &outline)?;
    let classes = Names::new("class", "classes", file.classes.iter().map(class_name), &outline)?;
    Reader { outline, nodes, classes }.network(file)
}

fn syntax_fault(error: &SpannedError, text: &str) -> Fault {
    let line = error.span.end.line;
    let message = match &error.code {
        Error::NoSuchStructField { expected, found, .. } => {
            format!("There is no field {} here. {}", quote(found), suggestion(found, *expected))
        }
        Error::NoSuchEnumVariant { expected, found, .. } => {
            format!("{} is not known here. {}", quote(found), suggestion(found, *expected))
        }
        Error::MissingStructField { field: "version", .. } => {
            format!("The format version is missing. Start with version: {VERSION},")
        }
        Error::MissingStructField { field, .. } => format!("The field {} is missing. Add it.", quote(field)),
        Error::DuplicateStructField { field, .. } => format!("The field {} is given twice. Remove one.", quote(field)),
        Error::Message(message) => format!("{}.", capitalised(message.trim_end_matches('.'))),
        Error::ExpectedNamedStructLike("Network") | Error::ExpectedDifferentStructName { expected: "Network", .. } => {
            "This is not a model. Choose a .ron, .jsimg, .jsimw, .jsim or .jmva file.".to_owned()
        }
        _ if text.matches('(').count() > text.matches(')').count() && line >= text.trim_end().lines().count() => {
            "The file ends in the middle of the model. It may have been cut short, or a bracket is not closed."
                .to_owned()
        }
        other => {
            let shown = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
            let is_digit = |c: Option<char>| c.is_some_and(|c| c.is_ascii_digit());
            let has_decimal_comma = shown
                .split(',')
                .zip(shown.split(',').skip(1))
                .any(|(a, b)| is_digit(a.chars().last()) && is_digit(b.chars().next()));
            let remedy = match other {
                _ if shown.contains(['“', '”']) => "Replace the curly quotes with straight ones.",
                _ if has_decimal_comma => "Write a decimal number with a point, as in 0.5.",
                Error::ExpectedString => "Put names in double quotes.",
                _ => "Check the commas and brackets there, and put a formula in double quotes.",
            };
            format!("{}, at column {}. {remedy}", other, error.span.end.col)
        }
    };
    Fault::at(line, message)
}

fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

fn node_name(node: &schema::Node) -> &String {
    use schema::Node::*;
    let (Source { name, .. } | Queue { name, .. } | Delay { name, .. } | Router { name, .. } | Sink { name }) = node;
    name
}

fn class_name(class: &schema::Class) -> &String {
    let (schema::Class::Open { name, .. } | schema::Class::Closed { name, .. }) = class;
    name
}

/// The nodes or the classes, numbered in the file's order.
struct Names {
    kind: &'static str,
    numbers: HashMap<String, u32>,
}

impl Names {
    fn new<'a>(
        kind: &'static str,
        section: &str,
        names: impl Iterator<Item = &'a String>,
        outline: &Outline,
    ) -> Result<Self, Fault> {
        let mut numbers = HashMap::new();
        for (index, name) in names.enumerate() {
            let line = outline.entry(section, index).line;
            if name.trim().is_empty() {
                return Err(Fault::at(line, format!("This {kind} has an empty name. Give it one.")));
            } else if numbers.insert(name.clone(), index as u32).is_some() {
                return Err(Fault::at(line, format!("There is already a {kind} named {}. Rename one.", quote(name))));
            }
        }
        Ok(Self { kind, numbers })
    }

    fn number(&self, name: &str) -> Result<u32, String> {
        self.numbers.get(name).copied().ok_or_else(|| {
            let mut known: Vec<&String> = self.numbers.keys().collect();
            known.sort_by_key(|name| self.numbers[*name]);
            format!("There is no {} {}. {}", self.kind, quote(name), suggestion(name, known))
        })
    }
}

struct Reader<'a> {
    outline: Outline<'a>,
    nodes: Names,
    classes: Names,
}

impl Reader<'_> {
    fn network(&self, file: schema::File) -> Result<Network, Fault> {
        let mut network = Network {
            name: file.name,
            description: file.description,
            comment: self.outline.comment.clone(),
            time_unit: file.time_unit.unwrap_or_else(|| Network::DEFAULT_TIME_UNIT.to_owned()),
            parameters: self
                .each("parameters", file.parameters.0, |(name, entry), _, comment| parameter(name, entry, comment))?,
            classes: self.each("classes", file.classes, |class, index, comment| {
                Ok(Class { comment, ..self.class(class, ClassId(index))? })
            })?,
            nodes: self.each("nodes", file.nodes, |node, index, comment| {
                Ok(Node { comment, ..self.node(node, NodeId(index))? })
            })?,
            ..Network::default()
        };
        network.simulation =
            simulation(file.simulation, &network).map_err(|why| Fault::at(self.outline.line("simulation"), why))?;
        network.studies = self.each("studies", file.studies, |study, _, comment| {
            let over = study.over.iter().map(|axis| Axis::parse(axis, &network)).collect::<Result<Vec<_>, _>>()?;
            if over.is_empty() {
                return Err("The study has nothing to vary. Write over: [\"KNOB=FROM..TO:POINTS\"].".to_owned());
            }
            Ok(Study {
                name: study.name,
                comment,
                over,
                plot: study.plot.map(|plot| Quantity::parse(&plot, &network)).transpose()?,
            })
        })?;
        let places = self.each("layout", file.layout.0, |(name, place), _, _| {
            Ok((
                self.node_id(&name)?,
                Place { flipped: place.flipped, ..Place::at(constant(&place.x)?, constant(&place.y)?) },
            ))
        })?;
        let colors = self.each("colors", file.colors.0, |(name, color), _, _| {
            Ok((ClassId(self.classes.number(&name)?), color.parse()?))
        })?;
        network.layout = Layout { places: places.into_iter().collect(), colors: colors.into_iter().collect() };
        Ok(network)
    }

    /// Converts a section's entries, given each one's number and comment. A fault gets the entry's line.
    fn each<T, U>(
        &self,
        section: &str,
        entries: Vec<T>,
        convert: impl Fn(T, u32, String) -> Result<U, String>,
    ) -> Result<Vec<U>, Fault> {
        let convert = |(index, value): (usize, T)| {
            let entry = self.outline.entry(section, index);
            convert(value, index as u32, entry.comment).map_err(|why| Fault::at(entry.line, why))
        };
        entries.into_iter().enumerate().map(convert).collect()
    }

    fn node_id(&self, name: &str) -> Result<NodeId, String> {
        self.nodes.number(name).map(NodeId)
    }

    fn by_node(&self, entries: Named<Expr>) -> Result<Vec<(NodeId, Expr)>, String> {
        entries.0.into_iter().map(|(name, value)| Ok((self.node_id(&name)?, value))).collect()
    }

    fn per_class<T, U>(
        &self,
        shared: T,
        own: Named<T>,
        convert: impl Fn(T) -> Result<U, String>,
    ) -> Result<PerClass<U>, String> {
        let own = own.0.into_iter().map(|(name, value)| Ok((ClassId(self.classes.number(&name)?), convert(value)?)));
        Ok(PerClass { own: own.collect::<Result<_, String>>()?, shared: convert(shared)? })
    }

    fn class(&self, class: schema::Class, id: ClassId) -> Result<Class, String> {
        let node = |name: Option<String>| name.map(|name| self.node_id(&name)).transpose();
        let (name, kind, priority, initial) = match class {
            schema::Class::Open { name, arrivals, source, priority, initial } => {
                (name, ClassKind::Open { arrivals, source: node(source)? }, priority, initial)
            }
            schema::Class::Closed { name, population, reference, priority, initial } => {
                (name, ClassKind::Closed { population, reference: node(reference)? }, priority, initial)
            }
        };
        Ok(Class {
            priority: priority.unwrap_or(0.0.into()),
            initial: self.by_node(initial)?,
            ..Class::new(id, name, kind)
        })
    }

    fn service(&self, shared: Option<Process>, own: Named<Process>) -> Result<PerClass<Process>, String> {
        if shared.is_none() && own.0.is_empty() {
            return Err("The service time is missing. Add one, as in service: Exponential(mean: 1).".to_owned());
        }
        self.per_class(shared.unwrap_or_else(|| Process::of(&DISABLED, &[])), own, Ok)
    }

    fn node(&self, node: schema::Node, id: NodeId) -> Result<Node, String> {
        use schema::Node as File;
        let (name, kind, to, routing, class_routing) = match node {
            File::Sink { name } => return Ok(Node::new(id, name, NodeKind::Sink)),
            File::Source { name, to, routing, class_routing } => (name, NodeKind::Source, to, routing, class_routing),
            File::Router { name, to, routing, class_routing } => (name, NodeKind::Router, to, routing, class_routing),
            File::Delay { name, service, class_service, thinking, to, routing, class_routing } => (
                name,
                NodeKind::Delay(Delay { service: self.service(service, class_service)?, thinking }),
                to,
                routing,
                class_routing,
            ),
            File::Queue {
                name,
                servers,
                capacity,
                discipline,
                class_discipline,
                service,
                class_service,
                speeds,
                to,
                routing,
                class_routing,
            } => {
                let queue = Queue {
                    servers: servers.unwrap_or(1.0.into()),
                    capacity,
                    discipline: self.per_class(discipline, class_discipline, Ok)?,
                    service: self.service(service, class_service)?,
                    speeds,
                };
                (name, NodeKind::Queue(queue), to, routing, class_routing)
            }
        };
        let routing = self.per_class(routing, class_routing, |routing| self.routing(routing))?;
        let links = self.links(&to, &routing)?;
        Ok(Node { links, routing, ..Node::new(id, name, kind) })
    }

    fn routing(&self, routing: schema::Routing) -> Result<Routing, String> {
        Ok(match routing {
            schema::Routing::Random => Routing::Random,
            schema::Routing::RoundRobin => Routing::RoundRobin,
            schema::Routing::Disabled => Routing::Disabled,
            schema::Routing::Probabilities(shares) => Routing::Probabilities(self.by_node(shares)?),
            schema::Routing::Weights(shares) => Routing::Weights(self.by_node(shares)?),
        })
    }

    /// Those in `to`; or, if it is left out, the nodes that the routing names.
    fn links(&self, to: &[String], routing: &PerClass<Routing>) -> Result<Vec<NodeId>, String> {
        let named = routing.named_links();
        if to.is_empty() {
            return Ok(named);
        }
        let links = to.iter().map(|name| self.node_id(name)).collect::<Result<Vec<_>, _>>()?;
        let distinct: std::collections::HashSet<&NodeId> = links.iter().collect();
        if distinct.len() < links.len() {
            Err("A node is listed twice in \"to\". List it once, and use Weights to favour it.".to_owned())
        } else if named.iter().all(|node| distinct.contains(node)) {
            Ok(links)
        } else {
            Err("The routing names a node that is not in \"to\". Add it there, or leave \"to\" out.".to_owned())
        }
    }
}

fn constant(field: &Expr) -> Result<f64, String> {
    field
        .evaluate(|name| Err(format!("uses {}. Give a plain number here.", quote(name))))
        .map_err(|why| format!("The field {why}"))
}

fn parameter(name: String, entry: schema::Parameter, comment: String) -> Result<Parameter, String> {
    Parameter::check_name(&name)?;
    let range = entry.range.map(|(low, high)| Ok::<_, String>((constant(&low)?, constant(&high)?))).transpose()?;
    if range.is_some_and(|(low, high)| low >= high) {
        return Err(format!("The range of {} is empty. Put its low end first.", quote(&name)));
    }
    Ok(Parameter { name, comment, value: entry.value, range })
}

fn simulation(file: schema::Simulation, network: &Network) -> Result<SimulationSettings, String> {
    let defaults = SimulationSettings::default();
    Ok(SimulationSettings {
        seed: file.seed.unwrap_or(defaults.seed),
        precision: file.precision.unwrap_or(defaults.precision),
        confidence: file.confidence.unwrap_or(defaults.confidence),
        max_seconds: file.max_seconds,
        horizon: file.horizon,
        warmup: file.warmup,
        replications: file.replications,
        watch: file.watch.iter().map(|quantity| Quantity::parse(quantity, network)).collect::<Result<_, _>>()?,
    })
}
