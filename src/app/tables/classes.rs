//! The classes, a row each.

use super::grid::{Cell, Column, Table};
use super::mean;
use crate::app::widgets::{EntryError, Unit, unique_name};
use crate::model::{ClassKind, Network, Process, limits};

const AUTOMATIC: &str = "Automatic";

pub struct Classes {
    /// With the priority, and the source or reference node.
    pub is_full: bool,
}

impl Table<Network> for Classes {
    fn title(&self) -> &'static str {
        "Classes"
    }

    fn columns(&self, _: &Network) -> Vec<Column> {
        let all = [("Class", 150.0), ("Kind", 96.0), ("Jobs or rate", 130.0), ("Priority", 70.0), ("Starts at", 140.0)];
        all.into_iter().take(if self.is_full { 5 } else { 3 }).map(|(title, width)| Column::new(title, width)).collect()
    }

    fn rows(&self, network: &Network) -> usize {
        network.classes.len()
    }

    fn cell(&self, network: &Network, row: usize, column: usize) -> Cell {
        let class = &network.classes[row];
        match (column, &class.kind) {
            (0, _) => Cell::field(&class.name, "", ""),
            (1, _) => Cell::choice(if class.is_closed() { "Closed" } else { "Open" }, ["Closed", "Open"]),
            (2, ClassKind::Closed { population, .. }) => Cell::field(population, "", "jobs"),
            (2, ClassKind::Open { arrivals, .. }) => mean::cell(arrivals, Unit::Rate, network),
            (3, _) => Cell::field(&class.priority, "", ""),
            (_, ClassKind::Open { source: home, .. } | ClassKind::Closed { reference: home, .. }) => {
                let names = network.nodes.iter().filter(|node| class.may_start_at(node)).map(|node| node.name.as_str());
                let chosen = home.map_or(AUTOMATIC, |home| network.node_name(home));
                Cell::choice(chosen, [AUTOMATIC].into_iter().chain(names))
            }
        }
    }

    fn set(&self, network: &mut Network, row: usize, column: usize, text: &str) -> Result<(), EntryError> {
        let mut class = network.classes[row].clone();
        match (column, &mut class.kind) {
            (0, _) => {
                let others = network.classes.iter().filter(|other| other.id != class.id);
                class.name = unique_name(text, others.map(|other| other.name.as_str()))?;
            }
            (1, kind @ ClassKind::Open { .. }) if text == "Closed" => {
                *kind = ClassKind::Closed { population: 10.0.into(), reference: None };
                (class.batch, class.schedule) = Default::default();
            }
            (1, kind @ ClassKind::Closed { .. }) if text == "Open" => {
                *kind = ClassKind::Open { arrivals: Process::exponential_rate(0.5), source: network.sources().next() };
            }
            (1, _) => {}
            (2, ClassKind::Closed { population, .. }) => *population = Unit::Count.read(text, network)?,
            (2, ClassKind::Open { arrivals, .. }) => mean::set(arrivals, text, Unit::Rate, network)?,
            (3, _) => class.priority = text.parse()?,
            (_, ClassKind::Open { source: home, .. } | ClassKind::Closed { reference: home, .. }) => {
                *home = network.node_named(text).ok().map(|node| node.id);
            }
        }
        network.classes[row] = class;
        Ok(())
    }

    fn row_name(&self) -> Option<&'static str> {
        Some("Class")
    }

    /// Of the same kind as the last.
    fn add_row(&self, network: &mut Network) {
        let source = network.sources().next();
        match network.classes.last() {
            _ if network.classes.len() >= limits::CLASSES => {}
            Some(last) if !last.is_closed() => _ = network.add_open_class(source),
            _ => _ = network.add_closed_class(),
        }
    }

    fn remove_row(&self, network: &mut Network, row: usize) {
        network.forget_class(network.classes[row].id);
    }
}
