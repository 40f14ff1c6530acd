//! `chain`: the network's own Markov chain, generated state by state and solved exactly.
//!
//! It needs times that are made of exponential phases. A state has each station's jobs by class and phase, in their
//! order, so the states multiply quickly. A queue with no limit is cut off where it is rarely reached, and the answer
//! is then approximate. For a product-form model, `mva` gives the same far sooner.

mod cuts;
mod describe;
mod diagram;
mod generator;
mod long_run;
mod measures;
mod net;
mod passage;
mod periodic;
mod rules;
mod shortcuts;
mod size;
mod solved;
mod space;
mod state;
pub(super) mod steady;
mod tagged;
mod tally;
mod timetable;
mod transient;

use std::sync::atomic::AtomicBool;

pub use diagram::{Diagram, DiagramMove, DiagramState};
pub(super) use generator::Generator;
use measures::Measures;
use solved::{Solved, first_cuts};
use space::Space;
use timetable::Timetable;

use super::input::{ChainInput, MarkovNetwork, Role};
use super::{Algorithm, Assessment, check_cancel};
use crate::model::{Code, Measure, Note};
use crate::results::{Cell, Kind, Results};

const MOST_OPERATIONS: f64 = 1e12;
/// To see whether it applies.
const TRIAL_OPERATIONS: f64 = 4e9;
/// For the distributions of times: the most, and the most as a share of what is allowed in all.
const TAGGING_OPERATIONS: f64 = 1.5e9;
const TAGGING_SHARE: f64 = 0.25;
/// To find a move and solve for it.
const OPERATIONS_OF_A_MOVE: f64 = 600.0;

pub struct Chain;

impl Algorithm for Chain {
    type Input<'a> = ChainInput<'a>;
    const KIND: Kind = Kind::Exact;
    const IS_GENERAL: bool = true;

    fn name(&self) -> &'static str {
        "chain"
    }

    fn assess(&self, input: &ChainInput) -> Assessment {
        let net = match input {
            ChainInput::Network(net) => net,
            ChainInput::States(it) => {
                return Assessment { notes: Vec::from_iter(it.chain.ambiguity()), operations: 0.0 };
            }
        };
        let streams = net.times.iter().zip(&net.traffic.streams).filter(|(times, _)| times.main.is_some());
        let moves = streams.map(|(_, stream)| stream.route.len() as f64).sum::<f64>().clamp(2.0, 30.0);
        match Timetable::new(net, None).and_then(|_| first_cuts(net)) {
            Ok((_, states)) => Assessment { notes: Vec::new(), operations: states * moves * OPERATIONS_OF_A_MOVE },
            Err(why) => Assessment { notes: vec![why], operations: 0.0 },
        }
    }

    fn solve(&self, input: ChainInput, operations: Option<f64>, cancel: &AtomicBool) -> Result<Results, Note> {
        let net = match input {
            ChainInput::Network(net) => net,
            ChainInput::States(input) => return super::states::long_run(&input, cancel),
        };
        let operations = operations.unwrap_or(MOST_OPERATIONS);
        let solved = Solved::steady(&net, operations, cancel)?;
        let sums = solved.settled_sums(cancel)?;
        let (lacking, left) = (Measures::lacking(&net, &sums), solved.operations.min(TAGGING_OPERATIONS));
        let followed = solved.follow_for_means(&lacking, left, cancel);
        let followed = solved.follow_jobs(followed, (TAGGING_SHARE * operations).min(TAGGING_OPERATIONS), cancel);
        check_cancel(cancel)?;
        Ok(solved.results(&Measures::new(&net, &sums, &followed), |_| true))
    }

    /// Where the rates change with the time and there is a horizon, it is that run which is asked about, and no long run.
    fn is_reliable<'a>(&self, input: impl FnOnce() -> Option<ChainInput<'a>>) -> bool {
        let is_steady =
            |net: &MarkovNetwork, horizon| Timetable::new(net, Some(&[horizon])).is_ok_and(|it| it.is_constant());
        input().is_some_and(|input| match input {
            ChainInput::Network(net) => net.traffic.horizon().is_none_or(|horizon| is_steady(&net, horizon)),
            ChainInput::States(_) => true,
        })
    }

    fn try_out(&self, input: ChainInput, cancel: &AtomicBool) -> Result<(), Note> {
        let ChainInput::Network(net) = input else { return Ok(()) };
        match Solved::steady(&net, TRIAL_OPERATIONS, cancel) {
            // A chain that has no cut can't grow any more, so only its equations are left to do.
            Err(why) if why.code == Code::NotConverged => {
                let (cuts, timetable) = (first_cuts(&net)?.0, Timetable::new(&net, None)?);
                let space = Space::explore((&net, &cuts, &timetable), TRIAL_OPERATIONS, false, cancel)?;
                if space.at_cuts.is_empty() && timetable.is_constant() { Ok(()) } else { Err(space::too_slow()) }
            }
            solved => solved?.settled_sums(cancel).map(|_| ()),
        }
    }
}

pub(super) fn at_times(net: &MarkovNetwork, times: &[f64], cancel: &AtomicBool) -> Result<Vec<Results>, Note> {
    let solved = Solved::new(net, Some(times), MOST_OPERATIONS, cancel)?;
    let at_one_time =
        |sums: &tally::Sums| solved.results(&Measures::new(net, sums, &[]), |it| !measures::is_a_time(it));
    Ok(tally::sum(net, &solved.space, &solved.weights, cancel)?.iter().map(at_one_time).collect())
}

impl Solved<'_> {
    /// Of the long run, unless it is a deadlock from the very start.
    fn settled_sums(&self, cancel: &AtomicBool) -> Result<tally::Sums, Note> {
        let sums = tally::sum(self.net, &self.space, &self.weights, cancel)?.remove(0);
        let example = self.weights[0][0].iter().position(|chance| *chance > 0.0).unwrap_or(0);
        long_run::deadlock(self.net, &self.space, &sums, example).map_or(Ok(sums), Err)
    }

    fn results(&self, measures: &Measures, is_wanted: fn(&Cell) -> bool) -> Results {
        let (traffic, kind) = (&self.net.traffic, if self.is_exact() { Kind::Exact } else { Kind::Approximate });
        let mut results = traffic.results(Chain.name(), kind, |cell| is_wanted(cell).then(|| measures.value(cell))?);
        results.rows.retain(|row| is_wanted(&Cell::new(row.measure, None, None)));
        let counts = measures.sums.nodes.iter().enumerate();
        let counts = counts.filter(|(node, it)| !it.counts.is_empty() && traffic.nodes[*node].role != Role::Join);
        results.job_counts =
            counts.map(|(node, it)| traffic.job_counts(node, Chain.name(), kind, it.counts.clone())).collect();
        for cell in traffic.cells().into_iter().filter(|cell| cell.part.is_none() && !measures.followed.is_empty()) {
            let is_time = matches!(cell.measure, Measure::ResponseTime | Measure::WaitTime);
            let times = is_time.then(|| measures.distribution(&cell, cell.measure == Measure::WaitTime)).flatten();
            results.histograms.extend(times.map(|times| traffic.histogram(cell, Chain.name(), kind, times.bins())));
        }
        results.notes.extend(self.notes());
        results
    }
}
