//! A station that tracks each server: for every discipline but sharing, and for servers that differ, fail, switch off
//! or are blocked. A station that needs none of this is a `PlainStation`, which is quicker.

mod batches;
mod class_change;
mod discipline;
mod polling;
mod server;

use std::collections::VecDeque;
use std::ops::Range;

pub use class_change::ClassChange;
pub use discipline::ClassQueue;
use polling::Poller;
pub use server::{Activity, Server};

use super::{FullStation, Handle, Heap, JobId, Meter, ServerAvailability, SimulationState, TypeStat, key};
use crate::model::Discipline;
use crate::model::check::{self, ServerKind};
use crate::sim::random::{Sampler, Stream};

#[derive(Clone, Default)]
pub struct Station {
    pub node: usize,
    timer: usize,
    settings: check::Station,
    discipline: Discipline,
    /// A delay makes servers as it needs them.
    pub is_delay: bool,
    /// By `local_class`.
    pub queues: Vec<ClassQueue>,
    pub servers: Vec<Server>,
    /// By server type: the idle servers. Those that are switched on come first, and then the longest idle.
    idle: Vec<Heap<usize>>,
    /// The type whose turn it is.
    turn: usize,
    pub switchovers: Vec<Sampler>,
    poller: Poller,
    timers: Heap<StationEvent>,
    tickets: u64,
    stream: Stream,
    /// At a delay that is blocked: the servers whose jobs have finished since.
    pub finished: VecDeque<usize>,
    pub may_be_blocked: bool,
    /// The jobs that are being prepared for or served.
    at_work: u32,
    /// The deadline that the total-bandwidth server gave out last.
    last_deadline: f64,
    batch_timer: Option<Handle>,
    /// The batches that a breakdown has interrupted: the first job, which is in its queue, and the others.
    interrupted: Vec<(JobId, Vec<JobId>)>,
}

/// Simultaneous events run in this order.
#[derive(Clone, Copy)]
enum StationEvent {
    ServiceEnd(usize),
    Prepared(usize),
    SwitchoverEnd,
    BatchDue,
    ClassChange(JobId),
    SwitchOff(usize),
}

impl Station {
    /// Without `settings`, a delay.
    pub fn new(
        (node, timer): (usize, usize),
        settings: Option<&check::Station>,
        discipline: Discipline,
        queues: Vec<ClassQueue>,
        stream: Stream,
    ) -> Self {
        let (is_delay, mut settings) = (settings.is_none(), settings.cloned().unwrap_or_default());
        if settings.server_types.is_empty() {
            let serves = vec![true; queues.last().map_or(0, |queue| queue.class + 1)];
            let only_type = ServerKind { servers: settings.servers, speed: 1.0, serves, ..ServerKind::default() };
            settings.server_types.push(only_type);
        }
        let starts_off = queues.iter().any(|queue| queue.setup.is_some());
        let kinds = settings.server_types.iter().enumerate();
        let servers = kinds.flat_map(|(kind, of)| vec![Server::new(kind, starts_off); of.servers as usize]).collect();
        let idle = vec![Heap::default(); settings.server_types.len()];
        Self { node, timer, discipline, is_delay, queues, servers, idle, settings, stream, ..Self::default() }
    }

    fn set_timer(&mut self, time: f64, event: StationEvent) -> Handle {
        let order: u64 = match event {
            StationEvent::ServiceEnd(_) => 0,
            StationEvent::Prepared(_) => 1,
            StationEvent::SwitchoverEnd => 2,
            StationEvent::BatchDue => 3,
            StationEvent::ClassChange(_) => 4,
            StationEvent::SwitchOff(_) => 5,
        };
        self.tickets += 1;
        self.timers.push(key(time, order << 61 | self.tickets), event)
    }

    fn enqueue(&mut self, job: JobId, key: u128, state: &mut SimulationState) {
        let queue = self.queue_of(job, state);
        state.jobs[job].handle = self.queues[queue].waiting.push(key, job);
        state.begin_wait(job);
    }

