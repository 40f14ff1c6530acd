//! Import of JMT's files. A feature that Kendall can't honour is refused by name, never dropped.

mod demand_table;
mod drawing;
mod experiment;
mod node;
mod parameters;
mod simulation;
mod times;
mod xml;

use super::Fault;
use crate::model::text::quote;
use crate::model::{Code, Network, Note};

pub fn read(text: &str) -> Result<(Network, Vec<Note>), Fault> {
    let document = xml::parse(text)?;
    let root = xml::Element(document.root_element());
    let mut remarks = Remarks::default();
    let network = match (root.tag(), root.child("sim")) {
        ("archive", Some(sim)) => simulation::read(sim, root.child("jmodel"), &mut remarks)?,
        ("sim", _) => simulation::read(root, None, &mut remarks)?,
        ("model", _) => demand_table::read(root, &mut remarks)?,
        ("solutions", _) => {
            return Err(root.fault("This file holds JMT's results, not a model. Open the model's own file."));
        }
        (tag, _) => {
            return Err(root.fault(format!(
                "This XML file, <{tag}>, holds no JMT model. Choose a .jsimg, .jsimw, .jsim or .jmva file."
            )));
        }
    };
    let (refusals, notes): (Vec<Note>, Vec<Note>) = remarks.0.into_iter().partition(Note::is_error);
    if refusals.is_empty() { Ok((network, notes)) } else { Err(Fault::Unsupported(refusals)) }
}

/// What an import has to tell the user.
#[derive(Default)]
struct Remarks(Vec<Note>);

impl Remarks {
    fn add(&mut self, note: Note) {
        if !self.0.contains(&note) {
            self.0.push(note);
        }
    }

    fn refuse(&mut self, node: &str, feature: &str) {
        let message =
            format!("{} uses {feature}, which this version doesn't support. Replace or remove it in JMT.", quote(node));
        self.add(Note::error(Code::Unsupported, message).at(node));
    }

    /// For something that the model's answers don't depend on.
    fn leave_out(&mut self, what: &str) {
        self.add(Note::warning(
            Code::Unsupported,
            format!("The file's {what} is left out: this version doesn't support it."),
        ));
    }

    fn differs(&mut self, message: String) {
        self.add(Note::info(Code::DiffersFromJmt, message));
    }
}
