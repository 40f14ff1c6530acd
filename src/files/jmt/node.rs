//! A JMT node: an input, a service and an output section.

use super::Remarks;
use super::simulation::{Arrivals, Names};
use super::times;
use super::xml::Element;
use crate::files::Fault;
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::{
    ClassId, Delay, Discipline, Expr, Network, Node, NodeId, NodeKind, PerClass, Process, Queue, Routing,
};

pub struct NodeReader<'a> {
    pub id: NodeId,
    pub name: &'a str,
    pub names: &'a Names<'a>,
    pub remarks: &'a mut Remarks,
    pub arrivals: &'a mut Vec<Arrivals>,
}

impl NodeReader<'_> {
    pub fn read(mut self, element: Element, links: Vec<NodeId>) -> Result<Node, Fault> {
        let sections: Vec<Element> = element.children("section").collect();
        let kinds = sections.iter().map(|section| section.required("className")).collect::<Result<Vec<_>, _>>()?;
        let kind = match kinds[..] {
            ["JobSink"] => return Ok(Node::new(self.id, self.name, NodeKind::Sink)),
            ["RandomSource", "ServiceTunnel", "Router"] => self.source(sections[0])?,
            ["Queue", "ServiceTunnel", "Router"] => NodeKind::Router,
            ["Queue", "Delay", "Router"] => self.delay(sections[0], sections[1])?,
            ["Queue", "Server" | "PSServer" | "PreemptiveServer", "Router"] => {
                self.queue(sections[0], sections[1], kinds[1])?
            }
            _ => {
                self.refuse(&unsupported_kind(&kinds));
                return Ok(Node::new(self.id, self.name, NodeKind::Router));
            }
        };
        let routing = self.routing(sections[2], &links)?;
        Ok(Node { links, routing, ..Node::new(self.id, self.name, kind) })
    }

    fn refuse(&mut self, feature: &str) {
        self.remarks.refuse(self.name, feature);
    }

    /// One setting for every class, from an array in which some may be missing.
    fn per_class<T: Clone + PartialEq>(
        &mut self,
        array: Option<Element>,
        missing: T,
        read: impl Fn(Element) -> Result<Result<T, String>, Fault>,
    ) -> Result<PerClass<T>, Fault> {
        let mut settings: Vec<(ClassId, T)> =
            (0..self.names.classes.len()).map(|class| (ClassId(class as u32), missing.clone())).collect();
        for (class, entry) in array.map(|array| array.per_class(&self.names.classes)).transpose()?.unwrap_or_default() {
            match read(entry)? {
                Ok(setting) => settings[class.0 as usize].1 = setting,
                Err(feature) => self.refuse(&feature),
            }
        }
        Ok(PerClass::gather(settings).unwrap_or_else(|| PerClass::new(missing)))
    }

    fn times(&mut self, section: Element) -> Result<PerClass<Process>, Fault> {
        let array = section.parameters().find(|parameter| parameter.kind() == "ServiceStrategy");
        let array = array.ok_or_else(|| {
            section.fault(format!("{} has no times. Save the model again from JMT.", quote(self.name)))
        })?;
        self.per_class(Some(array), Process::of(&DISABLED, &[]), times::read)
    }

    fn source(&mut self, section: Element) -> Result<NodeKind, Fault> {
        let times = self.times(section)?;
        let classes = (0..self.names.classes.len() as u32).map(ClassId).filter(|class| !times.of(*class).is(&DISABLED));
        self.arrivals.extend(classes.map(|class| Arrivals {
            source: self.id,
            class,
            process: times.of(class).clone(),
        }));
        Ok(NodeKind::Source)
    }

    fn delay(&mut self, input: Element, server: Element) -> Result<NodeKind, Fault> {
        if self.capacity(input)?.is_some() {
            self.refuse("a capacity at a delay");
        }
        Ok(NodeKind::Delay(Delay { service: self.times(server)?, ..Delay::default() }))
    }

    fn capacity(&mut self, input: Element) -> Result<Option<f64>, Fault> {
        let capacity = input.field("size", 0)?.limit()?;
        let rules = input.parameters().filter(|parameter| parameter.kind() == "String" && capacity.is_some());
        for rule in rules.flat_map(Element::leaf_values) {
            match rule.as_str() {
                "drop" => {}
                "BAS blocking" => self.refuse("blocking after service"),
                "waiting queue" => self.refuse("a waiting queue when full"),
                other => self.refuse(&format!("the rule {} when full", quote(other))),
            }
        }
        if capacity.is_some()
            && input
                .parameters()
                .any(|flag| flag.kind() == "Boolean" && flag.leaf_values().any(|drops| drops == "false"))
        {
            self.refuse("a waiting queue when full");
        }
        Ok(capacity)
    }

    fn queue(&mut self, input: Element, server: Element, server_kind: &str) -> Result<NodeKind, Fault> {
        let capacity = self.capacity(input)?;
        let mut discipline = self.order(input, server_kind == "PSServer")?;
        if server_kind == "PSServer" {
            discipline = PerClass::new(Discipline::Sharing);
        }
        let service = self.times(server)?;
        for extra in server.parameters().skip(1) {
            if let Some(feature) = server_extra(extra)? {
                self.refuse(&feature);
            }
        }
        let servers = server.field("maxJobs", 0)?.limit()?;
        Ok(match servers.or(capacity) {
            None => NodeKind::Delay(Delay { service, thinking: Some(false), ..Delay::default() }),
            Some(servers) => NodeKind::Queue(Queue {
                servers: servers.into(),
                capacity: capacity.map(Expr::from),
                discipline,
                service,
                ..Queue::default()
            }),
        })
    }

    /// The order of the line. Under sharing nobody waits in it, so any order will do.
    fn order(&mut self, input: Element, is_shared: bool) -> Result<PerClass<Discipline>, Fault> {
        let mut from_tail = false;
        for parameter in input.parameters().skip(1) {
            match parameter.kind() {
                "String" | "Boolean" | "FCFSstrategy" | "QueuePutStrategy" | "ServiceStrategy" => {}
                "LCFSstrategy" => from_tail = true,
                "Impatience" => {
                    let impatient =
                        parameter.parameters().filter(|entry| !entry.is_null() && entry.kind() != "Impatience");
                    impatient.for_each(|entry| self.refuse(&entry.kind().to_lowercase()));
                }
                other => self.refuse(&format!("the queue setting {other}")),
            }
        }
        let array = input.parameters().find(|parameter| parameter.kind() == "QueuePutStrategy" && !is_shared);
        let usual = if from_tail { Discipline::LastCome } else { Discipline::FirstCome };
        self.per_class(array, usual, |entry| {
            Ok(match (entry.kind(), from_tail) {
                ("TailStrategy", _) => Ok(usual),
                ("HeadStrategy", false) => Ok(Discipline::LastCome),
                ("HeadStrategy", true) => Ok(Discipline::FirstCome),
                ("TailStrategyPriority", false) => Ok(Discipline::Priority),
                ("HeadStrategyPriority", false) => Ok(Discipline::PriorityLastCome),
                (other, _) => Err(unsupported_discipline(other)),
            })
        })
    }

    fn routing(&mut self, section: Element, links: &[NodeId]) -> Result<PerClass<Routing>, Fault> {
        let (names, name) = (self.names, self.name);
        self.per_class(section.parameters().next(), Routing::Random, |entry| {
            Ok(match entry.kind().trim_end_matches("Strategy").trim_end_matches("Routing") {
                "Random" => Ok(Routing::Random),
                "RoundRobin" => Ok(Routing::RoundRobin),
                "Disabled" => Ok(Routing::Disabled),
                "Empirical" => Ok(Routing::Probabilities(probabilities(entry, name, links, names)?)),
                other => Err(format!("{} routing", spaced(other))),
            })
        })
    }
}

