//! `.jsimg`, `.jsimw` and `.jsim`: the classes, the links and the initial jobs.

use std::collections::{BTreeMap, HashMap, HashSet};

use indexmap::IndexSet;

use super::node::NodeReader;
use super::xml::{Element, distinct_names, numbers_or_zeros};
use super::{Remarks, drawing, experiment, line, petri, region};
use crate::files::Fault;
use crate::files::jmt::differences;
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::{Class, ClassId, ClassKind, Count, NameError, Network, Node, NodeId, NodeKind, Process};

/// The file's nodes and classes. Their positions in it are their ids.
pub struct Names<'a> {
    pub classes: Vec<&'a str>,
    nodes: IndexSet<&'a str>,
    /// By their names in the file, which a node may have too.
    pub regions: HashMap<String, NodeId>,
    /// Whether the classes' priorities differ.
    pub has_priorities: bool,
}

impl Names<'_> {
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.nodes.get_index_of(name).map(|index| NodeId(index as u32))
    }

    pub fn find_class(&self, name: &str) -> Option<ClassId> {
        self.classes.iter().position(|class| *class == name).map(|index| ClassId(index as u32))
    }

    pub fn class_ids(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.classes.len() as u32).map(ClassId)
    }

    pub fn node(&self, name: &str, place: Element) -> Result<NodeId, Fault> {
        self.find_node(name).ok_or_else(|| place.fault(NameError::unknown("node", name, &self.nodes).to_string()))
    }

    pub fn class(&self, name: &str, place: Element) -> Result<ClassId, Fault> {
        self.find_class(name).ok_or_else(|| place.fault(NameError::unknown("class", name, &self.classes).to_string()))
    }
}

/// A source's time between the arrivals of a class.
pub struct Arrivals {
    pub source: NodeId,
    pub class: ClassId,
    pub process: Process,
    pub batch: Count,
}

pub fn read(sim: Element, jmodel: Option<Element>, remarks: &mut Remarks) -> Result<Network, Fault> {
    let (class_elements, node_elements): (Vec<_>, Vec<_>) =
        (sim.children("userClass").collect(), sim.children("node").collect());
    let nodes = distinct_names(&node_elements, "nodes")?;
    let priorities = numbers_or_zeros(&class_elements, "priority")?;
    let mut names = Names {
        has_priorities: priorities.iter().any(|priority| *priority != priorities[0]),
        classes: Vec::from_iter(distinct_names(&class_elements, "classes")?),
        regions: HashMap::new(),
        nodes,
    };
    let links = links(sim, &names, remarks)?;
    let mut network = Network::default();
    let mut arrivals = Vec::new();
    for (index, (element, links)) in node_elements.into_iter().zip(links).enumerate() {
        let (id, name) = (NodeId(index as u32), names.nodes[index]);
        let node = NodeReader { id, name, links, names: &names, remarks, arrivals: &mut arrivals }.read(element);
        network.nodes.push(remarks.accept(name, node)?.unwrap_or_else(|| Node::new(id, name, NodeKind::Router)));
    }
    network.link_arcs();
    petri::loosen_bare_links(&mut network);
    let preloads = preloads(sim, &names)?;
    let deadlines = numbers_or_zeros(&class_elements, "softDeadline")?;
    let has_deadlines = deadlines.iter().any(|deadline| *deadline != 0.0);
    for ((id, element), deadline) in names.class_ids().zip(class_elements).zip(deadlines) {
        let own = preloads.range((id, NodeId(0))..=(id, NodeId(u32::MAX)));
        let mut initial: Vec<(NodeId, f64)> = own.map(|((_, node), jobs)| (*node, *jobs)).collect();
        let class = match element.required("type")? {
            "open" => open_class(element.name(), id, &arrivals, &network, remarks),
            "closed" => {
                let home = reference(element, &names, &network)?;
                let population = population(element, &initial, remarks)?.into();
                // The reference node gets the rest anyway, and so goes on getting it when the population is changed.
                initial.retain(|(node, _)| Some(*node) != home);
                Class::new(id, element.name(), ClassKind::Closed { population, reference: home })
            }
            other => {
                return Err(element.fault(format!("{} is not a type of class. Write open or closed.", quote(other))));
            }
        };
        network.classes.push(Class {
            priority: priorities[id.0 as usize].into(),
            initial: initial.into_iter().map(|(node, jobs)| (node, jobs.into())).collect(),
            deadline: has_deadlines.then(|| deadline.into()),
            ..class
        });
    }
    line::settle_priorities(&mut network, remarks);
    region::read_all(sim, &mut names, &mut network, remarks)?;
    experiment::read_settings(sim, &names, &mut network, remarks)?;
    if let Some(jmodel) = jmodel {
        network.layout = drawing::read(jmodel, &names, &network);
        experiment::read_what_if(jmodel, &names, &mut network, remarks);
    }
    differences::notes(&network).into_iter().for_each(|note| remarks.add(note));
    Ok(network)
}

