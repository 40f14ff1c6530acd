//! What a job holds while it visits other nodes: a seat in a region, and units of pools.

use slab::Slab;

use super::families::Families;
use super::floor::{Chore, Floor};
use super::jobs::{JobId, Line, Zone};
use super::observer::Happening;
use super::sums::{LaneSum, Meter};
use crate::model::check::RegionLimits;

#[derive(Clone, Default)]
pub struct Resources {
    pub regions: Vec<Region>,
    pub pools: Vec<Pool>,
    holdings: Slab<Holding>,
}

#[derive(Clone)]
pub struct Region {
    pub node: usize,
    /// By class. A job that waits to enter has the lane that it is going to.
    pub lines: Vec<Line>,
    waiting: usize,
    terms: Vec<Terms>,
    /// By limit, in parts of `Region::WHOLE`. Whole numbers don't drift as jobs come and go.
    used: Vec<u128>,
}

/// What a job of one class means to a region.
#[derive(Clone)]
struct Terms {
    /// The limits that it counts towards, with its part of each.
    costs: Box<[(usize, u128)]>,
    lane: u32,
    weight: f64,
    size: f64,
    drops: bool,
}

#[derive(Clone)]
pub struct Pool {
    pub node: usize,
    pub capacity: u32,
    pub free: u32,
    /// Over all its acquire nodes.
    pub line: Line,
}

#[derive(Clone, Copy)]
pub struct Holding {
    pub of: Held,
    /// The region's or the pool's, for the class that the job had then.
    lane: u32,
    since: f64,
    waited: f64,
    next: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Held {
    Seat { region: u16, class: u16 },
    Units { pool: u32, units: u32 },
}

#[derive(PartialEq)]
pub enum Entry {
    Inside,
    Waiting,
    /// The caller ends the job.
    Refused,
}

impl Region {
    const WHOLE: f64 = (1u64 << 62) as f64;
    /// Three weights of 0.1 fit into 0.3, whatever the rounding.
    const MOST: u128 = (Self::WHOLE * (1.0 + 1e-12)) as u128;

    /// `lane` gives its lane for a class that has one.
    pub fn new(node: usize, limits: &RegionLimits, lane: impl Fn(usize) -> u32) -> Self {
        let terms = |class: usize| {
            let counting = limits.limits.iter().enumerate().filter(|(_, limit)| limit.costs[class] > 0.0);
            let costs =
                counting.map(|(at, limit)| (at, ((limit.costs[class] / limit.most).min(2.0) * Self::WHOLE) as u128));
            let (weight, size, drops) = (limits.weights[class], limits.sizes[class], limits.drops[class]);
            Terms { costs: costs.collect(), lane: lane(class), weight, size, drops }
        };
        let terms: Vec<Terms> = (0..limits.weights.len()).map(terms).collect();
        Self { node, lines: vec![Line::default(); terms.len()], waiting: 0, terms, used: vec![0; limits.limits.len()] }
    }

    #[inline(always)]
    fn fits_into(&self, class: usize, used: &[u128]) -> bool {
        self.terms[class].costs.iter().fold(true, |fits, (limit, cost)| fits & (used[*limit] + cost <= Self::MOST))
    }

    /// Whether one more job of a class would fit beside these numbers of each.
    pub fn fits_beside(&self, class: usize, seated: &[u32]) -> bool {
        let mut used = vec![0; self.used.len()];
        for (terms, jobs) in self.terms.iter().zip(seated) {
            terms.costs.iter().for_each(|(limit, cost)| used[*limit] += cost * u128::from(*jobs));
        }
        self.fits_into(class, &used)
    }

