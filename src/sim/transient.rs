//! Every measure against time, from the start of a run: the mean over many replications, with a confidence band.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use rayon::prelude::*;

use super::analysis::aggregates::largest;
use super::analysis::distributions::{Quantiles, Times};
use super::analysis::formula::Formula;
use super::analysis::pool::Estimate;
use super::engine::Engine;
use super::plan::{Plan, objections};
use super::report::Analyzer;
use super::run::{Control, Runner};
use super::tallies::Tallies;
use super::termination::{self, Interruption, Termination, Watchdog};
use super::timing::{steps_until, usual_horizon};
use crate::model::check::Resolved;
use crate::model::text::tidy;
use crate::model::{Code, Measure, Note, Severity, limits};
use crate::platform::Instant;
use crate::results::{Cell, Recipe, Results, Run, StopReason};

/// The default number of replications. It is lowered if they would take more than `USUAL_STEPS` in all.
const USUAL_REPLICATIONS: f64 = 1000.0;
const USUAL_STEPS: f64 = 2e8;
const FEWEST_REPLICATIONS: f64 = 20.0;
/// Replications run this many at a time, whatever the number of threads.
const WAVE: usize = 8;
/// Percentiles need a histogram for each node-class pair at each point, in each of a few groups of replications.
const GROUPS: usize = 4;
const MOST_HISTOGRAMS: usize = 20_000;
const MOST_VALUES: usize = 3_000_000;
/// Past the horizon, a run looks this often in each horizon's length whether its last arrivals have left.
const OVERRUN_STEPS: f64 = 256.0;

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Transient {
    /// The horizon is cut into equal intervals. Each has its middle time, and the means over it.
    pub points: Vec<(f64, Results)>,
    pub notes: Vec<Note>,
    pub run: Option<Run>,
}

/// Gets the answer so far.
pub type Progress<'a> = Option<&'a dyn Fn(Transient)>;

/// Over the replications, for one measure at one point: the totals of its factors, and of their products.
#[derive(Clone, Copy, Default)]
struct Moments {
    totals: [f64; 3],
    products: [[f64; 3]; 3],
}

#[derive(Default)]
struct Path {
    /// By point.
    sums: Vec<Vec<f64>>,
    tallies: Vec<Tallies>,
    services: u64,
    deadlock: Option<Note>,
}

struct Study<'a> {
    analyzer: Analyzer<'a>,
    /// Of each interval. The last is the horizon.
    ends: Vec<f64>,
    keeps_tails: bool,
    /// Whether all that becomes of a job counts in the interval in which it arrived.
    is_by_arrival: bool,
    /// By cell; `None` for one that needs a histogram.
    formulas: Vec<Option<Formula>>,
    /// By point, and then by cell or by group.
    moments: Vec<Vec<Moments>>,
    tallies: Vec<[Vec<Tallies>; GROUPS]>,
    replications: usize,
    services: u64,
    deadlocks: (usize, Option<Note>),
}

/// It takes the model's horizon and replications if they are set, and ignores its warm-up. With no points in the
/// answer, the notes say why.
///
/// A point's service level is that of the jobs that arrive in its interval, whenever they start.
pub fn transient(model: &Resolved, points: usize, cancel: &AtomicBool, progress: Progress) -> Transient {
    let mut model = model.clone();
    let horizon = model.settings.horizon.unwrap_or_else(|| usual_horizon(&Plan::new(&model)));
    model.settings.horizon = Some(horizon);
    let affordable = || {
        let steps = steps_until(&Plan::new(model.regenerative().as_ref().unwrap_or(&model)), horizon);
        (USUAL_STEPS / steps).round().clamp(FEWEST_REPLICATIONS, USUAL_REPLICATIONS)
    };
    model.settings.replications = Some(model.settings.replications.unwrap_or_else(affordable));
    let ends = (0..points).map(|point| horizon * ((point + 1) as f64 / points as f64));
    simulate(Study::new(&Plan::new(&model), ends, true, false), cancel, progress)
}

