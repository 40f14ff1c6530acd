//! Places and transitions.

use super::node::{NodeReader, gathered};
use super::xml::Element;
use super::{Read, malformed, times};
use crate::model::*;

/// What a `Queue` section has if places feed its station.
pub const CONDITIONS: [&str; 3] = ["enablingConditions", "resourceConditions", "inhibitingConditions"];

/// In JMT a link from a place to a station does nothing without a condition. In Kendall it would take a token.
pub fn loosen_bare_links(network: &mut Network) {
    let drawn = DrawnArcs::new(network);
    for node in &mut network.nodes {
        let (links, _) = drawn.of(node);
        if let Some(enabling) = node.enabling_mut().filter(|enabling| enabling.arcs().next().is_none()) {
            enabling.inputs.extend(links.into_iter().map(|arc| TokenArc { tokens: 0.0.into(), ..arc }));
        }
    }
}

impl NodeReader<'_> {
    pub fn place(&self, section: Element) -> Read<NodeKind> {
        section.ends_after(5)?;
        let limit = |entry: Element| Ok(entry.limit()?.map(Expr::from));
        // A transition takes tokens by class, so priorities among classes change nothing.
        let within_class = |(discipline, _)| match discipline {
            Discipline::Priority => Discipline::FirstCome,
            Discipline::PriorityLastCome => Discipline::LastCome,
            other => other,
        };
        let mut place = PetriPlace {
            capacity: section.limit_at("totalCapacity", 0)?,
            capacity_each: self.per_class(section.named("capacities"), None, limit)?,
            discipline: gathered(self.orders(section)?.into_iter().map(within_class), Discipline::FirstCome),
            ..PetriPlace::default()
        };
        if place.capacity.is_some() || place.capacity_each.values().any(Option::is_some) {
            place.when_full = self.when_full(section)?;
        }
        Ok(NodeKind::Place(place))
    }

    pub fn transition<'e>(&self, enabling: Element<'e>, timing: Element<'e>, firing: Element<'e>) -> Read<NodeKind> {
        enabling.ends_after(2)?;
        timing.ends_after(5)?;
        firing.ends_after(1)?;
        let names: Vec<Element> = timing.field("modeNames", 0)?.parameters().collect();
        let by_mode = |section: Element<'e>, name: &str, position: usize| -> Read<Vec<Element<'e>>> {
            let array = section.field(name, position)?;
            let entries: Vec<Element> = array.parameters().collect();
            if entries.len() == names.len() {
                return Ok(entries);
            }
            let (given, modes) = (entries.len(), names.len());
            malformed(array, format!("There are {given} {name} for {modes} modes. Give one for each mode."))
        };
        let (inputs, inhibitors) =
            (by_mode(enabling, "enablingConditions", 0)?, by_mode(enabling, "inhibitingConditions", 1)?);
        let (servers, times) = (by_mode(timing, "numbersOfServers", 1)?, by_mode(timing, "timingStrategies", 2)?);
        let (priorities, weights) = (by_mode(timing, "firingPriorities", 3)?, by_mode(timing, "firingWeights", 4)?);
        let outputs = by_mode(firing, "firingOutcomes", 0)?;
        let mode = |index: usize| {
            let mut mode = Mode {
                name: names[index].value()?,
                time: times::time(times[index])?,
                servers: servers[index].limit()?.map(Expr::from),
                priority: priorities[index].value_number()?.into(),
                weight: weights[index].value_number()?.into(),
                inputs: self.arcs(inputs[index])?,
                inhibitors: self.arcs(inhibitors[index])?,
                outputs: self.arcs(outputs[index])?,
            };
            // Without any arc, Kendall's mode would follow the drawing, where JMT's moves nothing.
            if !mode.has_arcs() {
                let Some(next) = self.links.first() else { return super::unsupported("a mode without arcs") };
                mode.outputs.push(TokenArc { tokens: 0.0.into(), ..TokenArc::new(*next) });
            }
            Ok(mode)
        };
        Ok(NodeKind::Transition(Transition { modes: (0..names.len()).map(mode).collect::<Read<_>>()? }))
    }

    /// From a node's input section. A transition's own conditions are those of its modes.
    pub fn enabling(&self, input: Element) -> Read<Enabling> {
        let [inputs, resources, inhibitors] = CONDITIONS.map(|name| {
            let Some(conditions) = input.named(name).filter(|_| input.get("className") == Some("Queue")) else {
                return Ok(Vec::new());
            };
            let modes: Vec<Element> =
                if conditions.is_array() { conditions.parameters().collect() } else { vec![conditions] };
            match modes.iter().skip(1).all(|mode| self.arcs(*mode).is_ok_and(|arcs| arcs.is_empty())) {
                true => modes.first().map_or(Ok(Vec::new()), |mode| self.arcs(*mode)),
                false => super::unsupported("several modes of service"),
            }
        });
        Ok(Enabling { inputs: inputs?, resources: resources?, inhibitors: inhibitors? })
    }

    fn arcs(&self, matrix: Element) -> Read<Vec<TokenArc>> {
        let mut arcs = Vec::new();
        for vector in matrix.entries() {
            for (class, entry) in vector.field("entries", 1)?.per_class(&self.names.classes)? {
                if let Some(tokens) = entry.limit()?.filter(|tokens| *tokens != 0.0) {
                    let node = self.names.node(&vector.field("stationName", 0)?.value()?, vector)?;
                    let class = Some(class).filter(|_| self.names.classes.len() > 1);
                    arcs.push(TokenArc { node, class, tokens: tokens.into() });
                }
            }
        }
        Ok(arcs)
    }
}
