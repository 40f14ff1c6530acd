//! One server's life: it is chosen, prepares, serves, is interrupted, rests and switches off.

use std::ops::Range;

use super::{Due, Station};
use crate::model::Assignment;
use crate::sim::engine::crew::Crew;
use crate::sim::engine::floor::Floor;
use crate::sim::engine::heap::Handle;
use crate::sim::engine::jobs::JobId;
use crate::sim::engine::sums::{Meter, TypeSum};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Task {
    #[default]
    None,
    /// Setting up, or switching over.
    Preparing(JobId),
    Serving(JobId),
    /// Working with this other server on a job that needs several.
    Helping(usize),
    Finished(JobId),
    /// Its job, which was of this lane, waits for room at the next node.
    Held {
        job: JobId,
        lane: u32,
    },
}

#[derive(Clone, Default)]
pub struct Server {
    pub kind: usize,
    pub task: Task,
    pub helpers: Vec<usize>,
    pub is_off: bool,
    pub is_broken: bool,
    pub is_on_duty: bool,
    /// Its job's key, and the start and the end of the preparation or the service.
    pub(super) key: u128,
    pub(super) began: f64,
    pub(super) end: f64,
    pub(super) timer: Option<Handle>,
    /// The line that it served last, and when it finished.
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
}

impl Station {
    /// Brings the idle lists and the meters up to date with a server.
    pub fn review(&mut self, index: usize, floor: &mut Floor) {
        let server = &mut self.servers[index];
        let (idle, has_task) = (&mut self.idle[server.kind], server.task != Task::None);
        if let Some(entry) = server.idle_entry.take() {
            idle.remove(entry);
        }
        if !has_task && !server.is_broken && server.is_on_duty && !self.is_away {
            let key = u128::from(server.is_off) << 96 | u128::from(server.idle_since.to_bits()) << 32 | index as u128;
            server.idle_entry = Some(idle.push(key, index));
        }
        let is_staffed = server.is_on_duty || has_task;
        let counts = [is_staffed, is_staffed && !server.is_broken && (has_task || !(server.is_off || self.is_away))];
        let counted = std::mem::replace(&mut server.counted, counts);
        for (which, meter) in [Meter::Staffed, Meter::Active].into_iter().enumerate() {
            if counts[which] != counted[which] {
                let now = floor.now;
                floor.site_meter(self.node, meter).shift(if counts[which] { 1.0 } else { -1.0 }, now);
            }
        }
    }

    /// Follows a change in the crew. A job whose server has failed goes back to wait.
    pub fn staff(&mut self, crew: &Crew, changed: Range<usize>, floor: &mut Floor) {
        for index in changed {
            let server = &mut self.servers[index];
            (server.is_broken, server.is_on_duty) = (crew.is_broken[index], index < crew.on_duty);
            let lead = if let Task::Helping(lead) = server.task { lead } else { index };
            if let (true, Task::Preparing(job) | Task::Serving(job)) = (crew.is_broken[index], self.servers[lead].task)
            {
                self.interrupt(lead, floor);
                if self.settings.breakdown.as_ref().is_some_and(|breakdown| breakdown.restart) {
                    self.restart(job, floor);
                }
            }
            self.review(index, floor);
        }
        self.dispatch(floor);
    }

    /// Gives an idle server that can serve a line this task.
    fn engage(&mut self, line: usize, task: Task, floor: &mut Floor) -> usize {
        if self.is_delay && self.idle[0].is_empty() {
            self.servers.push(Server::new(0, false));
            self.review(self.servers.len() - 1, floor);
        }
        let kind = if self.idle.len() == 1 { 0 } else { self.choose_kind(line, floor) };
        let (_, index) = self.idle[kind].remove_at(0);
        let server = &mut self.servers[index];
        (server.task, server.idle_entry) = (task, None);
        if let Some(timer) = server.timer.take() {
            self.timers.remove(timer);
        }
        self.review(index, floor);
        index
    }

    fn choose_kind(&mut self, line: usize, floor: &Floor) -> usize {
        let (types, idle, class) = (&self.settings.server_types, &self.idle, &self.lines[line]);
        let able = (0..idle.len()).filter(|kind| types[*kind].serves[class.class] && !idle[*kind].is_empty());
        let mean = |kind: usize| {
            let time = class.own_times[kind].as_ref().unwrap_or(&floor.lanes_at(self.node)[line].time);
            time.mean() / types[kind].speed
        };
        let flexibility = |kind: usize| self.lines.iter().filter(|line| types[kind].serves[line.class]).count();
        let chosen = match self.settings.assignment {
            Assignment::LongestIdle => able.min_by_key(|kind| idle[*kind].first_key()),
            Assignment::Fastest => able.min_by_key(|kind| (mean(*kind).to_bits(), idle[*kind].first_key())),
            Assignment::LeastFlexible => able.min_by_key(|kind| (flexibility(*kind), idle[*kind].first_key())),
            Assignment::InOrder => able.min(),
            Assignment::InTurn => able.min_by_key(|kind| (*kind < self.turn, *kind)),
            Assignment::Random => {
                let total: usize = able.clone().map(|kind| idle[kind].len()).sum();
                able.clone().nth(self.stream.pick(able.map(|kind| idle[kind].len() as f64 / total as f64)))
            }
        };
        let kind = chosen.expect("a job starts only when a server can take it");
        self.turn = kind + 1;
        kind
    }

