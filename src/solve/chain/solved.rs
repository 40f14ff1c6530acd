//! A chain that has been built and solved, with its cuts moved out until they hardly matter.

use std::sync::atomic::AtomicBool;

use super::cuts::{Cuts, Tail};
use super::long_run;
use super::size::{self, Limits};
use super::space::{MOST_STATES, Space, too_large};
use super::tally::Weights;
use super::timetable::Timetable;
use super::transient::Evolution;
use crate::model::text::{list, quote, rounded};
use crate::model::{Code, Note};
use crate::solve::input::{MarkovNetwork, Role};

/// A chain this small is cheap enough to be cut off late.
const FEW_STATES: f64 = 2e4;
/// The relative errors of a mean from a cut: not worth any more work, small enough for a default answer, and too
/// large to report.
const NEGLIGIBLE: f64 = 1e-8;
const SMALL: f64 = 1e-3;
const TOO_LARGE: f64 = 1e-2;
/// The share of the work that goes into finding the states. The rest is for their equations.
const BUILDING: f64 = 0.75;

pub struct Solved<'a> {
    pub net: &'a MarkovNetwork<'a>,
    pub timetable: Timetable,
    pub cuts: Cuts,
    pub space: Space,
    /// In the long run, or at each time.
    pub weights: Vec<Weights>,
    /// By node: the chance of being at its cut.
    at_cuts: Vec<f64>,
    tails: Vec<Tail>,
    /// See `Steady`.
    is_rough: bool,
    /// The operations that are left.
    pub operations: f64,
}

/// The cuts to begin with, and an estimate of the states that an answer will take.
pub fn first_cuts(net: &MarkovNetwork) -> Result<(Cuts, f64), Note> {
    let (limits, mut needed) = (Limits::new(net), 0.0);
    // The last is too near for an answer, but soon tells where the cuts should be.
    for tail in [1e-10, 1e-7, 1e-4, 1e-2] {
        let cuts = Cuts::guess(net, &limits, tail);
        let states = size::estimate(net, &limits, &cuts);
        needed = if tail < SMALL { states } else { needed };
        if needed > 1.5 * MOST_STATES as f64 && tail > SMALL {
            break;
        } else if states <= FEW_STATES || tail > SMALL {
            return Ok((cuts, needed));
        }
    }
    Err(too_large())
}

impl<'a> Solved<'a> {
    pub fn steady(net: &'a MarkovNetwork, operations: f64, cancel: &AtomicBool) -> Result<Self, Note> {
        Self::new(net, None, operations, cancel)
    }

    /// At some `times`, or else in the long run.
    pub fn new(
        net: &'a MarkovNetwork,
        times: Option<&[f64]>,
        operations: f64,
        cancel: &AtomicBool,
    ) -> Result<Self, Note> {
        let timetable = Timetable::new(net, times)?;
        let (cuts, space, weights, at_cuts) = (first_cuts(net)?.0, Space::default(), Vec::new(), Vec::new());
        let mut solved = Self {
            net,
            timetable,
            cuts: cuts.clone(),
            space,
            weights,
            at_cuts,
            tails: Vec::new(),
            is_rough: false,
            operations,
        };
        solved.solve(cuts, times, cancel)?;
        if let Some(cuts) = solved.without_needless_cuts() {
            solved.try_to_solve(cuts, times, cancel)?;
        }
        // By node: its cut and its chance there, before that was last moved.
        let mut before = vec![(None, f64::INFINITY); solved.at_cuts.len()];
        while let Some((worst, error)) = solved.worst() {
            let has_fallen =
                before[worst].0 == solved.cuts.limits[worst] || solved.at_cuts[worst] < 0.9 * before[worst].1;
            let is_gaining =
                has_fallen || solved.tails[worst].decay > 0.0 || (solved.space.states.count() as f64) < FEW_STATES;
            before = solved.cuts.limits.iter().copied().zip(solved.at_cuts.iter().copied()).collect();
            let wider = (error > NEGLIGIBLE && is_gaining).then(|| solved.wider_cuts(error)).flatten();
            match wider.map(|cuts| solved.try_to_solve(cuts, times, cancel)).transpose()? {
                Some(true) => {}
                _ if error > TOO_LARGE => return Err(solved.out_of_reach(worst, is_gaining)),
                _ => break,
            }
        }
        Ok(solved)
    }

    /// Returns whether it could. If the chain is too large, the last solution stands.
    fn try_to_solve(&mut self, cuts: Cuts, times: Option<&[f64]>, cancel: &AtomicBool) -> Result<bool, Note> {
        match self.solve(cuts, times, cancel) {
            Err(why) if matches!(why.code, Code::TooLarge | Code::NotConverged) => Ok(false),
            other => other.map(|()| true),
        }
    }

    /// If a net has reached cuts where its invariants prove a bound. Those take a while to find, and are rarely needed.
    fn without_needless_cuts(&self) -> Option<Cuts> {
        let is_due = !self.net.modes.is_empty() && !self.space.at_cuts.is_empty();
        let (bounds, mut cuts) = (is_due.then(|| self.net.traffic.token_bounds())?, self.cuts.clone());
        cuts.limits.iter_mut().zip(&bounds).for_each(|(cut, bound)| *cut = cut.filter(|_| bound.is_none()));
        self.space.at_cuts.iter().any(|(_, node, _)| bounds[*node].is_some()).then_some(cuts)
    }

