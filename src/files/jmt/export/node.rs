//! A node as JMT's three sections.

use super::Writer;
use super::tag::*;
use super::times::no_time;
use crate::model::*;

impl Writer<'_> {
    /// `None` for a region, which is written apart, and for a node that JMT lacks.
    pub fn node(&self, index: usize, node: &Node) -> Option<Tag> {
        self.begin(&node.name);
        let tunnel = || section("ServiceTunnel", []);
        let line = || self.line(node, &Queue::default(), Discipline::FirstCome);
        let mut parts = match &node.kind {
            NodeKind::Source => vec![self.source(node.id), tunnel()],
            NodeKind::Sink => vec![section("JobSink", [])],
            NodeKind::Queue(queue) => self.station(index, queue),
            NodeKind::Delay(Delay { service, service_by_load, thinking: _, enabling: _ }) => {
                let times = |class| self.service(service.of(class), service_by_load.of(class));
                vec![line(), section("Delay", [self.by_class(&strategy("ServiceStrategy"), "ServiceStrategy", times)])]
            }
            NodeKind::Cache(cache) => vec![line(), self.cache(cache)],
            NodeKind::Router => vec![line(), tunnel()],
            NodeKind::ClassSwitch(switch) => vec![line(), self.class_switch(switch)],
            NodeKind::Logger(logger) => vec![line(), self.logger(logger, &node.name)],
            NodeKind::Fork(Fork { split, limit }) => vec![line(), tunnel(), self.fork(node, split, limit)],
            NodeKind::Join(Join { wait_for }) => vec![self.join(wait_for), tunnel()],
            NodeKind::Scaler(Scaler { wait_for, split }) => {
                vec![self.join(wait_for), tunnel(), self.fork(node, split, &None)]
            }
            NodeKind::Semaphore(semaphore) => vec![self.semaphore(semaphore), tunnel()],
            NodeKind::Place(place) => vec![self.place(place), tunnel(), section("Linkage", [])],
            NodeKind::Transition(transition) => self.transition(node, transition),
            NodeKind::Region(_) | NodeKind::Group(_) | NodeKind::State(_) => return None,
            NodeKind::Pool(_) | NodeKind::Acquire(_) | NodeKind::Release(_) | NodeKind::Gate(_) => {
                self.refuse(&format!("the kind of node \"{}\"", node.kind.name()));
                return None;
            }
        };
        parts.extend(node.kind.routes().then(|| self.router(node)));
        Some(Tag::new("node").set("name", &node.name).with(parts))
    }

    pub fn source_of(&self, class: &Class) -> Option<NodeId> {
        let ClassKind::Open { source, .. } = class.kind else { return None };
        source.or_else(|| self.network.sources().next())
    }

    fn source(&self, source: NodeId) -> Tag {
        let process = |id| {
            let class = self.network.class(id).filter(|class| self.source_of(class) == Some(source))?;
            if let ClassKind::Open { arrivals, .. } = &class.kind { self.strategy(arrivals, None) } else { None }
        };
        let arrivals = |id| process(id).unwrap_or_else(no_time);
        section("RandomSource", [self.by_class(&strategy("ServiceStrategy"), "ServiceStrategy", arrivals)])
    }

    fn class_switch(&self, ClassSwitch { becomes }: &ClassSwitch) -> Tag {
        let cell = |from: ClassId, to: ClassId| match &becomes.of(from)[..] {
            [] => f64::from(from == to),
            row => row.iter().filter(|(class, _)| *class == to).fold(0.0, |sum, (_, chance)| sum + self.number(chance)),
        };
        let row = |from| self.class_scalars("Float", "row", "cell", |to| decimal(cell(from, to)));
        section("ClassSwitch", [self.by_class(&java("Object"), "matrix", row)])
    }

    fn logger(&self, Logger { file }: &Logger, node: &str) -> Tag {
        let file = if file.is_empty() { format!("{node}.csv") } else { file.clone() };
        let columns =
            ["logLoggerName", "logTimeStamp", "logJobID", "logJobClass", "logTimeSameClass", "logTimeAnyClass"];
        let head = [
            scalar("String", "logfileName", file),
            scalar("String", "logfilePath", "."),
            scalar("Boolean", "logExecTimestamp", false),
        ];
        let classes = scalar("Integer", "numClasses", self.network.classes.len());
        let columns = columns.map(|column| scalar("Boolean", column, true));
        section("LogTunnel", head.into_iter().chain(columns).chain([classes]))
    }

    pub fn region(&self, name: &str, region: &Region) -> Tag {
        self.begin(name);
        let Region { nodes, capacity, memory, capacity_each, memory_each, weight, size, drops, groups } = region;
        let mut parts: Vec<Tag> =
            nodes.iter().map(|node| Tag::new("regionNode").set("nodeName", self.network.node_name(*node))).collect();
        parts.push(Tag::new("globalConstraint").set("maxJobs", self.limit(capacity)));
        parts.push(Tag::new("globalMemoryConstraint").set("maxMemory", self.limit(memory)));
        let mut for_classes = |tag: &'static str, attribute: &'static str, value: &dyn Fn(ClassId) -> String| {
            let entry = |class: &Class| Tag::new(tag).set("jobClass", &class.name).set(attribute, value(class.id));
            parts.extend(self.network.classes.iter().map(entry));
        };
        for_classes("classConstraint", "maxJobsPerClass", &|id| self.limit(capacity_each.of(id)).to_string());
        for_classes("classMemoryConstraint", "maxMemoryPerClass", &|id| self.limit(memory_each.of(id)).to_string());
        for_classes("dropRules", "dropThisClass", &|id| drops.of(id).to_string());
        for_classes("classWeight", "weight", &|id| self.whole(weight.of(id)).to_string());
        for_classes("classSize", "size", &|id| self.whole(size.of(id)).to_string());
        let of_group = |tag, number: u32| Tag::new(tag).set("jobGroup", format!("Group{number}"));
        for (group, number) in groups.iter().zip(1..) {
            parts.push(of_group("groupConstraint", number).set("maxJobsPerGroup", self.limit(&group.capacity)));
        }
        for (group, number) in groups.iter().zip(1..) {
            parts.push(of_group("groupMemoryConstraint", number).set("maxMemoryPerGroup", self.limit(&group.memory)));
        }
        for (group, number) in groups.iter().zip(1..) {
            let member = |id: &ClassId| of_group("groupClass", number).set("jobClass", self.network.class_name(*id));
            parts.push(Tag::new("groupClassList").with(group.classes.iter().map(member)));
        }
        Tag::new("blockingRegion").set("name", name).set("type", "default").with(parts)
    }
}
