//! The state that all kinds of node share: the clock, the calendar, the jobs, the statistics and the immediate events.

use std::collections::VecDeque;
use std::ops::Range;

use super::{
    CLASS_STATS, Calendar, ClassAtNodeState, ClassStat, Cohorts, Counter, EventKind, Gauge, Heap, JobId, JobOutcome,
    JobQueue, Jobs, Meter, NodeStat, Observer, Pause, Ranking, Role, Zone, against_deadline, exceeds, key,
};
use crate::model::check::Named;
use crate::sim::tallies::{JobTally, TimeTally};

#[derive(Clone, Default)]
pub struct SimulationState {
    pub now: f64,
    pub calendar: Calendar,
    pub jobs: Jobs,
    pub node_classes: Vec<ClassAtNodeState>,
    /// By node.
    pub nodes: Vec<NodeStatus>,
    pub classes: Vec<ClassTotals>,
    pub rankings: Vec<Ranking>,
    pub immediate_events: VecDeque<ImmediateEvent>,
    /// The reneging and retrial timers. Together they take one timer of the calendar, `job_timer_slot`.
    pub job_timers: Heap<(JobId, JobTimer)>,
    pub job_timer_slot: usize,
    pub response_limit: f64,
    pub wait_limit: f64,
    pub cohorts: Cohorts,
    pub job_limit: usize,
    /// The engine pauses when it has done this many steps.
    pub last_step: u64,
    /// Why the run can't go on, if it can't.
    pub fatal: Option<Pause>,
    pub observer: Option<Box<Observer>>,
}

/// An event that takes place at the present instant. These run in order, before the clock advances.
#[derive(Clone, Copy)]
pub enum ImmediateEvent {
    /// A job moves to this `node_class`.
    MoveTo(JobId, u32),
    /// A job leaves its node by the node's routing.
    RouteOn(JobId),
    /// An initial job that had to wait for room starts at its node.
    Start(JobId),
    /// A forked job goes on from the join with this `node_class`.
    Resume(JobId, u32),
    End(JobId, JobOutcome),
    Unblock(Sender),
    /// Brings the transitions up to date with the marking.
    UpdateNet,
}

/// The source or server that a job blocks while it waits for room at the next node.
#[derive(Clone, Copy)]
pub enum Sender {
    Source { node: u32 },
    Server { station: u32, server: u32 },
}

#[derive(Clone, Copy)]
pub enum JobTimer {
    Renege,
    Retry,
}

/// A node's state over all its classes. The fields that every visit uses come first.
#[derive(Clone, Default)]
#[repr(C, align(128))]
pub struct NodeStatus {
    /// The jobs at the node, including those `outside`.
    pub present: u32,
    /// The first ranking that it is in, with its number there.
    pub ranking: Option<(u32, u32)>,
    since: f64,
    last_departure: f64,
    /// Of the gaps between departures, since the sums were last taken.
    squared_gaps: f64,
    pub tally: JobTally,
    pub routing_stats: Option<Box<RoutingStats>>,
    pub node_classes: Range<u32>,
    pub capacity: u32,
    pub servers: u32,
    pub shares: bool,
    pub is_on_vacation: bool,
    /// No service starts while jobs are being let in, or until it is known whether a server is blocked.
    pub is_paused: bool,
    /// The jobs that wait for room, in order of arrival.
    pub outside: VecDeque<(JobId, Option<Sender>)>,
    /// The jobs that have finished here and are blocked.
    pub blocked: u32,
    /// The most jobs that the tokens of its places let it serve at once.
    pub enabling_degree: u32,
    /// The Petri net mode that stands for the tokens that its services need.
    pub mode: Option<u32>,
    /// The `last_departure` when the sums were last taken.
    gaps_from: f64,
}

/// The statistics of a node that state-dependent routing rules need.
#[derive(Clone, Default)]
pub struct RoutingStats {
    /// The further rankings that it is in, with its number in each.
    pub rankings: Vec<(u32, u32)>,
    /// The busy servers, since the start of the run.
    pub busy: Gauge,
}

impl NodeStatus {
    pub fn inside(&self) -> u32 {
        self.present - self.outside.len() as u32
    }

