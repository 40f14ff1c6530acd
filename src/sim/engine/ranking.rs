//! Stations sorted by their numbers of jobs, for shortest-queue routing. Updates and queries take constant time.

use crate::sim::random::Stream;

#[derive(Clone)]
pub struct Ranking {
    order: Vec<u32>,
    /// Each member's position in `order`.
    positions: Vec<u32>,
    /// By a number of jobs: how many members have that many or fewer.
    ends: Vec<u32>,
    fewest: usize,
}

impl Ranking {
    /// All members start empty.
    pub fn new(members: u32) -> Self {
        Self { order: (0..members).collect(), positions: (0..members).collect(), ends: vec![members], fewest: 0 }
    }

    /// A member has one job more, or one fewer.
    #[inline(never)]
    pub fn shift(&mut self, member: u32, from: u32, to: u32) {
        let border = from.min(to) as usize;
        let position = if to > from {
            if self.ends.len() == border + 1 {
                self.ends.push(self.order.len() as u32);
            }
            self.ends[border] -= 1;
            self.fewest += usize::from(self.ends[border] == 0);
            self.ends[border]
        } else {
            self.ends[border] += 1;
            self.fewest = self.fewest.min(border);
            self.ends[border] - 1
        };
        let (other, vacated) = (self.order[position as usize], self.positions[member as usize]);
        (self.order[vacated as usize], self.positions[other as usize]) = (other, vacated);
        (self.order[position as usize], self.positions[member as usize]) = (member, position);
    }

    /// One of the members with the fewest jobs, at random.
    #[inline]
    pub fn shortest(&self, stream: &mut Stream) -> usize {
        self.order[stream.below(self.ends[self.fewest] as usize)] as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::random::Purpose;

    #[test]
    fn it_always_gives_a_member_with_the_fewest_jobs() {
        let (mut ranking, mut jobs) = (Ranking::new(7), [0; 7]);
        let mut stream = Stream::new(1, 0, "", "", Purpose::Route);
        for _ in 0..20_000 {
            let member = stream.below(7);
            let to = if jobs[member] > 0 && stream.uniform() < 0.52 { jobs[member] - 1 } else { jobs[member] + 1 };
            ranking.shift(member as u32, std::mem::replace(&mut jobs[member], to), to);
            assert_eq!(Some(jobs[ranking.shortest(&mut stream)]), jobs.into_iter().min());
        }
    }
}
