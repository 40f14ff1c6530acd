//! A cache's settings, as numbers.

use std::ops::RangeInclusive;

use super::class_at_node::field;
use super::error::Cause;
use super::{Context, Named, SettingError, reachable};
use crate::model::count::normalise;
use crate::model::{Cache, Popularity, Replacement};

pub const MOST_LISTS: usize = 100;
/// With a larger Zipf exponent, the weights of the least popular items underflow.
pub const MOST_EXPONENT: f64 = 20.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CacheSettings {
    pub items: u32,
    /// The capacity of each list; 0 for a list that no move leads to.
    pub lists: Vec<u32>,
    /// By list: the probability that a hit there moves the item to each list.
    pub moves: Vec<Vec<f64>>,
    pub policy: Replacement,
    pub time_to_live: Option<f64>,
    /// By class; `None` for a class that passes without a lookup.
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
    /// The probability of each item in the range.
    pub fn probabilities(&self) -> Vec<f64> {
        let weights: Vec<f64> = (1..=self.items.clone().count()).map(|k| (k as f64).powf(-self.exponent)).collect();
        let total: f64 = weights.iter().rev().sum();
        weights.into_iter().map(|weight| weight / total).collect()
    }
}

impl Context<'_> {
    pub(super) fn cache(&self, cache: &Cache) -> Result<CacheSettings, SettingError> {
        // `lookup` takes the last three.
        let Cache { items, capacity, upper_lists, moves, policy, time_to_live, popularity: _, on_hit: _, on_miss: _ } =
            cache;
        let items = self.scope.count(items, 1).of("the number of items")?;
        let lists = [capacity].into_iter().chain(upper_lists).map(|size| self.scope.count(size, 1));
        let lists = lists.collect::<Result<Vec<_>, _>>().of("the capacity of a list")?;
        let count = lists.len();
        if count > MOST_LISTS {
            return Err(SettingError::TooManyLists(count));
        } else if !moves.is_empty() && (moves.len() != count || moves.iter().any(|row| row.len() != count)) {
            return Err(SettingError::MovesMisfit(count));
        }
        let row = |from: usize| -> Result<Vec<f64>, Cause> {
            let Some(row) = moves.get(from) else {
                return Ok((0..count).map(|to| f64::from(to == Cache::default_move(from, count))).collect());
            };
            let row = row.iter().map(|chance| self.scope.probability(chance));
            let mut row = row.collect::<Result<Vec<_>, _>>().of("has an entry that")?;
            Ok(normalise(row.iter_mut().collect()).map(|()| row)?)
        };
        let moves: Vec<Vec<f64>> = (0..count).map(row).collect::<Result<_, _>>().of("a row of the moves")?;
        let reached = reachable([0], |from| (0..count).zip(&moves[from]).filter(|it| *it.1 > 0.0).map(|(to, _)| to));
        let lists = (0..count).map(|list| if reached.contains(&list) { lists[list] } else { 0 }).collect();
        let time_to_live =
            time_to_live.as_ref().map(|it| self.scope.positive(it)).transpose().of("the time to live")?;
        let lookups = (0..self.network.classes.len()).map(|class| self.lookup(cache, items, class));
        let lookups = lookups.collect::<Result<_, _>>()?;
        Ok(CacheSettings { items, lists, moves, policy: *policy, time_to_live, lookups })
    }

    /// The classes that a job of this class takes after a hit and after a miss.
    pub(super) fn on_hit_and_miss(&self, cache: &Cache, class: usize) -> [usize; 2] {
        let id = self.network.classes[class].id;
        [&cache.on_hit, &cache.on_miss]
            .map(|outcome| outcome.of(id).and_then(|to| self.class_position(to)).unwrap_or(class))
    }

    fn lookup(&self, cache: &Cache, items: u32, index: usize) -> Result<Option<Lookup>, SettingError> {
        let class = &self.network.classes[index];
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
            return Err(SettingError::ItemsMisfit { first, last, items }).of(&name);
        } else if exponent > MOST_EXPONENT {
            return Err(SettingError::SteepExponent).of(&name);
        }
        let [on_hit, on_miss] = self.on_hit_and_miss(cache, index);
        Ok(Some(Lookup { popularity: PowerLaw { items: first - 1..=last - 1, exponent }, on_hit, on_miss }))
    }
}
