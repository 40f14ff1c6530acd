//! What has been entered in the wizard, and the model that it comes to.

use std::collections::HashMap;

use crate::app::tables::grid::{Cell, Column, Data, Table};
use crate::app::tables::stations;
use crate::app::widgets::{EntryError, Unit};
use crate::model::form::{DemandTable, TableClass, TableStation};
use crate::model::process::DISABLED;
use crate::model::text::quote;
use crate::model::*;

#[derive(Clone, Debug, thiserror::Error)]
pub enum DraftError {
    #[error("Add a {0}.")]
    Missing(&'static str),
    #[error("{subject} {why}")]
    Time { subject: String, why: ProcessError },
    #[error(transparent)]
    Field(#[from] NamedFieldError),
    #[error("{}", .0.message)]
    Model(Note),
}

/// How the work at the stations is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    Demands,
    TimesAndVisits,
    Routing,
}

#[derive(Clone, PartialEq)]
pub struct Draft {
    pub network: Network,
    pub work: Work,
    /// Those that are left out are 1.
    visits: HashMap<(NodeId, ClassId), f64>,
}

impl Data for Draft {}

impl Draft {
    pub fn new(network: Network, work: Work) -> Self {
        Self { network, work, visits: HashMap::new() }
    }

    fn visits(&self, node: NodeId, class: ClassId) -> f64 {
        self.visits.get(&(node, class)).copied().unwrap_or(1.0)
    }

    /// A new station or class may get the id of one that was removed.
    pub fn forget_stray_visits(&mut self) {
        let network = &self.network;
        self.visits.retain(|(node, class), _| network.node(*node).is_some() && network.class(*class).is_some());
    }

    pub fn check_classes(&self) -> Result<(), DraftError> {
        self.classes().map(drop)
    }

    pub fn check_stations(&self) -> Result<(), DraftError> {
        let scope = self.network.scope();
        if self.work != Work::Routing && stations(&self.network).next().is_none() {
            return Err(DraftError::Missing("station"));
        }
        stations(&self.network).try_for_each(|node| servers(node, &scope).map(drop))
    }

    fn classes(&self) -> Result<Vec<(String, TableClass)>, DraftError> {
        let scope = self.network.scope();
        let entry = |class: &Class| match &class.kind {
            ClassKind::Closed { population, .. } => (scope.count(population, 0))
                .map(|jobs| TableClass::Closed { population: jobs.into() })
                .map_err(|why| why.named(format!("The population of {}", quote(&class.name))).into()),
            ClassKind::Open { arrivals, .. } => (arrivals.resolve(&scope))
                .map(|gap| TableClass::Open { rate: text::tidy(1.0 / gap.mean()) })
                .map_err(|why| DraftError::Time {
                    subject: format!("The time between arrivals of {}", quote(&class.name)),
                    why,
                }),
        };
        if self.network.classes.is_empty() {
            return Err(DraftError::Missing("class"));
        }
        self.network.classes.iter().map(|class| Ok((class.name.clone(), entry(class)?))).collect()
    }

    /// Gives the open classes a source and a sink, and if nothing is linked yet, puts the stations in series.
    pub fn start_routing(&mut self) {
        let network = &mut self.network;
        let is_open = network.classes.iter().any(|class| !class.is_closed());
        let mut ends = [NodeKind::Source, NodeKind::Sink].into_iter().filter(|_| is_open).map(|kind| {
            let existing = network.nodes.iter().find(|node| node.kind == kind).map(|node| node.id);
            existing.unwrap_or_else(|| {
                let node = network.add_node(kind.name(), kind, Place::default());
                network.layout.places.remove(&node);
                node
            })
        });
        let (source, sink) = (ends.next(), ends.next());
        if network.nodes.iter().all(|node| node.links.is_empty()) {
            let row: Vec<NodeId> = stations(network).map(|node| node.id).collect();
            let line: Vec<NodeId> = source.into_iter().chain(row.iter().copied()).chain(sink).collect();
            line.array_windows().for_each(|[from, to]| network.link(*from, *to));
            let has_closed = network.classes.iter().any(Class::is_closed);
            if let Some((first, last)) = row.first().zip(row.last()).filter(|_| has_closed) {
                network.link(*last, *first);
                let open = network.classes.iter().filter(|class| !class.is_closed());
                let leave = |class: &Class| Some((class.id, Routing::Probabilities(vec![(sink?, 1.0.into())])));
                let rules: Vec<_> = open.filter_map(leave).collect();
                if let Some(node) = network.node_mut(*last) {
                    node.routing.own.extend(rules);
                }
            }
        }
        crate::drawing::arrange::complete(network);
    }

