//! Goal seek: the value of a knob at which goals are only just met, or the cheapest allocation that meets them.

mod allocation;
mod boundary;
mod evaluator;

use evaluator::{Evaluator, Trial};

use super::{Answer, Grid, Listener, Method, Point, Probe, Purpose, Refusal};
use crate::model::knob::Knob;
use crate::model::text::quote;
use crate::model::{Axis, Code, Goal, Note, Search, SearchRange, Values};
use crate::results::{Kind, Results};

/// The points of the analytic curve that is plotted with a search of one knob.
const CURVE_POINTS: usize = 81;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Solution {
    /// The model's answers at the values found.
    pub found: Point,
    /// For a plot: the goals' measures along an analytic curve, or else at each setting that was tried.
    pub curve: Vec<Point>,
}

/// If there is nothing, the notes say why.
type Outcome<T> = Result<T, Vec<Note>>;

impl Search {
    fn check(&self, Probe { network, fixed, .. }: Probe) -> Result<(), Refusal> {
        Refusal::unless(!self.vary.is_empty() && !self.goals.is_empty(), "vary", "Give a knob to vary, and a goal.")?;
        for (index, SearchRange { knob, low, high, cost }) in self.vary.iter().enumerate() {
            let (name, counts) = (knob.text(network), knob.counts(network));
            let is_range = low.is_finite() && high.is_finite() && low <= high;
            return Err(if self.vary[..index].iter().any(|other| other.knob == *knob) {
                Refusal::Twice { knob: name, remedy: "Vary it once." }
            } else if !is_range || (counts && low.ceil() > high.floor()) {
                Refusal::EmptyRange(name)
            } else if self.vary.len() > 1 && !counts {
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

    /// Its ranges, as the axes of its plots.
    pub fn axes(&self) -> Vec<Axis> {
        let values = |range: &SearchRange| Values::Range { from: range.low, to: range.high, points: CURVE_POINTS };
        self.vary.iter().map(|range| Axis { knob: range.knob.clone(), values: values(range) }).collect()
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        self.vary.iter().zip(values).map(|(range, value)| range.cost * value).sum()
    }

    pub fn settings(&self, values: &[f64]) -> Vec<(Knob, f64)> {
        self.vary.iter().map(|range| range.knob.clone()).zip(values.iter().copied()).collect()
    }

    pub(super) fn run(&self, probe: Probe, purpose: Purpose, listener: Listener) -> Result<Solution, Refusal> {
        self.check(probe)?;
        let tried = std::cell::RefCell::new(Vec::new());
        let found = self.find(probe, &|point| {
            let mut point = point.clone();
            point.results.rows.retain(|row| self.goals.iter().any(|goal| row.is_of(goal.quantity, probe.network)));
            tried.borrow_mut().extend((purpose >= Purpose::Plots).then_some(point));
            listener.send(|| Answer::Step);
        })?;
        let has_curve = purpose >= Purpose::Plots && self.vary.len() == 1 && found.results.run.is_none();
        let method = found.results.rows.first().filter(|_| has_curve).and_then(|row| row.method.parse::<Method>().ok());
        let curve = method.and_then(|method| {
            let grid = Grid::new(probe.network.clone().into(), probe.fixed.to_vec(), &self.axes());
            Some(grid.ok()?.collect(&[method], probe.cancel))
        });
        Ok(Solution { found, curve: curve.unwrap_or(tried.into_inner()) })
    }

    /// Each setting that is tried is handed to `tried`.
    fn find(&self, probe: Probe, tried: &dyn Fn(&Point)) -> Outcome<Point> {
        let evaluator = Evaluator { search: self, probe, tried };
        let (Trial { mut point, .. }, remark) = match &self.vary[..] {
            [range] => boundary::find(&evaluator, range)?,
            _ => allocation::cheapest(&evaluator)?,
        };
        // Jobs are whole, so the share that they come to says more than the one that was asked for.
        if let [SearchRange { knob: knob @ Knob::ClassShare(_), .. }] = &self.vary[..] {
            let dealt = probe.turned(&self.settings(&point.values)).ok().and_then(|network| network.reading(knob));
            point.values = dealt.map_or(point.values, |share| vec![share]);
        }
        let is_unsure = |goal: &&Goal| {
            let row = probe.row(&point.results, goal.quantity).filter(|row| row.kind == Kind::Simulated);
            row.is_some_and(|row| row.interval.is_none())
        };
        let doubt = self.goals.iter().find(is_unsure).map(|goal| {
            let name = quote(&goal.quantity.text(probe.network));
            format!("The run saw too little of {name} to give it an interval, so the goal may not be met. Set a long horizon.")
        });
        let Results { notes, run, .. } = &mut point.results;
        notes.extend(doubt.map(|doubt| Note::warning(Code::Goal, doubt)));
        notes.extend(remark.map(|remark| Note::info(Code::Goal, remark)));
        let caution = "By simulation, a goal counts as met only if the whole interval meets it.";
        notes.extend(run.is_some().then(|| Note::info(Code::Goal, caution)));
        Ok(point)
    }
}
