//! A heap whose entries can be withdrawn: timers that are cancelled, and jobs that leave a queue.

use std::num::NonZeroU32;

use slab::Slab;

use super::time_of;

/// It is never zero, so that an `Option` of it takes no more room in a `Job`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Handle(NonZeroU32);

impl Default for Handle {
    fn default() -> Self {
        Self(NonZeroU32::MIN)
    }
}

impl Handle {
    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The smallest key comes first.
#[derive(Clone)]
pub struct Heap<T> {
    order: Vec<(u128, Handle)>,
    /// Each item with its position in `order`.
    items: Slab<(T, usize)>,
}

impl<T> Default for Heap<T> {
    fn default() -> Self {
        Self { order: Vec::new(), items: Slab::new() }
    }
}

impl<T: Copy> Heap<T> {
    pub fn push(&mut self, key: u128, item: T) -> Handle {
        let handle = Handle(NonZeroU32::MIN.saturating_add(self.items.insert((item, 0)) as u32));
        self.order.push((key, handle));
        self.settle(self.order.len() - 1);
        handle
    }

    pub fn remove(&mut self, handle: Handle) -> (u128, T) {
        let (item, position) = self.items.remove(handle.index());
        let (key, _) = self.order.swap_remove(position);
        if position < self.order.len() {
            self.settle(position);
        }
        (key, item)
    }

    /// Position 0 is the first; the others are in no useful order.
    pub fn remove_at(&mut self, position: usize) -> (u128, T) {
        self.remove(self.order[position].1)
    }

    pub fn item_at(&self, position: usize) -> T {
        self.items[self.order[position].1.index()].0
    }

    pub fn first_key(&self) -> Option<u128> {
        self.order.first().map(|(key, _)| *key)
    }

    /// For keys that are times.
    pub fn earliest(&self) -> f64 {
        self.first_key().map_or(f64::INFINITY, time_of)
    }

    pub fn item_mut(&mut self, handle: Handle) -> &mut T {
        &mut self.items[handle.index()].0
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    pub fn entries(&self) -> impl Iterator<Item = (u128, T)> {
        self.order.iter().map(|(key, handle)| (*key, self.items[handle.index()].0))
    }

    /// Moves the entry at a position up or down to where it belongs.
    fn settle(&mut self, mut position: usize) {
        let entry = self.order[position];
        while position > 0 && entry.0 < self.order[(position - 1) / 2].0 {
            self.put(position, self.order[(position - 1) / 2]);
            position = (position - 1) / 2;
        }
        while let Some(left) = self.order.get(2 * position + 1) {
            let is_right = self.order.get(2 * position + 2).is_some_and(|right| right.0 < left.0);
            let child = 2 * position + 1 + usize::from(is_right);
            if entry.0 <= self.order[child].0 {
                break;
            }
            self.put(position, self.order[child]);
            position = child;
        }
        self.put(position, entry);
    }

    fn put(&mut self, position: usize, entry: (u128, Handle)) {
        self.order[position] = entry;
        self.items[entry.1.index()].1 = position;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::random::Stream;

    #[test]
    fn what_is_not_withdrawn_comes_out_in_order() {
        let (mut heap, mut stream) = (Heap::default(), Stream::default());
        let mut keys: Vec<usize> = (0..500).collect();
        stream.partial_shuffle(&mut keys, 500);
        let handles: Vec<Handle> = keys.iter().map(|key| heap.push(*key as u128, *key)).collect();
        for (key, handle) in keys.into_iter().zip(handles).filter(|(key, _)| key % 3 != 0) {
            assert_eq!(heap.remove(handle).1, key);
        }
        let left: Vec<usize> = (0..heap.len()).map(|_| heap.remove_at(0).1).collect();
        assert_eq!(left, (0..500).step_by(3).collect::<Vec<_>>());
    }
}
