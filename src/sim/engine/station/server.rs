//! The life cycle of one server: seized, set up, serving, interrupted, idle and switched off.

use super::{Station, StationEvent};
use crate::model::Assignment;
use crate::sim::engine::{Handle, JobId, Meter, SimulationState, TypeStat};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Activity {
    #[default]
    Idle,
    /// Setting up, or switching over.
    Preparing(JobId),
    Serving(JobId),
    /// Working with this other server on a job that needs several.
    Helping(usize),
    Finished(JobId),
    /// Its job waits for room at the next node. The number is the job's `node_class` at this station.
    Blocked(JobId, u32),
}

#[derive(Clone, Default)]
pub struct Server {
    pub kind: usize,
    pub activity: Activity,
    pub helpers: Vec<usize>,
    /// The jobs of its batch after the first.
    pub mates: Vec<JobId>,
    /// Its finished jobs that wait for room.
    pub(super) held: u32,
    pub is_off: bool,
    pub is_broken: bool,
    pub is_on_duty: bool,
    /// Its job's key, and the start and the end of the preparation or the service.
    pub(super) key: u128,
    pub(super) began: f64,
    pub(super) end: f64,
    pub(super) timer: Option<Handle>,
    /// The queue that it served last, and when it finished.
    last: Option<usize>,
    idle_since: f64,
    idle_entry: Option<Handle>,
    /// Whether the meters count it as staffed, and as active.
    counted: [bool; 2],
}

impl Server {
    pub(super) fn new(kind: usize, is_off: bool) -> Self {
        Self { kind, is_off, is_on_duty: true, ..Self::default() }
    }

    /// The job that it is preparing for or serving.
    pub(super) fn job(&self) -> Option<JobId> {
        if let Activity::Preparing(job) | Activity::Serving(job) = self.activity { Some(job) } else { None }
    }
}

impl Station {
    /// Brings the idle lists and the meters up to date with a server.
    pub fn refresh(&mut self, index: usize, state: &mut SimulationState) {
        let (server, is_away) = (&mut self.servers[index], state.nodes[self.node].is_on_vacation);
        let (idle, is_engaged) = (&mut self.idle[server.kind], server.activity != Activity::Idle);
        if let Some(entry) = server.idle_entry.take() {
            idle.remove(entry);
        }
        if !is_engaged && !server.is_broken && server.is_on_duty && !is_away {
            let key = u128::from(server.is_off) << 96 | u128::from(server.idle_since.to_bits()) << 32 | index as u128;
            server.idle_entry = Some(idle.push(key, index));
        }
        let is_staffed = server.is_on_duty || is_engaged;
        let counts = [is_staffed, is_staffed && !server.is_broken && (is_engaged || !(server.is_off || is_away))];
        let counted = std::mem::replace(&mut server.counted, counts);
        if counts[0] != counted[0] {
            let (now, first) = (state.now, state.nodes[self.node].node_classes.start as usize);
            let staffed = state.node_classes[first].of_type(server.kind, TypeStat::Staffed);
            staffed.into_iter().for_each(|staffed| staffed.shift(if is_staffed { 1.0 } else { -1.0 }, now));
        }
        for (which, meter) in [Meter::Staffed, Meter::Active].into_iter().enumerate() {
            if counts[which] != counted[which] {
                let now = state.now;
                state.node_meter(self.node, meter).shift(if counts[which] { 1.0 } else { -1.0 }, now);
            }
        }
    }

    /// Seizes an idle server that can serve a queue, for this activity.
    fn seize(&mut self, queue: usize, activity: Activity, state: &mut SimulationState) -> usize {
        if self.is_delay && self.idle[0].is_empty() {
            self.servers.push(Server::new(0, false));
            self.refresh(self.servers.len() - 1, state);
        }
        let kind = if self.idle.len() == 1 { 0 } else { self.choose_kind(queue, state) };
        let (_, index) = self.idle[kind].remove_at(0);
        let server = &mut self.servers[index];
        (server.activity, server.idle_entry) = (activity, None);
        if let Some(timer) = server.timer.take() {
            self.timers.remove(timer);
        }
        self.refresh(index, state);
        index
    }

    fn choose_kind(&mut self, queue: usize, state: &SimulationState) -> usize {
        let (types, idle, class) = (&self.settings.server_types, &self.idle, &self.queues[queue]);
        let able = (0..idle.len()).filter(|kind| !idle[*kind].is_empty() && self.is_ready(*kind, queue, state));
        let mut stream = self.stream.clone();
        let mean = |kind: usize| {
            let time = class.own_times[kind].as_ref().unwrap_or(&state.classes_at(self.node)[queue].time);
            time.mean() / types[kind].speed
        };
        let flexibility = |kind: usize| self.queues.iter().filter(|queue| types[kind].serves[queue.class]).count();
        let chosen = match self.settings.assignment {
            Assignment::LongestIdle => able.min_by_key(|kind| idle[*kind].first_key()),
            Assignment::Fastest => able.min_by_key(|kind| (mean(*kind).to_bits(), idle[*kind].first_key())),
            Assignment::LeastFlexible => able.min_by_key(|kind| (flexibility(*kind), idle[*kind].first_key())),
            Assignment::InOrder => able.min(),
            Assignment::InTurn => able.min_by_key(|kind| (*kind < self.turn, *kind)),
            Assignment::Random => {
                let total: usize = able.clone().map(|kind| idle[kind].len()).sum();
                able.clone().nth(stream.pick(able.map(|kind| idle[kind].len() as f64 / total as f64)))
            }
        };
        let kind = chosen.expect("a job starts only when a server can take it");
        (self.turn, self.stream) = (kind + 1, stream);
        kind
    }

