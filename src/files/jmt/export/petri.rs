//! The sections of places and transitions.

use std::collections::BTreeMap;

use super::Writer;
use super::station::{drop_rule, put_strategy};
use super::tag::*;
use crate::model::*;

/// Arcs with the same key count as one: their tokens add up, but of inhibitors the least counts.
pub fn merged<K: Ord>(arcs: impl Iterator<Item = (K, i32)>, are_inhibitors: bool) -> BTreeMap<K, i32> {
    let (merge, mut counts) = (if are_inhibitors { i32::min } else { i32::saturating_add }, BTreeMap::new());
    for (key, tokens) in arcs {
        counts.entry(key).and_modify(|count| *count = merge(*count, tokens)).or_insert(tokens);
    }
    counts
}

impl Writer<'_> {
    pub fn place(&self, PetriPlace { capacity, capacity_each, when_full, discipline }: &PetriPlace) -> Tag {
        let put = |class| put_strategy(*discipline.of(class), false, Some("putStrategy"));
        let settings = [
            scalar("Integer", "totalCapacity", self.limit(capacity)),
            self.class_scalars("Integer", "capacities", "capacity", |class| self.limit(capacity_each.of(class))),
            self.class_scalars("String", "dropRules", "dropRule", |class| drop_rule(when_full.of(class))),
            object(&strategy("QueueGetStrategies.FCFSstrategy"), "getStrategy", []),
            self.by_class(&strategy("QueuePutStrategy"), "putStrategies", put),
        ];
        section("Storage", settings)
    }

    pub fn transition(&self, node: &Node, Transition { modes }: &Transition) -> Vec<Tag> {
        let modes = || modes.iter();
        let enabling = [
            self.matrices(node, "enabling", modes().map(|mode| self.drawn_arcs.of_mode(node, mode).0)),
            self.matrices(node, "inhibiting", modes().map(|mode| mode.inhibitors.clone())),
        ];
        let times = modes().map(|mode| self.time(&mode.time, Some("timingStrategy")));
        let timing = [
            scalars("String", "modeNames", "modeName", modes().map(|mode| &mode.name)),
            scalars("Integer", "numbersOfServers", "numberOfServers", modes().map(|mode| self.limit(&mode.servers))),
            array(&strategy("ServiceStrategy"), "timingStrategies", times),
            scalars("Integer", "firingPriorities", "firingPriority", modes().map(|mode| self.whole(&mode.priority))),
            scalars("Double", "firingWeights", "firingWeight", modes().map(|mode| decimal(self.number(&mode.weight)))),
        ];
        let firing = [self.matrices(node, "firing", modes().map(|mode| self.drawn_arcs.of_mode(node, mode).1))];
        vec![section("Enabling", enabling), section("Timing", timing), section("Firing", firing)]
    }

    /// The end of the line of a station that places feed: as a transition's conditions, with one mode.
    pub fn conditions(&self, node: &Node) -> Option<[Tag; 3]> {
        let Enabling { inputs, resources, inhibitors } = self.drawn_arcs.enabling(node)?;
        self.needs_current("tokens to serve with");
        let roles = [("enabling", inputs), ("inhibiting", inhibitors), ("resource", resources)];
        Some(roles.map(|(role, arcs)| self.matrices(node, role, [arcs])))
    }

    /// One for each mode's arcs. JMT lists every linked node, with a count for every class.
    fn matrices(&self, node: &Node, role: &str, modes: impl IntoIterator<Item = Vec<TokenArc>>) -> Tag {
        let (name, linked) = match role {
            "firing" => ("Outcome", node.links.clone()),
            _ => ("Condition", self.drawn_arcs.of(node).0.iter().map(|arc| arc.node).collect()),
        };
        let path = |class: &str| strategy(&format!("TransitionUtilities.Transition{class}"));
        let count = |arc: TokenArc| ((arc.node, arc.class.or(self.classes().next())), self.whole(&arc.tokens));
        let matrix = |arcs: Vec<TokenArc>| {
            let counts = merged(arcs.into_iter().map(count).filter(|(_, tokens)| *tokens != 0), role == "inhibiting");
            let vector = |node: &NodeId| {
                let tokens = |class| counts.get(&(*node, Some(class))).unwrap_or(&0);
                let entries = self.class_scalars("Integer", &format!("{role}Entries"), &format!("{role}Entry"), tokens);
                object(&path("Vector"), &format!("{role}Vector"), [self.station_name(*node), entries])
            };
            let vectors = array(&path("Vector"), &format!("{role}Vectors"), linked.iter().map(vector));
            object(&path("Matrix"), &format!("{role}{name}"), [vectors])
        };
        array(&path("Matrix"), &format!("{role}{name}s"), modes.into_iter().map(matrix))
    }
}
