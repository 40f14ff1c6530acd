//! From the text of a file to a network.

use std::collections::HashSet;

use super::names::{Table, with_names};
use super::nodes::Entry;
use super::outline::Outline;
use super::{EntryError, VERSION, options, read_study, schema, syntax};
use crate::files::Fault;
use crate::model::knob::{Knob, KnobError};
use crate::model::text::quote;
use crate::model::*;

pub fn read(text: &str) -> Result<Network, Fault> {
    read_parts(text, Nesting::None)
}

/// Where a model stands. One within another loses whatever holds further models, so that they can't nest without end.
#[derive(Clone, Copy)]
pub(super) enum Nesting<'a> {
    None,
    /// It has no studies.
    InStudy,
    /// A scenario of this model. It has neither studies nor scenarios.
    Design(&'a Network),
}

pub(super) fn read_parts(text: &str, nesting: Nesting) -> Result<Network, Fault> {
    let outline = Outline::of(text)?;
    if let Some(version) = outline.version.filter(|version| *version > u64::from(VERSION)) {
        let message =
            format!("The file has format version {version}, and this Kendall reads up to {VERSION}. Update Kendall.");
        return Err(Fault::at(outline.line("version"), message));
    }
    for (section, most) in [
        ("nodes", limits::NODES),
        ("classes", limits::CLASSES),
        ("parameters", limits::PARAMETERS),
        ("scenarios", limits::SCENARIOS),
    ] {
        if outline.entries(section) > most {
            return Err(Fault::at(
                outline.line(section),
                format!("The model has more than {most} {section}. Make it smaller."),
            ));
        }
    }
    let is_unclosed = outline.is_unclosed;
    let fault = |(line, message)| Fault::at(line, message);
    let parse =
        || options().from_str::<schema::File>(text).map_err(|why| fault(syntax::explain(&why, text, is_unclosed)));
    let draft = with_names(None, parse)?;
    if draft.version == 0 {
        return Err(Fault::at(
            outline.line("version"),
            format!("There is no format version 0. Write version: {VERSION}."),
        ));
    }
    let reader = Reader { outline };
    let mut built = Network { parameters: reader.parameters(draft.parameters)?, ..Network::default() };
    let (outer, own) = (if let Nesting::Design(outer) = nesting { Some(outer) } else { None }, built.parameters.len());
    let inherited: Vec<Parameter> =
        outer.iter().flat_map(|outer| built.inherited(&outer.parameters)).cloned().collect();
    built.parameters.extend(inherited);
    // A form that is not sound is saved with the last drawing that it gave.
    if let Some(form) = draft.form.filter(|_| draft.nodes.is_empty() && draft.classes.is_empty()) {
        let drawn = form.build(&built.scope()).map_err(|why| Fault::at(reader.outline.line("form"), why))?;
        built = Network { parameters: built.parameters, ..drawn };
    }
    // A form once drew each copy by itself, so a file may have places and bends for those.
    let flat = built.flattened().map(|flat| flat.network.into_owned().nodes).unwrap_or_default();
    let copies = flat.iter().filter(|node| built.node(node.id).is_none());
    let nodes = draft.nodes.iter().map(Entry::name).chain(built.nodes.iter().chain(copies).map(|node| &node.name));
    let classes = draft.classes.iter().map(class_name).chain(built.classes.iter().map(|class| &class.name));
    let (nodes, classes) =
        (table("node", "nodes", nodes, &reader.outline)?, table("class", "classes", classes, &reader.outline)?);
    let mut file = with_names(Some([nodes, classes]), parse)?;
    file.studies.retain(|_| matches!(nesting, Nesting::None));
    file.time_unit = file.time_unit.or(outer.map(|outer| outer.time_unit.clone()));
    let scenarios = std::mem::take(&mut file.scenarios).into_iter().filter(|_| outer.is_none());
    let mut network = reader.network(file, built)?;
    for (index, entry) in scenarios.enumerate() {
        let scenario = super::scenario::read(entry, reader.outline.entry("scenarios", index), &network, text)?;
        network.scenarios.push(scenario);
    }
    if network.has_left_form() {
        let message = "The form doesn't give the nodes and classes that follow it. Remove the form, or them.";
        return Err(Fault::at(reader.outline.line("form"), message));
    }
    network.parameters.truncate(own);
    Ok(network)
}