    /// Takes a job from its queue, seizes its servers, and begins the set-up or the service.
    pub(super) fn start(&mut self, queue: usize, position: usize, state: &mut SimulationState) {
        // The server is chosen while the job still counts towards a batch.
        let lead = self.seize(queue, Activity::Preparing(self.queues[queue].waiting.item_at(position)), state);
        let (now, (key, job)) = (state.now, self.take(queue, position, state));
        if self.serves_batches() {
            self.fill_batch(lead, job, queue, state);
        }
        let (units, mut is_off) = (self.queues[queue].units, self.servers[lead].is_off);
        for _ in 1..units {
            let helper = self.seize(queue, Activity::Helping(lead), state);
            is_off |= self.servers[helper].is_off;
            self.servers[lead].helpers.push(helper);
        }
        if state.jobs[job].work.is_nan() {
            let own_time = self.queues[queue].own_times.get_mut(self.servers[lead].kind).and_then(Option::as_mut);
            state.jobs[job].work = own_time.map_or_else(|| Self::draw_work(job, state), |time| time.draw(now));
        }
        self.count_busy(lead, job, 1, state);
        state.node_class_of(job).meter(Meter::Overhead).shift(units as f64, now);

        let setup = self.queues[queue].setup.as_mut().filter(|_| is_off).map_or(0.0, |setup| setup.draw(now));
        let last = self.servers[lead].last.filter(|last| *last != queue && !self.discipline.polls());
        let change =
            last.and_then(|last| self.settings.switchover(Some(self.queues[last].class), self.queues[queue].class));
        let end = now + setup + change.map_or(0.0, |index| self.switchovers[index].draw(now));
        (self.servers[lead].key, self.servers[lead].end) = (key, end);
        if end > now {
            self.servers[lead].timer = Some(self.set_timer(end, StationEvent::Prepared(lead)));
        } else {
            self.begin_service(lead, state);
        }
    }

    /// Adds a job and its servers to the busy counts, or removes them if `change` is -1.
    fn count_busy(&mut self, lead: usize, job: JobId, change: i32, state: &mut SimulationState) {
        self.at_work = self.at_work.wrapping_add_signed(change);
        let (now, node_class) = (state.now, state.node_class_of(job));
        let helpers = &self.servers[lead].helpers;
        node_class.meter(Meter::Busy).shift(f64::from(change) * (1.0 + helpers.len() as f64), now);
        for member in helpers.iter().chain([&lead]) {
            let busy = node_class.of_type(self.servers[*member].kind, TypeStat::Busy);
            busy.into_iter().for_each(|busy| busy.shift(change.into(), now));
        }
    }

    pub(super) fn begin_service(&mut self, lead: usize, state: &mut SimulationState) {
        let Activity::Preparing(job) = self.servers[lead].activity else { return };
        let (now, queue, helpers) = (state.now, self.queue_of(job, state), self.servers[lead].helpers.len());
        state.node_class_of(job).meter(Meter::Overhead).shift(-1.0 - helpers as f64, now);
        for member in 0..=helpers {
            let member = self.servers[lead].helpers.get(member).copied().unwrap_or(lead);
            (self.servers[member].is_off, self.servers[member].last) = (false, Some(queue));
        }
        let end = now + state.jobs[job].work / self.settings.server_types[self.servers[lead].kind].speed;
        let timer = self.set_timer(end, StationEvent::ServiceEnd(lead));
        let server = &mut self.servers[lead];
        (server.activity, server.began, server.end, server.timer) = (Activity::Serving(job), now, end, Some(timer));
    }

    /// Stops the meters and the timer of a server at work, and leaves its job with the work that remains.
    pub(super) fn stop_work(&mut self, lead: usize, state: &mut SimulationState) -> JobId {
        let (server, now) = (&mut self.servers[lead], state.now);
        let units = 1.0 + server.helpers.len() as f64;
        if let Some(timer) = server.timer.take() {
            self.timers.remove(timer);
        }
        let job = server.job().expect("only a server at work is stopped");
        if let Activity::Serving(_) = server.activity {
            state.jobs[job].work = (server.end - now) * self.settings.server_types[server.kind].speed;
            let (served, queue) = (units * (now - server.began), self.queue_of(job, state));
            self.queues[queue].served += served;
        } else {
            state.node_class_of(job).meter(Meter::Overhead).shift(-units, now);
        }
        self.count_busy(lead, job, -1, state);
        job
    }

    pub(super) fn interrupt(&mut self, lead: usize, state: &mut SimulationState) {
        let key = self.key_to_resume(lead, state.now);
        let job = self.stop_work(lead, state);
        self.poller.take_back();
        if self.serves_batches() {
            self.set_batch_aside(lead, job, state);
        }
        self.free(lead, state);
        self.enqueue(job, key, state);
    }

    pub(super) fn make_idle(&mut self, index: usize, state: &mut SimulationState) {
        let (server, now) = (&mut self.servers[index], state.now);
        (server.activity, server.idle_since) = (Activity::Idle, now);
        let switch_off =
            server.last.filter(|_| !server.is_off).and_then(|queue| self.queues[queue].switch_off.as_mut());
        if let Some(idle_time) = switch_off.map(|time| time.draw(now)) {
            self.servers[index].timer = Some(self.set_timer(now + idle_time, StationEvent::SwitchOff(index)));
        }
        self.refresh(index, state);
    }
}