    #[inline(always)]
    pub fn catch_up(&mut self, now: f64) {
        self.tally.add(self.present as usize, now - std::mem::replace(&mut self.since, now));
    }

    /// Adds 1 or -1 to the jobs of one class. Returns the node's new total.
    #[inline(always)]
    fn shift(&mut self, node_class: &mut ClassAtNodeState, change: i32, now: f64, rankings: &mut [Ranking]) -> u32 {
        let (before, present) = (self.present, self.present.wrapping_add_signed(change));
        node_class.shift_present(change.into(), now);
        self.catch_up(now);
        self.present = present;
        if let Some((ranking, member)) = self.ranking {
            rankings[ranking as usize].shift(member, before, present);
        }
        if let Some(routing_stats) = &mut self.routing_stats {
            routing_stats.update([before, present], self.servers, now, rankings);
        }
        present
    }
}

impl RoutingStats {
    #[inline(never)]
    fn update(&mut self, [before, present]: [u32; 2], servers: u32, now: f64, rankings: &mut [Ranking]) {
        self.busy.set(f64::from(present.min(servers)), now);
        for (ranking, member) in &self.rankings {
            rankings[*ranking as usize].shift(*member, before, present);
        }
    }
}

#[derive(Clone, Default)]
#[repr(align(128))]
pub struct ClassTotals {
    pub sums: [f64; CLASS_STATS],
    pub population: Gauge,
    pub responses: TimeTally,
    /// The response times less the thinking, if its jobs can think.
    pub user_responses: Option<Box<TimeTally>>,
    pub deadline: Option<f64>,
    pub priority: f64,
}

impl ClassTotals {
    #[inline(always)]
    pub fn add(&mut self, sum: ClassStat, amount: f64) {
        self.sums[sum as usize] += amount;
    }

    #[inline(always)]
    pub fn record(&mut self, outcome: JobOutcome, response: f64, thinking: f64, limit: f64, now: f64) {
        match outcome {
            JobOutcome::Dropped => self.add(ClassStat::Drops, 1.0),
            JobOutcome::Balked => self.add(ClassStat::Balks, 1.0),
            JobOutcome::Reneged => self.add(ClassStat::Reneges, 1.0),
            JobOutcome::Discouraged => self.add(ClassStat::Exits, 1.0),
            JobOutcome::Done | JobOutcome::Merged => self.complete(response, thinking, limit, now),
        }
    }

    #[inline(always)]
    fn complete(&mut self, response: f64, thinking: f64, limit: f64, now: f64) {
        self.add(ClassStat::Completions, 1.0);
        self.add(ClassStat::Response, response);
        self.add(ClassStat::Thinking, thinking);
        self.responses.add(response);
        if let Some(tally) = &mut self.user_responses {
            tally.add(if exceeds(response, thinking, now) { response - thinking } else { 0.0 });
        }
        if exceeds(response, limit, now) {
            self.add(ClassStat::Exceeding, 1.0);
        }
        if let Some(deadline) = self.deadline {
            let sums = [ClassStat::Tardiness, ClassStat::Earliness, ClassStat::Misses].into_iter();
            sums.zip(against_deadline(response, deadline, now)).for_each(|(sum, amount)| self.add(sum, amount));
        }
    }
}

impl SimulationState {
    #[inline(always)]
    pub fn node_class_of(&mut self, job: JobId) -> &mut ClassAtNodeState {
        &mut self.node_classes[self.jobs[job].node_class as usize]
    }

    pub fn node_of(&self, job: JobId) -> usize {
        self.node_classes[self.jobs[job].node_class as usize].node as usize
    }

    pub fn role_of(&self, node: usize) -> Role {
        self.node_classes[self.nodes[node].node_classes.start as usize].role
    }

    /// The position of a job's class among the classes that visit its node.
    pub fn local_class(&self, job: JobId, node: usize) -> usize {
        (self.jobs[job].node_class - self.nodes[node].node_classes.start) as usize
    }

    pub fn classes_at(&self, node: usize) -> &[ClassAtNodeState] {
        let node_classes = &self.nodes[node].node_classes;
        &self.node_classes[node_classes.start as usize..node_classes.end as usize]
    }

