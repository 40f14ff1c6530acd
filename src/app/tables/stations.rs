//! The queues and delays, a row each, with a column of mean times for each class.

use super::grid::{Cell, Column, Table};
use super::mean;
use crate::app::widgets::{EntryError, Unit, unique_name};
use crate::model::*;

pub struct Stations {
    pub title: &'static str,
    /// How many of the columns name, kind, servers, capacity and discipline it has.
    pub settings: usize,
    pub has_times: bool,
}

pub fn stations(network: &Network) -> impl Iterator<Item = &Node> {
    network.nodes.iter().filter(|node| node.service().is_some())
}

impl Table<Network> for Stations {
    fn title(&self) -> &'static str {
        self.title
    }

    fn columns(&self, network: &Network) -> Vec<Column> {
        let settings =
            [("Station", 150.0), ("Kind", 96.0), ("Servers", 84.0), ("Capacity", 80.0), ("Discipline", 180.0)];
        let settings = settings.into_iter().take(self.settings).map(|(title, width)| Column::new(title, width));
        let times = network.classes.iter().filter(|_| self.has_times).map(|class| Column::new(&class.name, 130.0));
        settings.chain(times).collect()
    }

    fn rows(&self, network: &Network) -> usize {
        stations(network).count()
    }

    fn cell(&self, network: &Network, row: usize, column: usize) -> Cell {
        let Some((node, service)) = stations(network).nth(row).and_then(|node| Some((node, node.service()?))) else {
            return Cell::Blank;
        };
        match (column, node.queue()) {
            _ if column >= self.settings => {
                mean::cell(service.of(network.classes[column - self.settings].id), Unit::Time, network)
            }
            (0, _) => Cell::field(&node.name, "", ""),
            (1, _) => Cell::choice(node.kind.name(), ["Queue", "Delay"]),
            (2, Some(queue)) if queue.server_types.is_empty() && queue.shifts.is_none() => {
                Cell::field(&queue.servers, "", "")
            }
            (3, Some(queue)) => Cell::field(queue.capacity.as_ref().map(Expr::to_string).unwrap_or_default(), "∞", ""),
            (4, Some(queue)) if queue.discipline.own.is_empty() => {
                Cell::choice(queue.discipline.shared.label(), Discipline::all().iter().map(Choice::label))
            }
            (4, Some(_)) => Cell::Title("By class".to_owned()),
            _ => Cell::Blank,
        }
    }

    fn set(&self, network: &mut Network, row: usize, column: usize, text: &str) -> Result<(), EntryError> {
        let Some(mut node) = stations(network).nth(row).cloned() else { return Ok(()) };
        match (column, &mut node.kind) {
            (_, NodeKind::Queue(Queue { service, .. }) | NodeKind::Delay(Delay { service, .. }))
                if column >= self.settings =>
            {
                let class = network.classes[column - self.settings].id;
                let mut time = service.of(class).clone();
                mean::set(&mut time, text, Unit::Time, network)?;
                if network.classes.len() == 1 && service.own.is_empty() {
                    service.shared = time;
                } else if time != *service.of(class) {
                    *service.own_mut(class) = time;
                }
            }
            (0, _) => {
                let others = network.nodes.iter().filter(|other| other.id != node.id);
                node.name = unique_name(text, others.map(|other| other.name.as_str()))?;
            }
            (1, NodeKind::Queue(Queue { service, service_by_load, enabling, .. })) if text == "Delay" => {
                let (service, service_by_load, enabling) = (service.clone(), service_by_load.clone(), enabling.clone());
                node.kind = NodeKind::Delay(Delay { service, service_by_load, enabling, thinking: None });
            }
            (1, NodeKind::Delay(Delay { service, service_by_load, enabling, .. })) if text == "Queue" => {
                let (service, service_by_load, enabling) = (service.clone(), service_by_load.clone(), enabling.clone());
                node.kind = NodeKind::Queue(Queue { service, service_by_load, enabling, ..Queue::default() });
            }
            (2, NodeKind::Queue(queue)) => queue.servers = Unit::Count.read(text, network)?,
            (3, NodeKind::Queue(queue)) => {
                queue.capacity = (!matches!(text, "" | "∞")).then(|| Unit::Count.read(text, network)).transpose()?;
            }
            (4, NodeKind::Queue(queue)) => {
                queue.discipline.shared =
                    Discipline::all().into_iter().find(|order| order.label() == text).unwrap_or_default();
            }
            _ => {}
        }
        network.node_mut(node.id).into_iter().for_each(|slot| *slot = node.clone());
        Ok(())
    }

    fn row_name(&self) -> Option<&'static str> {
        Some("Station")
    }

    fn add_row(&self, network: &mut Network) {
        if network.nodes.len() < limits::NODES {
            let name = format!("Station {}", stations(network).count() + 1);
            let node = network.add_node(&name, NodeKind::Queue(Queue::default()), Place::default());
            network.layout.places.remove(&node);
            crate::drawing::arrange::complete(network);
        }
    }

    fn remove_row(&self, network: &mut Network, row: usize) {
        let node = stations(network).nth(row).map(|node| node.id);
        node.into_iter().for_each(|node| network.remove_node(node));
    }
}
