//! A node's `Router` section.

use super::node::{NodeReader, gathered};
use super::xml::Element;
use super::{Read, unsupported};
use crate::files::jmt::vocabulary::PLAIN_ROUTING;
use crate::model::text::quote;
use crate::model::{ClassId, Expr, LoadRoute, NodeId, PerClass, Routing, SwitchRoute};

impl NodeReader<'_> {
    pub fn routing(&self, section: Element) -> Read<PerClass<Routing>> {
        section.ends_after(1)?;
        let rules = self.by_class(section.parameters().next(), Routing::Random, |class, entry| self.rule(class, entry));
        Ok(gathered(rules?, Routing::Random))
    }

    fn rule(&self, class: ClassId, entry: Element) -> Read<Routing> {
        let kind = entry.kind().trim_end_matches("Strategy").trim_end_matches("Routing");
        Ok(match kind {
            "Empirical" => Routing::Probabilities(self.shares(entry, "probability")?),
            "WeightedRoundRobin" => Routing::WeightedRoundRobin(self.shares(entry, "weight")?),
            "PowerOfK" => Routing::PowerOfK {
                k: entry.number_at("k", 0)?.into(),
                memory: entry.of_kind("Boolean").map_or(Ok(false), Element::flag)?,
            },
            "LoadDependent" => {
                let range = |range: Element| {
                    let from = range.number_at("from", 0)?.into();
                    Ok(LoadRoute { from, probabilities: self.shares(range, "probability")? })
                };
                Routing::ByLoad(entry.entries().map(range).collect::<Read<_>>()?)
            }
            "ClassSwitch" => Routing::Switching(self.switches(class, entry)?),
            _ => match PLAIN_ROUTING.into_iter().find(|((name, _), _)| name.trim_end_matches("Routing") == kind) {
                Some((_, routing)) => routing,
                None => return unsupported(format!("the routing {}", quote(entry.kind()))),
            },
        })
    }

    /// In the order of the links, and without the zeros, which may name nodes that are long gone.
    fn shares(&self, holder: Element, field: &str) -> Read<Vec<(NodeId, Expr)>> {
        let mut shares = std::collections::HashMap::<NodeId, f64>::new();
        for entry in holder.entries() {
            let share = entry.number_at(field, 1)?;
            if share != 0.0 {
                *shares.entry(self.target(entry)?).or_default() += share;
            }
        }
        Ok(self.links.iter().filter_map(|link| Some((*link, Expr::from(*shares.get(link)?)))).collect())
    }

    /// JMT draws the station, and then the class.
    fn switches(&self, own: ClassId, strategy: Element) -> Read<Vec<SwitchRoute>> {
        let mut routes = Vec::new();
        for station in strategy.entries() {
            let chance = station.number_at("probability", 1)?;
            if chance == 0.0 {
                continue;
            }
            let to = self.target(station)?;
            for entry in station.entries() {
                let probability = chance * entry.number_at("probability", 1)?;
                if probability != 0.0 {
                    let class = self.names.class(&entry.field("className", 0)?.value()?, entry)?;
                    let class = (class != own).then_some(class);
                    routes.push(SwitchRoute { to, class, probability: probability.into() });
                }
            }
        }
        Ok(routes)
    }
}
