//! A small chain's states and rates, to be drawn or exported.

use std::sync::atomic::AtomicBool;

use super::Solved;
use super::state::{Job, Line, State};
use crate::model::Note;
use crate::solve::input::MarkovNetwork;

/// About a second's work.
const MOST_OPERATIONS: f64 = 1e9;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Diagram {
    /// The names of the nodes that can have jobs.
    pub stations: Vec<String>,
    /// Those nearest to the start.
    pub states: Vec<DiagramState>,
    /// From a state, to a state, and the rate.
    pub moves: Vec<(usize, usize, f64)>,
    /// How many more states there are. An unlimited queue has them without end, and this counts those up to its cut.
    pub hidden: usize,
    pub notes: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DiagramState {
    /// By station.
    pub jobs: Vec<u32>,
    /// Everything about it: classes, order, phases and blocking.
    pub description: String,
    /// In the long run of the whole chain.
    pub probability: f64,
    /// The rate of all its moves, those to hidden states too.
    pub leaving: f64,
}

impl Diagram {
    pub(in crate::solve) fn new(net: MarkovNetwork, most: usize, cancel: &AtomicBool) -> Result<Self, Note> {
        let solved = Solved::steady(net, MOST_OPERATIONS, cancel)?;
        let (net, traffic, generator) = (&solved.net, &solved.net.traffic, &solved.space.generator);
        let has_jobs = |node: &usize| traffic.nodes[*node].keeps_jobs && net.traffic.is_visited(*node);
        let nodes: Vec<usize> = (0..traffic.nodes.len()).filter(has_jobs).collect();
        let (shown, mut state) = (generator.states().min(most), State::default());
        let describe = |index: usize| {
            solved.space.unpack(index, &mut state);
            DiagramState {
                jobs: nodes.iter().map(|node| net.jobs(&state, *node, |_| true)).collect(),
                description: description(net, &state),
                probability: solved.distributions[0][index],
                leaving: generator.leaving(index),
            }
        };
        let moves = (0..shown).flat_map(|from| generator.row(from).map(move |(to, rate)| (from, to, rate)));
        Ok(Self {
            stations: nodes.iter().map(|node| traffic.nodes[*node].name.clone()).collect(),
            states: (0..shown).map(describe).collect(),
            moves: moves.filter(|(from, to, _)| from != to && *to < shown).collect(),
            hidden: generator.states() - shown,
            notes: solved.notes(),
        })
    }

    /// The generator among the states that are shown, row by row.
    pub fn generator(&self) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![0.0; self.states.len()]; self.states.len()];
        self.moves.iter().for_each(|(from, to, rate)| rows[*from][*to] = *rate);
        self.states.iter().enumerate().for_each(|(index, state)| rows[index][index] = 0.0 - state.leaving);
        rows
    }
}

fn description(net: &MarkovNetwork, state: &State) -> String {
    let traffic = &net.traffic;
    let run = |(job, count): &(Job, u32)| {
        let stream = &net.traffic[job.stream];
        let class =
            if traffic.classes.len() > 1 { format!(" {}", traffic.classes[stream.class].name) } else { String::new() };
        let has_phases = net.phases[job.stream].as_ref().is_some_and(|phases| phases.count() > 1);
        let phase = |phase: usize| if has_phases { format!(" in phase {phase}") } else { String::new() };
        Some(match (job.line, net.holder(job)) {
            (Line::Served, _) if net.is_source(job.stream) => {
                has_phases.then(|| format!("next{class}{}", phase(job.mark + 1)))?
            }
            (Line::Served, _) => format!("{count}{class} in service{}", phase(job.mark + 1)),
            (Line::Waiting, _) if job.mark > 0 => format!("{count}{class} interrupted{}", phase(job.mark)),
            (Line::Waiting, _) => format!("{count}{class} waiting"),
            (Line::Outside, Some(sender)) => {
                format!("{count}{class} blocking {}", traffic.nodes[net.node(sender)].name)
            }
            (Line::Outside, None) => format!("{count}{class} outside"),
            (Line::Phase, _) => format!("idle{class}{}", phase(job.mark + 1)),
            (Line::Turn, _) => format!("next{class} to {}", traffic.nodes[stream.routing.exits[job.mark].node].name),
        })
    };
    let node = |runs: &[(Job, u32)]| {
        let parts: Vec<String> = runs.iter().filter_map(run).collect();
        (!parts.is_empty()).then(|| format!("{}: {}", traffic.nodes[runs[0].0.node].name, parts.join(", ")))
    };
    let nodes: Vec<String> = state.runs.chunk_by(|a, b| a.0.node == b.0.node).filter_map(node).collect();
    if nodes.is_empty() { "Empty".to_owned() } else { nodes.join("; ") }
}
