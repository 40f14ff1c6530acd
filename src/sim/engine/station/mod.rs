//! A station that knows each of its servers: for every discipline but sharing, and for servers that differ, fail,
//! switch off or are held. Plain stations use `Servers`, which is quicker.

mod line;
mod polling;
mod server;

use std::collections::VecDeque;

pub use line::ClassLine;
use polling::Poller;
pub use server::{Server, Task};

use super::calendar::key;
use super::floor::Floor;
use super::heap::{Handle, Heap};
use super::jobs::JobId;
use super::sums::Meter;
use crate::model::Discipline;
use crate::model::check::{self, ServerKind};
use crate::sim::random::{Sampler, Stream};

#[derive(Clone)]
pub struct Station {
    pub node: usize,
    timer: usize,
    settings: check::Station,
    discipline: Discipline,
    /// A delay makes servers as it needs them.
    pub is_delay: bool,
    /// By lane, from the node's first.
    pub lines: Vec<ClassLine>,
    pub servers: Vec<Server>,
    /// By type: the servers that can take a job, those switched on first, and then the longest idle.
    idle: Vec<Heap<usize>>,
    /// The type whose turn it is.
    turn: usize,
    switchovers: Vec<Sampler>,
    poller: Poller,
    timers: Heap<Due>,
    tickets: u64,
    stream: Stream,
    /// At a delay that is blocked: the servers whose jobs have finished since.
    pub finished: VecDeque<usize>,
    pub may_be_held: bool,
    /// No service starts while it is not yet known whether a server will be held.
    pub is_paused: bool,
    /// The jobs that are being prepared for or served.
    at_work: u32,
    /// Its vacations, and the mode that stands for the tokens that it needs.
    pub vacations: Option<usize>,
    pub mode: Option<usize>,
    pub is_away: bool,
    /// The deadline that the total-bandwidth server gave out last.
    last_deadline: f64,
}

/// In the order that simultaneous ones take.
#[derive(Clone, Copy)]
enum Due {
    ServiceEnd(usize),
    Prepared(usize),
    Moved,
    SwitchOff(usize),
}

impl Station {
    /// Without `settings`, a delay.
    pub fn new(
        (node, timer): (usize, usize),
        settings: Option<&check::Station>,
        discipline: Discipline,
        lines: Vec<ClassLine>,
        switchovers: Vec<Sampler>,
        stream: Stream,
    ) -> Self {
        let (is_delay, mut settings) = (settings.is_none(), settings.cloned().unwrap_or_default());
        if settings.server_types.is_empty() {
            let serves = vec![true; lines.last().map_or(0, |line| line.class + 1)];
            let (name, row_labels, own_times) = Default::default();
            settings.server_types.push(ServerKind {
                name,
                row_labels,
                servers: settings.servers,
                speed: 1.0,
                serves,
                own_times,
            });
        }
        let starts_off = lines.iter().any(|line| line.setup.is_some());
        let kinds = settings.server_types.iter().enumerate();
        let servers =
            kinds.flat_map(|(kind, of)| (0..of.servers).map(move |_| Server::new(kind, starts_off))).collect();
        Self {
            node,
            timer,
            discipline,
            is_delay,
            lines,
            servers,
            idle: vec![Heap::default(); settings.server_types.len()],
            settings,
            turn: 0,
            switchovers,
            poller: Poller::default(),
            timers: Heap::default(),
            tickets: 0,
            stream,
            finished: VecDeque::new(),
            may_be_held: false,
            is_paused: false,
            at_work: 0,
            vacations: None,
            mode: None,
            is_away: false,
            last_deadline: 0.0,
        }
    }

    fn line_of(&self, job: JobId, floor: &Floor) -> usize {
        (floor.jobs[job].lane - floor.sites[self.node].lanes.start) as usize
    }

    fn set_timer(&mut self, time: f64, due: Due) -> Handle {
        let order: u64 = match due {
            Due::ServiceEnd(_) => 0,
            Due::Prepared(_) => 1,
            Due::Moved => 2,
            Due::SwitchOff(_) => 3,
        };
        self.tickets += 1;
        self.timers.push(key(time, order << 62 | self.tickets), due)
    }

