//! Which methods a sweep asks at which points, in which order, and what is drawn with the points.

use std::collections::BTreeMap;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::refine::refine;
use super::{Answer, Grid, Knee, Listener, Method, MethodError, Point, Purpose, Refusal, Request};
use crate::model::{Metric, Network, Quantity, Sweep};

/// A live sweep of one knob with no more points than this is simulated unasked, as a check on the analytic answers.
const FEW_POINTS: usize = 25;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Swept {
    /// By their number in the whole sweep. One that was skipped or cut short is missing.
    pub points: BTreeMap<usize, Point>,
    pub overlays: Overlays,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Overlays {
    /// Further points, which only smooth the lines or add bounds.
    pub extra: Vec<Point>,
    /// The same sweep of the request's baseline.
    pub baseline: Vec<Point>,
    pub knee: Option<Knee>,
}

impl Sweep {
    pub fn parsed_methods(&self) -> Result<Vec<Method>, MethodError> {
        self.methods.iter().map(|name| name.parse()).collect()
    }

    /// Whether a live sweep simulates every point.
    pub fn is_simulated(&self, network: &Network) -> bool {
        match &self.over[..] {
            [only] if self.methods.is_empty() => only.points(network).len() <= FEW_POINTS,
            _ => self.methods.iter().any(|name| name == Method::Simulation.name()),
        }
    }

    /// The measures that its plots need.
    pub fn needed(&self, network: &Network) -> Vec<Quantity> {
        Metric::quantities_of(&self.plotted(network))
    }

    /// Whether a live sweep's finished point will do, though its simulation `waited` only for some measures.
    pub fn can_reuse(&self, point: &Point, waited: &[Quantity], network: &Network) -> bool {
        match point.results.run {
            Some(_) => self.needed(network).iter().all(|quantity| waited.contains(quantity)),
            None => !self.lacks_a_measure(point, network),
        }
    }

    /// The default answer simulates what the analytic methods can't give.
    fn lacks_a_measure(&self, point: &Point, network: &Network) -> bool {
        let has = |quantity: &Quantity| point.results.rows.iter().any(|row| row.is_of(*quantity, network));
        self.methods.is_empty() && !self.needed(network).iter().all(has)
    }
}

pub(super) fn run(sweep: &Sweep, request: &Request, listener: Listener) -> Result<Swept, Refusal> {
    Refusal::unless(!sweep.over.is_empty(), "over", "Give a knob to sweep.")?;
    let grid = Grid::new(request.network.clone(), request.fixed.clone(), &sweep.over)?.showing(&sweep.plot);
    let mut methods = sweep.parsed_methods()?;
    let due: Vec<usize> = (0..grid.points()).filter(|index| request.skipped.binary_search(index).is_err()).collect();
    if request.purpose == Purpose::Live {
        methods.retain(|method| !matches!(method, Method::Simulation));
        methods.extend(sweep.methods.is_empty().then_some(Method::Reliable));
        return run_live(sweep, request, (&grid, &due), &methods, listener);
    }
    methods.extend(methods.is_empty().then_some(Method::Best));
    let (grid, points) = (grid.wanting(&Metric::quantities_of(&sweep.plot)), Mutex::new(BTreeMap::new()));
    grid.run(&due, &methods, listener.cancel, |index, point| {
        listener.send(|| Answer::Point { index, point: point.clone(), is_final: true });
        points.lock().expect(UNPOISONED).insert(index, point);
    });
    let (points, mut extra) = (points.into_inner().expect(UNPOISONED), Vec::new());
    if request.purpose == Purpose::Plots {
        extra = refine(sweep, &grid, &Vec::from_iter(points.values()), &methods, listener.cancel);
        extra.extend(grid.bounds(listener.cancel));
    }
    Ok(Swept { points, overlays: Overlays { extra, baseline: Vec::new(), knee: grid.knee() } })
}

const UNPOISONED: &str = "a panic on another thread ends the whole sweep";

/// The `solvers` come first, one at a time, so that a quick curve doesn't wait for a slow one. Then the simulations.
fn run_live(
    sweep: &Sweep,
    request: &Request,
    (grid, due): (&Grid, &[usize]),
    solvers: &[Method],
    listener: Listener,
) -> Result<Swept, Refusal> {
    let (network, cancel) = (&*request.network, listener.cancel);
    let simulates_all = sweep.is_simulated(network);
    let needs_simulation = |point: &Point| simulates_all || sweep.lacks_a_measure(point, network);
    let points = Mutex::new(BTreeMap::<usize, Point>::new());
    let add = |index: usize, mut point: Point, is_last_solver: bool, is_simulated: bool| {
        let mut points = points.lock().expect(UNPOISONED);
        if let Some(Point { results: mut earlier, .. }) = points.remove(&index) {
            point.results.notes.retain(|note| !earlier.notes.contains(note));
            point.results.rows.splice(..0, earlier.rows);
            point.results.notes.splice(..0, earlier.notes.drain(..));
            grid.work_out(&mut point);
        }
        let awaits_simulation = !is_simulated && needs_simulation(&point);
        // That no analytic method applies is no fault where the simulation answers.
        point.results.notes.retain(|note| !(awaits_simulation && note.is_error()));
        if !awaits_simulation || !point.results.rows.is_empty() {
            let is_final = is_last_solver && !awaits_simulation;
            listener.send(|| Answer::Point { index, point: point.clone(), is_final });
        }
        points.insert(index, point);
    };
    for (turn, solver) in (1..).zip(solvers) {
        grid.run(due, &[*solver], cancel, |index, point| add(index, point, turn == solvers.len(), false));
    }
    // Copies, since the simulations will add to them meanwhile.
    let solved: Vec<Point> = points.lock().expect(UNPOISONED).values().cloned().collect();
    let is_wanted = |index: &usize| points.lock().expect(UNPOISONED).get(index).is_none_or(needs_simulation);
    let wanted: Vec<usize> = due.iter().copied().filter(is_wanted).collect();
    let (overlays, ()) = rayon::join(
        || overlays(sweep, request, (grid, &solved), solvers, listener),
        || {
            let grid = grid.clone().wanting(&sweep.needed(network));
            grid.run(&wanted, &[Method::Simulation], cancel, |index, point| add(index, point, true, true));
        },
    );
    Ok(Swept { points: points.into_inner().expect(UNPOISONED), overlays: overlays? })
}

fn overlays(
    sweep: &Sweep,
    request: &Request,
    (grid, solved): (&Grid, &[Point]),
    solvers: &[Method],
    listener: Listener,
) -> Result<Overlays, Refusal> {
    let cancel = listener.cancel;
    let mut extra = refine(sweep, grid, &Vec::from_iter(solved), solvers, cancel);
    if !sweep.methods.iter().any(|name| name == "bounds") {
        extra.extend(grid.bounds(cancel));
    }
    let mut overlays = Overlays { extra, baseline: Vec::new(), knee: grid.knee() };
    listener.send(|| Answer::Overlays(overlays.clone()));
    let transfer = |baseline| Some((baseline, sweep.transferred(&request.network, baseline)?));
    let Some((baseline, sweep)) = &request.differing_baseline().and_then(transfer) else { return Ok(overlays) };
    let mut method = baseline_method(solvers);
    let grid = Grid::new((*baseline).clone().into(), request.fixed.clone(), &sweep.over)?.showing(&sweep.plot);
    let mut points = grid.collect(&[method], cancel);
    // The method may suit the model only since it was edited.
    if matches!(method, Method::Solver(_)) && points.iter().all(|point| point.results.rows.is_empty()) {
        method = Method::Best;
        points = grid.collect(&[method], cancel);
    }
    if points.iter().all(|point| point.results.run.is_none()) {
        points.extend(refine(sweep, &grid, &Vec::from_iter(&points), &[method], cancel));
    }
    overlays.baseline = points;
    listener.send(|| Answer::Overlays(overlays.clone()));
    Ok(overlays)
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