fn probabilities(strategy: Element, from: &str, links: &[NodeId], names: &Names) -> Result<Vec<(NodeId, Expr)>, Fault> {
    let mut shares = vec![0.0; links.len()];
    for entry in strategy.parameters().flat_map(Element::parameters) {
        let (target, probability) =
            (entry.field("stationName", 0)?.value()?, entry.field("probability", 1)?.value_number()?);
        if probability != 0.0 {
            let id = names.node(&target, entry)?;
            let link = links.iter().position(|link| *link == id).ok_or_else(|| {
                entry.fault(format!(
                    "{} routes to {}, but is not connected to it. Connect them in JMT.",
                    quote(from),
                    quote(&target)
                ))
            })?;
            shares[link] += probability;
        }
    }
    Ok(links.iter().zip(shares).filter(|(_, share)| *share != 0.0).map(|(link, share)| (*link, share.into())).collect())
}

/// The feature that a server's further parameter switches on, unless it has the value that does nothing.
fn server_extra(parameter: Element) -> Result<Option<String>, Fault> {
    let all_are = |usual: &str| parameter.leaf_values().all(|value| value == usual);
    let takes_time = || parameter.0.descendants().any(|entry| Element(entry).name() == "distrPar");
    let (is_used, feature) = match parameter.name() {
        "numberOfVisits"
        | "ServiceStrategy"
        | "ServerStrategy"
        | "serviceWeights"
        | "serversPerServerType"
        | "schedulingPolicy" => return Ok(None),
        "PreemptiveStrategy" => return Ok(None),
        "PSStrategy" => {
            let other = parameter.parameters().map(Element::kind).find(|kind| *kind != "EPSStrategy");
            return Ok(other.map(unsupported_discipline));
        }
        "maxRunning" => (parameter.limit()?.is_some(), "a limit on the jobs that share it"),
        "PSPriorityUsed" => (!all_are("false"), "sharing with priorities"),
        "classParallelism" => (!all_are("1"), "several servers for one job"),
        "serverNames" => (parameter.parameters().count() > 1, "server types"),
        "serverCompatibilities" => (!all_are("true"), "server types"),
        "SwitchoverStrategy" | "switchoverStrategy" => (takes_time(), "switch-over times"),
        "delayOffTime" => return Ok(None),
        "setUpTime" => (takes_time(), "set-up times"),
        other => return Ok(Some(format!("the server setting {other}"))),
    };
    Ok(is_used.then(|| feature.to_owned()))
}

