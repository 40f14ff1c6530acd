//! Goal seek: the value of a knob at which goals are only just met, the cheapest allocation that meets them, or the
//! setting at which a formula is least or greatest.

mod allocation;
mod boundary;
mod evaluator;
mod optimum;

use evaluator::{Evaluator, Trial};

use super::refine::refine;
use super::{Answer, Grid, Listener, Method, Point, Probe, Purpose, Refusal};
use crate::model::knob::Knob;
use crate::model::text::quote;
use crate::model::{Axis, Code, Metric, Note, Search, SearchRange, Sweep, Values};
use crate::results::{Kind, Results};

/// The points of the analytic curve that is plotted along a knob.
const CURVE_POINTS: usize = 81;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Solution {
    /// The model's answers at the values found.
    pub found: Point,
    /// For a plot: analytic curves through those values along each knob, or else each setting that was tried.
    pub curve: Vec<Point>,
    /// Further points, where those curves bend.
    pub extra: Vec<Point>,
}

/// If there is nothing, the notes say why.
type Outcome<T> = Result<T, Vec<Note>>;

impl Search {
    fn check(&self, Probe { network, fixed, .. }: Probe) -> Result<(), Refusal> {
        Refusal::unless(self.is_complete(), "vary", "Give a knob to vary, and a goal or a formula to minimize.")?;
        let has_objective = self.objective().is_some();
        let has_both = self.minimize.is_some() && self.maximize.is_some();
        Refusal::unless(!has_both, "maximize", "Minimize one formula, or maximize one. Make the other a goal.")?;
        let has_costs = self.vary.iter().any(|range| range.cost != 1.0);
        Refusal::unless(!(has_objective && has_costs), "cost", "Write the costs into the formula instead.")?;
        let is_small = !has_objective || self.vary.len() <= optimum::MOST_KNOBS;
        Refusal::unless(is_small, "vary", "Vary at most six knobs to find a minimum or a maximum.")?;
        for (index, SearchRange { knob, low, high, cost }) in self.vary.iter().enumerate() {
            let (name, counts) = (knob.text(network), knob.counts(network));
            let is_range = low.is_finite() && high.is_finite() && low <= high;
            return Err(if self.vary[..index].iter().any(|other| other.knob == *knob) {
                Refusal::Twice { knob: name, remedy: "Vary it once." }
            } else if !is_range || (counts && low.ceil() > high.floor()) {
                Refusal::EmptyRange(name)
            } else if self.vary.len() > 1 && !counts && !has_objective {
                Refusal::NotACount(name)
            } else if !(*cost > 0.0 && cost.is_finite()) {
                Refusal::Cost { knob: name, cost: *cost }
            } else if fixed.iter().any(|(other, _)| other == knob) {
                Refusal::Twice { knob: name, remedy: "Vary it or set it, once." }
            } else {
                continue;
            });
        }
        Ok(())
    }

    /// Whether its plots are against its knobs, and not against the cost of an allocation.
    pub fn has_curves(&self) -> bool {
        self.vary.len() == 1 || self.objective().is_some()
    }

    /// The plots against one of its knobs.
    pub fn along(&self, knob: usize) -> Sweep {
        let SearchRange { knob, low: from, high: to, .. } = self.vary[knob].clone();
        let axis = Axis { knob, values: Values::Range { from, to, points: CURVE_POINTS } };
        Sweep { plot: self.metrics(), ..Sweep::over(vec![axis]) }
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        self.vary.iter().zip(values).map(|(range, value)| range.cost * value).sum()
    }

    pub fn settings(&self, values: &[f64]) -> Vec<(Knob, f64)> {
        self.vary.iter().map(|range| range.knob.clone()).zip(values.iter().copied()).collect()
    }

    pub(super) fn run(&self, probe: Probe, purpose: Purpose, listener: Listener) -> Result<Solution, Refusal> {
        self.check(probe)?;
        let (tried, needed) = (std::cell::RefCell::new(Vec::new()), Metric::quantities_of(&self.metrics()));
        let found = self.find(probe, &|point| {
            // The way to an analytic optimum may have many thousands of settings, and its curves are solved afterwards.
            if purpose >= Purpose::Plots && (self.objective().is_none() || point.results.run.is_some()) {
                let mut point = point.clone();
                point.results.rows.retain(|row| needed.iter().any(|quantity| row.is_of(*quantity, probe.network)));
                tried.borrow_mut().push(point);
            }
            listener.send(|| Answer::Step);
        })?;
        let is_solved = purpose >= Purpose::Plots && self.has_curves() && found.results.run.is_none();
        let method = found.results.rows.first().filter(|_| is_solved).and_then(|row| row.method.parse::<Method>().ok());
        let Some(method) = method else { return Ok(Solution { found, curve: tried.into_inner(), extra: Vec::new() }) };
        let (mut curve, mut extra) = (Vec::new(), vec![found.clone()]);
        for knob in 0..self.vary.len() {
            let (sweep, mut others) = (self.along(knob), self.settings(&found.values));
            others.remove(knob);
            let fixed = probe.fixed.iter().cloned().chain(others.into_iter().map(|(knob, value)| (knob, value.into())));
            let grid = Grid::new(probe.network.clone().into(), fixed.collect(), &sweep.over)?.showing(&sweep.plot);
            let points = grid.collect(&[method], probe.cancel);
            let among_all = |mut point: Point| {
                point.values = [&found.values[..knob], &point.values, &found.values[knob + 1..]].concat();
                point
            };
            let between = refine(&sweep, &grid, &Vec::from_iter(&points), &[method], probe.cancel);
            extra.extend(between.into_iter().map(among_all));
            curve.extend(points.into_iter().map(among_all));
        }
        Ok(Solution { found, curve, extra })
    }

    /// Each setting that is tried is handed to `tried`.
    fn find(&self, probe: Probe, tried: &dyn Fn(&Point)) -> Outcome<Point> {
        let evaluator = Evaluator { search: self, probe, tried };
        let (Trial { mut point, .. }, remark) = match &self.vary[..] {
            _ if self.objective().is_some() => (optimum::find(&evaluator)?, None),
            [range] => boundary::find(&evaluator, range)?,
            _ => allocation::cheapest(&evaluator)?,
        };
        // Jobs are whole, so the share that they come to says more than the one that was asked for.
        if let [SearchRange { knob: knob @ Knob::ClassShare(_), .. }] = &self.vary[..] {
            let dealt = probe.turned(&self.settings(&point.values)).ok().and_then(|network| network.reading(knob));
            point.values = dealt.map_or(point.values, |share| vec![share]);
        }
        let is_unsure = |metric: &Metric| {
            let reading = point.results.reading(metric, probe.network);
            reading.is_some_and(|reading| reading.kind == Kind::Simulated && reading.interval.is_none())
        };
        let doubt = self.metrics().into_iter().find(is_unsure).map(|metric| {
            let name = quote(&metric.label(probe.network));
            let risk =
                if self.objective() == Some(&metric) { "this may not be the best" } else { "the goal may not be met" };
            format!("The run saw too little of {name} to give it an interval, so {risk}. Set a long horizon.")
        });
        let Results { notes, run, .. } = &mut point.results;
        notes.extend(doubt.map(|doubt| Note::warning(Code::Goal, doubt)));
        notes.extend(remark.map(|remark| Note::info(Code::Goal, remark)));
        let caution = "By simulation, a goal counts as met only if the whole interval meets it.";
        notes.extend((run.is_some() && !self.goals.is_empty()).then(|| Note::info(Code::Goal, caution)));
        Ok(point)
    }
}
