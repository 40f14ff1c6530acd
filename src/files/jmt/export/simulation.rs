//! A `.jsimg` file: the classes, the links, the initial jobs and the drawing.

use std::collections::BTreeMap;

use super::Writer;
use super::tag::{Tag, decimal};
use crate::files::jmt::vocabulary::SPREAD;
use crate::model::process::DISABLED;
use crate::model::*;

/// JMT's canvas has no negative coordinates.
const MARGIN: f64 = 40.0;

impl Writer<'_> {
    pub fn archive(&self, name: &str) -> Tag {
        let network = self.network;
        self.note_model();
        let class = |(index, class)| self.class(class, self.reference_node(index));
        let link = |from: &str, to| Tag::new("connection").set("source", from).set("target", network.node_name(to));
        let links = network.nodes.iter().flat_map(|node| node.links.iter().map(|to| link(&node.name, *to)));
        let regions = network.nodes.iter().filter_map(|node| Some(self.region(&node.name, node.region()?)));
        let sim = (self.run_settings().set("name", name).schema("SIMmodeldefinition.xsd"))
            .with(network.classes.iter().enumerate().map(class))
            .with(network.nodes.iter().enumerate().filter_map(|(index, node)| self.node(index, node)))
            .with(self.measures())
            .with(links)
            .with(regions)
            .with(self.preload());
        let drawing = Tag::new("jmodel").schema("JModelGUI.xsd").with(self.drawing()).with(self.parametric());
        Tag::new("archive").set("name", name).set("timestamp", "").schema("Archive.xsd").with([sim, drawing])
    }

    /// A model with faults is written too, as far as it says where its jobs start.
    pub fn note_model(&self) {
        match &self.model {
            Ok(model) => {
                let homes = model.classes.iter().map(|class| class.is_closed().then_some(class.reference_node));
                self.check_thinking(model, &homes.collect::<Vec<_>>());
            }
            Err(problems) => {
                for fault in problems.iter().filter(|problem| problem.is_error()).take(1) {
                    let message = format!("The model is written with its faults, such as this: {}", fault.message);
                    self.note(Note::warning(fault.code, message).at_all(fault.nodes.clone()));
                }
            }
        }
        let classes = self.network.classes.iter();
        self.check_deadlines("In the system", classes.map(|class| (class.id, class.deadline.is_some())));
        self.network.method.iter().for_each(|method| self.leave_out_method(method));
    }

    /// A closed class's reference node.
    pub fn reference_node(&self, class: usize) -> Option<NodeId> {
        let ClassKind::Closed { reference, .. } = self.network.classes[class].kind else { return None };
        reference.or_else(|| self.model.as_ref().ok().map(|model| model.nodes[model.classes[class].reference_node].id))
    }

    fn class(&self, class: &Class, home: Option<NodeId>) -> Tag {
        let Class { id: _, name, comment: _, kind, priority, initial: _, deadline, batch, schedule } = class;
        self.begin(name);
        if *batch != Count::default() {
            self.refuse("batch arrivals");
        }
        if schedule.is_some() {
            self.refuse("an arrival rate that changes with the time");
        }
        if deadline.is_some() {
            self.needs_current("a deadline");
        }
        let tag = Tag::new("userClass").set("name", name).set("priority", self.whole(priority));
        let tag = tag.set_some("softDeadline", deadline.as_ref().map(|time| decimal(self.number(time))));
        let name_of = |node: NodeId| self.network.node_name(node);
        match kind {
            ClassKind::Closed { population, .. } => tag
                .set("type", "closed")
                .set("customers", self.whole(population))
                .set_some("referenceSource", home.map(name_of)),
            ClassKind::Open { arrivals, .. } => {
                let source = self.source_of(class).map(name_of);
                let birth = arrivals.is(&DISABLED).then(|| self.birthplace(class.id));
                tag.set("type", "open").set_some("referenceSource", birth.or(source))
            }
        }
    }

    /// JMT's word for the kind of node that makes jobs of a class. With a source there, its editor would add arrivals.
    fn birthplace(&self, class: ClassId) -> &'static str {
        use NodeKind::*;
        let is_forked = |split: &PerClass<Split>| {
            split.values().any(
                |split| matches!(split, Split::Branches(all) if all.iter().any(|branch| branch.class == Some(class))),
            )
        };
        let is_put_out = |arc: &TokenArc| arc.class.or(self.classes().next()) == Some(class);
        let kind = self.network.nodes.iter().find_map(|node| match &node.kind {
            ClassSwitch(switch) => {
                switch.becomes.values().flatten().any(|(to, _)| *to == class).then_some("ClassSwitch")
            }
            Fork(fork) => is_forked(&fork.split).then_some("Fork"),
            Scaler(scaler) => is_forked(&scaler.split).then_some("Scaler"),
            Transition(its) => its.modes.iter().flat_map(|mode| &mode.outputs).any(is_put_out).then_some("Transition"),
            Source | Queue(_) | Delay(_) | Router | Sink | Join(_) | Semaphore(_) | Logger(_) | Place(_) | Pool(_)
            | Acquire(_) | Release(_) | Region(_) | Group(_) | State(_) | Gate(_) | Cache(_) => None,
        });
        kind.unwrap_or("ClassSwitch")
    }

    /// By node and class: the jobs at the start.
    pub fn initial_jobs(&self) -> BTreeMap<NodeId, BTreeMap<usize, i32>> {
        let mut stations: BTreeMap<NodeId, BTreeMap<usize, i32>> = BTreeMap::new();
        for (index, class) in self.network.classes.iter().enumerate() {
            self.begin(&class.name);
            let mut initial: Vec<(NodeId, i32)> =
                class.initial.iter().map(|(node, jobs)| (*node, self.whole(jobs))).collect();
            if let Ok(model) = &self.model {
                let placed = model.classes[index].initial.iter();
                initial = placed.map(|(node, jobs)| (model.nodes[*node].id, *jobs as i32)).collect();
            } else if let ClassKind::Closed { population, reference: Some(home) } = &class.kind {
                let rest = initial.iter().fold(self.whole(population), |left, (_, jobs)| left.saturating_sub(*jobs));
                initial.push((*home, rest));
            }
            for (node, jobs) in initial.into_iter().filter(|(_, jobs)| *jobs > 0) {
                let placed = stations.entry(node).or_default().entry(index).or_default();
                *placed = placed.saturating_add(jobs);
            }
        }
        stations
    }

    /// JMT's engine takes a closed class's jobs from here alone.
    fn preload(&self) -> Option<Tag> {
        let stations = self.initial_jobs();
        let class = |(class, jobs): (&usize, &i32)| {
            Tag::new("classPopulation").set("population", jobs).set("refClass", &self.network.classes[*class].name)
        };
        let station = |(node, classes): (&NodeId, &BTreeMap<usize, i32>)| {
            let name = self.network.node_name(*node);
            Tag::new("stationPopulations").set("stationName", name).with(classes.iter().map(class))
        };
        (!stations.is_empty()).then(|| Tag::new("preload").with(stations.iter().map(station)))
    }

    /// Those of the drawn nodes, in JMT's coordinates, with whether each is turned round.
    pub fn positions(&self) -> BTreeMap<NodeId, ([f64; 2], bool)> {
        let drawn = self.network.nodes.iter().filter(|node| !node.kind.is_resource());
        let drawn = drawn.filter_map(|node| Some((node.id, *self.network.layout.places.get(&node.id)?)));
        let shift = |axis: fn(Place) -> i32| match drawn.clone().map(|(_, place)| axis(place)).min() {
            Some(least @ ..0) => MARGIN - f64::from(least) / SPREAD,
            _ => 0.0,
        };
        let (right, down) = (shift(|place| place.x), shift(|place| place.y));
        let coordinate = |value: i32, shift: f64| (10.0 * (f64::from(value) / SPREAD + shift)).round() / 10.0;
        drawn
            .map(|(id, place)| (id, ([coordinate(place.x, right), coordinate(place.y, down)], place.flipped)))
            .collect()
    }

    fn drawing(&self) -> Vec<Tag> {
        let classes = self.network.classes.iter().filter_map(|class| {
            let color = self.network.layout.colors.get(&class.id)?.to_string().replace('#', "#FF");
            Some(Tag::new("userClass").set("color", color).set("name", &class.name))
        });
        let stations = self.positions().into_iter().map(|(id, ([x, y], flipped))| {
            let position = Tag::new("position").set("rotate", flipped).set("x", decimal(x)).set("y", decimal(y));
            position.within("station").set("name", self.network.node_name(id))
        });
        classes.chain(stations).collect()
    }
}
