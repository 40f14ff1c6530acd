//! The methods by name, and asking them.

use std::fmt;
use std::str::FromStr;
use std::sync::atomic::AtomicBool;

use super::{Control, default};
use crate::model::check::Resolved;
use crate::model::text::{quote, suggestion, tidy};
use crate::model::{Code, Measure, Network, Note, Severity};
use crate::results::Results;
use crate::sim::{self, Progress, Transient};
use crate::solve::states::settling_time;
use crate::solve::{Assessment, SOLVERS, Solver, mva, solve_at_times, solve_together};
use crate::sorting::Order;

/// The most work for a method in a comparison, which waits for a simulation anyway.
const COMPARABLE_OPERATIONS: f64 = 1e10;

#[derive(Clone, Copy)]
pub enum Method {
    /// The default: see `default`.
    Best,
    /// The part of the default that takes no simulation.
    Reliable,
    /// The most exact analytic method that is affordable, whatever its error.
    Analytic,
    Solver(&'static dyn Solver),
    Simulation,
}

#[derive(Debug, thiserror::Error)]
#[error("{} is not a method of this version. {}", quote(name), suggestion(name, Method::nameable().map(Method::name)))]
pub struct MethodError {
    name: String,
}

type Candidate = (&'static dyn Solver, Assessment);

impl Method {
    /// Those that have a name.
    pub fn all() -> impl Iterator<Item = Self> {
        SOLVERS.iter().copied().map(Self::Solver).chain([Self::Simulation])
    }

    /// Those that a user can ask for.
    fn nameable() -> impl Iterator<Item = Self> {
        Self::all().chain([Self::Analytic])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Analytic => "analytic",
            Self::Best => "best",
            Self::Reliable => "reliable",
            Self::Solver(solver) => solver.name(),
            Self::Simulation => sim::METHOD,
        }
    }

    /// Without the model's own warnings. A named solver may be given a limit on its `operations`.
    pub(super) fn ask(self, model: &Resolved, operations: Option<f64>, control: Control) -> Results {
        match self {
            Self::Solver(solver) => solve((solver, solver.assess(model)), model, operations, control),
            Self::Simulation => match sim::objections(model) {
                none if none.is_empty() => sim::simulate(model, control),
                objections => Results::unanswered(objections),
            },
            Self::Best => default::answer(model, control),
            Self::Reliable => default::choose_for(model, control).results,
            Self::Analytic => default::analytic(model, control),
        }
    }
}

pub(super) fn is_cancelled(results: &Results) -> bool {
    results.notes.iter().any(|note| note.code == Code::Cancelled)
}

/// Whether a note says that the network comes to a halt, or grows without limit.
pub(super) fn never_settles(note: &Note) -> bool {
    note.code == Code::Unstable || (note.is_error() && matches!(note.code, Code::Deadlock | Code::ZeroTimeLoop))
}

pub(super) fn solve(candidate: Candidate, model: &Resolved, operations: Option<f64>, control: Control) -> Results {
    let (solver, assessment) = candidate;
    if !assessment.applies() {
        return Results::unanswered(assessment.notes);
    } else if !operations.is_none_or(|most| assessment.operations <= most) {
        let message = format!("The method {} applies, but would take long. Ask for it by name.", solver.name());
        return Results::unanswered(vec![Note::error(Code::TooLarge, message)]);
    }
    let solved = solver.solve(model, operations, control.cancel);
    let mut results = solved.unwrap_or_else(|why| Results::unanswered(vec![why]));
    if is_closest(&assessment) {
        results.rows.retain(|row| !is_simplified_away(row.measure));
    }
    if !results.rows.is_empty() {
        let message =
            format!("The values by {} are those of the closest product-form model, and may be far off.", solver.name());
        let summary = is_closest(&assessment).then(|| Note::warning(Code::NotProductForm, message));
        results.notes.extend(assessment.notes.into_iter().chain(summary));
    }
    results
}

pub(super) fn is_closest(assessment: &Assessment) -> bool {
    assessment.notes.iter().any(|note| note.code == Code::NotProductForm)
}

/// The closest product-form model has no limits and no impatience, so its zero would say nothing about these.
fn is_simplified_away(measure: Measure) -> bool {
    use Measure::*;
    let of_limits = matches!(measure, DropRate | LossProbability | Blocked | RetryRate | OrbitJobs | OrbitTime);
    of_limits || matches!(measure, AbandonRate | AbandonProbability | BalkRate | RenegeRate)
}

impl FromStr for Method {
    type Err = MethodError;

