//! Which answer is the default. The window, every command and the library all ask `choose`.
//!
//! It is the method that the model names, or else an exact one that is affordable, or else an approximation whose
//! measured error is small. Whatever those can't give is simulated. Any other approximation is a preview.

use std::collections::HashSet;

use super::Control;
use super::method::{Method, gathered, is_cancelled, is_closest, never_settles, solve};
use crate::model::check::Resolved;
use crate::model::{Code, Measure, Network, Note, Severity};
use crate::results::{Cell, Kind, Results, Sheet};
use crate::sim;
use crate::solve::{SOLVERS, Solver, beyond_analysis, mva};
use crate::sorting::Order;

/// The most work for a method that was not asked for by name: about a second's.
const AFFORDABLE_OPERATIONS: f64 = 1e9;

/// What can be said without a simulation.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Choice {
    /// The values that can be trusted, which may be none.
    pub results: Results,
    pub needs_simulation: bool,
}

/// With the model's own problems among its notes.
pub fn choose(network: &Network, control: Control) -> Choice {
    match network.resolve() {
        Ok(model) => {
            let choice = choose_for(&model, control);
            Choice { results: gathered(&model, [choice.results]), ..choice }
        }
        Err(problems) => Choice { results: Results::unanswered(problems), needs_simulation: false },
    }
}

/// An approximation to show until the first simulated estimates come. It may have no rows.
pub fn preview(model: &Resolved, control: Control) -> Results {
    let approximations = in_order(model).into_iter().filter(|solver| solver.kind() != Kind::Exact);
    first_of(approximations, model, control)
}

pub(super) fn answer(model: &Resolved, control: Control) -> Results {
    let Choice { results, needs_simulation } = choose_for(model, control);
    if needs_simulation { results.completed_by(Method::Simulation.ask(model, None, control)) } else { results }
}

pub(super) fn choose_for(model: &Resolved, control: Control) -> Choice {
    // Where there can be no simulation, a slow answer is better than none.
    let can_simulate = || sim::objections(model).is_empty();
    let mut results = reliable(model, Some(AFFORDABLE_OPERATIONS), control);
    if results.rows.is_empty() && !is_final(&results) && !can_simulate() {
        results = reliable(model, None, control);
    }
    let is_gap = |note: &mut Note| (note.code, note.severity) == (Code::Unstable, Severity::Info);
    if results.notes.extract_if(.., is_gap).count() > 0 {
        // The method couldn't tell what an overloaded station passes on, and the simulation can.
        results.rows.retain(|row| row.has_number());
    }
    let needs_simulation = match results.rows.is_empty() {
        true => !is_final(&results),
        false => lacks_something(&results, model, control) && can_simulate(),
    };
    Choice { results, needs_simulation }
}

/// Whether it ends the search, though it has no values. The Markov chain sees a deadlock however rare it is.
fn is_final(results: &Results) -> bool {
    is_cancelled(results) || results.notes.iter().any(|note| note.is_error() && never_settles(note))
}

/// The answer of the first method that can be trusted with the model as it is.
fn reliable(model: &Resolved, operations: Option<f64>, control: Control) -> Results {
    let mut notes = Vec::new();
    for solver in in_order(model).into_iter().filter(|_| !is_named(model, sim::METHOD)) {
        let is_asked = is_named(model, solver.name());
        if !is_asked && !solver.is_reliable(model) {
            continue;
        }
        let assessment = solver.assess(model);
        let mut results = match assessment.notes.is_empty() {
            true => solve((solver, assessment), model, operations, control),
            false => Results::default(),
        };
        // An exact method for one kind of model proves an overload that no load shows, where the chain only suspects it.
        let can_prove = solver.kind() == Kind::Exact && !solver.is_general() && model.overloads.is_empty();
        let ends = is_final(&results) && (can_prove || !results.notes.iter().any(|note| note.code == Code::Unstable));
        if ends || (!results.rows.is_empty() && (is_asked || !has_doubt(&results))) {
            results.notes.append(&mut notes);
            return results;
        } else if is_asked {
            let message =
                format!("The model's method, {}, can't answer it as it is, and is passed over.", solver.name());
            notes.push(Note::info(Code::NotApplicable, message));
        }
    }
    Results::unanswered(notes)
}

/// Whether an approximation warns that it is outside the range where its error is small.
pub(super) fn has_doubt(results: &Results) -> bool {
    let warns =
        |note: &Note| note.severity == Severity::Warning && matches!(note.code, Code::Approximate | Code::Unstable);
    results.rows.first().is_some_and(|row| row.kind == Kind::Approximate) && results.notes.iter().any(warns)
}

