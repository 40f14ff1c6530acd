//! Place/transition nets in PNML (ISO/IEC 15909-2), with JMT's extension or in PIPE's dialect.

use std::collections::HashMap;

use super::xml::Element;
use super::{Read, Remarks, malformed, times, unsupported};
use crate::files::Fault;
use crate::files::jmt::vocabulary::{PNML_TOOL, SPREAD};
use crate::model::process::{DISABLED, ZERO};
use crate::model::text::{quote, suggestion};
use crate::model::*;
use crate::sorting::Order;

/// The distance between neighbours that leaves room for their names and answers.
const ROOM: f64 = 130.0;

struct NetReader<'a> {
    net: Element<'a>,
    /// The net's children, and those of its pages.
    objects: Vec<Element<'a>>,
    network: Network,
    /// By the `id`s of the file.
    ids: HashMap<&'a str, NodeId>,
    /// The names of the kinds of tokens, as they come up.
    colours: Vec<String>,
    marking: Vec<(usize, NodeId, f64)>,
    /// PIPE's, which stop a transition where JMT's lose its tokens.
    capacities: Vec<(NodeId, f64)>,
}

impl<'a> Element<'a> {
    /// The text of an annotation, which ISO puts in `text` and PIPE in `value`.
    fn label(self, tag: &'a str) -> Option<String> {
        let label = self.child(tag)?;
        let text = label.child("text").or(label.child("value")).unwrap_or(label).text();
        Some(label.get("value").unwrap_or(&text).trim().to_owned()).filter(|text| !text.is_empty())
    }

    fn label_number(self, tag: &'a str) -> Result<Option<f64>, Fault> {
        self.label(tag).map(|text| self.number_in(&text)).transpose()
    }

    fn label_flag(self, tag: &'a str) -> Result<Option<bool>, Fault> {
        self.label(tag).map(|text| self.flag_in(&text)).transpose()
    }

    fn of_jmt(self) -> Option<Self> {
        self.children("toolspecific").find(|tool| tool.get("tool") == Some(PNML_TOOL))
    }

    pub(super) fn point(self) -> Option<(f64, f64)> {
        let coordinate = |axis: &str| self.number(axis).ok().flatten();
        coordinate("x").zip(coordinate("y"))
    }
}

fn objects(holder: Element) -> Vec<Element> {
    holder.elements().flat_map(|child| if child.tag() == "page" { objects(child) } else { vec![child] }).collect()
}

pub fn read(root: Element, remarks: &mut Remarks) -> Result<Network, Fault> {
    let net =
        root.child("net").ok_or_else(|| root.fault("The file has no <net>. Choose one that holds a Petri net."))?;
    if root.children("net").count() > 1 {
        remarks.leave_out("every net but the first");
    }
    let tokens = net.of_jmt().and_then(|tool| tool.child("tokens"));
    let mut reader = NetReader {
        net,
        objects: objects(net),
        network: Network::default(),
        ids: HashMap::new(),
        colours: tokens.and_then(|tokens| tokens.label("className")).into_iter().collect(),
        marking: Vec::new(),
        capacities: Vec::new(),
    };
    for node in reader.all(&["place", "transition"]) {
        reader.add_node(node, remarks)?;
    }
    if reader.network.nodes.is_empty() {
        return Err(net.fault("The net has no places or transitions. Draw some, and save it again."));
    }
    for arc in reader.all(&["arc"]) {
        let added = reader.add_arc(arc);
        remarks.accept(arc.get("id").unwrap_or("An arc"), added)?;
    }
    reader.add_classes(tokens);
    reader.guard_capacities(remarks);
    reader.network.link_arcs();
    reader.draw();
    Ok(reader.network)
}