fn class_name(class: &schema::Class) -> &String {
    let (schema::Class::Open { name, .. } | schema::Class::Closed { name, .. }) = class;
    name
}

/// The nodes or the classes, numbered in the file's order.
fn table<'a>(
    kind: &str,
    section: &str,
    names: impl Iterator<Item = &'a String>,
    outline: &Outline,
) -> Result<Table, Fault> {
    let mut seen = HashSet::new();
    let numbered = names.enumerate().map(|(index, name)| {
        let line = outline.entry(section, index).line;
        if name.trim().is_empty() {
            Err(Fault::at(line, format!("This {kind} has an empty name. Give it one.")))
        } else if !seen.insert(name) {
            Err(Fault::at(line, format!("There is already a {kind} named {}. Rename one.", quote(name))))
        } else {
            Ok((index as u32, name))
        }
    });
    numbered.collect()
}

struct Reader<'a> {
    outline: Outline<'a>,
}

impl Reader<'_> {
    fn parameters(&self, entries: schema::Keyed<String, schema::Parameter>) -> Result<Vec<Parameter>, Fault> {
        self.each("parameters", entries.0, |(name, entry), _, comment| parameter(name, entry, comment))
    }

    /// `built` has the parameters, and the drawing if a form gives it.
    fn network(&self, file: schema::File, built: Network) -> Result<Network, Fault> {
        let mut network = Network {
            name: file.name,
            description: file.description,
            comment: self.outline.comment.clone(),
            time_unit: file.time_unit.unwrap_or_else(|| Network::DEFAULT_TIME_UNIT.to_owned()),
            starts_at: file.starts_at,
            method: file.method,
            parameters: built.parameters,
            form: file.form,
            classes: self
                .each("classes", file.classes, |entry, index, comment| Ok(class(entry, ClassId(index), comment)))?,
            nodes: self.each("nodes", file.nodes, |node, index, comment| {
                Ok(Node { comment, ..node.node(NodeId(index)).map_err(EntryError::Node)? })
            })?,
            ..Network::default()
        };
        network.nodes.extend(built.nodes);
        network.classes.extend(built.classes);
        network.link_arcs();
        network.copy_settings = self.each("copy_settings", file.copy_settings.0, |(name, value), _, _| {
            match Knob::parse(&name, &network)? {
                knob @ Knob::OfCopy(..) => Ok((knob, constant(&value)?)),
                _ => Err(EntryError::NotOfCopy(name)),
            }
        })?;
        network.simulation =
            simulation(file.simulation, &network).map_err(|why| Fault::at(self.outline.line("simulation"), why))?;
        let lesson = file.lesson.map(|lesson| super::lesson::read(lesson, &network)).transpose();
        network.lesson = lesson.map_err(|why| Fault::at(self.outline.line("lesson"), why))?;
        network.studies = self.each("studies", file.studies, |entry, _, comment| {
            Ok(Study { question: question(&entry, &network)?, name: entry.name, comment, figure: entry.figure })
        })?;
        let places = self.each("layout", file.layout.0, |(node, place), _, _| {
            Ok((
                node,
                Place {
                    flipped: place.flipped,
                    upright: place.upright,
                    ..Place::at(constant(&place.x)?, constant(&place.y)?)
                },
            ))
        })?;
        let colors = self.each("colors", file.colors.0, |(class, color), _, _| Ok((class, color.parse()?)))?;
        let within = |value: i32| Place::coordinate(value.into());
        let bends = file.bends.into_iter().map(|schema::Bend { from, to, out, lane, back }| {
            ((from, to), Bend { out: out.map(within), lane: lane.map(within), back: back.map(within) })
        });
        let annotation = |schema::Annotation { text, x, y }| Annotation { text, x: within(x), y: within(y) };
        let is_drawn = |id: &NodeId| network.node(*id).is_some();
        network.layout = Layout {
            places: built.layout.places.into_iter().chain(places).filter(|(node, _)| is_drawn(node)).collect(),
            colors: colors.into_iter().collect(),
            links: file.links,
            bends: bends.filter(|((from, to), _)| is_drawn(from) && is_drawn(to)).collect(),
            annotations: file.notes.into_iter().map(annotation).collect(),
        };
        Ok(network)
    }

    /// Converts a section's entries, given each one's number and comment. A fault gets the entry's line.
    fn each<T, U>(
        &self,
        section: &str,
        entries: Vec<T>,
        convert: impl Fn(T, u32, String) -> Result<U, EntryError>,
    ) -> Result<Vec<U>, Fault> {
        let convert = |(index, value): (usize, T)| {
            let entry = self.outline.entry(section, index);
            convert(value, index as u32, entry.comment).map_err(|why| Fault::at(entry.line, why))
        };
        entries.into_iter().enumerate().map(convert).collect()
    }
}

