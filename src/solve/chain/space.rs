//! The states that a network can reach, the rates between them, and what happens on the way.

use std::sync::atomic::AtomicBool;

use foldhash::fast::FixedState;
use indexmap::IndexSet;

use super::cuts::Cuts;
use super::generator::Generator;
use super::rules::{Event, Mover, Step};
use super::shortcuts::Shortcuts;
use super::state::State;
use super::timetable::Timetable;
use crate::model::{Code, Note};
use crate::solve::check_cancel;
use crate::solve::input::MarkovNetwork;

pub const MOST_STATES: usize = 3_000_000;
/// Of the states and their moves. The solution takes about as much again.
const MOST_BYTES: usize = 900_000_000;
const OPERATIONS_OF_A_SHORTCUT: f64 = 250.0;

/// Numbers each distinct list in the order in which it is first seen.
pub struct Numbering<T> {
    lists: IndexSet<Box<[T]>, FixedState>,
    bytes: usize,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { lists: IndexSet::default(), bytes: 0 }
    }
}

impl<T: Copy + Eq + std::hash::Hash> Numbering<T> {
    fn number(&mut self, list: &[T]) -> u32 {
        self.lists.get_index_of(list).unwrap_or_else(|| {
            self.bytes += 56 + size_of_val(list);
            self.lists.insert_full(list.into()).0
        }) as u32
    }
}

/// Packed, in the order of their distance from the start.
#[derive(Default)]
pub struct States {
    packed: Numbering<u8>,
    buffer: Vec<u8>,
}

impl States {
    pub fn number(&mut self, state: &State) -> u32 {
        state.pack(&mut self.buffer);
        self.packed.number(&self.buffer)
    }

    pub fn find(&mut self, state: &State) -> Option<u32> {
        state.pack(&mut self.buffer);
        self.packed.lists.get_index_of(&self.buffer[..]).map(|number| number as u32)
    }

    pub fn count(&self) -> usize {
        self.packed.lists.len()
    }

    pub fn unpack(&self, index: usize, state: &mut State) {
        state.unpack(&self.packed.lists[index]);
    }
}

#[derive(Default)]
pub struct Space {
    pub states: States,
    /// By clock.
    pub generators: Vec<Generator>,
    /// The first states' chances at time zero.
    pub start: Vec<f64>,
    /// A state, a node whose cut can stop a move from it, and how far the state counts as being at that cut.
    pub at_cuts: Vec<(usize, usize, f64)>,
    /// What it took, in operations.
    pub work: f64,
    /// What can happen in one step.
    happenings: Numbering<Event>,
    /// What can happen in a state: a clock, one of the `happenings`, and the bits of its rate. Many states are alike in
    /// this, and keeping it saves making every move again for the measures.
    prospects: Numbering<(u32, u32, u64)>,
    /// By state.
    prospect_of: Vec<u32>,
}

/// The moves from one state: by clock where they lead, and what happens in them.
struct Found {
    rows: Vec<Vec<(u32, f64)>>,
    prospect: Vec<(u32, u32, u64)>,
}

pub fn too_large() -> Note {
    let message = format!(
        "The Markov chain has more than {} million states, or too many moves between them. \
         Use fewer jobs, classes or phases, or smaller capacities; or simulate.",
        MOST_STATES / 1_000_000
    );
    Note::error(Code::TooLarge, message)
}

pub fn too_slow() -> Note {
    let message =
        "The Markov chain would take more than a moment. To see whether it can be solved, ask for chain by name.";
    Note::error(Code::TooLarge, message)
}

