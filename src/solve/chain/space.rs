//! The states that a network can reach, and the rates between them.

use std::sync::atomic::AtomicBool;

use indexmap::IndexSet;

use super::generator::Generator;
use super::moves::{Event, Mover};
use super::state::State;
use crate::model::{Code, Note};
use crate::solve::check_cancel;
use crate::solve::input::MarkovNetwork;

/// On average. With the states' own limit, it keeps the memory to about a gigabyte.
const MOST_MOVES_EACH: usize = 14;

pub struct Space {
    /// Packed, in the order of their distance from the start.
    states: IndexSet<Box<[u8]>>,
    pub generator: Generator,
    /// The first states' chances at time zero.
    pub start: Vec<f64>,
    /// The states from which a job can be lost to a cut, each with the node.
    pub at_cuts: Vec<(usize, usize)>,
}

pub fn too_large(most: usize) -> Note {
    let message = format!(
        "The Markov chain has more than {most} states, or too many moves between them. \
         Use fewer jobs, classes or phases, or smaller capacities; or simulate."
    );
    Note::error(Code::TooLarge, message)
}

impl Space {
    /// Only a transient needs the `whole_start`.
    pub fn explore(net: &MarkovNetwork, most: usize, whole_start: bool, cancel: &AtomicBool) -> Result<Self, Note> {
        let mut mover = Mover::new(net);
        let (mut states, mut bytes) = (IndexSet::<Box<[u8]>>::new(), Vec::new());
        let mut number = |states: &mut IndexSet<Box<[u8]>>, state: &State| {
            state.pack(&mut bytes);
            states.get_index_of(&bytes[..]).unwrap_or_else(|| states.insert_full(bytes[..].into()).0)
        };
        let starts = mover.starts(whole_start).ok_or_else(|| too_large(most))?;
        starts.iter().for_each(|(state, _)| _ = number(&mut states, state));

        let (mut generator, mut at_cuts) = (Generator::default(), Vec::new());
        let (mut state, mut row) = (State::default(), Vec::new());
        while let Some(packed) = states.get_index(generator.states()) {
            let from = generator.states();
            state.unpack(packed);
            let found = mover.moves(&state, &mut |next, rate, events| {
                row.push((number(&mut states, next) as u32, rate));
                for event in events {
                    let Event::Cut(node) = *event else { continue };
                    if !at_cuts.iter().rev().take_while(|(at, _)| *at == from).any(|(_, cut)| *cut == node) {
                        at_cuts.push((from, node));
                    }
                }
            });
            generator.push(&mut row);
            check_cancel(cancel)?;
            if found.is_none() || states.len() > most || generator.rates.len() > MOST_MOVES_EACH * most {
                return Err(too_large(most));
            }
        }
        Ok(Self { states, generator, start: starts.into_iter().map(|(_, chance)| chance).collect(), at_cuts })
    }

    pub fn unpack(&self, index: usize, state: &mut State) {
        state.unpack(&self.states[index]);
    }

    /// Raises `most`, by node, to the chance of being at its cut.
    pub fn note_cuts(&self, probabilities: &[f64], most: &mut [f64]) {
        let mut chances = vec![0.0; if self.at_cuts.is_empty() { 0 } else { most.len() }];
        self.at_cuts.iter().for_each(|(state, node)| chances[*node] += probabilities[*state]);
        most.iter_mut().zip(chances).for_each(|(most, chance)| *most = most.max(chance));
    }
}
