//! A small chain's states and rates, to be drawn or exported.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use indexmap::IndexSet;

use super::Solved;
use super::cuts::Cuts;
use super::describe::{description, marking};
use super::rules::Mover;
use super::space::States;
use super::state::State;
use super::timetable::Timetable;
use crate::model::{Code, Note, Severity};
use crate::solve::input::MarkovNetwork;
use crate::solve::{check_cancel, not_applicable};

/// About a second's work.
const MOST_OPERATIONS: f64 = 1e9;

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Diagram {
    /// The names of the nodes that can have jobs.
    pub stations: Vec<String>,
    /// Those nearest to the start.
    pub states: Vec<DiagramState>,
    pub moves: Vec<DiagramMove>,
    /// How many more states there are. An unlimited queue has them without end, and this counts those up to its cut.
    pub hidden: usize,
    /// If not, a note says why, the probabilities are zero, and `hidden` counts only the states that are one move away.
    pub is_solved: bool,
    pub notes: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DiagramMove {
    pub from: usize,
    pub to: usize,
    pub rate: f64,
    /// The timed ones whose firings make it, if any.
    pub transitions: String,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DiagramState {
    /// By station.
    pub jobs: Vec<u32>,
    /// Of a Petri net: the places that have tokens, each with their number unless that is one.
    pub marking: Option<Vec<String>>,
    /// Everything about it: classes, order, phases and blocking.
    pub description: String,
    /// In the long run of the whole chain.
    pub probability: f64,
    /// The rate of all its moves, those to hidden states too.
    pub leaving: f64,
}

impl Diagram {
    /// Of at `most` so many states, or of all. The first states of a chain that ends in a deadlock, or of any net's, are
    /// drawn even if it has no long run.
    pub(in crate::solve) fn new(net: &MarkovNetwork, most: Option<usize>, cancel: &AtomicBool) -> Result<Self, Note> {
        let (traffic, is_net, timetable) = (&net.traffic, !net.modes.is_empty(), Timetable::new(net, None)?);
        if !timetable.is_constant() {
            return Err(not_applicable(
                "Its rates change with the time. Remove the schedules and the shifts to draw it.",
            ));
        }
        let solved = match Solved::steady(net, MOST_OPERATIONS, cancel) {
            Err(why) if why.code == Code::Cancelled || most.is_none() => return Err(why),
            Err(why) if !is_net && why.code != Code::Deadlock => return Err(why),
            solved => solved,
        };
        let most = most.unwrap_or(usize::MAX);
        let has_jobs = |node: &usize| traffic.nodes[*node].keeps_jobs && !traffic.nodes[*node].is_resource;
        let nodes: Vec<usize> =
            (0..traffic.nodes.len()).filter(has_jobs).filter(|it| traffic.is_visited(*it)).collect();
        let mut diagram = Self {
            stations: nodes.iter().map(|node| traffic.nodes[*node].name.clone()).collect(),
            is_solved: solved.is_ok(),
            notes: solved
                .as_ref()
                .map_or_else(|why| vec![Note { severity: Severity::Warning, ..why.clone() }], Solved::notes),
            ..Self::default()
        };

        // The states are found in the same order as those that were solved for.
        let (uncut, mut states, mut state) = (Cuts::none(net), States::default(), State::default());
        Mover::new(net, &uncut, &timetable).starts(false)?.keys().for_each(|start| _ = states.number(start));
        let mut mover = Mover::new(net, solved.as_ref().map_or(&uncut, |solved| &solved.cuts), &timetable);
        while diagram.states.len() < states.count().min(most) {
            let (from, mut row) = (diagram.states.len(), BTreeMap::<usize, (f64, IndexSet<&str>)>::new());
            check_cancel(cancel)?;
            states.unpack(from, &mut state);
            mover.moves(&state, &mut |step| {
                let Some(to) = step.next.map(|next| states.number(next) as usize).filter(|to| *to != from) else {
                    return;
                };
                let (rate, names) = row.entry(to).or_default();
                *rate += step.rate * step.chance;
                names.extend(step.mode.map(|mode| traffic.nodes[net.modes[mode].node].name.as_str()));
            })?;
            diagram.states.push(DiagramState {
                jobs: nodes.iter().map(|node| net.jobs(&state, *node, |_| true)).collect(),
                marking: is_net.then(|| marking(net, &state)),
                description: description(net, &state),
                probability: solved.as_ref().map_or(0.0, |solved| solved.weights[0][0][from]),
                leaving: row.values().fold(0.0, |total, (rate, _)| total + rate),
            });
            for (to, (rate, names)) in row.into_iter().filter(|(to, _)| *to < most) {
                diagram.moves.push(DiagramMove { from, to, rate, transitions: Vec::from_iter(names).join(", ") });
            }
        }
        diagram.hidden = solved.map_or(states.count(), |solved| solved.space.states.count()) - diagram.states.len();
        Ok(diagram)
    }

    /// The generator among the states that are shown, row by row.
    pub fn generator(&self) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![0.0; self.states.len()]; self.states.len()];
        self.moves.iter().for_each(|arc| rows[arc.from][arc.to] = arc.rate);
        self.states.iter().enumerate().for_each(|(index, state)| rows[index][index] = 0.0 - state.leaving);
        rows
    }
}
