//! Import of JMT's files, and of Petri nets in PNML. A feature that Kendall can't honour is refused by name, never dropped.

mod cache;
mod demand_table;
mod drawing;
mod experiment;
mod fork;
mod formula;
mod inert;
mod line;
mod node;
mod overheads;
mod parameters;
mod petri;
mod pnml;
mod region;
mod routing;
mod server;
mod simulation;
mod times;
mod unknown;
mod xml;

use crate::files::Fault;
use crate::model::text::quote;
use crate::model::{Code, Network, Note};

/// XML allows nothing before its declaration, but a pasted file often starts with blank lines.
pub fn read(text: &str) -> Result<(Network, Vec<Note>), Fault> {
    let blank_lines = text.chars().take_while(|c| c.is_whitespace()).filter(|c| *c == '\n').count();
    read_document(text.trim_start(), blank_lines).map_err(|fault| match fault {
        Fault::Malformed { line: Some(line), message } => Fault::at(blank_lines + line, message),
        other => other,
    })
}

fn read_document(text: &str, lines_before: usize) -> Result<(Network, Vec<Note>), Fault> {
    let document = xml::parse(text)?;
    let root = xml::Element(document.root_element());
    let mut remarks = Remarks::default();
    let network = match (root.tag(), root.child("sim")) {
        ("archive", Some(sim)) => simulation::read(sim, root.child("jmodel"), &mut remarks),
        ("sim", _) => simulation::read(root, None, &mut remarks),
        ("model", _) => demand_table::read(root, &mut remarks),
        ("pnml", _) => pnml::read(root, &mut remarks),
        ("solutions", _) => Err(root.fault("This file holds JMT's results, not a model. Open the model's own file.")),
        (tag, _) => Err(root.fault(format!(
            "This XML file, <{tag}>, holds no model. Choose a .jsimg, .jsimw, .jsim, .jmva or .pnml file."
        ))),
    }?;
    unknown::check(root, lines_before, &mut remarks);
    let (refusals, notes): (Vec<Note>, Vec<Note>) = remarks.0.into_values().partition(Note::is_error);
    if refusals.is_empty() { Ok((network, notes)) } else { Err(Fault::Unsupported(refusals)) }
}

/// Why the reading of a node ends early.
enum Halt {
    Fault(Fault),
    /// Completes the sentence "The node uses ...". The other nodes are still read, so that all are named at once.
    Unsupported(String),
}

type Read<T> = Result<T, Halt>;

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

fn unsupported<T>(feature: impl Into<String>) -> Read<T> {
    Err(Halt::Unsupported(feature.into()))
}

fn malformed<T>(place: xml::Element, message: impl ToString) -> Read<T> {
    Err(place.fault(message).into())
}

/// What an import has to tell the user, by the messages, so that each is said once.
#[derive(Default)]
struct Remarks(indexmap::IndexMap<String, Note>);

impl Remarks {
    fn add(&mut self, note: Note) {
        self.0.entry(note.message.clone()).or_insert(note);
    }

    /// What was read, unless it had to be refused.
    fn accept<T>(&mut self, node: &str, read: Read<T>) -> Result<Option<T>, Fault> {
        match read {
            Ok(read) => return Ok(Some(read)),
            Err(Halt::Fault(fault)) => return Err(fault),
            Err(Halt::Unsupported(feature)) => self.refuse(node, &feature),
        }
        Ok(None)
    }

    fn refuse(&mut self, node: &str, feature: &str) {
        let message =
            format!("{} uses {feature}, which this version doesn't support. Replace or remove it.", quote(node));
        self.add(Note::error(Code::Unsupported, message).at(node));
    }

    /// For something that the model's answers don't depend on.
    fn leave_out(&mut self, what: &str) {
        let message = format!("The file's {what} is left out: this version doesn't support it.");
        self.add(Note::warning(Code::Unsupported, message));
    }

    fn differs(&mut self, message: impl Into<String>) {
        self.add(Note::info(Code::DiffersFromJmt, message));
    }
}