    fn from_str(name: &str) -> Result<Self, MethodError> {
        let named = Self::nameable().find(|method| method.name().eq_ignore_ascii_case(name.trim()));
        named.ok_or_else(|| MethodError { name: name.to_owned() })
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The answers of several methods, one after the other. One that doesn't apply says why, and stops no other.
pub fn answer(network: &Network, methods: &[Method], control: Control) -> Results {
    network.resolve().map_or_else(Results::unanswered, |model| {
        gathered(&model, methods.iter().map(|method| method.ask(&model, None, control)))
    })
}

/// By network: its answer, where `mva` would give it and can share one recursion with the others. Else `None`.
pub fn answer_together(networks: &[Network], methods: &[Method], cancel: &AtomicBool) -> Vec<Option<Results>> {
    let goes_to_mva = |model: &Resolved| match methods {
        [Method::Solver(solver)] => solver.name() == mva::Mva.name() && solver.assess(model).notes.is_empty(),
        [Method::Analytic | Method::Best | Method::Reliable] => default::goes_to_mva(model),
        _ => false,
    };
    let models: Vec<Option<Resolved>> =
        networks.iter().map(|network| network.resolve().ok().filter(goes_to_mva)).collect();
    let mut answers = solve_together(&models.iter().flatten().collect::<Vec<_>>(), cancel).into_iter().flatten();
    models.iter().map(|model| Some(gathered(model.as_ref()?, [answers.next()??]))).collect()
}

/// Of those for `answer_at_times`.
pub fn check_times(times: &[f64]) -> Result<(), &'static str> {
    let are_sound = times.is_sorted() && times.iter().all(|time| (0.0..f64::INFINITY).contains(time));
    are_sound.then_some(()).ok_or("The times must be 0 or more, and in rising order.")
}

/// The Markov chain's exact jobs, utilisations and rates at each of some times from the start.
pub fn answer_at_times(network: &Network, times: &[f64], cancel: &AtomicBool) -> Result<Vec<Results>, Vec<Note>> {
    check_times(times).map_err(|why| vec![Note::error(Code::InvalidValue, why)])?;
    let mut model = network.resolve()?;
    // An overload is no fault over a limited time.
    model.overloads.clear();
    solve_at_times(&model, times, cancel).map_err(|why| vec![why])
}

/// The simulated measures against time. With no points in the answer, its notes say why.
pub fn transient(network: &Network, points: usize, cancel: &AtomicBool, progress: Progress) -> Transient {
    match network.resolve() {
        Ok(mut model) => {
            let settling = model.states.as_ref().filter(|_| model.settings.horizon.is_none());
            model.settings.horizon = model.settings.horizon.or(settling.and_then(|it| settling_time(it, cancel).ok()));
            let mut transient = sim::transient(&model, points, cancel, progress);
            model.grouping.lead_to_drawn(&mut transient.notes);
            transient
        }
        Err(notes) => Transient { notes, ..Transient::default() },
    }
}

/// A state diagram's exact measures against time, up to its horizon or until they have settled.
pub fn exact_transient(network: &Network, points: usize, cancel: &AtomicBool) -> Option<Transient> {
    let model = network.resolve().ok()?;
    let chain = model.states.as_ref()?;
    let horizon = model.settings.horizon.or_else(|| settling_time(chain, cancel).ok())?;
    let gap = chain.step().map_or(horizon / points as f64, |step| step * (horizon / step / points as f64).ceil());
    let times =
        Vec::from_iter((0..=points).map(|point| tidy(point as f64 * gap)).take_while(|it| *it <= tidy(horizon)));
    let all = solve_at_times(&model, &times, cancel).ok()?;
    Some(Transient { points: times.into_iter().zip(all).collect(), ..Transient::default() })
}

pub(super) fn gathered(model: &Resolved, answers: impl IntoIterator<Item = Results>) -> Results {
    let mut all = Results::unanswered(model.warnings.clone());
    if let Some(Err(why)) = model.method.as_deref().map(str::parse::<Method>) {
        all.notes.push(Note::warning(Code::InvalidValue, format!("The model's `method` is passed over: {why}")));
    }
    for results in answers {
        all.rows.extend(results.rows);
        all.notes.extend(results.notes);
        all.job_counts.extend(results.job_counts);
        all.histograms.extend(results.histograms);
        all.run = results.run.or(all.run);
    }
    if !all.rows.is_empty() {
        all.notes.iter_mut().filter(|note| note.is_error()).for_each(|note| note.severity = Severity::Info);
    }
    model.grouping.lead_to_drawn(&mut all.notes);
    all.notes.order_by_key(|note| note.severity);
    let mut said = std::collections::HashSet::new();
    all.notes.retain(|note| said.insert(note.message.clone()));
    all
}

/// Every method that applies, and simulation. Of the bounds, and of those that would solve the closest product-form
/// model, only the first.
pub fn compare(network: &Network, control: Control) -> Results {
    network.resolve().map_or_else(Results::unanswered, |model| {
        let (mut has_closest, mut has_bounds) = (false, false);
        let is_worth_asking = |method: &Method| match method {
            Method::Solver(solver) => match solver.assess(&model) {
                assessment if !assessment.applies() => false,
                _ if !solver.gives_values() => !std::mem::replace(&mut has_bounds, true),
                assessment => !is_closest(&assessment) || !std::mem::replace(&mut has_closest, true),
            },
            _ => true,
        };
        let ask = |method: Method| method.ask(&model, Some(COMPARABLE_OPERATIONS), control);
        gathered(&model, Method::all().filter(is_worth_asking).map(ask))
    })
}

/// Each method's name, with what it has against the model. An error rules it out, and a warning makes it simplify.
pub fn verdicts(model: &Resolved, cancel: &AtomicBool) -> Vec<(&'static str, Vec<Note>)> {
    let notes = |method: Method| match method {
        Method::Solver(solver) => {
            let assessment = solver.assess(model);
            let obstacle = assessment.applies().then(|| solver.try_out(model, cancel).err()).flatten();
            assessment.notes.into_iter().chain(obstacle).collect()
        }
        _ => sim::objections(model),
    };
    Method::all().map(|method| (method.name(), notes(method))).collect()
}
