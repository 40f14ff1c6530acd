//! A sweep under way: the analytic answers first, then the simulations, each point as it is done.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::Context;

use super::controls::is_simulated;
use crate::app::task::on_own_threads;
use crate::app::what_if::essence;
use crate::app::worker::{Reporter, Worker};
use crate::model::knob::Knob;
use crate::model::{Axis, Network, Quantity, Severity, Study, Values};
use crate::results::{Results, Row};
use crate::study::{Knee, Method, Point, Sweep};

/// Curves are smoothed with this many points, if there are at most this many and that takes no longer than this.
const SMOOTH_POINTS: usize = 121;
const SMOOTH_CURVES: usize = 8;
const SMOOTHING: Duration = Duration::from_millis(1_500);
/// A sweep that is done this soon is there in the same frame.
const PATIENCE: Duration = Duration::from_millis(12);

/// All that the analytic answers depend on.
#[derive(Clone)]
pub struct Request {
    network: Network,
    pub axes: Vec<Axis>,
    /// `None` for the default.
    solvers: Option<Vec<String>>,
    baseline: Option<Network>,
    /// Of the model and of the baseline.
    essences: (Network, Option<Network>),
}

impl PartialEq for Request {
    fn eq(&self, other: &Self) -> bool {
        self.essences == other.essences && self.axes == other.axes && self.solvers == other.solvers
    }
}

impl Request {
    pub fn new(network: &Network, study: &Study, baseline: Option<&Network>) -> Self {
        let essence = |network: &Network| essence(network, study.over.iter().map(|axis| &axis.knob));
        let own = essence(network);
        let has_same_axes = |baseline: &Network| {
            baseline.time_unit == network.time_unit
                && study.over.iter().all(|axis| axis.knob.text(baseline) == axis.knob.text(network))
        };
        let baseline = baseline.filter(|baseline| has_same_axes(baseline) && essence(baseline) != own);
        let solvers = study.methods.iter().filter(|name| *name != Method::Simulation.name()).cloned().collect();
        let solvers = (!study.methods.is_empty()).then_some(solvers);
        Self {
            essences: (own, baseline.map(essence)),
            baseline: baseline.cloned(),
            network: network.clone(),
            axes: study.over.clone(),
            solvers,
        }
    }

    fn turns(&self) -> usize {
        self.solvers.as_ref().map_or(1, Vec::len).max(1)
    }

    fn sweep(&self) -> Result<Sweep, String> {
        Sweep::new(self.network.clone(), Vec::new(), &self.axes)
    }
}

enum Report {
    Solved(usize, Point),
    Simulated(usize, Point),
    /// What is drawn with the points.
    Scenery(Vec<Point>, Option<Knee>),
    Baseline(Vec<Point>),
    Refused(String),
}

pub struct Run {
    pub request: Request,
    sweep: Option<Arc<Sweep>>,
    solver: Option<Worker<Report>>,
    simulator: Option<Worker<Report>>,
    solved: BTreeMap<usize, Point>,
    /// The analytic answers still to come, over all points and methods.
    unsolved: usize,
    simulated: BTreeMap<usize, Point>,
    /// The points that are to be simulated, or have been, and the study and the version that this was decided for.
    wanted: Vec<usize>,
    decided_for: Option<(Study, usize)>,
    /// The measures that the simulations wait for. Their other values may be rough.
    waited_for: Option<Vec<Quantity>>,
    has_scenery: bool,
    is_stopped: bool,
    pub extra: Vec<Point>,
    pub baseline: Vec<Point>,
    pub knee: Option<Knee>,
    /// Why there is no sweep.
    pub refusal: Option<String>,
    /// Counts the changes to what is drawn.
    pub version: u64,
}

impl Run {
    fn new(context: &Context, request: Request, saved: Option<BTreeMap<usize, Point>>) -> Self {
        let sweep = request.sweep().map(Arc::new);
        let (asked, is_saved) = (request.clone(), saved.is_some());
        let solver = sweep.clone().ok().map(|sweep| {
            start(context, move |reporter| match is_saved {
                true => reporter.send(Report::Scenery(sweep.bounds(&reporter.cancel), sweep.knee())),
                false => solve(&asked, &sweep, reporter).unwrap_or_else(|why| reporter.send(Report::Refused(why))),
            })
        });
        let points = sweep.as_ref().map_or(0, |sweep| sweep.points());
        Self {
            unsolved: if is_saved { 0 } else { points * request.turns() },
            request,
            refusal: sweep.as_ref().err().cloned(),
            sweep: sweep.ok(),
            solver,
            simulator: None,
            solved: saved.unwrap_or_default(),
            simulated: BTreeMap::new(),
            wanted: Vec::new(),
            decided_for: None,
            waited_for: None,
            has_scenery: false,
            is_stopped: is_saved,
            extra: Vec::new(),
            baseline: Vec::new(),
            knee: None,
            version: 0,
        }
    }

