//! Processor sharing with weights, priorities, a limit, or servers that come and go.
//!
//! The jobs of one class advance at the same rate, so each class has its own virtual time, `work`. An event takes O(c +
//! log n) time for c classes and n jobs.

use std::ops::Range;

use super::{FullStation, Heap, JobId, Meter, ServerAvailability, SimulationState, key, time_of};
use crate::model::Discipline;
use crate::model::check::Station;

#[derive(Clone, Default)]
pub struct WeightedSharing {
    pub node: usize,
    timer: usize,
    station: Station,
    discipline: Discipline,
    /// By `local_class`.
    pub classes: Vec<SharingClass>,
    /// The servers that are on duty and in working order, and those of them that it may use now.
    staffed: f64,
    working: f64,
    since: f64,
    tickets: u64,
    /// The class whose job is done next.
    next: usize,
}

#[derive(Clone, Default)]
pub struct SharingClass {
    /// The lower goes first.
    rank: u16,
    weight: f64,
    pub waiting: Heap<JobId>,
    /// The jobs, ordered by the value of `work` at which each is done. `Job::work` holds `served` at the job's start.
    pub serving: Heap<JobId>,
    /// For the service level: those of them that have had no share of a server yet.
    unstarted: Vec<JobId>,
    /// Since the class last had no job in service: the work done per job, and the server time that this took.
    work: f64,
    served: f64,
    /// The part of a server that each job has, and the work that it gets done per unit of time.
    share: f64,
    rate: f64,
}

impl SharingClass {
    pub fn new(rank: u16, weight: f64) -> Self {
        Self { rank, weight, ..Self::default() }
    }

    fn jobs(&self) -> f64 {
        self.serving.len() as f64
    }
}

impl WeightedSharing {
    pub fn new(node: usize, timer: usize, station: Station, discipline: Discipline) -> Self {
        let working = f64::from(station.servers);
        Self { node, timer, station, discipline, staffed: working, working, ..Self::default() }
    }

    /// Returns the job whose service has ended, which is still to depart.
    pub fn release(&mut self, state: &mut SimulationState) -> JobId {
        self.catch_up(state.now);
        let class = &mut self.classes[self.next];
        let (done_at, done) = class.serving.remove_at(0);
        class.work = time_of(done_at);
        class.unstarted.retain(|job| *job != done);
        state.note_start(done);
        let job = &mut state.jobs[done];
        job.waited = (state.now - job.queued - (class.served - job.work)).max(0.0);
        state.cancel_job_timer(done);
        done
    }

    /// Whether no server could take a job.
    pub fn is_full(&self) -> bool {
        self.classes.iter().map(SharingClass::jobs).sum::<f64>() >= self.staffed
    }

    /// `weights` is by class.
    pub fn set_weights(&mut self, weights: &[f64], state: &mut SimulationState) {
        for (class, node_class) in self.classes.iter_mut().zip(state.classes_at(self.node)) {
            class.weight = weights[node_class.zone.class as usize];
        }
        self.dispatch(state);
    }

    fn catch_up(&mut self, now: f64) {
        let elapsed = now - std::mem::replace(&mut self.since, now);
        for class in &mut self.classes {
            class.work += class.rate * elapsed;
            class.served += class.share * elapsed;
        }
    }

    /// Starts every waiting job that the limits allow. Returns the number of jobs in service.
    fn start_waiting(&mut self, state: &mut SimulationState) -> u32 {
        let mut in_service = 0;
        for class in &mut self.classes {
            in_service += class.serving.len() as u32;
            if class.serving.is_empty() {
                (class.work, class.served) = (0.0, 0.0);
            }
        }
        let heads_only = self.discipline == Discipline::HeadOfLineSharing;
        while self.station.sharing_limit.is_none_or(|limit| in_service < limit) {
            let waiting = self.classes.iter_mut().filter(|class| !class.waiting.is_empty());
            let may_start = waiting.filter(|class| !heads_only || class.serving.is_empty());
            let Some(class) = may_start.min_by_key(|class| class.waiting.first_key()) else { break };
            let (ticket, job) = class.waiting.remove_at(0);
            let work = state.draw_work(job);
            let work = self.station.time_slice.as_ref().map_or(work, |slice| slice.lengthened(work));
            let place = class.serving.push(key(class.work + work, ticket as u64), job);
            (state.jobs[job].handle, state.jobs[job].work) = (place, class.served);
            class.unstarted.extend(state.jobs[job].unstarted.map(|_| job));
            in_service += 1;
        }
        in_service
    }

