//! An order of elimination that fills in little: nested dissection by level sets (George and Liu, 1978).
//!
//! The states at one distance from a far corner split the chain into parts. They are eliminated after those parts,
//! which are split likewise.

use super::{Budget, Generator, elimination};

/// A part of this many states is not split.
const SMALL_PART: usize = 16;
/// The numbers that the elimination may hold at once, which take 800 MB.
const MOST_NUMBERS: usize = 100_000_000;
/// To search a part twice.
const OPERATIONS_OF_A_STATE: f64 = 40.0;
const OPERATIONS_OF_A_NEIGHBOUR: f64 = 3.0;

/// States that are eliminated together.
pub struct Front {
    /// The pivots, and then the states around their part, which are eliminated later.
    pub states: Vec<u32>,
    pub pivots: usize,
    /// How many parts the pivots split theirs into.
    pub parts: usize,
}

pub struct Dissection {
    /// Each is followed by those of its parts.
    pub fronts: Vec<Front>,
    /// The generator's transpose.
    pub incoming: Generator,
    /// Of the elimination.
    pub operations: f64,
}

impl Dissection {
    /// Gives up as soon as it is clear that the elimination would take too much work or memory.
    pub fn new(generator: &Generator, budget: &mut Budget) -> Option<Self> {
        let setting_up = 8.0 * OPERATIONS_OF_A_NEIGHBOUR * generator.rates.len() as f64;
        // Every state is searched many times over.
        (budget.operations > 4.0 * setting_up).then(|| budget.spend(setting_up))??;
        let incoming = generator.transposed();
        let mut graph = Graph::new(generator, &incoming);
        let (mut fronts, mut operations, mut kept, mut widest) = (Vec::new(), 0.0, 0, 0);
        let mut corners = graph.corners(&[0]);
        while let Some(corner) = corners.pop() {
            let Levels { states: part, ends, around, neighbours } = graph.levels(corner);
            let mut states = graph.separator(&part, &ends);
            states.iter().for_each(|state| graph.is_pivot[*state as usize] = true);
            let (pivots, inner) = (states.len(), graph.corners(&part));
            operations += elimination::operations(pivots, around.len());
            states.extend(around);
            (kept, widest) = (kept + pivots * states.len(), widest.max(states.len()));
            budget.spend(OPERATIONS_OF_A_NEIGHBOUR * neighbours as f64 + OPERATIONS_OF_A_STATE * part.len() as f64)?;
            if operations > budget.operations || kept + 2 * widest * widest > MOST_NUMBERS {
                return None;
            }
            fronts.push(Front { states, pivots, parts: inner.len() });
            corners.extend(inner);
        }
        Some(Self { fronts, incoming, operations })
    }
}

/// The states of a part, by their distance from one of them.
struct Levels {
    states: Vec<u32>,
    /// By distance.
    ends: Vec<usize>,
    /// The pivots next to the part.
    around: Vec<u32>,
    /// How many were looked at.
    neighbours: usize,
}

/// Which states have a move between them, either way.
struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
    is_pivot: Vec<bool>,
    /// By state: the last search that reached it.
    marks: Vec<u32>,
    searches: u32,
}

impl Graph {
    fn new(outgoing: &Generator, incoming: &Generator) -> Self {
        let states = outgoing.states();
        let (mut starts, mut neighbours, mut listed_by) = (vec![0], Vec::new(), vec![usize::MAX; states]);
        for state in 0..states {
            listed_by[state] = state;
            for moves in [outgoing, incoming] {
                for &other in &moves.targets[moves.span(state)] {
                    if std::mem::replace(&mut listed_by[other as usize], state) != state {
                        neighbours.push(other);
                    }
                }
            }
            starts.push(neighbours.len());
        }
        Self { starts, neighbours, is_pivot: vec![false; states], marks: vec![0; states], searches: 0 }
    }

    fn levels(&mut self, first: u32) -> Levels {
        self.searches += 1;
        let Self { starts, neighbours, is_pivot, marks, searches } = self;
        let mut levels = Levels { states: vec![first], ends: Vec::new(), around: Vec::new(), neighbours: 0 };
        marks[first as usize] = *searches;
        let mut done = 0;
        while done < levels.states.len() {
            let end = levels.states.len();
            for index in done..end {
                let state = levels.states[index] as usize;
                let next = &neighbours[starts[state]..starts[state + 1]];
                levels.neighbours += next.len();
                for &other in next {
                    if marks[other as usize] != *searches {
                        marks[other as usize] = *searches;
                        if is_pivot[other as usize] { &mut levels.around } else { &mut levels.states }.push(other);
                    }
                }
            }
            levels.ends.push(end);
            done = end;
        }
        levels
    }

    /// A far state of each part that has some of these `states`.
    fn corners(&mut self, states: &[u32]) -> Vec<u32> {
        let (before, mut corners) = (self.searches, Vec::new());
        for &state in states {
            if !self.is_pivot[state as usize] && self.marks[state as usize] <= before {
                corners.extend(self.levels(state).states.last());
            }
        }
        corners
    }

    /// The level that is smallest for the states that it keeps apart, or else the whole `part`.
    fn separator(&mut self, part: &[u32], ends: &[usize]) -> Vec<u32> {
        let cost = |ends: &[usize]| (ends[1] - ends[0]) as f64 / (ends[0] as f64 * (part.len() - ends[1]) as f64);
        let best = ends.windows(3).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        let Some(&[start, end, next_end]) = best.filter(|_| part.len() > SMALL_PART) else { return part.to_vec() };
        // A state with no neighbour in the next level keeps nothing apart.
        self.searches += 1;
        part[end..next_end].iter().for_each(|state| self.marks[*state as usize] = self.searches);
        let leads_on = |state: &u32| {
            let neighbours = &self.neighbours[self.starts[*state as usize]..self.starts[*state as usize + 1]];
            neighbours.iter().any(|other| self.marks[*other as usize] == self.searches)
        };
        part[start..end].iter().copied().filter(leads_on).collect()
    }
}