    #[inline(always)]
    pub fn node_class_at(&self, node: usize, class: u16) -> u32 {
        self.nodes[node].node_classes.start
            + self.classes_at(node).partition_point(|node_class| node_class.zone.class < class) as u32
    }

    /// A meter of a node as a whole, which is stored with its first class.
    pub fn node_meter(&mut self, node: usize, meter: Meter) -> &mut Gauge {
        self.node_classes[self.nodes[node].node_classes.start as usize].meter(meter)
    }

    /// Creates a job that is no task. It is in no region yet.
    #[inline(always)]
    pub fn create(&mut self, node_class: u32) -> JobId {
        let (zone, now) = (Zone { region: Zone::OUTSIDE, ..self.node_classes[node_class as usize].zone }, self.now);
        let class = &mut self.classes[zone.class as usize];
        class.population.shift(1.0, now);
        class.add(ClassStat::Arrivals, 1.0);
        self.jobs.create(node_class, zone, now).0
    }

    /// Whether this many more jobs can be made. If not, the run ends.
    #[inline(always)]
    pub fn has_room_for(&mut self, jobs: u32) -> bool {
        let has_room = self.jobs.count() + jobs as usize <= self.job_limit;
        if !has_room {
            self.stop(Pause::TooManyJobs);
        }
        has_room
    }

    #[cold]
    pub fn stop(&mut self, why: Pause) {
        self.fatal.get_or_insert(why);
        self.last_step = 0;
    }

    /// Adds 1 or -1 to the jobs present.
    #[inline(always)]
    pub fn shift_jobs(&mut self, node_class: u32, change: i32) -> &mut ClassAtNodeState {
        let (node_class, now) = (&mut self.node_classes[node_class as usize], self.now);
        self.nodes[node_class.node as usize].shift(node_class, change, now, &mut self.rankings);
        node_class
    }

    /// Begins a job's visit to its node. Returns its class's state there and the node's jobs, which saves the caller a
    /// measurable second look-up.
    #[inline(always)]
    pub fn begin_visit(&mut self, job: JobId) -> (&mut ClassAtNodeState, u32) {
        let (job, now) = (&mut self.jobs[job], self.now);
        let node_class = &mut self.node_classes[job.node_class as usize];
        (job.arrived, job.waited) = (now, 0.0);
        let present = self.nodes[node_class.node as usize].shift(node_class, 1, now, &mut self.rankings);
        (node_class, present)
    }

    /// Ends a job's visit and records it. Returns the same as `begin_visit`.
    #[inline(always)]
    pub fn end_visit(&mut self, job: JobId) -> (&mut ClassAtNodeState, u32) {
        let (job, now, limit) = (&mut self.jobs[job], self.now, self.response_limit);
        let (node_class, response) = (&mut self.node_classes[job.node_class as usize], now - job.arrived);
        let status = &mut self.nodes[node_class.node as usize];
        let gap = now - status.last_departure;
        (status.last_departure, status.squared_gaps) = (now, status.squared_gaps + gap * gap);
        let present = status.shift(node_class, -1, now, &mut self.rankings);
        node_class.end_visit(job.node_class, job.arrived, job.waited, limit, now, &mut self.cohorts);
        if node_class.thinking {
            job.think_time += response;
        }
        (node_class, present)
    }

    /// Moves the gaps between a node's departures to its meters.
    pub fn meter_gaps(&mut self, node: usize) {
        let status = &mut self.nodes[node];
        let gaps = status.last_departure - std::mem::replace(&mut status.gaps_from, status.last_departure);
        let squares = std::mem::take(&mut status.squared_gaps);
        self.node_meter(node, Meter::Gaps).sum += gaps;
        self.node_meter(node, Meter::SquaredGaps).sum += squares;
    }

    pub fn begin_wait(&mut self, job: JobId) {
        let now = self.now;
        self.jobs[job].queued = now;
        self.node_class_of(job).shift_waiting(1.0, now);
    }

    pub fn end_wait(&mut self, job: JobId) {
        let now = self.now;
        self.jobs[job].waited += now - self.jobs[job].queued;
        self.node_class_of(job).shift_waiting(-1.0, now);
    }

