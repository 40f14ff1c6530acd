//! A cache's lists of items. Each list is a heap whose first item is evicted next, and the policy sets the keys.

use foldhash::HashMap;
use rand_distr::Zipf;

use super::{Handle, Heap, JobId, Meter, NodeStat, SimulationState};
use crate::model::Replacement;
use crate::model::check::{CacheSettings, PowerLaw};
use crate::sim::random::Stream;

/// If the steady state depends on the measured lookup rates, it is drawn again after each of these numbers of lookups.
const MEASURED_LOOKUPS: [u64; 4] = [100, 1_000, 10_000, 100_000];
/// Under LFU, a steady-state start has the frequency counts of this many lookups.
const LONG_HISTORY: f64 = 1e18;
const MOST_UNSEEN_LOOKUPS: u64 = 1_000_000;

#[derive(Clone, Default)]
pub struct Cache {
    settings: CacheSettings,
    /// By `local_class`. `None` for a class that passes without a lookup.
    requests: Vec<Option<Requests>>,
    lists: Vec<List>,
    entries: HashMap<u32, Entry>,
    /// Under LFU, by item: how often it has been asked for.
    counts: Vec<u64>,
    ticks: u64,
    lookups: u64,
    is_for_long_run: bool,
    stream: Stream,
}

/// The lookups of one class.
#[derive(Clone)]
pub struct Requests {
    popularity: PowerLaw,
    ranks: Zipf<f64>,
    stream: Stream,
    /// The `node_class` that a job takes after a hit, and after a miss.
    on_hit: u32,
    on_miss: u32,
    count: u64,
}

#[derive(Clone, Default)]
struct List {
    items: Heap<u32>,
    /// Under pseudo-LRU, a key is a round and a slot. An item's bit is on if it was used in the present round.
    round: u128,
}

#[derive(Clone, Copy)]
struct Entry {
    list: usize,
    handle: Handle,
    expires: f64,
}

impl Requests {
    pub fn new(popularity: PowerLaw, [on_hit, on_miss]: [u32; 2], stream: Stream) -> Self {
        let ranks = Zipf::new(popularity.items.clone().count() as f64, popularity.exponent);
        Self { ranks: ranks.expect("the checks keep both in range"), popularity, stream, on_hit, on_miss, count: 0 }
    }

    fn draw(&mut self) -> u32 {
        (self.popularity.items.start() + self.stream.sample(&self.ranks) as u32 - 1).min(*self.popularity.items.end())
    }
}

impl Cache {
    /// A large cache takes far longer to fill than a queue to settle, so for the long run it starts in its steady state.
    pub fn new(
        settings: CacheSettings,
        requests: Vec<Option<Requests>>,
        is_for_long_run: bool,
        stream: Stream,
    ) -> Self {
        let lists = vec![List::default(); settings.lists.len()];
        let counts = vec![0; if settings.policy == Replacement::Lfu { settings.items as usize } else { 0 }];
        let mut cache = Self { settings, requests, lists, counts, is_for_long_run, stream, ..Self::default() };
        if is_for_long_run {
            cache.draw_steady_state(0.0);
        }
        cache
    }

    /// Looks up a job's item, and gives the job its class for a hit or a miss.
    pub fn serve(&mut self, job: JobId, state: &mut SimulationState) {
        let (now, class) = (state.now, state.local_class(job, state.node_of(job)));
        state.jobs[job].has_missed = false;
        if let Some(requests) = &mut self.requests[class] {
            let (item, node_classes) = (requests.draw(), [requests.on_miss, requests.on_hit]);
            (requests.count, self.lookups) = (requests.count + 1, self.lookups + 1);
            let is_hit = self.look_up(item, now);
            state.node_class_of(job).meter(if is_hit { Meter::Hits } else { Meter::Misses }).sum += 1.0;
            (state.jobs[job].node_class, state.jobs[job].has_missed) = (node_classes[usize::from(is_hit)], !is_hit);
            if self.is_for_long_run && self.is_due_for_new_state() {
                self.draw_steady_state(now);
            }
        }
        state.node_class_of(job).add(NodeStat::Departures, 1.0);
    }

    fn look_up(&mut self, item: u32, now: f64) -> bool {
        self.counts.get_mut(item as usize).into_iter().for_each(|count| *count += 1);
        let Some(entry) = self.entries.get(&item).copied() else {
            self.fetch(item, now);
            return false;
        };
        let (key, _) = self.lists[entry.list].items.remove(entry.handle);
        if entry.expires <= now {
            self.fetch(item, now);
            return false;
        }
        let moves = &self.settings.moves[entry.list];
        let to = if moves.len() == 1 { 0 } else { self.stream.pick(moves.iter().copied()) };
        if to == entry.list {
            self.put(item, to, Some(key), entry.expires);
        } else if let Some((victim, expires)) = self.insert(item, to, entry.expires) {
            self.put(victim, entry.list, Some(key), expires);
        }
        true
    }

    fn fetch(&mut self, item: u32, now: f64) {
        self.insert(item, 0, now + self.settings.time_to_live.unwrap_or(f64::INFINITY));
    }

    /// Adds an item to a list. Returns the evicted item, if any, and its expiry time.
    fn insert(&mut self, item: u32, list: usize, expires: f64) -> Option<(u32, f64)> {
        let (items, policy) = (&mut self.lists[list].items, self.settings.policy);
        let victim = (items.len() >= self.settings.lists[list] as usize)
            .then(|| items.remove_at(if policy == Replacement::Random { self.stream.below(items.len()) } else { 0 }));
        let slot = victim.map(|(key, _)| key).filter(|_| policy == Replacement::PseudoLru);
        self.put(item, list, slot, expires);
        victim.and_then(|(_, victim)| Some((victim, self.entries.remove(&victim)?.expires)))
    }

