//! What a job holds while it visits other nodes: units of pools, and a *seat*, its share of a region's capacity.

use slab::Slab;

use super::{EventKind, ForkJoin, ImmediateEvent, JobId, JobQueue, Meter, NodeStat, SimulationState, Zone};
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
    /// The jobs that wait to enter, by class. Each already has the `node_class` of its destination.
    pub queues: Vec<JobQueue>,
    waiting: usize,
    tickets: f64,
    by_class: Vec<ClassCosts>,
    /// The use of each limit, as a fixed-point fraction of `Region::WHOLE`. Integers don't drift as jobs come and go.
    used: Vec<u128>,
}

/// What one job of a class takes up in a region.
#[derive(Clone)]
struct ClassCosts {
    /// The limits that it counts towards, with its part of each.
    costs: Box<[(usize, u128)]>,
    node_class: u32,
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
    pub queue: JobQueue,
}

#[derive(Clone, Copy)]
pub struct Holding {
    pub of: Held,
    /// Where the holding is counted: the region or pool, and the job's class when it began.
    node_class: u32,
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
pub enum RegionEntry {
    Inside,
    Waiting,
    /// The caller ends the job.
    Refused,
}

impl Region {
    const WHOLE: f64 = (1u64 << 62) as f64;
    /// Three weights of 0.1 fit into 0.3, whatever the rounding.
    const MOST: u128 = (Self::WHOLE * (1.0 + 1e-12)) as u128;

    /// `node_class` maps a class to its index at this region.
    pub fn new(node: usize, limits: &RegionLimits, node_class: impl Fn(usize) -> u32) -> Self {
        let of_class = |class: usize| {
            let counting = limits.limits.iter().enumerate().filter(|(_, limit)| limit.costs[class] > 0.0);
            let costs =
                counting.map(|(at, limit)| (at, ((limit.costs[class] / limit.most).min(2.0) * Self::WHOLE) as u128));
            let (weight, size, drops) = (limits.weights[class], limits.sizes[class], limits.drops[class]);
            ClassCosts { costs: costs.collect(), node_class: node_class(class), weight, size, drops }
        };
        let by_class: Vec<ClassCosts> = (0..limits.weights.len()).map(of_class).collect();
        Self {
            node,
            queues: vec![JobQueue::default(); by_class.len()],
            waiting: 0,
            tickets: 0.0,
            by_class,
            used: vec![0; limits.limits.len()],
        }
    }

    #[inline(always)]
    fn fits_into(&self, class: usize, used: &[u128]) -> bool {
        self.by_class[class].costs.iter().fold(true, |fits, (limit, cost)| fits & (used[*limit] + cost <= Self::MOST))
    }

    /// Whether one more job of a class would fit, given the `seated` jobs of each class.
    pub fn fits_beside(&self, class: usize, seated: &[u32]) -> bool {
        let mut used = vec![0; self.used.len()];
        for (class, jobs) in self.by_class.iter().zip(seated) {
            class.costs.iter().for_each(|(limit, cost)| used[*limit] += cost * u128::from(*jobs));
        }
        self.fits_into(class, &used)
    }

    /// Adds a job to the region's use, or removes one if `change` is -1.
    #[inline(always)]
    fn count_job(&mut self, class: u16, change: i8, state: &mut SimulationState) {
        let class = &self.by_class[class as usize];
        for (limit, cost) in &class.costs {
            self.used[*limit] = if change > 0 { self.used[*limit] + cost } else { self.used[*limit] - cost };
        }
        let (meters, now) = (&mut state.node_classes[class.node_class as usize].extra.meters, state.now);
        meters[Meter::Capacity as usize].shift(f64::from(change) * class.weight, now);
        meters[Meter::Memory as usize].shift(f64::from(change) * class.size, now);
    }
}

impl Resources {
    pub fn holdings(&self, job: JobId, state: &SimulationState) -> impl Iterator<Item = Held> {
        let holding = |index: Option<u32>| index.map(|index| &self.holdings[index as usize]);
        std::iter::successors(holding(state.jobs[job].holdings), move |last| holding(last.next))
            .map(|holding| holding.of)
    }

