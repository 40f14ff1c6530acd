//! Che's approximation of a cache's hit ratio.
//!
//! Every item is taken to stay for the same characteristic time T, counted in lookups, such that the cache is just
//! full. Under LRU an item of popularity p is then present with probability 1 − exp(−pT) (Che, Tung and Wang, 2002),
//! and under FIFO or random replacement with pT / (1 + pT) (Fricker, Robert and Roberts, 2012). It gives nothing else.

use std::sync::atomic::AtomicBool;

use super::product_form::can_simplify;
use super::{Assessment, Solver, not_applicable};
use crate::model::check::{CacheSettings, Feature, PowerLaw, Resolved, ResolvedNode};
use crate::model::text::quote;
use crate::model::{Measure, Note, Replacement};
use crate::results::{Kind, Results, Sheet};

const MOST_STEPS: usize = 200;

pub struct Che;

impl Solver for Che {
    fn name(&self) -> &'static str {
        "che"
    }

    fn knows(&self, feature: Feature) -> bool {
        feature == Feature::Cache || can_simplify(feature)
    }

    fn assess(&self, model: &Resolved) -> Assessment {
        let (mut notes, mut operations) = (Vec::new(), 0.0);
        for (node, cache, law) in caches(model) {
            let objection = match cache.policy {
                _ if cache.lists.len() > 1 => Some("has several lists"),
                _ if cache.time_to_live.is_some() => Some("has a time to live"),
                _ if laws(node, cache).any(|other| other != law) => Some("has classes of different popularities"),
                Replacement::Lru | Replacement::Fifo | Replacement::Random => None,
                Replacement::Lfu | Replacement::Lifo | Replacement::Mru | Replacement::PseudoLru => {
                    Some("replaces by another policy than LRU, FIFO or random")
                }
            };
            let note = |why| not_applicable(format!("{} {why}, which che doesn't cover.", quote(&node.name)));
            notes.extend(objection.map(|why| note(why).at(&node.name)));
            operations += 500.0 * f64::from(cache.items);
        }
        notes.extend((operations == 0.0).then(|| not_applicable("No job looks anything up in a cache.")));
        Assessment { notes, operations }
    }

    fn solve(&self, model: &Resolved, _cancel: &AtomicBool) -> Result<Results, Note> {
        let (sheet, mut results) = (Sheet::new(model), Results::default());
        for (node, cache, law) in caches(model) {
            let ratio = hit_ratio(&law.probabilities(), cache.lists[0].into(), cache.policy == Replacement::Lru);
            let index = model.node_index(node.id);
            let cells = sheet.cells.iter().filter(|cell| (cell.measure, cell.node) == (Measure::HitRatio, index));
            results.rows.extend(cells.map(|cell| sheet.row(*cell, self.name(), Kind::Approximate, Some(ratio))));
        }
        Ok(results)
    }
}

fn laws<'a>(node: &'a ResolvedNode, cache: &'a CacheSettings) -> impl Iterator<Item = &'a PowerLaw> {
    let arriving = node.classes().filter(|(_, stop)| !stop.becomes.is_empty());
    arriving.filter_map(|(class, _)| Some(&cache.lookups[class].as_ref()?.popularity))
}

/// Those that have lookups, each with the popularity of its first class.
fn caches(model: &Resolved) -> impl Iterator<Item = (&ResolvedNode, &CacheSettings, &PowerLaw)> {
    model.nodes.iter().filter_map(|node| Some((node, node.cache()?, laws(node, node.cache()?).next()?)))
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
