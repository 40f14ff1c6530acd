//! A model's answers at each value of one knob or more, computed in parallel.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::method::{answer, answer_together};
use super::probe::work_out;
use super::{Control, Method, Refusal, bottleneck};
use crate::model::knob::{Knob, KnobError, Setting};
use crate::model::text::tidy;
use crate::model::{Axis, Code, Metric, Network, Note, Quantity, Values, limits};
use crate::platform::is_cancelled;
use crate::results::Results;
use crate::sorting::Order;

const BOUND_POINTS: usize = 201;
const RANGE_STEPS: u32 = 40;

/// The answers at one value of each axis.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// Of the knobs, in order. One that is not turned at this point has NaN.
    pub values: Vec<f64>,
    /// The model's answers there.
    pub results: Results,
}

/// Where a closed model turns from light load to saturation: its two asymptotic bounds on throughput cross.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Knee {
    /// Of the knob.
    pub value: f64,
    /// The name of the bottleneck.
    pub station: String,
}

/// The part of a range, around where the knob stands, in which every class has jobs and no station is overloaded.
/// It is the whole range if that doesn't hold where the knob stands, or if little would be left.
pub fn steady_range(network: &Network, knob: &Knob, (from, to): (f64, f64)) -> (f64, f64) {
    let is_steady = |value: &f64| {
        let mut network = network.clone();
        let model = network.turn(knob, *value).ok().and_then(|()| network.resolve().ok());
        model.is_some_and(|model| model.overloads.is_empty() && model.classes.iter().all(|class| class.has_jobs()))
    };
    let Some(now) = network.reading(knob).filter(is_steady) else { return (from, to) };
    let steps = (0..=RANGE_STEPS).map(|step| tidy(from + (to - from) * f64::from(step) / f64::from(RANGE_STEPS)));
    let (below, above): (Vec<f64>, Vec<f64>) = steps.partition(|value| *value < now);
    let kept = [&below[below.partition_point(|value| !is_steady(value))..], &above[..above.partition_point(is_steady)]];
    match kept.concat()[..] {
        [low, _, _, .., high] => (low, high),
        _ => (from, to),
    }
}

/// Of the axes' values, the last axis changing fastest.
pub(super) fn combinations(axes: &[Vec<f64>]) -> Vec<Vec<f64>> {
    axes.iter().fold(vec![Vec::new()], |earlier, axis| {
        earlier.iter().flat_map(|start| axis.iter().map(move |value| [start, &[*value][..]].concat())).collect()
    })
}

#[derive(Clone)]
pub struct Grid {
    network: Arc<Network>,
    fixed: Vec<Setting>,
    knobs: Vec<Knob>,
    /// By point, the knobs' values.
    grid: Vec<Vec<f64>>,
    wanted: Vec<Quantity>,
    formulas: Vec<Metric>,
}

impl Grid {
    /// The `fixed` knobs are set at every point, together with the swept ones.
    pub fn new(network: Arc<Network>, fixed: Vec<Setting>, axes: &[Axis]) -> Result<Self, Refusal> {
        let (mut knobs, mut values): (Vec<Knob>, Vec<Vec<f64>>) = Default::default();
        for axis in axes {
            axis.values.check()?;
            if knobs.iter().chain(fixed.iter().map(|(knob, _)| knob)).any(|knob| *knob == axis.knob) {
                return Err(Refusal::Twice { knob: axis.knob.text(&network), remedy: "Sweep it or set it, once." });
            }
            values.push(axis.points(&network));
            if values.iter().map(Vec::len).product::<usize>() > limits::SWEEP_POINTS {
                return Err(Refusal::TooManyPoints);
            }
            knobs.push(axis.knob.clone());
        }
        Ok(Self { network, fixed, knobs, grid: combinations(&values), wanted: Vec::new(), formulas: Vec::new() })
    }

    /// The default method must give these, and a simulation waits only for them.
    pub fn wanting(self, quantities: &[Quantity]) -> Self {
        Self { wanted: quantities.to_vec(), ..self }
    }

    /// Each point gets the values of the formulas among these.
    pub fn showing(self, metrics: &[Metric]) -> Self {
        Self { formulas: metrics.iter().filter(|metric| metric.quantity().is_none()).cloned().collect(), ..self }
    }

    /// Gives a point the values of the formulas that it is `showing`, in place of any others.
    pub fn work_out(&self, point: &mut Point) {
        point.results.formulas.clear();
        if let Some(Ok(network)) = (!self.formulas.is_empty()).then(|| self.network_at(&point.values)) {
            work_out(&mut point.results, &self.formulas, &network, &self.fixed, &self.settings(&point.values));
        }
    }

    /// With these points in place of its own.
    pub(super) fn at(&self, grid: Vec<Vec<f64>>) -> Self {
        Self { grid, ..self.clone() }
    }

    pub(super) fn network(&self) -> &Network {
        &self.network
    }

    /// Of the knobs, at a point.
    pub fn values(&self, point: usize) -> Option<&[f64]> {
        self.grid.get(point).map(Vec::as_slice)
    }

    /// Whether it changes the number of jobs in a closed model, by one knob.
    pub fn is_of_population(&self) -> bool {
        let jobs = |values: Option<&Vec<f64>>| self.network_at(values?).ok()?.reading(&Knob::Population);
        self.knobs.len() == 1 && jobs(self.grid.first()) != jobs(self.grid.last())
    }