/// Whether a measure that is wanted has no row. Unless some are named, those are the system's and the nodes' means,
/// and the measures that the model watches or sets a limit for.
fn lacks_something(results: &Results, model: &Resolved, control: Control) -> bool {
    let given: HashSet<_> = results.rows.iter().map(|row| row.key()).collect();
    let named: Vec<Cell> = control.wanted.iter().map(|quantity| Cell::of(*quantity, model)).collect();
    let sheet = if named.is_empty() { Sheet::new(model) } else { Sheet::with_tails(model).with_aggregates() };
    let is_wanted = |cell: &&Cell| {
        if named.is_empty() { cell.node.is_none() || cell.class.is_none() } else { named.contains(cell) }
    };
    let settings = &model.settings;
    let mut extra: Vec<Cell> = settings.watch.iter().map(|quantity| Cell::of(*quantity, model)).collect();
    extra.extend(settings.response_limit.map(|_| Cell::new(Measure::ExceedProbability, None, None)));
    let level = Cell::new(Measure::ServiceLevel, None, None);
    let queues = settings.wait_limit.into_iter().flat_map(|_| level.queues(model));
    extra.extend(queues.map(|node| Cell { node: Some(node), ..level }));
    extra.retain(|_| named.is_empty());
    if !extra.is_empty() {
        let known: HashSet<Cell> = Sheet::with_tails(model).with_aggregates().cells.into_iter().collect();
        extra.retain(|cell| known.contains(cell));
    }
    sheet.cells.iter().filter(is_wanted).chain(&extra).any(|cell| !given.contains(&sheet.key(*cell)))
}

fn is_named(model: &Resolved, method: &str) -> bool {
    model.method.as_ref().is_some_and(|name| name.trim().eq_ignore_ascii_case(method))
}

/// The methods that give values: the one that the model names, and then the most trustworthy.
fn in_order(model: &Resolved) -> Vec<&'static dyn Solver> {
    let mut solvers: Vec<_> = SOLVERS.iter().copied().filter(|solver| solver.gives_values()).collect();
    solvers.order_by_key(|solver| !is_named(model, solver.name()));
    solvers
}

/// Whether `mva` is the first method to take the model as it is, and is affordable.
pub(super) fn goes_to_mva(model: &Resolved) -> bool {
    let mut assessed = in_order(model).into_iter().map(|solver| (solver.name(), solver.assess(model)));
    let first = assessed.find(|(_, assessment)| assessment.notes.is_empty()).filter(|_| !is_named(model, sim::METHOD));
    first.is_some_and(|(name, assessment)| name == mva::Mva.name() && assessment.operations <= AFFORDABLE_OPERATIONS)
}

/// The best analytic answer, however large its error may be.
pub(super) fn analytic(model: &Resolved, control: Control) -> Results {
    let mut results = match beyond_analysis(model) {
        none if none.is_empty() => first_of(in_order(model).into_iter(), model, control),
        unknown => Results::unanswered(unknown),
    };
    if results.rows.is_empty() && !is_cancelled(&results) && !results.notes.iter().any(never_settles) {
        let message = "No analytic method answers this model at once. Simulate it.";
        results.notes.push(Note::error(Code::NotApplicable, message));
    }
    results
}

/// The first affordable one that takes the model as it is; failing that, the first that leaves something out. None
/// solves the closest product-form model.
fn first_of(solvers: impl Iterator<Item = &'static dyn Solver>, model: &Resolved, control: Control) -> Results {
    let (mut simplifying, mut reasons) = (Vec::new(), Vec::new());
    let attempt = |candidate, reasons: &mut Vec<Note>| {
        let mut results = solve(candidate, model, Some(AFFORDABLE_OPERATIONS), control);
        if results.rows.is_empty() && !is_cancelled(&results) {
            reasons.append(&mut results.notes);
            return None;
        }
        Some(results)
    };
    for solver in solvers {
        let assessment = solver.assess(model);
        if !assessment.notes.is_empty() {
            reasons.extend(assessment.notes.iter().filter(|_| solver.is_general()).cloned());
            simplifying.extend((assessment.applies() && !is_closest(&assessment)).then_some((solver, assessment)));
        } else if let Some(results) = attempt((solver, assessment), &mut reasons) {
            return results;
        }
        // Any other method would give numbers for a network that comes to a halt, or never settles.
        if let Some(fault) = reasons.iter().find(|note| never_settles(note)) {
            return Results::unanswered(vec![fault.clone()]);
        }
    }
    let simplified = simplifying.into_iter().find_map(|candidate| attempt(candidate, &mut reasons));
    simplified.unwrap_or_else(|| Results::unanswered(reasons))
}
