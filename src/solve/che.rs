//! Che's approximation of a cache's hit ratio.
//!
//! Every item is taken to stay for the same characteristic time T, counted in lookups, such that the cache is just
//! full. Under LRU an item of popularity p is then present with probability 1 − exp(−pT) (Che, Tung and Wang, 2002),
//! and under FIFO or random replacement with pT / (1 + pT) (Fricker, Robert and Roberts, 2012). It gives nothing else.

use std::sync::atomic::AtomicBool;

use super::input::Caches;
use super::{Algorithm, Assessment};
use crate::model::{Measure, Note, Replacement};
use crate::results::{Cell, Kind, Results};

const MOST_STEPS: usize = 200;

pub struct Che;

impl Algorithm for Che {
    type Input<'a> = Caches<'a>;

    fn name(&self) -> &'static str {
        "che"
    }

    fn assess(&self, input: &Caches) -> Assessment {
        let operations = input.caches.iter().map(|(_, cache, _)| 500.0 * f64::from(cache.items)).sum();
        Assessment { notes: input.objections(), operations }
    }

    fn solve(&self, input: Caches, _: Option<f64>, _: &AtomicBool) -> Result<Results, Note> {
        let mut ratios = vec![None; input.traffic.nodes.len()];
        for (node, cache, law) in input.caches {
            ratios[node] =
                Some(hit_ratio(&law.probabilities(), cache.lists[0].into(), cache.policy == Replacement::Lru));
        }
        let value = |cell: &Cell| ratios[cell.node?].filter(|_| cell.measure == Measure::HitRatio);
        Ok(input.traffic.results(self.name(), Kind::Approximate, value))
    }
}

/// The items held are concave in T, so Newton's method rises to the root from below.
fn hit_ratio(popularities: &[f64], capacity: f64, is_lru: bool) -> f64 {
    if capacity >= popularities.len() as f64 {
        return 1.0;
    }
    let absent = |requests: f64| if is_lru { (-requests).exp() } else { 1.0 / (1.0 + requests) };
    let mut time = capacity;
    for _ in 0..MOST_STEPS {
        let (held, slope) = popularities.iter().fold((0.0, 0.0), |(held, slope), popularity| {
            let absent = absent(popularity * time);
            (held + 1.0 - absent, slope + popularity * if is_lru { absent } else { absent * absent })
        });
        if capacity - held < 1e-9 * capacity {
            break;
        }
        time += (capacity - held) / slope;
    }
    1.0 - popularities.iter().map(|popularity| popularity * absent(popularity * time)).sum::<f64>()
}
