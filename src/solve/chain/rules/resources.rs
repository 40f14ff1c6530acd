//! What a job holds while it visits other nodes: a seat in a region, and units of pools.

use super::movement::{Pending, Trip};
use super::{Event, Mover};
use crate::solve::chain::state::{Fate, Job, Line, STARTED, WHOLE};
use crate::solve::input::Role;

impl Mover<'_> {
    /// Gives a job what a region's or an acquire node's stream has to give.
    fn hold(&mut self, job: &mut Job, giver: usize) {
        let holding = self.net.holdings.iter().position(|it| *it == giver).expect("every such stream is listed");
        if job.holds >> holding & 1 == 1 {
            return self.refuse(self.net.node(giver), "is passed twice by a job that has not given its units back");
        }
        job.holds |= 1 << holding;
        self.state.add(self.net.held(holding));
    }

    /// Takes back what a job holds of the pools and regions that are `meant`. A lost job is no departure from a region.
    pub(super) fn release(&mut self, job: &mut Job, meant: impl Fn(usize) -> bool, fate: Fate) {
        let net = self.net;
        for (holding, held) in net.holdings_of(job).map(|it| (it, net.held(it))).filter(|(_, held)| meant(held.node)) {
            job.holds &= !(1 << holding);
            self.state.take_first(held.node, Line::Held, |other| *other == held);
            match (net.traffic.nodes[held.node].role, fate) {
                (Role::Pool(_), _) | (_, Fate::Done | Fate::Merged) => self.note(job, Event::Departure(held.stream, 0)),
                (_, Fate::Cut) => {}
                _ => self.events.push(Event::Unfinished(held.stream)),
            }
            self.fill_region(held.node);
            self.serve_pool(held.node);
        }
    }

    pub(super) fn leave_region(&mut self, trip: &mut Trip) {
        if let Some(region) = trip.region.take() {
            self.release(&mut trip.job, |resource| resource == region, Fate::Done);
        }
    }

    fn gate(&self, region: usize, job: &Job) -> usize {
        let traffic = &self.net.traffic;
        traffic.stream(region, traffic[job.stream].class).expect("a region has a stream for each class that enters it")
    }

    /// Moves a job into the region of its node, if that has one. Returns whether it may go on.
    pub(super) fn change_region(&mut self, trip: &mut Trip) -> bool {
        self.leave_region(trip);
        let traffic = &self.net.traffic;
        let Some(region) = traffic.nodes[trip.job.node].region else { return true };
        if self.fits(region, &trip.job) || self.is_within(&trip.job, region) {
            self.force_into(trip, region);
            return true;
        }
        let gate = self.gate(region, &trip.job);
        self.events.push(Event::Arrival(gate));
        if !trip.is_initial && traffic.nodes[region].limits().is_some_and(|it| it.drops[traffic[gate].class]) {
            self.events.push(Event::Drop(gate));
            self.end(*trip, Fate::Dropped);
        } else if !self.is_cut(region, trip) {
            self.hop(trip, gate);
            let mark = if trip.is_initial && traffic.ends(&traffic[trip.job.stream]) { STARTED } else { 0 };
            let job = Job { node: region, line: Line::Outside, mark, ..trip.job };
            self.state.insert(job, |other| traffic[other.stream].priority < traffic[job.stream].priority);
        }
        false
    }

    /// Whether it fits or not. A task needs no seat where its job has one.
    pub(super) fn force_into(&mut self, trip: &mut Trip, region: usize) {
        trip.region = Some(region);
        if !self.is_within(&trip.job, region) {
            let gate = self.gate(region, &trip.job);
            self.events.push(Event::Arrival(gate));
            self.hold(&mut trip.job, gate);
        }
    }

    /// Whether a task's job, or an earlier ancestor, is in a region.
    fn is_within(&self, task: &Job, region: usize) -> bool {
        let parent = |task: &Job| Some(self.state.job(self.parent(Some(task.group).filter(|it| *it != WHOLE)?)?));
        std::iter::successors(parent(task), parent).any(|job| self.net.traffic.nodes[job.node].region == Some(region))
    }

    fn fits(&self, region: usize, job: &Job) -> bool {
        let (traffic, seats) = (&self.net.traffic, self.state.line(region, Line::Held));
        traffic.nodes[region].limits().into_iter().flat_map(|region| &region.limits).all(|limit| {
            let cost = |job: &Job| limit.costs[traffic[job.stream].class];
            let used: f64 = seats.iter().map(|(seat, count)| cost(seat) * f64::from(*count)).sum();
            cost(job) == 0.0 || used + cost(job) <= limit.most * (1.0 + 1e-12)
        })
    }

    fn fill_region(&mut self, region: usize) {
        while let Some(index) = self.state.find(region, Line::Outside, |job| self.fits(region, job)) {
            let mut job = self.state.take(index);
            let gate = self.gate(region, &job);
            self.hold(&mut job, gate);
            let trip = Trip { job, from: Some(gate), region: Some(region), is_initial: job.mark == STARTED };
            self.agenda.push_back(Pending::MoveTo(trip, job.stream));
        }
    }

    fn has_units_for(&self, pool: usize, job: &Job) -> bool {
        let Role::Pool(units) = self.net.traffic.nodes[pool].role else { return false };
        let taken: usize =
            self.state.line(pool, Line::Held).iter().map(|(held, count)| held.mark * *count as usize).sum();
        taken + self.net.traffic[job.stream].units as usize <= units as usize
    }

    /// Returns whether the job has its units, and goes on at once.
    pub(super) fn acquire(&mut self, trip: &mut Trip, pool: usize, room: Option<u32>) -> bool {
        let is_next = self.net.traffic[trip.job.stream].units == 0 || self.state.count(pool, Line::Waiting) == 0;
        if is_next && self.has_units_for(pool, &trip.job) {
            self.grant(&mut trip.job);
            return true;
        } else if room.is_some_and(|room| self.net.jobs(&self.state, trip.job.node, |_| true) >= room) {
            self.events.push(Event::Drop(trip.job.stream));
            self.agenda.push_back(Pending::End(*trip, Fate::Dropped));
        } else {
            self.state.append(Job { node: pool, ..trip.job });
        }
        false
    }

    fn grant(&mut self, job: &mut Job) {
        let (traffic, stream) = (&self.net.traffic, job.stream);
        self.note(job, Event::Departure(stream, 0));
        let pool = traffic.stream(self.net.home(self.net.node(stream)), traffic[stream].class);
        self.events.extend(pool.map(Event::Arrival));
        self.hold(job, stream);
    }

    fn serve_pool(&mut self, pool: usize) {
        while let Some(first) = self.state.range(pool, Line::Waiting).next()
            && self.has_units_for(pool, &self.state.job(first))
        {
            let mut job = self.state.take(first);
            self.grant(&mut job);
            self.agenda.push_back(Pending::RouteOn(Trip::of(self.net, job)));
        }
    }
}
