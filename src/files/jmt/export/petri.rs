//! The sections of places and transitions.

use std::collections::HashMap;

use super::Writer;
use super::station::{drop_rule, put_strategy};
use super::tag::*;
use crate::model::*;

impl Writer<'_> {
    pub fn place(&self, PetriPlace { capacity, capacity_each, when_full, discipline }: &PetriPlace) -> Tag {
        let put = |class| put_strategy(*discipline.of(class), false, Some("putStrategy"));
        let settings = [
            scalar("Integer", "totalCapacity", self.limit(capacity)),
            self.by_class(&java("Integer"), "capacities", |class| {
                scalar("Integer", "capacity", self.limit(capacity_each.of(class)))
            }),
            self.by_class(&java("String"), "dropRules", |class| drop_rule("dropRule", when_full.of(class))),
            object(&strategy("QueueGetStrategies.FCFSstrategy"), "getStrategy", []),
            self.by_class(&strategy("QueuePutStrategy"), "putStrategies", put),
        ];
        section("Storage", settings)
    }

    pub fn transition(&self, node: &Node, Transition { modes }: &Transition) -> Vec<Tag> {
        let (drawn_inputs, drawn_outputs) = self.drawn_arcs.of(node);
        let places: Vec<NodeId> = drawn_inputs.iter().map(|arc| arc.node).collect();
        let matrices =
            |role: &str, name: &str, nodes: &[NodeId], arcs: fn(&Mode) -> &[TokenArc], drawn: &[TokenArc]| {
                let matrix =
                    |mode: &Mode| self.matrix(role, name, nodes, if mode.has_arcs() { arcs(mode) } else { drawn });
                array(
                    &strategy("TransitionUtilities.TransitionMatrix"),
                    &format!("{role}{name}s"),
                    modes.iter().map(matrix),
                )
            };
        let by_mode =
            |path: String, name: &str, entry: &dyn Fn(&Mode) -> Tag| array(&path, name, modes.iter().map(entry));
        let enabling = [
            matrices("enabling", "Condition", &places, |mode| &mode.inputs, &drawn_inputs),
            matrices("inhibiting", "Condition", &places, |mode| &mode.inhibitors, &[]),
        ];
        let timing = [
            by_mode(java("String"), "modeNames", &|mode| scalar("String", "modeName", &mode.name)),
            by_mode(java("Integer"), "numbersOfServers", &|mode| {
                scalar("Integer", "numberOfServers", self.limit(&mode.servers))
            }),
            by_mode(strategy("ServiceStrategy"), "timingStrategies", &|mode| {
                self.time(&mode.time, Some("timingStrategy"))
            }),
            by_mode(java("Integer"), "firingPriorities", &|mode| {
                scalar("Integer", "firingPriority", self.whole(&mode.priority))
            }),
            by_mode(java("Double"), "firingWeights", &|mode| double("firingWeight", self.number(&mode.weight))),
        ];
        let firing = [matrices("firing", "Outcome", &node.links, |mode| &mode.outputs, &drawn_outputs)];
        vec![section("Enabling", enabling), section("Timing", timing), section("Firing", firing)]
    }

    /// The end of the line of a station that places feed: as a transition's conditions, with one mode.
    pub fn conditions(&self, node: &Node) -> Option<[Tag; 3]> {
        let Enabling { inputs, resources, inhibitors } = self.drawn_arcs.enabling(node)?;
        self.needs_current("tokens to serve with");
        let places: Vec<NodeId> = self.drawn_arcs.of(node).0.iter().map(|arc| arc.node).collect();
        Some([("enabling", inputs), ("inhibiting", inhibitors), ("resource", resources)].map(|(role, arcs)| {
            let matrix = self.matrix(role, "Condition", &places, &arcs);
            array(&strategy("TransitionUtilities.TransitionMatrix"), &format!("{role}Conditions"), [matrix])
        }))
    }

    /// JMT lists every linked node, with a count for every class.
    fn matrix(&self, role: &str, name: &str, nodes: &[NodeId], arcs: &[TokenArc]) -> Tag {
        let path = |class: &str| strategy(&format!("TransitionUtilities.Transition{class}"));
        let merge = if role == "inhibiting" { i32::min } else { i32::saturating_add };
        let mut counts = HashMap::new();
        for (arc, tokens) in arcs.iter().map(|arc| (arc, self.whole(&arc.tokens))).filter(|(_, tokens)| *tokens != 0) {
            let count = counts.entry((arc.node, arc.class.or(self.classes().next())));
            count.and_modify(|count| *count = merge(*count, tokens)).or_insert(tokens);
        }
        let vector = |node: &NodeId| {
            let entry =
                |class| scalar("Integer", &format!("{role}Entry"), counts.get(&(*node, Some(class))).unwrap_or(&0));
            let entries = self.by_class(&java("Integer"), &format!("{role}Entries"), entry);
            object(&path("Vector"), &format!("{role}Vector"), [self.station_name(*node), entries])
        };
        let vectors = array(&path("Vector"), &format!("{role}Vectors"), nodes.iter().map(vector));
        object(&path("Matrix"), &format!("{role}{name}"), [vectors])
    }
}
