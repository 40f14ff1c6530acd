//! `admission`: sessions of Poisson arrivals that come back to one server, as other classes, until they end or give up.
//! The server is first come or shares itself among the heads of the classes' lines. Its times are exponential.
//!
//! The method is that of Carlström and Rom (2002): see `fixed_point`. It takes each delay to be exponential, the stages'
//! backlogs to be independent, and a gate to let in a Poisson stream at up to its rate.

mod fixed_point;
mod recognise;
mod weights;

use std::sync::atomic::AtomicBool;

pub use fixed_point::{MOST_STAGES, Site, Solution, Stage};
use recognise::Found;
pub use weights::Optimum;

use super::{Assessment, Solver, not_applicable};
use crate::model::Measure::*;
use crate::model::check::{Feature, Resolved};
use crate::model::text::quote;
use crate::model::{Code, Discipline, Note};
use crate::results::{Cell, Kind, Results, Sheet};

pub struct Admission;

fn find(model: &Resolved) -> Result<Found, Note> {
    Found::in_model(model).map_err(|why| not_applicable(format!("This is not a site of sessions at one server. {why}")))
}

impl Site {
    pub fn of(model: &Resolved) -> Result<Self, Vec<Note>> {
        let assessment = Admission.guarded(model);
        find(model).ok().filter(|_| assessment.applies()).map(|found| found.site).ok_or(assessment.notes)
    }
}

impl Solver for Admission {
    fn name(&self) -> &'static str {
        "admission"
    }

    fn knows(&self, feature: Feature) -> bool {
        use Feature::*;
        matches!(feature, ClassSwitching | Gate | Survival | Reward)
            || feature == Feature::Discipline(self::Discipline::HeadOfLineSharing)
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        find(model).map_or_else(Assessment::refusal, |found| Assessment {
            notes: Vec::new(),
            operations: found.site.operations(),
        })
    }

    fn solve(&self, model: &Resolved, _: &AtomicBool) -> Result<Results, Note> {
        let found = find(model)?;
        let (name, solution) = (&model.nodes[found.server].name, found.site.solve());
        let mut notes = Vec::new();
        if found.site.is_overloaded() {
            let message = format!(
                "{} is overloaded, even after all have left who ever would. Admit fewer, or speed it up.",
                quote(name)
            );
            notes.push(Note::warning(Code::Unstable, message).at(name));
        } else if solution.is_none() {
            return Err(Note::error(
                Code::NotConverged,
                "The method finds no steady state with these weights. Simulate the model.",
            ));
        }
        let sheet = Sheet::new(model);
        let row = |cell: &Cell| {
            let value = match &solution {
                Some(solution) => Some(found.value(model, solution, cell)?),
                None => None,
            };
            Some(sheet.row(*cell, self.name(), Kind::Approximate, value))
        };
        Ok(Results { rows: sheet.cells.iter().filter_map(row).collect(), ..Results::unanswered(notes) })
    }
}

impl Found {
    /// `None` for what the method doesn't estimate.
    fn value(&self, model: &Resolved, solution: &Solution, cell: &Cell) -> Option<f64> {
        let (Site { rate, stages, .. }, Solution { delays, rates, survivals, .. }) = (&self.site, solution);
        let sum = |term: &dyn Fn(usize) -> f64| {
            cell.class.map_or(0..stages.len(), |class| class..class + 1).map(term).sum::<f64>()
        };
        let (requests, at_server) = (sum(&|at| rates[at]), sum(&|at| rates[at] * delays[at]));
        let leaving = sum(&|at| rates[at] * (1.0 - survivals[at]));
        let offered = sum(&|at| model.classes[at].rate());
        let admitted = sum(&|at| rate * stages[at].entry);
        // As a share, so that rounding makes no losses where all are let in.
        let dropped = offered * (1.0 - rate / model.classes.iter().map(|class| class.rate()).sum::<f64>());
        // Whoever comes to the server and is not new has been thinking.
        let returning = |at: usize| (rates[at] - rate * stages[at].entry).max(0.0);
        let thinkers = sum(&|at| {
            returning(at)
                * self.thinking.and_then(|node| model.nodes[node].class(at)).map_or(0.0, |stop| stop.time.mean())
        });
        let is_at = |node: Option<usize>| node.is_some() && node == cell.node;
        let (is_server, is_system) = (is_at(Some(self.server)), cell.node.is_none());
        Some(match cell.measure {
            RewardRate => sum(&|at| rates[at] * survivals[at] * stages[at].reward),
            AbandonRate => leaving,
            DropRate if is_system || is_at(self.gate) => dropped,
            LossProbability if is_system && cell.class.is_none() || is_at(self.gate) => dropped / offered,
            AbandonProbability if is_system && cell.class.is_none() => leaving / offered,
            ArrivalRate if is_system || is_at(self.gate) => offered,
            Throughput if is_at(self.gate) => admitted,
            Throughput if is_system => {
                sum(&|at| rates[at] * survivals[at] * (1.0 - stages[at].next.iter().sum::<f64>()))
            }
            Jobs if is_system => at_server + thinkers,
            Throughput | ArrivalRate if is_server => requests,
            AbandonProbability if is_server => leaving / requests,
            Jobs if is_server => at_server,
            ResponseTime if is_server => at_server / requests,
            Utilization if is_server => sum(&|at| rates[at] * stages[at].time),
            Throughput | ArrivalRate if is_at(self.thinking) => sum(&returning),
            Jobs | Utilization if is_at(self.thinking) => thinkers,
            ResponseTime if is_at(self.thinking) => thinkers / sum(&returning),
            _ => return None,
        })
    }
}
