//! The states that a station can reach with each number of jobs, and the moves between them. From as many jobs as
//! servers on, each level has the same states and moves.

use indexmap::IndexSet;

use super::state::{Job, State};
use crate::solve::input::{PhaseStation, Servers};

/// Of a level, with the phases of the arrivals. The work grows with the cube of this.
pub const MOST_PHASES: usize = 1_200;
/// Of the sizes of the states that are looked at. It keeps the search to a fraction of a second.
pub const MOST_WORK: usize = 1_000_000;
/// Of the matrices that are kept for the levels.
const MOST_ENTRIES: usize = 50_000_000;

#[derive(Clone, Copy)]
pub struct Move {
    pub from: usize,
    pub to: usize,
    /// For an arrival, the chance.
    pub rate: f64,
    /// The last job in line, if it begins by this move.
    pub begins: Option<Job>,
}

#[derive(Clone, Default)]
pub struct Level {
    pub states: IndexSet<State>,
    pub up: Vec<Move>,
    pub local: Vec<Move>,
    pub down: Vec<Move>,
}

pub struct Levels {
    /// By jobs, up to the servers. The last one's states, and its moves up and within, are those of all above it.
    pub boundary: Vec<Level>,
    /// The moves down from a level above those.
    pub down: Vec<Move>,
}

impl Levels {
    /// `None` if they are too large.
    pub fn new(input: &PhaseStation) -> Option<Self> {
        let (servers, top, arrivals) = (&input.servers, input.servers.count, input.arrivals.count());
        (top * 10 < MOST_WORK).then_some(())?;
        let mut search = Search { servers, levels: vec![Level::default(); top + 1], ahead: Vec::new(), work: 0 };
        // Servers that stay apart in a state differ, so there are at least two to the power of their number.
        search.reach(0, Some(servers.empty()).filter(|state| state.size() < 20)?);
        let mut above = Vec::new();
        while let Some((jobs, from)) = search.ahead.pop() {
            let state = search.levels[jobs].states[from].clone();
            for event in servers.events(&state, jobs) {
                let moves = search.moves(from, event.rate, event.state, jobs - usize::from(event.departs));
                let level = &mut search.levels[jobs];
                if event.departs { &mut level.down } else { &mut level.local }.extend(moves);
            }
            if jobs == top {
                for event in servers.events(&state, top + 1).into_iter().filter(|event| event.departs) {
                    above.extend(search.moves(from, event.rate, event.state, top));
                }
            }
            let up = search.moves(from, 1.0, state, top.min(jobs + 1));
            search.levels[jobs].up.extend(up);
            if search.work >= MOST_WORK || search.levels[jobs].states.len() * arrivals > MOST_PHASES {
                return None;
            }
        }
        let levels = Self { boundary: search.levels, down: above };
        (levels.sizes(arrivals).map(|size| size * size).sum::<usize>() <= MOST_ENTRIES).then_some(levels)
    }

    pub fn top(&self) -> &Level {
        &self.boundary[self.boundary.len() - 1]
    }

    /// By level, with so many phases of the arrivals.
    pub fn sizes(&self, arrivals: usize) -> impl Iterator<Item = usize> {
        self.boundary.iter().map(move |level| level.states.len() * arrivals)
    }
}

struct Search<'a> {
    servers: &'a Servers,
    levels: Vec<Level>,
    /// The states whose moves are still to be found, each with its level.
    ahead: Vec<(usize, usize)>,
    work: usize,
}

impl Search<'_> {
    fn reach(&mut self, jobs: usize, state: State) -> usize {
        let (index, is_new) = self.levels[jobs].states.insert_full(state);
        self.ahead.extend(is_new.then_some((jobs, index)));
        index
    }

    /// To all that a `state` can settle in, with so many `jobs`.
    fn moves(&mut self, from: usize, rate: f64, state: State, jobs: usize) -> Vec<Move> {
        let outcomes = self.servers.settle(state, jobs, &mut self.work).into_iter();
        outcomes
            .map(|((state, begins), chance)| Move { from, to: self.reach(jobs, state), rate: rate * chance, begins })
            .collect()
    }
}