    /// A job more, or with a change of -1, a job fewer.
    #[inline(always)]
    fn reseat(&mut self, class: u16, change: i8, floor: &mut Floor) {
        let terms = &self.terms[class as usize];
        for (limit, cost) in &terms.costs {
            self.used[*limit] = if change > 0 { self.used[*limit] + cost } else { self.used[*limit] - cost };
        }
        let (meters, now) = (&mut floor.lanes[terms.lane as usize].extra.meters, floor.now);
        meters[Meter::Capacity as usize].shift(f64::from(change) * terms.weight, now);
        meters[Meter::Memory as usize].shift(f64::from(change) * terms.size, now);
    }
}

impl Resources {
    pub fn holdings(&self, job: JobId, floor: &Floor) -> impl Iterator<Item = Held> {
        let holding = |index: Option<u32>| index.map(|index| &self.holdings[index as usize]);
        std::iter::successors(holding(floor.jobs[job].holdings), move |last| holding(last.next))
            .map(|holding| holding.of)
    }

    #[inline(always)]
    fn hold(&mut self, job: JobId, of: Held, lane: u32, since: f64, floor: &mut Floor) {
        let holding = Holding { of, lane, since, waited: floor.now - since, next: floor.jobs[job].holdings };
        floor.jobs[job].holdings = Some(self.holdings.insert(holding) as u32);
    }

    /// Offers a job to the region of its lane. A task is in if its job has a seat there.
    #[inline(always)]
    pub fn enter_region(&mut self, job: JobId, may_drop: bool, families: &Families, floor: &mut Floor) -> Entry {
        let Zone { class, region: index } = floor.lane_of(job).zone;
        let region = &mut self.regions[index as usize];
        if region.fits_into(class as usize, &region.used) || families.is_within(job, index, floor) {
            self.squeeze_in(job, index, families, floor);
            return Entry::Inside;
        }
        let (Terms { lane, drops, .. }, now) = (&region.terms[class as usize], floor.now);
        let border = &mut floor.lanes[*lane as usize];
        border.add(LaneSum::Arrivals, 1.0);
        if may_drop && *drops {
            border.add(LaneSum::Drops, 1.0);
            return Entry::Refused;
        }
        floor.count_in(*lane).shift_waiting(1.0, now);
        (floor.jobs[job].queued, floor.jobs[job].waited) = (now, f64::NAN);
        region.lines[class as usize].join(job, false, &mut floor.jobs);
        region.waiting += 1;
        floor.observe(job, floor.node_of(job), Happening::WaitsOutside);
        Entry::Waiting
    }

    /// Puts a job in a region whether it fits or not.
    pub fn squeeze_in(&mut self, job: JobId, region: u16, families: &Families, floor: &mut Floor) {
        floor.jobs[job].zone.region = region;
        if region != Zone::OUTSIDE && !families.is_within(job, region, floor) {
            let lane = self.regions[region as usize].terms[floor.jobs[job].zone.class as usize].lane;
            floor.count_in(lane).add(LaneSum::Arrivals, 1.0);
            self.seat(job, region, lane, floor.now, floor);
        }
    }

    #[inline(always)]
    fn seat(&mut self, job: JobId, index: u16, lane: u32, since: f64, floor: &mut Floor) {
        let (class, region) = (floor.jobs[job].zone.class, &mut self.regions[index as usize]);
        region.reseat(class, 1, floor);
        floor.jobs[job].zone.region = index;
        self.hold(job, Held::Seat { region: index, class }, lane, since, floor);
    }

    /// Lets in every job that fits: the highest priority first, and then the oldest.
    fn fill_region(&mut self, index: u16, floor: &mut Floor) {
        while self.regions[index as usize].waiting > 0 {
            let region = &mut self.regions[index as usize];
            let firsts = region.lines.iter().enumerate().filter_map(|(class, line)| Some((class, line.first()?)));
            let order = |(class, job): &(usize, JobId)| (-floor.classes[*class].priority, floor.jobs[*job].queued);
            let fitting = firsts.filter(|(class, _)| region.fits_into(*class, &region.used));
            let Some((class, job)) = fitting.reduce(|best, next| if order(&next) < order(&best) { next } else { best })
            else {
                return;
            };
            region.lines[class].take_first(&mut floor.jobs);
            region.waiting -= 1;
            let lane = region.terms[class].lane;
            floor.lanes[lane as usize].shift_waiting(-1.0, floor.now);
            self.seat(job, index, lane, floor.jobs[job].queued, floor);
            let (is_starting, to) = (floor.jobs[job].arrived.is_nan(), floor.jobs[job].lane);
            floor.chores.push_back(if is_starting { Chore::Start(job) } else { Chore::Go { job, to } });
        }
    }