    /// Takes in a job that has entered the node.
    pub fn accept(&mut self, job: JobId, floor: &mut Floor) {
        let line = self.line_of(job, floor);
        floor.jobs[job].work = if self.lines[line].discipline.by_size() { floor.draw_work(job) } else { f64::NAN };
        floor.start_patience(job);
        self.tickets += 1;
        let key = self.key(line, job, floor);
        self.enqueue(job, key, floor);
        self.dispatch(floor);
    }

    fn enqueue(&mut self, job: JobId, key: u128, floor: &mut Floor) {
        let line = self.line_of(job, floor);
        floor.jobs[job].place = self.lines[line].waiting.push(key, job);
        floor.begin_wait(job);
    }

    pub fn withdraw(&mut self, job: JobId, floor: &mut Floor) {
        let line = self.line_of(job, floor);
        self.lines[line].waiting.remove(floor.jobs[job].place);
        floor.end_wait(job);
    }

    /// Does what is due. If that ends a service, it gives the server, whose job is still to depart.
    pub fn ring(&mut self, floor: &mut Floor) -> Option<usize> {
        match self.timers.remove_at(0).1 {
            Due::ServiceEnd(server) => {
                self.servers[server].timer = None;
                let job = self.stop_work(server, floor);
                self.servers[server].task = Task::Finished(job);
                return Some(server);
            }
            Due::Prepared(server) => self.begin_service(server, floor),
            Due::Moved => self.reach_class(),
            Due::SwitchOff(server) => {
                (self.servers[server].timer, self.servers[server].is_off) = (None, true);
                self.review(server, floor);
            }
        }
        None
    }

    /// Keeps a server whose job of this lane has found no room.
    pub fn hold(&mut self, server: usize, lane: u32, floor: &mut Floor) {
        let Task::Finished(job) = self.servers[server].task else { return };
        self.servers[server].task = Task::Held { job, lane };
        let lane = &mut floor.lanes[lane as usize];
        let units = f64::from(lane.extra.units);
        lane.meter(Meter::Blocked).shift(units, floor.now);
        floor.sites[self.node].blocked += 1;
    }

    /// Frees a server whose job has gone, and those that helped it.
    pub fn free(&mut self, server: usize, floor: &mut Floor) {
        if let Task::Held { lane, .. } = self.servers[server].task {
            let lane = &mut floor.lanes[lane as usize];
            let units = f64::from(lane.extra.units);
            lane.meter(Meter::Blocked).shift(-units, floor.now);
            floor.sites[self.node].blocked -= 1;
        }
        while let Some(helper) = self.servers[server].helpers.pop() {
            self.rest(helper, floor);
        }
        self.rest(server, floor);
    }

    /// Starts every service that can start, and sets the station's timer.
    pub fn dispatch(&mut self, floor: &mut Floor) {
        if self.is_paused {
            return;
        }
        self.interrupt_beyond_degree(floor);
        if self.discipline.polls() {
            self.poll(floor);
        } else {
            loop {
                if self.has_tokens_for_more(floor)
                    && let Some((line, position)) = self.next_in_line(floor)
                {
                    self.start(line, position, floor);
                } else if let Some(victim) = self.victim(floor) {
                    self.interrupt(victim, floor);
                } else {
                    break;
                }
            }
        }
        floor.calendar.set(self.timer, self.timers.earliest());
    }

    fn has_tokens_for_more(&self, floor: &Floor) -> bool {
        self.at_work < floor.sites[self.node].enabling_degree
    }

    /// The jobs in service are finished, but no other starts.
    pub fn set_away(&mut self, is_away: bool, floor: &mut Floor) {
        self.is_away = is_away;
        (0..self.servers.len()).for_each(|server| self.review(server, floor));
        if !is_away {
            self.dispatch(floor);
        }
    }

    /// Whether no server could take a job.
    pub fn is_full(&self) -> bool {
        self.idle.iter().all(Heap::is_empty)
    }

    pub fn can_serve(&self, kind: usize, line: usize) -> bool {
        self.settings.server_types[kind].serves[self.lines[line].class]
    }
}