    /// Each priority in turn divides what is left by weight. What a job would get beyond one server goes to the others.
    fn share_out(&mut self) {
        let is_by_class = self.discipline == Discipline::GeneralizedSharing;
        let weight = |class: &SharingClass| if is_by_class { class.weight / class.jobs() } else { class.weight };
        for class in &mut self.classes {
            class.share = if class.serving.is_empty() { 0.0 } else { f64::NAN };
        }
        let mut left = self.working;
        while let Some(rank) = self.classes.iter().filter(|class| class.share.is_nan()).map(|class| class.rank).min() {
            let is_open = |class: &SharingClass| class.share.is_nan() && class.rank == rank;
            let total: f64 = self.classes.iter().filter(|it| is_open(it)).map(|it| it.jobs() * weight(it)).sum();
            let offer = move |class: &SharingClass| left * (weight(class) / total);
            if let Some(full) = self.classes.iter_mut().find(|class| is_open(class) && offer(class) >= 1.0) {
                full.share = 1.0;
                left -= full.jobs();
            } else {
                self.classes.iter_mut().filter(|class| is_open(class)).for_each(|class| class.share = offer(class));
                left = 0.0;
            }
        }
    }
}

impl FullStation for WeightedSharing {
    fn has_server_for(&self, job: JobId, state: &SimulationState) -> bool {
        let own = &self.classes[state.local_class(job, self.node)];
        let most = self.station.sharing_limit.map_or(self.working, |limit| self.working.min(limit.into()));
        self.classes.iter().map(SharingClass::jobs).sum::<f64>() < most
            && (self.discipline != Discipline::HeadOfLineSharing || own.serving.is_empty())
    }

    fn accept(&mut self, job: JobId, state: &mut SimulationState) {
        self.tickets += 1;
        let ticket = u128::from(self.tickets);
        let class = &mut self.classes[state.local_class(job, self.node)];
        let place = class.waiting.push(u128::from(class.rank) << 64 | ticket, job);
        let entry = &mut state.jobs[job];
        (entry.handle, entry.work, entry.queued) = (place, f64::NAN, state.now);
        state.start_patience(job);
        self.dispatch(state);
    }

    fn latest(&self, class: usize, state: &SimulationState) -> Option<JobId> {
        let class = &self.classes[class];
        state.jobs.latest(class.waiting.entries().chain(class.serving.entries()).map(|(_, job)| job))
    }

    fn waiting(&self, class: usize, state: &SimulationState) -> f64 {
        state.classes_at(self.node)[class].waiting
    }

    fn withdraw(&mut self, job: JobId, state: &mut SimulationState) -> u32 {
        let class = &mut self.classes[state.local_class(job, self.node)];
        let heap = if state.jobs[job].work.is_nan() { &mut class.waiting } else { &mut class.serving };
        heap.remove(state.jobs[job].handle);
        class.unstarted.retain(|other| *other != job);
        state.jobs[job].node_class
    }

    fn on_servers_changed(&mut self, servers: &ServerAvailability, _: Range<usize>, state: &mut SimulationState) {
        self.staffed = servers.working() as f64;
        let now = state.now;
        state.node_meter(self.node, Meter::Staffed).set(servers.on_duty() as f64, now);
        self.dispatch(state);
    }

    /// No job has a server to itself, so a vacation suspends all of them.
    fn on_vacation_change(&mut self, state: &mut SimulationState) {
        self.dispatch(state);
    }

    fn dispatch(&mut self, state: &mut SimulationState) {
        let now = state.now;
        self.catch_up(now);
        let in_service = self.start_waiting(state);
        let status = &state.nodes[self.node];
        let (active, degree) = (if status.is_on_vacation { 0.0 } else { self.staffed }, status.enabling_degree);
        state.node_meter(self.node, Meter::Active).set(active, now);
        self.working = active.min(degree.into());
        self.share_out();
        for class in self.classes.iter_mut().filter(|class| !class.unstarted.is_empty() && class.share > 0.0) {
            class.unstarted.drain(..).for_each(|job| state.note_start(job));
        }
        let speed = if self.station.speeds.is_empty() { 1.0 } else { self.station.speed(in_service) };
        let node_classes = state.node_classes[state.nodes[self.node].node_classes.start as usize..].iter_mut();
        let mut soonest = f64::INFINITY;
        for (index, (class, node_class)) in self.classes.iter_mut().zip(node_classes).enumerate() {
            class.rate = class.share * speed;
            let busy = class.jobs() * class.share;
            let waiting = (class.waiting.len() as f64 + class.jobs() - busy).max(0.0);
            node_class.shift_waiting(waiting - node_class.waiting, now);
            node_class.waiting = waiting;
            node_class.meter(Meter::Busy).set(busy, now);
            let left = class.serving.earliest() - class.work;
            // Without its tokens, a job can't end even if it needs no more time.
            let when_done = if degree > 0 { 0.0 } else { f64::INFINITY };
            let time = if left > 0.0 { left / class.rate } else { when_done };
            if time < soonest {
                (soonest, self.next) = (time, index);
            }
        }
        state.calendar.set(self.timer, now + soonest);
    }
}