/// JMT lets some classes of a station queue by priority and others not. That is plain priority if those that don't
/// come last anyway, and no priority at all if the classes' priorities are equal.
pub fn settle_priorities(network: &mut Network, remarks: &mut Remarks) {
    let priority =
        |class: &crate::model::Class| if let Expr::Number(priority) = class.priority { priority } else { 0.0 };
    let lowest = network.classes.iter().map(priority).fold(f64::INFINITY, f64::min);
    let are_equal = network.classes.iter().all(|class| priority(class) == lowest);
    for node in &mut network.nodes {
        let NodeKind::Queue(Queue { discipline, .. }) = &mut node.kind else { continue };
        if discipline.values().all(|each| each.by_priority() == discipline.shared.by_priority()) {
            continue;
        }
        let settled = network.classes.iter().map(|class| match *discipline.of(class.id) {
            Discipline::FirstCome if priority(class) == lowest => Some((class.id, Discipline::Priority)),
            Discipline::LastCome if are_equal => Some((class.id, Discipline::PriorityLastCome)),
            other => other.by_priority().then_some((class.id, other)),
        });
        match settled.collect::<Option<Vec<_>>>().and_then(PerClass::gather) {
            Some(settled) => *discipline = settled,
            None => remarks.refuse(&node.name, "priorities for only some of its classes"),
        }
    }
}

fn unsupported_kind(sections: &[&str]) -> String {
    let known = match sections {
        ["Join", _, "Fork"] => "a scaler",
        [_, _, "Fork"] => "a fork",
        ["Join", ..] => "a join",
        ["Semaphore", ..] => "a semaphore",
        ["Storage", ..] => "a Petri place",
        ["Enabling", ..] => "a Petri transition",
        [_, "ClassSwitch", _] => "a class switch",
        [_, "LogTunnel", _] => "a logger",
        [_, "Cache", _] => "a cache",
        [_, server, _] if server.contains("Polling") => "polling",
        _ => return format!("the sections {}", crate::model::text::list(sections)),
    };
    known.to_owned()
}

fn unsupported_discipline(strategy: &str) -> String {
    let short = strategy.replace("Strategy", "").replace("Priority", "");
    let known = match short.as_str() {
        "Rand" => "service in random order",
        "SJF" | "SEPT" => "shortest job first",
        "LJF" | "LEPT" => "longest job first",
        "LCFSPR" | "FCFSPR" | "SRPT" => "preemption",
        "DPS" => "discriminatory processor sharing",
        "GPS" => "generalised processor sharing",
        _ => return format!("the discipline {strategy}"),
    };
    format!("{known} ({short})")
}

/// `ShortestQueueLength` as `shortest queue length`.
fn spaced(name: &str) -> String {
    let words = name.chars().flat_map(|c| c.is_uppercase().then_some(' ').into_iter().chain(c.to_lowercase()));
    words.collect::<String>().trim().to_owned()
}