impl Space {
    /// Only a transient needs the `whole_start`.
    pub fn explore(
        (net, cuts, timetable): (&MarkovNetwork, &Cuts, &Timetable),
        most_operations: f64,
        whole_start: bool,
        cancel: &AtomicBool,
    ) -> Result<Self, Note> {
        let (mut space, clocks) = (Self::default(), timetable.clocks().1);
        for (state, chance) in Mover::new(net, &Cuts::none(net), timetable).starts(whole_start)? {
            space.states.number(&state);
            space.start.push(chance);
        }
        space.generators = vec![Generator::default(); clocks];
        let (mut mover, mut state) = (Mover::new(net, cuts, timetable), State::default());
        let (mut shortcuts, mut firings, mut moves) = (Shortcuts::new(net, cuts), Vec::new(), 0);
        let mut found = Found { rows: vec![Vec::new(); clocks], prospect: Vec::new() };
        while space.prospect_of.len() < space.states.count() {
            space.states.unpack(space.prospect_of.len(), &mut state);
            mover.other_moves(&state, &mut |step| space.add(&mut found, (&state, cuts), step))?;
            mover.list_firings(&state, &mut firings);
            if !firings.is_empty() {
                shortcuts.read(&state);
            }
            for (mode, rate) in firings.drain(..) {
                if let Some((next, happening)) = shortcuts.fire(&state, mode) {
                    found.rows[0].push((space.states.packed.number(next), rate));
                    found.prospect.push((0, happening, rate.to_bits()));
                    mover.work += OPERATIONS_OF_A_SHORTCUT;
                } else {
                    mover.firing(&state, (mode, rate), &mut |step| space.add(&mut found, (&state, cuts), step))?;
                    found.prospect.last().into_iter().for_each(|(_, happening, _)| shortcuts.learn(mode, *happening));
                }
            }
            moves += found.rows.iter().map(|row| row.len() + 3).sum::<usize>();
            space.generators.iter_mut().zip(&mut found.rows).for_each(|(generator, row)| generator.push(row));
            space.prospect_of.push(space.prospects.number(&found.prospect));
            found.prospect.clear();

            check_cancel(cancel)?;
            let bytes = space.states.packed.bytes + space.happenings.bytes + space.prospects.bytes + 12 * moves;
            if space.states.count() > MOST_STATES || bytes > MOST_BYTES {
                return Err(too_large());
            } else if mover.work > most_operations {
                return Err(too_slow());
            }
        }
        Ok(Self { work: mover.work, ..space })
    }

    /// A step from the state whose row is being made.
    fn add(&mut self, found: &mut Found, (from, cuts): (&State, &Cuts), step: Step) {
        let rate = step.rate * step.chance;
        found.rows[step.clock].extend(step.next.map(|next| (self.states.number(next), rate)));
        if !step.events.is_empty() {
            found.prospect.push((step.clock as u32, self.happenings.number(step.events), rate.to_bits()));
        }
        for event in step.events {
            let Event::Cut { node } = *event else { continue };
            self.note_cut(self.prospect_of.len(), node, if cuts.is_reached(from, node) { 1.0 } else { step.chance });
        }
    }

    fn note_cut(&mut self, state: usize, node: usize, share: f64) {
        let mut own = self.at_cuts.iter_mut().rev().take_while(|(at, ..)| *at == state);
        match own.find(|(_, cut, _)| *cut == node) {
            Some((.., total)) => *total = (*total + share).min(1.0),
            None => self.at_cuts.push((state, node, share.min(1.0))),
        }
    }

    /// Raises `most`, by node, to the chance of being at its cut.
    pub fn note_cuts(&self, probabilities: &[f64], most: &mut [f64]) {
        let mut chances = vec![0.0; if self.at_cuts.is_empty() { 0 } else { most.len() }];
        self.at_cuts.iter().for_each(|(state, node, share)| chances[*node] += share * probabilities[*state]);
        most.iter_mut().zip(chances).for_each(|(most, chance)| *most = most.max(chance));
    }

    /// The rate of each event. `weights` are by clock that runs, and then by state.
    pub fn rates(&self, weights: &[Vec<f64>]) -> indexmap::IndexMap<Event, f64> {
        let mut of_happenings = vec![0.0; self.happenings.lists.len()];
        for (clock, weights) in (0..).zip(weights) {
            let mut of_prospects = vec![0.0; self.prospects.lists.len()];
            self.prospect_of.iter().zip(weights).for_each(|(it, weight)| of_prospects[*it as usize] += weight);
            for (prospect, weight) in self.prospects.lists.iter().zip(of_prospects) {
                for (_, happening, rate) in prospect.iter().filter(|(its, ..)| *its == clock) {
                    of_happenings[*happening as usize] += weight * f64::from_bits(*rate);
                }
            }
        }
        let mut rates = indexmap::IndexMap::new();
        for (events, rate) in self.happenings.lists.iter().zip(of_happenings).filter(|(_, rate)| *rate > 0.0) {
            events.iter().for_each(|event| *rates.entry(*event).or_default() += rate);
        }
        rates
    }
}
