//! Goal seek: the value of a knob at which goals are only just met, or the cheapest allocation that meets them.

mod allocation;
mod boundary;
mod judge;

use judge::{Judge, Trial};

use super::{Point, Probe};
use crate::model::knob::Knob;
use crate::model::text::{quote, rounded};
use crate::model::{Code, Goal, Network, Note};
use crate::results::{Kind, Results};

/// A knob, and the range to search.
#[derive(Clone, Debug, PartialEq)]
pub struct Lever {
    pub knob: Knob,
    pub low: f64,
    pub high: f64,
    /// Of one unit. It matters only beside other levers.
    pub cost: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Search {
    pub levers: Vec<Lever>,
    /// All must be met.
    pub goals: Vec<Goal>,
}

/// If there is nothing, the notes say why.
type Outcome<T> = Result<T, Vec<Note>>;

impl Search {
    pub fn check(&self, network: &Network) -> Result<(), String> {
        if self.levers.is_empty() || self.goals.is_empty() {
            return Err("Give a knob to vary, and a goal.".to_owned());
        }
        for (index, Lever { knob, low, high, cost }) in self.levers.iter().enumerate() {
            let (name, counts) = (quote(&knob.text(network)), knob.counts(network));
            if self.levers[..index].iter().any(|other| other.knob == *knob) {
                return Err(format!("{name} is given twice. Vary it once."));
            } else if low > high || (counts && low.ceil() > high.floor()) {
                return Err(format!("The range of {name} has no value in it. Give the low end first."));
            } else if self.levers.len() > 1 && !counts {
                return Err(format!(
                    "{name} is not a count. Vary it alone: only counts, such as servers, are allocated."
                ));
            } else if *cost <= 0.0 {
                return Err(format!("The cost of {name} is {}. Make it more than 0.", rounded(*cost, 6)));
            }
        }
        Ok(())
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        self.levers.iter().zip(values).map(|(lever, value)| lever.cost * value).sum()
    }

    pub fn settings(&self, values: &[f64]) -> Vec<(Knob, f64)> {
        self.levers.iter().map(|lever| lever.knob.clone()).zip(values.iter().copied()).collect()
    }

    /// The model's answers at the values found, for a search that has passed its `check`. Each setting that is tried
    /// is handed to `tried`.
    pub fn run(&self, probe: Probe, tried: &dyn Fn(&Point)) -> Outcome<Point> {
        let judge = Judge { search: self, probe, tried };
        let (Trial { mut point, .. }, remark) = match &self.levers[..] {
            [lever] => boundary::find(&judge, lever)?,
            _ => allocation::cheapest(&judge)?,
        };
        // Jobs are whole, so the share that they come to says more than the one that was asked for.
        if let [Lever { knob: knob @ Knob::ClassShare(_), .. }] = &self.levers[..] {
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