impl<'a> NetReader<'a> {
    fn all(&self, tags: &[&str]) -> Vec<Element<'a>> {
        self.objects.iter().copied().filter(|object| tags.contains(&object.tag())).collect()
    }

    fn add_node(&mut self, element: Element<'a>, remarks: &mut Remarks) -> Result<(), Fault> {
        let (key, id) = (element.required("id")?, NodeId(self.network.nodes.len() as u32));
        if self.ids.insert(key, id).is_some() {
            return Err(element.fault(format!("Two nodes have the id {}. Change one.", quote(key))));
        }
        // Only the ids must differ.
        let mut name = element.label("name").unwrap_or_else(|| key.to_owned());
        if self.network.nodes.iter().any(|node| node.name == name) {
            name = self.network.unused_node_name(&name);
        }
        let (kind, stand_in) = match element.tag() {
            "place" => (self.place(id, element), NodeKind::Place(PetriPlace::default())),
            _ => (self.transition(element), NodeKind::Transition(Transition::default())),
        };
        let kind = remarks.accept(&name, kind)?.unwrap_or(stand_in);
        self.network.nodes.push(Node::new(id, name, kind));
        Ok(())
    }

    fn place(&mut self, id: NodeId, element: Element<'a>) -> Read<NodeKind> {
        if element.child("hlinitialMarking").or(element.child("type")).is_some() {
            return unsupported("the typed tokens of a high-level net");
        }
        let marking = self.counts(element, "initialMarking")?;
        self.marking.extend(marking.into_iter().map(|(colour, tokens)| (colour, id, tokens)));
        self.capacities.extend(element.label_number("capacity")?.filter(|most| *most > 0.0).map(|most| (id, most)));
        let capacity = element.of_jmt().and_then(|tool| tool.label("capacity"));
        let capacity = capacity.map_or(Ok(None), |text| element.limit_in(&text))?.map(Expr::from);
        Ok(NodeKind::Place(PetriPlace { capacity, ..PetriPlace::default() }))
    }

    /// A number, or PIPE's colours with a number each, as in `Default,1,Red,2`. Without the zeros.
    fn counts(&mut self, element: Element<'a>, tag: &'a str) -> Read<Vec<(usize, f64)>> {
        let Some(text) = element.label(tag) else { return Ok(Vec::new()) };
        if text.contains(['#', '(']) {
            return unsupported(format!("the marking-dependent count {}", quote(&text)));
        }
        let (words, mut counts): (Vec<&str>, _) = (text.split(',').map(str::trim).collect(), Vec::new());
        if !words.len().is_multiple_of(2) || words[0].parse::<f64>().is_ok() {
            counts.push((0, element.number_in(&text)?));
        } else {
            for pair in words.chunks_exact(2) {
                let tokens = element.number_in(pair[1])?;
                if tokens != 0.0 && !self.colours.iter().any(|known| known == pair[0]) {
                    self.colours.push(pair[0].to_owned());
                }
                counts.extend(self.colours.iter().position(|known| known == pair[0]).map(|colour| (colour, tokens)));
            }
        }
        if self.colours.len() > limits::CLASSES {
            let message = format!("The net has more than {} kinds of tokens. Remove some.", limits::CLASSES);
            return malformed(element, message);
        }
        counts.retain(|(_, tokens)| *tokens != 0.0);
        Ok(counts)
    }

    fn transition(&self, element: Element<'a>) -> Read<NodeKind> {
        if element.child("condition").is_some() {
            return unsupported("the guard of a high-level net");
        }
        // A net without times gets JMT's defaults.
        let mut mode = Mode { time: Process::exponential_rate(1.0), servers: None, ..Mode::new("Mode 1") };
        if let Some(tool) = element.of_jmt() {
            let servers = tool.label("numberOfServers").map(|text| tool.limit_in(&text));
            mode.servers = servers.transpose()?.flatten().map(Expr::from);
            let distribution = tool.child("firingTimeDistribution").and_then(|its| its.child("distribution"));
            match (tool.label("timingStrategy").as_deref(), distribution) {
                (Some("Immediate"), _) => mode.time = Process::of(&ZERO, &[]),
                (Some("Timed") | None, Some(time)) => {
                    mode.time = times::of_kind(&time.label("type").unwrap_or_default(), time, time)?
                }
                (Some("Timed") | None, None) => {}
                (Some(other), _) => return unsupported(format!("the timing {}", quote(other))),
            }
            mode.priority = tool.label_number("firingPriority")?.unwrap_or(0.0).into();
            mode.weight = tool.label_number("firingWeight")?.unwrap_or(1.0).into();
        } else if element.child("rate").or(element.child("timed")).is_some() {
            let rate = self.rate(element)?;
            mode.servers = (element.label_flag("infiniteServer")? != Some(true)).then(|| 1.0.into());
            match element.label_flag("timed")? {
                Some(false) => {
                    let priority = element.label_number("priority")?.unwrap_or(1.0).into();
                    mode = Mode { time: Process::of(&ZERO, &[]), weight: rate.into(), priority, ..mode };
                }
                _ => mode.time = Process::exponential_rate(rate),
            }
        }
        Ok(NodeKind::Transition(Transition { modes: vec![mode] }))
    }

    /// PIPE's, which may be the name of a definition.
    fn rate(&self, transition: Element<'a>) -> Read<f64> {
        let Some(text) = transition.label("rate") else { return Ok(1.0) };
        let is_named =
            |its: &Element| its.tag() == "definition" && [its.get("id"), its.get("name")].contains(&Some(&*text));
        let text = self.objects.iter().copied().find(is_named).and_then(|its| its.get("expression")).unwrap_or(&text);
        if text.contains(['#', '(']) {
            return unsupported(format!("the marking-dependent rate {}", quote(text)));
        }
        Ok(transition.number_in(text)?)
    }

    /// An end may be a node that stands for one on another page.
    fn end(&self, arc: Element<'a>, end: &str) -> Result<NodeId, Fault> {
        let mut key = arc.required(end)?;
        for _ in 0..limits::NESTING {
            if let Some(id) = self.ids.get(key) {
                return Ok(*id);
            }
            let reference =
                self.objects.iter().find(|its| its.tag().starts_with("reference") && its.get("id") == Some(key));
            key = reference.and_then(|its| its.get("ref")).unwrap_or(key);
        }
        let mut known: Vec<&str> = self.ids.keys().copied().collect();
        known.sort_unstable();
        Err(arc.fault(format!("There is no node with the id {}. {}", quote(key), suggestion(key, known))))
    }

    fn add_arc(&mut self, arc: Element<'a>) -> Read<()> {
        let (from, to) = (self.end(arc, "source")?, self.end(arc, "target")?);
        let kind = arc.of_jmt().unwrap_or(arc).label("type").or(arc.get("type").map(str::to_owned));
        let inhibits = match kind.map(|kind| kind.to_lowercase()).as_deref() {
            _ if arc.child("hlinscription").is_some() => return unsupported("the inscription of a high-level net"),
            None | Some("normal") => false,
            Some("inhibitor" | "inhibition") => true,
            Some(other) => return unsupported(format!("the type of arc {}", quote(other))),
        };
        let mut counts = self.counts(arc, "inscription")?;
        if counts.is_empty() && (inhibits || arc.label("inscription").is_none()) {
            counts.push((0, 1.0));
        }
        let is_place = |id: NodeId| matches!(self.network.nodes[id.0 as usize].kind, NodeKind::Place(_));
        let is_input = is_place(from);
        if is_input == is_place(to) || inhibits && !is_input {
            let why = "An arc must join a place and a transition, and an inhibitor must start at the place. Correct its ends.";
            return malformed(arc, why);
        }
        let (node, transition) = if is_input { (from, to) } else { (to, from) };
        if let NodeKind::Transition(Transition { modes }) = &mut self.network.nodes[transition.0 as usize].kind {
            let arcs = match (inhibits, is_input) {
                (true, _) => &mut modes[0].inhibitors,
                (false, true) => &mut modes[0].inputs,
                (false, false) => &mut modes[0].outputs,
            };
            for (colour, tokens) in counts {
                let class = (colour > 0).then_some(ClassId(colour as u32));
                arcs.push(TokenArc { node, class, tokens: tokens.into() });
            }
        }
        Ok(())
    }

    /// `tokens` is JMT's description of the one class.
    fn add_classes(&mut self, tokens: Option<Element>) {
        let setting = |tag| tokens.and_then(|tokens| tokens.label(tag));
        self.colours.extend(self.colours.is_empty().then(|| "Token".to_owned()));
        for (colour, name) in self.colours.iter().enumerate() {
            let marking = self.marking.iter().filter(|(its, ..)| *its == colour);
            let (mut kind, mut home) = (ClassKind::Open { arrivals: Process::of(&DISABLED, &[]), source: None }, None);
            if setting("classType").is_some_and(|kind| kind == "Closed") {
                let mut places = self.network.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Place(_)));
                let name = setting("referenceNode");
                home = places.find(|node| Some(&node.name) == name.as_ref()).map(|node| node.id);
                let population: f64 = marking.clone().map(|(.., tokens)| tokens).sum();
                kind = ClassKind::Closed { population: population.into(), reference: home };
            }
            // The reference node gets the rest.
            let initial =
                marking.filter(|(_, node, _)| Some(*node) != home).map(|(_, node, tokens)| (*node, (*tokens).into()));
            let class = Class::new(ClassId(colour as u32), name, kind);
            self.network.classes.push(Class { initial: initial.collect(), ..class });
        }
    }

    /// A transition that would overfill a place gets an inhibitor arc from it.
    fn guard_capacities(&mut self, remarks: &mut Remarks) {
        for &(place, most) in &self.capacities {
            if self.colours.len() > 1 {
                remarks.refuse(self.network.node_name(place), "a capacity for several kinds of tokens together");
            }
            let tokens = |arcs: &[TokenArc]| -> f64 {
                let own = arcs.iter().filter(|arc| arc.node == place);
                own.filter_map(|arc| Scope::default().number(&arc.tokens).ok()).sum()
            };
            for node in &mut self.network.nodes {
                let NodeKind::Transition(Transition { modes }) = &mut node.kind else { continue };
                let gain = tokens(&modes[0].outputs) - tokens(&modes[0].inputs);
                if gain > most {
                    remarks.refuse(&node.name, "an arc of more tokens than its place can hold");
                } else if gain > 0.0 {
                    modes[0].inhibitors.push(TokenArc { tokens: (most - gain + 1.0).into(), ..TokenArc::new(place) });
                }
            }
        }
    }

    /// Several pages would lie on top of each other, so they are laid out afresh.
    fn draw(&mut self) {
        let nodes = self.all(&["place", "transition"]);
        let points: Option<Vec<(f64, f64)>> =
            nodes.iter().map(|node| node.child("graphics")?.child("position")?.point()).collect();
        let Some(points) = points.filter(|_| nodes.iter().all(|node| node.0.parent() == nodes[0].0.parent())) else {
            return;
        };
        let nearest = |(index, (x, y)): (usize, &(f64, f64))| {
            let others = points.iter().enumerate().filter(|(other, _)| *other != index);
            others.map(|(_, other)| (other.0 - x).abs().max((other.1 - y).abs())).fold(ROOM, f64::min)
        };
        let mut gaps: Vec<f64> = points.iter().enumerate().map(nearest).collect();
        gaps.order_by(f64::total_cmp);
        let scale = match gaps[gaps.len() / 4] {
            0.0 => return,
            _ if self.net.of_jmt().is_some() => SPREAD,
            gap => (ROOM / gap).min(4.0),
        };
        // Each node faces the way that its arcs mostly run, and the short ones count most.
        let mut flows = vec![(0.0, 0.0); points.len()];
        for node in &self.network.nodes {
            for ends in node.links.iter().map(|to| [node.id.0 as usize, to.0 as usize]) {
                let (across, down) = (points[ends[1]].0 - points[ends[0]].0, points[ends[1]].1 - points[ends[0]].1);
                let square = (across * across + down * down).max(1.0);
                ends.into_iter()
                    .for_each(|end| flows[end] = (flows[end].0 + across / square, flows[end].1 + down / square));
            }
        }
        for ((node, (x, y)), id) in nodes.iter().zip(&points).zip(0..) {
            let mut place = Place::at(scale * x, scale * y);
            match node.of_jmt().and_then(|tool| tool.child("graphics")?.label("rotate")) {
                Some(is_turned) => place.flipped = is_turned == "true",
                None => {
                    let (across, down) = flows[id as usize];
                    place.upright = down.abs() > across.abs();
                    place.flipped = if place.upright { down } else { across } < 0.0;
                }
            }
            self.network.layout.places.insert(NodeId(id), place);
        }
        for note in self.all(&["labels"]) {
            let Some((text, (x, y))) = note.label("text").zip(note.point()) else { continue };
            let [x, y] = [x, y].map(|value| Place::coordinate(scale * value));
            self.network.layout.annotations.push(Annotation { text, x, y });
        }
    }
}