    /// Takes a job from its line to its servers.
    pub(super) fn start(&mut self, line: usize, position: usize, floor: &mut Floor) {
        let (now, (key, job)) = (floor.now, self.lines[line].waiting.remove_at(position));
        floor.end_wait(job);
        floor.cancel_alarm(job);
        let lead = self.engage(line, Task::Preparing(job), floor);
        let (units, mut is_off) = (floor.lane_of(job).extra.units, self.servers[lead].is_off);
        for _ in 1..units {
            let helper = self.engage(line, Task::Helping(lead), floor);
            is_off |= self.servers[helper].is_off;
            self.servers[lead].helpers.push(helper);
        }
        if floor.jobs[job].work.is_nan() {
            let own_time = self.lines[line].own_times.get_mut(self.servers[lead].kind).and_then(Option::as_mut);
            floor.jobs[job].work = own_time.map_or_else(|| floor.draw_work(job), |time| time.draw(now));
        }
        self.count_busy(lead, job, 1, floor);
        floor.lane_of(job).meter(Meter::Overhead).shift(f64::from(units), now);

        let setup = self.lines[line].setup.as_mut().filter(|_| is_off).map_or(0.0, |setup| setup.draw(now));
        let last = self.servers[lead].last.filter(|last| *last != line && !self.discipline.polls());
        let change =
            last.and_then(|last| self.settings.switchover(Some(self.lines[last].class), self.lines[line].class));
        let end = now + setup + change.map_or(0.0, |index| self.switchovers[index].draw(now));
        (self.servers[lead].key, self.servers[lead].end) = (key, end);
        if end > now {
            self.servers[lead].timer = Some(self.set_timer(end, Due::Prepared(lead)));
        } else {
            self.begin_service(lead, floor);
        }
    }

    /// Counts a job and its servers in or out of work.
    fn count_busy(&mut self, lead: usize, job: JobId, change: i32, floor: &mut Floor) {
        self.at_work = self.at_work.wrapping_add_signed(change);
        let (now, lane) = (floor.now, floor.lane_of(job));
        let helpers = &self.servers[lead].helpers;
        lane.meter(Meter::Busy).shift(f64::from(change) * (1.0 + helpers.len() as f64), now);
        for member in helpers.iter().chain([&lead]) {
            lane.of_type(self.servers[*member].kind, TypeSum::Busy)
                .into_iter()
                .for_each(|busy| busy.shift(change.into(), now));
        }
    }

    pub(super) fn begin_service(&mut self, lead: usize, floor: &mut Floor) {
        let Task::Preparing(job) = self.servers[lead].task else { return };
        let (now, line, helpers) = (floor.now, self.line_of(job, floor), self.servers[lead].helpers.len());
        floor.lane_of(job).meter(Meter::Overhead).shift(-1.0 - helpers as f64, now);
        for member in 0..=helpers {
            let member = self.servers[lead].helpers.get(member).copied().unwrap_or(lead);
            (self.servers[member].is_off, self.servers[member].last) = (false, Some(line));
        }
        let end = now + floor.jobs[job].work / self.settings.server_types[self.servers[lead].kind].speed;
        let timer = self.set_timer(end, Due::ServiceEnd(lead));
        let server = &mut self.servers[lead];
        (server.task, server.began, server.end, server.timer) = (Task::Serving(job), now, end, Some(timer));
    }

    /// Stops the meters and the timer of a server at work, and leaves its job with the work that remains.
    pub(super) fn stop_work(&mut self, lead: usize, floor: &mut Floor) -> JobId {
        let (server, now) = (&mut self.servers[lead], floor.now);
        let units = 1.0 + server.helpers.len() as f64;
        if let Some(timer) = server.timer.take() {
            self.timers.remove(timer);
        }
        let job = match server.task {
            Task::Preparing(job) => {
                floor.lane_of(job).meter(Meter::Overhead).shift(-units, now);
                job
            }
            Task::Serving(job) => {
                floor.jobs[job].work = (server.end - now) * self.settings.server_types[server.kind].speed;
                let (spent, line) = (units * (now - server.began), self.line_of(job, floor));
                self.lines[line].served += spent;
                job
            }
            _ => unreachable!("only a server at work is stopped"),
        };
        self.count_busy(lead, job, -1, floor);
        job
    }

    pub(super) fn interrupt(&mut self, lead: usize, floor: &mut Floor) {
        let key = self.key_to_resume(lead, floor.now);
        let job = self.stop_work(lead, floor);
        self.poller.take_back();
        self.free(lead, floor);
        self.enqueue(job, key, floor);
    }

    pub(super) fn rest(&mut self, index: usize, floor: &mut Floor) {
        let (server, now) = (&mut self.servers[index], floor.now);
        (server.task, server.idle_since) = (Task::None, now);
        let switch_off = server.last.filter(|_| !server.is_off).and_then(|line| self.lines[line].switch_off.as_mut());
        if let Some(idle_time) = switch_off.map(|time| time.draw(now)) {
            self.servers[index].timer = Some(self.set_timer(now + idle_time, Due::SwitchOff(index)));
        }
        self.review(index, floor);
    }
}
