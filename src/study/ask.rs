//! The one function that answers a `Question`. The window, the command line and the library all call it.

use std::sync::atomic::AtomicBool;

use serde::{Deserialize, Serialize};

use super::admission::Admission;
use super::default::{Choice, choose, preview};
use super::exercise::{Assignment, Variant};
use super::fit::Fitted;
use super::method::{answer, answer_at_times, check_times, compare, exact_transient, transient, verdicts};
use super::request::method_named;
use super::saturation::Saturation;
use super::sizing::{HotServers, Sizing};
use super::sweep::{self, Overlays, Swept};
use super::{Difference, Point, Probe, Purpose, Refusal, Request, Sensitivity, Solution, Threshold};
use crate::model::check::Invariants;
use crate::model::{Network, Note, Question};
use crate::results::Results;
use crate::sim::{self, Control, Series, Transient};
use crate::solve::bottleneck::Demands;
use crate::solve::chain::Diagram;
use crate::solve::working::Working;

/// Each method's name, with what it has against the model. An error rules it out, and a warning makes it simplify.
pub type Verdicts = Vec<(String, Vec<Note>)>;

#[derive(Clone, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "few are held at once")]
pub enum Answer {
    /// Only on the way: one more setting has been tried, or knob turned.
    Step,
    /// Only on the way: a point of a sweep, which a later one may replace unless it `is_final`.
    Point {
        index: usize,
        point: Point,
        is_final: bool,
    },
    /// Only on the way: what is drawn with a sweep's points.
    Overlays(Overlays),
    /// Only on the way: the trusted values, before a preview.
    Choice(Choice),
    Checked {
        notes: Vec<Note>,
        verdicts: Verdicts,
        invariants: Option<Invariants>,
    },
    Results(Results),
    Compared(Results, Verdicts),
    Explained(Results, Working),
    /// The value of each is its time.
    AtTimes(Vec<Point>),
    /// A live answer ends with the Markov chain's values at the same times, if there are any. For a state diagram, they
    /// take the simulation's place.
    Transient(Transient, Vec<Results>),
    Series(Series),
    Chain(Diagram),
    Exercise(Variant),
    Assigned(Assignment),
    Sweep(Swept),
    Seek(Solution),
    Sensitivity(Sensitivity),
    Fit(Fitted),
    Scenarios(super::Outcomes),
    Staff(super::Roster),
    Difference(Difference),
    Threshold(Threshold),
    Demands(Demands),
    Bottlenecks(Saturation),
    Sizing(Sizing),
    HotServers(HotServers),
    Admission(Admission),
}

/// Whoever waits for an answer.
#[derive(Clone, Copy)]
pub struct Listener<'a> {
    /// Once it is set, the work ends soon, with what it has.
    pub cancel: &'a AtomicBool,
    /// Gets the answers as they improve, all but the last.
    pub progress: Option<&'a (dyn Fn(Answer) + Sync)>,
}

impl<'a> Listener<'a> {
    /// For the last answer only.
    pub fn until(cancel: &'a AtomicBool) -> Self {
        Self { cancel, progress: None }
    }

    pub(super) fn send(self, answer: impl FnOnce() -> Answer) {
        self.progress.into_iter().zip([answer]).for_each(|(progress, answer)| progress(answer()));
    }
}

