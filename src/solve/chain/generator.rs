//! A chain's rates as a sparse matrix, and the states that it ends up among.

/// Each row's entries are in order, and have the diagonal among them: minus the sum of the others.
#[derive(Clone, Default)]
pub struct Generator {
    /// By state.
    ends: Vec<usize>,
    pub diagonals: Vec<usize>,
    pub targets: Vec<u32>,
    pub rates: Vec<f64>,
}

impl Generator {
    fn of_rows(rows: impl Iterator<Item = impl Iterator<Item = (usize, f64)>>) -> Self {
        let mut generator = Self::default();
        rows.for_each(|row| generator.push(&mut row.map(|(to, rate)| (to as u32, rate)).collect()));
        generator
    }

    pub fn states(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn span(&self, state: usize) -> std::ops::Range<usize> {
        (if state == 0 { 0 } else { self.ends[state - 1] })..self.ends[state]
    }

    #[inline]
    pub fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let span = self.span(state);
        self.targets[span.clone()].iter().zip(&self.rates[span]).map(|(to, rate)| (*to as usize, *rate))
    }

    pub fn leaving(&self, state: usize) -> f64 {
        -self.rates[self.diagonals[state]]
    }

    /// Makes a row for the next state of these moves, and empties them.
    pub fn push(&mut self, moves: &mut Vec<(u32, f64)>) {
        let from = self.states() as u32;
        moves.retain(|(to, rate)| *to != from && *rate > 0.0);
        moves.push((from, -moves.iter().map(|(_, rate)| rate).sum::<f64>()));
        moves.sort_by_key(|(to, _)| *to);
        for like in moves.chunk_by(|a, b| a.0 == b.0) {
            self.diagonals.extend((like[0].0 == from).then_some(self.rates.len()));
            self.targets.push(like[0].0);
            self.rates.push(like.iter().map(|(_, rate)| rate).sum());
        }
        self.ends.push(self.rates.len());
        moves.clear();
    }

    /// How fast each state's probability changes.
    pub fn drift(&self, probabilities: &[f64], drift: &mut [f64]) {
        drift.fill(0.0);
        for (state, chance) in probabilities.iter().enumerate() {
            self.row(state).for_each(|(to, rate)| drift[to] += chance * rate);
        }
    }

    /// The chain among some `states`, in order, that no move leads out of.
    pub fn among(&self, states: &[usize]) -> Self {
        let mut numbers = vec![0; self.states()];
        states.iter().zip(0..).for_each(|(state, number)| numbers[*state] = number);
        Self::of_rows(states.iter().map(|state| self.row(*state).map(|(to, rate)| (numbers[to], rate))))
    }

    /// Its row for a state has the moves into that state.
    pub fn transposed(&self) -> Self {
        let (mut ends, mut total) = (vec![0; self.states()], 0);
        self.targets.iter().for_each(|to| ends[*to as usize] += 1);
        // Each starts at its row's start, and moves on as the row is filled.
        ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
        let (mut diagonals, mut targets, mut rates) = (Vec::new(), vec![0; total], vec![0.0; total]);
        for from in 0..self.states() {
            diagonals.push(ends[from]);
            for (to, rate) in self.row(from) {
                (targets[ends[to]], rates[ends[to]]) = (from as u32, rate);
                ends[to] += 1;
            }
        }
        Self { ends, diagonals, targets, rates }
    }

    /// Whether a few passes show that the first state leads to all the others, and they to it. They read the rows in
    /// order, which is several times quicker than a search.
    fn is_plainly_irreducible(&self) -> bool {
        const MOST_PASSES: usize = 24;
        let (mut is_reached, mut leads_back) = (vec![false; self.states()], vec![false; self.states()]);
        (is_reached[0], leads_back[0]) = (true, true);
        for state in 0..self.states() {
            if !is_reached[state] {
                return false;
            }
            self.targets[self.span(state)].iter().for_each(|to| is_reached[*to as usize] = true);
        }
        let mut unknown = Vec::from_iter(1..self.states());
        for _ in 0..MOST_PASSES {
            unknown.retain(|state| {
                leads_back[*state] = self.targets[self.span(*state)].iter().any(|to| leads_back[*to as usize]);
                !leads_back[*state]
            });
            unknown.reverse();
        }
        unknown.is_empty()
    }

    /// The sets of states that lead to each other and to no others, each in order (Tarjan, 1972).
    pub fn closed_sets(&self) -> Vec<Vec<usize>> {
        const DONE: usize = usize::MAX;
        if self.states() > 0 && self.is_plainly_irreducible() {
            return vec![Vec::from_iter(0..self.states())];
        }
        // By state: its place on the stack plus one, lowered to the least that it is known to reach.
        let (mut lowest, mut leads_out) = (vec![0; self.states()], vec![false; self.states()]);
        let (mut stack, mut sets) = (Vec::new(), Vec::new());
        for root in 0..self.states() {
            let mut path = Vec::from_iter((lowest[root] == 0).then(|| (root, stack.len(), self.span(root))));
            while let Some((state, place, entries)) = path.last_mut() {
                let (state, place) = (*state, *place);
                if lowest[state] == 0 {
                    stack.push(state);
                    lowest[state] = stack.len();
                }
                match self.targets[entries.clone()].first().map(|to| *to as usize) {
                    Some(to) if lowest[to] == 0 => path.push((to, stack.len(), self.span(to))),
                    Some(to) => {
                        entries.start += 1;
                        leads_out[state] |= lowest[to] == DONE;
                        lowest[state] = lowest[state].min(lowest[to]);
                    }
                    None => {
                        path.pop();
                        if lowest[state] == place + 1 {
                            let mut set = stack.split_off(place);
                            set.iter().for_each(|member| lowest[*member] = DONE);
                            set.sort_unstable();
                            sets.extend(set.iter().all(|member| !leads_out[*member]).then_some(set));
                        }
                    }
                }
            }
        }
        sets
    }
}