/// The same for periods with these `ends`, the last of which is the model's horizon. A period's times, losses and
/// throughput are those of the jobs that arrive in it. It has percentiles only if one is wanted.
pub fn over_periods(model: &Resolved, ends: &[f64], control: Control) -> Transient {
    let has_tails = control.wanted.iter().any(|quantity| quantity.measure.needs_histogram());
    let plan = Plan::wanting(model, control.wanted);
    simulate(Study::new(&plan, ends.iter().copied(), has_tails, true), control.cancel, None)
}

fn simulate(study: Result<Study, Vec<Note>>, cancel: &AtomicBool, progress: Progress) -> Transient {
    let mut study = match study {
        Ok(study) => study,
        Err(notes) => return Transient { notes, ..Transient::default() },
    };
    let (plan, started) = (study.analyzer.plan, Instant::now());
    let runner = Runner::new(plan, Control::until(cancel));
    let (indices, mut next_report): (Vec<u32>, _) = ((0..plan.replications()).collect(), started);
    for wave in indices.chunks(WAVE) {
        let paths: Vec<_> = wave.par_iter().map(|index| study.path(*index, &|| runner.interruption())).collect();
        for path in paths {
            match path {
                Ok(path) => study.add(path),
                Err(Termination { error: Some(note), .. }) => {
                    return Transient { notes: vec![note], ..Default::default() };
                }
                Err(Termination { stop, .. }) => return study.answer(stop, started),
            }
        }
        let began = Instant::now();
        if let Some(progress) = progress.filter(|_| began >= next_report) {
            progress(study.answer(StopReason::Running, started));
            next_report = Instant::now() + (4 * began.elapsed()).max(Duration::from_millis(50));
        }
    }
    study.answer(StopReason::Horizon, started)
}

/// How long a run goes on past the horizon, to see whether its last arrivals start within the wait limit. `None` if
/// there is no limit, or it would more than double the run.
fn overrun(plan: &Plan) -> Option<f64> {
    let settings = &plan.model.settings;
    settings.wait_limit.filter(|limit| Some(*limit) <= settings.horizon && !plan.node_classes.is_empty())
}

impl<'a> Study<'a> {
    fn new(
        plan: &'a Plan<'a>,
        ends: impl ExactSizeIterator<Item = f64>,
        has_tails: bool,
        is_by_arrival: bool,
    ) -> Result<Self, Vec<Note>> {
        let (mut analyzer, points) = (Analyzer::new(plan), ends.len());
        let keeps_tails = has_tails
            && points.saturating_mul(GROUPS * (plan.node_classes.len() + plan.model.classes.len())) <= MOST_HISTOGRAMS;
        analyzer.sheet.cells.retain(|cell| keeps_tails || !cell.measure.needs_histogram());
        analyzer.sheet.cells.retain(|cell| cell.measure != Measure::ServiceLevel || overrun(plan).is_some());
        analyzer.sheet.cells.retain(|cell| !cell.needs_balance(plan.model));
        analyzer.sheet.cells.retain(|cell| cell.measure != Measure::DepartureScv || !is_by_arrival);
        let is_of_a_moment = |cell: &Cell| matches!(cell.measure, Measure::Probability | Measure::RewardRate);
        analyzer.sheet.cells.retain(|cell| plan.model.states.is_none() || is_of_a_moment(cell));
        analyzer.overloads.clear();
        analyzer.infinite_means = &[];
        let most = limits::TRANSIENT_POINTS.min(MOST_VALUES / analyzer.sheet.cells.len().max(plan.slots())).max(1);
        let mut notes = objections(plan.model);
        if !(1..=most).contains(&points) {
            let message = format!("A transient of this model can have 1 to {most} points, not {points}.");
            notes.push(Note::error(Code::TooLarge, message));
        }
        if !notes.is_empty() {
            return Err(notes);
        }
        let formula = |cell: &Cell| match cell.recipe(plan.model) {
            _ if cell.measure.needs_histogram() => None,
            Some(recipe) => plan.aggregate_formula(*cell, recipe),
            None => Some(plan.formula(*cell)),
        };
        Ok(Self {
            ends: ends.collect(),
            keeps_tails,
            is_by_arrival,
            formulas: analyzer.sheet.cells.iter().map(formula).collect(),
            moments: vec![vec![Moments::default(); analyzer.sheet.cells.len()]; points],
            tallies: vec![Default::default(); points],
            analyzer,
            replications: 0,
            services: 0,
            deadlocks: (0, None),
        })
    }

