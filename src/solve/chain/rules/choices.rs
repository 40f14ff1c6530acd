//! Every way that a piece of code which draws lots can go. The code is simply run again for each.

#[derive(Default)]
pub struct Choices {
    /// For each draw so far: the option taken, and the next that has a chance.
    path: Vec<(usize, Option<usize>)>,
    draws: usize,
    /// Of the way taken in this run.
    pub chance: f64,
}

impl Choices {
    pub fn first(&mut self) {
        self.path.clear();
        (self.draws, self.chance) = (0, 1.0);
    }

    /// Whether there is another way, for which the code must now be run.
    pub fn advance(&mut self) -> bool {
        (self.draws, self.chance) = (0, 1.0);
        while let Some((_, next)) = self.path.pop() {
            if let Some(next) = next {
                self.path.push((next, None));
                return true;
            }
        }
        false
    }

    pub fn happens(&mut self, chance: f64) -> bool {
        self.draw(2, |option| if option == 0 { chance } else { 1.0 - chance }) == 0
    }

    /// One of so many options, of which at least one has a chance.
    pub fn draw(&mut self, options: usize, chance: impl Fn(usize) -> f64) -> usize {
        if options <= 1 {
            return 0;
        }
        let possible_from = |start: usize| (start..options).find(|option| chance(*option) > 0.0);
        if self.draws == self.path.len() {
            self.path.push((possible_from(0).unwrap_or(0), None));
        }
        let taken = self.path[self.draws].0;
        self.path[self.draws].1 = possible_from(taken + 1);
        (self.draws, self.chance) = (self.draws + 1, self.chance * chance(taken));
        taken
    }
}
