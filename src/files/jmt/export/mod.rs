//! Export to JMT. What would change the answers is refused by name; what wouldn't is named as left out.

mod cache;
mod demand_table;
mod experiment;
mod fork;
mod node;
mod petri;
mod pnml;
mod routing;
mod server;
mod simulation;
mod station;
mod tag;
mod times;

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt::Display;

use indexmap::{IndexMap, IndexSet};
use tag::{Tag, array, java, scalar};

use crate::files::Fault;
use crate::model::check::{Resolved, ResolvedKind};
use crate::model::text::{list, quote};
use crate::model::{ClassId, Code, DrawnArcs, Expr, Network, Note, PerClass, Scope};

/// The release of JMT that a file is written for. It matters only where no one file suits both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum JmtVersion {
    /// JMT 1.5 and later.
    #[default]
    Current,
    /// JMT 1.2.1. What it lacks is refused.
    V1_2_1,
}

impl JmtVersion {
    fn name(self) -> &'static str {
        if self == Self::Current { "JMT" } else { "JMT 1.2.1" }
    }
}

/// A file's text, with what was left out.
type Written = Result<(String, Vec<Note>), Fault>;

/// A `.jsimg` file called `name`.
pub fn write_simulation(network: &Network, name: &str, version: JmtVersion) -> Written {
    let (text, mut notes) = Writer::run(network, version.name(), version, |writer| writer.archive(name))?;
    notes.extend(super::differences::notes(network));
    Ok((text, notes))
}

/// A `.jmva` file.
pub fn write_demand_table(network: &Network, version: JmtVersion) -> Written {
    Writer::run(network, version.name(), version, |writer| writer.demand_table())
}

pub fn write_pnml(network: &Network) -> Written {
    Writer::run(network, "PNML", JmtVersion::Current, |writer| writer.pnml())
}

/// It notes a fault and carries on with some value, so that all faults are named at once.
struct Writer<'a> {
    network: &'a Network,
    /// What the messages call the format.
    format: &'static str,
    version: JmtVersion,
    /// Why 1.2.1 can't run the file.
    too_new: RefCell<IndexSet<String>>,
    /// The checked model, or its problems.
    model: Result<Resolved, Vec<Note>>,
    scope: Scope,
    drawn_arcs: DrawnArcs,
    /// The node or class being written.
    subject: RefCell<String>,
    /// By their messages, so that each is said once.
    notes: RefCell<IndexMap<String, Note>>,
}

impl<'a> Writer<'a> {
    fn run(drawn: &Network, format: &'static str, version: JmtVersion, write: impl FnOnce(&Writer) -> Tag) -> Written {
        let mut flat = drawn.without_groups().map_err(Fault::Inexpressible)?;
        if let Cow::Owned(flat) = &mut flat {
            crate::drawing::arrange::complete(flat);
        }
        let network = &*flat;
        let writer = Writer {
            network,
            format,
            version,
            too_new: RefCell::default(),
            model: network.resolve(),
            scope: network.scope(),
            drawn_arcs: DrawnArcs::new(network),
            subject: RefCell::default(),
            notes: RefCell::default(),
        };
        if !network.parameters.is_empty() {
            writer.leave_out("parameters", "Their present values are written.");
        }
        if !drawn.scenarios.is_empty() {
            writer.leave_out("scenarios", "The model is written as it stands.");
        }
        if drawn.groups().next().is_some() {
            writer.leave_out("groups", "Their nodes are written, with every copy.");
            for study in drawn.studies.iter().filter(|study| network.studies.iter().all(|kept| kept.name != study.name))
            {
                writer.leave_out(&format!("place for the study {}", quote(&study.name)), "It is left out.");
            }
        }
        let text = write(&writer).document().map_err(|fault| writer.note(fault)).unwrap_or_default();
        if let [first, rest @ ..] = &Vec::from_iter(writer.too_new.take())[..] {
            let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
            let message =
                format!("This file is for JMT 1.5 and later. JMT 1.2.1 can't run it, because of {first}{more}.");
            writer.note(Note::info(Code::JmtVersion, message));
        }
        let (faults, notes): (Vec<Note>, Vec<Note>) = writer.notes.take().into_values().partition(Note::is_error);
        if faults.is_empty() { Ok((text, notes)) } else { Err(Fault::Inexpressible(faults)) }
    }

    /// `references` are by class: the node at which the file has a closed class end its cycles.
    fn check_thinking(&self, model: &Resolved, references: &[Option<usize>]) {
        for (index, node) in model.nodes.iter().enumerate().filter(|(_, node)| node.kind == ResolvedKind::Delay) {
            if node.classes().any(|(class, stop)| stop.thinking != (references[class] == Some(index))) {
                let name = quote(&node.name);
                let instead = format!("Only a class's reference delay will count so, which changes that for {name}.");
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
        self.notes.borrow_mut().entry(note.message.clone()).or_insert(note);
    }

    /// `feature` completes the sentence "The node uses ...".
    fn refuse(&self, feature: &str) {
        self.refuse_with(feature, self.format, "Replace or remove it.");
    }

    fn refuse_with(&self, feature: &str, format: &str, remedy: &str) {
        let subject = self.subject.borrow();
        let message = format!("{} uses {feature}, which {format} can't express. {remedy}", quote(&subject));
        self.note(Note::error(Code::Unsupported, message).at(&subject));
    }

    /// For what the two releases write differently: whether to write it as 1.2.1 does.
    fn is_old_form(&self, feature: &str) -> bool {
        if self.version == JmtVersion::Current {
            self.too_new.borrow_mut().insert(format!("{feature} ({})", quote(&self.subject.borrow())));
        }
        self.version == JmtVersion::V1_2_1
    }

    /// For what 1.2.1 lacks. Its editor would drop or change it in silence.
    fn needs_current(&self, feature: &str) {
        if self.is_old_form(feature) {
            self.refuse_with(feature, self.format, "Remove that, or write the file for the current JMT.");
        }
    }

    fn leave_out(&self, what: &str, instead: &str) {
        self.note(Note::warning(Code::Unsupported, format!("{} has no {what}. {instead}", self.format)));
    }

    fn leave_out_method(&self, method: &str) {
        self.leave_out(&format!("place for the method {}", quote(method)), "It is left out.");
    }

    /// An error completes the sentence "The field ...".
    fn checked<T>(&self, value: Result<T, impl Display>) -> Option<T> {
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

    /// As `scalars`, with one for each class.
    fn class_scalars<T: Display>(&self, kind: &str, name: &str, entry: &str, value: impl Fn(ClassId) -> T) -> Tag {
        self.by_class(&java(kind), name, |class| scalar(kind, entry, value(class)))
    }

    fn any<T>(&self, setting: &PerClass<T>, holds: impl Fn(&T) -> bool) -> bool {
        self.classes().any(|class| holds(setting.of(class)))
    }
}
