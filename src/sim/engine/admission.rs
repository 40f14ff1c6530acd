//! Admission to a node: class changes, region limits, full nodes, pushing out, balking, reneging and retrials.

use super::{
    Counter, Engine, EventKind, ImmediateEvent, JobId, JobOutcome, JobTimer, Meter, NodeStat, RegionEntry, Role,
    Sender, Zone, station_for,
};
use crate::model::{Loss, WhenFull};

/// The outcome of a job's arrival at a node.
#[derive(Clone, Copy, PartialEq)]
pub enum Admission {
    Accepted,
    /// The job is lost, retries later, or waits outside.
    Rejected,
    SenderBlocked,
}

impl Engine {
    #[inline(never)]
    pub(super) fn check_arrival(&mut self, job: JobId, to: u32, sender: Option<Sender>) -> Admission {
        let state = &mut self.state;
        let (zone, node) = (state.node_classes[to as usize].zone, state.node_classes[to as usize].node as usize);
        let entry = &mut state.jobs[job];
        let (is_whole, was) = (entry.group.is_none(), entry.zone);
        entry.zone.class = zone.class;
        if is_whole && was.class != zone.class {
            state.classes[was.class as usize].population.shift(-1.0, state.now);
            state.classes[zone.class as usize].population.shift(1.0, state.now);
        }
        if state.observer.is_some() {
            // A job that waited outside a region was already recorded as arriving.
            let was_outside = state.jobs[job].node_class == to && state.jobs[job].waited.is_nan();
            let waited = std::mem::take(&mut state.jobs[job].waited);
            state.observe(job, node, if was_outside { EventKind::Admitted } else { EventKind::Arrived { waited } });
        }
        state.jobs[job].node_class = to;
        if was.region != zone.region {
            self.resources.leave_region(job, state);
            let enter = || self.resources.enter_region(job, true, &self.fork_join, state);
            match (zone.region != Zone::OUTSIDE).then(enter) {
                None | Some(RegionEntry::Inside) => {}
                Some(RegionEntry::Waiting) => return Admission::Rejected,
                Some(RegionEntry::Refused) => {
                    self.end(job, JobOutcome::Dropped);
                    return Admission::Rejected;
                }
            }
        }
        let node_class = &mut state.node_classes[to as usize];
        node_class.add(NodeStat::Arrivals, 1.0);
        let (may_refuse, ends_cycle) = (node_class.may_refuse, node_class.ends_cycle);
        if node_class.has_service_level {
            state.note_arrival(job);
        }
        if ends_cycle && is_whole {
            state.count_end(job, JobOutcome::Done);
        }
        if may_refuse { self.try_admit(job, sender) } else { Admission::Accepted }
    }

    /// Starts an initial job that had to wait for room. Its first arrival at its reference node ends no cycle.
    pub(super) fn start_late(&mut self, job: JobId) {
        let state = &mut self.state;
        (state.jobs[job].arrived, state.jobs[job].waited) = (state.now, 0.0);
        state.observe(job, state.node_of(job), EventKind::Admitted);
        if state.node_class_of(job).has_service_level {
            state.note_arrival(job);
        }
        let node_class = state.node_class_of(job);
        node_class.add(NodeStat::Arrivals, 1.0);
        let role = node_class.role;
        if (!node_class.may_refuse || self.try_admit(job, None) == Admission::Accepted) && self.arrive(job, role) {
            self.route_on(job);
        }
    }

    /// Whether the node has no room for a job of this class. A blocked job still takes up room at its own node.
    pub(super) fn is_full(&self, node_class: u32) -> bool {
        let node_class = &self.state.node_classes[node_class as usize];
        let status = &self.state.nodes[node_class.node as usize];
        let is_class_full =
            matches!(node_class.role, Role::Place(place) if self.net.tokens(place) >= node_class.extra.capacity);
        is_class_full || status.inside() + status.blocked >= status.capacity
    }

