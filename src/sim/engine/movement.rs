//! Moves jobs from node to node, and out of the network.

use super::{
    Admission, ClassAtNodeState, Engine, EventKind, FullStation, ImmediateEvent, JobId, JobOutcome, NodeStat, Role,
    Route, Sender, Zone,
};

/// A job that has passed this many nodes in no time goes on as an immediate event, so that a loop can be noticed.
const MOST_HOPS: usize = 32;

impl Engine {
    /// Chooses the next `node_class` of a job that has just left its node.
    #[inline(always)]
    pub(super) fn route(&mut self, job: JobId) -> u32 {
        let from = self.state.jobs[job].node_class;
        match &mut self.state.node_classes[from as usize].route {
            Route::Fixed(node_class) => *node_class,
            Route::Chance(choice) => choice.next(),
            &mut Route::ByRouter(router) => self.routers[router as usize].next(job, &self.state),
        }
    }

    pub(super) fn route_on(&mut self, job: JobId) {
        let to = self.route(job);
        self.transfer(job, to, None);
    }

    /// Moves a job to a `node_class`, and onwards until some node keeps it. Returns whether it blocks its `sender`.
    #[inline(never)]
    pub(super) fn transfer(&mut self, job: JobId, to: u32, sender: Option<Sender>) -> bool {
        self.transfer_inline(job, to, sender)
    }

    /// The body of `transfer`, for the event loop to inline.
    #[inline(always)]
    pub(super) fn transfer_inline(&mut self, job: JobId, mut to: u32, mut sender: Option<Sender>) -> bool {
        for _ in 0..MOST_HOPS {
            let (node_class, entry) = (&mut self.state.node_classes[to as usize], &mut self.state.jobs[job]);
            let role = node_class.role;
            if node_class.needs_check || node_class.zone.code() != entry.zone.code() {
                match self.check_arrival(job, to, sender) {
                    Admission::Accepted => {}
                    admission => return admission == Admission::SenderBlocked,
                }
            } else {
                entry.node_class = to;
                node_class.add(NodeStat::Arrivals, 1.0);
            }
            if !self.arrive(job, role) {
                return false;
            }
            (to, sender) = (self.route(job), None);
        }
        self.steps += MOST_HOPS as u64;
        self.state.immediate_events.push_back(ImmediateEvent::MoveTo(job, to));
        false
    }

    /// Hands an admitted job to its node. Returns whether the job leaves again at once.
    #[inline(always)]
    pub(super) fn arrive(&mut self, job: JobId, role: Role) -> bool {
        let state = &mut self.state;
        match role {
            Role::PlainStation(station) => self.plain_stations[station as usize].arrive(job, state),
            Role::PlainSharing(station) => self.sharing[station as usize].arrive(job, state),
            Role::PassThrough => {
                state.node_class_of(job).add(NodeStat::Departures, 1.0);
                return true;
            }
            Role::Sink => self.leave(job),
            Role::Join(_) if let Some(group) = state.jobs[job].group => {
                self.resources.release_units(job, None, state);
                self.fork_join.reach_join(job, group, state);
            }
            _ => return self.arrive_elsewhere(job, role),
        }
        false
    }

    /// Ends a job at a sink. The common case, a job that is no task and holds nothing, skips the call to `end`.
    #[inline(always)]
    fn leave(&mut self, id: JobId) {
        let state = &mut self.state;
        let (job, limit, now) = (&mut state.jobs[id], state.response_limit, state.now);
        let sink = &mut state.node_classes[job.node_class as usize];
        let is_earlier = job.started < state.cohorts.before;
        sink.end_visit(job.node_class, job.started, 0.0, limit, now, &mut state.cohorts);
        if job.holdings.is_some() || job.group.is_some() || state.observer.is_some() || is_earlier {
            return self.end(id, JobOutcome::Done);
        }
        let class = &mut state.classes[job.zone.class as usize];
        class.population.shift(-1.0, now);
        class.record(JobOutcome::Done, now - job.started, job.think_time, limit, now);
        state.jobs.remove(id);
    }

    #[inline(never)]
    fn arrive_elsewhere(&mut self, job: JobId, role: Role) -> bool {
        let state = &mut self.state;
        match role {
            Role::Switch(switch) => {
                state.jobs[job].node_class = self.switches[switch as usize].next();
                state.node_class_of(job).add(NodeStat::Departures, 1.0);
                return true;
            }
            Role::Cache(cache) => {
                self.caches[cache as usize].serve(job, state);
                return true;
            }
            Role::Fork(fork) => self.fork_join.reach_fork(job, fork, state),
            Role::Join(fork) => {
                state.begin_visit(job);
                state.end_visit(job);
                return self.fork_join.leave_join(job, fork, state);
            }
            Role::Semaphore(semaphore) => return self.fork_join.reach_semaphore(job, semaphore, state),
            Role::Acquire(pool) => return self.resources.acquire(job, pool, state),
            Role::Gate(gate) => return self.gates[gate as usize].arrive(job, state),
            Role::Release(pool) => {
                self.resources.release_units(job, Some(pool), state);
                state.node_class_of(job).add(NodeStat::Departures, 1.0);
                return true;
            }
            Role::Station(_) | Role::Weighted(_) | Role::Place(_) => {
                state.begin_visit(job);
                self.accept(job);
            }
            Role::PlainStation(_) | Role::PlainSharing(_) | Role::PassThrough | Role::Sink | Role::Resource => {
                unreachable!()
            }
        }
        false
    }

    /// Hands a job that has begun its visit to its station or place.
    pub(super) fn accept(&mut self, job: JobId) {
        let state = &mut self.state;
        match state.node_class_of(job).role {
            Role::Station(station) => self.stations[station as usize].accept(job, state),
            Role::Weighted(station) => self.weighted[station as usize].accept(job, state),
            Role::Place(place) => self.net.put(job, place, state),
            _ => unreachable!("only stations and places have a queue outside"),
        }
    }

    /// Takes a job or a task out of the network.
    #[inline(never)]
    pub(super) fn end(&mut self, job: JobId, outcome: JobOutcome) {
        let state = &mut self.state;
        if state.observer.is_some() {
            state.observe(job, state.node_of(job), EventKind::Ended(outcome));
        }
        if state.jobs[job].holdings.is_some() {
            self.resources.release(job, |_| true, matches!(outcome, JobOutcome::Done | JobOutcome::Merged), state);
        }
        match state.jobs[job].group {
            _ if outcome == JobOutcome::Merged => {}
            Some(group) => self.fork_join.end_task(group, outcome, state),
            None => state.count_exit(job, outcome),
        }
        state.jobs.remove(job);
    }

    /// A job whose tasks have come goes on from their join, or is forked again by a scaler.
    pub(super) fn resume(&mut self, job: JobId, node_class: u32) {
        let state = &mut self.state;
        let ClassAtNodeState { node, role, zone: Zone { region, .. }, .. } = state.node_classes[node_class as usize];
        state.jobs[job].node_class = node_class;
        state.observe(job, node as usize, EventKind::Resumed);
        if state.jobs[job].zone.region != region {
            self.resources.leave_region(job, state);
            self.resources.force_into_region(job, region, &self.fork_join, state);
        }
        let Role::Join(fork) = role else { return };
        if self.fork_join.leave_join(job, fork, state) {
            self.route_on(job);
        }
    }
}
