//! A station that shares its servers, with weights, priorities, a limit, or servers that come and go.
//!
//! The jobs of a class all advance at the same pace, so each class has one running total of the work done per job.
//! An event costs the number of classes, plus the logarithm of the jobs present.

use super::calendar::{key, time_of};
use super::crew::Crew;
use super::floor::Floor;
use super::heap::Heap;
use super::jobs::JobId;
use super::sums::Meter;
use crate::model::Discipline;
use crate::model::check::Station;

#[derive(Clone)]
pub struct Weighted {
    node: usize,
    timer: usize,
    station: Station,
    discipline: Discipline,
    /// By lane, from the node's first.
    pub classes: Vec<Share>,
    /// The servers that are on duty and in working order, and those of them that it may use now.
    staffed: f64,
    working: f64,
    /// Its vacations, and the mode that stands for the tokens that it needs.
    pub vacations: Option<usize>,
    pub mode: Option<usize>,
    is_away: bool,
    since: f64,
    tickets: u64,
    /// The class whose job is done next.
    next: usize,
}

#[derive(Clone, Default)]
pub struct Share {
    /// The lower goes first.
    rank: u16,
    weight: f64,
    pub waiting: Heap<JobId>,
    /// By the value of `work` at which each is done. Such a job's own `work` is the value of `served` at its start.
    pub serving: Heap<JobId>,
    /// Since the class last had no job in service: the work done per job, and the server time that this took.
    work: f64,
    served: f64,
    /// The part of a server that each job has, and the work that it gets done per unit of time.
    share: f64,
    pace: f64,
}

impl Share {
    pub fn new(rank: u16, weight: f64) -> Self {
        Self { rank, weight, ..Self::default() }
    }

    fn jobs(&self) -> f64 {
        self.serving.len() as f64
    }
}

impl Weighted {
    pub fn new(node: usize, timer: usize, station: Station, discipline: Discipline, classes: Vec<Share>) -> Self {
        let working = f64::from(station.servers);
        Self {
            node,
            timer,
            station,
            discipline,
            classes,
            staffed: working,
            working,
            vacations: None,
            mode: None,
            is_away: false,
            since: 0.0,
            tickets: 0,
            next: 0,
        }
    }

    fn class_of(&mut self, job: JobId, floor: &Floor) -> &mut Share {
        &mut self.classes[(floor.jobs[job].lane - floor.sites[self.node].lanes.start) as usize]
    }

    /// Whether a job could start at once, on a server of its own.
    pub fn has_server_for(&self, job: JobId, floor: &Floor) -> bool {
        let own = &self.classes[(floor.jobs[job].lane - floor.sites[self.node].lanes.start) as usize];
        let most = self.station.sharing_limit.map_or(self.working, |limit| self.working.min(limit.into()));
        self.classes.iter().map(Share::jobs).sum::<f64>() < most
            && (self.discipline != Discipline::HeadOfLineSharing || own.serving.is_empty())
    }

    /// Takes in a job that has entered the node.
    pub fn accept(&mut self, job: JobId, floor: &mut Floor) {
        self.tickets += 1;
        let ticket = u128::from(self.tickets);
        let class = self.class_of(job, floor);
        let place = class.waiting.push(u128::from(class.rank) << 64 | ticket, job);
        let entry = &mut floor.jobs[job];
        (entry.place, entry.work, entry.queued) = (place, f64::NAN, floor.now);
        floor.start_patience(job);
        self.reschedule(floor);
    }

    /// Gives the job whose service has ended, which is still to depart.
    pub fn release(&mut self, floor: &mut Floor) -> JobId {
        self.catch_up(floor.now);
        let class = &mut self.classes[self.next];
        let (done_at, done) = class.serving.remove_at(0);
        class.work = time_of(done_at);
        let job = &mut floor.jobs[done];
        job.waited = (floor.now - job.queued - (class.served - job.work)).max(0.0);
        floor.cancel_alarm(done);
        done
    }

    pub fn withdraw(&mut self, job: JobId, floor: &mut Floor) {
        let class = self.class_of(job, floor);
        let heap = if floor.jobs[job].work.is_nan() { &mut class.waiting } else { &mut class.serving };
        heap.remove(floor.jobs[job].place);
    }

    pub fn staff(&mut self, crew: &Crew, floor: &mut Floor) {
        self.staffed = crew.working() as f64;
        let now = floor.now;
        floor.site_meter(self.node, Meter::Staffed).set(crew.on_duty as f64, now);
        self.reschedule(floor);
    }

