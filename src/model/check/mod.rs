//! From a `Network` to a `Resolved` one: every field a number, every route known, every fault named.

mod fields;
mod load;
mod resolved;
mod routes;
mod start;
mod traffic;

pub use load::Overload;
pub use resolved::{Population, Resolved, ResolvedClass, ResolvedNode, Service, Station, Stop};
pub use traffic::visits;

use super::text::quote;
use super::{Code, Network, Note, limits};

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
        let settings = self.simulation.resolve(&scope).map_err(|why| vec![Note::error(Code::InvalidValue, why)])?;

        let mut nodes = fields::nodes(self, &scope, &mut notes);
        let router = routes::Router::new(self, &scope);
        let mut classes = Vec::new();
        for class in &self.classes {
            let journey = start::journey(class, &router, &nodes, &mut notes);
            let mut stops = journey.as_ref().map(|journey| fields::stops(class, journey, self, &scope, &mut notes));
            for (index, node) in nodes.iter_mut().enumerate() {
                node.stops.push(stops.as_mut().and_then(|stops| stops.remove(&index)).map(Box::new));
            }
            classes.extend(journey.map(|journey| journey.class));
        }
        stop_at_errors(&mut notes)?;

        let flow_order = self.flow_order().into_iter().filter_map(|id| router.position(id)).collect();
        let mut model = Resolved { classes, nodes, settings, overloads: Vec::new(), warnings: Vec::new(), flow_order };
        start::place_jobs(&mut model, &mut notes);
        fields::check_stations(&model, &mut notes);
        load::check(&mut model, &mut notes);
        stop_at_errors(&mut notes)?;
        model.warnings = notes;
        Ok(model)
    }

    fn size_problems(&self) -> Vec<Note> {
        let sizes = [
            ("nodes", self.nodes.len(), limits::NODES),
            ("classes", self.classes.len(), limits::CLASSES),
            ("parameters", self.parameters.len(), limits::PARAMETERS),
        ];
        let too_many = sizes.into_iter().filter(|(_, count, most)| count > most).map(|(what, count, most)| {
            Note::error(Code::TooLarge, format!("The model has {count} {what}. Keep it to {most}."))
        });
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

fn stop_at_errors(notes: &mut Vec<Note>) -> Result<(), Vec<Note>> {
    // A setting that classes share is checked for each of them.
    let mut seen = std::collections::HashSet::new();
    notes.retain(|note| seen.insert(note.message.clone()));
    notes.sort_by_key(|note| note.severity);
    if notes.iter().any(Note::is_error) { Err(std::mem::take(notes)) } else { Ok(()) }
}