    /// Gives whether the job has its units, and goes on at once.
    pub fn acquire(&mut self, job: JobId, index: u32, floor: &mut Floor) -> bool {
        let (pool, lane) = (&mut self.pools[index as usize], floor.jobs[job].lane);
        let extra = &floor.lanes[lane as usize].extra;
        if extra.units == 0 || (pool.line.first().is_none() && extra.units <= pool.free) {
            floor.enter(job);
            self.grant(job, index, floor);
            return true;
        }
        floor.join_if_room(job, &mut pool.line);
        false
    }

    fn grant(&mut self, job: JobId, index: u32, floor: &mut Floor) {
        floor.depart(job);
        let (pool, units, now) = (&mut self.pools[index as usize], floor.lane_of(job).extra.units, floor.now);
        let lane = floor.lane_at(pool.node, floor.lanes[floor.jobs[job].lane as usize].zone.class);
        pool.free -= units;
        floor.count_in(lane).add(LaneSum::Arrivals, 1.0);
        floor.lanes[lane as usize].meter(Meter::Capacity).shift(f64::from(units), now);
        self.hold(job, Held::Units { pool: index, units }, lane, now, floor);
    }

    fn serve_pool(&mut self, index: u32, floor: &mut Floor) {
        while let Some(job) = self.pools[index as usize].line.first() {
            if floor.lane_of(job).extra.units > self.pools[index as usize].free {
                return;
            }
            self.pools[index as usize].line.take_first(&mut floor.jobs);
            floor.end_wait(job);
            self.grant(job, index, floor);
            floor.chores.push_back(Chore::SendOn(job));
        }
    }

    #[inline(always)]
    pub fn leave_region(&mut self, job: JobId, floor: &mut Floor) {
        if std::mem::replace(&mut floor.jobs[job].zone.region, Zone::OUTSIDE) != Zone::OUTSIDE {
            self.give_back(job, |held| matches!(held, Held::Seat { .. }), true, floor);
        }
    }

    /// Of one pool, or of all.
    #[inline(always)]
    pub fn give_back_units(&mut self, job: JobId, of: Option<u32>, floor: &mut Floor) {
        if floor.jobs[job].holdings.is_some() {
            let is_meant = |held| matches!(held, Held::Units { pool, .. } if of.is_none_or(|of| of == pool));
            self.give_back(job, is_meant, true, floor);
        }
    }

    pub fn give_back_all(&mut self, job: JobId, has_finished: bool, floor: &mut Floor) {
        self.give_back(job, |_| true, has_finished, floor);
    }

    /// A job that is lost doesn't count as a departure from its region.
    #[inline(never)]
    fn give_back(&mut self, job: JobId, is_meant: impl Fn(Held) -> bool, has_finished: bool, floor: &mut Floor) {
        let mut next = floor.jobs[job].holdings.take();
        while let Some(index) = next {
            let Holding { of, lane, since, waited, .. } = self.holdings[index as usize];
            next = std::mem::replace(&mut self.holdings[index as usize].next, floor.jobs[job].holdings);
            if !is_meant(of) {
                floor.jobs[job].holdings = Some(index);
                continue;
            }
            self.holdings.remove(index as usize);
            let (limit, now) = (floor.response_limit, floor.now);
            let left = floor.count_out(lane);
            if has_finished || matches!(of, Held::Units { .. }) {
                left.record(now - since, waited, limit, now);
            }
            match of {
                Held::Seat { region: index, class } => {
                    let region = &mut self.regions[index as usize];
                    region.reseat(class, -1, floor);
                    if region.waiting > 0 {
                        self.fill_region(index, floor);
                    }
                }
                Held::Units { pool, units } => {
                    floor.lanes[lane as usize].meter(Meter::Capacity).shift(-f64::from(units), floor.now);
                    self.pools[pool as usize].free += units;
                    self.serve_pool(pool, floor);
                }
            }
        }
    }
}