    /// Takes a job from its queue to serve it. Returns its key too.
    #[inline(always)]
    fn take(&mut self, queue: usize, position: usize, state: &mut SimulationState) -> (u128, JobId) {
        let (key, job) = self.queues[queue].waiting.remove_at(position);
        self.end_wait(job, state);
        state.note_start(job);
        state.cancel_job_timer(job);
        (key, job)
    }

    #[inline(always)]
    fn end_wait(&mut self, job: JobId, state: &mut SimulationState) {
        state.end_wait(job);
        if let Some(timer) = state.jobs[job].change_timer.take() {
            self.timers.remove(timer);
        }
    }

    /// Handles the next event. If a service ends, returns its server, whose job has yet to depart.
    pub fn on_timer(&mut self, state: &mut SimulationState) -> Option<usize> {
        match self.timers.remove_at(0).1 {
            StationEvent::ServiceEnd(server) => {
                self.servers[server].timer = None;
                let job = self.stop_work(server, state);
                self.servers[server].activity = Activity::Finished(job);
                return Some(server);
            }
            StationEvent::Prepared(server) => self.begin_service(server, state),
            StationEvent::SwitchoverEnd => self.reach_class(),
            StationEvent::BatchDue => self.start_batches(state),
            StationEvent::ClassChange(job) => self.change_class(job, state),
            StationEvent::SwitchOff(server) => {
                (self.servers[server].timer, self.servers[server].is_off) = (None, true);
                self.refresh(server, state);
            }
        }
        None
    }

    /// Ends the visit of a job that a server has finished, and gives it the class that it leaves in. Returns whether it
    /// stays in the network.
    #[inline(always)]
    pub fn finish(&self, server: usize, job: JobId, state: &mut SimulationState) -> bool {
        let stays = state.finish_service(job);
        for (sum, amount) in [(TypeStat::Departures, 1.0), (TypeStat::Response, state.node_class_of(job).last.0)] {
            state.count_for(job, super::Counter::OfType(self.servers[server].kind, sum), amount);
        }
        state.jobs[job].node_class = state.jobs[job].served_as;
        stays
    }

    /// Blocks a server, so many of whose finished `jobs` found no room. `node_class` is its job's at this station.
    pub fn block(&mut self, server: usize, node_class: u32, jobs: u32, state: &mut SimulationState) {
        let Activity::Finished(job) = self.servers[server].activity else { return };
        (self.servers[server].activity, self.servers[server].held) = (Activity::Blocked(job, node_class), jobs);
        state.nodes[self.node].blocked += jobs;
        self.count_blocked(server, 1.0, state);
    }

    /// One of a blocked server's jobs has found room.
    pub fn unblock(&mut self, server: usize, state: &mut SimulationState) {
        state.nodes[self.node].blocked -= 1;
        self.servers[server].held -= 1;
        if self.servers[server].held == 0 {
            self.count_blocked(server, -1.0, state);
            self.free(server, state);
        }
    }

    fn count_blocked(&self, server: usize, change: f64, state: &mut SimulationState) {
        let Activity::Blocked(_, node_class) = self.servers[server].activity else { return };
        let units = 1.0 + self.servers[server].helpers.len() as f64;
        state.node_classes[node_class as usize].meter(Meter::Blocked).shift(change * units, state.now);
    }

    /// Frees a server whose job has gone, and those that helped it.
    pub fn free(&mut self, server: usize, state: &mut SimulationState) {
        while let Some(helper) = self.servers[server].helpers.pop() {
            self.make_idle(helper, state);
        }
        self.make_idle(server, state);
    }

    fn has_tokens_for_more(&self, state: &SimulationState) -> bool {
        self.at_work < state.nodes[self.node].enabling_degree
    }

    /// Whether no server could take a job.
    pub fn is_full(&self) -> bool {
        self.idle.iter().all(Heap::is_empty)
    }

    pub fn can_serve(&self, kind: usize, queue: usize) -> bool {
        self.settings.server_types[kind].serves[self.queues[queue].class]
    }
}

