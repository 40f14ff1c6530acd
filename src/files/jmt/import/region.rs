//! Finite capacity regions.

use indexmap::IndexMap;

use super::node::gathered;
use super::simulation::Names;
use super::xml::{Element, distinct_names};
use super::{Read, Remarks, malformed, unsupported};
use crate::files::Fault;
use crate::model::text::quote;
use crate::model::{ClassGroup, Expr, Network, Node, NodeId, NodeKind, Region, limits};

/// Adds them after the nodes.
pub fn read_all(sim: Element, names: &mut Names, network: &mut Network, remarks: &mut Remarks) -> Result<(), Fault> {
    let elements: Vec<Element> = sim.children("blockingRegion").collect();
    for (name, element) in distinct_names(&elements, "regions")?.into_iter().zip(elements) {
        let region = read(element, names, network, remarks);
        let Some(region) = remarks.accept(name, region)? else { continue };
        let id = NodeId(network.nodes.len() as u32);
        let free_name = if names.find_node(name).is_some() { network.unused_node_name(name) } else { name.to_owned() };
        network.nodes.push(Node::new(id, free_name, NodeKind::Region(region)));
        names.regions.insert(name.to_owned(), id);
    }
    Ok(())
}

fn read(element: Element, names: &Names, network: &Network, remarks: &mut Remarks) -> Read<Region> {
    let mut drops: Vec<bool> = network.classes.iter().map(|class| !class.is_closed()).collect();
    let (mut capacities, mut memories) = (vec![None; drops.len()], vec![None; drops.len()]);
    let (mut weights, mut sizes) = (vec![Expr::from(1.0); drops.len()], vec![Expr::from(1.0); drops.len()]);
    let mut groups = IndexMap::new();
    let mut region = Region::default();
    for part in element.elements().flat_map(|part| std::iter::once(part).chain(part.children("groupClass"))) {
        let limit = |attribute: &str| Ok::<_, Fault>(part.limit_in(part.required(attribute)?)?.map(Expr::from));
        let class_id = || names.class(part.required("jobClass")?, part);
        let class = || class_id().map(|class| class.0 as usize);
        match part.tag() {
            "regionNode" => region.nodes.push(names.node(part.required("nodeName")?, part)?),
            "globalConstraint" => region.capacity = limit("maxJobs")?,
            "globalMemoryConstraint" => region.memory = limit("maxMemory")?,
            "classConstraint" => capacities[class()?] = limit("maxJobsPerClass")?,
            "classMemoryConstraint" => memories[class()?] = limit("maxMemoryPerClass")?,
            "dropRules" => drops[class()?] = part.flag_in(part.required("dropThisClass")?)?,
            "classWeight" => weights[class()?] = part.required_number("weight")?.into(),
            "classSize" => sizes[class()?] = part.required_number("size")?.into(),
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
    Ok(Region {
        capacity_each: gathered(capacities, None),
        memory_each: gathered(memories, None),
        weight: gathered(weights, 1.0.into()),
        size: gathered(sizes, 1.0.into()),
        drops: gathered(drops, false),
        groups: groups.into_values().collect(),
        ..region
    })
}

fn group<'a, 'g>(groups: &'g mut IndexMap<&'a str, ClassGroup>, part: Element<'a>) -> Read<&'g mut ClassGroup> {
    let group = groups.entry(part.required("jobGroup")?);
    if group.index() == limits::CLASSES {
        return malformed(part, format!("The region has more than {} groups. Remove some.", limits::CLASSES));
    }
    Ok(group.or_default())
}
