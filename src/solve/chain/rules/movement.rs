//! A job's way from its source, into one node after another, and out of the network.

use super::{Event, Mover};
use crate::model::{Count, WhenFull};
use crate::solve::chain::state::{Fate, Job, Line, WHOLE};
use crate::solve::input::{MarkovNetwork, Role};

/// Larger batches than have this chance make no difference to any sum.
const NEGLIGIBLE_BATCH: f64 = 1e-18;

/// A job that is between two lines.
#[derive(Clone, Copy)]
pub struct Trip {
    pub job: Job,
    /// The stream that it was last let into, since its clock started.
    pub from: Option<usize>,
    /// The one that it is still in.
    pub region: Option<usize>,
    /// It has yet to get to the node that it starts at.
    pub is_initial: bool,
}

#[derive(Clone, Copy)]
pub enum Pending {
    MoveTo(Trip, usize),
    RouteOn(Trip),
    /// A forked job goes on from a join.
    Resume(Trip, usize),
    End(Trip, Fate),
    /// The job that a stream sent has been let into another.
    Unblock {
        sender: usize,
        receiver: usize,
    },
}

#[derive(PartialEq)]
enum Admission {
    Accepted,
    Rejected,
    SenderBlocked,
}

impl Trip {
    pub fn new(net: &MarkovNetwork, stream: usize) -> Self {
        Self { job: Job::new(net.node(stream), Line::Served, stream), from: None, region: None, is_initial: false }
    }

    /// Of a job that leaves its line.
    pub fn of(net: &MarkovNetwork, job: Job) -> Self {
        Self { job, from: Some(job.stream), region: net.traffic.nodes[net.node(job.stream)].region, is_initial: false }
    }
}

