//! Places and transitions.

use super::node::{NodeReader, gathered};
use super::xml::Element;
use super::{Read, times};
use crate::model::{Discipline, Expr, Mode, NodeKind, PetriPlace, TokenArc, Transition};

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
            capacity: limit(section.field("totalCapacity", 0)?)?,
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
            Err(array.fault(format!("There are {given} {name} for {modes} modes. Give one for each mode.")).into())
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
