//! Stable sorting that is compiled once. The standard library's is compiled anew for each closure, at about 7 kB a time,
//! so it is kept for the few long or frequent sorts.

use std::cmp::Ordering;

pub trait Order<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        for (place, other) in swaps(self.len(), &mut |a, b| compare(&self[a], &self[b])).into_iter().enumerate() {
            self.swap(place, other);
        }
    }
}

/// For each place in turn, the one to swap it with.
fn swaps(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|a, b| compare(*a, *b));
    for place in 0..count {
        // An item at an earlier place has been swapped away from there.
        while order[place] < place {
            order[place] = order[order[place]];
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_standard_library_s_order_with_ties_as_they_were() {
        for count in 0..200 {
            let mut ours = Vec::from_iter((0..count).map(|item: u32| item.wrapping_mul(2_654_435_761 + count) >> 20));
            let mut theirs = ours.clone();
            ours.order_by_key(|item| item % 17);
            theirs.sort_by_key(|item| item % 17);
            assert_eq!(ours, theirs);
        }
    }
}