fn class(entry: schema::Class, id: ClassId, comment: String) -> Class {
    let (class, priority, deadline, initial) = match entry {
        schema::Class::Open { name, arrivals, batch, schedule, source, priority, deadline, initial } => (
            Class { batch, schedule, ..Class::new(id, name, ClassKind::Open { arrivals, source }) },
            priority,
            deadline,
            initial,
        ),
        schema::Class::Closed { name, population, reference, priority, deadline, initial } => {
            (Class::new(id, name, ClassKind::Closed { population, reference }), priority, deadline, initial)
        }
    };
    Class { comment, priority: priority.unwrap_or(0.0.into()), deadline, initial: initial.0, ..class }
}

fn question(entry: &schema::Study, network: &Network) -> Result<Question, EntryError> {
    let sweep = Sweep {
        over: entry.over.iter().map(|axis| Axis::parse(axis, network)).collect::<Result<_, _>>()?,
        plot: Metric::parse_list(&entry.plot, network)?,
        methods: entry.method.split(',').map(str::trim).filter(|m| !m.is_empty()).map(str::to_owned).collect(),
        log_scale: entry.log_scale,
        heat_map: entry.heat_map,
    };
    match &entry.ask.0 {
        Some(text) if sweep == Sweep::default() => read_study(text.get_ron(), network),
        Some(_) => Err(EntryError::TwoQuestions),
        None if sweep.over.is_empty() => Err(EntryError::NoQuestion),
        None => Ok(Question::Sweep(sweep)),
    }
}

fn constant(field: &Expr) -> Result<f64, EntryError> {
    match field.parameters().next() {
        Some(name) => Err(EntryError::NotConstant(name.to_owned())),
        None => Ok(Scope::new(&[]).number(field).map_err(|fault| fault.named("The field"))?),
    }
}

fn parameter(name: String, entry: schema::Parameter, comment: String) -> Result<Parameter, EntryError> {
    Parameter::check_name(&name)?;
    let range = entry.range.map(|(low, high)| Ok::<_, EntryError>((constant(&low)?, constant(&high)?))).transpose()?;
    if range.is_some_and(|(low, high)| low >= high) {
        return Err(EntryError::EmptyRange(name));
    }
    Ok(Parameter { name, comment, value: entry.value, range })
}

fn simulation(file: schema::Simulation, network: &Network) -> Result<SimulationSettings, KnobError> {
    let defaults = SimulationSettings::default();
    Ok(SimulationSettings {
        seed: file.seed.unwrap_or(defaults.seed),
        precision: file.precision.unwrap_or(defaults.precision),
        confidence: file.confidence.unwrap_or(defaults.confidence),
        max_seconds: file.max_seconds,
        horizon: file.horizon,
        warmup: file.warmup,
        replications: file.replications,
        response_limit: file.response_limit,
        wait_limit: file.wait_limit,
        watch: file.watch.iter().map(|quantity| Quantity::parse(quantity, network)).collect::<Result<_, _>>()?,
    })
}
