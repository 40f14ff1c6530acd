//! A station's servers: which one a job gets, and when they switch off, fail, go off duty or take a vacation.

use super::Mover;
use crate::model::Assignment;
use crate::solve::chain::state::{Job, Line, Server};
use crate::solve::input::preference;

impl Mover<'_> {
    /// Adds a server at time zero. `stream` is the station's first.
    pub(super) fn install(&mut self, stream: usize, number: u32) {
        let (net, node) = (self.net, self.net.node(stream));
        let station = net.station(node).expect("only a queue has servers");
        let mut kinds =
            station.server_types.iter().zip(0..).flat_map(|(of, kind)| std::iter::repeat_n(kind, of.servers as usize));
        let mut idle = Job::new(node, Line::Idle, stream);
        idle.server.kind = kinds.nth(number as usize).unwrap_or(0);
        idle.server.is_off = net.servers[node].have_setups;
        idle.server.is_off_duty = self.timetable.first_on_duty(node).is_some_and(|on_duty| number >= on_duty);
        idle.server.wear = net.wearing(&idle).map_or(0, |time| self.draw_phase(time) as u16);
        self.state.append(idle);
        self.is_untidy = true;
    }

    /// Starts the times of the station as a whole.
    pub(super) fn open_station(&mut self, stream: usize) {
        let (net, node) = (self.net, self.net.node(stream));
        let mut health = Job::new(node, Line::Health, stream);
        if let Some(time) = net.wearing(&health) {
            health.server.wear = self.draw_phase(time) as u16;
            self.state.add(health);
        }
        if net.station(node).and_then(|station| station.vacation).is_some_and(|vacation| vacation.single) {
            self.state.add(Job::new(node, Line::Rested, stream));
        }
        self.begin_polling(stream);
        self.leave_if_empty(node);
    }

    fn can_take(&self, idle: &Job, stream: Option<usize>) -> bool {
        let kind =
            self.net.station(idle.node).and_then(|station| station.server_types.get(usize::from(idle.server.kind)));
        let serves = kind.zip(stream).is_none_or(|(kind, stream)| kind.serves[self.net.traffic[stream].class]);
        serves && idle.server.is_available()
    }

    /// For a job of a stream, or of any.
    pub(super) fn has_idle_server(&self, node: usize, stream: Option<usize>) -> bool {
        let (net, state, servers) = (self.net, &self.state, &self.net.servers[node]);
        if net.is_on_vacation(state, node) {
            false
        } else if servers.are_told_apart && !servers.discipline.shares() {
            state.find(node, Line::Idle, |idle| self.can_take(idle, stream)).is_some()
        } else {
            state.count_at(node, |job| job.is_at_work() || job.line == Line::Blocked) < net.working(state, node)
        }
    }

    pub(super) fn seize(&mut self, stream: usize) -> Server {
        let (net, node) = (self.net, self.net.node(stream));
        let is_own = net.servers[node].are_told_apart && !net.servers[node].discipline.shares();
        let Some(station) = net.station(node).filter(|_| is_own) else { return Server::default() };
        let (kinds, idle) = (station.server_types.len(), self.state.range(node, Line::Idle));
        let able: Vec<usize> =
            idle.clone().filter(|index| self.can_take(&self.state.job(*index), Some(stream))).collect();
        let first_kind = match station.assignment {
            Assignment::Random if kinds > 1 => {
                let jobs: Vec<Job> = able.iter().map(|index| self.state.job(*index)).collect();
                self.draw_run(idle, |job| jobs.contains(job))
                    .map_or(0, |run| usize::from(self.state.job(run).server.kind))
            }
            _ => self.state.line(node, Line::Rota).first().map_or(0, |(rota, _)| rota.mark),
        };
        let key = |index: &usize| {
            let server = self.state.job(*index).server;
            let kind = usize::from(server.kind);
            let in_turn = || ((kind + kinds - first_kind) % kinds) as f64;
            let rank =
                (kinds > 1).then(|| preference(&net.traffic, &net.traffic[stream], kind).unwrap_or_else(in_turn));
            (rank.map(f64::to_bits), server.is_off)
        };
        let chosen = able.into_iter().min_by_key(key).expect("a job starts only when a server can take it");
        let server = self.state.take(chosen).server;
        if kinds > 1 && station.assignment == Assignment::InTurn {
            self.state.take_first(node, Line::Rota, |_| true);
            let mark = Some(usize::from(server.kind) + 1).filter(|next| *next < kinds);
            mark.into_iter().for_each(|mark| self.state.add(Job { mark, ..self.of_station(node, Line::Rota) }));
        }
        server
    }

    /// An entry for the station as a whole.
    pub(super) fn of_station(&self, node: usize, line: Line) -> Job {
        Job::new(node, line, self.net.traffic.at(node).start)
    }

    /// Makes the server that a job had idle.
    pub(super) fn free(&mut self, job: Job) {
        if self.net.has_server(&job) {
            let mut idle = Job { server: job.server, ..self.of_station(job.node, Line::Idle) };
            idle.phase = self.net.running(&idle).map_or(0, |time| self.draw_phase(time));
            if self.net.is_ordered(&idle) { self.state.append(idle) } else { self.state.add(idle) }
        }
    }

    fn switched_off(&self, index: usize) -> Job {
        let idle = self.state.job(index);
        let servers = &self.net.servers[idle.node];
        let last = if servers.switchovers.is_empty() || servers.discipline.polls() { 0 } else { idle.server.last };
        Job { phase: 0, server: Server { is_off: true, last, ..idle.server }, ..idle }
    }

    pub(super) fn switch_off(&mut self, index: usize) {
        self.change(index, self.switched_off(index));
    }

    /// Of a run that goes off at once, so that the order doesn't matter.
    pub(super) fn switch_off_first(&mut self, index: usize) {
        self.state.replace(index, 0, self.switched_off(index));
        self.is_untidy = true;
    }

    /// One of a run's servers fails or is repaired, or all the station's do.
    pub(super) fn fail_or_mend(&mut self, index: usize) {
        let (net, mut changed) = (self.net, self.state.job(index));
        let (node, is_broken) = (changed.node, !changed.server.is_broken);
        changed.server.is_broken = is_broken;
        changed.server.wear = net.wearing(&changed).map_or(0, |time| self.draw_phase(time) as u16);
        self.change(index, changed);
        if changed.line == Line::Health {
            let span = self.state.span(node);
            let servers = self.state.runs[span].iter_mut().filter(|(job, _)| net.has_server(job));
            servers.for_each(|(job, _)| job.server.is_broken = is_broken);
        }
        let restarts = net.station(node).and_then(|station| station.breakdown).is_some_and(|it| it.restart);
        let is_stopped = |job: Job| job.is_at_work() && job.server.is_broken;
        while let Some(index) = self.state.span(node).find(|index| is_stopped(self.state.job(*index))) {
            self.interrupt(index, restarts);
        }
        self.dispatch(node);
    }

    /// One server, drawn at random, goes off duty or comes on.
    pub(super) fn change_duty(&mut self, node: usize, goes_off: bool) {
        let net = self.net;
        let can_change = |job: &Job| net.has_server(job) && job.server.is_off_duty != goes_off;
        let Some(index) = self.draw_run(self.state.span(node), can_change) else { return };
        let mut changed = self.state.job(index);
        changed.server.is_off_duty = goes_off;
        self.change(index, changed);
        self.dispatch(node);
    }

    /// After a service, and before the next starts. `was_full` tells whether every server was busy.
    pub(super) fn consider_vacation(&mut self, node: usize, was_full: bool) {
        let Some(vacation) = self.net.station(node).and_then(|station| station.vacation) else { return };
        self.state.take_first(node, Line::Rested, |_| true);
        if was_full && !self.net.is_on_vacation(&self.state, node) && self.choices.happens(vacation.after_service) {
            self.begin(self.of_station(node, Line::Vacation));
        }
    }

    pub(super) fn leave_if_empty(&mut self, node: usize) {
        let keeps_them =
            |job: &Job| job.is_present() || matches!(job.line, Line::Blocked | Line::Vacation | Line::Rested);
        if self.net.servers[node].vacation.is_some() && self.state.count_at(node, keeps_them) == 0 {
            self.begin(self.of_station(node, Line::Vacation));
        }
    }

    pub(super) fn end_vacation(&mut self, Job { node, .. }: Job) {
        if self.net.station(node).and_then(|station| station.vacation).is_some_and(|vacation| vacation.single) {
            self.state.add(self.of_station(node, Line::Rested));
        }
        self.dispatch(node);
        self.leave_if_empty(node);
    }
}
