//! A replication's sums, batch by batch, in a fixed amount of memory.

use std::ops::Range;

/// When this many batches are full, pairs of them are merged.
pub const BATCHES: usize = 256;

/// A weighted total of some slots.
pub type WeightedSum = Vec<(usize, f64)>;

pub struct History {
    /// By slot, then batch.
    sums: Vec<f64>,
    room: usize,
    pub batches: usize,
}

impl History {
    pub fn new(slots: usize) -> Self {
        Self { sums: vec![0.0; slots * BATCHES], room: BATCHES, batches: 0 }
    }

    /// A history of a single batch.
    pub fn of_totals(sums: Vec<f64>) -> Self {
        Self { sums, room: 1, batches: 1 }
    }

    pub fn push(&mut self, sums: &[f64]) {
        self.sums.chunks_exact_mut(self.room).zip(sums).for_each(|(slot, sum)| slot[self.batches] = *sum);
        self.batches += 1;
    }

    pub fn merge_pairs(&mut self) {
        self.batches /= 2;
        for slot in self.sums.chunks_exact_mut(self.room) {
            (0..self.batches).for_each(|batch| slot[batch] = slot[2 * batch] + slot[2 * batch + 1]);
        }
    }

    /// A history whose single batch is the total from batch `first` on.
    pub fn condensed(&self, first: usize) -> Self {
        Self::of_totals(self.sums.chunks_exact(self.room).map(|slot| slot[first..self.batches].iter().sum()).collect())
    }

    pub fn total(&self, terms: &[(usize, f64)], first: usize) -> f64 {
        let of_slot = |slot: usize| self.sums[slot * self.room..][first..self.batches].iter().sum::<f64>();
        terms.iter().map(|(slot, weight)| weight * of_slot(*slot)).sum()
    }

    pub fn series(&self, terms: &[(usize, f64)], batches: Range<usize>) -> Vec<f64> {
        let mut series = vec![0.0; batches.len()];
        for (slot, weight) in terms {
            let sums = &self.sums[slot * self.room..][batches.clone()];
            series.iter_mut().zip(sums).for_each(|(total, sum)| *total += weight * sum);
        }
        series
    }
}