    fn solve(&mut self, cuts: Cuts, times: Option<&[f64]>, cancel: &AtomicBool) -> Result<(), Note> {
        let (chain, mut at_cuts) = ((self.net, &cuts, &self.timetable), vec![0.0; cuts.limits.len()]);
        let space = Space::explore(chain, BUILDING * self.operations, times.is_some(), cancel)?;
        self.operations -= space.work;
        (self.weights, self.is_rough) = match times {
            Some(times) => (Evolution::new(&space, &self.timetable, cancel).at_times(times, &mut at_cuts)?, false),
            None => {
                let (weights, is_rough) = long_run::solve(chain, &space, &mut self.operations, cancel)?;
                space.note_cuts(&weights[0], &mut at_cuts);
                (vec![weights], is_rough)
            }
        };
        let at_a_cut = |chances: &[f64]| space.at_cuts.iter().map(|(state, ..)| chances[*state]).sum::<f64>();
        let fullest = self.weights.iter().map(|it| &it[0][..]).max_by(|a, b| at_a_cut(a).total_cmp(&at_a_cut(b)));
        self.tails = cuts.tails(&space, fullest.unwrap_or_default(), &at_cuts);
        (self.cuts, self.space, self.at_cuts) = (cuts, space, at_cuts);
        Ok(())
    }

    /// Those for the least error that is worth its states, if any is.
    fn wider_cuts(&self, error: f64) -> Option<Cuts> {
        let (net, states, limits) = (self.net, self.space.states.count() as f64, Limits::new(self.net));
        let affordable = (BUILDING * self.operations / self.space.work * states).min(MOST_STATES as f64);
        let aims = [
            (0.1 * NEGLIGIBLE, false),
            (0.01 * SMALL, false),
            (0.5 * SMALL, error > SMALL),
            (0.5 * TOO_LARGE, error > TOO_LARGE),
        ];
        aims.into_iter().filter(|(aim, _)| *aim < error).find_map(|(aim, is_needed)| {
            let (mut wider, mut growth) = (self.cuts.clone(), 1.0);
            for (node, error) in self.errors() {
                let cut = self.cuts.limits[node]?;
                let needed = Cuts::needed(cut, error / f64::from(cut), self.tails[node].decay, aim);
                (wider.limits[node], growth) = (Some(needed), growth * f64::from(needed + 1) / f64::from(cut + 1));
            }
            let growth = growth.max(size::estimate(net, &limits, &wider) / size::estimate(net, &limits, &self.cuts));
            let most = if is_needed { affordable } else { affordable.min(2.0 * FEW_STATES) };
            (states * growth <= most).then_some(wider)
        })
    }

    /// Each node that is cut off, with about the relative error that this makes in its mean.
    fn errors(&self) -> impl Iterator<Item = (usize, f64)> {
        let cuts = self.cuts.limits.iter().zip(&self.at_cuts).enumerate().filter(|(_, (_, chance))| **chance > 0.0);
        cuts.filter_map(|(node, (cut, chance))| Some((node, chance * (f64::from((*cut)?) + self.tails[node].excess))))
    }

    fn worst(&self) -> Option<(usize, f64)> {
        self.errors().max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn is_place(&self, node: usize) -> bool {
        matches!(self.net.traffic.nodes[node].role, Role::Place(_))
    }

    fn out_of_reach(&self, node: usize, is_gaining: bool) -> Note {
        let (traffic, cut) = (&self.net.traffic, self.cuts.limits[node].unwrap_or(0));
        let name = &traffic.nodes[node].name;
        let message = match self.is_place(node) && !is_gaining {
            true => format!(
                "The place {} seems to be unbounded: its tokens pile up at {cut}, which is as far as the Markov chain \
                 can follow. Give it a capacity or an inhibitor, or take them away faster.",
                quote(name)
            ),
            false => format!(
                "The queue at {} reaches further than the Markov chain can follow. It may be overloaded. Simulate the model.",
                quote(name)
            ),
        };
        // More room hasn't helped, and no load proves it stable.
        let is_suspect = !is_gaining && (self.is_place(node) || !traffic.is_judged_by_load(node));
        Note::error(if is_suspect { Code::Unstable } else { Code::TooLarge }, message).at(name)
    }

    pub fn is_exact(&self) -> bool {
        self.space.at_cuts.is_empty() && !self.is_rough && !self.timetable.is_rounded()
    }

    /// Each reason why it is not exact.
    pub fn notes(&self) -> Vec<Note> {
        let rough = "The long run hangs on events that are very much rarer than the others. The Markov \
                     chain is too large to weigh them surely, so the values may be far off. Use fewer jobs or phases.";
        let rounded = "The Markov chain follows a schedule's formula in thousands of short steps.";
        let rough = self.is_rough.then(|| Note::warning(Code::Approximate, rough));
        let rounded = self.timetable.is_rounded().then(|| Note::info(Code::Approximate, rounded));
        [self.cut_note(), self.unbounded_note(), rough, rounded].into_iter().flatten().collect()
    }

    fn cut_note(&self) -> Option<Note> {
        let (node, error) = self.worst().or_else(|| Some((self.space.at_cuts.first()?.1, 0.0)))?;
        let name = &self.net.traffic.nodes[node].name;
        let message = format!(
            "The Markov chain cuts off queues that have no limit, such as {} at {} jobs. Its tail has a probability of {} in all.",
            quote(name),
            self.cuts.limits[node]?,
            rounded(self.at_cuts.iter().sum(), 2),
        );
        Some(if error > SMALL { Note::warning } else { Note::info }(Code::Approximate, message).at(name))
    }

    fn unbounded_note(&self) -> Option<Note> {
        let places = self.errors().map(|(node, _)| node).filter(|node| self.is_place(*node));
        let names: Vec<&str> = places.map(|node| self.net.traffic.nodes[node].name.as_str()).collect();
        let message =
            format!("The net seems to be unbounded: the tokens in {} reach the cut, if rarely.", list(&names));
        (!names.is_empty()).then(|| Note::info(Code::Approximate, message).at_all(names))
    }
}