    /// Queues a job, or drops it if the waiting room is full. Returns whether it was queued.
    pub fn join_if_room(&mut self, job: JobId, queue: &mut JobQueue) -> bool {
        let node_class = self.jobs[job].node_class;
        let has_room = self.nodes[self.node_of(job)].present < self.node_classes[node_class as usize].extra.capacity;
        if has_room {
            self.begin_visit(job);
            self.begin_wait(job);
            queue.push(job, false, &mut self.jobs);
        } else {
            self.drop_at(node_class, job);
        }
        has_room
    }

    /// Ends a visit to a station that may have a deadline and a reward. Returns whether the job stays in the network.
    pub fn finish_service(&mut self, job: JobId) -> bool {
        self.end_visit(job);
        let now = self.now;
        let node_class = self.node_class_of(job);
        let gap = now - std::mem::replace(&mut node_class.extra.last_departure, now);
        node_class.meter(Meter::ClassGaps).sum += gap;
        node_class.meter(Meter::SquaredClassGaps).sum += gap * gap;
        let lateness = node_class.extra.deadline.map(|deadline| against_deadline(node_class.last.0, deadline, now));
        let chance =
            node_class.extra.survival.as_ref().map(|it| it.chance * (-it.impatience * node_class.last.0).exp());
        let stays = chance.is_none_or(|chance| node_class.extra.stream.uniform() < chance);
        let (meter, amount) = if stays { (Meter::Reward, node_class.extra.reward) } else { (Meter::Exits, 1.0) };
        self.count_for(job, Counter::Meter(meter), amount);
        if let Some(amounts) = lateness {
            for (meter, amount) in [Meter::Tardiness, Meter::Earliness, Meter::Misses].into_iter().zip(amounts) {
                self.count_for(job, Counter::Meter(meter), amount);
            }
        }
        stays
    }

    /// Counts a drop, and schedules the job's end.
    pub fn drop_at(&mut self, node_class: u32, job: JobId) {
        self.node_classes[node_class as usize].add(NodeStat::Drops, 1.0);
        self.immediate_events.push_back(ImmediateEvent::End(job, JobOutcome::Dropped));
    }

    /// Draws a job's service time, which may depend on the load.
    pub fn draw_work(&mut self, job: JobId) -> f64 {
        let node_class = &mut self.node_classes[self.jobs[job].node_class as usize];
        let Some(by_load) = &mut node_class.extra.by_load else { return node_class.time.draw(self.now) };
        let node = node_class.node as usize;
        let time = by_load.draw(self.nodes[node].inside(), self.now, &mut node_class.time.stream);
        time.of("the service time").unwrap_or_else(|error| {
            self.stop(Pause::Fault(node, error.into()));
            f64::INFINITY
        })
    }

    pub fn start_patience(&mut self, job: JobId) {
        let arrived = self.jobs[job].arrived;
        if let Some(patience) = &mut self.node_class_of(job).extra.patience {
            let end = arrived + patience.draw(arrived);
            self.set_job_timer(job, end.max(self.now), JobTimer::Renege);
        }
    }

    /// Of simultaneous job timers, reneging comes before retrials, and then the older job is first.
    pub fn set_job_timer(&mut self, job: JobId, time: f64, timer: JobTimer) {
        let job_order = (timer as u64) << 63 | self.jobs[job].serial;
        self.jobs[job].timer = Some(self.job_timers.push(key(time, job_order), (job, timer)));
        self.calendar.set(self.job_timer_slot, self.job_timers.earliest());
    }

    /// The jobs that wait to retry.
    pub fn orbiting(&self) -> impl Iterator<Item = JobId> {
        self.job_timers.entries().filter_map(|(_, (job, timer))| matches!(timer, JobTimer::Retry).then_some(job))
    }

    pub fn cancel_job_timer(&mut self, job: JobId) {
        if let Some(timer) = self.jobs[job].timer.take() {
            self.job_timers.remove(timer);
            self.calendar.set(self.job_timer_slot, self.job_timers.earliest());
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, job: JobId, node: usize, what: EventKind) {
        if let Some(observer) = &mut self.observer {
            observer.note(self.now, &self.jobs[job], node, what);
        }
    }
}
