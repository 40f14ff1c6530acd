//! `admission`: sessions of Poisson arrivals that come back to one server, as other classes, until they end or give up.
//! The server is first come or shares itself among the heads of the classes' lines. Its times are exponential.
//!
//! The method is that of Carlström and Rom (2002): see `fixed_point`. It takes each delay to be exponential, the stages'
//! backlogs to be independent, and a gate to let in a Poisson stream at up to its rate.

mod fixed_point;
mod weights;

use std::sync::atomic::AtomicBool;

pub use fixed_point::{MOST_STAGES, Site, Solution, Stage};
pub use weights::Optimum;

use super::input::SessionSite;
use super::{Algorithm, Assessment};
use crate::model::Measure::*;
use crate::model::{Code, Note};
use crate::results::{Cell, Kind, Results};

pub struct Admission;

impl Algorithm for Admission {
    type Input<'a> = SessionSite<'a>;

    fn name(&self) -> &'static str {
        "admission"
    }

    fn assess(&self, input: &SessionSite) -> Assessment {
        Assessment { notes: Vec::new(), operations: input.site.operations() }
    }

    fn solve(&self, input: SessionSite, _: Option<f64>, _: &AtomicBool) -> Result<Results, Note> {
        let (name, solution) = (&input.traffic.nodes[input.server].name, input.site.solve());
        let mut notes = Vec::new();
        if input.site.is_overloaded() {
            let message = "is overloaded, even after all have left who ever would. Admit fewer, or speed it up.";
            notes.push(Note::warning(Code::Unstable, message).about(name));
        } else if solution.is_none() {
            let message = "The method finds no steady state with these weights. Simulate the model.";
            return Err(Note::error(Code::NotConverged, message));
        }
        let value = |cell: &Cell| match &solution {
            Some(solution) => input.value(solution, cell),
            None => (!cell.is_tail()).then_some(f64::NAN),
        };
        Ok(Results { notes, ..input.traffic.results(self.name(), Kind::Approximate, value) })
    }
}

impl SessionSite<'_> {
    /// `None` for what the method doesn't estimate.
    fn value(&self, solution: &Solution, cell: &Cell) -> Option<f64> {
        let traffic = &self.traffic;
        let (Site { rate, stages, .. }, Solution { delays, rates, survivals, .. }) = (&self.site, solution);
        let sum = |term: &dyn Fn(usize) -> f64| {
            cell.class.map_or(0..stages.len(), |class| class..class + 1).map(term).sum::<f64>()
        };
        let (requests, at_server) = (sum(&|at| rates[at]), sum(&|at| rates[at] * delays[at]));
        let leaving = sum(&|at| rates[at] * (1.0 - survivals[at]));
        let offered = sum(&|at| traffic.classes[at].rate);
        let admitted = sum(&|at| rate * stages[at].entry);
        // As a share, so that rounding makes no losses where all are let in.
        let dropped = offered * (1.0 - rate / traffic.classes.iter().map(|class| class.rate).sum::<f64>());
        // Whoever comes to the server and is not new has been thinking.
        let returning = |at: usize| (rates[at] - rate * stages[at].entry).max(0.0);
        let think_time = |at: usize| Some(traffic[traffic.stream(self.thinking?, at)?].mean);
        let thinkers = sum(&|at| returning(at) * think_time(at).unwrap_or(0.0));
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
