//! Finite capacity regions.

use std::collections::HashMap;

use super::node::gathered;
use super::simulation::Names;
use super::xml::{Element, distinct_names};
use super::{Read, Remarks, unsupported};
use crate::files::Fault;
use crate::model::text::quote;
use crate::model::{ClassGroup, Expr, Network, Node, NodeId, NodeKind, Region, limits};

/// By their names in the file, which a node may have too.
pub type Regions<'a> = HashMap<&'a str, NodeId>;

/// Adds them after the nodes.
pub fn read_all<'a>(
    sim: Element<'a>,
    names: &Names,
    network: &mut Network,
    remarks: &mut Remarks,
) -> Result<Regions<'a>, Fault> {
    let elements: Vec<Element> = sim.children("blockingRegion").collect();
    let mut regions = Regions::new();
    for (name, element) in distinct_names(&elements, "regions")?.into_iter().zip(elements) {
        let region = read(element, names, network, remarks);
        let Some(region) = remarks.accept(name, region)? else { continue };
        let id = NodeId(network.nodes.len() as u32);
        let free_name = if names.find_node(name).is_some() { network.unused_node_name(name) } else { name.to_owned() };
        network.nodes.push(Node::new(id, free_name, NodeKind::Region(region)));
        regions.insert(name, id);
    }
    Ok(regions)
}

#[derive(Clone)]
struct ClassRules {
    capacity: Option<Expr>,
    memory: Option<Expr>,
    weight: Expr,
    size: Expr,
    drops: bool,
}

fn read(element: Element, names: &Names, network: &Network, remarks: &mut Remarks) -> Read<Region> {
    let usual = |drops: bool| ClassRules { capacity: None, memory: None, weight: 1.0.into(), size: 1.0.into(), drops };
    let mut rules: Vec<ClassRules> = network.classes.iter().map(|class| usual(!class.is_closed())).collect();
    let mut groups: Vec<(&str, ClassGroup)> = Vec::new();
    let mut region = Region::default();
    for part in element.elements().flat_map(|part| std::iter::once(part).chain(part.children("groupClass"))) {
        let limit = |attribute: &str| Ok::<_, Fault>(part.limit_in(part.required(attribute)?)?.map(Expr::from));
        let class_id = || names.class(part.required("jobClass")?, part);
        let class = || class_id().map(|class| class.0 as usize);
        match part.tag() {
            "regionNode" => region.nodes.push(names.node(part.required("nodeName")?, part)?),
            "globalConstraint" => region.capacity = limit("maxJobs")?,
            "globalMemoryConstraint" => region.memory = limit("maxMemory")?,
            "classConstraint" => rules[class()?].capacity = limit("maxJobsPerClass")?,
            "classMemoryConstraint" => rules[class()?].memory = limit("maxMemoryPerClass")?,
            "dropRules" => rules[class()?].drops = part.flag_in(part.required("dropThisClass")?)?,
            "classWeight" => rules[class()?].weight = part.required_number("weight")?.into(),
            "classSize" => rules[class()?].size = part.required_number("size")?.into(),
            "classSoftDeadline" if part.required_number("softDeadline")? == 0.0 => {}
            "classSoftDeadline" => remarks.leave_out(&format!("deadline at {}", quote(element.name()))),
            "groupConstraint" => group(&mut groups, part)?.capacity = limit("maxJobsPerGroup")?,
            "groupMemoryConstraint" => group(&mut groups, part)?.memory = limit("maxMemoryPerGroup")?,
            "groupClassList" => {}
            "groupClass" => group(&mut groups, part)?.classes.push(class_id()?),
            _ if part.is_inert() => {}
            other => return unsupported(format!("the element <{other}>")),
        }
    }
    let rules = rules.iter();
    Ok(Region {
        capacity_each: gathered(rules.clone().map(|class| class.capacity.clone()), None),
        memory_each: gathered(rules.clone().map(|class| class.memory.clone()), None),
        weight: gathered(rules.clone().map(|class| class.weight.clone()), 1.0.into()),
        size: gathered(rules.clone().map(|class| class.size.clone()), 1.0.into()),
        drops: gathered(rules.map(|class| class.drops), false),
        groups: groups.into_iter().map(|(_, group)| group).collect(),
        ..region
    })
}

fn group<'a, 'g>(groups: &'g mut Vec<(&'a str, ClassGroup)>, part: Element<'a>) -> Result<&'g mut ClassGroup, Fault> {
    let name = part.required("jobGroup")?;
    let position = groups.iter().position(|(known, _)| *known == name).unwrap_or(groups.len());
    if position == limits::CLASSES {
        return Err(part.fault(format!("The region has more than {} groups. Remove some.", limits::CLASSES)));
    } else if position == groups.len() {
        groups.push((name, ClassGroup::default()));
    }
    Ok(&mut groups[position].1)
}