impl FullStation for Station {
    fn accept(&mut self, job: JobId, state: &mut SimulationState) {
        let queue = state.local_class(job, self.node);
        state.jobs[job].work = if self.queues[queue].discipline.by_size() { state.draw_work(job) } else { f64::NAN };
        state.jobs[job].served_as = state.jobs[job].node_class;
        state.start_patience(job);
        self.tickets += 1;
        let key = self.key(queue, job, self.tickets, state);
        self.enqueue(job, key, state);
        self.plan_change(job, queue, state);
        self.dispatch(state);
    }

    fn withdraw(&mut self, job: JobId, state: &mut SimulationState) -> u32 {
        // A job that has started has no patience left to run out, so only one that is pushed out can be in service.
        let may_be_served = self.discipline.preempts() && self.settings.capacity.is_some();
        let server = may_be_served.then(|| self.servers.iter().position(|server| server.job() == Some(job)));
        server.flatten().into_iter().for_each(|server| self.interrupt(server, state));
        let queue = self.queue_of(job, state);
        self.queues[queue].waiting.remove(state.jobs[job].handle);
        self.end_wait(job, state);
        state.jobs[job].served_as
    }

    /// A job whose service has begun is safe, unless the discipline preempts.
    fn latest(&self, queue: usize, state: &SimulationState) -> Option<JobId> {
        let waiting = self.queues[queue].waiting.entries().filter(|(key, _)| !discipline::is_interrupted(*key));
        let at_work = self.servers.iter().filter(|server| self.discipline.preempts() && server.end > state.now);
        let served = at_work.filter_map(Server::job).filter(|job| self.queue_of(*job, state) == queue);
        state.jobs.latest(waiting.map(|(_, job)| job).chain(served))
    }

    fn waiting(&self, queue: usize, _: &SimulationState) -> f64 {
        self.queues[queue].waiting.len() as f64
    }

    fn dispatch(&mut self, state: &mut SimulationState) {
        if state.nodes[self.node].is_paused {
            return;
        }
        self.interrupt_beyond_degree(state);
        if self.discipline.polls() {
            self.poll(state);
        } else if self.serves_batches() {
            self.plan_batch(state);
        } else {
            loop {
                if self.has_tokens_for_more(state)
                    && let Some((queue, position)) = self.next_to_serve(state)
                {
                    self.start(queue, position, state);
                } else {
                    let Some(victim) = self.victim(state) else { break };
                    self.interrupt(victim, state);
                }
            }
        }
        state.calendar.set(self.timer, self.timers.earliest());
    }

    /// A job whose server has failed goes back to wait.
    fn on_servers_changed(&mut self, servers: &ServerAvailability, changed: Range<usize>, state: &mut SimulationState) {
        for index in changed {
            let server = &mut self.servers[index];
            (server.is_broken, server.is_on_duty) = (servers.is_broken[index], servers.is_on_duty[index]);
            let lead = if let Activity::Helping(lead) = server.activity { lead } else { index };
            if let Some(job) = self.servers[lead].job().filter(|_| servers.is_broken[index]) {
                self.interrupt(lead, state);
                if self.settings.breakdown.as_ref().is_some_and(|breakdown| breakdown.restart) {
                    self.restart(job, state);
                }
            }
            self.refresh(index, state);
        }
        self.dispatch(state);
    }

    /// The jobs in service are finished during a vacation, but no other starts.
    fn on_vacation_change(&mut self, state: &mut SimulationState) {
        (0..self.servers.len()).for_each(|server| self.refresh(server, state));
        if !state.nodes[self.node].is_on_vacation {
            self.dispatch(state);
        }
    }

    /// A job that is routed straight back to its station is about to free its own server.
    fn has_server_for(&self, job: JobId, state: &SimulationState) -> bool {
        let (status, queue) = (&state.nodes[self.node], state.local_class(job, self.node));
        let idle = self.idle.iter().enumerate().filter(|(kind, _)| self.can_serve(*kind, queue));
        let is_free = || idle.map(|(_, idle)| idle.len()).sum::<usize>() >= self.queues[queue].units;
        !status.is_on_vacation && self.has_tokens_for_more(state) && (status.is_paused || is_free())
    }
}
