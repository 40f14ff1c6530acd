//! A node's routing as JMT's `Router` section.

use super::Writer;
use super::tag::*;
use crate::files::jmt::vocabulary::{PLAIN_ROUTING, word};
use crate::model::*;

fn path(class: &str) -> String {
    strategy(&format!("RoutingStrategies.{class}"))
}

impl Writer<'_> {
    pub fn router(&self, node: &Node) -> Tag {
        let rule = |class| self.rule(node, class);
        section("Router", [self.by_class(&strategy("RoutingStrategy"), "RoutingStrategy", rule)])
    }

    fn rule(&self, node: &Node, class: ClassId) -> Tag {
        let rule =
            |class: &str, label: &str, fields: Vec<Tag>| object(&path(&format!("{class}Strategy")), label, fields);
        match node.routing.of(class) {
            Routing::Probabilities(shares) => rule("Empirical", "Probabilities", vec![self.probabilities(shares, 1.0)]),
            Routing::Weights(shares) => {
                let total: f64 = shares.iter().map(|(_, weight)| self.number(weight)).sum();
                let total = if total > 0.0 { total } else { 1.0 };
                rule("Empirical", "Probabilities", vec![self.probabilities(shares, total)])
            }
            Routing::WeightedRoundRobin(turns) => {
                let entry = |(to, turns): &(NodeId, Expr)| {
                    let weight = scalar("Integer", "weight", self.whole(turns));
                    object(&path("WeightEntry"), "WeightEntry", [self.station_name(*to), weight])
                };
                let entries = array(&path("WeightEntry"), "WeightEntryArray", turns.iter().map(entry));
                rule("WeightedRoundRobin", "Weighted Round Robin", vec![entries])
            }
            Routing::PowerOfK { k, memory } => {
                let fields = vec![scalar("Integer", "k", self.whole(k)), scalar("Boolean", "withMemory", memory)];
                rule("PowerOfKRouting", "Power of k", fields)
            }
            Routing::ByLoad(ranges) => {
                let kind = "LoadDependentRoutingParameter";
                let range = |LoadRoute { from, probabilities }: &LoadRoute| {
                    let from = scalar("Integer", "from", self.whole(from));
                    object(&path(kind), kind, [from, self.probabilities(probabilities, 1.0)])
                };
                let ranges = array(&path(kind), kind, ranges.iter().map(range));
                rule("LoadDependentRouting", "Load Dependent Routing", vec![ranges])
            }
            Routing::HitOrMiss => {
                let remedy = "Give hits and misses classes of their own, and route each class by probabilities.";
                self.refuse_with("routing by hit or miss", "JMT", remedy);
                rule("Random", "Random", Vec::new())
            }
            Routing::Switching(routes) => {
                self.needs_current("class-switching routing");
                rule("ClassSwitchRouting", "Class Switch", vec![self.switches(node, class, routes)])
            }
            plain => {
                let (class, label) = word(&PLAIN_ROUTING, plain).unwrap_or_else(|| {
                    self.refuse(&format!("the routing \"{}\" other than by the most recent value", plain.name()));
                    ("", "")
                });
                rule(class, label, Vec::new())
            }
        }
    }

    pub fn station_name(&self, node: NodeId) -> Tag {
        scalar("String", "stationName", self.network.node_name(node))
    }

    fn probabilities(&self, shares: &[(NodeId, Expr)], total: f64) -> Tag {
        let entries = shares.iter().map(|(to, share)| (self.network.node_name(*to), self.number(share) / total));
        chances("EmpiricalEntryArray", "stationName", entries)
    }

    /// JMT draws the station, and then the class.
    fn switches(&self, node: &Node, own: ClassId, routes: &[SwitchRoute]) -> Tag {
        let kind = "ClassSwitchRoutingParameter";
        let station = |to: &NodeId| {
            let chance = |class: ClassId| {
                let routes = routes.iter().filter(|route| route.to == *to && route.class.unwrap_or(own) == class);
                routes.fold(0.0, |sum, route| sum + self.number(&route.probability))
            };
            let total: f64 = self.classes().map(chance).sum();
            let classes = self.classes().map(|class| (self.network.class_name(class), chance(class) / total));
            let classes = chances("EmpiricalEntryArray", "className", classes);
            let fields = [self.station_name(*to), double("probability", total), classes];
            (total > 0.0).then(|| object(&path(kind), kind, fields))
        };
        array(&path(kind), "ClassSwitchRoutingParameterArray", node.links.iter().filter_map(station))
    }
}