impl Mover<'_> {
    pub(super) fn run_agenda(&mut self) {
        while let Some(pending) = self.agenda.pop_front() {
            match pending {
                Pending::MoveTo(trip, to) => _ = self.transfer(trip, to, None),
                Pending::RouteOn(trip) => self.route_on(trip),
                Pending::Resume(trip, join) => self.resume(trip, join),
                Pending::End(trip, fate) => self.end(trip, fate),
                Pending::Unblock { sender, receiver } => self.unblock(sender, receiver),
            }
        }
    }

    /// Frees the senders that are on the agenda from a position on, before anything else happens.
    pub(super) fn unblock_senders(&mut self, mut position: usize) {
        while let Some(pending) = self.agenda.get(position) {
            if let Pending::Unblock { sender, receiver } = *pending {
                self.agenda.remove(position);
                self.unblock(sender, receiver);
            } else {
                position += 1;
            }
        }
    }

    fn unblock(&mut self, sender: usize, receiver: usize) {
        let (node, is_held) = (self.net.node(sender), |job: &Job| (job.stream, job.mark) == (sender, receiver));
        let held = self.state.take_first(node, Line::Blocked, is_held).expect("a job holds its sender");
        let is_source = self.net.traffic.role(sender) == Role::Source;
        if !is_source {
            self.free(held);
            self.refill(node);
        }
        let kept = if is_source { Line::Stalled } else { Line::Waiting };
        while self.net.station(node).is_none() && self.state.count(node, Line::Blocked) == 0 {
            let Some(job) = self.state.take_first(node, kept, |_| true) else { break };
            if is_source {
                self.begin(Job { line: Line::Gap, ..job });
                self.send(job.stream);
            } else {
                self.depart(job);
            }
        }
    }

    /// The arrivals at the end of a gap.
    pub(super) fn emit(&mut self, gap: Job) {
        self.carry_phase(&gap);
        let batch = self.net.traffic.classes[self.net.traffic[gap.stream].class].batch;
        let size = if let Count::Geometric { .. } = batch { 1 } else { self.draw_count(batch) };
        if size > 0 && self.net.servers[gap.node].can_be_blocked && self.state.count(gap.node, Line::Blocked) > 0 {
            return self.state.append(Job::new(gap.node, Line::Stalled, gap.stream));
        }
        self.begin(gap);
        (0..size).for_each(|_| self.send(gap.stream));
        let Count::Geometric { mean } = batch else { return };
        let is_cut = |it: &Self| {
            it.undone_at.is_some() || it.events.iter().rev().take(4).any(|event| matches!(event, Event::Cut { .. }))
        };
        while self.choices.chance > NEGLIGIBLE_BATCH && !is_cut(self) && !self.choices.happens(1.0 / mean) {
            self.send(gap.stream);
        }
    }

    /// Of a count that has a limit.
    pub(super) fn draw_count(&mut self, count: &Count<f64>) -> usize {
        match count {
            Count::Table(rows) => rows[self.choices.draw(rows.len(), |row| rows[row].1)].0 as usize,
            fixed => fixed.mean() as usize,
        }
    }

    fn send(&mut self, source: usize) {
        self.events.extend([Event::Birth(source), Event::Departure(source, 0)]);
        let trip = Trip::new(self.net, source);
        self.hand_on(trip, trip.job);
    }

    /// Routes a job that can block the server or the source of its `sender`. Returns whether it has.
    pub(super) fn hand_on(&mut self, trip: Trip, sender: Job) -> bool {
        let Some(to) = self.route(sender.stream, false) else { return false };
        let is_blocked = self.transfer(trip, to, Some(sender.stream));
        if is_blocked {
            let held = Job { mark: to, server: sender.server, ..Job::new(sender.node, Line::Blocked, sender.stream) };
            self.state.insert(held, |other| (other.stream, other.mark) > (held.stream, held.mark));
        }
        is_blocked
    }

    pub(super) fn route_on(&mut self, trip: Trip) {
        self.route(trip.job.stream, false).into_iter().for_each(|to| _ = self.transfer(trip, to, None));
    }

    /// Moves a job to a stream, and onwards until some node keeps it. Returns whether it blocks its `sender`.
    pub(super) fn transfer(&mut self, mut trip: Trip, mut to: usize, mut sender: Option<usize>) -> bool {
        loop {
            let (node, traffic) = (self.net.node(to), &self.net.traffic);
            trip.job = trip.job.moved(node, Line::Waiting, to);
            if trip.region != traffic.nodes[node].region && !self.change_region(&mut trip) {
                return false;
            }
            self.events.push(Event::Arrival(to));
            let class = &traffic.classes[traffic[to].class];
            if class.reference_node == node && class.gaps.is_none() && trip.job.group == WHOLE && !trip.is_initial {
                self.note(&mut trip.job, Event::End { from: trip.from.take(), at: to, fate: Fate::Done });
            }
            match self.admit(&mut trip, sender) {
                Admission::Accepted => trip.is_initial = false,
                admission => return admission == Admission::SenderBlocked,
            }
            let Some(next) = self.arrive(&mut trip) else { return false };
            (to, sender) = (next, None);
        }
    }

    /// Counts a job's step to where it is now let in, or has to wait.
    pub(super) fn hop(&mut self, trip: &mut Trip, to: usize) {
        let from = trip.from.replace(to);
        if trip.job.group == WHOLE && from != Some(to) {
            self.events.push(Event::Hop { from, to });
        }
    }

    fn admit(&mut self, trip: &mut Trip, sender: Option<usize>) -> Admission {
        let (net, Job { node, stream, .. }) = (self.net, trip.job);
        let (is_full, when_full) = (net.is_full(&self.state, stream), net.traffic[stream].when_full);
        let loss = match is_full {
            true => (*when_full == WhenFull::Drop).then_some((Event::Drop(stream), Fate::Dropped)),
            false => (!trip.is_initial && self.balks(stream)).then_some((Event::Balk(stream), Fate::Balked)),
        };
        if let Some((event, fate)) = loss {
            self.events.push(event);
            self.end(*trip, fate);
            return Admission::Rejected;
        } else if self.is_cut(net.home(node), trip) {
            return Admission::Rejected;
        }
        self.hop(trip, stream);
        let holder = sender.filter(|_| *when_full == WhenFull::Block);
        match when_full {
            _ if !is_full => return Admission::Accepted,
            WhenFull::Retry(_) => self.begin(Job { line: Line::Orbit, ..trip.job }),
            _ => {
                self.state.append(Job { line: Line::Outside, mark: holder.map_or(0, |stream| stream + 1), ..trip.job })
            }
        }
        if holder.is_some() { Admission::SenderBlocked } else { Admission::Rejected }
    }

    /// Whether a job would take a node beyond its cut. If so, it is lost, or else the whole move is undone.
    pub(super) fn is_cut(&mut self, node: usize, trip: &Trip) -> bool {
        let is_cut = !trip.is_initial && self.cuts.stops(&self.state, node, &trip.job);
        if is_cut && self.cuts.is_replaced(trip.job.stream) {
            self.events.push(Event::Cut { node });
            self.end(*trip, Fate::Cut);
        } else if is_cut {
            self.undone_at = Some(node);
        }
        is_cut
    }

    /// Hands a job to its node. Returns its next stream, if it leaves again at once.
    fn arrive(&mut self, trip: &mut Trip) -> Option<usize> {
        let (traffic, Job { node, stream, .. }) = (&self.net.traffic, trip.job);
        let mut has_missed = false;
        match traffic.nodes[node].role {
            Role::Queue(_) | Role::Delay | Role::Place(_) => {
                self.accept(trip.job);
                return None;
            }
            Role::Fork(limit) => {
                self.reach_fork(*trip, limit);
                return None;
            }
            Role::Join => return self.reach_join(trip).then(|| self.route(stream, false))?,
            Role::Acquire(pool, room) => return self.acquire(trip, pool, room).then(|| self.route(stream, false))?,
            Role::Release(pool) => self.release(&mut trip.job, |resource| resource == pool, Fate::Done),
            Role::Cache(cache) => has_missed = self.look_up(trip, cache),
            Role::ClassSwitch => {
                let becomes = traffic[stream].becomes;
                let class = becomes.get(self.choices.draw(becomes.len(), |option| becomes[option].1));
                trip.job.stream = class.and_then(|(class, _)| traffic.stream(node, *class)).unwrap_or(stream);
            }
            _ => {}
        }
        self.events.push(Event::Departure(trip.job.stream, 0));
        if traffic.nodes[node].role == Role::Sink {
            self.end(*trip, Fate::Done);
            return None;
        }
        self.route(trip.job.stream, has_missed)
    }

    /// Lets in the jobs outside a node that now fit, the oldest first.
    pub(super) fn admit_waiting(&mut self, node: usize) {
        let net = self.net;
        while let Some(index) = self.state.find(node, Line::Outside, |job| !net.is_full(&self.state, job.stream)) {
            let job = self.state.take(index);
            let sender = job.mark.checked_sub(1);
            self.agenda.extend(sender.map(|sender| Pending::Unblock { sender, receiver: job.stream }));
            self.accept(job.moved(node, Line::Waiting, job.stream));
        }
    }

    pub(super) fn retry(&mut self, job: Job) {
        self.events.push(Event::Retry(job.stream));
        let mut trip = Trip::of(self.net, job.moved(job.node, Line::Waiting, job.stream));
        if self.admit(&mut trip, None) == Admission::Accepted {
            self.accept(trip.job);
        }
    }

    pub(super) fn renege(&mut self, index: usize) {
        let job = self.state.take(index);
        self.events.extend([Event::Renege(job.stream), Event::Unfinished(job.stream)]);
        self.refill(job.node);
        self.end(Trip::of(self.net, job), Fate::Reneged);
    }

    /// Takes a job or a task out of the network.
    pub(super) fn end(&mut self, Trip { mut job, from, .. }: Trip, fate: Fate) {
        self.release(&mut job, |_| true, fate);
        match (job.group, fate) {
            (WHOLE, Fate::Cut) | (_, Fate::Merged) => {}
            (WHOLE, _) => {
                let at = job.stream;
                self.note(&mut job, Event::End { from, at, fate });
            }
            (group, _) => self.end_task(group, fate, None),
        }
    }
}
