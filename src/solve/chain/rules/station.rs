//! A job at a station: its place in the line, its service, and its interruptions.

use super::movement::Trip;
use super::{Event, Mover};
use crate::model::Discipline;
use crate::solve::chain::state::{Job, Line, STARTED};
use crate::solve::formula::balking_chance;
use crate::solve::input::Role;

impl Mover<'_> {
    /// A job has been let into a station or a place.
    pub(super) fn accept(&mut self, job: Job) {
        let (net, discipline) = (self.net, self.net.traffic[job.stream].discipline);
        match net.traffic.nodes[job.node].role {
            Role::Place(_) => return self.state.insert(job, |other| other.stream > job.stream),
            Role::Queue(_) if !discipline.shares() || discipline == Discipline::HeadOfLineSharing => {}
            _ => return self.serve(job),
        }
        if discipline == Discipline::PreemptiveLastCome && self.paused != Some(job.node) {
            self.preempt_for(job.stream, f64::INFINITY);
        }
        self.line_up(job, discipline.newest_first());
        self.dispatch(job.node);
    }

    /// `is_first` puts it before the others of its rank.
    fn line_up(&mut self, job: Job, is_first: bool) {
        let (net, discipline) = (self.net, self.net.servers[job.node].discipline);
        if discipline == Discipline::RandomOrder {
            return self.state.add(job);
        }
        // Without preemption, an interrupted job resumes before any other starts.
        let key = |job: &Job| match discipline {
            _ if discipline.polls() || discipline.shares() => (false, -(job.stream as f64)),
            _ => (job.mark > 0 && !discipline.preempts(), net.rank(job.stream)),
        };
        let own = key(&job);
        self.state.insert(job, |other| key(other) < own || (is_first && key(other) == own));
    }

    /// Starts every service that can start.
    pub(super) fn dispatch(&mut self, node: usize) {
        let discipline = self.net.servers[node].discipline;
        if self.paused == Some(node) || self.net.station(node).is_none() {
            return;
        } else if discipline.polls() {
            return self.poll(node);
        }
        loop {
            if let Some(index) = self.next_to_serve(node) {
                self.start(index);
                continue;
            }
            let first =
                (discipline == Discipline::PreemptivePriority).then(|| self.state.line(node, Line::Waiting).first());
            let Some(stream) = first.flatten().map(|(job, _)| job.stream) else { return };
            if !self.preempt_for(stream, self.net.rank(stream)) {
                return;
            }
        }
    }

    fn next_to_serve(&mut self, node: usize) -> Option<usize> {
        let (net, state) = (self.net, &self.state);
        let waiting = state.range(node, Line::Waiting);
        let can_start = |job: &Job| match net.servers[node].discipline {
            Discipline::HeadOfLineSharing => state.count_at(node, |it| it.is_at_work() && it.stream == job.stream) == 0,
            _ => self.has_idle_server(node, Some(job.stream)),
        };
        if net.servers[node].discipline != Discipline::RandomOrder {
            let looked_at =
                if net.servers[node].are_told_apart || net.servers[node].discipline.shares() { usize::MAX } else { 1 };
            return waiting.take(looked_at).find(|index| can_start(&state.runs[*index].0));
        }
        let able: Vec<Job> = state.runs[waiting.clone()].iter().map(|(job, _)| *job).filter(can_start).collect();
        let is_resumed = able.iter().any(|job| job.mark > 0);
        self.draw_run(waiting, |job| able.contains(job) && (job.mark > 0) == is_resumed)
    }

    /// Gives a waiting job a server, and begins its set-up, its switch-over or its service.
    pub(super) fn start(&mut self, index: usize) {
        let mut job = self.state.take(index);
        let stream = job.stream;
        self.note(&mut job, Event::Start(stream));
        job = Job { phase: 0, mark: if job.mark > STARTED { job.mark } else { 0 }, server: self.seize(stream), ..job };
        match self.net.times[stream].setup {
            Some(_) if job.server.is_off => self.begin(Job { line: Line::SettingUp, ..job }),
            _ => self.switch_over(job),
        }
    }

    pub(super) fn switch_over(&mut self, job: Job) {
        let (job, last) = (Job { line: Line::Switching, ..job }, usize::from(job.server.last));
        let changes = last > 0 && last != self.net.traffic[job.stream].class + 1;
        let pays = changes && !self.net.servers[job.node].discipline.polls() && self.net.running(&job).is_some();
        if pays { self.begin(job) } else { self.serve(job) }
    }

    pub(super) fn serve(&mut self, job: Job) {
        let (net, mut served) = (self.net, Job { line: Line::Served, phase: 0, mark: 0, ..job });
        served.server.is_off = false;
        if net.servers[job.node].remember_class {
            served.server.last = net.traffic[job.stream].class as u16 + 1;
        }
        match job.mark.checked_sub(STARTED + 1) {
            _ if net.running(&served).is_none() => self.state.append(Job { line: Line::Passing, ..served }),
            Some(phase) => self.state.add(Job { phase, ..served }),
            None => self.begin(served),
        }
    }

    /// Where a job of a stream finds no server, interrupts the one in service that has the lowest rank, if that is
    /// `below` this. Returns whether it has.
    fn preempt_for(&mut self, stream: usize, below: f64) -> bool {
        let (net, node) = (self.net, self.net.node(stream));
        if self.has_idle_server(node, Some(stream)) || net.is_on_vacation(&self.state, node) {
            return false;
        }
        let can_yield = |job: &Job| job.is_at_work() && job.line != Line::Passing && !job.server.is_off_duty;
        let rank = |index: &usize| net.rank(self.state.job(*index).stream);
        let at_work = self.state.span(node).filter(|index| can_yield(&self.state.job(*index)) && rank(index) < below);
        let Some(victim) = at_work.clone().min_by(|a, b| rank(a).total_cmp(&rank(b))) else { return false };
        if at_work.filter(|index| rank(index) == rank(&victim)).count() > 1 {
            self.refuse(node, "preempts one of several jobs in service that differ");
        }
        self.interrupt(victim, false);
        true
    }

    /// Sends a job at work back to wait.
    pub(super) fn interrupt(&mut self, index: usize, restarts: bool) {
        let (net, job) = (self.net, self.state.take(index));
        let (node, discipline) = (job.node, net.servers[job.node].discipline);
        let station = net.station(node).expect("only a queue interrupts its jobs");
        let mark = match job.line {
            _ if restarts => STARTED,
            Line::Served if net.running(&job).is_some_and(|time| time.count() > 1) => STARTED + 1 + job.phase,
            _ => job.mark.max(STARTED),
        };
        // Where it keeps its place anyway, it needn't be told from a job that has yet to start.
        let is_first_come =
            station.servers == 1 && net.traffic.all_at(node).all(|it| it.discipline == Discipline::FirstCome);
        let is_plain = mark == STARTED && net.traffic[job.stream].patience.is_none();
        let mark = if is_plain && (discipline.preempts() || is_first_come) { 0 } else { mark };
        let phase = usize::from(discipline == Discipline::GatedPolling);
        let waiting = Job { mark, phase, ..job.moved(node, Line::Waiting, job.stream) };

        let servers = &net.servers[node];
        let are_alike = !servers.have_setups && !servers.remember_class && station.server_types.is_empty();
        let are_all_there = !servers.can_be_blocked && station.shifts.is_none();
        let resume_together = station.breakdown.is_some_and(|it| it.together) && are_alike && are_all_there;
        let differs = |other: &Job| other.mark > 0 && *other != waiting;
        if !discipline.preempts() && !resume_together && self.state.find(node, Line::Waiting, differs).is_some() {
            self.refuse(node, "has several jobs that differ, and that breakdowns have interrupted");
        }
        self.take_back_start(node);
        self.free(job);
        self.line_up(waiting, true);
    }

    pub(super) fn finish(&mut self, index: usize) {
        let (net, node) = (self.net, self.state.job(index).node);
        let was_full = net.servers[node].vacation.is_some() && !self.has_idle_server(node, None);
        let job = self.state.take(index);
        self.carry_phase(&job);
        self.consider_vacation(node, was_full);
        if net.servers[node].can_be_blocked && net.station(node).is_none() && self.state.count(node, Line::Blocked) > 0
        {
            self.state.append(job.moved(node, Line::Waiting, job.stream));
        } else {
            self.depart(job);
        }
    }

    /// If the job can't block its server, the next service starts before it moves on.
    pub(super) fn depart(&mut self, mut job: Job) {
        let departure = Event::Departure(job.stream, job.server.kind);
        self.note(&mut job, departure);
        let trip = Trip::of(self.net, job);
        if self.net.servers[job.node].can_be_blocked {
            self.paused = Some(job.node);
            if !self.hand_on(trip, job) {
                self.free(job);
            }
            self.refill(job.node);
        } else {
            self.free(job);
            self.refill(job.node);
            self.unblock_senders(0);
            self.route_on(trip);
        }
    }

    /// After a job has left a station: lets in those that wait outside, and only then chooses the next to serve.
    pub(super) fn refill(&mut self, node: usize) {
        self.paused = Some(node);
        self.admit_waiting(node);
        self.paused = None;
        self.dispatch(node);
        self.leave_if_empty(node);
    }

    pub(super) fn balks(&mut self, stream: usize) -> bool {
        let (net, node, state) = (self.net, self.net.node(stream), &self.state);
        let (Some(balking), Some(station)) = (net.traffic[stream].balking, net.station(node)) else { return false };
        let (discipline, priority) = (net.servers[node].discipline, |stream: usize| net.traffic[stream].priority);
        let waits = |(job, count): &(Job, u32)| match job.line {
            _ if !job.is_present() || (balking.by_priority && priority(job.stream) < priority(stream)) => 0.0,
            Line::Served => f64::from(*count) * (1.0 - net.pace(state, job).1),
            line => f64::from(*count) * f64::from(line == Line::Waiting),
        };
        let waiting = state.runs[state.span(node)].iter().map(waits).sum::<f64>().round();
        let has_server = match discipline {
            _ if net.is_on_vacation(state, node) && !discipline.shares() => false,
            Discipline::HeadOfLineSharing if net.jobs(state, node, |job| job.stream == stream) > 0 => false,
            // A job that is routed straight back is about to free its own server.
            _ => self.paused == Some(node) || self.has_idle_server(node, Some(stream)),
        };
        let inside = state.count_at(node, |job| job.line <= Line::Waiting || job.line == Line::Blocked);
        let must_wait = waiting > 0.0 || inside >= station.servers || !has_server;
        must_wait && self.choices.happens(balking_chance(balking, waiting as usize))
    }
}
