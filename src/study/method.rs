//! Choosing a method, and asking it.

use std::fmt;
use std::str::FromStr;

use super::Control;
use crate::model::check::Resolved;
use crate::model::text::{quote, suggestion};
use crate::model::{Code, Network, Note, Severity};
use crate::results::{Kind, Results};
use crate::sim;
use crate::solve::{Assessment, SOLVERS, Solver};

/// The most work for a method that was not asked for by name: about a second's.
const AFFORDABLE_OPERATIONS: f64 = 1e9;

#[derive(Clone, Copy)]
pub enum Method {
    /// The most exact analytic method that is affordable, or else the closest product-form model.
    Analytic,
    /// The same, but simulation in place of that model.
    Best,
    Solver(&'static dyn Solver),
    Simulation,
}

type Candidate = (&'static dyn Solver, Assessment);

impl Method {
    /// Those that have a name.
    pub fn all() -> impl Iterator<Item = Self> {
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

    /// Without the model's own warnings.
    fn ask(self, model: &Resolved, control: Control) -> Results {
        match self {
            Self::Solver(solver) => solve((solver, solver.guarded(model)), model, control),
            Self::Simulation => match sim::objections(model) {
                none if none.is_empty() => sim::simulate(model, control),
                objections => Results::unanswered(objections),
            },
            Self::Analytic => by_default(model, control, true),
            Self::Best => match by_default(model, control, false) {
                results if results.rows.is_empty() && !is_cancelled(&results) => Self::Simulation.ask(model, control),
                results => results,
            },
        }
    }
}

fn is_cancelled(results: &Results) -> bool {
    results.notes.iter().any(|note| note.code == Code::Cancelled)
}

fn solve((solver, assessment): Candidate, model: &Resolved, control: Control) -> Results {
    if !assessment.applies() {
        return Results::unanswered(assessment.notes);
    }
    let mut results = solver.solve(model, control.cancel).unwrap_or_else(|why| Results::unanswered(vec![why]));
    if !assessment.notes.is_empty() && !results.rows.is_empty() {
        let message =
            format!("The values by {} are those of the closest product-form model, and may be far off.", solver.name());
        results.notes.extend(assessment.notes.into_iter().chain([Note::warning(Code::NotProductForm, message)]));
    }
    results
}

/// The first affordable method that takes the model as it is; failing that, the first that `may_simplify` it.
fn by_default(model: &Resolved, control: Control, may_simplify: bool) -> Results {
    let mut passed_over: Vec<Candidate> = Vec::new();
    let mut reasons: Vec<Note> = Vec::new();
    let attempt = |candidate: Candidate, reasons: &mut Vec<Note>| {
        let mut results = solve(candidate, model, control);
        if results.rows.is_empty() && !is_cancelled(&results) {
            reasons.append(&mut results.notes);
            return None;
        }
        if results.rows.first().is_some_and(|row| row.kind != Kind::Exact) {
            let breaks = reasons.iter().filter(|note| note.code == Code::NotProductForm && !note.is_error());
            results.notes.extend(breaks.map(|note| Note { severity: Severity::Info, ..note.clone() }));
        }
        Some(results)
    };
    for solver in SOLVERS.into_iter().filter(|solver| solver.gives_values()) {
        let assessment = solver.guarded(model);
        if !assessment.notes.is_empty() || assessment.operations > AFFORDABLE_OPERATIONS {
            reasons.extend_from_slice(&assessment.notes);
            passed_over.push((solver, assessment));
        } else if let Some(results) = attempt((solver, assessment), &mut reasons) {
            return results;
        }
    }
    for (solver, assessment) in passed_over.into_iter().filter(|(_, assessment)| assessment.applies()) {
        if assessment.operations > AFFORDABLE_OPERATIONS {
            let message = format!("The method {} applies, but would take long. Ask for it by name.", solver.name());
            reasons.push(Note::error(Code::TooLarge, message));
        } else if let Some(results) = may_simplify.then(|| attempt((solver, assessment), &mut reasons)).flatten() {
            return results;
        }
    }
    reasons.push(Note::error(Code::NotApplicable, "No analytic method answers this model at once. Simulate it."));
    Results::unanswered(reasons)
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
    network.resolve().map_or_else(Results::unanswered, |model| answer_resolved(&model, methods, control))
}

fn answer_resolved(model: &Resolved, methods: &[Method], control: Control) -> Results {
    let mut all = Results::unanswered(model.warnings.clone());
    for results in methods.iter().map(|method| method.ask(model, control)) {
        all.rows.extend(results.rows);
        all.notes.extend(results.notes);
        all.job_counts.extend(results.job_counts);
        all.histograms.extend(results.histograms);
        all.run = results.run.or(all.run);
    }
    if !all.rows.is_empty() {
        all.notes.iter_mut().filter(|note| note.is_error()).for_each(|note| note.severity = Severity::Info);
    }
    all.notes.sort_by_key(|note| note.severity);
    let mut said = std::collections::HashSet::new();
    all.notes.retain(|note| said.insert(note.message.clone()));
    all
}

/// Every method that applies, and simulation. Of those that would solve the closest product-form model, only one.
pub fn compare(network: &Network, control: Control) -> Results {
    let methods = |model: &Resolved| {
        let mut has_closest = false;
        let is_worth_asking = |method: &Method| match method {
            Method::Solver(solver) => match solver.guarded(model) {
                assessment if assessment.notes.is_empty() => true,
                assessment => assessment.applies() && !std::mem::replace(&mut has_closest, true),
            },
            _ => true,
        };
        Method::all().filter(is_worth_asking).collect::<Vec<_>>()
    };
    network.resolve().map_or_else(Results::unanswered, |model| answer_resolved(&model, &methods(&model), control))
}

/// Each method's name, with what it has against the model. An error rules it out, and a warning makes it simplify.
pub fn verdicts(model: &Resolved) -> Vec<(&'static str, Vec<Note>)> {
    let notes = |method: Method| match method {
        Method::Solver(solver) => solver.guarded(model).notes,
        _ => sim::objections(model),
    };
    Method::all().map(|method| (method.name(), notes(method))).collect()
}