    fn horizon(&self) -> f64 {
        self.ends[self.ends.len() - 1]
    }

    fn path(&self, index: u32, interruption: Interruption) -> Result<Path, Termination> {
        let plan = self.analyzer.plan;
        let (mut engine, mut watchdog) = (Engine::new(plan, index), Watchdog::default());
        let mut path = Path::default();
        let mut run_until = |engine: &mut Engine, end: f64| loop {
            interruption().map_or(Ok(()), Err)?;
            if watchdog.run_slice(engine, end, plan.model)? {
                return Ok::<_, Termination>(());
            }
        };
        for &end in &self.ends {
            let start = engine.now();
            run_until(&mut engine, end)?;
            self.end_interval(&mut engine, end - start, &mut path);
        }
        path.deadlock = termination::deadlock(&engine, plan, index, interruption).and_then(|it| it.error);
        // The last arrivals get the wait limit to start in, and if they count by arrival, up to another horizon to leave in.
        let (horizon, classes) = (self.horizon(), &plan.model.classes);
        let open = (0..classes.len()).filter(|class| self.is_by_arrival && !classes[*class].is_closed());
        let present = open.map(|class| engine.population(class)).sum::<f64>() as u64;
        let mut end = horizon + overrun(plan).unwrap_or(0.0);
        run_until(&mut engine, end)?;
        while engine.earlier_jobs_left() < present && end < 2.0 * horizon {
            end += horizon / OVERRUN_STEPS;
            run_until(&mut engine, end)?;
        }
        self.end_interval(&mut engine, end - horizon, &mut path);
        path.sums.pop();
        path.tallies.pop();
        Ok(Path { services: engine.services, ..path })
    }

    /// Takes the interval's sums, and adds to earlier intervals what became of their jobs in this one.
    fn end_interval(&self, engine: &mut Engine, length: f64, path: &mut Path) {
        let (plan, mut sums) = (self.analyzer.plan, Vec::new());
        engine.take_sums(plan, &mut sums);
        path.sums.push([&sums[..], &[length]].concat());
        path.tallies.extend(self.keeps_tails.then(|| engine.take_tallies()));
        engine.count_earlier(&self.ends, |engine, interval| {
            engine.take_sums(plan, &mut sums);
            path.sums[interval].iter_mut().zip(&sums).for_each(|(sum, late)| *sum += late);
            if self.keeps_tails && self.is_by_arrival {
                path.tallies[interval].absorb(&engine.take_tallies());
            }
        });
        engine.begin_period(self.is_by_arrival);
    }

    fn add(&mut self, path: Path) {
        self.moments.par_iter_mut().zip(&path.sums).with_min_len(16).for_each(|(moments, sums)| {
            for (moments, formula) in moments.iter_mut().zip(&self.formulas) {
                let mut factors = [0.0; 3];
                for (factor, (terms, _)) in factors.iter_mut().zip(formula.iter().flat_map(|it| &it.factors)) {
                    *factor = terms.iter().map(|(slot, weight)| weight * sums[*slot]).sum();
                }
                for (first, factor) in factors.iter().enumerate() {
                    moments.totals[first] += factor;
                    (0..3).for_each(|second| moments.products[first][second] += factor * factors[second]);
                }
            }
        });
        for (groups, tallies) in self.tallies.iter_mut().zip(path.tallies) {
            Tallies::append(&mut groups[self.replications % GROUPS], tallies);
        }
        self.replications += 1;
        self.services += path.services;
        self.deadlocks =
            (self.deadlocks.0 + usize::from(path.deadlock.is_some()), self.deadlocks.1.take().or(path.deadlock));
    }

