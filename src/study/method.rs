//! Choosing a method, and asking it.

use std::fmt;
use std::str::FromStr;

use super::Control;
use crate::model::check::Resolved;
use crate::model::text::{quote, suggestion};
use crate::model::{Code, Network, Note, Severity};
use crate::results::Results;
use crate::sim;
use crate::solve::{SOLVERS, Solver};

#[derive(Clone, Copy)]
pub enum Method {
    /// The best analytic method that applies.
    Analytic,
    /// The same, or else simulation.
    Best,
    Solver(&'static dyn Solver),
    Simulation,
}

impl Method {
    /// Those that have a name.
    fn all() -> impl Iterator<Item = Self> {
        SOLVERS.into_iter().map(Self::Solver).chain([Self::Simulation])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Analytic => "analytic",
            Self::Best => "best",
            Self::Solver(solver) => solver.name(),
            Self::Simulation => sim::METHOD,
        }
    }

    /// The first of its candidates that applies, or else all their objections.
    fn choose(self, model: &Resolved) -> Result<Self, Vec<Note>> {
        let candidates = Self::all().filter(|candidate| match self {
            Self::Analytic => matches!(candidate, Self::Solver(_)),
            Self::Best => true,
            named => named.name() == candidate.name(),
        });
        let mut objections = Vec::new();
        for candidate in candidates {
            match if let Self::Solver(solver) = candidate { solver.objections(model) } else { sim::objections(model) } {
                none if none.is_empty() => return Ok(candidate),
                some => objections.extend(some),
            }
        }
        Err(objections)
    }

    /// Without the model's own warnings.
    fn ask(self, model: &Resolved, control: Control) -> Results {
        match self.choose(model) {
            Ok(Self::Solver(solver)) => solver.solve(model, control.cancel).unwrap_or_else(|| {
                Results::unanswered(vec![Note::error(Code::Cancelled, "The solution was stopped.")])
            }),
            Ok(_) => sim::simulate(model, control),
            Err(objections) => Results::unanswered(objections),
        }
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::all().find(|method| method.name().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            format!(
                "{} is not a method of this version. {}",
                quote(name),
                suggestion(name, Self::all().map(Self::name))
            )
        })
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The answers of several methods, one after the other. One that doesn't apply says why, and stops no other.
pub fn answer(network: &Network, methods: &[Method], control: Control) -> Results {
    let model = match network.resolve() {
        Ok(model) => model,
        Err(problems) => return Results::unanswered(problems),
    };
    let mut all = Results::unanswered(model.warnings.clone());
    for results in methods.iter().map(|method| method.ask(&model, control)) {
        all.rows.extend(results.rows);
        all.notes.extend(results.notes);
        all.run = results.run.or(all.run);
    }
    if !all.rows.is_empty() {
        all.notes.iter_mut().filter(|note| note.is_error()).for_each(|note| note.severity = Severity::Info);
    }
    all.notes.sort_by_key(|note| note.severity);
    all
}

/// Every method that applies, and simulation.
pub fn compare(network: &Network, control: Control) -> Results {
    answer(network, &Method::all().collect::<Vec<_>>(), control)
}

/// Each method's name, with its objections to the model: none, if it applies.
pub fn verdicts(model: &Resolved) -> Vec<(&'static str, Vec<Note>)> {
    Method::all().map(|method| (method.name(), method.choose(model).err().unwrap_or_default())).collect()
}
