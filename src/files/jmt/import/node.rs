//! A JMT node: an input, a service and an output section.

use super::simulation::{Arrivals, Names};
use super::xml::Element;
use super::{Read, Remarks, line, malformed, times, unsupported};
use crate::model::process::DISABLED;
use crate::model::text::{list, quote};
use crate::model::*;

pub struct NodeReader<'a> {
    pub id: NodeId,
    pub name: &'a str,
    pub links: Vec<NodeId>,
    pub names: &'a Names<'a>,
    pub remarks: &'a mut Remarks,
    pub arrivals: &'a mut Vec<Arrivals>,
}

/// What may stand beside a node's sections.
const NODE_PARTS: [&str; 4] = ["section", "classSoftDeadlines", "quantumSize", "quantumSwitchoverTime"];

impl NodeReader<'_> {
    pub fn read(mut self, element: Element) -> Read<Node> {
        if let Some(other) = element.elements().find(|part| !NODE_PARTS.contains(&part.tag()) && !part.is_inert()) {
            return unsupported(format!("the element <{}>", other.tag()));
        }
        let sections: Vec<Element> = element.children("section").collect();
        let kinds = sections.iter().map(|section| section.required("className")).collect::<Result<Vec<_>, _>>()?;
        for (section, kind) in sections.iter().zip(&kinds) {
            match *kind {
                "Queue" => line::check_settings(*section)?,
                "ServiceTunnel" | "JobSink" | "Linkage" => section.ends_after(0)?,
                _ => {}
            }
        }
        let mut kind = match kinds[..] {
            ["JobSink"] => return Ok(Node::new(self.id, self.name, NodeKind::Sink)),
            ["RandomSource", "ServiceTunnel", "Router"] => self.source(sections[0])?,
            ["Queue" | "Terminal", "ServiceTunnel", "Router"] => NodeKind::Router,
            ["Queue", "LogTunnel", "Router"] => logger(sections[1])?,
            ["Queue", "ClassSwitch", "Router"] => self.class_switch(sections[1])?,
            ["Queue", "Delay", "Router"] => self.delay(sections[0], sections[1])?,
            ["Terminal", "Delay", "Router"] => NodeKind::Delay(self.times(sections[1])?),
            ["Queue", server, "Router"] if server.ends_with("Server") => {
                self.station(element, sections[0], sections[1], server)?
            }
            ["Queue", "ServiceTunnel", "Fork"] => self.fork(sections[0], sections[2])?,
            ["Join", "ServiceTunnel", "Router"] => NodeKind::Join(Join { wait_for: self.join_rules(sections[0])? }),
            ["Join", "ServiceTunnel", "Fork"] => self.scaler(sections[0], sections[2])?,
            ["Semaphore", "ServiceTunnel", "Router"] => self.semaphore(sections[0])?,
            ["Storage", "ServiceTunnel", "Linkage"] => self.place(sections[0])?,
            ["Enabling", "Timing", "Firing"] => self.transition(sections[0], sections[1], sections[2])?,
            ["Queue", "Cache", "Router"] => self.cache(sections[1])?,
            _ => return unsupported(format!("the sections {}", list(&kinds))),
        };
        self.deadlines(element, &mut kind)?;
        let routing = if kind.routes() { self.routing(sections[2])? } else { PerClass::default() };
        let mut node = Node { routing, ..Node::new(self.id, self.name, kind) };
        let enabling = self.enabling(sections[0])?;
        match node.enabling_mut() {
            Some(own) => *own = enabling,
            None if enabling.arcs().next().is_some() => {
                return unsupported("tokens of places, though it has no servers");
            }
            None => {}
        }
        Ok(Node { links: self.links, ..node })
    }

    /// One setting for every class, in their order, from an array in which some may be missing.
    pub fn by_class<T: Clone>(
        &self,
        array: Option<Element>,
        missing: T,
        read: impl Fn(ClassId, Element) -> Read<T>,
    ) -> Read<Vec<T>> {
        let mut settings = vec![missing; self.names.classes.len()];
        for (class, entry) in array.map(|array| array.per_class(&self.names.classes)).transpose()?.unwrap_or_default() {
            settings[class.0 as usize] = read(class, entry)?;
        }
        Ok(settings)
    }

    pub fn per_class<T: Clone + PartialEq>(
        &self,
        array: Option<Element>,
        missing: T,
        read: impl Fn(Element) -> Read<T>,
    ) -> Read<PerClass<T>> {
        Ok(gathered(self.by_class(array, missing.clone(), |_, entry| read(entry))?, missing))
    }

    pub fn time_array<'e>(&self, section: Element<'e>) -> Read<Element<'e>> {
        let fault = || section.fault(format!("{} has no times. Save the model again from JMT.", quote(self.name)));
        Ok(section.of_kind("ServiceStrategy").ok_or_else(fault)?)
    }

    /// The node that an entry names, which must be one that this is linked to.
    pub fn target(&self, entry: Element) -> Read<NodeId> {
        let name = entry.field("stationName", 0)?.value()?;
        let id = self.names.node(&name, entry)?;
        if self.links.contains(&id) {
            return Ok(id);
        }
        let (from, to) = (quote(self.name), quote(&name));
        malformed(entry, format!("{from} routes to {to}, but is not connected to it. Connect them in JMT."))
    }

    fn source(&mut self, section: Element) -> Read<NodeKind> {
        section.ends_after(1)?;
        for (class, entry) in self.time_array(section)?.per_class(&self.names.classes)? {
            let (process, batch) = times::arrivals(entry)?;
            if !process.is(&DISABLED) {
                self.arrivals.push(Arrivals { source: self.id, class, process, batch });
            }
        }
        Ok(NodeKind::Source)
    }

    /// JMT scales each row to sum to 1.
    fn class_switch(&self, section: Element) -> Read<NodeKind> {
        section.ends_after(1)?;
        let rows = self.by_class(Some(section.field("matrix", 0)?), Vec::new(), |from, row| {
            let cells = self.by_class(Some(row), 0.0, |_, cell| Ok(cell.value_number()?))?;
            let total: f64 = cells.iter().map(|cell| cell.abs()).sum();
            let scale = if (total - 1.0).abs() < 1e-9 { 1.0 } else { total };
            let row = self.names.class_ids().zip(cells).filter(|(_, cell)| *cell != 0.0);
            let row: Vec<(ClassId, Expr)> = row.map(|(class, cell)| (class, (cell / scale).into())).collect();
            Ok(if row == [(from, 1.0.into())] { Vec::new() } else { row })
        })?;
        let own = self.names.class_ids().zip(rows).filter(|(_, row)| !row.is_empty()).collect();
        Ok(NodeKind::ClassSwitch(ClassSwitch { becomes: PerClass { shared: Vec::new(), own } }))
    }

    /// JMT writes 0 for a deadline that was never set.
    fn deadlines(&mut self, node: Element, kind: &mut NodeKind) -> Read<()> {
        let written = node.children("classSoftDeadlines").flat_map(Element::elements);
        let mut deadlines = written.map(|entry| entry.number_in(&entry.text())).collect::<Result<Vec<_>, _>>()?;
        deadlines.resize(self.names.classes.len(), 0.0);
        let are_set = deadlines.iter().any(|deadline| *deadline != 0.0);
        match kind {
            NodeKind::Queue(queue) if are_set || queue.discipline.values().any(|order| order.by_deadline()) => {
                queue.deadline = gathered(deadlines.into_iter().map(|deadline| Some(deadline.into())), None);
            }
            _ if are_set => self.remarks.leave_out(&format!("deadline at {}", quote(self.name))),
            _ => {}
        }
        Ok(())
    }
}

/// From one setting for each class, in their order.
pub fn gathered<T: Clone + PartialEq>(settings: impl IntoIterator<Item = T>, without_classes: T) -> PerClass<T> {
    PerClass::gather((0..).map(ClassId).zip(settings).collect()).unwrap_or_else(|| PerClass::new(without_classes))
}

/// The file's folder is left behind: it is the user who chooses where a run writes.
fn logger(section: Element) -> Read<NodeKind> {
    let path = section.field("logfileName", 0)?.value()?;
    let file = path.rsplit(['/', '\\', ':']).next().unwrap_or_default().trim().to_owned();
    Ok(NodeKind::Logger(Logger { file }))
}