/// Parallel work runs on rayon's current thread pool.
pub fn ask(request: &Request, listener: Listener) -> Result<Answer, Refusal> {
    let (network, cancel) = (&*request.model()?, listener.cancel);
    super::named::check(&request.question, network)?;
    let estimates = |results: Results| listener.send(|| Answer::Results(results));
    let control = Control { progress: listener.progress.map(|_| &estimates as _), ..Control::until(cancel) };
    Ok(match &request.question {
        Question::Check => {
            let model = network.resolve();
            Answer::Checked {
                invariants: model.as_ref().ok().and_then(Invariants::of),
                notes: model.map_or_else(|problems| problems, |model| model.warnings),
                verdicts: named_verdicts(network, cancel),
            }
        }
        Question::Solve { method } => Answer::Results(answer(network, &[method_named(method)?], control)),
        Question::Preview => {
            let choice = choose(network, control);
            let is_wanted = choice.needs_simulation && choice.results.rows.is_empty();
            listener.send(|| Answer::Choice(choice));
            let model = is_wanted.then(|| network.resolve()).transpose()?;
            Answer::Results(model.map(|model| preview(&model, control)).unwrap_or_default())
        }
        Question::Compare => Answer::Compared(compare(network, control), named_verdicts(network, cancel)),
        Question::Explain { method } => {
            let results = match request.earlier.as_deref() {
                Some(Answer::Results(results)) => results.clone(),
                _ => answer(network, &[method_named(method)?], control),
            };
            let working = Working::of(network, &results, cancel);
            Answer::Explained(results, working)
        }
        Question::At { times } => {
            check_times(times).map_err(|remedy| Refusal::Field { name: "at", remedy })?;
            let all = times.iter().zip(answer_at_times(network, times, cancel)?);
            Answer::AtTimes(all.map(|(time, results)| Point { values: vec![*time], results }).collect())
        }
        Question::Transient { points } => over_time(network, *points, request.purpose, listener)?,
        Question::Series { show, reruns } => {
            let mut model = super::simulable(network)?;
            model.settings.seed = model.settings.seed.wrapping_add(*reruns);
            Answer::Series(sim::series(&model, *show, Control::until(cancel)))
        }
        Question::Chain { states } => Answer::Chain(Diagram::of(&network.resolve()?, *states, cancel)?),
        Question::Exercise => Answer::Exercise(Variant::as_it_stands(network, cancel)),
        Question::Assign { students } => Answer::Assigned(Assignment::draw(network, students, listener)?),
        Question::Sweep(asked) => Answer::Sweep(sweep::run(asked, request, listener)?),
        Question::Seek(search) => {
            let method = method_named(&search.method)?;
            let probe = Probe { network: &request.network, fixed: &request.fixed, method, cancel };
            Answer::Seek(search.run(probe, request.purpose, listener)?)
        }
        Question::Sensitivity(asked) => {
            let probe = Probe { network, fixed: &request.followers(), method: method_named(&asked.method)?, cancel };
            Answer::Sensitivity(Sensitivity::of(asked, probe, listener)?)
        }
        Question::Fit(fitting) => {
            let probe = Probe { network, fixed: &request.followers(), method: method_named(&fitting.method)?, cancel };
            Answer::Fit(fitting.run(probe, request.purpose, listener)?)
        }
        Question::Scenarios(lineup) => Answer::Scenarios(super::Outcomes::of(lineup, request, listener)?),
        Question::Staff(staffing) => Answer::Staff(super::Roster::find(staffing, network, listener)?),
        Question::Difference { method } => {
            let before = request.baseline.as_deref().unwrap_or(network);
            Answer::Difference(Difference::between([before, network], method_named(method)?, cancel)?)
        }
        Question::Threshold(target) => Answer::Threshold(Threshold::find(network, target, listener)?),
        Question::Demands => Answer::Demands(Demands::of(network)?),
        Question::Bottlenecks(mix) => Answer::Bottlenecks(Saturation::of(network, mix, request.purpose, cancel)?),
        Question::Size { target } => Answer::Sizing(Sizing::find(network, *target, listener)?),
        Question::HotServers(tenancy) => Answer::HotServers(HotServers::find(network, tenancy, cancel)?),
        Question::Admit { bounds, rates, sensitivity, keeps_limit } => {
            let start = Admission::start(network, bounds, *sensitivity, *keeps_limit)?;
            Answer::Admission(start.finish(
                network,
                rates.as_deref(),
                *sensitivity,
                request.earlier.as_deref(),
                listener,
            )?)
        }
    })
}

fn named_verdicts(network: &Network, cancel: &AtomicBool) -> Verdicts {
    let all = network.resolve().map(|model| verdicts(&model, cancel)).unwrap_or_default();
    all.into_iter().map(|(method, objections)| (method.to_owned(), objections)).collect()
}

fn over_time(network: &Network, points: usize, purpose: Purpose, listener: Listener) -> Result<Answer, Vec<Note>> {
    if let Some(exact) = (purpose == Purpose::Live).then(|| exact_transient(network, points, listener.cancel)).flatten()
    {
        return Ok(Answer::Transient(exact, Vec::new()));
    }
    let so_far = |simulated: Transient| listener.send(|| Answer::Transient(simulated, Vec::new()));
    let simulated = transient(network, points, listener.cancel, listener.progress.map(|_| &so_far as _));
    if simulated.points.is_empty() {
        return Err(simulated.notes);
    }
    let exact = (purpose == Purpose::Live).then(|| {
        so_far(simulated.clone());
        answer_at_times(network, &Vec::from_iter(simulated.points.iter().map(|(time, _)| *time)), listener.cancel).ok()
    });
    Ok(Answer::Transient(simulated, exact.flatten().unwrap_or_default()))
}