    fn try_admit(&mut self, job: JobId, sender: Option<Sender>) -> Admission {
        let index = self.state.jobs[job].node_class;
        let mut victim = None;
        if self.is_full(index) {
            victim = self.victim_of(index);
            if victim.is_none() {
                return self.reject(job, sender);
            }
        }
        if self.state.node_classes[index as usize].extra.balking.is_some() && self.balks(job) {
            self.state.node_class_of(job).meter(Meter::Balks).sum += 1.0;
            self.lose(job, index, Loss::Balk);
            return Admission::Rejected;
        }
        victim.into_iter().for_each(|victim| self.push_out(victim));
        Admission::Accepted
    }

    /// The job that a newcomer pushes out of a full station: the latest of the lowest priority, if that is below its own.
    #[inline(never)]
    fn victim_of(&mut self, node_class: u32) -> Option<JobId> {
        let (state, own) = (&self.state, &self.state.node_classes[node_class as usize]);
        let WhenFull::PushOut = own.extra.when_full else { return None };
        let (classes, priority) =
            (state.classes_at(own.node as usize), |class: u16| state.classes[class as usize].priority);
        let station = station_for(own.role, &mut self.stations, &mut self.weighted);
        let ranked = classes.iter().map(|class| priority(class.zone.class)).enumerate();
        let lower = ranked.filter(|(_, other)| *other < priority(own.zone.class));
        let candidates = lower.filter_map(|(class, priority)| Some((priority, station.latest(class, state)?)));
        let worse = |a: (f64, JobId), b: (f64, JobId)| {
            if a.0 < b.0 || (a.0 == b.0 && state.jobs.latest([a.1, b.1].into_iter()) == Some(a.1)) { a } else { b }
        };
        candidates.reduce(worse).map(|(_, job)| job)
    }

    /// The job goes only after the newcomer has taken its room.
    #[cold]
    fn push_out(&mut self, job: JobId) {
        let state = &mut self.state;
        state.cancel_job_timer(job);
        state.count_for(job, Counter::Node(NodeStat::Drops), 1.0);
        let node_class = state.shift_jobs(state.jobs[job].node_class, -1);
        let served_as = station_for(node_class.role, &mut self.stations, &mut self.weighted).withdraw(job, state);
        let to = state.node_classes[served_as as usize].extra.diversions[Loss::Drop as usize];
        let next = to.map_or(ImmediateEvent::End(job, JobOutcome::Dropped), |to| ImmediateEvent::MoveTo(job, to));
        state.immediate_events.push_back(next);
    }

    /// Sends a job that its node has counted as lost along the route that this `node_class` has for it, or else ends it.
    fn lose(&mut self, job: JobId, node_class: u32, loss: Loss) {
        match self.state.node_classes[node_class as usize].extra.diversions[loss as usize] {
            Some(to) => self.state.immediate_events.push_back(ImmediateEvent::MoveTo(job, to)),
            None => self.end(job, [JobOutcome::Dropped, JobOutcome::Balked, JobOutcome::Reneged][loss as usize]),
        }
    }

    fn reject(&mut self, job: JobId, sender: Option<Sender>) -> Admission {
        let (now, state) = (self.now(), &mut self.state);
        let (node, node_class) = (state.node_of(job), state.node_class_of(job));
        match &mut node_class.extra.when_full {
            WhenFull::Drop | WhenFull::PushOut => {
                node_class.add(NodeStat::Drops, 1.0);
                self.lose(job, self.state.jobs[job].node_class, Loss::Drop);
            }
            WhenFull::Retry(delay) => {
                let time = now + delay.draw(now);
                node_class.meter(Meter::Orbit).shift(1.0, now);
                state.set_job_timer(job, time, JobTimer::Retry);
                state.observe(job, node, EventKind::Orbits);
            }
            rule => {
                let sender = sender.filter(|_| matches!(rule, WhenFull::Block));
                state.begin_visit(job);
                state.nodes[node].outside.push_back((job, sender));
                state.observe(job, node, EventKind::WaitsOutside);
                if sender.is_some() {
                    return Admission::SenderBlocked;
                }
            }
        }
        Admission::Rejected
    }