    /// No job has a server to itself, so all of them stand still.
    pub fn set_away(&mut self, is_away: bool, floor: &mut Floor) {
        self.is_away = is_away;
        self.reschedule(floor);
    }

    /// Whether no server could take a job.
    pub fn is_full(&self) -> bool {
        self.classes.iter().map(Share::jobs).sum::<f64>() >= self.staffed
    }

    /// By class.
    pub fn set_weights(&mut self, weights: &[f64], floor: &mut Floor) {
        for (class, lane) in self.classes.iter_mut().zip(floor.lanes_at(self.node)) {
            class.weight = weights[lane.zone.class as usize];
        }
        self.reschedule(floor);
    }

    fn catch_up(&mut self, now: f64) {
        let elapsed = now - std::mem::replace(&mut self.since, now);
        for class in &mut self.classes {
            class.work += class.pace * elapsed;
            class.served += class.share * elapsed;
        }
    }

    /// Starts the jobs that may start, and shares the servers out again.
    pub fn reschedule(&mut self, floor: &mut Floor) {
        let now = floor.now;
        self.catch_up(now);
        let in_service = self.start_waiting(floor);
        let (active, degree) = (if self.is_away { 0.0 } else { self.staffed }, floor.sites[self.node].enabling_degree);
        floor.site_meter(self.node, Meter::Active).set(active, now);
        self.working = active.min(degree.into());
        self.share_out();
        let speed = if self.station.speeds.is_empty() { 1.0 } else { self.station.speed(in_service) };
        let lanes = floor.lanes[floor.sites[self.node].lanes.start as usize..].iter_mut();
        let mut soonest = f64::INFINITY;
        for (index, (class, lane)) in self.classes.iter_mut().zip(lanes).enumerate() {
            class.pace = class.share * speed;
            let busy = class.jobs() * class.share;
            let waiting = (class.waiting.len() as f64 + class.jobs() - busy).max(0.0);
            lane.shift_waiting(waiting - lane.waiting, now);
            lane.waiting = waiting;
            lane.meter(Meter::Busy).set(busy, now);
            let left = class.serving.earliest() - class.work;
            // Without its tokens, a job can't end even if it needs no more time.
            let time = if left > 0.0 {
                left / class.pace
            } else if degree > 0 {
                0.0
            } else {
                f64::INFINITY
            };
            if time < soonest {
                (soonest, self.next) = (time, index);
            }
        }
        floor.calendar.set(self.timer, now + soonest);
    }

    /// Gives the number of jobs in service.
    fn start_waiting(&mut self, floor: &mut Floor) -> u32 {
        let mut in_service = 0;
        for class in &mut self.classes {
            in_service += class.serving.len() as u32;
            if class.serving.is_empty() {
                (class.work, class.served) = (0.0, 0.0);
            }
        }
        let heads_only = self.discipline == Discipline::HeadOfLineSharing;
        while self.station.sharing_limit.is_none_or(|limit| in_service < limit) {
            let may_start = self
                .classes
                .iter_mut()
                .filter(|class| !class.waiting.is_empty() && (!heads_only || class.serving.is_empty()));
            let Some(class) = may_start.min_by_key(|class| class.waiting.first_key()) else { break };
            let (ticket, job) = class.waiting.remove_at(0);
            let work = floor.draw_work(job);
            let work = self.station.time_slice.as_ref().map_or(work, |slice| slice.lengthened(work));
            let place = class.serving.push(key(class.work + work, ticket as u64), job);
            (floor.jobs[job].place, floor.jobs[job].work) = (place, class.served);
            in_service += 1;
        }
        in_service
    }

    /// Each priority in turn divides what is left by weight. What a job would get beyond one server goes to the others.
    fn share_out(&mut self) {
        let is_by_class = self.discipline == Discipline::GeneralizedSharing;
        let weight = |class: &Share| if is_by_class { class.weight / class.jobs() } else { class.weight };
        for class in &mut self.classes {
            class.share = if class.serving.is_empty() { 0.0 } else { f64::NAN };
        }
        let mut left = self.working;
        while let Some(rank) = self.classes.iter().filter(|class| class.share.is_nan()).map(|class| class.rank).min() {
            let is_open = |class: &Share| class.share.is_nan() && class.rank == rank;
            let total: f64 =
                self.classes.iter().filter(|class| is_open(class)).map(|class| class.jobs() * weight(class)).sum();
            let offer = move |class: &Share| left * (weight(class) / total);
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
