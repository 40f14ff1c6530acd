//! The timers of a run, and the jobs in service at a station, each kept in order of time.
//!
//! Times are never negative, so their bits order as they do. With a tie-breaker in the low half, one integer
//! comparison settles the order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use super::jobs::JobId;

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

/// A tournament tree over a fixed set of timers. Of simultaneous timers, the one with the lowest number runs first.
#[derive(Clone)]
pub struct Calendar {
    /// The bits of a time, and its timer.
    tree: Box<[(i64, usize)]>,
}

impl Calendar {
    const NEVER: i64 = f64::INFINITY.to_bits() as i64;

    pub fn new(timers: usize) -> Self {
        Self { tree: vec![(Self::NEVER, 0); 2 * timers.next_power_of_two()].into() }
    }

    /// Starts, moves or, with an infinite time, cancels a timer.
    #[inline(always)]
    pub fn set(&mut self, timer: usize, time: f64) {
        let mut place = self.tree.len() / 2 + timer;
        let (mut earliest, mut winner) = (time.to_bits() as i64, timer);
        while place > 1 {
            self.tree[place] = (earliest, winner);
            let (other, rival) = self.tree[place ^ 1];
            // A rival on the left wins a tie. Who wins is a matter of chance, so a branch would be mispredicted.
            let has_lost = other - ((place & 1) as i64) < earliest;
            earliest = select_unpredictable(has_lost, other, earliest);
            winner = select_unpredictable(has_lost, rival, winner);
            place /= 2;
        }
        self.tree[1] = (earliest, winner);
    }

    pub fn is_running(&self, timer: usize) -> bool {
        self.tree[self.tree.len() / 2 + timer].0 < Self::NEVER
    }

    /// The earliest time, and its timer.
    #[inline(always)]
    pub fn next(&self) -> (f64, usize) {
        (f64::from_bits(self.tree[1].0 as u64), self.tree[1].1)
    }
}

/// Jobs by the time that their service ends. Of those that end together, the one that began first leaves first.
#[derive(Clone)]
pub struct Endings {
    /// The first is kept apart, so that a single server never touches the heap.
    first: u128,
    later: BinaryHeap<Reverse<u128>>,
    count: u32,
    tickets: u64,
}

impl Default for Endings {
    fn default() -> Self {
        Self { first: key(f64::INFINITY, 0), later: BinaryHeap::new(), count: 0, tickets: 0 }
    }
}

impl Endings {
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
        let mut calendar = Calendar::new(5);
        for (timer, time) in [(4, 1.0), (0, 3.0), (2, 1.0), (3, 0.5), (1, 2.0), (3, f64::INFINITY)] {
            calendar.set(timer, time);
        }
        for expected in [(1.0, 2), (1.0, 4), (2.0, 1), (3.0, 0)] {
            assert_eq!(calendar.next(), expected);
            calendar.set(expected.1, f64::INFINITY);
        }
        assert!(calendar.next().0.is_infinite());
    }
}