    pub fn start(context: &Context, request: Request) -> Self {
        let (mut run, began) = (Self::new(context, request, None), Instant::now());
        while run.is_solving() && began.elapsed() < PATIENCE {
            run.receive(Duration::from_millis(2));
        }
        run
    }

    pub fn saved(context: &Context, request: Request, points: BTreeMap<usize, Point>) -> Self {
        Self::new(context, request, Some(points))
    }

    /// Takes in what is done, and starts simulating the points that the study needs that for.
    pub fn advance(&mut self, context: &Context, network: &Network, study: &Study) {
        while self.receive(Duration::ZERO) {}
        let state = (study.clone(), self.solved.len());
        let Some(sweep) = self.sweep.clone().filter(|_| !self.is_stopped && self.decided_for.as_ref() != Some(&state))
        else {
            return;
        };
        let (plotted, simulates_all) = (study.plotted(network), is_simulated(study, network));
        if self.waited_for.as_ref().is_none_or(|waited| !plotted.iter().all(|quantity| waited.contains(quantity))) {
            self.simulated.clear();
            (self.simulator, self.waited_for) = (None, Some(plotted.clone()));
        }
        let has = |point: &Point, quantity| point.results.rows.iter().any(|row| row.is_of(quantity, network));
        let needs = |point: &Point| {
            simulates_all || (study.methods.is_empty() && !plotted.iter().all(|quantity| has(point, *quantity)))
        };
        let wanted = self.solved.iter().filter(|(_, point)| point.results.run.is_none() && needs(point));
        let wanted: Vec<usize> = wanted.map(|(index, _)| *index).collect();
        (self.decided_for, self.version) = (Some(state), self.version + 1);
        let is_new = wanted != self.wanted || self.simulator.is_none();
        self.wanted = wanted;
        if is_new && self.solved.len() == sweep.points() {
            let missing: Vec<usize> =
                self.wanted.iter().copied().filter(|index| !self.simulated.contains_key(index)).collect();
            let sweep = Sweep::clone(&sweep).wanting(self.waited_for.as_deref().unwrap_or_default());
            self.simulator = (!missing.is_empty()).then(|| {
                start(context, move |reporter| {
                    sweep.run(&missing, &[Method::Simulation], &reporter.cancel, |index, point| {
                        reporter.send(Report::Simulated(index, point))
                    });
                })
            });
        }
    }

    fn receive(&mut self, patience: Duration) -> bool {
        let report = self.solver.as_mut().and_then(|solver| solver.wait(patience));
        let report = report.or_else(|| self.simulator.as_mut().and_then(Worker::next));
        self.solver.take_if(|solver| solver.is_done());
        self.simulator.take_if(|simulator| simulator.is_done());
        match report {
            None => return false,
            Some(Ok(Report::Solved(index, point))) => self.add_solved(index, point),
            Some(Ok(Report::Simulated(index, point))) => _ = self.simulated.insert(index, point),
            Some(Ok(Report::Scenery(extra, knee))) => (self.extra, self.knee, self.has_scenery) = (extra, knee, true),
            Some(Ok(Report::Baseline(points))) => self.baseline = points,
            Some(Ok(Report::Refused(why)) | Err(why)) => self.refusal = Some(why),
        }
        self.version += 1;
        true
    }

    fn add_solved(&mut self, index: usize, point: Point) {
        self.unsolved -= 1;
        let Some(Point { results, .. }) = self.solved.get_mut(&index) else {
            self.solved.insert(index, point);
            return;
        };
        results.rows.extend(point.results.rows);
        let new = point.results.notes.into_iter().filter(|note| !results.notes.contains(note));
        results.notes.extend(Vec::from_iter(new));
    }

    pub fn is_solving(&self) -> bool {
        self.solver.is_some()
    }

    pub fn is_going(&self) -> bool {
        self.solver.is_some() || self.simulator.is_some()
    }

    pub fn stop(&mut self) {
        self.is_stopped |= self.is_going();
        (self.solver, self.simulator) = (None, None);
    }

    /// Lets the simulations go on. Tells whether that is all there is to do.
    pub fn resume(&mut self) -> bool {
        (self.is_stopped, self.decided_for) = (false, None);
        let has_baseline = self.request.baseline.is_none() || !self.baseline.is_empty();
        self.solver.is_some() || (self.has_scenery && has_baseline && self.solved.len() == self.progress().1)
    }

    /// The points done, and the points asked for.
    pub fn progress(&self) -> (usize, usize) {
        let waiting = self.wanted.iter().filter(|index| !self.simulated.contains_key(index)).count();
        let all = self.sweep.as_ref().map_or(0, |sweep| sweep.points());
        ((self.solved.len() - waiting).min(all - self.unsolved.div_ceil(self.request.turns())), all)
    }

