//! The timers of a run, and the jobs in service at a station, each kept in order of time.
//!
//! Times are never negative, so their bits order as they do. With a tie-breaker in the low half, one integer
//! comparison settles the order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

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
    tree: Vec<u128>,
}

impl Calendar {
    pub fn new(timers: usize) -> Self {
        Self { tree: vec![key(f64::INFINITY, 0); 2 * timers.max(1)] }
    }

    /// Starts, moves or, with an infinite time, cancels a timer.
    #[inline]
    pub fn set(&mut self, timer: usize, time: f64) {
        let mut place = self.tree.len() / 2 + timer;
        let mut earliest = key(time, timer as u64);
        while place > 1 {
            self.tree[place] = earliest;
            earliest = earliest.min(self.tree[place ^ 1]);
            place /= 2;
        }
        self.tree[1] = earliest;
    }

    pub fn is_running(&self, timer: usize) -> bool {
        time_of(self.tree[self.tree.len() / 2 + timer]).is_finite()
    }

    /// The earliest time, and its timer.
    #[inline]
    pub fn next(&self) -> (f64, usize) {
        (time_of(self.tree[1]), self.tree[1] as u32 as usize)
    }
}

/// Jobs by the time that their service ends. Of those that end together, the one that began first leaves first.
#[derive(Clone, Default)]
pub struct Endings {
    heap: BinaryHeap<Reverse<u128>>,
    tickets: u64,
}

impl Endings {
    #[inline]
    pub fn push(&mut self, time: f64, job: JobId) {
        self.tickets += 1;
        self.heap.push(Reverse(key(time, self.tickets << JobId::BITS | u64::from(job.0))));
    }

    #[inline]
    pub fn pop(&mut self) -> (f64, JobId) {
        let Reverse(key) = self.heap.pop().expect("a station's timer runs only while it serves a job");
        (time_of(key), job_of(key))
    }

    #[inline]
    pub fn earliest(&self) -> f64 {
        self.heap.peek().map_or(f64::INFINITY, |Reverse(key)| time_of(*key))
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.heap.len() as u32
    }

    pub fn jobs(&self) -> impl Iterator<Item = JobId> {
        self.heap.iter().map(|Reverse(key)| job_of(*key))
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