    #[inline(always)]
    fn hold(&mut self, job: JobId, of: Held, node_class: u32, since: f64, state: &mut SimulationState) {
        let holding = Holding { of, node_class, since, waited: state.now - since, next: state.jobs[job].holdings };
        state.jobs[job].holdings = Some(self.holdings.insert(holding) as u32);
    }

    /// Tries to admit a job to the region of its node. A task needs no seat if its parent has one there.
    #[inline(always)]
    pub fn enter_region(
        &mut self,
        job: JobId,
        may_drop: bool,
        fork_join: &ForkJoin,
        state: &mut SimulationState,
    ) -> RegionEntry {
        let Zone { class, region: index } = state.node_class_of(job).zone;
        let region = &mut self.regions[index as usize];
        if region.fits_into(class as usize, &region.used) || fork_join.is_within(job, index, state) {
            self.force_into_region(job, index, fork_join, state);
            return RegionEntry::Inside;
        }
        let (ClassCosts { node_class, drops, .. }, now) = (&region.by_class[class as usize], state.now);
        let border = &mut state.node_classes[*node_class as usize];
        border.add(NodeStat::Arrivals, 1.0);
        if may_drop && *drops {
            border.add(NodeStat::Drops, 1.0);
            return RegionEntry::Refused;
        }
        state.shift_jobs(*node_class, 1).shift_waiting(1.0, now);
        (state.jobs[job].queued, state.jobs[job].waited) = (now, f64::NAN);
        // Several can come at one instant, so the time doesn't tell the oldest. Outside, a job has no use for its work.
        region.tickets += 1.0;
        state.jobs[job].work = region.tickets;
        region.queues[class as usize].push(job, false, &mut state.jobs);
        region.waiting += 1;
        state.observe(job, state.node_of(job), EventKind::WaitsOutside);
        RegionEntry::Waiting
    }

    /// Puts a job in a region whether it fits or not.
    pub fn force_into_region(&mut self, job: JobId, region: u16, fork_join: &ForkJoin, state: &mut SimulationState) {
        state.jobs[job].zone.region = region;
        if region != Zone::OUTSIDE && !fork_join.is_within(job, region, state) {
            let node_class = self.regions[region as usize].by_class[state.jobs[job].zone.class as usize].node_class;
            state.shift_jobs(node_class, 1).add(NodeStat::Arrivals, 1.0);
            self.seat(job, region, node_class, state.now, state);
        }
    }

    #[inline(always)]
    fn seat(&mut self, job: JobId, index: u16, node_class: u32, since: f64, state: &mut SimulationState) {
        let (class, region) = (state.jobs[job].zone.class, &mut self.regions[index as usize]);
        region.count_job(class, 1, state);
        state.jobs[job].zone.region = index;
        self.hold(job, Held::Seat { region: index, class }, node_class, since, state);
    }

    /// Lets in every job that fits: the highest priority first, and then the oldest.
    fn fill_region(&mut self, index: u16, state: &mut SimulationState) {
        while self.regions[index as usize].waiting > 0 {
            let region = &mut self.regions[index as usize];
            let firsts = region.queues.iter().enumerate().filter_map(|(class, queue)| Some((class, queue.first()?)));
            let order = |(class, job): &(usize, JobId)| (-state.classes[*class].priority, state.jobs[*job].work);
            let fitting = firsts.filter(|(class, _)| region.fits_into(*class, &region.used));
            let Some((class, job)) = fitting.reduce(|best, next| if order(&next) < order(&best) { next } else { best })
            else {
                return;
            };
            region.queues[class].pop(&mut state.jobs);
            region.waiting -= 1;
            let node_class = region.by_class[class].node_class;
            state.node_classes[node_class as usize].shift_waiting(-1.0, state.now);
            self.seat(job, index, node_class, state.jobs[job].queued, state);
            let (is_starting, to) = (state.jobs[job].arrived.is_nan(), state.jobs[job].node_class);
            state.immediate_events.push_back(if is_starting {
                ImmediateEvent::Start(job)
            } else {
                ImmediateEvent::MoveTo(job, to)
            });
        }
    }