    fn balks(&mut self, job: JobId) -> bool {
        let (index, state) = (self.state.jobs[job].node_class as usize, &mut self.state);
        let node_class = &state.node_classes[index];
        let Some(balking) = &node_class.extra.balking else { return false };
        let priority = |class: u16| state.classes[class as usize].priority;
        // A server with a batch holds several jobs.
        let in_batches = matches!(node_class.role, Role::Station(it) if self.stations[it as usize].serves_batches());
        let station = station_for(node_class.role, &mut self.stations, &mut self.weighted);
        let in_sight = state.classes_at(node_class.node as usize).iter().enumerate();
        let in_sight = in_sight
            .filter(|(_, other)| !balking.by_priority || priority(other.zone.class) >= priority(node_class.zone.class));
        let waiting = in_sight.map(|(class, _)| station.waiting(class, state)).sum::<f64>().round();
        let status = &state.nodes[node_class.node as usize];
        let is_crowded = !in_batches && status.inside() + status.blocked >= status.servers;
        let must_wait = waiting > 0.0 || is_crowded || !station.has_server_for(job, state);
        let step = balking.steps.iter().rfind(|(from, _)| must_wait && *from <= waiting).copied();
        step.is_some_and(|(_, chance)| state.node_classes[index].extra.stream.uniform() < chance)
    }

    /// Lets in the jobs outside a node that now fit, the oldest first.
    pub(super) fn admit_waiting(&mut self, node: usize) {
        loop {
            let status = &self.state.nodes[node];
            if status.outside.is_empty() || status.inside() + status.blocked >= status.capacity {
                return;
            }
            let fitting = status.outside.iter().position(|(job, _)| !self.is_full(self.state.jobs[*job].node_class));
            let Some((job, sender)) = fitting.and_then(|at| self.state.nodes[node].outside.remove(at)) else { return };
            self.state.immediate_events.extend(sender.map(ImmediateEvent::Unblock));
            self.state.observe(job, node, EventKind::Admitted);
            self.accept(job);
        }
    }

    /// Runs the `Unblock` events from this position on, and those that they cause. This comes before any job moves on,
    /// which might otherwise be rejected for lack of room that a departed job still seems to take.
    pub(super) fn unblock_senders(&mut self, mut position: usize) {
        while let Some(&immediate) = self.state.immediate_events.get(position) {
            if let ImmediateEvent::Unblock(_) = immediate {
                self.state.immediate_events.remove(position);
                self.steps += 1;
                self.run_immediate(immediate);
            } else {
                position += 1;
            }
        }
    }

    pub(super) fn on_job_timer(&mut self) {
        let (now, state) = (self.now(), &mut self.state);
        let (_, (job, timer)) = state.job_timers.remove_at(0);
        state.calendar.set(state.job_timer_slot, state.job_timers.earliest());
        state.jobs[job].timer = None;
        let (node, node_class) = (state.node_of(job), state.node_class_of(job));
        let role = node_class.role;
        if let JobTimer::Retry = timer {
            node_class.meter(Meter::Orbit).shift(-1.0, now);
            node_class.meter(Meter::Retries).sum += 1.0;
            if self.try_admit(job, None) == Admission::Accepted {
                self.state.observe(job, node, EventKind::Admitted);
                self.arrive(job, role);
            }
            return;
        }
        state.count_for(job, Counter::Meter(Meter::Reneges), 1.0);
        state.shift_jobs(state.jobs[job].node_class, -1);
        let served_as = station_for(role, &mut self.stations, &mut self.weighted).withdraw(job, state);
        self.refill(node, role);
        self.lose(job, served_as, Loss::Renege);
    }
}
