//! How a station's servers on duty are shared among its server types.

use std::cmp::Reverse;

use super::{FieldError, Network, Queue};

/// The search for the fewest types that serve every class keeps its best after this many tries.
const MOST_TRIES: u32 = 10_000;

/// Shares any total among some server types, in proportion to their numbers, by the method of Sainte-Laguë (1910).
/// The first servers go to the fewest types that serve every class between them. One more server in all never takes
/// one from a type, and the types' own total gives each its own number.
pub struct Apportionment {
    numbers: Vec<u32>,
    /// The types that get the first servers.
    first: Vec<usize>,
}

impl Apportionment {
    /// Each type has its number of servers, and for each class whether it serves it.
    pub fn new(types: &[(u32, Vec<bool>)]) -> Self {
        let staffed: Vec<usize> = (0..types.len()).filter(|kind| types[*kind].0 > 0).collect();
        let classes = 0..types.first().map_or(0, |(_, serves)| serves.len());
        let classes: Vec<usize> = classes.filter(|class| staffed.iter().any(|kind| types[*kind].1[*class])).collect();
        let mut cover = Cover { types, staffed, best: None, tries: 0 };
        cover.extend(&mut Vec::new(), &classes);
        Self { numbers: types.iter().map(|(number, _)| *number).collect(), first: cover.best.unwrap_or_default() }
    }

    /// The servers of each type. All are 0 if no type has a number.
    pub fn of(&self, total: u32) -> Vec<u32> {
        let number = |kind: usize| u64::from(self.numbers[kind]);
        let (kinds, sum) = (0..self.numbers.len(), self.numbers.iter().copied().map(u64::from).sum::<u64>());
        // Every type ends with at least this much, so that only the last few servers are given one by one.
        let sure = u64::from(total).saturating_sub(2 * kinds.len() as u64);
        let mut shares: Vec<u32> = kinds.clone().map(|kind| (number(kind) * sure / sum.max(1)) as u32).collect();
        self.first.iter().take(total as usize).for_each(|kind| shares[*kind] = shares[*kind].max(1));
        for _ in shares.iter().sum::<u32>()..total {
            let against = |kind: usize, other: usize| u128::from(number(kind)) * (2 * u128::from(shares[other]) + 1);
            let wanting = kinds.clone().filter(|kind| number(*kind) > 0);
            let Some(next) = wanting.min_by(|a, b| against(*b, *a).cmp(&against(*a, *b))) else { break };
            shares[next] += 1;
        }
        shares
    }
}

/// Branch and bound for a smallest set cover. Its first answer is a greedy one.
struct Cover<'a> {
    types: &'a [(u32, Vec<bool>)],
    staffed: Vec<usize>,
    best: Option<Vec<usize>>,
    tries: u32,
}

impl Cover<'_> {
    fn extend(&mut self, chosen: &mut Vec<usize>, unserved: &[usize]) {
        let types = self.types;
        let Some(class) = unserved.first() else { return self.best = Some(chosen.clone()) };
        let left_by = |kind: usize| unserved.iter().copied().filter(move |class| !types[kind].1[*class]);
        let mut able: Vec<usize> = self.staffed.iter().copied().filter(|kind| types[*kind].1[*class]).collect();
        able.sort_by_cached_key(|kind| (left_by(*kind).count(), Reverse(types[*kind].0)));
        for kind in able {
            if self.best.as_ref().is_some_and(|best| chosen.len() + 1 >= best.len() || self.tries > MOST_TRIES) {
                return;
            }
            self.tries += 1;
            chosen.push(kind);
            self.extend(chosen, &left_by(kind).collect::<Vec<_>>());
            chosen.pop();
        }
    }
}

impl Queue {
    /// How its `shifts` share a total among its server types.
    pub fn apportionment(&self, network: &Network) -> Result<Apportionment, FieldError> {
        let scope = network.scope();
        let types = self.server_types.iter().map(|kind| {
            let serves = network.classes.iter().map(|class| !kind.cannot_serve.contains(&class.id));
            Ok((scope.count(&kind.servers, 0)?, serves.collect()))
        });
        Ok(Apportionment::new(&types.collect::<Result<Vec<_>, FieldError>>()?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn among(types: &[(u32, &str)]) -> Apportionment {
        let serves = |marks: &str| marks.chars().map(|mark| mark == 'x').collect();
        Apportionment::new(&types.iter().map(|(number, marks)| (*number, serves(marks))).collect::<Vec<_>>())
    }

    #[test]
    fn one_more_server_takes_none_from_a_type() {
        let shares = among(&[(12, "x--"), (0, "xxx"), (9, "xx-"), (1, "-xx"), (40, "x--")]);
        for total in 0..200 {
            let (now, then) = (shares.of(total), shares.of(total + 1));
            assert_eq!(now.iter().sum::<u32>(), total);
            assert!(now.iter().zip(&then).all(|(now, then)| now <= then), "{now:?} {then:?}");
        }
        assert_eq!(shares.of(2), [0, 0, 1, 1, 0]);
        assert_eq!(shares.of(62), [12, 0, 9, 1, 40]);
        assert_eq!(shares.of(62_000_000), [12_000_000, 0, 9_000_000, 1_000_000, 40_000_000]);
    }

    #[test]
    fn the_shares_are_those_of_sainte_lague() {
        assert_eq!(among(&[(53, "x"), (24, "x"), (23, "x")]).of(7), [3, 2, 2]);
    }

    #[test]
    fn every_class_is_served_as_soon_as_it_can_be() {
        assert_eq!(among(&[(50, "xx-xx-"), (1, "xxx---"), (1, "---xxx")]).of(2), [0, 1, 1]);
    }
}
