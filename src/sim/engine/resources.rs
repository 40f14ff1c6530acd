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
    pub limits: RegionLimits,
    /// By class: the jobs inside, and those that wait to enter. Such a job's lane is the one that it is going to.
    pub seated: Vec<u32>,
    pub lines: Vec<Line>,
    waiting: usize,
    /// By class: the limits that it counts towards. By limit: the classes that count, with their costs.
    concerns: Vec<Vec<usize>>,
    costs: Vec<Vec<(usize, f64)>>,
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

impl Region {
    pub fn new(node: usize, limits: RegionLimits) -> Self {
        let classes = limits.weights.len();
        let counting = |costs: &[f64]| costs.iter().copied().enumerate().filter(|(_, cost)| *cost > 0.0).collect();
        let costs = limits.limits.iter().map(|limit| counting(&limit.costs)).collect();
        let concerns =
            |class: usize| (0..limits.limits.len()).filter(|at| limits.limits[*at].costs[class] > 0.0).collect();
        let concerns = (0..classes).map(concerns).collect();
        Self {
            node,
            limits,
            seated: vec![0; classes],
            lines: vec![Line::default(); classes],
            waiting: 0,
            concerns,
            costs,
        }
    }

    /// Whether one more job of a class fits beside these. Three weights of 0.1 fit into 0.3, whatever the rounding.
    pub fn fits(&self, class: usize, seated: &[u32]) -> bool {
        self.concerns[class].iter().all(|at| {
            let used: f64 = self.costs[*at].iter().map(|(class, cost)| f64::from(seated[*class]) * cost).sum();
            let limit = &self.limits.limits[*at];
            used + limit.costs[class] <= limit.most * (1.0 + 1e-12)
        })
    }

    fn reseat(&mut self, class: u16, lane: u32, seated: u32, floor: &mut Floor) {
        let (class, lane) = (class as usize, &mut floor.lanes[lane as usize]);
        self.seated[class] = seated;
        lane.meter(Meter::Capacity).set(f64::from(seated) * self.limits.weights[class], floor.now);
        lane.meter(Meter::Memory).set(f64::from(seated) * self.limits.sizes[class], floor.now);
    }
}

impl Resources {
    pub fn holdings(&self, job: JobId, floor: &Floor) -> impl Iterator<Item = Held> {
        let holding = |index: Option<u32>| index.map(|index| &self.holdings[index as usize]);
        std::iter::successors(holding(floor.jobs[job].holdings), move |last| holding(last.next))
            .map(|holding| holding.of)
    }

    fn hold(&mut self, job: JobId, of: Held, lane: u32, since: f64, floor: &mut Floor) {
        let holding = Holding { of, lane, since, waited: floor.now - since, next: floor.jobs[job].holdings };
        floor.jobs[job].holdings = Some(self.holdings.insert(holding) as u32);
    }

    /// Offers a job to the region of its lane, and gives whether it is in. A task is in if its job has a seat there.
    pub fn enter_region(&mut self, job: JobId, may_drop: bool, families: &Families, floor: &mut Floor) -> bool {
        let Zone { class, region: index } = floor.lane_of(job).zone;
        let region = &mut self.regions[index as usize];
        if region.fits(class as usize, &region.seated) || families.is_within(job, index, floor) {
            self.squeeze_in(job, index, families, floor);
            return true;
        }
        let (lane, now) = (floor.lane_at(region.node, class), floor.now);
        floor.lanes[lane as usize].add(LaneSum::Arrivals, 1.0);
        if may_drop && region.limits.drops[class as usize] {
            floor.drop_at(lane, job);
        } else {
            floor.count_in(lane);
            floor.lanes[lane as usize].shift_waiting(1.0, now);
            (floor.jobs[job].queued, floor.jobs[job].waited) = (now, f64::NAN);
            region.lines[class as usize].join(job, false, &mut floor.jobs);
            region.waiting += 1;
            floor.observe(job, floor.node_of(job), Happening::WaitsOutside);
        }
        false
    }

    /// Puts a job in a region whether it fits or not.
    pub fn squeeze_in(&mut self, job: JobId, region: u16, families: &Families, floor: &mut Floor) {
        floor.jobs[job].zone.region = region;
        if region != Zone::OUTSIDE && !families.is_within(job, region, floor) {
            let lane = floor.lane_at(self.regions[region as usize].node, floor.jobs[job].zone.class);
            floor.lanes[lane as usize].add(LaneSum::Arrivals, 1.0);
            floor.count_in(lane);
            self.seat(job, region, lane, floor.now, floor);
        }
    }

    fn seat(&mut self, job: JobId, index: u16, lane: u32, since: f64, floor: &mut Floor) {
        let (class, region) = (floor.jobs[job].zone.class, &mut self.regions[index as usize]);
        region.reseat(class, lane, region.seated[class as usize] + 1, floor);
        floor.jobs[job].zone.region = index;
        self.hold(job, Held::Seat { region: index, class }, lane, since, floor);
    }

    /// Lets in every job that fits: the highest priority first, and then the oldest.
    fn fill_region(&mut self, index: u16, floor: &mut Floor) {
        while self.regions[index as usize].waiting > 0 {
            let region = &mut self.regions[index as usize];
            let firsts = region.lines.iter().enumerate().filter_map(|(class, line)| Some((class, line.first()?)));
            let order = |(class, job): &(usize, JobId)| (-floor.classes[*class].priority, floor.jobs[*job].queued);
            let fitting = firsts.filter(|(class, _)| region.fits(*class, &region.seated));
            let Some((class, job)) = fitting.reduce(|best, next| if order(&next) < order(&best) { next } else { best })
            else {
                return;
            };
            region.lines[class].take_first(&mut floor.jobs);
            region.waiting -= 1;
            let lane = floor.lane_at(region.node, class as u16);
            floor.lanes[lane as usize].shift_waiting(-1.0, floor.now);
            self.seat(job, index, lane, floor.jobs[job].queued, floor);
            floor.chores.push_back(Chore::Go { job, to: floor.jobs[job].lane });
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
        floor.count_in(lane);
        floor.lanes[lane as usize].add(LaneSum::Arrivals, 1.0);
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

    #[inline]
    pub fn leave_region(&mut self, job: JobId, floor: &mut Floor) {
        if std::mem::replace(&mut floor.jobs[job].zone.region, Zone::OUTSIDE) != Zone::OUTSIDE {
            self.give_back(job, |held| matches!(held, Held::Seat { .. }), true, floor);
        }
    }

    /// Of one pool, or of all.
    #[inline]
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
            floor.count_out(lane);
            if has_finished || matches!(of, Held::Units { .. }) {
                floor.lanes[lane as usize].record(floor.now - since, waited, floor.response_limit, floor.now);
            }
            match of {
                Held::Seat { region: index, class } => {
                    let region = &mut self.regions[index as usize];
                    region.reseat(class, lane, region.seated[class as usize] - 1, floor);
                    self.fill_region(index, floor);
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