    /// Returns whether the job has its units, and goes on at once.
    pub fn acquire(&mut self, job: JobId, index: u32, state: &mut SimulationState) -> bool {
        let (pool, node_class) = (&mut self.pools[index as usize], state.jobs[job].node_class);
        let extra = &state.node_classes[node_class as usize].extra;
        if extra.units == 0 || (pool.queue.first().is_none() && extra.units <= pool.free) {
            state.begin_visit(job);
            self.grant(job, index, state);
            return true;
        }
        state.join_if_room(job, &mut pool.queue);
        false
    }

    fn grant(&mut self, job: JobId, index: u32, state: &mut SimulationState) {
        state.end_visit(job);
        let (pool, now, at) = (&mut self.pools[index as usize], state.now, state.node_class_of(job));
        let (units, class) = (at.extra.units, at.zone.class);
        let node_class = state.node_class_at(pool.node, class);
        pool.free -= units;
        state.shift_jobs(node_class, 1).add(NodeStat::Arrivals, 1.0);
        state.node_classes[node_class as usize].meter(Meter::Capacity).shift(f64::from(units), now);
        self.hold(job, Held::Units { pool: index, units }, node_class, now, state);
    }

    fn serve_pool(&mut self, index: u32, state: &mut SimulationState) {
        while let Some(job) = self.pools[index as usize].queue.first() {
            if state.node_class_of(job).extra.units > self.pools[index as usize].free {
                return;
            }
            self.pools[index as usize].queue.pop(&mut state.jobs);
            state.end_wait(job);
            self.grant(job, index, state);
            state.immediate_events.push_back(ImmediateEvent::RouteOn(job));
        }
    }

    #[inline(always)]
    pub fn leave_region(&mut self, job: JobId, state: &mut SimulationState) {
        if std::mem::replace(&mut state.jobs[job].zone.region, Zone::OUTSIDE) != Zone::OUTSIDE {
            self.release(job, |held| matches!(held, Held::Seat { .. }), true, state);
        }
    }

    /// Releases a job's units of one pool, or with `None`, of all pools.
    #[inline(always)]
    pub fn release_units(&mut self, job: JobId, of: Option<u32>, state: &mut SimulationState) {
        if state.jobs[job].holdings.is_some() {
            let which = |held| matches!(held, Held::Units { pool, .. } if of.is_none_or(|of| of == pool));
            self.release(job, which, true, state);
        }
    }

    /// Releases the holdings that `which` selects. A lost job doesn't count as a departure from its region.
    #[inline(never)]
    pub fn release(&mut self, job: JobId, which: impl Fn(Held) -> bool, is_done: bool, state: &mut SimulationState) {
        let mut next = state.jobs[job].holdings.take();
        while let Some(index) = next {
            let Holding { of, node_class, since, waited, .. } = self.holdings[index as usize];
            next = std::mem::replace(&mut self.holdings[index as usize].next, state.jobs[job].holdings);
            if !which(of) {
                state.jobs[job].holdings = Some(index);
                continue;
            }
            self.holdings.remove(index as usize);
            let (limit, now) = (state.response_limit, state.now);
            state.shift_jobs(node_class, -1);
            if is_done || matches!(of, Held::Units { .. }) {
                let left = &mut state.node_classes[node_class as usize];
                left.end_visit(node_class, since, waited, limit, now, &mut state.cohorts);
            }
            match of {
                Held::Seat { region: index, class } => {
                    let region = &mut self.regions[index as usize];
                    region.count_job(class, -1, state);
                    if region.waiting > 0 {
                        self.fill_region(index, state);
                    }
                }
                Held::Units { pool, units } => {
                    state.node_classes[node_class as usize].meter(Meter::Capacity).shift(-f64::from(units), state.now);
                    self.pools[pool as usize].free += units;
                    self.serve_pool(pool, state);
                }
            }
        }
    }
}
