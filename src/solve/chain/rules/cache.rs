//! A look-up in a cache, whose lists of items are part of the state.

use super::movement::Trip;
use super::{Event, Mover};
use crate::model::Replacement;
use crate::model::check::CacheSettings;
use crate::solve::chain::state::{Job, Line};

impl Mover<'_> {
    /// Gives the job its class for a hit or a miss. Returns whether it was a miss.
    pub(super) fn look_up(&mut self, trip: &mut Trip, cache: &CacheSettings) -> bool {
        let (net, Job { node, stream, .. }) = (self.net, trip.job);
        let (popularity, lookup) = (&net.times[stream].popularity, &cache.lookups[net.traffic[stream].class]);
        let Some(lookup) = lookup.as_ref().filter(|_| !popularity.is_empty()) else { return false };
        let item = *lookup.popularity.items.start() as usize + self.choices.draw(popularity.len(), |it| popularity[it]);

        let cached = self.state.range(node, Line::Cached);
        let mut lists = vec![Vec::new(); cache.lists.len()];
        self.state.runs[cached.clone()].iter().for_each(|(entry, _)| lists[entry.phase].push(entry.mark));
        let is_hit = self.request(cache, &mut lists, item);
        if cache.policy == Replacement::Random {
            lists.iter_mut().for_each(|list| list.sort_unstable());
        }
        let entry = self.of_station(node, Line::Cached);
        let entries = lists.iter().enumerate().flat_map(|(phase, list)| list.iter().map(move |mark| (phase, *mark)));
        self.state.runs.splice(cached, entries.map(|(phase, mark)| (Job { phase, mark, ..entry }, 1)));

        self.events.push(if is_hit { Event::Hit(stream) } else { Event::Miss(stream) });
        trip.job.stream =
            net.traffic.stream(node, if is_hit { lookup.on_hit } else { lookup.on_miss }).unwrap_or(stream);
        !is_hit
    }

    /// Returns whether the item was there. An item that moves into a full list swaps places with the one that leaves it.
    fn request(&mut self, cache: &CacheSettings, lists: &mut [Vec<usize>], item: usize) -> bool {
        let put = |list: &mut Vec<usize>, item: usize, place: Option<usize>| match cache.policy {
            Replacement::Mru => list.insert(0, item),
            Replacement::Lru => list.push(item),
            _ => list.insert(place.unwrap_or(list.len()), item),
        };
        let found =
            lists.iter().enumerate().find_map(|(list, items)| Some((list, items.iter().position(|it| *it == item)?)));
        let to = found.map_or(0, |(list, place)| {
            lists[list].remove(place);
            self.choices.draw(cache.moves[list].len(), |to| cache.moves[list][to])
        });
        let (items, stays) = (lists[to].len(), found.filter(|(list, _)| *list == to));
        if stays.is_none() && items >= cache.lists[to] as usize && items > 0 {
            let choices = if cache.policy == Replacement::Random { items } else { 1 };
            let victim = lists[to].remove(self.choices.draw(choices, |_| 1.0 / items as f64));
            found.into_iter().for_each(|(list, place)| put(&mut lists[list], victim, Some(place)));
        }
        put(&mut lists[to], item, stays.map(|(_, place)| place));
        found.is_some()
    }
}