    pub fn points(&self) -> usize {
        self.grid.len()
    }

    fn settings(&self, values: &[f64]) -> Vec<(Knob, f64)> {
        self.knobs.iter().cloned().zip(values.iter().copied()).collect()
    }

    fn network_at(&self, values: &[f64]) -> Result<Network, KnobError> {
        let mut network = Network::clone(&self.network);
        network.set_all(&self.fixed, &self.settings(values))?;
        Ok(network)
    }

    /// The first knee along a sweep of one knob, if it crosses one.
    pub fn knee(&self) -> Option<Knee> {
        if self.knobs.len() != 1 || !self.network.classes.iter().any(|class| class.is_closed()) {
            return None;
        }
        let pressure = |value: f64| {
            let model = self.network_at(&[value]).ok()?.resolve().ok()?;
            bottleneck::pressure(&model).map(|(node, pressure)| (value, pressure, model.nodes[node].name.clone()))
        };
        let mut points = self.grid.iter().filter_map(|values| pressure(values[0]));
        let mut before = points.next()?;
        let mut after = points.find(|point| {
            let crosses = (before.1 < 1.0) != (point.1 < 1.0);
            before = if crosses { before.clone() } else { point.clone() };
            crosses
        })?;
        // The pressure is linear in a population. Any other knob is narrowed down first.
        for _ in 0..if self.knobs[0].counts(&self.network) { 0 } else { 12 } {
            let Some(middle) = pressure((before.0 + after.0) / 2.0) else { break };
            if (middle.1 < 1.0) == (before.1 < 1.0) { before = middle } else { after = middle }
        }
        let value = before.0 + (after.0 - before.0) * (1.0 - before.1) / (after.1 - before.1);
        Some(Knee { value, station: if after.1 >= 1.0 { after.2 } else { before.2 } })
    }

    /// Hands each of these points, with its number, to `finished` as soon as it is done. A point that fails spoils no
    /// other. One that is cut short is left out, since it would pass for a finished one.
    pub fn run(
        &self,
        points: &[usize],
        methods: &[Method],
        cancel: &AtomicBool,
        finished: impl Fn(usize, Point) + Sync,
    ) {
        let goes_on = || !is_cancelled(cancel);
        let control = Control { wanted: &self.wanted, ..Control::until(cancel) };
        let known = self.shared_answers(points, methods, cancel);
        points.par_iter().zip(known).with_max_len(1).filter(|_| goes_on()).for_each(|(index, known)| {
            let values = self.grid[*index].clone();
            let results = match self.network_at(&values) {
                Ok(network) => known.unwrap_or_else(|| answer(&network, methods, control).without_shapes()),
                Err(why) => Results::unanswered(vec![Note::error(Code::InvalidValue, why.to_string())]),
            };
            if goes_on() {
                let mut point = Point { values, results };
                self.work_out(&mut point);
                finished(*index, point);
            }
        });
    }

    /// By point: its answer, where one recursion over the populations gives them all.
    fn shared_answers(&self, points: &[usize], methods: &[Method], cancel: &AtomicBool) -> Vec<Option<Results>> {
        // Of a node and a class, since all the models are in memory at once.
        const MOST_PAIRS: usize = 200_000;
        let nodes = self.network.flattened().map_or(0, |flat| flat.network.nodes.len());
        let pairs = points.len() * nodes * self.network.classes.len();
        let networks =
            || points.iter().map(|index| self.network_at(&self.grid[*index]).ok()).collect::<Option<Vec<_>>>();
        let Some(networks) = (pairs <= MOST_PAIRS && self.is_of_population()).then(networks).flatten() else {
            return vec![None; points.len()];
        };
        let has_all = |results: &Results| {
            self.wanted.iter().all(|wanted| results.rows.iter().any(|row| row.is_of(*wanted, &self.network)))
        };
        answer_together(&networks, methods, cancel).into_iter().map(|results| results.filter(has_all)).collect()
    }

    /// All the points, in order.
    pub fn collect(&self, methods: &[Method], cancel: &AtomicBool) -> Vec<Point> {
        let (sender, receiver) = std::sync::mpsc::channel();
        let all: Vec<usize> = (0..self.points()).collect();
        self.run(&all, methods, cancel, |index, point| _ = sender.send((index, point)));
        let mut points: Vec<(usize, Point)> = receiver.try_iter().collect();
        points.order_by_key(|(index, _)| *index);
        points.into_iter().map(|(_, point)| point).collect()
    }

    /// The asymptotic and balanced-job bounds along a sweep of the population. They are drawn unasked.
    pub fn bounds(&self, cancel: &AtomicBool) -> Vec<Point> {
        let Some(method) = "bounds".parse::<Method>().ok().filter(|_| self.is_of_population()) else {
            return Vec::new();
        };
        let values = || self.grid.iter().map(|values| values[0]);
        // Closely spaced, or the lines between them would cut the corner at the knee.
        let (from, to) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        let close = Axis { knob: self.knobs[0].clone(), values: Values::Range { from, to, points: BOUND_POINTS } };
        let close = Self::new(self.network.clone(), self.fixed.clone(), &[close]);
        let mut points =
            close.map(|close| close.showing(&self.formulas).collect(&[method], cancel)).unwrap_or_default();
        // Those of the closest product-form model would not bound this one.
        points.retain(|point| point.results.notes.iter().all(|note| note.code != Code::NotProductForm));
        points
    }
}