/// By node.
fn links(sim: Element, names: &Names, remarks: &mut Remarks) -> Result<Vec<Vec<NodeId>>, Fault> {
    let (mut links, mut seen) = (vec![Vec::new(); names.nodes.len()], HashSet::new());
    for element in sim.elements() {
        match element.tag() {
            "userClass" | "node" | "measure" | "preload" | "blockingRegion" => {}
            "connection" => {
                let end = |end: &str| names.node(element.required(end)?, element);
                let (from, to) = (end("source")?, end("target")?);
                links[from.0 as usize].extend(seen.insert((from, to)).then_some(to));
            }
            _ if element.is_inert() => {}
            other => remarks.refuse("The model", &format!("the element <{other}>")),
        }
    }
    Ok(links)
}

fn preloads(sim: Element, names: &Names) -> Result<BTreeMap<(ClassId, NodeId), f64>, Fault> {
    let mut preloads = BTreeMap::new();
    for station in sim.children("preload").flat_map(Element::elements) {
        let node = names.node(station.required("stationName")?, station)?;
        for entry in station.elements() {
            let class = names.class(entry.required("refClass")?, entry)?;
            *preloads.entry((class, node)).or_default() += entry.required_number("population")?;
        }
    }
    preloads.retain(|_, jobs| *jobs != 0.0);
    Ok(preloads)
}

fn open_class(name: &str, id: ClassId, arrivals: &[Arrivals], network: &Network, remarks: &mut Remarks) -> Class {
    let mut own = arrivals.iter().filter(|arrivals| arrivals.class == id);
    let Some(first) = own.next() else {
        return Class::new(id, name, ClassKind::Open { arrivals: Process::of(&DISABLED, &[]), source: None });
    };
    if let Some(second) = own.next() {
        let feature = format!("arrivals of {}, which has another source too", quote(name));
        remarks.refuse(network.node_name(second.source), &feature);
    }
    let has_choice = network.sources().count() > 1;
    let kind = ClassKind::Open { arrivals: first.process.clone(), source: has_choice.then_some(first.source) };
    Class { batch: first.batch.clone(), ..Class::new(id, name, kind) }
}

/// `None` for a class that is born at some kind of node, and names no node of its own.
fn reference(class: Element, names: &Names, network: &Network) -> Result<Option<NodeId>, Fault> {
    match class.get("referenceSource") {
        None => Ok(None),
        Some(word @ ("ClassSwitch" | "Fork" | "Scaler" | "Transition")) => {
            let holds_jobs = |id: &NodeId| network.node(*id).is_some_and(|node| node.kind.routes());
            Ok(names.find_node(word).filter(holds_jobs))
        }
        Some(name) => {
            let is_cache = |id: &NodeId| matches!(network.node(*id), Some(Node { kind: NodeKind::Cache(_), .. }));
            Ok(Some(names.node(name, class)?).filter(|id| !is_cache(id)))
        }
    }
}

/// JMT's editor tops the preloaded jobs up to the population, and its engine then counts only the preloaded ones.
fn population(element: Element, initial: &[(NodeId, f64)], remarks: &mut Remarks) -> Result<f64, Fault> {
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
    Ok(population)
}