    fn estimate(&self, formula: &Formula, moments: &Moments, quantiles: &Quantiles) -> Estimate {
        let (count, value) = (self.replications as f64, formula.value(moments.totals.into_iter()));
        // The variance of the relative error, to first order.
        let slopes: Vec<f64> =
            formula.factors.iter().zip(moments.totals).map(|((_, power), total)| f64::from(*power) / total).collect();
        let of_row = |(a, row): (&f64, [f64; 3])| slopes.iter().zip(row).map(|(b, it)| a * b * it).sum::<f64>();
        let spread: f64 = slopes.iter().zip(moments.products).map(of_row).sum();
        let quantile = quantiles.of(self.replications.saturating_sub(1)).filter(|_| spread.is_finite());
        let spread = if spread * count < 1e-12 { 0.0 } else { spread };
        let of_product = quantile.map(|quantile| quantile * (spread * count / (count - 1.0)).sqrt());
        Estimate {
            value,
            precision: of_product.map(|precision| formula.precision(value.unwrap_or(0.0), precision)),
            observations: count,
            ..Estimate::default()
        }
    }

    fn answer(&self, stop: StopReason, started: Instant) -> Transient {
        let (plan, settings) = (self.analyzer.plan, &self.analyzer.plan.model.settings);
        let groups = self.tallies.iter().map(|groups| groups.iter().flatten().count()).max().unwrap_or(0);
        let quantiles = Quantiles::new(self.replications.max(groups), settings.confidence);
        let cells: indexmap::IndexSet<Cell> = self.analyzer.sheet.cells.iter().copied().collect();
        let point = |point: usize| {
            let tallies: Vec<&Tallies> = self.tallies[point].iter().flatten().collect();
            let by_formula = |index: usize| {
                Some(self.estimate(self.formulas[index].as_ref()?, &self.moments[point][index], &quantiles))
            };
            let rows = cells.iter().enumerate().map(|(index, cell)| {
                let estimate = by_formula(index).unwrap_or_else(|| match cell.recipe(plan.model) {
                    Some(Recipe::Largest(stations)) => {
                        let estimate =
                            |station: &Cell| cells.get_index_of(station).and_then(by_formula).unwrap_or_default();
                        largest(&Vec::from_iter(stations.iter().map(estimate)), settings.confidence)
                    }
                    _ => Times::new(plan, &tallies, *cell).estimate(cell.measure, &quantiles),
                });
                self.analyzer.row(*cell, estimate)
            });
            let time = tidy(self.ends[point].midpoint(point.checked_sub(1).map_or(0.0, |before| self.ends[before])));
            (time, Results { rows: rows.collect(), ..Results::default() })
        };
        let points =
            if self.replications > 0 { (0..self.ends.len()).into_par_iter().map(point).collect() } else { Vec::new() };
        let run = Run {
            stop,
            seed: settings.seed,
            services: self.services,
            seconds: started.elapsed().as_secs_f64(),
            replications: self.replications,
            time: self.horizon(),
            warmup: 0.0,
            confidence: settings.confidence,
            precision: None,
            waiting_for: None,
        };
        Transient { points, notes: self.notes(stop), run: Some(run) }
    }

