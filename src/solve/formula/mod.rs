//! `formula`: the textbook results for one station, and for paths on which no job overtakes another.
//!
//! With Poisson arrivals or a finite source, and either one exponential time or a discipline to which only the mean
//! matters, the jobs are a birth-death chain (`markovian`): M/M/c/K, M/G/∞, Erlang's A, B and C, processor sharing.
//! One server with any service time has the Pollaczek-Khinchine and Cobham (1954) formulas (`general`), whose
//! distributions are found numerically, and only for some times. The others are GI/M/c (`renewal`), M/D/c (`constant`)
//! and the retrial queue (`retrial`). No job may come back. For other networks than those of `paths`, use `mva`.

mod absence;
mod constant;
mod general;
mod impatient;
mod laplace;
mod markovian;
mod paths;
mod renewal;
mod retrial;

use std::sync::atomic::AtomicBool;

pub use absence::Absence;
pub use constant::Backlog;
pub use markovian::{Rates, balking_chance};
pub use renewal::Takacs;

use super::input::{Input, OpenNetwork, Queue, Textbook};
use super::{Algorithm, Assessment};
use crate::model::Note;
use crate::results::{Kind, Results};

pub struct Formula;

impl Algorithm for Formula {
    type Input<'a> = Textbook<'a>;
    const KIND: Kind = Kind::Exact;

    fn name(&self) -> &'static str {
        "formula"
    }

    fn assess(&self, input: &Textbook) -> Assessment {
        let growing = match input {
            Textbook::Station(input, Queue::Renewal(_) | Queue::Constant) => input.servers(),
            Textbook::Station(..) => 0,
            Textbook::Network(input) => 10 * input.paths.iter().map(|path| path.streams.len()).sum::<usize>(),
        };
        Assessment { notes: Vec::new(), operations: 1e6 + 2e4 * growing as f64 }
    }

    fn solve(&self, input: Textbook, _: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let (input, queue) = match input {
            Textbook::Station(input, queue) => (input, queue),
            Textbook::Network(input) => return Ok(paths::solve(&input, self.name())),
        };
        if !input.traffic.overloads.is_empty() {
            // A station that works flat out has exact rates, and Cobham's waits for the priorities that it spares.
            return Ok(OpenNetwork::new(input.traffic)?.solve(cancel)?.flows.results(self.name(), Kind::Exact));
        }
        let answer = match queue {
            Queue::Markovian => markovian::solve(&input)?,
            Queue::General => general::solve(&input),
            Queue::Renewal(gaps) => renewal::solve(&input, gaps)?,
            Queue::Constant => constant::solve(&input),
            Queue::Retrial(delay) => retrial::solve(&input, delay),
        };
        Ok(input.results(answer, self.name()))
    }
}
