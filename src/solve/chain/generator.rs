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

    /// Whether it has parts that are left only by moves that are less than a `share` of their state's rates.
    pub fn is_split_without(&self, share: f64) -> bool {
        let is_rare = |state: usize, rate: f64| rate > 0.0 && rate < share * self.leaving(state);
        let common = |state: usize| self.row(state).filter(move |(_, rate)| !is_rare(state, *rate));
        (0..self.states()).any(|state| self.row(state).any(|(_, rate)| is_rare(state, rate)))
            && Self::of_rows((0..self.states()).map(common)).closed_sets().len() > 1
    }

    /// The sets of states that lead to each other and to no others, each in order (Tarjan, 1972).
    pub fn closed_sets(&self) -> Vec<Vec<usize>> {
        const DONE: usize = usize::MAX;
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