    /// Each point with these of its rows, analytic and simulated. One that has only its simulation to wait for is left out.
    pub fn points(&self, is_kept: impl Fn(&Row) -> bool) -> Vec<Point> {
        let point = |(index, solved): (&usize, &Point)| {
            let is_wanted = self.wanted.binary_search(index).is_ok();
            let simulated = self.simulated.get(index).filter(|_| is_wanted).map(|point| &point.results);
            let parts = || [&solved.results].into_iter().chain(simulated);
            let rows: Vec<Row> =
                parts().flat_map(|results| &results.rows).filter(|row| is_kept(row)).cloned().collect();
            // That no analytic method applies is no fault where the simulation answers.
            let notes = solved.results.notes.iter().filter(|note| !(is_wanted && note.severity == Severity::Error));
            let notes = notes.chain(simulated.iter().flat_map(|results| &results.notes)).cloned().collect();
            let is_waiting = is_wanted && simulated.is_none() && rows.is_empty();
            (!is_waiting).then(|| Point {
                values: solved.values.clone(),
                results: Results { rows, notes, ..Results::default() },
            })
        };
        self.solved.iter().filter_map(point).collect()
    }
}

fn start(context: &Context, work: impl FnOnce(&Reporter<Report>) + Send + 'static) -> Worker<Report> {
    Worker::start(context, |reporter| on_own_threads(|| work(reporter)))
}

fn solve(request: &Request, sweep: &Sweep, reporter: &Reporter<Report>) -> Result<(), String> {
    let cancel = &*reporter.cancel;
    let solvers = match request.solvers.clone() {
        None => vec![Method::Reliable],
        Some(methods) if methods.is_empty() => Vec::new(),
        Some(methods) => Method::of_study(&Study { methods, ..Study::default() })?,
    };
    let began = Instant::now();
    // One method at a time, so that a quick curve doesn't wait for a slow one.
    let turns: Vec<&[Method]> = if solvers.is_empty() { vec![&[]] } else { solvers.chunks(1).collect() };
    for methods in turns {
        sweep.run(&Vec::from_iter(0..sweep.points()), methods, cancel, |index, point| {
            reporter.send(Report::Solved(index, point))
        });
    }

    let finer = finer_axes(&request.axes, sweep.points(), began.elapsed());
    let finely = |network: &Network| Sweep::new(network.clone(), Vec::new(), finer.as_ref().unwrap_or(&request.axes));
    let mut extra = if finer.is_some() { finely(&request.network)?.collect(&solvers, cancel) } else { Vec::new() };
    if !request.solvers.iter().flatten().any(|name| name == "bounds") {
        extra.extend(sweep.bounds(cancel));
    }
    reporter.send(Report::Scenery(extra, sweep.knee()));

    if let Some(baseline) = &request.baseline {
        let sweep = Sweep::new(baseline.clone(), Vec::new(), &request.axes)?;
        let mut method = baseline_method(&solvers);
        let mut points = sweep.collect(&[method], cancel);
        // The method may suit the model only since it was edited.
        if matches!(method, Method::Solver(_)) && points.iter().all(|point| point.results.rows.is_empty()) {
            method = Method::Best;
            points = sweep.collect(&[method], cancel);
        }
        if finer.is_some() && points.iter().all(|point| point.results.run.is_none()) {
            let quick = if matches!(method, Method::Solver(_)) { method } else { Method::Reliable };
            let mut between = finely(baseline)?.collect(&[quick], cancel);
            between.retain(|point| points.iter().all(|asked| asked.values != point.values));
            points.extend(between);
        }
        reporter.send(Report::Baseline(points));
    }
    Ok(())
}

/// That of the model's first line, so that the gap between the two comes from the edits alone.
fn baseline_method(solvers: &[Method]) -> Method {
    let gives_values = |method: &&Method| !matches!(method, Method::Solver(solver) if !solver.gives_values());
    match solvers.iter().find(gives_values) {
        Some(named @ Method::Solver(_)) => *named,
        None if solvers.is_empty() => Method::Simulation,
        // An approximation could leave out the very thing that was edited.
        _ => Method::Best,
    }
}

/// The axes for smooth curves, if there are few of them and the `all` points took little time.
fn finer_axes(axes: &[Axis], all: usize, taken: Duration) -> Option<Vec<Axis>> {
    let mut finer = axes.to_vec();
    let (Values::Range { points, .. } | Values::Logarithmic { points, .. }) = &mut finer[0].values else { return None };
    let asked = std::mem::replace(points, SMOOTH_POINTS);
    let is_quick = all <= SMOOTH_CURVES * asked && taken * SMOOTH_POINTS as u32 <= SMOOTHING * asked as u32;
    // A share is dealt in whole jobs, so between the points it would only show steps.
    (asked < SMOOTH_POINTS / 2 && is_quick && !matches!(axes[0].knob, Knob::ClassShare(_))).then_some(finer)
}
