//! `.jsimg`, `.jsimw` and `.jsim`: the classes, the links and the initial jobs.

use std::collections::HashMap;

use super::node::NodeReader;
use super::xml::{Element, distinct_names};
use super::{Remarks, drawing, experiment};
use crate::files::Fault;
use crate::model::process::DISABLED;
use crate::model::text::{quote, suggestion};
use crate::model::{Class, ClassId, ClassKind, Network, NodeId, NodeKind, Process, limits};

/// The file's nodes and classes. Their positions in it are their ids.
pub struct Names<'a> {
    pub classes: Vec<&'a str>,
    pub nodes: Vec<&'a str>,
    node_ids: HashMap<&'a str, NodeId>,
}

impl Names<'_> {
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.node_ids.get(name).copied()
    }

    pub fn find_class(&self, name: &str) -> Option<ClassId> {
        self.classes.iter().position(|class| *class == name).map(|index| ClassId(index as u32))
    }

    pub fn node(&self, name: &str, place: Element) -> Result<NodeId, Fault> {
        self.find_node(name)
            .ok_or_else(|| place.fault(format!("There is no node {}. {}", quote(name), suggestion(name, &self.nodes))))
    }

    pub fn class(&self, name: &str, place: Element) -> Result<ClassId, Fault> {
        self.find_class(name).ok_or_else(|| {
            place.fault(format!("There is no class {}. {}", quote(name), suggestion(name, &self.classes)))
        })
    }
}

/// A source's time between the arrivals of a class.
pub struct Arrivals {
    pub source: NodeId,
    pub class: ClassId,
    pub process: Process,
}

pub fn read(sim: Element, jmodel: Option<Element>, remarks: &mut Remarks) -> Result<Network, Fault> {
    let (class_elements, node_elements): (Vec<_>, Vec<_>) =
        (sim.children("userClass").collect(), sim.children("node").collect());
    let nodes = distinct_names(&node_elements, "nodes", limits::NODES)?;
    let names = Names {
        classes: distinct_names(&class_elements, "classes", limits::CLASSES)?,
        node_ids: nodes.iter().enumerate().map(|(index, name)| (*name, NodeId(index as u32))).collect(),
        nodes,
    };
    let mut links = vec![Vec::new(); names.nodes.len()];
    for element in sim.elements() {
        match element.tag() {
            "userClass" | "node" | "measure" | "preload" => {}
            "connection" => {
                let (from, to) = (
                    names.node(element.required("source")?, element)?,
                    names.node(element.required("target")?, element)?,
                );
                let links = &mut links[from.0 as usize];
                links.extend((!links.contains(&to)).then_some(to));
            }
            "blockingRegion" => remarks.refuse(element.name(), "a finite capacity region"),
            other => remarks.refuse("The model", &format!("the element <{other}>")),
        }
    }

    let mut network = Network::default();
    let mut arrivals = Vec::new();
    for (index, (element, links)) in node_elements.into_iter().zip(links).enumerate() {
        let reader = NodeReader {
            id: NodeId(index as u32),
            name: names.nodes[index],
            names: &names,
            remarks,
            arrivals: &mut arrivals,
        };
        network.nodes.push(reader.read(element, links)?);
    }
    let preloads = preloads(sim, &names)?;
    for (index, element) in class_elements.into_iter().enumerate() {
        let id = ClassId(index as u32);
        let initial: Vec<(NodeId, f64)> =
            preloads.iter().filter(|(class, ..)| *class == id).map(|(_, node, jobs)| (*node, *jobs)).collect();
        let home = element.get("referenceSource").and_then(|name| names.find_node(name));
        let kind = match element.required("type")? {
            "open" => open_class(names.classes[index], id, home, &arrivals, &network, remarks),
            "closed" => closed_class(element, home, &initial, remarks)?,
            other => {
                return Err(element.fault(format!("{} is not a type of class. Write open or closed.", quote(other))));
            }
        };
        // The reference node gets the rest anyway, and so goes on getting it when the population is changed.
        let is_implied = |node: NodeId| matches!(kind, ClassKind::Closed { .. }) && Some(node) == home;
        let initial = initial
            .into_iter()
            .filter(|(node, _)| !is_implied(*node))
            .map(|(node, jobs)| (node, jobs.into()))
            .collect();
        let priority = element.number("priority")?.unwrap_or(0.0).into();
        network.classes.push(Class { priority, initial, ..Class::new(id, names.classes[index], kind) });
    }
    super::node::settle_priorities(&mut network, remarks);
    experiment::read_settings(sim, &names, &mut network, remarks)?;
    if let Some(jmodel) = jmodel {
        network.layout = drawing::read(jmodel, &names);
        experiment::read_what_if(jmodel, &names, &mut network, remarks);
    }
    Ok(network)
}

fn preloads(sim: Element, names: &Names) -> Result<Vec<(ClassId, NodeId, f64)>, Fault> {
    let mut preloads: Vec<(ClassId, NodeId, f64)> = Vec::new();
    for station in sim.children("preload").flat_map(|preload| preload.children("stationPopulations")) {
        let node = names.node(station.required("stationName")?, station)?;
        for entry in station.children("classPopulation") {
            let (class, jobs) =
                (names.class(entry.required("refClass")?, entry)?, entry.required_number("population")?);
            match preloads.iter_mut().find(|known| (known.0, known.1) == (class, node)) {
                Some(known) => known.2 += jobs,
                None => preloads.extend((jobs != 0.0).then_some((class, node, jobs))),
            }
        }
    }
    Ok(preloads)
}

fn open_class(
    name: &str,
    id: ClassId,
    home: Option<NodeId>,
    arrivals: &[Arrivals],
    network: &Network,
    remarks: &mut Remarks,
) -> ClassKind {
    let mut own = arrivals.iter().filter(|arrivals| arrivals.class == id);
    let first = own.next();
    if let Some(second) = own.next() {
        remarks.refuse(
            network.node_name(second.source),
            &format!("arrivals of {}, which has another source too", quote(name)),
        );
    }
    let mut sources = network.nodes.iter().filter(|node| node.kind == NodeKind::Source).map(|node| node.id);
    let has_choice = sources.clone().count() > 1;
    let source = first
        .map(|arrivals| arrivals.source)
        .or_else(|| sources.clone().find(|source| Some(*source) == home))
        .or_else(|| sources.next());
    ClassKind::Open {
        arrivals: first.map_or_else(|| Process::of(&DISABLED, &[]), |arrivals| arrivals.process.clone()),
        source: source.filter(|_| has_choice),
    }
}

/// JMT's editor tops the preloaded jobs up to the population, and its engine then counts only the preloaded ones.
fn closed_class(
    element: Element,
    reference: Option<NodeId>,
    initial: &[(NodeId, f64)],
    remarks: &mut Remarks,
) -> Result<ClassKind, Fault> {
    let preloaded = initial.iter().fold(0.0, |sum, (_, jobs)| sum + jobs);
    let declared = element.number("customers")?.unwrap_or(preloaded);
    let population = if preloaded > 0.0 { declared.max(preloaded) } else { declared };
    if declared != preloaded {
        remarks.differs(format!(
            "{} declares {declared} jobs and preloads {preloaded}. Kendall takes {population}, as JMT's editor does; \
             JMT's command line would take {preloaded}.",
            quote(element.name())
        ));
    }
    Ok(ClassKind::Closed { population: population.into(), reference })
}
