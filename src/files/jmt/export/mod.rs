//! Export to JMT. What would change the answers is refused by name; what wouldn't is named as left out.

mod demand_table;
mod experiment;
mod fork;
mod node;
mod petri;
mod routing;
mod simulation;
mod station;
mod tag;
mod times;

use std::cell::RefCell;
use std::collections::HashSet;

use tag::{Tag, array};

use crate::files::Fault;
use crate::model::check::{Resolved, Service};
use crate::model::text::{list, quote};
use crate::model::{ClassId, Code, DrawnArcs, Expr, Network, Note, PerClass, Scope};

/// The text of a `.jsimg` file called `name`, with what was left out.
pub fn write_simulation(network: &Network, name: &str) -> Result<(String, Vec<Note>), Fault> {
    let (text, mut notes) = Writer::run(network, |writer| writer.archive(name))?;
    notes.extend(super::differences::notes(network));
    Ok((text, notes))
}

/// The text of a `.jmva` file, with what was left out.
pub fn write_demand_table(network: &Network) -> Result<(String, Vec<Note>), Fault> {
    Writer::run(network, Writer::demand_table)
}

/// It notes a fault and carries on with some value, so that all faults are named at once.
struct Writer<'a> {
    network: &'a Network,
    /// The checked model, or its problems.
    model: Result<Resolved, Vec<Note>>,
    scope: Scope,
    drawn_arcs: DrawnArcs,
    /// The node or class being written.
    subject: RefCell<String>,
    notes: RefCell<Vec<Note>>,
}

impl<'a> Writer<'a> {
    fn run(network: &'a Network, write: impl FnOnce(&Self) -> Tag) -> Result<(String, Vec<Note>), Fault> {
        let writer = Self {
            network,
            model: network.resolve(),
            scope: network.scope(),
            drawn_arcs: DrawnArcs::new(network),
            subject: RefCell::default(),
            notes: RefCell::default(),
        };
        if !network.parameters.is_empty() {
            writer.leave_out("parameters", "Their present values are written.");
        }
        let root = write(&writer);
        let text = root.document().unwrap_or_else(|text| {
            let message = format!("{} has a control character, which XML can't hold. Remove it.", quote(&text));
            writer.note(Note::error(Code::Unsupported, message));
            String::new()
        });
        let (mut notes, mut said) = (writer.notes.take(), HashSet::new());
        notes.retain(|note| said.insert(note.message.clone()));
        let (faults, notes): (Vec<Note>, Vec<Note>) = notes.into_iter().partition(Note::is_error);
        if faults.is_empty() { Ok((text, notes)) } else { Err(Fault::Inexpressible(faults)) }
    }

    /// `references` are by class: the node at which the file has a closed class end its cycles.
    fn check_thinking(&self, model: &Resolved, references: &[Option<usize>]) {
        for (index, node) in model.nodes.iter().enumerate().filter(|(_, node)| node.service == Service::Delay) {
            if node.stops().any(|(class, stop)| stop.thinking != (references[class] == Some(index))) {
                let instead = format!(
                    "Only a class's reference delay will count so, which changes that for {}.",
                    quote(&node.name)
                );
                self.leave_out("mark for thinking", &instead);
            }
        }
    }

    /// JMT gives every class a deadline. `classes` are those that pass `place`, each with whether it has one there.
    fn check_deadlines(&self, place: &str, classes: impl Iterator<Item = (ClassId, bool)>) {
        let (with, without): (Vec<_>, Vec<_>) = classes.partition(|(_, has_one)| *has_one);
        if !with.is_empty() && !without.is_empty() {
            let names: Vec<&str> = without.iter().map(|(class, _)| self.network.class_name(*class)).collect();
            let instead = format!(
                "{place}, it is 0 for {}, which changes the lateness, tardiness and earliness of all classes together.",
                list(&names)
            );
            self.leave_out("class without a deadline", &instead);
        }
    }

    fn begin(&self, subject: &str) {
        self.subject.replace(subject.to_owned());
    }

    fn note(&self, note: Note) {
        self.notes.borrow_mut().push(note);
    }

    /// `feature` completes the sentence "The node uses ...".
    fn refuse(&self, feature: &str) {
        let subject = self.subject.borrow();
        let message = format!("{} uses {feature}, which JMT can't express. Replace or remove it.", quote(&subject));
        self.note(Note::error(Code::Unsupported, message).at(&subject));
    }

    fn leave_out(&self, what: &str, instead: &str) {
        self.note(Note::warning(Code::Unsupported, format!("JMT has no {what}. {instead}")));
    }

    fn leave_out_method(&self, method: &str) {
        self.leave_out(&format!("place for the method {}", quote(method)), "It is left out.");
    }

    /// An error completes the sentence "The field ...".
    fn checked<T>(&self, value: Result<T, String>) -> Option<T> {
        let subject = self.subject.borrow();
        let fault = |why| Note::error(Code::InvalidValue, format!("A field of {} {why}", quote(&subject))).at(&subject);
        value.map_err(|why| self.note(fault(why))).ok()
    }

    fn number(&self, field: &Expr) -> f64 {
        self.checked(self.scope.number(field)).unwrap_or(1.0)
    }

    /// JMT holds it in 32 bits.
    fn whole(&self, field: &Expr) -> i32 {
        let number = self.number(field);
        if (number - number.round()).abs() > 1e-9 || number.abs() >= f64::from(i32::MAX) {
            self.refuse(&format!("{} in place of a whole number", Expr::from(number)));
        }
        number.round() as i32
    }

    fn limit(&self, field: &Option<Expr>) -> i32 {
        field.as_ref().map_or(-1, |field| self.whole(field))
    }

    fn classes(&self) -> impl Iterator<Item = ClassId> + use<'a> {
        self.network.classes.iter().map(|class| class.id)
    }

    /// Each entry after the name of its class.
    fn class_entries(&self, entry: impl Fn(ClassId) -> Tag) -> Vec<Tag> {
        let classes = self.network.classes.iter();
        classes.flat_map(|class| [Tag::text("refClass", &class.name), entry(class.id)]).collect()
    }

    fn by_class(&self, class_path: &str, name: &str, entry: impl Fn(ClassId) -> Tag) -> Tag {
        array(class_path, name, self.class_entries(entry))
    }

    fn any<T>(&self, setting: &PerClass<T>, holds: impl Fn(&T) -> bool) -> bool {
        self.classes().any(|class| holds(setting.of(class)))
    }
}
