//! A Petri net as PNML (ISO/IEC 15909-2), with its times in JMT's extension.

use std::fmt::Display;

use super::Writer;
use super::petri::merged;
use super::tag::{Tag, decimal};
use crate::files::jmt::vocabulary::PNML_TOOL;
use crate::model::*;

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";
/// Between the transitions that stand for the modes of one.
const MODE_SPACING: f64 = 60.0;

fn label(tag: &'static str, text: impl Display) -> Tag {
    Tag::text("text", text).within(tag)
}

fn of_jmt(settings: impl IntoIterator<Item = Tag>) -> Tag {
    Tag::new("toolspecific").set("tool", PNML_TOOL).set("version", "1.5.0").with(settings)
}

impl Writer<'_> {
    pub fn pnml(&self) -> Tag {
        let network = self.network;
        self.note_model();
        if !network.studies.is_empty() {
            self.leave_out("studies", "They are left out.");
        }
        let (marking, positions) = (self.initial_jobs(), self.positions());
        let (mut objects, mut arcs) = (Vec::new(), Vec::new());
        for node in &network.nodes {
            self.begin(&node.name);
            let position = positions.get(&node.id);
            let object = |tag, id: &str, name: &str, row: usize, settings: Vec<Tag>| {
                let turn = position.map(|(_, flipped)| Tag::text("rotate", flipped).within("graphics"));
                let point = position.map(|([x, y], _)| {
                    let y = y + MODE_SPACING * row as f64;
                    Tag::new("position").set("x", decimal(*x)).set("y", y).within("graphics")
                });
                let settings = of_jmt(settings.into_iter().chain(turn));
                Tag::new(tag).set("id", id).with([label("name", name), settings]).with(point)
            };
            match &node.kind {
                NodeKind::Place(place) => {
                    let tokens = marking.get(&node.id).and_then(|classes| classes.get(&0)).unwrap_or(&0);
                    let settings = vec![Tag::text("capacity", self.place_capacity(place))];
                    let place = object("place", &format!("p{}", node.id.0), &node.name, 0, settings);
                    objects.push(place.with([label("initialMarking", tokens)]));
                }
                // PNML has no modes, so each becomes a transition.
                NodeKind::Transition(Transition { modes }) => {
                    for (row, mode) in modes.iter().enumerate() {
                        let id = format!("t{}-{row}", node.id.0);
                        let name =
                            if modes.len() > 1 { format!("{} {}", node.name, mode.name) } else { node.name.clone() };
                        objects.push(object("transition", &id, &name, row, self.timing(mode)));
                        arcs.extend(self.arcs(node, mode, &id));
                    }
                }
                other => {
                    let remedy = "Keep to places and transitions, or write a .jsimg file.";
                    self.refuse_with(&format!("the kind of node \"{}\"", other.name()), "PNML", remedy);
                }
            }
        }
        let arcs = arcs.into_iter().enumerate().map(|(number, arc)| arc.set("id", format!("a{number}")));
        let page = Tag::new("page").set("id", "page").with([label("name", "top-level")]).with(objects).with(arcs);
        let name = label("name", if network.name.is_empty() { "net" } else { &network.name });
        let net = Tag::new("net").set("id", "net").set("type", format!("{GRAMMAR}/ptnet"));
        net.with([page, name, of_jmt(self.tokens())]).within("pnml").set("xmlns", format!("{GRAMMAR}/pnml"))
    }

    fn tokens(&self) -> Option<Tag> {
        let (class, others) = self.network.classes.split_first()?;
        for other in others {
            self.begin(&other.name);
            self.refuse_with("tokens of a second class", "PNML", "Keep to one class, or write a .jsimg file.");
        }
        let reference = self.reference_node(0).map_or("Transition", |home| self.network.node_name(home));
        Some(Tag::new("tokens").with([
            Tag::text("className", &class.name),
            Tag::text("classType", if class.is_closed() { "Closed" } else { "Open" }),
            Tag::text("referenceNode", reference),
        ]))
    }

    fn place_capacity(&self, PetriPlace { capacity, capacity_each, when_full, discipline }: &PetriPlace) -> i32 {
        let limits = self.classes().map(|class| capacity_each.of(class)).chain([capacity]);
        let most = limits.flatten().map(|most| self.whole(most)).min();
        if most.is_some() && self.any(when_full, |rule| *rule != WhenFull::Drop) {
            self.refuse("a capacity at which tokens wait");
        }
        if self.any(discipline, |order| *order != Discipline::FirstCome) {
            self.leave_out("order among a place's tokens", "They are taken first come, which changes no mean.");
        }
        most.unwrap_or(-1)
    }

    fn timing(&self, mode: &Mode) -> Vec<Tag> {
        let mut settings = vec![Tag::text("numberOfServers", self.limit(&mode.servers))];
        let time =
            self.checked(mode.time.resolve(&self.scope)).filter(|time| *time != Distribution::Deterministic(0.0));
        settings.push(Tag::text("timingStrategy", if time.is_some() { "Timed" } else { "Immediate" }));
        match time.as_ref().map(|time| self.plain_form(&mode.time, time)) {
            Some(Some((_, kind, values))) => {
                let parameter = |(name, value): (&str, f64)| {
                    let value = Tag::text("value", decimal(value).trim_end_matches(".0"));
                    Tag::new("parameter").with([Tag::text("name", name), value])
                };
                let distribution =
                    Tag::text("type", kind).within("distribution").with(values.into_iter().map(parameter));
                settings.push(distribution.within("firingTimeDistribution"));
            }
            Some(None) => self.refuse(&format!("a time of the kind {}", mode.time.family().name)),
            None => {}
        }
        // They also settle ties between constant times.
        if time.is_none() || !mode.priority.is(0.0) || !mode.weight.is(1.0) {
            settings.push(Tag::text("firingPriority", self.whole(&mode.priority)));
            settings.push(Tag::text("firingWeight", decimal(self.number(&mode.weight))));
        }
        settings
    }

    /// One arc of each kind for each place.
    fn arcs(&self, node: &Node, mode: &Mode, transition: &str) -> Vec<Tag> {
        let (inputs, outputs) = self.drawn_arcs.of_mode(node, mode);
        let mut tags = Vec::new();
        for (arcs, kind, is_output) in
            [(&inputs, "Normal", false), (&mode.inhibitors, "Inhibitor", false), (&outputs, "Normal", true)]
        {
            let counts = arcs.iter().map(|arc| (arc.node, self.whole(&arc.tokens)));
            let counts = merged(counts.filter(|(_, tokens)| *tokens > 0), kind == "Inhibitor");
            tags.extend(counts.into_iter().map(|(place, tokens)| {
                let place = format!("p{}", place.0);
                let (source, target) = if is_output { (transition, &*place) } else { (&*place, transition) };
                let arc = Tag::new("arc").set("source", source).set("target", target);
                arc.with([of_jmt([Tag::text("type", kind)]), label("inscription", tokens)])
            }));
        }
        tags
    }
}
