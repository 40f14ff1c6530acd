//! From a `Network` to a `Resolved` one: every field a number, every route known, every fault named.

mod assemble;
mod cache;
mod chains;
mod class_at_node;
mod consistency;
mod context;
mod digraph;
mod diversions;
mod error;
mod farkas;
mod features;
mod fields;
mod group_sums;
mod grouping;
mod holds;
mod invariants;
mod load;
mod resolved;
mod route_graph;
mod routes;
mod settings;
mod start;
mod states;
mod tails;
mod traffic;
mod traits;

pub use cache::{CacheSettings, PowerLaw};
use context::Context;
pub use digraph::{first_cycle, leading_to, on_cycles, reachable};
pub use error::{Named, SettingError, invalid_at};
pub(crate) use features::take_apart;
pub use features::{Feature, feature_of};
pub use group_sums::{GroupSums, Term};
pub use grouping::{Grouping, Parts};
pub use invariants::Invariants;
pub use load::Overload;
pub use resolved::{Chain, Population, Resolved, ResolvedClass, ResolvedNode};
use route_graph::RouteGraph;
pub use settings::*;
pub use states::{ChainState, StateChain};
pub use tails::Stoppage;
pub use traffic::visits;

use super::flatten::Flat;
use super::text::{list, quote};
use super::{Code, Network, NodeKind, Note, Scope, SimulationSettings, limits};
use crate::sorting::Order;

impl Network {
    /// The model as numbers, with its warnings; or else its problems, errors first.
    pub fn resolve(&self) -> Result<Resolved, Vec<Note>> {
        let scope = self.scope();
        let mut notes = self.size_problems();
        for parameter in &self.parameters {
            if let Some(Err(why)) = scope.parameter(&parameter.name) {
                notes.push(Note::error(Code::InvalidValue, format!("The parameter {} {why}", quote(&parameter.name))));
            }
        }
        stop_at_errors(&mut notes)?;
        if let Some(Err(why)) = self.form.as_ref().map(|form| form.build(&scope)) {
            return Err(vec![Note::error(Code::InvalidValue, why.to_string())]);
        }
        let settings =
            self.simulation.resolve(&scope).map_err(|why| vec![Note::error(Code::InvalidValue, why.to_string())])?;

        let flat = self.flattened()?;
        let grouping = Grouping::new(self, &flat);
        let mut resolved = self.resolve_flat(&flat, &grouping, scope, settings);
        grouping.lead_to_drawn(match &mut resolved {
            Ok(model) => &mut model.warnings,
            Err(problems) => problems,
        });
        resolved
    }

    fn resolve_flat(
        &self,
        flat: &Flat,
        grouping: &Grouping,
        scope: Scope,
        settings: SimulationSettings<f64>,
    ) -> Result<Resolved, Vec<Note>> {
        let mut notes = flat.network.size_problems();
        stop_at_errors(&mut notes)?;
        notes.extend(flat.warnings.iter().cloned());
        notes.extend(settings.watch.iter().filter_map(|watched| {
            let remedy = watched.remedy(self, &settings)?;
            Some(Note::warning(Code::Incomplete, format!("The model has no {}. {remedy}", watched.text(self))))
        }));
        let context = Context::new(flat, scope);
        if self.is_state_diagram() {
            return context.state_diagram(grouping.clone(), settings);
        }
        let mut nodes = fields::nodes(&context, &mut notes);
        let mut classes = start::classes(&context, settings.horizon, &mut notes);
        if classes.len() < self.classes.len() {
            stop_at_errors(&mut notes)?;
        }
        let mut graph = RouteGraph::explore(&context, &classes, &mut nodes);
        graph.faults.extend(grouping.cut_forks(self, &graph, &nodes));
        if !graph.faults.is_empty() {
            notes.append(&mut graph.faults);
            stop_at_errors(&mut notes)?;
        }
        let mut chains = chains::chains(&graph, &mut classes, &nodes);
        let visits = chains::visits(&graph, &classes, &mut chains, &nodes);
        let mut model = Resolved {
            classes,
            chains,
            nodes,
            settings,
            method: self.method.clone(),
            overloads: Vec::new(),
            infinite_means: Vec::new(),
            warnings: Vec::new(),
            flow_order: flat.network.flow_order().into_iter().filter_map(|id| context.position(id)).collect(),
            holders: Default::default(),
            grouping: grouping.clone(),
            states: None,
        };
        assemble::add_classes(&context, &graph, &visits, &mut model, &mut notes);
        stop_at_errors(&mut notes)?;

        model.mark_changed_classes();
        start::place_jobs(&mut model, &mut notes);
        notes.extend(flat.network.overridden_parameters());
        consistency::check(&model, &mut notes);
        notes.extend(diversions::endless_loop(&model));
        load::check(&mut model, &mut notes);
        tails::check(&mut model, &mut notes);
        stop_at_errors(&mut notes)?;
        model.grouping.aggregates = grouping.aggregates(self, &model, &graph, &mut notes);
        model.warnings = notes;
        Ok(model)
    }

    fn size_problems(&self) -> Vec<Note> {
        let sizes = [
            ("states", self.states().count(), limits::STATES),
            ("arcs", self.states().map(|(_, state)| state.arcs.len()).sum(), limits::ARCS),
            ("nodes", self.nodes.len(), limits::NODES),
            ("classes", self.classes.len(), limits::CLASSES),
            ("pools", self.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Pool(_))).count(), limits::POOLS),
            ("parameters", self.parameters.len(), limits::PARAMETERS),
        ];
        let too_many = sizes.into_iter().filter(|(_, count, most)| count > most).map(|(what, count, most)| {
            Note::error(Code::TooLarge, format!("The model has {count} {what}. Keep it to {most}."))
        });
        if self.is_state_diagram() {
            let others = Vec::from_iter(self.nodes.iter().filter(|it| it.state().is_none()).map(|node| &node.name));
            let classes = self.classes.iter().map(|class| &class.name);
            let message = format!(
                "A state diagram has only states, and no other nodes or classes. Delete {}, or the states.",
                list(others.iter().copied().chain(classes))
            );
            let is_mixed = !others.is_empty() || !self.classes.is_empty();
            return too_many.chain(is_mixed.then(|| Note::error(Code::InvalidValue, message).at_all(others))).collect();
        }
        let missing = if self.nodes.is_empty() {
            Some("The model has no nodes. Add a source, a queue and a sink, and link them.")
        } else if self.classes.is_empty() {
            Some("The model has no jobs. Add a source with an open class, or a closed class with a population.")
        } else {
            None
        };
        too_many.chain(missing.map(|message| Note::error(Code::Incomplete, message))).collect()
    }
}

pub(super) fn stop_at_errors(notes: &mut Vec<Note>) -> Result<(), Vec<Note>> {
    // A setting that classes share is checked for each of them.
    let mut seen = std::collections::HashSet::new();
    notes.retain(|note| seen.insert(note.message.clone()));
    notes.order_by_key(|note| note.severity);
    if notes.iter().any(Note::is_error) { Err(std::mem::take(notes)) } else { Ok(()) }
}
