//! A cache's settings, as numbers.

use std::ops::RangeInclusive;

use super::class_at_node::field;
use super::context::{Context, Named};
use crate::model::count::normalise;
use crate::model::{Cache, Class, Popularity, Replacement};

const MOST_LISTS: usize = 100;
/// Beyond it, the least popular items' weights underflow.
const MOST_EXPONENT: f64 = 20.0;

#[derive(Clone, Debug, PartialEq)]
pub struct CacheSettings {
    pub items: u32,
    /// Their capacities; 0 for one that no move leads to.
    pub lists: Vec<u32>,
    /// By list: the probability that a hit there moves the item to each list.
    pub moves: Vec<Vec<f64>>,
    pub policy: Replacement,
    pub time_to_live: Option<f64>,
    /// By class; `None` for one that passes.
    pub lookups: Vec<Option<Lookup>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lookup {
    pub popularity: PowerLaw,
    /// The classes that the job goes on in.
    pub on_hit: usize,
    pub on_miss: usize,
}

/// The k-th item of a range is asked for in proportion to k to the power of minus the exponent.
#[derive(Clone, Debug, PartialEq)]
pub struct PowerLaw {
    /// Numbered from 0.
    pub items: RangeInclusive<u32>,
    pub exponent: f64,
}

impl PowerLaw {
    /// Of the items of its range.
    pub fn probabilities(&self) -> Vec<f64> {
        let weights: Vec<f64> = (1..=self.items.clone().count()).map(|k| (k as f64).powf(-self.exponent)).collect();
        let total: f64 = weights.iter().rev().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }
}

impl Context<'_> {
    /// An error completes the sentence "At the node, ...".
    pub(super) fn cache(&self, cache: &Cache) -> Result<CacheSettings, String> {
        let Cache { items, capacity, upper_lists, moves, policy, time_to_live, .. } = cache;
        let items = self.scope.count(items, 1).of("the number of items")?;
        let lists = [capacity].into_iter().chain(upper_lists).map(|size| self.scope.count(size, 1));
        let lists = lists.collect::<Result<Vec<_>, _>>().of("the capacity of a list")?;
        let count = lists.len();
        if count > MOST_LISTS {
            return Err(format!("there are {count} lists. Keep it to {MOST_LISTS}."));
        } else if !moves.is_empty() && (moves.len() != count || moves.iter().any(|row| row.len() != count)) {
            return Err(format!("the moves don't fit the lists. Give {count} rows of {count}, or none."));
        }
        let row = |from: usize| {
            let Some(row) = moves.get(from) else {
                return Ok((0..count).map(|to| f64::from(to == (from + 1).min(count - 1))).collect());
            };
            let row = row.iter().map(|chance| self.scope.probability(chance));
            let mut row = row.collect::<Result<Vec<_>, _>>().of("has an entry that")?;
            normalise(row.iter_mut().collect()).map(|()| row)
        };
        let lookups =
            self.network.classes.iter().enumerate().map(|(index, class)| self.lookup(cache, items, index, class));
        let moves: Vec<Vec<f64>> = (0..count).map(row).collect::<Result<_, _>>().of("a row of the moves")?;
        let mut reached = vec![0];
        for next in 0..count {
            let Some(&from) = reached.get(next) else { break };
            reached.extend((0..count).filter(|to| moves[from][*to] > 0.0 && !reached.contains(to)).collect::<Vec<_>>());
        }
        Ok(CacheSettings {
            items,
            lists: (0..count).map(|list| if reached.contains(&list) { lists[list] } else { 0 }).collect(),
            moves,
            policy: *policy,
            time_to_live: time_to_live
                .as_ref()
                .map(|time| self.scope.positive(time))
                .transpose()
                .of("the time to live")?,
            lookups: lookups.collect::<Result<_, _>>()?,
        })
    }

    /// The classes that a job of a class goes on in.
    pub(super) fn on_hit_and_miss(&self, cache: &Cache, class: usize) -> [usize; 2] {
        let id = self.network.classes[class].id;
        [&cache.on_hit, &cache.on_miss]
            .map(|outcome| outcome.of(id).and_then(|to| self.class_position(to)).unwrap_or(class))
    }

    fn lookup(&self, cache: &Cache, items: u32, index: usize, class: &Class) -> Result<Option<Lookup>, String> {
        let Some(popularity) = cache.popularity.of(class.id) else { return Ok(None) };
        let name = field("popularity", Some(&cache.popularity), class);
        let (exponent, first, last) = match popularity {
            Popularity::Zipf { exponent, last } => {
                (self.scope.at_least_zero(exponent).of("has an exponent that").of(&name)?, &None, last)
            }
            Popularity::Uniform { first, last } => (0.0, first, last),
        };
        let item = |field| self.limit(field, 1).of("names an item that").of(&name);
        let (first, last) = (item(first)?.unwrap_or(1), item(last)?.unwrap_or(items));
        if first > last || last > items {
            return Err(format!("{name} is over the items {first} to {last}. Give a range within 1 to {items}."));
        } else if exponent > MOST_EXPONENT {
            return Err(format!("{name} has an exponent above {MOST_EXPONENT}. Lower it: web traffic has about 0.8."));
        }
        let [on_hit, on_miss] = self.on_hit_and_miss(cache, index);
        Ok(Some(Lookup { popularity: PowerLaw { items: first - 1..=last - 1, exponent }, on_hit, on_miss }))
    }
}
