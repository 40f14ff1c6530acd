//! The timers of a run, and the jobs in service at a station, each kept in order of time.
//!
//! Times are never negative, so their bits order as they do. With a tie-breaker in the low half, one integer
//! comparison settles the order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use super::JobId;

#[inline]
pub fn key(time: f64, tie_breaker: u64) -> u128 {
    u128::from(time.to_bits()) << 64 | u128::from(tie_breaker)
}

#[inline]
pub fn time_of(key: u128) -> f64 {
    f64::from_bits((key >> 64) as u64)
}

fn job_of(key: u128) -> JobId {
    JobId(key as u32 & ((1 << JobId::BITS) - 1))
}

/// Up to this many timers, a linear scan is quicker than a tree.
const MOST_LISTED: usize = 12;

/// The future event list: a fixed set of timers. Of simultaneous timers, the lowest number fires first.
///
/// A small set is scanned as a list. In a larger one only the arrivals are, as they change most often, and the rest
/// form a tournament tree. Comparisons are branch-free, because their outcomes are random and would be mispredicted.
#[derive(Clone, Default)]
pub struct Calendar {
    /// Each entry is a time's bits and its timer. Entry n holds the earlier of entries 2n and 2n + 1.
    tree: Box<[(u64, usize)]>,
    winner: (u64, usize),
    /// The times of the timers from `first_listed` on.
    list: [u64; MOST_LISTED],
    first_listed: usize,
    listed: usize,
}

impl Calendar {
    const NEVER: u64 = f64::INFINITY.to_bits();

    /// The `arrivals` timers have the highest numbers.
    pub fn new(timers: usize, arrivals: usize) -> Self {
        let listed = if timers <= MOST_LISTED { timers } else { arrivals.min(MOST_LISTED / 3) };
        let (first_listed, winner) = (timers - listed, (Self::NEVER, 0));
        let tree = vec![winner; 2 * first_listed.next_power_of_two()].into();
        Self { tree, winner, list: [Self::NEVER; MOST_LISTED], first_listed, listed }
    }

    /// Starts, moves or, with an infinite time, cancels a timer.
    #[inline(always)]
    pub fn set(&mut self, timer: usize, time: f64) {
        match self.list.get_mut(timer.wrapping_sub(self.first_listed)) {
            Some(listed) => *listed = time.to_bits(),
            None => self.winner = replay(&mut self.tree, timer, time.to_bits()),
        }
    }

    pub fn is_running(&self, timer: usize) -> bool {
        let listed = self.list.get(timer.wrapping_sub(self.first_listed));
        *listed.unwrap_or_else(|| &self.tree[self.tree.len() / 2 + timer].0) < Self::NEVER
    }

    /// The earliest time, and its timer.
    #[inline(always)]
    pub fn next(&self) -> (f64, usize) {
        let (mut earliest, mut winner) = self.winner;
        for (timer, time) in (self.first_listed..).zip(&self.list[..self.listed]) {
            winner = select_unpredictable(*time < earliest, timer, winner);
            earliest = select_unpredictable(*time < earliest, *time, earliest);
        }
        (f64::from_bits(earliest), winner)
    }
}

/// Updates the tree from a timer's leaf to the root. Returns the earliest time and its timer.
#[inline(never)]
fn replay(tree: &mut [(u64, usize)], timer: usize, mut earliest: u64) -> (u64, usize) {
    let (mut place, mut winner) = (tree.len() / 2 + timer, timer);
    while place > 1 {
        let (other, rival) = tree[place ^ 1];
        tree[place] = (earliest, winner);
        // A rival on the left wins a tie.
        let has_lost = (other as i64 - (place & 1) as i64) < earliest as i64;
        earliest = select_unpredictable(has_lost, other, earliest);
        winner = select_unpredictable(has_lost, rival, winner);
        place /= 2;
    }
    (earliest, winner)
}

/// Jobs by the time that their service ends. Of those that end together, the one that began first leaves first.
#[derive(Clone)]
pub struct Completions {
    /// The first is kept apart, so that a single server never touches the heap.
    first: u128,
    later: BinaryHeap<Reverse<u128>>,
    count: u32,
    tickets: u64,
}

impl Default for Completions {
    fn default() -> Self {
        Self { first: key(f64::INFINITY, 0), later: BinaryHeap::new(), count: 0, tickets: 0 }
    }
}

impl Completions {
    #[inline(always)]
    pub fn push(&mut self, time: f64, job: JobId) {
        self.tickets += 1;
        let key = key(time, self.tickets << JobId::BITS | u64::from(job.0));
        if self.count == 0 {
            self.first = key
        } else {
            self.push_another(key)
        }
        self.count += 1;
    }

    fn push_another(&mut self, key: u128) {
        self.later.push(Reverse(key.max(self.first)));
        self.first = key.min(self.first);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> (f64, JobId) {
        self.count -= 1;
        let next = if self.count == 0 { None } else { self.later.pop() };
        let first = std::mem::replace(&mut self.first, next.map_or(key(f64::INFINITY, 0), |Reverse(key)| key));
        (time_of(first), job_of(first))
    }

    #[inline(always)]
    pub fn earliest(&self) -> f64 {
        time_of(self.first)
    }

    #[inline(always)]
    pub fn len(&self) -> u32 {
        self.count
    }

    pub fn jobs(&self) -> impl Iterator<Item = JobId> {
        let later = self.later.iter().map(|Reverse(key)| *key);
        (self.count > 0).then_some(self.first).into_iter().chain(later).map(job_of)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timers_run_by_time_then_number_and_can_be_cancelled() {
        for (timers, arrivals) in [(5, 0), (13, 0), (13, 1), (40, 9)] {
            let (mut calendar, last) = (Calendar::new(timers, arrivals), timers - 1);
            for (timer, time) in [(last, 1.0), (0, 3.0), (2, 1.0), (3, 0.5), (1, 2.0), (3, f64::INFINITY)] {
                calendar.set(timer, time);
            }
            for expected in [(1.0, 2), (1.0, last), (2.0, 1), (3.0, 0)] {
                assert_eq!(calendar.next(), expected);
                assert!(calendar.is_running(expected.1) && !calendar.is_running(3));
                calendar.set(expected.1, f64::INFINITY);
            }
            assert!(calendar.next().0.is_infinite());
        }
    }
}