    fn notes(&self, stop: StopReason) -> Vec<Note> {
        let (plan, done) = (self.analyzer.plan, self.replications);
        let mut notes = plan.model.warnings.clone();
        notes.extend(self.analyzer.trace_note());
        if let (count, Some(first)) = &self.deadlocks {
            let message = format!("{count} of the {done} replications met a deadlock. The first: {}", first.message);
            notes.push(Note { severity: Severity::Warning, message, ..first.clone() });
        }
        if !matches!(stop, StopReason::Horizon | StopReason::Running) {
            let message =
                format!("The simulation {} after {done} of its {} replications.", stop.outcome(), plan.replications());
            notes.push(if done == 0 { Note::error } else { Note::warning }(Code::PrecisionNotReached, message));
        }
        if !self.keeps_tails {
            notes.push(Note::info(Code::TooLarge, "The percentiles are left out. Ask for fewer points to have them."));
        }
        if plan.model.settings.wait_limit > Some(self.horizon()) {
            let message = "The service level is left out, since the wait limit is longer than the horizon.";
            notes.push(Note::info(Code::TooLarge, message));
        }
        notes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Jobs come at 1, 2, 3 and so on. They wait 0, 0.5, 1, 1.5 and 2; the sixth gives up at 8.2; then 1.5 and 2.
    #[test]
    fn a_period_is_measured_on_the_jobs_that_arrive_in_it() {
        let text = r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Deterministic(mean: 1))],
            nodes: [Source(name: "In", to: ["Q"]), Sink(name: "Out"),
                Queue(name: "Q", service: Deterministic(mean: 1.5), patience: Deterministic(mean: 2.2), deadline: 3.2, to: ["Out"])],
            simulation: (horizon: 8.5, replications: 2, wait_limit: 1.7))"#;
        let model = crate::files::parse(text).unwrap().network.resolve().unwrap();
        let (cancel, wanted) =
            (AtomicBool::new(false), [crate::model::Quantity::new(Measure::ResponseTimeP99, None, None)]);
        let day = over_periods(&model, &[4.5, 6.5, 8.5], Control { wanted: &wanted, ..Control::until(&cancel) });
        for (measure, node, expected) in [
            (Measure::WaitTime, Some("Q"), [0.75, 2.0, 1.75]),
            (Measure::WaitProbability, Some("Q"), [0.75, 1.0, 1.0]),
            (Measure::ServiceLevel, Some("Q"), [1.0, 0.0, 0.5]),
            (Measure::MissProbability, Some("Q"), [0.0, 1.0, 0.5]),
            (Measure::AbandonProbability, Some("Q"), [0.0, 0.5, 0.0]),
            (Measure::AbandonProbability, None, [0.0, 0.5, 0.0]),
            (Measure::ResponseTime, None, [2.25, 3.5, 3.25]),
            (Measure::ResponseTimeP99, None, [3.0, 3.5, 3.5]),
        ] {
            let tolerance = if measure.needs_histogram() { 0.03 } else { 1e-9 };
            for ((_, results), expected) in day.points.iter().zip(expected) {
                let got = results.value(measure, node, None).unwrap();
                assert!((got - expected).abs() < tolerance, "{measure:?}: {got}, not {expected}");
            }
        }
        assert_eq!(day.points.len(), 3);
    }

    #[test]
    fn an_empty_delay_fills_as_theory_says() {
        let text = r#"(version: 1, classes: [Open(name: "Jobs", arrivals: Exponential(rate: 10))],
            nodes: [Source(name: "In", to: ["D"]), Delay(name: "D", service: Exponential(mean: 1), to: ["Out"]), Sink(name: "Out")],
            simulation: (horizon: 4, replications: 600, confidence: 0.9999))"#;
        let model = crate::files::parse(text).unwrap().network.resolve().unwrap();
        let answer = transient(&model, 8, &AtomicBool::new(false), None);
        assert_eq!(answer.points.len(), 8);
        for (time, results) in &answer.points {
            let exact = 10.0 * (1.0 - ((0.25 - time).exp() - (-0.25 - time).exp()) / 0.5);
            let (low, high) = results.row(Measure::Jobs, Some("D"), None).unwrap().interval.unwrap();
            assert!(low < exact && exact < high && high - low < 0.2 * exact, "at {time}: {exact}, {low}..{high}");
        }
        let median = answer.points[7].1.value(Measure::ResponseTimeP50, None, None).unwrap();
        assert!((median / -((1.0 + (-3.75f64).exp()) / 2.0).ln() - 1.0).abs() < 0.08, "{median}");
    }
}