    /// The model, or the first thing that is wrong with it.
    pub fn build(&self) -> Result<Network, DraftError> {
        let network = match self.work {
            Work::Routing => self.network.clone(),
            Work::Demands | Work::TimesAndVisits => {
                Network { time_unit: self.network.time_unit.clone(), ..self.demand_table()?.network() }
            }
        };
        match network.resolve() {
            Ok(_) => Ok(network),
            Err(mut notes) => Err(DraftError::Model(notes.swap_remove(0))),
        }
    }

    fn demand_table(&self) -> Result<DemandTable, DraftError> {
        let scope = self.network.scope();
        let station = |node: &Node| {
            let (mut times, mut visits) = (Vec::new(), Vec::new());
            for class in &self.network.classes {
                let Some(time) = node.service().map(|service| service.of(class.id)) else { continue };
                let subject = || format!("At {}, the time of {}", quote(&node.name), quote(&class.name));
                let fault = |why| DraftError::Time { subject: subject(), why };
                let mean = if time.is(&DISABLED) { 0.0 } else { time.resolve(&scope).map_err(fault)?.mean() };
                times.push(mean);
                let is_given = self.work != Work::Demands && mean != 0.0;
                visits.push(if is_given { self.visits(node.id, class.id) } else { f64::from(mean > 0.0) });
            }
            let (name, servers) = (node.name.clone(), servers(node, &scope)?);
            Ok(TableStation { name, servers, speeds: Vec::new(), thinking: servers.is_none(), times, visits })
        };
        let classes = self.classes()?;
        let stations = stations(&self.network).map(station).collect::<Result<_, DraftError>>()?;
        Ok(DemandTable { classes, stations, in_random_order: false })
    }
}

fn servers(node: &Node, scope: &Scope) -> Result<Option<f64>, DraftError> {
    let count = node.queue().map(|queue| scope.count(&queue.servers, 1).map(f64::from)).transpose();
    count.map_err(|why| why.named(format!("At {}, the number of servers", quote(&node.name))).into())
}

pub struct Visits;

impl Table<Draft> for Visits {
    fn title(&self) -> &'static str {
        "Visits"
    }

    fn columns(&self, draft: &Draft) -> Vec<Column> {
        let classes = draft.network.classes.iter().map(|class| Column::new(&class.name, 130.0));
        std::iter::once(Column::new("Station", 150.0)).chain(classes).collect()
    }

    fn rows(&self, draft: &Draft) -> usize {
        stations(&draft.network).count()
    }

    fn cell(&self, draft: &Draft, row: usize, column: usize) -> Cell {
        match (stations(&draft.network).nth(row), column.checked_sub(1)) {
            (Some(node), Some(class)) => {
                Cell::field(Expr::from(draft.visits(node.id, draft.network.classes[class].id)), "", "")
            }
            (Some(node), None) => Cell::Title(node.name.clone()),
            (None, _) => Cell::Blank,
        }
    }

    fn set(&self, draft: &mut Draft, row: usize, column: usize, text: &str) -> Result<(), EntryError> {
        let field = if text.is_empty() { 0.0.into() } else { Unit::Plain.read(text, &draft.network)? };
        let visits = draft.network.scope().at_least_zero(&field)?;
        let key = stations(&draft.network).nth(row).map(|node| (node.id, draft.network.classes[column - 1].id));
        draft.visits.extend(key.map(|key| (key, visits)));
        Ok(())
    }
}