    /// Puts a used item in a list that has room: as the newest, or in the position of the key `place`.
    fn put(&mut self, item: u32, index: usize, place: Option<u128>, expires: f64) {
        self.ticks += 1;
        let (list, tick) = (&mut self.lists[index], u128::from(self.ticks));
        let key = match self.settings.policy {
            Replacement::Lru => tick,
            Replacement::Mru => u128::from(!self.ticks),
            Replacement::Fifo | Replacement::Random => place.unwrap_or(tick),
            Replacement::Lifo => place.unwrap_or(u128::from(!self.ticks)),
            Replacement::Lfu => u128::from(self.counts[item as usize]) << 64 | tick,
            Replacement::PseudoLru => {
                let is_full = list.items.len() + 1 >= self.settings.lists[index] as usize;
                let are_all_on = is_full && list.items.first_key().is_none_or(|key| key >> 64 == list.round);
                list.round += u128::from(are_all_on);
                list.round << 64 | place.map_or(tick, |key| key & u128::from(u64::MAX))
            }
        };
        self.entries.insert(item, Entry { list: index, handle: list.items.push(key, item), expires });
    }

    /// LIFO keeps its first items for ever, so it has no unique steady state, and is averaged over many fillings.
    fn is_due_for_new_state(&self) -> bool {
        if self.settings.policy == Replacement::Lifo {
            return self.lookups.is_multiple_of(u64::from(self.settings.items / 2).max(500));
        }
        let goes_by_rates = || {
            let mut laws = self.requests.iter().flatten().map(|requests| &requests.popularity);
            let first = laws.next();
            self.settings.time_to_live.is_some() || laws.any(|law| Some(law) != first)
        };
        MEASURED_LOOKUPS.contains(&self.lookups) && goes_by_rates()
    }

    /// By item: its share of the lookups, with the classes mixed as they have been so far.
    fn popularities(&self) -> Vec<f64> {
        let classes = || self.requests.iter().flatten();
        let total: f64 = classes().map(|class| class.count as f64 + 0.5).sum();
        let mut shares = vec![0.0; self.settings.items as usize];
        for class in classes() {
            let of_class = shares[*class.popularity.items.start() as usize..].iter_mut();
            for (share, chance) in of_class.zip(class.popularity.probabilities()) {
                *share += chance * (class.count as f64 + 0.5) / total;
            }
        }
        shares
    }

    /// Each item draws a random key, and those with the smallest are cached. For LRU the key is the time since the last
    /// lookup, which is exact. For FIFO and random it is Pareto sampling (Rosén, 1997), close to their product form.
    fn draw_steady_state(&mut self, now: f64) {
        let (shares, policy) = (self.popularities(), self.settings.policy);
        let life = self.settings.time_to_live.unwrap_or(f64::INFINITY);
        let rate = if now > 0.0 { self.lookups as f64 / now } else { f64::INFINITY };
        let mut keys: Vec<(f64, u32)> = Vec::new();
        for (item, share) in (0..).zip(&shares).filter(|(_, share)| **share > 0.0) {
            let key = match policy {
                Replacement::Lru | Replacement::PseudoLru | Replacement::Lifo => self.stream.exponential() / share,
                Replacement::Fifo | Replacement::Random => self.stream.exponential().exp_m1() / share,
                Replacement::Lfu => -share,
                Replacement::Mru => self.stream.uniform(),
            };
            keys.push((key, item));
        }
        let room = self.settings.lists.iter().map(|room| *room as usize).sum::<usize>();
        if keys.len() > room {
            keys.select_nth_unstable_by(room, |a, b| a.0.total_cmp(&b.0));
            keys.truncate(room);
        }
        keys.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        match policy {
            Replacement::Fifo | Replacement::Random if self.lists.len() == 1 => {
                let count = keys.len();
                self.stream.partial_shuffle(&mut keys, count);
            }
            Replacement::Lifo => {}
            _ => keys.reverse(),
        }

        self.entries.clear();
        self.lists.fill(List::default());
        self.counts.iter_mut().zip(&shares).for_each(|(count, share)| *count = (LONG_HISTORY * share) as u64);
        let places =
            self.settings.lists.clone().into_iter().enumerate().flat_map(|(list, room)| (0..room).map(move |_| list));
        for ((_, item), list) in keys.into_iter().zip(places) {
            // An item alternates between its life and the wait for its next lookup.
            let is_alive = self.stream.uniform() * (1.0 + 1.0 / (rate * shares[item as usize] * life)) < 1.0;
            let left = if is_alive { life * (1.0 - self.stream.uniform()) } else { 0.0 };
            self.put(item, list, None, now + left);
        }
        if self.lists.len() > 1 && policy != Replacement::Lifo {
            self.settle_lists(room, now);
        }
    }

    /// A cache with several lists has no such sampling rule, so it is warmed up with lookups that are not counted.
    fn settle_lists(&mut self, room: usize, now: f64) {
        let counts = self.requests.iter().map(|class| class.as_ref().map_or(0.0, |class| class.count as f64 + 0.5));
        let weights: Vec<f64> = counts.collect();
        let total: f64 = weights.iter().sum();
        for _ in 0..(500 * room as u64).min(MOST_UNSEEN_LOOKUPS) {
            let class = self.stream.pick(weights.iter().map(|weight| weight / total));
            if let Some(item) = self.requests[class].as_mut().map(Requests::draw) {
                // No time passes, so an item that has expired must stay so.
                if self.entries.get(&item).is_none_or(|entry| entry.expires > now) {
                    self.look_up(item, now);
                }
            }
        }
    }
}
